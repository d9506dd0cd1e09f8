//! A snapshot that a run wrote earlier, read back a piece at a time.

use super::array::{Array, read_piece};
use super::dataset::{self, Unreadable};
use super::format::{FLUID_FRACTION, FORMAT_VERSION, components, mixture_names};
use crate::case::Case;
use crate::case::PRIMITIVE_NAMES;
use crate::failure::Failure;
use crate::grid::{Index, IndexBox};
use crate::physics::{Carried, Primitive};
use hdf5_metno::types::VarLenUnicode;
use hdf5_metno::{self as hdf5, Dataset};
use hdf5_metno_sys::h5p::H5P_DEFAULT;
use ndarray::Array3;
use std::path::{Path, PathBuf};

/// The places of `/order` and `/fluid_fraction`, after those of [`PRIMITIVE_NAMES`].
const ORDER: usize = 5;
const FRACTION: usize = 6;
/// The mass fractions follow.
const SPECIES: usize = 7;

/// Each rank opens and reads it alone.
pub struct SavedSnapshot {
    pub case: Case,
    pub time: f64,
    path: PathBuf,
    fields: Vec<(usize, Dataset)>,
}

#[derive(Debug, thiserror::Error)]
enum SnapshotError {
    #[error("it is not a whole HDF5 file ({0})")]
    NotHdf5(hdf5::Error),
    #[error("it is not a snapshot of asedf-mpi: it lacks a readable `{0}`")]
    Lacks(String),
    #[error(transparent)]
    Unreadable(#[from] Unreadable),
    #[error("it has format version {0}, and this program reads up to {FORMAT_VERSION}")]
    Newer(u64),
    #[error("/{name} has shape {found:?}, but its case needs {needed:?}")]
    Shape { name: String, found: Vec<usize>, needed: Vec<usize> },
}

impl SavedSnapshot {
    pub fn open(path: &Path) -> Result<Self, Failure> {
        let unreadable = |mistake: SnapshotError| Failure::file("read", path, mistake);
        std::fs::File::open(path).map_err(|cause| Failure::file("read", path, cause))?;
        let file = hdf5::File::open(path).map_err(SnapshotError::NotHdf5).map_err(unreadable)?;
        let (text, time) = attributes(&file).map_err(unreadable)?;
        let case = Case::from_bytes(text.as_bytes(), path, &[])?;
        let needed = Array::of_cells("", &case.grid).shape();
        let names = components(case.grid.dimension).map(|k| (k, PRIMITIVE_NAMES[k])).chain([(ORDER, "order")]);
        let names = names.chain((!case.bodies.is_empty()).then_some((FRACTION, FLUID_FRACTION)));
        let of_mixture = mixture_names(&case);
        let names =
            names.chain((SPECIES..).zip(of_mixture.iter().map(String::as_str)).take(case.species_names().len()));
        let fields = names.map(|(k, name)| match dataset::find(&file, name)? {
            Some(dataset) if dataset.shape() == needed => Ok((k, dataset)),
            Some(dataset) => {
                Err(SnapshotError::Shape { name: name.into(), found: dataset.shape(), needed: needed.clone() })
            }
            None => Err(SnapshotError::Lacks(name.into())),
        });
        let fields = fields.collect::<Result<_, _>>().map_err(unreadable)?;
        Ok(Self { case, time, path: path.to_owned(), fields })
    }

    pub fn read(&self, cells: IndexBox) -> Result<SavedCells, Failure> {
        let mut values = vec![Array3::default([0; 3]); SPECIES + self.case.species_names().len()];
        for (k, dataset) in &self.fields {
            values[*k] =
                read_piece(dataset, cells, H5P_DEFAULT).map_err(|cause| Failure::file("read", &self.path, cause))?;
        }
        Ok(SavedCells { cells, values })
    }
}

fn attributes(file: &hdf5::File) -> Result<(VarLenUnicode, f64), SnapshotError> {
    fn scalar<T: hdf5::H5Type>(file: &hdf5::File, name: &'static str) -> Result<T, SnapshotError> {
        file.attr(name).and_then(|attribute| attribute.read_scalar()).map_err(|_| SnapshotError::Lacks(name.into()))
    }
    match scalar(file, "format_version")? {
        version if version > FORMAT_VERSION => Err(SnapshotError::Newer(version)),
        _ => Ok((scalar(file, "case")?, scalar(file, "time")?)),
    }
}

pub struct SavedCells {
    cells: IndexBox,
    /// Empty for a velocity that the dimension lacks.
    values: Vec<Array3<f64>>,
}

impl SavedCells {
    pub fn primitive(&self, cell: Index) -> Primitive<f64, 3> {
        let place = self.cells.local(cell);
        let [rho, u, v, w, p] = std::array::from_fn(|k| self.values[k].get(place).copied().unwrap_or(0.0));
        Primitive { rho, velocity: [u, v, w], p }
    }

    pub fn fluid_fraction(&self, cell: Index) -> f64 {
        self.values[FRACTION].get(self.cells.local(cell)).copied().unwrap_or(1.0)
    }

    pub fn fractions(&self, cell: Index) -> Carried {
        std::array::from_fn(|k| self.values.get(SPECIES + k).map_or(0.0, |values| values[self.cells.local(cell)]))
    }

    pub fn order(&self, cell: Index) -> u8 {
        self.values[ORDER][self.cells.local(cell)] as u8
    }
}
