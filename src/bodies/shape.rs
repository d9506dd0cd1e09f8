//! What is inside a body, whatever it was given by.

use super::Placement;
use super::formula::Formula;
use super::limits::{LARGEST, MOST_TRIANGLES};
use super::mesh::{Triangle, TriangleMesh};
use super::polygon::{self, Point, Side};
use super::vector::{Hull, Vector, around, corners, diagonal, difference, hull_of, overlap, sum, with};
use super::{Doubt, ShapeError};
use super::{closure, elements, nesting, point_file, stl, version_0_1};
use crate::expression::Expression;
use crate::grid::{Grid, Index, IndexBox};
use std::path::PathBuf;
use xxhash_rust::xxh3::Xxh3Default;

/// A body counts as thicker by this share of a cell when a point is tested. So a face on a grid line is solid however it
/// was rounded, and two bodies that touch leave no seam.
const SKIN: f64 = 1e-11;

/// How a case gives a body.
#[derive(Clone, Debug, PartialEq)]
pub enum Outline {
    Formula(Expression),
    Polygon(Vec<Point>),
    File(PathBuf),
}

#[derive(Debug)]
enum Solid {
    Formula(Formula),
    TriangleMesh(TriangleMesh),
}

#[derive(Debug)]
pub struct Shape {
    solid: Solid,
    /// Of the triangles as they are placed, and 0 for a formula.
    pub fingerprint: u64,
    /// What a checkpoint of version 0.1 holds for the same file. None if there is no file, or that version misread its points.
    pub first_fingerprint: Option<u64>,
    pub doubts: Vec<Doubt>,
}

/// Triangles in a body's own coordinates, and the sign of each shell.
type Surface = (Vec<Triangle>, Vec<i32>);

/// How far along z a prism goes to pass through the whole grid.
fn prism_reach(placement: Placement, grid: &Grid) -> f64 {
    let [low, high] = hull_of(corners([grid.lower, grid.upper]).map(|corner| placement.unplaced(corner)));
    2.0 * high[2].max(-low[2])
}

fn prisms(outlines: &[Vec<Side>], placement: Placement, grid: &Grid) -> Result<Surface, ShapeError> {
    let triangles = |reach: f64, has_ends: bool| -> Vec<_> {
        let of_outline = |(shell, sides): (usize, &Vec<Side>)| {
            polygon::prism(sides, reach, has_ends).into_iter().map(move |corners| Triangle { corners, shell })
        };
        outlines.iter().enumerate().flat_map(of_outline).collect()
    };
    let surface = triangles(prism_reach(placement, grid), grid.dimension == 3);
    if surface.len() > MOST_TRIANGLES {
        return Err(ShapeError::TooManyTriangles(surface.len()));
    }
    // The ends of all prisms touch, so the walls alone tell which is within which. An outline may go either way around.
    let size = diagonal(hull_of(outlines.iter().flatten().map(|&[[x, y], _]| [x, y, 0.0])));
    Ok((surface, nesting::signs(&triangles(0.5 * size, false), &vec![None; outlines.len()], &mut Vec::new())))
}

fn from_stl(loose: &[[Vector; 3]], doubts: &mut Vec<Doubt>) -> Result<Surface, ShapeError> {
    let shells = closure::shells(loose, doubts)?;
    let signs = nesting::signs(&shells.triangles, &shells.facings, doubts);
    Ok((shells.triangles, signs))
}

fn fingerprint(vertices: impl Iterator<Item = Vector>) -> u64 {
    let mut hash = Xxh3Default::new();
    vertices.for_each(|vertex| hash.update(vertex.map(f64::to_le_bytes).as_flattened()));
    hash.digest()
}

impl Shape {
    /// `bytes` are the contents of the outline's file, if it has one.
    pub fn new(outline: &Outline, bytes: &[u8], placement: Placement, grid: &Grid) -> Result<Self, ShapeError> {
        let (mut doubts, mut first_fingerprint) = (Vec::new(), None);
        let once_placed = |triangles: Vec<[Vector; 3]>| {
            fingerprint(triangles.into_iter().flatten().map(|vertex| placement.placed(vertex)))
        };
        let (mut triangles, signs) = match outline {
            Outline::Formula(inside) => {
                let solid = Solid::Formula(Formula { inside: inside.clone(), placement });
                return Ok(Self { solid, fingerprint: 0, first_fingerprint, doubts });
            }
            Outline::Polygon(points) => prisms(&[polygon::sides(points)?], placement, grid)?,
            Outline::File(path)
                if path.extension().is_some_and(|end| end.eq_ignore_ascii_case("stl")) || stl::is_stl(bytes) =>
            {
                if grid.dimension < 3 {
                    return Err(ShapeError::StlInPlane);
                }
                let loose = stl::triangles(bytes, &mut doubts)?;
                first_fingerprint = Some(once_placed(version_0_1::triangles(&loose)));
                from_stl(&loose, &mut doubts)?
            }
            Outline::File(_) => {
                let contents = point_file::blocks(bytes, &mut doubts)?;
                let first_outline = version_0_1::outline(&contents.blocks);
                let outlines = elements::outlines(contents, &mut doubts)?;
                if version_0_1::is_right(&first_outline, &outlines) {
                    let prism = polygon::prism(&first_outline, prism_reach(placement, grid), grid.dimension == 3);
                    first_fingerprint = Some(once_placed(prism));
                }
                prisms(&outlines, placement, grid)?
            }
        };
        for corner in triangles.iter_mut().flat_map(|triangle| &mut triangle.corners) {
            *corner = placement.placed(*corner);
            if !corner.iter().all(|coordinate| coordinate.abs() < LARGEST) {
                return Err(ShapeError::Overflows);
            }
        }
        let fingerprint = fingerprint(triangles.iter().flat_map(|triangle| triangle.corners));
        Ok(Self {
            solid: Solid::TriangleMesh(TriangleMesh::new(triangles, signs)),
            fingerprint,
            first_fingerprint,
            doubts,
        })
    }

    /// None for a formula.
    pub fn hull(&self) -> Option<Hull> {
        if let Solid::TriangleMesh(mesh) = &self.solid { Some(mesh.hull) } else { None }
    }

    /// Whether all of `cells` are inside, or none.
    pub(super) fn covers(&self, grid: &Grid, cells: IndexBox) -> Option<bool> {
        match &self.solid {
            Solid::Formula(formula) => formula.covers(padded(grid, cells), cells.len() == 1),
            Solid::TriangleMesh(mesh) => mesh.covers(padded(grid, cells)),
        }
    }

    pub(super) fn in_cell(&self, grid: &Grid, cell: Index) -> Near<'_> {
        let hull = padded(grid, IndexBox::of(cell));
        match &self.solid {
            Solid::Formula(formula) => Near::Formula { formula, has_bounds: formula.has_bounds(hull) },
            Solid::TriangleMesh(mesh) => Near::TriangleMesh {
                mesh,
                triangles: mesh.near(hull).map(|triangle| (triangle.hull(), triangle)).collect(),
            },
        }
    }
}

/// Whether any body may reach into `cell`.
pub fn touches(shapes: &[Shape], grid: &Grid, cell: Index) -> bool {
    shapes.iter().any(|shape| shape.covers(grid, IndexBox::of(cell)) != Some(false))
}

/// The same everywhere, so that neighbouring cells agree on the points that they share.
pub(super) fn skin(grid: &Grid) -> Vector {
    let along =
        |axis: usize| SKIN * grid.narrowest(axis) + 8.0 * f64::EPSILON * grid.upper[axis].max(-grid.lower[axis]);
    [0, 1, 2].map(|axis| if axis < grid.dimension { along(axis) } else { 0.0 })
}

/// A 2-D grid lies in the plane z = 0.
fn padded(grid: &Grid, cells: IndexBox) -> Hull {
    let corner =
        |face: Index| [0, 1, 2].map(|axis| if axis < grid.dimension { grid.face(axis, face[axis]) } else { 0.0 });
    let margin = skin(grid).map(|skin| 2.0 * skin);
    [difference(corner(cells.low), margin), sum(corner(cells.high), margin)]
}

/// A shape within one cell.
pub(super) enum Near<'a> {
    Formula { formula: &'a Formula, has_bounds: bool },
    TriangleMesh { mesh: &'a TriangleMesh, triangles: Vec<(Hull, &'a Triangle)> },
}

impl Near<'_> {
    pub fn contains(&self, point: Vector) -> bool {
        match self {
            Self::Formula { formula, .. } => formula.contains(point),
            Self::TriangleMesh { mesh, .. } => mesh.contains(point),
        }
    }

    /// Whether `point` is inside, or within `skin` of it.
    pub fn holds(&self, point: Vector, skin: Vector) -> bool {
        let hull = around(point, skin);
        let may_be_close = || match self {
            Self::Formula { .. } => true,
            Self::TriangleMesh { triangles, .. } => {
                triangles.iter().any(|near| overlap(&near.0, &hull) && near.1.may_cut(hull))
            }
        };
        let count = if skin[2] > 0.0 { 8 } else { 4 };
        self.contains(point) || may_be_close() && corners(hull)[..count].iter().any(|&corner| self.contains(corner))
    }

    /// The coordinate at which a line from `from` along `axis` first meets the surface, no further than `to`.
    /// `is_inside` is of its two ends.
    pub fn first_meeting(&self, from: Vector, axis: usize, to: f64, is_inside: [bool; 2]) -> Option<f64> {
        match self {
            Self::Formula { formula, .. } if is_inside[0] != is_inside[1] => {
                Some(formula.bisect(from, axis, to, is_inside[0]))
            }
            Self::Formula { formula, has_bounds } => {
                has_bounds.then(|| formula.search(from, axis, to, is_inside[0]))?
            }
            Self::TriangleMesh { triangles, .. } => {
                let line = hull_of([from, with(from, axis, to)]);
                let crossings = triangles
                    .iter()
                    .filter(|near| overlap(&near.0, &line))
                    .filter_map(|near| near.1.crossing(from, axis));
                crossings.filter(|at| (line[0][axis]..=line[1][axis]).contains(at)).reduce(if to > from[axis] {
                    f64::min
                } else {
                    f64::max
                })
            }
        }
    }
}
