//! Integrals over triangles, and over the volumes that they enclose. Points count from a cell's low corner.

use super::vector::{Vector, cross, difference, dot, length, normal_of, sum, times};
use crate::grid::{Grid, Index};

/// Triangles of one body make one piece of wall if their normals are within 45° of its largest one's.
const LEAST_COSINE: f64 = 0.7;
/// A triangle that is this much smaller than the largest has only round-off for a normal.
const SLIVER: f64 = 1e-9;

/// A size, and its first moment.
#[derive(Clone, Copy, Default)]
pub struct Extent {
    pub size: f64,
    pub moment: Vector,
}

impl Extent {
    pub fn at(size: f64, centre: Vector) -> Self {
        Self { size, moment: times(centre, size) }
    }

    pub fn add(&mut self, other: Self) {
        *self = Self { size: self.size + other.size, moment: sum(self.moment, other.moment) };
    }

    pub fn centre(&self) -> Vector {
        times(self.moment, self.size.recip())
    }
}

/// The girth 2πr in an axisymmetric cell, and else 1.
#[derive(Clone, Copy)]
pub struct Weight<'a> {
    pub grid: &'a Grid,
    pub cell: Index,
}

impl Weight<'_> {
    /// Of a simplex of unit size. The weight is linear, so this is exact.
    fn mean_over<const N: usize>(&self, corners: [Vector; N]) -> Extent {
        let weight = |corner: Vector| {
            self.grid.radius.map_or(1.0, |radius| {
                self.grid.area_factor_at(
                    radius.axis,
                    self.grid.face(radius.axis, self.cell[radius.axis]) + corner[radius.axis],
                )
            })
        };
        let (weights, count) = (corners.map(weight), N as f64);
        let total: f64 = weights.iter().sum();
        let moment = (0..N).fold([0.0; 3], |moment, k| sum(moment, times(corners[k], weights[k] + total)));
        Extent { size: total / count, moment: times(moment, (count * (count + 1.0)).recip()) }
    }

    /// Its area vector, and its area with the moment.
    pub fn triangle(&self, corners: [Vector; 3]) -> (Vector, Extent) {
        let (area, mean) = (times(normal_of(corners), 0.5), self.mean_over(corners));
        (times(area, mean.size), Extent { size: length(area) * mean.size, moment: times(mean.moment, length(area)) })
    }

    /// Of the cone from the cell's corner to a triangle. Those of a closed surface add up to its volume.
    pub fn cone(&self, [a, b, c]: [Vector; 3]) -> Extent {
        let (volume, mean) = (dot(a, cross(b, c)) / 6.0, self.mean_over([[0.0; 3], a, b, c]));
        Extent { size: volume * mean.size, moment: times(mean.moment, volume) }
    }
}

/// A piece of a body's wall.
#[derive(Clone, Copy)]
pub struct Facet {
    pub part: usize,
    pub body: usize,
    /// Out of the gas.
    pub area: Vector,
    pub extent: Extent,
    /// The moment that a unit pressure has about the cell's corner.
    pub moment: Vector,
}

impl Facet {
    pub fn new(part: usize, body: usize, (area, extent): (Vector, Extent)) -> Self {
        Self { part, body, area, extent, moment: cross(extent.centre(), area) }
    }

    /// That moment about its own centre, which a bent piece has.
    pub fn twist(&self) -> Vector {
        difference(self.moment, cross(self.extent.centre(), self.area))
    }
}

pub fn joined(mut facets: Vec<Facet>) -> Vec<Facet> {
    facets.retain(|facet| facet.extent.size > 0.0);
    facets.sort_by(|a, b| b.extent.size.total_cmp(&a.extent.size));
    let mut pieces: Vec<(Facet, Facet)> = Vec::new();
    for facet in facets {
        let is_like = |first: &Facet| {
            let is_parallel = dot(first.area, facet.area) > LEAST_COSINE * first.extent.size * facet.extent.size;
            first.part == facet.part
                && (first.body == facet.body && is_parallel || facet.extent.size < SLIVER * first.extent.size)
        };
        match pieces.iter_mut().find(|(first, _)| is_like(first)) {
            Some((_, piece)) => {
                (piece.area, piece.moment) = (sum(piece.area, facet.area), sum(piece.moment, facet.moment));
                piece.extent.add(facet.extent);
            }
            None => pieces.push((facet, facet)),
        }
    }
    pieces.into_iter().map(|(_, piece)| piece).collect()
}
