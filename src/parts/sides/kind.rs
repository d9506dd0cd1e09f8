//! Each kind of side: what it prescribes at a face, and the gas that it puts there.
//!
//! The cut cells take that gas as it is. `fill` makes ghost cells of it, and `composition` gives them their species. An
//! open side is a Riemann problem between the gas inside and a gas outside, so only the waves that run inward take
//! anything from what is prescribed.
//!
//! A match that decides how a kind behaves names every kind, so that the compiler leads a new one to it.

use super::riemann::{NormalState, RiemannSolution, TOLERANCE, Wave};
use super::wall::Wall;
use crate::case::{Case, CaseError, Condition, Location, Side, SideValues};
use crate::physics::{Gas, Primitive};

/// Up to this Mach number the gas that enters is blended with the inner one, so that round-off in a gas at rest
/// cannot choose between them. Needed by `still_gas_stays_still_beside_another_outside`.
const RESTING_MACH: f64 = 1e-7;

/// Up to this share of that speed, a gas of another density does not enter at all. Its heat and its species diffuse in
/// from the blend far faster than the flow carries them, so the expansion would amplify round-off a hundredfold in each
/// period of sound. Needed by the same test.
const ROUND_OFF_SHARE: f64 = 1e-3;

#[derive(Clone, Copy, PartialEq)]
pub enum SideKind {
    Slip,
    Wall(Wall),
    /// The state inside is extrapolated.
    Outflow,
    /// The whole state is prescribed.
    Inflow,
    /// The gas outside is prescribed.
    Farfield,
    /// The gas outside has this pressure, and is otherwise what [`super::ambient`] remembers.
    Exit {
        p: f64,
    },
    Reservoir(Reservoir),
}

/// A gas at rest far upstream.
#[derive(Clone, Copy, PartialEq)]
pub struct Reservoir {
    p: f64,
    /// p/ρ.
    theta: f64,
    gas: Gas,
}

/// The outward normal of a side.
#[derive(Clone, Copy)]
pub struct SideNormal {
    pub axis: usize,
    /// 1 on the high side, and -1 on the low one.
    pub outward: f64,
}

/// The gas on the two sides of a face.
#[derive(Clone, Copy)]
pub struct Surroundings<const D: usize> {
    /// Inside: at the face, in the last cell, and in the third from the side.
    pub inner: Primitive<f64, D>,
    pub last_cell: Primitive<f64, D>,
    pub upstream: Primitive<f64, D>,
    /// What an inflow or a far field prescribes, or what an exit remembers.
    pub outer: Option<Primitive<f64, D>>,
    /// The mixture that an exit remembers.
    pub outer_gas: Option<Gas>,
}

impl<const D: usize> Surroundings<D> {
    /// With the same state at the face and in the cells inside.
    pub fn of(inner: Primitive<f64, D>, outer: Option<Primitive<f64, D>>) -> Self {
        Self { inner, last_cell: inner, upstream: inner, outer, outer_gas: None }
    }
}

/// The gas at an open face.
#[derive(Clone, Copy)]
pub struct FaceGas<const D: usize> {
    pub state: Primitive<f64, D>,
    /// The share of the outer gas in its entropy and its composition. It is zero where the gas leaves.
    pub entering: f64,
    /// The outward speed of the contact between the inner and the outer gas.
    pub contact_speed: f64,
}

/// Factors on the p and the p/ρ that an exit or a reservoir prescribes at a face's centre.
///
/// The gas inside is extrapolated from cell averages, and so differs from a point value by the truncation error. These
/// give the prescribed values the same error, since a mismatch of any size would set an atmosphere moving.
#[derive(Clone, Copy)]
pub struct Bias {
    pub p: f64,
    pub theta: f64,
}

impl Bias {
    pub const NONE: Self = Self { p: 1.0, theta: 1.0 };

    /// From an atmosphere's `exact` state at a face, and the one that is `found` there from its cells.
    pub fn between<const D: usize>(exact: Primitive<f64, D>, found: Primitive<f64, D>) -> Self {
        Self { p: found.p / exact.p, theta: (found.p / exact.p) * (exact.rho / found.rho) }
    }
}

impl SideNormal {
    /// `number` is 0 for x_min, 1 for x_max, and so on.
    pub fn of_side(number: usize) -> Self {
        Self { axis: number / 2, outward: [-1.0, 1.0][number % 2] }
    }

    fn project<const D: usize>(self, state: Primitive<f64, D>) -> NormalState {
        NormalState { rho: state.rho, speed: self.outward * state.velocity[self.axis], p: state.p }
    }

    /// The reverse of [`Self::project`]. `velocity` gives the components along the side.
    fn unproject<const D: usize>(
        self,
        NormalState { rho, speed, p }: NormalState,
        mut velocity: [f64; D],
    ) -> Primitive<f64, D> {
        velocity[self.axis] = self.outward * speed;
        Primitive { rho, velocity, p }
    }
}

impl SideKind {
    /// The entry of a `side` that holds at a point, and what it is there.
    pub fn at(case: &Case, side: &Side, position: [f64; 3], time: f64) -> Result<(usize, Self), CaseError> {
        let entry = side.entry_at(position, time).ok_or_else(|| side.uncovered(position, time))?;
        let SideValues { velocity, temperature, pressure } = side.values_at(entry, position, time)?;
        let kind = match side.condition(entry) {
            Condition::Slip => Self::Slip,
            Condition::Wall { .. } => {
                Self::Wall(Wall { velocity, theta: temperature.map(|value| value * case.gas.gas_constant) })
            }
            Condition::Outflow | Condition::Periodic => Self::Outflow,
            Condition::Inflow(_) => Self::Inflow,
            Condition::Farfield(_) => Self::Farfield,
            Condition::Outlet { .. } => Self::Exit { p: pressure },
            Condition::Reservoir { composition, .. } => {
                let point = Location { dimension: case.grid.dimension, position, time };
                let gas = match &case.mixture {
                    Some(mixture) => mixture.gases.mixed(&composition.at(point)?),
                    None => case.gas,
                };
                let theta = temperature.unwrap_or_default() * gas.gas_constant;
                Self::Reservoir(Reservoir { p: pressure, theta, gas })
            }
        };
        Ok((entry, kind))
    }

    pub fn is_closed(&self) -> bool {
        match self {
            Self::Slip | Self::Wall(_) => true,
            Self::Outflow | Self::Inflow | Self::Farfield | Self::Exit { .. } | Self::Reservoir(_) => false,
        }
    }

    /// Whether it prescribes a pressure at the face, which [`Self::biased`] and [`Self::at_rest_with`] must then change.
    pub fn holds_pressure(&self) -> bool {
        match self {
            Self::Exit { .. } | Self::Reservoir(_) => true,
            Self::Slip | Self::Wall(_) | Self::Outflow | Self::Inflow | Self::Farfield => false,
        }
    }

    /// See [`Condition::face_gas_limits_step`], which must agree.
    pub fn face_gas_limits_step(&self) -> bool {
        match self {
            Self::Exit { .. } | Self::Reservoir(_) => true,
            Self::Slip | Self::Wall(_) | Self::Outflow | Self::Inflow | Self::Farfield => false,
        }
    }

    pub fn biased(self, bias: Bias) -> Self {
        match self {
            Self::Exit { p } => Self::Exit { p: p * bias.p },
            Self::Reservoir(Reservoir { p, theta, gas }) => {
                Self::Reservoir(Reservoir { p: p * bias.p, theta: theta * bias.theta, gas })
            }
            other => other,
        }
    }

    /// An exit or a reservoir that leaves this gas at rest.
    pub fn at_rest_with<const D: usize>(self, Primitive { rho, p, .. }: Primitive<f64, D>) -> Self {
        match self {
            Self::Exit { .. } => Self::Exit { p },
            Self::Reservoir(reservoir) => Self::Reservoir(Reservoir { p, theta: p / rho, ..reservoir }),
            other => other,
        }
    }

    /// The gas that this kind of side puts at a face.
    pub fn face_gas<const D: usize>(&self, gas: &Gas, normal: SideNormal, around: &Surroundings<D>) -> FaceGas<D> {
        let Surroundings { inner, last_cell, upstream, outer, outer_gas } = *around;
        let taken_whole = |state, entering| FaceGas { state, entering, contact_speed: normal.project(state).speed };
        // Whether the stream is so fast that no shock up to the pressure p can enter. A captured shock is a few cells
        // wide, and the flux's own dissipation could hold its foot in the last cell. So the third cell decides, which
        // is ahead of it. Needed by `a_shock_leaves_unless_the_exits_pressure_holds_it`.
        let shock_leaves = |p: f64| p > inner.p && Wave::new(gas, normal.project(upstream)).is_carried_out(p);
        match *self {
            Self::Slip | Self::Wall(_) | Self::Outflow => taken_whole(last_cell, 0.0),
            Self::Exit { p } | Self::Reservoir(Reservoir { p, .. }) if shock_leaves(p) => taken_whole(last_cell, 0.0),
            Self::Inflow => taken_whole(outer.unwrap_or(inner), 1.0),
            Self::Farfield => riemann_face_gas(gas, normal, inner, outer.unwrap_or(inner)),
            Self::Exit { p } => at_exit(&outer_gas.unwrap_or(*gas), normal, around, p),
            Self::Reservoir(reservoir) => reservoir.face_gas(normal, inner),
        }
    }
}

/// The same gas, taken to the pressure `p` without heat.
fn isentropic<const D: usize>(gas: &Gas, state: Primitive<f64, D>, p: f64) -> Primitive<f64, D> {
    Primitive { rho: state.rho * libm::pow(p / state.p, gas.gamma.recip()), p, ..state }
}

/// The linear interpolation (1 - share) from + share to.
fn blend<const D: usize>(from: Primitive<f64, D>, to: Primitive<f64, D>, share: f64) -> Primitive<f64, D> {
    let part = |from: f64, to: f64| from * (1.0 - share) + to * share;
    let velocity = std::array::from_fn(|axis| part(from.velocity[axis], to.velocity[axis]));
    Primitive { rho: part(from.rho, to.rho), velocity, p: part(from.p, to.p) }
}

impl<const D: usize> FaceGas<D> {
    /// Takes the state that `leaves` or the one that `enters`, as the contact goes.
    fn upwind(
        inner: Primitive<f64, D>,
        contact_speed: f64,
        leaves: impl Fn() -> Primitive<f64, D>,
        enters: impl Fn() -> Primitive<f64, D>,
    ) -> Self {
        let entering = (-contact_speed / (RESTING_MACH * (inner.p / inner.rho).sqrt())).clamp(0.0, 1.0);
        let are_unlike = || (enters().rho / leaves().rho - 1.0).abs() > RESTING_MACH;
        let (state, entering) = match entering {
            0.0 => (leaves(), 0.0),
            1.0 => (enters(), 1.0),
            ..ROUND_OFF_SHARE if are_unlike() => (leaves(), 0.0),
            share => (blend(leaves(), enters(), share), share),
        };
        Self { state, entering, contact_speed }
    }
}

/// By the exact Riemann problem between two gases.
fn riemann_face_gas<const D: usize>(
    gas: &Gas,
    normal: SideNormal,
    inner: Primitive<f64, D>,
    outer: Primitive<f64, D>,
) -> FaceGas<D> {
    let solution = RiemannSolution::new(gas, normal.project(inner), normal.project(outer));
    let leaves = || normal.unproject(solution.leaving(), inner.velocity);
    let enters = || normal.unproject(solution.entering(), outer.velocity);
    FaceGas::upwind(inner, solution.contact_speed, leaves, enters)
}

/// Outside an exit, the gas has the pressure `p` and the remembered speed along the normal. While that points outward,
/// it is otherwise the last cell's gas, so that sound passes on. Gas that flows back is the remembered one, and has
/// come from rest at that pressure, which bounds its speed.
fn at_exit<const D: usize>(gas: &Gas, normal: SideNormal, around: &Surroundings<D>, p: f64) -> FaceGas<D> {
    // The outer gas is built from the last cell, not from the gas at the face. A slope that was extrapolated into gas
    // that enters would amplify itself.
    let Surroundings { inner, last_cell, .. } = *around;
    let remembered = around.outer.unwrap_or(inner);
    let speed = normal.project(remembered).speed;
    if speed >= 0.0 {
        let outer =
            normal.unproject(NormalState { rho: isentropic(gas, last_cell, p).rho, speed, p }, last_cell.velocity);
        return FaceGas { entering: 0.0, ..riemann_face_gas(gas, normal, inner, outer) };
    }
    let ambient = Reservoir { p, theta: p / isentropic(gas, remembered, p).rho, gas: *gas };
    // Gas that enters steeply loses its velocity along the side, or it would drive a flow for ever. A stream that
    // grazes the side keeps it. The loss grows with the Mach number, since a switch at zero speed would rectify sound
    // into a mean flow. Needed by `still_gas_beside_an_exit_does_not_stir_itself`.
    let along_squared: f64 =
        (0..D).filter(|&axis| axis != normal.axis).map(|axis| last_cell.velocity[axis].powi(2)).sum();
    let steepness = speed * speed / (along_squared + speed * speed + f64::MIN_POSITIVE);
    let mach = (-speed / (gas.gamma * ambient.theta).sqrt()).min(1.0);
    let along = last_cell.velocity.map(|velocity| velocity * (1.0 - mach * steepness));
    let entering = ambient.expanded((-speed).min(ambient.sonic_speed()));
    riemann_face_gas(gas, normal, inner, normal.unproject(entering, along))
}

impl Reservoir {
    /// The speed at which its gas chokes.
    fn sonic_speed(&self) -> f64 {
        (2.0 * self.gas.gamma / (self.gas.gamma + 1.0) * self.theta).sqrt()
    }

    /// Its gas, once that has expanded steadily to an inward `speed`.
    fn expanded(&self, speed: f64) -> NormalState {
        let heat_capacity = self.gas.enthalpy_per_theta();
        let temperature_ratio = 1.0 - 0.5 * speed * speed / (heat_capacity * self.theta);
        let p = self.p * libm::pow(temperature_ratio, heat_capacity);
        NormalState { rho: p / (self.theta * temperature_ratio), speed: -speed, p }
    }

    /// Gas that leaves meets the reservoir's pressure. Gas that enters is where its isentrope meets the inward wave.
    fn face_gas<const D: usize>(&self, normal: SideNormal, inner: Primitive<f64, D>) -> FaceGas<D> {
        let wave = Wave::new(&self.gas, normal.project(inner));
        let leaving_speed = wave.behind(self.p).speed;
        let speed = if leaving_speed < 0.0 { self.inward_speed(&wave, -leaving_speed) } else { -leaving_speed };
        let leaves = || normal.unproject(wave.at_side(self.p), inner.velocity);
        let enters = || normal.unproject(self.expanded(speed), [0.0; D]);
        FaceGas::upwind(inner, -speed, leaves, enters)
    }

    /// The speed at which the reservoir's expanded gas has the pressure and the speed behind the `wave`. Newton's
    /// method comes down to it monotonically from the `fastest` that is possible, or stays where the inlet chokes.
    fn inward_speed(&self, wave: &Wave, fastest: f64) -> f64 {
        let mut speed = fastest.min(self.sonic_speed());
        loop {
            let outer = self.expanded(speed);
            let inner = wave.behind(outer.p);
            let correction = ((speed + inner.speed) / (1.0 + inner.admittance * outer.rho * speed)).max(0.0);
            speed -= correction;
            let is_converging = correction > TOLERANCE * self.theta.sqrt();
            if !is_converging {
                return speed;
            }
        }
    }
}
