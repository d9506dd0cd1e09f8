//! The numerical kernels of asedf-mpi: all that turns cell averages into fluxes, without MPI or files.
//!
//! They are a crate of their own so that they compile beside the program's other dependencies, and
//! only again when they change. Their items are no part of the program's public interface.

pub mod expression;
pub mod grid;
pub mod physics;
pub mod reconstruction;
pub mod rules;
pub mod simd;
pub mod sweep;
