//! Weights of the linear stencils where cells differ: those of the polynomial that has their true averages.
//!
//! It is a polynomial in ln(1 + aξ)/a, with a such that the stencil reaches equally far to both sides. That is smooth whatever
//! the cells, so the order needs no smooth map. A polynomial in ξ itself would amplify short waves a millionfold on their way through
//! cells that grow by 15 %.
//!
//! Weights act on the differences between neighbours, from the lowest pair on, and so a uniform flow stays so to the bit.

use super::sizes::MIN_RADIUS;
use crate::grid::{GaussPoint, Grid, gauss_legendre};
use ndarray::Array2;

/// Exact for the widest polynomial, times r² and ξ.
const POINTS: usize = 8;

/// Lengths ξ are in widths of the centre cell, from its centre.
pub struct UnevenStencil {
    radius: usize,
    width: f64,
    /// The a above.
    growth: f64,
    /// Of the centre cell: its rule, and its [`Grid::spread`].
    rule: Vec<GaussPoint>,
    spread: [f64; 2],
    /// The LU factors of the mean of each power, by row, over each cell, and the rows' order.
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

fn evened(growth: f64, offset: f64) -> f64 {
    if growth == 0.0 { offset } else { libm::log1p(growth * offset) / growth }
}

/// For each difference around a `face`: its weight in the mean of the two sides, in their jump, and in their mean slope.
pub fn calm_weights(grid: &Grid, axis: usize, face: i64, radius: usize) -> Vec<f64> {
    // Both as the left cell's average plus differences, of which the left stencil lacks the last and the right the first.
    let left = UnevenStencil::new(grid, axis, face - 1, radius).at(0.5).map(|weights| [weights, vec![0.0]].concat());
    let mut right = UnevenStencil::new(grid, axis, face, radius).at(-0.5).map(|weights| [vec![0.0], weights].concat());
    right[0][radius] += 1.0;
    let of = |k: usize| [0.5 * (left[0][k] + right[0][k]), right[0][k] - left[0][k], 0.5 * (left[1][k] + right[1][k])];
    (0..=2 * radius).flat_map(of).collect()
}

impl UnevenStencil {
    pub fn new(grid: &Grid, axis: usize, cell: i64, radius: usize) -> Self {
        let (width, len) = (grid.width(axis, cell), 2 * radius + 1);
        let relative = |step: i64| grid.width(axis, cell + step) / width;
        let [below, above] =
            [-1, 1].map(|sign| 0.5 + (1..=radius as i64).map(|step| relative(sign * step)).sum::<f64>());
        let growth = if radius < MIN_RADIUS { 0.0 } else { below.recip() - above.recip() };
        let mut factors = Array2::zeros((len, len));
        for (column, step) in (-(radius as i64)..=radius as i64).enumerate() {
            let gap = |k: i64| 0.5 * (relative(k * step.signum()) + relative((k + 1) * step.signum()));
            let (centre, rule) =
                (step.signum() as f64 * (0..step.abs()).map(gap).sum::<f64>(), weighted_rule(grid, axis, cell + step));
            for power in 0..len {
                factors[[power, column]] =
                    mean(&rule, |offset| evened(growth, centre + offset * relative(step)).powi(power as i32));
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
        Self {
            radius,
            width,
            growth,
            rule: weighted_rule(grid, axis, cell),
            spread: grid.spread(axis, cell),
            factors,
            powers,
        }
    }

    /// Of a quantity that is linear in the polynomial, from what it is for each power. It leaves out the centre's own average.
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

    /// Of one `power`: the value, or the derivative in x.
    fn monomial(&self, power: i32, is_slope: bool, offset: f64) -> f64 {
        let (at, stretch) = (evened(self.growth, offset), self.width * (1.0 + self.growth * offset));
        if is_slope { f64::from(power) * at.powi((power - 1).max(0)) / stretch } else { at.powi(power) }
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
        self.weights(|power| mean(&rule, |offset| self.monomial(power, false, offset)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::{Radius, Stretch};

    /// The largest error in the value and the slope of cos x + x², over the first cells from the axis.
    fn error(cells: usize, radius: usize, power: i32, ragged: f64) -> f64 {
        let mut random = fastrand::Rng::with_seed(3);
        let place = |face: usize| {
            (face as f64 + if face.is_multiple_of(cells) { 0.0 } else { ragged * random.f64() }) / cells as f64
        };
        let mut grid = Grid::uniform(1, [cells, 1, 1], [0.0; 3], [4.0; 3]);
        grid.stretches[0] = Some(Stretch::new((0..=cells).map(place).map(|s| 2.0 * s * (1.0 + s)).collect()));
        grid.radius = (power > 0).then_some(Radius { axis: 0, power });
        let exact = |x: f64| x.cos() + x * x;
        let average =
            |cell: i64| mean(&weighted_rule(&grid, 0, cell), |offset| exact(grid.coordinate(0, cell, offset)));
        let errors = (0..cells as i64 / 2).map(|cell| {
            let apply = |weights: &Vec<f64>| -> f64 {
                (cell - radius as i64..)
                    .zip(weights)
                    .map(|(low, weight)| weight * (average(low + 1) - average(low)))
                    .sum()
            };
            let ([value, slope], x) = (UnevenStencil::new(&grid, 0, cell, radius).at(0.5), grid.face(0, cell + 1));
            (average(cell) + apply(&value) - exact(x)).abs()
                + (apply(&slope) - (2.0 * x - x.sin())).abs() * grid.width(0, cell)
        });
        errors.fold(0.0, f64::max)
    }

    #[test]
    fn stencils_have_their_order_across_the_axis_and_stay_accurate_on_ragged_cells() {
        for power in 0..3 {
            for radius in 1..=3 {
                let order = (error(32, radius, power, 0.0) / error(64, radius, power, 0.0)).log2();
                assert!(order > 2.0 * radius as f64 + 0.7, "{order} at radius {radius}");
            }
            assert!((4..=6).all(|radius| error(64, radius, power, 0.2) < 1e-10));
        }
    }
}
