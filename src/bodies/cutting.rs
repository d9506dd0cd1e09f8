//! What the bodies leave of one cell: its parts, their openings to the neighbours, and their walls.
//!
//! A part is a set of nodes that open edges join, so the two sides of a plate are two parts however thin it is. On each
//! square of the lattice, a run of open edges is closed by a chord. In each cube those chords make loops, which are the walls.
//! So every part is closed exactly, and a flat wall is exact.

use super::facets::{Extent, Facet, Weight, joined};
use super::lattice::{CutLattice, axis_between};
use super::sets::Sets;
use super::shape::Shape;
use super::vector::{Hull, Vector, difference, hull_of, sum, times, with};
use crate::grid::{Grid, Index, IndexBox, shifted};

/// The gas's share of one of a cell's faces.
#[derive(Clone, Copy)]
pub struct Opening {
    /// 0 for the low face along x, 1 for the high one, and so on.
    pub side: usize,
    pub part: usize,
    /// A bit for each of the face's nodes that it holds.
    pub nodes: u32,
    pub extent: Extent,
}

#[derive(Clone, Default)]
pub struct CutCell {
    pub parts: Vec<Extent>,
    pub openings: Vec<Opening>,
    pub walls: Vec<Facet>,
    /// Of its walls.
    pub hull: Hull,
    /// One of those that reach into it.
    pub body: Option<usize>,
    pub has_slit: bool,
}

pub fn corner_of(grid: &Grid, cell: Index) -> Vector {
    [0, 1, 2].map(|axis| grid.face(axis, cell[axis]))
}

impl CutCell {
    pub fn whole(grid: &Grid, cell: Index) -> Self {
        let centre = [0, 1, 2].map(|axis| grid.width(axis, cell[axis]) * (0.5 + grid.spread(axis, cell[axis])[0]));
        let opening = |side: usize| {
            let (axis, end) = (side / 2, side as i64 % 2);
            let centre = with(centre, axis, end as f64 * grid.width(axis, cell[axis]));
            Opening {
                side,
                part: 0,
                nodes: u32::MAX,
                extent: Extent::at(grid.area(axis, shifted(cell, axis, end)), centre),
            }
        };
        let openings = (0..2 * grid.dimension).map(opening).collect();
        Self { parts: vec![Extent::at(grid.volume(cell), centre)], openings, ..Self::default() }
    }

    pub fn new(grid: &Grid, shapes: &[&Shape], cell: Index) -> Self {
        let lattice = &CutLattice::new(grid, shapes, cell);
        let (parts, count) = parts_of_nodes(lattice);
        let body = lattice.nodes.indices().find_map(|node| lattice.body(node));
        let cut = Self {
            parts: vec![Extent::default(); count],
            hull: hull_of([]),
            body,
            has_slit: lattice.has_slit,
            ..Self::default()
        };
        let mut cutter = Cutter { lattice, weight: Weight { grid, cell }, parts, cut };
        IndexBox { low: [0; 3], high: lattice.nodes.high.map(|count| count - 1) }
            .indices()
            .for_each(|cube| cutter.cube(cube));
        let mut cut = cutter.cut;
        cut.openings.retain(|opening| opening.extent.size > 0.0);
        cut.body = cut.walls.first().map(|wall| wall.body).or(body);
        Self { walls: joined(cut.walls), hull: cut.hull.map(|end| sum(end, corner_of(grid, cell))), ..cut }
    }
}

/// The part of each node of gas, and how many there are.
fn parts_of_nodes(lattice: &CutLattice) -> (Vec<usize>, usize) {
    let (nodes, mut sets) = (lattice.nodes, Sets::new(lattice.nodes.len()));
    for (node, next) in nodes.indices().flat_map(|node| [0, 1, 2].map(|axis| (node, shifted(node, axis, 1)))) {
        if nodes.contains(next) && lattice.is_open(node, next) {
            sets.join(nodes.position(node), nodes.position(next));
        }
    }
    let (mut parts, mut count) = (vec![0; nodes.len()], 0);
    for (number, _) in nodes.indices().enumerate().filter(|(_, node)| lattice.body(*node).is_none()) {
        parts[number] = if sets.of(number) == number { count } else { parts[sets.of(number)] };
        count += usize::from(sets.of(number) == number);
    }
    (parts, count)
}

/// A hit, by the ends of its edge: the node of gas first.
type End = [Index; 2];

struct Cutter<'a> {
    lattice: &'a CutLattice,
    weight: Weight<'a>,
    parts: Vec<usize>,
    cut: CutCell,
}

impl Cutter<'_> {
    fn part(&self, node: Index) -> usize {
        self.parts[self.lattice.nodes.position(node)]
    }

    /// With its body.
    fn place(&self, [node, to]: End) -> (Vector, usize) {
        let hit = self.lattice.hit(node, to).expect("a run of open edges ends in a hit");
        (self.lattice.place_of_hit(node, axis_between(node, to), hit), hit.body)
    }

    fn cube(&mut self, cube: Index) {
        let (lattice, mut chords) = (self.lattice, Vec::new());
        for side in 0..6 {
            let (axis, end) = (side / 2, side % 2);
            // Anticlockwise from outside.
            let (first, [a, b]) = (shifted(cube, axis, end as i64), [(axis + 2 - end) % 3, (axis + 1 + end) % 3]);
            let square = [first, shifted(first, a, 1), shifted(shifted(first, a, 1), b, 1), shifted(first, b, 1)];
            let is_open = [0, 1, 2, 3].map(|k| lattice.is_open(square[k], square[(k + 1) % 4]));
            let is_outer = first[axis] == end as i64 * (lattice.nodes.high[axis] - 1);
            if is_open == [true; 4] && is_outer {
                self.outer_polygon(side, &square, &square.map(|node| lattice.place(node)));
            }
            for start in (0..4).filter(|&k| lattice.body(square[k]).is_none() && !is_open[(k + 3) % 4]) {
                let last = (start..).find(|&k| !is_open[k % 4]).expect("an edge is closed");
                let ends = [[start, start + 3], [last, last + 1]].map(|edge| edge.map(|k| square[k % 4]));
                chords.push(ends);
                if is_outer {
                    let nodes: Vec<_> = (start..=last).map(|k| square[k % 4]).collect();
                    let points = nodes
                        .iter()
                        .map(|&node| lattice.place(node))
                        .chain([ends[1], ends[0]].map(|end| self.place(end).0));
                    self.outer_polygon(side, &nodes, &points.collect::<Vec<_>>());
                }
            }
        }
        while let Some([first, mut next]) = chords.pop() {
            let mut ends = vec![first];
            while let Some(place) = chords.iter().position(|chord| chord[0] == next) {
                ends.push(next);
                next = chords.swap_remove(place)[1];
            }
            self.wall(&ends);
        }
    }

    /// A convex piece of one of the cell's own faces.
    fn outer_polygon(&mut self, side: usize, nodes: &[Index], points: &[Vector]) {
        let (part, face) = (self.part(nodes[0]), self.lattice.nodes.with_range(side / 2, 0..1));
        let mut opening = Opening { side, part, nodes: 0, extent: Extent::default() };
        for pair in points[1..].windows(2) {
            let corners = [points[0], pair[0], pair[1]];
            self.cut.parts[part].add(self.weight.cone(corners));
            opening.extent.add(self.weight.triangle(corners).1);
        }
        if side < 2 * self.weight.grid.dimension {
            nodes
                .iter()
                .for_each(|&node| opening.nodes |= 1 << face.position(shifted(node, side / 2, -node[side / 2])));
            let nodes = opening.nodes;
            for other in self.cut.openings.extract_if(.., |other| other.side == side && other.nodes & nodes != 0) {
                opening.nodes |= other.nodes;
                opening.extent.add(other.extent);
            }
            self.cut.openings.push(opening);
        }
    }

    /// A fan of triangles about the middle of a loop.
    fn wall(&mut self, ends: &[End]) {
        let (part, points) = (self.part(ends[0][0]), ends.iter().map(|&end| self.place(end)).collect::<Vec<_>>());
        let spread = points.iter().fold([0.0; 3], |spread, point| sum(spread, difference(point.0, points[0].0)));
        let middle = sum(points[0].0, times(spread, (points.len() as f64).recip()));
        for (from, to) in points.iter().zip(points.iter().cycle().skip(1)) {
            self.cut.parts[part].add(self.weight.cone([middle, from.0, to.0]));
            self.cut.walls.push(Facet::new(part, from.1.min(to.1), self.weight.triangle([middle, from.0, to.0])));
        }
        self.cut.hull = hull_of(
            points.iter().map(|point| point.0).chain(self.cut.hull.into_iter().filter(|end| end[0].is_finite())),
        );
    }
}
