//! Ranks, their blocks and the messages between them. No other module calls MPI.

mod bisection;
mod decomposition;
mod exchange;
#[cfg(test)]
pub mod job;
mod topology;
mod world;

pub use bisection::Query;
pub use decomposition::Decomposition;
pub use exchange::Exchange;
pub use topology::{Topology, held_part};
pub use world::World;
