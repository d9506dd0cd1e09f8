//! The second measure that keeps the solution positive: every face of a marked cell takes the
//! first-order Lax-Friedrichs flux. Both its cells see the same flux, so nothing is lost or gained.

use super::shock_damping::blend_first_order;
use super::step_limit::Demand;
use super::update::mark;
use crate::grid::{Field, Index, IndexBox, shifted};
use crate::parallel::{Exchange, Topology};
use crate::physics::Gas;
use crate::sweep::{Kept, Layout, Slot};

/// What is known about a row of cells.
#[derive(Clone, Copy, Default)]
pub struct RowState {
    pub has_marks: bool,
    /// The update must be done, or done again.
    pub is_stale: bool,
    pub demand: Demand,
}

pub struct Repair<const D: usize> {
    pub marks: Field,
    /// In the order of [`IndexBox::rows`].
    pub rows: Vec<RowState>,
    block: IndexBox,
    halo: Exchange,
    wraps: [bool; 3],
}

impl<const D: usize> Repair<D> {
    /// `wraps` tells the axes along which the block is its own periodic neighbour.
    pub fn new(layout: &Layout, topology: &Topology, wraps: [bool; 3]) -> Self {
        let block = layout.block;
        let rows = vec![RowState::default(); block.rows().count()];
        Self {
            marks: Field::new(layout.marks()),
            rows,
            block,
            halo: Exchange::of_halos(topology, &[layout.marks()]),
            wraps,
        }
    }

    pub fn row_of(&mut self, cell: Index) -> &mut RowState {
        &mut self.rows[self.block.position(cell) / self.block.extent(0)]
    }

    /// Forgets the marks of the last update.
    pub fn reset(&mut self) {
        for (start, row) in self.block.rows().zip(&mut self.rows) {
            if row.has_marks {
                self.marks.row_mut(0, start, self.block.extent(0)).fill(mark::NONE);
            }
            *row = RowState { is_stale: true, ..RowState::default() };
        }
    }

    /// Replaces the flux in `slot` around the newly marked cells of all ranks, with that of `start`.
    pub fn replace_fluxes(&mut self, gas: &Gas, start: &Field, fluxes: &mut [Kept], slot: Slot) {
        self.halo.begin(&self.marks, &[]);
        self.halo.finish(&mut self.marks, &mut []);
        (0..D).filter(|&axis| self.wraps[axis]).for_each(|axis| self.marks.wrap(axis));

        let block = self.block;
        let mut replace = |rows: &mut [RowState], axis: usize, face: Index| {
            blend_first_order::<D>(gas, start, (axis, face), 1.0, &mut fluxes[axis][slot]);
            let cells = [shifted(face, axis, -1), face];
            for cell in cells.into_iter().filter(|&cell| block.contains(cell)) {
                rows[block.position(cell) / block.extent(0)].is_stale = true;
            }
        };
        for axis in 0..D {
            for (layer, to_face) in [(block.low[axis] - 1, 1), (block.high[axis], 0)] {
                for ghost in block.with_range(axis, layer..layer + 1).indices() {
                    if self.marks.get(0, ghost) == mark::NEW {
                        replace(&mut self.rows, axis, shifted(ghost, axis, to_face));
                    }
                }
            }
        }
        for (row, [_, j, k]) in block.rows().enumerate() {
            for i in if self.rows[row].has_marks { block.range(0) } else { 0..0 } {
                let cell = [i, j, k];
                if self.marks.get(0, cell) == mark::NEW {
                    self.marks.set(0, cell, mark::TREATED);
                    (0..2 * D)
                        .for_each(|face| replace(&mut self.rows, face / 2, shifted(cell, face / 2, face as i64 % 2)));
                }
            }
        }
    }
}
