//! What a file of an earlier run says of itself. None of this is collective.

use super::array::FACE_NAMES;
use std::path::Path;

/// A snapshot's time, and whether it holds the faces' coordinates, which the first release left out.
pub fn glance_at(path: &Path) -> hdf5_metno::Result<(f64, bool)> {
    let file = hdf5_metno::File::open(path)?;
    Ok((file.attr("time")?.read_scalar()?, file.link_exists(FACE_NAMES[0])))
}

pub fn step_of(path: &Path) -> hdf5_metno::Result<u64> {
    hdf5_metno::File::open(path)?.attr("step")?.read_scalar()
}
