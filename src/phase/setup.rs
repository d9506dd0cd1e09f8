//! What a part is made from, and what it may ask of the level.

use crate::block::Workspace;
use crate::case::Case;
use crate::equilibrium::{Atmosphere, CellErrors, VolumeErrors};
use crate::grid::IndexBox;
use crate::scheme::settings::halo_width;
use crate::scheme::stages::{STRENGTH_BUFFERS, cell_buffers, keeps_pending};
use crate::simd::Isa;
use crate::state::Catalog;
use std::rc::Rc;

/// It is the same on all ranks, even on one without a block.
#[derive(Clone, Copy)]
pub struct Needs {
    pub workspace: Workspace,
    /// Whether anything but the flow itself can shorten the stable step while it is being taken.
    pub is_forced: bool,
    /// Whether a setback after the update must be agreed on in every stage, and not only in the last.
    pub agrees_in_every_stage: bool,
    /// Sweeps before the first step, after which the stencils have settled.
    pub warm_up_sweeps: usize,
}

/// The scheme's errors in the case's atmosphere, by the slots of the blocks. A list is empty if there are none.
#[derive(Default)]
pub struct EquilibriumErrors<const D: usize> {
    pub of_cells: Rc<[Rc<CellErrors<D>>]>,
    pub of_volumes: Rc<[Rc<VolumeErrors<D>>]>,
}

pub struct Setup<'a, const D: usize> {
    pub case: &'a Case,
    pub isa: Isa,
    /// A box around all blocks of this rank, for tables that they share.
    pub hull: IndexBox,
    pub atmosphere: Option<Rc<Atmosphere<'a>>>,
    pub equilibrium: EquilibriumErrors<D>,
    /// A part declares its fields here.
    pub catalog: Catalog,
    pub needs: Needs,
}

impl<'a, const D: usize> Setup<'a, D> {
    pub fn new(case: &'a Case, isa: Isa, hull: IndexBox, atmosphere: Option<Rc<Atmosphere<'a>>>) -> Self {
        let flux = case.scheme.flux;
        let workspace = Workspace { keeps_pending: keeps_pending(flux), has_sources: false };
        Self {
            case,
            isa,
            hull,
            atmosphere,
            equilibrium: EquilibriumErrors::default(),
            catalog: Catalog::new(D, halo_width(&case.scheme), cell_buffers(flux), STRENGTH_BUFFERS),
            needs: Needs { workspace, is_forced: false, agrees_in_every_stage: false, warm_up_sweeps: 1 },
        }
    }
}
