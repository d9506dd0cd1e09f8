//! Keeps the case's atmosphere at rest, by taking the errors that `equilibrium` holds out of the sweep's fluxes. The
//! sources do the same for the force, and the cut cells for their own scheme.

use crate::block::Block;
use crate::equilibrium::CellErrors;
use crate::phase::{Action, Context, Outcome, Part, Phase, Setup};
use crate::sweep::Layout;
use std::rc::Rc;

/// The choice of stencils lags by a sweep. In an atmosphere it has settled after this many.
pub const WARM_UP_SWEEPS: usize = 4;

pub struct Hydrostatic<const D: usize> {
    /// By slot.
    errors: Rc<[Rc<CellErrors<D>>]>,
    /// Whether one column's errors serve all blocks, and so take no memory to speak of.
    shares_one_column: bool,
}

impl<const D: usize> Hydrostatic<D> {
    pub fn new(setup: &mut Setup<D>) -> Option<Self> {
        let shares_one_column = setup.atmosphere.as_ref()?.representative_column().is_some();
        setup.needs.warm_up_sweeps = WARM_UP_SWEEPS;
        Some(Self { errors: setup.equilibrium.of_cells.clone(), shares_one_column })
    }

    fn correct(&mut self, _: &mut (), block: &mut Block, context: &mut Context) -> Outcome {
        let cells = &block.fields.cells[context.stage.input];
        self.errors[block.slot].correct(cells, &mut block.fluxes, context.stage.keep, context.step.dt);
        Ok(())
    }
}

impl<const D: usize> Part for Hydrostatic<D> {
    type Local = ();

    fn on_block(&mut self, _: &mut Block) {}

    fn action(&self, phase: Phase) -> Option<Action<Self>> {
        match phase {
            Phase::Fluxes => Some(Self::correct),
            _ => None,
        }
    }

    fn bytes(&self, layout: &Layout) -> u64 {
        if self.shares_one_column { 0 } else { CellErrors::<D>::bytes(layout) }
    }
}
