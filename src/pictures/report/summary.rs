//! The report's figures from `summary.json`.

use super::files::if_present;
use super::html::{escaped, table};
use crate::case::Case;
use crate::console::{duration, product};
use crate::failure::Failure;
use crate::output::PRIMITIVE_NAMES;
use crate::pictures::axis::number;
use serde_json::Value;
use std::path::Path;

/// As the summary and the history name them, and as the report does.
pub const REPAIR_COUNTERS: [(&str, &str); 3] = [
    ("fallback_states", "fallback states"),
    ("repaired_cells", "repaired cells"),
    ("rejected_steps", "rejected steps"),
];

/// Untyped, so that a key which another version lacks costs only its own line.
pub struct SavedSummary(Value);

impl SavedSummary {
    pub fn read(path: &Path) -> Result<Self, Failure> {
        let Some(bytes) = if_present(path, std::fs::read(path))? else { return Ok(Self(Value::Null)) };
        serde_json::from_slice(&bytes).map(Self).map_err(|cause| Failure::file("read", path, cause))
    }

    /// The case of the run's last leg.
    pub fn resolved_case(&self) -> Option<&str> {
        self.0["case"].as_str()
    }

    pub fn overview(&self, case: &Case) -> String {
        let summary = &self.0;
        let count = |key: &str| summary[key].as_u64().map(|count| count.to_string());
        let resumed = summary["first_step"].as_u64().filter(|&step| step > 0);
        let facts = [
            ("Status", Some(summary["status"].as_str().unwrap_or("running, or killed").to_owned())),
            ("Time", summary["time"].as_f64().map(|time| number(time, 6))),
            ("Steps", count("steps")),
            ("Resumed at step", resumed.map(|step| step.to_string())),
            ("Cells", Some(product(&case.grid.cells[..case.grid.dimension]))),
            ("Scheme", Some(format!("order {}, {}", case.scheme.order, case.scheme.flux.name()))),
            ("Ranks", count("ranks")),
            ("Instruction set", summary["simd"].as_str().map(str::to_owned)),
            ("Wall time", summary["wall_seconds"].as_f64().map(duration)),
            ("ns per cell and step", summary["ns_per_cell_step"].as_f64().map(|cost| number(cost, 3))),
        ];
        let fact = |(name, value): (_, Option<String>)| {
            Some(format!("<div><dt>{name}</dt><dd>{}</dd></div>\n", escaped(&value?)))
        };
        let warnings = summary["warnings"].as_array().into_iter().flatten();
        let alerts = [("Cause", &summary["reason"])].into_iter().chain(warnings.map(|warning| ("Warning", warning)));
        let alert =
            |(kind, text): (_, &Value)| Some(format!("<p class=\"alert\">{kind}: {}</p>\n", escaped(text.as_str()?)));
        let facts: String = facts.into_iter().filter_map(fact).collect();
        format!("<dl>\n{facts}</dl>\n{}", String::from_iter(alerts.filter_map(alert)))
    }

    pub fn errors(&self) -> String {
        let row = |name: &str| {
            let norms = self.0["errors"].get(name)?;
            let norm = |key| norms[key].as_f64().map_or("not finite".into(), |norm| format!("{norm:.4e}"));
            Some(vec![name.to_owned(), norm("l1"), norm("l2"), norm("linf")])
        };
        table(&["Against the exact solution", "L¹", "L²", "L∞"], PRIMITIVE_NAMES.into_iter().filter_map(row))
    }

    pub fn repairs(&self) -> String {
        let row = |(key, label): (&str, &str)| Some(vec![label.to_owned(), self.0[key].as_u64()?.to_string()]);
        table(&["Since the start", "Count"], REPAIR_COUNTERS.into_iter().filter_map(row))
    }

    pub fn phases(&self) -> String {
        let phases = self.0["phase_seconds"].as_object().into_iter().flatten();
        let mut phases: Vec<_> = phases.filter_map(|(name, mean)| Some((name, mean.as_f64()?))).collect();
        phases.sort_by(|a, b| b.1.total_cmp(&a.1));
        let total: f64 = phases.iter().map(|phase| phase.1).sum();
        if total <= 0.0 {
            return String::new();
        }
        let row = |&(name, mean): &(&String, f64)| {
            let slowest = self.0["phase_seconds_max"][name].as_f64().unwrap_or(mean);
            let (name, share) = (escaped(name), 100.0 * mean / total);
            let bar = format!("<progress max=\"100\" value=\"{share:.1}\"></progress>");
            format!(
                "<tr><td>{name}</td><td>{mean:.3}</td><td>{slowest:.3}</td><td>{share:.1} %</td><td>{bar}</td></tr>\n"
            )
        };
        let head = "<tr><th>Phase</th><th>Mean of ranks, s</th><th>Slowest rank, s</th><th>Share</th><th></th></tr>";
        format!("<table>\n{head}\n{}</table>", String::from_iter(phases.iter().map(row)))
    }
}
