//! What a face rule is given, and what it must do.

use super::choice::Choices;
use super::damping::SlabShocks;
use super::keep::{Keep, Kept};
use super::layout::Layout;
use super::rows::frame;
use crate::grid::{Field, Index, IndexBox, Obstacles, shifted};
use crate::physics::Conserved;
use crate::reconstruction::MIN_RADIUS;
use crate::simd::Lanes;

pub use super::layout::{cell_beside, march_axis};

/// What one stage sweeps, and where the results go.
pub struct Task<'a> {
    /// With their halos filled, as far as the faces that are swept need them.
    pub cells: &'a Field,
    pub strengths: &'a [Field],
    pub new_strengths: &'a mut [Field],
    pub fluxes: &'a mut [Kept],
    pub keep: Keep,
    pub time: f64,
    pub dt: f64,
}

/// Faces with one normal, few enough that all that lies between cells and fluxes stays in cache.
pub struct Tile<'a, 'task> {
    pub normal: usize,
    pub faces: IndexBox,
    pub block: IndexBox,
    /// By axis.
    pub choices: &'a [Choices],
    pub obstacles: &'a Obstacles,
    /// Of the slab that gets its fluxes, if shocks are damped.
    pub shocks: &'a mut SlabShocks,
    pub task: &'a mut Task<'task>,
    /// Counts the reconstructed states that were not positive.
    pub fallbacks: &'a mut u64,
}

/// A way from cell averages to the fluxes and strengths of faces. The sweep calls it slab by slab.
pub trait FaceRule {
    /// Makes ready for a block that lies within the one that the rule was made for. It allocates nothing.
    fn enter_block(&mut self, _layout: &Layout) {}

    /// A tile at the end of a row may be one vector longer.
    fn largest_tile(&self, normal: usize) -> [usize; 3];

    /// Reconstructs along the normal all that the tile needs in one slab.
    fn reconstruct(&mut self, tile: &mut Tile, slab: i64);

    /// Gives one slab of the tile its fluxes. All slabs within a stencil's radius have been reconstructed.
    fn fluxes(&mut self, tile: &mut Tile, slab: i64);
}

#[inline]
pub fn slab_of<const D: usize>(region: IndexBox, slab: i64) -> IndexBox {
    region.intersection(region.with_range(march_axis(D), slab..slab + 1))
}

impl Tile<'_, '_> {
    /// The vector of cells from `first` on.
    #[inline(always)]
    pub fn cell<V: Lanes, const D: usize>(&self, first: Index) -> Conserved<V, D> {
        Conserved::load(self.task.cells.rows(first), self.task.cells.pitch())
    }

    /// The two cells of each of the vector of faces from `first` on, in the grid's frame.
    #[inline(always)]
    pub fn cells_beside<V: Lanes, const D: usize>(&self, first: Index) -> [Conserved<V, D>; 2] {
        [self.cell(cell_beside(first, self.normal, 0)), self.cell(first)]
    }

    /// Of the 64 faces from `first` on, those beside a cell that is rough along a tangential axis.
    #[inline(always)]
    pub fn crossed<const D: usize>(&self, first: Index) -> u64 {
        let mut rough = 0;
        for rank in 1..D {
            rough |= !self.choices[frame::<D>(self.normal)[rank]].both_allow(MIN_RADIUS, first, self.normal);
        }
        rough
    }

    /// The block's cells on one side of the tile's faces. Tiles and ranks overlap in what they
    /// reconstruct, and a count must not depend on that.
    pub fn own_cells_beside(&self, side: usize) -> IndexBox {
        let [low, high] = [self.faces.low, self.faces.high].map(|face| cell_beside(face, self.normal, side));
        IndexBox { low, high }.intersection(self.block)
    }

    /// How many of the `lanes` from `first` on are cells of `region` that the sweep takes care of.
    pub fn count(&self, region: IndexBox, first: Index, lanes: u64) -> u64 {
        let inside = (0..64).filter(|&lane| lanes >> lane & 1 == 1).map(|lane| shifted(first, 0, lane));
        inside.filter(|&cell| region.contains(cell) && self.obstacles.is_swept(cell)).count() as u64
    }
}
