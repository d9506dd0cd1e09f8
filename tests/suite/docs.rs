//! The manual's commands, Python and cases, run page by page as a reader would.
//!
//! `sh` and `python` blocks run in order, and a `toml` block that starts with `# NAME.toml` is saved
//! as that file. Other blocks are illustrations.

use crate::support::{Job, PROGRAM};
use std::path::Path;
use std::process::Command;
use std::{env, fs};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

struct Block {
    line: usize,
    language: String,
    text: String,
}

fn blocks(page: &str) -> Vec<Block> {
    let mut lines = page.lines().enumerate();
    let mut found = Vec::new();
    while let Some((index, line)) = lines.next() {
        let Some((indent, language)) = line.split_once("```").filter(|(indent, _)| indent.trim().is_empty()) else {
            continue;
        };
        let inside = lines.by_ref().map(|(_, line)| line).take_while(|line| line.trim() != "```");
        let text = inside.map(|line| format!("{}\n", line.strip_prefix(indent).unwrap_or(line))).collect();
        found.push(Block { line: index + 1, language: language.trim().to_owned(), text });
    }
    found
}

/// The system's packages are invisible to a `python3` from pyenv or conda.
fn python() -> &'static str {
    let has_modules = |python: &&str| {
        Command::new(python).args(["-c", "import h5py, numpy"]).output().is_ok_and(|output| output.status.success())
    };
    ["python3", "/usr/bin/python3"].into_iter().find(has_modules).expect("no Python has h5py: run scripts/setup test")
}

/// A copy, so that no page can change the checkout.
fn copy_folder(from: &Path, to: &Path) {
    assert!(Command::new("cp").arg("-R").args([from, to]).status().unwrap().success());
}

/// Gives the number of blocks that ran, or the first that failed.
fn follow(page: &str, python: &str) -> Result<usize, String> {
    let folders = env::var_os("PATH").unwrap();
    let program_folder = Path::new(PROGRAM).parent().unwrap().to_owned();
    let path = env::join_paths([program_folder].into_iter().chain(env::split_paths(&folders))).unwrap();
    let reader = Job::bare(&[]).env("PATH", path.to_str().unwrap());
    copy_folder(&Path::new(ROOT).join("cases"), &reader.path("cases"));

    let mut count = 0;
    for Block { line, language, text } in blocks(page) {
        let outcome = match language.as_str() {
            "sh" => reader.args(&["-euo", "pipefail", "-c", &text]).spawn_as("bash", |_| {}).wait(),
            "python" => reader.args(&["-c", &text]).spawn_as(python, |_| {}).wait(),
            "toml" => {
                let name = text.lines().next().and_then(|first| first.strip_prefix("# "));
                if let Some(name) = name.filter(|name| name.ends_with(".toml") && !name.contains(' ')) {
                    fs::write(reader.path(name), &text).unwrap();
                }
                continue;
            }
            _ => continue,
        };
        if outcome.code != Some(0) {
            return Err(format!("{line}: exit code {:?} from\n{text}{}", outcome.code, outcome.stderr));
        }
        count += 1;
    }
    Ok(count)
}

#[test]
fn every_page_of_the_manual_can_be_followed() {
    let python = python();
    let (mut count, mut failures) = (0, Vec::new());
    for entry in fs::read_dir(Path::new(ROOT).join("docs")).unwrap() {
        let page = entry.unwrap().path();
        if page.extension().is_some_and(|extension| extension == "md") {
            match follow(&fs::read_to_string(&page).unwrap(), python) {
                Ok(blocks) => count += blocks,
                Err(failure) => failures.push(format!("{}:{failure}", page.display())),
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    assert!(count > 0, "the manual has no commands");
}

#[test]
fn a_page_fails_at_its_first_bad_command_even_within_a_list() {
    let page = "```toml\n# a.toml\n```\n```console\nfalse\n```\n```sh\ntest -f a.toml\n```\n\
                - An item\n  ```sh\n  asedf-mpi missing.toml\n  true\n  ```\n";
    let failure = follow(page, "python3").unwrap_err();
    assert!(failure.starts_with("11: ") && failure.contains("missing.toml"), "{failure}");
}
