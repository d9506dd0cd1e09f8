//! A no-slip wall: the layer of gas on it, its ghost cells, and its stress and heat flux.
//!
//! Each velocity and the temperature get a cubic through the wall's value and three cell averages. Its slope gives the
//! wall's flux. Where the cubic is smooth, it also corrects the mirror images in the ghost cells, which makes the wall
//! third order. Where the grid misses the boundary layer, the ghost cells are plain copies of their mirror images, as
//! if the gas slipped, and the no-slip condition acts only through the flux.

use super::interior::{Extrapolation, InteriorCells, STEEPEST_DYNAMIC_SLOPE, minmod};
use super::wall_spacing::{MirrorMoments, WallSpacing};
use crate::physics::{Conserved, Gas, Primitive};

/// A profile's *roughness* is its cubic term over its whole variation. Up to this roughness a boundary layer counts as
/// resolved, and from twice this on as unresolved. A step has 1/3, and 1 - exp(-y/δ) has 0.12 for δ of half a cell and
/// 0.013 for two cells.
const RESOLVED: f64 = 0.13;
/// The same limit for using the cubic's curvature. It is lower, since that term grows large in the deeper ghost cells.
const WELL_RESOLVED: f64 = 0.005;
/// The cubic's slope for a step, over the first cell's difference to the wall.
const STEP_SLOPE: f64 = 11.0 / 3.0;
/// Above this c h/ν, the ghost cells follow less and less of the pressure's slope at the wall. That slope is then
/// negligible, and following it would let sound grow.
const VISCOUS_REYNOLDS: f64 = 30.0;
/// Up to this Reynolds number of the first cell, the ghost cells impose no-slip however rough the profile is, since a
/// boundary layer soon fills much of that cell. The number is taken with at least the speed of sound, because such
/// ghost cells amplify sound from about 140 on.
const NO_SLIP_REYNOLDS: f64 = 80.0;
/// The largest diffusivity at the wall, in h²/Δt. The step allows for the first cell's, but a hot wall's may be far
/// higher.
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
    /// From 0 where the grid misses the layer, to 1 where it resolves it.
    resolved: f64,
}

/// 1 up to the `limit`, and 0 from twice that on.
fn fade_out(value: f64, limit: f64) -> f64 {
    (2.0 - value / limit).clamp(0.0, 1.0)
}

/// Of the parabola that has these three cell averages.
fn slope_at_wall([near, middle, far]: [f64; 3]) -> f64 {
    3.0 * (middle - near) - (far - near)
}

impl Cubic {
    /// The `averages` are ratios of conserved averages, such as ⟨ρu⟩/⟨ρ⟩. Near the wall they exceed the true averages
    /// by `bias`, so the wall's value is raised by as much.
    fn new(spacing: &WallSpacing, at_wall: f64, bias: f64, averages: [f64; 3]) -> Self {
        let [a, b, c] = spacing.on_even_cells(averages.map(|average| average - at_wall));
        let variation = 2.0 * a.abs() + (b - a).abs() + (c - b).abs();
        let roughness = (11.0 * a - 7.0 * b + 2.0 * c).abs() / (9.0 * variation + f64::MIN_POSITIVE);
        let resolved = fade_out(roughness, RESOLVED);
        let first_difference = averages[0] - at_wall;
        let at_wall = at_wall + resolved * bias;
        let [a, b, c] = spacing.on_even_cells(averages.map(|average| average - at_wall));
        let slope = (85.0 * a - 23.0 * b + 4.0 * c) / 18.0;
        // A rough profile keeps the sign of the first cell's difference to the wall, so that heat flows from hot to
        // cold.
        let safe = first_difference + minmod([slope - first_difference, (STEP_SLOPE - 1.0) * first_difference]);
        let curvature = fade_out(roughness, WELL_RESOLVED) * (5.0 * b - 10.0 * a - c) / 2.0;
        Self { at_wall, slope: safe + resolved * (slope - safe), curvature, resolved }
    }

    /// The average over a ghost cell, less that over its mirror `image`. With a `reflection` of 1, the image is
    /// reflected about the wall's value. With 0, it is copied.
    fn ghost_less_image(&self, moments: MirrorMoments, image: f64, reflection: f64) -> f64 {
        2.0 * (reflection * (self.at_wall - image) + self.curvature * moments.mean_square)
            + self.resolved * self.slope * moments.asymmetry
    }
}

/// One column of gas on a wall.
pub struct WallLayer<'a, const D: usize> {
    spacing: &'a WallSpacing,
    interior: InteriorCells<D>,
    wall: Wall,
    normal: usize,
    velocity: [Cubic; D],
    theta: Option<Cubic>,
}

impl<'a, const D: usize> WallLayer<'a, D> {
    pub fn new(gas: &Gas, interior: InteriorCells<D>, wall: Wall, normal: usize, spacing: &'a WallSpacing) -> Self {
        let InteriorCells { cells, thetas, .. } = interior;
        let limited = |values: [f64; 3]| minmod([slope_at_wall(values), 2.0 * (values[1] - values[0])]);
        // The covariance of two quantities over a cell is a twelfth of the product of their slopes.
        let density_slope = (limited(cells.map(|cell| cell.rho)) / cells[0].rho).clamp(-1.0, 1.0);
        let speeds: [_; D] = std::array::from_fn(|axis| cells.map(|cell| cell.velocity[axis]));
        let velocity = std::array::from_fn(|axis| {
            Cubic::new(spacing, wall.velocity[axis], density_slope * limited(speeds[axis]) / 12.0, speeds[axis])
        });
        let theta = wall.theta.map(|theta| {
            // The variance of the velocity within a cell counts as internal energy in the cell's θ.
            let squared_shear: f64 = speeds.into_iter().map(|speeds| limited(speeds).powi(2)).sum();
            let bias = (density_slope * limited(thetas) + 0.5 * (gas.gamma - 1.0) * squared_shear) / 12.0;
            Cubic::new(spacing, theta, bias, thetas)
        });
        Self { spacing, interior, wall, normal, velocity, theta }
    }

    /// A function that gives a ghost cell's state, from its layer and the state of its mirror image.
    pub fn ghosts(&self, gas: &Gas, viscosity: f64) -> impl Fn(i64, Primitive<f64, D>) -> Primitive<f64, D> {
        let Primitive { rho, p, velocity } = self.interior.cells[0];
        let [near, far] = self.interior.dynamic_slopes();
        let h = self.spacing.width;
        let slope =
            minmod([2.0 * near - far, 2.0 * near, 2.0 * far]).clamp(-STEEPEST_DYNAMIC_SLOPE, STEEPEST_DYNAMIC_SLOPE);
        let dynamic_slope = slope * (VISCOUS_REYNOLDS * viscosity / (h * (gas.gamma * rho * p).sqrt())).min(1.0);
        let no_slip: [f64; D] = std::array::from_fn(|axis| {
            let speed = (velocity[axis] - self.wall.velocity[axis]).abs().max((gas.gamma * p / rho).sqrt());
            let reynolds = rho * speed * h / (viscosity + f64::MIN_POSITIVE);
            if axis == self.normal {
                1.0
            } else {
                self.velocity[axis].resolved.max(fade_out(reynolds, NO_SLIP_REYNOLDS))
            }
        });
        move |layer, image| {
            let moments = self.spacing.layers[layer as usize];
            let distance = 2.0 * layer as f64 + 1.0;
            let theta_change =
                self.theta.map_or(0.0, |cubic| cubic.ghost_less_image(moments, image.p / image.rho, cubic.resolved));
            let mut ghost = self.interior.extrapolated(
                image,
                distance,
                Extrapolation { theta_change, hydrostatic_share: 1.0, dynamic_slope },
            );
            for (axis, cubic) in self.velocity.iter().enumerate() {
                ghost.velocity[axis] += cubic.ghost_less_image(moments, image.velocity[axis], no_slip[axis]);
            }
            ghost
        }
    }

    /// The θ at which to take the viscosity: the wall's, or halfway to the first cell's if the grid misses the layer.
    /// At an adiabatic wall it is that of the parabola with no slope there.
    pub fn theta(&self) -> f64 {
        let [near, next, _] = self.interior.thetas;
        match (self.wall.theta, self.theta) {
            (Some(theta), Some(cubic)) => theta + 0.5 * (1.0 - cubic.resolved) * (near - theta),
            _ => ((7.0 * near - next) / 6.0).max(0.5 * near),
        }
    }

    /// The fluxes of tangential momentum and of energy from the gas into the wall, in a step of length `dt`.
    pub fn viscous_outflow(&self, gas: &Gas, viscosity: f64, dt: f64) -> Conserved<f64, D> {
        let h = self.spacing.width;
        let largest_conductance = LARGEST_DIFFUSION_NUMBER * self.interior.cells[0].rho * h / dt;
        let mut outflow = Conserved::zero();
        for axis in (0..D).filter(|&axis| axis != self.normal) {
            outflow.momentum[axis] = (viscosity / h).min(largest_conductance) * self.velocity[axis].slope;
            outflow.energy += outflow.momentum[axis] * self.wall.velocity[axis];
        }
        if let Some(cubic) = self.theta {
            outflow.energy +=
                (viscosity / h * gas.gamma / gas.prandtl).min(largest_conductance) / (gas.gamma - 1.0) * cubic.slope;
        }
        outflow
    }
}
