//! The HLLC flux, written as HLL plus the antidiffusion that restores contact and shear waves.
//!
//! That term is what grows odd-even noise along a grid-aligned shock and behind a slow one, so
//! it is faded out at shocks.

use super::{Conserved, Gas, SideState};
use crate::simd::Lanes;

/// How much a jump in pressure on the face counts beside the shocks that cross it. Without it, the slow shocks of Noh's
/// tube ring (the test `extreme_tubes_end_near_their_exact_solutions`).
const ON_FACE_WEIGHT: f64 = 5.0;

/// `crossing` is how surely a shock crosses the face, from 0 to 1.
#[inline(always)]
pub fn hll_share<V: Lanes>(pressure_jump: V, crossing: V) -> V {
    pressure_jump.scale_add(ON_FACE_WEIGHT, crossing).min(V::splat(1.0))
}

/// `shock` is the share of HLL, from 0 to 1.
#[inline(always)]
pub fn flux_hllc<V: Lanes, const D: usize>(
    gas: &Gas,
    left: &SideState<V, D>,
    right: &SideState<V, D>,
    shock: V,
) -> Conserved<V, D> {
    let (u_left, u_right) = (left.velocity[0], right.velocity[0]);
    let (c_left, c_right) = (left.sound_speed(gas), right.sound_speed(gas));
    // Davis's bounds on the wave speeds. Clipping them at zero covers supersonic faces.
    let (slowest, fastest) = ((u_left - c_left).min(u_right - c_right), (u_left + c_left).max(u_right + c_right));
    let (low, high) = (slowest.min(V::zero()), fastest.max(V::zero()));
    let spread = (high - low).recip();
    let (flux_left, flux_right) = (left.flux(), right.flux());
    let hll = (right.conserved - left.conserved).mul_add(low * high, flux_left * high - flux_right * low) * spread;

    let (swept_left, swept_right) =
        (left.conserved.rho * (slowest - u_left), right.conserved.rho * (fastest - u_right));
    let contact = ((right.p - left.p) + (swept_left * u_left - swept_right * u_right)) / (swept_left - swept_right);
    let from_left = star_flux(left, flux_left, slowest, low, contact);
    let from_right = star_flux(right, flux_right, fastest, high, contact);
    // At a contact that stands still both sides agree, and their mean keeps the mirror symmetry.
    let (zero, one, half) = (V::zero(), V::splat(1.0), V::splat(0.5));
    let left_share = V::select(zero.less(contact), one, V::select(contact.less(zero), zero, half));
    let hllc = from_left * left_share + from_right * (one - left_share);

    (hllc - hll).mul_add(one - shock, hll)
}

/// F + s (W* - W) behind the outer wave of one side; `clipped` is its speed, or zero if it leaves
/// the face on the other side.
#[inline(always)]
fn star_flux<V: Lanes, const D: usize>(
    side: &SideState<V, D>,
    flux: Conserved<V, D>,
    wave: V,
    clipped: V,
    contact: V,
) -> Conserved<V, D> {
    let (state, relative) = (side.conserved, wave - side.velocity[0]);
    let mut change = state;
    change.momentum[0] = state.rho.mul_add(relative, state.momentum[0]);
    change.energy = (state.rho * relative).mul_add(contact, state.energy + side.p);
    change.mul_add(clipped * (contact - side.velocity[0]) / (wave - contact), flux)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::physics::Primitive;

    const GAS: Gas = Gas { gamma: 1.4, gas_constant: 1.0, prandtl: 1.0 };

    fn side(rho: f64, velocity: [f64; 2], p: f64) -> SideState<f64, 2> {
        SideState::new(&GAS, GAS.conserved(Primitive { rho, velocity, p }))
    }

    fn assert_close(found: Conserved<f64, 2>, expected: Conserved<f64, 2>) {
        assert!((0..4).all(|k| (found[k] - expected[k]).abs() < 1e-13), "{found:?} is not {expected:?}");
    }

    #[test]
    fn contact_and_shear_waves_get_the_exact_upwind_flux() {
        for u in [-3.0, -0.4, 0.0, 0.4, 3.0] {
            let (left, right) = (side(1.0, [u, 0.7], 1.0), side(0.3, [u, -0.2], 1.0));
            let upwind = if u > 0.0 { left } else { right };
            assert_close(flux_hllc(&GAS, &left, &right, 0.0), upwind.flux());
        }
    }

    /// Toro, Riemann Solvers and Numerical Methods for Fluid Dynamics, in its textbook form.
    #[test]
    fn the_flux_is_that_of_the_textbook_star_state() {
        let (left, right) = (side(1.0, [0.2, 0.5], 1.0), side(0.125, [-0.1, 0.0], 0.1));
        let (slow, fast) = (-0.1 - (1.4f64 * 0.8).sqrt(), 0.2 + 1.4f64.sqrt());
        let contact = (0.1 - 1.0 + 0.2 * (slow - 0.2) + 0.0125 * (fast + 0.1)) / ((slow - 0.2) - 0.125 * (fast + 0.1));
        let energy = left.conserved.energy + (contact - 0.2) * (contact + 1.0 / (slow - 0.2));
        let star = Conserved { rho: 1.0, momentum: [contact, 0.5], energy } * ((slow - 0.2) / (slow - contact));
        assert_close(flux_hllc(&GAS, &left, &right, 0.0), left.flux() + (star - left.conserved) * slow);
    }
}
