//! The shock indicator: the compression along a line of cells through a face.
//!
//! A shear layer, a boundary layer and a contact have none, since they lack either the fall in velocity or the jump in
//! pressure. The constants name the tests in `tests/suite/shocks.rs` that need them.

use crate::grid::{Index, shifted};
use crate::physics::{Conserved, Gas, SideState};
use crate::reconstruction::MIN_RADIUS;
use crate::simd::{Lanes, Ramp};
use crate::sweep::rows::in_frame;
use crate::sweep::tile::{Tile, cell_beside};

/// A shock is looked for this many cells to each side, or as far as the halo and the bodies allow. Its rear, where the
/// ripples and the noise arise, is only a sound wave by itself (`no_flux_grows_noise_along_a_shock_on_square_or_flat_cells`).
pub const REACH: usize = 4;
/// The Mach number of a shock's jump, by its velocity or its pressure, whichever gives less
/// (`slow_and_moderate_shocks_stay_sharp`).
const MACH: Ramp = Ramp::new(0.05, 0.5);

/// The two ends of a line of cells, with the line's axis first.
pub struct Compression<V, const D: usize> {
    pub low: SideState<V, D>,
    pub high: SideState<V, D>,
    /// How surely a shock lies between them, from 0 to 1.
    pub strength: V,
}

impl<V: Lanes, const D: usize> Compression<V, D> {
    /// Along `axis`, through the vector of faces from `face` on.
    #[inline(always)]
    pub fn through(gas: &Gas, tile: &Tile, face: Index, axis: usize, reach: usize) -> Self {
        let [low, high] = ends::<V, D>(tile, face, axis, reach);
        let [low, high] = SideState::pair(gas, low, high);
        let [left, right] = tile.cells_beside::<V, D>(face);
        let middle = in_frame(left + right, axis);
        // The shell of a young blast wave is thinner than the line, and moves faster than the gas at either end
        // (`round_shocks_stay_round`).
        let speed = middle.momentum[0] * middle.rho.recip();
        let fall = low.velocity[0].max(speed) - high.velocity[0].min(speed);
        let by_velocity = fall * low.slowness.max(high.slowness) * gas.gamma.sqrt().recip();
        // Across a shock, Δp/γp is at least Δu/c.
        let by_pressure =
            (low.p - high.p).abs() * low.inverse_pressure().max(high.inverse_pressure()) * gas.gamma.recip();
        Self { low, high, strength: MACH.at(by_velocity.min(by_pressure)) }
    }
}

/// The gas `reach` cells below and above the faces. Along a face, that is the mean of its two lines of cells.
#[inline(always)]
fn ends_at<V: Lanes, const D: usize>(tile: &Tile, face: Index, axis: usize, reach: usize) -> [Conserved<V, D>; 2] {
    let reach = reach as i64;
    if axis == tile.normal {
        let left = cell_beside(face, axis, 0);
        return [tile.cell(shifted(face, axis, -reach)), tile.cell(shifted(left, axis, reach))];
    }
    let low = tile.cells_beside::<V, D>(shifted(face, axis, -reach));
    let high = tile.cells_beside::<V, D>(shifted(face, axis, reach));
    [(low[0] + low[1]) * V::splat(0.5), (high[0] + high[1]) * V::splat(0.5)]
}

/// The same, as far away as the bodies allow, with `axis` first.
#[inline(always)]
fn ends<V: Lanes, const D: usize>(tile: &Tile, face: Index, axis: usize, mut reach: usize) -> [Conserved<V, D>; 2] {
    let mut ends = ends_at::<V, D>(tile, face, axis, reach);
    while tile.obstacles.exist() && reach > MIN_RADIUS {
        let is_clear = V::mask(tile.obstacles.faces_beyond(reach, face, tile.normal));
        reach -= 1;
        let nearer = ends_at::<V, D>(tile, face, axis, reach);
        ends = [Conserved::select(is_clear, ends[0], nearer[0]), Conserved::select(is_clear, ends[1], nearer[1])];
    }
    [in_frame(ends[0], axis), in_frame(ends[1], axis)]
}
