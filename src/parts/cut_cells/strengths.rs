//! The strengths of the faces that the sweep leaves out.

use super::profile;
use super::volumes::{GridFace, Volumes};
use crate::grid::Field;
use crate::reconstruction::MAX_LANES;
use crate::scheme::first_strengths::strength_of_sides;
use crate::simd::lane_bits;
use crate::sweep::rows::frame;

impl<const D: usize> Volumes<'_, D> {
    /// Replaces what a sweep has left on the faces that it leaves out, since the stencils around add them up.
    pub fn set_strengths(&self, strengths: &mut [Field]) {
        for (axis, field) in strengths.iter_mut().enumerate() {
            for strip in self.block.faces(axis).tiles([MAX_LANES, 1, 1]) {
                let left_out = !self.grid.obstacles.swept_faces(strip.low, axis) & lane_bits(strip.len());
                if left_out == 0 {
                    continue;
                }
                for component in 0..field.shape().components {
                    let row = field.row_mut(component, strip.low, strip.len()).iter_mut().enumerate();
                    row.for_each(|(lane, value)| *value = if left_out >> lane & 1 == 1 { 0.0 } else { *value });
                }
            }
        }
        for &GridFace { face, axis, index } in &self.grid_faces {
            let Some((volumes, sides)) = self.sides(&self.grid.faces[face], |volume| self.profiles[volume].value)
            else {
                continue;
            };
            let sides = sides.map(|side| self.case.gas.conserved(profile::primitive(side)));
            let strength =
                strength_of_sides(self.case, frame::<D>(axis), volumes.map(|volume| self.states[volume]), sides);
            (0..2).for_each(|component| strengths[axis].set(component, index, strength[component]));
        }
    }
}
