//! The initial state of the cells, and what can be checked only once it is known.

use super::resample;
use crate::bodies::{CutGrid, touches};
use crate::case::{Averager, Case, Initial, Location};
use crate::console::rounded;
use crate::expression::Variable;
use crate::failure::Failure;
use crate::grid::{Index, IndexBox, Obstacles, gauss_legendre};
use crate::output::StateFile;
use crate::physics::{Conserved, Primitive};
use crate::simd::Isa;
use crate::solver;
use crate::sweep::source::state_values;

/// The cells that have an initial state.
pub enum GasCells {
    All,
    /// Those that no body may reach into.
    Untouched,
    /// Those that hold a state. A cut or merged one takes the value at its volume's centroid.
    Cut(Obstacles, Vec<(Index, [f64; 3])>),
}

impl GasCells {
    pub fn of(cut: &CutGrid) -> Self {
        let irregular = cut.volumes[..cut.own].iter().filter(|volume| volume.clearance == 0);
        Self::Cut(cut.obstacles.clone(), irregular.map(|volume| (volume.cell, volume.centroid)).collect())
    }

    fn has(&self, case: &Case, cell: Index) -> bool {
        match self {
            Self::All => true,
            Self::Untouched => !touches(&case.shapes, &case.grid, cell),
            Self::Cut(obstacles, _) => obstacles.holds_state(cell),
        }
    }
}

/// Gives `take` the initial state of the `gas`: from expressions, in each of `cells`; from a file, in all of `block`.
pub fn initial_states(
    case: &Case,
    block: IndexBox,
    cells: impl Iterator<Item = Index>,
    gas: &GasCells,
    mut take: impl FnMut(Index, Conserved<f64, 3>),
) -> Result<(), Failure> {
    let (mut thetas, mut sources) = ([f64::INFINITY, 0.0], Ok(()));
    let offset = gauss_legendre(solver::halo_width(&case.scheme))[0].offset;
    let mut take = |cell: Index, state: Conserved<f64, 3>, point: [f64; 3]| {
        if state.rho.is_nan() && sources.is_ok() {
            let point = Location { dimension: case.grid.dimension, position: point, time: 0.0 };
            sources =
                Err(Failure::bad_input(format_args!("initial.file has no gas near {point}, where this case has some")));
        }
        let Primitive { rho, p, .. } = case.gas.primitive(state);
        thetas = [f64::min(thetas[0], p / rho), f64::max(thetas[1], p / rho)];
        if sources.is_ok() {
            sources = check_sources(case, point, state);
        }
        take(cell, state);
    };
    // A Gauss point, since the centre may be a harmless pole of a source.
    let point_in = |cell: Index| [0, 1, 2].map(|axis| case.grid.coordinate(axis, cell[axis], offset));
    let centroids = if let GasCells::Cut(_, centroids) = gas { &centroids[..] } else { &[] };
    let centroid =
        |cell: Index| centroids.binary_search_by_key(&[cell[2], cell[1], cell[0]], |&([i, j, k], _)| [k, j, i]).ok();
    let from_file = |cell: Index, state| {
        if gas.has(case, cell) {
            take(cell, state, centroid(cell).map_or(point_in(cell), |place| centroids[place].1));
        }
    };
    match &case.initial {
        Initial::File { path, resample: false } => {
            StateFile::open(path, &case.grid, false)?.read(block, case.gas, |cell| !gas.has(case, cell), from_file)?
        }
        Initial::File { path, .. } => {
            resample::resample(&StateFile::open(path, &case.grid, true)?, case, block, from_file)?
        }
        Initial::Regions(regions) => {
            let plain = cells.filter(|&cell| gas.has(case, cell) && centroid(cell).is_none());
            let mut averager = Averager::new(&case.grid, case.gas, case.scheme.order);
            averager.average_all(regions, plain, |cell, state| take(cell, state, point_in(cell)))?;
            for &(cell, centroid) in centroids {
                take(cell, Averager::at_point(&case.grid, case.gas, centroid).average(regions, cell, 0.0)?, centroid);
            }
        }
    }
    sources?;
    thetas.into_iter().filter(|_| thetas[0] <= thetas[1]).try_for_each(|theta| check_viscosity(case, theta))
}

fn check_sources(case: &Case, position: [f64; 3], state: Conserved<f64, 3>) -> Result<(), Failure> {
    const KEYS: [&str; 5] = ["mass", "momentum_x", "momentum_y", "momentum_z", "energy"];
    let Some(terms) = &case.source.terms else { return Ok(()) };
    let state = Variable::STATE.into_iter().zip(state_values(&case.gas, case.gas.primitive(state)));
    let mut values = KEYS.into_iter().zip(terms.iter().map(|term| term.evaluate_with(position, 0.0, state.clone())));
    let Some((key, value)) = values.find(|(_, value)| !value.is_finite()) else { return Ok(()) };
    let point = Location { dimension: case.grid.dimension, position, time: 0.0 };
    Err(Failure::bad_input(format_args!("source.{key} must be finite, but is {value} at {point}")))
}

/// A law in T can be judged only once some temperatures are known.
fn check_viscosity(case: &Case, theta: f64) -> Result<(), Failure> {
    let Some(Err((law, value))) = solver::viscosity(case, Isa::at_most(0)).map(|mut laws| laws.at(theta)) else {
        return Ok(());
    };
    let (key, value, temperature) =
        (solver::VISCOSITY_KEYS[law], rounded(value), rounded(theta / case.gas.gas_constant));
    Err(Failure::bad_input(format_args!(
        "{key} must be 0 or more, but is {value} at the initial temperature T = {temperature}"
    )))
}
