//! The messages between ranks. No other module calls MPI.

mod exchange;
#[cfg(test)]
pub mod job;
mod world;

pub use exchange::Exchange;
pub use world::World;
