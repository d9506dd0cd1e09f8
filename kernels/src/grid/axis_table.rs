//! Numbers that depend on the place along one axis, laid out so that kernels load them alike for every axis.

use super::{Grid, Index, IndexBox};
use crate::simd::{Columns, Lanes, MAX_WIDTH, Table};

/// Indices beyond the block: the widest halo, and along x the whole vectors that kernels read past a row's ends.
const MARGINS: [i64; 3] = [4 * MAX_WIDTH as i64, MAX_WIDTH as i64, MAX_WIDTH as i64];

/// Along x each row runs over the indices. Otherwise each number fills a vector. An even axis has one entry.
pub struct AxisTable {
    values: Box<[f64]>,
    axis: usize,
    first: i64,
    /// From one index, row and lane to the next.
    strides: [usize; 3],
}

/// A table's rows for the lanes from one index on.
#[derive(Clone, Copy)]
pub struct AxisRow<'a> {
    values: &'a [f64],
    strides: [usize; 2],
}

impl AxisTable {
    /// `entry` gives the rows of an index. It may be asked for any ghost.
    pub fn new(grid: &Grid, block: IndexBox, axis: usize, entry: impl Fn(i64) -> Vec<f64>) -> Self {
        let indices = if grid.is_even(axis) { 0..1 } else { block.grown_along(axis, MARGINS[axis]).range(axis) };
        let entries: Vec<_> = indices.clone().map(entry).collect();
        let (first, rows) = (indices.start, entries[0].len());
        if axis == 0 && entries.len() > 1 {
            let values = (0..rows).flat_map(|row| entries.iter().map(move |entry| entry[row])).collect();
            return Self { values, axis, first, strides: [1, entries.len(), 1] };
        }
        let values = entries.iter().flatten().flat_map(|&value| [value; MAX_WIDTH]).collect();
        Self { values, axis, first, strides: [if entries.len() > 1 { rows * MAX_WIDTH } else { 0 }, MAX_WIDTH, 0] }
    }

    /// The memory for each row.
    pub fn bytes(grid: &Grid, block: IndexBox, axis: usize) -> u64 {
        let indices = if grid.is_even(axis) { 0 } else { block.grown_along(axis, MARGINS[axis]).extent(axis) };
        (indices * size_of::<f64>() * if axis == 0 { 1 } else { MAX_WIDTH }) as u64
    }

    #[inline(always)]
    pub fn from(&self, start: Index) -> AxisRow<'_> {
        let [index, row, lane] = self.strides;
        AxisRow {
            values: &self.values[((start[self.axis] - self.first) * index as i64) as usize..],
            strides: [row, lane],
        }
    }
}

impl AxisRow<'_> {
    #[inline(always)]
    pub fn is_shared_by_lanes(&self) -> bool {
        self.strides[1] == 0
    }

    /// `count` rows from `first` on, for the one vector at `lane`. Its bounds are checked once.
    #[inline(always)]
    pub fn rows<V: Lanes>(&self, first: usize, count: usize, lane: usize) -> Table<&[f64]> {
        let values = &self.values[first * self.strides[0] + lane * self.strides[1]..];
        Table::new(values, Columns::new(), count, self.strides[0], V::WIDTH)
    }

    #[inline(always)]
    pub fn load<V: Lanes>(&self, row: usize, lane: usize) -> V {
        V::load(&self.values[row * self.strides[0] + lane * self.strides[1]..])
    }
}
