//! Ranks, their blocks and the messages between them. No other module calls MPI.

mod world;

pub use world::World;
