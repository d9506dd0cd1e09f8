//! The `balance` command: how evenly many ranks would share a case, from one process that holds all their blocks.

use super::balancer::{Load, plan};
use super::memory;
use super::schedule::Schedule;
use super::setup::{CaseFile, Simulation};
use super::split::equal_mesh;
use crate::console;
use crate::failure::Failure;
use crate::level::Footprint;
use crate::mesh::Mesh;
use crate::parallel::World;
use crate::phase::Step;
use crate::scheme::settings::{halo_width, periodic_axes};
use crate::scheme::stages::stages;
use crate::state::Progress;

/// Enough for the stencils to settle on the initial state.
const FIRST_STEPS: u64 = 3;
/// Each block is timed so often, and the least time counts. The first pass faults the pages in.
const PASSES: usize = 4;

pub fn project(world: &World, file: &CaseFile, rank_counts: &[u32], moves: u32) -> Result<(), Failure> {
    if world.size() > 1 {
        return Err(Failure::bad_input("balance times one block at a time, so run it without mpirun"));
    }
    let case = file.load(Some(world), &[])?;
    let meshes = rank_counts.iter().map(|&ranks| equal_mesh(&case, ranks as usize, None));
    let meshes = meshes.collect::<Result<Vec<_>, _>>()?;
    let whole = Mesh::undivided(&case.grid, periodic_axes(&case), halo_width(&case.scheme), 0);
    let mut simulation = Simulation::on(world, &case, whole)?;
    simulation.start_from_initial_state()?;
    while simulation.progress().step < FIRST_STEPS && !Schedule::of(&case).is_over(simulation.progress()) {
        simulation.step(case.time.end, 0.0)?;
    }

    console::say("   ranks   moves     mean, ms  slowest, ms  mean/slowest");
    for mut mesh in meshes {
        let ranks = mesh.boxes().len();
        for done in 0..=if ranks > 1 { moves } else { 0 } {
            let loads = time_blocks(&mut simulation, mesh.clone().dealt(|_| 0))?;
            let times = || loads.iter().map(|load| 1e3 * load.pace * load.effort.total());
            let (mean, slowest) = (times().sum::<f64>() / ranks as f64, times().fold(0.0, f64::max));
            console::say(format_args!("{ranks:>8}{done:>8}{mean:>13.3}{slowest:>13.3}{:>14.3}", mean / slowest));
            mesh = plan(world, &mesh, ranks, &loads).0;
        }
    }
    Ok(())
}

/// Of a step's first stage, on each block of a `mesh`.
fn time_blocks(simulation: &mut Simulation, mesh: Mesh) -> Result<Vec<Load>, Failure> {
    let Progress { time, dt, .. } = simulation.progress();
    let Simulation { world, case, level, .. } = simulation;
    let footprint = Footprint::new(case);
    let [held, wanted] = [level.mesh(), &mesh].map(|mesh| memory::needed(&footprint, mesh, 0));
    memory::ensure_room(world, wanted, held)?;
    level.move_to(mesh, time)?;

    let mut least = vec![f64::INFINITY; level.mesh().boxes().len()];
    for _ in 0..PASSES {
        let seconds = level.time_blocks(Step::between(time, dt), stages(case, 0.0, 0.0)[0])?;
        least.iter_mut().zip(seconds).for_each(|(least, seconds)| *least = least.min(seconds));
    }
    let efforts = level.efforts(time).into_iter();
    Ok(efforts.zip(least).map(|(effort, seconds)| Load { pace: seconds / effort.total(), effort }).collect())
}
