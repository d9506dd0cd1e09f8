//! What the sides do in each phase of a step.

use super::ambient::Ambients;
use super::evaluate::SideEvaluator;
use super::fill::GhostInputs;
use super::ghosts;
use super::kind::Surroundings;
use super::patch::SidePatch;
use super::wall_flux::GasAtWalls;
use crate::block::{Block, CflCondition, CflLimit, WallPiece};
use crate::case::{Averager, Case, Condition, Side};
use crate::equilibrium::Atmosphere;
use crate::parts::mixture::{FluxComponents, MixtureField};
use crate::phase::{Action, Activity, Context, Outcome, Part, Phase, Setup, Walls};
use crate::scheme::settings::{is_open, periodic_axes};
use crate::scheme::viscosity::PointViscosity;
use crate::state::{FieldId, Fields, Progress};
use crate::sweep::rows::state_at;
use std::rc::Rc;

pub struct Sides<'a, const D: usize> {
    case: &'a Case,
    averager: Averager,
    atmosphere: Option<Rc<Atmosphere<'a>>>,
    viscosity: Option<PointViscosity<'a>>,
    ambients: Ambients,
    carried: Option<MixtureField<'a>>,
    species_fluxes: Option<FieldId>,
    /// See [`Self::at_rest`].
    is_at_rest: bool,
}

/// The sides that one block touches.
pub struct BlockSides<const D: usize> {
    /// In the order in which they fill their ghost cells. The vertical axis comes last, so that an atmosphere is
    /// extrapolated beyond a corner as it is below the ground.
    patches: Vec<SidePatch<D>>,
    /// Of the prescribed ghost cells, which the step must allow for: at first a jet exists only there.
    prescribed_limit: CflLimit,
}

impl<const D: usize> Part for Sides<'_, D> {
    type Local = BlockSides<D>;

    fn on_block(&mut self, block: &mut Block) -> BlockSides<D> {
        let case = self.case;
        let cells = block.cells();
        let all = case.grid.all_cells();
        let mut patches = Vec::new();
        for axis in (0..D).filter(|&axis| !periodic_axes(case)[axis]) {
            let touches = [cells.low[axis] == all.low[axis], cells.high[axis] == all.high[axis]];
            for end in (0..2).filter(|&end| touches[end]) {
                let mut patch = SidePatch::new(case, &block.geometry.layout, axis, end);
                patch.obstacles = block.geometry.obstacles.clone();
                if self.is_at_rest {
                    // A formula that fails here also fails for the sides of the run itself, which report it.
                    let _ = patch.advance_to(&mut self.evaluator(0.0));
                    patch.come_to_rest(&mut self.evaluator(0.0));
                }
                patches.push(patch);
            }
        }
        patches.sort_by_key(|patch| case.source.vertical_axis() == Some(patch.axis));
        BlockSides { patches, prescribed_limit: CflLimit::default() }
    }

    fn action(&self, phase: Phase) -> Option<Action<Self>> {
        match phase {
            Phase::Ghosts => Some(Self::fill_ghosts),
            Phase::Fluxes => Some(Self::find_wall_fluxes),
            Phase::Prescribe => Some(Self::prescribe),
            Phase::Repair => Some(Self::restore_wall_fluxes),
            Phase::Tally if (0..2 * D).any(|side| is_open(self.case, side)) => Some(Self::tally),
            Phase::Measure => Some(Self::measure),
            Phase::Commit if self.ambients.exist() => Some(Self::relax_ambients),
            _ => None,
        }
    }

    fn activity(&self) -> Option<Activity> {
        Some(Activity::Boundaries)
    }

    fn visit_walls(
        &self,
        sides: &BlockSides<D>,
        block: &Block,
        now: Progress,
        wanted: Walls,
        take: &mut dyn FnMut(WallPiece),
    ) {
        if wanted == Walls::All {
            let gas = self.gas_at_walls(&block.fields, 0, now.time, now.dt);
            for patch in &sides.patches {
                patch.visit_wall_faces(&gas, take);
            }
        }
    }
}

/// Whether a side may come to ask for a shorter step than it did at the step's start.
fn may_change_limit(side: &Side) -> bool {
    side.depends_on_time() || side.conditions().any(Condition::face_gas_limits_step)
}

impl<'a, const D: usize> Sides<'a, D> {
    /// None if all axes are periodic.
    pub fn new(setup: &mut Setup<'a, D>) -> Option<Self> {
        let case = setup.case;
        if periodic_axes(case) == [true; 3] {
            return None;
        }
        setup.needs.is_forced |= case.boundary.as_flattened().iter().any(may_change_limit);
        Some(Self {
            case,
            averager: Averager::new(&case.grid, case.gas, case.scheme.order),
            atmosphere: setup.atmosphere.clone(),
            viscosity: PointViscosity::new(case, setup.isa),
            ambients: Ambients::declare(setup),
            carried: MixtureField::declare(setup),
            species_fluxes: FluxComponents::declare(setup),
            is_at_rest: false,
        })
    }

    /// The sides of the atmosphere at rest: of the kinds that they have at time zero, but driving no flow.
    pub fn at_rest(setup: &mut Setup<'a, D>) -> Option<Self> {
        Some(Self { is_at_rest: true, ..Self::new(setup)? })
    }

    fn evaluator(&mut self, time: f64) -> SideEvaluator<'_> {
        SideEvaluator { case: self.case, averager: &mut self.averager, atmosphere: self.atmosphere.as_deref(), time }
    }

    fn gas_at_walls<'b>(&'b self, fields: &'b Fields, buffer: usize, time: f64, dt: f64) -> GasAtWalls<'b> {
        let medium = self.carried.map(|carried| carried.medium(&fields.of_parts, buffer));
        GasAtWalls {
            case: self.case,
            cells: &fields.cells[buffer],
            medium,
            viscosity: self.viscosity.as_ref(),
            time,
            dt,
        }
    }

    fn fill_ghosts(&mut self, sides: &mut BlockSides<D>, block: &mut Block, context: &mut Context) -> Outcome {
        let Fields { cells, strengths, of_parts, .. } = &mut block.fields;
        let case = self.case;
        let buffer = context.stage.input;
        let ambients = std::array::from_fn(|side| self.ambients.of(side, of_parts));
        let inputs = GhostInputs { case, viscosity: self.viscosity.as_ref(), ambients };
        ghosts::fill(&sides.patches, &inputs, &mut cells[buffer], &mut strengths[buffer]);
        // The gas's sweep may begin before the halo has arrived. The species wait for it, so they need only the last
        // filling.
        if let Some(MixtureField { mixture, id, .. }) = self.carried
            && !context.awaits_halo
        {
            of_parts.change(id, |carried, others| {
                for patch in &sides.patches {
                    let ambient = self.ambients.of(patch.side(), others);
                    patch.fill_carried(case, &mixture.gases, ambient, &cells[buffer], &mut carried[buffer]);
                }
            });
        }
        Ok(())
    }

    fn find_wall_fluxes(&mut self, sides: &mut BlockSides<D>, block: &mut Block, context: &mut Context) -> Outcome {
        let stage = &context.stage;
        let mut outcome = Ok(());
        for patch in &mut sides.patches {
            if let Some(id) = self.species_fluxes {
                patch.zero_species_fluxes(&mut block.fields.of_parts[id][patch.axis]);
            }
            let gas = self.gas_at_walls(&block.fields, stage.input, context.time(), context.step.dt);
            outcome = patch.find_wall_fluxes(&gas, stage.keep).and(outcome);
            for slot in stage.keep.written() {
                patch.impose_wall_fluxes(&mut block.fluxes, slot);
            }
        }
        Ok(outcome?)
    }

    /// A repair gives all faces of a marked cell the first-order flux, those on a wall too.
    fn restore_wall_fluxes(&mut self, sides: &mut BlockSides<D>, block: &mut Block, context: &mut Context) -> Outcome {
        for patch in &sides.patches {
            patch.impose_wall_fluxes(&mut block.fluxes, context.stage.used);
        }
        Ok(())
    }

    /// Evaluates the sides whose formulas may have changed.
    fn prescribe(&mut self, sides: &mut BlockSides<D>, _: &mut Block, context: &mut Context) -> Outcome {
        for patch in &mut sides.patches {
            patch.advance_to(&mut self.evaluator(context.next_time()))?;
        }
        let is_wanted = context.measures() || context.step.may_be_shortened();
        if is_wanted && let Some(condition) = &mut context.cfl {
            sides.prescribed_limit = prescribed_limit(&sides.patches, condition);
            context.findings.prescribed_rate = context.findings.prescribed_rate.max(sides.prescribed_limit.flow);
        }
        Ok(())
    }

    /// The mass flow through each face of a swept cell on an open side.
    fn tally(&mut self, sides: &mut BlockSides<D>, block: &mut Block, context: &mut Context) -> Outcome {
        for patch in sides.patches.iter().filter(|patch| is_open(self.case, patch.side())) {
            let fluxes = &block.fluxes[patch.axis][context.stage.used];
            for face in patch.swept_cells().map(|cell| patch.at(cell, patch.boundary_face())) {
                let outward_flux = patch.outward as f64 * fluxes.get(0, face);
                context.add_mass_flow(patch.side(), outward_flux * self.case.grid.area(patch.axis, face));
            }
        }
        Ok(())
    }

    /// The step must also allow for the gas that reservoirs and exits put beside the cells. An exit's ambient gas is
    /// left out. It changes slowly, and only after the step has been measured, so a resumed run would find another
    /// length.
    fn measure(&mut self, sides: &mut BlockSides<D>, block: &mut Block, context: &mut Context) -> Outcome {
        let Some(condition) = &mut context.cfl else { return Ok(()) };
        let gas = &self.case.gas;
        let cells = &block.fields.cells[context.stage.result];
        context.findings.limit.include(sides.prescribed_limit);
        for patch in sides.patches.iter().filter(|patch| patch.only_kind.is_none_or(|kind| kind.face_gas_limits_step()))
        {
            for cell in patch.cells_with_state().filter(|&cell| patch.kind(cell).face_gas_limits_step()) {
                let around = Surroundings::of(gas.primitive(state_at(cells, cell)), None);
                let at_face = gas.conserved(patch.face_gas(self.case, cell, &around).state);
                context.findings.limit.include(condition.of_state(at_face));
            }
        }
        Ok(())
    }

    /// Advances the ambient gas of the exits through the step.
    fn relax_ambients(&mut self, sides: &mut BlockSides<D>, block: &mut Block, context: &mut Context) -> Outcome {
        let Fields { cells, of_parts, .. } = &mut block.fields;
        let result = context.stage.result;
        for patch in &sides.patches {
            self.ambients.change(patch.side(), of_parts, |ambient, others| {
                let medium = self.carried.map(|carried| carried.medium(others, result));
                patch.relax_ambient(self.case, ambient, &cells[result], medium, context.step.dt);
            });
        }
        Ok(())
    }
}

/// The CFL limit of the prescribed ghost cells. Neighbours often have the same state, which counts only once.
fn prescribed_limit<const D: usize>(patches: &[SidePatch<D>], condition: &mut CflCondition) -> CflLimit {
    let mut limit = CflLimit::default();
    let mut previous = None;
    for state in patches.iter().filter(|patch| patch.prescribes_states()).flat_map(SidePatch::prescribed_beside_block) {
        if previous.replace(state) != Some(state) {
            limit.include(condition.of_state(state));
        }
    }
    limit
}
