//! What the damping of shocks has added to the pending flux of a first stage.
//!
//! Sources that use the state recover the flux from both slots, so both must show the damping. But each stage is damped
//! apart, so the next must find the sweep's own flux there.

use crate::grid::{Index, shifted};
use crate::physics::MAX_STATE_LEN;
use crate::simd::MAX_WIDTH;
use crate::sweep::{Kept, Layout};

#[derive(Default)]
pub struct TwinChanges(Vec<Change>);

struct Change {
    normal: usize,
    face: Index,
    /// In the grid's frame.
    flux: [f64; MAX_STATE_LEN],
}

impl TwinChanges {
    /// With room for every face, since a step must not allocate.
    pub fn with_room(layout: &Layout) -> Self {
        let faces: usize = (0..layout.dimension).map(|axis| layout.block.faces(axis).len()).sum();
        Self(Vec::with_capacity(faces))
    }

    /// For the `lanes` of the vector of faces from `first` on.
    pub fn record(&mut self, normal: usize, first: Index, lanes: u64, rows: &[[f64; MAX_WIDTH]; MAX_STATE_LEN]) {
        for lane in (0..MAX_WIDTH).filter(|lane| lanes >> lane & 1 == 1) {
            self.0.push(Change { normal, face: shifted(first, 0, lane as i64), flux: rows.map(|row| row[lane]) });
        }
    }

    pub fn withdraw(&mut self, fluxes: &mut [Kept]) {
        for Change { normal, face, flux } in self.0.drain(..) {
            let pending = &mut fluxes[normal].pending;
            for component in 0..pending.shape().components {
                pending.set(component, face, pending.get(component, face) - flux[component]);
            }
        }
    }
}
