//! The heat's share in a step.

use super::heater::{Heater, Parcel};
use super::rise::{self, PressureRise};
use super::stiffness::Stiffness;
use crate::block::Block;
use crate::case::Case;
use crate::expression::Expression;
use crate::phase::{Action, Context, Outcome, Part, Phase, Setback, Setup};
use crate::physics::{Primitive, dot};
use crate::scheme::settings::heat_source;
use crate::scheme::stages::keeps_pending;
use crate::sweep::rows::{set_state, state_at};

pub struct Heating<'a, const D: usize> {
    case: &'a Case,
    /// None if the mixture integrates it.
    formula: Option<&'a Expression>,
    /// None if the source is never mild.
    stiffness: Option<Stiffness>,
    rise: PressureRise,
}

impl<const D: usize> Part for Heating<'_, D> {
    type Local = ();

    fn on_block(&mut self, _: &mut Block) {}

    fn action(&self, phase: Phase) -> Option<Action<Self>> {
        match phase {
            Phase::Plan => Some(Self::check_start),
            // A mixture adds its own rise with its other fluxes.
            Phase::Fluxes if self.formula.is_some() => Some(Self::add_rise_to_faces),
            Phase::AfterSources if self.case.grid.radius.is_some() => Some(Self::add_hoop_force),
            Phase::Heat => Some(Self::integrate),
            Phase::Measure => Some(Self::measure_stale_mach),
            _ => None,
        }
    }
}

impl<'a, const D: usize> Heating<'a, D> {
    pub fn new(setup: &mut Setup<'a, D>) -> Option<Self> {
        let rise = PressureRise::declare(setup)?;
        let (case, formula) = (setup.case, heat_source(setup.case));
        setup.needs.agrees_in_every_stage = true;
        Some(Self { case, formula, stiffness: formula.and_then(|heat| Stiffness::new(case, heat, setup.isa)), rise })
    }

    /// Whether the heat is mild in the cells of a buffer at a `time`.
    fn check_mild(&mut self, block: &Block, buffer: usize, time: f64, dt: f64) -> Outcome {
        let stiffness = self.stiffness.as_mut().ok_or(Setback::Stiff)?;
        let is_stiff = stiffness.is_stiff::<D>(&block.fields.cells[buffer], &block.geometry, time, dt);
        if is_stiff { Err(Setback::Stiff) } else { Ok(()) }
    }

    fn check_start(&mut self, _: &mut (), block: &mut Block, context: &mut Context) -> Outcome {
        self.check_mild(block, 0, context.step.start, context.step.dt)
    }

    fn add_rise_to_faces(&mut self, _: &mut (), block: &mut Block, context: &mut Context) -> Outcome {
        let stage = &context.stage;
        if context.step.integrates_heat && stage.lacks_midpoint() {
            let rises = &mut block.fields.of_parts[self.rise.field][0];
            rise::fill_sides(self.case, rises, context.time());
            rise::add_fluxes::<D>(self.case, rises, &block.fields.cells[stage.input], &mut block.fluxes, stage.used);
        }
        Ok(())
    }

    /// It cancels an even rise on the faces along a radius.
    fn add_hoop_force(&mut self, _: &mut (), block: &mut Block, context: &mut Context) -> Outcome {
        let stage = &context.stage;
        if let Some(sources) = &mut block.sources
            && context.step.integrates_heat
            && stage.lacks_midpoint()
        {
            let sources = &mut sources[stage.used];
            for cell in block.geometry.layout.block.indices() {
                let area_change: f64 = block.geometry.metrics.of_row(cell).area_change(D - 1, 0);
                let force = area_change * self.rise.in_cell(&block.fields, stage.input, cell);
                sources.set(D, cell, sources.get(D, cell) + force);
            }
        }
        Ok(())
    }

    /// Heats the stage's result. A step that takes the heat like other sources only checks that it is still mild.
    fn integrate(&mut self, _: &mut (), block: &mut Block, context: &mut Context) -> Outcome {
        let Some(formula) = self.formula else { return Ok(()) };
        let (stage, step) = (&context.stage, &context.step);
        let span = stage.reach() * step.dt;
        if !step.integrates_heat {
            return self.check_mild(block, stage.result, step.start + span, step.dt);
        }
        let (gas, per_pressure) = (&self.case.gas, self.case.gas.energy_per_pressure());
        let geometry = &block.geometry;
        let rises = &mut block.fields.of_parts[self.rise.field][0];
        let [step_start, result] =
            block.fields.cells.get_disjoint_mut([0, stage.result]).expect("no stage overwrites the start");
        for cell in geometry.layout.block.indices().filter(|&cell| geometry.obstacles.holds_state(cell)) {
            let mut state = state_at::<D>(result, cell);
            // A stage that goes on from the one before has its share of that stage's heat.
            if let Some(weight) = stage.weight {
                state.energy -= weight * per_pressure * rises.get(0, cell);
            }
            let [start, end] = [state_at(step_start, cell), state].map(|state| Parcel::new(gas, state, &[]));
            let heater = Heater::in_cell(self.case, formula, cell, &geometry.centroids, step.start, span);
            let mut energy = heater.follow([&start, &end])?;
            if heater.must_follow_flow([&start, &end], energy) {
                energy = heater.follow([&end, &end])?;
            }
            let energy = energy.unwrap_or(f64::NAN);
            let heat = energy - end.energy;
            if heat != 0.0 {
                // Not by adding the heat, whose round-off would pass a switch far below the start.
                state.energy = (state.energy - end.energy) + energy;
            }
            set_state(result, cell, state);
            if !gas.is_positive(state) {
                return context.check_positive(block, Some(cell));
            }
            // The fluxes start from the cell's pressure, and no more can be taken from them.
            let kept = if keeps_pending(self.case.scheme.flux) { heat.max(-start.energy) } else { heat };
            rises.set(0, cell, kept / per_pressure);
        }
        Ok(())
    }

    /// The most that a cell has gained in Mach number in a fresh start's first stage, times the share of its p/ρ that
    /// it has lost. Only in such a step can the gas be far from where the source would have taken it.
    fn measure_stale_mach(&mut self, _: &mut (), block: &mut Block, context: &mut Context) -> Outcome {
        if context.stage.is_last || !context.step.is_fresh_start {
            return Ok(());
        }
        let gas = &self.case.gas;
        for cell in block.cells().indices().filter(|&cell| block.geometry.obstacles.holds_state(cell)) {
            let [before, after]: [Primitive<f64, D>; 2] =
                [0, context.stage.result].map(|buffer| gas.primitive(state_at(&block.fields.cells[buffer], cell)));
            let gain: [f64; D] = std::array::from_fn(|axis| after.velocity[axis] - before.velocity[axis]);
            let mach = (dot(gain, gain) * after.rho / (gas.gamma * after.p)).sqrt();
            let cooling = 1.0 - after.p * before.rho / (before.p * after.rho);
            context.findings.stale_mach = context.findings.stale_mach.max(mach * cooling);
        }
        Ok(())
    }
}
