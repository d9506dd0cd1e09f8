//! A stage's fluxes, and the upwind flux between two volumes.

use super::flux_request::{FluxKind, FluxRequest};
use super::profile::{LinearProfile, positive_or};
use super::volumes::{Volumes, unswept_volumes};
use crate::bodies::vector::{Vector, difference};
use crate::bodies::{Beyond, Face};
use crate::failure::Failure;
use crate::physics::{Conserved, Primitive, SideState, dot, flux_hllc, flux_lax_friedrichs};
use crate::scheme::stages::Stage;
use crate::sweep::rows::{frame, unframed};

/// The weight of the neighbour's own value in a face's state, which makes the profile a parabola on a uniform grid
/// (Burg's U-MUSCL, 2005).
const KAPPA: f64 = 1.0 / 3.0;
/// In smooth flow, the jump of the normal velocity at a face is scaled by the Mach number, but by no less than this
/// (the low-Mach correction of Thornber and others, 2008).
const LEAST_UPWINDING: f64 = 0.25;

/// What the update applies: the stage's `new` flux or source, with a share of that of the stage before.
#[inline]
fn blend<const D: usize>(stage: &Stage, earlier: Conserved<f64, D>, new: Conserved<f64, D>) -> Conserved<f64, D> {
    let share = stage.halves.earlier;
    if share == 0.0 { new } else { new + (earlier - new) * share }
}

impl<const D: usize> Volumes<'_, D> {
    /// For a stage whose input is loaded, and is that of this `time`. If a formula fails on a face, the other faces
    /// still get their fluxes, and the first failure is returned.
    pub fn find_fluxes_and_sources(&mut self, stage: &Stage, time: f64, dt: f64) -> Result<(), Failure> {
        let lead = stage.halves.lead * dt;
        self.predict(time, lead);
        let request = FluxRequest::full(time + lead, dt);
        let mut first_failure = None;
        for &face in &self.active_faces {
            let flux = self.flux(face, request).unwrap_or_else(|failure| {
                first_failure.get_or_insert(failure);
                Conserved::zero()
            });
            self.fluxes[face] = blend(stage, self.fluxes[face], flux - self.flux_error(face));
        }
        for (volume, _) in unswept_volumes(&self.grid) {
            let source = self.source(volume, request) - self.source_error(volume);
            self.sources[volume] = blend(stage, self.sources[volume], source);
        }
        first_failure.map_or(Ok(()), Err)
    }

    /// The flux out of a face's volume, times the face's area.
    pub(super) fn flux(&self, number: usize, request: FluxRequest) -> Result<Conserved<f64, D>, Failure> {
        let face = &self.grid.faces[number];
        let Beyond::Gas { volume, axis, arm } = face.beyond else { return self.boundary_flux(number, request) };
        let area = face.area[axis];
        let volumes = [face.volume, volume];
        if request.kind == FluxKind::FirstOrder {
            let means = volumes.map(|volume| self.predicted[volume]);
            return Ok(self.upwind_flux(means, axis, 1.0, request.kind) * area);
        }
        let mut states = self.face_states(volumes, [face.arm, arm], |volume| self.predicted[volume]);
        let [low, high] = volumes.map(|volume| &self.profiles[volume]);

        let mean = (states[0] + states[1]) * 0.5;
        let mach = (dot(mean.velocity, mean.velocity) * mean.rho / (self.case.gas.gamma * mean.p)).sqrt();
        let upwinding = mach.clamp(LEAST_UPWINDING, 1.0).max(low.roughness).max(high.roughness);
        for state in &mut states {
            state.velocity[axis] = mean.velocity[axis] + upwinding * (state.velocity[axis] - mean.velocity[axis]);
        }
        let flux = self.upwind_flux(states, axis, low.hll_share.max(high.hll_share), request.kind);
        Ok((flux + self.viscous_flux(number, mean, request)?) * area)
    }

    /// The states on the low and the high side of the face between two `volumes`. The `arms` lead from their centroids
    /// to the face, and `at_centroid` gives the value of a volume to extrapolate from.
    pub(super) fn face_states(
        &self,
        volumes: [usize; 2],
        arms: [Vector; 2],
        at_centroid: impl Fn(usize) -> Primitive<f64, D>,
    ) -> [Primitive<f64, D>; 2] {
        let extrapolate = |own: usize, other: usize| {
            let profile = &self.profiles[volumes[own]];
            let distance = difference(arms[own], arms[other]);
            // What the linear profile misses at the other centroid, and how far the face lies on the way there.
            let missed = self.profiles[volumes[other]].value - profile.value - profile.change_over(distance);
            let fraction = (dot(arms[own], distance) / dot(distance, distance)).clamp(0.0, 1.0);
            let weight = KAPPA * (1.0 - profile.roughness) * fraction;
            let origin = at_centroid(volumes[own]);
            positive_or(origin + profile.change_over(arms[own]) + missed * weight, origin)
        };
        [extrapolate(0, 1), extrapolate(1, 0)]
    }

    /// The predicted state on the inner side of a face on a body or on a side of the domain.
    pub(super) fn inner_state(&self, face: &Face, request: FluxRequest) -> Primitive<f64, D> {
        let origin = self.predicted[face.volume];
        positive_or(origin + self.profile(face.volume, request).change_over(face.arm), origin)
    }

    /// A volume's profile, which is flat for a first-order flux.
    pub(super) fn profile(&self, volume: usize, request: FluxRequest) -> LinearProfile<D> {
        match request.kind {
            FluxKind::FirstOrder => LinearProfile::flat(self.predicted[volume]),
            FluxKind::Full | FluxKind::Inviscid => self.profiles[volume],
        }
    }

    /// The flux along `axis` per unit area, between the `states` on the low and the high side of a face.
    pub(super) fn upwind_flux(
        &self,
        states: [Primitive<f64, D>; 2],
        axis: usize,
        hll_share: f64,
        kind: FluxKind,
    ) -> Conserved<f64, D> {
        let gas = &self.case.gas;
        let [left, right] = states.map(|state| gas.conserved(state.permuted(frame(axis))));
        let [left, right] = &SideState::pair(gas, left, right);
        let flux = match kind {
            FluxKind::FirstOrder => flux_lax_friedrichs(gas, left, right),
            FluxKind::Full | FluxKind::Inviscid => flux_hllc(gas, left, right, hll_share),
        };
        unframed(flux, axis)
    }
}
