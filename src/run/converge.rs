//! The `converge` command: one case on several grids, with its errors and observed orders.

use super::balancer::Balancer;
use super::errors;
use super::schedule::Schedule;
use super::setup::{CaseFile, Simulation};
use super::split::{agreed_blocks_per_rank, equal_mesh};
use crate::case::Case;
use crate::console::{self, product};
use crate::failure::Failure;
use crate::output::{Errors, Norms, PRIMITIVE_NAMES};
use crate::parallel::World;

/// `counts` are cells along x; the other axes keep their proportion to it. Collective.
pub fn converge(world: &World, file: &CaseFile, counts: &[u32]) -> Result<(), Failure> {
    let base = file.load(Some(world), &[])?;
    if base.exact.is_none() {
        return Err(Failure::bad_input(format_args!("{} has no [exact] table to converge to", file.path.display())));
    }
    if let Some(pair) = counts.windows(2).find(|pair| pair[0] == pair[1]) {
        return Err(Failure::bad_input(format_args!("--cells has {} twice in a row", pair[0])));
    }
    let blocks_per_rank = agreed_blocks_per_rank(world)?;
    // Every grid is checked before the first one runs.
    let cases = counts.iter().map(|&count| {
        let scaled = |cells: &usize| (*cells as f64 * f64::from(count) / base.grid.cells[0] as f64).round().max(1.0);
        let cells: Vec<_> = base.grid.cells[..base.grid.dimension].iter().map(|cells| scaled(cells) as u64).collect();
        let case = file.load(Some(world), &[format!("grid.cells={cells:?}")])?;
        equal_mesh(&case, world.size(), blocks_per_rank).and(Ok(case))
    });
    let cases = cases.collect::<Result<Vec<_>, Failure>>()?;
    base.warnings.iter().for_each(console::warn);

    console::say("       cells    steps  variable          l1  order          l2  order        linf  order");
    let mut previous: Option<(usize, Errors)> = None;
    for case in &cases {
        let (steps, errors) = solve(world, case)?;
        let cells = product(&case.grid.cells[..case.grid.dimension]).replace(' ', "");
        for name in PRIMITIVE_NAMES.into_iter().filter(|name| errors.contains_key(name)) {
            let column = |norm: fn(&Norms) -> f64| {
                let error = norm(&errors[name]);
                let order = previous.as_ref().map(|(count, earlier)| {
                    (norm(&earlier[name]) / error).ln() / (case.grid.cells[0] as f64 / *count as f64).ln()
                });
                let order = order.filter(|order| order.is_finite()).map_or("-".into(), |order| format!("{order:.2}"));
                format!("{error:>12.4e}{order:>7}")
            };
            let columns = [column(|norms| norms.l1), column(|norms| norms.l2), column(|norms| norms.linf)];
            console::say(format_args!("{cells:>12} {steps:>8} {name:>9}{}", columns.concat()));
        }
        previous = Some((case.grid.cells[0], errors));
    }
    Ok(())
}

/// Lands on the snapshot times, as a run does, so that the errors are those of a run.
fn solve(world: &World, case: &Case) -> Result<(u64, Errors), Failure> {
    let mut simulation = Simulation::new(world, case)?;
    simulation.start_from_initial_state()?;
    let (schedule, mut balancer) = (Schedule::of(case), Balancer::new(&simulation));
    while !schedule.is_over(simulation.progress()) {
        simulation.step(schedule.next_time(simulation.progress().time), 0.0)?;
        balancer.as_mut().map_or(Ok(()), |balancer| balancer.keep_even(&mut simulation))?;
    }
    Ok((simulation.progress().step, errors::measure(&simulation)))
}
