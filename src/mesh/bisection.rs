//! Recursive bisection: boxes of any size and number that hold equal shares of a cost.

use crate::grid::IndexBox;
use crate::simd::MAX_WIDTH;

/// Rows along x are whole vectors and have wide margins, so a box is cut across them only if it is this much longer.
const ROW_PREFERENCE: f64 = 2.0;
/// The blocks are halved, give or take this many, and each one off must even the load by this share.
const LARGEST_SKEW: usize = 2;
const SKEW_PENALTY: f64 = 0.01;

/// A box, and how many blocks it will be cut into.
#[derive(Clone, Copy)]
struct Portion {
    cells: IndexBox,
    count: usize,
}

/// A box, and the axis along which the cost of each of its layers is wanted.
pub type Query = (IndexBox, usize);

/// The most blocks that fit. An axis that is not cut fills its own halo, however thin it is.
pub fn capacity(cells: IndexBox, thinnest: usize) -> usize {
    cells.extents().iter().fold(1, |all, extent| (extent / thinnest).max(1).saturating_mul(all))
}

/// `count` must be within the [`capacity`]. `layer_costs` answers all queries of one level, one after the other.
pub fn bisect(
    cells: IndexBox,
    count: usize,
    thinnest: usize,
    mut layer_costs: impl FnMut(&[Query]) -> Vec<f64>,
) -> Vec<IndexBox> {
    let mut shares = vec![Portion { cells, count }];
    while shares.len() < count {
        let to_cut = shares.iter().filter(|share| share.count > 1);
        let queries: Vec<_> = to_cut.map(|share| (share.cells, share.axis_to_cut(thinnest))).collect();
        let costs = layer_costs(&queries);
        let mut costs = &costs[..];
        let mut axes = queries.iter().map(|query| query.1);
        let mut next = Vec::new();
        for share in shares {
            if share.count == 1 {
                next.push(share);
                continue;
            }
            let axis = axes.next().expect("each has a query");
            let layers = costs.split_off(..share.cells.extent(axis)).expect("each has an answer");
            next.extend(share.cut(axis, layers, thinnest));
        }
        shares = next;
    }
    shares.into_iter().map(|share| share.cells).collect()
}

impl Portion {
    fn axis_to_cut(&self, thinnest: usize) -> usize {
        let length = |axis: usize| self.cells.extent(axis) as f64 / if axis == 0 { ROW_PREFERENCE } else { 1.0 };
        let possible = (0..3).filter(|&axis| self.cells.extent(axis) >= 2 * thinnest);
        possible.max_by(|&a, &b| length(a).total_cmp(&length(b))).expect("the count is within the capacity")
    }

    /// The two parts whose dearer blocks have the least to do.
    fn cut(self, axis: usize, layers: &[f64], thinnest: usize) -> [Self; 2] {
        let (Self { cells, count }, total) = (self, layers.iter().sum::<f64>());
        let (mut best, mut below) = (None::<(f64, [Self; 2])>, layers[..thinnest - 1].iter().sum::<f64>());
        for depth in thinnest..=layers.len() - thinnest {
            below += layers[depth - 1];
            let at = cells.low[axis] + depth as i64;
            let parts = [cells.low[axis]..at, at..cells.high[axis]].map(|range| cells.with_range(axis, range));
            let [low_room, high_room] = parts.map(|part| capacity(part, thinnest).min(count - 1));
            if low_room + high_room < count {
                continue;
            }
            let is_ragged = axis == 0 && !depth.is_multiple_of(MAX_WIDTH);
            // A row that ends inside a vector wastes half of one, on average.
            let waste = if is_ragged { 0.5 * MAX_WIDTH as f64 / layers.len() as f64 } else { 0.0 };
            for wanted in (count / 2).saturating_sub(LARGEST_SKEW)..=count / 2 + LARGEST_SKEW {
                let low = wanted.clamp(count - high_room, low_room);
                let load = (below / low as f64).max((total - below) / (count - low) as f64);
                let score = load * (1.0 + waste + SKEW_PENALTY * low.abs_diff(count / 2) as f64);
                if best.is_none_or(|(least, _)| score < least) {
                    let halves = [Self { cells: parts[0], count: low }, Self { cells: parts[1], count: count - low }];
                    best = Some((score, halves));
                }
            }
        }
        best.expect("a cut on a multiple of the least thickness loses no capacity").1
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::Index;

    fn split(cells: IndexBox, count: usize, cost: impl Fn(Index) -> f64) -> Vec<IndexBox> {
        let layer = |(cells, axis): Query, at| cells.with_range(axis, at..at + 1).indices().map(&cost).sum::<f64>();
        bisect(cells, count, 5, |queries| {
            queries.iter().flat_map(|&query| query.0.range(query.1).map(move |at| layer(query, at))).collect()
        })
    }

    #[test]
    fn any_count_within_the_capacity_tiles_the_box_with_blocks_thick_enough() {
        let mut random = fastrand::Rng::with_seed(5);
        for _ in 0..200 {
            let all = IndexBox { low: [0; 3], high: [random.i64(1..60), random.i64(1..30), random.i64(1..16)] };
            let (count, spike) = (random.usize(1..=capacity(all, 5)), random.i64(all.range(0)));
            let blocks = split(all, count, |cell| if cell[0] == spike { 1e3 } else { 1.0 });
            assert_eq!((blocks.len(), blocks.iter().map(IndexBox::len).sum()), (count, all.len()));
            for (number, block) in blocks.iter().enumerate() {
                assert!((0..3).all(|axis| block.extent(axis) >= all.extent(axis).min(5)));
                assert!(blocks[..number].iter().all(|other| other.intersection(*block).is_empty()));
            }
        }
    }

    #[test]
    fn a_dear_band_is_shared_evenly_by_a_prime_count() {
        let cost = |[i, j, _]: Index| if (i + j - 300).abs() < 40 { 4.0 } else { 1.0 };
        for count in [2, 7, 61] {
            let blocks = split(IndexBox { low: [0; 3], high: [640, 480, 1] }, count, cost);
            let loads: Vec<f64> = blocks.iter().map(|block| block.indices().map(cost).sum()).collect();
            let mean = loads.iter().sum::<f64>() / count as f64;
            assert!(loads.iter().all(|load| *load < 1.06 * mean), "{loads:?}");
        }
    }
}
