//! Limits on a case, and the range of stable time steps.

use super::{FaceRule, Flux, Scheme};

pub const FILE_BYTES: usize = 1 << 20;
/// Levels of tables and lists.
pub const DEPTH: usize = 8;
/// Entries of one list or table, such as constants, regions or probes.
pub const ENTRIES: usize = 1000;
/// Constants that each need the next.
pub const CONSTANT_CHAIN: usize = 200;
/// Characters. It is part of the names of files.
pub const SPECIES_NAME: usize = 64;
pub const CELLS_ON_AXIS: u64 = 1_000_000_000;
/// Every rank holds all faces of such an axis.
pub const CELLS_ON_STRETCHED_AXIS: u64 = 1_000_000;
/// Neighbouring cells whose widths differ by more than this factor draw a warning.
pub const WIDTH_RATIO: f64 = 1.2;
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

/// The limits are von Neumann's for advection along the diagonal, which is the worst case.
pub fn cfl_range(dimension: usize, scheme: &Scheme) -> CflRange {
    /// By dimension, then for orders 5 to 13.
    const S2O4: [[f64; 5]; 3] =
        [[1.35, 1.29, 1.25, 1.22, 1.2], [0.86, 0.79, 0.74, 0.71, 0.68], [0.6, 0.54, 0.51, 0.49, 0.47]];
    const ONE_STATE: [[f64; 5]; 3] =
        [[1.35, 1.29, 1.25, 1.22, 1.2], [0.85, 0.77, 0.72, 0.69, 0.67], [0.6, 0.54, 0.51, 0.49, 0.47]];
    const RK3: [[f64; 5]; 3] =
        [[1.44, 1.24, 1.12, 1.05, 1.0], [0.72, 0.62, 0.56, 0.52, 0.5], [0.48, 0.41, 0.37, 0.35, 0.33]];
    let (limits, defaults) = match (scheme.face_rule, scheme.flux) {
        // A tenth or more below the limit at every order. In 1-D, shocks would ring with a longer step.
        (FaceRule::OneState, _) => (ONE_STATE, [0.5, 0.6, 0.42]),
        (FaceRule::Gauss, Flux::Gks) => (S2O4, [0.5, 0.5, 0.33]),
        (FaceRule::Gauss, _) => (RK3, [0.5, 0.5, 0.33]),
    };
    CflRange { default: defaults[dimension - 1], limit: limits[dimension - 1][(scheme.order - 5) / 2] }
}
