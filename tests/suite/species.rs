//! Several gases and tracers.

use crate::support::{Job, Outcome, Tube, furthest};
use std::f64::consts::PI;

const GASES: &str = r#"
    species = [
        { name = "air", gas_constant = 287 },
        { name = "helium", gamma = "5/3", gas_constant = 2077, viscosity = "2e-5 * (T / 300)^0.7 * thick" },
        { name = "SF6", gamma = 1.09, gas_constant = 57 },
    ]
"#;

/// A blast beside two bubbles.
const BUBBLES: &str = r#"
    constants.thick = 0
    grid = { x = [0, 1.5], y = [0, 1], cells = [42, 28] }
    gas.viscosity = "1.8e-5 * thick"
    time.end = 8e-4
    boundary.all = "slip"
    output = { pictures = false, probes = [[0.7, 0.4]] }
    initial = [
        { rho = 1.2, p = "1e5 + 2e6 * (hypot(x - 0.2, y - 0.3) < 0.15)" },
        { where = "hypot(x - 0.6, y - 0.2) < 0.2", rho = 0.17, p = 1e5, Y = { helium = 1 } },
        { where = "hypot(x - 0.7, y - 0.7) < 0.2", rho = 6, p = 1e5, Y = { SF6 = 1 } },
    ]
"#;

const NAMES: [&str; 3] = ["air", "helium", "SF6"];

fn bubbles() -> Job {
    Job::new(format!("{GASES}{BUBBLES}"))
}

fn everything() -> Job {
    let job = bubbles().set("constants.thick=2e4").set("boundary.all=wall").set("grid.stretch.y=sinh(s) / sinh(1)");
    job.set("body=[{inside='hypot(x - 0.85, y - 0.35) < 0.15'}]").set("grid.geometry=axisymmetric")
}

fn finite(values: &[f64]) -> Vec<f64> {
    values.iter().copied().filter(|value| !value.is_nan()).collect()
}

#[track_caller]
fn assert_fractions(outcome: &Outcome) {
    let fractions = outcome.mass_fractions();
    let sums: Vec<f64> =
        (0..fractions["air"].len()).map(|cell| NAMES.iter().map(|&name| fractions[name][cell]).sum()).collect();
    assert!(furthest(&sums, 1.0) < 1e-14, "the sum is off by {:e}", furthest(&sums, 1.0));
    for name in NAMES {
        // The partial densities are scaled to the density, and that product is rounded.
        let allowed = 0.0..=1.0 + f64::EPSILON;
        let outside: Vec<_> = fractions[name].iter().filter(|&fraction| !allowed.contains(fraction)).collect();
        assert!(
            outcome.last_snapshot()[&format!("Y_{name}")]
                .iter()
                .all(|shown| shown.is_nan() || (0.0..=1.0).contains(shown))
        );
        assert!(outside.is_empty(), "Y_{name} is {outside:?}");
    }
}

#[test]
fn each_species_and_the_energy_are_conserved() {
    let periodic = bubbles().set("boundary.all=periodic");
    let space = periodic
        .set("grid={x=[0,1.5],y=[0,1],z=[0,0.3],cells=[21,14,5]}")
        .set("output.probes=[]")
        .set("initial.0.w=80 * sin(7 * y + 20.94 * z)");
    let walls = bubbles().set("body=[{inside='hypot(x - 0.85, y - 0.35) < 0.15'}]");
    for (number, job) in [periodic, space, walls, everything()].into_iter().enumerate() {
        let outcome = job.finish();
        let history = outcome.history();
        for total in ["mass_air", "mass_helium", "mass_SF6", "energy"] {
            assert!(furthest(&history[total], history[total][0]) < 1e-12 * history[total][0], "{number}: {total}");
        }
        assert!(number > 1 || furthest(&history["momentum_x"], 0.0) < 1e-10);
        assert_eq!(outcome.number("rejected_steps"), 0.0, "{number}");
        assert_fractions(&outcome);
    }
}

#[test]
fn an_interface_leaves_a_uniform_stream_alone() {
    let flow = "u=150,v=-90,p=1e5";
    let regions = format!(
        "initial=[{{rho=1.2,{flow}}},{{where='hypot(x - 0.4, y - 0.5) < 0.2',rho=0.01,{flow},Y={{helium=1}}}},{{where='abs(x - 1) < 0.2 and y > 0.5',rho=900,{flow},Y={{SF6=1}}}}]"
    );
    let job = bubbles().set(regions).set("boundary.all=periodic").set("time.end=2e-3");
    let beside_wall = job
        .set("body={inside='y < 0.2'}")
        .set("initial.0.v=0")
        .set("initial.1.v=0")
        .set("initial.2.v=0")
        .set("initial.1.where=x < 0.4");
    for job in [job.clone(), job.set("grid.stretch.x=s + 0.04 * sin(2 * pi * s)"), beside_wall] {
        let outcome = job.finish();
        let end = outcome.last_snapshot();
        let gaps = [furthest(&finite(&end["p"]), 1e5) / 1e5, furthest(&finite(&end["u"]), 150.0) / 150.0];
        assert!(gaps[0].max(gaps[1]) < 1e-9, "{gaps:?}");
        assert_fractions(&outcome);
    }
}

#[test]
fn noise_dies_out_in_a_stream_of_a_gas_with_a_low_gamma() {
    for speed in [0.7, 2.0] {
        let noisy = format!(
            "initial={{rho=1,u={speed},v={speed},p='1 + 1e-9 * sin(1e3 * x^2 + 777 * x * y^2)',Y={{heavy=1}}}}"
        );
        let job =
            Job::shipped("isentropic-vortex").set("grid={x=[0,1],y=[0,1],cells=[16,16]}").set("exact=[]").set(noisy);
        let job = job.set("species=[{name='light',gamma=1.667},{name='heavy',gamma=1.09}]");
        let end = job.set("time={end=1e3,max_steps=1500}").finish().last_snapshot();
        assert!(furthest(&end["p"], 1.0) < 1e-9, "{speed}");
    }
}

#[test]
fn a_uniform_tracer_stays_so_and_leaves_the_flow_as_it_was() {
    let plain =
        Job::shipped("paper/double-mach").set("grid.cells=[80,20]").set("scheme={}").set("boundary={all='slip'}");
    let plain = plain.set("initial={rho=1,p='1 + 100 * (x + y < 1)'}");
    let end = plain.set("species=[{name='air'},{name='dye'}]").set("initial.Y={dye=0.3}").finish().last_snapshot();
    assert!(furthest(&end["Y_dye"], 0.3) < 1e-13);
    let alone = plain.output("alone").finish().last_snapshot();
    assert!(end["rho"].iter().zip(&alone["rho"]).all(|(a, b)| (a - b).abs() < 1e-9));
}

#[test]
fn the_sensor_sees_a_step_in_a_tracer() {
    let job = Job::new(
        "grid = { x = [0, 1], cells = [100] }\ntime.end = 1\nboundary.all = 'periodic'\nspecies = [{ name = 'a' }, { name = 'b' }]",
    );
    let outcome = job.set("initial={rho=1,u=1,p=1,Y={b='0.3 + 0.4 * (abs(x - 0.5) < 0.25)'}}").finish();
    let (start, tracer) = (&outcome.snapshots()[0], &outcome.mass_fractions()["b"]);
    assert_eq!((start["order"][25], start["order"][50]), (3.0, 9.0));
    assert!(furthest(tracer, 0.5) < 0.2 + 0.004, "{}", furthest(tracer, 0.5));
    assert!(tracer.iter().filter(|value| (0.34..0.66).contains(*value)).count() <= 10);
}

#[test]
fn a_smooth_mixture_is_carried_at_the_order_of_the_scheme() {
    let wave = "sin(2 * pi * (x + y))";
    let state =
        format!("initial={{rho='1 + 0.4 * {wave}',u=1,v=0.5,p=1,Y={{helium='0.5 + 0.3 * cos(2 * pi * x) * {wave}'}}}}");
    let job =
        bubbles().set(state).set("grid={x=[0,1],y=[0,1],cells=[1,1]}").set("boundary.all=periodic").set("time.end=2");
    let error = |cells: usize| {
        let ends = job
            .set(format!("grid.cells=[{cells},{cells}]"))
            .set("scheme.order=5")
            .set("time.dt=0.2 * dx")
            .finish()
            .snapshots();
        ends[0]["Y_helium"].iter().zip(&ends[1]["Y_helium"]).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
    };
    let errors = [error(32), error(48)];
    assert!((errors[0] / errors[1]).ln() / 1.5f64.ln() > 4.7, "{errors:?}");
}

#[test]
fn tubes_with_two_gammas_have_their_exact_plateaus() {
    let mild = Tube { right_gamma: Some(1.6), cells: 400, ..Tube::new([1.0, 0.0, 1.0], [0.125, 0.0, 0.1], 0.2) };
    for tube in [
        mild,
        Tube { left: [1.0, 0.0, 500.0], right: [1.0, 0.0, 0.2], end: 0.01, ..mild },
        Tube { gamma: 1.6, right_gamma: Some(1.1), ..mild },
    ] {
        let job = Job::shipped("two-gas-tube").set(format!("time.end={}", tube.end)).set("output.pictures=false");
        let job = job.set(format!(
            "constants={{p_left={},rho_right={},p_right={}}}",
            tube.left[2], tube.right[0], tube.right[2]
        ));
        let job = job
            .set(format!("species.0.gamma={}", tube.gamma))
            .set(format!("species.1.gamma={}", tube.right_gamma.unwrap()));
        let (found, exact) = (&job.finish().last_snapshot()["rho"], tube.exact_density());
        let plateaus = (9..391).filter(|&cell| exact[cell - 9] == exact[cell + 9]);
        let worst = plateaus.map(|cell| (found[cell] / exact[cell] - 1.0).abs()).fold(0.0, f64::max);
        assert!(worst < 0.01, "{tube:?}: {worst}");
    }
}

#[test]
fn two_gases_diffuse_like_the_error_function_and_keep_their_temperature() {
    let job = Job::shipped("binary-diffusion").set("output.pictures=false");
    let spread = 2.0 * (1.78e-5 / (1.138 * 0.75) * 2e-7f64).sqrt();
    for job in [job.clone(), job.set("species.1.gamma=1.2")] {
        let end = job.finish().last_snapshot();
        let gaps: Vec<_> =
            end["x"].iter().zip(&end["Y_CO"]).map(|(x, found)| found - 0.5 * libm::erfc(-x / spread)).collect();
        assert!(furthest(&gaps, 0.0) < 1e-3, "{}", furthest(&gaps, 0.0));
        assert!(furthest(&end["T"], 101325.0 / (1.138 * 296.8)) < 0.05);
    }
    // Unlike weights make the gas move, and only the enthalpy that diffusion carries keeps it isothermal.
    let mixed = "initial={rho='1.138 / (1 + 6 * share)',p=101325,Y={CO='share'}}";
    let job = job
        .set("constants.share=0.5 + 0.5 * tanh(x / 2e-6)")
        .set("species.1={name='CO',gamma='5/3',gas_constant='7 * 296.8'}");
    let end = job.set(mixed).set("time.end=5e-8").finish().last_snapshot();
    assert!(furthest(&end["T"], 300.0) < 3.0, "{}", furthest(&end["T"], 300.0));
}

#[test]
fn a_pure_gas_has_its_own_sound_speed_viscosity_and_conductivity() {
    let couette = Job::shipped("couette").set("output.pictures=false");
    let outcome = couette.set("species=[{name='gas'},{name='absent',gamma=1.66,gas_constant=9,viscosity=7}]").finish();
    assert!(
        outcome.number("errors.u.linf") < 2e-3 && outcome.number("errors.rho.linf") < 2e-3,
        "{}",
        outcome.summary()["errors"]
    );

    let sound = Job::new(format!(
        "{GASES}constants = {{ thick = 0, wave = '1e-6 * sin(2 * pi * x)' }}\ngrid = {{ x = [0, 1], cells = [40] }}\nboundary.all = 'periodic'"
    ));
    let state = "initial={rho='1.09 * (1 + wave)',u='wave',p='1 + 1.09 * wave',Y={SF6=1}}";
    let end = sound.set(state).set("time.end=3").finish().last_snapshot();
    assert!(
        end["x"].iter().zip(&end["u"]).all(|(x, u)| (u * 1e6 - (2.0 * PI * x).sin()).abs() < 0.01),
        "{:?}",
        &end["u"]
    );
}

#[test]
fn sides_and_sponges_bring_in_their_composition() {
    let duct = Job::new(format!(
        "{GASES}constants.thick = 0\ngrid = {{ x = [0, 1], cells = [40] }}\ninitial = {{ rho = 1.2, p = 1e5 }}\ntime.end = 0.1"
    ));
    let fed = duct
        .set("boundary={x_min={type='reservoir',p=1.1e5,temperature=300,Y={helium=1}},x_max={type='outflow',p=1e5}}");
    let outcome = fed.finish();
    let (end, helium) = (outcome.last_snapshot(), &outcome.mass_fractions()["helium"]);
    let speed = (5.0 * 2077.0 * 300.0 * (1.0 - 1.1f64.powf(-0.4))).sqrt();
    assert!(furthest(helium, 1.0) < 1e-6 && furthest(&end["u"], speed) < 0.005 * speed, "{:?}", &end["u"]);
    let stream = duct
        .set("initial.u=100")
        .set("boundary.all={type='farfield',rho=1.2,u=100,p=1e5,Y={SF6='0.25 * min(1, 100 * t)'}}");
    let end = stream
        .set("sponge={rate='1e5 * (x > 0.7)',rho=1.2,u=100,p=1e5,Y={helium=0.5}}")
        .set("time.end=0.03")
        .finish()
        .last_snapshot();
    assert!(furthest(&end["Y_SF6"][..20], 0.25) < 1e-3 && furthest(&end["Y_helium"][35..], 0.5) < 1e-6);
}

#[test]
fn outputs_hold_the_mixture_and_a_snapshot_starts_a_run() {
    let job = bubbles().set("time.max_steps=4").set("output.pictures=['Y_SF6','mach']").set("output.average_from=0");
    let first = job.set("output.integrals={light='rho * Y_helium',heat='rho * T'}").output("first").finish();
    let (history, end) = (first.history(), first.last_snapshot());
    assert!((history["light"][4] / history["mass_helium"][4] - 1.0).abs() < 1e-13);
    let in_helium = 5 * 42 + 18;
    assert!(
        (end["T"][in_helium] - 1e5 / (0.17 * 2077.0)).abs() < 1e-3
            && (first.read("averages.h5")["mean_T"][in_helium] - end["T"][in_helium]).abs() < 1e-3
    );
    assert!(first.text("probes.csv").starts_with("step,time,probe,x,y,rho,u,v,p,Y_air,Y_helium,Y_SF6,T\n"));
    let picture = || std::fs::read(first.file("snapshot_0001_Y_SF6.png")).unwrap();
    let drawn = picture();
    job.only_args(&["plot", "first"]).finish();
    assert!(picture() == drawn && first.text("report.html").contains("Y SF6"));
    for (cells, resample, tolerance) in [("[42,28]", false, 1e-13), ("[60,50]", true, 0.01)] {
        let start = format!("initial={{file='first/snapshot_0001.h5',resample={resample}}}");
        let mass = job.set(start).set(format!("grid.cells={cells}")).ranks(2).finish().history()["mass_SF6"][0];
        assert!((mass / history["mass_SF6"][4] - 1.0).abs() < tolerance, "{mass}");
    }
}

#[test]
fn bits_are_the_same_on_moving_blocks_and_across_a_restart() {
    let open = bubbles().set(
        "boundary={x_min={type='farfield',rho=1.2,u=50,p=1e5,Y={SF6='0.1 * (1 + y)'}},x_max='outflow',all='periodic'}",
    );
    let burning = everything().set("reaction={from='SF6',to='air',heat=2e5,rate='1e4 * (T > 350)'}");
    for (job, ranks) in [(open, 6), (burning, 5)] {
        let alone = job.finish();
        alone.assert_same_results(&job.ranks(ranks).env("ASEDF_MOVE_EVERY", "3").output("moved").finish());
        let halted = job.output("halted");
        halted.ranks(2).set("time.max_steps=7").finish();
        halted
            .set("species.1.gamma=1.5")
            .args(&["--resume"])
            .run()
            .expect_error(2, &["another species", "species.1.gamma"]);
        halted.ranks(3).args(&["--resume"]).finish().last_snapshot().assert_identical(&alone.last_snapshot());
    }
}

#[test]
fn a_bad_species_gets_one_message_that_names_it() {
    let many = format!("species=[{}]", (0..17).map(|k| format!("{{name='s{k}'}}")).collect::<Vec<_>>().join(","));
    for (setting, words) in [
        ("initial.1.Y={helum=1}", &["unknown species `helum`", "`helium`"][..]),
        ("initial.1.Y={helium=0.7,SF6=0.6}", &["SF6, helium sum to 1.3"]),
        ("initial.1.Y={helium='3 * x'}", &["initial.1.Y", "more than 1", "x = "]),
        ("initial.1.Y={helium='-x'}", &["initial.1.Y.helium", "from 0 to 1"]),
        ("species.2.name=sulphur, hexafluoride", &["\"sulphur, hexafluoride\" cannot head a column"]),
        ("species.2.name=air", &["another species is named `air`"]),
        (&many, &["17 species", "16"]),
        ("output.pictures=Y_argon", &["unknown species `argon`"]),
        ("output.integrals={mass_air='rho'}", &["output.integrals.mass_air"]),
        ("initial.0.rho=1 + Y_helium", &["Y_helium", "mass fraction"]),
        ("reaction={from='air',to='ash',rate=1}", &["reaction.to", "`ash`"]),
        ("boundary.x_min={type='wall',Y={air=1}}", &["boundary.x_min.Y"]),
        ("scheme.flux=hllc", &["scheme.flux"]),
    ] {
        bubbles().set(setting).args(&["--check"]).run().expect_error(2, words);
    }
    bubbles().set("initial.1.Y={helium='3 * x'}").ranks(3).run().expect_error(2, &["more than 1"]);
}
