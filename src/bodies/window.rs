//! The cells around a block. Along a periodic axis each counts once, under its index in the domain.

use crate::grid::{Grid, Index, IndexBox, shifted};

#[derive(Clone, Copy)]
pub struct Window {
    /// It may reach beyond a periodic side.
    pub cells: IndexBox,
    counts: Index,
    periodic: [bool; 3],
}

impl Window {
    pub fn new(grid: &Grid, periodic: [bool; 3], block: IndexBox, margin: i64) -> Self {
        let (counts, mut cells) = (grid.all_cells().high, block.grown(grid.dimension, margin));
        for axis in 0..3 {
            if !periodic[axis] || cells.extent(axis) >= grid.cells[axis] {
                let low = if periodic[axis] { 0 } else { cells.low[axis].max(0) };
                cells = cells.with_range(
                    axis,
                    low..if periodic[axis] { counts[axis] } else { cells.high[axis].min(counts[axis]) },
                );
            }
        }
        Self { cells, counts, periodic }
    }

    /// Whether its two ends along `axis` are neighbours.
    pub fn is_closed(&self, axis: usize) -> bool {
        self.periodic[axis] && self.cells.extent(axis) as i64 == self.counts[axis]
    }

    #[inline]
    pub fn wrapped(&self, cell: Index) -> Index {
        [0, 1, 2].map(|axis| self.wrapped_from(axis, cell[axis], 0))
    }

    #[inline]
    fn wrapped_from(&self, axis: usize, index: i64, low: i64) -> i64 {
        let is_beyond = self.periodic[axis] && !(low..low + self.counts[axis]).contains(&index);
        if is_beyond { low + (index - low).rem_euclid(self.counts[axis]) } else { index }
    }

    /// The place of a cell, or of its periodic image, in an array over the window.
    #[inline]
    pub fn position(&self, cell: Index) -> Option<usize> {
        let cell = [0, 1, 2].map(|axis| self.wrapped_from(axis, cell[axis], self.cells.low[axis]));
        self.cells.contains(cell).then(|| self.cells.position(cell))
    }

    /// None beyond a side of the domain.
    pub fn neighbour(&self, cell: Index, side: usize) -> Option<Index> {
        let (axis, next) = (side / 2, self.wrapped(shifted(cell, side / 2, 2 * (side as i64 % 2) - 1)));
        (0..self.counts[axis]).contains(&next[axis]).then_some(next)
    }

    /// Boxes within the domain that make it up.
    pub fn pieces(&self) -> impl Iterator<Item = IndexBox> + use<> {
        let (Self { cells, counts, .. }, turns) = (*self, IndexBox { low: [-1; 3], high: [2; 3] });
        let piece = move |turn: Index| cells.moved([0, 1, 2].map(|axis| turn[axis] * counts[axis]));
        turns
            .indices()
            .map(move |turn| piece(turn).intersection(IndexBox { low: [0; 3], high: counts }))
            .filter(|piece| !piece.is_empty())
    }
}
