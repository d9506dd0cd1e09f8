//! The one blend: a share of the first-order Lax-Friedrichs flux.

use super::twin_changes::TwinChanges;
use crate::grid::{Index, shifted};
use crate::physics::{Conserved, Gas, MAX_STATE_LEN, SideState, flux_lax_friedrichs, state_len};
use crate::reconstruction::take_vector;
use crate::simd::{Kernel, Lanes, MAX_WIDTH};
use crate::sweep::keep::{Kept, Write};
use crate::sweep::rows::{StateRow, component, frame, in_frame};
use crate::sweep::tile::Tile;

/// Damps the `lanes` from `first` on.
pub struct Blend<'a, 'tile, 'task, const D: usize> {
    pub gas: Gas,
    pub tile: &'a mut Tile<'tile, 'task>,
    /// Given if sources recover the flux from both slots.
    pub twin_changes: Option<&'a mut TwinChanges>,
    pub first: Index,
    pub lanes: u64,
}

impl<const D: usize> Kernel for Blend<'_, '_, '_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(mut self) {
        while self.lanes != 0 {
            let (lane, mask) = take_vector::<V>(&mut self.lanes);
            let (face, normal) = (shifted(self.first, 0, lane as i64), self.tile.normal);
            let share = V::load(&self.tile.shocks.shares[self.tile.shocks.position(face)..]);
            let [left, right] = self.tile.cells_beside::<V, D>(face);
            let [left, right] = SideState::pair(&self.gas, in_frame(left, normal), in_frame(right, normal));
            self.blend(face, mask, share, flux_lax_friedrichs(&self.gas, &left, &right));
        }
    }
}

impl<const D: usize> Blend<'_, '_, '_, D> {
    /// Into the flux that the stage's update uses. In a second stage that is the whole step's, which so takes the
    /// first-order flux of the midpoint. That of the start would make a forward Euler step, unstable on flat cells.
    #[inline(always)]
    fn blend<V: Lanes>(&mut self, face: Index, mask: V::Mask, share: V, first_order: Conserved<V, D>) {
        let (keep, normal) = (self.tile.task.keep, self.tile.normal);
        let Kept { applied, pending } = &mut self.tile.task.fluxes[normal];
        let (used, other, in_other) =
            if keep.pending.adds() { (pending, applied, keep.applied) } else { (applied, pending, keep.pending) };
        let mut used = StateRow::write(used, face, V::WIDTH, normal);
        let before = used.load::<V>(0);
        let change = (first_order - before) * share;
        used.store(0, Conserved::select(mask, before + change, before));

        let Some(twin_changes) = &mut self.twin_changes else { return };
        if matches!(in_other, Write::Nothing | Write::Change(_)) {
            return;
        }
        let mut other = StateRow::write(other, face, V::WIDTH, normal);
        other.store(0, Conserved::select(mask, other.load(0) + change, other.load(0)));
        if !keep.pending.adds() {
            let mut rows = [[0.0; MAX_WIDTH]; MAX_STATE_LEN];
            for k in 0..state_len(D) {
                change[k].store(&mut rows[component(frame::<D>(normal), k)]);
            }
            twin_changes.record(normal, face, V::bits(mask), &rows);
        }
    }
}
