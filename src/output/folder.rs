//! The output folder: the names of its files, its lock, and keeping what earlier runs left.

use super::glance::step_of;
use crate::console;
use crate::failure::{Failure, Kind};
use crate::parallel::World;
use std::fs::{self, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

pub const HISTORY: &str = "history.csv";
pub const PROBES: &str = "probes.csv";
pub const FORCES: &str = "forces.csv";
pub const SERIES: &str = "series.xdmf";
pub const SERIES_IN_PIECES: &str = "series_pieces.xdmf";
pub const SUMMARY: &str = "summary.json";
pub const REPORT: &str = "report.html";
pub const AVERAGES: &str = "averages.h5";
pub const AVERAGES_XDMF: &str = "averages.xdmf";
const LOCK: &str = ".asedf-mpi.lock";
const CHECKPOINTS_KEPT: usize = 2;

/// A folder that no other run is using. Only [`Self::claim`] is collective: the methods that touch
/// files are for the root.
pub struct Folder {
    path: PathBuf,
    /// The system drops the lock when the process ends, however it ends.
    _lock: Option<fs::File>,
}

/// A file that a run writes. The order is that of moving them away: checkpoints go first, so that a
/// kill midway never leaves one without its history.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Entry {
    Checkpoint { step: u64 },
    Snapshot { number: u64 },
    Picture { number: u64 },
    Surface { number: u64 },
    Slice { number: u64 },
    Averages,
    Table,
    Overview,
    Temporary,
}

impl Entry {
    fn from_name(name: &str) -> Option<Self> {
        let number = |digits: &str| (digits.len() >= 4 && !digits.starts_with('+')).then(|| digits.parse().ok())?;
        let between = |prefix, suffix| name.strip_prefix(prefix)?.strip_suffix(suffix);
        if let Some(inner) = between(".", ".tmp") {
            Self::from_name(inner.rsplit_once('.')?.0).map(|_| Self::Temporary)
        } else if let Some(digits) = between("checkpoint_", ".h5") {
            Some(Self::Checkpoint { step: number(digits)? })
        } else if let Some(digits) = between("snapshot_", ".h5") {
            Some(Self::Snapshot { number: number(digits)? })
        } else if let Some(rest) = between("snapshot_", ".png") {
            Some(Self::Picture { number: number(rest.split_once('_')?.0)? })
        } else if let Some(digits) = between("surface_", ".csv") {
            Some(Self::Surface { number: number(digits)? })
        } else if let Some((which, digits)) = between("slice_", ".h5").and_then(|rest| rest.split_once('_')) {
            which.parse::<u16>().ok().and(Some(Self::Slice { number: number(digits)? }))
        } else if [AVERAGES, AVERAGES_XDMF].contains(&name) {
            Some(Self::Averages)
        } else if [HISTORY, PROBES, FORCES].contains(&name) {
            Some(Self::Table)
        } else {
            [SERIES, SERIES_IN_PIECES, SUMMARY, REPORT].contains(&name).then_some(Self::Overview)
        }
    }
}

impl Folder {
    /// Creates the folder if need be, locks it, and clears away what a killed run left half written.
    pub fn claim(world: &World, path: &Path) -> Result<Self, Failure> {
        let lock = world.on_root(|| {
            fs::create_dir_all(path).map_err(|cause| Failure::file("create the folder", path, cause))?;
            lock(path)
        })?;
        let folder = Self { path: path.to_owned(), _lock: lock };
        world.on_root(|| folder.select(|entry| entry == Entry::Temporary)?.iter().try_for_each(|file| remove(file)))?;
        Ok(folder)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn snapshot(&self, number: u64) -> PathBuf {
        self.path.join(snapshot_name(number))
    }

    pub fn surface(&self, number: u64) -> PathBuf {
        self.path.join(format!("surface_{number:04}.csv"))
    }

    pub fn slice(&self, which: usize, number: u64) -> PathBuf {
        self.path.join(format!("slice_{which}_{number:04}.h5"))
    }

    /// The number and the step of the newest slice.
    pub fn last_slice(&self) -> Result<Option<(u64, Option<u64>)>, Failure> {
        let last = self.select(|entry| matches!(entry, Entry::Slice { .. }))?.pop();
        Ok(last.and_then(|path| match Entry::from_name(path.file_name()?.to_str()?)? {
            Entry::Slice { number } => Some((number, step_of(&path).ok())),
            _ => None,
        }))
    }

    pub fn checkpoint(&self, step: u64) -> PathBuf {
        self.path.join(format!("checkpoint_{step:010}.h5"))
    }

    /// Whether `file` lies directly in this folder.
    pub fn holds(&self, file: &Path) -> bool {
        let parent = file.canonicalize().ok().and_then(|file| Some(file.parent()?.to_owned()));
        parent.is_some() && parent == self.path.canonicalize().ok()
    }

    /// Oldest first.
    pub fn checkpoints(&self) -> Result<Vec<PathBuf>, Failure> {
        self.select(|entry| matches!(entry, Entry::Checkpoint { .. }))
    }

    pub fn remove_old_checkpoints(&self) -> Result<(), Failure> {
        self.checkpoints()?.iter().rev().skip(CHECKPOINTS_KEPT).try_for_each(|file| remove(file))
    }

    /// Moves every file of an earlier run out of the way.
    pub fn start_afresh(&self) -> Result<(), Failure> {
        self.set_aside("the earlier run", &self.select(|_| true)?, &[])
    }

    /// Readies the folder for going on from `step`, when `snapshots` had been written. If the run
    /// had got further than that, its later files are kept.
    pub fn rewind(&self, step: u64, snapshots: u64) -> Result<(), Failure> {
        let mut later = self.select(|entry| match entry {
            Entry::Checkpoint { step: other } => other > step,
            Entry::Snapshot { number } | Entry::Picture { number } | Entry::Surface { number } => number >= snapshots,
            _ => false,
        })?;
        let is_later = |path: &PathBuf| step_of(path).is_ok_and(|other| other > step);
        later.extend(self.select(|entry| matches!(entry, Entry::Slice { .. }))?.into_iter().rev().take_while(is_later));
        if is_later(&self.path.join(AVERAGES)) {
            later.extend(self.select(|entry| entry == Entry::Averages)?);
        }
        let rewritten = self.select(|entry| matches!(entry, Entry::Table | Entry::Overview))?;
        self.set_aside("what was written after the checkpoint", &later, &rewritten)?;
        // Its status is no longer true.
        remove(&self.path.join(SUMMARY))
    }

    /// Before a file is rewritten with less in it.
    pub fn keep_copy(&self, what: &str, file: &Path) -> Result<(), Failure> {
        self.put_in_previous(what, &[], &[file.to_owned()])
    }

    fn set_aside(&self, what: &str, moved: &[PathBuf], copied: &[PathBuf]) -> Result<(), Failure> {
        if moved.is_empty() { Ok(()) } else { self.put_in_previous(what, moved, copied) }
    }

    fn put_in_previous(&self, what: &str, moved: &[PathBuf], copied: &[PathBuf]) -> Result<(), Failure> {
        let numbers = self.names()?.into_iter().filter_map(|name| name.strip_prefix("previous-")?.parse::<u32>().ok());
        let previous = self.path.join(format!("previous-{}", u64::from(numbers.max().unwrap_or(0)) + 1));
        fs::create_dir(&previous).map_err(|cause| Failure::file("create the folder", &previous, cause))?;
        let target = |file: &Path| previous.join(file.file_name().unwrap_or_default());
        for file in copied {
            fs::copy(file, target(file)).map_err(|cause| Failure::file("copy", file, cause))?;
        }
        for file in moved {
            fs::rename(file, target(file)).map_err(|cause| Failure::file("move", file, cause))?;
        }
        console::say(format_args!("moved {what} to {}", previous.display()));
        Ok(())
    }

    fn names(&self) -> Result<Vec<String>, Failure> {
        let names = fs::read_dir(&self.path).and_then(|entries| {
            entries.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned())).collect::<io::Result<_>>()
        });
        names.map_err(|cause| Failure::file("list", &self.path, cause))
    }

    /// The run's own files that pass `wanted`, in the order of [`Entry`].
    fn select(&self, wanted: impl Fn(Entry) -> bool) -> Result<Vec<PathBuf>, Failure> {
        let entries = self.names()?.into_iter().filter_map(|name| Some((Entry::from_name(&name)?, name)));
        let mut entries: Vec<_> = entries.filter(|(entry, _)| wanted(*entry)).collect();
        entries.sort();
        Ok(entries.into_iter().map(|(_, name)| self.path.join(name)).collect())
    }
}

pub fn snapshot_name(number: u64) -> String {
    format!("snapshot_{number:04}.h5")
}

/// The names of the snapshots in a folder that a run may be using, oldest first.
pub fn snapshots_in(path: &Path) -> Result<Vec<String>, Failure> {
    let unclaimed = Folder { path: path.to_owned(), _lock: None };
    let files = unclaimed.select(|entry| matches!(entry, Entry::Snapshot { .. }))?;
    Ok(files.iter().map(|file| file.file_name().unwrap_or_default().display().to_string()).collect())
}

pub fn newest_surface(path: &Path) -> Result<Option<PathBuf>, Failure> {
    Ok(Folder { path: path.to_owned(), _lock: None }.select(|entry| matches!(entry, Entry::Surface { .. }))?.pop())
}

fn lock(folder: &Path) -> Result<fs::File, Failure> {
    let file = fs::OpenOptions::new().create(true).append(true).open(folder.join(LOCK));
    let file = file.map_err(|cause| Failure::file("write in the folder", folder, cause))?;
    // The ranks of a killed job outlive their launcher by a second or so.
    let deadline = Instant::now() + Duration::from_secs(3);
    loop {
        match file.try_lock() {
            Ok(()) => return Ok(file),
            Err(TryLockError::WouldBlock) if Instant::now() < deadline => std::thread::sleep(Duration::from_millis(20)),
            Err(TryLockError::WouldBlock) => {
                let message = "is in use by another run; wait for that to end, or choose another --output";
                return Err(Failure::new(Kind::File, format_args!("the folder {} {message}", folder.display())));
            }
            Err(TryLockError::Error(cause)) => {
                console::warn(format_args!("cannot lock {} ({cause}), so aim no other run at it", folder.display()));
                return Ok(file);
            }
        }
    }
}

fn remove(file: &Path) -> Result<(), Failure> {
    match fs::remove_file(file) {
        Err(cause) if cause.kind() != io::ErrorKind::NotFound => Err(Failure::file("remove", file, cause)),
        _ => Ok(()),
    }
}

/// Where a file is written until it is whole. No pattern for the real names matches it. It has the
/// process's number because Open MPI names a node-wide semaphore after it, which a kill leaves behind.
pub fn temporary_path(path: &Path) -> PathBuf {
    path.with_file_name(format!(".{}.{}.tmp", path.file_name().unwrap_or_default().display(), std::process::id()))
}

/// Gives a whole file its real name, in a way that outlasts a power cut.
pub fn publish(temporary: &Path, path: &Path) -> io::Result<()> {
    fs::rename(temporary, path)?;
    // Some file systems cannot sync a folder.
    let _ = path.parent().map(|folder| fs::File::open(folder)?.sync_all());
    Ok(())
}

/// Replaces a small file, so that a reader sees all of the old one or all of the new.
pub fn replace(path: &Path, contents: &impl AsRef<[u8]>) -> Result<(), Failure> {
    let temporary = temporary_path(path);
    let written =
        fs::File::create(&temporary).and_then(|mut file| file.write_all(contents.as_ref()).and(file.sync_all()));
    written.and_then(|()| publish(&temporary, path)).map_err(|cause| {
        let _ = fs::remove_file(&temporary);
        Failure::file("write", path, cause)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_runs_own_names_are_recognised() {
        assert_eq!(Entry::from_name("snapshot_12345.h5"), Some(Entry::Snapshot { number: 12345 }));
        assert_eq!(Entry::from_name("snapshot_0002_log_density.png"), Some(Entry::Picture { number: 2 }));
        assert_eq!(Entry::from_name("checkpoint_5000000000.h5"), Some(Entry::Checkpoint { step: 5_000_000_000 }));
        assert_eq!(Entry::from_name(".summary.json.812.tmp"), Some(Entry::Temporary));
        for name in ["snapshot_best.h5", "checkpoint_1.h5", "checkpoint_0001.h5.bak", ".notes.tmp", "case.toml"] {
            assert_eq!(Entry::from_name(name), None, "{name}");
        }
    }
}
