//! What the ghost cells carry, in a case with species.

use super::ambient::AmbientRef;
use super::kind::SideKind;
use super::patch::Patch;
use crate::case::Case;
use crate::grid::{Field, Index};
use crate::physics::{Carried, Gases};

impl<const D: usize> Patch<D> {
    /// The share of the outer gas in a column's ghost cells, and the mass fractions that an exit remembers there.
    fn entering(
        &self,
        case: &Case,
        ambient: Option<AmbientRef>,
        cells: &Field,
        column: Index,
    ) -> (f64, Option<Carried>) {
        let origin = self.origin(column);
        let share = |column| self.meet(case, column, &self.surroundings(case, ambient, cells, column)).entering;
        match (self.kind(column), self.kind(origin)) {
            (SideKind::Inflow | SideKind::Farfield, _) => (share(column), None),
            (SideKind::Reservoir(_), _) => (share(origin), None),
            (SideKind::Exit { .. }, SideKind::Exit { .. }) => {
                let remembered = ambient.and_then(|ambient| ambient.fractions(self.at(origin, self.edge)));
                (remembered.map_or(0.0, |_| share(origin)), remembered)
            }
            _ => (0.0, None),
        }
    }

    /// The `cells` have their ghosts.
    pub fn fill_carried(
        &self,
        case: &Case,
        gases: &Gases,
        ambient: Option<AmbientRef>,
        cells: &Field,
        carried: &mut Field,
    ) {
        let (components, layers) = (carried.shape().components, carried.shape().halo[self.axis]);
        let deepest = case.grid.cells[self.axis] as i64 - 1;
        for column in carried.shape().region().with_range(self.axis, 0..1).indices() {
            let (entering, remembered) = self.entering(case, ambient, cells, column);
            for layer in 0..layers {
                let depth = if self.kind(column).is_closed() { layer.min(deepest) } else { 0 };
                let ghost = self.at(column, self.edge + self.outward * (1 + layer));
                let inner = self.at(column, self.edge - self.outward * depth);
                (0..components).for_each(|k| carried.set(k, ghost, carried.get(k, inner)));
                if entering > 0.0 {
                    let fractions = remembered.unwrap_or_else(|| self.fractions(column, layer));
                    let outer = gases.carried(cells.get(0, ghost), &fractions);
                    for k in 0..gases.carried_len() {
                        carried.set(k, ghost, carried.get(k, inner) * (1.0 - entering) + outer[k] * entering);
                    }
                }
            }
        }
    }

    /// No species crosses a wall. `fluxes` are theirs, normal to the side.
    pub fn seal_species(&self, fluxes: &mut Field) {
        for column in self.own.indices().filter(|&column| self.kind(column).is_closed()) {
            let face = self.at(column, self.boundary_face());
            (0..fluxes.shape().components).for_each(|k| fluxes.set(k, face, 0.0));
        }
    }
}
