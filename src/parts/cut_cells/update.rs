//! The update of the volumes, their repair, and the fluxes that the swept cells share with them.

use super::fluxes::{Instant, Kind};
use super::profile;
use super::volumes::{GridFace, Volumes};
use crate::block::{Trouble, Update, mark};
use crate::bodies::Beyond;
use crate::grid::{Field, Index, Obstacles};
use crate::physics::{Conserved, TimedFlux};
use crate::sweep::rows::{set_state, state_at};
use crate::sweep::{Keep, Kept, Slot};

impl<const D: usize> Volumes<'_, D> {
    /// Gives the grid's faces their flux in the slot that is `used`, and what `keep` has of it in the other.
    pub fn hand_over(&self, keep: Keep, used: Slot, fluxes: &mut [Kept]) {
        for &GridFace { face, axis, index } in &self.grid_faces {
            let now = self.fluxes[face] * self.grid.faces[face].area[axis].recip();
            set_state(&mut fluxes[axis][used], index, now);
            for slot in keep.written().filter(|&slot| slot != used) {
                set_state(
                    &mut fluxes[axis][slot],
                    index,
                    keep[slot].part_of(TimedFlux { now, change: Conserved::zero() }),
                );
            }
        }
    }

    /// The source of an own volume less what leaves it, times its size.
    pub(super) fn gain(&self, volume: usize) -> Conserved<f64, D> {
        self.grid.volumes[volume]
            .faces
            .iter()
            .fold(self.sources[volume], |gain, &(face, sign)| gain - self.fluxes[face] * sign)
    }

    pub fn update(&self, update: &Update, result: &mut Field, marks: &mut Field) -> Trouble {
        let mut trouble = Trouble::default();
        for (number, volume) in self.grid.volumes[..self.grid.own].iter().enumerate() {
            if volume.clearance < Obstacles::SWEPT {
                let before = state_at::<D>(update.start, volume.cell);
                let step_start = update.blend.map_or(before, |(start, _)| state_at(start, volume.cell));
                let after = update.finished(before + self.gain(number) * (update.dt / volume.size), step_start);
                set_state(result, volume.cell, after);
                update.mark_suspects(before, after, 1, volume.cell, marks, &mut trouble);
            }
        }
        trouble
    }

    /// The cells that hold the own volumes' states.
    pub fn cells(&self) -> impl Iterator<Item = Index> {
        self.grid.volumes[..self.grid.own].iter().map(|volume| volume.cell)
    }

    pub fn load_marks(&mut self, marks: &Field) {
        for (is_marked, volume) in self.marks.iter_mut().zip(&self.grid.volumes[..self.grid.own]) {
            *is_marked = marks.get(0, volume.cell) != mark::NONE;
        }
    }

    /// Gives all faces of the marked volumes the first-order flux of the loaded states.
    pub fn repair(&mut self, time: f64, dt: f64) {
        self.ahead
            .iter_mut()
            .zip(&self.states)
            .for_each(|(ahead, &state)| *ahead = profile::values(self.case.gas.primitive(state)));
        let instant = Instant { time, dt, kind: Kind::FirstOrder };
        for place in 0..self.active.len() {
            let (number, face) = (self.active[place], &self.grid.faces[self.active[place]]);
            if self.marks[face.volume] || matches!(face.beyond, Beyond::Gas { volume, .. } if self.marks[volume]) {
                // A side's formulas have been checked with the stage's own fluxes.
                self.fluxes[number] = self.flux(number, instant).unwrap_or(self.fluxes[number]);
            }
        }
        for volume in 0..self.grid.own {
            if self.marks[volume] {
                self.sources[volume] = self.source(volume, instant, self.of_formulas(volume, self.ahead[volume], time));
            }
        }
    }
}
