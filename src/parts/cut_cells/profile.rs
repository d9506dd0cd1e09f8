//! Linear profiles within a volume: of ρ, u and p for the upwind fluxes, and of u and T for the viscous ones.

use crate::bodies::vector::Vector;
use crate::physics::{Primitive, state_len};
use std::ops::{Add, Mul, Sub};

/// An extrapolated state must keep more than this share of the ρ and the p that it started from.
const LEAST_SHARE: f64 = 0.1;

/// ρ, u and p.
#[derive(Clone, Copy)]
pub struct LinearProfile<const D: usize> {
    /// At the centroid.
    pub value: Primitive<f64, D>,
    pub gradient: [Primitive<f64, D>; D],
    /// From 0 in smooth flow to 1 at a discontinuity. It is the weight of the limiter.
    pub roughness: f64,
    /// From 0 to 1: the weight of HLL against HLLC on the volume's faces.
    pub hll_share: f64,
}

impl<const D: usize> LinearProfile<D> {
    /// How many numbers [`Self::sent_component`] has.
    pub const SENT_LEN: usize = 2 + D * state_len(D);

    /// The first-order profile.
    pub fn flat(value: Primitive<f64, D>) -> Self {
        Self { value, gradient: [Primitive::zero(); D], roughness: 1.0, hll_share: 1.0 }
    }

    /// One of the numbers that are sent to other blocks: all but the value, which they find from the state.
    pub fn sent_component(&mut self, k: usize) -> &mut f64 {
        match k {
            0 => &mut self.roughness,
            1 => &mut self.hll_share,
            _ => &mut self.gradient[(k - 2) % D][(k - 2) / D],
        }
    }

    #[inline]
    pub fn change_over(&self, displacement: Vector) -> Primitive<f64, D> {
        change_over(&self.gradient, displacement)
    }
}

/// The product of a `gradient` and a `displacement`.
#[inline]
pub fn change_over<T, const D: usize>(gradient: &[T; D], displacement: Vector) -> T
where
    T: Copy + Add<Output = T> + Mul<f64, Output = T>,
{
    let mut change = gradient[0] * displacement[0];
    for axis in 1..D {
        change = change + gradient[axis] * displacement[axis];
    }
    change
}

/// The `extrapolated` state if its ρ and p are safely positive, and else the `origin` of the extrapolation.
#[inline]
pub fn positive_or<const D: usize>(extrapolated: Primitive<f64, D>, origin: Primitive<f64, D>) -> Primitive<f64, D> {
    let is_positive = extrapolated.rho > LEAST_SHARE * origin.rho && extrapolated.p > LEAST_SHARE * origin.p;
    if is_positive { extrapolated } else { origin }
}

/// The variables whose gradients give the stress and the heat flux, or a slope or a change of those.
#[derive(Clone, Copy)]
pub struct ViscousVariables<const D: usize> {
    pub velocity: [f64; D],
    pub temperature: f64,
}

/// u and T.
pub struct ViscousProfile<const D: usize> {
    /// At the centroid.
    pub value: ViscousVariables<D>,
    pub gradient: [ViscousVariables<D>; D],
}

impl<const D: usize> Add for ViscousVariables<D> {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        let velocity = std::array::from_fn(|axis| self.velocity[axis] + other.velocity[axis]);
        Self { velocity, temperature: self.temperature + other.temperature }
    }
}

impl<const D: usize> Sub for ViscousVariables<D> {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        let velocity = std::array::from_fn(|axis| self.velocity[axis] - other.velocity[axis]);
        Self { velocity, temperature: self.temperature - other.temperature }
    }
}

impl<const D: usize> Mul<f64> for ViscousVariables<D> {
    type Output = Self;
    #[inline]
    fn mul(self, factor: f64) -> Self {
        Self { velocity: self.velocity.map(|u| u * factor), temperature: self.temperature * factor }
    }
}
