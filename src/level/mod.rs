//! One grid, this rank's blocks of it, and the parts that work on them. All messages of a step are sent from here, and
//! `stage.rs` shows each of them.

mod blocks;
mod build;
mod equilibrium;
mod halos;
mod readings;
mod reduction;
mod relocation;
mod stage;
mod start;
mod sweeping;

pub use blocks::Level;
pub use build::{Footprint, catalog_of};
