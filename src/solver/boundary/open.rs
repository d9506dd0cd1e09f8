//! The ghost cells of open sides.

use super::inside::{Inside, Trend, limited_slope};
use crate::case::{Case, CaseError, Condition, Location};
use crate::physics::{Conserved, Gas, Primitive, SideState, upwind};
use crate::sweep::rows::frame;

/// Of ln p, and of the Mach number, over one cell. A steeper profile is a shock's, and is not followed.
const STEEPEST_SLOPE: f64 = 0.05;
/// The same for the change of that slope, as a share of it.
const SHARPEST_BEND: f64 = 0.1;
/// Gas at half this Mach number, or that flows in, is not extrapolated: nothing would carry an error away.
const LEAVING_MACH: f64 = 0.2;

/// A gas at rest far upstream.
#[derive(Clone, Copy, PartialEq)]
pub struct Reservoir {
    pub p: f64,
    pub theta: f64,
    pub gas: Gas,
}

/// The last cell, and under gravity the atmosphere that it is part of.
pub fn behind_outflow<const D: usize>(inside: &Inside<D>) -> impl Fn(i64) -> Primitive<f64, D> {
    let (support, lapse) = (inside.support(), limited_slope(inside.thetas));
    move |layer| {
        let cells = (1 + layer) as f64;
        inside.continued(
            inside.cells[0],
            cells,
            Trend { warming: support * lapse * cells, support, dynamic_slope: 0.0 },
        )
    }
}

/// From 0 to 1, how surely the stream carries things out through a side.
pub fn leaving<const D: usize>(gas: &Gas, (axis, outward): (usize, f64), edge: Primitive<f64, D>) -> f64 {
    let mach = outward * edge.velocity[axis] / (gas.gamma * edge.p / edge.rho).sqrt();
    (2.0 * mach / LEAVING_MACH - 1.0).clamp(0.0, 1.0)
}

/// As far as the gas is `leaving`, its velocity and ln p go on as parabolas, since a kink would turn an eddy into sound.
pub fn behind_outlet<const D: usize>(gas: &Gas, inside: &Inside<D>, leaving: f64) -> impl Fn(i64) -> Primitive<f64, D> {
    let trend = |near: f64, far: f64, steepest: f64| {
        let sharpest = SHARPEST_BEND * steepest;
        [near.max(-steepest).min(steepest), (near - far).max(-sharpest).min(sharpest)].map(|term| leaving * term)
    };
    let mean_slope = |[slope, bend]: [f64; 2], cells: f64| slope + 0.5 * (cells + 1.0) * bend;
    let ([near, far], sound) = (inside.dynamic_slopes(), (gas.gamma * inside.thetas[0]).sqrt());
    let of_pressure = trend(near, far, STEEPEST_SLOPE);
    let of_velocity: [_; D] = std::array::from_fn(|axis| {
        let [near, middle, far] = inside.cells.map(|cell| cell.velocity[axis]);
        trend(near - middle, middle - far, STEEPEST_SLOPE * sound)
    });
    move |layer| {
        let cells = (1 + layer) as f64;
        let dynamic_slope = mean_slope(of_pressure, cells);
        let isentropic = (1.0 - gas.gamma.recip()) * dynamic_slope * inside.thetas[0];
        let lapse = if inside.fall == 0.0 { isentropic } else { limited_slope(inside.thetas) };
        let mut ghost =
            inside.continued(inside.cells[0], cells, Trend { warming: lapse * cells, support: 1.0, dynamic_slope });
        (0..D).for_each(|axis| ghost.velocity[axis] += cells * mean_slope(of_velocity[axis], cells));
        ghost
    }
}

/// Each prescribed ghost, changed by the waves that leave. `far` is what is prescribed at the place of the `edge` cell.
pub fn behind_farfield<const D: usize>(
    gas: &Gas,
    (axis, outward): (usize, f64),
    edge: Conserved<f64, D>,
    far: Conserved<f64, D>,
) -> impl Fn(Primitive<f64, D>) -> Primitive<f64, D> {
    let facing_out = |mut state: Conserved<f64, D>| {
        state.momentum[axis] *= outward;
        state.permuted(frame(axis))
    };
    let sides = SideState::pair(gas, facing_out(edge), facing_out(far));
    let [face, far] =
        [upwind(gas, &sides, [Conserved::zero(); 2]).state, sides[1].conserved].map(|state| gas.primitive(state));
    move |mut ghost| {
        for (rank, along) in frame::<D>(axis).into_iter().enumerate() {
            ghost.velocity[along] += (face.velocity[rank] - far.velocity[rank]) * if rank == 0 { outward } else { 1.0 };
        }
        Primitive { rho: ghost.rho * (face.rho / far.rho), p: ghost.p * (face.p / far.p), ..ghost }
    }
}

impl Reservoir {
    /// With the gas that a `condition` lets in at a point.
    pub fn new(
        case: &Case,
        condition: &Condition,
        point: Location,
        [p, temperature]: [f64; 2],
    ) -> Result<Self, CaseError> {
        let mixed = case.mixture.as_ref().zip(condition.composition());
        let gas = mixed.map_or(Ok(case.gas), |(mixture, composition)| {
            composition.at(point).map(|fractions| mixture.gases.mixed(&fractions))
        })?;
        Ok(Self { p, theta: temperature * gas.gas_constant, gas })
    }

    /// The state at a face, where the gas's isentrope meets the sound wave that leaves the `edge` cell.
    pub fn face<const D: usize>(&self, (axis, outward): (usize, f64), edge: Primitive<f64, D>) -> Primitive<f64, D> {
        let gas = &self.gas;
        let (impedance, heat_capacity) = ((gas.gamma * edge.p * edge.rho).sqrt(), gas.enthalpy_per_theta());
        let at_rest = edge.p + impedance * outward * edge.velocity[axis];
        if at_rest >= self.p {
            // Gas that flows back meets the reservoir's pressure, unless it chokes on the way.
            let sonic = (impedance / edge.rho - outward * edge.velocity[axis]).max(0.0) * 2.0 / (gas.gamma + 1.0);
            let mut face = edge;
            face.p = self.p.max(edge.p - impedance * sonic);
            face.rho *= libm::pow(face.p / edge.p, gas.gamma.recip());
            face.velocity[axis] += outward * (edge.p - face.p) / impedance;
            return face;
        }
        let expanded = |speed: f64| {
            let cooling = 1.0 - 0.5 * speed * speed / (heat_capacity * self.theta);
            let p = self.p * libm::pow(cooling, heat_capacity);
            (p / (self.theta * cooling), p)
        };
        // Newton's method comes down monotonically from the speed of sound, at which the inlet chokes.
        let mut speed = (2.0 * gas.gamma / (gas.gamma + 1.0) * self.theta).sqrt();
        loop {
            let (rho, p) = expanded(speed);
            let slower = speed - (at_rest + impedance * speed - p) / (impedance + rho * speed);
            if !(0.0..speed).contains(&slower) {
                return Primitive {
                    rho,
                    velocity: std::array::from_fn(|a| if a == axis { -outward * speed } else { 0.0 }),
                    p,
                };
            }
            speed = slower;
        }
    }
}
