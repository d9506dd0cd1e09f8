//! The update of the volumes, their repair, and the fluxes that the swept cells share with them.

use super::flux_request::{FluxKind, FluxRequest};
use super::shape::volume_beyond_or_own;
use super::volumes::{GridFace, Volumes, own_volumes, unswept_volumes};
use crate::block::{Trouble, Update, mark};
use crate::grid::{Field, Index};
use crate::physics::{Conserved, TimedFlux};
use crate::sweep::rows::{set_state, state_at};
use crate::sweep::{Keep, Kept, Slot};

impl<const D: usize> Volumes<'_, D> {
    /// Writes the fluxes of the grid faces into the block's `fluxes`, so that the swept cells take the same ones. The
    /// `used` slot gets the flux itself. The other gets what `keep` asks of a flux that is constant in time.
    pub fn write_grid_fluxes(&self, keep: Keep, used: Slot, fluxes: &mut [Kept]) {
        for &GridFace { face, axis, index } in &self.grid_faces {
            let now = self.fluxes[face] * self.grid.faces[face].area[axis].recip();
            set_state(&mut fluxes[axis][used], index, now);
            for slot in keep.written().filter(|&slot| slot != used) {
                let constant = TimedFlux { now, change: Conserved::zero() };
                set_state(&mut fluxes[axis][slot], index, keep[slot].part_of(constant));
            }
        }
    }

    /// V dW/dt of an own volume: its source less the fluxes out of it.
    pub(super) fn residual(&self, volume: usize) -> Conserved<f64, D> {
        let mut residual = self.sources[volume];
        for &(face, sign) in &self.grid.volumes[volume].faces {
            residual = residual - self.fluxes[face] * sign;
        }
        residual
    }

    /// Writes the new states of the unswept volumes into `result`, and marks those that need a repair.
    pub fn update(&self, update: &Update, result: &mut Field, marks: &mut Field) -> Trouble {
        let mut trouble = Trouble::default();
        for (number, volume) in unswept_volumes(&self.grid) {
            let before = state_at::<D>(update.start, volume.cell);
            let step_start = update.blend.map_or(before, |(start, _)| state_at(start, volume.cell));
            let after = update.finished(before + self.residual(number) * (update.dt / volume.size), step_start);
            set_state(result, volume.cell, after);
            update.mark_suspects(before, after, 1, volume.cell, marks, &mut trouble);
        }
        trouble
    }

    /// The cells that hold the own volumes' states.
    pub fn cells(&self) -> impl Iterator<Item = Index> {
        own_volumes(&self.grid).iter().map(|volume| volume.cell)
    }

    pub fn load_marks(&mut self, marks: &Field) {
        for (is_marked, volume) in self.is_marked.iter_mut().zip(own_volumes(&self.grid)) {
            *is_marked = marks.get(0, volume.cell) != mark::NONE;
        }
    }

    /// Gives the marked volumes the first-order fluxes and sources of the loaded states.
    pub fn repair(&mut self, time: f64, dt: f64) {
        for (predicted, &state) in self.predicted.iter_mut().zip(&self.states) {
            *predicted = self.case.gas.primitive(state);
        }
        let request = FluxRequest { time, dt, kind: FluxKind::FirstOrder };
        for &number in &self.active_faces {
            let face = &self.grid.faces[number];
            if self.is_marked[face.volume] || self.is_marked[volume_beyond_or_own(face)] {
                // A side's formulas have been checked with the stage's own fluxes, so no failure is reported here.
                self.fluxes[number] = self.flux(number, request).unwrap_or(self.fluxes[number]);
            }
        }
        for volume in 0..self.grid.own {
            if self.is_marked[volume] {
                self.sources[volume] = self.source(volume, request);
            }
        }
    }
}
