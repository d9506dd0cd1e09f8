//! The sum of all sources in a row of cells, and its time derivative.

use super::rows::{RowScratch, SourceInput, add_to, in_scratch, load};
use crate::block::FluxDivergence;
use crate::grid::Index;
use crate::physics::{Conserved, TimedFlux, source_gravity, state_len};
use crate::simd::{Kernel, Lanes};
use crate::sweep::rows::StateRow;
use crate::sweep::{Kept, KeptRow, Slot};

/// A row whose scratch has the values of the sources that depend on the state.
pub struct SourceRow<'a, const D: usize> {
    pub input: &'a SourceInput<'a>,
    /// The uniform one.
    pub gravity: &'a [f64; 3],
    pub row: Index,
    pub scratch: &'a mut RowScratch,
}

impl<const D: usize> SourceRow<'_, D> {
    /// The sum of all sources, but for the correction.
    #[inline(always)]
    fn now<V: Lanes>(&self, lane: usize) -> Conserved<V, D> {
        let of_gravity = source_gravity(load(self.input.cells, self.row, lane), self.gravity);
        let now = of_gravity + load(&self.scratch.at_average, in_scratch(self.row), lane);
        if let Some(formulas) = &self.input.forcing.formulas { now + load(formulas, self.row, lane) } else { now }
    }
}

/// Finds ∂ₜW = S - div F, for [`RowScratch::tendency`].
pub struct Tendency<'a, const D: usize>(pub SourceRow<'a, D>);

impl<const D: usize> Kernel for Tendency<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self(sources) = self;
        let &SourceInput { cells, fluxes, metrics, stage, .. } = sources.input;
        let row = sources.row;
        // F is a weighted sum of the two slots. If the stage keeps too little to recover it, no source needs ∂ₜW.
        let Some(weights) = stage.keep.weights_of_now() else { return };
        let len = cells.shape().owned.extent(0);
        let metrics = metrics.of_row(row);
        let applied = FluxDivergence::<D>::new(fluxes, Slot::Applied, row, len);
        let pending = FluxDivergence::<D>::new(fluxes, Slot::Pending, row, len);
        for vector in 0..len.div_ceil(V::WIDTH) {
            let lane = vector * V::WIDTH;
            let mut divergence = applied.at(lane, &metrics) * V::splat(weights.applied);
            if weights.pending != 0.0 {
                divergence = pending.at(lane, &metrics).mul_add(V::splat(weights.pending), divergence);
            }
            let mut tendency =
                sources.now(lane) + load(&sources.scratch.correction, in_scratch(row), lane) - divergence;
            // A flux that is not finite will be repaired, and must not spoil the source first.
            for k in 0..state_len(D) {
                tendency[k] = V::select(tendency[k].abs().less(V::splat(f64::INFINITY)), tendency[k], V::zero());
            }
            StateRow::write(&mut sources.scratch.tendency, in_scratch(row), len, 0).store(lane, tendency);
        }
    }
}

/// Stores the sum S and Δt ∂ₜS in the block's sources, with the weights that the stage gives a flux.
pub struct StoreSum<'a, const D: usize> {
    pub sources: SourceRow<'a, D>,
    pub kept: &'a mut Kept,
}

impl<const D: usize> Kernel for StoreSum<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { sources, kept } = self;
        let &SourceInput { cells, forcing, stage, dt, .. } = sources.input;
        let row = sources.row;
        let len = cells.shape().owned.extent(0);
        let scratch = &*sources.scratch;
        let scratch_row = in_scratch(row);
        for vector in 0..len.div_ceil(V::WIDTH) {
            let lane = vector * V::WIDTH;
            let of_gravity = source_gravity(load::<V, D>(&scratch.tendency, scratch_row, lane), sources.gravity);
            let mut rate = of_gravity + load(&scratch.rate, scratch_row, lane);
            if let Some(formulas) = &forcing.formulas
                && stage.keep.needs_change()
            {
                let derivatives = &formulas.rows(row)[state_len(D) * formulas.pitch() + lane..];
                rate = rate + Conserved::load(derivatives, formulas.pitch());
            }
            let timed = TimedFlux { now: sources.now(lane), change: rate * V::splat(dt) };
            KeptRow::<D>::new(stage.keep, kept, row, len, 0).store(lane, timed);
            // Each stage's update takes only that stage's own correction. In the last stage, this is the midpoint rule.
            add_to(&mut kept[stage.used], row, lane, load::<V, D>(&scratch.correction, scratch_row, lane));
        }
    }
}
