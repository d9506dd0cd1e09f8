//! Well-balanced gravity near bodies: finding the errors that the scheme makes in the case's atmosphere at rest, and
//! subtracting them in each stage.

use super::flux_request::{FluxKind, FluxRequest};
use super::shape::volume_beyond_or_own;
use super::side_face::SideFace;
use super::volumes::{Volumes, own_volumes, placeholder, unswept_volumes};
use crate::bodies::Beyond;
use crate::case::Averager;
use crate::equilibrium::{Atmosphere, SideSample, VolumeErrors};
use crate::grid::Index;
use crate::parts::sides::{Bias, SideKind, Surroundings};
use crate::physics::{Conserved, Primitive};
use std::rc::Rc;

const AT_REST: FluxRequest = FluxRequest { time: 0.0, dt: 0.0, kind: FluxKind::Inviscid };

impl<const D: usize> Volumes<'_, D> {
    /// Gives the own volumes the atmosphere's state, and marks those that are out of hydrostatic balance.
    /// `is_balanced` tells that for the block's cells.
    pub(super) fn load_atmosphere(&mut self, atmosphere: &Atmosphere, is_balanced: impl Fn(Index) -> bool) {
        let case = self.case;
        let mut averager = Averager::new(&case.grid, case.gas, case.scheme.order);
        for (number, volume) in own_volumes(&self.grid).iter().enumerate() {
            // As in the initial state, a cut or merged volume has the value at its centroid.
            let at_rest = match volume.clearance {
                0 => atmosphere.at(volume.centroid),
                _ => atmosphere.average(&mut averager, volume.cell),
            };
            self.states[number] = at_rest.map_or(placeholder(), |at_rest| case.gas.conserved(at_rest.state()));
            self.is_marked[number] = at_rest.is_none() || !is_balanced(volume.cell);
        }
    }

    /// All volumes must have the atmosphere's profiles. Afterwards the fluxes are free of their errors, and ready for
    /// [`Self::write_grid_fluxes`].
    pub fn find_errors(&mut self, atmosphere: &Atmosphere) -> VolumeErrors<D> {
        let all_volumes = 0..self.grid.volumes.len();
        let if_balanced = |volume: usize| if self.is_marked[volume] { None } else { Some(self.predicted[volume]) };
        let reference: Vec<_> = all_volumes.clone().map(if_balanced).collect();
        // The case's source formulas are meant to move the gas, so they are left out of the errors.
        let no_formulas = Conserved::zero();
        let rates = all_volumes.map(|volume| self.time_derivative(volume, no_formulas)).collect();

        for &face in &self.active_faces {
            if !matches!(self.grid.faces[face].beyond, Beyond::Side { .. }) {
                self.fluxes[face] = self.flux(face, AT_REST).unwrap_or(Conserved::zero());
            }
        }
        let mut sides = Vec::new();
        for place in 0..self.side_faces.len() {
            let number = self.side_faces[place].face;
            let face = &self.grid.faces[number];
            let reconstructed = self.inner_state(face, AT_REST);
            let exact = match atmosphere.at(face.centre) {
                Some(at_rest) if reference[face.volume].is_some() => at_rest.state(),
                _ => reconstructed,
            };
            self.side_faces[place].bias = Bias::between(exact, reconstructed);
            let sample = SideSample { exact, reconstructed };
            self.fluxes[number] = self.side_flux_at_rest(&self.side_faces[place], sample);
            sides.push(sample);
        }

        // No mass or energy should cross a face, so those fluxes are errors. The fluxes of momentum are the pressures
        // and stay. Whatever of them the sources do not cancel is the sources' error.
        let fluxes = self.fluxes.iter().map(|&flux| Conserved { momentum: [0.0; D], ..flux }).collect();
        for flux in &mut self.fluxes {
            flux.rho = 0.0;
            flux.energy = 0.0;
        }
        let mut sources = self.sources.clone();
        for (volume, _) in unswept_volumes(&self.grid) {
            self.sources[volume] = self.source_with(volume, AT_REST, no_formulas);
            sources[volume] = self.residual(volume);
        }
        VolumeErrors { reference, rates, sources, fluxes, sides }
    }

    /// The flux through a face on a side, if whatever that side prescribes were the atmosphere.
    fn side_flux_at_rest(&self, on_side: &SideFace<D>, sample: SideSample<D>) -> Conserved<f64, D> {
        let inner = sample.reconstructed;
        let flux = match self.kind_of(on_side, 0.0) {
            Ok((_, kind @ (SideKind::Inflow | SideKind::Farfield))) => {
                let around = Surroundings::of(inner, Some(sample.exact));
                let outer = kind.face_gas(&self.case.gas, on_side.facing(), &around).state;
                self.open_side_flux(on_side.face, outer, AT_REST)
            }
            Ok((_, SideKind::Exit { .. } | SideKind::Reservoir(_))) => {
                self.open_side_flux(on_side.face, inner, AT_REST)
            }
            // Only for a side that drives no flow, since this flux counts as an error and is subtracted.
            Ok((_, SideKind::Slip | SideKind::Wall(_) | SideKind::Outflow)) | Err(_) => {
                self.boundary_flux(on_side.face, AT_REST)
            }
        };
        flux.unwrap_or(Conserved::zero())
    }

    /// From here on, each stage subtracts these `errors`.
    pub(super) fn set_errors_at_rest(&mut self, errors: Rc<VolumeErrors<D>>) {
        for (on_side, sample) in self.side_faces.iter_mut().zip(&errors.sides) {
            on_side.bias = Bias::between(sample.exact, sample.reconstructed);
        }
        self.errors_at_rest = Some(errors);
    }

    fn error_weight(&self, errors: &VolumeErrors<D>, volume: usize) -> f64 {
        errors.weight(volume, self.profiles[volume].value)
    }

    pub(super) fn rate_error(&self, volume: usize) -> Primitive<f64, D> {
        let Some(errors) = &self.errors_at_rest else { return Primitive::zero() };
        errors.rates[volume] * self.error_weight(errors, volume)
    }

    pub(super) fn source_error(&self, volume: usize) -> Conserved<f64, D> {
        let Some(errors) = &self.errors_at_rest else { return Conserved::zero() };
        errors.sources[volume] * self.error_weight(errors, volume)
    }

    pub(super) fn flux_error(&self, number: usize) -> Conserved<f64, D> {
        let Some(errors) = &self.errors_at_rest else { return Conserved::zero() };
        let face = &self.grid.faces[number];
        let weight = self.error_weight(errors, face.volume).min(self.error_weight(errors, volume_beyond_or_own(face)));
        errors.fluxes[number] * weight
    }
}
