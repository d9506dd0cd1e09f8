//! No-slip walls and viscous fluxes, against compressible Couette flow.

use crate::support::Job;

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

#[test]
fn an_isothermal_atmosphere_stays_at_rest_between_walls() {
    let case = r#"
        grid = { x = [0, 1], cells = 32 }
        time.end = 2
        initial = { rho = "exp(-x)", p = "exp(-x)" }
        source.gravity = [-1]
        boundary.all = "slip"
        output.pictures = false
    "#;
    for flux in ["gks", "lf"] {
        let end = Job::new(case).set(format!("scheme.flux={flux}")).finish().last_snapshot();
        assert!(end["u"].iter().all(|u| u.abs() < 1e-7), "{flux}: {:?}", &end["u"]);
    }
}
