//! The volumes near bodies, where no stencil of the sweep fits. They take a second-order scheme for any shape.
//!
//! 1. `profile` fits each volume a limited linear profile.
//! 2. `fluxes` gives the faces between volumes their flux, `walls` those on a wall, and `sides` those on an open side.
//! 3. `update` applies them. The swept cells around take the same fluxes, so nothing is lost or gained.
//!
//! A two-stage step is two half steps of the MUSCL-Hancock scheme here, so a volume of half a cell is stable at the full step.

mod composition;
mod equilibrium;
mod fluxes;
mod neighbours;
mod phases;
mod profile;
mod report;
mod rise;
mod side_face;
mod sides;
mod species;
mod strengths;
mod update;
mod viscous;
mod volumes;
mod walls;

pub use phases::CutCells;
