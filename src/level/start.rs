//! Making a level ready for its first step, once its state has been filled.

use super::blocks::Level;
use super::reduction::PendingSetbacks;
use crate::block::{Block, CflCondition, CflLimit};
use crate::failure::Failure;
use crate::phase::Phase::*;
use crate::phase::{Phase, Step, Timer};
use crate::physics::SideState;
use crate::scheme::first_strengths;
use crate::scheme::stages::Stage;
use crate::scheme::viscosity::PointViscosity;
use crate::state::Catalog;

impl Level<'_> {
    /// This rank's blocks and the fields that they have, for filling their state. Not collective.
    pub fn state_mut(&mut self) -> (&Catalog, &mut [Block]) {
        (&self.catalog, &mut self.blocks)
    }

    /// From the state as it stands, which is that of this `time`.
    pub fn start(&mut self, time: f64) -> Result<(), Failure> {
        self.has_halos = false;
        self.enter(Step::between(time, 0.0), Stage::SOLUTION);
        self.run(&[Start]);
        self.retract(time)
    }

    /// From here on, stages measure the CFL limit for this CFL number. With none, they measure nothing.
    pub fn measure_for(&mut self, cfl: Option<f64>) {
        self.context.cfl = cfl.map(|cfl| CflCondition::new(self.case, cfl, self.isa));
    }

    /// Of the solution, which is that of this `time`.
    pub fn cfl_limit(&mut self, time: f64) -> CflLimit {
        self.enter(Step::between(time, 0.0), Stage::SOLUTION);
        if self.context.measures() {
            self.run(&[Prescribe, Measure]);
        }
        self.reduce().map_or(CflLimit::default(), |findings| findings.limit)
    }

    /// The error for the first cell of the last stage's result in which a viscosity law fails, if the `limit` has met one.
    pub fn check_viscosity(&self, limit: &CflLimit) -> Result<(), Failure> {
        if limit.invalid_viscosity == 0.0 {
            return Ok(());
        }
        let viscosity = PointViscosity::new(self.case, self.isa).expect("a law has failed");
        let check_block = |block: &Block| {
            for cell in block.cells().indices().filter(|&cell| block.geometry.obstacles.holds_state(cell)) {
                let state = SideState::new(&self.case.gas, block.state_in(self.context.stage.result, cell));
                viscosity.checked_at(state.theta, || self.case.grid.centre(cell), self.context.next_time())?;
            }
            Ok::<_, Failure>(())
        };
        self.world.agree(self.blocks.iter().try_for_each(check_block))
    }

    /// Takes the strengths from the jumps between averages, and then from the reconstructions of a `step`.
    pub fn derive_strengths(&mut self, step: Step) {
        self.strengths_from_averages(step);
        for _ in 0..self.needs.warm_up_sweeps {
            self.has_halos = false;
            self.sweep_without_update(step, Stage::WARM_UP, &[Fluxes, AfterSources, Strengths]);
            self.take_new_strengths();
        }
        self.has_halos = false;
    }

    pub(super) fn strengths_from_averages(&mut self, step: Step) {
        self.enter(step, Stage::SOLUTION);
        self.exchange_state();
        for Block { fields, .. } in &mut self.blocks {
            let (cells, strengths) = (&fields.cells[0], &mut fields.strengths[0]);
            match self.catalog.dimension {
                1 => first_strengths::from_averages::<1>(self.case, cells, strengths),
                2 => first_strengths::from_averages::<2>(self.case, cells, strengths),
                _ => first_strengths::from_averages::<3>(self.case, cells, strengths),
            }
        }
        self.run(&[Strengths]);
    }

    pub(super) fn take_new_strengths(&mut self) {
        let new = self.context.stage.new_strengths;
        self.blocks.iter_mut().for_each(|block| block.fields.strengths.swap(0, new));
    }

    /// Finds the mass flows of the solution as it stands, which the outputs show until there has been a step.
    pub fn find_mass_flows(&mut self, step: Step) {
        self.sweep_without_update(step, Stage::INSTANT, &[Fluxes, AfterSources, Tally]);
        self.counters.mass_flows = std::mem::take(&mut self.context.mass_flows);
    }

    /// It counts no fallback, and leaves a formula that has gone wrong for the next step to report.
    pub(super) fn sweep_without_update(&mut self, step: Step, stage: Stage, phases: &[Phase]) {
        let repairs = self.context.repairs;
        self.enter(step, stage);
        self.exchange_and_sweep(phases);
        self.context.repairs = repairs;
        self.pending = PendingSetbacks::default();
    }

    /// Leaves the set-up out of the times of the steps. Not collective.
    pub fn restart_timer(&mut self) {
        self.counters.timer = Timer::new();
    }
}
