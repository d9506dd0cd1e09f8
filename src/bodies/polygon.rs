//! Polygons, and the prisms over them.

use super::problem::ShapeError;
use super::vector::Vector;
use robust::{Coord, orient2d};
use rstar::RTree;
use rstar::primitives::Line;

pub type Point = [f64; 2];
pub type Side = [Point; 2];

fn turn(a: Point, b: Point, c: Point) -> f64 {
    let [a, b, c] = [a, b, c].map(|[x, y]| Coord { x, y });
    orient2d(a, b, c)
}

pub fn distance(a: Point, b: Point) -> f64 {
    libm::hypot(a[0] - b[0], a[1] - b[1])
}

/// How far `points` reach from the first.
pub fn size(points: &[Point]) -> f64 {
    points.iter().map(|&point| distance(point, points[0])).fold(0.0, f64::max)
}

pub fn has_area(points: &[Point]) -> bool {
    points.windows(2).any(|side| turn(points[0], side[0], side[1]) != 0.0)
}

/// The sides of the polygon through `points`, closed by a straight line.
pub fn joined(points: &[Point]) -> Vec<Side> {
    let ends = points.iter().zip(points.iter().cycle().skip(1));
    ends.filter(|(from, to)| from != to).map(|(&from, &to)| [from, to]).collect()
}

/// The same, if they enclose an area and do not cross.
pub fn sides(points: &[Point]) -> Result<Vec<Side>, ShapeError> {
    /// Two surfaces may cross by this share of the outline's size, as rounding leaves them at a trailing edge.
    const ROUNDING: f64 = 1e-4;
    let sides = joined(points);
    if !has_area(points) {
        return Err(ShapeError::NoArea(points.len()));
    }
    let least = ROUNDING * size(points);
    let straddles = |line: &Line<Point>, other: &Line<Point>| {
        let [a, b] = [line.from, line.to].map(|end| turn(other.from, other.to, end) / distance(other.from, other.to));
        a * b < 0.0 && a.abs().min(b.abs()) > least
    };
    let tree = RTree::bulk_load(sides.iter().map(|&[from, to]| Line::new(from, to)).collect());
    match tree.intersection_candidates_with_other_tree(&tree).find(|(a, b)| straddles(a, b) && straddles(b, a)) {
        Some((side, _)) => Err(ShapeError::CrossesItself(side.from)),
        None => Ok(sides),
    }
}

/// The prism over a polygon from -`reach` to `reach` along z, with its ends if it `has_ends`.
pub fn prism(sides: &[Side], reach: f64, has_ends: bool) -> Vec<[Vector; 3]> {
    let triangles = |&[from, to]: &Side| {
        let [[a, b, apex], [c, d, other_apex]] =
            [-reach, reach].map(|z| [from, to, sides[0][0]].map(|[x, y]| [x, y, z]));
        [[a, b, d], [a, d, c], [a, b, apex], [c, d, other_apex]].into_iter().take(if has_ends { 4 } else { 2 })
    };
    sides.iter().flat_map(triangles).collect()
}
