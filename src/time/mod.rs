//! The controllers, which choose a step, try it again after a setback, and commit it.

mod controller;
mod first_step;
#[cfg(test)]
mod random_tubes;
mod signals;
#[cfg(test)]
mod tests;
mod unsteady;

pub use controller::{Controller, StartingStrengths};
pub use first_step::FirstStep;
pub use unsteady::Unsteady;
