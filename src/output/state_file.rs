//! A state in the layout of a snapshot, as anyone may have written it.

use super::array::{Array, FACE_NAMES, pieces, read_piece};
use super::dataset::{self, Unreadable};
use super::format::components;
use crate::case::PRIMITIVE_NAMES;
use crate::failure::Failure;
use crate::grid::{AXES, Grid, Index, IndexBox, Stretch};
use crate::physics::{Conserved, Gas, Primitive};
use hdf5_metno::types::TypeDescriptor;
use hdf5_metno::{self as hdf5, Dataset};
use hdf5_metno_sys::h5p::H5P_DEFAULT;
use ndarray::Array3;
use std::path::{Path, PathBuf};

/// Each rank opens it alone, so that any chunking or compression can be read.
pub struct StateFile {
    path: PathBuf,
    file: hdf5::File,
    /// That of the file.
    pub grid: Grid,
    /// With their places in [`PRIMITIVE_NAMES`].
    fields: Vec<(usize, Dataset)>,
}

#[derive(Debug, thiserror::Error)]
enum StateFileError {
    #[error("there is no dataset /{name}; the grid needs {needed}, and the file holds: {found}")]
    Missing { name: &'static str, needed: String, found: String },
    #[error(transparent)]
    Unreadable(#[from] Unreadable),
    #[error("/{0} cannot be read as numbers: {1}")]
    Line(&'static str, hdf5::Error),
    #[error("/{name} holds {found}, not real numbers")]
    NotReal { name: &'static str, found: String },
    #[error("/{name} has shape {found:?}, which is transposed: the grid needs {needed:?}, with x last")]
    Transposed { name: &'static str, found: Vec<usize>, needed: Vec<usize> },
    #[error(
        "/{name} has shape {found:?}, but the grid needs {needed:?}, with x last; `resample = true` takes another grid"
    )]
    Shape { name: &'static str, found: Vec<usize>, needed: Vec<usize> },
    #[error("/{name} must hold {count} rising numbers from {low} to {high}, as `resample` needs the same domain")]
    Faces { name: &'static str, count: usize, low: f64, high: f64 },
    #[error(
        "/{0} is not the centres of even cells on the case's domain; `resample` needs the same domain, and /{0}_faces for uneven cells"
    )]
    Centres(&'static str),
    #[error("its cells lie elsewhere along {0} than the grid's; `resample = true` takes another grid")]
    OtherCells(&'static str),
    #[error("{name}{index:?} is {value}, which is not finite")]
    NotFinite { name: &'static str, index: Vec<i64>, value: f64 },
    #[error("{name}{index:?} is {value}, which is not positive")]
    NotPositive { name: &'static str, index: Vec<i64>, value: f64 },
    #[error("p{index:?} is {value}, which is lost in the round-off of the total energy")]
    PressureLost { index: Vec<i64>, value: f64 },
}

impl StateFileError {
    fn in_file(self, path: &Path) -> Failure {
        match self {
            Self::Unreadable(_) | Self::Line(..) => Failure::file("read", path, self),
            _ => Failure::bad_input(format_args!("{}: {self}", path.display())),
        }
    }
}

impl StateFile {
    pub fn open(path: &Path, grid: &Grid, resample: bool) -> Result<Self, Failure> {
        std::fs::File::open(path).map_err(|cause| Failure::file("read", path, cause))?;
        let file = hdf5::File::open(path)
            .map_err(|cause| Failure::file("read", path, format_args!("it is not a whole HDF5 file ({cause})")))?;
        let own = if resample { own_grid(&file, grid) } else { same_grid(&file, grid) };
        let grid = own.map_err(|mistake| mistake.in_file(path))?;
        let fields = components(grid.dimension).map(|k| Ok((k, field(&file, PRIMITIVE_NAMES[k], &grid)?)));
        let fields = fields.collect::<Result<_, StateFileError>>().map_err(|mistake| mistake.in_file(path))?;
        Ok(Self { path: path.to_owned(), file, grid, fields })
    }

    /// Gives `take` every cell of `block`. Where the file has NaN and `may_lack` allows it, the state is NaN.
    pub fn read(
        &self,
        block: IndexBox,
        gas: Gas,
        may_lack: impl Fn(Index) -> bool,
        mut take: impl FnMut(Index, Conserved<f64, 3>),
    ) -> Result<(), Failure> {
        let mut buffers: [Array3<f64>; 5] = Default::default();
        for piece in pieces(block) {
            for (k, dataset) in &self.fields {
                buffers[*k] = read_piece(dataset, piece, H5P_DEFAULT)
                    .map_err(|cause| Failure::file(&format!("read /{} of", PRIMITIVE_NAMES[*k]), &self.path, cause))?;
            }
            for cell in piece.indices() {
                let values = buffers.each_ref().map(|buffer| buffer.get(piece.local(cell)).copied().unwrap_or(0.0));
                let is_lacking = values[0].is_nan() && may_lack(cell);
                let state = if is_lacking { Ok(Conserved::zero() * f64::NAN) } else { self.state(gas, cell, values) };
                take(cell, state.map_err(|mistake| mistake.in_file(&self.path))?);
            }
        }
        Ok(())
    }

    /// A species' mass fraction over `cells`, which is zero if the file lacks it.
    pub fn fraction(&self, species: &str, cells: IndexBox) -> Result<Array3<f64>, Failure> {
        let name = format!("Y_{species}");
        let found =
            dataset::find(&self.file, &name).map_err(|cause| StateFileError::from(cause).in_file(&self.path))?;
        let Some(dataset) = found else {
            return Ok(Array3::zeros(cells.shape()));
        };
        let refuse = |cause: &dyn std::fmt::Display| {
            Failure::bad_input(format_args!("{}: /{name} {cause}", self.path.display()))
        };
        if dataset.shape() != self.fields[0].1.shape() {
            return Err(refuse(&"must have the shape of /rho"));
        }
        let values: Array3<f64> = read_piece(&dataset, cells, H5P_DEFAULT)
            .map_err(|cause| refuse(&format_args!("cannot be read: {cause}")))?;
        match values
            .iter()
            .find(|value| !value.is_nan() && !(-SINGLE_PRECISION..=1.0 + SINGLE_PRECISION).contains(*value))
        {
            Some(value) => Err(refuse(&format_args!("must be from 0 to 1, but has {value}"))),
            None => Ok(values),
        }
    }

    fn state(&self, gas: Gas, cell: Index, values: [f64; 5]) -> Result<Conserved<f64, 3>, StateFileError> {
        let index = || cell[..self.grid.dimension].iter().rev().copied().collect();
        for (name, value) in PRIMITIVE_NAMES.into_iter().zip(values) {
            if !value.is_finite() {
                return Err(StateFileError::NotFinite { name, index: index(), value });
            }
            if value <= 0.0 && matches!(name, "rho" | "p") {
                return Err(StateFileError::NotPositive { name, index: index(), value });
            }
        }
        let [rho, u, v, w, p] = values;
        let state = gas.conserved(Primitive { rho, velocity: [u, v, w], p });
        if gas.is_positive(state) { Ok(state) } else { Err(StateFileError::PressureLost { index: index(), value: p }) }
    }
}

/// By how much coordinates and fractions may be off.
const SINGLE_PRECISION: f64 = 1e-6;

fn line(file: &hdf5::File, name: &'static str) -> Result<Option<Vec<f64>>, StateFileError> {
    dataset::find(file, name)?
        .map(|dataset| dataset.read_raw().map_err(|cause| StateFileError::Line(name, cause)))
        .transpose()
}

fn is_at(grid: &Grid, axis: usize, found: f64, expected: f64) -> bool {
    (found - expected).abs() <= SINGLE_PRECISION * grid.lower[axis].abs().max(grid.upper[axis].abs())
}

/// As many cells may still be stretched otherwise. A shifted or scaled domain is the user's affair.
fn same_grid(file: &hdf5::File, grid: &Grid) -> Result<Grid, StateFileError> {
    for axis in 0..grid.dimension {
        let Some(faces) = line(file, FACE_NAMES[axis])?.filter(|faces| faces.len() == grid.cells[axis] + 1) else {
            continue;
        };
        let scale = (grid.upper[axis] - grid.lower[axis]) / (faces[grid.cells[axis]] - faces[0]);
        if !(0..).zip(&faces).all(|(index, face)| {
            is_at(grid, axis, grid.lower[axis] + (face - faces[0]) * scale, grid.face(axis, index))
        }) {
            return Err(StateFileError::OtherCells(AXES[axis]));
        }
    }
    Ok(grid.clone())
}

/// The case's domain and geometry, with the file's cells. A file without faces has even ones.
fn own_grid(file: &hdf5::File, grid: &Grid) -> Result<Grid, StateFileError> {
    let shape = dataset::find(file, "rho")?.map(|dataset| dataset.shape()).unwrap_or_default();
    let mut own = Grid { stretches: Default::default(), ..grid.clone() };
    // Any other shape is refused with the fields.
    for (axis, &cells) in
        shape.iter().rev().enumerate().filter(|_| shape.len() == grid.dimension && !shape.contains(&0))
    {
        let (name, low, high) = (FACE_NAMES[axis], grid.lower[axis], grid.upper[axis]);
        own.cells[axis] = cells;
        if let Some(mut faces) = line(file, name)? {
            let has_ends =
                faces.len() == cells + 1 && is_at(grid, axis, faces[0], low) && is_at(grid, axis, faces[cells], high);
            if has_ends {
                (faces[0], faces[cells]) = (low, high);
            }
            if !has_ends || !faces.is_sorted_by(|a, b| a < b) {
                return Err(StateFileError::Faces { name, count: cells + 1, low, high });
            }
            own.stretches[axis] = Some(Stretch::new(faces));
        } else if let Some(centres) = line(file, AXES[axis])?
            && !(0..).zip(centres).all(|(cell, centre)| is_at(grid, axis, centre, own.coordinate(axis, cell, 0.0)))
        {
            return Err(StateFileError::Centres(AXES[axis]));
        }
    }
    Ok(own)
}

fn field(file: &hdf5::File, name: &'static str, grid: &Grid) -> Result<Dataset, StateFileError> {
    let dataset = dataset::find(file, name)?.ok_or_else(|| StateFileError::Missing {
        name,
        needed: components(grid.dimension).map(|k| PRIMITIVE_NAMES[k]).collect::<Vec<_>>().join(", "),
        found: file.member_names().unwrap_or_default().join(", "),
    })?;
    match dataset.dtype().and_then(|element| element.to_descriptor()) {
        Ok(TypeDescriptor::Float(_) | TypeDescriptor::Integer(_) | TypeDescriptor::Unsigned(_)) => {}
        Ok(other) => return Err(StateFileError::NotReal { name, found: other.to_string() }),
        Err(_) => return Err(StateFileError::NotReal { name, found: "an unusual type".to_owned() }),
    }
    let (found, needed) = (dataset.shape(), Array::of_cells(name, grid).shape());
    if found == needed {
        Ok(dataset)
    } else if found.iter().rev().eq(&needed) {
        Err(StateFileError::Transposed { name, found, needed })
    } else {
        Err(StateFileError::Shape { name, found, needed })
    }
}
