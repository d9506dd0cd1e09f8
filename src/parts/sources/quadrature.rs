//! The average over a cell by two Gauss points along each axis, which makes 2ᴰ points.
//!
//! Along an axis, the two lie one standard deviation σ of the cell's coordinate to each side of its centroid. The
//! *first moment* of a quantity q is σ ∂q/∂x, by which q at those points differs from its average.

use crate::grid::{AxisTable, Grid, IndexBox};

/// On which side of a cell's centroid one of its points lies, along each axis.
pub fn signs<const D: usize>(point: usize) -> [f64; D] {
    std::array::from_fn(|axis| if point >> axis & 1 == 1 { 1.0 } else { -1.0 })
}

/// A point's offsets from the centroid, as [`Grid::balanced_point`] takes them.
pub fn offsets<const D: usize>(point: usize) -> [f64; D] {
    signs::<D>(point).map(|sign| sign / 12f64.sqrt())
}

/// The point on the other side of the centroid along every axis.
///
/// A sum over the points first adds each to its opposite, and then those sums in pairs. That way its round-off keeps
/// every mirror symmetry of the flow.
pub fn opposite<const D: usize>(point: usize) -> usize {
    (1 << D) - 1 - point
}

/// By axis: the factor that turns the difference between a cell's two neighbours into its first moment.
pub fn moment_factors<const D: usize>(grid: &Grid, hull: IndexBox) -> [AxisTable; D] {
    std::array::from_fn(|axis| AxisTable::new(grid, hull, axis, |cell| vec![grid.lean(axis, cell)]))
}
