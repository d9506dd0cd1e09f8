//! The initial state of the cells, and what can be checked only once it is known.

use super::resample;
use crate::bodies::{CutGrid, touches};
use crate::case::{Averager, Case, Initial, Location, SOURCE_KEYS};
use crate::console::rounded;
use crate::expression::Variable;
use crate::failure::Failure;
use crate::grid::{Index, IndexBox, Obstacles, gauss_legendre};
use crate::output::{StateFile, pieces};
use crate::physics::{Carried, Conserved, Primitive};
use crate::scheme::settings::halo_width;
use crate::scheme::viscosity::{VISCOSITY_KEYS, viscosity};
use crate::simd::Isa;
use crate::sweep::source::state_values;
use ndarray::Array3;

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

    fn centroids(&self) -> &[(Index, [f64; 3])] {
        if let Self::Cut(_, centroids) = self { centroids } else { &[] }
    }

    /// None in a plain cell.
    fn centroid(&self, [i, j, k]: Index) -> Option<[f64; 3]> {
        let place = self.centroids().binary_search_by_key(&[k, j, i], |&([i, j, k], _)| [k, j, i]).ok()?;
        Some(self.centroids()[place].1)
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
    let offset = gauss_legendre(halo_width(&case.scheme))[0].offset;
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
    let from_file = |cell: Index, state| {
        if gas.has(case, cell) {
            take(cell, state, gas.centroid(cell).unwrap_or(point_in(cell)));
        }
    };
    match &case.initial {
        Initial::File { path, resample: false } => {
            StateFile::open(path, &case.grid, false)?.read(block, case.gas, |cell| !gas.has(case, cell), from_file)?
        }
        Initial::File { path, .. } => {
            let file = StateFile::open(path, &case.grid, true)?;
            resample::resample(
                &file.grid,
                |cells, take| file.read(cells, case.gas, |_| !case.bodies.is_empty(), take),
                case,
                block,
                from_file,
            )?
        }
        Initial::Regions(regions) => {
            let plain = cells.filter(|&cell| gas.has(case, cell) && gas.centroid(cell).is_none());
            let mut averager = Averager::new(&case.grid, case.gas, case.scheme.order);
            averager.average_all(regions, plain, |cell, state| take(cell, state, point_in(cell)))?;
            for &(cell, centroid) in gas.centroids() {
                take(cell, Averager::at_point(&case.grid, case.gas, centroid).average(regions, cell, 0.0)?, centroid);
            }
        }
    }
    sources?;
    thetas.into_iter().filter(|_| thetas[0] <= thetas[1]).try_for_each(|theta| check_viscosity(case, theta))
}

/// Gives `take` the amount of each species at the start, in any unit, and G. It follows [`initial_states`], with its arguments.
pub fn initial_compositions(
    case: &Case,
    block: IndexBox,
    cells: impl Iterator<Item = Index>,
    gas: &GasCells,
    mut take: impl FnMut(Index, Carried),
) -> Result<(), Failure> {
    let Some(mixture) = &case.mixture else { return Ok(()) };
    let (path, resample) = match &case.initial {
        Initial::File { path, resample } => (path, *resample),
        Initial::Regions(regions) => {
            let mut averager = Averager::new(&case.grid, case.gas, case.scheme.order);
            for cell in cells.filter(|&cell| gas.has(case, cell)) {
                let mut at_point =
                    gas.centroid(cell).map(|centroid| Averager::at_point(&case.grid, case.gas, centroid));
                take(cell, at_point.as_mut().unwrap_or(&mut averager).carried(regions, cell, 0.0)?);
            }
            return Ok(());
        }
    };
    let file = StateFile::open(path, &case.grid, resample)?;
    // A partial density, as the density of a gas at rest, which can be resampled like any other.
    let read = |species: usize, cells: IndexBox, take: &mut dyn FnMut(Index, Conserved<f64, 3>)| {
        let others = mixture.names[1..].iter().map(|name| file.fraction(name, cells)).collect::<Result<Vec<_>, _>>()?;
        let rest = others.iter().fold(Array3::ones(cells.shape()), |rest, other| rest - other);
        if let Some(rest) = rest.iter().find(|&&rest: &&f64| rest < -1e-6) {
            let sum = rounded(1.0 - rest);
            return Err(Failure::bad_input(format_args!(
                "{}: the mass fractions sum to {sum}, which is more than 1",
                path.display()
            )));
        }
        file.read(
            cells,
            case.gas,
            |_| true,
            |cell, state| {
                let fraction = if species == 0 { &rest } else { &others[species - 1] }[cells.local(cell)];
                take(cell, Conserved { rho: state.rho * fraction.max(1e-200), momentum: [0.0; 3], energy: 1.0 });
            },
        )
    };
    for piece in pieces(block) {
        let mut amounts = Array3::from_elem(piece.shape(), Carried::default());
        for species in 0..mixture.gases.count() {
            let mut put = |cell: Index, state: Conserved<f64, 3>| amounts[piece.local(cell)][species] = state.rho;
            match resample {
                true => resample::resample(&file.grid, |cells, take| read(species, cells, take), case, piece, put)?,
                false => read(species, piece, &mut put)?,
            }
        }
        for cell in piece.indices().filter(|&cell| gas.has(case, cell)) {
            let fractions = mixture
                .gases
                .fractions(&amounts[piece.local(cell)])
                .map(|fraction| if fraction < 1e-150 { 0.0 } else { fraction });
            take(cell, mixture.gases.carried(1.0, &fractions));
        }
    }
    Ok(())
}

fn check_sources(case: &Case, position: [f64; 3], state: Conserved<f64, 3>) -> Result<(), Failure> {
    let point = Location { dimension: case.grid.dimension, position, time: 0.0 };
    if let Some((axis, value)) = case.source.gravity_at(position).into_iter().enumerate().find(|(_, g)| !g.is_finite())
    {
        return Err(Failure::bad_input(format_args!(
            "source.gravity.{axis} must be finite, but is {value} at {point}"
        )));
    }
    let Some(terms) = &case.source.terms else { return Ok(()) };
    let state = Variable::STATE.into_iter().zip(state_values(&case.gas, case.gas.primitive(state)));
    let mut values =
        SOURCE_KEYS.into_iter().zip(terms.iter().map(|term| term.evaluate_with(position, 0.0, state.clone())));
    let Some((key, value)) = values.find(|(_, value)| !value.is_finite()) else { return Ok(()) };
    Err(Failure::bad_input(format_args!("source.{key} must be finite, but is {value} at {point}")))
}

/// A law in T can be judged only once some temperatures are known.
fn check_viscosity(case: &Case, theta: f64) -> Result<(), Failure> {
    let Some(Err((law, value))) = viscosity(case, Isa::at_most(0)).map(|mut laws| laws.at(theta)) else {
        return Ok(());
    };
    let (key, value, temperature) = (VISCOSITY_KEYS[law], rounded(value), rounded(theta / case.gas.gas_constant));
    Err(Failure::bad_input(format_args!(
        "{key} must be 0 or more, but is {value} at the initial temperature T = {temperature}"
    )))
}
