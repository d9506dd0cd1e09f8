//! The diffusive and the viscous flux of a mixture at one point. The cut cells use them too.

use crate::case::Mixture;
use crate::parts::mixture::{FluxComponents, LocalGas};
use crate::physics::{Carried, Conserved, Point, Variation, with_pressure};
use crate::sweep::rows::{frame, unframed};

/// Fills in `species_fluxes` for the diffusion from one cell to another, `distance` away, from their mass fractions.
/// Returns the flux of enthalpy that goes with it.
///
/// Each species obeys Fick's law, Jₖ = -ρD ∇Yₖ with ρD = μ/Scₖ. Only the first does not: its flux makes ΣJₖ zero.
pub fn diffusive_fluxes(
    mixture: &Mixture,
    [low, high]: [&Carried; 2],
    on_face: &LocalGas,
    distance: f64,
    species_fluxes: &mut [f64],
) -> f64 {
    let gases = &mixture.gases;
    let mut fluxes = Carried::default();
    for k in 1..gases.count() {
        fluxes[k] = on_face.viscosities.shear / (mixture.schmidts[k] * distance) * (low[k] - high[k]);
        fluxes[0] -= fluxes[k];
    }
    species_fluxes[..gases.count()].copy_from_slice(&fluxes[..gases.count()]);
    let gas_constant = gases.constant(&fluxes);
    let weighted_excess = gases.weighted_excess(&fluxes);
    if let Some(diffused) = FluxComponents::new(mixture).diffused {
        species_fluxes[diffused.gas_constant] = gas_constant;
        species_fluxes[diffused.weighted_excess] = weighted_excess;
    }
    // Σ hₖJₖ, with hₖ = (1 + Γ + Gₖ) RₖT.
    on_face.temperature * (gases.reference.enthalpy_per_theta() * gas_constant + weighted_excess)
}

/// The flux along `axis` by viscous stress and heat conduction.
///
/// `velocity_slopes[a][k]` is ∂uₖ/∂xₐ, and `temperature_slope` lies along `axis`. `radial_divergence` is the term k v/r
/// of div u on a grid with a radius.
pub fn stress<const D: usize>(
    local: &LocalGas,
    axis: usize,
    velocity: [f64; D],
    velocity_slopes: [[f64; D]; D],
    temperature_slope: f64,
    radial_divergence: f64,
) -> Conserved<f64, D> {
    let LocalGas { gas, viscosities, .. } = local;
    // The kernels' flux is written for a frame whose first axis is the normal.
    let axes = frame::<D>(axis);
    let gradient = axes.map(|along| Variation {
        rho: 0.0,
        velocity: axes.map(|k| velocity_slopes[along][k]),
        theta: gas.gas_constant * temperature_slope,
    });
    let point = Point { velocity: axes.map(|k| velocity[k]), theta: 0.0, energy: 0.0 };
    let flux = viscosities.add_flux(gas, &point, &gradient, Conserved::zero());
    unframed(with_pressure(flux, -viscosities.dilatational(gas) * radial_divergence, point.velocity[0]), axis)
}
