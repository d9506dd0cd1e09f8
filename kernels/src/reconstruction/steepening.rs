//! Keeps jumps sharp in the nonlinear branch of the `relative` sensor.
//!
//! A polynomial smears a step a little at every stage. Where a wave changes much more across the
//! centre cell than beside it, the face takes its value from a step-like profile instead.

use super::sizes::{CENTRE, MIN_RADIUS};
use crate::physics::{Conserved, state_len};
use crate::simd::{Lanes, Ramp, Table};

/// The change over the two outer faces of the stencil, as a share of that over the two inner ones,
/// at which steepening begins and at which it is complete. A sine wave of nine or more cells is
/// above the first at its steepest.
const FIRST_RATIO: f64 = 0.5;
const FULL_RATIO: f64 = 0.25;
/// Outer change against the step counts this much more: it marks a short wave, which must not grow.
const AGAINST_WEIGHT: f64 = 100.0;
/// Counts as change outside, so that round-off is never steepened.
const NOISE: f64 = 1e-6;
/// s in the face's value s a b / (a + s b), where a and b are the rises across the face and across the cell's other face.
const STEEPNESS: f64 = 2.0;
/// A contact does not steepen itself as a shock does (the test `slow_and_moderate_shocks_stay_sharp`).
/// This is safe only where trains of up to 14 cells a wave are seen, which takes so many cells to each side.
const CONTACT_STEEPNESS: f64 = 2.1;
const TRAIN_REACH: usize = 4;
/// The slope is that of tanh(1.6 ξ), which is close to the profile.
const TANH_STEEPNESS: f64 = 1.6;
/// The rise of a sound wave's Mach number over two cells, with which it expands. Steepened, it would stay a jump
/// (`expansions_are_neither_steepened_nor_flattened`).
const EXPANSION: Ramp = Ramp::new(0.0, 0.01);
/// The same rise, for the gas as a whole, with which the feedback factor gives way (the same test).
const FAN: Ramp = Ramp::new(0.0, 0.3);
/// u δu / c²: the change of kinetic energy over two cells. Where it dwarfs the thermal energy, a steep profile takes more
/// energy out of the cell than it has (`expansions_are_neither_steepened_nor_flattened`).
const MODEST_KINETIC_RISE: Ramp = Ramp::new(10.0, 5.0);

/// What the cells beyond the stencil say of a step in the entropy wave. Five cells cannot tell a step from the flank of a
/// wave that is 7 to 14 cells long, and steepening would make such waves grow (the test `short_density_waves_do_not_grow`).
#[derive(Clone, Copy)]
pub struct WaveTrain<V> {
    /// How far the density turns back on both sides, as the amplitude of an entropy wave.
    reversal: V,
    steepness: f64,
}

impl<V: Lanes> WaveTrain<V> {
    #[inline(always)]
    pub(super) fn unseen() -> Self {
        Self { reversal: V::zero(), steepness: STEEPNESS }
    }

    /// How far from a face's two cells it looks, with stencils of this `radius`.
    pub fn reach(radius: usize) -> usize {
        radius.min(TRAIN_REACH)
    }

    /// For the cell on one `side` of a face. The `cells` hold gas up to `reach` beyond both in the lanes of `is_clear`.
    ///
    /// `signed_per_density` is 1/ρ, with the sign of the entropy wave's rise across the cell. The density's own rise may be mere
    /// round-off where the pressure has a slope.
    #[inline(always)]
    pub fn around(
        cells: &Table<&[f64]>,
        (lane, is_clear): (usize, V::Mask),
        side: usize,
        reach: usize,
        signed_per_density: V,
    ) -> Self {
        let centre = CENTRE + side;
        let mut least = V::splat(f64::INFINITY);
        for end in 0..2 {
            // The other cell of the face adds one to the view on its side. An end without a view does not count.
            let (last, mut reversal) = ((reach + usize::from(end != side)).min(TRAIN_REACH), V::zero());
            for distance in MIN_RADIUS..last {
                let low = if end == 0 { centre - distance - 1 } else { centre + distance };
                let fall = cells.load::<V>(low, 0, lane) - cells.load::<V>(low + 1, 0, lane);
                reversal = reversal + (fall * signed_per_density).max(V::zero());
            }
            least = if last > MIN_RADIUS { reversal.min(least) } else { least };
        }
        let steepness = if reach == TRAIN_REACH { CONTACT_STEEPNESS } else { STEEPNESS };
        Self { reversal: V::select(is_clear, least, V::zero()), steepness }
    }
}

/// Changes each wave's `value` (less the cell's average) and `slope` (per cell width) at the low or
/// the high face. `waves` are the differences to the centre of the cells -2, -1, 1 and 2.
#[inline(always)]
pub(super) fn steepen<V: Lanes, const D: usize>(
    waves: &[Conserved<V, D>; 4],
    train: WaveTrain<V>,
    is_high_face: bool,
    value: &mut Conserved<V, D>,
    slope: &mut Conserved<V, D>,
) {
    let zero = V::zero();
    for k in 0..state_len(D) {
        let (low, high) = (waves[1][k], waves[2][k]);
        let (rise, outside) = (high - low, ((waves[0][k] - low).abs() + (waves[3][k] - high).abs()) + NOISE);
        let is_step = outside.less(rise.abs() * FIRST_RATIO);
        if V::bits(is_step) == 0 {
            continue;
        }
        let per_rise = rise.recip();
        let against = ((waves[0][k] - low) * per_rise).max(zero) + ((high - waves[3][k]) * per_rise).max(zero);
        let (against, steepness) = if k == 1 {
            (train.reversal.mul_add(per_rise.abs(), against), train.steepness)
        } else {
            (against, STEEPNESS)
        };
        let ratio = against.scale_add(AGAINST_WEIGHT, outside * per_rise.abs());
        let share = ((V::splat(FIRST_RATIO) - ratio) * (1.0 / (FIRST_RATIO - FULL_RATIO))).max(zero).min(V::splat(1.0));

        let (near, far) = if is_high_face { (high, low) } else { (low, high) };
        let offset = near * far * steepness * far.scale_add(steepness, -near).recip();
        let steepest = (offset - far) * (near - offset) * per_rise * (2.0 * TANH_STEEPNESS);
        let is_monotone = (low * high).less(zero);
        value[k] =
            V::select(is_step, (V::select(is_monotone, offset, zero) - value[k]).mul_add(share, value[k]), value[k]);
        slope[k] =
            V::select(is_step, (V::select(is_monotone, steepest, zero) - slope[k]).mul_add(share, slope[k]), slope[k]);
    }
}

/// [`steepen`] for the waves of primitive variables, with which an expansion would stay a jump.
#[inline(always)]
pub(super) fn steepen_unless_expanding<V: Lanes, const D: usize>(
    waves: &[Conserved<V, D>; 4],
    train: WaveTrain<V>,
    is_high_face: bool,
    value: &mut Conserved<V, D>,
    slope: &mut Conserved<V, D>,
) {
    let (plain_value, plain_slope) = (*value, *slope);
    steepen(waves, train, is_high_face, value, slope);
    for sound in [0, D + 1] {
        let rise = waves[2][sound] - waves[1][sound];
        let expanding = EXPANSION.at(if sound == 0 { -rise } else { rise });
        value[sound] = (plain_value[sound] - value[sound]).mul_add(expanding, value[sound]);
        slope[sound] = (plain_slope[sound] - slope[sound]).mul_add(expanding, slope[sound]);
    }
}

/// How surely the gas around a cell expands along the axis of its `waves`, from 0 to 1. A shear layer does not count, and
/// neither does a hypersonic fan. `mach` is the cell's own, along that axis.
#[inline(always)]
pub(super) fn expansion<V: Lanes, const D: usize>(waves: &[Conserved<V, D>; 4], mach: V) -> V {
    let change = waves[2] - waves[1];
    let mut rise = change.energy - change.rho;
    for axis in 1..D {
        rise = rise - change.momentum[axis].abs();
    }
    FAN.at(rise) * MODEST_KINETIC_RISE.at(rise * mach)
}
