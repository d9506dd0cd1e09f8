//! How a job ended, and the files that it left.

use super::Job;
use super::results::{Snapshot, Table};
use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

/// It keeps the scratch folder alive. Files are read when asked for.
pub struct Outcome {
    /// `None` if a signal ended it.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
    pub job: Job,
}

impl Outcome {
    #[track_caller]
    pub fn expect_code(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "\n{}{}", self.stdout, self.stderr);
        self
    }

    /// Requires this exit code, and exactly one error message, with all of `words`.
    #[track_caller]
    pub fn expect_error(self, code: i32, words: &[&str]) -> Self {
        let messages = self.stderr.lines().filter(|line| line.starts_with("error: ")).count();
        assert_eq!(messages, 1, "\n{}{}", self.stdout, self.stderr);
        words.iter().for_each(|word| assert!(self.stderr.contains(word), "no {word:?} in\n{}", self.stderr));
        self.expect_code(code)
    }

    /// A path in the output folder.
    pub fn file(&self, name: &str) -> PathBuf {
        self.job.folder().join(name)
    }

    pub fn text(&self, name: &str) -> String {
        fs::read_to_string(self.file(name)).unwrap_or_else(|cause| panic!("cannot read {name}: {cause}"))
    }

    /// The names in the output folder that start and end so, sorted.
    pub fn names(&self, prefix: &str, suffix: &str) -> Vec<String> {
        let all =
            fs::read_dir(self.job.folder()).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
        let mut names: Vec<_> = all.filter(|name| name.starts_with(prefix) && name.ends_with(suffix)).collect();
        names.sort();
        names
    }

    pub fn snapshots(&self) -> Vec<Snapshot> {
        self.names("snapshot_", ".h5").iter().map(|name| Snapshot::read(&self.file(name))).collect()
    }

    pub fn read(&self, name: &str) -> Snapshot {
        Snapshot::read(&self.file(name))
    }

    /// The last table of surfaces, with each side's name as its number: 0 for x_min, 1 for x_max, and so on. A body has 6.
    pub fn surfaces(&self) -> Table {
        let text = self.text(self.names("surface_", ".csv").last().expect("there is a table of surfaces"));
        let numbered = |line: &str| {
            let (name, rest) = line.split_once(',').unwrap();
            let side = ["x_min", "x_max", "y_min", "y_max", "z_min", "z_max"].iter().position(|&side| side == name);
            if name == "surface" { format!("{line}\n") } else { format!("{},{rest}\n", side.unwrap_or(6)) }
        };
        Table::parse(&text.lines().map(numbered).collect::<String>())
    }

    /// The rows of one body.
    pub fn forces(&self, body: &str) -> Table {
        let text = self.text("forces.csv");
        let rows = text.lines().filter(|line| line.starts_with("step") || line.split(',').nth(2) == Some(body));
        Table::parse(&rows.map(|line| line.replace(body, "0") + "\n").collect::<String>())
    }

    pub fn last_snapshot(&self) -> Snapshot {
        Snapshot::read(&self.file(self.names("snapshot_", ".h5").last().expect("there is a snapshot")))
    }

    fn last_checkpoint_file(&self) -> PathBuf {
        self.file(self.names("checkpoint_", ".h5").last().expect("there is a checkpoint"))
    }

    /// The state as the solver holds it.
    pub fn last_checkpoint(&self) -> Snapshot {
        Snapshot::read(&self.last_checkpoint_file())
    }

    /// Of the last checkpoint. It covers the counters and every bit of the state, but for what exits remember.
    pub fn last_checksum(&self) -> u64 {
        let file = hdf5_metno::File::open(self.last_checkpoint_file()).unwrap();
        file.attr("checksum").unwrap().read_scalar().unwrap()
    }

    /// By species, the partial density over the density in each cell that has gas, from the last checkpoint. A snapshot's
    /// fractions are clamped and scaled to a sum of 1, so they keep those bounds whatever the solver holds.
    pub fn mass_fractions(&self) -> BTreeMap<String, Vec<f64>> {
        let (state, end) = (self.last_checkpoint(), self.last_snapshot());
        assert_eq!(state.step, end.step);
        let has_gas = |&cell: &usize| end.datasets.get("fluid_fraction").is_none_or(|shares| shares[cell] > 0.0);
        let of_species = |(name, partial): (&String, &Vec<f64>)| {
            let fractions = (0..partial.len()).filter(has_gas).map(|cell| partial[cell] / state["rho"][cell]);
            Some((name.strip_prefix("rho_")?.to_owned(), fractions.collect()))
        };
        state.datasets.iter().filter_map(of_species).collect()
    }

    pub fn summary(&self) -> serde_json::Value {
        serde_json::from_str(&self.text("summary.json")).unwrap()
    }

    /// A number in the summary, by a dotted key such as `errors.rho.l1`.
    #[track_caller]
    pub fn number(&self, key: &str) -> f64 {
        let summary = self.summary();
        key.split('.').fold(&summary, |value, part| &value[part]).as_f64().unwrap_or_else(|| panic!("no number {key}"))
    }

    pub fn history(&self) -> Table {
        Table::parse(&self.text("history.csv"))
    }

    pub fn probes(&self) -> Table {
        Table::parse(&self.text("probes.csv"))
    }

    /// Requires the same arrays, bit for bit, and the same tables.
    #[track_caller]
    pub fn assert_same_results(&self, other: &Self) {
        assert_eq!(self.names("snapshot_", ".h5"), other.names("snapshot_", ".h5"));
        assert_eq!(self.names("slice_", ""), other.names("slice_", ""));
        for name in ["snapshot_", "slice_", "averages"].iter().flat_map(|prefix| self.names(prefix, ".h5")) {
            self.read(&name).assert_identical(&other.read(&name));
        }
        for name in self.names("", ".csv").iter().map(String::as_str).chain(["series.xdmf"]) {
            assert!(self.text(name) == other.text(name), "{name} differs");
        }
    }
}
