//! From the results at Gauss points to the fluxes and strengths of faces.

use super::batch::{ResultRows, Rows};
use crate::grid::{Field, GaussPoint, Index, shifted};
use crate::physics::{Conserved, Gas, Jump, MAX_STATE_LEN, Motion, SideState, TimedFlux, state_len};
use crate::reconstruction::{excess, strength};
use crate::rules::scratch::TIMED_FLUX_ROWS;
use crate::simd::{Kernel, Lanes};
use crate::sweep::rows::StateRow;
use crate::sweep::{Keep, Kept, KeptRow};
use std::ops::Range;

/// Results whose Gauss points along one axis lie `stride` columns apart.
#[derive(Clone, Copy)]
pub struct Quadrature<'a> {
    pub results: &'a ResultRows,
    pub rule: &'a [GaussPoint],
    pub stride: usize,
}

impl Quadrature<'_> {
    /// The means of some rows. Mirror points are added first, which keeps the symmetry. Inner
    /// pairs count by their difference to the outermost, so that equal values give exactly that value.
    #[inline(always)]
    fn means<V: Lanes, const N: usize, const M: usize>(&self, of: &Rows<M>, rows: Range<usize>, lane: usize) -> [V; N] {
        let (outermost, points) = (self.pair_sums::<V, N, M>(0, of, &rows, lane), self.rule.len());
        let mut means = outermost;
        for row in 0..rows.len() {
            means[row] = means[row] * 0.5;
        }
        for low in 1..points.div_ceil(2) {
            let weight = self.rule[low].weight * if 2 * low + 1 == points { 0.5 } else { 1.0 };
            let sums = self.pair_sums::<V, N, M>(low, of, &rows, lane);
            for row in 0..rows.len() {
                means[row] = (sums[row] - outermost[row]).scale_add(weight, means[row]);
            }
        }
        means
    }

    #[inline(always)]
    fn pair_sums<V: Lanes, const N: usize, const M: usize>(
        &self,
        low: usize,
        of: &Rows<M>,
        rows: &Range<usize>,
        lane: usize,
    ) -> [V; N] {
        let mut at_low = of.reader(low * self.stride + lane).skip(rows.start);
        let mut at_high = of.reader((self.rule.len() - 1 - low) * self.stride + lane).skip(rows.start);
        let mut sums = [V::zero(); N];
        for row in 0..rows.len() {
            sums[row] = at_low.one::<V>() + at_high.one::<V>();
        }
        sums
    }

    /// σ and J.
    #[inline(always)]
    fn mean_jump<V: Lanes>(&self, lane: usize) -> [V; 2] {
        self.means(&self.results.jump, 0..2, lane)
    }

    /// Of the flux itself (`part` 0), or of its change (1).
    #[inline(always)]
    fn mean_flux<V: Lanes, const D: usize>(&self, part: usize, lane: usize) -> Conserved<V, D> {
        let rows = part * state_len(D)..(part + 1) * state_len(D);
        let (means, mut state): ([V; MAX_STATE_LEN], _) =
            (self.means(&self.results.flux, rows, lane), Conserved::zero());
        for k in 0..state_len(D) {
            state[k] = means[k];
        }
        state
    }
}

/// The mean along the second tangential axis of 3-D faces, into the columns from `column` on.
pub struct LineMean<'a> {
    pub points: Quadrature<'a>,
    pub to: &'a mut ResultRows,
    pub column: usize,
}

impl Kernel for LineMean<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { points, to, column } = self;
        for vector in 0..points.stride / V::WIDTH {
            let lane = vector * V::WIDTH;
            to.jump.writer(column + lane).put(points.mean_jump::<V>(lane));
            let flux: [V; TIMED_FLUX_ROWS] = points.means(&points.results.flux, 0..TIMED_FLUX_ROWS, lane);
            to.flux.writer(column + lane).put(flux);
        }
    }
}

/// Stores a row of `len` faces. Whole vectors are written, which spill into the fields' padding.
pub struct Store<'a, const D: usize> {
    pub points: Quadrature<'a>,
    pub start: Index,
    pub len: usize,
    pub normal: usize,
    pub keep: Keep,
    /// Given for the `relative` sensor, which needs z.
    pub averages: Option<(&'a Gas, &'a Field)>,
    pub strengths: &'a mut Field,
    pub fluxes: &'a mut Kept,
}

impl<const D: usize> Kernel for Store<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { points, start, len, normal, keep, averages, strengths, fluxes } = self;
        let (vectors, pitch) = (len.div_ceil(V::WIDTH), strengths.pitch());
        let strengths = strengths.rows_mut(start);
        for vector in 0..vectors {
            let [sigma, jump] = points.mean_jump::<V>(vector * V::WIDTH);
            sigma.store(&mut strengths[strength::SIGMA * pitch + vector * V::WIDTH..]);
            jump.store(&mut strengths[strength::EXCESS * pitch + vector * V::WIDTH..]);
        }
        if let Some((&gas, cells)) = averages {
            let left = StateRow::<_, D>::read(cells, shifted(start, normal, -1), len, normal);
            let right = StateRow::<_, D>::read(cells, start, len, normal);
            let excesses = &mut strengths[strength::EXCESS * pitch..];
            for vector in 0..vectors {
                let lane = vector * V::WIDTH;
                let [left, right] = SideState::pair(&gas, left.load(lane), right.load(lane));
                excess(V::load(&excesses[lane..]), Jump::between(&gas, Motion::RelativeSpeed, &left, &right).total)
                    .store(&mut excesses[lane..]);
            }
        }

        let mut kept = KeptRow::<D>::new(keep, fluxes, start, len, normal);
        let (needs_now, needs_change) = (keep.needs_now(), keep.needs_change());
        for vector in 0..vectors {
            let lane = vector * V::WIDTH;
            let now = if needs_now { points.mean_flux::<V, D>(0, lane) } else { Conserved::zero() };
            let change = if needs_change { points.mean_flux(1, lane) } else { Conserved::zero() };
            kept.store(lane, TimedFlux { now, change });
        }
    }
}
