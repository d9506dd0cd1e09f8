//! The sweep's kernels on data that stays in cache, for `cargo bench`.

use super::batch::{CAPACITY, PITCH, Points, Rows};
use super::flux::FluxSolver;
use crate::case::Case;
use crate::grid::gauss_legendre;
use crate::reconstruction::{CENTRE, Criterion, MAX_RADIUS, Pass, Row, Target};
use crate::simd::{Columns, Isa, Kernel, Lanes, MAX_WIDTH, Table, lane_bits};
use std::hint::black_box;

const CASE: &str = "grid = { x = [0, 1], y = [0, 1], cells = [8, 8] }\ntime.end = 1\n\
                    initial = { rho = 1, p = 1 }\nboundary.all = \"outflow\"";

fn case(setting: &str) -> Case {
    Case::from_bytes(CASE.as_bytes(), "benchmark".as_ref(), &[setting.to_owned()]).expect("a sound case")
}

/// Rows of a gently varying 2-D state, followed by its slopes.
fn smooth_rows(phase: f64) -> Rows<20> {
    Rows(std::array::from_fn(|row| {
        let mean = [1.0, 0.4, -0.3, 3.0].get(row).unwrap_or(&0.0);
        std::array::from_fn(|column| mean + 0.1 * (0.1 * column as f64 + row as f64 + phase).sin())
    }))
}

/// Calls `measure` with each kernel's instruction set and name, the number of items in one call, and
/// the call.
pub fn kernel_benchmarks(mut measure: impl FnMut(&str, &str, usize, &mut dyn FnMut())) {
    for isa in Isa::available() {
        let mut measure = |name: &str, items: usize, call: &mut dyn FnMut()| measure(isa.name(), name, items, call);
        measure("peak, a floating-point operation", isa.run(Peak), &mut || _ = isa.run(black_box(Peak)));
        for (name, setting) in [
            ("gks, a point", "scheme.flux=gks"),
            ("gks with viscosity, a point", "gas.viscosity=0.01"),
            ("gks with Sutherland's law, a point", "gas.viscosity=0.01 * T^1.5 / (T + 0.4)"),
            ("lf, a point", "scheme.flux=lf"),
            ("hllc, a point", "scheme.flux=hllc"),
        ] {
            let (mut flux, mut points) = (FluxSolver::<2>::new(&case(setting), isa), Points::new());
            points.sides = [smooth_rows(0.0), smooth_rows(0.01)];
            measure(name, CAPACITY, &mut || {
                flux.begin(&mut points, CAPACITY);
                flux.finish(&mut points, CAPACITY, 0.01, 0.1, None);
            });
        }
        for (name, radius, smooth) in [("order 5", 2, u64::MAX), ("order 9", 4, u64::MAX), ("WENO", 2, 0)] {
            tangential_pass(isa, radius, smooth, |cells, call| {
                measure(&format!("tangential pass, {name}, a cell"), cells, call)
            });
        }
    }
}

fn tangential_pass(isa: Isa, radius: usize, smooth: u64, measure: impl FnOnce(usize, &mut dyn FnMut())) {
    let offsets: Vec<f64> = gauss_legendre(radius).iter().map(|point| point.offset).collect();
    let (criterion, target) =
        (Criterion { sigma_threshold: 2.0, relative: true }, Target::Points { along: 1, offsets: &offsets });
    let (pass, cells) =
        (Pass::<2>::new(isa, case("scheme.order=5").gas, criterion, radius, 0.1, target), CAPACITY / radius);
    let (mut stencil, mut at_points) = (Columns::new(), Columns::new());
    (CENTRE - radius..=CENTRE + radius + 1).for_each(|column| stencil.set(column, column));
    (0..radius).for_each(|point| at_points.set(point, point * cells));
    let (averages, mut points, strengths) = (smooth_rows(0.0), smooth_rows(0.0), [1.0; 2 * PITCH]);
    measure(cells, &mut || {
        let mut row = Row {
            averages: Table::new(averages.0.as_flattened(), &stencil, 8, PITCH, cells + MAX_WIDTH),
            points: Table::new(points.0.as_flattened_mut(), &at_points, 12, PITCH, cells + MAX_WIDTH),
            lanes: lane_bits(cells),
        };
        pass.run(&mut row, &[smooth; MAX_RADIUS + 1], || {
            Table::new(&strengths[..], &stencil, 2, PITCH, cells + MAX_WIDTH)
        });
    });
}

/// Independent multiply-adds, enough to fill every unit. Returns their floating-point operations.
struct Peak;

impl Kernel for Peak {
    type Output = usize;

    #[inline(always)]
    fn run<V: Lanes>(self) -> usize {
        const CHAINS: usize = 12;
        const ROUNDS: usize = 2000;
        let (mut chains, factor) = ([V::zero(); CHAINS], V::splat(black_box(0.5)));
        for chain in 0..CHAINS {
            chains[chain] = V::splat(black_box(1.0));
        }
        for _ in 0..ROUNDS {
            for chain in 0..CHAINS {
                chains[chain] = chains[chain].mul_add(factor, factor);
            }
        }
        black_box(chains);
        2 * ROUNDS * CHAINS * V::WIDTH
    }
}
