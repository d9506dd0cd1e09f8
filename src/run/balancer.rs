//! When the blocks move, and where to.
//!
//! A rank's measured time says how much work its block holds, slow core included. The sweep's estimate of each
//! cell's effort says where in the block it lies. Every decision rests on reduced values, so all ranks take the same.

use super::memory;
use super::schedule::Schedule;
use super::setup::Simulation;
use crate::failure::Failure;
use crate::parallel::{Decomposition, Query, World};
use crate::sweep::Effort;
use std::time::Instant;

/// The load is looked at after at least this many steps and seconds.
const LEAST_STEPS: u64 = 4;
const LEAST_SECONDS: f64 = 0.02;
/// The weight of the latest look in a rank's pace. The rest evens out noise.
const RECENCY: f64 = 0.4;
/// A move must shorten the step by this share.
const LEAST_GAIN: f64 = 0.03;
/// And the ranks must have waited, and stand to gain, this many times what it costs.
const PAYBACK: f64 = 3.0;
/// The first step on new blocks faults their pages in, which takes about this share of a step.
const FIRST_STEP_DELAY: f64 = 0.5;
/// Costs are summed in whole picoseconds, which no order of adding can change.
const TICKS: f64 = 1e12;

/// A block's effort, and the seconds that each unit of it takes.
pub struct Load {
    pub effort: Effort,
    pub pace: f64,
}

/// Blocks of equal cost, and the seconds of the dearest. Each rank gives its `loads`. Collective.
pub fn plan(world: &World, present: &Decomposition, loads: &[Load]) -> (Decomposition, f64) {
    let layer_costs = |queries: &[Query]| {
        let mut costs = Vec::new();
        for &(cells, axis) in queries {
            let first = costs.len() as i64 - cells.low[axis];
            costs.resize(costs.len() + cells.extent(axis), 0.0);
            for Load { effort, pace } in loads {
                effort.by_layer(cells, axis, |at, cost| costs[(first + at) as usize] += (cost * pace * TICKS).ceil());
            }
        }
        world.sum_in_place(&mut costs);
        costs
    };
    let planned = present.bisected(present.blocks().len(), layer_costs);
    let mut ticks = vec![0.0; planned.blocks().len()];
    for (&block, ticks) in planned.blocks().iter().zip(&mut ticks) {
        loads
            .iter()
            .for_each(|load| load.effort.by_layer(block, 2, |_, cost| *ticks += (cost * load.pace * TICKS).ceil()));
    }
    world.sum_in_place(&mut ticks);
    (planned, ticks.into_iter().fold(0.0, f64::max) / TICKS)
}

pub struct Balancer {
    /// For tests: the blocks move every so many steps, by made-up costs.
    forced_every: Option<u64>,
    next_look: u64,
    /// The step and this rank's working time at the last look. None until the first step on these blocks.
    since: Option<(u64, f64)>,
    pace: Option<f64>,
    /// Seconds that the ranks have waited for the slowest since the last plan.
    waited: f64,
    /// This rank's time for the last move. The first is taken to cost a step.
    move_seconds: Option<f64>,
    pub moves: u64,
}

impl Balancer {
    pub fn new(simulation: &Simulation) -> Option<Self> {
        let forced_every = std::env::var("ASEDF_MOVE_EVERY").ok().and_then(|steps| steps.parse().ok());
        (simulation.case.balances && simulation.world.size() > 1).then_some(Self {
            forced_every,
            next_look: 0,
            since: None,
            pace: None,
            waited: 0.0,
            move_seconds: None,
            moves: 0,
        })
    }

    /// Collective. Comes after each step.
    pub fn keep_even(&mut self, simulation: &mut Simulation) -> Result<(), Failure> {
        let blocks = match self.forced_every {
            Some(steps) => made_up_blocks(simulation, steps),
            None => self.better_blocks(simulation),
        };
        let Some(blocks) = blocks else { return Ok(()) };
        let (started, Simulation { world, case, solver, .. }) = (Instant::now(), simulation);
        let [old, new] = [solver.block(), blocks.blocks()[world.rank()]].map(|block| memory::needed(case, block));
        if memory::has_room_to_grow(world, old, new) {
            solver.move_to(blocks)?;
            (self.since, self.pace, self.move_seconds) = (None, None, Some(started.elapsed().as_secs_f64()));
            self.moves += 1;
        }
        Ok(())
    }

    fn better_blocks(&mut self, Simulation { world, case, solver, .. }: &mut Simulation) -> Option<Decomposition> {
        let (now, working) = (solver.progress(), solver.working_seconds());
        let Some((step, worked)) = self.since else {
            (self.since, self.next_look) = (Some((now.step, working)), now.step + LEAST_STEPS);
            return None;
        };
        if now.step < self.next_look {
            return None;
        }
        let (steps, effort) = ((now.step - step) as f64, solver.effort());
        let total = effort.total();
        let latest = (working - worked) / (steps * total);
        let pace = *self.pace.insert(self.pace.map_or(latest, |pace| pace + RECENCY * (latest - pace)));

        let own = pace * total;
        let (mut largest, mut ticks) = ([own, self.move_seconds.unwrap_or(own)], [(own * TICKS).ceil()]);
        world.max_in_place(&mut largest);
        world.sum_in_place(&mut ticks);
        let (slowest, mean) = (largest[0], ticks[0] / TICKS / world.size() as f64);
        let price = PAYBACK * (largest[1] + FIRST_STEP_DELAY * mean);
        self.since = Some((now.step, working));
        self.next_look = now.step + ((LEAST_SECONDS / slowest) as u64).clamp(LEAST_STEPS, 1000);
        self.waited += steps * (slowest - mean * (1.0 + LEAST_GAIN)).max(0.0);
        if self.waited <= price {
            return None;
        }

        self.waited = 0.0;
        let (planned, dearest) = plan(world, solver.decomposition(), &[Load { effort, pace }]);
        let gain = slowest - dearest;
        (gain > LEAST_GAIN * slowest && gain * Schedule::of(case).steps_left(now) > price).then_some(planned)
    }
}

fn made_up_blocks(Simulation { world, solver, .. }: &mut Simulation, every: u64) -> Option<Decomposition> {
    let step = solver.progress().step;
    step.is_multiple_of(every).then(|| {
        let slowness = xxhash_rust::xxh3::xxh3_64_with_seed(&step.to_le_bytes(), world.rank() as u64) % 8;
        let load = Load { effort: solver.effort(), pace: f64::from(1 << slowness) / TICKS };
        plan(world, solver.decomposition(), &[load]).0
    })
}
