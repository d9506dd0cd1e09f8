//! Stress and conduction between the volumes near bodies.

use super::composition::VolumeSpecies;
use super::flux_request::{FluxKind, FluxRequest};
use super::profile::{LinearProfile, ViscousProfile, ViscousVariables, change_over};
use super::shape::volume_beyond_or_own;
use super::volumes::Volumes;
use crate::bodies::Beyond;
use crate::bodies::vector::{Vector, difference};
use crate::failure::Failure;
use crate::parts::mixture::LocalGas;
use crate::parts::species::{FluxValues, stress};
use crate::physics::{Conserved, Primitive};

impl<const D: usize> Volumes<'_, D> {
    /// The species, if stress and conduction depend on the composition.
    fn unlike_gases(&self) -> Option<&VolumeSpecies<'_>> {
        self.species.as_ref().filter(|species| species.mixture.has_own_stress())
    }

    /// The gas and its viscosities between two volumes, where θ = p/ρ is as given. None for an inviscid flux.
    pub(super) fn local_gas(
        &self,
        volumes: [usize; 2],
        theta: f64,
        position: Vector,
        request: FluxRequest,
    ) -> Result<Option<LocalGas>, Failure> {
        let Some(laws) = &self.viscosity else { return Ok(None) };
        if request.kind != FluxKind::Full {
            return Ok(None);
        }
        if let Some(species) = self.unlike_gases() {
            return Ok(species.gas_between(volumes));
        }
        let gas = self.case.gas;
        let viscosities = laws.checked_at(theta, || position, request.time)?;
        Ok(Some(LocalGas { gas, viscosities, temperature: theta / gas.gas_constant }))
    }

    /// A volume's profile of u and T, with ∇T = (∇p - θ ∇ρ) / ρR. Among unlike gases T has no slope.
    pub(super) fn viscous_profile(&self, volume: usize) -> ViscousProfile<D> {
        let LinearProfile { value, gradient, .. } = &self.profiles[volume];
        let mixture = self.unlike_gases().and_then(|species| species.gas_between([volume; 2]));
        let theta = value.p / value.rho;
        let temperature_per_p = (value.rho * self.case.gas.gas_constant).recip();
        let temperature = mixture.map_or(value.p * temperature_per_p, |mixture| mixture.temperature);
        let gradient = gradient.map(|slope| ViscousVariables {
            velocity: slope.velocity,
            temperature: if mixture.is_some() { 0.0 } else { (slope.p - theta * slope.rho) * temperature_per_p },
        });
        ViscousProfile { value: ViscousVariables { velocity: value.velocity, temperature }, gradient }
    }

    /// Per unit area, through a face that has this `state` and is not on a wall.
    ///
    /// The gradient on the face is the mean of the two volumes' gradients, corrected along the normal so that it agrees
    /// with the difference of their values. On a side of the domain it is that of the one volume.
    pub(super) fn viscous_flux(
        &self,
        number: usize,
        state: Primitive<f64, D>,
        request: FluxRequest,
    ) -> Result<Conserved<f64, D>, Failure> {
        let face = &self.grid.faces[number];
        let volumes = [face.volume, volume_beyond_or_own(face)];
        let Some(local) = self.local_gas(volumes, state.p / state.rho, face.centre, request)? else {
            return Ok(Conserved::zero());
        };
        let axis = (0..D).find(|&axis| face.area[axis] != 0.0).unwrap_or(0);
        let own = self.viscous_profile(face.volume);
        let mut gradient = own.gradient;
        if let Beyond::Gas { volume, arm, .. } = face.beyond {
            let other = self.viscous_profile(volume);
            let distance = difference(face.arm, arm);
            gradient = std::array::from_fn(|along| (own.gradient[along] + other.gradient[along]) * 0.5);
            let missed = other.value - own.value - change_over(&gradient, distance);
            let gap = distance[axis].max(0.5 * self.case.grid.width(axis, face.cell[axis]));
            gradient[axis] = gradient[axis] + missed * gap.recip();
        }
        let slopes = gradient.map(|slope| slope.velocity);
        let hoop_strain = self.hoop_strain(state, face.centre);
        let mut flux = stress(&local, axis, state.velocity, slopes, gradient[axis].temperature, hoop_strain);
        let diffused_enthalpy = match &self.species {
            Some(species) => species.diffuse(self.case, face, &mut FluxValues::default()) / face.area[axis],
            None => 0.0,
        };
        flux.energy += diffused_enthalpy;
        Ok(flux)
    }
}
