//! A line or plane of the grid, reduced to no more bins than it has pixels.
//!
//! A bin keeps its least and greatest value. Unlike a sum, these do not depend on the order in
//! which cells and ranks are visited, and a shock one cell wide does not fade.

use super::axis::Span;
use crate::grid::{Grid, Index, IndexBox};
use crate::parallel::World;

/// A side is drawn no shorter than this share of the longest one.
const LEAST_ASPECT: f64 = 0.1;
/// The most pixels across and up, for all slices together, by dimension.
const ROOM: [[f64; 2]; 3] = [[1000.0, 560.0], [1200.0, 840.0], [1380.0, 640.0]];

pub struct Slice {
    /// Across the picture, up it, and out of it.
    pub axes: [usize; 3],
    pub cells: IndexBox,
    pub pixels: [i32; 2],
    pub bins: [usize; 2],
    /// The negated least and the greatest value of each bin, so that one `max` reduces both.
    extremes: Vec<[f64; 2]>,
}

/// The lengths at which the axes are drawn: true to scale, unless one would be a sliver.
pub fn drawn_lengths(grid: &Grid) -> [f64; 3] {
    let lengths = [0, 1, 2].map(|axis| grid.upper[axis] - grid.lower[axis]);
    let longest = Span::of(lengths.into_iter().take(grid.dimension)).high;
    lengths.map(|length| length.max(LEAST_ASPECT * longest))
}

impl Slice {
    /// The whole grid in 1-D and 2-D, and the three mid-planes in 3-D. No bin has a value yet.
    pub fn all(grid: &Grid) -> Vec<Self> {
        let views: &[[usize; 3]] = if grid.dimension == 3 { &[[0, 1, 2], [0, 2, 1], [1, 2, 0]] } else { &[[0, 1, 2]] };
        let lengths = drawn_lengths(grid);
        let room = ROOM[grid.dimension - 1];
        let width: f64 = views.iter().map(|axes| lengths[axes[0]]).sum();
        let height = Span::of(views.iter().map(|axes| lengths[axes[1]])).high;
        let scale = (room[0] / width).min(room[1] / height);
        let slice = |&axes: &[usize; 3]| {
            let pixels = if grid.dimension == 1 { room } else { [0, 1].map(|side| lengths[axes[side]] * scale) };
            let pixels = pixels.map(|pixels| pixels.round() as i32);
            let bins = [0, 1].map(|side| grid.cells[axes[side]].min(pixels[side] as usize));
            let middle = grid.cells[axes[2]] as i64 / 2;
            let cells = grid.all_cells().with_range(axes[2], middle..middle + 1);
            Self { axes, cells, pixels, bins, extremes: vec![[f64::NEG_INFINITY; 2]; bins[0] * bins[1]] }
        };
        views.iter().map(slice).collect()
    }

    /// Takes in the cells of `block` that lie in the slice.
    pub fn include(&mut self, block: IndexBox, value: impl Fn(Index) -> f64) {
        let counts = [0, 1].map(|side| self.cells.extent(self.axes[side]));
        for cell in self.cells.intersection(block).indices() {
            let bin = |side: usize| (2 * cell[self.axes[side]] as usize + 1) * self.bins[side] / (2 * counts[side]);
            let place = bin(1) * self.bins[0] + bin(0);
            let value = value(cell);
            if value.is_finite() {
                let [negated_low, high] = self.extremes[place];
                self.extremes[place] = [negated_low.max(-value), high.max(value)];
            }
        }
    }

    /// Collective.
    pub fn merge_ranks(&mut self, world: &World) {
        world.max_in_place(self.extremes.as_flattened_mut());
    }

    /// Row by row, from the bottom.
    pub fn spans(&self) -> impl Iterator<Item = Span> {
        self.extremes.iter().map(|&[negated_low, high]| Span { low: -negated_low, high })
    }
}

/// The least and greatest value in any cell of the slices.
pub fn full_span(slices: &[Slice]) -> Span {
    Span::of(slices.iter().flat_map(Slice::spans).flat_map(|span| [span.low, span.high]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_grid_is_cut_to_its_pixels_and_keeps_a_one_cell_spike() {
        let grid = Grid { dimension: 2, cells: [12_007, 30, 1], lower: [0.0; 3], upper: [1.0, 1e-4, 1.0] };
        let mut slices = Slice::all(&grid);
        slices[0].include(grid.all_cells(), |cell| if cell == [6001, 7, 0] { 5.0 } else { 1.0 });
        assert_eq!((slices[0].pixels, slices[0].bins), ([1200, 120], [1200, 30]));
        assert!(slices[0].spans().all(|span| span.low == 1.0));
        assert_eq!(slices[0].spans().position(|span| span.high == 5.0), Some(7 * 1200 + 599));
    }
}
