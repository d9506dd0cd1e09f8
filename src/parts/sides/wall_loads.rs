//! The pressure, the shear stress and the heat flux on each face of a wall, for the outputs.

use super::kind::SideKind;
use super::patch::SidePatch;
use super::wall_flux::GasAtWalls;
use crate::block::{WallOwner, WallPiece};
use crate::case::Condition;
use crate::grid::shifted;
use crate::physics::{Conserved, dot};

impl<const D: usize> SidePatch<D> {
    /// Gives `take` each face on a wall or a slip side, but for those near a body.
    pub fn visit_wall_faces(&self, gas: &GasAtWalls, take: &mut dyn FnMut(WallPiece)) {
        let case = gas.case;
        let grid = &case.grid;
        let axis = self.axis;
        let side = &case.boundary[axis][self.end()];
        for cell in self.swept_cells() {
            let (outflow, wall_velocity) = match *self.kind(cell) {
                SideKind::Wall(wall) => {
                    // A viscosity law that fails gives NaN.
                    let outflow = self.viscous_outflow(gas, cell, wall).unwrap_or(Conserved::zero() * f64::NAN);
                    (outflow.resized(), wall.velocity)
                }
                SideKind::Slip => (Conserved::zero(), [0.0; 3]),
                SideKind::Outflow
                | SideKind::Inflow
                | SideKind::Farfield
                | SideKind::Exit { .. }
                | SideKind::Reservoir(_) => continue,
            };
            let face = shifted(cell, axis, self.end() as i64);
            let mut centre = grid.centre(cell);
            centre[axis] = grid.face(axis, face[axis]);
            let condition = side.entry_at(centre, gas.time).map(|entry| side.condition(entry));
            let piece = WallPiece {
                surface: WallOwner::Side(self.side()),
                is_no_slip: matches!(condition, Some(Condition::Wall { .. })),
                cell,
                centre,
                area: grid.area(axis, face),
                normal: shifted([0; 3], axis, -self.outward).map(|component| component as f64),
                twist: [0.0; 3],
                p: self.interior(case, gas.cells, cell).pressure_at_face(),
                shear: outflow.momentum,
                heat_flux: outflow.energy - dot(outflow.momentum, wall_velocity),
            };
            if piece.area > 0.0 {
                take(piece);
            }
        }
    }
}
