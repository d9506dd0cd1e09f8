//! The order in which the sides of a block fill its halo, which decides what its corners hold.

use super::fill::GhostInputs;
use super::kind::SideKind;
use super::patch::SidePatch;
use crate::grid::Field;

/// `patches` are in the order in which they fill. Each fills its whole side of the halo, corners included.
pub fn fill<const D: usize>(
    patches: &[SidePatch<D>],
    inputs: &GhostInputs,
    cells: &mut Field,
    strengths: &mut [Field],
) {
    for of_axis in patches.chunk_by(|a, b| a.axis == b.axis) {
        let axis = of_axis[0].axis;
        let halo = cells.shape().halo[axis];
        // An axis shorter than the halo goes layer by layer, so that each finds its mirror images filled.
        let together = if inputs.case.grid.cells[axis] as i64 >= halo { halo } else { 1 };
        for layers in (0..halo).step_by(together as usize).map(|first| first..first + together) {
            for patch in of_axis {
                patch.fill_cells(inputs, layers.clone(), cells);
                for layer in layers.clone() {
                    patch.fill_strengths(inputs.case, layer, strengths);
                }
            }
        }
    }
    // Three walls meet in a corner of a 3-D box, so the order of the pairs matters. It is that of the sides' numbers.
    let walls =
        || (0..2 * D).filter_map(|side| patches.iter().find(|patch| patch.side() == side && patch.may_be_wall()));
    for first in walls() {
        for second in walls().filter(|second| first.axis < second.axis) {
            average_corners(first, second, inputs, cells);
        }
    }
}

/// The corner between two no-slip walls depends on which fills it last. This takes the mean of both orders, which keeps
/// the symmetry about the diagonal.
fn average_corners<const D: usize>(
    first: &SidePatch<D>,
    second: &SidePatch<D>,
    inputs: &GhostInputs,
    cells: &mut Field,
) {
    let halo = cells.shape().halo[first.axis];
    let mut edge = cells.shape().region();
    for patch in [first, second] {
        edge = edge.with_range(patch.axis, patch.edge..patch.edge + 1);
    }
    for corner in edge.indices() {
        if [first, second].iter().all(|patch| matches!(patch.kind(corner), SideKind::Wall(_))) {
            for column in (1..=halo).map(|layer| second.at(corner, second.edge + second.outward * layer)) {
                first.fill_column(inputs, column, 0..halo, cells, |held, new| (held + new) * 0.5);
            }
        }
    }
}
