//! Stepping, and writing what is due after each step.

use super::balancer::Balancer;
use super::clock::{Clock, Vote};
use super::errors;
use super::observers::{self, Account, Moment, Observers, Run};
use super::progress::ProgressLines;
use super::schedule::Schedule;
use super::setup::Simulation;
use crate::console::{self, counted, duration, rounded};
use crate::failure::{Failure, Kind};
use crate::output::{Checkpoint, Counts, Folder, PRIMITIVE_NAMES, Status, Summary};
use crate::pictures::write_report;
use std::time::{Duration, Instant};

/// Every method is collective.
pub struct TimeLoop<'a> {
    run: Run<'a>,
    observers: Observers<'a>,
    schedule: Schedule,
    clock: Clock,
    lines: ProgressLines,
    balancer: Option<Balancer>,
    first_step: u64,
    stepping: Duration,
    /// Part of `stepping`.
    balancing: Duration,
    /// By [`Account`].
    observing: [Duration; 3],
}

impl<'a> TimeLoop<'a> {
    pub fn new(simulation: Simulation<'a>, folder: &'a Folder, counts: Counts, clock: Clock) -> Result<Self, Failure> {
        let (schedule, start) = (Schedule::of(simulation.case), simulation.progress());
        let run = Run { simulation, folder, counts };
        Ok(Self {
            balancer: Balancer::new(&run.simulation),
            observers: observers::all(&run)?,
            run,
            schedule,
            clock,
            lines: ProgressLines::new(schedule, start),
            first_step: start.step,
            stepping: Duration::ZERO,
            balancing: Duration::ZERO,
            observing: Default::default(),
        })
    }

    pub fn run(mut self) -> Result<Status, Failure> {
        match self.advance() {
            Ok(None) => self.conclude(Status::Finished, None),
            Ok(Some(reason)) => self.conclude(Status::Stopped, Some(reason)),
            Err(failure) => {
                // The first cause is the one to report, so what else fails on the way out is a warning.
                if failure.kind != Kind::File {
                    self.notify(Moment::End).and_then(|()| self.snapshot()).unwrap_or_else(console::warn);
                }
                if let Err(second) = self.conclude(Status::Failed, Some(&failure.message)) {
                    console::warn(second);
                }
                Err(failure)
            }
        }
    }

    /// Steps to the end, or to a stop, whose reason it gives.
    fn advance(&mut self) -> Result<Option<&'static str>, Failure> {
        let output = &self.run.simulation.case.output;
        self.notify(Moment::Start)?;
        if self.run.counts.snapshots == 0 {
            self.snapshot()?;
        }
        let mut now = self.run.simulation.progress();
        while !self.schedule.is_over(now) {
            let started = Instant::now();
            let before = now.time;
            let target = self.schedule.next_time(now.time);
            let own_vote = self.clock.vote(output.checkpoint_interval);
            let vote = Vote::from_number(self.run.simulation.step(target, own_vote.number())?);
            self.stepping += started.elapsed();
            now = self.run.simulation.progress();
            if self.schedule.is_over(now) {
                break;
            }
            self.notify(Moment::Step)?;
            self.clock.note_step(started.elapsed());
            if self.schedule.passes_snapshot(before, now.time) {
                self.snapshot()?;
            }
            match vote {
                Vote::GoOn => {}
                Vote::FlushHistory => self.flush()?,
                Vote::Checkpoint => self.checkpoint()?,
                stop => return self.checkpoint().and(Ok(stop.reason_to_stop())),
            }
            self.balance()?;
            self.lines.print_if_due(now);
        }
        self.notify(Moment::End)?;
        self.snapshot()?;
        self.checkpoint().and(Ok(None))
    }

    fn balance(&mut self) -> Result<(), Failure> {
        let Some(balancer) = &mut self.balancer else { return Ok(()) };
        let started = Instant::now();
        balancer.keep_even(&mut self.run.simulation)?;
        self.balancing += started.elapsed();
        self.stepping += started.elapsed();
        Ok(())
    }

    fn notify(&mut self, moment: Moment) -> Result<(), Failure> {
        let in_phases =
            |run: &Run| run.simulation.level.timer().by_activity().iter().map(|(_, seconds)| seconds).sum::<f64>();
        for (account, observer) in &mut self.observers {
            let (started, before) = (Instant::now(), in_phases(&self.run));
            observer.notice(moment, &mut self.run)?;
            // One may do the next step's first halo exchange, which is part of stepping.
            let exchanging = Duration::from_secs_f64(in_phases(&self.run) - before);
            self.stepping += exchanging;
            self.observing[*account as usize] += started.elapsed().saturating_sub(exchanging);
        }
        Ok(())
    }

    fn flush(&mut self) -> Result<(), Failure> {
        self.clock.note_flush();
        self.notify(Moment::Flush)
    }

    /// Writes a snapshot of the present step, unless there is one.
    fn snapshot(&mut self) -> Result<(), Failure> {
        let started = Instant::now();
        let number = self.run.counts.snapshots;
        let now = self.run.simulation.progress();
        if number > 0 && self.run.counts.last_snapshot_step == now.step {
            return Ok(());
        }
        self.run.simulation.level.prepare_view(now.time);
        self.notify(Moment::Snapshot(number))?;
        (self.run.counts.snapshots, self.run.counts.last_snapshot_step) = (number + 1, now.step);
        self.clock.note_snapshot(started.elapsed());
        self.lines.print(now, &self.run.folder.snapshot(number).file_name().unwrap_or_default().to_string_lossy());
        Ok(())
    }

    fn checkpoint(&mut self) -> Result<(), Failure> {
        let (started, now) = (Instant::now(), self.run.simulation.progress());
        self.notify(Moment::Checkpoint)?;
        let Run { simulation: simulation @ Simulation { world, .. }, folder, counts } = &self.run;
        let writing = Instant::now();
        let path = folder.checkpoint(now.step);
        Checkpoint::write(world, &path, simulation.solution(), *counts)?;
        world.on_root(|| folder.remove_old_checkpoints())?;
        self.clock.note_checkpoint(started.elapsed());
        self.observing[Account::Output as usize] += writing.elapsed();
        self.lines.print(now, &path.file_name().unwrap_or_default().to_string_lossy());
        Ok(())
    }

    fn conclude(&mut self, status: Status, reason: Option<&str>) -> Result<Status, Failure> {
        self.notify(Moment::Close)?;
        let world = self.run.simulation.world;
        let summary = self.summary(status, reason);
        world.on_root(|| summary.write(self.run.folder))?;
        // The results are safe by now, and `plot` can make the report again.
        world
            .on_root(|| write_report(self.run.folder.path(), self.run.simulation.case))
            .map(drop)
            .unwrap_or_else(console::warn);

        for (name, norms) in PRIMITIVE_NAMES.iter().filter_map(|name| summary.errors.get_key_value(name)) {
            console::say(format_args!(
                "error in {name}: l1 {:.4e}, l2 {:.4e}, linf {:.4e}",
                norms.l1, norms.l2, norms.linf
            ));
        }
        if summary.repaired_cells + summary.rejected_steps > 0 {
            console::say(format_args!(
                "to stay positive: {} redone at first order, {} redone at half the length",
                counted(summary.repaired_cells, "cell update"),
                counted(summary.rejected_steps, "step")
            ));
        }
        let (time, steps, took) =
            (rounded(summary.time), counted(summary.steps, "step"), duration(summary.wall_seconds));
        let (at, folder) = (format!("at t = {time} after {steps}, in {took}"), self.run.folder.path().display());
        console::say(match (status, reason) {
            (Status::Stopped, Some(reason)) => format!("stopped by {reason} {at}; --resume goes on from {folder}"),
            (Status::Failed, _) => format!("failed {at}; what was written is in {folder}"),
            _ => format!("finished {at}; results are in {folder}"),
        });
        Ok(status)
    }

    fn summary(&self, status: Status, reason: Option<&str>) -> Summary<'_> {
        let Simulation { world, case, level, blocks, isa, warnings, .. } = &self.run.simulation;
        let own = [
            ("balance", self.balancing),
            ("history", self.observing[Account::History as usize]),
            ("output", self.observing[Account::Output as usize]),
            ("pictures", self.observing[Account::Pictures as usize]),
        ]
        .map(|(name, took)| (name, took.as_secs_f64()));
        let (names, mut sums): (Vec<_>, Vec<_>) = level.timer().by_activity().into_iter().chain(own).unzip();
        let (mut largest, mut loop_seconds) = (sums.clone(), [self.stepping.as_secs_f64()]);
        let mut copied_faces = [level.copied_faces() as f64];
        let [mut all_working, mut most_working] = [[level.timer().working()]; 2];
        world.sum_in_place(&mut all_working);
        world.max_in_place(&mut most_working);
        world.sum_in_place(&mut copied_faces);
        world.sum_in_place(&mut sums);
        world.max_in_place(&mut largest);
        world.max_in_place(&mut loop_seconds);
        let now = self.run.simulation.progress();
        let cell_steps = case.grid.all_cells().len() as f64 * (now.step - self.first_step) as f64;
        Summary {
            status,
            reason: reason.map(str::to_owned),
            title: &case.title,
            version: env!("CARGO_PKG_VERSION"),
            steps: now.step,
            first_step: self.first_step,
            time: now.time,
            cells: &case.grid.cells[..case.grid.dimension],
            ranks: world.size(),
            blocks: &blocks[..case.grid.dimension],
            boxes: level.mesh().boxes().len(),
            simd: isa.name(),
            errors: errors::measure(&self.run.simulation),
            wall_seconds: self.clock.elapsed().as_secs_f64(),
            loop_seconds: loop_seconds[0],
            ns_per_cell_step: if cell_steps > 0.0 { 1e9 * loop_seconds[0] / cell_steps } else { 0.0 },
            phase_seconds: names.iter().zip(sums).map(|(&name, sum)| (name, sum / world.size() as f64)).collect(),
            phase_seconds_max: names.into_iter().zip(largest).collect(),
            fallback_states: self.run.counts.fallback_states,
            repaired_cells: self.run.counts.repaired_cells,
            rejected_steps: now.rejected_steps,
            copied_faces: copied_faces[0] as u64,
            rebalances: self.balancer.as_ref().map_or(0, |balancer| balancer.moves),
            imbalance: (most_working[0] * world.size() as f64 / all_working[0]).max(1.0),
            warnings,
            case: &case.resolved,
        }
    }
}
