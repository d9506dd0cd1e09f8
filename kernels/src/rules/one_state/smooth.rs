//! The flux through smooth faces, from the states of the faces around them.

use super::jet::Jet;
use super::points::{FluxRows, PointFluxes, PointRule, SIGNS};
use super::strip::{FaceValue, Neighbours};
use super::uneven::Tangents;
use crate::physics::{Conserved, TimedFlux, state_len};
use crate::reconstruction::{LaneWeights, MAX_RADIUS, PairSums, Smooth};
use crate::simd::{Columns, Kernel, Lanes, Prefetch, lane_bits};

/// 1/√12: the offset of two Gauss points, and the standard deviation of ξ over a cell.
const SPREAD: f64 = 0.288_675_134_594_812_9;

/// What the kernels of smooth faces have in common. They return those of the `lanes` whose points
/// all have positive states, and give the others arbitrary fluxes.
pub struct SmoothFaces<'a, const D: usize> {
    pub faces: Neighbours<'a, D>,
    pub inverse_spacings: [f64; D],
    /// By the frame's axis, for the tangential ones.
    pub smooth: &'a [Smooth; D],
    pub lanes: u64,
    pub dt: f64,
    pub points: PointFluxes<'a>,
    pub fluxes: &'a mut FluxRows,
    /// Where the fluxes will be kept.
    pub kept: [Prefetch; 2],
}

#[inline(always)]
fn finished<V: Lanes, const D: usize>(sum: TimedFlux<V, D>, weight: f64, dt: f64) -> TimedFlux<V, D> {
    TimedFlux { now: sum.now * V::splat(weight), change: sum.change * V::splat(-weight * dt) }
}

/// One point, or two along each axis.
///
/// Two points lie at the face's average plus and minus its first moment. So linear terms have the
/// stencil's full order, and the others fourth order. The slopes at the points need their own
/// moments only to second order for that.
pub struct Moments<'a, const D: usize, const UNEVEN: bool> {
    pub faces: SmoothFaces<'a, D>,
    pub weights: &'a LaneWeights<2>,
    /// Given if `UNEVEN`. The two points then lie about the centroid.
    pub uneven: Option<Tangents<'a, D>>,
    pub is_one_point: bool,
}

impl<const D: usize, const UNEVEN: bool> Kernel for Moments<'_, D, UNEVEN> {
    type Output = u64;

    #[inline(always)]
    fn run<V: Lanes>(self) -> u64 {
        let Self {
            faces: SmoothFaces { faces, inverse_spacings, smooth, lanes, dt, mut points, fluxes, kept },
            weights,
            uneven,
            is_one_point,
        } = self;
        let (faces, mut positive, widest) = (faces.local(), 0, weights.all_widest::<V>());
        let mut narrower = widest;
        for vector in 0..(64 - lanes.leading_zeros() as usize).div_ceil(V::WIDTH) {
            let lane = vector * V::WIDTH;
            if lanes >> lane & lane_bits(V::WIDTH) == 0 {
                continue;
            }
            kept[0].fetch::<V>(state_len(D), lane);
            let mut mean = Jet::<V, D> {
                state: faces.at(FaceValue::State, [0; 2], lane),
                slopes: [faces.at(FaceValue::Slope, [0; 2], lane); D],
            };
            let mut moments = [mean; D];
            for rank in 1..D {
                if UNEVEN {
                    if let Some(tangents) = &uneven {
                        tangents.along(&faces, (rank, lane), (&smooth[rank], lanes), &mut mean, &mut moments[rank]);
                    }
                    continue;
                }
                let (mut chosen, per_width) = (&widest, inverse_spacings[rank]);
                if !weights.are_widest::<V>(&smooth[rank], lanes, lane) {
                    weights.choose(&smooth[rank], lane, &mut narrower);
                    chosen = &narrower;
                }
                let (below, above) =
                    (faces.along::<V>(FaceValue::State, rank, -1, lane), faces.along(FaceValue::State, rank, 1, lane));
                let [in_rise, in_moment] = chosen[0];
                let (mut rise, mut moment) = ((above - below) * in_rise, (above - below) * in_moment);
                // With a fixed bound, the compiler unrolls the loop and keeps the columns out of it.
                for k in 1..MAX_RADIUS {
                    if k == weights.radius() {
                        break;
                    }
                    let step = k as isize + 1;
                    let odd = faces.along(FaceValue::State, rank, step, lane)
                        - faces.along(FaceValue::State, rank, -step, lane);
                    let [in_rise, in_moment] = chosen[k];
                    (rise, moment) = (odd.mul_add(in_rise, rise), odd.mul_add(in_moment, moment));
                }
                mean.slopes[rank] = rise * V::splat(per_width);
                moments[rank].state = moment;
                moments[rank].slopes[0] = (faces.along(FaceValue::Slope, rank, 1, lane)
                    - faces.along(FaceValue::Slope, rank, -1, lane))
                    * V::splat(0.5 * SPREAD);
                moments[rank].slopes[rank] =
                    mean.state.mul_add(V::splat(-2.0), above + below) * V::splat(SPREAD * per_width);
            }
            if D == 3 {
                let twist = (faces.at::<V>(FaceValue::State, [1, 1], lane)
                    + faces.at(FaceValue::State, [-1, -1], lane))
                    - (faces.at(FaceValue::State, [1, -1], lane) + faces.at(FaceValue::State, [-1, 1], lane));
                for rank in 1..D {
                    moments[rank].slopes[D - rank] = twist
                        * match &uneven {
                            Some(tangents) if UNEVEN => tangents.twist::<V>(rank, lane),
                            _ => V::splat(0.25 * SPREAD * inverse_spacings[D - rank]),
                        };
                }
            }

            kept[1].fetch::<V>(state_len(D), lane);
            let mut is_positive = V::mask(u64::MAX);
            let flux = if D == 1 || is_one_point {
                finished(points.at((0, lane), &mean, &mut is_positive), 1.0, dt)
            } else {
                let mut sum = TimedFlux::zero();
                for pair in 0..D - 1 {
                    let [first, last] = SIGNS[2 * pair];
                    let diagonal =
                        if D == 3 { moments[D - 1].plus(first * last, &moments[1 % D]) } else { moments[D - 1] };
                    let both = points.at((2 * pair, lane), &mean.plus(last, &diagonal), &mut is_positive)
                        + points.at((2 * pair + 1, lane), &mean.plus(-last, &diagonal), &mut is_positive);
                    sum = if pair == 0 { both } else { sum + both };
                }
                finished(sum, 0.5 / (D - 1) as f64, dt)
            };
            fluxes.writer(lane).timed_flux(flux);
            positive |= V::bits(is_positive) << lane;
        }
        positive & lanes
    }
}

/// Three or more Gauss points along each axis, with values and slopes from the whole polynomial.
pub struct GaussPoints<'a, const D: usize> {
    pub faces: SmoothFaces<'a, D>,
    pub rule: &'a PointRule,
    /// For each of the rule's offsets.
    pub weights: &'a [LaneWeights<4>],
}

/// For each face along the last tangential axis, at one point of the first: the averages of the
/// state, of its normal slope, and of its slope along the first.
type LineAverages<V, const D: usize> = [[Conserved<V, D>; 3]; 2 * MAX_RADIUS + 1];

impl<const D: usize> GaussPoints<'_, D> {
    /// At the low and the high point of the offset `rank`. A 2-D face has no first axis.
    #[inline(always)]
    fn along_first<V: Lanes>(
        &self,
        faces: &Neighbours<D, Columns>,
        rank: usize,
        lane: usize,
        lines: &mut [LineAverages<V, D>; 2],
    ) {
        let (weights, radius) = (&self.weights[rank], self.weights[rank].radius() as isize);
        let mut chosen = weights.all_widest();
        weights.choose::<V>(&self.faces.smooth[1 % D], lane, &mut chosen);
        for step in -radius..radius + 1 {
            for group in 0..2 {
                let part = [FaceValue::State, FaceValue::Slope][group];
                let mut sums = PairSums::new(faces.at(part, [0, step], lane));
                for k in 0..if D == 3 { radius } else { 0 } {
                    let (below, above) = (faces.at(part, [-1 - k, step], lane), faces.at(part, [1 + k, step], lane));
                    sums.include(below, above, chosen[k as usize]);
                }
                for end in 0..D - 1 {
                    let (line, sign) =
                        (&mut lines[end % 2][MAX_RADIUS.wrapping_add_signed(step)], [-1.0, 1.0][end % 2]);
                    line[group] = sums.value(sign);
                    if group == 0 {
                        line[2] = sums.slope(sign, self.faces.inverse_spacings[1 % D]);
                    }
                }
            }
        }
    }

    /// The states and slopes at the low and the high point of the offset `rank`.
    #[inline(always)]
    fn along_last<V: Lanes>(&self, line: &LineAverages<V, D>, rank: usize, lane: usize) -> [Jet<V, D>; 2] {
        let weights = &self.weights[rank];
        let mut chosen = weights.all_widest();
        weights.choose::<V>(&self.faces.smooth[D - 1], lane, &mut chosen);
        let mut jets = [Jet { state: Conserved::zero(), slopes: [Conserved::zero(); D] }; 2];
        for group in 0..D {
            let mut sums = PairSums::new(line[MAX_RADIUS][group]);
            for k in 0..weights.radius() {
                sums.include(line[MAX_RADIUS - 1 - k][group], line[MAX_RADIUS + 1 + k][group], chosen[k]);
            }
            for end in 0..2 {
                let sign = [-1.0, 1.0][end];
                if group == 0 {
                    jets[end].state = sums.value(sign);
                    jets[end].slopes[D - 1] = sums.slope(sign, self.faces.inverse_spacings[D - 1]);
                } else {
                    jets[end].slopes[group - 1] = sums.value(sign);
                }
            }
        }
        jets
    }
}

impl<const D: usize> Kernel for GaussPoints<'_, D> {
    type Output = u64;

    #[inline(always)]
    fn run<V: Lanes>(mut self) -> u64 {
        let (lanes, rule, mut positive) = (self.faces.lanes, self.rule, 0);
        let mut lines = [[[Conserved::<V, D>::zero(); 3]; 2 * MAX_RADIUS + 1]; 2];
        for vector in 0..(64 - lanes.leading_zeros() as usize).div_ceil(V::WIDTH) {
            let lane = vector * V::WIDTH;
            if lanes >> lane & lane_bits(V::WIDTH) == 0 {
                continue;
            }
            let (mut mean, mut is_positive) = (TimedFlux::zero(), V::mask(u64::MAX));
            for number in 0..rule.orbits.len() {
                let orbit = rule.orbits[number];
                if orbit.ranks[1] == 0 {
                    self.along_first(&self.faces.faces.local(), orbit.ranks[0], lane, &mut lines);
                }
                let mut jets = [self.along_last(&lines[0], orbit.ranks[1], lane); 2];
                if D == 3 {
                    jets[1] = self.along_last(&lines[1], orbit.ranks[1], lane);
                }
                let mut pairs = [TimedFlux::zero(); 2];
                for image in 0..rule.images {
                    let [first, last] = SIGNS[image];
                    let (jet, point) = (
                        &jets[usize::from(first > 0.0)][usize::from(last > 0.0)],
                        (number * rule.images + image, lane),
                    );
                    pairs[image / 2] = pairs[image / 2] + self.faces.points.at(point, jet, &mut is_positive);
                }
                mean = mean + finished(pairs[0] + pairs[1], orbit.weight, self.faces.dt);
            }
            self.faces.fluxes.writer(lane).timed_flux(mean);
            positive |= V::bits(is_positive) << lane;
        }
        positive & lanes
    }
}
