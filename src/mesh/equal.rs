//! Cutting a box into equal blocks with little halo.

use super::bisection::{Query, bisect};
use crate::grid::{Index, IndexBox};

/// A lattice of equal blocks is the first choice, unless it has this many times the halo of a bisection, as a prime count does.
const LATTICE_PREFERENCE: f64 = 1.25;

/// `count` must be within the capacity of `cells` for blocks that are at least `thinnest` thick.
pub fn equal_blocks(cells: IndexBox, count: usize, dimension: usize, thinnest: usize) -> Vec<IndexBox> {
    let best_lattice = least_halo(cells.extents(), count, thinnest).map(|counts| lattice(cells, counts));
    if dimension == 1 {
        return best_lattice.expect("a line holds any count within its capacity");
    }
    let even_costs = |&(cells, axis): &Query| vec![1.0; cells.extent(axis)];
    let bisected = bisect(cells, count, thinnest, |queries| queries.iter().flat_map(even_costs).collect());
    match best_lattice {
        Some(blocks) if cut_area(cells, &blocks) <= LATTICE_PREFERENCE * cut_area(cells, &bisected) => blocks,
        _ => bisected,
    }
}

/// The blocks are numbered with x fastest. Lower ones take the cells that are left over.
pub fn lattice(cells: IndexBox, counts: [usize; 3]) -> Vec<IndexBox> {
    let start = |axis: usize, place: i64| {
        let (extent, count) = (cells.extent(axis) as i64, counts[axis] as i64);
        cells.low[axis] + place * (extent / count) + place.min(extent % count)
    };
    let block = |place: Index| {
        let [low, high] = [0, 1].map(|beyond| [0, 1, 2].map(|axis| start(axis, place[axis] + beyond)));
        IndexBox { low, high }
    };
    IndexBox { low: [0; 3], high: counts.map(|count| count as i64) }.indices().map(block).collect()
}

/// The most blocks along an axis with this many cells.
pub fn most_along(extent: usize, thinnest: usize) -> usize {
    (extent / thinnest).max(1)
}

/// The number of faces between the `blocks` of `cells`.
fn cut_area(cells: IndexBox, blocks: &[IndexBox]) -> f64 {
    let of_low_faces = |block: &IndexBox| {
        let cut_axes = (0..3).filter(|&axis| block.low[axis] > cells.low[axis]);
        cut_axes.map(|axis| (block.len() / block.extent(axis)) as f64).sum::<f64>()
    };
    blocks.iter().map(of_low_faces).sum()
}

/// Of lattices with the same halo, the one with the longest rows along x wins, since vectors lie along x.
fn least_halo(extents: [usize; 3], count: usize, thinnest: usize) -> Option<[usize; 3]> {
    let divisors = |number: usize| {
        (1..=number.isqrt()).filter(move |d| number.is_multiple_of(*d)).flat_map(move |d| [d, number / d])
    };
    let all_cells: u128 = extents.iter().map(|&extent| extent as u128).product();
    let cut_area =
        |counts: [usize; 3]| (0..3).map(|a| (counts[a] as u128 - 1) * (all_cells / extents[a] as u128)).sum::<u128>();
    divisors(count)
        .flat_map(|x| divisors(count / x).map(move |y| [x, y, count / x / y]))
        .filter(|counts| (0..3).all(|axis| counts[axis] <= most_along(extents[axis], thinnest)))
        .min_by_key(|&counts| (cut_area(counts), counts))
}
