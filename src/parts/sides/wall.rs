//! A no-slip wall: the layer of gas on it, its ghost cells, and its stress and heat flux.
//!
//! Each velocity and the temperature get a cubic through the wall's value and three cell averages. Its
//! slope gives the wall's flux. Where it is smooth, it also corrects the mirror image, which makes the
//! wall third order. Where the grid misses the layer, ghost cells show no jump, and only the flux knows the wall.

use super::depths::Depths;
use super::inside::{Inside, STEEPEST_DYNAMIC_SLOPE, Trend, minmod};
use crate::physics::{Conserved, Gas, Primitive};

/// The cubic term over the profile's whole variation, at which a layer counts as resolved, and at twice
/// which it does not. A step has 1/3, and 1 - exp(-y/δ) has 0.12 for δ of half a cell and 0.013 for two cells.
const RESOLVED: f64 = 0.13;
/// The same for the curvature, which grows large in the deeper ghost cells.
const WELL_RESOLVED: f64 = 0.005;
/// The cubic's slope for a step, over the first cell's difference to the wall.
const STEP_SLOPE: f64 = 11.0 / 3.0;
/// Above this c h/ν that slope fades out. It is then negligible, and following it would let sound grow.
const VISCOUS_REYNOLDS: f64 = 30.0;
/// Up to this Reynolds number of the first cell, a layer soon fills much of it, and the ghost cells stick however rough it is.
/// That number counts at least the speed of sound, which grows at a sticking wall from about 140 on.
const STICKING_REYNOLDS: f64 = 80.0;
/// The largest diffusivity at the wall, in h²/Δt. The step allows for the first cell's, but a hot wall's may be far higher.
const LARGEST_DIFFUSION_NUMBER: f64 = 0.3;

#[derive(Clone, Copy, PartialEq)]
pub struct Wall {
    pub velocity: [f64; 3],
    /// p/ρ at an isothermal wall.
    pub theta: Option<f64>,
}

/// One quantity near the wall. Lengths are in cells, inward.
#[derive(Clone, Copy)]
struct Cubic {
    at_wall: f64,
    slope: f64,
    /// The coefficient of y², as far as it is trusted.
    curvature: f64,
    /// From 0 to 1.
    resolved: f64,
}

fn trust(roughness: f64, limit: f64) -> f64 {
    (2.0 - roughness / limit).clamp(0.0, 1.0)
}

fn slope_at_wall([near, middle, far]: [f64; 3]) -> f64 {
    3.0 * (middle - near) - (far - near)
}

impl Cubic {
    /// `bias` is by how much a ratio of conserved averages exceeds the average, at the wall.
    fn new(depths: &Depths, at_wall: f64, bias: f64, averages: [f64; 3]) -> Self {
        let [a, b, c] = depths.evened(averages.map(|average| average - at_wall));
        let variation = 2.0 * a.abs() + (b - a).abs() + (c - b).abs();
        let roughness = (11.0 * a - 7.0 * b + 2.0 * c).abs() / (9.0 * variation + f64::MIN_POSITIVE);
        let resolved = trust(roughness, RESOLVED);
        let (near, at_wall) = (averages[0] - at_wall, at_wall + resolved * bias);
        let [a, b, c] = depths.evened(averages.map(|average| average - at_wall));
        let slope = (85.0 * a - 23.0 * b + 4.0 * c) / 18.0;
        // Whatever a rough profile does further in, heat flows from hot to cold.
        let safe = near + minmod([slope - near, (STEP_SLOPE - 1.0) * near]);
        let curvature = trust(roughness, WELL_RESOLVED) * (5.0 * b - 10.0 * a - c) / 2.0;
        Self { at_wall, slope: safe + resolved * (slope - safe), curvature, resolved }
    }

    /// The average over a ghost cell, less that over its mirror `image`.
    fn change(&self, [skew, square]: [f64; 2], image: f64, resolved: f64) -> f64 {
        2.0 * (resolved * (self.at_wall - image) + self.curvature * square) + self.resolved * self.slope * skew
    }
}

/// One column of gas on a wall.
pub struct Layer<'a, const D: usize> {
    depths: &'a Depths,
    inside: Inside<D>,
    wall: Wall,
    normal: usize,
    velocity: [Cubic; D],
    theta: Option<Cubic>,
}

impl<'a, const D: usize> Layer<'a, D> {
    pub fn new(gas: &Gas, inside: Inside<D>, wall: Wall, (normal, depths): (usize, &'a Depths)) -> Self {
        let (cells, thetas) = (inside.cells, inside.thetas);
        let limited = |values: [f64; 3]| minmod([slope_at_wall(values), 2.0 * (values[1] - values[0])]);
        // The covariance of two quantities over a cell is a twelfth of the product of their slopes.
        let density_slope = (limited(cells.map(|cell| cell.rho)) / cells[0].rho).clamp(-1.0, 1.0);
        let speeds: [_; D] = std::array::from_fn(|axis| cells.map(|cell| cell.velocity[axis]));
        let velocity = std::array::from_fn(|axis| {
            Cubic::new(depths, wall.velocity[axis], density_slope * limited(speeds[axis]) / 12.0, speeds[axis])
        });
        let theta = wall.theta.map(|theta| {
            let stirring: f64 = speeds.into_iter().map(|speeds| limited(speeds).powi(2)).sum();
            Cubic::new(
                depths,
                theta,
                (density_slope * limited(thetas) + 0.5 * (gas.gamma - 1.0) * stirring) / 12.0,
                thetas,
            )
        });
        Self { depths, inside, wall, normal, velocity, theta }
    }

    /// The ghost of each layer and its mirror image.
    pub fn ghosts(&self, gas: &Gas, viscosity: f64) -> impl Fn(i64, Primitive<f64, D>) -> Primitive<f64, D> {
        let (Primitive { rho, p, velocity }, [near, far]) = (self.inside.cells[0], self.inside.dynamic_slopes());
        let h = self.depths.width;
        let slope =
            minmod([2.0 * near - far, 2.0 * near, 2.0 * far]).clamp(-STEEPEST_DYNAMIC_SLOPE, STEEPEST_DYNAMIC_SLOPE);
        let dynamic_slope = slope * (VISCOUS_REYNOLDS * viscosity / (h * (gas.gamma * rho * p).sqrt())).min(1.0);
        let sticks: [f64; D] = std::array::from_fn(|axis| {
            let speed = (velocity[axis] - self.wall.velocity[axis]).abs().max((gas.gamma * p / rho).sqrt());
            let reynolds = rho * speed * h / (viscosity + f64::MIN_POSITIVE);
            if axis == self.normal { 1.0 } else { self.velocity[axis].resolved.max(trust(reynolds, STICKING_REYNOLDS)) }
        });
        move |layer, image| {
            let (moments, layer) = (self.depths.layers[layer as usize], layer as f64);
            let warming = self.theta.map_or(0.0, |cubic| cubic.change(moments, image.p / image.rho, cubic.resolved));
            let mut ghost =
                self.inside.continued(image, 2.0 * layer + 1.0, Trend { warming, support: 1.0, dynamic_slope });
            for (axis, cubic) in self.velocity.iter().enumerate() {
                ghost.velocity[axis] += cubic.change(moments, image.velocity[axis], sticks[axis]);
            }
            ghost
        }
    }

    /// Where the viscosity counts: at the wall, or halfway to the first cell if the grid misses the layer.
    pub fn theta(&self) -> f64 {
        let [near, next, _] = self.inside.thetas;
        match (self.wall.theta, self.theta) {
            (Some(theta), Some(cubic)) => theta + 0.5 * (1.0 - cubic.resolved) * (near - theta),
            _ => ((7.0 * near - next) / 6.0).max(0.5 * near),
        }
    }

    /// The tangential momentum and the energy that leave the gas.
    pub fn loss(&self, gas: &Gas, viscosity: f64, dt: f64) -> Conserved<f64, D> {
        let h = self.depths.width;
        let (mut loss, most) = (Conserved::zero(), LARGEST_DIFFUSION_NUMBER * self.inside.cells[0].rho * h / dt);
        for axis in (0..D).filter(|&axis| axis != self.normal) {
            loss.momentum[axis] = (viscosity / h).min(most) * self.velocity[axis].slope;
            loss.energy += loss.momentum[axis] * self.wall.velocity[axis];
        }
        if let Some(cubic) = self.theta {
            loss.energy += (viscosity / h * gas.gamma / gas.prandtl).min(most) / (gas.gamma - 1.0) * cubic.slope;
        }
        loss
    }
}
