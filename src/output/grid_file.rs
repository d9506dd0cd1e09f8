//! An HDF5 file of arrays over a box of cells, with its coordinates and its case.

use super::FORMAT_VERSION;
use super::array::{Array, Element};
use super::scales::{attach_scales, make_scale};
use super::shared_file::{SharedFile, declare, set_attribute};
use crate::case::Case;
use crate::failure::Failure;
use crate::grid::{AXES, Index, IndexBox, shifted};
use crate::parallel::World;
use crate::solver::Progress;
use hdf5_metno::types::VarLenUnicode;
use std::path::Path;

pub const FACE_NAMES: [&str; 3] = ["x_faces", "y_faces", "z_faces"];

/// A dataset's name, and its value in each cell.
pub type Named<'a> = (String, Box<dyn Fn(Index) -> f64 + 'a>);

pub struct GridFile<'a> {
    pub case: &'a Case,
    pub progress: Progress,
    /// This rank's cells.
    pub block: IndexBox,
    pub reals: Vec<Named<'a>>,
    pub order: Option<&'a dyn Fn(Index) -> u8>,
}

impl GridFile<'_> {
    /// Collective.
    pub fn write(&self, world: &World, path: &Path) -> Result<(), Failure> {
        let (case, grid) = (self.case, &self.case.grid);
        let of_cells = |name: &str| Array::of_cells(name, grid, self.block);
        let line = |name: &str, len: usize| {
            let whole = IndexBox { low: [0; 3], high: [len as i64, 1, 1] };
            // The ranks share a line evenly, whatever their blocks.
            let [from, to] = [0, 1].map(|beyond| (len * (world.rank() + beyond) / world.size()) as i64);
            Array { name: name.to_owned(), dimension: 1, whole, part: whole.with_range(0, from..to) }
        };
        let centres = (0..grid.dimension).map(|axis| (line(AXES[axis], grid.cells[axis]), axis, 0.0));
        let faces = (0..grid.dimension).map(|axis| (line(FACE_NAMES[axis], grid.cells[axis] + 1), axis, -0.5));
        let lines: Vec<_> = centres.chain(faces).collect();
        let mut names: Vec<_> = self.reals.iter().map(|(name, _)| name.as_str()).collect();
        let values = names.len() * grid.all_cells().len() + lines.iter().map(|line| line.0.whole.len()).sum::<usize>();
        let bytes = 8 * values + self.order.map_or(0, |_| grid.all_cells().len()) + case.resolved.len();

        let lay_out = |file: &hdf5_metno::File| {
            set_attribute(file, "time", self.progress.time)?;
            set_attribute(file, "step", self.progress.step as i64)?;
            set_attribute(file, "gamma", case.gas.gamma)?;
            set_attribute(file, "format_version", FORMAT_VERSION as i64)?;
            set_attribute(file, "case", case.resolved.parse::<VarLenUnicode>().map_err(|cause| cause.to_string())?)?;
            names.iter().try_for_each(|name| declare::<f64>(file, &of_cells(name)))?;
            if self.order.is_some() {
                declare::<u8>(file, &of_cells("order"))?;
                names.push("order");
            }
            for (line, ..) in &lines {
                declare::<f64>(file, line).and_then(|()| make_scale(file, &line.name))?;
            }
            attach_scales(file, &AXES[..grid.dimension].iter().rev().copied().collect::<Vec<_>>(), &names)
        };
        SharedFile::create(world, path, bytes as u64, lay_out, |file| {
            self.reals.iter().for_each(|(name, value)| file.write(&of_cells(name), by_cell(value)));
            self.order.iter().for_each(|order| file.write(&of_cells("order"), by_cell(order)));
            for (line, axis, offset) in &lines {
                file.write(line, by_cell(|[index, ..]| grid.coordinate(*axis, index, *offset)));
            }
        })
    }
}

fn by_cell<T: Element>(value: impl Fn(Index) -> T) -> impl Fn(Index, &mut [T]) {
    move |start, row| (0..).zip(row).for_each(|(offset, slot)| *slot = value(shifted(start, 0, offset)))
}
