//! Weights of the linear stencils where cells differ: the polynomial in x itself that has their true averages.
//!
//! So the order needs no smooth map. Weights act on the differences between neighbours, from the lowest pair on, and so
//! a uniform flow stays so to the bit.

use crate::grid::{GaussPoint, Grid, gauss_legendre};
use ndarray::Array2;

/// Exact for the widest polynomial, times r² and ξ.
const POINTS: usize = 8;

/// Lengths ξ are in widths of the centre cell, from its centre.
pub struct UnevenStencil {
    radius: usize,
    width: f64,
    /// Of the centre cell: its rule, and its [`Grid::spread`].
    rule: Vec<GaussPoint>,
    spread: [f64; 2],
    /// The LU factors of the mean of each power of ξ, by row, over each cell, and the rows' order.
    factors: Array2<f64>,
    powers: Vec<usize>,
}

fn weighted_rule(grid: &Grid, axis: usize, cell: i64) -> Vec<GaussPoint> {
    let weighted =
        |point: GaussPoint| GaussPoint { weight: point.weight * grid.weight(axis, cell, point.offset), ..point };
    gauss_legendre(POINTS).into_iter().map(weighted).collect()
}

fn mean(rule: &[GaussPoint], function: impl Fn(f64) -> f64) -> f64 {
    rule.iter().map(|point| point.weight * function(point.offset)).sum()
}

impl UnevenStencil {
    pub fn new(grid: &Grid, axis: usize, cell: i64, radius: usize) -> Self {
        let (width, len) = (grid.width(axis, cell), 2 * radius + 1);
        let mut factors = Array2::zeros((len, len));
        for (column, step) in (-(radius as i64)..=radius as i64).enumerate() {
            let relative = |step: i64| grid.width(axis, cell + step) / width;
            let gap = |k: i64| 0.5 * (relative(k * step.signum()) + relative((k + 1) * step.signum()));
            let (centre, rule) =
                (step.signum() as f64 * (0..step.abs()).map(gap).sum::<f64>(), weighted_rule(grid, axis, cell + step));
            for power in 0..len {
                factors[[power, column]] = mean(&rule, |offset| (centre + offset * relative(step)).powi(power as i32));
            }
        }
        let mut powers: Vec<_> = (0..len).collect();
        for k in 0..len {
            let pivot = (k..len).max_by(|&a, &b| factors[[a, k]].abs().total_cmp(&factors[[b, k]].abs())).unwrap_or(k);
            powers.swap(k, pivot);
            (0..len).for_each(|column| factors.swap([k, column], [pivot, column]));
            for row in k + 1..len {
                factors[[row, k]] /= factors[[k, k]];
                (k + 1..len).for_each(|column| factors[[row, column]] -= factors[[row, k]] * factors[[k, column]]);
            }
        }
        Self { radius, width, rule: weighted_rule(grid, axis, cell), spread: grid.spread(axis, cell), factors, powers }
    }

    /// Of a quantity that is linear in the polynomial, from what it is for each power of ξ. It leaves out the centre's own average.
    fn weights(&self, quantity: impl Fn(i32) -> f64) -> Vec<f64> {
        let (len, factors) = (self.powers.len(), &self.factors);
        let mut cells: Vec<_> = self.powers.iter().map(|&power| quantity(power as i32)).collect();
        for row in 0..len {
            cells[row] -= (0..row).map(|k| factors[[row, k]] * cells[k]).sum::<f64>();
        }
        for row in (0..len).rev() {
            cells[row] =
                (cells[row] - (row + 1..len).map(|k| factors[[row, k]] * cells[k]).sum::<f64>()) / factors[[row, row]];
        }
        let of_pair =
            |k: usize| if k < self.radius { -cells[..=k].iter().sum::<f64>() } else { cells[k + 1..].iter().sum() };
        (0..len - 1).map(of_pair).collect()
    }

    /// Of ξ to a `power`: the value, or the derivative in x.
    fn monomial(&self, power: i32, is_slope: bool, offset: f64) -> f64 {
        if is_slope { f64::from(power) * offset.powi((power - 1).max(0)) / self.width } else { offset.powi(power) }
    }

    /// The value at an offset, and the slope there.
    pub fn at(&self, offset: f64) -> [Vec<f64>; 2] {
        [false, true].map(|is_slope| self.weights(|power| self.monomial(power, is_slope, offset)))
    }

    pub fn mean_slope(&self) -> Vec<f64> {
        self.weights(|power| mean(&self.rule, |offset| self.monomial(power, true, offset)))
    }

    /// The standard deviation of the linear part: of the polynomial, and of its slope.
    pub fn moments(&self) -> [Vec<f64>; 2] {
        let [centroid, deviation] = self.spread;
        [false, true].map(|is_slope| {
            self.weights(|power| {
                mean(&self.rule, |offset| self.monomial(power, is_slope, offset) * (offset - centroid) / deviation)
            })
        })
    }

    /// The average that the centre `cell` has on a grid with other weights.
    pub fn average_on(&self, grid: &Grid, axis: usize, cell: i64) -> Vec<f64> {
        let rule = weighted_rule(grid, axis, cell);
        self.weights(|power| mean(&rule, |offset| offset.powi(power)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::{Radius, Stretch};

    #[test]
    fn a_polynomial_is_recovered_on_ragged_cells_and_across_the_axis() {
        let mut random = fastrand::Rng::with_seed(3);
        for (radius, power) in (1..=6).flat_map(|radius| (0..3).map(move |power| (radius, power))) {
            let faces: Vec<_> =
                (0..=8).map(|face| (f64::from(face) + 0.2 * random.f64() * f64::from(face % 8 != 0)) / 8.0).collect();
            let mut grid = Grid::uniform(1, [8, 1, 1], [0.0; 3], [1.0; 3]);
            (grid.stretches[0], grid.radius) =
                (Some(Stretch::new(faces)), (power > 0).then_some(Radius { axis: 0, power }));
            let degree = 2 * radius as i32;
            let average = |cell: i64| {
                let integral =
                    |n: i32| (grid.face(0, cell + 1).powi(n + 1) - grid.face(0, cell).powi(n + 1)) / f64::from(n + 1);
                (integral(degree + power) + integral(1 + power)) / integral(power)
            };
            for cell in 0..3 {
                let apply = |weights: &Vec<f64>| -> f64 {
                    (cell - radius as i64..)
                        .zip(weights)
                        .map(|(low, weight)| weight * (average(low + 1) - average(low)))
                        .sum()
                };
                let ([value, slope], x) = (UnevenStencil::new(&grid, 0, cell, radius).at(0.5), grid.face(0, cell + 1));
                assert!((average(cell) + apply(&value) - (x.powi(degree) + x)).abs() < 1e-12);
                assert!((apply(&slope) - (f64::from(degree) * x.powi(degree - 1) + 1.0)).abs() < 1e-10);
            }
        }
    }
}
