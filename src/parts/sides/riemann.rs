//! The exact Riemann problem across a side, with the inner gas on the left and speeds counted outward.
//!
//! The formulas are those of Toro, *Riemann Solvers and Numerical Methods for Fluid Dynamics*, chapter 4. They decide
//! whether a shock can stand against the stream and where an expansion chokes, which no linearised condition can.

use crate::physics::Gas;

/// Newton's method stops at this relative change, after which its error is round-off.
pub const TOLERANCE: f64 = 1e-8;

/// A state, with its speed along the normal alone.
#[derive(Clone, Copy, Debug)]
pub struct Normal {
    pub rho: f64,
    pub speed: f64,
    pub p: f64,
}

impl Normal {
    fn reversed(self) -> Self {
        Self { speed: -self.speed, ..self }
    }
}

/// The shock or the expansion that runs leftward into a gas.
pub struct Wave {
    gamma: f64,
    ahead: Normal,
    sound: f64,
}

impl Wave {
    pub fn new(gas: &Gas, ahead: Normal) -> Self {
        Self { gamma: gas.gamma, ahead, sound: (gas.gamma * ahead.p / ahead.rho).sqrt() }
    }

    fn impedance(&self) -> f64 {
        self.ahead.rho * self.sound
    }

    /// The mass that crosses a unit of a shock's area in unit time (equation 4.20).
    fn mass_flux(&self, p: f64) -> f64 {
        (0.5 * self.ahead.rho * ((self.gamma + 1.0) * p + (self.gamma - 1.0) * self.ahead.p)).sqrt()
    }

    /// The sound speed behind an expansion to `p`, over that ahead of it.
    fn cooling(&self, p: f64) -> f64 {
        libm::pow(p / self.ahead.p, 0.5 - 0.5 / self.gamma)
    }

    /// The gas's speed behind a wave that takes it to the pressure `p`, and by how much that falls for
    /// each further unit of pressure (equations 4.6 and 4.37).
    pub fn speed_behind(&self, p: f64) -> (f64, f64) {
        let Self { gamma, ahead, sound } = *self;
        if p >= ahead.p {
            let flux = self.mass_flux(p);
            let slowing = (p - ahead.p) / flux;
            (ahead.speed - slowing, (1.0 - 0.25 * (gamma + 1.0) * ahead.rho * slowing / flux) / flux)
        } else {
            let cooling = self.cooling(p);
            (ahead.speed + 2.0 * sound / (gamma - 1.0) * (1.0 - cooling), sound * cooling / (gamma * p))
        }
    }

    /// Whether the gas is supersonic, and carries any wave to the pressure `p` out through the side.
    pub fn sweeps_out(&self, p: f64) -> bool {
        self.ahead.rho * self.ahead.speed >= self.mass_flux(p.max(self.ahead.p))
    }

    /// What that wave leaves at the side itself (section 4.5).
    pub fn at_side(&self, p: f64) -> Normal {
        let Self { gamma, ahead, sound } = *self;
        if self.sweeps_out(p) {
            return ahead;
        }
        if p >= ahead.p {
            let flux = self.mass_flux(p);
            let slowing = (p - ahead.p) / flux;
            return Normal { rho: ahead.rho / (1.0 - ahead.rho * slowing / flux), speed: ahead.speed - slowing, p };
        }
        // The expansion ends at the side where the gas reaches the speed of sound.
        let sonic = (2.0 + (gamma - 1.0) * ahead.speed / sound) / (gamma + 1.0);
        let (mut cooling, mut p) = (self.cooling(p), p);
        if cooling < sonic {
            (cooling, p) = (sonic, ahead.p * libm::pow(sonic, 2.0 * gamma / (gamma - 1.0)));
        }
        let speed = ahead.speed + 2.0 * sound / (gamma - 1.0) * (1.0 - cooling);
        Normal { rho: ahead.rho * (p / ahead.p) / (cooling * cooling), speed, p }
    }
}

/// The two waves between an inner and an outer gas, and the contact between them.
pub struct Fan {
    inward: Wave,
    /// Seen from outside, so that it too runs leftward.
    outward: Wave,
    p: f64,
    pub contact_speed: f64,
}

impl Fan {
    pub fn new(gas: &Gas, inner: Normal, outer: Normal) -> Self {
        let (inward, outward) = (Wave::new(gas, inner), Wave::new(gas, outer.reversed()));
        let (z_inner, z_outer) = (inward.impedance(), outward.impedance());
        // Gases that part fast enough leave a vacuum, which a ghost cell cannot hold.
        let vacuum = f64::EPSILON * inner.p.min(outer.p);
        let acoustic = z_inner * (outer.p - inner.p + z_outer * (inner.speed - outer.speed)) / (z_inner + z_outer);
        let mut p = (inner.p + acoustic).max(0.5 * inner.p.min(outer.p));
        // The gap between the two speeds is convex in p, so Newton's method overshoots only downward, and then climbs.
        loop {
            let [(inner_speed, inner_fall), (outer_speed, outer_fall)] =
                [&inward, &outward].map(|wave| wave.speed_behind(p));
            let next = p + (inner_speed + outer_speed) / (inner_fall + outer_fall);
            let is_converging = (next - p).abs() > TOLERANCE * p && (next > p || p > vacuum);
            if !is_converging {
                let contact_speed = (outer_fall * inner_speed - inner_fall * outer_speed) / (inner_fall + outer_fall);
                return Self { inward, outward, p: next.max(vacuum), contact_speed };
            }
            p = next.max(0.1 * p);
        }
    }

    /// The state at the side while the gas leaves.
    pub fn leaving(&self) -> Normal {
        self.inward.at_side(self.p)
    }

    /// The same while it enters.
    pub fn entering(&self) -> Normal {
        self.outward.at_side(self.p).reversed()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const GAS: Gas = Gas { gamma: 1.4, gas_constant: 1.0, prandtl: 1.0 };

    fn state([rho, speed, p]: [f64; 3]) -> Normal {
        Normal { rho, speed, p }
    }

    /// Toro's table 4.3.
    #[test]
    fn the_contact_has_the_published_pressure_and_speed() {
        for (inner, outer, p, speed) in [
            ([1.0, 0.0, 1.0], [0.125, 0.0, 0.1], 0.30313, 0.92745),
            ([1.0, -2.0, 0.4], [1.0, 2.0, 0.4], 0.00189, 0.0),
            ([1.0, 0.0, 1000.0], [1.0, 0.0, 0.01], 460.894, 19.5975),
            ([1.0, 0.0, 0.01], [1.0, 0.0, 100.0], 46.0950, -6.19633),
            ([5.99924, 19.5975, 460.894], [5.99242, -6.19633, 46.0950], 1691.64, 8.68975),
        ] {
            let fan = Fan::new(&GAS, state(inner), state(outer));
            assert!((fan.p - p).abs() < 1e-5 * p.max(1.0), "{} for {p}", fan.p);
            assert!((fan.contact_speed - speed).abs() < 1e-4, "{} for {speed}", fan.contact_speed);
        }
    }

    #[test]
    fn a_shock_enters_a_stream_of_mach_2_5_from_the_pressure_of_a_normal_shock_on() {
        let wave = Wave::new(&GAS, state([1.4, 2.5, 1.0]));
        assert_eq!(wave.at_side(7.124).p, 1.0);
        let behind = wave.at_side(7.126);
        assert!((behind.rho / 1.4 - 10.0 / 3.0).abs() < 1e-3 && (behind.speed - 0.75).abs() < 1e-3, "{behind:?}");
    }

    #[test]
    fn the_side_gets_a_gas_between_any_two() {
        let mut random = fastrand::Rng::with_seed(19);
        let mut any = || {
            let mut power = |widest: f64| 10f64.powf(widest * (2.0 * random.f64() - 1.0));
            state([power(4.0), power(3.0) - power(3.0), power(6.0)])
        };
        for _ in 0..20_000 {
            let (inner, outer) = (any(), any());
            let fan = Fan::new(&GAS, inner, outer);
            let side = if fan.contact_speed < 0.0 { fan.entering() } else { fan.leaving() };
            assert!(side.rho > 0.0 && side.p > 0.0 && side.speed.is_finite(), "{inner:?} {outer:?} {side:?}");
        }
    }
}
