//! A state together with its first derivatives, which is what the viscous flux at a point needs.

use crate::physics::Conserved;
use crate::simd::Lanes;

/// A state and its slopes along the frame's axes, or their first moments along one of them.
#[derive(Clone, Copy)]
pub struct Jet<V, const D: usize> {
    pub state: Conserved<V, D>,
    pub slopes: [Conserved<V, D>; D],
}

impl<V: Lanes, const D: usize> Jet<V, D> {
    /// Adds `sign` times `other` to the state and to each slope.
    #[inline(always)]
    pub fn plus(mut self, sign: f64, other: &Self) -> Self {
        self.state = other.state.mul_add(V::splat(sign), self.state);
        for axis in 0..D {
            self.slopes[axis] = other.slopes[axis].mul_add(V::splat(sign), self.slopes[axis]);
        }
        self
    }
}
