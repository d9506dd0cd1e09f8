//! The sweep's kernels on data that stays in cache, for `cargo bench`.

use super::batch::{CAPACITY, PITCH, Points, Rows};
use super::flux::{FluxSolver, PointFlux};
use crate::expression::{Expression, Names, Variable};
use crate::grid::{Grid, gauss_legendre};
use crate::physics::gks::Collisions;
use crate::physics::{Gas, Motion};
use crate::reconstruction::{CENTRE, Criterion, MAX_RADIUS, Pass, PassRow, Target};
use crate::rules::scratch::{SLOPED_STATE_ROWS, Scratch};
use crate::simd::{Columns, Isa, Kernel, Lanes, MAX_WIDTH, Table, lane_bits};
use crate::sweep::{Settings, ViscosityLaws};
use std::hint::black_box;

const GAS: Gas = Gas { gamma: 1.4, gas_constant: 1.0, prandtl: 0.72 };
const CRITERION: Criterion = Criterion { sigma_threshold: 2.0, relative: true };

fn flux_solver(isa: Isa, kind: PointFlux, viscosity: Option<&str>) -> FluxSolver<2> {
    let names = Names { constants: &Default::default(), variables: &[Variable::Temperature] };
    let viscosity = viscosity
        .map(|law| ViscosityLaws { shear: Expression::parse(law, names).expect("a sound formula"), bulk: None });
    let settings = Settings {
        isa,
        grid: &Grid::uniform(2, [10, 10, 1], [0.0; 3], [1.0; 3]),
        periodic: [true; 3],
        gas: GAS,
        calm_region: None,
        viscosity: viscosity.as_ref(),
        criterion: CRITERION,
        finds_shocks: false,
        damps_shocks: false,
        sources_use_state: false,
        motion: Motion::RelativeSpeed,
        collisions: Collisions { c1: 0.05, c2: 1.0, least_viscous: 0.0 },
        gauss_points: 2,
        sources: None,
    };
    FluxSolver::new(&settings, kind)
}

/// Rows of a gently varying 2-D state, followed by its slopes.
fn smooth_rows(phase: f64) -> Rows<SLOPED_STATE_ROWS> {
    Scratch(std::array::from_fn(|row| {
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
        for (name, kind, viscosity) in [
            ("gks, a point", PointFlux::GasKinetic, None),
            ("gks with viscosity, a point", PointFlux::GasKinetic, Some("0.01")),
            ("gks with Sutherland's law, a point", PointFlux::GasKinetic, Some("0.01 * T^1.5 / (T + 0.4)")),
            ("lf, a point", PointFlux::LaxFriedrichs, None),
            ("hllc, a point", PointFlux::Hllc, None),
        ] {
            let (mut flux, mut points) = (flux_solver(isa, kind, viscosity), Points::new());
            points.sides = [smooth_rows(0.0), smooth_rows(0.01)];
            measure(name, CAPACITY, &mut || {
                flux.begin(&mut points, CAPACITY);
                flux.finish(&mut points, CAPACITY, 0.01, 0);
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
    let target = Target::Points { along: 1, offsets: &offsets };
    let (pass, cells) = (Pass::<2>::new(isa, GAS, CRITERION, radius, 0.1, target), CAPACITY / radius);
    let (mut stencil, mut at_points) = (Columns::new(), Columns::new());
    (CENTRE - radius..=CENTRE + radius + 1).for_each(|column| stencil.set(column, column));
    (0..radius).for_each(|point| at_points.set(point, point * cells));
    let (averages, mut points, strengths) = (smooth_rows(0.0), smooth_rows(0.0), [1.0; 2 * PITCH]);
    measure(cells, &mut || {
        let mut row = PassRow {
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
