//! A cell's new composition and pressure, from the net outflow through its faces.
//!
//! G obeys ∂ₜG + div(G u) = G div u, which keeps p and u constant at an interface (Abgrall, 1996). The sweep has
//! advanced the reference gas's internal energy Γ p*, and the species' fluxes advance the rest, G p. The two are then
//! brought to one pressure, as in the energy relaxation of Coquel and Perthame (1998):
//!
//! ```text
//! (Γ + G_new) p_new = Γ p* + G p - Δt div(G p u)
//! ```

use crate::parts::mixture::FluxComponents;
use crate::physics::{Carried, Conserved, Gases, MAX_SPECIES, dot};
use crate::simd::Lanes;

/// p_new may be as low as this share of p*. Below, the step is too long.
const LEAST_PRESSURE_SHARE: f64 = 0.01;
/// A species may be this share of the density below zero, by round-off.
const ROUND_OFF: f64 = 1e-13;
/// A species with less than this share of the density is dropped, since it would decay into slow subnormal numbers.
const NEGLIGIBLE: f64 = 1e-100;
/// G may fall below zero by this share of the reference gas's Γ.
const LARGEST_UNDERSHOOT: f64 = 0.2;

/// A value for each of the [`FluxComponents`].
pub type FluxValues<V> = [V; MAX_SPECIES + FluxComponents::MOST_BESIDE_SPECIES];

/// What the update needs of a cell's past.
pub struct EarlierValues<V> {
    /// At the step's start.
    pub p: V,
    /// G in the stage's input, for the term G div u.
    pub input_excess: V,
}

/// Advances `carried` from the step's start, and gives the reference gas's updated `state` the mixture's pressure.
/// Returns p_new - p*, and the lanes in which the partial densities and the pressure have stayed positive.
///
/// `outflow` is what has left a unit of volume in the stage. For a species that is all of it, not only the correction.
/// The first stage only predicts, so negative and negligible species are set to zero only in the last.
#[inline(always)]
pub fn update_mixture<V: Lanes, const D: usize>(
    gases: &Gases,
    components: &FluxComponents,
    earlier: EarlierValues<V>,
    outflow: &FluxValues<V>,
    state: &mut Conserved<V, D>,
    carried: &mut Carried<V>,
    is_last_stage: bool,
) -> (V, V::Mask) {
    let count = gases.count();
    let mut total = V::zero();
    let mut least = state.rho;
    for k in 0..count {
        carried[k] = carried[k] - outflow[k];
        least = carried[k].min(least);
        if is_last_stage {
            carried[k] = V::select(carried[k].less(state.rho * NEGLIGIBLE), V::zero(), carried[k]);
        }
        total = total + carried[k];
    }
    // The partial densities are scaled to add up to ρ. So a source of mass has the cell's own composition.
    let factor = state.rho / total;
    for k in 0..count {
        carried[k] = carried[k] * factor;
    }
    let has_positive_species = V::and((state.rho * -ROUND_OFF).less(least), V::zero().less(total));
    if !gases.has_excess() {
        return (V::zero(), has_positive_species);
    }

    // Γ.
    let energy_per_pressure = gases.reference.energy_per_pressure();
    let old_excess = carried[count];
    let mut excess =
        earlier.input_excess.mul_add(outflow[components.velocity], old_excess) - outflow[components.excess];
    if let Some(diffused) = components.diffused {
        // At one temperature G = Σ ρₖRₖGₖ / Σ ρₖRₖ, and diffusion changes both sums.
        let mut rho_r = V::zero();
        for k in 0..count {
            rho_r = carried[k].scale_add(gases.each[k].gas_constant, rho_r);
        }
        excess =
            excess + old_excess.mul_add(outflow[diffused.gas_constant], -outflow[diffused.weighted_excess]) / rho_r;
    }
    excess = excess.max(V::splat(-LARGEST_UNDERSHOOT * energy_per_pressure));
    carried[count] = excess;

    let internal_energy = state.energy - dot(state.momentum, state.momentum) * 0.5 / state.rho;
    let reference_p = internal_energy * energy_per_pressure.recip();
    let excess_energy = old_excess.mul_add(earlier.p, -outflow[components.energy]);
    let rise = (excess_energy - excess * reference_p) / (excess + energy_per_pressure);
    let lowest_rise = reference_p * (LEAST_PRESSURE_SHARE - 1.0);
    let limited_rise = rise.max(lowest_rise);
    state.energy = limited_rise.scale_add(energy_per_pressure, state.energy);
    (limited_rise, V::and(has_positive_species, lowest_rise.less(rise)))
}
