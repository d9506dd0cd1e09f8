//! Cases and their simulations, without an output folder.

use crate::case::Case;
use crate::parallel::World;
use crate::run::setup::{CaseFile, Simulation};
use crate::run::split::equal_mesh;
use std::path::Path;

/// One of the cases in `tests/cases`.
pub fn recorded_case(name: &str, overrides: &[&str]) -> Case {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/cases/{name}.toml"));
    let overrides: Vec<String> = overrides.iter().map(|&flag| flag.to_owned()).collect();
    CaseFile::read(&path, &overrides).and_then(|file| file.load(None, &[])).unwrap()
}

/// It may have no body.
pub fn case_of(text: &str) -> Case {
    Case::from_bytes(text.as_bytes(), "case.toml".as_ref(), &[]).unwrap()
}

/// At its initial state.
pub fn started<'a>(world: &'a World, case: &'a Case, blocks_per_rank: Option<usize>) -> Simulation<'a> {
    let mut simulation = Simulation::on(world, case, equal_mesh(case, world.size(), blocks_per_rank).unwrap()).unwrap();
    simulation.start_from_initial_state().unwrap();
    simulation
}
