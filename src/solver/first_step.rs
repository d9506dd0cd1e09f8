//! The first time step of a case, without fields or ranks.

use super::centroids::Centroids;
use super::signals::Signals;
use super::step_limit::{Demand, Gauge};
use super::{boundary, plan, sponge};
use crate::case::{Averager, Case, CaseError, State, StepSize};
use crate::grid::Index;
use crate::physics::SideState;
use crate::simd::Isa;

/// It is given the cells one by one.
pub struct StepLimit<'a> {
    case: &'a Case,
    gauge: Gauge,
    averager: Averager,
    /// None, since it is given no cut cell.
    centroids: Centroids,
    demand: Demand,
}

impl<'a> StepLimit<'a> {
    pub fn new(case: &'a Case, cfl: f64) -> Self {
        let averager = Averager::new(&case.grid, case.gas, case.scheme.order);
        Self {
            case,
            gauge: Gauge::new(case, cfl, Isa::at_most(0)),
            averager,
            centroids: Centroids::default(),
            demand: Demand::default(),
        }
    }

    /// It also checks the sponges there.
    pub fn include(&mut self, cell: Index, state: State) -> Result<(), CaseError> {
        let last = self.case.grid.dimension - 1;
        let [low, high] = self.case.grid.area_over_volume(last, cell[last]);
        let scales =
            self.gauge.scales([0, 1, 2].map(|axis| self.case.grid.width(axis, cell[axis]).recip()), high - low);
        let (case, mut demand) = (self.case, self.gauge.of_cell(&scales, state));
        if self.gauge.gravity.is_some() {
            let centre = case.grid.centre(cell);
            let gravity = case.source.gravity_at(centre).map(|g| if g.is_finite() { g } else { 0.0 });
            let terms = case
                .source
                .terms
                .as_ref()
                .map_or([0.0; 5], |terms| terms.each_ref().map(|term| term.evaluate(centre, 0.0)));
            let source = State::load(&terms.map(|term| if term.is_finite() { term } else { 0.0 }), 1);
            [demand.acceleration, demand.mach_gain, demand.heating] =
                self.gauge.forced(&scales, &SideState::new(&case.gas, state), gravity, source);
        }
        let feedback = match case.grid.dimension {
            1 => self.gauge.of_feedback((cell, 1), &self.centroids, |_| state.resized::<1>()),
            2 => self.gauge.of_feedback((cell, 1), &self.centroids, |_| state.resized::<2>()),
            _ => self.gauge.of_feedback((cell, 1), &self.centroids, |_| state),
        };
        self.demand = self.demand.max(demand).max(feedback);
        sponge::check_sponges(case, &mut self.averager, cell)
    }

    /// Includes the prescribed ghost cells at time zero, and so checks the boundaries.
    pub fn include_boundaries(&mut self) -> Result<(), CaseError> {
        boundary::sample_prescribed(self.case, |state| self.demand = self.demand.max(self.gauge.of_state(state)))
    }

    /// What the flow alone allows.
    pub fn stable_dt(&self) -> f64 {
        self.demand.stable_rate().recip()
    }

    pub fn dt(&self) -> f64 {
        let dt = plan::step_length(self.case, &self.demand);
        match self.case.time.step {
            StepSize::Cfl(_) => Signals::new(self.case, plan::halo_width(&self.case.scheme)).limit(0.0, dt),
            StepSize::Fixed(_) => dt,
        }
    }
}
