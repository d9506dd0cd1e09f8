//! What the shock indicator has found on one slab of a tile.

use crate::grid::{Index, IndexBox};
use crate::reconstruction::MAX_LANES;
use crate::simd::{Lanes, MAX_WIDTH};

/// Only the rough faces have values.
#[derive(Default)]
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

    /// Makes room for a slab of these `faces`. That allocates only in a run's first stage, which sees all its tiles.
    pub fn reserve(&mut self, faces: IndexBox) {
        let len = Self::pitch(faces) * faces.extent(1);
        if self.shares.len() < len {
            self.crossing.resize(len, 0.0);
            self.shares.resize(len, 0.0);
            self.damped.reserve(len / MAX_LANES);
        }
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
