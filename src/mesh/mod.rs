//! The boxes that tile a grid, the ranks that own them, and where they meet. Every rank knows all of it, so nothing
//! here sends a message.

mod bisection;
mod equal;
mod ghost_volumes;
mod neighbours;
mod tiling;

pub use bisection::Query;
pub use ghost_volumes::GhostVolumes;
pub use neighbours::{Contact, Neighbourhood};
pub use tiling::{Mesh, Partition};
