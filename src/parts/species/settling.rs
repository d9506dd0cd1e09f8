//! A cell's new composition and pressure, once it is known what has left it.

use crate::parts::mixture::FluxComponents;
use crate::physics::{Carried, Conserved, Gases, dot};
use crate::simd::Lanes;

/// Settling may lower the pressure to this share of the reference gas's. Below, the step is too long.
const LEAST_PRESSURE_SHARE: f64 = 0.01;
/// A species may be this share of the density below zero, by round-off.
const ROUND_OFF: f64 = 1e-13;
/// Less than this share is dropped, since it would decay into slow subnormal numbers.
const NEGLIGIBLE: f64 = 1e-100;
/// G may undershoot by this share of the reference's Γ.
const LARGEST_UNDERSHOOT: f64 = 0.2;

/// What has left a unit of volume in a stage, by the components of [`FluxComponents`]. The species' whole fluxes count.
pub type Leaving<V> = [V; crate::physics::MAX_SPECIES + 5];

/// A cell's pressure at the step's start, and its G in the swept state.
pub struct Before<V> {
    pub p: V,
    pub swept_excess: V,
}

/// Turns the reference gas's updated `state` into the mixture's, and takes `carried` from the step's start to there. Returns the rise of
/// the pressure, and the lanes that are sound. The first stage only predicts, so it `keeps_all` only in the last.
#[inline(always)]
pub fn settle<V: Lanes, const D: usize>(
    (gases, layout): (&Gases, &FluxComponents),
    before: Before<V>,
    leaving: &Leaving<V>,
    (state, carried): (&mut Conserved<V, D>, &mut Carried<V>),
    keeps_all: bool,
) -> (V, V::Mask) {
    let (count, mut total, mut least) = (gases.count(), V::zero(), state.rho);
    for k in 0..count {
        carried[k] = carried[k] - leaving[k];
        least = carried[k].min(least);
        if keeps_all {
            carried[k] = V::select(carried[k].less(state.rho * NEGLIGIBLE), V::zero(), carried[k]);
        }
        total = total + carried[k];
    }
    // A source of mass has the cell's own composition.
    let factor = state.rho / total;
    for k in 0..count {
        carried[k] = carried[k] * factor;
    }
    let is_sound = V::and((state.rho * -ROUND_OFF).less(least), V::zero().less(total));
    if !gases.has_excess() {
        return (V::zero(), is_sound);
    }

    let (gamma, excess) = (gases.reference.energy_per_pressure(), carried[count]);
    let mut new = before.swept_excess.mul_add(leaving[layout.volume], excess) - leaving[layout.excess];
    if let Some([amount, weighted]) = layout.diffused {
        let mut constant = V::zero();
        for k in 0..count {
            constant = carried[k].scale_add(gases.each[k].gas_constant, constant);
        }
        new = new + excess.mul_add(leaving[amount], -leaving[weighted]) / constant;
    }
    carried[count] = new.max(V::splat(-LARGEST_UNDERSHOOT * gamma));
    let own = (state.energy - dot(state.momentum, state.momentum) * 0.5 / state.rho) * gamma.recip();
    let rise = (excess.mul_add(before.p, -leaving[layout.energy]) - carried[count] * own) / (carried[count] + gamma);
    let lowest = own * (LEAST_PRESSURE_SHARE - 1.0);
    state.energy = rise.max(lowest).scale_add(gamma, state.energy);
    (rise.max(lowest), V::and(is_sound, lowest.less(rise)))
}
