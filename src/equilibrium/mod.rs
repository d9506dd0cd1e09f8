//! Well-balanced gravity: the case's own atmosphere at rest, and the errors that the scheme makes in it.
//!
//! The level finds those errors once, by a sweep of the atmosphere, and the parts take them out of each stage. They are
//! truncation errors, so the order stays. They fade where the gas departs from the atmosphere, as when an interface
//! moves away. `level/equilibrium.rs` finds them, and `parts/hydrostatic.rs`, the sources and the cut cells subtract
//! them.

mod at_rest;
mod atmosphere;
mod cell_errors;
mod table;
mod volume_errors;
mod weight;

pub use at_rest::{balanced_cells, case_at_rest, within_grid};
pub use atmosphere::{Atmosphere, StateAtRest};
pub use cell_errors::{CellErrors, FluxErrors, flux_error, reference};
pub use table::ColumnTable;
pub use volume_errors::{SideSample, VolumeErrors};
