//! The balancer of a real run. Its clock counts faces in place of seconds, so that no test depends on the machine's load.

use super::simulations::{case_of, started};
use crate::parallel::{World, job};
use crate::run::balancer::Balancer;
use crate::run::setup::Simulation;

const STEPS: usize = 60;
/// In made-up seconds. A face that is swept takes one.
const COPIED_FACE: f64 = 0.25;

/// The busiest rank's work over the mean, in the first step and in the last, and the number of moves.
fn balanced_run(world: &World, disturbed: &str) -> ([f64; 2], u64) {
    let case = case_of(&format!(
        "grid = {{ x = [0, 1], y = [0, 6], cells = [64, 384] }}
         time.end = 1
         initial = [{{ rho = 1, p = 1 }}, {{ where = '{disturbed}', rho = '1 + 0.1 * sin(6 * x + y)', p = 1 }}]
         boundary.all = 'periodic'"
    ));
    let mut simulation = started(world, &case, None);
    let mut balancer = Balancer::new(&simulation).unwrap();
    let mut working = 0.0;
    let mut imbalances = Vec::new();
    for _ in 0..STEPS {
        let work = work_of_a_step(&mut simulation);
        let (mut most, mut sum) = ([work], [work]);
        world.max_in_place(&mut most);
        world.sum_in_place(&mut sum);
        imbalances.push(most[0] * world.size() as f64 / sum[0]);
        working += work;
        balancer.keep_even_by(&mut simulation, working).unwrap();
    }
    ([imbalances[0], imbalances[STEPS - 1]], balancer.moves)
}

fn work_of_a_step(simulation: &mut Simulation) -> f64 {
    const STAGES: usize = 2;
    let copied_before = simulation.level.copied_faces();
    simulation.step(1.0, 0.0).unwrap();
    let copied = (simulation.level.copied_faces() - copied_before) as f64;
    let faces: usize =
        simulation.solution().boxes().iter().map(|cells| cells.faces(0).len() + cells.faces(1).len()).sum();
    (STAGES * faces) as f64 - (1.0 - COPIED_FACE) * copied
}

#[test]
fn it_moves_the_blocks_of_an_uneven_flow_and_that_evens_out_the_work() {
    job::succeeds(3, |world| {
        let ([first, last], moves) = balanced_run(world, "abs(y - 1) < 0.7");
        assert!(moves > 0 && first > 1.5, "{moves} moves from {first}");
        assert!(last - 1.0 < 0.25 * (first - 1.0), "from {first} to {last}");
    });
}

#[test]
fn it_leaves_the_blocks_of_an_even_flow_alone() {
    job::succeeds(3, |world| assert_eq!(balanced_run(world, "y < 6").1, 0));
}
