//! The files of a run. No other module calls HDF5. `docs/output.md` describes the formats.

mod array;
mod checkpoint;
mod checkpoint_arrays;
mod dataset;
mod folder;
mod forces;
mod glance;
mod grid_file;
mod history;
mod integrals;
mod saved_snapshot;
mod scales;
mod series;
mod shared_file;
mod snapshot;
mod state_file;
mod summary;
mod surface;
mod table;
mod xdmf;

pub use crate::case::PRIMITIVE_NAMES;
pub use array::{BUFFER_BYTES, pieces};
pub use checkpoint::{Checkpoint, Counts};
pub use folder::{AVERAGES, FORCES, Folder, HISTORY, REPORT, SUMMARY, newest_surface, replace, snapshots_in};
pub use forces::Forces;
pub use history::History;
pub use saved_snapshot::SavedSnapshot;
pub use series::Series;
pub use snapshot::{write_averages, write_slice, write_snapshot};
pub use state_file::StateFile;
pub use summary::{Errors, Norms, Status, Summary};
pub use surface::write_surfaces;

use crate::case::{Case, Mixture};
use crate::grid::Index;
use crate::physics::{Carried, Primitive};
use crate::view::BlockView;

/// The share of each cell that is gas, in a case with bodies.
const FLUID_FRACTION: &str = "fluid_fraction";

/// Of snapshots and checkpoints. It grows when an older program could misread a file.
const FORMAT_VERSION: u64 = 1;

/// The places, among the five components of a 3-D state, of those that a dimension has.
pub fn components(dimension: usize) -> impl Iterator<Item = usize> + Clone {
    (0..=dimension).chain([4])
}

/// In the order of [`PRIMITIVE_NAMES`].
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

pub fn hdf5_version() -> String {
    let (major, minor, patch) = hdf5_metno::library_version();
    format!("{major}.{minor}.{patch}")
}
