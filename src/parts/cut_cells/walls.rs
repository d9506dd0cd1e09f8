//! What the gas does to a wall: its pressure, its shear and its heat flux.

use super::flux_request::{FluxKind, FluxRequest};
use super::profile::change_over;
use super::shape::{outward_normal, truncated};
use super::volumes::Volumes;
use crate::bodies::Face;
use crate::bodies::vector::{difference, length, times};
use crate::case::{Body, Location};
use crate::failure::Failure;
use crate::parts::mixture::LocalGas;
use crate::parts::sides::Wall;
use crate::physics::{Conserved, Gas, Primitive, dot};

/// The slope at a wall is taken over no less than this share of a cell.
const LEAST_GAP: f64 = 0.2;
/// A wall's pressure damps the flow toward it. In a volume that is thinner than this share of a cell, that damping is
/// reduced in proportion, since it would be stiff.
const SHALLOW: f64 = 0.5;
/// Shear and conduction would be stiff there too. In one step, a wall may take at most this multiple of the difference
/// between a volume's velocity or temperature and its own.
const LARGEST_LOSS: f64 = 1.5;

/// Per unit area.
pub struct WallLoad<const D: usize> {
    pub p: f64,
    pub shear: [f64; D],
    /// Into the wall.
    pub heat_flux: f64,
}

impl<const D: usize> WallLoad<D> {
    /// The flux out of the gas times the face's area, through a wall that slides at `velocity`.
    pub fn flux(&self, face: &Face, velocity: [f64; 3]) -> Conserved<f64, D> {
        let area = length(face.area);
        let momentum = std::array::from_fn(|axis| self.p * face.area[axis] + self.shear[axis] * area);
        Conserved { rho: 0.0, momentum, energy: (self.heat_flux + dot(self.shear, truncated(velocity))) * area }
    }
}

/// p* - p in the Riemann problem between a `state` and its mirror image, for the speed u toward the wall. That is the
/// jump across the reflected shock, or ρcu across a weak expansion:
///
/// ```text
/// p* - p = ρ u (a + √(c² + a²)),    a = (γ + 1)/4 max(u, 0)
/// ```
#[inline]
fn reflected_pressure_jump<const D: usize>(gas: &Gas, state: Primitive<f64, D>, normal: [f64; D]) -> f64 {
    let u = dot(state.velocity, normal);
    let c = (gas.gamma * state.p / state.rho).sqrt();
    let a = 0.25 * (gas.gamma + 1.0) * u.max(0.0);
    state.rho * u * (a + (c * c + a * a).sqrt())
}

impl<const D: usize> Volumes<'_, D> {
    /// The no-slip wall of a `body` at one of its faces. None if the gas slips along it.
    pub(super) fn wall_of(&self, body: &Body, face: &Face, time: f64) -> Result<Option<Wall>, Failure> {
        let temperature = body.temperature_at(Location { dimension: D, position: face.centre, time })?;
        let theta = temperature.map(|temperature| temperature * self.case.gas.gas_constant);
        Ok(if body.is_wall { Some(Wall { velocity: [0.0; 3], theta }) } else { None })
    }

    /// On the face with this `number`. `wall` is None if the gas slips.
    pub(super) fn wall_load(
        &self,
        number: usize,
        wall: Option<Wall>,
        request: FluxRequest,
    ) -> Result<WallLoad<D>, Failure> {
        let face = &self.grid.faces[number];
        let area = length(face.area);
        if area == 0.0 {
            return Ok(WallLoad { p: self.predicted[face.volume].p, shear: [0.0; D], heat_flux: 0.0 });
        }
        let normal = outward_normal::<D>(face);
        let depth = self.shapes[face.volume].depth;
        // The cell's width along the normal.
        let per_width: [f64; D] =
            std::array::from_fn(|axis| normal[axis] / self.case.grid.width(axis, face.cell[axis]));
        let width = dot(per_width, per_width).sqrt().recip();

        let state = self.inner_state(face, request);
        let jump = reflected_pressure_jump(&self.case.gas, state, normal);
        let p = (state.p + jump * (depth / (SHALLOW * width)).min(1.0)).max(0.0);
        let inviscid = WallLoad { p, shear: [0.0; D], heat_flux: 0.0 };
        let Some(wall) = wall else { return Ok(inviscid) };
        if request.kind != FluxKind::Full {
            return Ok(inviscid);
        }

        // Slopes are differences to a probe on the wall's normal, about as far from the wall as the centroid is.
        let gap = dot(truncated(face.arm), normal).max(LEAST_GAP * width);
        let profile = self.viscous_profile(face.volume);
        let probe = profile.value + change_over(&profile.gradient, difference(face.arm, times(face.area, gap / area)));
        let gas_constant = self.case.gas.gas_constant;
        let wall_temperature = wall.theta.map_or(profile.value.temperature, |theta| theta / gas_constant);
        // Heat must flow from hot to cold. So the probe's difference to the wall keeps the sign of the centroid's, and
        // is at most twice as large. At an adiabatic wall both are zero.
        let bound = 2.0 * (profile.value.temperature - wall_temperature);
        let probe_temperature =
            wall_temperature + (probe.temperature - wall_temperature).clamp(bound.min(0.0), bound.max(0.0));

        let theta = 0.5 * (probe_temperature + wall_temperature) * gas_constant;
        let Some(LocalGas { gas, viscosities, .. }) = self.local_gas([face.volume; 2], theta, face.centre, request)?
        else {
            return Ok(inviscid);
        };
        // Both transfer coefficients are a mass per area and time.
        let largest_transfer = LARGEST_LOSS * self.profiles[face.volume].value.rho * depth / request.dt;
        let momentum_transfer = (viscosities.shear / gap).min(largest_transfer);
        let heat_transfer = (viscosities.shear / gap * gas.gamma / gas.prandtl).min(largest_transfer);
        let slip: [f64; D] = std::array::from_fn(|axis| probe.velocity[axis] - wall.velocity[axis]);
        let shear = std::array::from_fn(|axis| momentum_transfer * (slip[axis] - dot(slip, normal) * normal[axis]));
        let cv = gas.gas_constant * gas.energy_per_pressure();
        Ok(WallLoad { p, shear, heat_flux: heat_transfer * cv * (probe_temperature - wall_temperature) })
    }
}
