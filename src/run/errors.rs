//! Norms of the difference from a case's exact solution.

use super::setup::Simulation;
use crate::case::Averager;
use crate::output::{Errors, Norms, PRIMITIVE_NAMES, cell_state, components, primitive_values};
use crate::solver::LaneSum;

/// Collective, and right on the root alone. Empty for a case without `[exact]`.
pub fn measure(simulation: &Simulation) -> Errors {
    let Simulation { world, case, solver, .. } = simulation;
    let Some(exact) = &case.exact else { return Errors::new() };
    let mut averager = Averager::new(&case.grid, case.gas, case.scheme.order);
    let time = solver.progress().time;
    let (mut given, mut sums, mut largest) = ([false; 5], [[LaneSum::default(); 5]; 2], [0.0f64; 5]);
    let mut volume = LaneSum::default();
    for cell in solver.block().indices() {
        let values = primitive_values(cell_state(case, solver.as_ref(), cell));
        let weight = if case.grid.is_uniform() { 1.0 } else { case.grid.volume(cell) };
        volume.add(weight);
        for (k, expected) in averager.exact(exact, cell, time).into_iter().enumerate() {
            let Some(expected) = expected else { continue };
            let error = (values[k] - expected).abs();
            given[k] = true;
            sums[0][k].add(weight * error);
            sums[1][k].add(weight * error * error);
            largest[k] = largest[k].max(error);
        }
    }
    let [sums, squares] = sums.map(|sums| sums.map(|sum| sum.sum().on_root(world)));
    world.max_in_place(&mut largest);
    let volume = volume.sum().on_root(world);
    let norms = |k: usize| {
        // A maximum passes over NaN, which would hide an exact solution that is undefined somewhere.
        let linf = if sums[k].is_nan() { f64::NAN } else { largest[k] };
        Norms { l1: sums[k] / volume, l2: (squares[k] / volume).sqrt(), linf }
    };
    components(case.grid.dimension).filter(|&k| given[k]).map(|k| (PRIMITIVE_NAMES[k], norms(k))).collect()
}
