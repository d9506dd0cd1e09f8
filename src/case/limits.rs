//! Limits on a case, and the range of stable time steps.

use super::Flux;

pub const FILE_BYTES: usize = 1 << 20;
/// Levels of tables and lists.
pub const DEPTH: usize = 8;
/// Entries of one list or table, such as constants, regions or probes.
pub const ENTRIES: usize = 1000;
/// Constants that each need the next.
pub const CONSTANT_CHAIN: usize = 200;
pub const CELLS_ON_AXIS: u64 = 1_000_000_000;
pub const CELLS: u64 = 1_000_000_000_000;
pub const BLOCKS_ON_AXIS: u64 = 1_000_000;
pub const SNAPSHOTS: u64 = 100_000;
/// Well within the whole numbers that an `f64` holds exactly.
pub const STEPS: u64 = 1_000_000_000_000_000;

pub struct CflRange {
    pub default: f64,
    /// A CFL number above this draws a warning.
    pub limit: f64,
}

pub fn cfl_range(dimension: usize, flux: Flux) -> CflRange {
    let (default, limit) = match (dimension, flux) {
        (1, _) => (0.5, 1.0),
        (2, _) => (0.5, 0.6),
        _ => (0.33, 0.4),
    };
    CflRange { default, limit }
}
