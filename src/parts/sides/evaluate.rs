//! A side's formulas, evaluated for each column of a patch.

use super::interior::InteriorCells;
use super::kind::{Bias, SideKind};
use super::open::OpenSideSlopes;
use super::patch::{GhostColumn, SidePatch};
use super::wall::Wall;
use crate::bodies::touches;
use crate::case::{Averager, Case, CaseError, Composition, Condition, Location, State};
use crate::equilibrium::Atmosphere;
use crate::expression::Variable;
use crate::grid::Index;
use crate::physics::{Conserved, Primitive};
use crate::scheme::settings;
use std::mem::discriminant;

/// What it takes to evaluate the sides at one time.
pub struct SideEvaluator<'a> {
    pub case: &'a Case,
    pub averager: &'a mut Averager,
    pub atmosphere: Option<&'a Atmosphere<'a>>,
    pub time: f64,
}

/// The column at which the formulas of another are evaluated. They differ beyond a corner of the domain.
#[derive(Clone, Copy)]
struct SourceColumn {
    column: Index,
    /// By axis, whether a slip side lies between them.
    mirrored: [bool; 3],
}

impl SourceColumn {
    fn reflected(&self, vector: [f64; 3]) -> [f64; 3] {
        [0, 1, 2].map(|axis| if self.mirrored[axis] { -vector[axis] } else { vector[axis] })
    }

    /// The nearest column within the domain.
    fn clamped(self, case: &Case) -> Self {
        Self { column: [0, 1, 2].map(|axis| self.column[axis].clamp(0, case.grid.cells[axis] as i64 - 1)), ..self }
    }
}

impl<const D: usize> SidePatch<D> {
    /// Evaluates the side for the evaluator's time, unless what it holds is still valid.
    pub fn advance_to(&mut self, evaluator: &mut SideEvaluator) -> Result<(), CaseError> {
        // After an error it holds nothing valid.
        let is_stale = match self.evaluated_at.take() {
            Some(then) => self.changes_in_time && then != evaluator.time,
            None => true,
        };
        if is_stale {
            for column in self.region.indices() {
                self.columns[self.region.position(column)] = self.evaluate_column(evaluator, column)?;
            }
            self.summarize(evaluator.case);
        }
        self.evaluated_at = Some(evaluator.time);
        Ok(())
    }

    fn evaluate_column(&mut self, evaluator: &mut SideEvaluator, column: Index) -> Result<GhostColumn, CaseError> {
        let case = evaluator.case;
        let image = self.image(case, column, evaluator.time);
        let clamped = image.clamped(case);
        // The formulas need not make sense beyond a corner of the domain, nor behind a body.
        let evaluated = self.evaluate(evaluator, column, image).or_else(|_| self.evaluate(evaluator, column, clamped));
        let kind = match evaluated {
            Err(_) if touches(&case.shapes, &case.grid, self.at(clamped.column, self.edge)) => SideKind::Outflow,
            evaluated => evaluated?,
        };
        // Across a periodic side, the halo holds the cells themselves.
        let is_periodic = |axis: usize| case.boundary[axis][0].is_periodic();
        let origin = [0, 1, 2].map(|axis| if is_periodic(axis) { column[axis] } else { clamped.column[axis] });
        let potential_drop = self.potential_drop(case, clamped.column);
        Ok(GhostColumn { kind, potential_drop, origin, mirrored: image.mirrored })
    }

    /// Puts the atmosphere at rest in the place of all that the side prescribes, and stops its walls. Where the
    /// atmosphere does not reach, the side becomes a plain outflow.
    pub fn come_to_rest(&mut self, evaluator: &mut SideEvaluator) {
        let case = evaluator.case;
        for column in self.region.indices() {
            let image = self.image(case, column, evaluator.time);
            let kind = match *self.kind(column) {
                SideKind::Wall(wall) => Some(SideKind::Wall(Wall { velocity: [0.0; 3], ..wall })),
                kind @ (SideKind::Exit { .. } | SideKind::Reservoir(_)) => self
                    .atmosphere_at_face(evaluator, &kind, image.clamped(case).column)
                    .map(|air| kind.at_rest_with(air)),
                kind @ (SideKind::Inflow | SideKind::Farfield) => {
                    let is_prescribed = self.prescribe_atmosphere(evaluator, column, image.column)
                        || self.prescribe_atmosphere(evaluator, column, image.clamped(case).column);
                    if is_prescribed { Some(kind) } else { None }
                }
                kind @ (SideKind::Slip | SideKind::Outflow) => Some(kind),
            };
            self.columns[self.region.position(column)].kind = kind.unwrap_or(SideKind::Outflow);
        }
        self.summarize(case);
    }

    /// Finds what follows from all columns together.
    fn summarize(&mut self, case: &Case) {
        let first = self.columns[0].kind;
        let is_alike = |column: &GhostColumn| discriminant(&column.kind) == discriminant(&first);
        self.only_kind = if self.columns.iter().all(is_alike) { Some(first) } else { None };
        if !self.states.is_empty() {
            self.find_inflow_strengths(case);
        }
    }

    /// The column that this one repeats across a periodic or a slip side.
    fn image(&self, case: &Case, column: Index, time: f64) -> SourceColumn {
        let mut image = SourceColumn { column, mirrored: [false; 3] };
        for axis in 0..case.grid.dimension {
            let count = case.grid.cells[axis] as i64;
            if axis == self.axis || (0..count).contains(&column[axis]) {
                continue;
            }
            let end = usize::from(column[axis] > 0);
            let side = &case.boundary[axis][end];
            let mut corner = self.face_centre(case, column);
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

    /// See [`GhostColumn::potential_drop`]. It is zero where gravity is not finite, as at a point mass on the side.
    fn potential_drop(&self, case: &Case, column: Index) -> f64 {
        let gravity = case.source.gravity_along(self.axis, self.face_centre(case, column));
        if gravity.is_finite() { gravity * self.outward as f64 * self.spacing.width } else { 0.0 }
    }

    /// The ghost cell of a `layer`. Layer -1 is the edge cell.
    fn ghost(&self, column: Index, layer: i64) -> Index {
        self.at(column, self.edge + self.outward * (1 + layer))
    }

    /// Keeps what a `column` prescribes for its ghost cells, and gives its kind.
    fn evaluate(
        &mut self,
        evaluator: &mut SideEvaluator,
        column: Index,
        image: SourceColumn,
    ) -> Result<SideKind, CaseError> {
        let case = evaluator.case;
        let side = &case.boundary[self.axis][self.end()];
        let (entry, kind) = SideKind::at(case, side, self.face_centre(case, image.column), evaluator.time)?;
        self.prescribe_states(evaluator, entry, column, image)?;
        if case.mixture.is_some()
            && let Some(composition) = side.condition(entry).composition()
        {
            self.prescribe_fractions(evaluator, composition, column, image.column)?;
        }
        Ok(match kind {
            SideKind::Wall(_) if case.viscosity.is_none() => SideKind::Slip,
            SideKind::Wall(wall) => SideKind::Wall(Wall { velocity: image.reflected(wall.velocity), ..wall }),
            _ if kind.holds_pressure() => kind.biased(self.bias(evaluator, entry, &kind, image.column)?),
            _ => kind,
        })
    }

    fn prescribe_states(
        &mut self,
        evaluator: &mut SideEvaluator,
        entry: usize,
        column: Index,
        image: SourceColumn,
    ) -> Result<(), CaseError> {
        let SideEvaluator { case, time, .. } = *evaluator;
        let side = &case.boundary[self.axis][self.end()];
        let Some(profile) = side.condition(entry).profile() else { return Ok(()) };
        self.states.resize(self.ghosts.len(), Conserved::zero());
        // A profile in t alone is traced along its characteristics, in each ghost cell whose average is just that
        // profile.
        let is_signal =
            profile.is_uniform() && profile.formulas().iter().any(|formula| formula.depends_on(Variable::Time));
        let mut signal = None;
        if is_signal {
            signal = Some(case.gas.conserved(profile.at(self.face_centre(case, image.column), time)));
        }
        // Only a far field needs the edge cell too. An inflow's formulas need not make sense inside the domain.
        let first = if matches!(side.condition(entry), Condition::Farfield(_)) { -1 } else { 0 };
        for layer in first..self.ghosts.high[self.axis] {
            let mut state = evaluator.averager.ghost_average(side, entry, self.ghost(image.column, layer), time)?;
            if Some(state) == signal {
                state = self.characteristics.average(case, entry, profile, time, layer);
            }
            let position = self.ghosts.position(self.at(column, layer));
            self.states[position] = State { momentum: image.reflected(state.momentum), ..state }.resized();
        }
        Ok(())
    }

    fn prescribe_fractions(
        &mut self,
        evaluator: &SideEvaluator,
        composition: &Composition,
        column: Index,
        image: Index,
    ) -> Result<(), CaseError> {
        let grid = &evaluator.case.grid;
        let count = evaluator.case.species_names().len();
        self.fractions.resize(self.ghosts.len() * count, 0.0);
        for layer in 0..self.ghosts.high[self.axis] - 1 {
            let position = grid.centre(self.ghost(image, layer));
            let fractions = composition.at(Location { dimension: grid.dimension, position, time: evaluator.time })?;
            let first = self.ghosts.position(self.at(column, layer)) * count;
            self.fractions[first..][..count].copy_from_slice(&fractions[..count]);
        }
        Ok(())
    }

    /// Returns false if the atmosphere does not reach that far out.
    fn prescribe_atmosphere(&mut self, evaluator: &mut SideEvaluator, column: Index, image: Index) -> bool {
        let Some(atmosphere) = evaluator.atmosphere else { return false };
        for layer in -1..self.ghosts.high[self.axis] {
            let Some(air) = atmosphere.average(evaluator.averager, self.ghost(image, layer)) else { return false };
            let position = self.ghosts.position(self.at(column, layer));
            self.states[position] = evaluator.case.gas.conserved(air.state());
        }
        true
    }

    /// What a column's cells put at its face if they hold the atmosphere.
    fn atmosphere_at_face(
        &self,
        evaluator: &mut SideEvaluator,
        kind: &SideKind,
        column: Index,
    ) -> Option<Primitive<f64, D>> {
        let case = evaluator.case;
        let atmosphere = evaluator.atmosphere?;
        let airs = self.nearest_cells(case, column).map(|cell| atmosphere.average(evaluator.averager, cell));
        let [Some(near), Some(middle), Some(far)] = airs else { return None };
        let cells = [near, middle, far].map(|air| case.gas.conserved(air.state()));
        let interior = InteriorCells::new(&case.gas, cells, self.potential_drop(case, column));
        Some(OpenSideSlopes::new(&case.gas, kind, interior, self.axis).at_face())
    }

    /// In a balanced atmosphere, the [`Bias`] is the ratio of what its cells put at the face to its exact state.
    /// Otherwise it is the prescribed pressure's mean over the face, by three Gauss points along each axis, over that
    /// at the centre.
    fn bias(
        &self,
        evaluator: &mut SideEvaluator,
        entry: usize,
        kind: &SideKind,
        column: Index,
    ) -> Result<Bias, CaseError> {
        let grid = &evaluator.case.grid;
        let side = &evaluator.case.boundary[self.axis][self.end()];
        let centre = self.face_centre(evaluator.case, column);
        if let Some(atmosphere) = evaluator.atmosphere
            && atmosphere.is_balanced(self.at(column, self.edge))
            && let Some((exact, found)) = atmosphere.at(centre).zip(self.atmosphere_at_face(evaluator, kind, column))
        {
            return Ok(Bias::between(exact.state(), found));
        }
        let at_centre = side.values_at(entry, centre, evaluator.time)?.pressure;
        let mut bias = Bias::NONE;
        for along in (0..grid.dimension).filter(|&along| along != self.axis) {
            let [below, above] = [-(0.15f64.sqrt()), 0.15f64.sqrt()].map(|offset| {
                let mut point = centre;
                point[along] = grid.coordinate(along, column[along], offset);
                let values = side.values_at(entry, point, evaluator.time);
                values.map(|values| (values.pressure / at_centre - 1.0) * grid.weight(along, column[along], offset))
            });
            bias.p += (below? + above?) * (5.0 / 18.0);
        }
        Ok(bias)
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
                let mut patch = SidePatch::<3>::new(case, &settings::layout(case, piece), axis, end);
                patch.advance_to(&mut SideEvaluator { case, averager: &mut averager, atmosphere: None, time: 0.0 })?;
                patch.prescribed_beside_block().for_each(&mut visit);
            }
        }
    }
    Ok(())
}
