//! The blocks of one grid, and the rank that owns each.

use super::bisection::{Query, bisect, capacity};
use super::equal::{equal_blocks, lattice, most_along};
use crate::grid::{AXES, Grid, IndexBox};

/// A rank may own any number of blocks. It keeps them in the order of their numbers, and a block's place among those
/// is its *slot*.
#[derive(Clone, Debug, PartialEq)]
pub struct Mesh {
    /// By number. They tile `all`, and none is thinner than `halo` along an axis that is cut.
    boxes: Vec<IndexBox>,
    owners: Vec<usize>,
    all: IndexBox,
    periodic: [bool; 3],
    halo: usize,
}

/// How a grid is split at the start.
#[derive(Clone, Copy)]
pub struct Partition {
    pub ranks: usize,
    /// The ranks along each axis. By default, a layout with little halo.
    pub lattice: Option<[usize; 3]>,
    /// If given, each rank's share is cut into this many blocks, or as many as fit, and ranks may be left without any.
    pub blocks_per_rank: Option<usize>,
}

#[derive(Debug, thiserror::Error, PartialEq)]
pub enum PartitionError {
    #[error(
        "parallel.blocks = {blocks:?} makes {count} blocks, but {ranks} ranks are running; it must make one for each rank"
    )]
    CountDiffers { blocks: Vec<usize>, count: u128, ranks: usize },
    #[error(
        "parallel.blocks asks for {blocks} blocks along {axis}, but a block must be at least as thick as its halo of \
         {halo} cells, so {cells} cells allow at most {most}"
    )]
    TooThin { axis: &'static str, blocks: usize, cells: usize, halo: usize, most: usize },
    #[error(
        "{cells:?} cells cannot be split among {ranks} ranks, since a block must be at least as thick as its halo of \
         {halo} cells; the nearest rank counts that work are {working:?}"
    )]
    TooManyRanks { cells: Vec<usize>, ranks: usize, halo: usize, working: Vec<usize> },
}

impl Partition {
    pub fn among(ranks: usize) -> Self {
        Self { ranks, lattice: None, blocks_per_rank: None }
    }

    /// A box for each rank.
    fn shares(&self, grid: &Grid, halo: usize) -> Result<Vec<IndexBox>, PartitionError> {
        let (all, ranks) = (grid.all_cells(), self.ranks);
        let Some(counts) = self.lattice else {
            let room = capacity(all, halo);
            if ranks > room {
                let working = (room.saturating_sub(2).max(1)..=room).collect();
                let cells = grid.cells[..grid.dimension].to_vec();
                return Err(PartitionError::TooManyRanks { cells, ranks, halo, working });
            }
            return Ok(equal_blocks(all, ranks, grid.dimension, halo));
        };
        let count = counts.iter().fold(1, |product, &count| (count as u128).saturating_mul(product));
        if count != ranks as u128 {
            return Err(PartitionError::CountDiffers { blocks: counts[..grid.dimension].to_vec(), count, ranks });
        }
        for (axis, cells) in grid.cells.into_iter().enumerate() {
            let most = most_along(cells, halo);
            if counts[axis] > most {
                return Err(PartitionError::TooThin { axis: AXES[axis], blocks: counts[axis], cells, halo, most });
            }
        }
        Ok(lattice(all, counts))
    }
}

impl Mesh {
    /// Blocks of equal size.
    pub fn new(grid: &Grid, periodic: [bool; 3], halo: usize, split: Partition) -> Result<Self, PartitionError> {
        let mut mesh = Self { boxes: Vec::new(), owners: Vec::new(), all: grid.all_cells(), periodic, halo };
        let shares = split.shares(grid, halo);
        let each = split.blocks_per_rank.unwrap_or(1);
        let has_room = shares.as_ref().is_ok_and(|shares| shares.iter().all(|&share| capacity(share, halo) >= each));
        if !has_room && split.blocks_per_rank.is_some() && split.lattice.is_none() {
            let count = each.saturating_mul(split.ranks).min(capacity(mesh.all, halo));
            return Ok(mesh.dealt_in_order(equal_blocks(mesh.all, count, grid.dimension, halo), split.ranks));
        }
        for (rank, share) in shares?.into_iter().enumerate() {
            mesh.boxes.extend(equal_blocks(share, each.min(capacity(share, halo)), grid.dimension, halo));
            mesh.owners.resize(mesh.boxes.len(), rank);
        }
        Ok(mesh)
    }

    /// The whole grid as one block.
    pub fn undivided(grid: &Grid, periodic: [bool; 3], halo: usize, owner: usize) -> Self {
        Self { boxes: vec![grid.all_cells()], owners: vec![owner], all: grid.all_cells(), periodic, halo }
    }

    /// As many blocks as now, of equal cost, for this many `ranks`.
    pub fn bisected(&self, ranks: usize, layer_costs: impl FnMut(&[Query]) -> Vec<f64>) -> Self {
        self.dealt_in_order(bisect(self.all, self.boxes.len(), self.halo, layer_costs), ranks)
    }

    /// Blocks that follow each other lie near each other, so each rank gets a run of them.
    fn dealt_in_order(&self, boxes: Vec<IndexBox>, ranks: usize) -> Self {
        let owners = (0..boxes.len()).map(|number| number * ranks / boxes.len()).collect();
        Self { boxes, owners, ..*self }
    }

    /// The same blocks, each given to the `owner` of its number.
    pub fn dealt(self, owner: impl Fn(usize) -> usize) -> Self {
        Self { owners: (0..self.boxes.len()).map(owner).collect(), ..self }
    }

    pub fn all_cells(&self) -> IndexBox {
        self.all
    }

    pub fn periodic(&self) -> [bool; 3] {
        self.periodic
    }

    pub fn halo(&self) -> usize {
        self.halo
    }

    /// By number.
    pub fn boxes(&self) -> &[IndexBox] {
        &self.boxes
    }

    pub fn owner(&self, number: usize) -> usize {
        self.owners[number]
    }

    /// The numbers of a rank's blocks, by slot.
    pub fn numbers_of(&self, rank: usize) -> impl Iterator<Item = usize> {
        (0..self.boxes.len()).filter(move |&number| self.owners[number] == rank)
    }

    /// A rank's blocks, by slot.
    pub fn boxes_of(&self, rank: usize) -> impl Iterator<Item = IndexBox> {
        self.numbers_of(rank).map(|number| self.boxes[number])
    }

    /// The least box around a rank's blocks, or the grid's first cell if it has none.
    pub fn hull_of(&self, rank: usize) -> IndexBox {
        let around = |a: IndexBox, b: IndexBox| IndexBox {
            low: [0, 1, 2].map(|axis| a.low[axis].min(b.low[axis])),
            high: [0, 1, 2].map(|axis| a.high[axis].max(b.high[axis])),
        };
        self.boxes_of(rank).reduce(around).unwrap_or(IndexBox::of(self.all.low))
    }

    /// Whether `block` covers a periodic axis, and so is its own neighbour along it.
    pub fn spans_period(&self, block: IndexBox, axis: usize) -> bool {
        self.periodic[axis] && block.range(axis) == self.all.range(axis)
    }

    /// Whether other blocks lie beyond the low (0) or high (1) end of `block` along `axis`.
    pub fn has_neighbour(&self, block: IndexBox, axis: usize, end: usize) -> bool {
        if self.periodic[axis] {
            return !self.spans_period(block, axis);
        }
        [block.low, block.high][end][axis] != [self.all.low, self.all.high][end][axis]
    }

    /// How many blocks lie along each of the edges that meet in the grid's low corner.
    pub fn counts(&self) -> [usize; 3] {
        let is_on = |edge: usize, block: &IndexBox| (0..3).all(|axis| axis == edge || block.low[axis] == 0);
        [0, 1, 2].map(|edge| self.boxes.iter().filter(|block| is_on(edge, block)).count())
    }

    /// In words, such as `4 x 2`.
    pub fn describe(&self, dimension: usize) -> String {
        let counts = self.counts();
        if counts.iter().product::<usize>() == self.boxes.len() {
            crate::console::product(&counts[..dimension])
        } else {
            "by bisection".to_owned()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mesh(x: usize, y: usize, split: Partition) -> Result<Mesh, PartitionError> {
        Mesh::new(&Grid::uniform(2, [x, y, 1], [0.0; 3], [1.0; 3]), [false; 3], 5, split)
    }

    #[test]
    fn blocks_cover_each_cell_once_and_each_rank_gets_as_many_as_fit() {
        for (ranks, each) in [(1, 1), (2, 1), (3, 4), (7, 1), (7, 12), (12, 7), (64, 1), (64, 2), (100, 1)] {
            let mesh = mesh(53, 47, Partition { blocks_per_rank: Some(each), ..Partition::among(ranks) }).unwrap();
            for cell in mesh.all_cells().indices() {
                assert_eq!(mesh.boxes().iter().filter(|block| block.contains(cell)).count(), 1);
            }
            assert_eq!(mesh.boxes().len(), (ranks * each).min(10 * 9));
            assert!((0..ranks).all(|rank| mesh.boxes_of(rank).count() <= each));
            assert!(mesh.boxes().iter().all(|block| block.extent(0).min(block.extent(1)) >= 5));
        }
    }

    #[test]
    fn the_default_layout_has_the_least_halo() {
        assert_eq!(mesh(960, 240, Partition::among(64)).unwrap().counts(), [16, 4, 1]);
        assert_eq!(mesh(400, 400, Partition::among(2)).unwrap().counts(), [1, 2, 1]);
    }

    #[test]
    fn a_prime_count_gets_compact_blocks() {
        let mesh = mesh(400, 400, Partition::among(61)).unwrap();
        assert!(mesh.boxes().iter().all(|block| block.extent(0).min(block.extent(1)) >= 24));
    }

    #[test]
    fn too_many_ranks_are_refused_with_counts_that_work() {
        let refusal =
            PartitionError::TooManyRanks { cells: vec![20, 20], ranks: 17, halo: 5, working: vec![14, 15, 16] };
        assert_eq!(mesh(20, 20, Partition::among(17)), Err(refusal));
    }
}
