//! The sources within a volume: gravity, the case's formulas and the hoop force.

use super::flux_request::FluxRequest;
use super::volumes::Volumes;
use crate::expression::Variable;
use crate::parts::mixture::LocalGas;
use crate::physics::{Conserved, Primitive, source_gravity};
use crate::sweep::source::state_values;

impl<const D: usize> Volumes<'_, D> {
    /// The case's source formulas for this `state` at a volume's centroid, per unit volume.
    #[inline]
    pub(super) fn formula_source(&self, volume: usize, state: Primitive<f64, D>, time: f64) -> Conserved<f64, D> {
        let Some(terms) = &self.case.source.terms else { return Conserved::zero() };
        let centroid = self.grid.volumes[volume].centroid;
        let variables = Variable::STATE.into_iter().zip(state_values(&self.case.gas, state));
        let values = terms.each_ref().map(|term| term.evaluate_with(centroid, time, variables.clone()));
        let source = Conserved::<f64, 3>::load(&values, 1).resized();
        if self.leaves_out_heat { Conserved { energy: 0.0, ..source } } else { source }
    }

    /// All sources of an own volume's predicted state, integrated over the volume.
    pub(super) fn source(&self, volume: usize, request: FluxRequest) -> Conserved<f64, D> {
        self.source_with(volume, request, self.formula_source(volume, self.predicted[volume], request.time))
    }

    /// The same with this value for the case's formulas.
    pub(super) fn source_with(
        &self,
        volume: usize,
        request: FluxRequest,
        formula_source: Conserved<f64, D>,
    ) -> Conserved<f64, D> {
        let state = self.predicted[volume];
        let profile = self.profile(volume, request);
        let centroid = self.grid.volumes[volume].centroid;
        let gravity = source_gravity(self.case.gas.conserved(state), &self.gravities[volume]);
        let mut source = (gravity + formula_source) * self.grid.volumes[volume].size;

        // The hoop force is that of p - τ, where τ = 2μ v/r + λ div u is the viscous stress around the axis.
        let mut hoop_pressure = state.p;
        if self.case.grid.radius.is_some()
            && let Ok(Some(LocalGas { gas, viscosities, .. })) =
                self.local_gas([volume; 2], state.p / state.rho, centroid, request)
        {
            let hoop_strain = self.hoop_strain(state, centroid);
            let divergence = (0..D).map(|axis| profile.gradient[axis].velocity[axis]).sum::<f64>() + hoop_strain;
            hoop_pressure -= 2.0 * viscosities.shear * hoop_strain + viscosities.dilatational(&gas) * divergence;
        }
        // Without a radius, this only cancels the round-off by which the volume's faces fail to close.
        let shape = &self.shapes[volume];
        for axis in 0..D {
            source.momentum[axis] += hoop_pressure * shape.area_sum[axis];
        }
        source.momentum[D - 1] += profile.change_over(shape.hoop_moment).p;
        source
    }
}
