//! From loose triangles to closed shells.

use super::ShapeError;
use super::vector::{Vector, difference, hull_of, length, normal_of};
use rstar::RTree;
use rstar::primitives::GeomWithData;
use std::collections::{HashMap, HashSet};

/// The vertices on a seam may differ by this share of the surface's size, as single precision leaves them.
const SEAM: f64 = 1e-6;

/// Sets of numbers that can be joined. Each is known by its least member.
pub struct Sets(Vec<usize>);

impl Sets {
    pub fn new(count: usize) -> Self {
        Self((0..count).collect())
    }

    pub fn of(&mut self, mut member: usize) -> usize {
        while self.0[member] != member {
            self.0[member] = self.0[self.0[member]];
            member = self.0[member];
        }
        member
    }

    pub fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.of(a), self.of(b));
        self.0[a.max(b)] = a.min(b);
    }
}

type Corners = [usize; 3];

/// Each edge with the number of its triangle, sorted.
fn edges(triangles: &[Corners]) -> Vec<([usize; 2], usize)> {
    let of =
        |(number, &[a, b, c]): (usize, &Corners)| [[a, b], [b, c], [c, a]].map(|[a, b]| ([a.min(b), a.max(b)], number));
    let mut edges: Vec<_> = triangles.iter().enumerate().flat_map(of).collect();
    edges.sort_unstable();
    edges
}

fn open_edges(triangles: &[Corners]) -> Vec<[usize; 2]> {
    edges(triangles).chunk_by(|a, b| a.0 == b.0).filter(|same| same.len() % 2 == 1).map(|same| same[0].0).collect()
}

fn has_three_corners(&[a, b, c]: &Corners) -> bool {
    a != b && b != c && c != a
}

/// Joins the vertices of open edges that nearly coincide.
fn weld(points: &[Vector], triangles: &mut Vec<Corners>) {
    let [low, high] = hull_of(points.iter().copied());
    let mut loose = open_edges(triangles).into_flattened();
    loose.sort_unstable();
    loose.dedup();
    let tree = RTree::bulk_load(loose.iter().map(|&vertex| GeomWithData::new(points[vertex], vertex)).collect());
    let (mut sets, reach) = (Sets::new(points.len()), SEAM * length(difference(high, low)));
    for &vertex in &loose {
        if sets.of(vertex) == vertex {
            tree.locate_within_distance(points[vertex], reach * reach).for_each(|near| sets.join(vertex, near.data));
        }
    }
    triangles.iter_mut().flatten().for_each(|vertex| *vertex = sets.of(*vertex));
    triangles.retain(has_three_corners);
}

/// Each triangle with the number of its shell.
pub fn shells(loose: &[[Vector; 3]]) -> Result<Vec<([Vector; 3], usize)>, ShapeError> {
    let (mut points, mut numbers) = (Vec::new(), HashMap::new());
    let mut number = |point: Vector| {
        *numbers.entry(point.map(|coordinate| (coordinate + 0.0).to_bits())).or_insert_with(|| {
            points.push(point);
            points.len() - 1
        })
    };
    let mut triangles: Vec<_> =
        loose.iter().map(|corners| corners.map(&mut number)).filter(has_three_corners).collect();
    weld(&points, &mut triangles);

    // A flat triangle may close a T-junction, and a repeated one may be where two shells meet. They go only if they open the surface.
    let corners_of = |corners: &Corners| corners.map(|vertex| points[vertex]);
    if !open_edges(&triangles).is_empty() {
        triangles.retain(|corners| {
            let [low, high] = hull_of(corners_of(corners));
            length(normal_of(corners_of(corners))) > SEAM * length(difference(high, low)).powi(2)
        });
    }
    if !open_edges(&triangles).is_empty() {
        let mut seen = HashSet::new();
        triangles.retain(|&(mut corners)| {
            corners.sort_unstable();
            seen.insert(corners)
        });
    }
    if let open @ [[first, _], ..] = &open_edges(&triangles)[..] {
        return Err(ShapeError::Holes { edges: open.len(), at: points[*first].map(|coordinate| coordinate as f32) });
    }
    if triangles.is_empty() {
        return Err(ShapeError::NoTriangles);
    }

    let (mut sets, mut shells) = (Sets::new(triangles.len()), HashMap::new());
    edges(&triangles).windows(2).filter(|pair| pair[0].0 == pair[1].0).for_each(|pair| sets.join(pair[0].1, pair[1].1));
    let with_shell = |(number, corners)| {
        let next = shells.len();
        (corners_of(corners), *shells.entry(sets.of(number)).or_insert(next))
    };
    Ok(triangles.iter().enumerate().map(with_shell).collect())
}
