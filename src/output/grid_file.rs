//! An HDF5 file of arrays over a box of cells, with its coordinates and its case.

use super::array::{Array, FACE_NAMES};
use super::format::FORMAT_VERSION;
use super::scales::{attach_scales, make_scale};
use super::shared_file::{SharedFile, declare, set_attribute};
use crate::case::{Case, Cut};
use crate::failure::Failure;
use crate::grid::{AXES, Index, IndexBox};
use crate::parallel::World;
use crate::state::Progress;
use hdf5_metno::types::VarLenUnicode;
use ndarray::Array3;
use std::path::Path;

/// A dataset's name, and its values over any piece of the block in a slot.
pub type Named<'a> = (String, Box<dyn Fn(usize, IndexBox) -> Array3<f64> + 'a>);

pub struct GridFile<'a> {
    pub case: &'a Case,
    pub progress: Progress,
    /// None for the whole grid.
    pub cut: Option<&'a Cut>,
    /// Beside those that all such files have.
    pub attributes: Vec<(&'a str, f64)>,
    /// This rank's, by slot.
    pub blocks: Vec<IndexBox>,
    pub reals: Vec<Named<'a>>,
    pub order: Option<&'a dyn Fn(usize, Index) -> u8>,
}

impl GridFile<'_> {
    /// Collective.
    pub fn write(&self, world: &World, path: &Path) -> Result<(), Failure> {
        let (case, grid) = (self.case, &self.case.grid);
        let Cut { cells, axes } =
            &self.cut.cloned().unwrap_or(Cut { cells: grid.all_cells(), axes: (0..grid.dimension).collect() });
        let of_cells = |name: &str| Array {
            name: name.to_owned(),
            axes: axes.clone(),
            whole: *cells,
            parts: self.blocks.iter().map(|block| block.intersection(*cells)).collect(),
        };
        let line = |name: &str, len: usize| {
            let whole = IndexBox { low: [0; 3], high: [len as i64, 1, 1] };
            // The ranks share a line evenly, whatever their blocks.
            let [from, to] = [0, 1].map(|beyond| (len * (world.rank() + beyond) / world.size()) as i64);
            Array { name: name.to_owned(), axes: vec![0], whole, parts: vec![whole.with_range(0, from..to)] }
        };
        let centres = axes.iter().map(|&axis| (line(AXES[axis], grid.cells[axis]), axis, false));
        let faces = axes.iter().map(|&axis| (line(FACE_NAMES[axis], grid.cells[axis] + 1), axis, true));
        let lines: Vec<_> = centres.chain(faces).collect();
        // A dimension of length one, along which xarray joins the files of a run.
        let time = line("time", 1);
        let mut names: Vec<_> = self.reals.iter().map(|(name, _)| name.as_str()).collect();
        let values = names.len() * cells.len() + lines.iter().map(|line| line.0.whole.len()).sum::<usize>();
        let bytes = 8 * values + self.order.map_or(0, |_| cells.len()) + case.resolved.len();

        let lay_out = |file: &hdf5_metno::File| {
            set_attribute(file, "time", self.progress.time)?;
            set_attribute(file, "step", self.progress.step as i64)?;
            set_attribute(file, "gamma", case.gas.gamma)?;
            set_attribute(file, "format_version", FORMAT_VERSION as i64)?;
            set_attribute(file, "case", case.resolved.parse::<VarLenUnicode>().map_err(|cause| cause.to_string())?)?;
            self.attributes.iter().try_for_each(|&(name, value)| set_attribute(file, name, value))?;
            names.iter().try_for_each(|name| declare::<f64>(file, &of_cells(name)))?;
            if self.order.is_some() {
                declare::<u8>(file, &of_cells("order"))?;
                names.push("order");
            }
            for line in lines.iter().map(|(line, ..)| line).chain([&time]) {
                declare::<f64>(file, line).and_then(|()| make_scale(file, &line.name))?;
            }
            attach_scales(file, &axes.iter().rev().map(|&axis| AXES[axis]).collect::<Vec<_>>(), &names)
        };
        SharedFile::create(world, path, bytes as u64, lay_out, |file| {
            self.reals.iter().for_each(|(name, value)| file.write(&of_cells(name), value));
            if let Some(order) = self.order {
                file.write(&of_cells("order"), |slot, piece| by_cell(piece, |cell| order(slot, cell)));
            }
            for &(ref line, axis, is_faces) in &lines {
                let place = |[index, ..]: Index| {
                    if is_faces { grid.face(axis, index) } else { grid.coordinate(axis, index, 0.0) }
                };
                file.write(line, |_, piece| by_cell(piece, place));
            }
            file.write(&time, |_, piece| by_cell(piece, |_| self.progress.time));
        })
    }
}

pub fn by_cell<T>(piece: IndexBox, value: impl Fn(Index) -> T) -> Array3<T> {
    let [i, j, k] = piece.low;
    Array3::from_shape_fn(piece.shape(), |(z, y, x)| value([i + x as i64, j + y as i64, k + z as i64]))
}
