//! Strengths from cell averages alone, where no sweep has given any.

use super::settings::motion;
use crate::case::Case;
use crate::grid::{Field, shifted};
use crate::physics::{Conserved, Jump, SideState};
use crate::reconstruction::excess;
use crate::sweep::rows::{frame, state_at};

/// For all the block's faces.
pub fn from_averages<const D: usize>(case: &Case, cells: &Field, strengths: &mut [Field]) {
    for (axis, strengths) in strengths.iter_mut().enumerate() {
        for face in cells.shape().owned.faces(axis).indices() {
            let [left, right] = [shifted(face, axis, -1), face].map(|cell| state_at(cells, cell));
            let strength = strength_between::<D>(case, frame(axis), left, right, None);
            (0..2).for_each(|component| strengths.set(component, face, strength[component]));
        }
    }
}

/// σ and z of a face from the averages beside it.
///
/// Parabolas through the averages would jump by a sixth of their `third_difference`. Given that,
/// z tells a smooth profile from a step, and a smooth inflow keeps the scheme's order.
pub fn strength_between<const D: usize>(
    case: &Case,
    frame: [usize; D],
    left: Conserved<f64, D>,
    right: Conserved<f64, D>,
    third_difference: Option<Conserved<f64, D>>,
) -> [f64; 2] {
    let sides = third_difference
        .map(|difference| [-1.0 / 12.0, 1.0 / 12.0].map(|share| (left + right) * 0.5 + difference * share))
        .filter(|sides| sides.iter().all(|&state| case.gas.is_positive(state)));
    let [between_averages, reconstructed] =
        [[left, right], sides.unwrap_or([left, right])].map(|sides| jump(case, frame, sides));
    [between_averages.sigma, excess(reconstructed.total, between_averages.total)]
}

/// The same from the face's reconstructed `sides`.
pub fn strength_of_sides<const D: usize>(
    case: &Case,
    frame: [usize; D],
    averages: [Conserved<f64, D>; 2],
    sides: [Conserved<f64, D>; 2],
) -> [f64; 2] {
    let reconstructed = jump(case, frame, sides);
    [reconstructed.sigma, excess(reconstructed.total, jump(case, frame, averages).total)]
}

fn jump<const D: usize>(case: &Case, frame: [usize; D], sides: [Conserved<f64, D>; 2]) -> Jump<f64> {
    let [left, right] = sides.map(|state| SideState::new(&case.gas, state.permuted(frame)));
    Jump::between(&case.gas, motion(&case.scheme), &left, &right)
}
