//! The first time step of a case, without fields or ranks.

use super::signals::Signals;
use super::unsteady::step_length;
use crate::block::{Centroids, CflCondition, CflLimit};
use crate::case::{Averager, Case, CaseError, State, StepSize};
use crate::grid::Index;
use crate::parts::sources::SourceJacobian;
use crate::parts::{sides, sponge};
use crate::physics::SideState;
use crate::scheme::settings::{halo_width, has_sources};
use crate::simd::Isa;

/// It is given the cells one by one.
pub struct FirstStep<'a> {
    case: &'a Case,
    condition: CflCondition,
    response: Option<SourceJacobian>,
    averager: Averager,
    /// None, since it is given no cut cell.
    centroids: Centroids,
    limit: CflLimit,
}

fn finite_or_zero(value: f64) -> f64 {
    if value.is_finite() { value } else { 0.0 }
}

impl<'a> FirstStep<'a> {
    pub fn new(case: &'a Case, cfl: f64) -> Self {
        let isa = Isa::at_most(0);
        Self {
            case,
            condition: CflCondition::new(case, cfl, isa),
            response: SourceJacobian::for_limit(case, isa),
            averager: Averager::new(&case.grid, case.gas, case.scheme.order),
            centroids: Centroids::default(),
            limit: CflLimit::default(),
        }
    }

    /// It also checks the sponges there.
    pub fn include(&mut self, cell: Index, state: State) -> Result<(), CaseError> {
        let (case, grid) = (self.case, &self.case.grid);
        let [low, high] = grid.area_over_volume(grid.dimension - 1, cell[grid.dimension - 1]);
        let scales = self.condition.scales([0, 1, 2].map(|axis| grid.width(axis, cell[axis]).recip()), high - low);
        let mut limit = self.condition.of_cell(&scales, state);
        if has_sources(case) {
            let centre = grid.centre(cell);
            let gravity = case.source.gravity_at(centre).map(finite_or_zero);
            let terms = match &case.source.terms {
                Some(terms) => terms.each_ref().map(|term| finite_or_zero(term.evaluate(centre, 0.0))),
                None => [0.0; 5],
            };
            let state = SideState::new(&case.gas, state);
            limit.forcing = self.condition.forcing(&scales, &state, gravity, State::load(&terms, 1));
        }
        self.limit.include(limit);
        if let Some(response) = &mut self.response {
            let (condition, centroids) = (&self.condition, &self.centroids);
            self.limit.include(match grid.dimension {
                1 => response.cfl_limit(condition, cell, 1, centroids, 0.0, |_| state.resized::<1>()),
                2 => response.cfl_limit(condition, cell, 1, centroids, 0.0, |_| state.resized::<2>()),
                _ => response.cfl_limit(condition, cell, 1, centroids, 0.0, |_| state),
            });
        }
        sponge::check_sponges(case, &mut self.averager, cell)
    }

    /// Includes the prescribed ghost cells at time zero, and so checks the boundaries.
    pub fn include_boundaries(&mut self) -> Result<(), CaseError> {
        sides::sample_prescribed(self.case, |state| self.limit.include(self.condition.of_state(state)))
    }

    /// What the flow alone allows.
    pub fn stable_dt(&self) -> f64 {
        self.limit.stable_rate().recip()
    }

    pub fn dt(&self) -> f64 {
        let dt = step_length(self.case, &self.limit);
        match self.case.time.step {
            StepSize::Cfl(_) => Signals::new(self.case, halo_width(&self.case.scheme)).limit(0.0, dt),
            StepSize::Fixed(_) => dt,
        }
    }
}
