//! An estimate of the work that each cell of a block takes. It only has to say where in the block the time goes.

use super::choice::Choices;
use super::layout::Layout;
use super::shared_rule::SharedRule;
use super::uniform::Band;
use crate::grid::{Field, IndexBox, Obstacles};
use crate::reconstruction::{MAX_LANES, MIN_RADIUS};
use crate::simd::MAX_WIDTH;

/// Relative costs, from timed runs that are uniform, calm or rough throughout. A vector of cells costs what its dearest lane does.
const COPIED: u8 = 14;
const CALM: u8 = 40;
/// Added for a narrower stencil and for a rough one, as the mean over the axes, and for a rough one along any axis.
const NARROW: usize = 24;
const ROUGH: usize = 40;
const ROUGH_FLUX: usize = 60;
/// A cell in a body, and one beside it that the sweep leaves out.
const SOLID: u8 = 4;
const NEAR_WALL: u8 = 255;

/// About the size of the pieces in which the sweep finds uniform flow.
const PIECE: [usize; 3] = [2048, 16, 16];

pub struct Effort {
    block: IndexBox,
    /// In the order of [`IndexBox::indices`].
    cells: Vec<u8>,
}

impl Effort {
    fn row_mut(&mut self, start: [i64; 3], len: usize) -> &mut [u8] {
        &mut self.cells[self.block.position(start)..][..len]
    }

    pub fn total(&self) -> f64 {
        self.cells.iter().map(|&cell| u64::from(cell)).sum::<u64>() as f64
    }

    /// Calls `take` with each index along `axis` at which the block meets `region`, and the effort in that layer.
    pub fn by_layer(&self, region: IndexBox, axis: usize, mut take: impl FnMut(i64, f64)) {
        let part = region.intersection(self.block);
        if part.is_empty() {
            return;
        }
        let mut layers = vec![0; part.extent(axis)];
        for start in part.rows() {
            let row = self.cells[self.block.position(start)..][..part.extent(0)].iter().map(|&cell| u64::from(cell));
            match axis {
                0 => layers.iter_mut().zip(row).for_each(|(layer, cell)| *layer += cell),
                _ => layers[(start[axis] - part.low[axis]) as usize] += row.sum::<u64>(),
            }
        }
        part.range(axis).zip(layers).for_each(|(index, layer)| take(index, layer as f64));
    }

    /// For `cells` with their halo.
    pub(super) fn estimate(
        rule: &SharedRule,
        layout: &Layout,
        choices: &[Choices],
        obstacles: &Obstacles,
        cells: &Field,
    ) -> Self {
        let (block, dimension) = (layout.block, layout.dimension);
        let mut effort = Self { block, cells: vec![CALM; block.len()] };
        for strip in block.tiles([MAX_LANES, 1, 1]) {
            let mut smooth = [[u64::MAX; 2]; 3];
            for (lanes, choices) in smooth.iter_mut().zip(choices) {
                *lanes = [layout.radius(), MIN_RADIUS].map(|radius| choices.allows(radius, strip.low));
            }
            for (number, vector) in effort.row_mut(strip.low, strip.len()).chunks_mut(MAX_WIDTH).enumerate() {
                let lanes = ((1 << vector.len()) - 1) << (number * MAX_WIDTH);
                let [narrow, rough] = [0, 1].map(|kind| smooth.iter().filter(|axis| !axis[kind] & lanes != 0).count());
                vector.fill(CALM + ((NARROW * narrow + ROUGH * rough) / dimension + ROUGH_FLUX * rough.min(1)) as u8);
            }
        }
        if rule.copies_uniform {
            for piece in block.tiles(PIECE) {
                let band = Band::first_of(rule.isa, layout, choices, obstacles, piece, cells);
                for (run, _) in band.runs().filter(|&(_, is_uniform)| is_uniform) {
                    run.rows().for_each(|start| effort.row_mut(start, run.extent(0)).fill(COPIED));
                }
            }
        }
        if obstacles.exist() {
            for cell in block.indices().filter(|&cell| !obstacles.is_swept(cell)) {
                effort.row_mut(cell, 1)[0] = if obstacles.holds_state(cell) { NEAR_WALL } else { SOLID };
            }
        }
        effort
    }
}
