//! An energy source that uses p or T, and so may be stiff or have a switch. It never shortens the step.
//!
//! 1. While `stiffness` finds it mild in every cell, a step takes it like any other source.
//! 2. Otherwise the fluxes and the other sources leave it out. After each stage, `heater` and `energy_ode` integrate it
//!    in each cell, from the step's start along the change that the flow has made.
//! 3. `pressure_rise` gives the fluxes what that heat does to the pressure.
//!
//! A *switch* is a jump or a kink of the formula in the state, such as `T > 1` or `max(0, T - 1)`.
//!
//! A mixture that reacts, or whose gases differ, integrates the source with its reactions, by the same `heater`.

mod energy_ode;
mod heater;
mod phases;
mod pressure_rise;
mod stiffness;

pub use heater::{Heater, Parcel};
pub use phases::Heating;
pub use pressure_rise::{PressureRise, rise_continues_beyond, rise_on_face};
