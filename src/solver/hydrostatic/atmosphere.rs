//! The atmosphere at rest that goes with a case's initial density.
//!
//! Its pressure is the integral of that density from the top, not the case's formula. So it is in
//! balance whatever the case says, and a pulse of pressure is no part of it.

use crate::case::{Case, Regions};
use crate::grid::gauss_legendre;

/// How often the integral between two points may be split. A jump takes about 50 splits.
const SPLITS: usize = 200;
const TOLERANCE: f64 = 1e-15;

/// Along the one column at the low end of the other axes.
pub struct Atmosphere {
    /// Averages by cell, with the Gauss points of the initial state.
    pub rho: Vec<f64>,
    pub p: Vec<f64>,
    /// Those of the case's own pressure.
    pub initial_p: Vec<f64>,
    /// By face: the weight of all cells above it.
    pub face_p: Vec<f64>,
}

/// Lobatto's rule of five points, which includes the ends and so sees every jump.
fn lobatto(function: &impl Fn(f64) -> f64, from: f64, to: f64) -> f64 {
    let (middle, half) = (0.5 * (from + to), 0.5 * (to - from));
    let inner = half * (3.0f64 / 7.0).sqrt();
    half * (9.0 * (function(from) + function(to))
        + 49.0 * (function(middle - inner) + function(middle + inner))
        + 64.0 * function(middle))
        / 90.0
}

fn integral(function: &impl Fn(f64) -> f64, [from, to]: [f64; 2], tolerance: f64, splits: &mut usize) -> f64 {
    let middle = 0.5 * (from + to);
    let fine = lobatto(function, from, middle) + lobatto(function, middle, to);
    if *splits == 0 || (fine - lobatto(function, from, to)).abs() <= tolerance {
        return fine;
    }
    *splits -= 1;
    integral(function, [from, middle], tolerance, splits) + integral(function, [middle, to], tolerance, splits)
}

impl Atmosphere {
    /// None if the formulas give no gas somewhere in the column.
    pub fn new(case: &Case, regions: &Regions, axis: usize) -> Option<Self> {
        let (grid, gravity, count) = (&case.grid, case.source.gravity[axis], case.grid.cells[axis]);
        let state = |height: f64| {
            let position = [0, 1, 2].map(|a| if a == axis { height } else { grid.coordinate(a, 0, 0.0) });
            regions
                .profile_at(position)
                .map_or([f64::NAN; 2], |profile| [0, 4].map(|k| profile.formulas()[k].evaluate(position, 0.0)))
        };
        let (rule, downward) = (gauss_legendre(case.scheme.order.div_ceil(2)), gravity.signum());
        let from_top = |depth: usize, last: usize| if gravity > 0.0 { depth } else { last - depth };
        let mut above = grid.coordinate(axis, from_top(0, count - 1) as i64, downward * rule[0].offset);
        let mut pressure = state(above)[1];
        let mut column = Self {
            rho: vec![0.0; count],
            p: vec![0.0; count],
            initial_p: vec![0.0; count],
            face_p: vec![0.0; count + 1],
        };
        let cell_weight = |cell: usize| gravity.abs() * grid.width(axis, cell as i64);
        column.face_p[from_top(0, count)] =
            pressure - (0.5 + rule[0].offset) * cell_weight(from_top(0, count - 1)) * state(above)[0];
        for depth in 0..count {
            let cell = from_top(depth, count - 1);
            for point in &rule {
                let height = grid.coordinate(axis, cell as i64, downward * point.offset);
                let [rho, p] = state(height);
                let tolerance = TOLERANCE * pressure / gravity.abs();
                pressure += gravity * integral(&|height| state(height)[0], [above, height], tolerance, &mut { SPLITS });
                if !(rho > 0.0 && pressure > 0.0 && pressure.is_finite()) {
                    return None;
                }
                above = height;
                column.rho[cell] += point.weight * rho;
                column.p[cell] += point.weight * pressure;
                column.initial_p[cell] += point.weight * p;
            }
            column.face_p[from_top(depth + 1, count)] =
                column.face_p[from_top(depth, count)] + cell_weight(cell) * column.rho[cell];
        }
        Some(column)
    }
}
