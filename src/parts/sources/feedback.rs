//! Source formulas that use the state. Their average over a cell has two points along each axis.

use super::response::Response;
use super::rows::{Rows, SourceInput, StateSource, add_to, in_scratch, leans, load, runs, signs};
use super::sampler::{Sampler, finite};
use crate::case::Case;
use crate::expression::Expression;
use crate::grid::{AxisTable, Index, IndexBox, shifted};
use crate::physics::{Conserved, SideState, state_len};
use crate::reconstruction::MAX_LANES;
use crate::scheme::settings::{heat_source, source_terms_that, without_heat};
use crate::simd::Isa;

pub struct Feedback<const D: usize> {
    all: Formulas<D>,
    /// For a case with heat, in a step that integrates it apart: the other formulas, if there are any.
    without_heat: Option<Option<Formulas<D>>>,
}

struct Formulas<const D: usize> {
    terms: Sampler,
    response: Response,
    /// By axis: the first moment for each unit of the difference across a cell.
    leans: [AxisTable; D],
}

impl<const D: usize> Formulas<D> {
    fn new(case: &Case, hull: IndexBox, isa: Isa) -> Option<Self> {
        let terms = Sampler::new(case, &source_terms_that(case, Expression::uses_state)?, isa);
        Some(Self { terms, response: Response::new(case, isa)?, leans: leans(&case.grid, hull) })
    }
}

impl<const D: usize> Feedback<D> {
    pub fn new(case: &Case, hull: IndexBox, isa: Isa) -> Option<Self> {
        let without_heat = heat_source(case).map(|_| Formulas::new(&without_heat(case), hull, isa));
        Some(Self { all: Formulas::new(case, hull, isa)?, without_heat })
    }

    fn formulas(&mut self, input: &SourceInput) -> Option<&mut Formulas<D>> {
        match &mut self.without_heat {
            Some(others) if input.leaves_out_heat => others.as_mut(),
            _ => Some(&mut self.all),
        }
    }
}

impl<const D: usize> StateSource for Feedback<D> {
    fn add_values(&mut self, input: &SourceInput, row: Index, rows: &mut Rows) {
        if let Some(formulas) = self.formulas(input) {
            formulas.add_values(input, row, rows);
        }
    }

    fn add_rates(&mut self, input: &SourceInput, row: Index, rows: &mut Rows) {
        if let Some(formulas) = self.formulas(input) {
            formulas.add_rates(input, row, rows);
        }
    }
}

fn deviation<const D: usize>(moments: &[Conserved<f64, D>; D], point: usize) -> Conserved<f64, D> {
    moments.iter().zip(signs::<D>(point)).fold(Conserved::zero(), |sum, (&moment, sign)| sum + moment * sign)
}

impl<const D: usize> Formulas<D> {
    fn add_values(&mut self, &SourceInput { cells, sweep, time, .. }: &SourceInput, row: Index, rows: &mut Rows) {
        for (first, len) in runs(cells, row) {
            let (state, rough) = (|lane| load::<f64, D>(cells, first, lane), sweep.rough_cells(first));
            let mut moments = [[Conserved::zero(); D]; MAX_LANES];
            for lane in (0..len).filter(|lane| rough >> lane & 1 == 0) {
                let found = std::array::from_fn(|axis| {
                    let [below, above] = [-1, 1].map(|step| load::<f64, D>(cells, shifted(first, axis, step), lane));
                    (above - below) * self.leans[axis].from(first).load::<f64>(0, lane)
                });
                // With room to spare, as a formula may be steep near a vacuum.
                if (0..1 << D).all(|point| self.terms.gas.is_positive(state(lane) + deviation(&found, point) * 2.0)) {
                    moments[lane] = found;
                }
            }
            // Opposite points are added first, and then their sums in pairs, which keeps every mirror symmetry.
            let mut sums = [[Conserved::zero(); 4]; MAX_LANES];
            for point in 0..1 << D {
                let offsets = signs::<D>(point).map(|sign| sign / 12f64.sqrt());
                self.terms.evaluate((first, len), offsets, time, |lane| state(lane) + deviation(&moments[lane], point));
                let pair = point.min((1 << D) - 1 - point);
                (0..len).for_each(|lane| sums[lane][pair] = sums[lane][pair] + self.terms.source(0, lane));
            }
            self.terms.evaluate((first, len), [0.0; D], time, state);
            for (lane, &[a, b, c, d]) in sums[..len].iter().enumerate() {
                let at_average = finite(self.terms.source::<D>(0, lane));
                add_to(&mut rows.at_average, in_scratch(first), lane, at_average);
                add_to(
                    &mut rows.correction,
                    in_scratch(first),
                    lane,
                    ((a + b) + (c + d)) * 0.5f64.powi(D as i32) - at_average,
                );
            }
        }
    }

    fn add_rates(&mut self, &SourceInput { cells, time, .. }: &SourceInput, row: Index, rows: &mut Rows) {
        for (first, len) in runs(cells, row) {
            self.response.sampler.evaluate((first, len), [0.0; D], time, |lane| load(cells, first, lane));
            for lane in 0..len {
                let (state, tendency) = (
                    SideState::<f64, D>::new(&self.terms.gas, load(cells, first, lane)),
                    load(&rows.tendency, in_scratch(first), lane),
                );
                let rate = self.response.sampler.source(state_len(D), lane) + self.response.to(lane, &state, tendency);
                add_to(&mut rows.rate, in_scratch(first), lane, rate);
            }
        }
    }
}
