//! Gauss-Legendre quadrature over one cell, from its definition in exact arithmetic.

use num_rational::BigRational;
use num_traits::{One, ToPrimitive, Zero};
use std::sync::OnceLock;

const MOST_POINTS: usize = 8;

#[derive(Clone, Copy, Debug)]
pub struct GaussPoint {
    /// From the cell's centre, in cell widths.
    pub offset: f64,
    /// A rule's weights add up to one.
    pub weight: f64,
}

/// The rule of `count` points, in ascending order. Mirror points are exact opposites.
pub fn gauss_legendre(count: usize) -> Vec<GaussPoint> {
    // Exact arithmetic is slow, and each move of the blocks asks again.
    static RULES: [OnceLock<Vec<GaussPoint>>; MOST_POINTS + 1] = [const { OnceLock::new() }; _];
    RULES[count].get_or_init(|| derive(count)).clone()
}

fn derive(count: usize) -> Vec<GaussPoint> {
    let upper_half: Vec<GaussPoint> = (0..count.div_ceil(2)).map(|rank| point(count, rank)).collect();
    let mirrored = upper_half[..count / 2].iter().map(|point| GaussPoint { offset: -point.offset, ..*point });
    mirrored.chain(upper_half.iter().rev().copied()).collect()
}

/// The root of the Legendre polynomial that has `rank` larger ones, by Newton's method.
fn point(count: usize, rank: usize) -> GaussPoint {
    let rounded = |value: &BigRational| value.to_f64().expect("a ratio of moderate numbers");
    let is_centre = 2 * rank + 1 == count;
    let guess = (std::f64::consts::PI * (rank as f64 + 0.75) / (count as f64 + 0.5)).cos();
    let mut root = if is_centre { 0.0 } else { guess };
    loop {
        let x = BigRational::from_float(root).expect("a finite root");
        let (value, slope) = legendre(count, &x);
        let improved = rounded(&(&x - value / &slope));
        if improved == root {
            let weight = ((BigRational::one() - &x * &x) * &slope * &slope).recip();
            return GaussPoint { offset: 0.5 * root, weight: rounded(&weight) };
        }
        root = improved;
    }
}

/// Pₙ(x) and its derivative, by Bonnet's recursion.
fn legendre(degree: usize, x: &BigRational) -> (BigRational, BigRational) {
    let whole = |n: usize| BigRational::from_integer(n.into());
    let (mut previous, mut value) = (BigRational::zero(), BigRational::one());
    for n in 0..degree {
        let next = (whole(2 * n + 1) * x * &value - whole(n) * previous) / whole(n + 1);
        (previous, value) = (value, next);
    }
    let slope = whole(degree) * (x * &value - previous) / (x * x - BigRational::one());
    (value, slope)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn n_points_average_polynomials_below_degree_2n_exactly() {
        for count in 1..=8 {
            let rule = gauss_legendre(count);
            assert!(rule.is_sorted_by(|a, b| a.offset < b.offset));
            for degree in 0..2 * count as i32 {
                let mean: f64 = rule.iter().map(|point| point.weight * (point.offset + 0.5).powi(degree)).sum();
                assert!((mean * f64::from(degree + 1) - 1.0).abs() < 4e-15, "{count} points, degree {degree}");
            }
        }
    }
}
