//! Strided loads and stores whose bounds are checked once for a whole kernel.

use super::Lanes;
use std::ops::{Deref, Range};

/// Where the columns of a table begin, such as the cells of a stencil or the points of a face.
#[derive(Clone, Copy, Debug)]
pub struct Columns {
    starts: [usize; Self::CAPACITY],
    last: usize,
}

impl Default for Columns {
    fn default() -> Self {
        Self::new()
    }
}

impl Columns {
    const CAPACITY: usize = 16;

    #[inline(always)]
    pub fn new() -> Self {
        Self { starts: [0; Self::CAPACITY], last: 0 }
    }

    #[inline(always)]
    pub fn set(&mut self, column: usize, start: usize) {
        self.starts[column] = start;
        self.last = self.last.max(start);
    }
}

/// The value at (`column`, `row`, `lane`) is `data[columns[column] + row * row_stride + lane]`.
pub struct Table<Data, C = Columns> {
    data: Data,
    columns: C,
    rows: usize,
    row_stride: usize,
    lanes: usize,
}

/// [`Columns`], owned or borrowed.
pub trait HasColumns: Copy {
    fn columns(&self) -> &Columns;
}

impl HasColumns for Columns {
    #[inline(always)]
    fn columns(&self) -> &Columns {
        self
    }
}

impl HasColumns for &Columns {
    #[inline(always)]
    fn columns(&self) -> &Columns {
        self
    }
}

impl<Data: Deref<Target = [f64]>, C: HasColumns> Table<Data, C> {
    /// Panics unless every value lies inside `data`.
    #[inline(always)]
    pub fn new(data: Data, columns: C, rows: usize, row_stride: usize, lanes: usize) -> Self {
        let end = (rows - 1) as u128 * row_stride as u128 + columns.columns().last as u128 + lanes as u128;
        assert!(rows > 0 && end <= data.len() as u128, "a table reaches past its data");
        Self { data, columns, rows, row_stride, lanes }
    }

    #[inline(always)]
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// Tells the compiler the table's shape, so that rows cost no checks and no registers.
    #[inline(always)]
    pub fn with_shape(self, rows: usize, row_stride: usize) -> Self {
        assert!(self.rows == rows && self.row_stride == row_stride);
        Self { rows, row_stride, ..self }
    }

    /// The number of lanes at which a vector may begin.
    #[inline(always)]
    pub fn vector_starts<V: Lanes>(&self) -> usize {
        self.lanes.saturating_sub(V::WIDTH - 1)
    }

    /// A copy that the compiler can keep in registers, since no store can reach it.
    #[inline(always)]
    pub fn local(&self) -> Table<&[f64]> {
        let Self { rows, row_stride, lanes, .. } = *self;
        Table { data: &self.data, columns: *self.columns.columns(), rows, row_stride, lanes }
    }

    #[inline(always)]
    fn span<V: Lanes>(&self, column: usize, row: usize, lane: usize) -> Range<usize> {
        assert!(row < self.rows && lane < self.vector_starts::<V>());
        let start = self.columns.columns().starts[column] + (row * self.row_stride + lane);
        start..start + V::WIDTH
    }

    #[inline(always)]
    pub fn load<V: Lanes>(&self, column: usize, row: usize, lane: usize) -> V {
        // SAFETY: `span` keeps to the rows and lanes that `new` found inside `data`.
        V::load(unsafe { self.data.get_unchecked(self.span::<V>(column, row, lane)) })
    }
}

impl<C: HasColumns> Table<&mut [f64], C> {
    /// Like [`Self::local`], for writing.
    #[inline(always)]
    pub fn local_mut(&mut self) -> Table<&mut [f64]> {
        let Self { rows, row_stride, lanes, .. } = *self;
        Table { data: self.data, columns: *self.columns.columns(), rows, row_stride, lanes }
    }

    /// Like [`Self::local_mut`], with the `chosen` columns as the first ones.
    #[inline(always)]
    pub fn choose<const N: usize>(&mut self, chosen: [usize; N]) -> Table<&mut [f64]> {
        let (Self { rows, row_stride, lanes, .. }, all) = (&*self, self.columns.columns());
        let (rows, row_stride, lanes, mut columns) = (*rows, *row_stride, *lanes, Columns::new());
        for column in 0..N {
            columns.set(column, all.starts[chosen[column]]);
        }
        Table { data: self.data, columns, rows, row_stride, lanes }
    }

    #[inline(always)]
    pub fn store<V: Lanes>(&mut self, column: usize, row: usize, lane: usize, value: V) {
        let span = self.span::<V>(column, row, lane);
        // SAFETY: as in `load`.
        value.store(unsafe { self.data.get_unchecked_mut(span) });
    }

    /// Changes only the lanes of `mask`.
    #[inline(always)]
    pub fn store_where<V: Lanes>(&mut self, mask: V::Mask, column: usize, row: usize, lane: usize, value: V) {
        let span = self.span::<V>(column, row, lane);
        // SAFETY: as in `load`.
        value.store_where(mask, unsafe { self.data.get_unchecked_mut(span) });
    }
}
