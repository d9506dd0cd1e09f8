//! A viscosity law that leaves its range stops the run.

use crate::case::{Case, Location};
use crate::console::rounded;
use crate::failure::Failure;
use crate::grid::{Field, Obstacles};
use crate::sweep::Viscosity;
use crate::sweep::rows::state_at;

/// By the number of the law.
pub const VISCOSITY_KEYS: [&str; 2] = ["gas.viscosity", "gas.bulk_viscosity"];

/// For the error of [`Viscosity::at`].
pub fn unsound_viscosity(
    case: &Case,
    (law, value): (usize, f64),
    theta: f64,
    position: [f64; 3],
    time: f64,
) -> Failure {
    let (temperature, point) =
        (rounded(theta / case.gas.gas_constant), Location { dimension: case.grid.dimension, position, time });
    Failure::bad_input(format_args!(
        "{} must be 0 or more, but is {} at T = {temperature}, at {point}",
        VISCOSITY_KEYS[law],
        rounded(value)
    ))
}

/// Finds the first of the block's cells in which a law fails.
pub fn check_cells<const D: usize>(
    case: &Case,
    mut viscosity: Viscosity,
    cells: &Field,
    obstacles: &Obstacles,
    time: f64,
) -> Result<(), Failure> {
    cells.shape().owned.indices().filter(|&cell| obstacles.holds_state(cell)).try_for_each(|cell| {
        let theta = crate::physics::SideState::new(&case.gas, state_at::<D>(cells, cell)).theta;
        let position = case.grid.centre(cell);
        viscosity.at(theta).map(drop).map_err(|fault| unsound_viscosity(case, fault, theta, position, time))
    })
}
