//! A mixture of ideal gases, as one reference gas and what a cell carries beside it.
//!
//! The reference has the largest γ, and the mixture's ρ, u and p. With Γ = 1/(γ - 1), the internal energy is (Γ_ref + G) p. The
//! excess G is carried with the flow, not derived from the composition, which keeps p and u constant at an interface (Abgrall, 1996).

use super::Gas;

pub const MAX_SPECIES: usize = 16;

/// Each species' partial density, then G if the gases differ in γ.
pub type Carried<V = f64> = [V; MAX_SPECIES + 1];

#[derive(Clone, Debug, PartialEq)]
pub struct Gases {
    pub each: Vec<Gas>,
    pub reference: Gas,
    has_excess: bool,
}

impl Gas {
    /// Γ.
    #[inline(always)]
    pub fn energy_per_pressure(&self) -> f64 {
        (self.gamma - 1.0).recip()
    }
}

impl Gases {
    pub fn new(each: Vec<Gas>) -> Self {
        let reference = Gas { gamma: each.iter().map(|gas| gas.gamma).fold(1.0, f64::max), ..each[0] };
        Self { has_excess: each.iter().any(|gas| gas.gamma != reference.gamma), each, reference }
    }

    #[inline(always)]
    pub fn count(&self) -> usize {
        self.each.len()
    }

    #[inline(always)]
    pub fn has_excess(&self) -> bool {
        self.has_excess
    }

    /// How much of [`Carried`] is in use.
    #[inline(always)]
    pub fn carried_len(&self) -> usize {
        self.count() + usize::from(self.has_excess)
    }

    pub fn have_one_constant(&self) -> bool {
        self.each.iter().all(|gas| gas.gas_constant == self.reference.gas_constant)
    }

    pub fn are_alike(&self) -> bool {
        !self.has_excess && self.have_one_constant()
    }

    /// The G of one species.
    #[inline]
    pub fn excess_of(&self, species: usize) -> f64 {
        self.each[species].energy_per_pressure() - self.reference.energy_per_pressure()
    }

    /// Σ Rₖ times each amount: ρR for partial densities, and R for mass fractions.
    #[inline]
    pub fn constant(&self, amounts: &Carried) -> f64 {
        self.each.iter().zip(amounts).map(|(gas, amount)| gas.gas_constant * amount).sum()
    }

    /// The same with each species' G as a further factor.
    #[inline]
    pub fn weighted_excess(&self, amounts: &Carried) -> f64 {
        (0..self.count()).map(|k| self.each[k].gas_constant * self.excess_of(k) * amounts[k]).sum()
    }

    /// The G of these amounts at one temperature.
    #[inline]
    pub fn mixed_excess(&self, amounts: &Carried) -> f64 {
        if self.has_excess { self.weighted_excess(amounts) / self.constant(amounts) } else { 0.0 }
    }

    /// Within [0, 1], and zero beyond the last species.
    #[inline]
    pub fn fractions(&self, amounts: &Carried) -> Carried {
        let total: f64 = amounts[..self.count()].iter().map(|amount| amount.max(0.0)).sum();
        std::array::from_fn(|k| if k < self.count() { amounts[k].max(0.0) / total } else { 0.0 })
    }

    /// The one gas that these mass fractions make.
    #[inline]
    pub fn mixed(&self, fractions: &Carried) -> Gas {
        let gamma = 1.0 + (self.reference.energy_per_pressure() + self.mixed_excess(fractions)).recip();
        Gas {
            gamma: if self.has_excess { gamma } else { self.reference.gamma },
            gas_constant: self.constant(fractions),
            ..self.reference
        }
    }

    /// What a cell carries for these mass fractions.
    pub fn carried(&self, rho: f64, fractions: &Carried) -> Carried {
        let mut carried = fractions.map(|fraction| rho * fraction);
        carried[self.count()] = self.mixed_excess(fractions);
        carried
    }
}
