//! Atmospheres at rest stay so, and all else under gravity moves as it should.

use crate::support::{Job, Line, furthest};

const CLOSED: &str = "boundary = { X_min = 'slip', X_max = 'slip' }";

#[test]
fn any_stratification_stays_at_rest() {
    let atmospheres = [
        ("isothermal and deep", 15.0, "rho = 'exp(-X)', p = 'exp(-X)'"),
        ("neutral", 3.0, "rho = '(1 - X / 3.5)^2.5', p = '(1 - X / 3.5)^3.5'"),
        ("with an inversion", 1.0, "rho = '2 - tanh(20 * (X - 0.5))', p = '4 - 2 * X + ln(cosh(20 * (X - 0.5))) / 20'"),
        ("of two layers", 1.0, "rho = 'if(X < 0.43, 3, 1)', p = '4 - X - 2 * min(X, 0.43)'"),
    ];
    for ((name, height, state), line) in
        atmospheres.into_iter().flat_map(|air| Line::all().map(move |line| (air, line)))
    {
        let case = format!("time.end = {}\nsource.gravity = G(-1)\ninitial = {{ {state} }}\n{CLOSED}", 3.0 * height);
        let largest = furthest(line.speed(&line.job([0.0, height], 32, &case).finish().last_snapshot()), 0.0);
        assert!(largest < 1e-9, "{name}, {line:?}: {largest:e}");
    }
}

#[test]
fn an_atmosphere_with_an_open_top_keeps_its_mass() {
    let case = r#"
        time.end = 20
        source.gravity = G(1)
        initial = { rho = "exp(X)", p = "exp(X) * (1 + 1e-4 * exp(-(5 * X + 7)^2))" }
        boundary = { X_min = "outflow", X_max = "slip" }
    "#;
    let tops = ["outflow", "{type='outflow', p='exp(-3)'}", "{type='farfield', rho='exp(x)', p='exp(x)'}"];
    let others =
        tops[1..].iter().map(|top| Line::PLAIN.job([-3.0, 0.0], 48, case).set(format!("boundary.x_min={top}")));
    for (number, job) in Line::all().map(|line| line.job([-3.0, 0.0], 48, case)).chain(others).enumerate() {
        let [before, after] = job.finish().ends("mass");
        assert!((after / before - 1.0).abs() < 1e-3, "run {number}: from {before} to {after}");
    }
}

/// The balance must not take a small pulse for part of the atmosphere.
#[test]
fn a_tiny_pulse_moves_like_a_larger_one() {
    let speeds = [1e-4, 1e-9].map(|size| {
        let case = format!("time.end = 0.25\nsource.gravity = G(-1)\ninitial = {{ rho = '2 - X', p = '3 - 2 * X + X^2 / 2 + {size:e} * exp(-100 * (X - 0.5)^2)' }}\n{CLOSED}");
        Line::PLAIN.job([0.0, 1.0], 50, &case).finish().last_snapshot()["u"].iter().map(|u| u / size).collect::<Vec<_>>()
    });
    let gaps: Vec<_> = speeds[0].iter().zip(&speeds[1]).map(|(larger, tiny)| larger - tiny).collect();
    assert!(furthest(&speeds[1], 0.0) > 0.1 && furthest(&gaps, 0.0) < 1e-3, "{speeds:?}");
}

#[test]
fn a_neutral_atmosphere_from_a_file_keeps_its_potential_temperature() {
    let case = r#"
        constants.exner = "1 - 9.81 * X / (1004.5 * 300)"
        gas.gas_constant = 287
        time.end = 600
        source.gravity = G(-9.81)
        initial = { rho = "1e5 * exner^2.5 / (287 * 300)", p = "1e5 * exner^3.5" }
        boundary.all = "slip"
    "#;
    let job = Line::PLAIN.job([0.0, 6400.0], 32, case);
    let from_formulas = job.output("first").finish();
    for outcome in [job.set("initial={file='first/snapshot_0000.h5'}").finish(), from_formulas] {
        let end = outcome.last_snapshot();
        let potential: Vec<_> =
            end.temperature(287.0).iter().zip(&end["p"]).map(|(found, p)| found * (1e5 / p).powf(2.0 / 7.0)).collect();
        assert!(furthest(&potential, 300.0) < 0.01, "{potential:?}");
    }
}

#[test]
fn heavy_gas_on_light_gas_still_falls() {
    let case = r#"
        grid = { x = [0, 1], y = [-1, 1], cells = [16, 32] }
        time.end = 3
        source.gravity = [0, -1]
        initial = { rho = "if(y > 0, 3, 1)", v = "0.02 * cos(pi * x) * exp(-9 * y^2)", p = "10 - y * if(y > 0, 3, 1)" }
        boundary.all = "slip"
        output.pictures = false
    "#;
    for flux in ["gks", "lf"] {
        let end = Job::new(case).set(format!("scheme.flux={flux}")).finish().last_snapshot();
        assert!(furthest(&end["v"], 0.0) > 0.2 && furthest(&end["rho"], 2.0) < 1.3, "{flux}");
    }
}
