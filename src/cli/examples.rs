//! The `example` command.

use crate::case::examples::{ALL, find};
use crate::failure::Failure;

pub fn list() -> String {
    let width = ALL.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    let title = |text: &str| Some(text.parse::<toml::Table>().ok()?.get("title")?.as_str()?.to_owned());
    let lines = ALL.iter().map(|(name, text)| format!("{name:width$}  {}", title(text).unwrap_or_default()));
    lines.collect::<Vec<_>>().join("\n")
}

pub fn text(asked: &str) -> Result<String, Failure> {
    find(asked).map(str::to_owned).ok_or_else(|| {
        let stem = |name: &str| name.rsplit('/').next().unwrap_or(name).to_lowercase();
        let likeness = |name: &str| strsim::jaro_winkler(&stem(name), &stem(asked));
        let nearest = ALL.iter().map(|(name, _)| *name).max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
        let hint = nearest.filter(|name| likeness(name) > 0.8).map(|name| format!(" (did you mean {name}?)"));
        let hint = hint.unwrap_or_default();
        Failure::bad_input(format_args!("there is no example {asked:?}{hint}; `asedf-mpi example` lists them"))
    })
}
