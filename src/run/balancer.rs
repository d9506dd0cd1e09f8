//! When the blocks move, and where to.
//!
//! A rank's measured time says how much work its blocks hold, slow core included. The sweep's estimate of each
//! cell's effort says where in them it lies. Every decision rests on reduced values, so all ranks take the same.

use super::memory;
use super::schedule::Schedule;
use super::setup::Simulation;
use crate::failure::Failure;
use crate::level::Footprint;
use crate::mesh::{Mesh, Query};
use crate::parallel::World;
use crate::sweep::Effort;
use std::time::Instant;
use xxhash_rust::xxh3::xxh3_64_with_seed;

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

/// As many blocks as now, of equal cost, for this many `ranks`, and the seconds of the busiest. Each rank of the `world`
/// gives its `loads`. Collective.
pub fn plan(world: &World, present: &Mesh, ranks: usize, loads: &[Load]) -> (Mesh, f64) {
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
    let planned = present.bisected(ranks, layer_costs);
    let mut ticks = vec![0.0; ranks];
    for (number, &block) in planned.boxes().iter().enumerate() {
        for Load { effort, pace } in loads {
            effort.by_layer(block, 2, |_, cost| ticks[planned.owner(number)] += (cost * pace * TICKS).ceil());
        }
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
        let has_choice = simulation.world.size() > 1 || forced_every.is_some() && simulation.is_subdivided;
        (simulation.case.balances && has_choice).then_some(Self {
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
        let working = simulation.level.timer().working();
        self.keep_even_by(simulation, working)
    }

    /// `working` is this rank's time so far, without that spent waiting for others.
    pub(super) fn keep_even_by(&mut self, simulation: &mut Simulation, working: f64) -> Result<(), Failure> {
        let mesh = match self.forced_every {
            Some(steps) => made_up_mesh(simulation, steps),
            None => self.better_mesh(simulation, working),
        };
        let Some(mesh) = mesh else { return Ok(()) };
        let (started, world) = (Instant::now(), simulation.world);
        let footprint = Footprint::new(simulation.case);
        let [old, new] = [simulation.level.mesh(), &mesh].map(|mesh| memory::needed(&footprint, mesh, world.rank()));
        if memory::has_room_to_grow(world, old, new) {
            simulation.level.move_to(mesh, simulation.progress().time)?;
            (self.since, self.pace, self.move_seconds) = (None, None, Some(started.elapsed().as_secs_f64()));
            self.moves += 1;
        }
        Ok(())
    }

    fn better_mesh(&mut self, simulation: &mut Simulation, working: f64) -> Option<Mesh> {
        let (world, now) = (simulation.world, simulation.progress());
        let Some((step, worked)) = self.since else {
            (self.since, self.next_look) = (Some((now.step, working)), now.step + LEAST_STEPS);
            return None;
        };
        if now.step < self.next_look {
            return None;
        }
        let steps = (now.step - step) as f64;
        let efforts = simulation.level.efforts(now.time);
        let total: f64 = efforts.iter().map(Effort::total).sum();
        let latest = if efforts.is_empty() { 0.0 } else { (working - worked) / (steps * total) };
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
        let loads: Vec<_> = efforts.into_iter().map(|effort| Load { effort, pace }).collect();
        let (planned, dearest) = plan(world, simulation.level.mesh(), world.size(), &loads);
        let gain = slowest - dearest;
        (gain > LEAST_GAIN * slowest && gain * Schedule::of(simulation.case).steps_left(now) > price).then_some(planned)
    }
}

/// Where the ranks' shares are subdivided, every other move also deals the blocks at random, so that a rank may get
/// scattered ones or none.
fn made_up_mesh(simulation: &mut Simulation, every: u64) -> Option<Mesh> {
    let (world, now) = (simulation.world, simulation.progress());
    if !now.step.is_multiple_of(every) {
        return None;
    }
    let random = |seed: usize| xxh3_64_with_seed(&now.step.to_le_bytes(), seed as u64) as usize;
    let efforts = simulation.level.efforts(now.time);
    let present = simulation.level.mesh();
    let load = |(effort, number): (Effort, usize)| Load { effort, pace: f64::from(1 << (random(number) % 8)) / TICKS };
    let loads: Vec<_> = efforts.into_iter().zip(present.numbers_of(world.rank())).map(load).collect();
    let mesh = plan(world, present, world.size(), &loads).0;
    if !simulation.is_subdivided || (now.step / every).is_multiple_of(2) {
        return Some(mesh);
    }
    let idle = random(usize::MAX) % world.size();
    let others = (world.size() - 1).max(1);
    Some(mesh.dealt(|number| (idle + 1 + (random(number) >> 8) % others) % world.size()))
}
