//! What leaves through an open side is gone, and what is prescribed there comes in.

use crate::support::{Job, Line, Snapshot, furthest};

#[test]
fn a_dense_blob_leaves_a_slow_stream_as_it_was() {
    for (line, exit) in Line::axes().zip([
        "'outflow'",
        "{ type = 'outflow', p = 1 }",
        "{ type = 'farfield', rho = 1.4, U = 0.05, p = 1 }",
    ]) {
        let case = format!(
            "time.end = 12\ninitial = {{ rho = '1.4 + 0.7 * exp(-(12 * X - 9)^2)', U = 0.05, p = 1 }}\nboundary = {{ X_min = 'outflow', X_max = {exit} }}"
        );
        let end = line.job([0.0, 1.0], 50, &case).finish().last_snapshot();
        assert!(
            furthest(line.speed(&end), 0.05) < 5e-5
                && furthest(&end["p"], 1.0) < 1e-3
                && furthest(&end["rho"], 1.4) < 1e-2,
            "{exit}"
        );
    }
}

#[test]
fn sound_that_meets_a_far_field_head_on_reflects_under_one_per_cent() {
    for (line, stream) in Line::all().zip([0.0, 0.3, -0.3].into_iter().cycle()) {
        let far = format!("{{ type = 'farfield', rho = 1.4, U = {stream}, p = 1 }}");
        let case = format!(
            "constants.pulse = '1e-4 * exp(-(20 * X - 10)^2)'\ntime.end = 1.1\nboundary = {{ X_min = {far}, X_max = {far} }}
             initial = {{ rho = '1.4 + pulse', U = {stream}, p = '1 + pulse' }}"
        );
        let left = furthest(&line.job([0.0, 1.0], 100, &case).finish().last_snapshot()["p"], 1.0) / 0.5e-4;
        assert!(left < 0.01, "{line:?} in a stream of {stream}: {left}");
    }
}

/// The pulse is 0.089 of the domain wide, and the rule is that it reflects half of that.
#[test]
fn sound_leaves_an_exit() {
    let case = |stream: f64| {
        format!(
            "constants.pulse = '1e-4 * exp(-(20 * X - 10)^2)'\ntime.end = {}
             boundary = {{ X_min = {{ type = 'farfield', rho = 1.4, U = {stream}, p = 1 }}, X_max = {{ type = 'outflow', p = 1 }} }}
             initial = {{ rho = '1.4 + pulse', U = '{stream} + pulse / 1.4', p = '1 + pulse' }}",
            0.8 / (1.0 + stream)
        )
    };
    let plain =
        Line::all().zip([0.0, 0.3].into_iter().cycle()).map(|(line, stream)| line.job([0.0, 1.0], 100, &case(stream)));
    let between_bodies = Job::new(case(0.3).replace('X', "x").replace('U', "u"))
        .set("grid={x=[0,1], y=[0,0.1], cells=[100,10]}")
        .set("boundary.all=slip")
        .set("body={inside='abs(y - 0.05) > 0.036'}");
    for (number, job) in plain.chain([between_bodies]).enumerate() {
        let gas: Vec<_> = job.finish().last_snapshot()["p"].iter().copied().filter(|p| p.is_finite()).collect();
        let left = furthest(&gas, 1.0) / 1e-4;
        assert!(left < 0.05, "run {number}: {left}");
    }
}

/// A normal shock at Mach 2.5 has the pressure ratio 7.125.
#[test]
fn a_shock_leaves_unless_the_exits_pressure_holds_it() {
    let case = "time.end = 12
        initial = [{ rho = 1.4, U = -2.5, p = 1 }, { where = 'X < 0.5', rho = 1.4, p = 1 }]
        boundary = { X_max = { type = 'inflow', rho = 1.4, U = -2.5, p = 1 }, X_min = { type = 'outflow', p = 'back' } }";
    let standing = "initial.1={where='x < 0.5', rho='14 / 3', u=-0.75, p=7.125}";
    let lines = Line::all().zip([1.0, 5.0, 0.01].into_iter().cycle());
    let from_rest = lines.map(|(line, back)| (line.job([0.0, 1.0], 24, case), line, back));
    let lines = Line::all().filter(|line| line.axis == 0).chain([Line { scheme: "flux='lf'", ..Line::PLAIN }]);
    let barely = lines.map(|line| (line.job([0.0, 1.0], 24, case).set(standing).set("time.end=25"), line, 6.9));
    for (job, line, back) in from_rest.chain(barely) {
        let end = job.set(format!("constants.back={back}")).finish().last_snapshot();
        assert!(furthest(&end["p"], 1.0) < 1e-6, "{line:?} against {back}: {:?}", &end["p"]);
    }
    // The shock of this pressure runs upstream at 0.173.
    let supersonic =
        Line::PLAIN.job([0.0, 1.0], 100, case).set("initial={rho=1.4, u=-2.5, p=1}").set("constants.back=8.17");
    let places = supersonic.set("output.interval=1").set("time.end=16").finish().snapshots();
    let places: Vec<f64> =
        places.iter().map(|at| at["p"].iter().filter(|&&p| p > 4.0).count() as f64 / 100.0).collect();
    assert!(places.windows(2).any(|pair| (pair[1] - pair[0] - 0.173).abs() < 0.03), "{places:?}");
}

/// A normal shock at Mach 6 has the pressure ratio 41.8.
#[test]
fn a_shock_leaves_between_bodies_too_and_a_higher_pressure_soon_drives_one_in() {
    let job = Job::new(
        r#"
        grid = { x = [0, 1], y = [0, 0.16], cells = [24, 8] }
        time.end = 4
        initial = [{ rho = 1.4, u = 6, p = 1 }, { where = "x > 0.6", rho = 1.4, p = 1 }]
        boundary = { all = "slip", x_min = { type = "inflow", rho = 1.4, u = 6, p = 1 }, x_max = { type = "outflow", p = 33 } }
        body = { inside = "abs(y - 0.08) > 0.036" }
        output = { pictures = false, history_every = 1000 }
        "#,
    );
    let pressures = |job: Job| job.finish().last_snapshot()["p"][4 * 24..5 * 24].to_vec();
    let held = pressures(job.set("initial={rho=1.4, u=6, p=1}").set("boundary.x_max.p=100").set("time.end=0.7"));
    assert!(held[20] > 41.8, "{held:?}");
    let left = pressures(job);
    assert!(furthest(&left, 1.0) < 1e-6, "{left:?}");
}

#[test]
fn still_gas_beside_an_exit_does_not_stir_itself() {
    let tank = Job::new(
        r#"
        grid = { x = [0, 1], y = [0, 1], cells = [16, 16] }
        time.end = 300
        initial = { rho = 1, p = "1 + 1e-3 * exp(-((x - 0.4)^2 + (y - 0.45)^2) / 0.01)" }
        boundary = { all = "slip", y_max = { type = "outflow", p = 1 } }
        output = { pictures = false, history_every = 1000 }
        "#,
    );
    let largest = furthest(&tank.finish().last_snapshot()["v"], 0.0);
    assert!(largest < 1e-6, "{largest:e}");
}

/// Gas drifts out through the top ahead of the bump, and back in behind it.
#[test]
fn a_stream_along_an_exit_keeps_its_speed() {
    let case = r#"
        grid = { x = [-1.5, 2.5], y = [0, 1], cells = [32, 12] }
        time.end = 40
        initial = { rho = 1.4, u = 0.5, p = 1 }
        boundary = { all = { type = "outflow", p = 1 }, y_min = "slip", x_min = { type = "farfield", rho = 1.4, u = 0.5, p = 1 } }
        body = { inside = "y < 0.1 * exp(-x^2 / 0.2)" }
        output = { pictures = false, history_every = 1000 }
    "#;
    let top = Job::new(case).finish().last_snapshot()["u"][11 * 32..].to_vec();
    assert!(furthest(&top, 0.5) < 0.005, "{top:?}");
}

#[test]
fn a_shear_layer_that_flows_back_through_an_exit_keeps_its_speeds() {
    let case = r#"
        constants.stream = "0.6 - 0.85 * exp(-(y / 0.25)^2)"
        grid = { x = [0, 1], y = [0, 1], cells = [20, 20] }
        time.end = 15
        initial = { rho = 1, u = "stream", p = "1 + 1e-3 * noise(2)" }
        boundary = { all = "slip", x_min = { type = "farfield", rho = 1, u = "stream", p = 1 }, x_max = { type = "outflow", p = 1 } }
        output.pictures = false
    "#;
    let end = Job::new(case).finish().last_snapshot();
    assert!(furthest(&end["u"], 0.175) < 0.46 && furthest(&end["p"], 1.0) < 0.04, "{}", furthest(&end["p"], 1.0));
}

/// The plate is far thinner than a cell, and meets the exit in the middle of one.
#[test]
fn two_streams_that_share_an_exit_keep_their_own_speeds() {
    let case = r#"
        grid = { x = [0, 2], y = [0, 1], cells = [10, 15] }
        time.end = 100
        initial = { rho = 1.4, p = 1 }
        body = { inside = "abs(y - 0.49) < 0.006" }
        output = { pictures = false, history_every = 1000 }
        [boundary]
        all = "slip"
        x_min = [
            { type = "reservoir", p = "(1 + 0.2 * 0.6^2)^3.5", temperature = "(1 + 0.2 * 0.6^2) / 1.4" },
            { where = "y > 0.49", type = "reservoir", p = "(1 + 0.2 * 0.3^2)^3.5", temperature = "(1 + 0.2 * 0.3^2) / 1.4" },
        ]
        x_max = { type = "outflow", p = 1 }
    "#;
    let end = Job::new(case).finish().last_snapshot();
    assert!(furthest(&end["u"][..70], 0.6) < 1e-3 && furthest(&end["u"][80..], 0.3) < 1e-3, "{:?}", &end["u"]);
}

/// The exit's pressure is the higher one, so the hot helium beside it comes to fill the duct.
#[test]
fn what_flows_back_through_an_exit_is_the_gas_that_was_there_at_first() {
    let case = r#"
        species = [{ name = "air", gamma = 1.4, gas_constant = 287 }, { name = "helium", gamma = 1.4, gas_constant = 2077 }]
        time.end = 0.15
        initial = [{ p = 1e5, temperature = 300 }, { where = "X > 0.5", p = 1e5, temperature = 500, Y = { helium = 1 } }]
        boundary = { X_min = { type = "reservoir", p = 0.999e5, temperature = 300 }, X_max = { type = "outflow", p = 1e5 } }
    "#;
    for line in Line::axes() {
        let outcome = line.job([0.0, 1.0], 12, case).finish();
        let (end, helium) = (outcome.last_snapshot(), &outcome.mass_fractions()["helium"]);
        assert!(furthest(helium, 1.0) < 1e-3 && furthest(&end["T"], 500.0) < 0.5, "{line:?}: {:?}", &end["T"]);
    }
}

#[test]
fn backflow_keeps_its_total_temperature_at_a_slanted_wall_and_beside_another_gamma() {
    let slanted = r#"
        grid = { x = [0, 0.6], y = [-0.8, 0.8], cells = [10, 26] }
        time.end = 80
        initial = { rho = 1, p = 1 }
        boundary = { all = "slip", x_min = { type = "outflow", p = 0.99 }, x_max = { type = "outflow", p = 1 } }
        body = { inside = "abs(y - x + 0.3) > 0.41" }
        output = { pictures = false, history_every = 1000 }
    "#;
    let temperatures = Job::new(slanted).finish().last_snapshot().temperature(1.0);
    let temperatures: Vec<_> = temperatures.into_iter().filter(|found| found.is_finite()).collect();
    assert!(furthest(&temperatures, 1.0) < 0.01, "{}", furthest(&temperatures, 1.0));

    let air = r#"
        species = [{ name = "air", gamma = 1.4, gas_constant = 287 }, { name = "helium", gamma = "5/3", gas_constant = 2077 }]
        time.end = 0.2
        initial = { p = 1e5, temperature = 300 }
        boundary = { X_min = { type = "outflow", p = 7e4 }, X_max = { type = "outflow", p = 1e5 } }
    "#;
    let end = Line::PLAIN.job([0.0, 1.0], 16, air).finish().last_snapshot();
    assert!(furthest(&end["T"], 300.0 * 0.7f64.powf(2.0 / 7.0)) < 0.05, "{:?}", &end["T"]);
}

/// The pressure starts with round-off, since some processors make none of their own.
#[test]
fn still_gas_stays_still_beside_another_outside() {
    let case = r#"
        species = [{ name = "air", gamma = 1.4, gas_constant = 287 }, { name = "helium", gamma = "5/3", gas_constant = 2077 }]
        gas.viscosity = 0.5
        time.end = 0.004
        initial = { p = "1e5 + 1e-8 * sin(9 * X)", temperature = 300 }
    "#;
    for (line, kind) in Line::axes().zip(["farfield", "reservoir", "farfield"]) {
        let beside = |outside: &str| {
            let side = format!("{{ type = '{kind}', p = 1e5, {outside} }}");
            line.job([0.0, 1.0], 12, &format!("{case}\nboundary = {{ X_min = {side}, X_max = {side} }}"))
        };
        let one_gas = beside("temperature = 200").set("species=[]").set("gas.gas_constant=287");
        let end = one_gas.set("time.end=0.02").finish().last_snapshot();
        assert!(furthest(line.speed(&end), 0.0) < 1e-6, "{line:?} with one gas: {:?}", line.speed(&end));

        let outcome = beside("temperature = 400, Y = { helium = 1 }").finish();
        let (end, helium) = (outcome.last_snapshot(), &outcome.mass_fractions()["helium"]);
        assert!(furthest(helium, 0.0) < 1e-6, "{line:?}: {helium:?}");
        assert!(furthest(line.speed(&end), 0.0) < 1e-6, "{line:?}: {:?}", line.speed(&end));
    }
}

#[test]
fn the_mass_flows_add_up_to_what_each_step_loses() {
    let job = Job::new(crate::ranks::OPEN_SIDES).set("body={inside='y < 0.2 * (x - 20)'}");
    for job in [
        job.clone(),
        job.set("scheme.flux=hllc"),
        job.set("boundary.y_min=slip").set("grid.geometry=axisymmetric").set("source={}"),
    ] {
        let history = job.set("sponge=[]").finish().history();
        assert_eq!(history.names[history.names.len() - 3..], ["mass_flow_x_min", "mass_flow_x_max", "mass_flow_y_max"]);
        for step in 1..history["step"].len() {
            let leaving: f64 = history.names.iter().rev().take(3).map(|name| history[name][step]).sum();
            let lost = history["mass"][step - 1] - history["mass"][step];
            assert!((lost - leaving * history["dt"][step]).abs() < 1e-14 * history["mass"][0], "step {step}: {lost}");
        }
    }
    let stream =
        "time.end = 0.1\ninitial = { rho = 2, U = -0.25, p = 1 }\nboundary = { X_min = 'outflow', X_max = 'outflow' }";
    let job = Line::PLAIN.job([0.0, 1.0], 8, stream);
    let outcome = job.finish();
    assert_eq!([outcome.ends("mass_flow_x_min"), outcome.ends("mass_flow_x_max")], [[0.5; 2], [-0.5; 2]]);
    // An integral keeps a name that it has had before.
    let history = job.set("output.integrals={mass_flow_x_min='rho'}").finish().history();
    assert_eq!(history.names[history.names.len() - 3..], ["enstrophy", "mass_flow_x_min", "mass_flow_x_max"]);
    assert_eq!(history["mass_flow_x_min"][0], 2.0);
}

#[test]
fn a_vortex_makes_sound_as_it_leaves_and_a_sponge_takes_most_of_that() {
    let case = r#"
        constants = { swirl = "0.1 * exp((1 - x^2 - y^2) / 2)", cooled = "1 - 0.2 * swirl^2" }
        grid = { x = [-6, 6], y = [-5, 6], cells = [48, 44] }
        time.end = 30
        initial = { rho = "1.4 * cooled^2.5", u = "-swirl * y", v = "swirl * x - 0.3", p = "cooled^3.5" }
        boundary = { all = "periodic", y_min = { type = "outflow", p = 1 }, y_max = { type = "farfield", rho = 1.4, v = -0.3, p = 1 } }
        output = { interval = 2, pictures = false, history_every = 1000 }
    "#;
    let exact = |x: f64, y: f64| (1.0 - 0.002 * (1.0 - x * x - y * y).exp()).powf(3.5);
    // The largest error of the pressure above y = -5, over the vortex's dip.
    let sound = |job: &Job| {
        let of_snapshot = |at: &Snapshot| {
            let place = |cell: usize| (at["x"][cell % 48], at["y"][cell / 48]);
            let above = at["p"].iter().enumerate().map(|(cell, p)| (place(cell), p)).filter(|((_, y), _)| *y > -5.0);
            above.map(|((x, y), p)| (p - exact(x, y + 0.3 * at.time)).abs()).fold(0.0, f64::max)
        };
        job.finish().snapshots().iter().map(of_snapshot).fold(0.0, f64::max) / (1.0 - exact(0.0, 0.0))
    };
    let exit = Job::new(case);
    for job in [exit.set("boundary.y_min={type='farfield', rho=1.4, v=-0.3, p=1}"), exit] {
        let sponged = job
            .set("grid={x=[-6,6], y=[-17,6], cells=[48,92]}")
            .set("sponge=[{rate='0.3 * (max(0, -7 - y) / 10)^2', rho=1.4, v=-0.3, p=1}]")
            .set("time.end=70");
        let (bare, sponged) = (sound(&job), sound(&sponged));
        assert!(bare < 2.0 && sponged < 0.02, "{bare} and {sponged}");
    }
}

/// It reflects all sound, so nothing but the scheme damps it.
#[test]
fn noise_between_reservoirs_does_not_grow() {
    let case = r#"
        grid = { x = [0, 1], y = [0, 1], cells = [12, 14] }
        time.end = 40
        initial = { rho = 1, p = "1 + 1e-10 * noise(1)" }
        boundary = { y_min = "slip", all = { type = "reservoir", p = 1, temperature = 1 } }
        output = { pictures = false, history_every = 1000 }
    "#;
    assert!(furthest(&Job::new(case).finish().last_snapshot()["u"], 0.0) < 1e-9);
}

#[test]
fn noise_at_an_exit_does_not_grow_at_any_speed() {
    let case = r#"
        constants.mach = 0
        grid = { x = [0, 14], y = [0, 10], cells = [14, 10] }
        time.end = 500
        initial = { rho = 1.4, u = "mach", p = "1 + 1e-8 * sin(1e4 * sin(11.3 * floor(x) + 48.3 * floor(y) + 7.7 * floor(depth)))" }
        boundary = { all = "slip", x_min = { type = "farfield", rho = 1.4, u = "mach", p = 1 }, x_max = { type = "outflow", p = 1 } }
        output = { pictures = false, history_every = 1000 }
    "#;
    let flat = Job::new(case).set("constants.depth=0");
    let deep = Job::new(case).set("constants.depth=z").set("grid={x=[0,10], y=[0,6], z=[0,6], cells=[10,6,6]}");
    let runs = [0.0, 0.1, 0.22, 0.26, 0.3, 0.6, 0.95]
        .map(|mach| (&flat, mach))
        .into_iter()
        .chain([0.14, 0.18].map(|mach| (&deep, mach)));
    for (job, mach) in runs {
        let largest = furthest(&job.set(format!("constants.mach={mach}")).finish().last_snapshot()["v"], 0.0);
        assert!(largest < 1e-7, "{largest:e} at Mach {mach}");
    }
}

const DUCT: &str = r#"
    gas.gas_constant = 287
    time.end = 0.25
    initial = { rho = 1.1, p = 9e4 }
    boundary = { X_max = { type = "reservoir", p = 1e5, temperature = 300 }, X_min = { type = "outflow", p = 9e4 } }
"#;

#[test]
fn a_duct_from_a_reservoir_settles_at_the_isentropic_speed() {
    let speed = (7.0 * 287.0 * 300.0 * (1.0 - 0.9f64.powf(2.0 / 7.0))).sqrt();
    for line in Line::all() {
        let end = line.job([0.0, 1.0], 16, DUCT).finish().last_snapshot();
        assert!(furthest(line.speed(&end), -speed) < 0.005 * speed, "{line:?}: {:?}", line.speed(&end));
    }
}

#[test]
fn a_supersonic_outflow_ignores_its_pressure() {
    let case = "time.end = 1\ninitial = { rho = 1.4, U = 2, p = 1 }\nboundary = { X_min = 'outflow', X_max = { type = 'outflow', p = 3 } }";
    assert!(furthest(&Line::PLAIN.job([0.0, 1.0], 20, case).finish().last_snapshot()["p"], 1.0) < 1e-12);
}

#[test]
fn a_sponge_relaxes_at_its_rate_however_fast_that_is() {
    let case = "time.end = 0.5\ninitial = { rho = 1, p = 1 }\nsponge = [{ rate = 1, rho = 2, p = 3 }, { rate = 3, rho = 2, U = 1, p = 3 }]";
    for line in Line::all() {
        let job = line.job([0.0, 1.0], 8, case);
        assert!(furthest(&job.finish().last_snapshot()["rho"], 2.0 - (-2f64).exp()) < 1e-13, "{line:?}");
    }
    let stiff = Line::PLAIN.job([0.0, 1.0], 8, case).set("sponge.1.rate=1e12").finish();
    assert!(furthest(&stiff.last_snapshot()["u"], 1.0) < 1e-9 && stiff.number("steps") < 50.0);
}

#[test]
fn an_inflow_in_time_alone_is_as_accurate_as_one_that_gives_the_whole_wave() {
    for (line, speed) in Line::all().zip([2.0, 0.5].into_iter().cycle()) {
        let state =
            |position: &str| format!("rho = '1 + 0.2 * sin(2 * pi * (t - {position} / {speed}))', U = {speed}, p = 1");
        let [signal, wave] = ["0", "X"].map(|at_inlet| {
            let case = format!(
                "time.end = 0.5\ninitial = {{ {0} }}\nexact = {{ {0} }}\nboundary = {{ X_max = {{ type = 'inflow', {0} }}, X_min = {{ type = 'inflow', {1} }} }}",
                state("X"),
                state(at_inlet)
            );
            line.job([0.0, 1.0], 40, &case).finish().number("errors.rho.l1")
        });
        assert!(signal < 1.1 * wave && signal < 1e-5, "{line:?}: {signal:e} and {wave:e}");
    }
}

#[test]
fn mistakes_in_open_sides_and_sponges_are_named() {
    let duct = Line::PLAIN.job([0.0, 1.0], 16, DUCT);
    for (setting, words) in [
        ("boundary.x_max={type='reservoir', p=1}", ["x_max.temperature", "missing"]),
        ("boundary.x_max.u=3", ["x_max.u", "total p and temperature"]),
        ("boundary.x_min.p=9e4 - 1e9 * t", ["x_min.p", "positive"]),
        ("boundary.x_min={type='farfield', p=1}", ["x_min.rho", "missing"]),
        ("sponge=[{rate='x - 0.5', rho=1, p=1}]", ["sponge.0.rate", "0 or more"]),
        ("sponge=[{rate=1, rho=1}]", ["sponge.0.p", "missing"]),
    ] {
        duct.set(setting).ranks(2).run().expect_error(2, &words);
    }
}

#[test]
fn a_wake_leaves_through_cells_hundreds_of_times_as_long_as_wide() {
    let job = Job::new(
        r#"
        constants.wake = "1 - 0.03 * exp(-(y / 0.02)^2)"
        grid = { x = [0, 40], y = [-40, 40], cells = [8, 90], stretch.y = { fine = [-0.07, 0.07], ratio = 800 } }
        time.end = 16
        initial = { rho = 2, u = "wake", v = "0.02 + 1e-4 * noise(1)", p = 2.2 }
        boundary.all = { type = "farfield", rho = 2, u = 1, v = 0.02, p = 2.2 }
        boundary.x_min = { type = "farfield", rho = 2, u = "wake", v = 0.02, p = 2.2 }
        output.pictures = false
        "#,
    );
    for job in [job.clone(), job.set("boundary.x_max={type='outflow',p=2.2}")] {
        assert!(crate::support::furthest(&job.finish().last_snapshot()["v"], 0.02) < 1e-3);
    }
}
