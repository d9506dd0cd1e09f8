//! Boxes of global cell indices. Ghost cells lie outside `0..cells`, so indices are signed.

use std::ops::Range;

/// A cell, or the face on its low side, by its global position along x, y and z.
pub type Index = [i64; 3];

#[inline]
pub fn shifted([i, j, k]: Index, axis: usize, by: i64) -> Index {
    // Without indexing, so that the index can stay in registers.
    let along = |which: usize| if axis == which { by } else { 0 };
    [i + along(0), j + along(1), k + along(2)]
}

/// The indices from `low` up to, but without, `high`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct IndexBox {
    pub low: Index,
    pub high: Index,
}

impl IndexBox {
    pub fn of(cell: Index) -> Self {
        Self { low: cell, high: cell.map(|index| index + 1) }
    }

    #[inline]
    pub fn range(&self, axis: usize) -> Range<i64> {
        self.low[axis]..self.high[axis]
    }

    #[inline]
    pub fn extent(&self, axis: usize) -> usize {
        (self.high[axis] - self.low[axis]).max(0) as usize
    }

    #[inline]
    pub fn extents(&self) -> [usize; 3] {
        [self.extent(0), self.extent(1), self.extent(2)]
    }

    /// Of an array over the box: z first and x last, as HDF5 and NumPy have it.
    pub fn shape(&self) -> [usize; 3] {
        [self.extent(2), self.extent(1), self.extent(0)]
    }

    /// The place of `index` in such an array.
    #[inline]
    pub fn local(&self, index: Index) -> [usize; 3] {
        [2, 1, 0].map(|axis| (index[axis] - self.low[axis]) as usize)
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.extent(0) * self.extent(1) * self.extent(2)
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline]
    pub fn contains(&self, index: Index) -> bool {
        (0..3).all(|axis| self.range(axis).contains(&index[axis]))
    }

    #[inline]
    pub fn with_range(mut self, axis: usize, range: Range<i64>) -> Self {
        (self.low[axis], self.high[axis]) = (range.start, range.end);
        self
    }

    /// Wider by `by` at both ends of one axis.
    #[inline]
    pub fn grown_along(self, axis: usize, by: i64) -> Self {
        self.with_range(axis, self.low[axis] - by..self.high[axis] + by)
    }

    /// Wider by `by` at both ends of the first `dimension` axes.
    #[inline]
    pub fn grown(self, dimension: usize, by: i64) -> Self {
        (0..dimension).fold(self, |grown, axis| grown.grown_along(axis, by))
    }

    #[inline]
    pub fn moved(self, by: Index) -> Self {
        let [low, high] = [self.low, self.high].map(|corner| [0, 1, 2].map(|axis| corner[axis] + by[axis]));
        Self { low, high }
    }

    /// Boxes of at most `size` that tile this one, x fastest.
    pub fn tiles(self, size: [usize; 3]) -> impl Iterator<Item = Self> {
        let counts = Self { low: [0; 3], high: [0, 1, 2].map(|axis| self.extent(axis).div_ceil(size[axis]) as i64) };
        counts.indices().map(move |tile| {
            let corner = |beyond: i64| [0, 1, 2].map(|axis| self.low[axis] + (tile[axis] + beyond) * size[axis] as i64);
            Self { low: corner(0), high: corner(1) }.intersection(self)
        })
    }

    /// The faces of these cells that are normal to `axis`: one more than the cells.
    #[inline]
    pub fn faces(mut self, axis: usize) -> Self {
        self.high[axis] += 1;
        self
    }

    #[inline]
    pub fn intersection(self, other: Self) -> Self {
        Self {
            low: std::array::from_fn(|axis| self.low[axis].max(other.low[axis])),
            high: std::array::from_fn(|axis| self.high[axis].min(other.high[axis])),
        }
    }

    /// The first index of each row along x, y fastest.
    #[inline]
    pub fn rows(self) -> impl Iterator<Item = Index> {
        let planes = if self.is_empty() { 0..0 } else { self.range(2) };
        planes.flat_map(move |k| self.range(1).map(move |j| [self.low[0], j, k]))
    }

    /// Every index, x fastest.
    #[inline]
    pub fn indices(self) -> impl Iterator<Item = Index> {
        self.rows().flat_map(move |[_, j, k]| self.range(0).map(move |i| [i, j, k]))
    }

    /// The place of `index` in [`Self::indices`].
    #[inline]
    pub fn position(&self, index: Index) -> usize {
        let along = |axis: usize| (index[axis] - self.low[axis]) as usize;
        (along(2) * self.extent(1) + along(1)) * self.extent(0) + along(0)
    }

    /// The inverse of [`Self::position`].
    #[inline]
    pub fn index_at(&self, position: usize) -> Index {
        let row = position / self.extent(0);
        let along = [position % self.extent(0), row % self.extent(1), row / self.extent(1)];
        [0, 1, 2].map(|axis| self.low[axis] + along[axis] as i64)
    }
}
