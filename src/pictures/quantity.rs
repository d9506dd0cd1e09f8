//! The number that each kind of picture shows in a cell.

use super::axis::ROUND_OFF;
use crate::case::Picture;
use crate::grid::{Grid, Index, IndexBox, shifted};
use crate::physics::Carried;
use crate::physics::Primitive;

/// A block of the solution.
pub struct Cells<'a> {
    pub block: IndexBox,
    /// For the block, and its neighbours inside the domain.
    pub primitive: &'a dyn Fn(Index) -> Primitive<f64, 3>,
    pub order: &'a dyn Fn(Index) -> u8,
    pub fluid_fraction: &'a dyn Fn(Index) -> f64,
    /// For the block alone.
    pub fractions: &'a dyn Fn(Index) -> Carried,
}

pub fn label(picture: Picture, dimension: usize) -> &'static str {
    match picture {
        Picture::Density | Picture::Contours => "density",
        Picture::LogDensity => "log₁₀ density",
        Picture::Pressure => "pressure",
        Picture::Mach => "Mach number",
        Picture::Vorticity if dimension == 3 => "normal vorticity",
        Picture::Vorticity => "vorticity",
        Picture::Schlieren => "|∇ρ|",
        Picture::Order => "order",
    }
}

/// For the pictures that need no neighbours. It is NaN for the others.
pub fn of_state(picture: Picture, state: Primitive<f64, 3>, gamma: f64) -> f64 {
    match picture {
        Picture::Density | Picture::Contours => state.rho,
        Picture::LogDensity => libm::log10(state.rho),
        Picture::Pressure => state.p,
        Picture::Mach => length(state.velocity) / (gamma * state.p / state.rho).sqrt(),
        Picture::Vorticity | Picture::Schlieren | Picture::Order => f64::NAN,
    }
}

/// Vorticity is the component along the axis `normal`.
pub fn of_cell(picture: Picture, cells: &Cells, grid: &Grid, gamma: f64, normal: usize, cell: Index) -> f64 {
    match picture {
        Picture::Order => f64::from((cells.order)(cell)),
        Picture::Schlieren => length([0, 1, 2].map(|axis| slope(grid, cell, axis, |at| (cells.primitive)(at).rho))),
        Picture::Vorticity => {
            let shear = |of: usize, along| slope(grid, cell, along, |at| (cells.primitive)(at).velocity[of]);
            let (first, second) = ((normal + 1) % 3, (normal + 2) % 3);
            shear(second, first) - shear(first, second)
        }
        _ => of_state(picture, (cells.primitive)(cell), gamma),
    }
}

/// A body is drawn where this is above a half. One that is thinner than a cell is drawn as a line.
pub fn solidity(cells: &Cells, grid: &Grid, cell: Index) -> f64 {
    let (fraction, around) = ((cells.fluid_fraction)(cell), IndexBox::of(cell).grown(grid.dimension, 1));
    let is_gas = |other: Index| grid.all_cells().contains(other) && (cells.fluid_fraction)(other) > 0.5;
    let is_thin = fraction < 1.0 - 1e-9 && around.indices().all(is_gas);
    if is_thin { 0.65 } else { 1.0 - fraction }
}

fn length(vector: [f64; 3]) -> f64 {
    vector.iter().map(|component| component * component).sum::<f64>().sqrt()
}

/// One-sided at a body, and at the domain's edge, since a snapshot has no ghost cells to draw from afterwards.
fn slope(grid: &Grid, cell: Index, axis: usize, value: impl Fn(Index) -> f64) -> f64 {
    let back = i64::from(cell[axis] > 0 && !value(shifted(cell, axis, -1)).is_nan());
    let forward = i64::from(cell[axis] + 1 < grid.cells[axis] as i64 && !value(shifted(cell, axis, 1)).is_nan());
    if back + forward == 0 {
        return 0.0;
    }
    let before = value(shifted(cell, axis, -back));
    let rise = value(shifted(cell, axis, forward)) - before;
    let run = grid.coordinate(axis, cell[axis] + forward, 0.0) - grid.coordinate(axis, cell[axis] - back, 0.0);
    if rise.abs() <= ROUND_OFF * before.abs() { 0.0 } else { rise / run }
}
