//! The viscosities of many states at once.

use crate::expression::{Batch, Expression, Variable};
use crate::physics::{Gas, Viscosities, bgk_bulk_share};
use crate::simd::Isa;

/// Formulas in T.
#[derive(Clone, Debug, PartialEq)]
pub struct ViscosityLaws {
    pub shear: Expression,
    /// Without one it is that of the BGK model, or zero where that would be negative.
    pub bulk: Option<Expression>,
}

pub enum Viscosity {
    Constant(Viscosities<f64>),
    Varying(Box<Varying>),
}

pub struct Varying {
    laws: Batch,
    has_bulk_law: bool,
    temperature_per_theta: f64,
    bgk_share: f64,
}

/// Returns the `extra_bulk`.
#[inline(always)]
fn beyond_bgk(shear: f64, bulk: Option<f64>, bgk_share: f64) -> f64 {
    bulk.map_or(shear * (-bgk_share).max(0.0), |bulk| bulk - shear * bgk_share)
}

#[inline(always)]
fn is_sound(viscosity: f64) -> bool {
    (0.0..f64::INFINITY).contains(&viscosity)
}

impl Viscosity {
    /// `None` for inviscid flow.
    pub fn new(laws: Option<&ViscosityLaws>, gas: &Gas, isa: Isa) -> Option<Self> {
        let (ViscosityLaws { shear, bulk }, bgk_share) = (laws?, bgk_bulk_share(gas));
        let given: Vec<_> = [shear].into_iter().chain(bulk).collect();
        Some(match given.iter().map(|law| law.constant()).collect::<Option<Vec<_>>>() {
            Some(values) => Self::Constant(Viscosities {
                shear: values[0],
                extra_bulk: beyond_bgk(values[0], values.get(1).copied(), bgk_share),
            }),
            None => Self::Varying(Box::new(Varying {
                laws: Batch::new(&given, isa),
                has_bulk_law: bulk.is_some(),
                temperature_per_theta: 1.0 / gas.gas_constant,
                bgk_share,
            })),
        })
    }

    /// Fills the two rows with the [`Viscosities`] for each θ = p/ρ, of which there are at most
    /// [`Batch::CAPACITY`]. Returns whether all laws gave sound values. Others count as zero, since a
    /// reconstructed state may overshoot a law's range.
    #[inline(always)]
    pub fn evaluate<const PITCH: usize>(&mut self, theta: &[f64], [shear, extra_bulk]: &mut [[f64; PITCH]; 2]) -> bool {
        let (shear, extra_bulk) = (&mut shear[..theta.len()], &mut extra_bulk[..theta.len()]);
        match self {
            Self::Constant(values) => {
                shear.fill(values.shear);
                extra_bulk.fill(values.extra_bulk);
                true
            }
            Self::Varying(varying) => varying.evaluate(theta, shear, extra_bulk),
        }
    }

    /// At one θ. The error is the number of a law that is not sound there, and its value.
    pub fn at(&mut self, theta: f64) -> Result<Viscosities<f64>, (usize, f64)> {
        let mut rows = [[0.0]; 2];
        match (self.evaluate(&[theta], &mut rows), self) {
            (false, Self::Varying(varying)) => {
                let law = usize::from(is_sound(varying.laws.output(0)[0]));
                Err((law, varying.laws.output(law)[0]))
            }
            _ => Ok(Viscosities { shear: rows[0][0], extra_bulk: rows[1][0] }),
        }
    }
}

impl Varying {
    fn evaluate(&mut self, theta: &[f64], shear: &mut [f64], extra_bulk: &mut [f64]) -> bool {
        for (temperature, theta) in self.laws.input(Variable::Temperature).iter_mut().zip(theta) {
            *temperature = theta * self.temperature_per_theta;
        }
        self.laws.evaluate(theta.len());
        let (laws, mut all_sound) = ([0, usize::from(self.has_bulk_law)].map(|law| self.laws.output(law)), true);
        for (((shear, extra_bulk), &of_shear), &of_bulk) in shear.iter_mut().zip(extra_bulk).zip(laws[0]).zip(laws[1]) {
            all_sound &= is_sound(of_shear) & is_sound(of_bulk);
            *shear = if is_sound(of_shear) { of_shear } else { 0.0 };
            let bulk = self.has_bulk_law.then_some(if is_sound(of_bulk) { of_bulk } else { 0.0 });
            *extra_bulk = beyond_bgk(*shear, bulk, self.bgk_share);
        }
        all_sound
    }
}
