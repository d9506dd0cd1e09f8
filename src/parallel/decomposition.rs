//! The split of the grid into one block for each rank.

use super::bisection::{Query, bisect, capacity};
use crate::grid::{AXES, Grid, IndexBox};

/// A lattice of equal blocks is the first choice, unless it has this many times the halo of a bisection, as a prime count does.
const LATTICE_PREFERENCE: f64 = 1.25;

#[derive(Clone, Debug, PartialEq)]
pub struct Decomposition {
    /// By rank. They tile `all`, and none is thinner than `halo` along an axis that is cut.
    blocks: Vec<IndexBox>,
    all: IndexBox,
    halo: usize,
}

#[derive(Debug, thiserror::Error, PartialEq)]
pub enum LayoutError {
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
    NoLayout { cells: Vec<usize>, ranks: usize, halo: usize, working: Vec<usize> },
}

impl Decomposition {
    /// Equal blocks: the `lattice` if one is given, else a layout with little halo.
    pub fn new(grid: &Grid, ranks: usize, lattice: Option<[usize; 3]>, halo: usize) -> Result<Self, LayoutError> {
        let (cells, all) = (grid.cells, grid.all_cells());
        let (whole, most) = (Self { blocks: vec![all], all, halo }, cells.map(|count| (count / halo).max(1)));
        let Some(blocks) = lattice else {
            let room = capacity(all, halo);
            if ranks > room {
                let working = (room.saturating_sub(2).max(1)..=room).collect();
                return Err(LayoutError::NoLayout { cells: cells[..grid.dimension].to_vec(), ranks, halo, working });
            }
            let lattice = least_halo(cells, most, ranks).map(|blocks| whole.lattice(blocks));
            if grid.dimension == 1 {
                return Ok(lattice.expect("a line holds any count within its capacity"));
            }
            let even = |&(cells, axis): &Query| vec![1.0; cells.extent(axis)];
            let bisected = whole.bisected(ranks, |queries| queries.iter().flat_map(even).collect());
            let is_compact = |lattice: &Self| lattice.cut_area() <= LATTICE_PREFERENCE * bisected.cut_area();
            return Ok(lattice.filter(is_compact).unwrap_or(bisected));
        };
        let count = blocks.iter().fold(1, |all, &count| (count as u128).saturating_mul(all));
        if count != ranks as u128 {
            return Err(LayoutError::CountDiffers { blocks: blocks[..grid.dimension].to_vec(), count, ranks });
        }
        match (0..3).find(|&axis| blocks[axis] > most[axis]) {
            Some(a) => {
                Err(LayoutError::TooThin { axis: AXES[a], blocks: blocks[a], cells: cells[a], halo, most: most[a] })
            }
            None => Ok(whole.lattice(blocks)),
        }
    }

    /// Ranks are numbered with x fastest. Lower blocks take the cells that are left over.
    fn lattice(&self, counts: [usize; 3]) -> Self {
        let start = |axis: usize, place: i64| {
            let (cells, count) = (self.all.high[axis], counts[axis] as i64);
            place * (cells / count) + place.min(cells % count)
        };
        let block = |place: [i64; 3]| {
            let [low, high] = [0, 1].map(|beyond| [0, 1, 2].map(|axis| start(axis, place[axis] + beyond)));
            IndexBox { low, high }
        };
        let places = IndexBox { low: [0; 3], high: counts.map(|count| count as i64) };
        Self { blocks: places.indices().map(block).collect(), ..*self }
    }

    /// The same grid in `ranks` blocks of equal cost.
    pub fn bisected(&self, ranks: usize, layer_costs: impl FnMut(&[Query]) -> Vec<f64>) -> Self {
        Self { blocks: bisect(self.all, ranks, self.halo, layer_costs), ..*self }
    }

    fn cut_area(&self) -> f64 {
        let area = |block: &IndexBox| {
            let cut = (0..3).filter(|&axis| block.low[axis] > 0);
            cut.map(|axis| (block.len() / block.extent(axis)) as f64).sum::<f64>()
        };
        self.blocks.iter().map(area).sum()
    }

    pub fn all_cells(&self) -> IndexBox {
        self.all
    }

    /// By rank.
    pub fn blocks(&self) -> &[IndexBox] {
        &self.blocks
    }

    /// How many blocks lie along each of the edges that meet in the grid's low corner.
    pub fn counts(&self) -> [usize; 3] {
        let is_on = |edge: usize, block: &IndexBox| (0..3).all(|axis| axis == edge || block.low[axis] == 0);
        [0, 1, 2].map(|edge| self.blocks.iter().filter(|block| is_on(edge, block)).count())
    }

    /// In words, such as `4 x 2`.
    pub fn describe(&self, dimension: usize) -> String {
        let counts = self.counts();
        if counts.iter().product::<usize>() == self.blocks.len() {
            crate::console::product(&counts[..dimension])
        } else {
            "by bisection".to_owned()
        }
    }
}

/// Of equal layouts the one with the longest rows along x wins, since vectors lie along x.
fn least_halo(cells: [usize; 3], most: [usize; 3], ranks: usize) -> Option<[usize; 3]> {
    let divisors = |number: usize| {
        (1..=number.isqrt()).filter(move |d| number.is_multiple_of(*d)).flat_map(move |d| [d, number / d])
    };
    let all_cells: u128 = cells.iter().map(|&count| count as u128).product();
    let cut_area =
        |blocks: [usize; 3]| (0..3).map(|a| (blocks[a] as u128 - 1) * (all_cells / cells[a] as u128)).sum::<u128>();
    divisors(ranks)
        .flat_map(|x| divisors(ranks / x).map(move |y| [x, y, ranks / x / y]))
        .filter(|blocks| (0..3).all(|axis| blocks[axis] <= most[axis]))
        .min_by_key(|&blocks| (cut_area(blocks), blocks))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn grid(x: usize, y: usize) -> Grid {
        Grid::uniform(2, [x, y, 1], [0.0; 3], [1.0; 3])
    }

    #[test]
    fn blocks_cover_each_cell_once() {
        let grid = grid(53, 47);
        for ranks in [1, 2, 3, 7, 12, 64] {
            let layout = Decomposition::new(&grid, ranks, None, 5).unwrap();
            for cell in grid.all_cells().indices() {
                assert_eq!(layout.blocks().iter().filter(|block| block.contains(cell)).count(), 1);
            }
        }
    }

    #[test]
    fn the_default_layout_has_the_least_halo() {
        assert_eq!(Decomposition::new(&grid(960, 240), 64, None, 5).unwrap().counts(), [16, 4, 1]);
        assert_eq!(Decomposition::new(&grid(400, 400), 2, None, 5).unwrap().counts(), [1, 2, 1]);
    }

    #[test]
    fn a_prime_count_gets_compact_blocks() {
        let layout = Decomposition::new(&grid(400, 400), 61, None, 5).unwrap();
        assert!(layout.blocks().iter().all(|block| block.extent(0).min(block.extent(1)) >= 24));
    }

    #[test]
    fn too_many_ranks_are_refused_with_counts_that_work() {
        let error = Decomposition::new(&grid(20, 20), 17, None, 5).unwrap_err();
        assert_eq!(error, LayoutError::NoLayout { cells: vec![20, 20], ranks: 17, halo: 5, working: vec![14, 15, 16] });
    }
}
