//! What crosses a wall: the pressure, the viscous stress and the heat flux, and no numerical dissipation.

use super::Boundaries;
use super::patch::Column;
use super::wall::Layer;
use crate::failure::Failure;
use crate::grid::Field;
use crate::physics::{Conserved, TimedFlux};
use crate::solver::viscosity_check::unsound_viscosity;
use crate::sweep::rows::set_state;
use crate::sweep::{Keep, Kept, Slot};

impl<const D: usize> Boundaries<'_, D> {
    /// Finds the walls' fluxes for the `cells` of a stage. They are kept, since a repair seals the walls
    /// again when the sides have already moved on to the next stage's time.
    pub fn find_wall_fluxes(&mut self, cells: &Field, keep: Keep, time: f64, dt: f64) -> Result<(), Failure> {
        let (case, mut outcome) = (self.case, Ok(()));
        for patch in self.patches.iter_mut().filter(|patch| !patch.wall_fluxes.is_empty()) {
            for (place, column) in patch.own.indices().enumerate() {
                let now = match (*patch.kind(column), &mut self.viscosity) {
                    _ if !patch.obstacles.is_swept(column) => None,
                    (Column::Wall(wall), Some(viscosity)) => {
                        let layer =
                            Layer::new(&case.gas, patch.inside(case, cells, column), wall, (patch.axis, &patch.depths));
                        let mu = viscosity.at(layer.theta()).map(|mu| mu.shear).unwrap_or_else(|fault| {
                            outcome = Err(unsound_viscosity(
                                case,
                                fault,
                                layer.theta(),
                                patch.face_centre(case, column),
                                time,
                            ));
                            0.0
                        });
                        Some(layer.loss(&case.gas, mu, dt) * patch.outward as f64)
                    }
                    (Column::Slip, _) => Some(Conserved::zero()),
                    _ => None,
                };
                for slot in keep.written() {
                    let kept = &mut patch.wall_fluxes[place][slot];
                    let held = kept.filter(|_| keep[slot].adds()).unwrap_or(Conserved::zero());
                    *kept = now.map(|now| held + keep[slot].part_of(TimedFlux { now, change: Conserved::zero() }));
                }
            }
        }
        outcome
    }

    /// Of the flux in `slot` that the sweep gave a wall, only the normal momentum stays.
    pub fn seal_walls(&self, fluxes: &mut [Kept], slot: Slot) {
        for patch in &self.patches {
            for (column, kept) in patch.own.indices().zip(&patch.wall_fluxes) {
                let Some(mut flux) = kept[slot] else { continue };
                let (face, fluxes) = (patch.at(column, patch.boundary_face()), &mut fluxes[patch.axis][slot]);
                flux.momentum[patch.axis] = fluxes.get(1 + patch.axis, face);
                set_state(fluxes, face, flux);
            }
        }
    }
}
