//! Index boxes, the geometry of the grid, and fields over a box.
//!
//! Everything has three axes. An axis that a case lacks is one cell thick and has no halo.

mod field;
mod geometry;
mod index_box;
mod quadrature;

pub use field::{Field, Shape};
pub use geometry::Grid;
pub use index_box::{Index, IndexBox, shifted};
pub use quadrature::{GaussPoint, gauss_legendre};

/// The names of the axes.
pub const AXES: [&str; 3] = ["x", "y", "z"];
