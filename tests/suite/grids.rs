//! Stretched grids.

use crate::support::{Job, furthest};

const WAVY: &str = "'s + 0.03 * (1 - cos(4 * pi * s))'";

fn cube() -> Job {
    let case = r#"
        grid = { x = [0, 1], y = [0, 2], z = [-1, 0], cells = [13, 12, 11] }
        gas.viscosity = 1e-3
        time = { end = 1, max_steps = 12 }
        initial = { rho = 1.3, u = 0.4, v = -0.7, w = 2, p = 1 }
        boundary.all = "periodic"
        output.pictures = false
    "#;
    Job::new(case).set(format!("grid.stretch={{x={WAVY}, y={{fine=[0.5, 1], ratio=2}}, z='s * (1 + 0.2 * s) / 1.2'}}"))
}

#[test]
fn a_uniform_stream_stays_so_to_the_bit() {
    let snapshots = cube().env("ASEDF_SWEEP_ALL", "1").finish().snapshots();
    assert!(["rho", "u", "v", "w", "p"].iter().all(|&name| snapshots[0][name] == snapshots[1][name]));
}

#[test]
fn a_blast_keeps_its_totals_and_its_bits_on_moving_blocks() {
    let job = cube()
        .set("initial.p='1 + 30 * (x + y + z < 0.4)'")
        .set("initial.rho='1 + 0.3 * sin(2 * pi * x) * cos(pi * y)'");
    let alone = job.finish();
    for name in ["mass", "momentum_x", "momentum_y", "momentum_z", "energy"] {
        let column = &alone.history()[name];
        assert!(furthest(column, column[0]) < 1e-14 * column[0].abs(), "{name}");
    }
    job.ranks(4).env("ASEDF_MOVE_EVERY", "3").output("moved").finish().assert_same_results(&alone);
}

#[test]
fn a_wave_keeps_the_full_order_along_every_axis_even_on_a_map_with_a_kink() {
    let case = r#"
        grid = { x = [0, 1], y = [0, 1], z = [0, 1], cells = [1, 1, 1] }
        scheme.order = 7
        time = { end = 0.05, dt = 1e-3 }
        boundary.all = "periodic"
        output.pictures = false
    "#;
    for (axis, name) in ["x", "y", "z"].into_iter().enumerate() {
        let state = format!("{{rho='1 + 0.2 * sin(2 * pi * ({name} - t))', {}=1, p=1}}", ["u", "v", "w"][axis]);
        let job = Job::new(case).set(format!("initial={state}")).set(format!("exact={state}"));
        let [coarse, fine] = [20, 40].map(|count| {
            let cells = [0, 1, 2].map(|other| if other == axis { count } else { 1 });
            let job = job
                .set(format!("grid.cells={cells:?}"))
                .set(format!("grid.stretch.{name}='s + 0.05 * min(s, 1 - s) + 0.05 * sin(2 * pi * s)'"));
            job.finish().number("errors.rho.l1")
        });
        assert!((coarse / fine).log2() > 6.5, "{name}: {coarse:e} and {fine:e}");
    }
}

#[test]
fn the_vortex_converges_as_on_even_cells() {
    let job = Job::shipped("isentropic-vortex").set("time.end=0.5").set("output.pictures=false");
    let order = |job: Job| {
        let [coarse, fine] =
            [96, 192].map(|cells| job.set(format!("grid.cells=[{cells},{cells}]")).finish().number("errors.rho.l1"));
        (coarse / fine).log2()
    };
    let stretched = order(job.set(format!("grid.stretch={{x={WAVY}, y={WAVY}}}")));
    assert!(stretched > 4.0 && stretched > order(job.clone()) - 0.5, "{stretched}");
}

#[test]
fn noise_does_not_grow_in_cells_that_widen_fast() {
    let case = r#"
        grid = { x = [0, 1], y = [0, 1], cells = [16, 32], stretch = { x = { fine = [0.3, 0.3], ratio = 3 }, y = { fine = [0, 0], ratio = 100 } } }
        time = { end = 100, max_steps = 1500 }
        initial = { rho = 1, p = "1 + 1e-6 * noise(1)", v = "1e-6 * noise(2)" }
        boundary.all = "slip"
        output.pictures = false
    "#;
    for (order, geometry) in [(9, "cartesian"), (13, "axisymmetric")] {
        let history = Job::new(case)
            .set(format!("scheme.order={order}"))
            .set(format!("grid.geometry={geometry}"))
            .finish()
            .history();
        assert!(furthest(&history["kinetic_energy"], 0.0) < 3.0 * history["kinetic_energy"][0]);
    }
}

#[test]
fn an_atmosphere_rests_and_a_wall_has_its_true_friction() {
    let case = r#"
        grid = { x = [0, 3000], y = [0, 2e4], cells = [6, 24], stretch = { x = "s * (1 + 0.3 * s) / 1.3", y = "(exp(2.5 * s) - 1) / (exp(2.5) - 1)" } }
        gas.gas_constant = 287
        time.end = 200
        source.gravity = [0, -9.81]
        initial = { rho = "1.2 * exp(-y / 8000)", p = "1.2 * 9.81 * 8000 * exp(-y / 8000)" }
        boundary.all = "slip"
    "#;
    let end = Job::new(case).finish().last_snapshot();
    assert!(furthest(&end["u"], 0.0).max(furthest(&end["v"], 0.0)) < 1e-9);

    let couette = r#"
        grid = { x = [0, 1], y = [0, 1], cells = [1, 16], stretch.y = "(exp(2 * s) - 1) / (exp(2) - 1)" }
        gas.viscosity = 0.05
        time.end = 40
        initial = { rho = 1, u = "0.1 * y", p = 1 }
        boundary = { all = "periodic", y_min = { type = "wall", temperature = 1 }, y_max = { type = "wall", u = 0.1, temperature = 1 } }
        output = { pictures = false, history_every = 1000 }
    "#;
    let walls = Job::new(couette).finish().surfaces();
    assert_eq!(
        [&walls["surface"], &walls["y"], &walls["normal_y"], &walls["area"]],
        [[2.0, 3.0], [0.0, 1.0], [1.0, -1.0], [1.0; 2]]
    );
    assert!((walls["shear_x"][0] / 0.005 - 1.0).abs() < 1e-4 && (walls["shear_x"][1] / 0.005 + 1.0).abs() < 1e-4);
    // Each wall takes half of the work.
    assert!(furthest(&walls["heat_flux"], 2.5e-4) < 1e-6, "{:?}", &walls["heat_flux"]);
}

#[test]
fn a_fine_zone_is_even_and_probes_and_the_check_follow_the_cells() {
    let case = r#"
        grid = { x = [-10, 30], cells = 200, stretch.x = { fine = [-1, 3], ratio = 20 } }
        time = { end = 1, max_steps = 1 }
        initial = { rho = "20 + x", u = "dx", p = 1 }
        boundary.all = "outflow"
        output.probes = [[0.5], [25]]
    "#;
    let outcome = Job::new(case).finish();
    let (start, probes) = (&outcome.snapshots()[0], outcome.probes());
    let cells: Vec<_> = start["x_faces"].windows(2).map(|pair| (pair[0], pair[1] - pair[0])).collect();
    let (dx, widest) = (start["u"][0], cells[199].1);
    assert!(
        cells.iter().all(|&(x, width)| width > 0.999_999 * dx && (width < 1.000_001 * dx || !(-1.0..2.9).contains(&x)))
    );
    assert!((19.0 * dx..=20.0 * dx).contains(&widest) && outcome.summary()["warnings"] == serde_json::json!([]));
    assert!((probes["rho"][0] - 20.5).abs() <= 0.5 * dx && (probes["rho"][1] - 45.0).abs() <= 0.5 * widest);
    let check = Job::new(case).args(&["--check"]).finish().stdout;
    let dt: f64 = check.split("first dt: ").nth(1).unwrap().lines().next().unwrap().parse().unwrap();
    assert!((dt / outcome.history()["dt"][1] - 1.0).abs() < 0.2 && check.contains("widths:"), "{check}");
}

#[test]
fn a_bad_map_is_refused_with_its_place_and_a_rough_one_draws_a_warning() {
    let job = Job::shipped("sod").set("time.max_steps=1");
    for (entry, words) in [
        ("x='s + 0.3 * sin(2 * pi * s)'", &["grid.stretch.x", "folds at s = 0.33", "x = 0.59"][..]),
        ("x='2 * s'", &["grid.stretch.x", "from 0 to 2"]),
        ("x='x^2'", &["grid.stretch.x", "only on s"]),
        ("y='s'", &["grid.stretch.y", "1-D"]),
        ("x={fine=[0.5, 7], ratio=3}", &["grid.stretch.x.fine", "inside the grid"]),
        ("x={fine=[0.5, 0.6], ratio=0.5}", &["grid.stretch.x.ratio", "1 or more"]),
    ] {
        job.set(format!("grid.stretch={{{entry}}}")).run().expect_error(2, words);
    }
    let rough = job.set("grid.stretch.x='if(s < 0.5, 0.8 * s, 1.2 * s - 0.2)'");
    assert!(rough.finish().stderr.contains("differ by 50 % at x = 0.4"));
    rough.set("scheme.flux=hllc").run().expect_error(2, &["grid.stretch", "scheme.face_rule"]);
}
