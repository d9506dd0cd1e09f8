//! What the gas does to a piece of wall.

use crate::grid::Index;

#[derive(Clone, Copy)]
pub enum WallOwner {
    /// 0 for x_min, 1 for x_max, and so on.
    Side(usize),
    Body(usize),
}

pub struct WallPiece {
    pub surface: WallOwner,
    pub is_no_slip: bool,
    pub cell: Index,
    pub centre: [f64; 3],
    pub area: f64,
    /// Into the gas.
    pub normal: [f64; 3],
    /// The moment that a unit pressure has about the centre of a bent piece.
    pub twist: [f64; 3],
    pub p: f64,
    /// The gas's pull along the wall.
    pub shear: [f64; 3],
    /// Into the wall.
    pub heat_flux: f64,
}
