//! `summary.json`: how a run ended, for scripts and for the report.

use super::folder::{Folder, SUMMARY, replace};
use crate::failure::Failure;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Finished,
    Stopped,
    Failed,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Norms {
    pub l1: f64,
    pub l2: f64,
    pub linf: f64,
}

/// By the variable's name.
pub type Errors = BTreeMap<&'static str, Norms>;

/// `docs/output.md` explains each key.
#[derive(Serialize)]
pub struct Summary<'a> {
    pub status: Status,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    pub title: &'a str,
    pub version: &'static str,
    pub steps: u64,
    pub first_step: u64,
    pub time: f64,
    pub cells: &'a [usize],
    pub ranks: usize,
    pub blocks: &'a [usize],
    pub simd: &'static str,
    pub wall_seconds: f64,
    pub loop_seconds: f64,
    pub ns_per_cell_step: f64,
    pub phase_seconds: BTreeMap<&'static str, f64>,
    pub phase_seconds_max: BTreeMap<&'static str, f64>,
    #[serde(skip_serializing_if = "Errors::is_empty")]
    pub errors: Errors,
    pub fallback_states: u64,
    pub repaired_cells: u64,
    pub rejected_steps: u64,
    pub copied_faces: u64,
    pub rebalances: u64,
    pub imbalance: f64,
    pub warnings: &'a [String],
    pub case: &'a str,
    pub boxes: usize,
}

impl Summary<'_> {
    pub fn write(&self, folder: &Folder) -> Result<(), Failure> {
        let text = serde_json::to_string_pretty(self).expect("every key is a string");
        replace(&folder.path().join(SUMMARY), &(text + "\n"))
    }

    /// Whether the folder has the summary of a run that finished at `step`.
    pub fn says_finished(folder: &Folder, step: u64) -> bool {
        #[derive(Deserialize)]
        struct Ending {
            status: Status,
            steps: u64,
        }
        let text = std::fs::read(folder.path().join(SUMMARY)).unwrap_or_default();
        serde_json::from_slice(&text).is_ok_and(|end: Ending| end.status == Status::Finished && end.steps == step)
    }
}
