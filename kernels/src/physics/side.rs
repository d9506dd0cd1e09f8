//! The state on one side of a face, and how strongly two of them differ.

use super::euler::{Point, Variation, flux_euler};
use super::state::{Conserved, Gas, Primitive, scaled};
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
    #[inline(always)]
    pub fn new(gas: &Gas, conserved: Conserved<V, D>) -> Self {
        Self::from_root(gas, conserved, Self::root(gas, conserved))
    }

    /// Both sides of a face. All that one needs follows from the single root 1/√(ρ³p).
    #[inline(always)]
    pub fn pair(gas: &Gas, left: Conserved<V, D>, right: Conserved<V, D>) -> [Self; 2] {
        let roots = Self::radicand(gas, left).inverse_roots(Self::radicand(gas, right));
        [Self::from_root(gas, left, roots.0), Self::from_root(gas, right, roots.1)]
    }

    /// That root of one state. Kernels find it ahead of the rest, since it takes long to arrive.
    #[inline(always)]
    pub fn root(gas: &Gas, conserved: Conserved<V, D>) -> V {
        let radicand = Self::radicand(gas, conserved);
        radicand.inverse_roots(radicand).0
    }

    /// ρ³p.
    #[inline(always)]
    fn radicand(gas: &Gas, conserved: Conserved<V, D>) -> V {
        conserved.rho * gas.rho_p(conserved) * conserved.rho
    }

    #[inline(always)]
    pub fn from_root(gas: &Gas, conserved: Conserved<V, D>, shared: V) -> Self {
        let (rho, rho_p) = (conserved.rho, gas.rho_p(conserved));
        let volume = (rho * rho_p) * (shared * shared);
        let p = rho_p * volume;
        let velocity = scaled(conserved.momentum, volume);
        Self { conserved, velocity, p, theta: p * volume, volume, slowness: shared * (rho * rho) }
    }

    #[inline(always)]
    pub fn sound_speed(&self, gas: &Gas) -> V {
        self.theta * self.slowness * gas.gamma.sqrt()
    }

    /// 1/c².
    #[inline(always)]
    pub fn per_squared_sound(&self, gas: &Gas) -> V {
        self.slowness * self.slowness * (1.0 / gas.gamma)
    }

    #[inline(always)]
    pub fn point(&self) -> Point<V, D> {
        Point { velocity: self.velocity, theta: self.theta, energy: self.conserved.energy * self.volume }
    }

    #[inline(always)]
    pub fn flux(&self) -> Conserved<V, D> {
        flux_euler(self.conserved, self.velocity[0], self.p)
    }

    /// The change of ρ, u and p that goes with a small one of the conserved variables.
    #[inline(always)]
    pub fn primitive_change(&self, gas: &Gas, change: Conserved<V, D>) -> Primitive<V, D> {
        let variation = self.point().variation(gas, change);
        let p = self.point().pressure_variation(&variation);
        Primitive { rho: change.rho, velocity: scaled(variation.velocity, self.volume), p }
    }

    /// 1/p.
    #[inline(always)]
    pub fn inverse_pressure(&self) -> V {
        self.volume * (self.slowness * self.slowness)
    }
}

/// |pₗ - pᵣ| / (pₗ + pᵣ).
#[inline(always)]
pub fn pressure_jump<V: Lanes>(left: V, right: V) -> V {
    (left - right).abs() * (left + right).recip()
}

/// How σ measures a jump in velocity.
#[derive(Clone, Copy, PartialEq)]
pub enum Motion {
    /// The paper's difference of Mach numbers. It takes a fast contact for a strong shock.
    MachNumbers,
    /// The sides' relative speed, over the lower sound speed. It is the same in every frame.
    RelativeSpeed,
}

/// The size of the jump between two states. It has no unit.
#[derive(Clone, Copy)]
pub struct Jump<V> {
    /// The paper's discontinuity strength σ at one point (its section 3.1).
    pub sigma: V,
    /// J: σ and the relative jump of density, which a contact shows.
    pub total: V,
    /// The squared Mach numbers in σ.
    pub motion: V,
}

impl<V: Lanes> Jump<V> {
    #[inline(always)]
    pub fn between<const D: usize>(gas: &Gas, motion: Motion, left: &SideState<V, D>, right: &SideState<V, D>) -> Self {
        let slowness = match motion {
            Motion::MachNumbers => [left.slowness, right.slowness],
            Motion::RelativeSpeed => [left.slowness.max(right.slowness); 2],
        };
        let mut mach_squares = V::zero();
        for axis in 0..D {
            let difference = left.velocity[axis] * slowness[0] - right.velocity[axis] * slowness[1];
            mach_squares =
                if axis == 0 { difference * difference } else { difference.mul_add(difference, mach_squares) };
        }
        let sigma = mach_squares.scale_add(1.0 / gas.gamma, Self::of_pressure(left, right));
        let total = (left.conserved.rho - right.conserved.rho).abs().mul_add(left.volume + right.volume, sigma);
        Self { sigma, total, motion: mach_squares * (1.0 / gas.gamma) }
    }

    /// [`Self::between`] the ends of a small `jump` about a `mean` state, by their relative speed.
    #[inline(always)]
    pub fn small<const D: usize>(gas: &Gas, mean: &SideState<V, D>, jump: &Variation<V, D>) -> Self {
        let (per_pressure, mut squares) = (mean.inverse_pressure(), V::zero());
        let per_square = mean.volume * per_pressure * (1.0 / gas.gamma);
        for axis in 1..D {
            squares = jump.velocity[axis].mul_add(jump.velocity[axis], squares);
        }
        let motion = jump.velocity[0].mul_add(jump.velocity[0], squares) * per_square;
        let sigma = mean.point().pressure_variation(jump).abs().mul_add(per_pressure * 2.0, motion);
        Self { sigma, total: jump.rho.abs().mul_add(mean.volume * 2.0, sigma), motion }
    }

    /// What sound waves carry of a jump. A contact or a shear layer has none.
    #[inline(always)]
    pub fn acoustic<const D: usize>(gas: &Gas, left: &SideState<V, D>, right: &SideState<V, D>) -> V {
        let closing = (left.velocity[0] - right.velocity[0]).abs() * left.slowness.max(right.slowness);
        closing.scale_add(1.0 / gas.gamma.sqrt(), Self::of_pressure(left, right))
    }

    #[inline(always)]
    fn of_pressure<const D: usize>(left: &SideState<V, D>, right: &SideState<V, D>) -> V {
        (left.p - right.p).abs() * (left.inverse_pressure() + right.inverse_pressure())
    }
}
