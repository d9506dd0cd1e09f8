//! Strided loads and stores whose bounds are checked once for a whole kernel.

use super::Lanes;

/// Where the columns of a table begin, such as the cells of a stencil or the points of a face.
#[derive(Clone, Copy, Debug, Default)]
pub struct Columns {
    starts: [usize; Self::CAPACITY],
    last: usize,
}

impl Columns {
    pub const CAPACITY: usize = 16;

    #[inline]
    pub fn set(&mut self, column: usize, start: usize) {
        self.starts[column] = start;
        self.last = self.last.max(start);
    }
}

/// The value at (`column`, `row`, `lane`) is `data[columns[column] + row * row_stride + lane]`.
pub struct Table<'a, Data> {
    data: Data,
    columns: &'a Columns,
    rows: usize,
    row_stride: usize,
    lanes: usize,
}

impl<'a, Data: AsRef<[f64]>> Table<'a, Data> {
    /// Panics unless every value lies inside `data`.
    #[inline]
    pub fn new(data: Data, columns: &'a Columns, rows: usize, row_stride: usize, lanes: usize) -> Self {
        let end = (rows - 1).saturating_mul(row_stride).saturating_add(columns.last).saturating_add(lanes);
        assert!(rows > 0 && end <= data.as_ref().len(), "a table reaches past its data");
        Self { data, columns, rows, row_stride, lanes }
    }

    #[inline(always)]
    pub fn rows(&self) -> usize {
        self.rows
    }

    #[inline(always)]
    fn span<V: Lanes>(&self, column: usize, row: usize, lane: usize) -> std::ops::Range<usize> {
        assert!(row < self.rows && lane < self.lanes && V::WIDTH <= self.lanes - lane);
        let start = self.columns.starts[column] + (row * self.row_stride + lane);
        start..start + V::WIDTH
    }

    #[inline(always)]
    pub fn load<V: Lanes>(&self, column: usize, row: usize, lane: usize) -> V {
        // SAFETY: `span` keeps to the rows and lanes that `new` found inside `data`.
        V::load(unsafe { self.data.as_ref().get_unchecked(self.span::<V>(column, row, lane)) })
    }
}

impl<'a> Table<'a, &[f64]> {
    /// A copy that the compiler can keep in registers.
    #[inline(always)]
    pub fn local(&self) -> Table<'a, &[f64]> {
        Table { ..*self }
    }
}

impl<'a> Table<'a, &mut [f64]> {
    /// A reborrow that the compiler can keep in registers.
    #[inline(always)]
    pub fn local(&mut self) -> Table<'a, &mut [f64]> {
        Table {
            data: self.data,
            columns: self.columns,
            rows: self.rows,
            row_stride: self.row_stride,
            lanes: self.lanes,
        }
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
        let kept = self.load(column, row, lane);
        self.store(column, row, lane, V::select(mask, value, kept));
    }
}
