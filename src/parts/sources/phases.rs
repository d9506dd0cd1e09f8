//! What the sources do in each phase of a step.

use super::gravity::{self, VaryingGravity};
use super::hoop::HoopForce;
use super::jacobian::SourceJacobian;
use super::prescribed::PrescribedFormulas;
use super::rows::{RowScratch, SourceInput, StateSource, in_scratch, segments};
use super::state_formulas::StateFormulas;
use super::total::{SourceRow, StoreSum, Tendency};
use crate::block::Block;
use crate::case::Case;
use crate::equilibrium::CellErrors;
use crate::grid::{Field, Index, Obstacles, shifted};
use crate::phase::{Action, Context, Outcome, Part, Phase, Setup};
use crate::scheme::settings::has_sources;
use crate::simd::{Isa, lane_bits};
use crate::sweep::Layout;
use crate::sweep::rows::state_at;
use std::rc::Rc;

pub struct SourceTerms<'a, const D: usize> {
    case: &'a Case,
    isa: Isa,
    prescribed: Option<PrescribedFormulas>,
    of_state: Vec<Box<dyn StateSource>>,
    /// For the CFL limit.
    jacobian: Option<SourceJacobian>,
}

pub struct BlockSources {
    scratch: RowScratch,
    /// The time for which the block holds the averages of the prescribed formulas.
    evaluated_at: Option<f64>,
}

/// The force that the discrete atmosphere lacks to stay at rest.
struct MissingForce<const D: usize> {
    /// By slot.
    errors: Rc<[Rc<CellErrors<D>>]>,
}

impl<const D: usize> StateSource for MissingForce<D> {
    fn add_values(&mut self, input: &SourceInput, row: Index, scratch: &mut RowScratch) {
        self.errors[input.slot].add_forces(input.cells, row, &mut scratch.correction, in_scratch(row));
    }

    fn add_rates(&mut self, _: &SourceInput, _: Index, _: &mut RowScratch) {}
}

fn boxed(source: Option<impl StateSource + 'static>) -> Option<Box<dyn StateSource>> {
    Some(Box::new(source?))
}

impl<const D: usize> Part for SourceTerms<'_, D> {
    type Local = BlockSources;

    fn on_block(&mut self, block: &mut Block) -> BlockSources {
        block.forcing.formulas = self.prescribed.as_ref().map(|formulas| Field::new(formulas.shape(block.cells())));
        block.forcing.gravity = gravity::moments::<D>(self.case, block.cells());
        BlockSources { scratch: RowScratch::new(block.cells(), D), evaluated_at: None }
    }

    fn action(&self, phase: Phase) -> Option<Action<Self>> {
        match phase {
            Phase::Sources => Some(Self::evaluate),
            Phase::Prescribe if self.prescribed.is_some() => Some(Self::prescribe_for_limit),
            Phase::Measure if self.jacobian.is_some() => Some(Self::measure),
            _ => None,
        }
    }

    fn bytes(&self, layout: &Layout) -> u64 {
        let formulas = self.prescribed.as_ref().map(|formulas| formulas.shape(layout.block));
        let shapes = [formulas, gravity::moments_shape::<D>(self.case, layout.block)].into_iter().flatten();
        shapes.map(|shape| shape.bytes()).sum::<u64>() + 4 * RowScratch::shape(layout.block, D).bytes()
    }
}

impl<'a, const D: usize> SourceTerms<'a, D> {
    pub fn new(setup: &mut Setup<'a, D>) -> Option<Self> {
        let Setup { case, isa, hull, .. } = *setup;
        let errors = &setup.equilibrium.of_cells;
        let missing_force = if errors.is_empty() { None } else { Some(MissingForce { errors: errors.clone() }) };
        let of_state = [
            boxed(HoopForce::<D>::new(case, hull, isa)),
            boxed(StateFormulas::<D>::new(case, hull, isa)),
            boxed(VaryingGravity::<D>::new(case, hull, isa)),
            boxed(missing_force),
        ];
        let of_state: Vec<_> = of_state.into_iter().flatten().collect();
        if !has_sources(case) && of_state.is_empty() {
            return None;
        }
        setup.needs.workspace.has_sources = true;
        setup.needs.is_forced |= has_sources(case);
        Some(Self {
            case,
            isa,
            prescribed: PrescribedFormulas::new(case, isa),
            of_state,
            jacobian: SourceJacobian::for_limit(case, isa),
        })
    }

    /// Brings the block's averages of the prescribed formulas to this `time`.
    fn prescribe(&mut self, local: &mut BlockSources, block: &mut Block, time: f64) {
        let Some(formulas) = &mut self.prescribed else { return };
        let Some(averages) = &mut block.forcing.formulas else { return };
        let is_outdated = local.evaluated_at.is_none_or(|then| formulas.changes_in_time && then != time);
        if is_outdated {
            formulas.average(&self.case.grid, &block.geometry.centroids, time, averages);
            local.evaluated_at = Some(time);
        }
    }

    /// The CFL limit of the next step needs the formulas at that step's start.
    fn prescribe_for_limit(&mut self, local: &mut BlockSources, block: &mut Block, context: &mut Context) -> Outcome {
        if context.stage.is_last && context.measures() {
            self.prescribe(local, block, context.next_time());
        }
        Ok(())
    }

    /// Finds the sources of the stage's input, and stores them with the weights that the stage gives the fluxes.
    pub fn evaluate(&mut self, local: &mut BlockSources, block: &mut Block, context: &mut Context) -> Outcome {
        self.prescribe(local, block, context.time());
        let input = &SourceInput {
            slot: block.slot,
            cells: &block.fields.cells[context.stage.input],
            fluxes: &block.fluxes,
            sweep: &block.sweep,
            metrics: &block.geometry.metrics,
            forcing: &block.forcing,
            stage: &context.stage,
            time: context.time(),
            dt: context.step.dt,
            leaves_out_heat: context.step.integrates_heat,
        };
        let gravity = &self.case.source.gravity;
        let scratch = &mut local.scratch;
        let kept = block.sources.as_mut().expect("the part has asked for them");
        for row in block.geometry.layout.block.rows() {
            if !self.of_state.is_empty() {
                for field in [&mut scratch.at_average, &mut scratch.correction, &mut scratch.rate] {
                    field.data_mut().fill(0.0);
                }
            }
            self.of_state.iter_mut().for_each(|source| source.add_values(input, row, scratch));
            if input.stage.keep.needs_change() {
                self.isa.run(Tendency::<D>(SourceRow { input, gravity, row, scratch }));
                self.of_state.iter_mut().for_each(|source| source.add_rates(input, row, scratch));
            }
            self.isa.run(StoreSum::<D> { sources: SourceRow { input, gravity, row, scratch }, kept });
        }
        Ok(())
    }

    fn measure(&mut self, _: &mut BlockSources, block: &mut Block, context: &mut Context) -> Outcome {
        let Some(jacobian) = &mut self.jacobian else { return Ok(()) };
        let Some(condition) = &context.cfl else { return Ok(()) };
        let cells = &block.fields.cells[context.stage.result];
        let geometry = &block.geometry;
        let all_segments = block.cells().rows().flat_map(|row| segments(cells, row));
        for (first, len) in all_segments.flat_map(|(first, len)| segments_with_state(&geometry.obstacles, first, len)) {
            let state = |lane: usize| state_at::<D>(cells, shifted(first, 0, lane as i64));
            let limit = jacobian.cfl_limit(condition, first, len, &geometry.centroids, context.next_time(), state);
            context.findings.limit.include(limit);
        }
        Ok(())
    }
}

/// Of `len` cells from `first` on, the segments whose cells hold a state of their own, and so are not solid or merged
/// away.
fn segments_with_state(
    obstacles: &Obstacles,
    first: Index,
    len: usize,
) -> impl Iterator<Item = (Index, usize)> + use<> {
    let mut lanes = obstacles.with_state(first) & lane_bits(len);
    std::iter::from_fn(move || {
        if lanes == 0 {
            return None;
        }
        let start = lanes.trailing_zeros() as usize;
        let len = (lanes >> start).trailing_ones() as usize;
        lanes &= !lane_bits(start + len);
        Some((shifted(first, 0, start as i64), len))
    })
}
