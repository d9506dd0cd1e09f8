//! Source formulas that use the state. They are averaged over the Gauss points of `quadrature`, with a linear profile
//! of the conserved variables in the cell.

use super::jacobian::SourceJacobian;
use super::quadrature::{moment_factors, offsets, opposite, signs};
use super::rows::{RowScratch, SourceInput, StateSource, add_to, in_scratch, load, segments};
use super::sampler::{Sampler, finite_or_zero};
use crate::case::Case;
use crate::expression::Expression;
use crate::grid::{AxisTable, Index, IndexBox, shifted};
use crate::physics::{Conserved, SideState};
use crate::reconstruction::MAX_LANES;
use crate::scheme::settings::{heat_source, source_terms_that, without_heat};
use crate::simd::Isa;

pub struct StateFormulas<const D: usize> {
    all: FormulaSet<D>,
    /// Whether the source of energy is one that a step may integrate apart.
    has_heat_source: bool,
    /// For such a step: the other formulas, if there are any.
    without_heat: Option<FormulaSet<D>>,
}

impl<const D: usize> StateFormulas<D> {
    /// None unless a formula uses the state.
    pub fn new(case: &Case, hull: IndexBox, isa: Isa) -> Option<Self> {
        let all = FormulaSet::new(case, hull, isa)?;
        let has_heat_source = heat_source(case).is_some();
        let without_heat = if has_heat_source { FormulaSet::new(&without_heat(case), hull, isa) } else { None };
        Some(Self { all, has_heat_source, without_heat })
    }

    fn in_use(&mut self, input: &SourceInput) -> Option<&mut FormulaSet<D>> {
        if self.has_heat_source && input.leaves_out_heat { self.without_heat.as_mut() } else { Some(&mut self.all) }
    }
}

impl<const D: usize> StateSource for StateFormulas<D> {
    fn add_values(&mut self, input: &SourceInput, row: Index, scratch: &mut RowScratch) {
        if let Some(formulas) = self.in_use(input) {
            formulas.add_values(input, row, scratch);
        }
    }

    fn add_rates(&mut self, input: &SourceInput, row: Index, scratch: &mut RowScratch) {
        if let Some(formulas) = self.in_use(input) {
            formulas.add_rates(input, row, scratch);
        }
    }
}

/// One formula for each conserved variable.
struct FormulaSet<const D: usize> {
    terms: Sampler,
    jacobian: SourceJacobian,
    moment_factors: [AxisTable; D],
}

/// By how much the state at a Gauss `point` differs from the average of a cell with these first `moments`.
fn deviation<const D: usize>(moments: &[Conserved<f64, D>; D], point: usize) -> Conserved<f64, D> {
    moments.iter().zip(signs::<D>(point)).fold(Conserved::zero(), |sum, (&moment, sign)| sum + moment * sign)
}

impl<const D: usize> FormulaSet<D> {
    fn new(case: &Case, hull: IndexBox, isa: Isa) -> Option<Self> {
        Some(Self {
            terms: Sampler::new(case, &source_terms_that(case, Expression::uses_state)?, isa),
            jacobian: SourceJacobian::new(case, isa)?,
            moment_factors: moment_factors(&case.grid, hull),
        })
    }

    fn add_values(&mut self, input: &SourceInput, row: Index, scratch: &mut RowScratch) {
        let &SourceInput { cells, sweep, time, .. } = input;
        for (first, len) in segments(cells, row) {
            let state = |lane| load::<f64, D>(cells, first, lane);
            // A rough cell is taken as uniform, and so is one whose profile comes near a vacuum.
            let rough = sweep.rough_cells(first);
            let mut moments = [[Conserved::zero(); D]; MAX_LANES];
            for lane in (0..len).filter(|lane| rough >> lane & 1 == 0) {
                let of_cell = std::array::from_fn(|axis| {
                    let [below, above] = [-1, 1].map(|step| load::<f64, D>(cells, shifted(first, axis, step), lane));
                    (above - below) * self.moment_factors[axis].from(first).load::<f64>(0, lane)
                });
                // The gas must be positive even at twice the deviation, since a formula may be steep near a vacuum.
                if (0..1 << D).all(|point| self.terms.gas.is_positive(state(lane) + deviation(&of_cell, point) * 2.0)) {
                    moments[lane] = of_cell;
                }
            }

            let mut pair_sums = [[Conserved::zero(); 4]; MAX_LANES];
            for point in 0..1 << D {
                let at_point = |lane: usize| state(lane) + deviation(&moments[lane], point);
                self.terms.evaluate(first, len, offsets::<D>(point), time, at_point);
                let pair = point.min(opposite::<D>(point));
                for lane in 0..len {
                    pair_sums[lane][pair] = pair_sums[lane][pair] + self.terms.source(0, lane);
                }
            }
            self.terms.evaluate(first, len, [0.0; D], time, state);
            for (lane, &[a, b, c, d]) in pair_sums[..len].iter().enumerate() {
                let average = ((a + b) + (c + d)) * 0.5f64.powi(D as i32);
                let at_average = finite_or_zero(self.terms.source::<D>(0, lane));
                add_to(&mut scratch.at_average, in_scratch(first), lane, at_average);
                add_to(&mut scratch.correction, in_scratch(first), lane, average - at_average);
            }
        }
    }

    /// ∂S/∂t + ∂S/∂W ∂ₜW.
    fn add_rates(&mut self, input: &SourceInput, row: Index, scratch: &mut RowScratch) {
        let &SourceInput { cells, time, .. } = input;
        for (first, len) in segments(cells, row) {
            self.jacobian.evaluate::<D>(first, len, time, |lane| load(cells, first, lane));
            for lane in 0..len {
                let state = SideState::<f64, D>::new(&self.terms.gas, load(cells, first, lane));
                let tendency = load(&scratch.tendency, in_scratch(first), lane);
                let rate = self.jacobian.time_derivative(lane) + self.jacobian.times(lane, &state, tendency);
                add_to(&mut scratch.rate, in_scratch(first), lane, rate);
            }
        }
    }
}
