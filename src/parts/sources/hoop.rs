//! The hoop force on the radial momentum: k (p - τ)/r, with τ the stress around the axis.
//!
//! Its average is (A₊ - A₋)/V times the mean of p - τ with the weight r^(k-1), so it cancels an even pressure on the faces.
//! That mean is fourth order in p and second order in τ. A rough cell takes the pressure of its average.

use super::rows::{Rows, SourceInput, StateSource, add_to, in_scratch, load, runs};
use crate::case::Case;
use crate::grid::{AxisTable, Grid, Index, IndexBox, Radius, shifted};
use crate::physics::{Conserved, Gas, Point, Viscosities, dot};
use crate::reconstruction::{MAX_LANES, MIN_RADIUS, UnevenStencil};
use crate::scheme::viscosity::viscosity;
use crate::simd::{Isa, Kernel, Lanes};
use crate::sweep::{Kept, Viscosity};

/// Stencils lag by a stage, so the mean stays within this share of the average's pressure.
const LARGEST_CORRECTION: f64 = 0.25;

/// The rows of a table: 1/span, the variance of x under the lower weight, and for the radius 1/r,
/// the share of the rise between the faces by which the two weights' means of r² differ, and the weights of the lower one's mean.
const PER_SPAN: usize = 0;
const VARIANCE: usize = 1;
const PER_RADIUS: usize = 2;
const SHIFT: usize = 3;
const STENCIL: usize = 4;

/// The radius is the last axis.
pub struct Hoop<const D: usize> {
    isa: Isa,
    gas: Gas,
    power: f64,
    tables: [AxisTable; D],
    viscosity: Option<Viscosity>,
}

impl<const D: usize> Hoop<D> {
    pub fn new(case: &Case, hull: IndexBox, isa: Isa) -> Option<Self> {
        let (grid, radius) = (&case.grid, case.grid.radius.filter(|_| D < 3)?);
        let lower = Grid { radius: Some(Radius { power: radius.power - 1, ..radius }), ..grid.clone() };
        let entry = |axis: usize, cell: i64| {
            let deviation = lower.spread(axis, cell)[1] * grid.width(axis, cell);
            let mut rows = vec![grid.span(axis, cell).recip(), deviation * deviation];
            if axis == radius.axis {
                rows.push(grid.balanced_point(axis, cell, 0.0).recip());
                let square = |grid: &Grid| {
                    grid.balanced_point(axis, cell, 0.0).powi(2)
                        + (grid.spread(axis, cell)[1] * grid.width(axis, cell)).powi(2)
                };
                rows.push(
                    (square(&lower) - square(grid))
                        / (grid.face(axis, cell + 1).powi(2) - grid.face(axis, cell).powi(2)),
                );
                rows.extend(UnevenStencil::new(grid, axis, cell, MIN_RADIUS).average_on(&lower, axis, cell));
            }
            rows
        };
        let tables = std::array::from_fn(|axis| AxisTable::new(grid, hull, axis, |cell| entry(axis, cell)));
        Some(Self { isa, gas: case.gas, power: radius.power.into(), tables, viscosity: viscosity(case, isa) })
    }
}

impl<const D: usize> StateSource for Hoop<D> {
    fn add_values(&mut self, input: &SourceInput, row: Index, rows: &mut Rows) {
        for (first, len) in runs(input.cells, row) {
            self.isa.run(Values { hoop: self, input, first, len, rows });
        }
    }

    fn add_rates(&mut self, input: &SourceInput, row: Index, rows: &mut Rows) {
        for (first, len) in runs(input.cells, row) {
            self.isa.run(Rates { hoop: self, input, first, len, rows });
        }
    }
}

#[inline(always)]
fn radial_force<V: Lanes, const D: usize>(force: V) -> Conserved<V, D> {
    let mut source = Conserved::zero();
    source.momentum[D - 1] = force;
    source
}

struct Values<'a, const D: usize> {
    hoop: &'a mut Hoop<D>,
    input: &'a SourceInput<'a>,
    first: Index,
    len: usize,
    rows: &'a mut Rows,
}

impl<const D: usize> Kernel for Values<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { hoop: Hoop { gas, power, tables, viscosity, .. }, input, first, len, rows } = self;
        let (cells, metrics, rough, radial) =
            (input.cells, input.metrics.of_row(first), input.sweep.rough_cells(first), tables[D - 1].from(first));
        let (mut theta, mut mu) = ([0.0; MAX_LANES], [[0.0; MAX_LANES]; 2]);
        if let Some(viscosity) = viscosity {
            for vector in 0..len.div_ceil(V::WIDTH) {
                let state = load::<V, D>(cells, first, vector * V::WIDTH);
                Point::new(gas, state, state.rho.recip()).theta.store(&mut theta[vector * V::WIDTH..]);
            }
            viscosity.evaluate(&theta[..len], &mut mu);
        }
        for vector in 0..len.div_ceil(V::WIDTH) {
            let lane = vector * V::WIDTH;
            let (state, mut stirring, mut expansion) = (load::<V, D>(cells, first, lane), V::zero(), V::zero());
            let (volume, mut mean) = (state.rho.recip(), state);
            let point = Point::new(gas, state, volume);
            for axis in 0..D {
                let table = tables[axis].from(first);
                let rise =
                    load::<V, D>(cells, shifted(first, axis, 1), lane) - load(cells, shifted(first, axis, -1), lane);
                let slope = point.variation(gas, rise * table.load::<V>(PER_SPAN, lane)).velocity;
                (stirring, expansion) =
                    (dot(slope, slope).mul_add(table.load(VARIANCE, lane), stirring), expansion + slope[axis]);
            }
            for k in 0..2 * MIN_RADIUS {
                let low = shifted(first, D - 1, k as i64 - MIN_RADIUS as i64);
                let rise = load::<V, D>(cells, shifted(low, D - 1, 1), lane) - load(cells, low, lane);
                mean = rise.mul_add(radial.load(STENCIL + k, lane), mean);
            }
            // The motion within a cell counts as heat in its average.
            let p = gas.primitive(state).p;
            let (excess, most) =
                (gas.primitive(mean).p - p - stirring * volume * (0.5 * (gas.gamma - 1.0)), p * LARGEST_CORRECTION);
            let excess = V::select(V::mask(rough >> lane), V::zero(), excess.max(-most).min(most));

            let mu = Viscosities { shear: V::load(&mu[0][lane..]), extra_bulk: V::load(&mu[1][lane..]) };
            let strain = point.velocity[D - 1] * radial.load::<V>(PER_RADIUS, lane);
            let stress = mu.shear * strain * 2.0 + mu.dilatational(gas) * strain.scale_add(*power, expansion * volume);
            let area_change = metrics.area_change::<V>(D - 1, lane);
            add_to(&mut rows.at_average, in_scratch(first), lane, radial_force::<V, D>(area_change * p));
            add_to(
                &mut rows.correction,
                in_scratch(first),
                lane,
                radial_force::<V, D>(area_change * (excess - stress)),
            );
        }
    }
}

struct Rates<'a, const D: usize> {
    hoop: &'a Hoop<D>,
    input: &'a SourceInput<'a>,
    first: Index,
    len: usize,
    rows: &'a mut Rows,
}

impl<const D: usize> Kernel for Rates<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { hoop: Hoop { gas, tables, .. }, input, first, len, rows } = self;
        let Some(weights) = input.stage.keep.weights_of_now() else { return };
        let (metrics, rough, fluxes) =
            (input.metrics.of_row(first), input.sweep.rough_cells(first), &input.fluxes[D - 1]);
        for vector in 0..len.div_ceil(V::WIDTH) {
            let (lane, scratch) = (vector * V::WIDTH, in_scratch(first));
            let (state, area_change) = (load::<V, D>(input.cells, first, lane), metrics.area_change::<V>(D - 1, lane));
            let point = Point::new(gas, state, state.rho.recip());
            let rate = point.pressure_variation(&point.variation(gas, load(&rows.tendency, scratch, lane)));
            add_to(&mut rows.rate, scratch, lane, radial_force::<V, D>(area_change * rate));

            // Beside the axis the correction is O(h), and the midpoint rule would make that cell third order. The
            // pressure on the faces shows how far the profile that the update spans is ahead of the present one.
            let mut leads = [V::zero(); 2];
            for end in 0..2 {
                let face = shifted(first, D - 1, end as i64);
                let kept = Kept {
                    applied: load::<V, D>(&fluxes.applied, face, lane),
                    pending: load(&fluxes.pending, face, lane),
                };
                let now = kept.applied.mul_add(V::splat(weights.applied), kept.pending * V::splat(weights.pending));
                let lead = kept[input.stage.used] - now;
                leads[end] = (now.rho * lead.rho * state.rho.recip()).scale_add(-2.0, lead.momentum[D - 1]);
            }
            let (excess, most) = (
                (leads[1] - leads[0]) * tables[D - 1].from(first).load::<V>(SHIFT, lane),
                state.rho * point.theta * LARGEST_CORRECTION,
            );
            let excess = V::select(V::mask(rough >> lane), V::zero(), excess.max(-most).min(most));
            add_to(&mut rows.correction, scratch, lane, radial_force::<V, D>(area_change * excess));
        }
    }
}
