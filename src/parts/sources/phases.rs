//! The sources' share in a step.

use super::feedback::Feedback;
use super::gravity::{self, VaryingGravity};
use super::hoop::Hoop;
use super::prescribed::Prescribed;
use super::response::Response;
use super::rows::{Rows, SourceInput, StateSource, in_scratch, runs};
use super::total::{KeepSum, SourceRow, Tendency};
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

pub struct Sources<'a, const D: usize> {
    case: &'a Case,
    isa: Isa,
    prescribed: Option<Prescribed>,
    of_state: Vec<Box<dyn StateSource>>,
    /// For the CFL limit.
    response: Option<Response>,
}

pub struct BlockSources {
    rows: Rows,
    /// The time of the block's prescribed formulas.
    evaluated_at: Option<f64>,
}

/// The force that the case's atmosphere lacks to stay at rest. Its errors go by slot.
struct MissingForce<const D: usize>(Rc<[Rc<CellErrors<D>>]>);

impl<const D: usize> StateSource for MissingForce<D> {
    fn add_values(&mut self, input: &SourceInput, row: Index, rows: &mut Rows) {
        self.0[input.slot].add_forces(input.cells, row, &mut rows.correction, in_scratch(row));
    }

    fn add_rates(&mut self, _: &SourceInput, _: Index, _: &mut Rows) {}
}

fn boxed(source: Option<impl StateSource + 'static>) -> Option<Box<dyn StateSource>> {
    Some(Box::new(source?))
}

impl<const D: usize> Part for Sources<'_, D> {
    type Local = BlockSources;

    fn on_block(&mut self, block: &mut Block) -> BlockSources {
        block.forcing.formulas = self.prescribed.as_ref().map(|formulas| Field::new(formulas.shape(block.cells())));
        block.forcing.gravity = gravity::moments::<D>(self.case, block.cells());
        BlockSources { rows: Rows::new(block.cells(), D), evaluated_at: None }
    }

    fn action(&self, phase: Phase) -> Option<Action<Self>> {
        match phase {
            Phase::Sources => Some(Self::evaluate),
            Phase::Prescribe if self.prescribed.is_some() => Some(Self::prescribe_for_limit),
            Phase::Measure if self.response.is_some() => Some(Self::measure),
            _ => None,
        }
    }

    fn bytes(&self, layout: &Layout) -> u64 {
        let formulas = self.prescribed.as_ref().map(|formulas| formulas.shape(layout.block));
        let shapes = [formulas, gravity::moments_shape::<D>(self.case, layout.block)].into_iter().flatten();
        shapes.map(|shape| shape.bytes()).sum::<u64>() + 4 * Rows::shape(layout.block, D).bytes()
    }
}

impl<'a, const D: usize> Sources<'a, D> {
    pub fn new(setup: &mut Setup<'a, D>) -> Option<Self> {
        let Setup { case, isa, hull, .. } = *setup;
        let errors = &setup.equilibrium.of_cells;
        let of_state = [
            boxed(Hoop::<D>::new(case, hull, isa)),
            boxed(Feedback::<D>::new(case, hull, isa)),
            boxed(VaryingGravity::<D>::new(case, hull, isa)),
            boxed((!errors.is_empty()).then(|| MissingForce(errors.clone()))),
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
            prescribed: Prescribed::new(case, isa),
            of_state,
            response: Response::for_limit(case, isa),
        })
    }

    fn prescribe(&mut self, local: &mut BlockSources, block: &mut Block, time: f64) {
        if let (Some(formulas), Some(averages)) = (&mut self.prescribed, &mut block.forcing.formulas)
            && local.evaluated_at.is_none_or(|then| formulas.changes_in_time && then != time)
        {
            formulas.average(&self.case.grid, &block.geometry.centroids, time, averages);
            local.evaluated_at = Some(time);
        }
    }

    /// The next step's length allows for the sources at its start.
    fn prescribe_for_limit(&mut self, local: &mut BlockSources, block: &mut Block, context: &mut Context) -> Outcome {
        if context.stage.is_last && context.measures() {
            self.prescribe(local, block, context.next_time());
        }
        Ok(())
    }

    /// Finds the sources of the stage's input, and keeps them as it keeps the fluxes.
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
        let (gravity, rows) = (&self.case.source.gravity, &mut local.rows);
        let kept = block.sources.as_mut().expect("the part has asked for them");
        for row in block.geometry.layout.block.rows() {
            if !self.of_state.is_empty() {
                for field in [&mut rows.at_average, &mut rows.correction, &mut rows.rate] {
                    field.data_mut().fill(0.0);
                }
            }
            self.of_state.iter_mut().for_each(|source| source.add_values(input, row, rows));
            if input.stage.keep.needs_change() {
                self.isa.run(Tendency::<D>(SourceRow { input, gravity, row, rows }));
                self.of_state.iter_mut().for_each(|source| source.add_rates(input, row, rows));
            }
            self.isa.run(KeepSum::<D> { sources: SourceRow { input, gravity, row, rows }, kept });
        }
        Ok(())
    }

    fn measure(&mut self, _: &mut BlockSources, block: &mut Block, context: &mut Context) -> Outcome {
        let (Some(response), Some(condition)) = (&mut self.response, &context.cfl) else { return Ok(()) };
        let (cells, geometry) = (&block.fields.cells[context.stage.result], &block.geometry);
        let all_runs = block.cells().rows().flat_map(|row| runs(cells, row));
        for (first, len) in all_runs.flat_map(|(first, len)| with_state(&geometry.obstacles, first, len)) {
            let state = |lane: usize| state_at::<D>(cells, shifted(first, 0, lane as i64));
            let limit = response.cfl_limit(condition, first, len, &geometry.centroids, context.next_time(), state);
            context.findings.limit.include(limit);
        }
        Ok(())
    }
}

/// Of `len` cells from `first` on, the runs that hold a state of their own.
fn with_state(obstacles: &Obstacles, first: Index, len: usize) -> impl Iterator<Item = (Index, usize)> + use<> {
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
