//! Well-balanced gravity near bodies: finding the errors that the scheme makes in the case's atmosphere at rest, and
//! taking them out.

use super::fluxes::{Instant, Kind};
use super::profile::{Values, primitive, values};
use super::volumes::{Volumes, placeholder};
use crate::bodies::Beyond;
use crate::case::Averager;
use crate::equilibrium::{Atmosphere, SideSample, VolumeErrors};
use crate::grid::{Index, Obstacles};
use crate::parts::sides::{Bias, SideKind, Surroundings};
use crate::physics::{Conserved, Primitive};
use std::rc::Rc;

const AT_REST: Instant = Instant { time: 0.0, dt: 0.0, kind: Kind::Inviscid };

impl<const D: usize> Volumes<'_, D> {
    /// Gives the own volumes the atmosphere's state, and marks those that are out of balance. `is_balanced` tells that
    /// for the block's cells.
    pub(super) fn load_atmosphere(&mut self, atmosphere: &Atmosphere, is_balanced: impl Fn(Index) -> bool) {
        let case = self.case;
        let mut averager = Averager::new(&case.grid, case.gas, case.scheme.order);
        for (number, volume) in self.grid.volumes[..self.grid.own].iter().enumerate() {
            // A cut volume starts with the value at its centroid.
            let air = match volume.clearance {
                0 => atmosphere.at(volume.centroid),
                _ => atmosphere.average(&mut averager, volume.cell),
            };
            self.states[number] = air.map_or(placeholder(), |air| case.gas.conserved(air.state()));
            self.marks[number] = air.is_none() || !is_balanced(volume.cell);
        }
    }

    /// Once all volumes have the atmosphere's profiles. It leaves the fluxes without their errors, ready to be handed over.
    pub fn find_errors(&mut self, atmosphere: &Atmosphere) -> VolumeErrors<D> {
        let in_balance = |(&air, &is_marked): (&Values<D>, &bool)| (!is_marked).then(|| primitive(air));
        let air: Vec<_> = self.ahead.iter().zip(&self.marks).map(in_balance).collect();
        // Formulas in `source` rightly stir the gas, so their share is no error.
        let rates = (0..air.len()).map(|volume| primitive(self.rate(volume, Conserved::zero()))).collect();
        for place in 0..self.active.len() {
            let face = self.active[place];
            if !matches!(self.grid.faces[face].beyond, Beyond::Side { .. }) {
                self.fluxes[face] = self.flux(face, AT_REST).unwrap_or(Conserved::zero());
            }
        }
        let mut sides = Vec::new();
        for place in 0..self.side_faces.len() {
            let number = self.side_faces[place].face;
            let face = &self.grid.faces[number];
            let found = primitive(self.inner_side(face, AT_REST));
            let exact = air[face.volume].and(atmosphere.at(face.centre)).map_or(found, |air| air.state());
            self.side_faces[place].bias = Bias::between(exact, found);
            self.fluxes[number] = self.flux_at_rest(place, found, exact);
            sides.push(SideSample { exact, found });
        }

        // No mass or energy should cross a face. The pressures stay, and what they leave over is the source's error.
        let fluxes = self.fluxes.iter().map(|&flux| Conserved { momentum: [0.0; D], ..flux }).collect();
        self.fluxes.iter_mut().for_each(|flux| (flux.rho, flux.energy) = (0.0, 0.0));
        let mut sources = self.sources.clone();
        for volume in 0..self.grid.own {
            if self.grid.volumes[volume].clearance < Obstacles::SWEPT {
                self.sources[volume] = self.source(volume, AT_REST, Conserved::zero());
                sources[volume] = self.gain(volume);
            }
        }
        VolumeErrors { air, rates, sources, fluxes, sides }
    }

    /// Through one of the faces on a side, if that prescribed the atmosphere's own `air`.
    fn flux_at_rest(&self, place: usize, inner: Primitive<f64, D>, air: Primitive<f64, D>) -> Conserved<f64, D> {
        let on_side = &self.side_faces[place];
        let flux = match self.kind_of(on_side, 0.0) {
            Ok((_, kind @ (SideKind::Inflow | SideKind::Farfield))) => {
                let outer = kind.face_gas(&self.case.gas, on_side.facing(), &Surroundings::of(inner, Some(air))).state;
                self.flux_to(on_side.face, values(outer), AT_REST)
            }
            Ok((_, kind)) if kind.holds_pressure() => self.flux_to(on_side.face, values(inner), AT_REST),
            _ => self.outer_flux(on_side.face, AT_REST),
        };
        flux.unwrap_or(Conserved::zero())
    }

    /// From here on, each stage takes these `errors` out.
    pub(super) fn allow_for(&mut self, errors: Rc<VolumeErrors<D>>) {
        for (on_side, sample) in self.side_faces.iter_mut().zip(&errors.sides) {
            on_side.bias = Bias::between(sample.exact, sample.found);
        }
        self.errors_at_rest = Some(errors);
    }

    fn share_of(&self, errors: &VolumeErrors<D>, volume: usize) -> f64 {
        errors.share(volume, primitive(self.profiles[volume].value))
    }

    pub(super) fn rate_error(&self, volume: usize) -> Values<D> {
        let Some(errors) = &self.errors_at_rest else { return Values::zero() };
        values(errors.rates[volume]) * self.share_of(errors, volume)
    }

    pub(super) fn source_error(&self, volume: usize) -> Conserved<f64, D> {
        let Some(errors) = &self.errors_at_rest else { return Conserved::zero() };
        errors.sources[volume] * self.share_of(errors, volume)
    }

    pub(super) fn flux_error(&self, face: usize) -> Conserved<f64, D> {
        let Some(errors) = &self.errors_at_rest else { return Conserved::zero() };
        let own = self.grid.faces[face].volume;
        let other = if let Beyond::Gas { volume, .. } = self.grid.faces[face].beyond { volume } else { own };
        errors.fluxes[face] * self.share_of(errors, own).min(self.share_of(errors, other))
    }
}
