//! Keeps the case's atmosphere at rest, by taking the errors that `equilibrium` holds out of the sweep's fluxes. The
//! sources do the same for the force, and the cut cells for their own scheme.

use crate::block::Block;
use crate::equilibrium::CellErrors;
use crate::phase::{Action, Context, Outcome, Part, Phase, Setup};
use crate::sweep::Layout;
use std::rc::Rc;

/// Sweeps of an atmosphere after which its stencils have settled.
pub const WARM_UP_SWEEPS: usize = 4;

pub struct Hydrostatic<const D: usize> {
    errors: Rc<[Rc<CellErrors<D>>]>,
    has_typical_column: bool,
}

impl<const D: usize> Hydrostatic<D> {
    pub fn new(setup: &mut Setup<D>) -> Option<Self> {
        let has_typical_column = setup.atmosphere.as_ref()?.typical_column().is_some();
        setup.needs.warm_up_sweeps = WARM_UP_SWEEPS;
        Some(Self { errors: setup.equilibrium.of_cells.clone(), has_typical_column })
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
        if self.has_typical_column { 0 } else { CellErrors::<D>::bytes(layout) }
    }
}
