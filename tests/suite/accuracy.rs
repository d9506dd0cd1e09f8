//! Smooth flows against the paper's tables and exact solutions.

use crate::support::{Job, Outcome};

fn error(outcome: &Outcome) -> f64 {
    assert_eq!(outcome.number("repaired_cells") + outcome.number("rejected_steps"), 0.0);
    outcome.number("errors.rho.l1")
}

/// From the errors on two grids of `dimension` axes, whose sizes are given.
#[track_caller]
fn assert_order(job: &Job, dimension: usize, [coarse, fine]: [usize; 2], least: f64) {
    let [before, after] =
        [coarse, fine].map(|cells| error(&job.set(format!("grid.cells={:?}", vec![cells; dimension])).finish()));
    let order = (before / after).ln() / (fine as f64 / coarse as f64).ln();
    assert!(order > least, "order {order:.2} from errors {before:e} and {after:e} is below {least}");
}

#[test]
fn the_1d_sine_wave_has_the_errors_of_table_1_with_both_sensors() {
    let table: [(usize, &[f64]); 3] = [
        (5, &[2.585904e-05, 8.337553e-07, 2.680325e-08, 8.585536e-10]),
        (7, &[6.366042e-07, 5.108345e-09, 4.042055e-11]),
        (9, &[1.424192e-08, 2.848478e-11]),
    ];
    for (order, errors) in table {
        for (level, printed) in errors.iter().enumerate() {
            let job = Job::shipped("paper/sine-1d")
                .set(format!("scheme.order={order}"))
                .set("scheme.face_rule=gauss")
                .set(format!("grid.cells={}", 20 << level));
            for sensor in &["paper", "relative"][..if level == 0 { 2 } else { 1 }] {
                let found = error(&job.set(format!("scheme.sensor={sensor}")).finish());
                assert!((found / printed - 1.0).abs() < 1e-3, "order {order}, level {level}, {sensor}: {found:e}");
            }
        }
    }
}

#[test]
fn the_2d_sine_wave_has_errors_below_those_of_table_2() {
    for (order, cells, printed) in
        [(5, 20, 5.695852e-05), (5, 40, 1.882335e-06), (7, 20, 2.475327e-06), (9, 20, 3.661497e-08)]
    {
        let job = Job::shipped("paper/sine-2d")
            .set(format!("scheme.order={order}"))
            .set(format!("grid.cells=[{cells},{cells}]"));
        assert!(error(&job.finish()) <= printed, "order {order}, {cells} cells");
    }
}

/// The sine wave is linear, so only a flow like this one can show a wrong tangential pass. The
/// figures are those of an independent scalar model of the method.
#[test]
fn the_vortex_has_the_errors_of_the_reference_model() {
    for (order, points, model) in [(5, 2, 2.02e-6), (7, 3, 2.67e-7), (9, 4, 5.57e-8), (9, 2, 7.0e-8)] {
        let job = Job::shipped("isentropic-vortex")
            .set(format!("scheme={{order={order}, gauss_points={points}, face_rule=\"gauss\"}}"));
        let found = error(&job.finish());
        assert!((found / model - 1.0).abs() < 0.05, "order {order} with {points} points: {found:e}");
    }
}

#[test]
fn the_one_state_rule_is_as_accurate_on_the_vortex_as_the_papers_with_two_points() {
    for (order, model) in [(5, 2.02e-6), (9, 7.0e-8)] {
        let found = error(&Job::shipped("isentropic-vortex").set(format!("scheme.order={order}")).finish());
        assert!(found < model, "order {order}: {found:e}");
    }
}

#[test]
fn orders_11_and_13_converge_at_their_order() {
    for order in [11, 13] {
        let job =
            Job::shipped("paper/sine-1d").set(format!("scheme.order={order}")).set("time.dt=1e-3").set("time.end=0.5");
        assert_order(&job, 1, [10, 16], f64::from(order) - 0.5);
    }
}

#[test]
fn a_nonlinear_3d_wave_converges_at_the_design_order() {
    for (rule, order) in [("gauss", 5), ("one-state", 5), ("one-state", 7)] {
        assert_order(
            &Job::shipped("steepening-wave-3d")
                .set(format!("scheme={{order={order}, face_rule=\"{rule}\", gauss_points=3}}")),
            3,
            [16, 24],
            f64::from(order) - 0.5,
        );
    }
}

fn manufactured(flux: &str, order: usize) -> Job {
    Job::shipped("manufactured")
        .set(format!("scheme={{flux=\"{flux}\", order={order}, gauss_points=3}}"))
        .set("output.pictures=false")
}

#[test]
fn sources_and_gravity_keep_the_order_in_space() {
    for (flux, order) in [("gks", 5), ("gks", 7), ("lf", 5), ("hllc", 7)] {
        let job = manufactured(flux, order).set("constants.mu=0").set("time={end=0.01, dt=0.001}");
        assert_order(&job, 2, [24, 36], order as f64 - 0.5);
    }
}

#[test]
fn sources_and_gravity_keep_the_order_in_time() {
    for (flux, least) in [("gks", 3.8), ("lf", 2.8)] {
        let job = manufactured(flux, 13)
            .set("scheme.c1=0")
            .set("scheme.gauss_points=4")
            .set("constants.mu=0")
            .set("grid.cells=[32,32]");
        let [long, short] = [0.04, 0.02].map(|dt| error(&job.set(format!("time={{end=0.16, dt={dt}}}")).finish()));
        assert!((long / short).log2() > least, "{flux}: {long:e} and {short:e}");
    }
}

#[test]
fn viscous_terms_converge_at_one_order_less() {
    for flux in ["gks", "lf", "hllc"] {
        let job = manufactured(flux, 5).set("constants.mu=1").set("time={end=2e-7, dt=2e-8}");
        let [coarse, fine] =
            [32, 48].map(|cells| job.set(format!("grid.cells=[{cells},{cells}]")).finish().number("errors.u.l1"));
        assert!((coarse / fine).log(1.5) > 3.7, "{flux}: {coarse:e} and {fine:e}");
    }
}

#[test]
fn a_smooth_inflow_keeps_the_order() {
    let wave = "{type=\"inflow\", rho=\"wave\", u=1, v=1, p=1}";
    let job = Job::shipped("paper/sine-2d")
        .set(format!("boundary.all={wave}"))
        .set("scheme={order=7, c1=0}")
        .set("time.end=0.2");
    assert_order(&job, 2, [20, 30], 6.5);
}
