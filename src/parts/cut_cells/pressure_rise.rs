//! What integrated heat does to the fluxes near bodies.
//!
//! The second stage's fluxes have a share of the first stage's, which were found before that stage's heat had raised
//! the pressure. That share gets the flux of the rise δp here: δp A in the momentum, and γ/(γ - 1) δp u·A in the
//! energy.

use super::shape::truncated;
use super::volumes::{Volumes, unswept_volumes};
use crate::bodies::Beyond;
use crate::parts::heating::{rise_continues_beyond, rise_on_face};
use crate::physics::dot;

impl<const D: usize> Volumes<'_, D> {
    /// Raises the pressure in the stage's fluxes and hoop forces by this `share` of each volume's rise.
    pub fn add_pressure_rise(&mut self, share: f64, time: f64) {
        let rise_in = |volume: usize| share * self.pressure_rises[volume];
        for &number in &self.active_faces {
            let face = &self.grid.faces[number];
            let area = truncated::<D>(face.area);
            let outflow_of = |volume: usize| dot(self.predicted[volume].velocity, area);
            let mut rise = rise_in(face.volume);
            let outflow = match face.beyond {
                Beyond::Gas { volume, .. } => {
                    let pressures = [face.volume, volume].map(|volume| self.predicted[volume].p);
                    rise = rise_on_face([rise, rise_in(volume)], pressures);
                    0.5 * (outflow_of(face.volume) + outflow_of(volume))
                }
                Beyond::Side { number: side } if !rise_continues_beyond(self.case, side, face.centre, time) => continue,
                // A face that passes no mass is a wall, and must pass no energy either.
                _ if self.fluxes[number].rho == 0.0 => 0.0,
                _ => outflow_of(face.volume),
            };
            for axis in 0..D {
                self.fluxes[number].momentum[axis] += rise * area[axis];
            }
            self.fluxes[number].energy += rise * self.case.gas.enthalpy_per_theta() * outflow;
        }
        for (volume, _) in unswept_volumes(&self.grid) {
            for axis in 0..D {
                self.sources[volume].momentum[axis] += rise_in(volume) * self.shapes[volume].area_sum[axis];
            }
        }
    }
}
