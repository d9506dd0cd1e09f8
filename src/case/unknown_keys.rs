//! Advice on an unknown key that is not misspelt: it has another name here, or belongs in another table.
//!
//! The reader knows only the table at hand, so it can only suggest a key that is spelt alike. This advice needs the schema
//! of the whole file.

use super::error::{CaseError, Problem};
use super::schema;

/// What other programs call some keys and tables.
const SYNONYMS: [(&str, &[&str]); 12] = [
    ("rho", &["density"]),
    ("p", &["pressure"]),
    ("u", &["vx", "velocity"]),
    ("v", &["vy"]),
    ("w", &["vz"]),
    ("temperature", &["t"]),
    ("viscosity", &["mu"]),
    ("prandtl", &["pr"]),
    ("gas_constant", &["r"]),
    ("cells", &["n", "nx", "ny", "nz", "resolution"]),
    ("end", &["tmax", "t_max", "tlim", "t_final", "final_time", "stop"]),
    ("grid", &["mesh", "domain"]),
];

/// Names the key that was meant, if the `error` is an unknown key and that can be told. Any other error stays as it is.
pub fn with_advice(error: CaseError) -> CaseError {
    let Problem::UnknownKey { name, known } = error.problem() else { return error };
    match intended_key(name, known) {
        Some(key) => error.with_problem(Problem::OtherKeyIntended(key)),
        None => error,
    }
}

/// What was likely meant by a `name` that is not among the `known` keys of its table, worded for the message.
fn intended_key(name: &str, known: &[&str]) -> Option<String> {
    let lower = name.to_lowercase();
    let synonym = SYNONYMS.iter().find(|(key, others)| known.contains(key) && others.contains(&lower.as_str()));
    if let Some((key, _)) = synonym {
        return Some(format!("`{key}`"));
    }
    let schema = schema::generate();
    let has_key = |table: &&str| schema["definitions"][format!("{table}Table")]["properties"].get(name).is_some();
    let home = ["Grid", "Gas", "Scheme", "Time", "Boundary", "Source", "Output", "Parallel"].into_iter().find(has_key);
    match home {
        Some(table) => Some(format!("`{0}.{name}`, under [{0}]", table.to_lowercase())),
        None if name == "title" => Some("the `title` that comes before the first table".to_owned()),
        None => None,
    }
}
