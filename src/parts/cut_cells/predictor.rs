//! The predictor of the MUSCL-Hancock scheme, which advances each volume's ρ, u and p by its own gradient.

use super::profile::{LinearProfile, positive_or};
use super::volumes::Volumes;
use crate::bodies::vector::Vector;
use crate::grid::Obstacles;
use crate::physics::{Conserved, Point, Primitive, SideState, source_gravity};
use crate::scheme::settings::has_sources;

impl<const D: usize> Volumes<'_, D> {
    /// Predicts the values at `time + lead` from the loaded ones, which are those of `time`.
    pub(super) fn predict(&mut self, time: f64, lead: f64) {
        for volume in 0..self.predicted.len() {
            let value = self.profiles[volume].value;
            // The first layer of swept cells has gradients too, since it shares faces with the unswept volumes.
            let has_gradient = self.grid.volumes[volume].clearance <= Obstacles::SWEPT;
            self.predicted[volume] = if lead > 0.0 && has_gradient {
                let rate = self.time_derivative(volume, self.formula_source(volume, value, time));
                positive_or(value + (rate - self.rate_error(volume)) * lead, value)
            } else {
                value
            };
        }
    }

    /// From here on, fluxes are those of the loaded values themselves.
    pub fn reset_prediction(&mut self) {
        for (predicted, profile) in self.predicted.iter_mut().zip(&self.profiles) {
            *predicted = profile.value;
        }
    }

    /// ∂ₜ of a volume's ρ, u and p by the Euler equations, with gravity and the given source.
    pub(super) fn time_derivative(&self, volume: usize, formula_source: Conserved<f64, D>) -> Primitive<f64, D> {
        let gas = &self.case.gas;
        let LinearProfile { value, gradient, .. } = &self.profiles[volume];
        let per_rho = value.rho.recip();
        let hoop_strain = self.hoop_strain(*value, self.grid.volumes[volume].centroid);
        // Nothing below reads the point's energy.
        let point = Point { velocity: value.velocity, theta: value.p * per_rho, energy: 0.0 };
        let decay = point.decay(gas, &gradient.map(|slope| point.variation_of_primitives(value.rho, &slope)));
        let rate = Primitive {
            rho: -decay.rho - value.rho * hoop_strain,
            velocity: decay.velocity.map(|decay| -decay * per_rho),
            p: -point.pressure_variation(&decay) - gas.gamma * value.p * hoop_strain,
        };
        if !has_sources(self.case) {
            return rate;
        }
        let source = source_gravity(self.states[volume], &self.gravities[volume]) + formula_source;
        rate + SideState::new(gas, self.states[volume]).primitive_change(gas, source)
    }

    /// v/r, which is a part of div u in an axisymmetric case. Zero in any other.
    pub(super) fn hoop_strain(&self, state: Primitive<f64, D>, position: Vector) -> f64 {
        if self.case.grid.radius.is_some() { state.velocity[D - 1] / position[D - 1] } else { 0.0 }
    }
}
