//! The code has the layers that the table in `docs/architecture.md` gives it. So no folders import each other, and
//! no block or part can reach a communicator.

use std::fs;
use std::path::{Path, PathBuf};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// From the top of the table down.
fn documented_folders() -> Vec<String> {
    let page = fs::read_to_string(format!("{ROOT}/docs/architecture.md")).unwrap();
    let table = page.lines().skip_while(|line| !line.starts_with("| Folder")).take_while(|line| line.starts_with('|'));
    let first_cells = table.filter_map(|row| row.split('|').nth(1));
    first_cells.flat_map(|cell| cell.split('`').skip(1).step_by(2)).map(str::to_owned).collect()
}

/// Without the files of unit tests and their oracle, which may use any layer.
fn source_files(path: &Path) -> Vec<PathBuf> {
    if path.file_stem().is_some_and(|stem| stem == "tests" || stem == "literal") {
        return Vec::new();
    }
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| source_files(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.to_owned()],
    }
}

/// What follows each `crate::` in the code before a file's unit tests. An empty name stands for a group in braces.
fn imported_folders(text: &str) -> Vec<&str> {
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap_or_default();
    let paths =
        code.lines().filter(|line| !line.trim_start().starts_with("//")).flat_map(|line| line.split("crate::").skip(1));
    paths.filter_map(|path| path.split(|letter: char| !letter.is_alphanumeric() && letter != '_').next()).collect()
}

#[test]
fn each_folder_imports_only_from_those_above_it() {
    let folders = documented_folders();
    let place = |name: &str| folders.iter().position(|folder| folder == name);
    let mut faults = Vec::new();
    for source in ["kernels/src", "src"].map(|source| Path::new(ROOT).join(source)) {
        for file in source_files(&source) {
            let top = file.strip_prefix(&source).unwrap().iter().next().unwrap().to_str().unwrap();
            let folder = top.trim_end_matches(".rs");
            if ["lib", "main"].contains(&folder) {
                continue;
            }
            let own = place(folder).unwrap_or_else(|| panic!("docs/architecture.md does not list {folder}"));
            let text = fs::read_to_string(&file).unwrap();
            for imported in imported_folders(&text) {
                if place(imported).is_none_or(|theirs| theirs > own) {
                    faults.push(format!("{} imports crate::{imported}", file.display()));
                }
            }
            if folder != "parallel" && text.contains("use mpi::") {
                faults.push(format!("{} uses MPI", file.display()));
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
    assert!(place("parallel") > place("parts") && place("parts") > place("block"));
}
