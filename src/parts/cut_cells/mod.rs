//! The control volumes near bodies: the cut cells, and the two layers around them in which no stencil of the sweep
//! fits. These are the *unswept* volumes. They take a second-order finite-volume scheme for cells of any shape.
//!
//! 1. `least_squares` gives each volume a limited linear `profile` of ρ, u and p.
//! 2. `predictor` advances those values to the time of the fluxes.
//! 3. `fluxes` and `viscous` give the faces between volumes their flux, `walls` those on a wall, and `sides` those on
//!    an open side of the domain. `sources` gives the volumes their sources.
//! 4. `update` applies them. The swept cells around take the same fluxes, so the scheme is conservative.
//!
//! A two-stage step is two half steps of the MUSCL-Hancock scheme here, so a volume of half a cell is stable at the
//! full step. `phases` says when each of these happens, and `volumes` holds the data.

mod composition;
mod equilibrium;
mod flux_request;
mod fluxes;
mod ghost_fields;
mod least_squares;
mod phases;
mod predictor;
mod pressure_rise;
mod profile;
mod report;
mod shape;
mod side_face;
mod sides;
mod sources;
mod species;
mod strengths;
mod update;
mod viscous;
mod volumes;
mod walls;

pub use phases::CutCells;
