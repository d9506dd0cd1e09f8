//! The controllers, which choose a step, try it again after a setback, and commit it.

mod controller;
mod first_step;
mod signals;
mod unsteady;

pub use controller::{Controller, StartingStrengths};
pub use first_step::FirstStep;
pub use unsteady::Unsteady;
