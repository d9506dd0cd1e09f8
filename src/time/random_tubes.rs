//! A thousand violent Riemann problems for each flux and three orders. They share one solver, since
//! starting the program takes fifty times as long as solving one.

#[expect(dead_code)]
#[path = "../../tests/suite/support/riemann.rs"]
mod riemann;

use super::*;
use riemann::Tube;

const CELLS: usize = 100;
/// The waves from the tube's closed ends stay out of this part.
const MIDDLE: std::ops::Range<usize> = 25..75;

/// The mean error as a share of the largest density, the drift of mass or energy, and the rejected steps.
fn solve(solver: &mut dyn Solver, case: &Case, tube: &Tube) -> (f64, f64, u64) {
    for cell in solver.block().indices() {
        let [rho, u, p] = if cell[0] < CELLS as i64 / 2 { tube.left } else { tube.right };
        crate::sweep::rows::set_state(
            solver.field_mut(Stored::Cells),
            cell,
            case.gas.conserved(Primitive { rho, velocity: [u], p }),
        );
    }
    solver.start(Progress::default(), StartingStrengths::Derive).unwrap();
    let before = solver.totals();
    while solver.progress().time < tube.end {
        solver.step(tube.end, 0.0).unwrap_or_else(|failure| panic!("{tube:?}: {}", failure.message));
    }
    let after = solver.totals();
    assert!(after.min_rho > 0.0 && after.min_p > 0.0, "{tube:?}");
    let [mass, energy] =
        [0, 4].map(|total| (after.integrals[total].value() / before.integrals[total].value() - 1.0).abs());
    let (exact, found) = (tube.exact_density(), solver.field(Stored::Cells).row(0, [0; 3], CELLS));
    let error = MIDDLE.map(|cell| (found[cell] - exact[cell]).abs()).sum::<f64>() / MIDDLE.len() as f64;
    let largest = exact.into_iter().fold(tube.left[0].max(tube.right[0]), f64::max);
    (error / largest, mass.max(energy), solver.progress().rejected_steps)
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
            let case = Case::from_bytes(text.as_bytes(), "case.toml".as_ref(), &[]).unwrap();
            let layout = Decomposition::new(&case.grid, 1, None, halo_width(&case.scheme)).unwrap();
            let mut solver = create(&case, world, layout, Isa::at_most(u8::MAX));
            let mut random = fastrand::Rng::with_seed(1);
            for _ in 0..1000 {
                let tube = Tube::violent(&mut random, CELLS);
                let (error, drift, rejected) = solve(solver.as_mut(), &case, &tube);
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
