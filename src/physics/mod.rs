//! The gas and its fluxes: pure functions of one point, generic over lanes and dimension.

mod state;

pub use state::{Conserved, Gas, Primitive};
