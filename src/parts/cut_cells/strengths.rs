//! The discontinuity strengths of the faces that the sweep leaves out. The sensors of the swept cells around read them.

use super::volumes::{GridFace, Volumes};
use crate::bodies::Beyond;
use crate::grid::Field;
use crate::reconstruction::MAX_LANES;
use crate::scheme::first_strengths::strength_of_sides;
use crate::simd::lane_bits;
use crate::sweep::rows::frame;

impl<const D: usize> Volumes<'_, D> {
    /// Replaces whatever a sweep has left on those faces. A grid face gets the strength of the jump between its two
    /// states, and any other gets zero.
    pub fn set_strengths(&self, strengths: &mut [Field]) {
        self.clear_unswept_faces(strengths);
        for &GridFace { face, axis, index } in &self.grid_faces {
            let face = &self.grid.faces[face];
            let Beyond::Gas { volume, arm, .. } = face.beyond else { continue };
            let volumes = [face.volume, volume];
            let means = volumes.map(|volume| self.states[volume]);
            let states = self.face_states(volumes, [face.arm, arm], |volume| self.profiles[volume].value);
            let states = states.map(|state| self.case.gas.conserved(state));
            let strength = strength_of_sides(self.case, frame::<D>(axis), means, states);
            (0..2).for_each(|component| strengths[axis].set(component, index, strength[component]));
        }
    }

    fn clear_unswept_faces(&self, strengths: &mut [Field]) {
        for (axis, field) in strengths.iter_mut().enumerate() {
            for strip in self.block.faces(axis).tiles([MAX_LANES, 1, 1]) {
                let unswept = !self.grid.obstacles.swept_faces(strip.low, axis) & lane_bits(strip.len());
                if unswept == 0 {
                    continue;
                }
                for component in 0..field.shape().components {
                    for (lane, value) in field.row_mut(component, strip.low, strip.len()).iter_mut().enumerate() {
                        *value = if unswept >> lane & 1 == 1 { 0.0 } else { *value };
                    }
                }
            }
        }
    }
}
