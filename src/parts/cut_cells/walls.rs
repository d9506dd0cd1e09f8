//! What the gas does to a wall: its pressure, its shear and its heat.

use super::fluxes::{Instant, Kind, outward};
use super::profile::shortened;
use super::volumes::Volumes;
use crate::bodies::Face;
use crate::bodies::vector::{difference, length, times};
use crate::case::{Body, Location};
use crate::failure::Failure;
use crate::parts::mixture::LocalGas;
use crate::parts::sides::Wall;
use crate::physics::{Conserved, dot};

/// The slope at a wall is taken over no less than this share of a cell.
const LEAST_GAP: f64 = 0.2;
/// A wall's pressure damps the flow toward it less in a volume that is thinner than this share of a cell, or it would be stiff.
const SHALLOW: f64 = 0.5;
/// The same limit on viscosity, as the most that a wall may take of a volume's excess in one step.
const LARGEST_LOSS: f64 = 1.5;

/// For each unit of area.
pub struct Load<const D: usize> {
    pub p: f64,
    pub shear: [f64; D],
    /// Into the wall.
    pub heat: f64,
}

impl<const D: usize> Load<D> {
    /// Out of the gas, through a wall that slides at `velocity`.
    pub fn flux(&self, face: &Face, velocity: [f64; 3]) -> Conserved<f64, D> {
        let area = length(face.area);
        let momentum = std::array::from_fn(|axis| self.p * face.area[axis] + self.shear[axis] * area);
        Conserved { rho: 0.0, momentum, energy: (self.heat + dot(self.shear, shortened(velocity))) * area }
    }
}

impl<const D: usize> Volumes<'_, D> {
    /// None if the gas slips along it.
    pub(super) fn wall_of(&self, body: &Body, face: &Face, time: f64) -> Result<Option<Wall>, Failure> {
        let temperature = body.temperature_at(Location { dimension: D, position: face.centre, time })?;
        let theta = temperature.map(|temperature| temperature * self.case.gas.gas_constant);
        Ok(body.is_wall.then_some(Wall { velocity: [0.0; 3], theta }))
    }

    /// `wall` is None if the gas slips.
    pub(super) fn load_on(&self, number: usize, wall: Option<Wall>, instant: Instant) -> Result<Load<D>, Failure> {
        let (gas, grid, face) = (self.case.gas, &self.case.grid, &self.grid.faces[number]);
        if length(face.area) == 0.0 {
            return Ok(Load { p: self.ahead[face.volume].energy, shear: [0.0; D], heat: 0.0 });
        }
        let (normal, side, depth) = (outward::<D>(face), self.inner_side(face, instant), self.fits[face.volume].depth);
        let per_width: [f64; D] = std::array::from_fn(|axis| normal[axis] / grid.width(axis, face.cell[axis]));
        let width = dot(per_width, per_width).sqrt().recip();
        // The pressure between the gas and its mirror image: behind a shock, or behind a weak expansion.
        let (closing, sound) = (dot(side.momentum, normal), (gas.gamma * side.energy / side.rho).sqrt());
        let shock = 0.25 * (gas.gamma + 1.0) * closing.max(0.0);
        let rise = side.rho * closing * (shock + (sound * sound + shock * shock).sqrt());
        let p = (side.energy + rise * (depth / (SHALLOW * width)).min(1.0)).max(0.0);
        let mut load = Load { p, shear: [0.0; D], heat: 0.0 };
        let Some(wall) = wall.filter(|_| instant.kind == Kind::Full) else { return Ok(load) };

        // The gas on the wall's normal, about as far out as the centroid.
        let gap = dot(shortened(face.arm), normal).max(LEAST_GAP * width);
        let profile = self.thermal(face.volume);
        let mut inner = profile.value + profile.rise(difference(face.arm, times(face.area, gap / length(face.area))));
        let at_wall = wall.theta.map_or(profile.value.energy, |theta| theta / gas.gas_constant);
        // Heat flows from hot to cold.
        let excess = profile.value.energy - at_wall;
        inner.energy = at_wall + (inner.energy - at_wall).clamp((2.0 * excess).min(0.0), (2.0 * excess).max(0.0));
        let theta = 0.5 * (inner.energy + at_wall) * gas.gas_constant;
        let Some(LocalGas { gas, viscosities: mu, .. }) = self.local([face.volume; 2], theta, face.centre, instant)?
        else {
            return Ok(load);
        };
        let most = LARGEST_LOSS * profile.value.rho * depth / instant.dt;
        let slip: [f64; D] = std::array::from_fn(|axis| inner.momentum[axis] - wall.velocity[axis]);
        load.shear =
            std::array::from_fn(|axis| (mu.shear / gap).min(most) * (slip[axis] - dot(slip, normal) * normal[axis]));
        let heat_capacity = gas.gas_constant * gas.energy_per_pressure();
        load.heat = (mu.shear / gap * gas.gamma / gas.prandtl).min(most) * heat_capacity * (inner.energy - at_wall);
        Ok(load)
    }
}
