//! A body that is bounded by triangles. A point is inside a shell if a ray from it crosses the shell an odd number of times,
//! so the normals do not matter.

use super::vector::{Hull, Vector, around, difference, dot, hull_of, middle_of, normal_of, overlap, with};
use robust::{Coord, orient2d};
use rstar::{AABB, RTree, RTreeObject};

#[derive(Clone, Copy, Debug)]
pub struct Triangle {
    pub corners: [Vector; 3],
    pub shell: usize,
}

impl RTreeObject for Triangle {
    type Envelope = AABB<Vector>;
    fn envelope(&self) -> Self::Envelope {
        let [low, high] = self.hull();
        AABB::from_corners(low, high)
    }
}

impl Triangle {
    #[inline]
    pub fn hull(&self) -> Hull {
        hull_of(self.corners)
    }

    /// Whether its plane passes through `hull`.
    pub fn may_cut(&self, hull: Hull) -> bool {
        let (normal, middle) = (normal_of(self.corners), middle_of(hull));
        let offset = difference(middle, self.corners[0]);
        let slack = 8.0 * f64::EPSILON * dot(normal.map(f64::abs), offset.map(f64::abs));
        dot(normal, offset).abs() <= dot(normal.map(f64::abs), difference(hull[1], middle)) + slack
    }

    /// Where the line along `axis` through `point` crosses it.
    ///
    /// The signs are exact, and a line through an edge is moved aside by an infinitesimal. So no line slips between two triangles.
    pub fn crossing(&self, point: Vector, axis: usize) -> Option<f64> {
        let flat = |point: Vector| Coord { x: point[(axis + 1) % 3], y: point[(axis + 2) % 3] };
        let [(a, is_left), (b, second), (c, third)] = [1, 2, 3].map(|first| {
            let [from, to] = [first, first + 1].map(|corner| flat(self.corners[corner % 3]));
            let area = orient2d(from, to, flat(point));
            (area, [area, from.y - to.y, to.x - from.x].into_iter().find(|&sign| sign != 0.0).map(|sign| sign > 0.0))
        });
        let [base, second_corner, third_corner] = self.corners.map(|corner| corner[axis]);
        (is_left.is_some() && is_left == second && is_left == third && a + b + c != 0.0)
            .then(|| base + (b * (second_corner - base) + c * (third_corner - base)) / (a + b + c))
    }
}

#[derive(Debug)]
pub struct TriangleMesh {
    triangles: RTree<Triangle>,
    pub hull: Hull,
    /// For each closed shell, 1, or -1 for a cavity. Shells that overlap make one body.
    signs: Vec<i32>,
}

impl TriangleMesh {
    pub fn new(triangles: Vec<Triangle>, signs: Vec<i32>) -> Self {
        let hull = hull_of(triangles.iter().flat_map(|triangle| triangle.corners));
        Self { triangles: RTree::bulk_load(triangles), hull, signs }
    }

    /// Those that may pass through `hull`.
    pub fn near(&self, hull: Hull) -> impl Iterator<Item = &Triangle> {
        let found = self.triangles.locate_in_envelope_intersecting(AABB::from_corners(hull[0], hull[1]));
        found.filter(move |triangle| triangle.may_cut(hull))
    }

    pub fn shells_around(&self, point: Vector) -> impl Iterator<Item = usize> + use<> {
        let (ray, mut shells) = (AABB::from_corners(with(point, 0, self.hull[0][0].min(point[0])), point), Vec::new());
        for triangle in self.triangles.locate_in_envelope_intersecting(ray) {
            if triangle.crossing(point, 0).is_some_and(|x| x < point[0]) {
                match shells.iter().position(|&shell| shell == triangle.shell) {
                    Some(place) => drop(shells.swap_remove(place)),
                    None => shells.push(triangle.shell),
                }
            }
        }
        shells.into_iter()
    }

    pub fn contains(&self, point: Vector) -> bool {
        overlap(&self.hull, &around(point, [0.0; 3]))
            && self.shells_around(point).map(|shell| self.signs[shell]).sum::<i32>() > 0
    }

    /// Whether all of `hull` is inside, or none.
    pub fn covers(&self, hull: Hull) -> Option<bool> {
        self.near(hull).next().is_none().then(|| self.contains(middle_of(hull)))
    }
}
