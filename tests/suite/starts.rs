//! Noise, and starting from another grid.

use crate::support::{Job, furthest};

const FLOW: &str = r#"
    grid = { x = [0, 1], y = [0, 2], cells = [40, 30] }
    time.end = 0
    initial = { rho = 1, u = "noise(7)", v = "noise(8)", p = 1 }
    boundary.all = "slip"
    output.pictures = false
"#;

#[test]
fn noise_is_uniform_and_fixed_by_the_seed_and_the_cell() {
    let job = Job::new(FLOW);
    let start = job.finish().last_snapshot();
    let mean = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>() / b.len() as f64;
    let (u, v) = (&start["u"], &start["v"]);
    assert!((0.99..=1.0).contains(&furthest(u, 0.0)) && (mean(u, u) - 1.0 / 3.0).abs() < 0.03);
    assert!([&start["rho"], v, &u[1..], &u[40..]].iter().all(|other| mean(u, other).abs() < 0.05));
    job.ranks(3).finish().last_snapshot().assert_identical(&start);
    job.set("source.mass=noise(1)").run().expect_error(2, &["source.mass", "only in [initial]"]);
    job.set("initial.u=noise(x)").run().expect_error(2, &["initial.u", "seed"]);
}

#[test]
fn resampling_keeps_totals_and_signs_and_is_the_same_on_any_ranks() {
    for geometry in ["cartesian", "axisymmetric"] {
        let job = Job::new(FLOW).set(format!("grid.geometry={geometry}")).set("grid.stretch.y=sinh(2 * s) / sinh(2)");
        let old = job
            .set("initial={rho='10^(3 * noise(1))', u='30 * noise(2)', v='y', p='10^(3 * noise(3))'}")
            .output("old")
            .finish();
        for grid in ["grid.cells=[97,61]", "grid.cells=[11,13]", "grid.stretch={x='s * (1 + s) / 2'}"] {
            let job = job.set(grid).set("initial={file='old/snapshot_0000.h5', resample=true}");
            let new = job.finish();
            for name in ["mass", "momentum_x", "momentum_y", "energy"] {
                assert!((new.history()[name][0] / old.history()[name][0] - 1.0).abs() < 1e-12, "{name} with {grid}");
            }
            assert!(new.history()["min_rho"][0] > 0.0 && new.history()["min_p"][0] > 0.0);
            job.ranks(2).output("two").finish().assert_same_results(&new);
            job.set("initial.resample=false").run().expect_error(2, &["resample = true"]);
            job.set("grid.x=[0,3]").run().expect_error(2, &["x_faces", "same domain"]);
        }
    }
}

#[test]
fn resampling_a_smooth_flow_is_second_order() {
    let state = "{rho='2 + sin(3 * x + y)', p=1}";
    let job = Job::new(FLOW).set(format!("initial={state}")).set(format!("exact={state}"));
    let [coarse, fine] = [20, 40].map(|cells| {
        job.set(format!("grid.cells=[{cells},{cells}]")).output("old").finish();
        job.set("grid.cells=[130,130]")
            .set("initial={file='old/snapshot_0000.h5', resample=true}")
            .finish()
            .number("errors.rho.l1")
    });
    assert!((coarse / fine).log2() > 1.8, "{coarse:e} and {fine:e}");
}
