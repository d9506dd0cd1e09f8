//! A body that is given by a condition.

use super::Placement;
use super::vector::{Hull, Vector, corners, hull_of, middle_of, with};
use crate::expression::{Expression, Interval, holds};

/// How often a stretch of line may be halved in the search for a thin feature.
const MOST_HALVINGS: u32 = 120;

#[derive(Debug)]
pub struct Formula {
    pub inside: Expression,
    pub placement: Placement,
}

impl Formula {
    #[inline]
    pub fn contains(&self, point: Vector) -> bool {
        holds(self.inside.evaluate(self.placement.unplaced(point), 0.0))
    }

    fn by_bounds(&self, points: impl IntoIterator<Item = Vector>) -> Option<bool> {
        let [low, high] = hull_of(points.into_iter().map(|point| self.placement.unplaced(point)));
        self.inside.bounds([0, 1, 2].map(|axis| Interval::new(low[axis], high[axis])), 0.0).truth()
    }

    /// Whether bounds can tell anything about the small boxes in `hull`. They cannot where a root is of a negative number, say.
    pub fn has_bounds(&self, hull: Hull) -> bool {
        corners(hull).into_iter().any(|corner| self.by_bounds([corner]).is_some())
    }

    /// Whether all of `hull` is inside, or none. In a single cell, samples stand in for bounds that tell nothing.
    pub fn covers(&self, hull: Hull, is_one_cell: bool) -> Option<bool> {
        self.by_bounds(corners(hull)).or_else(|| {
            let middle = (is_one_cell && !self.has_bounds(hull)).then(|| self.contains(middle_of(hull)))?;
            corners(hull).into_iter().all(|corner| self.contains(corner) == middle).then_some(middle)
        })
    }

    /// Where the condition changes between `from`, at which it is `start`, and the coordinate `to`, at which it is not.
    pub fn bisect(&self, from: Vector, axis: usize, to: f64, start: bool) -> f64 {
        let mut ends = [from[axis], to];
        for _ in 0..f64::MANTISSA_DIGITS {
            let middle = 0.5 * (ends[0] + ends[1]);
            ends[usize::from(self.contains(with(from, axis, middle)) != start)] = middle;
        }
        ends[1]
    }

    /// The first change on a line whose two ends may be alike.
    pub fn search(&self, from: Vector, axis: usize, to: f64, start: bool) -> Option<f64> {
        self.search_within(from, axis, to, start, &mut { MOST_HALVINGS })
    }

    fn search_within(&self, from: Vector, axis: usize, to: f64, start: bool, halvings: &mut u32) -> Option<f64> {
        let (end, middle) = (with(from, axis, to), 0.5 * (from[axis] + to));
        if self.by_bounds([from, end]) == Some(start) {
            return None;
        }
        if self.contains(end) != start {
            return Some(self.bisect(from, axis, to, start));
        }
        *halvings = halvings.checked_sub(1).filter(|_| middle != from[axis] && middle != to)?;
        self.search_within(from, axis, middle, start, halvings)
            .or_else(|| self.search_within(with(from, axis, middle), axis, to, start, halvings))
    }
}
