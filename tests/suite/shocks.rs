//! Flows with jumps: how sharp they come out, and that none kills the solver.

use crate::support::{Job, Line, Outcome, Tube, furthest};

const FLUXES: [&str; 3] = ["gks", "lf", "hllc"];

const TUBES: [Tube; 4] = [
    Tube::new([1.0, 0.0, 1.0], [0.125, 0.0, 0.1], 0.2),
    Tube::new([0.445, 0.698, 3.528], [0.5, 0.0, 0.571], 0.14),
    Tube::new([1.0, 0.0, 1.0], [0.9, 0.0, 0.85], 0.25),
    Tube::new([1.0, 0.0, 1000.0], [1.0, 0.0, 0.01], 0.012),
];

const TORO_4: Tube = Tube { split: 0.4, ..Tube::new([5.99924, 19.5975, 460.894], [5.99242, -6.19633, 46.095], 0.035) };

/// The figures are those of an independent scalar model of the method.
#[test]
fn the_papers_sensor_has_the_errors_of_the_reference_model_on_four_tubes() {
    for (tube, model) in TUBES.iter().zip([(2.16e-3, 0.20), (5.30e-3, 0.59), (3.78e-4, 0.61), (8.25e-2, 0.065)]) {
        let (error, ringing) = tube.errors(&tube.job().set("scheme.sensor=paper").finish().last_snapshot()["rho"]);
        assert!(
            (error / model.0 - 1.0).abs() < 0.05 && (ringing / model.1 - 1.0).abs() < 0.05,
            "{tube:?}: {error:e}, {ringing}"
        );
    }
}

/// The bounds are the least errors of Athena++ (ed4d1e3) with WENO-Z, PPM or its 4th-order scheme.
#[test]
fn the_default_scheme_is_sharper_than_athena_and_hardly_rings() {
    for (tube, peer) in TUBES.iter().zip([1.93e-3, 5.56e-3, 3.73e-4, 4.31e-2]) {
        let (error, ringing) = tube.errors(&tube.job().finish().last_snapshot()["rho"]);
        assert!(error < peer && ringing < 0.03, "{tube:?}: {error:e}, {ringing}");
    }
}

fn schemes() -> impl Iterator<Item = String> + Clone {
    [5, 9, 13].into_iter().flat_map(|order| FLUXES.map(|flux| format!("scheme={{order={order}, flux=\"{flux}\"}}")))
}

#[track_caller]
fn assert_positive(outcome: &Outcome) {
    let history = outcome.history();
    assert!(history["min_rho"].iter().chain(&history["min_p"]).all(|&least| least > 0.0));
}

#[test]
fn extreme_tubes_end_near_their_exact_solutions() {
    let leblanc = Tube {
        gamma: 5.0 / 3.0,
        split: 1.0 / 3.0,
        cells: 150,
        ..Tube::new([1.0, 0.0, 2.0 / 30.0], [1e-3, 0.0, 2e-10 / 3.0], 2.0 / 3.0)
    };
    let vacuum = Tube::new([1.0, -5.0, 0.4], [1.0, 5.0, 0.4], 0.07);
    let contact = Tube::new([1.0, 1.0, 1e-3], [1e-3, 1.0, 1e-3], 0.2);
    let noh = Tube { gamma: 5.0 / 3.0, ..Tube::new([1.0, 1.0, 1e-6], [1.0, -1.0, 1e-6], 0.6) };
    let mut schemes = schemes().cycle();
    // Three schemes each, in turn; the validation script runs all nine. A bound is the error of
    // the problem's largest jump, or jumps, smeared over a few cells.
    for (tube, bound) in [(leblanc, 0.01), (vacuum, 0.01), (contact, 0.005), (noh, 0.05)] {
        for scheme in schemes.by_ref().step_by(2).take(3) {
            let outcome = tube.job().set(&scheme).finish();
            assert_positive(&outcome);
            let (error, _) = tube.errors(&outcome.last_snapshot()["rho"]);
            assert!(error < bound, "{tube:?}, {scheme}: {error}");
        }
    }
}

#[test]
fn random_riemann_problems_stay_positive_and_keep_their_mass_and_energy() {
    let mut random = fastrand::Rng::with_seed(3);
    for scheme in schemes() {
        let tube = Tube::violent(&mut random, 64);
        let outcome = tube.job().set(&scheme).set("boundary.all=slip").finish();
        assert_positive(&outcome);
        for total in [&outcome.history()["mass"], &outcome.history()["energy"]] {
            assert!((total[total.len() - 1] / total[0] - 1.0).abs() < 1e-13, "{tube:?}, {scheme}");
        }
    }
}

#[test]
fn the_mach_20000_jet_finishes_with_every_order_flux_and_sensor() {
    let jet = Job::shipped("paper/jet-mach-20000")
        .set("grid={x=[0,0.9], y=[0.2,0.8], cells=[45,36]}")
        .set("output={pictures=false}");
    for (order, flux, sensor) in [5, 7, 9]
        .into_iter()
        .flat_map(|o| ["gks", "lf"].into_iter().flat_map(move |f| ["paper", "relative"].map(|s| (o, f, s))))
    {
        let outcome = jet.set(format!("scheme={{order={order}, flux=\"{flux}\", sensor=\"{sensor}\"}}")).finish();
        assert_positive(&outcome);
        let end = outcome.last_snapshot();
        let front = end["x"][end["rho"][18 * 45..19 * 45].iter().rposition(|&rho| rho > 1.0).unwrap()];
        assert!((front - 0.70).abs() < 0.05, "order {order}, {flux}, {sensor}: the bow shock is at {front}");
    }
}

/// Quirk's test: a Mach 6 shock runs down a duct in which every other row is a little denser.
#[test]
fn no_flux_grows_odd_even_noise_at_a_grid_aligned_shock() {
    let duct = Job::shipped("odd-even")
        .set("grid={x=[0,200], y=[0,6], cells=[200,6]}")
        .set("time.end=30")
        .set("scheme.order=5");
    for flux in FLUXES {
        let end = duct.set(format!("scheme.flux={flux}")).finish().last_snapshot();
        let largest = end["v"].iter().fold(0.0, |largest: f64, v| largest.max(v.abs()));
        // What the seed itself gives: a thousandth of the sound speed behind the shock.
        assert!(largest < 1e-3 * 2.8, "with {flux} the transverse velocity reaches {largest}");
    }
}

#[test]
fn no_flux_grows_noise_along_a_shock_on_square_or_flat_cells() {
    let duct = Job::shipped("odd-even").set("time.end=40").set("output={pictures=false, history_every=1000}");
    for (height, scheme) in [
        (12, "order=9"),
        (12, "order=5"),
        (3, "order=9"),
        (3, "face_rule='gauss', order=5"),
        (3, "flux='lf', order=5"),
        (3, "flux='hllc', order=5"),
    ] {
        let job =
            duct.set(format!("grid={{x=[0,260], y=[0,{height}], cells=[260,12]}}")).set(format!("scheme={{{scheme}}}"));
        let largest = furthest(&job.finish().last_snapshot()["v"], 0.0);
        assert!(largest < 0.01, "{scheme}, height {height}: {largest}");
    }
}

#[test]
fn a_plane_shock_stays_plane_on_a_stretched_grid() {
    let duct = Job::shipped("odd-even").set("constants.seed=0").set("time.end=8").set("output.pictures=false");
    let grid = "grid={x=[0,80], y=[0,10], cells=[80,10], stretch.y='sinh(1.5 * s) / sinh(1.5)'}";
    let largest = furthest(&duct.set(grid).finish().last_snapshot()["v"], 0.0);
    assert!(largest < 1e-8, "{largest}");
}

#[test]
fn a_standing_shock_on_flat_cells_stays_flat_across_y_too() {
    let case = r#"
        constants = { dense = "1.4 * 2.4 * 36 / 16.4", slow = "8.4 / dense", high = "100.4 / 2.4" }
        grid = { x = [0, 4], y = [0, 30], cells = [12, 30] }
        time.end = 50
        initial = [{ rho = 1.4, v = 6, p = 1 }, { where = "y > 15", rho = "dense * (1 + 1e-6 * sin(29 * x^2 + y))", v = "slow", p = "high" }]
        boundary = { all = "periodic", y_min = { type = "inflow", rho = 1.4, v = 6, p = 1 }, y_max = { type = "inflow", rho = "dense", v = "slow", p = "high" } }
        output = { pictures = false, history_every = 1000 }
    "#;
    for flux in FLUXES {
        let largest = furthest(&Job::new(case).set(format!("scheme.flux={flux}")).finish().last_snapshot()["u"], 0.0);
        assert!(largest < 1e-4, "{flux}: {largest}");
    }
}

#[test]
fn slow_shocks_leave_a_flat_pressure_behind() {
    let case = r#"
        gas.gamma = 1.01
        time.end = 1.5
        initial = [{ rho = 1, U = -5, p = 1 }, { where = "X < 0", rho = 1, U = 5, p = 1 }]
        boundary = { X_min = "outflow", X_max = "outflow" }
    "#;
    for line in Line::all() {
        let end = line.job([-0.5, 0.5], 100, case).finish().last_snapshot();
        let behind = &end["p"][58..73];
        assert!(furthest(behind, behind[0]) < 0.01 * behind[0], "{line:?}: {behind:?}");
    }
    let (_, ringing) = TORO_4.errors(&TORO_4.job().finish().last_snapshot()["rho"]);
    assert!(ringing < 0.095, "{ringing}");
}

/// The cure for slow shocks widens them, so it must spare weak ones and stop short of first order. Each bound lies below
/// the error without one of those limits, or without the steeper profile of contacts.
#[test]
fn slow_and_moderate_shocks_stay_sharp() {
    let creeping = |mach: f64, speed: f64| {
        let (ratio, p) = (2.4 * mach * mach / (0.4 * mach * mach + 2.0), (2.8 * mach * mach - 0.4) / 2.4);
        let tube = Tube::new([1.4, mach + speed, 1.0], [1.4 * ratio, mach / ratio + speed, p], 0.5);
        Tube { cells: 100, split: 0.4, ..tube }
    };
    let toro_5 = Tube { split: 0.8, ..Tube::new([1.0, -19.59745, 1000.0], [1.0, -19.59745, 0.01], 0.012) };
    for (tube, bound) in [(creeping(2.0, 0.05), 0.012), (creeping(6.0, 0.2), 0.046), (TORO_4, 0.08), (toro_5, 0.03)] {
        let (error, _) = tube.errors(&tube.job().finish().last_snapshot()["rho"]);
        assert!(error < bound, "{tube:?}: {error:e}");
    }
}

#[test]
fn a_hypersonic_shear_layer_keeps_its_step() {
    let jet = Job::shipped("paper/jet-mach-80").set("scheme={}").set("grid.cells=[80,40]");
    let steps = jet.set("output={pictures=false}").finish().number("steps");
    assert!(steps < 190.0, "{steps}");
}

/// Without more upwinding on the faces that a shock crosses, `hllc` grows carbuncles on the axes in Noh's implosion, and
/// `gks` leaves streaks in Sedov's blast. A first-order flux on those faces would lower its peak instead.
#[test]
fn round_shocks_stay_round() {
    let quiet = "output={pictures=false, history_every=1000}";
    let radius = |x: &[f64], cell: usize| x[cell % x.len()].hypot(x[cell / x.len()]);

    let noh = Job::shipped("noh-2d").set("grid.cells=[64,64]").set("scheme={flux='hllc', order=5}").set(quiet);
    let end = noh.finish().last_snapshot();
    let plateau = (0..64 * 64).filter(|&cell| (0.08..0.16).contains(&radius(&end["x"], cell)));
    let largest = furthest(&plateau.map(|cell| end["rho"][cell]).collect::<Vec<_>>(), 16.0);
    assert!(largest < 2.0, "the plateau of 16 is off by {largest}");

    let coarse = Job::shipped("sedov-2d").set("grid.cells=[48,48]").set(quiet).finish().last_snapshot();
    let on_axis = furthest(&coarse["rho"][..48], 0.0);
    assert!(on_axis > 3.6, "the peak on the axis is {on_axis}");

    let end = Job::shipped("sedov-2d").set("grid.cells=[80,80]").set(quiet).finish().last_snapshot();
    // The mean scatter of ln ρ within rings that are half a cell wide, well behind the shock.
    let mut rings = vec![Vec::new(); 240];
    for cell in 0..80 * 80 {
        rings[(radius(&end["x"], cell) / end["x"][0]) as usize].push(end["rho"][cell].ln());
    }
    let range = |ring: &Vec<f64>| ring.iter().map(|&value| furthest(ring, value)).fold(0.0, f64::max);
    let scatter = rings[40..100].iter().map(range).sum::<f64>() / 60.0;
    let peak = furthest(&end["rho"], 0.0);
    assert!(scatter < 0.55 && peak > 4.65, "a scatter of {scatter} and a peak of {peak}");
}

/// The bounds are the least errors of Athena++ (ed4d1e3) with WENO-Z, PPM or its 4th-order scheme.
#[test]
fn expansions_are_neither_steepened_nor_flattened() {
    let narrow_fan = Tube::new([1.0, 2.0, 1.0], [1.4, 2.4, 1.6], 0.1);
    let deep_fans = Tube::new([1.0, -2.0, 0.4], [1.0, 2.0, 0.4], 0.15);
    // The bound for this one is our own, with the feedback factor left to flatten it.
    let vacuum = Tube::new([1.0, -5.0, 0.4], [1.0, 5.0, 0.4], 0.07);
    for (tube, peer) in [(vacuum, 3.8e-3), (narrow_fan, 1.38e-3), (deep_fans, 3.47e-3)] {
        let (error, _) = tube.errors(&tube.job().finish().last_snapshot()["rho"]);
        assert!(error < peer, "{tube:?}: {error:e}");
    }
}

#[test]
fn a_dense_cloud_stays_at_rest() {
    let case = r#"
        grid = { x = [-1, 1], y = [-1, 1], cells = [24, 24] }
        time.end = 6
        initial = [{ rho = 1, p = 1 }, { where = "x^2 + y^2 < 0.2", rho = 100, p = 1 }]
        boundary.all = "periodic"
        output.pictures = false
    "#;
    let disc = Job::new(case);
    let ball =
        disc.set("grid={x=[-1,1], y=[-1,1], z=[-1,1], cells=[12,12,12]}").set("initial.1.where=x^2 + y^2 + z^2 < 0.4");
    for job in [disc.set("scheme.flux=lf"), disc.set("scheme.flux=hllc"), disc, ball] {
        let end = job.finish().last_snapshot();
        assert!(furthest(&end["u"], 0.0) < 1e-4 && furthest(&end["p"], 1.0) < 1e-4);
    }
}

/// At Mach 3e-6 the faces do not yet choose their upwind side fully.
#[test]
fn a_creeping_contact_keeps_its_densities() {
    let case = r#"
        grid = { x = [0, 1], cells = [32] }
        time.end = 10
        initial = [{ rho = 1e-3, u = "speed", p = 1 }, { where = "abs(x - 0.5) < 0.25", rho = 1, u = "speed", p = 1 }]
        boundary.all = "periodic"
        output = { pictures = false, history_every = 100000 }
    "#;
    for speed in [3e-6, 5e-4] {
        let end = Job::new(case).set(format!("constants.speed={speed}")).finish().last_snapshot();
        assert!(end["rho"].iter().all(|rho| (0.99e-3..1.01).contains(rho)), "{speed}: {:?}", &end["rho"]);
    }
}

/// A slip line runs obliquely from the triple point of a double Mach reflection. Its gas closes in along each axis, as a
/// shock's does, and any first-order flux on it would lower its largest step in the density.
#[test]
fn a_slip_line_that_is_born_at_a_shock_stays_sharp() {
    let job = Job::shipped("paper/double-mach").set("scheme={}").set("output={pictures=false, history_every=1000}");
    let end = job.set("grid={x=[0,3], y=[0,0.6], cells=[240,48]}").finish().last_snapshot();
    let largest_step = |row: usize| {
        let column = 218 - (35 - row) * 6 / 5;
        let cells = &end["rho"][row * 240 + column - 4..][..8];
        cells.array_windows().map(|[low, high]| (high - low).abs()).fold(0.0, f64::max)
    };
    let mean = (16..30).map(largest_step).sum::<f64>() / 14.0;
    assert!(mean > 1.15, "{mean}");
}

#[test]
fn a_negative_viscosity_law_is_refused() {
    TUBES[0].job().set("gas.viscosity=0.1 * (T - 0.9)").run().expect_error(2, &["gas.viscosity", "T = 0.8"]);
}
