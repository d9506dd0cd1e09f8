//! Outlines in the plane: from a file of points, and as the walls of a prism.

use super::ShapeError;
use super::vector::Vector;
use crate::expression::printable;
use robust::{Coord, orient2d};
use rstar::RTree;
use rstar::primitives::Line;

pub type Point = [f64; 2];

/// The numbers on a line. With semicolons between them, they may have decimal commas.
fn numbers(line: &str) -> Option<Vec<f64>> {
    let line = if line.contains(';') { line.replace(',', ".") } else { line.to_owned() };
    let words = line.split([',', ';', '"', ' ', '\t']).filter(|word| !word.is_empty());
    words.map(|word| word.replace(['d', 'D'], "e").parse().ok().filter(|number: &f64| number.is_finite())).collect()
}

/// Selig's layout goes once around. Lednicer's gives two counts, and then both surfaces from the nose. Any text may come first.
pub fn points(bytes: &[u8]) -> Result<Vec<Point>, ShapeError> {
    let encoding = encoding_rs::Encoding::for_bom(bytes).map_or(encoding_rs::UTF_8, |found| found.0);
    let (text, mut points) = (encoding.decode(bytes).0.replace("\r\n", "\n"), Vec::new());
    for (line, number) in text.split(['\n', '\r']).zip(1..) {
        let line = line.split('#').next().unwrap_or_default().trim_matches(|c: char| c.is_whitespace() || c == '\x1a');
        match numbers(line).as_deref() {
            Some([]) => {}
            Some(&[x, y] | &[x, y, 0.0]) => points.push([x, y]),
            _ if points.is_empty() => {}
            _ => return Err(ShapeError::NotPoint { line: number, text: printable(line) }),
        }
    }
    if let [[upper, lower], rest @ ..] = &points[..]
        && [upper, lower].iter().all(|&&count| count >= 2.0 && count.fract() == 0.0)
        && upper + lower == rest.len() as f64
    {
        let (upper, lower) = rest.split_at(*upper as usize);
        return Ok(upper.iter().rev().chain(lower).copied().collect());
    }
    Ok(points)
}

fn turn(a: Point, b: Point, c: Point) -> f64 {
    let [a, b, c] = [a, b, c].map(|[x, y]| Coord { x, y });
    orient2d(a, b, c)
}

/// The sides of the polygon through `points`, closed by a straight line.
pub fn sides(points: &[Point]) -> Result<Vec<[Point; 2]>, ShapeError> {
    /// Two surfaces may cross by this share of the outline's size, as rounding leaves them at a trailing edge.
    const ROUNDING: f64 = 1e-4;
    let ends = points.iter().zip(points.iter().cycle().skip(1));
    let sides: Vec<_> = ends.filter(|(from, to)| from != to).map(|(&from, &to)| [from, to]).collect();
    if sides.iter().all(|&[from, to]| turn(points[0], from, to) == 0.0) {
        return Err(ShapeError::NoArea(points.len()));
    }
    let distance = |a: Point, b: Point| libm::hypot(a[0] - b[0], a[1] - b[1]);
    let least = ROUNDING * points.iter().map(|&point| distance(point, points[0])).fold(0.0, f64::max);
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
pub fn prism(sides: &[[Point; 2]], reach: f64, has_ends: bool) -> Vec<[Vector; 3]> {
    let triangles = |&[from, to]: &[Point; 2]| {
        let [[a, b, apex], [c, d, other_apex]] =
            [-reach, reach].map(|z| [from, to, sides[0][0]].map(|[x, y]| [x, y, z]));
        [[a, b, d], [a, d, c], [a, b, apex], [c, d, other_apex]].into_iter().take(if has_ends { 4 } else { 2 })
    };
    sides.iter().flat_map(triangles).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_layout_gives_the_same_sides() {
        let sorted = |text: &str| {
            let mut sides = sides(&points(text.as_bytes()).unwrap()).unwrap();
            sides.iter_mut().for_each(|side| side.sort_by(|a, b| a.partial_cmp(b).unwrap()));
            sides.sort_by(|a, b| a.partial_cmp(b).unwrap());
            sides
        };
        let selig = sorted("NACA 0012\n1 0.01\n0.3 0.06\n0 0\n0.3 -0.05\n1 -0.01\n");
        assert_eq!(selig.len(), 5);
        for text in [
            "0012\r\n 3. 3.\r\n\r\n0 0\r\n.3 .06\r\n1 .01\r\n\r\n0 0\r\n.3 -.05\r\n1 -.01\r\n\x1a",
            "\u{feff}\"x\",\"y\"\n1,-0.01\n0.3,-0.05\n0,0\n0,0\n0.3,0.06\n1,0.01\n1,-0.01",
            "x;y;z\n1;0,01;0\n0,3;6D-2;0\n0;0;0 # nose\n0,3;-0,05;0\n1;-0,01;0\n",
        ] {
            assert_eq!(sorted(text), selig, "{text}");
        }
    }
}
