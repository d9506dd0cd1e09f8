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
use super::{Conserved, Gas, flux_viscous};
use crate::simd::{Lanes, math};

/// A flux during one step, as the paper's linear function of time.
#[derive(Clone, Copy, Debug)]
pub struct TimedFlux<V, const D: usize> {
    /// The mean over the first half of the step: F + ¼ Δt ∂ₜF.
    pub mean: Conserved<V, D>,
    /// Δt ∂ₜF.
    pub change: Conserved<V, D>,
}

/// What the terms E and tE of the flux add to the two parts of a [`TimedFlux`].
#[derive(Clone, Copy)]
pub struct Relaxation<V> {
    pub mean: [V; 2],
    pub change: [V; 2],
}

impl<V: Lanes> Relaxation<V> {
    /// `collision` is τₙ/Δt, and may be zero.
    #[inline(always)]
    pub fn new(collision: V, dt: f64) -> Self {
        // E at half the step. The floor is far below round-off, and keeps its square normal.
        let decayed = math::exp((collision.recip() * -0.5).max(V::splat(-100.0)));
        let lost = V::splat(1.0) - decayed;
        let mean = (collision + collision) * lost;
        Self {
            mean: [mean, collision * dt * (mean - decayed)],
            change: [mean * lost * -2.0, mean * dt * decayed.scale_add(2.0, -mean)],
        }
    }
}

/// The equilibrium state at a face: the sum of what the two sides send to it.
#[derive(Clone, Copy)]
pub struct Equilibrium<V, const D: usize> {
    pub state: Conserved<V, D>,
    pub point: Point<V, D>,
}

/// One side's Maxwellian and the slopes of its conserved variables along each axis.
pub type Incoming<V, const D: usize> = (HalfMaxwellian<V, D>, [Conserved<V, D>; D]);

/// `tau` is the physical collision time μ/p, which only `VISCOUS` reads.
#[inline(always)]
pub fn flux_gks<V: Lanes, const D: usize, const VISCOUS: bool>(
    gas: &Gas,
    [left, right]: [Incoming<V, D>; 2],
    equilibrium: &Equilibrium<V, D>,
    tau: V,
    relaxation: &Relaxation<V>,
    dt: f64,
) -> TimedFlux<V, D> {
    let left = left.0.moments::<VISCOUS>(gas, &left.1, tau);
    let right = right.0.moments::<VISCOUS>(gas, &right.1, tau);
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
    if VISCOUS {
        let nu = tau * point.theta;
        fading = diffusion.mul_add(nu, fading);
        steady = flux_viscous(gas, gas.prandtl, point, &gradient).mul_add(-nu, steady);
    }
    let Relaxation { mean, change } = *relaxation;
    TimedFlux {
        mean: fading.mul_add(mean[0], fading_in_time.mul_add(mean[1], decay.mul_add(V::splat(-0.25 * dt), steady))),
        change: fading.mul_add(change[0], fading_in_time.mul_add(change[1], decay * V::splat(-dt))),
    }
}
