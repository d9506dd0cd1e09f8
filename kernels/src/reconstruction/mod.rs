//! ASE-DF reconstruction (the paper's section 3): from averages along one axis to values and
//! slopes at points, for a row of cells at a time.
//!
//! The normal pass and the tangential passes are the same [`Pass`] with different points.

mod lane_weights;
mod linear;
mod nonlinear;
mod pair;
mod pass;
mod positivity;
mod row;
mod sensor;
mod steepening;
mod uneven;
mod weights;
mod weno;

pub use lane_weights::{LaneWeights, Polynomials};
pub use pair::PairSums;
pub use pass::{Pass, Target};
pub use row::{PassRow, take_vector};
pub use sensor::{Criterion, Smooth, excess, strength};
pub use uneven::{UnevenStencil, calm_weights};
pub use weno::nonlinear_face;

/// Cells on each side of the centre in the widest stencil, that of order 13.
pub const MAX_RADIUS: usize = 6;
/// The column of a table that holds the centre cell of a stencil, or its low face.
pub const CENTRE: usize = MAX_RADIUS;
/// The radius of the narrowest linear stencil and of the WENO branch.
pub const MIN_RADIUS: usize = 2;
/// The most cells in a [`PassRow`], which has one bit for each in a `u64`.
pub const MAX_LANES: usize = 64;
