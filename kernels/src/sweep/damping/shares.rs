//! How much of the first-order flux a face takes, for each unit of a shock's strength.
//!
//! A share is a product of [`Ramp`]s. Each constant names the test in `tests/suite/shocks.rs` that needs it.

use super::indicator::Compression;
use crate::grid::Grid;
use crate::physics::{Gas, SideState};
use crate::simd::{Lanes, Ramp};

/// A slow shock's speed, over that of the fastest wave (`the_default_scheme_is_sharper_than_athena_and_hardly_rings`).
const SLOW_SPEED: Ramp = Ramp::new(0.2, 0.1);
/// Its ratio of densities, with which the ripples grow. Below this range, the wider shock would be the larger error
/// (`slow_and_moderate_shocks_stay_sharp`).
const SLOW_DENSITY_RATIO: Ramp = Ramp::new(3.0, 9.0);
/// The same test wants no more, and `slow_shocks_leave_a_flat_pressure_behind` no less.
const LARGEST_SLOW_SHARE: f64 = 0.75;

/// The face's own jump in ρ, u or p, over an aligned shock's. An oblique or curved shock must stay sharp, as must a layer
/// that the shock runs over (`a_slip_line_that_is_born_at_a_shock_stays_sharp`).
const ALIGNED_TILT: Ramp = Ramp::new(0.04, 0.02);
/// The cells' length across the shock, over that along it. The noise grows fastest on flat cells
/// (`no_flux_grows_noise_along_a_shock_on_square_or_flat_cells`), and on square ones the full share would lower a
/// blast's peak (`round_shocks_stay_round`). The flattest cells stand for all, since a share that
/// varied along a shock would push the gas sideways (`a_plane_shock_stays_plane_on_a_stretched_grid`).
const ALIGNED_ASPECT: Ramp = Ramp::new(0.5, 1.5);

/// For the faces that are parallel to the shock.
#[inline(always)]
pub fn slow_share<V: Lanes, const D: usize>(gas: &Gas, Compression { low, high, .. }: &Compression<V, D>) -> V {
    let density_ratio = (high.conserved.rho * low.volume).max(low.conserved.rho * high.volume);
    // By the Rankine-Hugoniot conditions, a shock of speed s has Δ(ρu) = s Δρ and Δ(ρu² + p) = s² Δρ.
    let (density_jump, flux_jump) = (high.conserved.rho - low.conserved.rho, high.flux() - low.flux());
    let fastest = (low.velocity[0].abs() + low.sound_speed(gas)).max(high.velocity[0].abs() + high.sound_speed(gas));
    let relative_speed = (flux_jump.rho.abs() * fastest).max(flux_jump.momentum[0].abs())
        * (density_jump.abs() * (fastest * fastest)).recip();
    let share = SLOW_DENSITY_RATIO.at(density_ratio) * SLOW_SPEED.at(relative_speed) * LARGEST_SLOW_SHARE;
    // Across a shock, density and pressure rise together.
    V::select(V::zero().less(density_jump * (high.p - low.p)), share, V::zero())
}

/// For the faces with this `normal`, when a shock moves exactly along `axis`.
pub fn largest_aligned_share(grid: &Grid, normal: usize, axis: usize) -> f64 {
    let is_thick = grid.cells[axis].min(grid.cells[normal]) > 1;
    if is_thick { ALIGNED_ASPECT.at(grid.widest(axis) / grid.narrowest(normal)) } else { 0.0 }
}

/// How well a `shock` that moves along a face lies along a grid line, from 0 to 1. The face's two `cells` are in its frame.
#[inline(always)]
pub fn alignment<V: Lanes, const D: usize>(shock: &Compression<V, D>, cells: &[SideState<V, D>; 2]) -> V {
    let (own, across, mut tilt) = (jumps(&cells[0], &cells[1]), jumps(&shock.low, &shock.high), V::zero());
    for k in 0..3 {
        tilt = tilt.max(own[k] * (across[k] + f64::MIN_POSITIVE).recip());
    }
    ALIGNED_TILT.at(tilt)
}

/// |Δρ|, |Δu| along the first axis, and |Δp|.
#[inline(always)]
fn jumps<V: Lanes, const D: usize>(low: &SideState<V, D>, high: &SideState<V, D>) -> [V; 3] {
    let density = high.conserved.rho - low.conserved.rho;
    [density.abs(), (high.velocity[0] - low.velocity[0]).abs(), (high.p - low.p).abs()]
}
