//! Stress and conduction between the volumes near bodies.

use super::fluxes::{Instant, Kind};
use super::profile::{Profile, Values};
use super::volumes::Volumes;
use crate::bodies::Beyond;
use crate::bodies::vector::{Vector, difference};
use crate::failure::Failure;
use crate::parts::mixture::LocalGas;
use crate::parts::species::{FluxValues, stress};
use crate::physics::Conserved;

impl<const D: usize> Volumes<'_, D> {
    /// The gas between two volumes, where its θ is as given. None in inviscid flow.
    pub(super) fn local(
        &self,
        volumes: [usize; 2],
        theta: f64,
        position: Vector,
        instant: Instant,
    ) -> Result<Option<LocalGas>, Failure> {
        let (Some(laws), Kind::Full) = (&self.viscosity, instant.kind) else { return Ok(None) };
        if let Some(mixed) = self.species.as_ref().and_then(|species| species.between(volumes)) {
            return Ok(mixed);
        }
        let gas = self.case.gas;
        let viscosities = laws.checked_at(theta, || position, instant.time)?;
        Ok(Some(LocalGas { gas, viscosities, temperature: theta / gas.gas_constant }))
    }

    /// A volume's profile with the temperature in the place of p. It has no slope among unlike gases.
    pub(super) fn thermal(&self, volume: usize) -> Profile<D> {
        let (profile, mixed) =
            (&self.profiles[volume], self.species.as_ref().and_then(|species| species.between([volume; 2])).flatten());
        let (theta, per_constant) =
            (profile.value.energy / profile.value.rho, (profile.value.rho * self.case.gas.gas_constant).recip());
        let warming =
            |slope: Values<D>| if mixed.is_some() { 0.0 } else { (slope.energy - theta * slope.rho) * per_constant };
        let temperature = mixed.map_or(profile.value.energy * per_constant, |local| local.temperature);
        let gradient = profile.gradient.map(|slope| Conserved { energy: warming(slope), ..slope });
        Profile { value: Conserved { energy: temperature, ..profile.value }, gradient, ..*profile }
    }

    /// For each unit of area. Its gradient is the mean of both sides', changed along the normal to agree with their difference.
    pub(super) fn viscous_flux(
        &self,
        number: usize,
        at: Values<D>,
        instant: Instant,
    ) -> Result<Conserved<f64, D>, Failure> {
        let face = &self.grid.faces[number];
        let other = if let Beyond::Gas { volume, .. } = face.beyond { volume } else { face.volume };
        let Some(local) = self.local([face.volume, other], at.energy / at.rho, face.centre, instant)? else {
            return Ok(Conserved::zero());
        };
        let (axis, Profile { value, mut gradient, .. }) =
            ((0..D).find(|&axis| face.area[axis] != 0.0).unwrap_or(0), self.thermal(face.volume));
        if let Beyond::Gas { arm, .. } = face.beyond {
            let (other, distance) = (self.thermal(other), difference(face.arm, arm));
            gradient = std::array::from_fn(|along| (gradient[along] + other.gradient[along]) * 0.5);
            let missed = other.value - value - Profile { gradient, ..other }.rise(distance);
            let gap = distance[axis].max(0.5 * self.case.grid.width(axis, face.cell[axis]));
            gradient[axis] = gradient[axis] + missed * gap.recip();
        }
        let slopes = gradient.map(|slope| slope.momentum);
        let mut flux =
            stress(&local, (axis, at.momentum), slopes, gradient[axis].energy, self.spreading(at, face.centre));
        flux.energy += self
            .species
            .as_ref()
            .map_or(0.0, |species| species.diffuse(self.case, face, &mut FluxValues::default()) / face.area[axis]);
        Ok(flux)
    }
}
