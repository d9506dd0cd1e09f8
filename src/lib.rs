//! A high-order finite-volume solver for compressible flow on Cartesian grids.
//!
//! The product is the `asedf-mpi` program. `docs/architecture.md` describes the modules.

mod block;
mod bodies;
mod case;
mod cli;
mod console;
mod encoding;
mod equilibrium;
mod failure;
mod level;
mod mesh;
mod output;
mod parallel;
mod parts;
mod phase;
mod pictures;
mod run;
mod scheme;
mod state;
mod sum;
mod time;
mod view;

use asedf_kernels::{expression, grid, physics, reconstruction, rules, simd, sweep};

/// For benchmarks alone, and no part of the public interface.
#[doc(hidden)]
pub use asedf_kernels::rules::kernel_benchmarks;
pub use cli::main;
