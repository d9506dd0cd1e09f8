//! An energy source that uses p or T, and so may be stiff or have a switch. It never shortens the step.
//!
//! 1. While `stiffness` finds it mild in every cell, a step takes it like any other source.
//! 2. Otherwise the fluxes and the other sources leave it out. After each stage, `heater` and `equation` integrate it in each cell,
//!    from the step's start along the change that they have made.
//! 3. `rise` gives the fluxes what that heat does to the pressure.
//!
//! A mixture that reacts, or whose gases differ, integrates it with its reactions, by the same `heater`.

mod equation;
mod heater;
mod phases;
mod rise;
mod stiffness;

pub use heater::{Heater, Parcel};
pub use phases::Heating;
pub use rise::{PressureRise, on_face, rises_beyond};
