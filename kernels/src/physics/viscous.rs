//! Viscous stress and heat conduction.

use super::euler::{Point, Variation, divergence};
use super::state::{Conserved, Gas};
use crate::simd::Lanes;

/// Minus the viscous flux through a face, divided by ν = μ/ρ.
///
/// The stress is that of the BGK model, μ (∇u + ∇uᵀ - (γ-1) div u I), for every flux, so that the
/// choice of flux does not change the equations.
#[inline(always)]
pub fn flux_viscous<V: Lanes, const D: usize>(
    gas: &Gas,
    prandtl: f64,
    point: &Point<V, D>,
    gradient: &[Variation<V, D>; D],
) -> Conserved<V, D> {
    let mut stress = gradient[0].velocity;
    for axis in 0..D {
        stress[axis] = stress[axis] + gradient[axis].velocity[0];
    }
    stress[0] = divergence(gradient).scale_add(1.0 - gas.gamma, stress[0]);
    let mut energy = gradient[0].theta * (gas.enthalpy_per_theta() / prandtl);
    for axis in 0..D {
        energy = point.velocity[axis].mul_add(stress[axis], energy);
    }
    Conserved { rho: V::zero(), momentum: stress, energy }
}

/// The normal slope for the stress between two sides that differ by `jump`. At a step both sides'
/// slopes are flat, and a shear layer would stay sharp for ever. In smooth flow the jump is as
/// small as the slopes' error.
#[inline(always)]
pub fn slope_across_jump<V: Lanes, const D: usize>(
    mean_slope: Conserved<V, D>,
    jump: Conserved<V, D>,
    inverse_spacing: f64,
) -> Conserved<V, D> {
    jump.mul_add(V::splat(inverse_spacing), mean_slope)
}
