//! Whether `source.energy` is mild enough in a step to be taken like any other source, at the scheme's order in time.

use crate::block::Geometry;
use crate::case::Case;
use crate::expression::{Expression, Variable};
use crate::grid::{Field, shifted};
use crate::parts::sources::{Sampler, segments};
use crate::physics::Gas;
use crate::reconstruction::MAX_LANES;
use crate::simd::Isa;
use crate::sweep::rows::state_at;

/// With the source S and the internal energy U, a step is mild if Δt |S|/U and Δt |∂S/∂U| are both at most this.
const MILD_STEP: f64 = 0.25;
/// ∂S/∂U is a difference to this share more and less energy, as the faces and the next stage may have.
const PERTURBATION: f64 = 0.1;
/// It is also a difference to the energy that this many steps of the source would give, which shows a steep cutoff on
/// the way there.
const STEPS_AHEAD: f64 = 2.0;
/// Over a smaller share of the energy, the change of the source is round-off.
const LEAST_SHARE: f64 = 1e-9;

pub struct StiffnessTest {
    gas: Gas,
    sampler: Sampler,
}

impl StiffnessTest {
    /// None for a formula with a switch, which is never mild: a face may lie beyond the switch while no cell's average
    /// does.
    pub fn new(case: &Case, formula: &Expression, isa: Isa) -> Option<Self> {
        if formula.switches_with_state() {
            return None;
        }
        Some(Self { gas: case.gas, sampler: Sampler::new(case, std::slice::from_ref(formula), isa) })
    }

    /// In any of a block's `cells`.
    pub fn is_stiff<const D: usize>(&mut self, cells: &Field, geometry: &Geometry, time: f64, dt: f64) -> bool {
        cells.shape().owned.rows().flat_map(|row| segments(cells, row)).any(|(first, len)| {
            self.sampler.place_in_gas(first, len, &geometry.centroids);
            self.sampler.evaluate_in_place(len, time, |lane| state_at::<D>(cells, shifted(first, 0, lane as i64)));
            self.stiff_lanes(len, dt) & geometry.obstacles.with_state(first) != 0
        })
    }

    /// A bit for each of the cells that have just been evaluated, which is set if the source is stiff there.
    fn stiff_lanes(&mut self, len: usize, dt: f64) -> u64 {
        let batch = &mut self.sampler.batch;
        let pressures = *batch.input(Variable::Pressure);
        let temperatures = *batch.input(Variable::Temperature);
        let mut dt_per_energy = [0.0; MAX_LANES];
        // Δt S/U.
        let mut heat_shares = [0.0; MAX_LANES];
        let mut stiff = 0;
        for lane in 0..len {
            dt_per_energy[lane] = dt / (pressures[lane] * self.gas.energy_per_pressure());
            heat_shares[lane] = batch.output(0)[lane] * dt_per_energy[lane];
            stiff |= u64::from(heat_shares[lane].is_finite() && heat_shares[lane].abs() > MILD_STEP) << lane;
        }
        // At a fixed density, p and T change by the same share as U.
        for shares in
            [[PERTURBATION; MAX_LANES], [-PERTURBATION; MAX_LANES], heat_shares.map(|share| STEPS_AHEAD * share)]
        {
            for lane in 0..len {
                batch.input(Variable::Pressure)[lane] = pressures[lane] * (1.0 + shares[lane]);
                batch.input(Variable::Temperature)[lane] = temperatures[lane] * (1.0 + shares[lane]);
            }
            batch.evaluate(len);
            for lane in (0..len).filter(|&lane| shares[lane].abs() > LEAST_SHARE) {
                let change = batch.output(0)[lane] * dt_per_energy[lane] - heat_shares[lane];
                stiff |= u64::from(change.abs() > MILD_STEP * shares[lane].abs()) << lane;
            }
        }
        stiff
    }
}
