//! What integrated heat does to the fluxes of a two-stage step.
//!
//! S2O4 takes no flux at the midpoint, and its ∂ₜF lacks that heat. The rise of the pressure by the first stage's heat is the
//! missing ½ Δt ∂ₜp, so the second stage adds its flux. That keeps the coupling at second order, and it stays bounded where
//! the source's own value would not.

use crate::case::Case;
use crate::grid::{Field, Index, IndexBox, Shape, shifted};
use crate::parallel::{Exchange, Topology};
use crate::solver::metrics::Metrics;
use crate::solver::plan::periodic_axes;
use crate::sweep::rows::state_at;
use crate::sweep::{Kept, Layout, Slot};

/// A face may always rise by this share of the lower pressure beside it, so that a smooth wave is not limited.
const HARMLESS_SHARE: f64 = 0.05;

/// The mean of two cells' rises. Beside a cell that a shock heats and the source cools, it stays near the smaller.
pub fn on_face([low, high]: [f64; 2], pressures: [f64; 2]) -> f64 {
    let most = 2.0 * low.abs().min(high.abs()) + HARMLESS_SHARE * pressures[0].min(pressures[1]);
    (0.5 * (low + high)).max(-most).min(most)
}

/// Whether the gas beyond a point of a side rises with that inside, as a wall's mirror image does.
pub fn rises_beyond(case: &Case, side: usize, position: [f64; 3], time: f64) -> bool {
    let side = &case.boundary[side / 2][side % 2];
    side.entry_at(position, time).is_none_or(|entry| side.condition(entry).profile().is_none())
}

/// Adds the hoop force of a `rise` to the kept `sources`. It cancels an even rise on the faces.
pub fn add_hoop_force<const D: usize>(rise: impl Fn(Index) -> f64, metrics: &Metrics, sources: &mut Field) {
    for cell in sources.shape().owned.indices() {
        let area_change: f64 = metrics.of_row(cell).area_change(D - 1, 0);
        sources.set(D, cell, sources.get(D, cell) + area_change * rise(cell));
    }
}

pub struct Rise {
    /// With one layer of halo.
    pub field: Field,
    halo: Exchange,
}

impl Rise {
    pub fn shape(layout: &Layout) -> Shape {
        Shape::cells(layout.block, 1).with_halo(layout.dimension, 1)
    }

    pub fn new(layout: &Layout, topology: &Topology) -> Self {
        Self { field: Field::new(Self::shape(layout)), halo: Exchange::of_halos(topology, &[Self::shape(layout)]) }
    }

    /// Neighbours must call it together.
    fn fill_halo(&mut self, case: &Case, time: f64) {
        self.halo.begin(&self.field, &[]);
        self.halo.finish(&mut self.field, &mut []);
        let (block, grid) = (self.field.shape().owned, &case.grid);
        for (axis, is_periodic) in periodic_axes(case).into_iter().enumerate().take(grid.dimension) {
            if is_periodic && block.extent(axis) == grid.cells[axis] {
                self.field.wrap(axis);
            }
            for (end, edge) in [0, grid.cells[axis] as i64 - 1].into_iter().enumerate().filter(|_| !is_periodic) {
                for cell in block.intersection(block.with_range(axis, edge..edge + 1)).indices() {
                    let mut position = grid.centre(cell);
                    position[axis] = [grid.lower, grid.upper][end][axis];
                    let rises = rises_beyond(case, 2 * axis + end, position, time);
                    let beyond = if rises { self.field.get(0, cell) } else { 0.0 };
                    self.field.set(0, shifted(cell, axis, 2 * end as i64 - 1), beyond);
                }
            }
        }
    }

    /// `cells` are the swept ones, at `time`. Neighbours must call it together.
    pub fn add_fluxes<const D: usize>(
        &mut self,
        case: &Case,
        cells: &Field,
        time: f64,
        fluxes: &mut [Kept],
        slot: Slot,
    ) {
        self.fill_halo(case, time);
        let block: IndexBox = self.field.shape().owned;
        for (axis, fluxes) in fluxes.iter_mut().map(|kept| &mut kept[slot]).enumerate() {
            for face in block.faces(axis).indices() {
                let beside = [shifted(face, axis, -1), face];
                let rises = beside.map(|cell| self.field.get(0, cell));
                if rises != [0.0; 2] {
                    let [low, high] = beside.map(|cell| case.gas.primitive(state_at::<D>(cells, cell)));
                    let (rise, speed) =
                        (on_face(rises, [low.p, high.p]), 0.5 * (low.velocity[axis] + high.velocity[axis]));
                    fluxes.set(1 + axis, face, fluxes.get(1 + axis, face) + rise);
                    fluxes.set(D + 1, face, fluxes.get(D + 1, face) + rise * case.gas.enthalpy_per_theta() * speed);
                }
            }
        }
    }
}
