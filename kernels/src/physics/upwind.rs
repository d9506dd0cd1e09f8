//! The one state at a face that takes the place of its two sides: an acoustic Riemann solution.

use super::euler::{Point, Variation};
use super::{Conserved, Gas, Primitive, SideState};
use crate::simd::Lanes;

/// Below this Mach number the choice of the upwind side fades out, so that round-off in a gas at rest cannot make it.
/// A smaller value amplifies round-off more (the test `a_2d_flow_is_the_same_in_each_plane_of_3d`). A larger one lets
/// gas pile up at a slow contact (`a_creeping_contact_keeps_its_densities`).
const RESTING_MACH: f64 = 1e-5;
/// The same for a small jump. Under gravity its sides' weights differ, and a quicker choice would stir an atmosphere.
const CALM_RESTING_MACH: f64 = 1e-3;
/// Where the sides part fast, the pressure between them stays above this share of the lower one.
const LEAST_PRESSURE_SHARE: f64 = 0.1;

/// A state, and its slope along the normal of a face.
#[derive(Clone, Copy)]
pub struct Sloped<V, const D: usize> {
    pub state: Conserved<V, D>,
    pub slope: Conserved<V, D>,
}

impl<V: Lanes, const D: usize> Sloped<V, D> {
    #[inline(always)]
    pub fn select(mask: V::Mask, yes: Self, no: Self) -> Self {
        Self {
            state: Conserved::select(mask, yes.state, no.state),
            slope: Conserved::select(mask, yes.slope, no.slope),
        }
    }
}

/// 1 where the gas moves to the right, and -1 where it moves to the left.
#[inline(always)]
fn direction<V: Lanes>(mach: V, resting: f64) -> V {
    (mach * (1.0 / resting)).max(V::splat(-1.0)).min(V::splat(1.0))
}

/// With Z = ρc, the sound waves p ± Z u come from their own sides, and entropy and shear with the gas.
/// A contact between any two densities keeps its pressure and velocity.
#[inline(always)]
pub fn upwind<V: Lanes, const D: usize>(
    gas: &Gas,
    [left, right]: &[SideState<V, D>; 2],
    slopes: [Conserved<V, D>; 2],
) -> Sloped<V, D> {
    let (gamma, zero) = (gas.gamma, V::zero());
    let (c_left, c_right) = (left.sound_speed(gas), right.sound_speed(gas));
    let (z_left, z_right) = (left.conserved.rho * c_left, right.conserved.rho * c_right);
    let (u_left, u_right, per_impedance) = (left.velocity[0], right.velocity[0], (z_left + z_right).recip());
    let u = ((z_left * u_left + z_right * u_right) + (left.p - right.p)) * per_impedance;
    let p = (z_left * z_right).mul_add(u_left - u_right, z_right * left.p + z_left * right.p) * per_impedance;
    let p = p.max(left.p.min(right.p) * LEAST_PRESSURE_SHARE);

    let sign = direction(u * left.slowness.max(right.slowness), RESTING_MACH);
    let half_direction = sign * 0.5;
    let carried = Carried([half_direction + 0.5, -half_direction + 0.5]);
    // The upwind density, taken to p along the shock adiabat.
    let upwind_p = carried.of(left.p, right.p);
    let (stiffness, rise) = (upwind_p * gamma, p - upwind_p);
    let compression =
        rise.scale_add(0.5 * (gamma + 1.0), stiffness) * rise.scale_add(0.5 * (gamma - 1.0), stiffness).recip();
    // At rest it fades into the lower density. The mean would drain the thinner cell of a strong contact.
    let (rho_left, rho_right) = (left.conserved.rho, right.conserved.rho);
    let rho = rho_left.min(rho_right) + ((rho_left - rho_right) * sign).max(zero);
    let mut face = Primitive { rho: rho * compression, velocity: [u; D], p };

    let (from_left, from_right) = (left.primitive_change(gas, slopes[0]), right.primitive_change(gas, slopes[1]));
    let mut slope = from_left;
    slope.p = face.rho * (c_left * from_left.p + c_right * from_right.p) * per_impedance;
    slope.velocity[0] = (z_right * from_left.velocity[0] + z_left * from_right.velocity[0]) * per_impedance;
    let entropy = carried.of(entropy_change(gas, left, &from_left), entropy_change(gas, right, &from_right));
    slope.rho = (slope.p * face.rho).mul_add((p * gamma).recip(), entropy);
    for axis in 1..D {
        face.velocity[axis] = carried.of(left.velocity[axis], right.velocity[axis]);
        slope.velocity[axis] = carried.of(from_left.velocity[axis], from_right.velocity[axis]);
    }
    let between = Sloped { state: gas.conserved(face), slope: gas.conserved_change(&face, &slope) };

    // A face that even the wave against the stream leaves downstream takes its upwind side whole.
    let steepening = 0.25 * (gamma + 1.0);
    let is_left = V::and(zero.less(u), zero.less((u - u_left).scale_add(steepening, u_left - c_left)));
    let is_right = V::and(u.less(zero), (u - u_right).scale_add(steepening, u_right + c_right).less(zero));
    let between = Sloped::select(is_right, Sloped { state: right.conserved, slope: slopes[1] }, between);
    Sloped::select(is_left, Sloped { state: left.conserved, slope: slopes[0] }, between)
}

/// The shares of the two sides in what the gas carries along.
struct Carried<V>([V; 2]);

impl<V: Lanes> Carried<V> {
    #[inline(always)]
    fn of(&self, left: V, right: V) -> V {
        left * self.0[0] + right * self.0[1]
    }
}

/// δρ - δp/c².
#[inline(always)]
fn entropy_change<V: Lanes, const D: usize>(gas: &Gas, side: &SideState<V, D>, change: &Primitive<V, D>) -> V {
    side.per_squared_sound(gas).neg_mul_add(change.p, change.rho)
}

/// For a small `jump` from left to right about a `mean` state: each wave in it, times the sign of
/// its speed. The upwind state is the mean less half of this.
///
/// The pressure that a jump in velocity makes is scaled by the Mach number, as by Thornber and others,
/// J. Comput. Phys. 227, 4873 (2008). Otherwise slow eddies would be damped at the speed of sound.
/// What the entropy wave has beyond a `resolved` jump in density gets an `extra_weight`.
#[inline(always)]
pub fn signed_waves<V: Lanes, const D: usize>(
    gas: &Gas,
    mean: &SideState<V, D>,
    jump: &Variation<V, D>,
    resolved: V,
    extra_weight: f64,
) -> Conserved<V, D> {
    let (point, per_sound): (Point<V, D>, V) = (mean.point(), mean.slowness * (1.0 / gas.gamma.sqrt()));
    let (u, pressure) = (point.velocity[0], point.pressure_variation(jump));
    let (mach, sign) = (u * per_sound, direction(u * per_sound, CALM_RESTING_MACH));
    let is_subsonic = mach.abs().less(V::splat(1.0));
    let mut signed = *jump;
    for axis in 0..D {
        signed.velocity[axis] = jump.velocity[axis] * sign;
    }
    signed.velocity[0] = V::select(is_subsonic, pressure * per_sound, signed.velocity[0]);
    let signed_pressure = V::select(is_subsonic, jump.velocity[0] * u.abs(), pressure * sign);
    let entropy = (per_sound * per_sound).neg_mul_add(pressure, jump.rho);
    let entropy = (entropy - entropy.max(-resolved).min(resolved)).scale_add(extra_weight, entropy);
    signed.rho = signed_pressure.mul_add(per_sound * per_sound, entropy * sign);
    signed.theta = point.theta.neg_mul_add(signed.rho, signed_pressure);
    point.change(gas, &signed)
}

#[cfg(test)]
mod tests {
    use super::*;

    const GAS: Gas = Gas { gamma: 1.4, gas_constant: 1.0, prandtl: 1.0 };

    fn between(left: Primitive<f64, 2>, right: Primitive<f64, 2>) -> Conserved<f64, 2> {
        upwind(&GAS, &SideState::pair(&GAS, GAS.conserved(left), GAS.conserved(right)), [Conserved::zero(); 2]).state
    }

    fn assert_close(found: Conserved<f64, 2>, expected: Conserved<f64, 2>, tolerance: f64) {
        assert!((0..4).all(|k| (found[k] - expected[k]).abs() < tolerance), "{found:?} is not {expected:?}");
    }

    #[test]
    fn a_contact_gets_its_upwind_side_at_any_speed() {
        for u in [-30.0, -0.01, 0.01, 30.0] {
            let sides = [(100.0, 0.7), (0.3, -0.2)].map(|(rho, v)| Primitive { rho, velocity: [u, v], p: 1.0 });
            assert_close(between(sides[0], sides[1]), GAS.conserved(sides[usize::from(u < 0.0)]), 1e-8);
        }
    }

    #[test]
    fn the_signed_waves_of_a_small_jump_in_pressure_and_entropy_give_the_upwind_state() {
        for u in [-2.0, -0.5, 0.5, 2.0] {
            let [left, right] =
                [-1e-6, 1e-6].map(|step| Primitive { rho: 1.0 + 3.0 * step, velocity: [u, 0.4 - step], p: 1.0 + step });
            let mean = SideState::new(&GAS, (GAS.conserved(left) + GAS.conserved(right)) * 0.5);
            let jump = mean.point().variation(&GAS, GAS.conserved(right) - GAS.conserved(left));
            assert_close(
                mean.conserved - signed_waves(&GAS, &mean, &jump, 0.0, 0.0) * 0.5,
                between(left, right),
                1e-10,
            );
        }
    }
}
