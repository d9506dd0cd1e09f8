//! From the results at Gauss points to the fluxes and strengths of faces.

use super::batch::{FLUX, JUMP, ResultRows, SIGMA};
use crate::grid::{Field, GaussPoint, Index};
use crate::physics::{Conserved, Gas, Jump, SideState};
use crate::reconstruction::excess;
use crate::simd::{Kernel, Lanes};
use crate::solver::stages::Keep;

/// The axes of a face's frame: its normal, then the others in order.
pub fn frame<const D: usize>(normal: usize) -> [usize; D] {
    let mut axes = std::array::from_fn(|axis| axis);
    axes[..=normal].rotate_right(1);
    axes
}

/// Results whose Gauss points along one axis lie `stride` columns apart.
#[derive(Clone, Copy)]
pub struct Quadrature<'a> {
    pub results: &'a ResultRows,
    pub rule: &'a [GaussPoint],
    pub stride: usize,
}

impl Quadrature<'_> {
    /// The means of the first `rows` rows. Mirror points are added first, which keeps the symmetry.
    #[inline(always)]
    fn means<V: Lanes>(&self, rows: usize, lane: usize) -> [V; 12] {
        let (mut sums, count) = ([V::zero(); 12], self.rule.len());
        for (low, point) in self.rule[..count.div_ceil(2)].iter().enumerate() {
            let high = count - 1 - low;
            let weight = if low == high { 0.5 * point.weight } else { point.weight };
            let mut at_low = self.results.reader(0, low * self.stride + lane);
            let mut at_high = self.results.reader(0, high * self.stride + lane);
            for sum in &mut sums[..rows] {
                *sum = (at_low.one::<V>() + at_high.one::<V>()).scale_add(weight, *sum);
            }
        }
        sums
    }
}

/// The mean along the second tangential axis of 3-D faces, into the columns from `column` on.
pub struct Partial<'a> {
    pub points: Quadrature<'a>,
    pub to: &'a mut ResultRows,
    pub column: usize,
}

impl Kernel for Partial<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        for vector in 0..self.points.stride / V::WIDTH {
            let lane = vector * V::WIDTH;
            self.to.writer(0, self.column + lane).put(self.points.means::<V>(12, lane));
        }
    }
}

/// Stores a row of `len` faces. Whole vectors are written, which spill into the fields' padding.
pub struct Store<'a, const D: usize> {
    pub points: Quadrature<'a>,
    pub start: Index,
    pub len: usize,
    pub frame: [usize; D],
    pub keep: Keep,
    /// Given if the sensor needs z.
    pub averages: Option<(&'a Gas, &'a Field)>,
    pub strengths: &'a mut Field,
    pub fluxes: &'a mut [Field; 2],
}

impl<const D: usize> Kernel for Store<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { points, start, len, frame, keep, averages, strengths, fluxes: [applied, pending] } = self;
        let strength_pitch = strengths.pitch();
        let (pitch, strengths, applied) = (applied.pitch(), strengths.rows_mut(start), applied.rows_mut(start));
        let pending = if keep == Keep::Flux { &mut [] } else { pending.rows_mut(start) };
        for vector in 0..len.div_ceil(V::WIDTH) {
            let lane = vector * V::WIDTH;
            let means = if keep == Keep::Flux {
                points.means::<V>(FLUX + D + 2, lane)
            } else {
                points.means(FLUX + 2 * (D + 2), lane)
            };
            means[SIGMA].store(&mut strengths[lane..]);
            if let Some((gas, cells)) = averages {
                let right = cells.offset(start) + lane;
                let left = side::<V, D>(gas, cells, right - cells.stride(frame[0]), frame);
                let between_averages = Jump::between(gas, &left, &side(gas, cells, right, frame)).total;
                excess(means[JUMP], between_averages).store(&mut strengths[strength_pitch + lane..]);
            }
            for k in 0..D + 2 {
                let at = component(frame, k) * pitch + lane;
                let (mean, change) = (means[FLUX + k], means[FLUX + D + 2 + k]);
                // S2O4 (the paper's section 2.2) in terms of the mean F + ¼ Δt ∂ₜF.
                match keep {
                    Keep::Flux => mean.store(&mut applied[at..]),
                    Keep::FirstHalf => {
                        mean.store(&mut applied[at..]);
                        change.scale_add(Keep::FIRST_SHARE - 0.25, mean).store(&mut pending[at..]);
                    }
                    Keep::WholeStep { with_instant } => {
                        change.scale_add(Keep::SECOND_SHARE, V::load(&pending[at..])).store(&mut pending[at..]);
                        if with_instant {
                            change.scale_add(-0.25, mean).store(&mut applied[at..]);
                        }
                    }
                }
            }
        }
    }
}

/// The grid's component that is component `k` in a face's frame.
#[inline(always)]
pub fn component<const D: usize>(frame: [usize; D], k: usize) -> usize {
    if (1..=D).contains(&k) { 1 + frame[k - 1] } else { k }
}

#[inline(always)]
fn side<V: Lanes, const D: usize>(gas: &Gas, cells: &Field, offset: usize, frame: [usize; D]) -> SideState<V, D> {
    let mut state = Conserved::zero();
    for k in 0..D + 2 {
        state[k] = V::load(&cells.data()[offset + component(frame, k) * cells.pitch()..]);
    }
    SideState::new(gas, state)
}
