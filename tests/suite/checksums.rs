//! The cases in `tests/cases` give the bits that are recorded there, so that no change to a result goes unnoticed.

use crate::support::{Job, Outcome, Snapshot};
use std::fs;
use xxhash_rust::xxh3::Xxh3;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases");
const RENEW: &str = "ASEDF_UPDATE_CHECKSUMS=1 cargo test --release --test suite checksums";

/// A case covers what these count only while its flow calls for it, which a change to the scheme may end.
const NEEDS: [(&str, &[&str]); 3] = [
    ("copied_faces", &["long-tube"]),
    (
        "repaired_cells",
        &["blast-3d", "hllc-bodies", "jet-in-a-box", "paper-scheme", "rejected-steps", "thin-slab", "tracer-repairs"],
    ),
    ("rejected_steps", &["cold-spot", "cooled-mixture", "rejected-steps", "thin-ring"]),
];

/// The name and a run of each case, sorted by name.
pub fn cases() -> Vec<(String, Job)> {
    let files = fs::read_dir(FOLDER).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut names: Vec<_> = files.filter_map(|file| Some(file.strip_suffix(".toml")?.to_owned())).collect();
    names.sort();
    assert!(!names.is_empty(), "there is no case in {FOLDER}");
    names.into_iter().map(|name| (name.clone(), Job::new(fs::read(format!("{FOLDER}/{name}.toml")).unwrap()))).collect()
}

/// Attributes are left out but for the step and the time, since others hold the case's text and the version.
fn add_datasets(hash: &mut Xxh3, file: &Snapshot) {
    hash.update(&file.step.to_le_bytes());
    hash.update(&file.time.to_le_bytes());
    for (name, values) in &file.datasets {
        hash.update(name.as_bytes());
        // The sign of a NaN depends on the processor.
        let bits = values.iter().map(|value| if value.is_nan() { u64::MAX } else { value.to_bits() });
        bits.for_each(|bits| hash.update(&bits.to_le_bytes()));
    }
}

/// The hash of the last checkpoint, and that of all other results.
fn hashes(outcome: &Outcome) -> [u64; 2] {
    let (mut state, mut results) = (Xxh3::new(), Xxh3::new());
    add_datasets(&mut state, &outcome.last_checkpoint());
    for name in ["snapshot_", "slice_", "averages"].iter().flat_map(|prefix| outcome.names(prefix, ".h5")) {
        results.update(name.as_bytes());
        add_datasets(&mut results, &outcome.read(&name));
    }
    for name in outcome.names("", ".csv") {
        results.update(name.as_bytes());
        results.update(outcome.text(&name).as_bytes());
    }
    [state.digest(), results.digest()]
}

/// The rows below the heading, each as a case's name and its two hashes.
fn rows(table: &str) -> Vec<[&str; 3]> {
    let words = table.lines().skip(1).map(|line| line.split_whitespace().collect::<Vec<_>>());
    words.map(|words| words.try_into().expect("a row of checksums.txt has a name and two hashes")).collect()
}

/// A line for each case whose rows are not the same.
fn differences(recorded: &[[&str; 3]], found: &[[&str; 3]]) -> Vec<String> {
    let changed = found.iter().filter_map(|[name, state, results]| {
        let how = match recorded.iter().find(|row| row[0] == *name).map(|row| [row[1] == *state, row[2] == *results]) {
            Some([true, true]) => return None,
            Some([true, false]) => "the results differ, but not the checkpoint",
            Some([false, true]) => "the checkpoint differs, but not the results",
            Some([false, false]) => "the checkpoint and the results differ",
            None => "nothing is recorded",
        };
        Some(format!("{name}: {how}"))
    });
    let gone = recorded.iter().filter(|row| found.iter().all(|other| other[0] != row[0]));
    changed.chain(gone.map(|[name, ..]| format!("{name}: there is no such case"))).collect()
}

#[test]
fn every_case_gives_its_recorded_bits() {
    let mut table = format!("{:<20} {:<16} results\n", "case", "checkpoint");
    let mut faults = Vec::new();
    for (name, job) in cases() {
        // Instruction sets round differently, and every processor has this one.
        let outcome = job.env("ASEDF_SIMD", "scalar").run();
        if outcome.code != Some(0) {
            faults.push(format!("{name}: the run fails\n{}", outcome.stderr));
            table += &format!("{name} - -\n");
            continue;
        }
        let lacking = NEEDS.iter().filter(|(count, names)| names.contains(&&*name) && outcome.number(count) == 0.0);
        faults.extend(lacking.map(|(count, _)| format!("{name}: it has no {count}, so change the case until it has")));
        let [state, results] = hashes(&outcome);
        table += &format!("{name:<20} {state:016x} {results:016x}\n");
    }

    let file = format!("{FOLDER}/checksums.txt");
    if faults.is_empty() && std::env::var_os("ASEDF_UPDATE_CHECKSUMS").is_some_and(|value| value == "1") {
        fs::write(&file, &table).unwrap();
    }
    faults.extend(differences(&rows(&fs::read_to_string(&file).unwrap_or_default()), &rows(&table)));
    assert!(
        faults.is_empty(),
        "\n{}\nAfter an intended change, renew tests/cases/checksums.txt with `{RENEW}`",
        faults.join("\n")
    );
}
