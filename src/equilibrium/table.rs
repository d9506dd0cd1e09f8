//! Values for each cell or face of a block, of which one column may stand for all.

use crate::grid::{Field, Index};
use crate::physics::{Conserved, state_len};
use crate::simd::Lanes;

pub struct ColumnTable {
    pub field: Field,
    /// The axis of the column that stands for all, if one does.
    pub column: Option<usize>,
}

/// The values of one row along x.
#[derive(Clone, Copy)]
pub struct TableRow<'a> {
    values: &'a [f64],
    pitch: usize,
    /// Whether the row runs across the column, so that one value serves all of it.
    is_constant: bool,
}

impl ColumnTable {
    #[inline(always)]
    pub fn row(&self, mut start: Index) -> TableRow<'_> {
        if let Some(axis) = self.column {
            let height = start[axis];
            start = [0; 3];
            start[axis] = height;
        }
        let is_constant = self.column.is_some_and(|axis| axis != 0);
        TableRow { values: self.field.rows(start), pitch: self.field.pitch(), is_constant }
    }
}

impl TableRow<'_> {
    #[inline(always)]
    pub fn load<V: Lanes>(&self, component: usize, lane: usize) -> V {
        let values = &self.values[component * self.pitch..];
        if self.is_constant { V::splat(values[0]) } else { V::load(&values[lane..]) }
    }

    /// The state with this `number`, in a table of several.
    #[inline(always)]
    pub fn state<V: Lanes, const D: usize>(&self, number: usize, lane: usize) -> Conserved<V, D> {
        let mut state = Conserved::zero();
        for k in 0..state_len(D) {
            state[k] = self.load(number * state_len(D) + k, lane);
        }
        state
    }
}
