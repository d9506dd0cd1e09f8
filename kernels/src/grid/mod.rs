//! Index boxes, the geometry of the grid, and fields over a box.
//!
//! Everything has three axes. An axis that a case lacks is one cell thick and has no halo.

mod axis_table;
mod field;
mod former_names;
mod geometry;
mod index_box;
mod obstacles;
mod quadrature;
mod stretch;

pub use axis_table::{AxisRow, AxisTable};
pub use field::{Field, Shape};
pub use geometry::{Grid, Radius};
pub use index_box::{Index, IndexBox, shifted};
pub use obstacles::Obstacles;
pub use quadrature::{GaussPoint, gauss_legendre};
pub use stretch::Stretch;

/// The names of the axes.
pub const AXES: [&str; 3] = ["x", "y", "z"];
