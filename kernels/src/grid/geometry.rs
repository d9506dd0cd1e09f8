//! Where the cells lie in space.

use super::IndexBox;

/// A uniform Cartesian grid. An axis beyond `dimension` has one cell, on [-0.5, 0.5].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    pub dimension: usize,
    pub cells: [usize; 3],
    pub lower: [f64; 3],
    pub upper: [f64; 3],
}

impl Grid {
    #[inline]
    pub fn spacing(&self, axis: usize) -> f64 {
        (self.upper[axis] - self.lower[axis]) / self.cells[axis] as f64
    }

    /// 1/h along each axis, and zero along those that the grid lacks.
    pub fn inverse_spacings(&self) -> [f64; 3] {
        [0, 1, 2].map(|axis| if axis < self.dimension { 1.0 / self.spacing(axis) } else { 0.0 })
    }

    pub fn cell_volume(&self) -> f64 {
        (0..self.dimension).map(|axis| self.spacing(axis)).product()
    }

    /// The coordinate that lies `offset` cell widths from the centre of cell `index`.
    ///
    /// It is measured from the middle of the domain, so that mirror cells of a domain centred on
    /// zero have exactly opposite coordinates.
    #[inline]
    pub fn coordinate(&self, axis: usize, index: i64, offset: f64) -> f64 {
        let from_middle = (index as f64 + 0.5 - 0.5 * self.cells[axis] as f64) + offset;
        0.5 * (self.lower[axis] + self.upper[axis]) + from_middle * self.spacing(axis)
    }

    pub fn all_cells(&self) -> IndexBox {
        IndexBox { low: [0; 3], high: self.cells.map(|count| count as i64) }
    }
}
