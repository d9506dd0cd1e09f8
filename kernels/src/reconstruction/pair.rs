//! Values and slopes of a state at two mirror points of a cell, summed one distance at a time.

use crate::physics::Conserved;
use crate::simd::Lanes;

/// The parts that are even and odd about the centre are kept apart, so that mirror images agree
/// bit for bit.
pub struct PairSums<V, const D: usize> {
    centre: Conserved<V, D>,
    /// In the order of [`super::Polynomials::at_pair`].
    parts: [Conserved<V, D>; 4],
}

impl<V: Lanes, const D: usize> PairSums<V, D> {
    #[inline(always)]
    pub fn new(centre: Conserved<V, D>) -> Self {
        Self { centre, parts: [centre, Conserved::zero(), Conserved::zero(), Conserved::zero()] }
    }

    #[inline(always)]
    pub fn include(&mut self, below: Conserved<V, D>, above: Conserved<V, D>, weights: [V; 4]) {
        let halves = [self.centre.mul_add(V::splat(-2.0), above + below), above - below];
        for part in 0..4 {
            self.parts[part] = halves[part % 2].mul_add(weights[part], self.parts[part]);
        }
    }

    /// At the low (`sign` -1) or the high (1) point.
    #[inline(always)]
    pub fn value(&self, sign: f64) -> Conserved<V, D> {
        self.parts[1].mul_add(V::splat(sign), self.parts[0])
    }

    #[inline(always)]
    pub fn slope(&self, sign: f64, inverse_spacing: f64) -> Conserved<V, D> {
        self.parts[2].mul_add(V::splat(sign), self.parts[3]) * V::splat(inverse_spacing)
    }
}
