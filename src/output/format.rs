//! What the files have in common: their version, and the variables that they show of a cell.

use crate::case::{Case, Mixture};
use crate::grid::Index;
use crate::physics::{Carried, Primitive};
use crate::view::BlockView;

/// The share of each cell that is gas, in a case with bodies.
pub const FLUID_FRACTION: &str = "fluid_fraction";

/// Of snapshots and checkpoints. It grows when an older program could misread a file.
pub const FORMAT_VERSION: u64 = 1;

/// The places, among the five components of a 3-D state, of those that a dimension has.
pub fn components(dimension: usize) -> impl Iterator<Item = usize> + Clone {
    (0..=dimension).chain([4])
}

/// In the order of [`crate::case::PRIMITIVE_NAMES`].
pub fn primitive_values(state: Primitive<f64, 3>) -> [f64; 5] {
    let [u, v, w] = state.velocity;
    [state.rho, u, v, w, state.p]
}

/// The names of what a case with species adds to a cell's state: the mass fractions, and the temperature.
pub fn mixture_names(case: &Case) -> Vec<String> {
    let fractions = case.species_names().iter().map(|name| format!("Y_{name}"));
    fractions.chain(case.mixture.as_ref().map(|_| "T".to_owned())).collect()
}

/// Their values in an own cell.
pub fn mixture_values(case: &Case, block: &BlockView, cell: Index) -> Carried {
    let mut values = block.fractions(cell);
    if let Some(Mixture { gases, .. }) = &case.mixture {
        let Primitive { rho, p, .. } = block.primitive(cell);
        values[gases.count()] = p / (rho * gases.constant(&values));
    }
    values
}
