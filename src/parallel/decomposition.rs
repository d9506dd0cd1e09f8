//! The split of the grid into one block for each rank.

use crate::grid::{AXES, Grid, IndexBox};

/// Ranks are numbered with x fastest.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Decomposition {
    pub blocks: [usize; 3],
    cells: [usize; 3],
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
    /// Without `blocks`, takes the layout with the least halo.
    pub fn new(grid: &Grid, ranks: usize, blocks: Option<[usize; 3]>, halo: usize) -> Result<Self, LayoutError> {
        let cells = grid.cells;
        // An axis that is not split fills its own halo, however thin it is.
        let most = cells.map(|count| (count / halo).max(1));
        let Some(blocks) = blocks else {
            return least_halo(cells, most, ranks).map(|blocks| Self { blocks, cells }).ok_or_else(|| {
                let works = |count: &usize| least_halo(cells, most, *count).is_some();
                let limit = most.iter().fold(1, |all, &count| count.saturating_mul(all));
                let fewer = (1..ranks.min(limit.saturating_add(1))).rev().filter(works).take(3);
                let mut working: Vec<usize> = fewer.chain((ranks..=limit).filter(works).take(2)).collect();
                working.sort_unstable();
                LayoutError::NoLayout { cells: cells[..grid.dimension].to_vec(), ranks, halo, working }
            });
        };
        let count = blocks.iter().fold(1, |all, &count| (count as u128).saturating_mul(all));
        if count != ranks as u128 {
            return Err(LayoutError::CountDiffers { blocks: blocks[..grid.dimension].to_vec(), count, ranks });
        }
        match (0..3).find(|&axis| blocks[axis] > most[axis]) {
            Some(a) => {
                Err(LayoutError::TooThin { axis: AXES[a], blocks: blocks[a], cells: cells[a], halo, most: most[a] })
            }
            None => Ok(Self { blocks, cells }),
        }
    }

    /// The cells of a rank. Lower blocks take the cells that are left over.
    pub fn block(&self, rank: usize) -> IndexBox {
        let place =
            [rank % self.blocks[0], rank / self.blocks[0] % self.blocks[1], rank / self.blocks[0] / self.blocks[1]];
        let start = |axis: usize, block: usize| {
            let (each, left_over) = (self.cells[axis] / self.blocks[axis], self.cells[axis] % self.blocks[axis]);
            (block * each + block.min(left_over)) as i64
        };
        IndexBox { low: [0, 1, 2].map(|a| start(a, place[a])), high: [0, 1, 2].map(|a| start(a, place[a] + 1)) }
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
        Grid { dimension: 2, cells: [x, y, 1], lower: [0.0; 3], upper: [1.0; 3] }
    }

    #[test]
    fn blocks_cover_each_cell_once() {
        let grid = grid(53, 47);
        for ranks in [1, 2, 3, 7, 12, 64] {
            let layout = Decomposition::new(&grid, ranks, None, 5).unwrap();
            for cell in grid.all_cells().indices() {
                assert_eq!((0..ranks).filter(|&rank| layout.block(rank).contains(cell)).count(), 1);
            }
        }
    }

    #[test]
    fn the_default_layout_has_the_least_halo() {
        assert_eq!(Decomposition::new(&grid(960, 240), 64, None, 5).unwrap().blocks, [16, 4, 1]);
        assert_eq!(Decomposition::new(&grid(400, 400), 2, None, 5).unwrap().blocks, [1, 2, 1]);
    }

    #[test]
    fn too_many_ranks_are_refused_with_counts_that_work() {
        let error = Decomposition::new(&grid(20, 20), 7, None, 5).unwrap_err();
        assert_eq!(
            error,
            LayoutError::NoLayout { cells: vec![20, 20], ranks: 7, halo: 5, working: vec![3, 4, 6, 8, 9] }
        );
    }
}
