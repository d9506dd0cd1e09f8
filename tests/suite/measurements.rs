//! Averages, slices, integrals and the tables of surfaces.

use crate::support::{Job, Table, furthest};
use std::f64::consts::PI;

/// u = 2 sin 2πt and v = 1 - u/2, at a constant pressure.
const SHAKEN: &str = r#"
    constants.push = "4 * pi * cos(2 * pi * t) * rho"
    grid = { x = [0, 4], y = [0, 1], cells = [4, 2] }
    gas.gas_constant = 2
    time = { end = 1.5, dt = 0.003 }
    initial = { rho = 3, v = 1, p = 12 }
    source = { momentum_x = "push", momentum_y = "-push / 2", energy = "push * (u - v / 2)" }
    boundary.all = "periodic"
    output = { pictures = false, average_from = 0.5, integrals = { moment = "rho * x * u", hot = "T > 1.5" } }
"#;

const DUCT: &str = r#"
    grid = { x = [0, 2], y = [0, 1], z = [0, 1], cells = [16, 12, 10], stretch.y = "sinh(s) / sinh(1)" }
    gas.viscosity = 0.01
    time.end = 0.3
    initial = { rho = "1 + 0.2 * noise(1)", u = 0.5, p = "1 + 4 * (x + y + z < 1)" }
    source.energy = "rho * (1 - T)"
    boundary = { all = "periodic", y_min = "wall", y_max = { type = "wall", temperature = 2 } }
    [output]
    pictures = false
    interval = 0.15
    average_from = 0.02
    slices = [{ z = 0.55 }, { x = 0.3, y = 0.5 }]
    slice_interval = 0.05
    integrals = { hot = "rho * (T > 2)" }
"#;

#[test]
fn averages_and_integrals_have_their_exact_values() {
    let outcome = Job::new(SHAKEN).finish();
    let averages = outcome.read("averages.h5");
    let exact = [
        ("mean_rho", 3.0),
        ("mean_u", 0.0),
        ("mean_v", 1.0),
        ("mean_p", 12.0),
        ("mean_T", 2.0),
        ("cov_uu", 2.0),
        ("cov_uv", -1.0),
        ("cov_vv", 0.5),
        ("cov_pp", 0.0),
    ];
    for (name, value) in exact {
        assert!(furthest(&averages[name], value) < 1e-5, "{name}: {}", averages[name][0]);
    }
    let history = outcome.history();
    assert_eq!(history.names[history.names.len() - 3..], ["enstrophy", "hot", "moment"]);
    assert!(
        history["time"]
            .iter()
            .zip(&history["moment"])
            .all(|(t, moment)| (moment - 48.0 * (2.0 * PI * t).sin()).abs() < 1e-6)
    );
    assert_eq!(furthest(&history["hot"], 4.0), 0.0);
}

#[test]
fn all_are_the_same_on_moving_blocks_and_across_restarts() {
    let job = Job::new(DUCT);
    let whole = job.finish();
    assert_eq!((whole.names("slice_1_", "").len(), whole.names("surface_", "").len()), (7, 3));
    let (snapshot, plane, line) =
        (whole.read("snapshot_0001.h5"), whole.read("slice_0_0003.h5"), whole.read("slice_1_0003.h5"));
    assert_eq!((&plane.shape[..], &line.shape[..], plane.time), (&[12, 16][..], &[10][..], 0.15));
    let row = snapshot["y_faces"].partition_point(|&face| face <= 0.5) - 1;
    assert!(
        plane["rho"] == snapshot["rho"][5 * 192..6 * 192]
            && line["w"].iter().eq(snapshot["w"][16 * row + 2..].iter().step_by(192))
    );

    let parts = job.output("parts").env("ASEDF_MOVE_EVERY", "2").args(&["--resume"]);
    for ranks in [2, 1, 3] {
        parts.ranks(ranks).args(&["--max-walltime", "0.001s"]).run().expect_code(75);
    }
    parts.ranks(4).finish().assert_same_results(&whole);
    // From the older checkpoint, what came after it is written again.
    parts.only_args(&["case.toml", "--resume=parts/checkpoint_0000000003.h5"]).finish().assert_same_results(&whole);
}

#[test]
fn a_resumed_run_may_change_what_it_measures_and_loses_nothing() {
    let job = Job::new(SHAKEN).args(&["--resume"]);
    job.set("time.end=1").finish();
    let resumed = job.set("output.integrals={total='rho'}").set("output.average_from=0").finish();
    assert!(resumed.stderr.contains("averages begin anew at t = 1"));
    assert!(furthest(&resumed.read("averages.h5")["mean_u"], 4.0 / PI) < 1e-4);
    let total = &resumed.history()["total"];
    assert!(total[0].is_nan() && total[total.len() - 1] == 12.0);
    assert_eq!(Table::parse(&resumed.text("previous-1/history.csv"))["hot"][0], 4.0);
}

#[test]
fn surfaces_are_the_default_only_with_a_wall() {
    let job = Job::shipped("sod").set("boundary={all='slip'}").set("time.max_steps=1");
    assert!(job.finish().names("surface_", "").is_empty());
    assert_eq!(
        job.set("output.surfaces=true").finish().surfaces()["p"].iter().map(|p| (p * 1e9).round()).collect::<Vec<_>>(),
        [1e9, 1e8]
    );
    assert!(Job::new(DUCT).set("time.end=0").set("output.surfaces=false").finish().names("surface_", "").is_empty());
}

#[test]
fn a_bad_measurement_names_its_key() {
    for (setting, words) in [
        ("slices=[{z=7}]", &["output.slices", "inside the grid"][..]),
        ("slices=[{x=0, y=0, z=0}]", &["output.slices", "but not all"]),
        ("slice_interval=0", &["output.slice_interval", "above 0"]),
        ("average_from=-1", &["output.average_from", "0 or more"]),
        ("integrals={mass='rho'}", &["output.integrals.mass", "column"]),
        ("integrals={'a,b'='rho'}", &["output.integrals.a,b", "column"]),
    ] {
        Job::new(DUCT).set(format!("output.{setting}")).run().expect_error(2, words);
    }
}
