//! From a case file to a solver that is ready to step.

use super::{memory, resample};
use crate::case::{self, Averager, Case, Initial, Location, StepSize};
use crate::console::{self, rounded};
use crate::expression::Variable;
use crate::failure::Failure;
use crate::grid::{Index, IndexBox, gauss_legendre};
use crate::output::{StateFile, components};
use crate::parallel::{Decomposition, World};
use crate::physics::{Conserved, Primitive};
use crate::simd::Isa;
use crate::solver::{self, Progress, Solver, StartingStrengths, Stored};
use crate::sweep::source::state_values;
use std::path::{Path, PathBuf};

/// The bytes of a case file, and the `--set` options that go with them.
pub struct CaseFile {
    pub path: PathBuf,
    bytes: Vec<u8>,
    overrides: Vec<String>,
}

impl CaseFile {
    pub fn read(path: &Path, overrides: &[String]) -> Result<Self, Failure> {
        Ok(Self { path: path.to_owned(), bytes: case::read(path)?, overrides: overrides.to_vec() })
    }

    /// Only the root reads, so that all ranks have the same case even while it is being edited.
    pub fn read_on_root(world: &World, path: &Path, overrides: &[String]) -> Result<Self, Failure> {
        let bytes = world.on_root(|| Ok(case::read(path)?))?.unwrap_or_default();
        Ok(Self { path: path.to_owned(), bytes: world.broadcast(0, bytes), overrides: overrides.to_vec() })
    }

    pub(super) fn load(&self, more_overrides: &[String]) -> Result<Case, Failure> {
        Ok(Case::from_bytes(&self.bytes, &self.path, &[&self.overrides, more_overrides].concat())?)
    }
}

/// A case on its ranks. Every method is collective.
pub struct Simulation<'a> {
    pub world: &'a World,
    pub case: &'a Case,
    pub solver: Box<dyn Solver + 'a>,
    /// Along each axis, at the start.
    pub blocks: [usize; 3],
    pub isa: Isa,
    /// The case's, and those that have come up since.
    pub warnings: Vec<String>,
}

impl<'a> Simulation<'a> {
    /// Allocates the fields, if they fit.
    pub fn new(world: &'a World, case: &'a Case) -> Result<Self, Failure> {
        Self::on(world, case, decompose(case, world.size())?)
    }

    pub fn on(world: &'a World, case: &'a Case, layout: Decomposition) -> Result<Self, Failure> {
        // Instruction sets round differently, so ranks on unlike processors all use the least.
        let mut level = [-f64::from(world.agree(own_isa())?.level())];
        world.max_in_place(&mut level);
        let isa = Isa::at_most(-level[0] as u8);
        let bytes = memory::needed(case, layout.blocks()[world.rank()]) + memory::for_pictures(case, world.rank());
        world.agree(memory::ensure_room(world, bytes))?;
        let (blocks, solver) = (layout.counts(), solver::create(case, world, layout, isa));
        Ok(Self { world, case, solver, blocks, isa, warnings: case.warnings.clone() })
    }

    pub fn start_from_initial_state(&mut self) -> Result<(), Failure> {
        let block = self.solver.block();
        let cells = self.solver.field_mut(Stored::Cells);
        self.world.agree(initial_states(self.case, block, block.indices(), |cell, state| {
            for (stored, k) in components(self.case.grid.dimension).enumerate() {
                cells.set(stored, cell, state[k]);
            }
        }))?;
        self.start(Progress::default(), StartingStrengths::Derive)
    }

    pub fn start(&mut self, progress: Progress, strengths: StartingStrengths) -> Result<(), Failure> {
        self.solver.start(progress, strengths)?;
        if let Some(warning) = fixed_step_warning(self.case, |cfl| self.solver.stable_dt(cfl)) {
            self.warn(warning);
        }
        Ok(())
    }

    pub fn warn(&mut self, warning: String) {
        console::warn(&warning);
        self.warnings.push(warning);
    }
}

pub fn own_isa() -> Result<Isa, Failure> {
    Isa::from_environment().map_err(Failure::bad_input)
}

pub fn decompose(case: &Case, ranks: usize) -> Result<Decomposition, Failure> {
    Decomposition::new(&case.grid, ranks, case.blocks, solver::halo_width(&case.scheme)).map_err(Failure::bad_input)
}

/// Gives `take` the initial state: from expressions, that of each of `cells`; from a file, that of
/// all of `block`.
pub fn initial_states(
    case: &Case,
    block: IndexBox,
    cells: impl Iterator<Item = Index>,
    mut take: impl FnMut(Index, Conserved<f64, 3>),
) -> Result<(), Failure> {
    let (mut thetas, mut sources) = ([f64::INFINITY, 0.0], Ok(()));
    let offset = gauss_legendre(solver::halo_width(&case.scheme))[0].offset;
    let take = |cell: Index, state| {
        let Primitive { rho, p, .. } = case.gas.primitive(state);
        thetas = [f64::min(thetas[0], p / rho), f64::max(thetas[1], p / rho)];
        if sources.is_ok() {
            sources = check_sources(case, cell, state, offset);
        }
        take(cell, state);
    };
    match &case.initial {
        Initial::File { path, resample: false } => {
            StateFile::open(path, &case.grid, false)?.read(block, case.gas, take)?
        }
        Initial::File { path, .. } => resample::resample(&StateFile::open(path, &case.grid, true)?, case, block, take)?,
        Initial::Regions(regions) => {
            Averager::new(&case.grid, case.gas, case.scheme.order).average_all(regions, cells, take)?;
        }
    }
    sources?;
    thetas.into_iter().filter(|_| thetas[0] <= thetas[1]).try_for_each(|theta| check_viscosity(case, theta))
}

/// Looks at the Gauss point `offset` from the cell's centre, since the centre may be a harmless pole.
fn check_sources(case: &Case, cell: Index, state: Conserved<f64, 3>, offset: f64) -> Result<(), Failure> {
    const KEYS: [&str; 5] = ["mass", "momentum_x", "momentum_y", "momentum_z", "energy"];
    let Some(terms) = &case.source.terms else { return Ok(()) };
    let position = [0, 1, 2].map(|axis| case.grid.coordinate(axis, cell[axis], offset));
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

/// `stable_dt` gives the step at a CFL number.
pub fn fixed_step_warning(case: &Case, stable_dt: impl FnOnce(f64) -> f64) -> Option<String> {
    let StepSize::Fixed(dt) = case.time.step else { return None };
    let limit = stable_dt(case::cfl_range(case.grid.dimension, &case.scheme).limit);
    let dt = dt.min(case.time.max_dt.unwrap_or(dt));
    (dt > limit).then(|| {
        format!("time.dt = {} is above the stable range, which ends near {} at the start", rounded(dt), rounded(limit))
    })
}
