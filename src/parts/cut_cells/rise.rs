//! What integrated heat does to the fluxes here. The first stage's share in them has not seen it.

use super::profile::shortened;
use super::volumes::Volumes;
use crate::bodies::Beyond;
use crate::grid::Obstacles;
use crate::parts::heating::{on_face, rises_beyond};
use crate::physics::dot;

impl<const D: usize> Volumes<'_, D> {
    /// Raises the pressure in the stage's fluxes by this `share` of each volume's rise.
    pub fn add_rise(&mut self, share: f64, time: f64) {
        let rise_in = |volume: usize| share * self.rises[volume];
        for &number in &self.active {
            let face = &self.grid.faces[number];
            let (own, area) = (rise_in(face.volume), shortened::<D>(face.area));
            let outflow = |volume: usize| dot(self.ahead[volume].momentum, area);
            // A wall passes no energy, and neither does it pass any mass.
            let open = if self.fluxes[number].rho == 0.0 { 0.0 } else { outflow(face.volume) };
            let (rise, outflow) = match face.beyond {
                Beyond::Gas { volume, .. } => {
                    let pressures = [face.volume, volume].map(|volume| self.ahead[volume].energy);
                    (on_face([own, rise_in(volume)], pressures), 0.5 * (outflow(face.volume) + outflow(volume)))
                }
                Beyond::Side { number } if !rises_beyond(self.case, number, face.centre, time) => continue,
                Beyond::Side { .. } | Beyond::Body { .. } => (own, open),
            };
            (0..D).for_each(|axis| self.fluxes[number].momentum[axis] += rise * area[axis]);
            self.fluxes[number].energy += rise * self.case.gas.enthalpy_per_theta() * outflow;
        }
        for volume in (0..self.grid.own).filter(|&volume| self.grid.volumes[volume].clearance < Obstacles::SWEPT) {
            let force = self.fits[volume].closure.map(|area| rise_in(volume) * area);
            (0..D).for_each(|axis| self.sources[volume].momentum[axis] += force[axis]);
        }
    }
}
