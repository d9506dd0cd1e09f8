//! Well-balanced gravity: the case's own atmosphere at rest, and the errors that the scheme makes in it.
//!
//! The level finds those errors once, by a sweep of the atmosphere, and the parts take them out of each stage. They are
//! truncation errors, so the order stays. They fade where the gas departs from the atmosphere, as when an interface
//! moves away.

mod at_rest;
mod atmosphere;
mod cell_errors;
mod table;
mod volume_errors;

pub use at_rest::{balanced_cells, case_at_rest, within_grid};
pub use atmosphere::{Air, Atmosphere};
pub use cell_errors::{CellErrors, air, flux_error};
pub use table::ColumnTable;
pub use volume_errors::{SideSample, VolumeErrors};
