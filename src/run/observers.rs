//! What watches a run and writes its results. A new kind of output is one more [`Observer`] in [`all`].

use super::schedule::Schedule;
use super::setup::Simulation;
use crate::failure::Failure;
use crate::output::{
    AVERAGES, Counts, Folder, Forces, History, Series, write_averages, write_slice, write_snapshot, write_surfaces,
};
use crate::pictures::Scene;
use crate::state::Progress;

#[derive(Clone, Copy, PartialEq)]
pub enum Moment {
    /// Before the first step of this invocation.
    Start,
    Step,
    /// At the last state, of a finished run or of a failed one.
    End,
    /// With its number. The level's view has been prepared.
    Snapshot(u64),
    /// Every few seconds.
    Flush,
    /// Before one is written. What a resumed run relies on must be on the disk afterwards.
    Checkpoint,
    /// However the run has ended.
    Close,
}

/// What an observer sees.
pub struct Run<'a> {
    pub simulation: Simulation<'a>,
    pub folder: &'a Folder,
    pub counts: Counts,
}

/// Where its time counts in the summary.
#[derive(Clone, Copy)]
pub enum Account {
    History,
    Output,
    Pictures,
}

pub trait Observer {
    /// Collective.
    fn notice(&mut self, moment: Moment, run: &mut Run) -> Result<(), Failure>;
}

pub type Observers<'a> = Vec<(Account, Box<dyn Observer + 'a>)>;

/// Those that the case asks for, in the order in which they write. Collective.
pub fn all<'a>(run: &Run<'a>) -> Result<Observers<'a>, Failure> {
    let Run { simulation: simulation @ Simulation { world, case, isa, .. }, folder, counts } = run;
    let (history, output) =
        (History::open(world, folder, case, *isa, simulation.progress().step, *counts)?, &case.output);
    let series = world.on_root(|| Series::open(folder, case, counts.snapshots))?;
    let mut all: Observers =
        vec![(Account::History, Box::new(history)), (Account::Output, Box::new(Snapshots(series)))];
    if !case.bodies.is_empty() {
        all.push((Account::History, Box::new(Forces::open(world, folder, case, simulation.progress().step)?)));
    }
    if output.surfaces.is_some() {
        all.push((Account::Output, Box::new(SurfaceObserver)));
    }
    if !output.slices.is_empty() {
        all.push((Account::Output, Box::new(Slices::new(run)?)));
    }
    if output.average_from.is_some() {
        all.push((Account::Output, Box::new(Averages { last_step: None })));
    }
    all.push((Account::Pictures, Box::new(PictureObserver)));
    Ok(all)
}

impl Moment {
    /// Whether a table over time gets a row.
    fn has_row(self, simulation: &Simulation, is_empty: bool) -> bool {
        match self {
            Self::Start => is_empty,
            Self::Step => simulation.progress().step.is_multiple_of(simulation.case.output.history_every),
            _ => self == Self::End,
        }
    }
}

impl Observer for Forces<'_> {
    fn notice(&mut self, moment: Moment, Run { simulation, .. }: &mut Run) -> Result<(), Failure> {
        match moment {
            _ if moment.has_row(simulation, self.is_empty()) => self.record(simulation.solution()),
            Moment::Start | Moment::Step | Moment::End => Ok(()),
            Moment::Snapshot(_) | Moment::Flush | Moment::Close => self.flush(),
            Moment::Checkpoint => self.sync(),
        }
    }
}

impl Observer for History<'_> {
    fn notice(&mut self, moment: Moment, Run { simulation, counts, .. }: &mut Run) -> Result<(), Failure> {
        let now = simulation.progress();
        self.count(simulation.level.take_repairs());
        match moment {
            _ if moment.has_row(simulation, self.is_empty()) && !self.has_row_for(now.step) => {
                let measured = simulation.level.measurements(now.time);
                self.record(simulation.solution(), &measured)
            }
            Moment::Start | Moment::Step | Moment::End => Ok(()),
            Moment::Snapshot(_) | Moment::Flush => self.flush(),
            Moment::Checkpoint | Moment::Close => {
                let repairs = self.repairs();
                (counts.fallback_states, counts.repaired_cells) = (repairs.fallback_states, repairs.repaired_cells);
                if moment == Moment::Checkpoint { self.sync() } else { self.flush() }
            }
        }
    }
}

/// The root has the series.
struct Snapshots(Option<Series>);

impl Observer for Snapshots {
    fn notice(&mut self, moment: Moment, run: &mut Run) -> Result<(), Failure> {
        let simulation @ Simulation { world, .. } = &run.simulation;
        match moment {
            Moment::Snapshot(number) => {
                write_snapshot(world, &run.folder.snapshot(number), simulation.solution())?;
                world.agree(self.0.as_mut().map_or(Ok(()), |series| series.add(number, simulation.progress().time)))
            }
            Moment::Close => world.agree(self.0.as_mut().map_or(Ok(()), Series::write)),
            _ => Ok(()),
        }
    }
}

struct SurfaceObserver;

impl Observer for SurfaceObserver {
    fn notice(&mut self, moment: Moment, run: &mut Run) -> Result<(), Failure> {
        let Moment::Snapshot(number) = moment else { return Ok(()) };
        write_surfaces(run.simulation.world, &run.folder.surface(number), run.simulation.solution())
    }
}

/// Their numbers go on from those in the folder, so a change of the interval overwrites none.
struct Slices {
    count: u64,
    last_step: Option<u64>,
    /// After the step before.
    earlier: Progress,
}

impl Slices {
    fn new(Run { simulation: simulation @ Simulation { world, .. }, folder, .. }: &Run) -> Result<Self, Failure> {
        let last = world.on_root(|| folder.last_slice())?.flatten();
        let mut facts = last
            .map_or([0.0; 2], |(number, step)| [number + 1, step.map_or(0, |step| step + 1)].map(|count| count as f64));
        world.max_in_place(&mut facts);
        Ok(Self { count: facts[0] as u64, last_step: (facts[1] as u64).checked_sub(1), earlier: simulation.progress() })
    }
}

impl Observer for Slices {
    fn notice(&mut self, moment: Moment, run: &mut Run) -> Result<(), Failure> {
        let simulation @ Simulation { world, case, .. } = &run.simulation;
        let now = simulation.progress();
        let is_due = match moment {
            Moment::Start => self.count == 0,
            Moment::Step => Schedule::of(case).passes_slice(std::mem::replace(&mut self.earlier, now).time, now.time),
            _ => moment == Moment::End,
        };
        if is_due && self.last_step.replace(now.step) != Some(now.step) {
            for (which, cut) in case.output.slices.iter().enumerate() {
                write_slice(world, &run.folder.slice(which, self.count), simulation.solution(), cut)?;
            }
            self.count += 1;
        }
        Ok(())
    }
}

struct Averages {
    last_step: Option<u64>,
}

impl Observer for Averages {
    fn notice(&mut self, moment: Moment, run: &mut Run) -> Result<(), Failure> {
        let simulation @ Simulation { world, .. } = &run.simulation;
        let (is_due, step) = (matches!(moment, Moment::Snapshot(_) | Moment::Checkpoint), simulation.progress().step);
        if is_due && self.last_step.replace(step) != Some(step) {
            write_averages(world, &run.folder.path().join(AVERAGES), simulation.solution())?;
        }
        Ok(())
    }
}

struct PictureObserver;

impl Observer for PictureObserver {
    fn notice(&mut self, moment: Moment, run: &mut Run) -> Result<(), Failure> {
        let (Moment::Snapshot(number), simulation) = (moment, &run.simulation) else { return Ok(()) };
        let (case, time) = (simulation.case, simulation.progress().time);
        Scene { case, time, snapshot: &run.folder.snapshot(number) }.draw(simulation.world, simulation.solution())
    }
}
