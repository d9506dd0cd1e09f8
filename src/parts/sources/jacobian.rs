//! The Jacobian ∂S/∂W of the source formulas that use the state, and the limit that they set on the step.

use super::sampler::{Sampler, finite_or_zero};
use crate::block::{Centroids, CflCondition, CflLimit};
use crate::case::Case;
use crate::expression::{Expression, Variable};
use crate::grid::Index;
use crate::physics::{Conserved, MAX_STATE_LEN, SideState, state_len};
use crate::scheme::settings::{heat_source, source_terms_that};
use crate::simd::Isa;

/// The longest step, in units of a source's shortest time scale. Up to 2.8 is stable, but the state would then decay
/// at the wrong rate.
const STIFF_STEP: f64 = 0.5;

// The sampler's formulas come in groups, each with one formula for each conserved variable.
/// S.
const VALUE: usize = 0;
/// ∂S/∂t at a fixed state.
const TIME_DERIVATIVE: usize = 1;
/// The first of the derivatives in the `variables`, which take a group each.
const STATE_DERIVATIVES: usize = 2;

/// The formulas and their derivatives, at the cells' averages.
pub struct SourceJacobian {
    sampler: Sampler,
    /// The places in [`Variable::STATE`] of the variables that the formulas use.
    variables: Vec<usize>,
    /// Whether the source of energy may be stiff. Its present value then says nothing of the step's heat.
    has_heat_source: bool,
}

impl SourceJacobian {
    /// None unless a formula uses the state.
    pub fn new(case: &Case, isa: Isa) -> Option<Self> {
        let terms = source_terms_that(case, Expression::uses_state)?;
        let is_used = |k: &usize| terms.iter().any(|term| term.depends_on(Variable::STATE[*k]));
        let variables: Vec<_> = (0..Variable::STATE.len()).filter(is_used).collect();
        let mut formulas = terms.clone();
        formulas.extend(terms.iter().map(|term| term.derivative(Variable::Time)));
        for &k in &variables {
            formulas.extend(terms.iter().map(|term| term.derivative(Variable::STATE[k])));
        }
        let has_heat_source = heat_source(case).is_some();
        Some(Self { sampler: Sampler::new(case, &formulas, isa), variables, has_heat_source })
    }

    /// None unless the formulas may limit the step. A heat source never does, since it is integrated if it is stiff.
    pub fn for_limit(case: &Case, isa: Isa) -> Option<Self> {
        let [others @ .., _energy] = case.source.terms.as_ref()?;
        let only_heat_uses_state = heat_source(case).is_some() && !others.iter().any(Expression::uses_state);
        if only_heat_uses_state { None } else { Self::new(case, isa) }
    }

    /// At the centroids of the `len` cells from `first` on, whose `state` goes by lane.
    pub(super) fn evaluate<const D: usize>(
        &mut self,
        first: Index,
        len: usize,
        time: f64,
        state: impl Fn(usize) -> Conserved<f64, D>,
    ) {
        self.sampler.evaluate(first, len, [0.0; D], time, state);
    }

    /// ∂S/∂t at a fixed state, in a `lane` that was last evaluated.
    pub(super) fn time_derivative<const D: usize>(&self, lane: usize) -> Conserved<f64, D> {
        self.sampler.source(TIME_DERIVATIVE, lane)
    }

    /// ∂S/∂W times a `change` of W, in a `lane` that was last evaluated with this `state`.
    pub(super) fn times<const D: usize>(
        &self,
        lane: usize,
        state: &SideState<f64, D>,
        change: Conserved<f64, D>,
    ) -> Conserved<f64, D> {
        let gas = &self.sampler.gas;
        let change = state.primitive_change(gas, change);
        let [u, v, w] = change.resized::<3>().velocity;
        let temperature = (change.p - state.theta * change.rho) * state.volume / gas.gas_constant;
        // In the order of `Variable::STATE`.
        let changes = [change.rho, u, v, w, change.p, temperature];
        let mut product = Conserved::zero();
        for (number, &variable) in self.variables.iter().enumerate() {
            product = product + self.sampler.source(STATE_DERIVATIVES + number, lane) * changes[variable];
        }
        product
    }

    /// The limit that the formulas set on the step in the `len` cells from `first` on. It takes each cell to be as
    /// narrow as the grid's narrowest.
    pub fn cfl_limit<const D: usize>(
        &mut self,
        condition: &CflCondition,
        first: Index,
        len: usize,
        centroids: &Centroids,
        time: f64,
        state: impl Fn(usize) -> Conserved<f64, D>,
    ) -> CflLimit {
        self.sampler.place_in_gas(first, len, centroids);
        self.sampler.evaluate_in_place(len, time, &state);
        let scales = condition.finest_scales();
        let mut limit = CflLimit::default();
        for lane in 0..len {
            let state = SideState::new(&self.sampler.gas, state(lane));
            let source = finite_or_zero(self.sampler.source(VALUE, lane));
            let mut forcing = condition.forcing(&scales, &state, [0.0; D], source);
            if self.has_heat_source {
                forcing.heating = 0.0;
            }
            limit.include(CflLimit { forcing, stiffness: self.spectral_radius(lane, &state) / STIFF_STEP, ..limit });
        }
        limit
    }

    /// An estimate of the largest eigenvalue of ∂S/∂W, in a `lane` that was last evaluated. It leaves out the
    /// derivative of the energy's source in the energy, since that source is integrated if it is stiff.
    ///
    /// The estimate is the largest of Gershgorin's sums, with √|Jᵢⱼ Jⱼᵢ| in the place of each |Jᵢⱼ|. Unlike the plain
    /// sums, these do not depend on the choice of units.
    fn spectral_radius<const D: usize>(&self, lane: usize, state: &SideState<f64, D>) -> f64 {
        let mut columns = [Conserved::zero(); MAX_STATE_LEN];
        for k in 0..state_len(D) {
            let mut unit = Conserved::zero();
            unit[k] = 1.0;
            columns[k] = self.times(lane, state, unit);
        }
        columns[D + 1].energy = 0.0;
        let sum = |i: usize| (0..state_len(D)).map(|j| (columns[i][j] * columns[j][i]).abs().sqrt()).sum::<f64>();
        (0..state_len(D)).map(sum).fold(0.0, f64::max)
    }
}
