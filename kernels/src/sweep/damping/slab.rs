//! What the shock indicator has found on one slab of a tile.

use crate::grid::{Index, IndexBox};
use crate::reconstruction::MAX_LANES;
use crate::simd::{Lanes, MAX_WIDTH};
use crate::sweep::layout::{Layout, march_axis};

/// Only the faces that are rough and swept have values.
pub struct SlabShocks {
    faces: IndexBox,
    /// The strength of the shocks that cross each face.
    pub(super) crossing: Vec<f64>,
    /// Each face's share of the first-order flux.
    pub(super) shares: Vec<f64>,
    /// Of the 64 faces from an index on, those that have a share.
    pub(super) damped: Vec<(Index, u64)>,
}

impl SlabShocks {
    /// A row has room for a vector that begins at its last face.
    fn pitch(faces: IndexBox) -> usize {
        faces.extent(0).next_multiple_of(MAX_LANES) + MAX_WIDTH
    }

    /// With room for a whole slab of the `layout`'s block, since a step must not allocate. Tiles touch only a part of it.
    pub fn new(layout: &Layout) -> Self {
        let faces = layout.block.faces(0).faces(1).with_range(march_axis(layout.dimension), 0..1);
        let len = Self::pitch(faces) * faces.extent(1);
        Self { faces, crossing: vec![0.0; len], shares: vec![0.0; len], damped: Vec::with_capacity(len / MAX_LANES) }
    }

    pub(super) fn enter(&mut self, faces: IndexBox) {
        self.faces = faces;
        self.damped.clear();
    }

    #[inline(always)]
    pub(super) fn position(&self, [i, j, _]: Index) -> usize {
        (j - self.faces.low[1]) as usize * Self::pitch(self.faces) + (i - self.faces.low[0]) as usize
    }

    /// How surely a shock crosses each of the vector of faces from `first` on, from 0 to 1. `crossed` has the lanes of
    /// [`crate::sweep::tile::Tile::crossed`].
    #[inline(always)]
    pub fn crossing<V: Lanes>(&self, first: Index, crossed: u64) -> V {
        V::select(V::mask(crossed), V::load(&self.crossing[self.position(first)..]), V::zero())
    }
}
