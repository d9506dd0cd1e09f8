//! What a simulation really allocates.

use super::counting_allocator::{allocations_in, peak_bytes_in};
use super::simulations::{case_of, recorded_case, started};
use crate::level::{Footprint, Level};
use crate::parallel::job;
use crate::run::split::equal_mesh;
use crate::simd::Isa;
use std::fs;

fn recorded_names() -> Vec<String> {
    let files = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases")).unwrap();
    let files = files.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut names: Vec<_> = files.filter_map(|file| Some(file.strip_suffix(".toml")?.to_owned())).collect();
    names.sort();
    names
}

/// The recorded cases have every face rule and every part.
#[test]
fn a_step_allocates_nothing() {
    job::succeeds(2, |world| {
        let mut allocating = Vec::new();
        let mut setbacks = [0.0; 2];
        for name in recorded_names() {
            let case = recorded_case(&name, &[]);
            for blocks_per_rank in [None, Some(3)] {
                let mut simulation = started(world, &case, blocks_per_rank);
                let allocations = allocations_in(|| {
                    while simulation.progress().step < case.time.max_steps.expect("the case is short") {
                        simulation.step(case.time.end, 0.0).unwrap();
                        simulation.level.measurements(simulation.progress().time);
                    }
                });
                if allocations > 0 {
                    allocating.push(format!("{name}: {allocations}"));
                }
                setbacks[0] += simulation.level.take_repairs().repaired_cells as f64;
                setbacks[1] += simulation.progress().rejected_steps as f64;
            }
        }
        world.sum_in_place(&mut setbacks);
        assert!(allocating.is_empty(), "{allocating:?}");
        assert!(setbacks.iter().all(|&count| count > 0.0), "the steps must include repairs and rejections");
    });
}

#[test]
fn a_level_takes_under_400_bytes_a_cell_in_2d_and_600_in_3d() {
    job::succeeds(1, |world| {
        for flux in ["gks", "lf"] {
            for (grid, bound) in [("cells = [2000, 2000]", 400.0), ("z = [0, 1], cells = [160, 160, 160]", 600.0)] {
                let case = case_of(&format!(
                    "grid = {{ x = [0, 1], y = [0, 1], {grid} }}
                     scheme = {{ flux = '{flux}', order = 13 }}
                     gas.viscosity = '1e-4 * T^0.7'
                     time.end = 1
                     initial = {{ rho = 1, p = 1 }}
                     boundary = {{ all = 'wall', x_min = {{ type = 'inflow', rho = '5 + y * t', u = 9, p = 1 }} }}"
                ));
                let mesh = equal_mesh(&case, 1, None).unwrap();
                let bytes = peak_bytes_in(|| Level::new(&case, world, mesh, Isa::at_most(u8::MAX)).start(0.0).unwrap());
                let for_each_cell = bytes / case.grid.all_cells().len() as f64;
                assert!(for_each_cell < bound, "{for_each_cell} bytes with {flux} and {grid}");
            }
        }
    });
}

/// The difference between two grids leaves out what does not grow with the grid, such as the face rule's rings. Bodies
/// are left out too, since their memory is a guess before any cell is cut.
#[test]
fn the_memory_check_foresees_what_is_allocated() {
    let flat = ["grid.cells=[200,200]", "grid.cells=[200,600]"];
    let deep = ["grid.cells=[32,32,32]", "grid.cells=[32,32,96]"];
    // Beside sources that use the state, shock damping reserves a list of all faces and touches only those at shocks.
    let undamped = "scheme.sensor=paper";
    job::succeeds(1, |world| {
        for (name, grids, setting) in [
            ("jet-in-a-box", flat, undamped),
            ("paper-scheme", flat, undamped),
            ("column", flat, undamped),
            ("open-sides", flat, undamped),
            ("mild-and-stiff", flat, undamped),
            ("tracer-repairs", flat, "source={}"),
            ("ball-3d", deep, "source={}"),
            ("blast-3d", deep, undamped),
        ] {
            let [small, large] = grids.map(|grid| {
                let case = recorded_case(name, &[grid, setting, "scheme.face_rule=one-state", "body=[]"]);
                let foreseen = Footprint::new(&case).bytes(case.grid.all_cells()) as f64;
                (foreseen, peak_bytes_in(|| drop(started(world, &case, None))))
            });
            let ratio = (large.1 - small.1) / (large.0 - small.0);
            assert!((0.9..1.05).contains(&ratio), "{name} allocates {ratio} times what is foreseen");
        }
    });
}
