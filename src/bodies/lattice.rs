//! The bodies as a lattice of lines in one cell sees them: which nodes are gas, and where the edges from them meet a wall.
//!
//! Each answer follows from a node or an edge alone, so two cells agree on the face between them. A 2-D cell is one layer thick.

use super::shape::{Near, Shape, skin};
use super::vector::{Vector, with};
use crate::grid::{Grid, Index, IndexBox, shifted};

/// The edges along a cell, in 2-D and 3-D. Corners are rounded off by one of them.
const DIVISIONS: [i64; 2] = [8, 4];
/// A gap of less than this share of an edge is a seam between bodies that touch.
const SEAM: f64 = 1e-6;

/// Where an edge from a node of gas ends.
#[derive(Clone, Copy)]
pub struct Hit {
    /// Along the edge's axis.
    coordinate: f64,
    pub body: usize,
}

pub struct CutLattice {
    pub nodes: IndexBox,
    /// By axis, of the nodes.
    coordinates: [Vec<f64>; 3],
    widths: Vector,
    /// By node: the body that it lies in, and the hit of the edge down and up each axis.
    bodies: Vec<Option<usize>>,
    hits: Vec<[[Option<Hit>; 2]; 3]>,
    /// Whether gas runs through the cell between the nodes.
    pub has_slit: bool,
}

impl CutLattice {
    pub fn new(grid: &Grid, shapes: &[&Shape], cell: Index) -> Self {
        let divisions = [0, 1, 2].map(|axis| if axis < grid.dimension { DIVISIONS[grid.dimension - 2] } else { 1 });
        let coordinates = [0, 1, 2].map(|axis| {
            let [low, high] = [0, 1].map(|end| grid.face(axis, cell[axis] + end));
            let inner = (0..divisions[axis]).map(|node| low + (high - low) * node as f64 / divisions[axis] as f64);
            inner.chain([high]).collect()
        });
        let nodes = IndexBox { low: [0; 3], high: divisions.map(|count| count + 1) };
        let (widths, hits) = ([0, 1, 2].map(|axis| grid.width(axis, cell[axis])), vec![[[None; 2]; 3]; nodes.len()]);
        let mut lattice = Self { nodes, coordinates, widths, bodies: Vec::new(), hits, has_slit: false };
        let is_near = |shape: &Shape| shape.covers(grid, IndexBox::of(cell)) != Some(false);
        let near = shapes.iter().enumerate().filter(|(_, shape)| is_near(shape));
        lattice.probe(grid, &near.map(|(body, shape)| (body, shape.in_cell(grid, cell))).collect::<Vec<_>>());
        lattice
    }

    fn probe(&mut self, grid: &Grid, near: &[(usize, Near)]) {
        let (plane, skin) = (if grid.dimension == 3 { self.nodes } else { self.nodes.with_range(2, 0..1) }, skin(grid));
        let coordinates = self.coordinates.clone();
        let point = |node: Index| {
            [0, 1, 2].map(|axis| if axis < grid.dimension { coordinates[axis][node[axis] as usize] } else { 0.0 })
        };
        let body_at = |node: Index| near.iter().find(|(_, shape)| shape.holds(point(node), skin)).map(|found| found.0);
        self.bodies = plane.indices().map(body_at).collect();
        let first_hit = |from: Index, axis: usize, to: Index, at_end: Option<usize>| {
            let (from, to) = (point(from), point(to)[axis]);
            let on_line = |from: Vector| {
                let hits = near.iter().filter_map(|(body, shape)| {
                    let coordinate = shape.first_meeting(from, axis, to, [false, at_end == Some(*body)])?;
                    Some(Hit { coordinate, body: *body })
                });
                hits.min_by(|a, b| (a.coordinate - from[axis]).abs().total_cmp(&(b.coordinate - from[axis]).abs()))
            };
            // A line on a side of the domain may just miss a body that ends there.
            let inward = [0, 1, 2].map(|a| from[a].clamp(grid.lower[a] + skin[a], grid.upper[a] - skin[a]));
            let inward = with(inward, axis, from[axis]);
            let is_short = |hit: &Hit| (hit.coordinate - to).abs() > SEAM * (to - from[axis]).abs();
            let hit = on_line(from);
            let further_in = (inward != from && !hit.as_ref().is_some_and(is_short)).then(|| on_line(inward)).flatten();
            further_in.filter(is_short).or(hit).or(at_end.map(|body| Hit { coordinate: to, body }))
        };
        let is_slit = |from: Index, axis: usize, body: usize| {
            let (from, to) = (point(from), point(shifted(from, axis, 1))[axis]);
            let own = near.iter().find(|near| near.0 == body).filter(|near| near.1.contains(from));
            let beyond = own
                .and_then(|near| near.1.first_meeting(from, axis, to, [true; 2]))
                .map(|at| at + SEAM * (to - from[axis]));
            beyond.is_some_and(|at| at < to && !near.iter().any(|near| near.1.contains(with(from, axis, at))))
        };
        for axis in 0..grid.dimension {
            let mut slits = 0;
            for low in plane.with_range(axis, 0..plane.high[axis] - 1).indices() {
                let high = shifted(low, axis, 1);
                let [below, above] = [low, high].map(|node| self.bodies[plane.position(node)]);
                let up = below.is_none().then(|| first_hit(low, axis, high, above)).flatten();
                let down = (above.is_none() && (up.is_some() || below.is_some()))
                    .then(|| first_hit(high, axis, low, below).or(up));
                self.hits[plane.position(low)][axis][1] = up;
                self.hits[plane.position(high)][axis][0] = down.flatten();
                // A hollow in a wall may cross one line. A slit crosses them all.
                let is_sampled =
                    (0..grid.dimension).all(|other| other == axis || low[other] % (plane.high[other] - 1) == 0);
                slits += usize::from(is_sampled && above.and(below).is_some_and(|body| is_slit(low, axis, body)));
            }
            self.has_slit |= slits >= 1 << (grid.dimension - 1);
        }
        if grid.dimension == 2 {
            self.bodies.extend_from_within(..);
            self.hits.copy_within(..plane.len(), plane.len());
        }
    }

    pub fn body(&self, node: Index) -> Option<usize> {
        self.bodies[self.nodes.position(node)]
    }

    /// On the edge from a node of gas to its neighbour `to`.
    pub fn hit(&self, node: Index, to: Index) -> Option<Hit> {
        let axis = axis_between(node, to);
        self.hits[self.nodes.position(node)][axis][usize::from(to[axis] > node[axis])]
    }

    pub fn is_open(&self, node: Index, to: Index) -> bool {
        self.body(node).is_none() && self.hit(node, to).is_none()
    }

    /// From the cell's low corner.
    pub fn place(&self, node: Index) -> Vector {
        [0, 1, 2].map(|axis| self.widths[axis] * node[axis] as f64 / (self.nodes.high[axis] - 1) as f64)
    }

    /// The same for the hit on an edge along `axis`.
    pub fn place_of_hit(&self, node: Index, axis: usize, hit: Hit) -> Vector {
        let (low, high) = (self.coordinates[axis][0], self.coordinates[axis][self.nodes.extent(axis) - 1]);
        with(self.place(node), axis, self.widths[axis] * ((hit.coordinate - low) / (high - low)))
    }
}

pub fn axis_between(a: Index, b: Index) -> usize {
    usize::from(a[1] != b[1]) + 2 * usize::from(a[2] != b[2])
}
