//! The sizes of stencils and rows.

/// Cells on each side of the centre in the widest stencil, that of order 13.
pub const MAX_RADIUS: usize = 6;
/// The column of a table that holds the centre cell of a stencil, or its low face.
pub const CENTRE: usize = MAX_RADIUS;
/// The radius of the narrowest linear stencil and of the WENO branch.
pub const MIN_RADIUS: usize = 2;
/// The most cells in a `PassRow`, which has one bit for each in a `u64`.
pub const MAX_LANES: usize = 64;
