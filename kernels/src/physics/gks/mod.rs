//! The gas-kinetic flux (the paper's section 2.2), without the matrix solves of its appendix.
//!
//! Since a·g is the derivative of the Maxwellian g, each moment of `a` or `A` is a directional
//! derivative of a moment of g. With F the flux of a state, S the flux of a·u g and T that of A g,
//! c the equilibrium state, n the sum of the two sides and E = exp(-t/τₙ):
//!
//! ```text
//! flux(t) = (1-E) Fc + ((t+τ)E - τ) Sc + (t - τ + τE) Tc + E (Fn - (τ+t) Sn - τ Tn)
//! ```
//!
//! The work comes in steps, so that a caller can run each over many points: [`HalfMaxwellian`]
//! for each side, their [`HalfMaxwellian::state`]s summed, [`Relaxation`], then [`flux_gks`].

mod half;
#[cfg(test)]
mod literal;

pub use half::{HalfMaxwellian, Tail};

use super::euler::{Point, flux_euler};
use super::{Conserved, Gas, TimedFlux, Viscosities, flux_viscous};
use crate::simd::{Lanes, math};

/// The paper's constants of the numerical collision time τₙ (its section 2.2).
#[derive(Clone, Copy)]
pub struct Collisions {
    pub c1: f64,
    pub c2: f64,
    /// The least τₙ/Δt of a viscous gas. The paper has none. With c₁, a vanishing viscosity gives the inviscid flux.
    pub least_viscous: f64,
}

impl Collisions {
    /// `tau` is the physical collision time of a viscous gas. Where a shock crosses the face, `crossing` rises to 1:
    /// particles fly freely for a whole step, which damps odd-even noise along it.
    #[inline(always)]
    pub fn relaxation<V: Lanes>(
        &self,
        tau: Option<Viscosities<V>>,
        pressure_jump: V,
        crossing: V,
        dt: f64,
    ) -> Relaxation<V> {
        let smooth = if let Some(tau) = tau {
            (tau.shear * (1.0 / dt)).max(V::splat(self.least_viscous))
        } else {
            V::splat(self.c1)
        };
        Relaxation::new(pressure_jump.scale_add(self.c2, smooth + crossing), dt)
    }
}

/// What the terms E and tE of the flux add to the two parts of a [`TimedFlux`].
#[derive(Clone, Copy)]
pub struct Relaxation<V> {
    pub now: [V; 2],
    pub change: [V; 2],
}

impl<V: Lanes> Relaxation<V> {
    /// `collision` is τₙ/Δt, and may be zero.
    #[inline(always)]
    pub fn new(collision: V, dt: f64) -> Self {
        // E at half the step. The floor is far below round-off, and keeps its square normal.
        let decayed = math::exp((collision.recip() * -0.5).max(V::splat(-100.0)));
        let lost = V::splat(1.0) - decayed;
        // Their means over the first half of the step, where the line in time has risen by ¼ of its change.
        let mean = (collision + collision) * lost;
        let timed_mean = collision * dt * (mean - decayed);
        let change = [mean * lost * -2.0, mean * dt * decayed.scale_add(2.0, -mean)];
        Self { now: [change[0].scale_add(-0.25, mean), change[1].scale_add(-0.25, timed_mean)], change }
    }
}

/// The equilibrium state at a face: the sum of what the two sides send to it.
#[derive(Clone, Copy)]
pub struct Equilibrium<V, const D: usize> {
    pub state: Conserved<V, D>,
    pub point: Point<V, D>,
}

impl<V: Lanes, const D: usize> Equilibrium<V, D> {
    /// τ = μ/p, and the same of the bulk viscosity.
    #[inline(always)]
    pub fn collision_time(&self, viscosities: Viscosities<V>) -> Viscosities<V> {
        viscosities.times((self.state.rho * self.point.theta).recip())
    }
}

/// One side's Maxwellian and the slopes of its conserved variables along each axis.
pub type Incoming<V, const D: usize> = (HalfMaxwellian<V, D>, [Conserved<V, D>; D]);

/// `tau` is the physical collision time of a viscous gas.
#[inline(always)]
pub fn flux_gks<V: Lanes, const D: usize>(
    gas: &Gas,
    [left, right]: [Incoming<V, D>; 2],
    equilibrium: &Equilibrium<V, D>,
    tau: Option<Viscosities<V>>,
    relaxation: &Relaxation<V>,
    dt: f64,
) -> TimedFlux<V, D> {
    let collision_time = tau.map(|tau| tau.shear);
    let left = left.0.moments(gas, &left.1, collision_time);
    let right = right.0.moments(gas, &right.1, collision_time);
    let mut slopes = left.slopes;
    for axis in 0..D {
        slopes[axis] = slopes[axis] + right.slopes[axis];
    }

    let point = &equilibrium.point;
    let gradient = point.gradient(gas, &slopes);
    let mut steady = flux_euler(equilibrium.state, point.velocity[0], equilibrium.state.rho * point.theta);
    // -Tc, and (Sc + Tc)/θ, which is the Navier-Stokes term of the Chapman-Enskog expansion.
    let decay = point.flux_variation(gas, &point.decay(gas, &gradient));
    let diffusion = flux_viscous(gas, 1.0, point, &gradient);

    // The factors of E and of tE.
    let mut fading = (left.flux + right.flux) - steady;
    let fading_in_time = diffusion.mul_add(point.theta, decay - (left.transport + right.transport));
    if let Some(tau) = tau {
        let nu = tau.times(point.theta);
        fading = diffusion.mul_add(nu.shear, fading);
        steady = nu.add_flux(gas, point, &gradient, steady);
    }
    let Relaxation { now, change } = *relaxation;
    TimedFlux {
        now: fading.mul_add(now[0], fading_in_time.mul_add(now[1], steady)),
        change: fading.mul_add(change[0], fading_in_time.mul_add(change[1], decay * V::splat(-dt))),
    }
}
