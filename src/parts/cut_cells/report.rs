//! What the outputs need of the volumes, from the cells that were last loaded.

use super::fluxes::{Instant, Kind, outward};
use super::sides::Outside;
use super::volumes::Volumes;
use crate::block::{Surface, Totals, VolumeSample, WallPiece};
use crate::bodies::Beyond;
use crate::bodies::vector::length;
use crate::grid::{Index, Obstacles};
use crate::physics::Conserved;

fn lengthened<const D: usize>(vector: [f64; D]) -> [f64; 3] {
    [0, 1, 2].map(|axis| vector.get(axis).copied().unwrap_or(0.0))
}

impl<const D: usize> Volumes<'_, D> {
    /// The mean over a cell's gas, and NaN if it has none. None for a plain cell.
    pub fn mean_in(&self, cell: Index) -> Option<Conserved<f64, D>> {
        let [first, others @ ..] = self.grid.shares(cell)? else {
            return Some(super::volumes::placeholder() * f64::NAN);
        };
        let (base, whole) =
            (self.states[first.volume], first.fraction + others.iter().map(|share| share.fraction).sum::<f64>());
        Some(
            others
                .iter()
                .fold(base, |mean, share| mean + (self.states[share.volume] - base) * (share.fraction / whole)),
        )
    }

    /// Adds the volumes that the differences of [`Totals::include_cells`] do not fit.
    pub fn add_totals(&self, totals: &mut Totals) {
        let own = self.grid.volumes[..self.grid.own].iter().zip(self.states.iter().zip(&self.profiles));
        totals.include_volumes(own.filter(|(volume, _)| volume.clearance <= Obstacles::SWEPT).map(
            |(volume, (&state, profile))| {
                let velocity_slopes = profile.gradient.map(|slope| slope.momentum);
                VolumeSample { size: volume.size, state, p: profile.value.energy, velocity_slopes }
            },
        ));
    }

    /// The stress and the heat are those that a step of length `dt` would take.
    pub fn visit_walls(&self, time: f64, dt: f64, take: &mut dyn FnMut(WallPiece)) {
        let instant = Instant { time, dt, kind: Kind::Full };
        for place in 0..self.active.len() {
            let (number, face) = (self.active[place], &self.grid.faces[self.active[place]]);
            let (surface, twist) = match face.beyond {
                Beyond::Body { number, twist } => (Surface::Body(number), twist),
                Beyond::Side { number } => (Surface::Side(number), [0.0; 3]),
                Beyond::Gas { .. } => continue,
            };
            // The next step reports a formula that has gone wrong.
            let Ok(Outside::Wall(wall)) = self.outside(number, instant) else { continue };
            let (cell, centre, area, normal) =
                (face.cell, face.centre, length(face.area), lengthened(outward::<D>(face).map(|n| 0.0 - n)));
            if let Some(load) = self.load_on(number, wall, instant).ok().filter(|_| area > 0.0) {
                let (p, shear, heat_flux) = (load.p, lengthened(load.shear), load.heat);
                take(WallPiece {
                    surface,
                    is_no_slip: wall.is_some(),
                    cell,
                    centre,
                    area,
                    normal,
                    twist,
                    p,
                    shear,
                    heat_flux,
                });
            }
        }
    }
}
