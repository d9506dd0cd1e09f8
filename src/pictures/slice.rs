//! A line or plane of the grid, reduced to no more bins than it has pixels.
//!
//! A bin keeps its least and greatest value. Unlike a sum, these do not depend on the order in
//! which cells and ranks are visited, and a shock one cell wide does not fade.

use super::axis::Span;
use crate::grid::{Grid, Index, IndexBox};
use ndarray::{Array2, ArrayView2, s};

/// A side is drawn no shorter than this share of the longest one.
const LEAST_ASPECT: f64 = 0.1;
/// The most pixels across and up, for all slices together, by dimension.
const ROOM: [[f64; 2]; 3] = [[1000.0, 560.0], [1200.0, 840.0], [1380.0, 640.0]];

const NO_VALUE: [f64; 2] = [f64::NEG_INFINITY; 2];

pub struct Slice {
    /// Across the picture, up it, and out of it.
    pub axes: [usize; 3],
    pub cells: IndexBox,
    pub pixels: [i32; 2],
    pub bins: [usize; 2],
    /// The first cell of each bin, and its middle as a share of the side. Cells whose centres lie in one pixel share a bin.
    starts: [Vec<i64>; 2],
    pub places: [Vec<f64>; 2],
    /// The negated least and the greatest value of each bin. Empty until something is merged, as on a rank that does not draw.
    extremes: Array2<[f64; 2]>,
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
            let starts = [0, 1].map(|side| first_cells(grid, axes[side], pixels[side]));
            let places = [0, 1].map(|side| {
                let (axis, starts) = (axes[side], &starts[side]);
                let share =
                    |face: i64| (grid.face(axis, face) - grid.lower[axis]) / (grid.upper[axis] - grid.lower[axis]);
                let ends = starts[1..].iter().copied().chain([grid.cells[axis] as i64]);
                starts.iter().zip(ends).map(|(&start, end)| 0.5 * (share(start) + share(end))).collect()
            });
            let bins = starts.each_ref().map(Vec::len);
            let middle = grid.cell_at(axes[2], 0.5 * (grid.lower[axes[2]] + grid.upper[axes[2]]));
            let cells = grid.all_cells().with_range(axes[2], middle..middle + 1);
            Self { axes, cells, pixels, bins, starts, places, extremes: Array2::default((0, 0)) }
        };
        views.iter().map(slice).collect()
    }

    fn bin(&self, side: usize, cell: Index) -> usize {
        self.starts[side].partition_point(|&start| start <= cell[self.axes[side]]) - 1
    }

    /// Appends to `patches` what the cells of `block` give: the first bin and the counts of those that they touch, and their extremes.
    pub fn reduce(&self, block: IndexBox, value: impl Fn(Index) -> f64, patches: &mut Vec<f64>) {
        let cells = self.cells.intersection(block);
        if cells.is_empty() {
            return;
        }
        let first = [0, 1].map(|side| self.bin(side, cells.low));
        let counts = [0, 1].map(|side| self.bin(side, cells.high.map(|index| index - 1)) + 1 - first[side]);
        let mut extremes = Array2::from_elem((counts[1], counts[0]), NO_VALUE);
        for (cell, value) in cells.indices().map(|cell| (cell, value(cell))).filter(|found| found.1.is_finite()) {
            let place = [1, 0].map(|side| self.bin(side, cell) - first[side]);
            widen(&mut extremes[place], [-value, value]);
        }
        patches
            .extend(first.into_iter().chain(counts).map(|number| number as f64).chain(extremes.into_iter().flatten()));
    }

    /// Takes in what [`Self::reduce`] has given on any rank.
    pub fn merge(&mut self, patches: &[f64]) {
        if self.extremes.is_empty() {
            self.extremes = Array2::from_elem((self.bins[1], self.bins[0]), NO_VALUE);
        }
        let mut pairs = patches.as_chunks::<2>().0;
        while let [first, counts, rest @ ..] = pairs {
            let [[left, bottom], [width, height]] = [first, counts].map(|pair| pair.map(|number| number as usize));
            let patch = ArrayView2::from_shape((height, width), rest).expect("a patch is whole");
            self.extremes
                .slice_mut(s![bottom..bottom + height, left..left + width])
                .zip_mut_with(&patch, |bin, other| widen(bin, *other));
            pairs = &rest[patch.len()..];
        }
    }

    /// Row by row, from the bottom.
    pub fn spans(&self) -> impl Iterator<Item = Span> {
        self.extremes.iter().map(|&[negated_low, high]| Span { low: -negated_low, high })
    }
}

fn first_cells(grid: &Grid, axis: usize, pixels: i32) -> Vec<i64> {
    let first_from = |pixel: i32| {
        let edge = grid.lower[axis] + (grid.upper[axis] - grid.lower[axis]) * f64::from(pixel) / f64::from(pixels);
        let cell = grid.cell_at(axis, edge);
        cell + i64::from(grid.coordinate(axis, cell, 0.0) < edge)
    };
    let mut starts: Vec<_> = (0..pixels).map(first_from).filter(|&cell| cell < grid.cells[axis] as i64).collect();
    starts.dedup();
    starts
}

fn widen(extremes: &mut [f64; 2], other: [f64; 2]) {
    // Adding zero turns -0.0 into 0.0, between which `max` may choose either.
    *extremes = [0, 1].map(|end| extremes[end].max(other[end]) + 0.0);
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
        let grid = Grid::uniform(2, [12_007, 30, 1], [0.0; 3], [1.0, 1e-4, 1.0]);
        let mut slices = Slice::all(&grid);
        let mut patches = Vec::new();
        for block in grid.all_cells().tiles([997, 7, 1]) {
            slices[0].reduce(block, |cell| if cell == [6001, 7, 0] { 5.0 } else { 1.0 }, &mut patches);
        }
        slices[0].merge(&patches);
        assert_eq!((slices[0].pixels, slices[0].bins), ([1200, 120], [1200, 30]));
        assert!(slices[0].spans().all(|span| span.low == 1.0));
        assert_eq!(slices[0].spans().position(|span| span.high == 5.0), Some(7 * 1200 + 599));
    }
}
