//! The boundary conditions on the sides of the domain: ghost cells and their shock-sensor strengths, the fluxes through
//! walls, and what exits remember. See "Boundaries" in `docs/method.md`.
//!
//! `phases` calls all of it. A `patch` is one side of one block, and most modules add methods to it. Each boundary face
//! has a *column* of ghost cells behind it, whose *layers* count outward from zero. θ is p/ρ.
//!
//! | Job | Modules |
//! |---|---|
//! | What a side prescribes | `kind`, `evaluate`, `characteristics` |
//! | Filling the halo | `ghosts`, `fill`, `interior`, `strengths`, `composition` |
//! | Exits, reservoirs and far fields | `open`, `riemann`, `ambient` |
//! | Walls | `wall`, `wall_spacing`, `wall_flux`, `wall_loads` |

mod ambient;
mod characteristics;
mod composition;
mod evaluate;
mod fill;
mod ghosts;
mod interior;
mod kind;
mod open;
mod patch;
mod phases;
mod riemann;
mod strengths;
mod wall;
mod wall_flux;
mod wall_loads;
mod wall_spacing;

pub use ambient::{Ambients, relaxed_ambient};
pub use evaluate::sample_prescribed;
pub use kind::{Bias, FaceGas, SideKind, SideNormal, Surroundings};
pub use phases::Sides;
pub use wall::Wall;
