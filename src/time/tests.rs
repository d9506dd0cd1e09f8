//! What only the inside of the solver can show.

use super::*;
use crate::case::{Averager, Initial};
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local! {
    static ALLOCATIONS: Cell<u64> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: it only counts, and leaves the work to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        unsafe { System.alloc(layout) }
    }
    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

const CASE: &str = r#"
grid = { x = [0, 1], y = [0, 1], cells = [24, 22] }
gas.viscosity = "1e-4 * T^0.7"
time.end = 1
source = { gravity = [0, -1], energy = "x * t" }
initial = [{ rho = 1, p = 0.01 }, { where = "x + y < 0.5", rho = 5, u = 900, p = 1 }]
boundary = { all = "wall", x_min = { type = "inflow", rho = "5 + y * t", u = 900, p = 1 } }
"#;

fn case(overrides: &[&str]) -> Case {
    let overrides: Vec<String> = overrides.iter().map(|&flag| flag.to_owned()).collect();
    Case::from_bytes(CASE.as_bytes(), "case.toml".as_ref(), &overrides).unwrap()
}

#[test]
fn a_step_allocates_nothing() {
    crate::parallel::job::succeeds(2, |world| {
        let mut repaired = [0.0];
        let paper = "scheme.sensor=paper";
        for overrides in [
            ["scheme.flux=gks", paper],
            ["scheme.flux=hllc", paper],
            ["scheme.flux=gks", "source.energy=-rho * T^2"],
            ["boundary.y_max={type='outflow', p=0.02}", "source.gravity=[0,'-y']"],
        ] {
            let case = case(&overrides);
            let layout = Decomposition::new(&case.grid, world.size(), None, halo_width(&case.scheme)).unwrap();
            let mut solver = create(&case, world, layout, Isa::at_most(u8::MAX));
            let Initial::Regions(regions) = &case.initial else { unreachable!() };
            let mut averager = Averager::new(&case.grid, case.gas, case.scheme.order);
            for cell in solver.block().indices() {
                let state = averager.average(regions, cell, 0.0).unwrap();
                crate::sweep::rows::set_state(solver.field_mut(Stored::Cells), cell, state.resized::<2>());
            }
            solver.start(Progress::default(), StartingStrengths::Derive).unwrap();
            let before = ALLOCATIONS.get();
            for _ in 0..20 {
                solver.step(1.0, 0.0).unwrap();
                solver.totals();
            }
            assert_eq!(ALLOCATIONS.get(), before);
            repaired[0] += solver.take_repairs().repaired_cells as f64;
        }
        world.sum_in_place(&mut repaired);
        assert!(repaired[0] > 0.0, "the steps must include repairs");
    });
}

#[test]
fn fields_take_under_400_bytes_a_cell_in_2d_and_600_in_3d() {
    for flux in ["scheme.flux=gks", "scheme.flux=lf"] {
        let plain = [flux, "source={}", "scheme.order=13"];
        let flat = case(&[&plain[..], &["grid.cells=[2000,2000]"]].concat());
        let deep = case(&[&plain[..], &["grid.z=[0,1]", "grid.cells=[160,160,160]"]].concat());
        for (case, bound) in [(flat, 400), (deep, 600)] {
            let cells = case.grid.all_cells();
            assert!(bytes_for_block(&case, cells) < bound * cells.len() as u64);
        }
    }
}
