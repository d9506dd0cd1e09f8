//! A state from another grid on the same domain.
//!
//! Each old cell gets limited linear slopes about its centroid, small enough that its corners stay positive. A new cell
//! takes the exact integral of those, so totals are kept and every state is positive.

use crate::case::{Case, State};
use crate::failure::Failure;
use crate::grid::{Grid, Index, IndexBox, gauss_legendre, shifted};
use crate::physics::{Gas, MAX_STATE_LEN};
use ndarray::Array3;

/// The new cells that are made from one read of the file.
const PIECE: [usize; 3] = [256, 64, 16];
/// A corner keeps this share of its cell's state in hand.
const MARGIN: f64 = 0.1;

/// So many solid cells of the file take the state of the gas beside them, since another grid cuts a body otherwise.
const DEPTH_IN_BODIES: i64 = 2;

/// The part of a new cell that lies in an old one, along one axis.
#[derive(Clone, Copy)]
struct Overlap {
    old: i64,
    /// Of the new cell's volume.
    share: f64,
    /// From the old cell's centroid to that of the part.
    distance: f64,
}

fn overlaps(old: &Grid, new: &Grid, axis: usize, cell: i64) -> Vec<Overlap> {
    let (low, high, rule) = (new.face(axis, cell), new.face(axis, cell + 1), gauss_legendre(2));
    let overlap = |index: i64| {
        let (from, to, centroid) =
            (low.max(old.face(axis, index)), high.min(old.face(axis, index + 1)), old.balanced_point(axis, index, 0.0));
        let points = rule.iter().map(|point| (from + (0.5 + point.offset) * (to - from), point.weight * (to - from)));
        let [size, moment] = [0, 1].map(|power| {
            points
                .clone()
                .map(|(x, weight)| weight * new.area_factor_at(axis, x) * (x - centroid).powi(power))
                .sum::<f64>()
        });
        (to > from).then(|| Overlap { old: index, share: size, distance: moment / size })
    };
    let mut parts: Vec<_> =
        ((old.cell_at(axis, low) - 1).max(0)..=old.cell_at(axis, high)).filter_map(overlap).collect();
    let whole: f64 = parts.iter().map(|part| part.share).sum();
    parts.iter_mut().for_each(|part| part.share /= whole);
    parts
}

/// The monotonized central slope along each axis, and none at the domain's sides.
fn slopes(gas: &Gas, grid: &Grid, cell: Index, state: impl Fn(Index) -> State) -> [State; 3] {
    let reach =
        |axis: usize| [0, 1].map(|end| grid.face(axis, cell[axis] + end) - grid.balanced_point(axis, cell[axis], 0.0));
    let (own, reaches) = (state(cell), [0, 1, 2].map(reach));
    let slopes = [0, 1, 2].map(|axis| {
        let mut slope = State::zero();
        if (1..grid.cells[axis] as i64 - 1).contains(&cell[axis]) {
            let ([below, above], span) =
                ([-1, 1].map(|step| state(shifted(cell, axis, step)) - own), grid.span(axis, cell[axis]));
            for k in (0..MAX_STATE_LEN).filter(|&k| below[k] * above[k] < 0.0) {
                let candidates =
                    [(above[k] - below[k]) / span, below[k] / reaches[axis][0], above[k] / reaches[axis][1]];
                slope[k] = candidates
                    .into_iter()
                    .fold(f64::INFINITY, |least, slope| least.min(slope.abs()))
                    .copysign(above[k]);
            }
        }
        slope
    });
    let is_safe = |share: &f64| {
        let corner = |corner: usize| {
            (0..3).fold(own * (1.0 - MARGIN), |sum, axis| {
                sum + slopes[axis] * (share * reaches[axis][corner >> axis & 1])
            })
        };
        (0..1 << grid.dimension).all(|number| gas.is_positive(corner(number)))
    };
    let share = [1.0, 0.5, 0.25].into_iter().find(is_safe).unwrap_or(0.0);
    slopes.map(|slope| slope * share)
}

/// Each cell without a state takes the mean of its neighbours that have one.
fn extended(states: &Array3<State>, cells: IndexBox, dimension: usize) -> Array3<State> {
    let mut more = states.clone();
    for cell in cells.indices().filter(|&cell| states[cells.local(cell)].rho.is_nan()) {
        let around =
            IndexBox::of(cell).grown(dimension, 1).intersection(cells).indices().map(|at| states[cells.local(at)]);
        let (sum, count) = around
            .filter(|state| !state.rho.is_nan())
            .fold((State::zero(), 0.0f64), |(sum, count), state| (sum + state, count + 1.0));
        more[cells.local(cell)] = sum * count.recip();
    }
    more
}

/// Gives `take` every cell of `block`, from those of another `grid`. Deep in the file's bodies, the state is NaN.
pub fn resample(
    grid: &Grid,
    mut read_cells: impl FnMut(IndexBox, &mut dyn FnMut(Index, State)) -> Result<(), Failure>,
    case: &Case,
    block: IndexBox,
    mut take: impl FnMut(Index, State),
) -> Result<(), Failure> {
    let (old, passes) = (grid, if case.bodies.is_empty() { 0 } else { DEPTH_IN_BODIES });
    for piece in block.tiles(PIECE) {
        let parts = [0, 1, 2]
            .map(|axis| piece.range(axis).map(|cell| overlaps(old, &case.grid, axis, cell)).collect::<Vec<_>>());
        let olds = |axis: usize| parts[axis].iter().flatten().map(|part| part.old);
        let covered = IndexBox {
            low: [0, 1, 2].map(|axis| olds(axis).min().unwrap_or(0)),
            high: [0, 1, 2].map(|axis| olds(axis).max().unwrap_or(0) + 1),
        };
        let read = covered.grown(old.dimension, 1 + passes).intersection(old.all_cells());
        let (mut states, mut gradients) =
            (Array3::from_elem(read.shape(), State::zero()), Array3::from_elem(covered.shape(), [State::zero(); 3]));
        read_cells(read, &mut |cell, state| states[read.local(cell)] = state)?;
        (0..passes).for_each(|_| states = extended(&states, read, old.dimension));
        covered.indices().for_each(|cell| {
            gradients[covered.local(cell)] = slopes(&case.gas, old, cell, |at| states[read.local(at)])
        });
        for cell in piece.indices() {
            let [along_x, along_y, along_z] =
                [0, 1, 2].map(|axis| &parts[axis][(cell[axis] - piece.low[axis]) as usize]);
            // About one of the states, so that a uniform flow stays so to the bit.
            let (base, mut change) =
                (states[read.local([along_x[0].old, along_y[0].old, along_z[0].old])], State::zero());
            for part in
                along_z.iter().flat_map(|z| along_y.iter().flat_map(move |y| along_x.iter().map(move |x| [x, y, z])))
            {
                let from = part.map(|part| part.old);
                let rise = (0..3).fold(states[read.local(from)] - base, |sum, axis| {
                    sum + gradients[covered.local(from)][axis] * part[axis].distance
                });
                change = change + rise * part.iter().map(|part| part.share).product::<f64>();
            }
            take(cell, base + change);
        }
    }
    Ok(())
}
