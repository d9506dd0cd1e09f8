//! From loose triangles to closed shells.

use super::cycles::{Corners, cycles, edges};
use super::mesh::Triangle;
use super::sets::Sets;
use super::vector::{Hull, Vector, diagonal, difference, dot, hull_of, length, normal_of};
use super::{Doubt, ShapeError};
use rstar::RTree;
use rstar::primitives::GeomWithData;
use std::collections::{HashMap, HashSet};
use std::ops::Range;

/// The vertices on a seam may differ by this share of the surface's size, as single precision leaves them.
pub const SEAM: f64 = 1e-6;
/// Far from the origin they differ by more. Beyond this share, rounding changes the shape.
pub const COARSE: f64 = 1e-4;

pub fn spacing_in_single_precision(hull: Hull) -> f64 {
    f64::from(f32::EPSILON) * hull.as_flattened().iter().fold(0.0, |most, coordinate| coordinate.abs().max(most))
}

/// How far apart two copies of a vertex may be, in a surface that fills `hull`.
pub fn seam(hull: Hull) -> f64 {
    (2.0 * spacing_in_single_precision(hull)).min(COARSE * diagonal(hull)).max(SEAM * diagonal(hull))
}

/// Where a shell's normals point, by the order of its triangles' vertices.
#[derive(Clone, Copy, PartialEq)]
pub enum Facing {
    Outward,
    Inward,
}

pub struct Shells {
    /// In the file's order.
    pub triangles: Vec<Triangle>,
    /// Of each shell whose triangles agree on it.
    pub facings: Vec<Option<Facing>>,
}

fn has_three_corners(&[a, b, c]: &Corners) -> bool {
    a != b && b != c && c != a
}

/// The same for all copies of a triangle, whichever way they face.
pub fn identity(mut corners: Corners) -> Corners {
    corners.sort_unstable();
    corners
}

/// The edges of an odd number of unlike triangles, each with that number.
fn open_edges(triangles: &[Corners]) -> Vec<([usize; 2], usize)> {
    let mut unlike: Vec<_> = triangles.iter().copied().map(identity).collect();
    unlike.sort_unstable();
    unlike.dedup();
    let edges = edges(&unlike);
    edges.chunk_by(|a, b| a.0 == b.0).filter(|same| same.len() % 2 == 1).map(|same| (same[0].0, same.len())).collect()
}

pub struct Surface {
    points: Vec<Vector>,
    pub triangles: Vec<Corners>,
}

impl Surface {
    pub fn new(loose: &[[Vector; 3]]) -> Self {
        let (mut points, mut numbers) = (Vec::new(), HashMap::new());
        let mut number = |point: Vector| {
            *numbers.entry(point.map(|coordinate| (coordinate + 0.0).to_bits())).or_insert_with(|| {
                points.push(point);
                points.len() - 1
            })
        };
        let triangles = loose.iter().map(|corners| corners.map(&mut number)).filter(has_three_corners).collect();
        Self { points, triangles }
    }

    pub fn corners(&self, triangle: usize) -> [Vector; 3] {
        self.triangles[triangle].map(|vertex| self.points[vertex])
    }

    pub fn hull(&self) -> Hull {
        hull_of(self.points.iter().copied())
    }

    /// Sets of those `vertices` that are within `reach` of each other.
    fn clusters(&self, mut vertices: Vec<usize>, reach: f64) -> Sets {
        let points = &self.points;
        vertices.sort_unstable();
        vertices.dedup();
        let tree = RTree::bulk_load(vertices.iter().map(|&vertex| GeomWithData::new(points[vertex], vertex)).collect());
        let mut sets = Sets::new(points.len());
        for &vertex in &vertices {
            if sets.of(vertex) == vertex {
                let close = tree.locate_within_distance(points[vertex], reach * reach);
                close.for_each(|near| sets.join(vertex, near.data));
            }
        }
        sets
    }

    /// Keeps the first of the `shells` that are alike but for rounding.
    fn drop_copies(&self, shells: &mut Vec<Vec<usize>>) {
        let mut sets = self.clusters((0..self.points.len()).collect(), seam(self.hull()));
        let mut known = HashSet::new();
        shells.retain(|shell| {
            let rounded = |&triangle: &usize| identity(self.triangles[triangle].map(|vertex| sets.of(vertex)));
            let mut triangles: Vec<_> = shell.iter().map(rounded).collect();
            triangles.sort_unstable();
            known.insert(triangles)
        });
    }

    /// Joins the `loose` vertices that are within `reach` of each other.
    pub fn weld(&mut self, loose: Vec<usize>, reach: f64) {
        let mut sets = self.clusters(loose, reach);
        self.triangles.iter_mut().flatten().for_each(|vertex| *vertex = sets.of(*vertex));
        self.triangles.retain(has_three_corners);
    }

    /// Programs write one part after another. So a part ends wherever the triangles so far leave no edge open.
    fn parts(&self) -> Vec<Range<usize>> {
        let mut opened = vec![0; self.triangles.len()];
        for same in edges(&self.triangles).chunk_by(|a, b| a.0 == b.0) {
            same.iter().zip([1, -1].iter().cycle()).for_each(|(&(_, triangle), change)| opened[triangle] += change);
        }
        let (mut parts, mut start, mut open) = (Vec::new(), 0, 0);
        for (end, change) in (1..).zip(&opened) {
            open += change;
            if open == 0 || end == opened.len() {
                parts.push(start..end);
                start = end;
            }
        }
        parts
    }

    /// The triangles of each shell in `parts`, with no shell twice. It fails if one is left over, unless that one is flat.
    fn shells_in(&self, parts: &[Range<usize>], doubts: &mut Vec<Doubt>) -> Result<Vec<Vec<usize>>, ShapeError> {
        let (mut shells, mut known, mut are_mixed) = (Vec::new(), HashSet::new(), false);
        let identity_of = |&triangle: &usize| identity(self.triangles[triangle]);
        for part in parts {
            let mut unlike: Vec<_> = part.clone().collect();
            unlike.sort_by_cached_key(identity_of);
            unlike.dedup_by_key(|triangle| identity_of(triangle));
            let found = cycles(&unlike.iter().map(identity_of).collect::<Vec<_>>())?;
            // It takes two parts to enclose a hollow, which is then a third shell.
            are_mixed |= found.iter().filter(|cycle| cycle.shares_faces).count() > 2;
            for cycle in found {
                let shell: Vec<_> = cycle.triangles.iter().map(|&place| unlike[place]).collect();
                if known.insert(shell.iter().map(identity_of).collect::<Vec<_>>()) {
                    shells.push(shell);
                }
            }
        }
        let mut used: Vec<_> = known.into_iter().flatten().collect();
        used.sort_unstable();
        let is_left =
            |triangle: &usize| used.binary_search(&identity_of(triangle)).is_err() && !self.is_flat(*triangle);
        let left: Vec<_> = (0..self.triangles.len()).filter(is_left).map(|triangle| self.triangles[triangle]).collect();
        if !left.is_empty() {
            return Err(self.holes(&left));
        }
        doubts.extend(are_mixed.then_some(Doubt::MixedParts));
        Ok(shells)
    }

    /// A flat triangle may close a T-junction, but a shell need not have it.
    pub fn is_flat(&self, triangle: usize) -> bool {
        let corners = self.corners(triangle);
        length(normal_of(corners)) <= SEAM * diagonal(hull_of(corners)).powi(2)
    }

    /// Of triangles that are in no shell. Their rim also runs where they meet a sound part, which is no hole.
    fn holes(&self, left: &[Corners]) -> ShapeError {
        let mut rim = open_edges(left);
        let all = open_edges(&self.triangles);
        let is_free = |edge: &([usize; 2], usize)| all.binary_search(&(edge.0, 1)).is_ok();
        if rim.iter().any(is_free) {
            rim.retain(is_free);
        }
        ShapeError::Holes { edges: rim.len(), at: self.points[rim.first().map_or(left[0][0], |edge| edge.0[0])] }
    }

    /// Triangles agree if they run along each edge as often one way as the other. The sign of their volume then tells.
    fn facing(&self, shell: &[usize]) -> Option<Facing> {
        let sides =
            shell.iter().map(|&triangle| self.triangles[triangle]).flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]]);
        let (mut up, mut down): (Vec<_>, Vec<_>) = sides.partition(|[from, to]| from < to);
        down.iter_mut().for_each(|edge| edge.reverse());
        up.sort_unstable();
        down.sort_unstable();
        let apex = self.corners(shell[0])[0];
        let cone = |corners: [Vector; 3]| dot(difference(corners[0], apex), normal_of(corners));
        let volume: f64 = shell.iter().map(|&triangle| cone(self.corners(triangle))).sum();
        (up == down).then_some(if volume > 0.0 { Facing::Outward } else { Facing::Inward })
    }
}

pub fn shells(loose: &[[Vector; 3]], doubts: &mut Vec<Doubt>) -> Result<Shells, ShapeError> {
    let mut surface = Surface::new(loose);
    let rims = open_edges(&surface.triangles).into_iter().flat_map(|edge| edge.0).collect();
    surface.weld(rims, seam(surface.hull()));
    let (parts, whole) = (surface.parts(), 0..surface.triangles.len());
    let mut shells = match surface.shells_in(&parts, doubts) {
        // A triangle and its copy look like a part, too.
        Err(_) if parts.len() > 1 => surface.shells_in(&[whole], doubts)?,
        shells => shells?,
    };
    if shells.is_empty() {
        return Err(ShapeError::NoTriangles);
    } else if shells.len() > 1 {
        surface.drop_copies(&mut shells);
    }
    let mut members = Vec::new();
    for (shell, triangles) in shells.iter().enumerate() {
        members.extend(triangles.iter().map(|&triangle| (triangle, shell)));
    }
    members.sort_unstable();
    let triangle = |(number, shell)| Triangle { corners: surface.corners(number), shell };
    Ok(Shells {
        triangles: members.into_iter().map(triangle).collect(),
        facings: shells.iter().map(|shell| (shells.len() > 1).then(|| surface.facing(shell))?).collect(),
    })
}
