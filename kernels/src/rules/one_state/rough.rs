//! The flux through rough faces, at one point each, and the kinetic flux through shocks.

#![expect(clippy::manual_map, reason = "a closure would not get the kernel's instruction set")]

use super::points::FluxRows;
use super::strip::{Constants, FaceValue, Neighbours, Strip, StripRows, in_ring, load_sloped};
use super::tuning::KINETIC_SHARE;
use crate::grid::{AxisRow, shifted};
use crate::physics::gks::{Equilibrium, HalfMaxwellian, Tail, flux_gks};
use crate::physics::{
    Conserved, Jump, Point, Primitive, SideState, Sloped, TimedFlux, Variation, Viscosities, flux_euler,
    flux_of_covariances, pressure_jump, slope_across_jump,
};
use crate::reconstruction::take_vector;
use crate::simd::{Columns, Kernel, Lanes, Table};
use crate::sweep::tile::Tile;

/// Overwrites the fluxes of the `lanes`.
pub struct RoughFaces<'a, 'tile, 'task, const D: usize> {
    pub constants: &'a Constants<D>,
    pub tile: &'a Tile<'tile, 'task>,
    pub strip: Strip,
    /// 1/h of the cell on the right along the frame's axes, and of that on the left along the normal.
    pub per_width: ([AxisRow<'a>; D], AxisRow<'a>),
    pub faces: Neighbours<'a, D>,
    pub sides: Table<&'a [f64], &'a Columns>,
    /// At each face's one state.
    pub viscosity: Option<&'a StripRows<2>>,
    pub lanes: u64,
    pub fluxes: &'a mut FluxRows,
}

impl<const D: usize> Kernel for RoughFaces<'_, '_, '_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self {
            constants,
            tile,
            strip,
            per_width: (per_width, left_per_width),
            faces,
            sides,
            viscosity,
            mut lanes,
            fluxes,
        } = self;
        let (gas, dt, faces, sides) = (&constants.gas, tile.task.dt, faces.local(), in_ring::<_, D>(sides.local()));
        let crossed = tile.crossed::<D>(strip.first);
        while lanes != 0 {
            let (lane, mask) = take_vector::<V>(&mut lanes);
            let state = faces.at::<V>(FaceValue::State, [0; 2], lane);
            let (primitive, volume) = (gas.primitive(state), state.rho.recip());
            let point = Point::new(gas, state, volume);
            let mut gradient = [point.variation(gas, faces.at(FaceValue::Slope, [0; 2], lane)); D];
            for rank in 1..D {
                let mut line = [primitive; 5];
                for place in [0, 1, 3, 4] {
                    line[place] = gas.primitive(faces.along(FaceValue::State, rank, place as isize - 2, lane));
                }
                let slope = limited_slopes(&line, per_width[rank].load(0, lane));
                gradient[rank] = point.variation_of_primitives(state.rho, &slope);
            }
            let mut flux = TimedFlux {
                now: flux_euler(state, point.velocity[0], primitive.p),
                change: point.flux_variation(gas, &point.decay(gas, &gradient)) * V::splat(-dt),
            };

            let (left, right) = (load_sloped::<V, D>(&sides, 0, lane), load_sloped(&sides, 1, lane));
            let mu = if let Some(rows) = viscosity { Some(rows.reader(lane).viscosities::<V>()) } else { None };
            if let Some(mu) = mu {
                let mean = (left.state + right.state) * V::splat(0.5);
                let (mean_volume, mut gradient) = (mean.rho.recip(), gradient);
                let mean_point = Point::new(gas, mean, mean_volume);
                let slope = (left.slope + right.slope) * V::splat(0.5);
                let per_gap = (per_width[0].load::<V>(0, lane) + left_per_width.load::<V>(0, lane)) * 0.5;
                let slope = slope_across_jump(slope, right.state - left.state, per_gap);
                for rank in 1..D {
                    gradient[rank] = gradient[rank].scaled(mean.rho * volume, V::splat(1.0));
                }
                gradient[0] = mean_point.variation(gas, slope);
                flux.now = mu.times(mean_volume).add_flux(gas, &mean_point, &gradient, flux.now);
            }

            let pair = SideState::pair(gas, left.state, right.state);
            let crossing = tile.shocks.crossing::<V>(shifted(strip.first, 0, lane as i64), crossed >> lane);
            let share = KINETIC_SHARE.at(Jump::acoustic(gas, &pair[0], &pair[1])).max(crossing);
            let is_shock = V::and(mask, V::zero().less(share));
            if V::bits(is_shock) != 0 {
                let face = Shock { sides: [left, right], pair, point, volume, gradient, crossing, mu };
                let (kinetic, rest) = (face.kinetic_flux(constants, dt), V::splat(1.0) - share);
                let blend = TimedFlux {
                    now: (flux.now - kinetic.now).mul_add(rest, kinetic.now),
                    change: (flux.change - kinetic.change).mul_add(rest, kinetic.change),
                };
                flux = TimedFlux::select(is_shock, blend, flux);
            }
            if D > 1 {
                let mut changes = gradient;
                for rank in 1..D {
                    let width = per_width[rank].load::<V>(0, lane).recip();
                    changes[rank] = gradient[rank].scaled(volume * width, V::splat(1.0));
                }
                flux.now = flux.now + flux_of_covariances(gas, &point, primitive.p, &changes);
            }
            let flux = TimedFlux::select(mask, flux, fluxes.reader(lane).timed_flux());
            fluxes.writer(lane).timed_flux(flux);
        }
    }
}

/// The fourth-order slope at the middle of five values, but no more than the variation of the calmer half.
///
/// So it vanishes beside a step, and short waves keep theirs. A limiter that flattens every extremum
/// would take the cross terms out of ∂ₜF, and oblique sound would grow behind a shock.
#[inline(always)]
fn limited_slope<V: Lanes>([a, b, c, d, e]: [V; 5], per_width: V) -> V {
    let bound = ((b - a).abs() + (c - b).abs()).min((e - d).abs() + (d - c).abs());
    (d - b).scale_add(2.0 / 3.0, (a - e) * (1.0 / 12.0)).min(bound).max(-bound) * per_width
}

#[inline(always)]
fn limited_slopes<V: Lanes, const D: usize>([a, b, c, d, e]: &[Primitive<V, D>; 5], per_width: V) -> Primitive<V, D> {
    let mut velocity = c.velocity;
    for k in 0..D {
        velocity[k] =
            limited_slope([a.velocity[k], b.velocity[k], c.velocity[k], d.velocity[k], e.velocity[k]], per_width);
    }
    let rho = limited_slope([a.rho, b.rho, c.rho, d.rho, e.rho], per_width);
    Primitive { rho, velocity, p: limited_slope([a.p, b.p, c.p, d.p, e.p], per_width) }
}

/// A face that takes a share of the kinetic flux.
struct Shock<V, const D: usize> {
    sides: [Sloped<V, D>; 2],
    pair: [SideState<V, D>; 2],
    /// Of the one state, with its 1/ρ and its gradient.
    point: Point<V, D>,
    volume: V,
    gradient: [Variation<V, D>; D],
    crossing: V,
    mu: Option<Viscosities<V>>,
}

impl<V: Lanes, const D: usize> Shock<V, D> {
    #[inline(always)]
    fn kinetic_flux(&self, Constants { gas, collisions, .. }: &Constants<D>, dt: f64) -> TimedFlux<V, D> {
        let [left, right] = &self.pair;
        let tails = Tail::pair([left.velocity[0], right.velocity[0]], [left.slowness, right.slowness]);
        let per_theta = self.point.theta.recip();
        let mut incoming =
            [(HalfMaxwellian { rho: left.p, point: self.point, tail: tails[0] }, [Conserved::zero(); D]); 2];
        for side in 0..2 {
            let (rho, point) = (self.sides[side].state.rho, self.pair[side].point());
            let mut slopes = [self.sides[side].slope; D];
            // The one state's tangential slopes of ln ρ, u and ln θ, which suit a cold side as well as a hot one.
            for rank in 1..D {
                slopes[rank] =
                    point.change(gas, &self.gradient[rank].scaled(rho * self.volume, point.theta * per_theta));
            }
            incoming[side] = (HalfMaxwellian { rho, point, tail: tails[side] }, slopes);
        }
        let state = incoming[0].0.state(gas) + incoming[1].0.state(gas);
        let equilibrium = Equilibrium { state, point: Point::new(gas, state, state.rho.recip()) };
        let tau = if let Some(mu) = self.mu { Some(equilibrium.collision_time(mu)) } else { None };
        let relaxation = collisions.relaxation(tau, pressure_jump(left.p, right.p), self.crossing, dt);
        flux_gks(gas, incoming, &equilibrium, tau, &relaxation, dt)
    }
}
