//! A rank's state, and a step: its length, its stages, and trying it again.

use super::boundary::{Boundaries, strength_between};
use super::integrators::{STRENGTH_BUFFERS, Stage, cell_buffers, kept_fields, stages};
use super::phases::{Phase, PhaseTimer};
use super::plan::{self, has_gravity, periodic_axes};
use super::repair::Repair;
use super::source::CellSource;
use super::stage::{Findings, Setback};
use super::step_limit::Rate;
use super::{Progress, Repairs};
use crate::case::{Case, StepSize};
use crate::console::rounded;
use crate::failure::{Failure, Kind};
use crate::grid::{Field, Index, shifted};
use crate::parallel::{Decomposition, Halo, Topology, World};
use crate::simd::Isa;
use crate::sweep::rows::{frame, state_at};
use crate::sweep::{Keep, Kept, Layout, Sweep, Write};

/// How often a step is tried again with half its length: the last measure that keeps the solution
/// positive.
const HALVINGS: u32 = 10;
/// A step may be this much longer than asked, to land on a time that round-off has missed.
const LANDING_TOLERANCE: f64 = 1e-6;
/// If less than this share of a step would be left, the last two steps are made equal.
const SLIVER: f64 = 0.05;

pub struct Stepper<'a, const D: usize> {
    pub(super) case: &'a Case,
    pub(super) world: &'a World,
    pub(super) isa: Isa,
    pub(super) layout: Layout,
    /// Buffer 0 of each is the solution.
    pub(super) cells: Vec<Field>,
    pub(super) strengths: [Vec<Field>; STRENGTH_BUFFERS],
    pub(super) boundaries: Boundaries<'a, D>,
    pub(super) progress: Progress,
    pub(super) repairs: Repairs,
    pub(super) timer: PhaseTimer,
    pub(super) sweep: Sweep,
    /// Whether the solution's halo is filled.
    pub(super) has_halo: bool,
    pub(super) fluxes: Vec<Kept>,
    pub(super) stages: Vec<Stage>,
    pub(super) source: Option<CellSource<D>>,
    pub(super) repair: Repair<D>,
    /// None with a fixed step.
    pub(super) rate: Option<Rate>,
    pub(super) next_dt: f64,
    pub(super) halo: Halo,
    pub(super) topology: Topology,
}

impl<'a, const D: usize> Stepper<'a, D> {
    pub fn new(case: &'a Case, world: &'a World, decomposition: &Decomposition, isa: Isa) -> Self {
        let layout = plan::layout(case, decomposition.block(world.rank()));
        let topology = Topology::new(world, decomposition, periodic_axes(case));
        let boundaries = Boundaries::new(case, &layout);
        let exchanged: Vec<_> = [layout.cells()].into_iter().chain((0..D).map(|axis| layout.strengths(axis))).collect();
        Self {
            case,
            world,
            isa,
            layout,
            cells: (0..cell_buffers(case.scheme.flux)).map(|_| Field::new(layout.cells())).collect(),
            strengths: std::array::from_fn(|_| (0..D).map(|axis| Field::new(layout.strengths(axis))).collect()),
            progress: Progress::default(),
            repairs: Repairs::default(),
            timer: PhaseTimer::new(),
            has_halo: false,
            fluxes: (0..D).map(|axis| kept_fields(case.scheme.flux, layout.fluxes(axis))).collect(),
            stages: stages(case.scheme.flux, has_gravity(case)),
            sweep: plan::sweep(case, layout, isa),
            source: CellSource::new(case, &layout, isa),
            repair: Repair::new(&layout, &topology, boundaries.wraps),
            rate: if let StepSize::Cfl(cfl) = case.time.step { Some(Rate::new(case, cfl, isa)) } else { None },
            next_dt: 0.0,
            halo: Halo::new(&topology, &exchanged),
            boundaries,
            topology,
        }
    }

    /// Makes ready for the first step from the fields and `progress` as they stand.
    pub(super) fn begin(&mut self) -> Result<(), Failure> {
        self.has_halo = false;
        self.world.agree(self.boundaries.advance_to(self.progress.time))?;
        self.next_dt = match self.case.time.step {
            StepSize::Cfl(cfl) => self.dt_at(cfl),
            StepSize::Fixed(dt) => dt,
        };
        Ok(())
    }

    pub(super) fn dt_at(&self, cfl: f64) -> f64 {
        let mut rate = Rate::new(self.case, cfl, self.isa);
        let at_boundaries = self.boundaries.rate(|state| rate.of_state(state));
        let mut largest =
            [self.layout.block.rows().map(|row| rate.of_row::<D>(&self.cells[0], row)).fold(at_boundaries, f64::max)];
        self.world.max_in_place(&mut largest);
        1.0 / largest[0]
    }

    /// Takes the strengths from the jumps between averages, and then from one reconstruction.
    pub(super) fn warm_up(&mut self) {
        self.ensure_halo();
        for (axis, strengths) in self.strengths[0].iter_mut().enumerate() {
            for face in self.layout.block.faces(axis).indices() {
                let [left, right] = [shifted(face, axis, -1), face].map(|cell| state_at(&self.cells[0], cell));
                let strength = strength_between::<D>(self.case, frame(axis), left, right, None);
                (0..2).for_each(|component| strengths.set(component, face, strength[component]));
            }
        }
        self.has_halo = false;
        let keep = Keep { applied: Write::Nothing, pending: Write::Nothing };
        self.sweep_stage(&Stage { keep, ..self.stages[0] }, self.next_dt);
        self.strengths.swap(0, self.stages[0].new_strengths);
        self.has_halo = false;
        self.sweep.take_fallbacks();
    }

    pub(super) fn advance(&mut self, until: f64, vote: f64) -> Result<f64, Failure> {
        self.timer.resume();
        let (time, remaining) = (self.progress.time, until - self.progress.time);
        let mut dt = match remaining / self.next_dt {
            steps if steps <= 1.0 + LANDING_TOLERANCE => remaining,
            steps if steps < 1.0 + SLIVER => 0.5 * remaining,
            _ => self.next_dt,
        };
        let mut halvings = 0;
        loop {
            let end = if dt == remaining { until } else { time + dt };
            if end <= time || end.is_nan() {
                return Err(
                    self.failure(format_args!("the time step has shrunk to {dt:e}, which no longer advances the time"))
                );
            }
            let setback = match self.attempt(dt, end, vote) {
                Ok(vote) => {
                    self.progress = Progress { step: self.progress.step + 1, time: end, dt, ..self.progress };
                    return Ok(vote);
                }
                Err(setback) => setback,
            };
            self.world.agree(self.boundaries.advance_to(time))?;
            match setback {
                Setback::Input(failure) => return Err(failure),
                Setback::NotPositive(cell, buffer) if halvings == HALVINGS => {
                    let own = cell.map_or(Ok(()), |cell| Err(self.describe_cell(cell, buffer, dt)));
                    return self.world.agree(own).map(|()| unreachable!("some rank has found the cell"));
                }
                Setback::NotPositive(..) => self.progress.rejected_steps += 1,
            }
            (dt, halvings) = (0.5 * dt, halvings + 1);
        }
    }

    fn failure(&self, cause: std::fmt::Arguments) -> Failure {
        let Progress { step, time, .. } = self.progress;
        Failure::new(
            Kind::Solution,
            format_args!("the solution failed in step {} at time {}: {cause}", step + 1, rounded(time)),
        )
    }

    fn describe_cell(&self, cell: Index, buffer: usize, dt: f64) -> Failure {
        let centre: Vec<f64> = (0..D).map(|axis| self.case.grid.coordinate(axis, cell[axis], 0.0)).collect();
        let [before, after] = [0, buffer].map(|buffer| {
            let state = self.case.gas.primitive(state_at::<D>(&self.cells[buffer], cell));
            format!(
                "rho = {:.6e}, velocity = [{}], p = {:.6e}",
                state.rho,
                state.velocity.map(|u| format!("{u:.6e}")).join(", "),
                state.p
            )
        });
        self.failure(format_args!(
            "cell {:?} at {centre:.6?} goes from {before} to {after}, even with first-order fluxes and the step halved {HALVINGS} times to {dt:e}",
            &cell[..D]
        ))
    }

    /// All stages of a step of length `dt`, which reaches the time `end`.
    fn attempt(&mut self, dt: f64, end: f64, vote: f64) -> Result<f64, Setback> {
        let mut agreed = Findings::default();
        for number in 0..self.stages.len() {
            let (stage, next) = (self.stages[number], self.stages.get(number + 1).copied());
            self.sweep_stage(&stage, dt);
            self.repairs.fallback_states += self.sweep.take_fallbacks();
            if let Some(source) = &mut self.source {
                source.evaluate(
                    &self.cells[stage.swept],
                    &self.fluxes,
                    stage.keep,
                    self.progress.time + stage.time * dt,
                    dt,
                );
                self.timer.lap(Phase::Update);
            }
            // The next stage's boundaries come first, so that one reduction also covers them.
            let boundaries = self.boundaries.advance_to(next.map_or(end, |next| self.progress.time + next.time * dt));
            self.timer.lap(Phase::Boundaries);
            agreed = self.update_and_repair(&stage, dt, next.is_none(), vote, boundaries)?;
        }
        let last = self.stages[self.stages.len() - 1];
        self.cells.swap(0, last.result);
        self.strengths.swap(0, last.new_strengths);
        self.has_halo = false;
        if self.rate.is_some() {
            self.next_dt = 1.0 / agreed.rate;
        }
        Ok(agreed.vote)
    }
}
