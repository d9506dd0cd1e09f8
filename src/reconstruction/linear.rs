//! The linear stencils, each lane at the highest order that is smooth there.

use super::pass::{Plan, Row};
use super::weights::Basis;
use super::{CENTRE, MAX_RADIUS, MIN_RADIUS};
use crate::simd::{Kernel, Lanes, MAX_WIDTH, Table, lane_bits};

/// A weight for each lane.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Weight([f64; MAX_WIDTH]);

/// The even and the odd weights of one quantity at a pair of mirror points. Narrower stencils
/// are padded with zeros, so that every lane does the same arithmetic whatever its neighbours do.
type Halves = [[Weight; MAX_RADIUS]; 2];

#[derive(Clone, Copy, Default)]
struct PairWeights {
    value: Halves,
    slope: Halves,
}

pub(super) struct Stencils {
    /// By radius, then by pair of points, outermost first.
    uniform: Vec<Vec<PairWeights>>,
    /// Scratch for a vector whose lanes differ in order.
    mixed: Vec<PairWeights>,
}

impl Stencils {
    pub fn new(radius: usize, plan: &Plan) -> Self {
        let upper_points = &plan.offsets[plan.offsets.len() / 2..];
        let mut uniform = vec![Vec::new(); MIN_RADIUS];
        uniform.extend((MIN_RADIUS..=radius).map(|radius| {
            let basis = Basis::new(radius);
            let halves = |offset: f64, derivatives: usize, scale: f64| {
                let split = basis.split(offset, derivatives);
                [split.even, split.odd]
                    .map(|half| std::array::from_fn(|k| Weight([half.get(k).map_or(0.0, |w| w * scale); MAX_WIDTH])))
            };
            let pair =
                |&at: &f64| PairWeights { value: halves(at, 0, 1.0), slope: halves(at, 1, plan.inverse_spacing) };
            upper_points.iter().rev().map(pair).collect()
        }));
        Self { mixed: uniform[radius].clone(), uniform }
    }

    /// Weights of the widest smooth stencil in each lane.
    #[inline(always)]
    fn mix<V: Lanes, const R: usize>(&mut self, smooth: &[u64]) -> &[PairWeights] {
        for (pair, mixed) in self.mixed.iter_mut().enumerate() {
            let mut by_radius = [&self.uniform[MIN_RADIUS][pair]; MAX_RADIUS + 1];
            for (weights, uniform) in by_radius[..=R].iter_mut().zip(&self.uniform).skip(MIN_RADIUS) {
                *weights = &uniform[pair];
            }
            for half in 0..2 {
                for k in 0..R {
                    let narrowest = by_radius[MIN_RADIUS];
                    let (mut value, mut slope) =
                        (V::load(&narrowest.value[half][k].0), V::load(&narrowest.slope[half][k].0));
                    for radius in MIN_RADIUS + 1..R + 1 {
                        let mask = V::mask(smooth[radius]);
                        value = V::select(mask, V::load(&by_radius[radius].value[half][k].0), value);
                        slope = V::select(mask, V::load(&by_radius[radius].slope[half][k].0), slope);
                    }
                    value.store(&mut mixed.value[half][k].0);
                    slope.store(&mut mixed.slope[half][k].0);
                }
            }
        }
        &self.mixed
    }
}

/// Fills a row's points from stencils of radius up to `R`. Returns the lanes that need the WENO
/// branch instead.
pub(super) struct Linear<'a, 'row, const R: usize> {
    pub plan: &'a Plan,
    pub stencils: &'a mut Stencils,
    pub row: &'a mut Row<'row>,
}

impl<const R: usize> Kernel for Linear<'_, '_, R> {
    type Output = u64;

    #[inline(always)]
    fn run<V: Lanes>(self) -> u64 {
        let Self { plan, stencils, row } = self;
        let (averages, strengths, mut points) = (row.averages.local(), row.strengths.local(), row.points.local());
        let (quantities, sloped) = (averages.rows(), points.rows() - averages.rows());
        let last_point = plan.offsets.len() - 1;
        let mut rough = 0;
        let mut lane = row.lanes.trailing_zeros() as usize / V::WIDTH * V::WIDTH;
        let end = 64 - row.lanes.leading_zeros() as usize;
        while lane < end {
            let wanted = row.lanes >> lane & lane_bits(V::WIDTH);
            let smooth = plan.criterion.smooth_lanes::<V>(&strengths, lane, R);
            rough |= (wanted & !smooth[MIN_RADIUS]) << lane;
            let linear = wanted & smooth[MIN_RADIUS];
            if linear != 0 {
                let weights =
                    if linear & !smooth[R] == 0 { &stencils.uniform[R] } else { stencils.mix::<V, R>(&smooth) };
                for quantity in 0..sloped {
                    let line = Line::<V, R>::load(&averages, plan.source_rows[quantity % 16], lane);
                    for (low, pair) in weights.iter().enumerate() {
                        line.store_values(&pair.value, &mut points, [low, last_point - low], quantity, lane);
                        line.store_slopes(
                            &pair.slope,
                            &mut points,
                            [low, last_point - low],
                            quantities + quantity,
                            lane,
                        );
                    }
                }
                for quantity in sloped..quantities {
                    let line = Line::<V, R>::load(&averages, plan.source_rows[quantity % 16], lane);
                    for (low, pair) in weights.iter().enumerate() {
                        line.store_values(&pair.value, &mut points, [low, last_point - low], quantity, lane);
                    }
                }
            }
            lane += V::WIDTH;
        }
        rough
    }
}

/// The averages of one quantity over a stencil, split into parts that are even and odd about its
/// centre. That halves the multiplications, and makes mirror images agree bit for bit.
struct Line<V, const R: usize> {
    centre: V,
    even: [V; R],
    odd: [V; R],
}

impl<V: Lanes, const R: usize> Line<V, R> {
    #[inline(always)]
    fn load(averages: &Table<&[f64]>, quantity: usize, lane: usize) -> Self {
        let centre: V = averages.load(CENTRE, quantity, lane);
        let mut line = Self { centre, even: [centre; R], odd: [centre; R] };
        for k in 0..R {
            let above: V = averages.load(CENTRE + 1 + k, quantity, lane);
            let below: V = averages.load(CENTRE - 1 - k, quantity, lane);
            line.even[k] = centre.scale_add(-2.0, above + below);
            line.odd[k] = above - below;
        }
        line
    }

    #[inline(always)]
    fn store_values(
        &self,
        weights: &Halves,
        points: &mut Table<&mut [f64]>,
        pair: [usize; 2],
        row: usize,
        lane: usize,
    ) {
        let even = weighted(&self.even, &weights[0], self.centre);
        let odd = weighted(&self.odd, &weights[1], V::splat(-0.0));
        points.store(pair[0] % 16, row, lane, even - odd);
        points.store(pair[1] % 16, row, lane, even + odd);
    }

    #[inline(always)]
    fn store_slopes(
        &self,
        weights: &Halves,
        points: &mut Table<&mut [f64]>,
        pair: [usize; 2],
        row: usize,
        lane: usize,
    ) {
        let even = weighted(&self.even, &weights[0], V::splat(-0.0));
        let odd = weighted(&self.odd, &weights[1], V::splat(-0.0));
        points.store(pair[0] % 16, row, lane, odd - even);
        points.store(pair[1] % 16, row, lane, odd + even);
    }
}

#[inline(always)]
fn weighted<V: Lanes, const R: usize>(terms: &[V; R], weights: &[Weight; MAX_RADIUS], start: V) -> V {
    let mut sum = start;
    for k in 0..R {
        sum = terms[k].mul_add(V::load(&weights[k].0), sum);
    }
    sum
}
