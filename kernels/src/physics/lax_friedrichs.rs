//! The local Lax-Friedrichs flux (the paper's section 2.3).

use super::{Conserved, Gas, SideState};
use crate::simd::Lanes;

#[inline(always)]
pub fn flux_lax_friedrichs<V: Lanes, const D: usize>(
    gas: &Gas,
    left: &SideState<V, D>,
    right: &SideState<V, D>,
) -> Conserved<V, D> {
    let speed = (left.velocity[0].abs() + left.sound_speed(gas)).max(right.velocity[0].abs() + right.sound_speed(gas));
    (left.conserved - right.conserved).mul_add(speed, left.flux() + right.flux()) * V::splat(0.5)
}
