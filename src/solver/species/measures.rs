//! What the species ask of the step, and their totals.

use super::Species;
use crate::grid::{Field, Index, shifted};
use crate::physics::{Conserved, Gases, MAX_SPECIES};
use crate::simd::{Kernel, Lanes, MAX_WIDTH, lane_bits};
use crate::solver::integrators::MIDPOINT_CFL;
use crate::solver::metrics::Metrics;
use crate::solver::step_limit::Demand;
use crate::solver::sum::LaneSum;
use crate::sweep::rows::{StateRow, state_at};

/// The share of a cell's gas that may flow out in a step. The upwind flux is positive up to 1.
const LARGEST_OUTFLOW: f64 = 0.9;

/// Each species' mass, then the energy that the reference gas lacks.
pub type SpeciesTotals = [LaneSum; MAX_SPECIES + 1];

impl<const D: usize> Species<'_, D> {
    /// Raises the `demand` of the gas in a buffer.
    pub fn raise(&self, demand: &mut Demand, (buffer, cells): (usize, &Field), metrics: &Metrics, time: f64) {
        let per_speed = if self.mixture.reacts() { MIDPOINT_CFL[D - 1].recip() } else { 0.0 };
        for row in self.block.rows() {
            demand.carried = demand.carried.max(self.isa.run(Outflow::<D> { cells, metrics, row, per_speed }));
        }
        let with_state = self.block.indices().filter(|&cell| metrics.obstacles.holds_state(cell));
        for cell in with_state.take(if self.mixture.is_viscous() { usize::MAX } else { 0 }) {
            let state = self.case.gas.primitive(state_at::<D>(cells, cell));
            // The step's own diffusion reports a law that has failed.
            let Ok(local) = self.medium(buffer).local(cell, state.p / state.rho, time) else { continue };
            let axes = (0..D).filter(|&axis| self.case.grid.cells[axis] > 1 || self.case.grid.all_cells().len() == 1);
            let stiffness: f64 = axes.map(|axis| 4.0 / self.case.grid.width(axis, cell[axis]).powi(2)).sum();
            demand.mixing = demand.mixing.max(stiffness * local.diffusivity(self.mixture) / state.rho);
        }
    }

    /// Of the cells that the sweep takes care of.
    pub fn add_totals(&self, cells: &Field, metrics: &Metrics, totals: &mut SpeciesTotals) {
        for row in self.block.rows() {
            self.isa.run(Integrate::<D> {
                gases: &self.mixture.gases,
                cells,
                carried: &self.carried[0],
                metrics,
                row,
                totals,
            });
        }
    }
}

struct Outflow<'a, const D: usize> {
    cells: &'a Field,
    metrics: &'a Metrics,
    row: Index,
    per_speed: f64,
}

impl<const D: usize> Kernel for Outflow<'_, D> {
    type Output = f64;

    #[inline(always)]
    fn run<V: Lanes>(self) -> f64 {
        let Self { cells, metrics, row, per_speed } = self;
        let (len, widths, states, mut most) = (
            cells.shape().owned.extent(0),
            metrics.of_row(row),
            StateRow::<_, D>::read(cells, row, cells.shape().owned.extent(0), 0),
            V::zero(),
        );
        for vector in 0..len.div_ceil(V::WIDTH) {
            let (lane, mut sum, mut largest) = (vector * V::WIDTH, V::zero(), V::zero());
            for axis in 0..D {
                let rate = states.load::<V>(lane).momentum[axis].abs() * widths.area_over_volume::<V>(axis, lane);
                (sum, largest) = (sum + rate, largest.max(rate));
            }
            let lanes = lane_bits(len - lane) & metrics.obstacles.with_state(shifted(row, 0, lane as i64));
            let rate = (sum * LARGEST_OUTFLOW.recip()).max(largest * per_speed) / states.load::<V>(lane).rho;
            most = V::select(V::mask(lanes), rate, V::zero()).max(most);
        }
        let mut lanes = [0.0; MAX_WIDTH];
        most.store(&mut lanes);
        lanes.into_iter().fold(0.0, f64::max)
    }
}

struct Integrate<'a, const D: usize> {
    gases: &'a Gases,
    cells: &'a Field,
    carried: &'a Field,
    metrics: &'a Metrics,
    row: Index,
    totals: &'a mut SpeciesTotals,
}

impl<const D: usize> Kernel for Integrate<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { gases, cells, carried, metrics, row, totals } = self;
        let (len, sizes, carried) =
            (cells.shape().owned.extent(0), metrics.of_row(row), (carried.rows(row), carried.pitch()));
        for vector in 0..len.div_ceil(V::WIDTH) {
            let lane = vector * V::WIDTH;
            let (volume, swept) = (
                sizes.volume::<V>(D, lane),
                V::mask(lane_bits(len - lane) & metrics.obstacles.swept(shifted(row, 0, lane as i64))),
            );
            for k in 0..gases.carried_len() {
                let mut amount = V::load(&carried.0[k * carried.1 + lane..]) * volume;
                if k == gases.count() {
                    amount = amount
                        * gases.reference.primitive(Conserved::<V, D>::load(&cells.rows(row)[lane..], cells.pitch())).p;
                }
                totals[k].add(V::select(swept, amount, V::zero()));
            }
        }
    }
}
