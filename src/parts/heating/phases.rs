//! What the heat source does in each phase of a step.

use super::heater::{Heater, Parcel};
use super::pressure_rise::{self, PressureRise};
use super::stiffness::StiffnessTest;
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
    stiffness: Option<StiffnessTest>,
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
        let case = setup.case;
        let formula = heat_source(case);
        let stiffness = formula.and_then(|formula| StiffnessTest::new(case, formula, setup.isa));
        setup.needs.agrees_in_every_stage = true;
        Some(Self { case, formula, stiffness, rise })
    }

    /// Raises [`Setback::Stiff`] unless the source is mild in all cells of a `buffer`, at this `time`.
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
            pressure_rise::fill_sides(self.case, rises, context.time());
            pressure_rise::add_fluxes::<D>(
                self.case,
                rises,
                &block.fields.cells[stage.input],
                &mut block.fluxes,
                stage.used,
            );
        }
        Ok(())
    }

    /// The hoop force of the pressure rise. It cancels the flux of a uniform rise through the faces along a radius.
    fn add_hoop_force(&mut self, _: &mut (), block: &mut Block, context: &mut Context) -> Outcome {
        let stage = &context.stage;
        if let Some(sources) = &mut block.sources
            && context.step.integrates_heat
            && stage.lacks_midpoint()
        {
            let sources = &mut sources[stage.used];
            let radial_momentum = D;
            for cell in block.geometry.layout.block.indices() {
                let area_change: f64 = block.geometry.metrics.of_row(cell).area_change(D - 1, 0);
                let force = area_change * self.rise.in_cell(&block.fields, stage.input, cell);
                sources.set(radial_momentum, cell, sources.get(radial_momentum, cell) + force);
            }
        }
        Ok(())
    }

    /// Heats the stage's result. A step that takes the heat like other sources only checks that it is still mild.
    fn integrate(&mut self, _: &mut (), block: &mut Block, context: &mut Context) -> Outcome {
        let Some(formula) = self.formula else { return Ok(()) };
        let Context { stage, step, .. } = &*context;
        let span = stage.reach() * step.dt;
        if !step.integrates_heat {
            return self.check_mild(block, stage.result, step.start + span, step.dt);
        }
        let gas = &self.case.gas;
        let energy_per_pressure = gas.energy_per_pressure();
        let geometry = &block.geometry;
        let rises = &mut block.fields.of_parts[self.rise.field][0];
        let [step_start, result] =
            block.fields.cells.get_disjoint_mut([0, stage.result]).expect("no stage overwrites the start");
        for cell in geometry.layout.block.indices().filter(|&cell| geometry.obstacles.holds_state(cell)) {
            let mut state = state_at::<D>(result, cell);
            // A Runge-Kutta stage that goes on from the one before holds a share of that stage's heat. The integration
            // begins again at the step's start, so that share is taken out.
            if let Some(weight) = stage.weight {
                state.energy -= weight * energy_per_pressure * rises.get(0, cell);
            }
            let [start, end] = [state_at(step_start, cell), state].map(|state| Parcel::new(gas, state, &[]));
            let heater = Heater::in_cell(self.case, formula, cell, &geometry.centroids, step.start, span);
            let mut energy = heater.integrate([&start, &end])?;
            if heater.needs_splitting([&start, &end], energy) {
                energy = heater.integrate([&end, &end])?;
            }
            let energy = energy.unwrap_or(f64::NAN);
            let heat = energy - end.energy;
            if heat != 0.0 {
                // The kinetic energy plus the new internal one. Adding `heat` instead would bring in the round-off of
                // the old energy, which could carry the cell past a switch that lies far below it.
                state.energy = (state.energy - end.energy) + energy;
            }
            set_state(result, cell, state);
            if !gas.is_positive(state) {
                return context.check_positive(block, Some(cell));
            }
            // A two-stage step adds the rise to fluxes that hold the pressure of the step's start, so it must not take
            // away more than that pressure.
            let kept = if keeps_pending(self.case.scheme.flux) { heat.max(-start.energy) } else { heat };
            rises.set(0, cell, kept / energy_per_pressure);
        }
        Ok(())
    }

    /// Stiff cooling may take away a pressure that the first stage's fluxes still hold, and which then accelerates the
    /// gas wrongly. The measure of that is the largest product of a cell's gain in Mach number and the share of its p/ρ
    /// that it has lost. It is only needed in a fresh start, since in any other step the gas is already near the state
    /// that the source drives it to.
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
