//! Reactions, and the sources that need the composition, integrated within each cell.
//!
//! Within a stage, the fluxes are taken to change a cell at a constant rate. That gives a straight `path` from its
//! state at the step's start to its state after the fluxes, and the reactions act along that path. So the coupling is
//! second order, and a steady flame stays steady.
//!
//! The `reactor` divides the path into substeps that adapt to the rates. Each takes the exponential midpoint rule of
//! `kinetics`, so no stiffness makes a species negative. A source of energy is integrated within each substep, by the
//! rule of [`crate::parts::heating`].

mod kinetics;
mod path;
mod reactor;

pub use reactor::{MixtureCells, Reactor};
