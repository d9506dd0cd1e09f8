//! States at the Gauss points of a few cells, and their means.

use crate::physics::{Conserved, Gas, MAX_STATE_LEN, Primitive};
use crate::simd::{Isa, Kernel, Lanes, MAX_WIDTH, Wide};

/// ρ, u, v, w and p, or the conserved variables.
pub type Values = [f64; MAX_STATE_LEN];

/// The most cells that are sampled together.
pub const MAX_CELLS: usize = 2 * MAX_WIDTH;

/// No result depends on the instruction set, or on how many cells are sampled together.
pub struct Samples {
    isa: Isa,
    /// Of the points of one cell. They add up to one.
    weights: Vec<f64>,
    /// Of each sample, beside those. Empty on a grid without a radius.
    radial_weights: Vec<f64>,
    cells: usize,
    /// By variable, then point, then cell.
    values: [Vec<f64>; MAX_STATE_LEN],
}

impl Samples {
    pub fn new(weights: Vec<f64>) -> Self {
        let values = std::array::from_fn(|_| vec![0.0; weights.len() * MAX_CELLS]);
        Self {
            isa: Isa::at_most(u8::MAX),
            radial_weights: Vec::with_capacity(weights.len() * MAX_CELLS),
            weights,
            cells: 1,
            values,
        }
    }

    /// Makes room for one cell, or for [`MAX_CELLS`]. Returns the number of points.
    pub fn resize(&mut self, cells: usize) -> usize {
        self.cells = cells;
        self.weights.len() * cells
    }

    pub fn set_radial_weights(&mut self, weights: impl Iterator<Item = f64>) {
        self.radial_weights.clear();
        self.radial_weights.extend(weights);
    }

    pub fn variable_mut(&mut self, variable: usize) -> &mut [f64] {
        &mut self.values[variable][..self.weights.len() * self.cells]
    }

    pub fn at(&self, point: usize) -> Values {
        self.values.each_ref().map(|values| values[point])
    }

    /// Of each cell. With a `gas`, the samples first become conserved variables; the density's mean
    /// is then NaN if `must_be_positive` and a sample's density or pressure is not.
    pub fn means(&mut self, gas: Option<&Gas>, must_be_positive: bool) -> [Values; MAX_CELLS] {
        self.isa.run(Means { samples: self, gas, must_be_positive })
    }
}

struct Means<'a> {
    samples: &'a mut Samples,
    gas: Option<&'a Gas>,
    must_be_positive: bool,
}

impl Kernel for Means<'_> {
    type Output = [Values; MAX_CELLS];

    #[inline(always)]
    fn run<V: Lanes>(self) -> Self::Output {
        if self.samples.cells == 1 { self.on::<f64>() } else { self.on::<Wide<V>>() }
    }
}

impl Means<'_> {
    #[inline(always)]
    fn on<V: Lanes>(self) -> [Values; MAX_CELLS] {
        let Samples { weights, radial_weights, cells, values, .. } = self.samples;
        let (mut means, mut lanes) = ([[0.0; MAX_STATE_LEN]; MAX_CELLS], [0.0; MAX_CELLS]);
        for vector in 0..*cells / V::WIDTH {
            let (first, mut least) = (vector * V::WIDTH, V::splat(1.0));
            if let Some(gas) = self.gas {
                for point in 0..weights.len() {
                    let (at, mut sample) = (point * *cells + first, Conserved::<V, 3>::zero());
                    for k in 0..MAX_STATE_LEN {
                        sample[k] = V::load(&values[k][at..]);
                    }
                    least = sample.rho.min(sample.energy).min(least);
                    let state =
                        gas.conserved(Primitive { rho: sample.rho, velocity: sample.momentum, p: sample.energy });
                    for k in 1..MAX_STATE_LEN {
                        state[k].store(&mut values[k][at..]);
                    }
                }
            }
            for k in 0..MAX_STATE_LEN {
                // About one of the values, so that equal ones stay so.
                let base = V::load(&values[k][first..]);
                for point in 0..radial_weights.len() / *cells {
                    let at = point * *cells + first;
                    (base + (V::load(&values[k][at..]) - base) * V::load(&radial_weights[at..]))
                        .store(&mut values[k][at..]);
                }
                let mut mean = weighted_sum::<V>(&values[k][first..], *cells, weights);
                if k == 0 && self.must_be_positive {
                    mean = V::select(V::zero().less(least), mean, V::splat(f64::NAN));
                }
                mean.store(&mut lanes);
                for lane in 0..V::WIDTH {
                    means[first + lane][k] = lanes[lane];
                }
            }
        }
        means
    }
}

/// Σ wᵢ vᵢ of values `stride` apart: exactly the common value if all are equal, and NaN unless all are finite.
///
/// Each term is cut into a coarse and a fine whole number of units, whose sums are exact in any order.
#[inline(always)]
fn weighted_sum<V: Lanes>(values: &[f64], stride: usize, weights: &[f64]) -> V {
    let first = V::load(values);
    let (mut least, mut most) = (first, first);
    for point in 1..weights.len() {
        let value = V::load(&values[point * stride..]);
        (least, most) = (value.min(least), value.max(most));
    }
    // Adding and removing these rounds a term to about 2⁻⁵⁰ and 2⁻⁹⁰ of the largest value.
    let coarse_rounder = least.abs().max(most.abs()).shift_from_exponent().shift_to_exponent() * 6.0;
    let fine_rounder = coarse_rounder * (1.0 / (1u64 << 40) as f64);
    let (mut coarse_sum, mut fine_sum) = (V::zero(), V::zero());
    for point in 0..weights.len() {
        let term = V::load(&values[point * stride..]) * weights[point];
        let coarse = (term + coarse_rounder) - coarse_rounder;
        coarse_sum = coarse_sum + coarse;
        fine_sum = fine_sum + (((term - coarse) + fine_rounder) - fine_rounder);
    }
    let sum = coarse_sum + fine_sum;
    V::select(least.less(most), sum, first + sum * 0.0)
}
