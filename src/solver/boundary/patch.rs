//! One side of the domain beside one block: its expressions, evaluated.
//!
//! All of it follows from global indices alone, so every rank finds the same values for a column.

use super::arrival::Arrivals;
use super::depths::Depths;
use super::open::Reservoir;
use super::outlet::Outlet;
use super::wall::Wall;
use crate::bodies::touches;
use crate::case::{Averager, Case, CaseError, Condition, Location, Profile, SideValues};
use crate::expression::Variable;
use crate::grid::{Index, IndexBox, Obstacles, shifted};
use crate::physics::Conserved;
use crate::solver::first_strengths::strength_between;
use crate::sweep::rows::frame;
use crate::sweep::{Kept, Layout};
use std::mem::discriminant;

/// What holds behind one boundary face.
#[derive(Clone, Copy, PartialEq)]
pub enum Column {
    Outflow,
    Slip,
    Wall(Wall),
    Prescribed,
    Outlet(Outlet),
    Farfield,
    Reservoir(Reservoir),
}

/// A uniform far field that leaves faster than this Mach number, and slower than sound, makes an exit.
const SLOWEST_EXIT: f64 = 0.01;

pub struct Patch<const D: usize> {
    pub axis: usize,
    /// The index along `axis` of the cells at the side, and the sign of the way out.
    pub edge: i64,
    pub outward: i64,
    pub depths: Depths,
    /// The block's own cells at the side.
    pub own: IndexBox,
    pub obstacles: Obstacles,
    /// Those and the halo's, with the two more that the outermost strengths need.
    columns: IndexBox,
    kinds: Vec<Column>,
    /// The first of them, if all are of its type. Whole layers can then be filled at once.
    pub only_kind: Option<Column>,
    /// The columns by their layers, which count outward from zero. The last is beyond the halo, and -1 is the edge cell.
    ghosts: IndexBox,
    /// Empty unless a column is prescribed.
    states: Vec<Conserved<f64, D>>,
    /// σ and z of each prescribed ghost's outer face along `axis`, and its low face along the others.
    strengths: Vec<[[f64; 2]; D]>,
    arrivals: Arrivals,
    /// For each of the own columns, what a wall there lets through. Empty on a side without walls.
    pub wall_fluxes: Vec<Kept<Option<Conserved<f64, D>>>>,
    changes_in_time: bool,
    evaluated_at: Option<f64>,
}

impl<const D: usize> Patch<D> {
    pub fn new(case: &Case, layout: &Layout, axis: usize, end: usize) -> Self {
        let (edge, halo) = ([layout.block.low[axis], layout.block.high[axis] - 1][end], layout.halo as i64);
        let columns = layout.block.grown(layout.dimension, halo + 2).with_range(axis, 0..1);
        let (own, outward) = (layout.block.with_range(axis, edge..edge + 1), 2 * end as i64 - 1);
        let has_walls = case.boundary[axis][end]
            .conditions()
            .any(|condition| matches!(condition, Condition::Slip | Condition::Wall { .. }));
        Self {
            axis,
            edge,
            outward,
            depths: Depths::new(&case.grid, axis, edge, outward),
            own,
            obstacles: Obstacles::default(),
            columns,
            kinds: vec![Column::Outflow; columns.len()],
            ghosts: columns.with_range(axis, -1..halo + 1),
            only_kind: None,
            states: Vec::new(),
            strengths: Vec::new(),
            arrivals: Arrivals::new(axis, (edge, outward), layout.halo),
            wall_fluxes: vec![Kept::default(); if has_walls { own.len() } else { 0 }],
            changes_in_time: case.boundary[axis][end].depends_on_time(),
            evaluated_at: None,
        }
    }

    /// 0 for the low side, and 1 for the high one.
    pub fn end(&self) -> usize {
        usize::from(self.outward > 0)
    }

    pub fn boundary_face(&self) -> i64 {
        self.edge + self.end() as i64
    }

    /// `index` with its place along the patch's axis replaced.
    #[inline]
    pub fn at(&self, mut index: Index, along_axis: i64) -> Index {
        index[self.axis] = along_axis;
        index
    }

    #[inline]
    pub fn kind(&self, column: Index) -> &Column {
        &self.kinds[self.columns.position(self.at(column, 0))]
    }

    #[inline]
    pub fn state(&self, column: Index, layer: i64) -> Conserved<f64, D> {
        self.states[self.ghosts.position(self.at(column, layer))]
    }

    #[inline]
    pub fn strength(&self, column: Index, layer: i64, normal: usize) -> [f64; 2] {
        self.strengths[self.ghosts.position(self.at(column, layer))][normal]
    }

    /// The own cells that hold a state, and those of them whose faces the sweep takes care of.
    pub fn with_state(&self) -> impl Iterator<Item = Index> {
        self.own.indices().filter(|&cell| self.obstacles.holds_state(cell))
    }

    pub fn swept(&self) -> impl Iterator<Item = Index> {
        self.own.indices().filter(|&cell| self.obstacles.is_swept(cell))
    }

    pub fn prescribed_beside_block(&self) -> impl Iterator<Item = Conserved<f64, D>> {
        let columns = self.with_state().take(if self.states.is_empty() { 0 } else { usize::MAX });
        let prescribed = columns.filter(|&column| matches!(self.kind(column), Column::Prescribed | Column::Farfield));
        prescribed
            .flat_map(move |column| (0..self.ghosts.high[self.axis] - 1).map(move |layer| self.state(column, layer)))
    }

    pub fn advance_to(&mut self, case: &Case, averager: &mut Averager, time: f64) -> Result<(), CaseError> {
        if self.evaluated_at.take().is_none_or(|then| self.changes_in_time && then != time) {
            for column in self.columns.indices() {
                let (image, mirrored) = self.image(case, column, time);
                let inside = [0, 1, 2].map(|axis| image[axis].clamp(0, case.grid.cells[axis] as i64 - 1));
                // Beyond a corner of the domain the expressions need not make sense.
                let evaluated = self
                    .evaluate(case, averager, time, column, image, mirrored)
                    .or_else(|_| self.evaluate(case, averager, time, column, inside, mirrored));
                // Nor need they behind a body.
                if evaluated.is_err() && touches(&case.shapes, &case.grid, self.at(inside, self.edge)) {
                    self.kinds[self.columns.position(column)] = Column::Outflow;
                } else {
                    evaluated?;
                }
            }
            let first = self.kinds[0];
            self.only_kind = self.kinds.iter().all(|kind| discriminant(kind) == discriminant(&first)).then_some(first);
            if !self.states.is_empty() {
                self.measure_jumps(case);
            }
        }
        self.evaluated_at = Some(time);
        Ok(())
    }

    pub fn face_centre(&self, case: &Case, column: Index) -> [f64; 3] {
        let mut position = case.grid.centre(column);
        position[self.axis] = case.grid.coordinate(self.axis, self.edge, 0.5 * self.outward as f64);
        position
    }

    /// The column that this one repeats across a periodic or a slip side, and the mirrors crossed.
    fn image(&self, case: &Case, column: Index, time: f64) -> (Index, [bool; 3]) {
        let (mut image, mut mirrored) = (column, [false; 3]);
        for axis in 0..case.grid.dimension {
            let count = case.grid.cells[axis] as i64;
            if axis == self.axis || (0..count).contains(&column[axis]) {
                continue;
            }
            let end = usize::from(column[axis] > 0);
            let (side, mut corner) = (&case.boundary[axis][end], self.face_centre(case, column));
            corner[axis] = [case.grid.lower, case.grid.upper][end][axis];
            match side.entry_at(corner, time).map(|entry| side.condition(entry)) {
                Some(Condition::Periodic) => image[axis] = column[axis].rem_euclid(count),
                Some(Condition::Slip) => {
                    (image[axis], mirrored[axis]) = (2 * count * end as i64 - 1 - column[axis], true)
                }
                _ => {}
            }
        }
        (image, mirrored)
    }

    fn evaluate(
        &mut self,
        case: &Case,
        averager: &mut Averager,
        time: f64,
        column: Index,
        image: Index,
        mirrored: [bool; 3],
    ) -> Result<(), CaseError> {
        let (side, position) = (&case.boundary[self.axis][self.end()], self.face_centre(case, image));
        let reflected =
            |vector: [f64; 3]| [0, 1, 2].map(|axis| if mirrored[axis] { -vector[axis] } else { vector[axis] });
        let entry = side.entry_at(position, time).ok_or_else(|| side.uncovered(position, time))?;
        let SideValues { velocity, temperature, pressure: at_centre } = side.values_at(entry, position, time)?;
        // Cells hold averages, and a point value would set an atmosphere moving. Three Gauss points along each axis.
        let mut pressure = at_centre;
        for along in (0..case.grid.dimension).filter(|&along| along != self.axis && at_centre > 0.0) {
            let [below, above] = [-(0.15f64.sqrt()), 0.15f64.sqrt()].map(|offset| {
                let mut point = position;
                point[along] = case.grid.coordinate(along, image[along], offset);
                side.values_at(entry, point, time)
                    .map(|values| (values.pressure - at_centre) * case.grid.weight(along, image[along], offset))
            });
            pressure += (below? + above?) * (5.0 / 18.0);
        }
        let (condition, theta) = (side.condition(entry), temperature.map(|value| value * case.gas.gas_constant));
        if let Some(profile) = condition.profile() {
            self.states.resize(self.ghosts.len(), Conserved::zero());
            let is_signal =
                profile.is_uniform() && profile.formulas().iter().any(|formula| formula.depends_on(Variable::Time));
            let plain = is_signal.then(|| case.gas.conserved(profile.at(position, time)));
            // An inflow's formulas need not make sense inside the domain.
            for layer in -i64::from(matches!(condition, Condition::Farfield(_)))..self.ghosts.high[self.axis] {
                let mut state = averager.ghost_average(
                    side,
                    entry,
                    self.at(image, self.edge + self.outward * (1 + layer)),
                    time,
                )?;
                if Some(state) == plain {
                    state = self.arrivals.average(case, (entry, profile), time, layer);
                }
                let position = self.ghosts.position(self.at(column, layer));
                self.states[position] = Conserved { momentum: reflected(state.momentum), ..state }.resized();
            }
        }
        self.kinds[self.columns.position(column)] = match condition {
            Condition::Outflow | Condition::Periodic => Column::Outflow,
            Condition::Wall { .. } if case.viscosity.is_some() => {
                Column::Wall(Wall { velocity: reflected(velocity), theta })
            }
            Condition::Slip | Condition::Wall { .. } => Column::Slip,
            Condition::Inflow(_) => Column::Prescribed,
            Condition::Outlet { .. } => Column::Outlet(Outlet { entry, p: pressure, speed: None }),
            Condition::Farfield(profile) => self.farfield(case, entry, profile, time),
            Condition::Reservoir { .. } => {
                let point = Location { dimension: case.grid.dimension, position, time };
                Column::Reservoir(Reservoir::new(case, condition, point, [pressure, temperature.unwrap_or_default()])?)
            }
        };
        Ok(())
    }

    fn farfield(&self, case: &Case, entry: usize, profile: &Profile, time: f64) -> Column {
        let far = profile.at([0.0; 3], time);
        let speed = self.outward as f64 * far.velocity[self.axis];
        if profile.is_uniform() && (SLOWEST_EXIT..1.0).contains(&(speed / (case.gas.gamma * far.p / far.rho).sqrt())) {
            return Column::Outlet(Outlet { entry, p: far.p, speed: Some(speed) });
        }
        Column::Farfield
    }

    /// Strengths between prescribed ghosts come from their averages, or a nozzle's lips go unseen.
    fn measure_jumps(&mut self, case: &Case) {
        self.strengths.resize(self.ghosts.len(), [[0.0; 2]; D]);
        for ghost in self.ghosts.indices() {
            for normal in 0..case.grid.dimension {
                let first = if normal == self.axis { ghost } else { shifted(ghost, normal, -1) };
                let state = |step: i64| {
                    let index = shifted(first, normal, step);
                    let is_known =
                        self.ghosts.contains(index) && index[self.axis] >= 0 && *self.kind(index) == Column::Prescribed;
                    is_known.then(|| self.states[self.ghosts.position(index)])
                };
                let strength = match (state(0), state(1)) {
                    (Some(a), Some(b)) if a != b => {
                        let window = if normal == self.axis {
                            (-1).max(-first[normal]).min(self.ghosts.high[normal] - 4 - first[normal])
                        } else {
                            -1
                        };
                        let third_difference = || {
                            Some(
                                (state(window + 3)? - state(window)?) + (state(window + 1)? - state(window + 2)?) * 3.0,
                            )
                        };
                        strength_between(case, frame(normal), a, b, third_difference())
                    }
                    _ => [0.0; 2],
                };
                self.strengths[self.ghosts.position(ghost)][normal] = strength;
            }
        }
    }
}
