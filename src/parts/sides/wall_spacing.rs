//! The spacing of the cells at a wall. A wall's formulas are written for even, Cartesian cells, and this fits them to a
//! stretched axis or a radius.
//!
//! y is the distance inward from the wall, in widths of the first cell.

use crate::grid::{Grid, gauss_legendre};
use crate::physics::{cross, dot};
use crate::reconstruction::MAX_RADIUS;

pub struct WallSpacing {
    /// Of the first cell.
    pub width: f64,
    /// For a cubic that is zero at the wall: the matrix from its averages over the first three cells, to those over
    /// three even cells.
    to_even: [[f64; 3]; 3],
    /// By ghost layer.
    pub layers: [MirrorMoments; MAX_RADIUS + 1],
}

/// Of a ghost cell and its mirror image.
#[derive(Clone, Copy)]
pub struct MirrorMoments {
    /// The sum of their means of y. It is zero on an even axis.
    pub asymmetry: f64,
    /// The mean of their means of y².
    pub mean_square: f64,
}

impl WallSpacing {
    /// `edge` is the first cell, and `outward` the sign of the way out.
    pub fn new(grid: &Grid, axis: usize, edge: i64, outward: i64) -> Self {
        let width = grid.width(axis, edge);
        let rule = gauss_legendre(3);
        // The first cell has the depth 0, and a ghost cell has a negative one.
        let relative_width = |depth: i64| grid.width(axis, edge - outward * depth) / width;
        // A cell's means of y, y² and y³.
        let moments = |depth: i64| {
            let start = (0..depth).map(relative_width).sum::<f64>() - (depth..0).map(relative_width).sum::<f64>();
            let y = |offset: f64| start + (0.5 + offset) * relative_width(depth);
            let weight = |offset: f64| grid.weight(axis, edge - outward * depth, -outward as f64 * offset);
            let mean =
                |power| rule.iter().map(|at| at.weight * weight(at.offset) * y(at.offset).powi(power)).sum::<f64>();
            [1, 2, 3].map(mean)
        };
        let layers = std::array::from_fn(|layer| {
            let [image_y, image_square, _] = moments(layer as i64);
            let [ghost_y, ghost_square, _] = moments(-1 - layer as i64);
            MirrorMoments {
                asymmetry: if grid.is_even(axis) { 0.0 } else { image_y + ghost_y },
                mean_square: 0.5 * (image_square + ghost_square),
            }
        });
        let to_even = if grid.is_even(axis) || grid.cells[axis] < 3 {
            [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]
        } else {
            matrix_to_even([0, 1, 2].map(moments))
        };
        Self { width, to_even, layers }
    }

    /// From the first three cells' `averages`, less the wall's value, to what even cells would hold.
    #[inline]
    pub fn on_even_cells(&self, averages: [f64; 3]) -> [f64; 3] {
        self.to_even.map(|weights| dot(weights, averages))
    }
}

/// From the true cells' means of y, y² and y³, by Cramer's rule.
fn matrix_to_even(moments: [[f64; 3]; 3]) -> [[f64; 3]; 3] {
    [0, 1, 2].map(|cell: i32| {
        let even_moments = [2, 3, 4].map(|n: u32| f64::from((cell + 1).pow(n) - cell.pow(n)) / f64::from(n));
        [0, 1, 2].map(|from: usize| {
            let cofactors = cross(moments[(from + 1) % 3], moments[(from + 2) % 3]);
            dot(even_moments, cofactors) / dot(moments[from], cofactors)
        })
    })
}
