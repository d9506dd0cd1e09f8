//! Mixtures of several gases. The sweep moves one reference gas, which has the mixture's ρ, u and p. This part moves
//! the rest: the partial densities ρₖ, and G, the excess of the mixture's Γ = 1/(γ - 1) over that of the reference gas.
//! Together these are called the *carried* quantities. See "Species" in `docs/method.md`.
//!
//! A stage goes through these modules, and `phases` calls them:
//!
//! 1. `primitives` finds the mass fractions, the velocity and the pressure of the cells.
//! 2. `faces` reconstructs the carried quantities on the faces, with the formulas in `stencils`.
//! 3. `face_means` averages those values over the stage's time.
//! 4. `fluxes` turns the means into corrections to the first-order upwind flux.
//! 5. `diffusion` adds the fluxes of `viscous_fluxes`, in viscous flow.
//! 6. After the gas's own update, `transport` limits the corrections so that no species goes negative, and sums the
//!    fluxes around each cell.
//! 7. `cell_update` applies that sum, and shares the energy out again between the reference gas and G.
//! 8. `reactions` acts within each cell.

mod cell_update;
mod diffusion;
mod face_means;
mod faces;
mod fluxes;
mod input;
mod lines;
mod measures;
mod phases;
mod primitives;
mod reactions;
mod stencils;
mod transport;
mod viscous_fluxes;

pub use cell_update::{EarlierValues, FluxValues, update_mixture};
pub use phases::Species;
pub use viscous_fluxes::{diffusive_fluxes, stress};
