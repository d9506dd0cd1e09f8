//! Whether `source.energy` is mild enough in a step to be taken like any other source, at the scheme's order in time.

use crate::block::Geometry;
use crate::case::Case;
use crate::expression::{Expression, Variable};
use crate::grid::{Field, shifted};
use crate::parts::sources::{Sampler, runs};
use crate::physics::Gas;
use crate::reconstruction::MAX_LANES;
use crate::simd::Isa;
use crate::sweep::rows::state_at;

/// The longest mild step, in units of the times in which the source changes the internal energy and its own value.
const MILD_STEP: f64 = 0.25;
/// The source is also tried at this share more and less energy, as the faces and the next stage may have.
const AROUND: f64 = 0.1;
/// And where this many steps of its own would take it, which shows a steep cutoff in its way.
const STEPS_AHEAD: f64 = 2.0;
/// Over a smaller share of the energy, the change of the source is round-off.
const LEAST_SHARE: f64 = 1e-9;

pub struct Stiffness {
    gas: Gas,
    sampler: Sampler,
}

impl Stiffness {
    /// None for a formula with a switch, which is never mild: a face may lie beyond the switch while no cell's average does.
    pub fn new(case: &Case, formula: &Expression, isa: Isa) -> Option<Self> {
        let sampler = || Sampler::new(case, std::slice::from_ref(formula), isa);
        (!formula.switches_with_state()).then(|| Self { gas: case.gas, sampler: sampler() })
    }

    /// In any of a block's `cells`.
    pub fn is_stiff<const D: usize>(&mut self, cells: &Field, geometry: &Geometry, time: f64, dt: f64) -> bool {
        cells.shape().owned.rows().flat_map(|row| runs(cells, row)).any(|(first, len)| {
            self.sampler.place_in_gas((first, len), &geometry.centroids);
            self.sampler.evaluate_in_place(len, time, |lane| state_at::<D>(cells, shifted(first, 0, lane as i64)));
            self.stiff_lanes(len, dt) & geometry.obstacles.with_state(first) != 0
        })
    }

    /// Of the cells that have just been evaluated.
    fn stiff_lanes(&mut self, len: usize, dt: f64) -> u64 {
        let batch = &mut self.sampler.batch;
        let (pressures, temperatures) = (*batch.input(Variable::Pressure), *batch.input(Variable::Temperature));
        let (mut per_energy, mut gains, mut lanes) = ([0.0; MAX_LANES], [0.0; MAX_LANES], 0);
        for lane in 0..len {
            per_energy[lane] = dt / (pressures[lane] * self.gas.energy_per_pressure());
            gains[lane] = batch.output(0)[lane] * per_energy[lane];
            lanes |= u64::from(gains[lane].is_finite() && gains[lane].abs() > MILD_STEP) << lane;
        }
        for shares in [[AROUND; MAX_LANES], [-AROUND; MAX_LANES], gains.map(|gain| STEPS_AHEAD * gain)] {
            for lane in 0..len {
                batch.input(Variable::Pressure)[lane] = pressures[lane] * (1.0 + shares[lane]);
                batch.input(Variable::Temperature)[lane] = temperatures[lane] * (1.0 + shares[lane]);
            }
            batch.evaluate(len);
            for lane in (0..len).filter(|&lane| shares[lane].abs() > LEAST_SHARE) {
                let change = batch.output(0)[lane] * per_energy[lane] - gains[lane];
                lanes |= u64::from(change.abs() > MILD_STEP * shares[lane].abs()) << lane;
            }
        }
        lanes
    }
}
