//! The files of a run. No other module calls HDF5. `docs/output.md` describes the formats.

mod array;
mod checkpoint;
mod folder;
mod forces;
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

use crate::physics::Primitive;

/// The share of each cell that is gas, in a case with bodies.
const FLUID_FRACTION: &str = "fluid_fraction";

/// Of snapshots and checkpoints. It grows when an older program could misread a file.
const FORMAT_VERSION: u64 = 1;

const CONSERVED_NAMES: [&str; 5] = ["rho", "momentum_x", "momentum_y", "momentum_z", "energy"];

/// The places, among the five components of a 3-D state, of those that a dimension has.
pub fn components(dimension: usize) -> impl Iterator<Item = usize> + Clone {
    (0..=dimension).chain([4])
}

/// In the order of [`PRIMITIVE_NAMES`].
pub fn primitive_values(state: Primitive<f64, 3>) -> [f64; 5] {
    let [u, v, w] = state.velocity;
    [state.rho, u, v, w, state.p]
}

pub fn hdf5_version() -> String {
    let (major, minor, patch) = hdf5_metno::library_version();
    format!("{major}.{minor}.{patch}")
}
