//! Ranks, their blocks and the messages between them. No other module calls MPI.

mod decomposition;
mod halo;
#[cfg(test)]
pub mod job;
mod topology;
mod world;

pub use decomposition::Decomposition;
pub use halo::Halo;
pub use topology::Topology;
pub use world::World;
