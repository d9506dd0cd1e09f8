//! The shapes of a rank's fields.

use crate::grid::{IndexBox, Shape};
use crate::physics::state_len;
use crate::reconstruction::strength;

#[derive(Clone, Copy)]
pub struct Layout {
    pub block: IndexBox,
    pub dimension: usize,
    pub halo: usize,
}

impl Layout {
    /// Cells on each side of the centre in the widest stencil. That of the first ghost cell just fits.
    pub fn radius(&self) -> usize {
        self.halo - 1
    }

    pub fn cells(&self) -> Shape {
        self.sources().with_halo(self.dimension, self.halo)
    }

    pub fn sources(&self) -> Shape {
        Shape::cells(self.block, state_len(self.dimension))
    }

    /// σ and z on the faces normal to `axis`.
    pub fn strengths(&self, axis: usize) -> Shape {
        Shape::faces(self.block, axis, strength::LEN).with_halo(self.dimension, self.halo)
    }

    /// All that a step starts from: the cells, and the strengths along each axis.
    pub fn state(&self) -> Vec<Shape> {
        [self.cells()].into_iter().chain((0..self.dimension).map(|axis| self.strengths(axis))).collect()
    }

    pub fn fluxes(&self, axis: usize) -> Shape {
        Shape::faces(self.block, axis, state_len(self.dimension))
    }

    pub fn marks(&self) -> Shape {
        Shape::cells(self.block, 1).with_halo(self.dimension, 1)
    }
}
