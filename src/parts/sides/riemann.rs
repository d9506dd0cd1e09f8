//! The exact Riemann problem across a side, with the inner gas on the left and speeds counted outward.
//!
//! The formulas are those of Toro, *Riemann Solvers and Numerical Methods for Fluid Dynamics*, chapter 4. They decide
//! whether a shock can stand against the stream and where an expansion chokes, which no linearised condition can.

use crate::physics::Gas;

/// Newton's method stops at this relative change, after which its error is round-off.
pub const TOLERANCE: f64 = 1e-8;

/// A state, with its speed along the normal alone.
#[derive(Clone, Copy, Debug)]
pub struct NormalState {
    pub rho: f64,
    pub speed: f64,
    pub p: f64,
}

impl NormalState {
    fn reversed(self) -> Self {
        Self { speed: -self.speed, ..self }
    }
}

/// The shock or the expansion that runs leftward into a gas.
pub struct Wave {
    gamma: f64,
    ahead: NormalState,
    sound_speed: f64,
}

/// The gas behind a wave of a given pressure.
pub struct BehindWave {
    pub speed: f64,
    /// By how much that speed falls for each further unit of pressure. For a sound wave it is 1/ρc.
    pub admittance: f64,
}

impl Wave {
    pub fn new(gas: &Gas, ahead: NormalState) -> Self {
        Self { gamma: gas.gamma, ahead, sound_speed: (gas.gamma * ahead.p / ahead.rho).sqrt() }
    }

    fn impedance(&self) -> f64 {
        self.ahead.rho * self.sound_speed
    }

    /// The mass that crosses a unit of a shock's area in unit time (equation 4.20).
    fn mass_flux(&self, p: f64) -> f64 {
        (0.5 * self.ahead.rho * ((self.gamma + 1.0) * p + (self.gamma - 1.0) * self.ahead.p)).sqrt()
    }

    /// The sound speed behind an expansion to `p`, over that ahead of it.
    fn sound_speed_ratio(&self, p: f64) -> f64 {
        libm::pow(p / self.ahead.p, 0.5 - 0.5 / self.gamma)
    }

    /// For the wave that takes the gas to the pressure `p` (equations 4.6 and 4.37).
    pub fn behind(&self, p: f64) -> BehindWave {
        let Self { gamma, ahead, sound_speed } = *self;
        if p >= ahead.p {
            let flux = self.mass_flux(p);
            let slowing = (p - ahead.p) / flux;
            let admittance = (1.0 - 0.25 * (gamma + 1.0) * ahead.rho * slowing / flux) / flux;
            BehindWave { speed: ahead.speed - slowing, admittance }
        } else {
            let ratio = self.sound_speed_ratio(p);
            let speed = ahead.speed + 2.0 * sound_speed / (gamma - 1.0) * (1.0 - ratio);
            BehindWave { speed, admittance: sound_speed * ratio / (gamma * p) }
        }
    }

    /// Whether the gas is so fast that the wave to the pressure `p` cannot run against it, and leaves through the side.
    pub fn is_carried_out(&self, p: f64) -> bool {
        self.ahead.rho * self.ahead.speed >= self.mass_flux(p.max(self.ahead.p))
    }

    /// What that wave leaves at the side itself (section 4.5).
    pub fn at_side(&self, p: f64) -> NormalState {
        let Self { gamma, ahead, sound_speed } = *self;
        if self.is_carried_out(p) {
            return ahead;
        }
        if p >= ahead.p {
            let flux = self.mass_flux(p);
            let slowing = (p - ahead.p) / flux;
            return NormalState {
                rho: ahead.rho / (1.0 - ahead.rho * slowing / flux),
                speed: ahead.speed - slowing,
                p,
            };
        }
        // The expansion ends at the side where the gas reaches the speed of sound.
        let sonic_ratio = (2.0 + (gamma - 1.0) * ahead.speed / sound_speed) / (gamma + 1.0);
        let mut ratio = self.sound_speed_ratio(p);
        let mut p = p;
        if ratio < sonic_ratio {
            ratio = sonic_ratio;
            p = ahead.p * libm::pow(sonic_ratio, 2.0 * gamma / (gamma - 1.0));
        }
        let speed = ahead.speed + 2.0 * sound_speed / (gamma - 1.0) * (1.0 - ratio);
        NormalState { rho: ahead.rho * (p / ahead.p) / (ratio * ratio), speed, p }
    }
}

/// The two waves between an inner and an outer gas, and the contact between them.
pub struct RiemannSolution {
    inward: Wave,
    /// Seen from outside, so that it too runs leftward.
    outward: Wave,
    /// At the contact.
    p: f64,
    pub contact_speed: f64,
}

impl RiemannSolution {
    pub fn new(gas: &Gas, inner: NormalState, outer: NormalState) -> Self {
        let (inward, outward) = (Wave::new(gas, inner), Wave::new(gas, outer.reversed()));
        let (z_inner, z_outer) = (inward.impedance(), outward.impedance());
        // Gases that part fast enough leave a vacuum, which a ghost cell cannot hold.
        let vacuum = f64::EPSILON * inner.p.min(outer.p);
        let acoustic = z_inner * (outer.p - inner.p + z_outer * (inner.speed - outer.speed)) / (z_inner + z_outer);
        let mut p = (inner.p + acoustic).max(0.5 * inner.p.min(outer.p));
        // The gap between the two speeds is convex in p, so Newton's method overshoots only downward, and then climbs.
        loop {
            let (inner, outer) = (inward.behind(p), outward.behind(p));
            let admittance = inner.admittance + outer.admittance;
            let next = p + (inner.speed + outer.speed) / admittance;
            let is_converging = (next - p).abs() > TOLERANCE * p && (next > p || p > vacuum);
            if !is_converging {
                let contact_speed = (outer.admittance * inner.speed - inner.admittance * outer.speed) / admittance;
                return Self { inward, outward, p: next.max(vacuum), contact_speed };
            }
            p = next.max(0.1 * p);
        }
    }

    /// The state at the side while the gas leaves.
    pub fn leaving(&self) -> NormalState {
        self.inward.at_side(self.p)
    }

    /// The same while it enters.
    pub fn entering(&self) -> NormalState {
        self.outward.at_side(self.p).reversed()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const GAS: Gas = Gas { gamma: 1.4, gas_constant: 1.0, prandtl: 1.0 };

    fn state([rho, speed, p]: [f64; 3]) -> NormalState {
        NormalState { rho, speed, p }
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
            let solution = RiemannSolution::new(&GAS, state(inner), state(outer));
            assert!((solution.p - p).abs() < 1e-5 * p.max(1.0), "{} for {p}", solution.p);
            assert!((solution.contact_speed - speed).abs() < 1e-4, "{} for {speed}", solution.contact_speed);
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
            let solution = RiemannSolution::new(&GAS, inner, outer);
            let side = if solution.contact_speed < 0.0 { solution.entering() } else { solution.leaving() };
            assert!(side.rho > 0.0 && side.p > 0.0 && side.speed.is_finite(), "{inner:?} {outer:?} {side:?}");
        }
    }
}
