//! No-slip walls and viscous fluxes, resolved and not.

use crate::support::{Job, Line, furthest};

/// The shipped case's Mach number and the temperatures of its walls.
const MACH: f64 = 1.5;
const WALLS: [f64; 2] = [1.0, 1.1];

#[test]
fn couette_flow_has_its_exact_velocity_temperature_and_stress() {
    let speed = MACH * 1.4f64.sqrt();
    for (flux, prandtl) in ["gks", "lf", "hllc"].into_iter().flat_map(|flux| [(flux, 0.72), (flux, 1.0)]) {
        let job = Job::shipped("couette").set(format!("scheme.flux={flux}")).set(format!("constants.Pr={prandtl}"));
        let outcome =
            job.set("grid.cells=[1,32]").set("time.end=40").set("output={pictures=false, history_every=1000}").finish();
        assert_eq!(outcome.number("repaired_cells"), 0.0);
        let end = outcome.last_snapshot();
        for (cell, y) in end["y"].iter().enumerate() {
            let heating = prandtl * speed * speed / 7.0 * y * (1.0 - y);
            let temperature = WALLS[0] + (WALLS[1] - WALLS[0]) * y + heating;
            assert!((end["u"][cell] / speed - y).abs() < 0.005, "{flux}, Pr {prandtl}: u at y = {y}");
            assert!(
                (end["p"][cell] / end["rho"][cell] / temperature - 1.0).abs() < 0.005,
                "{flux}, Pr {prandtl}: T at y = {y}"
            );
        }
        // The stress over its exact value, from the slope between each wall and its first cell.
        for stress in [end["u"][0] * 64.0 / speed, (speed - end["u"][31]) * 64.0 / speed] {
            assert!((stress - 1.0).abs() < 0.005, "{flux}, Pr {prandtl}: stress ratio {stress}");
        }
    }
}

/// With μ = T/50 and a steady heat flux, T² is linear in x.
#[test]
fn a_viscosity_law_gives_the_exact_conduction_profile() {
    let case = r#"
        grid = { x = [0, 1], cells = 24 }
        gas = { viscosity = "T / 50", gas_constant = 2 }
        time.end = 25
        initial = { rho = 1, p = 3 }
        boundary = { x_min = { type = "wall", temperature = 1 }, x_max = { type = "wall", temperature = 2 } }
        output = { pictures = false, history_every = 1000 }
    "#;
    for flux in ["gks", "hllc"] {
        let end = Job::new(case).set(format!("scheme.flux={flux}")).finish().last_snapshot();
        for (cell, x) in end["x"].iter().enumerate() {
            let temperature = end["p"][cell] / end["rho"][cell] / 2.0;
            assert!((temperature / (1.0 + 3.0 * x).sqrt() - 1.0).abs() < 0.002, "{flux}: {temperature} at x = {x}");
        }
    }
}

const AIR: &str = r#"gas = { gas_constant = 287, viscosity = "1.458e-6 * T^1.5 / (T + 110.4)" }"#;

#[test]
fn heat_flows_from_hot_to_cold_through_a_layer_that_the_grid_misses() {
    for (line, (gas, wall)) in Line::all().flat_map(|line| [(line, (900.0, 300.0)), (line, (300.0, 3000.0))]) {
        let side = format!("{{ type = 'wall', temperature = {wall} }}");
        let case = format!(
            "{AIR}\ntime.end = 0.01\ninitial = {{ rho = '1e5 / 287 / {gas}', p = 1e5 }}\nboundary = {{ X_min = {side}, X_max = {side} }}"
        );
        let outcome = line.job([0.0, 1.0], 24, &case).finish();
        let [before, after] = outcome.ends("energy");
        assert!((after - before) * (wall - gas) > 0.0, "{line:?}: from {before} to {after}");
        let shares: Vec<_> =
            outcome.last_snapshot().temperature(287.0).iter().map(|found| (found - gas) / (wall - gas)).collect();
        assert!(shares.iter().all(|share| (-1e-3..0.05).contains(share)), "{line:?}: {shares:?}");
    }
}

/// Behind a reflected Mach 2 shock, air of 300 K has 750 K.
#[test]
fn a_shock_reflects_from_a_cold_wall_as_from_any_other() {
    let behind = "rho = '8e5 / (3 * 287 * 300)', U = '1.25 * sqrt(1.4 * 287 * 300)', p = 4.5e5";
    let case = format!(
        "{AIR}\ntime.end = 1.3e-3\ninitial = [{{ rho = '1e5 / (287 * 300)', p = 1e5 }}, {{ where = 'X < 0.25', {behind} }}]
         boundary = {{ X_min = {{ type = 'inflow', {behind} }}, X_max = {{ type = 'wall', temperature = 300 }} }}"
    );
    for line in Line::all() {
        let temperature = line.job([0.0, 0.6], 60, &case).finish().last_snapshot().temperature(287.0);
        assert!(
            furthest(&temperature[40..54], 750.0) < 15.0 && furthest(&temperature, 0.0) < 800.0,
            "{line:?}: {temperature:?}"
        );
    }
}

/// Stokes' first problem: the gas gains the momentum 2 U √(μ t / π).
#[test]
fn a_sliding_wall_drags_no_more_than_viscosity_does() {
    let case = r#"
        grid = { x = [0, 1], y = [0, 1], cells = [2, 8] }
        gas.viscosity = 1e-4
        time.end = 10
        initial = { rho = 1, p = 1 }
        boundary = { all = "periodic", y_min = "wall", y_max = { type = "wall", u = 0.1 } }
        output.pictures = false
    "#;
    for (flux, cells, least) in ["gks", "lf", "hllc"].into_iter().flat_map(|flux| [(flux, 8, 0.3), (flux, 64, 0.98)]) {
        let outcome = Job::new(case).set(format!("scheme.flux={flux}")).set(format!("grid.cells=[2,{cells}]")).finish();
        let share = outcome.ends("momentum_x")[1] / (0.2 * (1e-3 / std::f64::consts::PI).sqrt());
        // Away from the wall, `lf` adds its own viscosity to the young layer's.
        let most = if (flux, cells) == ("lf", 64) { 1.15 } else { 1.02 };
        assert!((least..most).contains(&share), "{flux} on {cells} cells: {share}");
    }
}

#[test]
fn walls_converge_at_third_order_in_an_unsteady_compressible_flow() {
    let case = r#"
        grid = { x = [0, 1], y = [0, 1], cells = [1, 32] }
        gas.viscosity = "0.02 * T"
        time = { end = 1, dt = "2 * dy^2" }
        source = { momentum_x = "4 * t", energy = "3 * t * y" }
        initial = { rho = 1, p = 1 }
        boundary = { all = "periodic", y_min = { type = "wall", temperature = 1 }, y_max = { type = "wall", u = "t^3" } }
        output = { pictures = false, history_every = 1000 }
    "#;
    let ends = [16, 32, 64].map(|cells| Job::new(case).set(format!("grid.cells=[1,{cells}]")).finish().last_snapshot());
    for name in ["rho", "u"] {
        let conserved = |level: usize, cell: usize| {
            ends[level]["rho"][cell] * if name == "u" { ends[level]["u"][cell] } else { 1.0 }
        };
        let [coarse, fine] = [0, 1].map(|level| {
            let gap = |cell| {
                (conserved(level, cell) - 0.5 * (conserved(level + 1, 2 * cell) + conserved(level + 1, 2 * cell + 1)))
                    .abs()
            };
            (0..16 << level).map(gap).sum::<f64>() / f64::from(16 << level)
        });
        assert!((coarse / fine).log2() > 2.9, "{name}: {coarse:e} and {fine:e}");
    }
}

#[test]
fn sound_between_walls_does_not_grow_at_any_viscosity() {
    let case = r#"
        grid = { x = [0, 12], y = [0, 12], cells = [12, 12] }
        time.end = 1500
        initial = { rho = 1, p = "1 + 1e-6 * sin(1e4 * sin(11.3 * floor(x) + 48.3 * floor(y)))" }
        boundary = { all = "wall", y_max = { type = "wall", temperature = 1 } }
        output = { pictures = false, history_every = 1000 }
    "#;
    for viscosity in [1e-6, 3e-3, 1e-2, 0.1] {
        let largest =
            furthest(&Job::new(case).set(format!("gas.viscosity={viscosity}")).finish().last_snapshot()["v"], 0.0);
        assert!(largest < 2e-6, "{largest:e} with a viscosity of {viscosity}");
    }
}
