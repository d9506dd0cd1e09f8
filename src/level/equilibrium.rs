//! The sweep of a case's atmosphere at rest, which shows the scheme's errors in it. It takes a level of its own, with
//! only the parts that the atmosphere needs.

use super::blocks::{Level, LocalMesh};
use crate::block::Block;
use crate::case::{Averager, Case};
use crate::equilibrium::flux_error::{CHANGE, CHANGE_GROWTH, NOW, NOW_GROWTH};
use crate::equilibrium::reference::{IS_GHOST, PER_RHO, PER_RHO_P};
use crate::equilibrium::{Atmosphere, CellErrors, ColumnTable, FluxErrors, StateAtRest, VolumeErrors};
use crate::equilibrium::{balanced_cells, case_at_rest, within_grid};
use crate::grid::{Field, Index, shifted};
use crate::mesh::Mesh;
use crate::parallel::World;
use crate::parts::boxed;
use crate::parts::cut_cells::CutCells;
use crate::parts::hydrostatic::WARM_UP_SWEEPS;
use crate::parts::mixture::{MixtureField, set_carried};
use crate::parts::sides::Sides;
use crate::parts::sources::SourceTerms;
use crate::parts::species::Species;
use crate::phase::{AnyPart, EquilibriumErrors, Installed, Phase, Setup, Step};
use crate::physics::{Conserved, TimedFlux, state_len};
use crate::scheme::settings::periodic_axes;
use crate::scheme::stages::{KEEP_NOTHING, Stage};
use crate::simd::Isa;
use crate::state::{Catalog, HaloExchange};
use crate::sweep::rows::{set_state, state_at};
use crate::sweep::{Keep, Kept, Slot, Write};
use std::rc::Rc;

/// A stage that keeps F in the applied slot, and Δt ∂ₜF in the pending one.
const SEPARATE_SLOTS: Stage =
    Stage { keep: Keep { applied: Write::Now, pending: Write::Change(1.0) }, ..Stage::INSTANT };

/// A level that holds the atmosphere.
struct AtmosphereLevel<'a, const D: usize> {
    level: Level<'a>,
    atmosphere: Rc<Atmosphere<'a>>,
    /// These two are not in the level's list of parts, since they run at other times here than in a step.
    cut_cells: Option<Installed<CutCells<'a, D>>>,
    sources: Installed<SourceTerms<'a, D>>,
    /// If the composition varies, its jumps add to the strengths.
    carried: Option<MixtureField<'a>>,
}

/// The errors for the blocks of a `local_mesh`. All ranks must call it together.
pub fn find<const D: usize>(
    case: &Case,
    atmosphere: Rc<Atmosphere>,
    world: &World,
    local_mesh: &LocalMesh,
    isa: Isa,
) -> EquilibriumErrors<D> {
    let column = atmosphere.representative_column();
    let case = &case_at_rest(case, column);
    if column.is_none() {
        return AtmosphereLevel::new(case, atmosphere, world, local_mesh, isa).errors(None);
    }
    // Each rank sweeps the column for itself.
    let mesh = Mesh::undivided(&case.grid, periodic_axes(case), local_mesh.mesh.halo(), world.rank());
    let one_column = LocalMesh::new(case, mesh, world.rank());
    let of_column = AtmosphereLevel::new(case, atmosphere, world, &one_column, isa).errors(column);
    // All blocks share the errors of the column's only block.
    let of_cells = vec![of_column.of_cells[0].clone(); local_mesh.geometries.len()].into();
    EquilibriumErrors { of_cells, ..of_column }
}

impl<'a, const D: usize> AtmosphereLevel<'a, D> {
    fn new(case: &'a Case, atmosphere: Rc<Atmosphere<'a>>, world: &'a World, local_mesh: &LocalMesh, isa: Isa) -> Self {
        let mut setup = Setup::<D>::new(case, isa, local_mesh.mesh.hull_of(world.rank()), Some(atmosphere.clone()));
        setup.catalog = Catalog::new(D, local_mesh.mesh.halo(), 1, 2);
        setup.needs.workspace.keeps_pending = true;
        let species = if atmosphere.varies_in_composition() { Species::new(&mut setup) } else { None };
        let carried = if species.is_some() { MixtureField::declare(&mut setup) } else { None };
        let parts = [boxed(species), boxed(Sides::at_rest(&mut setup))].into_iter().flatten().collect();
        let mut cut_cells = CutCells::new(&mut setup).map(Installed::new);
        let mut sources = Installed::new(SourceTerms::new(&mut setup).expect("gravity is a source"));

        let mut level = Level::assemble(world, local_mesh, setup, parts);
        cut_cells.iter_mut().for_each(|part| part.install(&mut level.blocks));
        sources.install(&mut level.blocks);
        Self { level, atmosphere, cut_cells, sources, carried }
    }

    /// `column` is the vertical axis if this level is one column that stands for all.
    fn errors(mut self, column: Option<usize>) -> EquilibriumErrors<D> {
        let balanced = |block: &Block| balanced_cells(self.level.case, &block.geometry.layout, &self.atmosphere);
        let is_balanced: Vec<_> = self.level.blocks.iter().map(balanced).collect();
        let of_volumes = self.volume_errors(&is_balanced);
        let slots = 0..self.level.blocks.len();
        let references: Vec<Field> = slots.map(|slot| self.load_atmosphere(slot, &is_balanced[slot])).collect();

        let axes: Vec<usize> = (0..D).filter(|&axis| column.is_none_or(|vertical| vertical == axis)).collect();
        let fluxes = self.flux_errors(&axes, self.atmosphere.typical_step());
        let forces = self.missing_forces();

        let table = |field| ColumnTable { field, column };
        let mut of_cells = Vec::new();
        for ((reference, fluxes), forces) in references.into_iter().zip(fluxes).zip(forces) {
            let fluxes = axes.iter().zip(fluxes).map(|(&axis, field)| FluxErrors { axis, table: table(field) });
            of_cells.push(Rc::new(CellErrors {
                isa: self.level.isa,
                gas: self.level.case.gas,
                reference: table(reference),
                fluxes: fluxes.collect(),
                forces: table(forces),
            }));
        }
        EquilibriumErrors { of_cells: of_cells.into(), of_volumes }
    }

    /// Runs the cut cells in a phase. They raise no setback in the phases that are used here.
    fn run_cut_cells(&mut self, phase: Phase) {
        let Some(cut_cells) = &mut self.cut_cells else { return };
        self.level.enter(Step::between(0.0, 0.0), Stage::SOLUTION);
        for block in &mut self.level.blocks {
            let _ = cut_cells.run(phase, block, &mut self.level.context);
        }
    }

    /// `is_balanced` goes by slot.
    fn volume_errors(&mut self, is_balanced: &[impl Fn(Index) -> bool]) -> Rc<[Rc<VolumeErrors<D>>]> {
        if let Some(Installed { part, locals }) = &mut self.cut_cells {
            for (volumes, block) in locals.iter_mut().zip(&mut self.level.blocks) {
                part.share_atmosphere(volumes, block, &self.atmosphere, &is_balanced[block.slot]);
            }
        }
        self.level.exchange(HaloExchange::Values);
        self.run_cut_cells(Phase::Gradients);
        self.level.exchange(HaloExchange::Gradients);
        self.run_cut_cells(Phase::TakeGradients);
        let all_volumes = self.cut_cells.iter_mut().flat_map(|cut_cells| &mut cut_cells.locals);
        all_volumes.map(|volumes| Rc::new(volumes.find_errors(&self.atmosphere))).collect()
    }

    /// Fills a block's cells with the atmosphere, and returns the field of [`CellErrors::reference`].
    fn load_atmosphere(&mut self, slot: usize, is_balanced: impl Fn(Index) -> bool) -> Field {
        let case = self.level.case;
        let block = &mut self.level.blocks[slot];
        let mut averager = Averager::new(&case.grid, case.gas, case.scheme.order);
        let mut reference = Field::new(CellErrors::<D>::reference_shape(&block.geometry.layout));
        for cell in reference.shape().region().indices() {
            let within = within_grid(case, cell);
            let average = within.and_then(|cell| self.atmosphere.average(&mut averager, cell));
            // The formulas need give no gas in a body, whose cells no sweep reads.
            let state = average.unwrap_or(StateAtRest { rho: 1.0, p: 1.0 }).state::<D>();
            set_state(&mut block.fields.cells[0], cell, case.gas.conserved(state));
            if let Some(MixtureField { mixture, id, .. }) = self.carried
                && block.cells().contains(cell)
                && let Some(amounts) = self.atmosphere.amounts(&mut averager, cell)
            {
                let carried = mixture.gases.carried(state.rho, &mixture.gases.fractions(&amounts));
                set_carried(&mixture.gases, &mut block.fields.of_parts[id][0], cell, &carried);
            }
            reference.set(IS_GHOST, cell, f64::from(within.is_none()));
            if average.is_some() && is_balanced(cell) {
                reference.set(PER_RHO, cell, state.rho.recip());
                reference.set(PER_RHO_P, cell, (state.rho * state.p).recip());
            }
        }
        reference
    }

    /// One stage's sweep, as a run would do it.
    fn sweep(&mut self, dt: f64, stage: Stage, phases: &[Phase]) {
        self.run_cut_cells(Phase::Strengths);
        self.level.has_halos = false;
        self.level.sweep_without_update(Step::between(0.0, dt), stage, phases);
    }

    /// By slot, the fields of [`FluxErrors::table`] for the `axes`. A flux is linear in Δt, so sweeps with two lengths
    /// of step give it for any. Afterwards the blocks' applied fluxes hold what is no error: the pressure on each face.
    fn flux_errors(&mut self, axes: &[usize], dt: f64) -> Vec<Vec<Field>> {
        self.level.strengths_from_averages(Step::between(0.0, dt));
        for _ in 0..WARM_UP_SWEEPS {
            self.sweep(dt, Stage::WARM_UP, &[Phase::Fluxes]);
            self.level.take_new_strengths();
        }
        self.sweep(2.0 * dt, SEPARATE_SLOTS, &[]);
        let of_block = |block: &Block| axes.iter().map(|&axis| copy_fluxes::<D>(block, axis)).collect();
        let mut errors: Vec<Vec<Field>> = self.level.blocks.iter().map(of_block).collect();
        self.sweep(dt, SEPARATE_SLOTS, &[]);
        for (block, errors) in self.level.blocks.iter_mut().zip(&mut errors) {
            for (&axis, field) in axes.iter().zip(errors) {
                extrapolate::<D>(&mut block.fluxes[axis], dt, field);
            }
        }
        errors
    }

    /// By slot, the field of [`CellErrors::forces`]: the force that cancels the sum of gravity, the hoop force and the
    /// pressures that [`Self::flux_errors`] has left on the faces.
    fn missing_forces(&mut self) -> Vec<Field> {
        let level = &mut self.level;
        level.enter(Step::between(0.0, 1.0), Stage::INSTANT);
        // The species were only needed for the strengths. They are the first part in this phase, and are dropped from
        // it, so that only the sides run and close the walls.
        if self.carried.is_some() {
            level.turns[Phase::Fluxes as usize].remove(0);
        }
        level.run(&[Phase::Fluxes]);
        let mut forces = Vec::new();
        for block in &mut level.blocks {
            if let Some(cut_cells) = &self.cut_cells {
                cut_cells.locals[block.slot].write_grid_fluxes(KEEP_NOTHING, Slot::Applied, &mut block.fluxes);
            }
            let _ = self.sources.run(Phase::Sources, block, &mut level.context);
            forces.push(missing_force::<D>(level.case, block));
        }
        forces
    }
}

fn timed_flux<const D: usize>(fluxes: &Kept, face: Index) -> TimedFlux<f64, D> {
    TimedFlux { now: state_at(&fluxes.applied, face), change: state_at(&fluxes.pending, face) }
}

fn copy_fluxes<const D: usize>(block: &Block, axis: usize) -> Field {
    let mut field = Field::new(CellErrors::<D>::flux_shape(&block.geometry.layout, axis));
    for face in block.cells().faces(axis).indices() {
        let TimedFlux { now, change } = timed_flux::<D>(&block.fluxes[axis], face);
        store(&mut field, face, NOW, now);
        store(&mut field, face, CHANGE, change);
    }
    field
}

/// Extrapolates linearly to Δt = 0, from the `fluxes` of a step of `dt` and those of twice that step, which `errors`
/// holds at first. The flux of momentum at Δt = 0 is the pressure, and stays in `fluxes`. All the rest goes into
/// `errors`.
fn extrapolate<const D: usize>(fluxes: &mut Kept, dt: f64, errors: &mut Field) {
    for face in errors.shape().owned.indices() {
        let long = TimedFlux::<f64, D> { now: load(errors, face, NOW), change: load(errors, face, CHANGE) };
        let short = timed_flux(fluxes, face);
        let difference = long + short.times(-1.0);
        let TimedFlux { now, change } = short + difference.times(-1.0);
        let growth = difference.times(dt.recip());
        store(errors, face, NOW, Conserved { momentum: [0.0; D], ..now });
        store(errors, face, CHANGE, change);
        store(errors, face, NOW_GROWTH, growth.now);
        store(errors, face, CHANGE_GROWTH, growth.change);
        set_state(&mut fluxes.applied, face, Conserved { rho: 0.0, energy: 0.0, ..now });
    }
}

fn missing_force<const D: usize>(case: &Case, block: &Block) -> Field {
    let sources = &block.sources.as_ref().expect("gravity is a source").applied;
    let mut forces = Field::new(CellErrors::<D>::force_shape(&block.geometry.layout));
    for cell in block.cells().indices().filter(|&cell| block.geometry.obstacles.is_swept(cell)) {
        let mut divergence = Conserved::<f64, D>::zero();
        for axis in 0..D {
            let [low, high] = case.grid.area_over_volume(axis, cell[axis]);
            let [below, above] = [0, 1].map(|end| state_at(&block.fluxes[axis].applied, shifted(cell, axis, end)));
            divergence = divergence + ((above - below) * high + below * (high - low));
        }
        let missing = divergence - state_at(sources, cell);
        (0..D).for_each(|axis| forces.set(axis, cell, missing.momentum[axis]));
    }
    forces
}

/// The state with this `number`, in a field of several.
fn load<const D: usize>(field: &Field, face: Index, number: usize) -> Conserved<f64, D> {
    Conserved::load(&field.rows(face)[number * state_len(D) * field.pitch()..], field.pitch())
}

fn store<const D: usize>(field: &mut Field, face: Index, number: usize, state: Conserved<f64, D>) {
    let pitch = field.pitch();
    state.store(&mut field.rows_mut(face)[number * state_len(D) * pitch..], pitch);
}
