//! Ghost cells and ghost strengths at the sides of the domain, and fluxes through walls.

mod fill;
mod patch;

pub use patch::strength_between;

use super::plan::{self, periodic_axes};
use crate::case::{Averager, Case, CaseError, State};
use crate::grid::{Field, IndexBox};
use crate::physics::Conserved;
use crate::sweep::{Kept, Layout, Slot};
use patch::Patch;

/// The sides of the domain that a block touches.
pub struct Boundaries<'a, const D: usize> {
    case: &'a Case,
    averager: Averager,
    patches: Vec<Patch<D>>,
    /// Periodic axes that have one block.
    pub wraps: [bool; 3],
    halo: i64,
}

impl<'a, const D: usize> Boundaries<'a, D> {
    pub fn new(case: &'a Case, layout: &Layout) -> Self {
        let (block, all, periodic) = (layout.block, case.grid.all_cells(), periodic_axes(case));
        let touches = |&(axis, end): &(usize, usize)| {
            !periodic[axis] && [block.low, block.high][end][axis] == [all.low, all.high][end][axis]
        };
        let sides = (0..D).flat_map(|axis| [(axis, 0), (axis, 1)]).filter(touches);
        Self {
            case,
            averager: Averager::new(case.grid, case.gas, case.scheme.order),
            patches: sides.map(|(axis, end)| Patch::new(case, layout, axis, end)).collect(),
            wraps: [0, 1, 2].map(|axis| periodic[axis] && block.range(axis) == all.range(axis)),
            halo: layout.halo as i64,
        }
    }

    /// Evaluates the sides whose expressions may have changed.
    pub fn advance_to(&mut self, time: f64) -> Result<(), CaseError> {
        self.patches.iter_mut().try_for_each(|patch| patch.advance_to(self.case, &mut self.averager, time))
    }

    /// Fills what messages do not. Axes take turns over their whole halo, which settles corners.
    pub fn fill(&self, cells: &mut Field, strengths: &mut [Field]) {
        for axis in 0..D {
            if self.wraps[axis] {
                cells.wrap(axis);
                strengths.iter_mut().for_each(|field| field.wrap(axis));
            }
            // Layer by layer, so that a block thinner than its halo finds its mirror images filled.
            for layer in 0..self.halo {
                for patch in self.patches.iter().filter(|patch| patch.axis == axis) {
                    patch.fill_cells(self.case, layer, cells);
                    patch.fill_strengths(self.case, layer, strengths);
                }
            }
        }
    }

    /// Takes out of the flux in `slot` what cannot cross a wall. Mirrored ghost cells alone leak a little.
    pub fn seal_walls(&self, fluxes: &mut [Kept], slot: Slot) {
        for patch in &self.patches {
            patch.seal(&self.case.gas, &mut fluxes[patch.axis][slot]);
        }
    }

    /// The largest 1/Δt that prescribed ghost cells ask for: at first a jet exists only there.
    pub fn rate(&self, mut rate_of: impl FnMut(Conserved<f64, D>) -> f64) -> f64 {
        let (mut largest, mut previous) = (0.0, None);
        for state in self.patches.iter().flat_map(|patch| patch.prescribed_beside_block()) {
            if previous.replace(state) != Some(state) {
                largest = rate_of(state).max(largest);
            }
        }
        largest
    }
}

/// Gives `visit` the prescribed ghost cells of the whole grid at time zero, a piece at a time.
pub fn sample_prescribed(case: &Case, mut visit: impl FnMut(State)) -> Result<(), CaseError> {
    const PIECE: usize = 256;
    let (all, mut averager) = (case.grid.all_cells(), Averager::new(case.grid, case.gas, case.scheme.order));
    for axis in (0..case.grid.dimension).filter(|&axis| !periodic_axes(case)[axis]) {
        for (end, edge) in [0, all.high[axis] - 1].into_iter().enumerate() {
            let side = all.with_range(axis, edge..edge + 1);
            let pieces = IndexBox { low: [0; 3], high: side.extents().map(|cells| cells.div_ceil(PIECE) as i64) };
            for piece in pieces.indices() {
                let low = [0, 1, 2].map(|a| side.low[a] + piece[a] * PIECE as i64);
                let block = side.intersection(IndexBox { low, high: low.map(|start| start + PIECE as i64) });
                let mut patch = Patch::<3>::new(case, &plan::layout(case, block), axis, end);
                patch.advance_to(case, &mut averager, 0.0)?;
                patch.prescribed_beside_block().for_each(&mut visit);
            }
        }
    }
    Ok(())
}
