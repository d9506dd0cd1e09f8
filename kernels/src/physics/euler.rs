//! The Euler equations at a point: their flux, and how a state and its flux change.

use super::state::{Conserved, Gas, Primitive, dot, scaled};
use crate::simd::Lanes;

#[inline(always)]
pub fn flux_euler<V: Lanes, const D: usize>(state: Conserved<V, D>, normal_velocity: V, p: V) -> Conserved<V, D> {
    let mut momentum = scaled(state.momentum, normal_velocity);
    momentum[0] = state.momentum[0].mul_add(normal_velocity, p);
    Conserved { rho: state.momentum[0], momentum, energy: (state.energy + p) * normal_velocity }
}

/// (0, ρg, ρu·g). It is linear, so it also serves averages and time derivatives of the state.
#[inline(always)]
pub fn source_gravity<V: Lanes, const D: usize>(state: Conserved<V, D>, gravity: &[f64; 3]) -> Conserved<V, D> {
    let mut acceleration = state.momentum;
    for axis in 0..D {
        acceleration[axis] = V::splat(gravity[axis]);
    }
    source_of_acceleration(state, acceleration)
}

/// (0, ρg, ρu·g), where g may differ from lane to lane.
#[inline(always)]
pub fn source_of_acceleration<V: Lanes, const D: usize>(
    state: Conserved<V, D>,
    acceleration: [V; D],
) -> Conserved<V, D> {
    Conserved { rho: V::zero(), momentum: scaled(acceleration, state.rho), energy: dot(state.momentum, acceleration) }
}

/// A state per unit mass.
#[derive(Clone, Copy)]
pub struct Point<V, const D: usize> {
    pub velocity: [V; D],
    /// θ = p/ρ.
    pub theta: V,
    /// The total energy E.
    pub energy: V,
}

/// A derivative δ of a state along some direction of space or time, as (δρ, ρ δu, ρ δθ). With
/// the factor ρ it follows from conserved variables without a division.
#[derive(Clone, Copy)]
pub struct Variation<V, const D: usize> {
    pub rho: V,
    pub velocity: [V; D],
    pub theta: V,
}

impl<V: Lanes, const D: usize> Variation<V, D> {
    /// The same change of ln ρ, u and ln θ in a state whose ρ and θ are larger by these factors.
    #[inline(always)]
    pub fn scaled(&self, rho: V, theta: V) -> Self {
        Self { rho: self.rho * rho, velocity: scaled(self.velocity, rho), theta: self.theta * (rho * theta) }
    }
}

impl<V: Lanes, const D: usize> Point<V, D> {
    /// `volume` is 1/ρ.
    #[inline(always)]
    pub fn new(gas: &Gas, state: Conserved<V, D>, volume: V) -> Self {
        let theta = gas.rho_p(state) * volume * volume;
        Self { velocity: scaled(state.momentum, volume), theta, energy: state.energy * volume }
    }

    #[inline(always)]
    pub fn variation(&self, gas: &Gas, change: Conserved<V, D>) -> Variation<V, D> {
        let mut velocity = change.momentum;
        let mut internal = self.energy.neg_mul_add(change.rho, change.energy);
        for axis in 0..D {
            velocity[axis] = self.velocity[axis].neg_mul_add(change.rho, velocity[axis]);
            internal = self.velocity[axis].neg_mul_add(velocity[axis], internal);
        }
        Variation { rho: change.rho, velocity, theta: internal * (gas.gamma - 1.0) }
    }

    /// The inverse of [`Self::variation`].
    #[inline(always)]
    pub fn change(&self, gas: &Gas, variation: &Variation<V, D>) -> Conserved<V, D> {
        let mut momentum = variation.velocity;
        let mut energy = self.energy.mul_add(variation.rho, variation.theta * (1.0 / (gas.gamma - 1.0)));
        for axis in 0..D {
            energy = self.velocity[axis].mul_add(momentum[axis], energy);
            momentum[axis] = self.velocity[axis].mul_add(variation.rho, momentum[axis]);
        }
        Conserved { rho: variation.rho, momentum, energy }
    }

    /// From a change of ρ, u and p, at the density `rho`.
    #[inline(always)]
    pub fn variation_of_primitives(&self, rho: V, change: &Primitive<V, D>) -> Variation<V, D> {
        Variation {
            rho: change.rho,
            velocity: scaled(change.velocity, rho),
            theta: self.theta.neg_mul_add(change.rho, change.p),
        }
    }

    /// The variation along each axis.
    #[inline(always)]
    pub fn gradient(&self, gas: &Gas, slopes: &[Conserved<V, D>; D]) -> [Variation<V, D>; D] {
        let mut gradient = [self.variation(gas, slopes[0]); D];
        for axis in 1..D {
            gradient[axis] = self.variation(gas, slopes[axis]);
        }
        gradient
    }

    /// Minus the variation in time that the Euler equations give.
    #[inline(always)]
    pub fn decay(&self, gas: &Gas, gradient: &[Variation<V, D>; D]) -> Variation<V, D> {
        let expansion = divergence(gradient);
        let mut decay =
            Variation { rho: expansion, velocity: self.velocity, theta: self.theta * expansion * (gas.gamma - 1.0) };
        for axis in 0..D {
            decay.velocity[axis] = self.pressure_variation(&gradient[axis]);
        }
        for direction in 0..D {
            let (u, along) = (self.velocity[direction], &gradient[direction]);
            decay.rho = u.mul_add(along.rho, decay.rho);
            decay.theta = u.mul_add(along.theta, decay.theta);
            for axis in 0..D {
                decay.velocity[axis] = u.mul_add(along.velocity[axis], decay.velocity[axis]);
            }
        }
        decay
    }

    /// The change of the Euler flux that goes with a change of the state.
    #[inline(always)]
    pub fn flux_variation(&self, gas: &Gas, change: &Variation<V, D>) -> Conserved<V, D> {
        let normal = self.velocity[0];
        let mass = normal.mul_add(change.rho, change.velocity[0]);
        let mut momentum = scaled(self.velocity, mass);
        momentum[0] = normal.mul_add(mass, self.pressure_variation(change));
        let mut enthalpy = change.theta * gas.enthalpy_per_theta();
        for axis in 0..D {
            momentum[axis] = normal.mul_add(change.velocity[axis], momentum[axis]);
            enthalpy = self.velocity[axis].mul_add(change.velocity[axis], enthalpy);
        }
        Conserved { rho: mass, momentum, energy: (self.energy + self.theta).mul_add(mass, normal * enthalpy) }
    }

    #[inline(always)]
    pub fn pressure_variation(&self, change: &Variation<V, D>) -> V {
        self.theta.mul_add(change.rho, change.theta)
    }
}

/// ρ div u.
#[inline(always)]
pub fn divergence<V: Lanes, const D: usize>(gradient: &[Variation<V, D>; D]) -> V {
    let mut sum = gradient[0].velocity[0];
    for axis in 1..D {
        sum = sum + gradient[axis].velocity[axis];
    }
    sum
}
