//! The viscosity of many states at once.

use crate::expression::{Batch, Expression, Variable};
use crate::physics::Gas;
use crate::simd::Isa;

pub enum Viscosity {
    Constant(f64),
    Law { law: Box<Batch>, temperature_per_theta: f64 },
}

impl Viscosity {
    /// `None` for inviscid flow.
    pub fn new(law: Option<&Expression>, gas: &Gas, isa: Isa) -> Option<Self> {
        let law = law?;
        let temperature_per_theta = 1.0 / gas.gas_constant;
        Some(law.constant().map_or_else(
            || Self::Law { law: Box::new(Batch::new(&[law], isa)), temperature_per_theta },
            Self::Constant,
        ))
    }

    /// μ for each θ = p/ρ, of which there are at most [`Batch::CAPACITY`].
    #[inline]
    pub fn evaluate(&mut self, theta: &[f64], mu: &mut [f64]) {
        match self {
            Self::Constant(value) => mu.fill(*value),
            Self::Law { law, temperature_per_theta } => {
                for (temperature, theta) in law.input(Variable::Temperature).iter_mut().zip(theta) {
                    *temperature = theta * *temperature_per_theta;
                }
                law.evaluate(theta.len());
                mu.copy_from_slice(&law.output(0)[..mu.len()]);
            }
        }
    }
}
