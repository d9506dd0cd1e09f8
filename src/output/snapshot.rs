//! The flow at one time, in the whole grid or in a slice, and its averages so far.

use super::folder::{AVERAGES, AVERAGES_XDMF, replace};
use super::format::{FLUID_FRACTION, components, mixture_names, mixture_values, primitive_values};
use super::grid_file::{GridFile, Named, by_cell};
use super::xdmf::{self, Description, Reading};
use crate::case::Cut;
use crate::case::PRIMITIVE_NAMES;
use crate::failure::Failure;
use crate::grid::{AXES, Index};
use crate::parallel::World;
use crate::view::{self, BlockView, DURATION, Solution};
use std::path::Path;

/// A dataset with this `value` in each cell.
fn named<'a>(solution: Solution<'a>, name: &str, value: impl Fn(&BlockView, Index) -> f64 + 'a) -> Named<'a> {
    let of_piece = move |slot: usize, piece| {
        let block = solution.block(slot);
        by_cell(piece, |cell| value(&block, cell))
    };
    (name.to_owned(), Box::new(of_piece))
}

fn fluid_fraction(solution: Solution<'_>) -> Option<Named<'_>> {
    let has_bodies = !solution.case.bodies.is_empty();
    has_bodies.then(|| named(solution, FLUID_FRACTION, |block, cell| block.fluid_fraction(cell)))
}

fn of_flow(solution: Solution<'_>) -> GridFile<'_> {
    let case = solution.case;
    let primitive =
        |k: usize| named(solution, PRIMITIVE_NAMES[k], move |block, cell| primitive_values(block.primitive(cell))[k]);
    let of_mixture =
        |(k, name): (usize, String)| named(solution, &name, move |block, cell| mixture_values(case, block, cell)[k]);
    let reals = components(case.grid.dimension)
        .map(primitive)
        .chain(fluid_fraction(solution))
        .chain(mixture_names(case).into_iter().enumerate().map(of_mixture));
    GridFile {
        case,
        progress: solution.progress,
        cut: None,
        attributes: Vec::new(),
        blocks: solution.boxes(),
        reals: reals.collect(),
        order: None,
    }
}

/// Collective. The view must have been prepared.
pub fn write_snapshot(world: &World, path: &Path, solution: Solution) -> Result<(), Failure> {
    GridFile { order: Some(&|slot, cell| solution.block(slot).order(cell)), ..of_flow(solution) }.write(world, path)
}

/// Collective.
pub fn write_slice(world: &World, path: &Path, solution: Solution, cut: &Cut) -> Result<(), Failure> {
    let grid = &solution.case.grid;
    let fixed = (0..grid.dimension).filter(|axis| !cut.axes.contains(axis));
    let attributes = fixed.map(|axis| (AXES[axis], grid.coordinate(axis, cut.cells.low[axis], 0.0))).collect();
    GridFile { cut: Some(cut), attributes, ..of_flow(solution) }.write(world, path)
}

/// Collective. `path` ends in [`AVERAGES`], and its XDMF goes beside it. Writes nothing until the averages cover some time.
pub fn write_averages(world: &World, path: &Path, solution: Solution) -> Result<(), Failure> {
    let (case, id) = (solution.case, solution.catalog.find(view::AVERAGES).expect("the case takes averages"));
    // All cells have the same, but a rank may have none.
    let in_block = |block: BlockView| block.field(id, 0).get(DURATION, block.cells().low);
    let mut duration = [solution.blocks().next().map_or(0.0, in_block)];
    world.max_in_place(&mut duration);
    let [duration] = duration;
    if duration <= 0.0 {
        return Ok(());
    }
    let average = |(component, name): (usize, &String)| {
        named(solution, name, move |block, cell| {
            if block.fluid_fraction(cell) > 0.0 { block.field(id, 0).get(component, cell) } else { f64::NAN }
        })
    };
    let names = solution.catalog[id].saved.iter().flat_map(|saved| &saved.datasets).enumerate();
    let reals = names.filter(|(component, _)| *component != DURATION).map(average).chain(fluid_fraction(solution));
    let file = GridFile { attributes: vec![("duration", duration)], reals: reals.collect(), ..of_flow(solution) };
    file.write(world, path)?;
    let fields: Vec<_> = file.reals.iter().map(|(name, _)| name.clone()).collect();
    let description = Description {
        grid: &case.grid,
        file: AVERAGES,
        time: file.progress.time,
        has_faces: true,
        fields: &fields,
        reading: Reading::Whole,
    };
    world.on_root(|| replace(&path.with_file_name(AVERAGES_XDMF), &xdmf::document(&description.element()))).map(drop)
}
