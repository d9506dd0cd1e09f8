//! What the ghost cells carry, in a case with species.

use super::ambient::AmbientRef;
use super::kind::SideKind;
use super::patch::SidePatch;
use crate::case::Case;
use crate::grid::{Field, Index};
use crate::physics::{Carried, Gases};

/// The gas from outside in a column's ghost cells.
struct EnteringGas {
    /// See [`super::FaceGas::entering`].
    share: f64,
    /// At an exit, the mass fractions that it remembers. Other sides prescribe theirs.
    remembered: Option<Carried>,
}

impl<const D: usize> SidePatch<D> {
    fn entering_gas(&self, case: &Case, ambient: Option<AmbientRef>, cells: &Field, column: Index) -> EnteringGas {
        let origin = self.origin(column);
        let share = |column| self.face_gas(case, column, &self.surroundings(case, ambient, cells, column)).entering;
        match (self.kind(column), self.kind(origin)) {
            (SideKind::Inflow | SideKind::Farfield, _) => EnteringGas { share: share(column), remembered: None },
            (SideKind::Reservoir(_), _) => EnteringGas { share: share(origin), remembered: None },
            (SideKind::Exit { .. }, SideKind::Exit { .. }) => {
                let remembered = ambient.and_then(|ambient| ambient.fractions(self.at(origin, self.edge)));
                EnteringGas { share: if remembered.is_some() { share(origin) } else { 0.0 }, remembered }
            }
            (SideKind::Exit { .. } | SideKind::Slip | SideKind::Wall(_) | SideKind::Outflow, _) => {
                EnteringGas { share: 0.0, remembered: None }
            }
        }
    }

    /// A wall mirrors the carried quantities. An open side copies the last cell's, and blends in the gas that enters.
    /// The ghost cells of `cells` must be filled already.
    pub fn fill_carried(
        &self,
        case: &Case,
        gases: &Gases,
        ambient: Option<AmbientRef>,
        cells: &Field,
        carried: &mut Field,
    ) {
        let components = carried.shape().components;
        let layers = carried.shape().halo[self.axis];
        let deepest = case.grid.cells[self.axis] as i64 - 1;
        for column in carried.shape().region().with_range(self.axis, 0..1).indices() {
            let EnteringGas { share, remembered } = self.entering_gas(case, ambient, cells, column);
            for layer in 0..layers {
                let depth = if self.kind(column).is_closed() { layer.min(deepest) } else { 0 };
                let ghost = self.at(column, self.edge + self.outward * (1 + layer));
                let inner = self.at(column, self.edge - self.outward * depth);
                for k in 0..components {
                    carried.set(k, ghost, carried.get(k, inner));
                }
                if share > 0.0 {
                    let fractions = remembered.unwrap_or_else(|| self.fractions(column, layer));
                    let outer = gases.carried(cells.get(0, ghost), &fractions);
                    for k in 0..gases.carried_len() {
                        carried.set(k, ghost, carried.get(k, inner) * (1.0 - share) + outer[k] * share);
                    }
                }
            }
        }
    }

    /// No species crosses a wall. `fluxes` are theirs, normal to the side.
    pub fn zero_species_fluxes(&self, fluxes: &mut Field) {
        for column in self.own.indices().filter(|&column| self.kind(column).is_closed()) {
            let face = self.at(column, self.boundary_face());
            for k in 0..fluxes.shape().components {
                fluxes.set(k, face, 0.0);
            }
        }
    }
}
