//! Everyday set-ups in air, in SI units and on coarse grids, whose answers physics dictates.

use crate::support::{Job, Outcome, Snapshot, furthest};

const ROOM: &str = r#"
constants = { rho0 = "1e5 / (287 * 300)", c0 = "sqrt(1.4 * 287 * 300)" }
grid = { x = [0, 2], y = [0, 1], cells = [20, 12] }
gas = { gas_constant = 287, viscosity = "1.458e-6 * T^1.5 / (T + 110.4)" }
time.end = 0.05
initial = { rho = "rho0", p = 1e5 }
boundary.all = "wall"
output = { pictures = false, history_every = 100 }
"#;
const RHO: f64 = 1e5 / (287.0 * 300.0);

fn run(settings: &[&str]) -> Outcome {
    settings.iter().fold(Job::new(ROOM), |job, setting| job.set(setting)).finish()
}

fn end(settings: &[&str]) -> Snapshot {
    run(settings).last_snapshot()
}

#[track_caller]
fn assert_uniform(end: &Snapshot, [u, v]: [f64; 2], speed: f64) {
    let gaps = [furthest(&end["u"], u), furthest(&end["v"], v), furthest(&end["p"], 1e5) / (RHO * 347.0)];
    assert!(gaps.iter().all(|&gap| gap < speed), "{gaps:?}");
}

fn entropy(snapshot: &Snapshot) -> f64 {
    snapshot["rho"].iter().zip(&snapshot["p"]).map(|(rho, p)| rho * (p.ln() - 1.4 * rho.ln())).sum()
}

#[test]
fn still_air_stays_still_behind_every_type_of_side() {
    let sides = "boundary={x_min={type='reservoir', p=1e5, temperature=300}, x_max={type='outflow', p=1e5}, y_min={type='wall', temperature=300}, y_max={type='farfield', rho='rho0', p=1e5}}";
    assert_uniform(&end(&[sides, "time.end=0.5"]), [0.0; 2], 1e-8);
}

#[test]
fn a_slanted_wind_passes_through_a_far_field_at_any_speed() {
    for [u, v] in [[3.0, 1.0], [100.0, -60.0], [345.0, 20.0], [-900.0, 200.0]] {
        let state = format!("rho='rho0', u={u}, v={v}, p=1e5");
        assert_uniform(
            &end(&[
                &format!("initial={{{state}}}"),
                &format!("boundary.all={{type='farfield', {state}}}"),
                "time.end=0.2",
            ]),
            [u, v],
            1e-7,
        );
    }
}

#[test]
fn a_far_field_sets_still_air_moving() {
    assert_uniform(
        &end(&["boundary.all={type='farfield', rho='rho0', u=60, v=20, p=1e5}", "time.end=0.4"]),
        [60.0, 20.0],
        0.1,
    );
}

#[test]
fn a_blast_leaves_through_a_far_field() {
    let blast = "initial=[{rho='rho0', p=1e5}, {where='(x - 1)^2 + (y - 0.5)^2 < 0.05', rho='8 * rho0', p=2e6}]";
    for side in ["boundary.all={type='farfield', rho='rho0', p=1e5}", "boundary.all={type='outflow', p=1e5}"] {
        let end = end(&[blast, side, "time.end=0.4"]);
        assert!(furthest(&end["p"], 1e5) < 2e3, "{side}: {}", furthest(&end["p"], 1e5));
    }
}

#[test]
fn walls_that_move_with_the_wind_change_nothing() {
    let walls = "boundary={all='periodic', y_min={type='wall', u=250}, y_max={type='wall', u=250, temperature=300}}";
    assert_uniform(&end(&[walls, "initial.u=250"]), [250.0, 0.0], 1e-8);
}

#[test]
fn couette_flow_is_the_same_in_a_moving_frame() {
    let [still, moving] = [0, 400].map(|frame| {
        let walls = format!("boundary={{all='periodic', y_min={{type='wall', u={frame}}}, y_max={{type='wall', u={}, temperature=350}}}}", frame + 200);
        end(&[&walls, &format!("initial.u={frame}"), "gas.viscosity=0.5", "grid.cells=[1,12]"])
    });
    let gaps: Vec<_> = still["p"].iter().zip(&moving["p"]).map(|(still, moving)| moving / still).collect();
    assert!(furthest(&gaps, 1.0) < 1e-4, "{gaps:?}");
}

#[test]
fn a_closed_room_keeps_its_energy_and_gains_entropy() {
    let outcome = run(&["initial=[{rho='rho0', p=1e5}, {where='x + y < 0.8', rho='3 * rho0', u=200, p=5e5}]"]);
    let ([before, after], snapshots) = (outcome.ends("energy"), outcome.snapshots());
    assert!((after / before - 1.0).abs() < 1e-13 && entropy(&snapshots[1]) > entropy(&snapshots[0]));
}

#[test]
fn a_slow_eddy_in_a_room_only_loses_energy() {
    let [before, after] = run(&["initial={rho='rho0', u='5 * sin(pi*x) * cos(pi*y)', v='-5 * cos(pi*x) * sin(pi*y)', p='1e5 + 6.25 * rho0 * (cos(2*pi*x) + cos(2*pi*y))'}", "time.end=0.5"]).ends("kinetic_energy");
    assert!((0.98..1.0).contains(&(after / before)), "from {before} to {after}");
}

#[test]
fn a_hot_spot_in_a_wind_makes_no_sound() {
    let spot = "initial=[{rho='rho0', u=30, v=10, p=1e5}, {where='(x - 1)^2 + (y - 0.5)^2 < 0.08', rho='rho0 / 8', u=30, v=10, p=1e5}]";
    assert_uniform(&end(&[spot, "boundary.all=periodic", "gas.viscosity=0"]), [30.0, 10.0], 1e-7);
}

#[test]
fn a_heater_gives_a_room_just_its_energy() {
    let [before, after] = run(&["source.energy=1e6 * (0.01 < t < 0.0101)"]).ends("energy");
    assert!(((after - before) / 200.0 - 1.0).abs() < 1e-6, "{}", after - before);
}

#[test]
fn a_room_takes_on_the_temperature_of_its_walls() {
    let end =
        end(&["boundary.all={type='wall', temperature=600}", "gas.viscosity=5", "grid.cells=[8,6]", "time.end=0.5"]);
    assert!(furthest(&end.temperature(287.0), 600.0) < 0.1);
}

#[test]
fn a_reservoir_fills_a_tank_to_its_own_pressure() {
    let end = end(&[
        "boundary={all='slip', x_min={type='reservoir', p=3e6, temperature=300}}",
        "gas.viscosity=20",
        "grid.cells=[20,1]",
        "time.end=0.5",
    ]);
    assert!(furthest(&end["p"], 3e6) < 3e4, "{:?}", &end["p"]);
}

#[test]
fn a_tank_vents_into_a_reservoir_or_an_outflow() {
    for side in ["{type='reservoir', p=1e5, temperature=300}", "{type='outflow', p=1e5}"] {
        let end = end(&[
            &format!("boundary={{all='slip', x_max={side}}}"),
            "initial={rho='20 * rho0', p=2e6}",
            "gas.viscosity=20",
            "grid.cells=[20,1]",
            "time.end=0.5",
        ]);
        assert!(furthest(&end["p"], 1e5) < 2e3, "{side}: {:?}", &end["p"]);
    }
}

/// Between pressures, the mean speed is Δp H² / (12 μ L).
#[test]
fn a_channel_has_the_flow_rate_of_poiseuille() {
    let sides =
        "boundary={all='wall', x_min={type='reservoir', p=100200, temperature=300}, x_max={type='outflow', p=1e5}}";
    let end = end(&[sides, "gas.viscosity=8", "grid={x=[0,4], y=[0,1], cells=[24,8]}", "time.end=0.6"]);
    let mean = end["u"].iter().sum::<f64>() / 192.0;
    assert!((mean / (200.0 / (12.0 * 8.0 * 4.0)) - 1.0).abs() < 0.1, "{mean}");
}

#[test]
fn a_jet_from_a_wall_keeps_the_room_at_its_outlets_pressure() {
    let jet = "boundary={all='slip', x_min=[{type='wall'}, {where='abs(y - 0.5) < 0.17', type='inflow', rho='rho0', u=100, p=1e5}], x_max={type='outflow', p=1e5}}";
    let end = end(&[jet, "time.end=0.4"]);
    assert!(furthest(&end["p"], 1e5) < RHO * 1e4 && furthest(&end["u"], 0.0) < 130.0, "{}", furthest(&end["p"], 1e5));
}

const SKY: [&str; 5] = [
    "grid={x=[0,2e4], y=[0,1e4], cells=[20,12]}",
    "constants={cooled='1 - 0.0065 * y / 288', air='101325 * cooled^(9.81 / 287 / 0.0065)', dense='air / (287 * 288 * cooled)'}",
    "source.gravity=[0,-9.81]",
    "time.end=2000",
    "boundary={all='periodic', y_min='wall', y_max='slip'}",
];

#[test]
fn the_standard_atmosphere_rests_on_the_ground() {
    let end = end(&[&SKY[..], &["initial={rho='dense', p='air'}"]].concat());
    assert!(furthest(&end["v"], 0.0) < 1e-6, "{}", furthest(&end["v"], 0.0));
}

#[test]
fn a_wind_through_the_standard_atmosphere_stays_level() {
    let sides =
        "boundary={all='slip', x_min={type='farfield', rho='dense', u=20, p='air'}, x_max={type='outflow', p='air'}}";
    let end = end(&[&SKY[..], &["initial={rho='dense', u=20, p='air'}", sides]].concat());
    assert!(
        furthest(&end["v"], 0.0) < 0.05 && furthest(&end["u"], 20.0) < 0.2,
        "{} {}",
        furthest(&end["v"], 0.0),
        furthest(&end["u"], 20.0)
    );
}

#[test]
fn a_warm_bubble_rises_and_no_faster_than_its_buoyancy_allows() {
    let bubble = "initial={rho='dense * (1 - 0.01 * exp(-((x - 1e4)^2 + (y - 3e3)^2) / 2e3^2))', p='air'}";
    let end = end(&[&SKY[..], &[bubble, "time.end=100"]].concat());
    assert!((1.0..9.81).contains(&end["v"][3 * 20 + 10]), "{}", end["v"][3 * 20 + 10]);
}

#[test]
fn air_in_a_tilted_box_stays_at_rest() {
    let air = "initial={rho='rho0 * exp(-(6 * x + 8 * y) / 86100)', p='1e5 * exp(-(6 * x + 8 * y) / 86100)'}";
    let end = end(&[SKY[0], "source.gravity=[-6,-8]", "time.end=2000", air]);
    assert!(furthest(&end["u"], 0.0).max(furthest(&end["v"], 0.0)) < 1e-4, "{}", furthest(&end["v"], 0.0));
}

#[test]
fn a_sponge_swallows_sound_in_a_closed_room() {
    let sponge = "sponge=[{rate='3000 * max(0, x - 1)^2', rho='rho0', p=1e5}]";
    assert_uniform(&end(&[sponge, "initial.p=1e5 + 400 * exp(-(4 * x)^2)"]), [0.0; 2], 0.01);
}
