//! The state of a gas at rest.

use crate::case::Regions;
use crate::physics::Primitive;

#[derive(Clone, Copy)]
pub struct StateAtRest {
    pub rho: f64,
    pub p: f64,
}

impl StateAtRest {
    /// The ρ and p of the case's initial formulas. Both are NaN where no region holds.
    pub(super) fn initial(regions: &Regions, position: [f64; 3]) -> Self {
        let Some(profile) = regions.profile_at(position) else { return Self { rho: f64::NAN, p: f64::NAN } };
        let [rho, .., p] = profile.formulas();
        Self { rho: rho.evaluate(position, 0.0), p: p.evaluate(position, 0.0) }
    }

    /// None unless ρ and p are both positive and finite.
    pub(super) fn checked(self) -> Option<Self> {
        let is_valid = |value: f64| value > 0.0 && value.is_finite();
        if is_valid(self.rho) && is_valid(self.p) { Some(self) } else { None }
    }

    pub fn state<const D: usize>(self) -> Primitive<f64, D> {
        Primitive { rho: self.rho, velocity: [0.0; D], p: self.p }
    }
}
