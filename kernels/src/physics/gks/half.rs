//! Moments of the particles that reach a face from one side.
//!
//! With mₖ = ⟨uᵏ⟩ over the half line, v the tangential velocities and h = ½ (|v|² + K'θ):
//!
//! ```text
//! Mₖ = ∫ uᵏ ψ g = ρ [ mₖ, mₖ₊₁, v mₖ, ½ mₖ₊₂ + h mₖ ]
//! Nₖ = ∫ v uᵏ ψ g = v Mₖ + ρθ [ 0, 0, mₖ, v mₖ ]
//! ```

use crate::physics::euler::{Point, Variation};
use crate::physics::{Conserved, Gas};
use crate::simd::{Lanes, Wide, math};
use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_SQRT_PI};

/// Beyond this speed ratio under 1e-60 of the particles move against the flow. Holding it there
/// keeps subnormal numbers, which are slow, out of the moments.
const MAX_SPEED_RATIO: f64 = 12.0;

#[derive(Clone, Copy)]
pub struct HalfMaxwellian<V, const D: usize> {
    pub rho: V,
    pub point: Point<V, D>,
    pub tail: Tail<V>,
}

/// The part of a Maxwellian that moves towards the face.
#[derive(Clone, Copy)]
pub struct Tail<V> {
    /// m₀.
    pub share: V,
    /// ∂m₀/∂U = ± exp(-U²/2θ) / √(2πθ).
    pub by_velocity: V,
    /// ∂m₀/∂θ.
    pub by_theta: V,
}

impl<V: Lanes> Tail<V> {
    /// Of the left and the right side, whose long chains of operations so interleave.
    #[inline(always)]
    pub fn pair(normal_velocity: [V; 2], slowness: [V; 2]) -> [Self; 2] {
        let (velocity, slowness) = (Wide(normal_velocity[0], normal_velocity[1]), Wide(slowness[0], slowness[1]));
        let Tail { share, by_velocity, by_theta } = Tail::new(velocity, slowness, Wide(V::splat(1.0), V::splat(-1.0)));
        [
            Self { share: share.0, by_velocity: by_velocity.0, by_theta: by_theta.0 },
            Self { share: share.1, by_velocity: by_velocity.1, by_theta: by_theta.1 },
        ]
    }

    /// `slowness` is 1/√θ. `direction` is 1 for the left side, whose particles move right, and -1
    /// for the other.
    #[inline(always)]
    pub fn new(normal_velocity: V, slowness: V, direction: V) -> Self {
        let ratio = normal_velocity * slowness * (direction * FRAC_1_SQRT_2);
        let (erfc, gaussian) = math::erfc_and_gaussian(ratio.abs().min(V::splat(MAX_SPEED_RATIO)));
        let (against, scaled_gaussian) = (erfc * 0.5, gaussian * slowness);
        Self {
            share: V::select(ratio.less(V::zero()), against, V::splat(1.0) - against),
            by_velocity: scaled_gaussian * (direction * (0.5 * FRAC_2_SQRT_PI * FRAC_1_SQRT_2)),
            by_theta: scaled_gaussian * (slowness * ratio * (-0.25 * FRAC_2_SQRT_PI)),
        }
    }
}

/// What one side adds to the terms of the flux.
pub(super) struct Moments<V, const D: usize> {
    /// ∂M₀ along each axis: its part of the equilibrium state's slopes.
    pub slopes: [Conserved<V, D>; D],
    /// F - τ (S + T).
    pub flux: Conserved<V, D>,
    /// S = ∂ₓM₂ + ∂ᵧN₁ + ∂_z N₁.
    pub transport: Conserved<V, D>,
}

impl<V: Lanes, const D: usize> HalfMaxwellian<V, D> {
    /// M₀: this side's part of the equilibrium state.
    #[inline(always)]
    pub fn state(&self, gas: &Gas) -> Conserved<V, D> {
        self.vector(gas, &self.powers(), 0) * self.rho
    }

    #[inline(always)]
    pub(super) fn moments(&self, gas: &Gas, slopes: &[Conserved<V, D>; D], tau: Option<V>) -> Moments<V, D> {
        let Point { velocity, theta, .. } = self.point;
        let m = self.powers();
        let gradient = self.point.gradient(gas, slopes);
        let mut parts = *slopes;

        let along_normal = self.power_variations(&m, &gradient[0]);
        parts[0] = self.vector_variation(gas, &m, &along_normal, &gradient[0], 0);
        // S is linear in the variations of ρmₖ, so those of all axes are summed before they
        // become a vector. `rest` takes the terms in δv, δh and δ(ρθm₁).
        let mut summed = [V::zero(), along_normal[2], along_normal[3], along_normal[4], V::zero()];
        let mut rest = self.tangential_variation(gas, &gradient[0]) * m[2];
        for axis in 1..D {
            let (v, along) = (velocity[axis], &gradient[axis]);
            let varied = self.power_variations(&m, along);
            parts[axis] = self.vector_variation(gas, &m, &varied, along, 0);
            for k in 1..4 {
                summed[k] = m[k].mul_add(along.velocity[axis], v.mul_add(varied[k], summed[k]));
            }
            rest = self.tangential_variation(gas, along).mul_add(v * m[1], rest);
            let pressure = theta.mul_add(varied[1], m[1] * along.theta);
            rest.momentum[axis] = rest.momentum[axis] + pressure;
            rest.energy = v.mul_add(pressure, (theta * m[1]).mul_add(along.velocity[axis], rest.energy));
        }
        let transport = self.vector_plus(gas, &summed, 1, rest);

        let mut flux = self.vector(gas, &m, 1) * self.rho;
        if let Some(tau) = tau {
            let decay = self.point.decay(gas, &gradient);
            let in_time = self.vector_variation(gas, &m, &self.power_variations(&m, &decay), &decay, 1);
            flux = (in_time - transport).mul_add(tau, flux);
        }
        Moments { slopes: parts, flux, transport }
    }

    /// m₀ … m₄.
    #[inline(always)]
    fn powers(&self) -> [V; 5] {
        let (u, theta) = (self.point.velocity[0], self.point.theta);
        let mut m = [self.tail.share; 5];
        m[1] = u.mul_add(m[0], theta * self.tail.by_velocity);
        for k in 1..4 {
            m[k + 1] = u.mul_add(m[k], theta * (m[k - 1] * k as f64));
        }
        m
    }

    /// δ(ρmₖ), from δmₖ = k mₖ₋₁ δU + ½ k (k-1) mₖ₋₂ δθ for k ≥ 2.
    #[inline(always)]
    fn power_variations(&self, m: &[V; 5], change: &Variation<V, D>) -> [V; 5] {
        let by_velocity = [self.tail.by_velocity, m[0], m[1] * 2.0, m[2] * 3.0, m[3] * 4.0];
        let by_theta = [self.tail.by_theta, self.tail.by_velocity * 0.5, m[0], m[1] * 3.0, m[2] * 6.0];
        let mut varied = *m;
        for k in 0..5 {
            varied[k] =
                by_theta[k].mul_add(change.theta, by_velocity[k].mul_add(change.velocity[0], m[k] * change.rho));
        }
        varied
    }

    /// ½K': the energy in the internal and tangential thermal motion, per unit θ.
    #[inline(always)]
    fn hidden_heat(gas: &Gas) -> f64 {
        1.0 / (gas.gamma - 1.0) - 0.5
    }

    /// h, the energy per unit mass that is not in the normal motion.
    #[inline(always)]
    fn hidden_energy(&self, gas: &Gas) -> V {
        let mut energy = self.point.theta * Self::hidden_heat(gas);
        for axis in 1..D {
            let v = self.point.velocity[axis];
            energy = (v * 0.5).mul_add(v, energy);
        }
        energy
    }

    /// [ 0, 0, ρ δv, ρ δh ].
    #[inline(always)]
    fn tangential_variation(&self, gas: &Gas, change: &Variation<V, D>) -> Conserved<V, D> {
        let mut energy = change.theta * Self::hidden_heat(gas);
        for axis in 1..D {
            energy = self.point.velocity[axis].mul_add(change.velocity[axis], energy);
        }
        Conserved { rho: V::zero(), momentum: change.velocity, energy }
    }

    /// Mₖ/ρ.
    #[inline(always)]
    fn vector(&self, gas: &Gas, m: &[V; 5], k: usize) -> Conserved<V, D> {
        // Adding -0 changes nothing, so the compiler drops it.
        let nothing = V::splat(-0.0);
        self.vector_plus(gas, m, k, Conserved { rho: nothing, momentum: [nothing; D], energy: nothing })
    }

    /// [ nₖ, nₖ₊₁, v nₖ, ½ nₖ₊₂ + h nₖ ] plus the tangential momenta and the energy of `rest`.
    #[inline(always)]
    fn vector_plus(&self, gas: &Gas, n: &[V; 5], k: usize, rest: Conserved<V, D>) -> Conserved<V, D> {
        let mut momentum = [n[k + 1]; D];
        for axis in 1..D {
            momentum[axis] = self.point.velocity[axis].mul_add(n[k], rest.momentum[axis]);
        }
        let energy = n[k + 2].scale_add(0.5, self.hidden_energy(gas).mul_add(n[k], rest.energy));
        Conserved { rho: n[k], momentum, energy }
    }

    /// δMₖ.
    #[inline(always)]
    fn vector_variation(
        &self,
        gas: &Gas,
        m: &[V; 5],
        varied: &[V; 5],
        change: &Variation<V, D>,
        k: usize,
    ) -> Conserved<V, D> {
        self.vector_plus(gas, varied, k, self.tangential_variation(gas, change) * m[k])
    }
}
