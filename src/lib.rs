//! A high-order finite-volume solver for compressible flow on Cartesian grids.
//!
//! The product is the `asedf-mpi` program. `docs/architecture.md` describes the modules.

mod case;
mod expression;
mod failure;
mod grid;
mod parallel;
mod physics;
mod reconstruction;
mod simd;
mod solver;
