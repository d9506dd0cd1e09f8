//! Shear and bulk viscosity away from walls.

use crate::support::{Job, Line, furthest};
use std::f64::consts::PI;

/// A sound wave's energy decays at the rate k² (4μ/3 + ζ + (γ-1) μ/Pr) / ρ.
#[test]
fn sound_decays_at_the_rate_of_stokes_and_kirchhoff() {
    let gases = [
        (1.4, "viscosity = 2e-3, bulk_viscosity = 0", 0.0),
        (1.4, "viscosity = 2e-3", 2e-3 * (5.0 / 3.0 - 1.4)),
        (4.0, "viscosity = 2e-3", 0.0),
        (1.4, "viscosity = '2e-3 * T', bulk_viscosity = '5e-3 * T^2'", 5e-3),
    ];
    for ((gamma, laws, bulk), line) in
        gases.into_iter().flat_map(|gas| Line::all().skip(2).map(move |line| (gas, line)))
    {
        let case = format!(
            "constants.wave = '1e-5 * sin(2 * pi * X)'\ngas = {{ gamma = {gamma}, prandtl = 10, {laws} }}\ntime = {{ end = 4, cfl = 0.3 }}
             initial = {{ rho = '1 + wave', U = 'wave * sqrt(gamma)', p = '1 + gamma * wave' }}"
        );
        let [before, after] = line.job([0.0, 1.0], 32, &case).finish().ends("kinetic_energy");
        let rate = 4.0 * PI * PI * (2e-3 * (4.0 / 3.0 + (gamma - 1.0) / 10.0) + bulk);
        let ratio = (before / after).ln() / 4.0 / rate;
        assert!((ratio - 1.0).abs() < 0.01, "gamma {gamma}, {laws}, {line:?}: {ratio}");
    }
}

#[test]
fn viscous_terms_are_second_order_in_time() {
    let job = Job::shipped("manufactured").set("scheme={order=13, gauss_points=4}").set("constants.mu=0.01");
    let job = job.set("grid.cells=[32,32]").set("output.pictures=false");
    let [long, short] =
        [0.01, 0.005].map(|dt| job.set(format!("time={{end=0.16, dt={dt}}}")).finish().number("errors.u.l1"));
    assert!((long / short).log2() > 1.9, "{long:e} and {short:e}");
}

/// With Pr = 3/4 and Stokes' stress, the total enthalpy is constant, and Becker gives the position of each speed.
#[test]
fn a_resolved_shock_has_the_profile_of_becker() {
    let case = r#"
        constants = { slow = 0.375, speed = "slow + (1 - slow) * (1 - tanh(X / 2)) / 2", theta = "(1.125 - speed^2 / 2) / 3.5" }
        gas = { viscosity = 1, bulk_viscosity = 0, prandtl = 0.75 }
        time.end = 150
        initial = { rho = "1 / speed", U = "speed", p = "theta / speed" }
        boundary.all = { type = "inflow", rho = "1 / speed", U = "speed", p = "theta / speed" }
    "#;
    let place = |u: f64| 8.0 * 1.4 / (3.0 * 2.4 * 0.625) * ((1.0 - u).ln() - 0.375 * (u - 0.375).ln());
    let end = Line::PLAIN.job([-30.0, 20.0], 100, case).finish().last_snapshot();
    let inside = end["u"].iter().zip(Line::PLAIN.position(&end)).filter(|(u, _)| (0.4..0.97).contains(*u));
    let offsets: Vec<_> = inside.map(|(&u, x)| x - place(u)).collect();
    assert!(offsets.len() > 10 && furthest(&offsets, offsets[offsets.len() / 2]) < 0.05, "{offsets:?}");
}

#[test]
fn a_law_that_fails_during_the_run_stops_it_with_the_temperature_and_the_place() {
    let heated = Line::PLAIN.job(
        [0.0, 1.0],
        32,
        "time.end = 2\ninitial = { rho = 1, p = 1 }\nsource.energy = '9 * exp(-(9 * X - 7)^2)'",
    );
    for (setting, key) in [
        ("gas.viscosity=1e-3 * (2 - T)", "gas.viscosity"),
        ("gas.bulk_viscosity=1e-3 * sqrt(2 - T)", "gas.bulk_viscosity"),
    ] {
        for job in [heated.ranks(2), heated.set("time.dt=1e-3")] {
            job.set(setting).run().expect_error(2, &[key, "at T = 2.", "x = 0.7"]);
        }
    }
    let cold = heated.set("boundary.all={type='wall', temperature=0.1}").set("gas.viscosity=0.1 * (T - 0.9)");
    cold.run().expect_error(2, &["gas.viscosity", "at T = 0.", "t = 0"]);
}
