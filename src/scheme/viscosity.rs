//! The case's viscosity laws at single states. A law that leaves its range stops the run.

use crate::case::{Case, Location};
use crate::console::rounded;
use crate::failure::Failure;
use crate::physics::Viscosities;
use crate::simd::Isa;
use crate::sweep::Viscosity;
use std::cell::RefCell;
use std::rc::Rc;

/// By the number of the law.
pub const VISCOSITY_KEYS: [&str; 2] = ["gas.viscosity", "gas.bulk_viscosity"];

/// None for inviscid flow.
pub fn viscosity(case: &Case, isa: Isa) -> Option<Viscosity> {
    Viscosity::new(case.viscosity.as_ref(), &case.gas, isa)
}

/// A copy is cheap, and shares the compiled formulas.
#[derive(Clone)]
pub struct PointViscosity<'a> {
    case: &'a Case,
    laws: Rc<RefCell<Viscosity>>,
}

impl<'a> PointViscosity<'a> {
    /// None for inviscid flow.
    pub fn new(case: &'a Case, isa: Isa) -> Option<Self> {
        Some(Self { case, laws: Rc::new(RefCell::new(viscosity(case, isa)?)) })
    }

    /// At θ = p/ρ. None where a law is negative or not a number.
    pub fn at(&self, theta: f64) -> Option<Viscosities<f64>> {
        self.laws.borrow_mut().at(theta).ok()
    }

    /// The same with an error, which names the `position` and the `time`.
    pub fn checked_at(
        &self,
        theta: f64,
        position: impl FnOnce() -> [f64; 3],
        time: f64,
    ) -> Result<Viscosities<f64>, Failure> {
        self.laws.borrow_mut().at(theta).map_err(|(law, value)| {
            let point = Location { dimension: self.case.grid.dimension, position: position(), time };
            Failure::bad_input(format_args!(
                "{} must be 0 or more, but is {} at T = {}, at {point}",
                VISCOSITY_KEYS[law],
                rounded(value),
                rounded(theta / self.case.gas.gas_constant)
            ))
        })
    }
}
