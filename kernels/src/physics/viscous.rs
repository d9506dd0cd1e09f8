//! Viscous stress and heat conduction.

use super::euler::{Point, Variation, divergence};
use super::state::{Conserved, Gas};
use crate::simd::Lanes;

/// The bulk viscosity of the BGK model, for each unit of its shear viscosity. It is negative above γ = 5/3.
pub fn bgk_bulk_share(gas: &Gas) -> f64 {
    5.0 / 3.0 - gas.gamma
}

/// μ, and by how much the bulk viscosity exceeds that of the BGK model. Or both times one factor.
#[derive(Clone, Copy)]
pub struct Viscosities<V> {
    pub shear: V,
    pub extra_bulk: V,
}

impl<V: Lanes> Viscosities<V> {
    #[inline(always)]
    pub fn splat(Viscosities { shear, extra_bulk }: Viscosities<f64>) -> Self {
        Self { shear: V::splat(shear), extra_bulk: V::splat(extra_bulk) }
    }

    #[inline(always)]
    pub fn times(self, factor: V) -> Self {
        Self { shear: self.shear * factor, extra_bulk: self.extra_bulk * factor }
    }

    /// ζ - 2μ/3, the factor of div u in the stress.
    #[inline(always)]
    pub fn dilatational(&self, gas: &Gas) -> V {
        self.shear.scale_add(1.0 - gas.gamma, self.extra_bulk)
    }

    /// The largest diffusivity of momentum or heat, times ρ: max(γμ/Pr, 2μ, 4μ/3 + ζ).
    #[inline(always)]
    pub fn largest(&self, gas: &Gas) -> V {
        (self.shear * (gas.gamma / gas.prandtl).max(2.0)).max(self.shear.scale_add(3.0 - gas.gamma, self.extra_bulk))
    }

    /// Adds the viscous flux at a point to `flux`. The viscosities are divided by ρ.
    #[inline(always)]
    pub fn add_flux<const D: usize>(
        &self,
        gas: &Gas,
        point: &Point<V, D>,
        gradient: &[Variation<V, D>; D],
        flux: Conserved<V, D>,
    ) -> Conserved<V, D> {
        let flux = flux_viscous(gas, gas.prandtl, point, gradient).mul_add(-self.shear, flux);
        with_pressure(flux, -self.extra_bulk * divergence(gradient), point.velocity[0])
    }
}

/// A `flux` with that of a further `pressure`, and its work.
#[inline(always)]
pub fn with_pressure<V: Lanes, const D: usize>(
    mut flux: Conserved<V, D>,
    pressure: V,
    normal_velocity: V,
) -> Conserved<V, D> {
    flux.momentum[0] = flux.momentum[0] + pressure;
    flux.energy = pressure.mul_add(normal_velocity, flux.energy);
    flux
}

/// Minus the viscous flux through a face, divided by ν = μ/ρ, with the stress of the BGK model:
/// μ (∇u + ∇uᵀ - (γ-1) div u I).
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
    inverse_spacing: V,
) -> Conserved<V, D> {
    jump.mul_add(inverse_spacing, mean_slope)
}
