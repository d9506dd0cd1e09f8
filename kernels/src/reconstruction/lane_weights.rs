//! Linear stencils whose width each lane chooses for itself.

use super::sensor::Smooth;
use super::sizes::{MAX_RADIUS, MIN_RADIUS};
use super::weights::{Basis, Split};
use crate::simd::{Lanes, lane_bits};
use std::sync::OnceLock;

/// `K` weights for each distance from a stencil's centre. Narrower stencils are padded with zeros,
/// so that every lane does the same arithmetic whatever its neighbours do.
#[derive(Clone)]
pub struct LaneWeights<const K: usize> {
    widest: usize,
    by_radius: [[[f64; K]; MAX_RADIUS + 1]; MAX_RADIUS + 1],
}

/// For each distance, the weights of one vector of lanes.
pub type VectorWeights<V, const K: usize> = [[V; K]; MAX_RADIUS];

impl<const K: usize> LaneWeights<K> {
    /// `weights` gives the `K` lists, from the nearest cells outward, for a stencil's polynomial.
    fn new(bases: &[&Basis], weights: impl Fn(&Basis) -> [Vec<f64>; K]) -> Self {
        let mut by_radius = [[[0.0; K]; MAX_RADIUS + 1]; MAX_RADIUS + 1];
        for (table, basis) in by_radius[MIN_RADIUS..].iter_mut().zip(bases) {
            let lists = weights(basis);
            *table = std::array::from_fn(|k| lists.each_ref().map(|list| list.get(k).copied().unwrap_or(0.0)));
        }
        Self { widest: MIN_RADIUS + bases.len() - 1, by_radius }
    }

    #[inline(always)]
    pub fn radius(&self) -> usize {
        self.widest.min(MAX_RADIUS)
    }

    #[inline(always)]
    pub fn widest<V: Lanes>(&self, k: usize) -> [V; K] {
        let mut weights = [V::zero(); K];
        for kind in 0..K {
            weights[kind] = V::splat(self.by_radius[self.radius()][k][kind]);
        }
        weights
    }

    #[inline(always)]
    pub fn all_widest<V: Lanes>(&self) -> VectorWeights<V, K> {
        let mut weights = [[V::zero(); K]; MAX_RADIUS];
        for k in 0..MAX_RADIUS {
            weights[k] = self.widest(k);
        }
        weights
    }

    /// Whether all `wanted` lanes of the vector at `lane` have the widest stencil.
    #[inline(always)]
    pub fn are_widest<V: Lanes>(&self, smooth: &Smooth, wanted: u64, lane: usize) -> bool {
        (wanted & !smooth[self.radius()]) >> lane & lane_bits(V::WIDTH) == 0
    }

    /// Gives each lane of the vector at `lane` its widest smooth stencil.
    #[inline(always)]
    pub fn choose<V: Lanes>(&self, smooth: &Smooth, lane: usize, weights: &mut VectorWeights<V, K>) {
        for k in 0..self.radius() {
            let (mut chosen, mut radius) = (self.widest(k), self.radius());
            while radius > MIN_RADIUS {
                let stays = V::mask(smooth[radius] >> lane);
                radius -= 1;
                for kind in 0..K {
                    chosen[kind] = V::select(stays, chosen[kind], V::splat(self.by_radius[radius][k][kind]));
                }
            }
            weights[k] = chosen;
        }
    }
}

/// The polynomials of all linear stencils up to some radius.
pub struct Polynomials(Vec<&'static Basis>);

impl Polynomials {
    pub fn new(widest: usize) -> Self {
        // Exact arithmetic is slow, and each move of the blocks asks again.
        static BASES: [OnceLock<Basis>; MAX_RADIUS + 1] = [const { OnceLock::new() }; _];
        Self((MIN_RADIUS..=widest).map(|radius| BASES[radius].get_or_init(|| Basis::new(radius))).collect())
    }

    /// The even and the odd weights of the value at ±`offset`, then those of the slope per cell width.
    pub fn at_pair(&self, offset: f64) -> LaneWeights<4> {
        LaneWeights::new(&self.0, |basis| {
            let [value, slope] = [0, 1].map(|derivatives| basis.split(offset, derivatives));
            [value.even, value.odd, slope.even, slope.odd]
        })
    }

    /// The odd weights of the mean slope over the cell, per cell width, and of the first moment: the
    /// standard deviation of the polynomial's linear part.
    pub fn moments(&self) -> LaneWeights<2> {
        LaneWeights::new(&self.0, |basis| {
            let rise = basis.split(0.5, 0).odd.into_iter().map(|weight| 2.0 * weight);
            [rise.collect(), basis.first_moment().into_iter().map(|weight| 12f64.sqrt() * weight).collect()]
        })
    }

    /// For a face between two cells with the same stencil, the weights of the pairs of cells around it:
    /// of their sum in the mean of the two sides, and of their difference in the jump and in the slope.
    pub fn at_face(&self) -> LaneWeights<3> {
        LaneWeights::new(&self.0, |basis| {
            // The left cell's weights of the cells k below it, and k + 1 above.
            let sides = |Split { even, odd }: Split, own: f64| {
                let below = even.iter().zip(&odd).map(|(even, odd)| even - odd);
                let above = even.iter().zip(&odd).map(|(even, odd)| even + odd);
                let own = own - 2.0 * even.iter().sum::<f64>();
                [own].into_iter().chain(below).zip(above.chain([0.0])).collect::<Vec<_>>()
            };
            let (value, slope) = (sides(basis.split(0.5, 0), 1.0), sides(basis.split(0.5, 1), 0.0));
            [
                value.iter().map(|(below, above)| 0.5 * (below + above)).collect(),
                value.iter().map(|(below, above)| below - above).collect(),
                slope.iter().map(|&(_, above)| above).collect(),
            ]
        })
    }
}
