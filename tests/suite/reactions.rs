//! Reactions, and sources that use the composition.

use crate::support::{Job, furthest};

const VESSEL: &str = r#"
    grid = { x = [0, 1], y = [0, 1], cells = [4, 3] }
    species = [{ name = "A" }, { name = "B", gamma = 1.25, gas_constant = 2 }, { name = "C" }]
    time = { end = 1, max_dt = 0.01 }
    initial = { rho = 2, u = 0.3, p = 1 }
    boundary.all = "periodic"
    output.pictures = false
"#;

#[test]
fn a_chain_of_reactions_has_its_exact_fractions_and_heat() {
    let chain = "reaction=[{from='A',to='B',rate=2,heat=3},{from='B',to='C',rate=5,heat=-0.5}]";
    let outcome = Job::new(VESSEL).set(chain).finish();
    let (end, [a, b]) = (outcome.last_snapshot(), [(-2f64).exp(), 2.0 / 3.0 * ((-2f64).exp() - (-5f64).exp())]);
    assert!(furthest(&end["Y_A"], a) < 1e-12 && furthest(&end["Y_B"], b) < 1e-4);
    let released = 2.0 * (3.0 * (1.0 - end["Y_A"][0]) - 0.5 * end["Y_C"][0]);
    let energy = &outcome.history()["energy"];
    assert!((energy[energy.len() - 1] - energy[0] - released).abs() < 1e-12);
    let heat_capacity = 2.0 * (2.5 * (1.0 - end["Y_B"][0]) + 8.0 * end["Y_B"][0]);
    assert!(furthest(&end["T"], (2.5 + released) / heat_capacity) < 1e-12);
}

#[test]
fn a_stiff_reaction_burns_out_without_a_negative_fraction() {
    let job = Job::new(VESSEL).set("grid.cells=[40,3]").set("time={end=0.5}").set("initial.p=1 + 5 * (x < 0.2)");
    for rate in ["1e14", "1e12 * exp(-30 / T)", "1e9 * (T > 1) * Y_A"] {
        let outcome = job
            .set(format!("reaction=[{{from='A',to='B',heat=20,rate='{rate}'}},{{from='B',to='C',rate=1e8}}]"))
            .finish();
        let (end, history) = (outcome.mass_fractions(), outcome.history());
        assert!(furthest(&end["C"], 1.0) < 1e-5 && end["A"].iter().all(|&fraction| fraction >= 0.0), "{rate}");
        let total: Vec<_> =
            history["energy"].iter().zip(&history["mass_A"]).map(|(energy, fuel)| energy + 20.0 * fuel).collect();
        assert!(furthest(&total, total[0]) < 1e-12 * total[0] && outcome.number("steps") < 600.0, "{rate}");
    }
}

#[test]
fn a_source_sees_the_mixtures_temperature_and_fractions() {
    let job = Job::new(VESSEL).set("initial.Y={B=1}").set("source.energy=-16 * rate * (T - 1) * Y_B");
    for (rate, temperature) in [(1.0, 1.0 - 0.75 * (-1f64).exp()), (1e4, 1.0)] {
        let end = job.set(format!("constants.rate={rate}")).finish().last_snapshot();
        assert!(furthest(&end["T"], temperature) < 1e-4, "{}", end["T"][0]);
    }
}

#[test]
fn a_rate_that_turns_negative_is_located() {
    let job =
        Job::new(VESSEL).set("grid.cells=[12,3]").set("reaction={from='A',to='B',rate='0.1 - t * (x > 0.9)'}").ranks(2);
    job.run().expect_error(2, &["reaction.rate", "0 or more", "x = 0.958"]);
}

#[test]
fn a_bad_rate_is_reported_even_if_the_same_step_is_too_long_for_the_species() {
    let job = Job::new(
        r#"
        grid = { x = [0, 121], cells = [121], geometry = "cylindrical" }
        gas.viscosity = 0.5
        species = [{ name = "air", schmidt = 0.01 }, { name = "heavy", gamma = 1.02, gas_constant = 0.05, schmidt = 0.01 }]
        reaction = { from = "air", to = "heavy", rate = "0 - (abs(t - 0.15) < 1e-4)" }
        scheme.order = 5
        time = { end = 10, dt = 0.3, max_steps = 3 }
        initial = [{ rho = 1, p = 1 }, { where = "x % 23 < 4", rho = 1, p = 1, Y = { heavy = 1 } }]
        boundary.x_max = { type = "outflow", p = 1.2 }
        "#,
    );
    for blocks in ["1", "7"] {
        job.env("ASEDF_BLOCKS_PER_RANK", blocks).run().expect_error(2, &["reaction.rate", "0 or more"]);
    }
}

#[test]
fn a_steady_detonation_stands_in_the_frame_of_chapman_and_jouguet() {
    let job =
        Job::shipped("detonation").set("constants.activation=22").set("constants.factor=22.4").set("grid.cells=250");
    let history = job.set("time.end=40").set("output.pictures=false").finish().history();
    let (fuel, time, half) = (&history["mass_fuel"], &history["time"], history["time"].len() / 2);
    let drift = (fuel[fuel.len() - 1] - fuel[half]) / (40.0 - time[half]);
    assert!(drift.abs() < 0.005 * 6.8095, "{drift}");
}

#[test]
fn a_fault_in_a_step_that_is_taken_again_is_forgotten() {
    // The inflow rises late in the first attempt. Only that attempt gets as far as the time at which the rate fails.
    let job = Job::new(
        "grid = { x = [0, 1], cells = 20 }\nspecies = [{ name = 'A' }, { name = 'B' }]\ninitial = { rho = 1, p = 1 }
         time = { end = 1, max_steps = 1 }\nreaction = { from = 'A', to = 'B', rate = 'sqrt(0.004 - t * rho)' }
         boundary = { x_min = { type = 'inflow', rho = 1, u = '10 * (50 * t)^8 * exp(x)', p = 1 }, x_max = 'outflow' }
         output.pictures = false",
    );
    assert!(job.finish().ends("time")[1] < 0.008);
}
