//! The cure for noise at strong shocks, with every flux and face rule.
//!
//! Before the rule gives a slab its fluxes, one indicator finds the shocks along each axis. Afterwards one blend gives two
//! kinds of faces a share of the first-order flux:
//!
//! - A strong shock that moves *slowly* through the grid sheds a ripple at each cell that it enters. The faces that are
//!   parallel to it get a share.
//! - Along a strong shock that is *aligned* with a grid line, noise grows: odd-even noise, and longer waves that a
//!   high-order reconstruction resolves, so that no upwinding damps them. The faces that cross it get a share.
//!
//! The fluxes also read the indicator, and upwind shear and entropy more where a shock of any shape crosses a face.
//! A blend in the place of that would smear the slip lines that are born at a shock.

mod blend;
mod indicator;
mod shares;
mod slab;
mod twin_changes;

pub use slab::SlabShocks;
pub(super) use twin_changes::TwinChanges;

use super::layout::Layout;
use super::rows::in_frame;
use super::settings::Settings;
use super::tile::{Tile, slab_of};
use crate::grid::{Index, shifted};
use crate::physics::{Gas, SideState};
use crate::reconstruction::{MAX_LANES, MIN_RADIUS, take_vector};
use crate::simd::{Isa, Kernel, Lanes, lane_bits};
use blend::Blend;
use indicator::{Compression, REACH};
use shares::{alignment, largest_aligned_share, slow_share};

pub(super) struct ShockDamping {
    isa: Isa,
    gas: Gas,
    dimension: usize,
    reach: usize,
    blends: bool,
    /// Whether the blend must show in both slots, since sources recover the flux from them.
    pub changes_twins: bool,
    /// By a face's normal, and then by the axis along which a shock moves: the largest share.
    aligned_shares: [[f64; 3]; 3],
}

impl ShockDamping {
    pub fn new(&Settings { isa, gas, grid, damps_shocks, sources_use_state, .. }: &Settings, layout: &Layout) -> Self {
        Self {
            isa,
            gas,
            dimension: layout.dimension,
            blends: damps_shocks,
            changes_twins: damps_shocks && sources_use_state,
            reach: REACH.min(layout.halo),
            aligned_shares: [0, 1, 2].map(|normal| [0, 1, 2].map(|axis| largest_aligned_share(grid, normal, axis))),
        }
    }

    /// Fills the tile's [`SlabShocks`] for one slab, before the rule gives it its fluxes.
    pub fn find_shocks(&self, tile: &mut Tile, slab: i64) {
        match self.dimension {
            1 => self.find_shocks_in::<1>(tile, slab),
            2 => self.find_shocks_in::<2>(tile, slab),
            _ => self.find_shocks_in::<3>(tile, slab),
        }
    }

    fn find_shocks_in<const D: usize>(&self, tile: &mut Tile, slab: i64) {
        let (faces, normal) = (slab_of::<D>(tile.faces, slab), tile.normal);
        tile.shocks.enter(faces);
        for [_, j, k] in faces.rows() {
            for i in faces.range(0).step_by(MAX_LANES) {
                let first = [i, j, k];
                let wanted = lane_bits((faces.high[0] - i) as usize) & tile.obstacles.swept_faces(first, normal);
                // A shock makes the cells around it rough along its path.
                let mut rough = [wanted; D];
                for axis in 0..D {
                    rough[axis] &= !tile.choices[axis].both_allow(MIN_RADIUS, first, normal);
                }
                if rough != [0; D] {
                    self.isa.run(FindShocks { damping: self, tile, first, rough });
                }
            }
        }
    }

    /// Damps that slab, once it has its fluxes.
    pub fn blend(&self, tile: &mut Tile, twin_changes: &mut TwinChanges) {
        for number in 0..tile.shocks.damped.len() {
            let (gas, (first, lanes)) = (self.gas, tile.shocks.damped[number]);
            let twin_changes = self.changes_twins.then_some(&mut *twin_changes);
            match self.dimension {
                1 => self.isa.run(Blend::<1> { gas, tile, twin_changes, first, lanes }),
                2 => self.isa.run(Blend::<2> { gas, tile, twin_changes, first, lanes }),
                _ => self.isa.run(Blend::<3> { gas, tile, twin_changes, first, lanes }),
            }
        }
    }
}

/// For the 64 faces from `first` on. Each takes the strongest of the shocks that meet at it.
struct FindShocks<'a, 'tile, 'task, const D: usize> {
    damping: &'a ShockDamping,
    tile: &'a mut Tile<'tile, 'task>,
    first: Index,
    /// The lanes that are rough along each axis.
    rough: [u64; D],
}

impl<const D: usize> Kernel for FindShocks<'_, '_, '_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { damping: &ShockDamping { ref gas, reach, blends, aligned_shares, .. }, tile, first, rough } = self;
        let (normal, start, mut damped) = (tile.normal, tile.shocks.position(first), 0);
        tile.shocks.crossing[start..][..MAX_LANES].fill(0.0);
        tile.shocks.shares[start..][..MAX_LANES].fill(0.0);
        for axis in 0..D {
            let mut lanes = rough[axis];
            while lanes != 0 {
                let (lane, mask) = take_vector::<V>(&mut lanes);
                let face = shifted(first, 0, lane as i64);
                let shock = Compression::<V, D>::through(gas, tile, face, axis, reach);
                let mask = V::and(mask, V::zero().less(shock.strength));
                if V::bits(mask) == 0 {
                    continue;
                }
                let share = if axis == normal {
                    slow_share(gas, &shock)
                } else {
                    raise(&mut tile.shocks.crossing[start + lane..], mask, shock.strength);
                    let [left, right] = tile.cells_beside::<V, D>(face);
                    let cells = SideState::pair(gas, in_frame(left, axis), in_frame(right, axis));
                    alignment(&shock, &cells) * aligned_shares[normal][axis]
                };
                raise(&mut tile.shocks.shares[start + lane..], mask, shock.strength * share);
                damped |= V::bits(V::and(mask, V::zero().less(share))) << lane;
            }
        }
        if blends && damped != 0 {
            tile.shocks.damped.push((first, damped));
        }
    }
}

/// Makes the lanes of `mask` at least `value`.
#[inline(always)]
fn raise<V: Lanes>(row: &mut [f64], mask: V::Mask, value: V) {
    value.max(V::load(row)).store_where(mask, row);
}
