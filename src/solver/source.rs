//! Gravity and the source expressions, as cell averages.

use super::integrators::{keeps_pending, kept_fields};
use super::plan::{has_sources, source_terms};
use super::update::Outflow;
use crate::case::Case;
use crate::expression::{Batch, Expression, Variable};
use crate::grid::{Field, GaussPoint, Grid, Index, IndexBox, Shape, gauss_legendre};
use crate::physics::{Conserved, TimedFlux, source_gravity, state_len};
use crate::simd::{Isa, Kernel, Lanes};
use crate::sweep::rows::StateRow;
use crate::sweep::{Keep, Kept, KeptRow, Layout, Slot};

/// Cell averages of the source expressions and, for S2O4, of their time derivatives.
struct Averages {
    terms: Batch,
    rule: Vec<GaussPoint>,
    is_steady: bool,
    evaluated_at: Option<f64>,
    values: Field,
}

impl Averages {
    fn evaluate(&mut self, grid: &Grid, time: f64) {
        if self.evaluated_at.is_some_and(|then| self.is_steady || then == time) {
            return;
        }
        self.evaluated_at = Some(time);
        self.values.data_mut().fill(0.0);
        self.terms.input(Variable::Time).fill(time);
        let Shape { owned: block, components, .. } = *self.values.shape();
        let points = IndexBox {
            low: [0; 3],
            high: [0, 1, 2].map(|axis| if axis < grid.dimension { self.rule.len() as i64 } else { 1 }),
        };
        let starts = block.rows().flat_map(|[_, j, k]| block.range(0).step_by(Batch::CAPACITY).map(move |i| [i, j, k]));
        for (start, point) in starts.flat_map(|start| points.indices().map(move |point| (start, point))) {
            let len = Batch::CAPACITY.min((block.high[0] - start[0]) as usize);
            let mut weight = 1.0;
            for axis in 0..grid.dimension {
                let along = self.rule[point[axis] as usize];
                weight *= along.weight;
                for (lane, coordinate) in (0..).zip(&mut self.terms.input(Variable::POSITION[axis])[..len]) {
                    *coordinate = grid.coordinate(axis, start[axis] + if axis == 0 { lane } else { 0 }, along.offset);
                }
            }
            self.terms.evaluate(len);
            for component in 0..components {
                for (sum, value) in
                    self.values.row_mut(component, start, len).iter_mut().zip(self.terms.output(component))
                {
                    *sum += weight * value;
                }
            }
        }
    }
}

/// The source of each cell, kept like a face's flux: applied, and for S2O4 pending.
pub struct CellSource<const D: usize> {
    isa: Isa,
    grid: Grid,
    gravity: [f64; 3],
    averages: Option<Averages>,
    pub kept: Kept,
}

impl<const D: usize> CellSource<D> {
    pub fn new(case: &Case, layout: &Layout, isa: Isa) -> Option<Self> {
        let averages = |mut terms: Vec<Expression>| {
            let is_steady = !terms.iter().any(|term| term.depends_on(Variable::Time));
            if keeps_pending(case.scheme.flux) {
                terms.extend(terms.clone().iter().map(|term| term.derivative(Variable::Time)));
            }
            let values = Field::new(Shape::cells(layout.block, terms.len()));
            let rule = gauss_legendre(layout.halo);
            Averages {
                terms: Batch::new(&terms.iter().collect::<Vec<_>>(), isa),
                rule,
                is_steady,
                evaluated_at: None,
                values,
            }
        };
        has_sources(case).then(|| Self {
            isa,
            grid: case.grid,
            gravity: case.source.gravity,
            averages: source_terms(case).map(averages),
            kept: kept_fields(case.scheme.flux, layout.sources()),
        })
    }

    pub fn advance_to(&mut self, time: f64) {
        if let Some(averages) = &mut self.averages {
            averages.evaluate(&self.grid, time);
        }
    }

    /// Of the source formulas, at the time last asked for.
    pub fn averages(&self) -> Option<&Field> {
        self.averages.as_ref().map(|averages| &averages.values)
    }

    /// The sources of `cells`, which have just been swept into `fluxes`.
    pub fn evaluate(&mut self, cells: &Field, fluxes: &[Kept], keep: Keep, time: f64, dt: f64) {
        self.advance_to(time);
        for row in cells.shape().owned.rows() {
            self.isa.run(Combine { source: self, cells, fluxes, row, keep, dt });
        }
    }
}

/// The sources of one row of cells.
struct Combine<'a, const D: usize> {
    source: &'a mut CellSource<D>,
    cells: &'a Field,
    fluxes: &'a [Kept],
    row: Index,
    keep: Keep,
    dt: f64,
}

impl<const D: usize> Kernel for Combine<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { source, cells, fluxes, row, keep, dt } = self;
        let CellSource { grid, gravity, averages, kept, .. } = source;
        let (len, per_width) = (cells.shape().owned.extent(0), grid.inverse_spacings());
        let (states, mut kept) = (StateRow::read(cells, row, len, 0), KeptRow::<D>::new(keep, kept, row, len, 0));
        // Gravity's time derivative needs ∂ₜW, and so the flux at this instant.
        let weights = keep.weights_of_now().filter(|_| keep.needs_change());
        for vector in 0..len.div_ceil(V::WIDTH) {
            let lane = vector * V::WIDTH;
            let (mut now, mut rate) = (source_gravity(states.load::<V>(lane), gravity), Conserved::zero());
            if let Some(Averages { values, .. }) = averages {
                now = now + StateRow::read(values, row, len, 0).load(lane);
            }
            if let Some(weights) = &weights {
                let mut leaving =
                    Outflow::<D>::new(fluxes, Slot::Applied, row, len).at(lane, per_width) * V::splat(weights.applied);
                if weights.pending != 0.0 {
                    let pending = Outflow::new(fluxes, Slot::Pending, row, len).at(lane, per_width);
                    leaving = pending.mul_add(V::splat(weights.pending), leaving);
                }
                rate = source_gravity(now - leaving, gravity);
                // A flux that is not finite will be repaired, and must not spoil the source first.
                for k in 0..state_len(D) {
                    rate[k] = V::select(rate[k].abs().less(V::splat(f64::INFINITY)), rate[k], V::zero());
                }
            }
            if let Some(Averages { values, .. }) = averages
                && keep.needs_change()
            {
                let rates = &values.rows(row)[state_len(D) * values.pitch()..];
                rate = rate + StateRow::new(rates, values.pitch(), len, 0).load(lane);
            }
            kept.store(lane, TimedFlux { now, change: rate * V::splat(dt) });
        }
    }
}
