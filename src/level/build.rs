//! A case's level, and what can be told of it before any block is made.

use super::blocks::{Level, LocalMesh};
use super::equilibrium;
use crate::block::Workspace;
use crate::case::Case;
use crate::equilibrium::Atmosphere;
use crate::grid::IndexBox;
use crate::mesh::Mesh;
use crate::parallel::World;
use crate::parts;
use crate::phase::{AnyPart, Setup};
use crate::scheme::settings;
use crate::simd::Isa;
use crate::state::Catalog;
use std::rc::Rc;

impl<'a> Level<'a> {
    /// Allocates this rank's blocks. Their state has yet to be filled.
    pub fn new(case: &'a Case, world: &'a World, mesh: Mesh, isa: Isa) -> Self {
        let local_mesh = LocalMesh::new(case, mesh, world.rank());
        match case.grid.dimension {
            1 => Self::with_all_parts::<1>(case, world, &local_mesh, isa),
            2 => Self::with_all_parts::<2>(case, world, &local_mesh, isa),
            _ => Self::with_all_parts::<3>(case, world, &local_mesh, isa),
        }
    }

    fn with_all_parts<const D: usize>(case: &'a Case, world: &'a World, local_mesh: &LocalMesh, isa: Isa) -> Self {
        let atmosphere = Atmosphere::new(case).map(Rc::new);
        let mut setup = Setup::<D>::new(case, isa, local_mesh.mesh.hull_of(world.rank()), atmosphere.clone());
        if let Some(atmosphere) = atmosphere {
            // Its own blocks are freed again before the solution's are made.
            setup.equilibrium = equilibrium::find(case, atmosphere, world, local_mesh, isa);
        }
        let parts = parts::all(&mut setup);
        Self::assemble(world, local_mesh, setup, parts)
    }
}

/// A case's parts and their declarations, on no block.
pub struct Footprint<'a> {
    case: &'a Case,
    catalog: Catalog,
    workspace: Workspace,
    parts: Vec<Box<dyn AnyPart + 'a>>,
}

impl<'a> Footprint<'a> {
    pub fn new(case: &'a Case) -> Self {
        Self::with_atmosphere(case, Atmosphere::new(case))
    }

    fn with_atmosphere(case: &'a Case, atmosphere: Option<Atmosphere<'a>>) -> Self {
        match case.grid.dimension {
            1 => Self::declare::<1>(case, atmosphere),
            2 => Self::declare::<2>(case, atmosphere),
            _ => Self::declare::<3>(case, atmosphere),
        }
    }

    fn declare<const D: usize>(case: &'a Case, atmosphere: Option<Atmosphere<'a>>) -> Self {
        let mut setup = Setup::<D>::new(case, Isa::at_most(0), IndexBox::of([0; 3]), atmosphere.map(Rc::new));
        let parts = parts::all(&mut setup);
        Self { case, catalog: setup.catalog, workspace: setup.needs.workspace, parts }
    }

    /// The memory that a block takes.
    pub fn bytes(&self, block: IndexBox) -> u64 {
        let layout = settings::layout(self.case, block);
        let of_parts: u64 = self.parts.iter().map(|part| part.bytes(&layout)).sum();
        self.catalog.bytes(block) + self.workspace.bytes(&self.case.grid, &layout) + of_parts
    }
}

/// The fields of a case, such as the one that a checkpoint holds. An atmosphere adds none.
pub fn catalog_of(case: &Case) -> Catalog {
    Footprint::with_atmosphere(case, None).catalog
}
