//! The state on one side of a face, and how strongly two of them differ.

use super::euler::flux_euler;
use super::state::{Conserved, Gas, scaled};
use crate::simd::Lanes;

/// A positive state with the derived quantities that fluxes and the sensor share. θ = p/ρ.
#[derive(Clone, Copy)]
pub struct SideState<V, const D: usize> {
    pub conserved: Conserved<V, D>,
    pub velocity: [V; D],
    pub p: V,
    pub theta: V,
    /// 1/ρ.
    pub volume: V,
    /// 1/√θ.
    pub slowness: V,
}

impl<V: Lanes, const D: usize> SideState<V, D> {
    /// Takes one root and one division.
    #[inline(always)]
    pub fn new(gas: &Gas, conserved: Conserved<V, D>) -> Self {
        let (rho, rho_p) = (conserved.rho, gas.rho_p(conserved));
        let root = rho_p.sqrt();
        let shared = (rho * root).recip();
        let volume = shared * root;
        let p = rho_p * volume;
        let velocity = scaled(conserved.momentum, volume);
        Self { conserved, velocity, p, theta: p * volume, volume, slowness: shared * (rho * rho) }
    }

    #[inline(always)]
    pub fn sound_speed(&self, gas: &Gas) -> V {
        self.theta * self.slowness * gas.gamma.sqrt()
    }

    #[inline(always)]
    pub fn flux(&self) -> Conserved<V, D> {
        flux_euler(self.conserved, self.velocity[0], self.p)
    }

    #[inline(always)]
    fn inverse_pressure(&self) -> V {
        self.volume * (self.slowness * self.slowness)
    }
}

/// The size of the jump between two states. It has no unit.
#[derive(Clone, Copy)]
pub struct Jump<V> {
    /// The paper's discontinuity strength σ at one point (its section 3.1).
    pub sigma: V,
    /// J: σ and the relative jump of density, which a contact shows.
    pub total: V,
}

impl<V: Lanes> Jump<V> {
    #[inline(always)]
    pub fn between<const D: usize>(gas: &Gas, left: &SideState<V, D>, right: &SideState<V, D>) -> Self {
        let mut mach_squares = V::zero();
        for axis in 0..D {
            let difference = left.velocity[axis] * left.slowness - right.velocity[axis] * right.slowness;
            mach_squares =
                if axis == 0 { difference * difference } else { difference.mul_add(difference, mach_squares) };
        }
        let pressure = (left.p - right.p).abs() * (left.inverse_pressure() + right.inverse_pressure());
        let sigma = mach_squares.scale_add(1.0 / gas.gamma, pressure);
        let total = (left.conserved.rho - right.conserved.rho).abs().mul_add(left.volume + right.volume, sigma);
        Self { sigma, total }
    }
}
