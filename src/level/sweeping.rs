//! The exchange of the state's halos, and the work that goes on while its messages travel.

use super::blocks::Level;
use crate::grid::IndexBox;
use crate::phase::{Activity, Phase};
use crate::simd::MAX_WIDTH;
use crate::state::HaloExchange;

/// Each piece of a block is swept with its own margins. That pays only if this share of it needs no message.
const LEAST_INNER_SHARE: f64 = 0.9;

/// Work on each block that needs its halo.
pub struct HaloWork<Piece, Rest> {
    /// From a block's cells, those cells or faces that can be worked on piece by piece.
    pub region: fn(IndexBox) -> IndexBox,
    /// It is given a block's slot and a piece of that region.
    pub on_piece: Piece,
    /// It follows a block's last piece.
    pub then: Rest,
}

impl Level<'_> {
    /// Exchanges [`HaloExchange::State`], fills the ghost cells, sweeps, and takes each block through the `phases`.
    pub(super) fn exchange_and_sweep(&mut self, phases: &[Phase]) {
        self.exchange_around(HaloWork {
            // The x faces alone are work enough to cover the exchange.
            region: |cells| cells.faces(0),
            on_piece: |level: &mut Self, slot, faces| level.sweep(slot, 0, faces),
            then: |level: &mut Self, slot: usize| {
                for axis in 1..level.catalog.dimension {
                    level.sweep(slot, axis, level.blocks[slot].cells().faces(axis));
                }
                let block = &mut level.blocks[slot];
                level.context.repairs.fallback_states += block.sweep.take_fallbacks();
                block.forget_marks();
                level.run_on(slot, phases);
            },
        });
    }

    /// Exchanges [`HaloExchange::State`] and fills the ghost cells.
    pub(super) fn exchange_state(&mut self) {
        let region = |_| IndexBox::default();
        self.exchange_around(HaloWork { region, on_piece: |_: &mut Self, _, _| {}, then: |_: &mut Self, _| {} });
    }

    fn sweep(&mut self, slot: usize, axis: usize, faces: IndexBox) {
        let (block, context) = (&mut self.blocks[slot], &self.context);
        block.sweep.use_rule(if context.step.integrates_heat { &self.rule_without_heat } else { &self.rule });
        let transfer = self.halos.of(HaloExchange::State);
        block.sweep_faces(&context.stage, context.time(), context.step.dt, axis, faces, &mut || transfer.poll());
        self.lap(slot, Activity::Sweep);
    }

    /// Fills the halos of the stage's input, unless that is the solution and has them. Blocks and pieces that need no
    /// message are worked on while the messages travel.
    pub(super) fn exchange_around(
        &mut self,
        mut work: HaloWork<impl FnMut(&mut Self, usize, IndexBox), impl FnMut(&mut Self, usize)>,
    ) {
        let (buffer, slots) = (self.context.stage.input, 0..self.blocks.len());
        let region_of = |level: &Self, slot: usize| (work.region)(level.blocks[slot].cells());
        if buffer == 0 && std::mem::replace(&mut self.has_halos, true) {
            for slot in slots {
                (work.on_piece)(self, slot, region_of(self, slot));
                (work.then)(self, slot);
            }
            return;
        }

        self.halos.of(HaloExchange::State).send(&self.blocks, buffer);
        self.counters.timer.lap(Activity::Halo);
        for slot in slots.clone() {
            self.halos.of(HaloExchange::State).plan.copy_at_turn(slot, &mut self.blocks, buffer);
            self.counters.timer.lap(Activity::Boundaries);
            let region = region_of(self, slot);
            if !self.awaits_message(slot) {
                self.fill_ghosts(slot, false);
                (work.on_piece)(self, slot, region);
                (work.then)(self, slot);
            } else if let Some(inner) = self.inner_piece(slot, region) {
                self.fill_ghosts(slot, true);
                (work.on_piece)(self, slot, inner);
            }
        }

        self.halos.of(HaloExchange::State).receive(&mut self.blocks, buffer);
        self.counters.timer.lap(Activity::Halo);
        for slot in slots {
            if !self.awaits_message(slot) {
                continue;
            }
            // Corners take values that have only now arrived.
            self.fill_ghosts(slot, false);
            let region = region_of(self, slot);
            match self.inner_piece(slot, region) {
                Some(inner) => pieces_around(inner, region).for_each(|piece| (work.on_piece)(self, slot, piece)),
                None => (work.on_piece)(self, slot, region),
            }
            (work.then)(self, slot);
        }
    }

    fn awaits_message(&mut self, slot: usize) -> bool {
        self.halos.of(HaloExchange::State).plan.awaits_message(slot)
    }

    fn fill_ghosts(&mut self, slot: usize, awaits_halo: bool) {
        let (fields, buffer) = (&mut self.blocks[slot].fields, self.context.stage.input);
        self.halos.of(HaloExchange::State).plan.copy_periods(slot, fields, buffer);
        self.lap(slot, Activity::Boundaries);
        self.context.awaits_halo = awaits_halo;
        self.run_on(slot, &[Phase::Ghosts]);
    }

    /// The piece of a block's `region` whose stencils reach no other block, if it is large enough to be worked on apart.
    fn inner_piece(&self, slot: usize, region: IndexBox) -> Option<IndexBox> {
        let (cells, halo) = (self.blocks[slot].cells(), self.mesh.halo());
        let mut inner = region;
        for axis in 0..self.catalog.dimension {
            // Tiles begin on whole vectors.
            let unit = if axis == 0 { MAX_WIDTH } else { 1 };
            if self.mesh.has_neighbour(cells, axis, 0) {
                inner.low[axis] += halo.next_multiple_of(unit) as i64;
            }
            if self.mesh.has_neighbour(cells, axis, 1) {
                inner.high[axis] = region.low[axis] + (region.extent(axis).saturating_sub(halo) / unit * unit) as i64;
            }
        }
        (!inner.is_empty() && inner.len() as f64 >= LEAST_INNER_SHARE * region.len() as f64).then_some(inner)
    }
}

/// Boxes that fill the rest of a `region`, with rows as long as can be.
fn pieces_around(inner: IndexBox, mut region: IndexBox) -> impl Iterator<Item = IndexBox> {
    let pieces = (0..3).rev().flat_map(move |axis| {
        let below = region.with_range(axis, region.low[axis]..inner.low[axis]);
        let above = region.with_range(axis, inner.high[axis]..region.high[axis]);
        region = region.with_range(axis, inner.range(axis));
        [below, above]
    });
    pieces.filter(|piece| !piece.is_empty())
}
