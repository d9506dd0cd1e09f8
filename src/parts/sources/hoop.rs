//! The hoop force on the radial momentum: k (p - τ)/r, with τ the stress around the axis.
//!
//! Its average is (A₊ - A₋)/V times the mean of p - τ with the weight r^(k-1), so it cancels an even pressure on the
//! faces. That mean is fourth order in p and second order in τ. A rough cell takes the pressure of its average.

use super::rows::{RowScratch, SourceInput, StateSource, add_to, in_scratch, load, segments};
use crate::case::Case;
use crate::grid::{AxisTable, Grid, Index, IndexBox, Radius, shifted};
use crate::physics::{Conserved, Gas, Point, Viscosities, dot};
use crate::reconstruction::{MAX_LANES, MIN_RADIUS, UnevenStencil};
use crate::scheme::viscosity::viscosity;
use crate::simd::{Isa, Kernel, Lanes};
use crate::sweep::{Kept, Viscosity};

/// The mean pressure stays within this share of the pressure of the cell's average. The choice of stencils lags by a
/// stage, so a cell that counts as smooth may already have a jump beside it.
const LARGEST_CORRECTION: f64 = 0.25;

// The rows of each axis's table. A cell's average has the weight r^k, and the *hoop mean* has the weight r^(k-1).
/// 1 over the distance between the centroids of the cell's two neighbours.
const PER_SPAN: usize = 0;
/// The hoop mean's variance of the coordinate.
const VARIANCE: usize = 1;
// Only the radius has the rest.
/// 1/r at the centroid.
const PER_RADIUS: usize = 2;
/// For a pressure a + b r²: its hoop mean less its average, as a share of its difference between the cell's faces.
const MEAN_SHIFT: usize = 3;
/// The first of the weights that give the hoop mean from the differences between neighbouring averages.
const STENCIL: usize = 4;

/// The radius is the last axis.
pub struct HoopForce<const D: usize> {
    isa: Isa,
    gas: Gas,
    /// k.
    power: f64,
    tables: [AxisTable; D],
    viscosity: Option<Viscosity>,
}

impl<const D: usize> HoopForce<D> {
    pub fn new(case: &Case, hull: IndexBox, isa: Isa) -> Option<Self> {
        let grid = &case.grid;
        let radius = grid.radius?;
        if D == 3 {
            return None;
        }
        // Averages on this grid are hoop means.
        let hoop_grid = Grid { radius: Some(Radius { power: radius.power - 1, ..radius }), ..grid.clone() };
        let entry = |axis: usize, cell: i64| {
            let variance = |on: &Grid| {
                let [_, deviation] = on.spread(axis, cell);
                (deviation * on.width(axis, cell)).powi(2)
            };
            let mut rows = vec![grid.span(axis, cell).recip(), variance(&hoop_grid)];
            if axis == radius.axis {
                rows.push(grid.balanced_point(axis, cell, 0.0).recip());
                let mean_square = |on: &Grid| on.balanced_point(axis, cell, 0.0).powi(2) + variance(on);
                let between_faces = grid.face(axis, cell + 1).powi(2) - grid.face(axis, cell).powi(2);
                rows.push((mean_square(&hoop_grid) - mean_square(grid)) / between_faces);
                rows.extend(UnevenStencil::new(grid, axis, cell, MIN_RADIUS).average_on(&hoop_grid, axis, cell));
            }
            rows
        };
        let tables = std::array::from_fn(|axis| AxisTable::new(grid, hull, axis, |cell| entry(axis, cell)));
        Some(Self { isa, gas: case.gas, power: radius.power.into(), tables, viscosity: viscosity(case, isa) })
    }
}

impl<const D: usize> StateSource for HoopForce<D> {
    fn add_values(&mut self, input: &SourceInput, row: Index, scratch: &mut RowScratch) {
        for (first, len) in segments(input.cells, row) {
            self.isa.run(HoopValues { hoop: self, input, first, len, scratch });
        }
    }

    fn add_rates(&mut self, input: &SourceInput, row: Index, scratch: &mut RowScratch) {
        for (first, len) in segments(input.cells, row) {
            self.isa.run(HoopRates { hoop: self, input, first, len, scratch });
        }
    }
}

#[inline(always)]
fn radial_force<V: Lanes, const D: usize>(force: V) -> Conserved<V, D> {
    let mut source = Conserved::zero();
    source.momentum[D - 1] = force;
    source
}

/// A `correction` of the pressure `p`, within [`LARGEST_CORRECTION`]. It is zero in the lanes whose bit is set in
/// `rough`.
#[inline(always)]
fn limited_correction<V: Lanes>(correction: V, p: V, rough: u64) -> V {
    let largest = p * LARGEST_CORRECTION;
    V::select(V::mask(rough), V::zero(), correction.max(-largest).min(largest))
}

struct HoopValues<'a, const D: usize> {
    hoop: &'a mut HoopForce<D>,
    input: &'a SourceInput<'a>,
    first: Index,
    len: usize,
    scratch: &'a mut RowScratch,
}

impl<const D: usize> Kernel for HoopValues<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { hoop: HoopForce { gas, power, tables, viscosity, .. }, input, first, len, scratch } = self;
        let cells = input.cells;
        let metrics = input.metrics.of_row(first);
        let rough = input.sweep.rough_cells(first);
        let radial = tables[D - 1].from(first);
        let mut theta = [0.0; MAX_LANES];
        let mut viscosities = [[0.0; MAX_LANES]; 2];
        if let Some(viscosity) = viscosity {
            for vector in 0..len.div_ceil(V::WIDTH) {
                let state = load::<V, D>(cells, first, vector * V::WIDTH);
                Point::new(gas, state, state.rho.recip()).theta.store(&mut theta[vector * V::WIDTH..]);
            }
            viscosity.evaluate(&theta[..len], &mut viscosities);
        }
        let [shear, extra_bulk] = &viscosities;
        for vector in 0..len.div_ceil(V::WIDTH) {
            let lane = vector * V::WIDTH;
            let state = load::<V, D>(cells, first, lane);
            let per_rho = state.rho.recip();
            let point = Point::new(gas, state, per_rho);

            // ρ² times the variance of the velocity within the cell, and ρ Σ ∂uᵢ/∂xᵢ.
            let mut velocity_variance = V::zero();
            let mut rho_divergence = V::zero();
            for axis in 0..D {
                let table = tables[axis].from(first);
                let difference =
                    load::<V, D>(cells, shifted(first, axis, 1), lane) - load(cells, shifted(first, axis, -1), lane);
                let rho_slope = point.variation(gas, difference * table.load::<V>(PER_SPAN, lane)).velocity;
                velocity_variance = dot(rho_slope, rho_slope).mul_add(table.load(VARIANCE, lane), velocity_variance);
                rho_divergence = rho_divergence + rho_slope[axis];
            }
            let mut hoop_mean = state;
            for k in 0..2 * MIN_RADIUS {
                let low = shifted(first, D - 1, k as i64 - MIN_RADIUS as i64);
                let difference = load::<V, D>(cells, shifted(low, D - 1, 1), lane) - load(cells, low, lane);
                hoop_mean = difference.mul_add(radial.load(STENCIL + k, lane), hoop_mean);
            }
            // The pressure of a mean state counts the kinetic energy of the motion within the cell as internal energy.
            // So it exceeds the mean of the pressure by (γ - 1) ρ/2 times the variance of the velocity.
            let p = gas.primitive(state).p;
            let p_of_motion = velocity_variance * per_rho * (0.5 * (gas.gamma - 1.0));
            let p_correction = limited_correction(gas.primitive(hoop_mean).p - p - p_of_motion, p, rough >> lane);

            // τ = 2μ v/r + λ div u, where div u = Σ ∂uᵢ/∂xᵢ + k v/r.
            let mu = Viscosities { shear: V::load(&shear[lane..]), extra_bulk: V::load(&extra_bulk[lane..]) };
            let strain = point.velocity[D - 1] * radial.load::<V>(PER_RADIUS, lane);
            let divergence = strain.scale_add(*power, rho_divergence * per_rho);
            let stress = mu.shear * strain * 2.0 + mu.dilatational(gas) * divergence;

            let area_change = metrics.area_change::<V>(D - 1, lane);
            add_to(&mut scratch.at_average, in_scratch(first), lane, radial_force::<V, D>(area_change * p));
            let correction = radial_force::<V, D>(area_change * (p_correction - stress));
            add_to(&mut scratch.correction, in_scratch(first), lane, correction);
        }
    }
}

struct HoopRates<'a, const D: usize> {
    hoop: &'a HoopForce<D>,
    input: &'a SourceInput<'a>,
    first: Index,
    len: usize,
    scratch: &'a mut RowScratch,
}

impl<const D: usize> Kernel for HoopRates<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { hoop: HoopForce { gas, tables, .. }, input, first, len, scratch } = self;
        let Some(weights) = input.stage.keep.weights_of_now() else { return };
        let metrics = input.metrics.of_row(first);
        let rough = input.sweep.rough_cells(first);
        let fluxes = &input.fluxes[D - 1];
        let scratch_row = in_scratch(first);
        for vector in 0..len.div_ceil(V::WIDTH) {
            let lane = vector * V::WIDTH;
            let state = load::<V, D>(input.cells, first, lane);
            let area_change = metrics.area_change::<V>(D - 1, lane);
            let point = Point::new(gas, state, state.rho.recip());
            let p_rate = point.pressure_variation(&point.variation(gas, load(&scratch.tendency, scratch_row, lane)));
            add_to(&mut scratch.rate, scratch_row, lane, radial_force::<V, D>(area_change * p_rate));

            // Beside the axis the correction is O(h), so the midpoint rule would make that cell third order. The
            // correction must follow the pressure in time there, as the fluxes do. The flux that the update uses
            // differs from the present one by δF, which gives the change of each radial face's pressure: δp ≈ δ(ρv² +
            // p) - 2v δ(ρv).
            let mut p_changes = [V::zero(); 2];
            for end in 0..2 {
                let face = shifted(first, D - 1, end as i64);
                let kept = Kept {
                    applied: load::<V, D>(&fluxes.applied, face, lane),
                    pending: load(&fluxes.pending, face, lane),
                };
                let now = kept.applied.mul_add(V::splat(weights.applied), kept.pending * V::splat(weights.pending));
                let change = kept[input.stage.used] - now;
                p_changes[end] = (now.rho * change.rho * state.rho.recip()).scale_add(-2.0, change.momentum[D - 1]);
            }
            let [inner, outer] = p_changes;
            let shift = (outer - inner) * tables[D - 1].from(first).load::<V>(MEAN_SHIFT, lane);
            let p_correction = limited_correction(shift, state.rho * point.theta, rough >> lane);
            add_to(&mut scratch.correction, scratch_row, lane, radial_force::<V, D>(area_change * p_correction));
        }
    }
}
