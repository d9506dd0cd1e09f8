//! The sweep of the atmosphere at rest, which shows the scheme's errors in it.

use super::table::Table;
use super::{Balance, CHANGE, CHANGE_GROWTH, IS_GHOST, NOW, NOW_GROWTH, PER_RHO, PER_RHO_P, WARM_UP_SWEEPS};
use crate::bodies::touches;
use crate::case::{Averager, Case, Condition, Side};
use crate::grid::{Field, Index, IndexBox, Obstacles, Shape, shifted};
use crate::parallel::{Exchange, Topology};
use crate::physics::{Conserved, TimedFlux, state_len};
use crate::simd::Isa;
use crate::solver::atmosphere::{Air, Atmosphere};
use crate::solver::boundary::Boundaries;
use crate::solver::centroids::Centroids;
use crate::solver::integrators::Stage;
use crate::solver::metrics::Metrics;
use crate::solver::near_walls::NearWalls;
use crate::solver::source::{CellSource, SweptCells};
use crate::solver::species::{Species, Swept, set_carried};
use crate::solver::{first_strengths, plan};
use crate::sweep::rows::{set_state, state_at};
use crate::sweep::{Keep, Kept, Layout, Slot, Sweep, Task, ViscosityLaws, Write};
use std::rc::Rc;

/// F in one slot, and Δt ∂ₜF in the other.
const APART: Keep = Keep { applied: Write::Now, pending: Write::Change(1.0) };

/// The vertical axis, if the scheme makes the same errors in every column. Bodies narrow the stencils around them, and
/// the ghost cells of an inflow, or where a side changes its type, may count as rough. So may a jump in composition.
fn one_column(case: &Case, atmosphere: &Atmosphere) -> Option<usize> {
    let vertical =
        atmosphere.vertical_axis().filter(|_| case.bodies.is_empty() && !atmosphere.varies_in_composition())?;
    let is_alike = |(number, side): (usize, &Side)| {
        let is_plain = !side.conditions().any(|kind| matches!(kind, Condition::Inflow(_)));
        side.conditions().count() == 1 && (number / 2 == vertical || is_plain)
    };
    case.boundary.as_flattened().iter().enumerate().all(is_alike).then_some(vertical)
}

/// The case without whatever would rightly stir its atmosphere, and on one `column` if that stands for all.
fn case_at_rest(case: &Case, column: Option<usize>) -> Case {
    let mut at_rest = case.clone();
    at_rest.source.terms = None;
    at_rest.viscosity = case.viscosity.as_ref().map(|_| ViscosityLaws { shear: 0.0.into(), bulk: None });
    let Some(vertical) = column else { return at_rest };
    let grid = &mut at_rest.grid;
    grid.radius = grid.radius.filter(|radius| radius.axis == vertical);
    for other in (0..grid.dimension).filter(|&other| other != vertical) {
        (grid.cells[other], grid.upper[other]) = (1, grid.lower[other] + case.grid.width(other, 0));
        grid.stretches[other] = None;
        at_rest.boundary[other] = [Condition::Periodic, Condition::Periodic].map(Side::plain);
    }
    at_rest
}

fn air_shape(layout: &Layout) -> Shape {
    Shape::cells(layout.block, 1 + IS_GHOST).with_halo(layout.dimension, 1)
}

fn error_shape(layout: &Layout, axis: usize) -> Shape {
    Shape::faces(layout.block, axis, (1 + CHANGE_GROWTH) * state_len(layout.dimension))
}

/// What the balance keeps, unless that is only one column.
pub fn bytes_for_block(case: &Case, layout: &Layout) -> u64 {
    if Atmosphere::new(case).is_none_or(|atmosphere| one_column(case, &atmosphere).is_some()) {
        return 0;
    }
    let errors: u64 = (0..layout.dimension).map(|axis| error_shape(layout, axis).bytes()).sum();
    errors + air_shape(layout).bytes() + Shape::cells(layout.block, layout.dimension).bytes()
}

/// The cell of the grid that a cell of a halo repeats. None behind a side.
fn within_grid(case: &Case, cell: Index) -> Option<Index> {
    let (all, periodic) = (case.grid.all_cells(), plan::periodic_axes(case));
    let cell = [0, 1, 2].map(|axis| if periodic[axis] { cell[axis].rem_euclid(all.high[axis]) } else { cell[axis] });
    all.contains(cell).then_some(cell)
}

/// Tells, for the block and one layer around it, whether all the cells that a cell's fluxes come from are in balance.
/// The formulas need not hold in a body, so a cell that one touches has no say.
fn balanced_cells(case: &Case, layout: &Layout, atmosphere: &Atmosphere) -> impl Fn(Index) -> bool + use<> {
    let reach = layout.halo as i64;
    let region = layout.block.grown(layout.dimension, 1 + reach);
    let is_balanced = |cell| {
        within_grid(case, cell)
            .is_none_or(|cell| atmosphere.is_balanced(cell) || touches(&case.shapes, &case.grid, cell))
    };
    let mut balanced: Vec<bool> = region.indices().map(is_balanced).collect();
    for axis in 0..layout.dimension {
        if balanced.contains(&false) {
            let around = |cell| (-reach..=reach).map(move |step| shifted(cell, axis, step));
            let all_around =
                |cell| around(cell).all(|other| !region.contains(other) || balanced[region.position(other)]);
            balanced = region.indices().map(all_around).collect();
        }
    }
    move |cell| balanced[region.position(cell)]
}

/// A block that holds the atmosphere, with all that a sweep of it needs.
struct Reference<'a, 'near, const D: usize> {
    case: &'a Case,
    isa: Isa,
    layout: Layout,
    obstacles: Obstacles,
    sweep: Sweep,
    boundaries: Boundaries<'a, D>,
    near_walls: Option<&'a NearWalls<'near, D>>,
    /// Their jumps add to the strengths.
    species: Option<Species<'a, D>>,
    /// Of the strengths. A column has no neighbours.
    halo: Option<Exchange>,
    cells: Field,
    strengths: Vec<Field>,
    new_strengths: Vec<Field>,
    fluxes: Vec<Kept>,
}

impl<const D: usize> Balance<D> {
    /// It also balances the volumes near bodies. Neighbours must call it together.
    pub fn new(
        case: &Case,
        atmosphere: &Rc<Atmosphere>,
        topology: &Topology,
        mut near_walls: Option<&mut NearWalls<D>>,
        isa: Isa,
    ) -> Self {
        let column = one_column(case, atmosphere);
        let case = &case_at_rest(case, column);
        let layout = plan::layout(case, if column.is_some() { case.grid.all_cells() } else { topology.block() });
        let obstacles = near_walls.as_ref().map_or(Obstacles::default(), |near| near.grid.obstacles.clone());
        let is_balanced = balanced_cells(case, &layout, atmosphere);
        near_walls.iter_mut().for_each(|near| near.come_to_rest(atmosphere, &is_balanced));

        let on_faces = |shape: fn(&Layout, usize) -> Shape| (0..D).map(move |axis| Field::new(shape(&layout, axis)));
        let mut reference = Reference {
            case,
            isa,
            layout,
            sweep: plan::sweep(case, layout, isa).around(&obstacles),
            boundaries: Boundaries::new(case, &layout, Some(atmosphere.clone()), isa).around(&obstacles),
            obstacles,
            near_walls: near_walls.as_deref(),
            species: atmosphere.varies_in_composition().then(|| Species::new(case, &layout, topology, isa)).flatten(),
            halo: column.is_none().then(|| Exchange::of_halos(topology, &layout.state()[1..])),
            cells: Field::new(layout.cells()),
            strengths: on_faces(Layout::strengths).collect(),
            new_strengths: on_faces(Layout::strengths).collect(),
            fluxes: on_faces(Layout::fluxes)
                .zip(on_faces(Layout::fluxes))
                .map(|(applied, pending)| Kept { applied, pending })
                .collect(),
        };
        let air = reference.load(atmosphere, is_balanced);
        let axes: Vec<usize> = (0..D).filter(|&axis| column.is_none_or(|vertical| vertical == axis)).collect();
        let errors = reference.errors(&axes, atmosphere.typical_step());
        let table = |field| Table { field, column };
        Self {
            isa,
            gas: case.gas,
            air: table(air),
            errors: axes.into_iter().zip(errors.into_iter().map(table)).collect(),
            forces: table(reference.missing_forces()),
        }
    }
}

impl<const D: usize> Reference<'_, '_, D> {
    /// Fills the cells and their halo, and gives the field of [`Balance::air`].
    fn load(&mut self, atmosphere: &Atmosphere, is_balanced: impl Fn(Index) -> bool) -> Field {
        let case = self.case;
        let mut averager = Averager::new(&case.grid, case.gas, case.scheme.order);
        let mut inverses = Field::new(air_shape(&self.layout));
        let beside = inverses.shape().region();
        for cell in self.cells.shape().region().indices() {
            let within = within_grid(case, cell);
            let air = within.and_then(|cell| atmosphere.average(&mut averager, cell));
            // The formulas need give no gas in a body, whose cells no sweep reads.
            let state = air.unwrap_or(Air { rho: 1.0, p: 1.0 }).state::<D>();
            set_state(&mut self.cells, cell, case.gas.conserved(state));
            if let (Some(species), Some(mixture)) = (&mut self.species, &case.mixture)
                && self.layout.block.contains(cell)
                && let Some(amounts) = atmosphere.amounts(&mut averager, cell)
            {
                let carried = mixture.gases.carried(state.rho, &mixture.gases.fractions(&amounts));
                set_carried(&mixture.gases, &mut species.carried[0], cell, &carried);
            }
            if beside.contains(cell) {
                inverses.set(IS_GHOST, cell, f64::from(within.is_none()));
                if air.is_some() && is_balanced(cell) {
                    inverses.set(PER_RHO, cell, state.rho.recip());
                    inverses.set(PER_RHO_P, cell, (state.rho * state.p).recip());
                }
            }
        }
        self.boundaries.come_to_rest();
        self.boundaries.fill(&mut self.cells, &mut self.strengths);
        self.species.iter_mut().for_each(|species| species.fill_halo(0, &self.cells, &self.boundaries));
        first_strengths::from_averages::<D>(case, &self.cells, &mut self.strengths);
        inverses
    }

    /// One stage's sweep, as a run would do it.
    fn sweep(&mut self, dt: f64) {
        self.near_walls.iter().for_each(|near| near.set_strengths(&mut self.strengths));
        if let (Some(halo), [first, others @ ..]) = (&mut self.halo, &mut self.strengths[..]) {
            halo.begin(first, others);
            halo.finish(first, others);
        }
        self.boundaries.fill(&mut self.cells, &mut self.strengths);
        let Self { cells, strengths, new_strengths, fluxes, sweep, layout: Layout { block, .. }, .. } = self;
        sweep.choose_stencils(strengths, block.faces(0));
        let mut task = Task { cells, strengths, new_strengths, fluxes, keep: APART, time: 0.0, dt };
        (0..D).for_each(|axis| sweep.run(&mut task, axis, block.faces(axis), &mut || {}));
    }

    fn flux(&self, axis: usize, face: Index) -> TimedFlux<f64, D> {
        let Kept { applied, pending } = &self.fluxes[axis];
        TimedFlux { now: state_at(applied, face), change: state_at(pending, face) }
    }

    /// The fields of [`Balance::errors`] for the `axes`. A flux is linear in Δt, so two sweeps give it for any.
    /// What it leaves in the applied fluxes is no error: the pressure on each face.
    fn errors(&mut self, axes: &[usize], dt: f64) -> Vec<Field> {
        for _ in 0..WARM_UP_SWEEPS {
            self.sweep(dt);
            if let Some(species) = &mut self.species {
                let swept = Swept { cells: &self.cells, sweep: &self.sweep, stage: &Stage::INSTANT, time: 0.0, dt };
                species.sweep(swept, &mut self.fluxes, &mut self.new_strengths);
            }
            std::mem::swap(&mut self.strengths, &mut self.new_strengths);
        }
        let mut errors: Vec<Field> = axes.iter().map(|&axis| Field::new(error_shape(&self.layout, axis))).collect();
        self.sweep(2.0 * dt);
        for (&axis, field) in axes.iter().zip(&mut errors) {
            for face in self.layout.block.faces(axis).indices() {
                let TimedFlux { now, change } = self.flux(axis, face);
                store(field, face, [(NOW, now), (CHANGE, change)]);
            }
        }
        self.sweep(dt);
        for (&axis, field) in axes.iter().zip(&mut errors) {
            for face in self.layout.block.faces(axis).indices() {
                let [now, change] = [NOW, CHANGE].map(|number| load(field, face, number));
                let short = self.flux(axis, face);
                let growth = TimedFlux { now, change } + short.times(-1.0);
                let TimedFlux { now, change } = short + growth.times(-1.0);
                let growth = growth.times(dt.recip());
                store(field, face, [(NOW, Conserved { momentum: [0.0; D], ..now }), (CHANGE, change)]);
                store(field, face, [(NOW_GROWTH, growth.now), (CHANGE_GROWTH, growth.change)]);
                set_state(&mut self.fluxes[axis].applied, face, Conserved { rho: 0.0, energy: 0.0, ..now });
            }
        }
        errors
    }

    /// The field of [`Balance::forces`]: what those pressures, gravity and the hoop force leave over, reversed.
    fn missing_forces(&mut self) -> Field {
        let (case, Layout { block, .. }, stage) = (self.case, self.layout, &Stage::INSTANT);
        // Without viscosity, no law can go wrong.
        let _ = self.boundaries.find_wall_fluxes((&self.cells, None), stage.keep, 0.0, 1.0);
        self.boundaries.seal_walls(&mut self.fluxes, Slot::Applied);
        self.near_walls.iter().for_each(|near| near.hand_over(stage.keep, Slot::Applied, &mut self.fluxes));
        let mut source =
            CellSource::<D>::new(case, &self.layout, &Centroids::default(), self.isa).expect("gravity is a source");
        let metrics = &Metrics::new(&case.grid, block, self.obstacles.clone(), Centroids::default());
        let (cells, fluxes, sweep) = (&self.cells, &self.fluxes[..], &self.sweep);
        source.evaluate(&SweptCells { cells, fluxes, sweep, metrics, stage, time: 0.0, dt: 0.0 });

        let mut forces = Field::new(Shape::cells(block, D));
        for cell in swept_cells(block, &self.obstacles) {
            let leaving = (0..D).fold(Conserved::<f64, D>::zero(), |sum, axis| {
                let [low, high] = case.grid.area_over_volume(axis, cell[axis]);
                let [below, above] = [0, 1].map(|end| state_at(&fluxes[axis].applied, shifted(cell, axis, end)));
                sum + ((above - below) * high + below * (high - low))
            });
            let missing = leaving - state_at(&source.kept.applied, cell);
            (0..D).for_each(|axis| forces.set(axis, cell, missing.momentum[axis]));
        }
        forces
    }
}

fn swept_cells(block: IndexBox, obstacles: &Obstacles) -> impl Iterator<Item = Index> {
    block.indices().filter(|&cell| obstacles.is_swept(cell))
}

/// The state with this `number`, in a field of several.
fn load<const D: usize>(field: &Field, face: Index, number: usize) -> Conserved<f64, D> {
    Conserved::load(&field.rows(face)[number * state_len(D) * field.pitch()..], field.pitch())
}

fn store<const D: usize>(field: &mut Field, face: Index, states: [(usize, Conserved<f64, D>); 2]) {
    let pitch = field.pitch();
    for (number, state) in states {
        state.store(&mut field.rows_mut(face)[number * state_len(D) * pitch..], pitch);
    }
}
