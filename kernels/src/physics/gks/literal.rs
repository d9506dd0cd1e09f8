//! The gas-kinetic flux as the paper's appendix prints it, in 2-D: moments up to the sixth, a
//! matrix solve for each slope, and time integrals by quadrature. The fast flux must match it.

use super::{Equilibrium, HalfMaxwellian, Relaxation, Tail, flux_gks};
use crate::grid::gauss_legendre;
use crate::physics::{Conserved, Gas, Point, Primitive, SideState};
use std::f64::consts::PI;

type Vector = Conserved<f64, 2>;

/// A term `factor` uⁱ vʲ ξ²ᵏ, as (`factor`, [i, j, k]).
type Term = (f64, [usize; 3]);

const PSI: [&[Term]; 4] = [
    &[(1.0, [0, 0, 0])],
    &[(1.0, [1, 0, 0])],
    &[(1.0, [0, 1, 0])],
    &[(0.5, [2, 0, 0]), (0.5, [0, 2, 0]), (0.5, [0, 0, 1])],
];
const ONE: Vector = Conserved { rho: 1.0, momentum: [0.0; 2], energy: 0.0 };

struct Maxwellian {
    state: Primitive<f64, 2>,
    lambda: f64,
    internal: f64,
}

impl Maxwellian {
    fn new(gas: &Gas, state: Vector) -> Self {
        let state = gas.primitive(state);
        Self { state, lambda: 0.5 * state.rho / state.p, internal: (4.0 - 2.0 * gas.gamma) / (gas.gamma - 1.0) }
    }

    /// ⟨uⁿ⟩ over u > 0 (`half` = 1), u < 0 (-1), or all u (0).
    fn powers(&self, mean: f64, half: f64) -> [f64; 7] {
        let mut powers = [if half == 0.0 { 1.0 } else { 0.5 * libm::erfc(-half * self.lambda.sqrt() * mean) }; 7];
        powers[1] = mean * powers[0] + half * 0.5 * (-self.lambda * mean * mean).exp() / (PI * self.lambda).sqrt();
        for n in 0..5 {
            powers[n + 2] = mean * powers[n + 1] + (n + 1) as f64 / (2.0 * self.lambda) * powers[n];
        }
        powers
    }

    /// ∫ uⁱ vʲ (a·ψ) ψ g.
    fn moment(&self, half: f64, i: usize, j: usize, a: Vector) -> Vector {
        let (u, v) = (self.powers(self.state.velocity[0], half), self.powers(self.state.velocity[1], 0.0));
        let second = self.internal / (2.0 * self.lambda);
        let xi = [1.0, second, (self.internal + 2.0) / (2.0 * self.lambda) * second];
        let mut sum = Vector::zero();
        for (row, column) in (0..16).map(|entry| (entry / 4, entry % 4)) {
            for ((f, p), (g, q)) in
                PSI[row].iter().flat_map(|first| PSI[column].iter().map(move |second| (first, second)))
            {
                sum[row] += a[column] * f * g * u[i + p[0] + q[0]] * v[j + p[1] + q[1]] * xi[p[2] + q[2]];
            }
        }
        sum * self.state.rho
    }

    /// The `a` whose moments are `slope`.
    fn solve(&self, slope: Vector) -> Vector {
        let (b, [u, v], lambda) = (slope * (1.0 / self.state.rho), self.state.velocity, self.lambda);
        let twice_energy = u * u + v * v + (self.internal + 2.0) / (2.0 * lambda);
        let (r4, r3, r2) = (2.0 * b[3] - twice_energy * b[0], b[2] - v * b[0], b[1] - u * b[0]);
        let a4 = 4.0 * lambda * lambda / (self.internal + 2.0) * (r4 - 2.0 * u * r2 - 2.0 * v * r3);
        let (a3, a2) = (2.0 * lambda * r3 - v * a4, 2.0 * lambda * r2 - u * a4);
        Conserved { rho: b[0] - u * a2 - v * a3 - 0.5 * a4 * twice_energy, momentum: [a2, a3], energy: a4 }
    }

    /// The fluxes of g, of a·u g and of A g.
    fn fluxes(&self, half: f64, slopes: [Vector; 2]) -> [Vector; 3] {
        let [ax, ay] = slopes.map(|slope| self.solve(slope));
        let at = self.solve((self.moment(0.0, 1, 0, ax) + self.moment(0.0, 0, 1, ay)) * -1.0);
        [
            self.moment(half, 1, 0, ONE),
            self.moment(half, 2, 0, ax) + self.moment(half, 1, 1, ay),
            self.moment(half, 1, 0, at),
        ]
    }
}

struct Face {
    gas: Gas,
    states: [Vector; 2],
    slopes: [[Vector; 2]; 2],
    tau: f64,
    tau_n: f64,
    dt: f64,
}

impl Face {
    /// F and ∂ₜF.
    fn literal(&self) -> [Vector; 2] {
        let Self { gas, slopes, tau, tau_n, dt, .. } = *self;
        let [left, right] = self.states.map(|state| Maxwellian::new(&gas, state));
        let state = left.moment(1.0, 0, 0, ONE) + right.moment(-1.0, 0, 0, ONE);
        let centre = Maxwellian::new(&gas, state);
        let centre_slopes = [0, 1].map(|axis| {
            left.moment(1.0, 0, 0, left.solve(slopes[0][axis])) + right.moment(-1.0, 0, 0, right.solve(slopes[1][axis]))
        });
        let (c, l, r) = (centre.fluxes(0.0, centre_slopes), left.fluxes(1.0, slopes[0]), right.fluxes(-1.0, slopes[1]));

        let theta = |step: f64| 0.5 / Maxwellian::new(&gas, state + centre_slopes[0] * step).lambda;
        let theta_slope = (8.0 * (theta(1e-4) - theta(-1e-4)) - (theta(2e-4) - theta(-2e-4))) / 12e-4;
        let heat = -(1.0 / gas.prandtl - 1.0) * tau * centre.state.p * gas.enthalpy_per_theta() * theta_slope;
        let flux = |t: f64| {
            let e = if tau_n == 0.0 { 0.0 } else { (-t / tau_n).exp() };
            let free = |side: [Vector; 3]| (side[0] - side[1] * (tau + t) - side[2] * tau) * e;
            let mut flux =
                c[0] * (1.0 - e) + c[1] * ((t + tau) * e - tau) + c[2] * (t - tau + tau * e) + free(l) + free(r);
            flux.energy += heat;
            flux
        };
        let rule = gauss_legendre(6);
        let total = |span: f64| {
            let nodes = (0..64)
                .flat_map(|piece| rule.iter().map(move |node| (f64::from(piece) + 0.5 + node.offset, node.weight)));
            nodes.fold(Vector::zero(), |sum, (at, weight)| sum + flux(at * span / 64.0) * (weight * span / 64.0))
        };
        let (half, whole) = (total(0.5 * dt), total(dt));
        [(half * 4.0 - whole) * (1.0 / dt), (whole - half * 2.0) * (4.0 / (dt * dt))]
    }

    fn fast(&self, is_viscous: bool) -> [Vector; 2] {
        let gas = &self.gas;
        let sides = SideState::pair(gas, self.states[0], self.states[1]);
        let half = |side: usize| {
            let tail = Tail::new(sides[side].velocity[0], sides[side].slowness, [1.0, -1.0][side]);
            HalfMaxwellian { rho: self.states[side].rho, point: sides[side].point(), tail }
        };
        let state = half(0).state(gas) + half(1).state(gas);
        let equilibrium = Equilibrium { state, point: Point::new(gas, state, 1.0 / state.rho) };
        let incoming = [0, 1].map(|side| (half(side), self.slopes[side]));
        let relaxation = Relaxation::new(self.tau_n / self.dt, self.dt);
        let flux = flux_gks(
            gas,
            incoming,
            &equilibrium,
            is_viscous.then_some(crate::physics::Viscosities { shear: self.tau, extra_bulk: 0.0 }),
            &relaxation,
            self.dt,
        );
        [flux.now, flux.change * (1.0 / self.dt)]
    }
}

#[test]
fn the_fast_flux_matches_the_appendix_on_random_states() {
    let mut random = fastrand::Rng::with_seed(7);
    let mut between = |low: f64, high: f64| low + (high - low) * random.f64();
    for trial in 0..400 {
        let gas = Gas { gamma: between(1.1, 1.9), gas_constant: 1.0, prandtl: between(0.5, 2.0) };
        let drift = between(-5.0, 5.0);
        let states = [(); 2].map(|()| {
            let velocity = [drift + between(-1.0, 1.0), between(-3.0, 3.0)];
            gas.conserved(Primitive { rho: between(0.2, 3.0), velocity, p: between(0.2, 3.0) })
        });
        let mut slope = || Conserved {
            rho: between(-1.0, 1.0),
            momentum: [between(-1.0, 1.0), between(-1.0, 1.0)],
            energy: between(-1.0, 1.0),
        };
        let slopes = [[slope(), slope()], [slope(), slope()]];
        let (is_viscous, dt) = (trial % 2 == 1, between(0.01, 0.1));
        let tau = if is_viscous { dt * between(0.05, 5.0) } else { 0.0 };
        let tau_n = if trial % 10 == 0 { 0.0 } else { tau + dt * between(0.05, 2.0) };
        let face = Face { gas, states, slopes, tau, tau_n, dt };
        let (literal, fast) = (face.literal(), face.fast(is_viscous));
        let size = (0..4).map(|k| literal[0][k].abs()).fold(1.0, f64::max);
        for k in 0..4 {
            assert!((fast[0][k] - literal[0][k]).abs() < 1e-10 * size, "trial {trial}: {fast:?} is not {literal:?}");
            assert!(
                (fast[1][k] - literal[1][k]).abs() * dt < 1e-10 * size,
                "trial {trial}: {fast:?} is not {literal:?}"
            );
        }
    }
}
