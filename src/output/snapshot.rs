//! Snapshots: the primitive variables of the whole grid at one time.

use super::array::Array;
use super::shared_file::{SharedFile, declare, set_attribute};
use super::{FORMAT_VERSION, PRIMITIVE_NAMES, components, primitive_values};
use crate::case::Case;
use crate::failure::Failure;
use crate::grid::{AXES, Grid, Index, IndexBox, shifted};
use crate::parallel::World;
use crate::solver::Solver;
use hdf5_metno::types::VarLenUnicode;
use std::path::Path;

/// Collective. The solver's view must have been prepared.
pub fn write_snapshot(world: &World, path: &Path, case: &Case, solver: &dyn Solver) -> Result<(), Failure> {
    let (grid, block, progress) = (&case.grid, solver.block(), solver.progress());
    let fields: Vec<_> =
        components(grid.dimension).map(|k| (k, Array::of_cells(PRIMITIVE_NAMES[k], grid, block))).collect();
    let axes: Vec<_> = (0..grid.dimension).map(|axis| (axis, centres(grid, block, axis))).collect();
    let order = Array::of_cells("order", grid, block);
    let reals = || fields.iter().chain(&axes).map(|(_, array)| array);
    let bytes = reals().map(|array| 8 * array.whole.len()).sum::<usize>() + order.whole.len() + case.resolved.len();

    let lay_out = |file: &hdf5_metno::File| {
        set_attribute(file, "time", progress.time)?;
        set_attribute(file, "step", progress.step as i64)?;
        set_attribute(file, "gamma", case.gas.gamma)?;
        set_attribute(file, "format_version", FORMAT_VERSION as i64)?;
        set_attribute(file, "case", case.resolved.parse::<VarLenUnicode>().map_err(|cause| cause.to_string())?)?;
        reals().try_for_each(|array| declare::<f64>(file, array))?;
        declare::<u8>(file, &order)
    };
    SharedFile::create(world, path, bytes as u64, lay_out, |file| {
        for (k, array) in &fields {
            file.write(array, by_cell(|cell| primitive_values(solver.primitive(cell))[*k]));
        }
        for (axis, array) in &axes {
            file.write(array, by_cell(|[index, ..]| grid.coordinate(*axis, index, 0.0)));
        }
        file.write(&order, by_cell(|cell| solver.order(cell)));
    })
}

fn by_cell<T>(value: impl Fn(Index) -> T) -> impl Fn(Index, &mut [T]) {
    move |start, row| (0..).zip(row).for_each(|(offset, slot)| *slot = value(shifted(start, 0, offset)))
}

/// The coordinates along one axis, which the blocks on that edge of the grid write.
fn centres(grid: &Grid, block: IndexBox, axis: usize) -> Array {
    let line = |range| IndexBox { low: [0; 3], high: [1; 3] }.with_range(0, range);
    let on_edge = (0..3).all(|other| other == axis || block.low[other] == 0);
    let part = line(if on_edge { block.range(axis) } else { 0..0 });
    Array { name: AXES[axis].to_owned(), dimension: 1, whole: line(grid.all_cells().range(axis)), part }
}

/// Not collective.
pub(super) fn time_of(path: &Path) -> hdf5_metno::Result<f64> {
    hdf5_metno::File::open(path)?.attr("time")?.read_scalar()
}
