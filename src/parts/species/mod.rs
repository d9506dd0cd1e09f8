//! Several gases. The sweep moves one reference gas with the mixture's ρ, u and p, and this carries the rest along.
//!
//! 1. `faces` reconstructs what is carried, and `fluxes` gives it its flux: upwind with the sweep's mass flux, and a correction.
//! 2. `diffusion` adds to both, in viscous flow.
//! 3. After the gas's own update, `transport` limits the corrections so that no species goes negative, and applies them.
//! 4. `settling` shares the energy out again between the reference gas and the excess (Coquel and Perthame, 1998).
//! 5. `reactions` acts within each cell.

mod diffusion;
mod faces;
mod fluxes;
mod input;
mod lines;
mod measures;
mod phases;
mod reactions;
mod settling;
mod transport;

pub use diffusion::{diffusive_fluxes, stress};
pub use phases::Species;
pub use settling::{Before, Leaving, settle};
