//! A side's formulas, evaluated for each column of a patch.

use super::inside::Inside;
use super::kind::{Bias, SideKind};
use super::open::Slopes;
use super::patch::{Column, Patch};
use super::wall::Wall;
use crate::bodies::touches;
use crate::case::{Averager, Case, CaseError, Composition, Condition, Location, State};
use crate::equilibrium::Atmosphere;
use crate::expression::Variable;
use crate::grid::{Index, shifted};
use crate::physics::{Conserved, Primitive};
use crate::scheme::first_strengths::strength_between;
use crate::scheme::settings;
use crate::sweep::rows::frame;
use std::mem::discriminant;

/// What an evaluation goes by.
pub struct Evaluation<'a> {
    pub case: &'a Case,
    pub averager: &'a mut Averager,
    pub atmosphere: Option<&'a Atmosphere<'a>>,
    pub time: f64,
}

/// The column whose formulas another takes, and the mirrors between them.
#[derive(Clone, Copy)]
struct Image {
    column: Index,
    mirrored: [bool; 3],
}

impl Image {
    fn reflected(&self, vector: [f64; 3]) -> [f64; 3] {
        [0, 1, 2].map(|axis| if self.mirrored[axis] { -vector[axis] } else { vector[axis] })
    }

    /// The nearest one within the domain.
    fn inside(self, case: &Case) -> Self {
        Self { column: [0, 1, 2].map(|axis| self.column[axis].clamp(0, case.grid.cells[axis] as i64 - 1)), ..self }
    }
}

impl<const D: usize> Patch<D> {
    pub fn advance_to(&mut self, with: &mut Evaluation) -> Result<(), CaseError> {
        let (case, time) = (with.case, with.time);
        if self.evaluated_at.take().is_none_or(|then| self.changes_in_time && then != time) {
            for column in self.region.indices() {
                let image = self.image(case, column, time);
                let inside = image.inside(case);
                // Beyond a corner of the domain the expressions need not make sense.
                let kind = match self.evaluate(with, column, image).or_else(|_| self.evaluate(with, column, inside)) {
                    // Nor need they behind a body.
                    Err(_) if touches(&case.shapes, &case.grid, self.at(inside.column, self.edge)) => SideKind::Outflow,
                    evaluated => evaluated?,
                };
                // Across a periodic side, the halo holds the cells themselves.
                let is_periodic = |axis: usize| case.boundary[axis][0].is_periodic();
                let origin = [0, 1, 2].map(|axis| if is_periodic(axis) { column[axis] } else { inside.column[axis] });
                self.columns[self.region.position(column)] =
                    Column { kind, fall: self.fall(case, inside.column), origin, mirrored: image.mirrored };
            }
            self.sum_up(case);
        }
        self.evaluated_at = Some(time);
        Ok(())
    }

    /// Puts the atmosphere at rest in the place of all that the side prescribes, and stops its walls.
    pub fn come_to_rest(&mut self, with: &mut Evaluation) {
        let case = with.case;
        for column in self.region.indices() {
            let image = self.image(case, column, with.time);
            let kind = match *self.kind(column) {
                SideKind::Wall(wall) => Some(SideKind::Wall(Wall { velocity: [0.0; 3], ..wall })),
                kind @ (SideKind::Exit { .. } | SideKind::Reservoir(_)) => {
                    self.atmosphere_at_face(with, &kind, image.inside(case).column).map(|air| kind.at_rest_with(air))
                }
                kind @ (SideKind::Inflow | SideKind::Farfield) => {
                    let mut prescribe = |image: Image| self.prescribe_atmosphere(with, column, image.column);
                    prescribe(image).or_else(|| prescribe(image.inside(case))).map(|()| kind)
                }
                kind @ (SideKind::Slip | SideKind::Outflow) => Some(kind),
            };
            self.columns[self.region.position(column)].kind = kind.unwrap_or(SideKind::Outflow);
        }
        self.sum_up(case);
    }

    fn sum_up(&mut self, case: &Case) {
        let first = self.columns[0].kind;
        let is_alike = |column: &Column| discriminant(&column.kind) == discriminant(&first);
        self.only_kind = self.columns.iter().all(is_alike).then_some(first);
        if !self.states.is_empty() {
            self.measure_jumps(case);
        }
    }

    /// The column that this one repeats across a periodic or a slip side.
    fn image(&self, case: &Case, column: Index, time: f64) -> Image {
        let mut image = Image { column, mirrored: [false; 3] };
        for axis in 0..case.grid.dimension {
            let count = case.grid.cells[axis] as i64;
            if axis == self.axis || (0..count).contains(&column[axis]) {
                continue;
            }
            let end = usize::from(column[axis] > 0);
            let (side, mut corner) = (&case.boundary[axis][end], self.face_centre(case, column));
            corner[axis] = [case.grid.lower, case.grid.upper][end][axis];
            match side.entry_at(corner, time).map(|entry| side.condition(entry)) {
                Some(Condition::Periodic) => image.column[axis] = column[axis].rem_euclid(count),
                Some(Condition::Slip) => {
                    image.column[axis] = 2 * count * end as i64 - 1 - column[axis];
                    image.mirrored[axis] = true;
                }
                _ => {}
            }
        }
        image
    }

    /// See [`Column::fall`]. A point mass may lie on the side itself.
    fn fall(&self, case: &Case, column: Index) -> f64 {
        let gravity = case.source.gravity_along(self.axis, self.face_centre(case, column));
        if gravity.is_finite() { gravity * self.outward as f64 * self.depths.width } else { 0.0 }
    }

    /// The ghost cell of a `layer`. Layer -1 is the edge cell.
    fn ghost(&self, column: Index, layer: i64) -> Index {
        self.at(column, self.edge + self.outward * (1 + layer))
    }

    /// Keeps what a `column` prescribes for its ghost cells, and gives its kind.
    fn evaluate(&mut self, with: &mut Evaluation, column: Index, image: Image) -> Result<SideKind, CaseError> {
        let (case, side) = (with.case, &with.case.boundary[self.axis][self.end()]);
        let (entry, kind) = SideKind::at(case, side, self.face_centre(case, image.column), with.time)?;
        self.prescribe_states(with, entry, column, image)?;
        if let Some(composition) = side.condition(entry).composition().filter(|_| case.mixture.is_some()) {
            self.prescribe_fractions(with, composition, column, image.column)?;
        }
        Ok(match kind {
            SideKind::Wall(_) if case.viscosity.is_none() => SideKind::Slip,
            SideKind::Wall(wall) => SideKind::Wall(Wall { velocity: image.reflected(wall.velocity), ..wall }),
            _ if kind.holds_pressure() => kind.biased(self.bias(with, entry, &kind, image.column)?),
            _ => kind,
        })
    }

    fn prescribe_states(
        &mut self,
        with: &mut Evaluation,
        entry: usize,
        column: Index,
        image: Image,
    ) -> Result<(), CaseError> {
        let (case, time, side) = (with.case, with.time, &with.case.boundary[self.axis][self.end()]);
        let Some(profile) = side.condition(entry).profile() else { return Ok(()) };
        self.states.resize(self.ghosts.len(), Conserved::zero());
        let is_signal =
            profile.is_uniform() && profile.formulas().iter().any(|formula| formula.depends_on(Variable::Time));
        let plain = is_signal.then(|| case.gas.conserved(profile.at(self.face_centre(case, image.column), time)));
        // An inflow's formulas need not make sense inside the domain.
        let first = if matches!(side.condition(entry), Condition::Farfield(_)) { -1 } else { 0 };
        for layer in first..self.ghosts.high[self.axis] {
            let mut state = with.averager.ghost_average(side, entry, self.ghost(image.column, layer), time)?;
            if Some(state) == plain {
                state = self.arrivals.average(case, (entry, profile), time, layer);
            }
            let position = self.ghosts.position(self.at(column, layer));
            self.states[position] = State { momentum: image.reflected(state.momentum), ..state }.resized();
        }
        Ok(())
    }

    fn prescribe_fractions(
        &mut self,
        with: &Evaluation,
        composition: &Composition,
        column: Index,
        image: Index,
    ) -> Result<(), CaseError> {
        let (grid, count) = (&with.case.grid, with.case.species_names().len());
        self.fractions.resize(self.ghosts.len() * count, 0.0);
        for layer in 0..self.ghosts.high[self.axis] - 1 {
            let position = grid.centre(self.ghost(image, layer));
            let fractions = composition.at(Location { dimension: grid.dimension, position, time: with.time })?;
            let first = self.ghosts.position(self.at(column, layer)) * count;
            self.fractions[first..][..count].copy_from_slice(&fractions[..count]);
        }
        Ok(())
    }

    /// None where the atmosphere does not reach that far out.
    fn prescribe_atmosphere(&mut self, with: &mut Evaluation, column: Index, image: Index) -> Option<()> {
        for layer in -1..self.ghosts.high[self.axis] {
            let air = with.atmosphere?.average(with.averager, self.ghost(image, layer))?;
            let position = self.ghosts.position(self.at(column, layer));
            self.states[position] = with.case.gas.conserved(air.state());
        }
        Some(())
    }

    /// What a column's cells put at its face if they hold the atmosphere.
    fn atmosphere_at_face(&self, with: &mut Evaluation, kind: &SideKind, column: Index) -> Option<Primitive<f64, D>> {
        let (case, atmosphere) = (with.case, with.atmosphere?);
        let airs = self.nearest_cells(case, column).map(|cell| atmosphere.average(with.averager, cell));
        let [Some(near), Some(middle), Some(far)] = airs else { return None };
        let cells = [near, middle, far].map(|air| case.gas.conserved(air.state()));
        Some(Slopes::new(&case.gas, kind, Inside::new(&case.gas, cells, self.fall(case, column)), self.axis).at_face())
    }

    /// The atmosphere shows the bias exactly. Without one, the pressure is averaged with three Gauss points along each axis.
    fn bias(&self, with: &mut Evaluation, entry: usize, kind: &SideKind, column: Index) -> Result<Bias, CaseError> {
        let (grid, side) = (&with.case.grid, &with.case.boundary[self.axis][self.end()]);
        let centre = self.face_centre(with.case, column);
        if let Some(atmosphere) = with.atmosphere
            && atmosphere.is_balanced(self.at(column, self.edge))
            && let Some((exact, found)) = atmosphere.at(centre).zip(self.atmosphere_at_face(with, kind, column))
        {
            return Ok(Bias::between(exact.state(), found));
        }
        let (at_centre, mut bias) = (side.values_at(entry, centre, with.time)?.pressure, Bias::NONE);
        for along in (0..grid.dimension).filter(|&along| along != self.axis) {
            let [below, above] = [-(0.15f64.sqrt()), 0.15f64.sqrt()].map(|offset| {
                let mut point = centre;
                point[along] = grid.coordinate(along, column[along], offset);
                let values = side.values_at(entry, point, with.time);
                values.map(|values| (values.pressure / at_centre - 1.0) * grid.weight(along, column[along], offset))
            });
            bias.p += (below? + above?) * (5.0 / 18.0);
        }
        Ok(bias)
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
                        self.ghosts.contains(index) && index[self.axis] >= 0 && *self.kind(index) == SideKind::Inflow;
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

/// Gives `visit` the prescribed ghost cells of the whole grid at time zero, a piece at a time.
pub fn sample_prescribed(case: &Case, mut visit: impl FnMut(State)) -> Result<(), CaseError> {
    const PIECE: [usize; 3] = [256; 3];
    let all = case.grid.all_cells();
    let mut averager = Averager::new(&case.grid, case.gas, case.scheme.order);
    for axis in (0..case.grid.dimension).filter(|&axis| !settings::periodic_axes(case)[axis]) {
        for (end, edge) in [0, all.high[axis] - 1].into_iter().enumerate() {
            for piece in all.with_range(axis, edge..edge + 1).tiles(PIECE) {
                let mut patch = Patch::<3>::new(case, &settings::layout(case, piece), axis, end);
                patch.advance_to(&mut Evaluation { case, averager: &mut averager, atmosphere: None, time: 0.0 })?;
                patch.prescribed_beside_block().for_each(&mut visit);
            }
        }
    }
    Ok(())
}
