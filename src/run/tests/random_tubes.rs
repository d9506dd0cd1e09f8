//! A thousand violent Riemann problems for each flux and three orders. They share one simulation, since
//! starting the program takes fifty times as long as solving one.

#[expect(dead_code)]
#[path = "../../../tests/suite/support/riemann.rs"]
mod riemann;

use super::simulations::{case_of, started};
use crate::physics::Primitive;
use crate::run::setup::Simulation;
use crate::state::{FieldId, Progress};
use crate::sweep::rows::set_state;
use crate::time::StartingStrengths;
use riemann::Tube;

const CELLS: usize = 100;
/// The waves from the tube's closed ends stay out of this part.
const MIDDLE: std::ops::Range<usize> = 25..75;

/// The mean error as a share of the largest density, the drift of mass or energy, and the rejected steps.
fn solve(simulation: &mut Simulation, tube: &Tube) -> (f64, f64, u64) {
    let gas = simulation.case.gas;
    let block = &mut simulation.level.state_mut().1[0];
    for cell in block.cells().indices() {
        let [rho, u, p] = if cell[0] < CELLS as i64 / 2 { tube.left } else { tube.right };
        set_state(&mut block.fields.cells[0], cell, gas.conserved(Primitive { rho, velocity: [u], p }));
    }
    simulation.start(Progress::default(), StartingStrengths::Derive).unwrap();
    let before = simulation.level.measurements(0.0).totals;
    while simulation.progress().time < tube.end {
        simulation.step(tube.end, 0.0).unwrap_or_else(|failure| panic!("{tube:?}: {}", failure.message));
    }
    let after = simulation.level.measurements(tube.end).totals;
    assert!(after.min_rho > 0.0 && after.min_p > 0.0, "{tube:?}");
    let mass = (after.integrals.mass.value() / before.integrals.mass.value() - 1.0).abs();
    let energy = (after.integrals.energy.value() / before.integrals.energy.value() - 1.0).abs();
    let exact = tube.exact_density();
    let found = simulation.solution().block(0).field(FieldId::CELLS, 0).row(0, [0; 3], CELLS);
    let error = MIDDLE.map(|cell| (found[cell] - exact[cell]).abs()).sum::<f64>() / MIDDLE.len() as f64;
    let largest = exact.into_iter().fold(tube.left[0].max(tube.right[0]), f64::max);
    (error / largest, mass.max(energy), simulation.progress().rejected_steps)
}

/// Writes a line of CSV for each problem to the file `ASEDF_RANDOM_TUBES`, if that is set.
#[test]
fn all_end_positive_conservative_and_near_their_exact_solutions() {
    crate::parallel::job::succeeds(1, |world| {
        let mut lines = vec!["flux,order,error,drift,rejected".to_owned()];
        for (flux, order) in ["gks", "lf", "hllc"].into_iter().flat_map(|flux| [5, 9, 13].map(|order| (flux, order))) {
            let text = format!(
                "grid = {{ x = [0, 1], cells = {CELLS} }}\nscheme = {{ order = {order}, flux = \"{flux}\" }}\n\
                 time.end = 1\ninitial = {{ rho = 1, p = 1 }}\nboundary.all = \"slip\""
            );
            let case = case_of(&text);
            let mut simulation = started(world, &case, None);
            let mut random = fastrand::Rng::with_seed(1);
            for _ in 0..1000 {
                let tube = Tube::violent(&mut random, CELLS);
                let (error, drift, rejected) = solve(&mut simulation, &tube);
                // As if each of three waves were two cells out of place.
                assert!(error < 6.0 / MIDDLE.len() as f64, "{tube:?}, {flux}, order {order}: an error of {error}");
                assert!(drift < 1e-13, "{tube:?}, {flux}, order {order}: a drift of {drift:e}");
                lines.push(format!("{flux},{order},{error:e},{drift:e},{rejected}"));
            }
        }
        if let Some(path) = std::env::var_os("ASEDF_RANDOM_TUBES") {
            std::fs::write(path, lines.join("\n")).unwrap();
        }
    });
}
