//! Axisymmetric, cylindrical and spherical grids.

use crate::support::{Job, Snapshot, furthest};
use std::f64::consts::PI;

const PULSE: &str = r#"
    constants = { r2 = "x^2", bump = "1 + 0.3 * exp(-r2 / 0.04)" }
    grid = { x = [0, 1.5], cells = 60, geometry = "spherical" }
    time.end = 0.3
    initial = { rho = "bump", p = "bump^gamma" }
    boundary.all = "slip"
    output.pictures = false
"#;

fn axisymmetric(job: &Job, cells: usize) -> Job {
    job.set(format!("grid={{x=[0,1.5], y=[0,1.5], cells=[{cells},{cells}], geometry='axisymmetric'}}"))
        .set("constants.r2=x^2 + y^2")
}

#[test]
fn gas_at_rest_stays_so_and_has_its_true_mass() {
    let job =
        Job::new(PULSE).set("constants.bump=1.2").set("initial.p=1e5").set("gas.viscosity=0.1").set("time.end=0.02");
    let ring = axisymmetric(&job, 12).set("grid.y=[0.1,1.5]").set("grid.stretch.y=sinh(s)/sinh(1)");
    for (job, volume) in [
        (job.clone(), 4.5 * PI),
        (job.set("grid.geometry=cylindrical"), 2.25 * PI),
        (axisymmetric(&job, 12), 3.375 * PI),
        (ring, 3.36 * PI),
    ] {
        let outcome = job.finish();
        let end = outcome.last_snapshot();
        assert!(
            end.datasets
                .iter()
                .filter(|(name, _)| ["u", "v"].contains(&name.as_str()))
                .all(|(_, speeds)| furthest(speeds, 0.0) < 1e-10)
        );
        assert!(furthest(&outcome.history()["mass"], 1.2 * volume) < 1e-13 * volume);
    }
}

/// The largest difference in density between a grid and one twice as fine, whose cells count by their volume.
fn gap(coarse: &Snapshot, fine: &Snapshot, power: i32) -> f64 {
    let (is_flat, columns) = (coarse.shape.len() == 2, coarse["x"].len());
    let faces = &fine[if is_flat { "y_faces" } else { "x_faces" }];
    let mut sums = vec![[0.0; 2]; coarse["rho"].len()];
    for (cell, rho) in fine["rho"].iter().enumerate() {
        let (i, j) = (cell % (2 * columns), cell / (2 * columns));
        let ring = if is_flat { j } else { i };
        let (volume, sum) =
            (faces[ring + 1].powi(power + 1) - faces[ring].powi(power + 1), &mut sums[j / 2 * columns + i / 2]);
        *sum = [sum[0] + rho * volume, sum[1] + volume];
    }
    sums.iter().zip(&coarse["rho"]).map(|([mass, volume], rho)| (mass / volume - rho).abs()).fold(0.0, f64::max)
}

#[test]
fn a_pulse_through_the_axis_converges_at_fourth_order() {
    let job = Job::new(PULSE);
    let line = |geometry: &str| {
        [60, 120, 240].map(|cells| job.set(format!("grid.geometry={geometry}")).set(format!("grid.cells={cells}")))
    };
    for (jobs, power) in
        [(line("spherical"), 2), (line("cylindrical"), 1), ([40, 80, 160].map(|cells| axisymmetric(&job, cells)), 1)]
    {
        let ends = jobs.map(|job| job.finish().last_snapshot());
        let [coarse, fine] = [0, 1].map(|level| gap(&ends[level], &ends[level + 1], power));
        assert!((coarse / fine).log2() > 3.8, "{coarse:e} and {fine:e}");
    }
}

#[test]
fn viscosity_takes_the_same_energy_as_on_a_grid_with_one_axis_more() {
    let job = Job::new(PULSE).set("gas.viscosity='0.02 * T'").set("gas.bulk_viscosity=0.03");
    let energy = |job: Job| *job.finish().history()["kinetic_energy"].last().unwrap();
    let plane = axisymmetric(&job, 60).set("grid.geometry=cartesian");
    for ratio in [
        energy(job.set("grid.geometry=cylindrical")) / (4.0 * energy(plane)),
        energy(job.clone()) / (2.0 * energy(axisymmetric(&job, 60))),
    ] {
        assert!((ratio - 1.0).abs() < 3e-3, "{ratio}");
    }
}

#[test]
fn a_large_bulk_viscosity_is_stable_at_the_centre() {
    let job = Job::new(PULSE)
        .set("gas={viscosity=0.1, bulk_viscosity=2}")
        .set("constants.bump=1 + 1e-6 * noise(1)")
        .set("grid.cells=20");
    assert!(furthest(&job.finish().last_snapshot()["u"], 0.0) < 1e-6);
}

/// Where the density along a ray last falls through `level`, in cells.
fn front(rho: &[f64], level: f64) -> f64 {
    let last = rho.iter().rposition(|&rho| rho > level).unwrap();
    last as f64 + 0.5 + (rho[last] - level) / (rho[last] - rho[last + 1])
}

/// Along the axis, the diagonal and the radius, in cells.
fn fronts(end: &Snapshot, level: f64) -> [f64; 3] {
    let n = end.shape[0];
    [(1, 1.0), (n + 1, 2f64.sqrt()), (n, 1.0)].map(|(stride, length)| {
        length * front(&end["rho"].iter().copied().step_by(stride).take(n).collect::<Vec<_>>(), level)
    })
}

#[test]
fn sedov_and_noh_stay_round_and_have_their_radius() {
    assert!((front(&Job::shipped("sedov-spherical").finish().last_snapshot()["rho"], 2.5) / 200.0 - 1.0).abs() < 0.01);
    let sedov = Job::shipped("sedov-axisymmetric").set("grid.cells=[60,60]").finish();
    let energy = &sedov.history()["energy"];
    let radii = fronts(&sedov.last_snapshot(), 2.5);
    assert!(radii.iter().all(|&radius| furthest(&radii, radius) < 1.0) && furthest(&radii, 50.0) < 1.5, "{radii:?}");
    assert!(furthest(energy, energy[0]) < 1e-13);

    let noh = r#"
        constants.r = "hypot(x, y)"
        grid = { x = [0, 1], y = [0, 1], cells = [64, 64], geometry = "axisymmetric" }
        gas.gamma = "5/3"
        time.end = 1.5
        initial = { rho = 1, u = "-x / r", v = "-y / r", p = 1e-6 }
        boundary = { x_min = "symmetry", all = { type = "inflow", rho = "(1 + t / r)^2", u = "-x / r", v = "-y / r", p = "1e-6 * (1 + t / r)^(2 * gamma)" } }
        output.pictures = false
    "#;
    let end = Job::new(noh).finish().last_snapshot();
    assert!(furthest(&fronts(&end, 35.0), 32.0) < 1.5, "{:?}", fronts(&end, 35.0));
}

#[test]
fn a_pipe_has_poiseuilles_profile_and_friction() {
    let outcome = Job::shipped("pipe").set("grid.cells=[1,12]").finish();
    assert!(outcome.number("errors.u.linf") < 0.005 * 50.0);
    assert!(furthest(&outcome.surfaces()["shear_x"], 180.0) < 0.2 && outcome.surfaces()["surface"] == [3.0]);
}

#[test]
fn a_jet_has_the_same_bits_on_moving_blocks() {
    let job = Job::shipped("underexpanded-jet")
        .set("grid.cells=[44,30]")
        .set("time.max_steps=30")
        .set("output={pictures=false, average_from=0}");
    job.ranks(5).env("ASEDF_MOVE_EVERY", "4").output("moved").finish().assert_same_results(&job.finish());
}

#[test]
fn a_geometry_that_does_not_fit_is_named() {
    let job = Job::new(PULSE);
    for (setting, words) in [
        ("grid.geometry=axisymmetric", &["grid.geometry", "2-D"][..]),
        ("grid.x=[-1,1]", &["grid.x", "radius"]),
        ("boundary.x_min=outflow", &["boundary.x_min", "is the axis"]),
        ("boundary.x_max=axis", &["boundary.x_max", "radius 0"]),
        ("boundary.all=periodic", &["boundary.all", "cannot be periodic"]),
        ("scheme.sensor=paper", &["grid.geometry", "scheme.face_rule"]),
    ] {
        job.set(setting).run().expect_error(2, words);
    }
}
