//! The flux through a wall: the pressure, the viscous stress and the heat flux, and no numerical dissipation.

use super::kind::SideKind;
use super::patch::SidePatch;
use super::wall::{Wall, WallLayer};
use crate::case::Case;
use crate::failure::Failure;
use crate::grid::{Field, Index};
use crate::parts::mixture::Medium;
use crate::physics::{Conserved, TimedFlux};
use crate::scheme::viscosity::PointViscosity;
use crate::sweep::rows::set_state;
use crate::sweep::{Keep, Kept, Slot};

/// The gas of a block at one time, for a step of length `dt`.
#[derive(Clone, Copy)]
pub struct GasAtWalls<'a> {
    pub case: &'a Case,
    pub cells: &'a Field,
    pub medium: Option<Medium<'a>>,
    pub viscosity: Option<&'a PointViscosity<'a>>,
    pub time: f64,
    pub dt: f64,
}

impl<const D: usize> SidePatch<D> {
    /// The fluxes of tangential momentum and of energy from the gas into a no-slip wall.
    pub fn viscous_outflow(
        &self,
        gas_at_walls: &GasAtWalls,
        column: Index,
        wall: Wall,
    ) -> Result<Conserved<f64, D>, Failure> {
        let GasAtWalls { case, cells, medium, viscosity, time, dt } = *gas_at_walls;
        let viscosity = viscosity.expect("without viscosity, a wall has become a slip side");
        // Among unlike gases, the wall sees the first cell's mixture. Its θ is R T with that mixture's R.
        let medium = medium.filter(|medium| medium.mixture.has_own_stress());
        let gas = medium.map_or(case.gas, |medium| medium.mixture.gases.mixed(&medium.fractions(column)));
        let wall = Wall { theta: wall.theta.map(|theta| theta * (gas.gas_constant / case.gas.gas_constant)), ..wall };
        let layer = WallLayer::new(&gas, self.interior(case, cells, column), wall, self.axis, &self.spacing);
        let mu = match medium {
            Some(medium) => medium.local(column, layer.theta(), time)?.viscosities,
            None => viscosity.checked_at(layer.theta(), || self.face_centre(case, column), time)?,
        };
        Ok(layer.viscous_outflow(&gas, mu.shear, dt))
    }

    /// Finds the walls' fluxes in a stage. They are kept, since a repair imposes them again, when the sides have
    /// already moved on to the next stage's time.
    pub fn find_wall_fluxes(&mut self, gas: &GasAtWalls, keep: Keep) -> Result<(), Failure> {
        if self.wall_fluxes.is_empty() {
            return Ok(());
        }
        let mut outcome = Ok(());
        for (place, column) in self.own.indices().enumerate() {
            let now = match *self.kind(column) {
                _ if !self.obstacles.is_swept(column) => None,
                SideKind::Wall(wall) => {
                    let outflow = self.viscous_outflow(gas, column, wall).unwrap_or_else(|failure| {
                        outcome = Err(failure);
                        Conserved::zero()
                    });
                    Some(outflow * self.outward as f64)
                }
                SideKind::Slip => Some(Conserved::zero()),
                SideKind::Outflow
                | SideKind::Inflow
                | SideKind::Farfield
                | SideKind::Exit { .. }
                | SideKind::Reservoir(_) => None,
            };
            for slot in keep.written() {
                let kept = &mut self.wall_fluxes[place][slot];
                let held = if keep[slot].adds() { kept.unwrap_or(Conserved::zero()) } else { Conserved::zero() };
                *kept = now.map(|now| held + keep[slot].part_of(TimedFlux { now, change: Conserved::zero() }));
            }
        }
        outcome
    }

    /// Replaces the sweep's flux in `slot` by the wall's. Only the flux of normal momentum stays, which holds the
    /// pressure.
    pub fn impose_wall_fluxes(&self, fluxes: &mut [Kept], slot: Slot) {
        let fluxes = &mut fluxes[self.axis][slot];
        for (column, kept) in self.own.indices().zip(&self.wall_fluxes) {
            let Some(mut flux) = kept[slot] else { continue };
            let face = self.at(column, self.boundary_face());
            flux.momentum[self.axis] = fluxes.get(1 + self.axis, face);
            set_state(fluxes, face, flux);
        }
    }
}
