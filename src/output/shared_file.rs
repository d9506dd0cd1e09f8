//! One HDF5 file that all ranks write or read together.
//!
//! MPI-IO reports a full disk late, vaguely or not at all, and a rank that drops out of a collective
//! call leaves the others waiting. So the root first lays the file out alone and reserves its space,
//! where errors have names and can be agreed on. The ranks then only fill in the arrays, and read
//! them back before the file gets its name.

use super::array::{Array, Element, pieces, read_piece, write_piece};
use super::folder::{publish, temporary_path};
use crate::failure::Failure;
use crate::grid::IndexBox;
use crate::parallel::World;
use hdf5_metno::dataset::{AllocTime, FillTime};
use hdf5_metno::{self as hdf5, H5Type, OpenMode, PropertyList, h5check};
use hdf5_metno_sys::h5p::{H5FD_mpio_xfer_t, H5P_CLS_DATASET_XFER, H5Pcreate, H5Pset_dxpl_mpio};
use ndarray::Array3;
use std::hash::Hasher;
use std::path::{Path, PathBuf};
use std::{env, fs, io};
use xxhash_rust::xxh3::Xxh3;

/// Every method is collective.
pub struct SharedFile<'a> {
    world: &'a World,
    path: &'a Path,
    file: hdf5::File,
    collective: PropertyList,
    working_directory: PathBuf,
    written: Vec<Written>,
}

/// This rank's parts of an array, its hash, and how to find that again from the file.
struct Written {
    array: Array,
    hash: u64,
    hash_in_file: fn(&SharedFile, &Array) -> u64,
}

impl<'a> SharedFile<'a> {
    /// Makes a file of about `bytes`, which appears at `path` whole or not at all. `lay_out` runs
    /// on the root and creates every attribute and array; `fill` runs on all ranks.
    pub fn create(
        world: &World,
        path: &Path,
        bytes: u64,
        lay_out: impl FnOnce(&hdf5::File) -> hdf5::Result<()>,
        fill: impl FnOnce(&mut SharedFile),
    ) -> Result<(), Failure> {
        let temporary = world.broadcast_path(temporary_path(path));
        let failure = |cause: io::Error| Failure::file("write", path, cause);
        let attempt = || {
            world.on_root(|| create_empty(&temporary, bytes, lay_out).map_err(failure))?;
            // Each node has one view of the file, and one cache to flush.
            let view = world.is_first_on_node().then(|| fs::OpenOptions::new().write(true).open(&temporary));
            let view = world.agree(view.transpose().map_err(|cause| {
                Failure::file("write", path, format_args!("{cause}; every node must see this folder"))
            }))?;
            let flush = || world.agree(view.as_ref().map_or(Ok(()), fs::File::sync_all).map_err(failure));
            let mut shared = SharedFile::open(world, &temporary, OpenMode::ReadWrite);
            fill(&mut shared);
            world.barrier();
            let checked = flush().and_then(|()| world.agree(shared.check_written(path)));
            shared.close();
            checked.and_then(|()| flush())?;
            // Closing has rewritten the file's head.
            let reopened = || hdf5::File::open(&temporary).and_then(hdf5::File::close);
            world
                .on_root(|| {
                    reopened().map_err(io::Error::from).and_then(|()| publish(&temporary, path)).map_err(failure)
                })
                .map(drop)
        };
        attempt().inspect_err(|_| {
            if world.is_root() {
                let _ = fs::remove_file(&temporary);
            }
        })
    }

    /// For a file whose layout has been checked. Until it is closed, the process works in the file's
    /// folder: Open MPI overflows a buffer on a long path, and ROMIO misreads one with a colon.
    pub fn open(world: &'a World, path: &'a Path, mode: OpenMode) -> Self {
        let working_directory = or_abort(world, "open", path, env::current_dir());
        or_abort(world, "open", path, env::set_current_dir(working_directory.join(path).with_file_name("")));
        let mut options = hdf5::File::with_options();
        // One rank reads the metadata for all, which spares a parallel file system's servers. HDF5 1.10.5 to 1.10.8
        // ignore the request, and every rank reads it (HDFFV-11260).
        options.with_fapl(|access| {
            access.mpio(world.raw_communicator(), None).all_coll_metadata_ops(true).coll_metadata_write(true)
        });
        let opened = options
            .open_as(path.file_name().unwrap_or_default(), mode)
            .and_then(|file| Ok((file, collective_transfer()?)));
        let (file, collective) = or_abort(world, "open", path, opened);
        Self { world, path, file, collective, working_directory, written: Vec::new() }
    }

    pub fn close(self) {
        or_abort(self.world, "close", self.path, self.file.close());
        or_abort(self.world, "close", self.path, env::set_current_dir(self.working_directory));
    }

    /// `values` gives each piece of this rank's parts, by the part's place among them.
    pub fn write<T: Element>(&mut self, array: &Array, values: impl Fn(usize, IndexBox) -> Array3<T>) {
        let mut hasher = Xxh3::new();
        self.for_each_piece("write", array, |dataset, slot, piece| {
            let values = slot.map_or_else(|| Array3::from_elem([0; 3], T::UNREAD), |slot| values(slot, piece));
            hash(&mut hasher, &values);
            write_piece(dataset, array.in_file(piece), self.collective.id(), &values)
        });
        let hash_in_file = |file: &SharedFile, array: &Array| {
            let mut hasher = Xxh3::new();
            file.read::<T>(array, |_, _, values| hash(&mut hasher, &values));
            hasher.finish()
        };
        self.written.push(Written { array: array.clone(), hash: hasher.finish(), hash_in_file });
    }

    /// Open MPI can report success for a collective write that has failed. The outcome is this rank's own.
    fn check_written(&self, name: &Path) -> Result<(), Failure> {
        let differs = |written: &&Written| (written.hash_in_file)(self, &written.array) != written.hash;
        let damaged: Vec<_> = self.written.iter().filter(differs).collect();
        damaged.first().map_or(Ok(()), |Written { array, .. }| {
            let cause =
                "reads back other than it was written; the disk may be full, a quota reached, or MPI-IO at fault";
            Err(Failure::file("write", name, format_args!("/{} {cause}", array.name)))
        })
    }

    /// `take` gets each piece of this rank's parts, with the part's place among them.
    pub fn read<T: Element>(&self, array: &Array, mut take: impl FnMut(usize, IndexBox, Array3<T>)) {
        self.for_each_piece("read", array, |dataset, slot, piece| {
            let values = read_piece(dataset, array.in_file(piece), self.collective.id())?;
            if let Some(slot) = slot {
                take(slot, piece, values.into_shape_with_order(piece.shape())?);
            }
            Ok(())
        });
    }

    /// A rank with fewer pieces than another joins the remaining transfers with an empty one, of no part.
    fn for_each_piece(
        &self,
        action: &str,
        array: &Array,
        mut transfer: impl FnMut(&hdf5::Dataset, Option<usize>, IndexBox) -> hdf5::Result<()>,
    ) {
        let of_part = |(slot, &part)| pieces(part).map(move |piece| (Some(slot), piece));
        let own = || array.parts.iter().enumerate().flat_map(of_part);
        let mut rounds = [own().count() as f64];
        self.world.max_in_place(&mut rounds);
        let dataset = or_abort(self.world, action, self.path, self.file.dataset(&array.name));
        let empty = std::iter::repeat((None, IndexBox::default()));
        for (slot, piece) in own().chain(empty).take(rounds[0] as usize) {
            or_abort(self.world, action, self.path, transfer(&dataset, slot, piece));
        }
    }
}

fn hash<T: Element>(hasher: &mut Xxh3, values: &Array3<T>) {
    let mut bytes = [[0; 8]; 512];
    for values in values.as_slice().expect("x is the fastest axis").chunks(bytes.len()) {
        bytes.iter_mut().zip(values).for_each(|(bytes, &value)| *bytes = f64::to_ne_bytes(value.into()));
        hasher.update(bytes[..values.len()].as_flattened());
    }
}

/// Declares an array in a file that is being laid out.
pub fn declare<T: H5Type>(file: &hdf5::File, array: &Array) -> hdf5::Result<()> {
    let dataset = file.new_dataset::<T>().alloc_time(Some(AllocTime::Early)).fill_time(FillTime::Never);
    dataset.obj_track_times(false).shape(array.shape()).create(array.name.as_str()).map(drop)
}

pub fn set_attribute<T: H5Type>(file: &hdf5::File, name: &str, value: T) -> hdf5::Result<()> {
    file.new_attr::<T>().create(name)?.write_scalar(&value)
}

fn or_abort<T>(world: &World, action: &str, path: &Path, result: Result<T, impl std::fmt::Display>) -> T {
    result.unwrap_or_else(|cause| world.abort_with(Failure::file(action, path, cause)))
}

fn collective_transfer() -> hdf5::Result<PropertyList> {
    // SAFETY: the library is open, and the new list's one reference passes to the `PropertyList`.
    unsafe {
        let list: PropertyList = hdf5::from_id(h5check(H5Pcreate(*H5P_CLS_DATASET_XFER))?)?;
        h5check(H5Pset_dxpl_mpio(list.id(), H5FD_mpio_xfer_t::H5FD_MPIO_COLLECTIVE))?;
        Ok(list)
    }
}

fn create_empty(path: &Path, bytes: u64, lay_out: impl FnOnce(&hdf5::File) -> hdf5::Result<()>) -> io::Result<()> {
    const METADATA_BYTES: u64 = 1 << 15;
    // A trial, since HDF5 cannot close a file that it has failed to write.
    reserve(&fs::File::create(path)?, bytes + METADATA_BYTES)?;
    // From format 1.8 on, HDF5 checksums its own metadata.
    let file = hdf5::File::with_options().with_fapl(|access| access.libver_v18()).create(path)?;
    lay_out(&file)?;
    file.close()?;
    let file = fs::OpenOptions::new().write(true).open(path)?;
    reserve(&file, file.metadata()?.len())
}

/// Claims disk space for the first `bytes` of a file, where the file system can.
fn reserve(file: &fs::File, bytes: u64) -> io::Result<()> {
    // Not `posix_fallocate`, whose fallback would have one rank write to every block.
    #[cfg(target_os = "linux")]
    loop {
        // SAFETY: the descriptor is open, and no memory is passed.
        if unsafe { libc::fallocate(std::os::fd::AsRawFd::as_raw_fd(file), 0, 0, bytes as libc::off_t) } == 0 {
            return Ok(());
        }
        let error = io::Error::last_os_error();
        match error.raw_os_error() {
            Some(libc::ENOSPC | libc::EDQUOT | libc::EFBIG) => return Err(error),
            Some(libc::EINTR) => continue,
            _ => break,
        }
    }
    file.set_len(bytes)
}
