//! Snapshots: the primitive variables of the whole grid at one time.

use super::grid_file::{FACE_NAMES, GridFile};
use super::{PRIMITIVE_NAMES, components, primitive_values};
use crate::case::Case;
use crate::failure::Failure;
use crate::parallel::World;
use crate::solver::Solver;
use std::path::Path;

/// Collective. The solver's view must have been prepared.
pub fn write_snapshot(world: &World, path: &Path, case: &Case, solver: &dyn Solver) -> Result<(), Failure> {
    let field = |k: usize| {
        (PRIMITIVE_NAMES[k].to_owned(), Box::new(move |cell| primitive_values(solver.primitive(cell))[k]) as _)
    };
    let reals = components(case.grid.dimension).map(field).collect();
    GridFile {
        case,
        progress: solver.progress(),
        block: solver.block(),
        reals,
        order: Some(&|cell| solver.order(cell)),
    }
    .write(world, path)
}

/// Its time, and whether it holds the faces' coordinates, which the first release left out. Not collective.
pub(super) fn glance_at(path: &Path) -> hdf5_metno::Result<(f64, bool)> {
    let file = hdf5_metno::File::open(path)?;
    Ok((file.attr("time")?.read_scalar()?, file.link_exists(FACE_NAMES[0])))
}
