//! The `balance` command: how evenly many ranks would share a case, from one process that times their blocks in turn.

use super::balancer::{Load, plan};
use super::schedule::Schedule;
use super::setup::{CaseFile, Simulation, decompose};
use crate::console;
use crate::failure::Failure;
use crate::parallel::{Decomposition, World};
use crate::solver::Solver;

/// Enough for the stencils to settle on the initial state.
const FIRST_STEPS: u64 = 3;
/// Each block is timed so often, with all others in between, and the least time counts.
const PASSES: usize = 2;

pub fn project(world: &World, file: &CaseFile, rank_counts: &[u32], moves: u32) -> Result<(), Failure> {
    if world.size() > 1 {
        return Err(Failure::bad_input("balance times one block at a time, so run it without mpirun"));
    }
    let case = file.load(Some(world), &[])?;
    let layouts = rank_counts.iter().map(|&ranks| decompose(&case, ranks as usize)).collect::<Result<Vec<_>, _>>()?;
    let whole = Decomposition::new(&case.grid, 1, None, 1).map_err(Failure::bad_input)?;
    let mut simulation = Simulation::on(world, &case, whole.clone())?;
    simulation.start_from_initial_state()?;
    let (solver, schedule) = (simulation.solver.as_mut(), Schedule::of(&case));
    while solver.progress().step < FIRST_STEPS && !schedule.is_over(solver.progress()) {
        solver.step(case.time.end, 0.0)?;
    }

    console::say("   ranks   moves     mean, ms  slowest, ms  mean/slowest");
    for mut blocks in layouts {
        let ranks = blocks.blocks().len();
        for done in 0..=if ranks > 1 { moves } else { 0 } {
            let loads = time_blocks(solver, &blocks)?;
            let times = || loads.iter().map(|load| 1e3 * load.pace * load.effort.total());
            let (mean, slowest) = (times().sum::<f64>() / ranks as f64, times().fold(0.0, f64::max));
            console::say(format_args!("{ranks:>8}{done:>8}{mean:>13.3}{slowest:>13.3}{:>14.3}", mean / slowest));
            blocks = plan(world, &blocks, &loads).0;
        }
    }
    Ok(())
}

fn time_blocks(solver: &mut dyn Solver, blocks: &Decomposition) -> Result<Vec<Load>, Failure> {
    let mut loads: Vec<Load> = Vec::new();
    for rank in (0..PASSES).flat_map(|_| 0..blocks.blocks().len()) {
        let (seconds, effort) = solver.rehearse(blocks, rank)?;
        let pace = seconds / effort.total();
        match loads.get_mut(rank) {
            Some(load) => load.pace = load.pace.min(pace),
            None => loads.push(Load { effort, pace }),
        }
    }
    Ok(loads)
}
