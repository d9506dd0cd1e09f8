//! Weights of the linear stencils of any odd order, from their definition in exact arithmetic.

use num_rational::BigRational;
use num_traits::{One, ToPrimitive, Zero};

/// How one quantity at the points ±ξ follows from the averages Wₖ around a cell:
/// Σ evenₖ (Wₖ + W₋ₖ - 2W₀) and Σ oddₖ (Wₖ - W₋ₖ), for k from 1.
///
/// The value is W₀ + even ± odd, and the slope is odd ± even.
#[derive(Clone, Debug)]
pub struct Split {
    pub even: Vec<f64>,
    pub odd: Vec<f64>,
}

/// The polynomial with given averages over the cells -radius … radius, as one basis polynomial
/// for each cell.
pub struct Basis {
    radius: i64,
    /// Coefficients of the powers of ξ, which counts cell widths from the centre.
    polynomials: Vec<Vec<BigRational>>,
}

fn whole(number: i64) -> BigRational {
    BigRational::from_integer(number.into())
}

fn derivative(polynomial: &[BigRational]) -> Vec<BigRational> {
    (1..).zip(&polynomial[1..]).map(|(power, coefficient)| whole(power) * coefficient).collect()
}

impl Basis {
    /// The integral of a cell's basis polynomial is 0 at the faces below the cell and 1 at those
    /// above it, so it is a sum of Lagrange polynomials through the faces.
    pub fn new(radius: usize) -> Self {
        let radius = radius as i64;
        let upper_face = |cell: i64| whole(2 * cell + 1) / whole(2);
        let mut integral = vec![BigRational::zero(); 2 * radius as usize + 2];
        let mut polynomials = Vec::new();
        for cell in (-radius..=radius).rev() {
            let mut lagrange = vec![BigRational::one()];
            for other in (-radius - 1..=radius).filter(|&other| other != cell) {
                lagrange.insert(0, BigRational::zero());
                for power in 0..lagrange.len() {
                    let higher = lagrange.get(power + 1).map_or(BigRational::zero(), |next| next * upper_face(other));
                    lagrange[power] = (&lagrange[power] - higher) / whole(cell - other);
                }
            }
            integral.iter_mut().zip(lagrange).for_each(|(sum, term)| *sum += term);
            polynomials.insert(0, derivative(&integral));
        }
        Self { radius, polynomials }
    }

    /// The weights of the value (`derivatives` = 0) or of a derivative with respect to ξ.
    pub fn split(&self, offset: f64, derivatives: usize) -> Split {
        let offset = BigRational::from_float(offset).expect("a finite offset");
        self.split_of(|polynomial| {
            let derived = (0..derivatives).fold(polynomial.to_vec(), |polynomial, _| derivative(&polynomial));
            derived.iter().rev().fold(BigRational::zero(), |sum, coefficient| sum * &offset + coefficient)
        })
    }

    /// The odd weights of the mean of ξ times the polynomial over the centre cell.
    pub fn first_moment(&self) -> Vec<f64> {
        let term = |(power, coefficient): (i64, &BigRational)| coefficient / whole((power + 2) << (power + 1));
        self.split_of(|polynomial| (0..).zip(polynomial).skip(1).step_by(2).map(term).sum()).odd
    }

    /// The weights of any quantity that is linear in the polynomial.
    fn split_of(&self, quantity: impl Fn(&[BigRational]) -> BigRational) -> Split {
        let weight = |cell: i64| quantity(&self.polynomials[(cell + self.radius) as usize]);
        let half = |sum: BigRational| (sum / whole(2)).to_f64().expect("a moderate weight");
        let (even, odd) = (1..=self.radius)
            .map(|cell| (weight(cell), weight(-cell)))
            .map(|(above, below)| (half(&above + &below), half(above - below)))
            .unzip();
        Split { even, odd }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The weights of W₋ᵣ … Wᵣ in a derivative at the upper face, where the paper expands.
    fn derivative_at_face(radius: usize, derivatives: usize) -> Vec<f64> {
        let Split { even, odd } = Basis::new(radius).split(0.5, derivatives);
        let below = even.iter().zip(&odd).rev().map(|(even, odd)| even - odd);
        let above = even.iter().zip(&odd).map(|(even, odd)| even + odd);
        below.chain([-2.0 * even.iter().sum::<f64>()]).chain(above).collect()
    }

    #[test]
    fn the_coefficients_printed_in_the_paper_come_out() {
        let printed: [(usize, f64, &[i32]); 9] = [
            (1, 12.0, &[0, 1, -15, 15, -1]),
            (2, 8.0, &[-1, 6, -8, 2, 1]),
            (1, 180.0, &[0, -2, 25, -245, 245, -25, 2]),
            (2, 240.0, &[7, -57, 210, -230, 15, 63, -8]),
            (4, 144.0, &[-2, 15, -39, 46, -24, 3, 1]),
            (1, 5040.0, &[0, 9, -119, 889, -7175, 7175, -889, 119, -9]),
            (2, 30240.0, &[-205, 2081, -9835, 28679, -27895, -2065, 11459, -2455, 236]),
            (4, 3456.0, &[13, -128, 556, -1160, 1174, -464, -68, 88, -11]),
            (6, 8640.0, &[-5, 46, -170, 334, -380, 250, -86, 10, 1]),
        ];
        for (power, denominator, numerators) in printed {
            let factorial = (1..=power).product::<usize>() as f64;
            for (weight, &numerator) in derivative_at_face(numerators.len() / 2, power).iter().zip(numerators) {
                assert!((weight / factorial * denominator - f64::from(numerator)).abs() < 1e-10, "{numerators:?}");
            }
        }
    }

    #[test]
    fn a_stencil_reproduces_every_polynomial_below_its_order() {
        for radius in 2..=6 {
            let Split { even, odd } = Basis::new(radius).split(0.3, 0);
            for power in 0..=2 * radius as i32 {
                let integral = |x: f64| (x / 6.0).powi(power + 1) * 6.0 / f64::from(power + 1);
                let mean = |cell: f64| integral(cell + 0.5) - integral(cell - 0.5);
                let value = (0..radius).fold(mean(0.0), |sum, k| {
                    let (above, below) = (mean(k as f64 + 1.0), mean(-(k as f64) - 1.0));
                    sum + even[k] * (above + below - 2.0 * mean(0.0)) + odd[k] * (above - below)
                });
                assert!((value - 0.05f64.powi(power)).abs() < 1e-15, "radius {radius}, power {power}");
            }
        }
    }
}
