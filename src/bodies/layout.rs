//! The order of one element's points. Selig's layout goes once around. Lednicer's gives two counts, and then both surfaces
//! from the nose. The points tell which it is, since the counts are often wrong or missing.

use super::polygon::{Point, distance, has_area, sides, size};

/// Two ends belong together if their gap is at most this share of the size. The bluntest trailing edges have nearly as much.
pub const NEAR: f64 = 0.25;

/// Among fewer points than this, those of a polygon often look like counts and two surfaces by chance.
const FEW: usize = 10;

/// The side that closes a coarse polygon is at most this many times its longest other one, as in half a square.
const CLOSING_SIDE: f64 = 1.5;

/// An open curve and a point may make a cone, but hardly one that is this many times as long as the curve.
const SLENDER: f64 = 10.0;

/// From the last point to the first.
pub fn gap(points: &[Point]) -> f64 {
    points.first().zip(points.last()).map_or(0.0, |(&first, &last)| distance(first, last))
}

pub fn is_loop(points: &[Point]) -> bool {
    points.len() > 2 && gap(points) <= NEAR * size(points)
}

/// With the number of the point that it leads to.
pub fn longest_step(points: &[Point]) -> Option<(usize, f64)> {
    (1..points.len()).map(|to| (to, distance(points[to - 1], points[to]))).max_by(|a, b| a.1.total_cmp(&b.1))
}

pub fn is_coarse_polygon(points: &[Point]) -> bool {
    has_area(points) && longest_step(points).is_some_and(|(_, longest)| gap(points) <= CLOSING_SIDE * longest)
}

pub fn once_around(points: &[Point]) -> Vec<Point> {
    PointLayout::of(points).around(points)
}

/// The two lines that join the points before `split` to the rest: their length if the first are reversed, over that if not.
fn shortening(points: &[Point], split: usize) -> f64 {
    let [start, end, other_start, other_end] = [0, split - 1, split, points.len() - 1].map(|k| points[k]);
    (distance(start, other_start) + distance(end, other_end))
        / (distance(end, other_start) + distance(other_end, start))
}

/// Whether `points` make a polygon as they stand, and pass no corner twice.
fn is_sound(points: &[Point]) -> bool {
    let mut corners = points.to_vec();
    corners.dedup();
    let count = corners.len();
    corners.sort_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
    corners.dedup();
    corners.len() == count && sides(points).is_ok()
}

/// Where a second surface starts, if there are two that run the same way and make no sound polygon as they are.
fn second_surface(points: &[Point]) -> Option<usize> {
    let (split, _) = longest_step(points)?;
    let (first, second) = points.split_at(split);
    let are_alike = first.len() > 2 && second.len() > 2 && first != second && shortening(points, split) < NEAR;
    let share_an_end = first.first() == second.first() || first.last() == second.last();
    (are_alike && (share_an_end || sides(points).is_err())).then_some(split)
}

pub struct PointLayout {
    /// The sum of the counts, if the first point is none.
    pub count: Option<f64>,
    /// Where the second surface starts, among the true points.
    pub split: Option<usize>,
}

impl PointLayout {
    pub fn of(points: &[Point]) -> Self {
        Self::with_counts(points).unwrap_or_else(|| Self { count: None, split: second_surface(points) })
    }

    /// A polygon may start at two whole numbers too, so the other points must bear the counts out.
    fn with_counts(points: &[Point]) -> Option<Self> {
        let (&counts @ [upper, lower], rest) = points.split_first()?;
        if counts.iter().any(|&count| count < 0.0 || count.fract() != 0.0) || rest.contains(&counts) {
            return None;
        }
        if points.len() < FEW && is_sound(points) {
            return None;
        }
        if upper.min(lower) < 2.0 {
            return Self::with_total(counts, rest);
        }
        let (count, is_exact) = (Some(upper + lower), upper + lower == rest.len() as f64);
        let by_counts =
            || (is_exact && shortening(rest, upper as usize) < 1.0 && !is_sound(points)).then_some(upper as usize);
        let is_beyond = |share: f64| distance(counts, rest[0]) > share * size(rest);
        match second_surface(rest) {
            None if is_loop(rest) => {
                // Both counts may include the nose.
                let is_borne_out = is_exact || upper + lower == rest.len() as f64 + 1.0;
                is_beyond(if is_borne_out { NEAR } else { 1.0 }).then_some(Self { count, split: None })
            }
            // It is the first surface's start if it is nearer to the second's than the next point is.
            Some(split) if !is_exact && distance(counts, rest[split]) < distance(rest[0], rest[split]) => None,
            split => Some(Self { count, split: Some(split.or_else(by_counts)?) }),
        }
    }

    /// One count of all points, beside a flag or the number of a curve, as in `59 1`.
    fn with_total(counts: Point, rest: &[Point]) -> Option<Self> {
        let total = counts[0].max(counts[1]);
        if total < 3.0 || !has_area(rest) {
            return None;
        }
        let (split, is_exact) = (second_surface(rest), total == rest.len() as f64);
        // A count may be off by the ends, which some programs repeat.
        let least_share = match (split.is_some() || is_loop(rest), is_exact) {
            (true, true) => NEAR,
            (true, false) => 1.0,
            (false, _) if (total - rest.len() as f64).abs() <= 2.0 => SLENDER,
            (false, _) => return None,
        };
        (distance(counts, rest[0]) > least_share * size(rest)).then_some(Self { count: Some(total), split })
    }

    /// The true points, once around.
    pub fn around(&self, points: &[Point]) -> Vec<Point> {
        let (first, second) = points[usize::from(self.count.is_some())..].split_at(self.split.unwrap_or(0));
        first.iter().rev().chain(second).copied().collect()
    }
}
