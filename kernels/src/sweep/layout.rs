//! The shapes of a block's fields.

use crate::grid::{Index, IndexBox, Shape, shifted};
use crate::physics::state_len;
use crate::reconstruction::strength;

/// The axis along which tiles are cut into slabs. A 1-D grid is a single slab.
pub const fn march_axis(dimension: usize) -> usize {
    if dimension == 3 { 2 } else { 1 }
}

/// The cell on the left (0) or right (1) side of a face.
#[inline(always)]
pub fn cell_beside(face: Index, normal: usize, side: usize) -> Index {
    shifted(face, normal, side as i64 - 1)
}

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
