//! The sides of the domain: ghost cells and ghost strengths, the fluxes through walls, and what exits remember.

mod ambient;
mod arrival;
mod composition;
mod depths;
mod evaluate;
mod fill;
mod ghosts;
mod inside;
mod kind;
mod open;
mod patch;
mod phases;
mod riemann;
mod seal;
mod survey;
mod wall;

pub use ambient::{Ambients, followed};
pub use evaluate::sample_prescribed;
pub use kind::{Bias, FaceGas, Facing, SideKind, Surroundings};
pub use phases::Sides;
pub use wall::Wall;
