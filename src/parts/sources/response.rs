//! How source formulas respond to a change of the state: their Jacobian ∂S/∂W.

use super::sampler::{Sampler, finite};
use crate::block::{Centroids, CflCondition, CflLimit};
use crate::case::Case;
use crate::expression::{Expression, Variable};
use crate::grid::Index;
use crate::physics::{Conserved, MAX_STATE_LEN, SideState, state_len};
use crate::scheme::settings::{heat_source, source_terms_that};
use crate::simd::Isa;

/// The step, in units of a source's shortest time scale. 2.8 is stable, but would decay at the wrong rate.
const STIFF_STEP: f64 = 0.5;

/// The formulas at the cells' averages, and how they respond to a change of the state.
pub struct Response {
    /// The terms, then their derivatives in time, then in each of `variables`.
    pub(super) sampler: Sampler,
    /// Places in [`Variable::STATE`].
    variables: Vec<usize>,
    /// Whether the source of energy may be stiff. Its present value then says nothing of the step's heat.
    has_heat_source: bool,
}

impl Response {
    pub fn new(case: &Case, isa: Isa) -> Option<Self> {
        let terms = source_terms_that(case, Expression::uses_state)?;
        let variables: Vec<_> = (0..Variable::STATE.len())
            .filter(|&k| terms.iter().any(|term| term.depends_on(Variable::STATE[k])))
            .collect();
        let arguments = [Variable::Time].into_iter().chain(variables.iter().map(|&k| Variable::STATE[k]));
        let derivatives = arguments.flat_map(|variable| terms.iter().map(move |term| term.derivative(variable)));
        Some(Self {
            sampler: Sampler::new(case, &terms.iter().cloned().chain(derivatives).collect::<Vec<_>>(), isa),
            variables,
            has_heat_source: heat_source(case).is_some(),
        })
    }

    /// None if nothing limits the step by it. Heat never does.
    pub fn for_limit(case: &Case, isa: Isa) -> Option<Self> {
        let [others @ .., _] = case.source.terms.as_ref()?;
        let only_heat_uses_state = heat_source(case).is_some() && !others.iter().any(Expression::uses_state);
        if only_heat_uses_state { None } else { Self::new(case, isa) }
    }

    /// Of the source in a `lane` that was last evaluated, for a small `change` of its `state`.
    pub(super) fn to<const D: usize>(
        &self,
        lane: usize,
        state: &SideState<f64, D>,
        change: Conserved<f64, D>,
    ) -> Conserved<f64, D> {
        let (gas, mut response) = (&self.sampler.gas, Conserved::zero());
        let change = state.primitive_change(gas, change);
        let [u, v, w] = [0, 1, 2].map(|axis| change.velocity.get(axis).copied().unwrap_or(0.0));
        let changes =
            [change.rho, u, v, w, change.p, (change.p - state.theta * change.rho) * state.volume / gas.gas_constant];
        for (place, &variable) in self.variables.iter().enumerate() {
            response = response + self.sampler.source((2 + place) * state_len(D), lane) * changes[variable];
        }
        response
    }

    /// What the formulas ask of the step in the `len` cells from `first` on, taken as the grid's narrowest.
    pub fn cfl_limit<const D: usize>(
        &mut self,
        condition: &CflCondition,
        first: Index,
        len: usize,
        centroids: &Centroids,
        time: f64,
        state: impl Fn(usize) -> Conserved<f64, D>,
    ) -> CflLimit {
        self.sampler.place_in_gas((first, len), centroids);
        self.sampler.evaluate_in_place(len, time, &state);
        let scales = condition.finest_scales();
        let mut limit = CflLimit::default();
        for lane in 0..len {
            let state = SideState::new(&self.sampler.gas, state(lane));
            let mut forcing = condition.forcing(&scales, &state, [0.0; D], finite(self.sampler.source(0, lane)));
            if self.has_heat_source {
                forcing.heating = 0.0;
            }
            limit.include(CflLimit { forcing, stiffness: self.stiffness(lane, &state) / STIFF_STEP, ..limit });
        }
        limit
    }

    /// About the largest eigenvalue of ∂S/∂W in a `lane` that was last evaluated. That leaves out the energy's response
    /// to itself, which is integrated if it is stiff.
    fn stiffness<const D: usize>(&self, lane: usize, state: &SideState<f64, D>) -> f64 {
        let mut columns = [Conserved::zero(); MAX_STATE_LEN];
        for k in 0..state_len(D) {
            columns[k][k] = 1.0;
            columns[k] = self.to(lane, state, columns[k]);
        }
        columns[D + 1].energy = 0.0;
        // Gershgorin's sums with each entry's geometric mean with its mirror image, which no choice of units changes.
        let sum =
            |k: usize| (0..state_len(D)).map(|other| (columns[k][other] * columns[other][k]).abs().sqrt()).sum::<f64>();
        (0..state_len(D)).map(sum).fold(0.0, f64::max)
    }
}
