//! A state in the layout of a snapshot, as anyone may have written it.

use super::array::{Array, pieces, read_piece};
use super::{PRIMITIVE_NAMES, components};
use crate::failure::Failure;
use crate::grid::{Grid, Index, IndexBox};
use crate::physics::{Conserved, Gas, Primitive};
use hdf5_metno::types::TypeDescriptor;
use hdf5_metno::{self as hdf5, Dataset};
use hdf5_metno_sys::h5p::H5P_DEFAULT;
use std::path::{Path, PathBuf};

/// Each rank opens it alone, so that any chunking or compression can be read.
pub struct StateFile {
    path: PathBuf,
    dimension: usize,
    /// With their places in [`PRIMITIVE_NAMES`].
    fields: Vec<(usize, Dataset)>,
}

#[derive(Debug, thiserror::Error)]
enum Mistake {
    #[error("there is no dataset /{name}; the grid needs {needed}, and the file holds: {found}")]
    Missing { name: &'static str, needed: String, found: String },
    #[error("/{name} holds {found}, not real numbers")]
    NotReal { name: &'static str, found: String },
    #[error("/{name} has shape {found:?}, which is transposed: the grid needs {needed:?}, with x last")]
    Transposed { name: &'static str, found: Vec<usize>, needed: Vec<usize> },
    #[error("/{name} has shape {found:?}, but the grid needs {needed:?}, with x last")]
    Shape { name: &'static str, found: Vec<usize>, needed: Vec<usize> },
    #[error("{name}{index:?} is {value}, which is not finite")]
    NotFinite { name: &'static str, index: Vec<i64>, value: f64 },
    #[error("{name}{index:?} is {value}, which is not positive")]
    NotPositive { name: &'static str, index: Vec<i64>, value: f64 },
    #[error("p{index:?} is {value}, which is lost in the round-off of the total energy")]
    PressureLost { index: Vec<i64>, value: f64 },
}

impl Mistake {
    fn in_file(self, path: &Path) -> Failure {
        Failure::bad_input(format_args!("{}: {self}", path.display()))
    }
}

impl StateFile {
    pub fn open(path: &Path, grid: &Grid) -> Result<Self, Failure> {
        std::fs::File::open(path).map_err(|cause| Failure::file("read", path, cause))?;
        let file = hdf5::File::open(path)
            .map_err(|cause| Failure::file("read", path, format_args!("it is not a whole HDF5 file ({cause})")))?;
        let fields = components(grid.dimension).map(|k| Ok((k, field(&file, PRIMITIVE_NAMES[k], grid)?)));
        let fields = fields.collect::<Result<_, Mistake>>().map_err(|mistake| mistake.in_file(path))?;
        Ok(Self { path: path.to_owned(), dimension: grid.dimension, fields })
    }

    /// Gives `take` every cell of `block`.
    pub fn read(
        &self,
        block: IndexBox,
        gas: Gas,
        mut take: impl FnMut(Index, Conserved<f64, 3>),
    ) -> Result<(), Failure> {
        let mut buffers: [Vec<f64>; 5] = Default::default();
        for piece in pieces(block) {
            for (k, dataset) in &self.fields {
                read_piece(dataset, piece, H5P_DEFAULT, &mut buffers[*k])
                    .map_err(|cause| Failure::file(&format!("read /{} of", PRIMITIVE_NAMES[*k]), &self.path, cause))?;
            }
            for (place, cell) in piece.indices().enumerate() {
                let values = buffers.each_ref().map(|buffer| buffer.get(place).copied().unwrap_or(0.0));
                take(cell, self.state(gas, cell, values).map_err(|mistake| mistake.in_file(&self.path))?);
            }
        }
        Ok(())
    }

    fn state(&self, gas: Gas, cell: Index, values: [f64; 5]) -> Result<Conserved<f64, 3>, Mistake> {
        let index = || cell[..self.dimension].iter().rev().copied().collect();
        for (name, value) in PRIMITIVE_NAMES.into_iter().zip(values) {
            if !value.is_finite() {
                return Err(Mistake::NotFinite { name, index: index(), value });
            }
            if value <= 0.0 && matches!(name, "rho" | "p") {
                return Err(Mistake::NotPositive { name, index: index(), value });
            }
        }
        let [rho, u, v, w, p] = values;
        let state = gas.conserved(Primitive { rho, velocity: [u, v, w], p });
        if gas.is_positive(state) { Ok(state) } else { Err(Mistake::PressureLost { index: index(), value: p }) }
    }
}

fn field(file: &hdf5::File, name: &'static str, grid: &Grid) -> Result<Dataset, Mistake> {
    let dataset = file.dataset(name).map_err(|_| Mistake::Missing {
        name,
        needed: components(grid.dimension).map(|k| PRIMITIVE_NAMES[k]).collect::<Vec<_>>().join(", "),
        found: file.member_names().unwrap_or_default().join(", "),
    })?;
    match dataset.dtype().and_then(|element| element.to_descriptor()) {
        Ok(TypeDescriptor::Float(_) | TypeDescriptor::Integer(_) | TypeDescriptor::Unsigned(_)) => {}
        Ok(other) => return Err(Mistake::NotReal { name, found: other.to_string() }),
        Err(_) => return Err(Mistake::NotReal { name, found: "an unusual type".to_owned() }),
    }
    let (found, needed) = (dataset.shape(), Array::of_cells(name, grid, grid.all_cells()).shape());
    if found == needed {
        Ok(dataset)
    } else if found.iter().rev().eq(&needed) {
        Err(Mistake::Transposed { name, found, needed })
    } else {
        Err(Mistake::Shape { name, found, needed })
    }
}
