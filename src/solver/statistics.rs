//! Means and covariances over time in each cell, by the trapezoid rule and Welford's update.

use super::species::Medium;
use crate::case::{Case, PRIMITIVE_NAMES};
use crate::grid::{Field, Index, IndexBox, Shape};
use crate::physics::Gas;
use crate::simd::{Isa, Kernel, Lanes};
use crate::sweep::rows::StateRow;

/// The components of the field are the time covered so far, the means of ρ, the velocities, p and T, and the covariances.
pub const DURATION: usize = 0;
const MEANS: usize = 1;

const fn variables(dimension: usize) -> usize {
    dimension + 3
}

/// Those that have a covariance: the velocities and p among each other, then ρ and T each with itself.
fn pairs(dimension: usize) -> Vec<[usize; 2]> {
    let among = (1..=dimension + 1).flat_map(|first| (first..=dimension + 1).map(move |second| [first, second]));
    among.chain([[0; 2], [dimension + 2; 2]]).collect()
}

/// Of the field's components. None unless the case takes averages.
pub fn statistic_names(case: &Case) -> Vec<String> {
    let dimension = case.grid.dimension;
    let names = [&PRIMITIVE_NAMES[..=dimension], &["p", "T"]].concat();
    let means = names.iter().map(|name| format!("mean_{name}"));
    let covariances = pairs(dimension).into_iter().map(|[a, b]| format!("cov_{}{}", names[a], names[b]));
    let all = ["duration".to_owned()].into_iter().chain(means).chain(covariances);
    all.filter(|_| case.output.average_from.is_some()).collect()
}

pub struct Statistics {
    isa: Isa,
    gas: Gas,
    from: f64,
    pairs: Vec<[usize; 2]>,
    pub field: Field,
}

impl Statistics {
    pub fn shape(case: &Case, block: IndexBox) -> Shape {
        Shape::cells(block, statistic_names(case).len())
    }

    pub fn new(case: &Case, block: IndexBox, isa: Isa) -> Option<Self> {
        let (gas, pairs) = (case.gas, pairs(case.grid.dimension));
        case.output.average_from.map(|from| Self { isa, gas, from, pairs, field: Field::new(Self::shape(case, block)) })
    }

    /// Takes in a step: the cells and the time at its two ends.
    pub fn include<const D: usize>(&mut self, cells: [(&Field, Option<Medium>); 2], [start, end]: [f64; 2]) {
        let covered = end - start.max(self.from);
        // The middle of what is covered lies this far through the step.
        let middle = 1.0 - 0.5 * covered / (end - start);
        for row in self.field.shape().owned.rows().filter(|_| covered > 0.0) {
            for ((cells, medium), share) in cells.into_iter().zip([1.0 - middle, middle]).rev() {
                self.isa.run(Include::<D> { statistics: self, cells, medium, row, weight: share * covered });
            }
        }
    }
}

struct Include<'a, const D: usize> {
    statistics: &'a mut Statistics,
    cells: &'a Field,
    medium: Option<Medium<'a>>,
    row: Index,
    weight: f64,
}

impl<const D: usize> Kernel for Include<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { statistics: Statistics { gas, pairs, field, .. }, cells, medium, row, weight } = self;
        let (len, pitch, duration) = (field.shape().owned.extent(0), field.pitch(), field.get(DURATION, row) + weight);
        let (states, rows, share) =
            (StateRow::<_, D>::read(cells, row, len, 0), field.rows_mut(row), weight / duration);
        for vector in 0..len.div_ceil(V::WIDTH) {
            let lane = vector * V::WIDTH;
            let (state, mut gaps) = (gas.primitive(states.load::<V>(lane)), [V::zero(); variables(3)]);
            let mut constant = state.rho * gas.gas_constant;
            if let Some(Medium { mixture, carried, .. }) = medium {
                constant = V::zero();
                for k in 0..mixture.gases.count() {
                    constant = V::load(&carried.rows(row)[k * carried.pitch() + lane..])
                        .scale_add(mixture.gases.each[k].gas_constant, constant);
                }
            }
            (gaps[0], gaps[D + 1], gaps[D + 2]) = (state.rho, state.p, state.p / constant);
            gaps[1..D + 1].copy_from_slice(&state.velocity);
            V::splat(duration).store(&mut rows[DURATION * pitch + lane..]);
            for k in 0..variables(D) {
                let mean = &mut rows[(MEANS + k) * pitch + lane..];
                gaps[k] = gaps[k] - V::load(mean);
                gaps[k].scale_add(share, V::load(mean)).store(mean);
            }
            for k in 0..pairs.len() {
                let ([first, second], covariance) = (pairs[k], &mut rows[(MEANS + variables(D) + k) * pitch + lane..]);
                ((gaps[first] * gaps[second]).scale_add(share, V::load(covariance)) * (1.0 - share)).store(covariance);
            }
        }
    }
}
