//! The linear stencils, each lane at the highest order that is smooth there.

use super::row::{MAX_QUANTITIES, PassRow, Plan, take_vector};
use super::sensor::Smooth;
use super::sizes::{CENTRE, MAX_RADIUS, MIN_RADIUS};
use super::weights::{Basis, Split};
use crate::simd::{Kernel, Lanes, Table};
use std::ops::Range;

/// The even and the odd weights of one quantity at a pair of mirror points. Narrower stencils
/// are padded with zeros, so that every lane does the same arithmetic whatever its neighbours do.
type Halves<T, const R: usize> = [[T; R]; 2];

/// For each radius, the weights of the value and of the slope.
type PairWeights = [[Halves<f64, MAX_RADIUS>; 2]; MAX_RADIUS + 1];

/// By pair of points, outermost first.
pub(super) struct Stencils(Vec<PairWeights>);

impl Stencils {
    pub fn new(widest: usize, plan: &Plan) -> Self {
        let mut pairs = vec![PairWeights::default(); plan.offsets.len().div_ceil(2)];
        for radius in MIN_RADIUS..=widest {
            let basis = Basis::new(radius);
            for (pair, &offset) in pairs.iter_mut().zip(plan.offsets.iter().rev()) {
                pair[radius] = [(0, 1.0), (1, plan.inverse_spacing)].map(|(derivatives, scale)| {
                    let Split { even, odd } = basis.split(offset, derivatives);
                    [even, odd].map(|half| std::array::from_fn(|k| half.get(k).map_or(0.0, |weight| weight * scale)))
                });
            }
        }
        Self(pairs)
    }

    /// For `P` pairs from `first` on, the weights of the value (`kind` 0) or the slope (1). With
    /// `smooth`, each lane takes its widest smooth stencil.
    #[inline(always)]
    fn weights<V: Lanes, const R: usize, const P: usize>(
        &self,
        first: usize,
        kind: usize,
        smooth: Option<(&Smooth, usize)>,
    ) -> [Halves<V, R>; P] {
        let mut weights = [[[V::zero(); R]; 2]; P];
        for pair in 0..P {
            let by_radius = &self.0[(first + pair).min(self.0.len() - 1)];
            for half in 0..2 {
                for k in 0..R {
                    weights[pair][half][k] = V::splat(by_radius[R][kind][half][k]);
                }
            }
            let Some((smooth, lane)) = smooth else { continue };
            for narrower in 1..R + 1 - MIN_RADIUS {
                let stays = V::mask(smooth[R + 1 - narrower] >> lane);
                for half in 0..2 {
                    for k in 0..R {
                        let weight = V::splat(by_radius[R - narrower][kind][half][k]);
                        weights[pair][half][k] = V::select(stays, weights[pair][half][k], weight);
                    }
                }
            }
        }
        weights
    }
}

/// Fills a row's points from stencils of radius up to `R`, `P` pairs of points at a time.
pub(super) struct Linear<'a, 'row, const R: usize, const P: usize> {
    pub plan: &'a Plan,
    pub stencils: &'a Stencils,
    pub row: &'a mut PassRow<'row>,
    pub smooth: &'a Smooth,
}

impl<const R: usize, const P: usize> Kernel for Linear<'_, '_, R, P> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { plan, stencils, row, smooth } = self;
        let (averages, lanes) = (row.averages.local(), row.lanes);
        let span = lanes.trailing_zeros() as usize / V::WIDTH * V::WIDTH..64 - lanes.leading_zeros() as usize;
        let (pairs, last_point) = (stencils.0.len(), plan.offsets.len() - 1);
        for group in 0..pairs.div_ceil(P) {
            let mut chosen = [0; 4];
            for pair in 0..P {
                let low = (group * P + pair).min(pairs - 1);
                (chosen[2 * pair], chosen[2 * pair + 1]) = (low, last_point - low);
            }
            let mut points = row.points.choose(chosen);
            // The widest stencil everywhere is the fast way; the few other lanes are then redone.
            if lanes & smooth[R] != 0 {
                let weights = [stencils.weights::<V, R, P>(group * P, 0, None), stencils.weights(group * P, 1, None)];
                apply(&weights, &averages, &plan.source_rows, &mut points, span.start..span.end, None);
            }
            let mut narrower = lanes & smooth[MIN_RADIUS] & !smooth[R];
            while narrower != 0 {
                let (lane, mask) = take_vector::<V>(&mut narrower);
                let smooth = Some((smooth, lane));
                let weights =
                    [stencils.weights::<V, R, P>(group * P, 0, smooth), stencils.weights(group * P, 1, smooth)];
                apply(&weights, &averages, &plan.source_rows, &mut points, lane..lane + 1, Some(mask));
            }
        }
    }
}

/// Every quantity, in the vectors that begin within `span`.
#[inline(always)]
fn apply<V: Lanes, const R: usize, const P: usize>(
    [for_value, for_slope]: &[[Halves<V, R>; P]; 2],
    averages: &Table<&[f64]>,
    source_rows: &[usize; MAX_QUANTITIES],
    points: &mut Table<&mut [f64]>,
    span: Range<usize>,
    mask: Option<V::Mask>,
) {
    let (quantities, sloped) = (averages.rows(), points.rows() - averages.rows());
    // Known to the compiler as in bounds, which takes the checks out of the loops.
    let end = span.end.min(averages.vector_starts::<V>()).min(points.vector_starts::<V>());
    for quantity in 0..sloped {
        let (source, mut lane) = (source_rows[quantity % MAX_QUANTITIES], span.start);
        assert!(source < quantities && quantity < points.rows() && quantities + quantity < points.rows());
        while lane < end {
            let line = Line::<V, R>::load(averages, source, lane);
            for pair in 0..P {
                store_pair(points, pair, quantity, lane, line.values(&for_value[pair]), mask);
                store_pair(points, pair, quantities + quantity, lane, line.slopes(&for_slope[pair]), mask);
            }
            lane += V::WIDTH;
        }
    }
    for quantity in sloped..quantities {
        let (source, mut lane) = (source_rows[quantity % MAX_QUANTITIES], span.start);
        assert!(source < quantities && quantity < points.rows());
        while lane < end {
            let line = Line::<V, R>::load(averages, source, lane);
            for pair in 0..P {
                store_pair(points, pair, quantity, lane, line.values(&for_value[pair]), mask);
            }
            lane += V::WIDTH;
        }
    }
}

#[inline(always)]
fn store_pair<V: Lanes>(
    points: &mut Table<&mut [f64]>,
    pair: usize,
    row: usize,
    lane: usize,
    values: [V; 2],
    mask: Option<V::Mask>,
) {
    for point in 0..2 {
        match mask {
            Some(mask) => points.store_where(mask, 2 * pair + point, row, lane, values[point]),
            None => points.store(2 * pair + point, row, lane, values[point]),
        }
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

    /// At the low and the high point of a pair.
    #[inline(always)]
    fn values(&self, weights: &Halves<V, R>) -> [V; 2] {
        let (even, odd) =
            (weighted(&self.even, &weights[0], self.centre), weighted(&self.odd, &weights[1], V::splat(-0.0)));
        [even - odd, even + odd]
    }

    #[inline(always)]
    fn slopes(&self, weights: &Halves<V, R>) -> [V; 2] {
        let (even, odd) =
            (weighted(&self.even, &weights[0], V::splat(-0.0)), weighted(&self.odd, &weights[1], V::splat(-0.0)));
        [odd - even, odd + even]
    }
}

#[inline(always)]
fn weighted<V: Lanes, const R: usize>(terms: &[V; R], weights: &[V; R], start: V) -> V {
    let mut sum = start;
    for k in 0..R {
        sum = terms[k].mul_add(weights[k], sum);
    }
    sum
}
