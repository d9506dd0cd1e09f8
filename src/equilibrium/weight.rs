//! How much of the atmosphere's errors is subtracted from a gas that has departed from the atmosphere.

use crate::simd::Lanes;

/// Up to this relative departure of ρ and ρp, a gas counts as the atmosphere. At twice as much it no longer does.
pub const SMALL_DEPARTURE: f64 = 0.02;

/// From 1 in the atmosphere to 0 away from it, given the ratios of a gas's ρ and ρp to the atmosphere's.
#[inline(always)]
pub fn error_weight<V: Lanes>(rho_ratio: V, rho_p_ratio: V) -> V {
    let departure = (rho_ratio + -1.0).abs().max((rho_p_ratio + -1.0).abs());
    (departure * -SMALL_DEPARTURE.recip() + 2.0).max(V::zero()).min(V::splat(1.0))
}
