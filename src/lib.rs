//! A high-order finite-volume solver for compressible flow on Cartesian grids.
//!
//! The product is the `asedf-mpi` program. `docs/architecture.md` describes the modules.

mod case;
mod cli;
mod console;
mod expression;
mod failure;
mod grid;
mod output;
mod parallel;
mod physics;
mod pictures;
mod reconstruction;
mod run;
mod simd;
mod solver;

pub use cli::main;
/// For `benches/kernels.rs` alone, and no part of the public interface.
#[doc(hidden)]
pub use solver::kernel_benchmarks;
