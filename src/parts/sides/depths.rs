//! How deep the cells at a side lie. A wall's formulas are those of even cells, and this fits them to any.

use crate::grid::{Grid, gauss_legendre};
use crate::physics::cross;
use crate::reconstruction::MAX_RADIUS;

/// Lengths y are in widths of the first cell, inward from the side.
pub struct Depths {
    pub width: f64,
    /// From the averages of a cubic that is zero at the wall, to those that three even, flat cells would have.
    to_even: [[f64; 3]; 3],
    /// For each ghost layer and its mirror image: the sum of their means of y, and the mean of their means of y².
    pub layers: [[f64; 2]; MAX_RADIUS + 1],
}

impl Depths {
    /// `edge` is the first cell, and `outward` the sign of the way out.
    pub fn new(grid: &Grid, axis: usize, edge: i64, outward: i64) -> Self {
        let (width, rule) = (grid.width(axis, edge), gauss_legendre(3));
        let relative = |depth: i64| grid.width(axis, edge - outward * depth) / width;
        // The means of y, y² and y³. A ghost has a negative depth.
        let moments = |depth: i64| {
            let start = (0..depth).map(relative).sum::<f64>() - (depth..0).map(relative).sum::<f64>();
            let weight = |offset: f64| grid.weight(axis, edge - outward * depth, -outward as f64 * offset);
            [1, 2, 3].map(|power| {
                rule.iter()
                    .map(|at| at.weight * weight(at.offset) * (start + (0.5 + at.offset) * relative(depth)).powi(power))
                    .sum::<f64>()
            })
        };
        let layers = std::array::from_fn(|layer| {
            let (image, ghost) = (moments(layer as i64), moments(-1 - layer as i64));
            [if grid.is_even(axis) { 0.0 } else { image[0] + ghost[0] }, 0.5 * (image[1] + ghost[1])]
        });
        let (real, dot) = ([0, 1, 2].map(moments), crate::physics::dot::<f64, 3>);
        let to_even = [0, 1, 2].map(|cell: i32| {
            let even = [2, 3, 4].map(|n: i32| f64::from((cell + 1).pow(n as u32) - cell.pow(n as u32)) / f64::from(n));
            [0, 1, 2].map(|from: usize| match cross(real[(from + 1) % 3], real[(from + 2) % 3]) {
                _ if grid.is_even(axis) || grid.cells[axis] < 3 => f64::from(from as i32 == cell),
                dual => dot(even, dual) / dot(real[from], dual),
            })
        });
        Self { width, to_even, layers }
    }

    /// `averages` are less the wall's value.
    #[inline]
    pub fn evened(&self, averages: [f64; 3]) -> [f64; 3] {
        self.to_even.map(|weights| crate::physics::dot(weights, averages))
    }
}
