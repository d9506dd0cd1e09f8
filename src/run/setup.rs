//! From a case file to a solver that is ready to step.

use super::bodies::{Findings, read_file};
use super::initial::{GasCells, initial_compositions, initial_states};
use super::memory;
use crate::case::{self, Case, Mixture, StepSize};
use crate::console::{self, rounded};
use crate::failure::Failure;
use crate::output::components;
use crate::parallel::{Decomposition, World};
use crate::simd::Isa;
use crate::solver::{self, Progress, Solver, StartingStrengths, Stored};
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

    /// With its bodies' shapes. Collective in a `world`, whose root reads their files.
    pub(super) fn load(&self, world: Option<&World>, more_overrides: &[String]) -> Result<Case, Failure> {
        let case = Case::from_bytes(&self.bytes, &self.path, &[&self.overrides, more_overrides].concat())?;
        let shapes = case.bodies.iter().map(|body| {
            let bytes = match world {
                Some(world) => world.broadcast(0, world.on_root(|| read_file(body))?.unwrap_or_default()),
                None => read_file(body)?,
            };
            Ok(body.shape(&bytes, &case.grid)?)
        });
        Ok(Case { shapes: shapes.collect::<Result<_, Failure>>()?, ..case })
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
        let mut warnings = case.warnings.clone();
        if let Some(cut) = solver.cut_grid() {
            let mut findings = Findings::new(case, solver.block(), cut.has_gas(solver.block()), cut.narrow_gap);
            world.max_in_place(&mut findings.0);
            warnings.extend(findings.judge(case)?);
        }
        Ok(Self { world, case, solver, blocks, isa, warnings })
    }

    pub fn start_from_initial_state(&mut self) -> Result<(), Failure> {
        let block = self.solver.block();
        let gas = self.solver.cut_grid().map_or(GasCells::All, GasCells::of);
        let cells = self.solver.field_mut(Stored::Cells);
        self.world.agree(initial_states(self.case, block, block.indices(), &gas, |cell, state| {
            for (stored, k) in components(self.case.grid.dimension).enumerate() {
                cells.set(stored, cell, state[k]);
            }
        }))?;
        if let Some(Mixture { gases, .. }) = &self.case.mixture {
            self.world.agree(initial_compositions(self.case, block, block.indices(), &gas, |cell, mut carried| {
                let factor =
                    self.solver.field(Stored::Cells).get(0, cell) / carried[..gases.count()].iter().sum::<f64>();
                carried[..gases.count()].iter_mut().for_each(|amount| *amount *= factor);
                solver::set_carried(gases, self.solver.field_mut(Stored::Carried), cell, &carried);
            }))?;
        }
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

/// `stable_dt` gives the step at a CFL number.
pub fn fixed_step_warning(case: &Case, stable_dt: impl FnOnce(f64) -> f64) -> Option<String> {
    let StepSize::Fixed(dt) = case.time.step else { return None };
    let limit = stable_dt(case::cfl_range(case.grid.dimension, &case.scheme).limit);
    let dt = dt.min(case.time.max_dt.unwrap_or(dt));
    (dt > limit).then(|| {
        format!("time.dt = {} is above the stable range, which ends near {} at the start", rounded(dt), rounded(limit))
    })
}
