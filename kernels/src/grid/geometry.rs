//! Where the cells lie in space, and their volumes and areas.

use super::{Index, IndexBox, Stretch};
use std::f64::consts::PI;

/// A product of axes. One beyond `dimension` has one cell, on [-0.5, 0.5].
#[derive(Clone, Debug, PartialEq)]
pub struct Grid {
    pub dimension: usize,
    pub cells: [usize; 3],
    pub lower: [f64; 3],
    pub upper: [f64; 3],
    pub stretches: [Option<Stretch>; 3],
    pub radius: Option<Radius>,
}

/// An axis that is a radius r. Volumes and averages have the weight r^`power`: 1 about a line, and 2 about a point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Radius {
    pub axis: usize,
    pub power: i32,
}

impl Grid {
    pub fn uniform(dimension: usize, cells: [usize; 3], lower: [f64; 3], upper: [f64; 3]) -> Self {
        Self { dimension, cells, lower, upper, stretches: Default::default(), radius: None }
    }

    pub fn all_cells(&self) -> IndexBox {
        IndexBox { low: [0; 3], high: self.cells.map(|count| count as i64) }
    }

    /// Counts along x first. A ghost's is of no use.
    pub fn number_of(&self, [i, j, k]: Index) -> f64 {
        (k as f64 * self.cells[1] as f64 + j as f64) * self.cells[0] as f64 + i as f64
    }

    /// Whether all cells along `axis` are alike.
    #[inline]
    pub fn is_even(&self, axis: usize) -> bool {
        self.stretches[axis].is_none() && self.power(axis) == 0
    }

    pub fn is_uniform(&self) -> bool {
        (0..3).all(|axis| self.is_even(axis))
    }

    #[inline]
    fn power(&self, axis: usize) -> i32 {
        self.radius.filter(|radius| radius.axis == axis).map_or(0, |radius| radius.power)
    }

    #[inline]
    fn mean_width(&self, axis: usize) -> f64 {
        (self.upper[axis] - self.lower[axis]) / self.cells[axis] as f64
    }

    #[inline]
    pub fn width(&self, axis: usize, index: i64) -> f64 {
        self.stretches[axis].as_ref().map_or(self.mean_width(axis), |stretch| stretch.width(index))
    }

    pub fn narrowest(&self, axis: usize) -> f64 {
        self.stretches[axis].as_ref().map_or(self.mean_width(axis), |stretch| stretch.narrowest)
    }

    pub fn widest(&self, axis: usize) -> f64 {
        self.stretches[axis].as_ref().map_or(self.mean_width(axis), |stretch| stretch.widest)
    }

    /// The coordinate that lies `offset` cell widths from the centre of cell `index`.
    ///
    /// Without stretching it is measured from the middle of the domain, so that mirror cells of a domain
    /// centred on zero have exactly opposite coordinates.
    #[inline]
    pub fn coordinate(&self, axis: usize, index: i64, offset: f64) -> f64 {
        if let Some(stretch) = &self.stretches[axis] {
            return (0.5 - offset) * stretch.face(index) + (0.5 + offset) * stretch.face(index + 1);
        }
        let from_middle = (index as f64 + 0.5 - 0.5 * self.cells[axis] as f64) + offset;
        0.5 * (self.lower[axis] + self.upper[axis]) + from_middle * self.mean_width(axis)
    }

    pub fn centre(&self, cell: Index) -> [f64; 3] {
        [0, 1, 2].map(|axis| self.coordinate(axis, cell[axis], 0.0))
    }

    /// The domain's ends are exact, so a face at radius 0 has no area.
    pub fn face(&self, axis: usize, index: i64) -> f64 {
        match index {
            0 => self.lower[axis],
            _ if index == self.cells[axis] as i64 => self.upper[axis],
            _ => self.coordinate(axis, index, -0.5),
        }
    }

    /// A point on a face belongs to the cell above it, or to the last cell.
    pub fn cell_at(&self, axis: usize, coordinate: f64) -> i64 {
        let even = (coordinate - self.lower[axis]) / (self.upper[axis] - self.lower[axis]) * self.cells[axis] as f64;
        let place = self.stretches[axis].as_ref().map_or(even, |stretch| stretch.place_of(coordinate));
        // The nudge keeps round-off from moving a point on a face to the cell below.
        ((place + 1e-9) as i64).clamp(0, self.cells[axis] as i64 - 1)
    }

    /// The factor of a face's area that its place along its normal `axis` gives.
    pub fn area_factor(&self, axis: usize, face: i64) -> f64 {
        self.area_factor_at(axis, self.face(axis, face))
    }

    pub fn area_factor_at(&self, axis: usize, coordinate: f64) -> f64 {
        [1.0, 2.0 * PI, 4.0 * PI][self.power(axis) as usize] * coordinate.abs().powi(self.power(axis))
    }

    /// The factor of a cell's volume that its place along `axis` gives.
    pub fn size(&self, axis: usize, index: i64) -> f64 {
        let [a, b] = self.density(axis, index);
        self.width(axis, index) * self.area_factor_at(axis, self.coordinate(axis, index, 0.0)) * (1.0 + a * b / 12.0)
    }

    pub fn volume(&self, cell: Index) -> f64 {
        (0..self.dimension).map(|axis| self.size(axis, cell[axis])).product()
    }

    pub fn area(&self, normal: usize, face: Index) -> f64 {
        let factor =
            |axis| if axis == normal { self.area_factor(axis, face[axis]) } else { self.size(axis, face[axis]) };
        (0..self.dimension).map(factor).product()
    }

    /// The areas of a cell's low and high face along `axis`, over its volume.
    pub fn area_over_volume(&self, axis: usize, index: i64) -> [f64; 2] {
        [index, index + 1].map(|face| self.area_factor(axis, face) / self.size(axis, index))
    }

    /// The a and b of the weight (1 + aξ)(1 + bξ), for offsets ξ. A ghost that straddles radius 0 has an even one.
    #[inline]
    fn density(&self, axis: usize, index: i64) -> [f64; 2] {
        let power = self.power(axis);
        if power == 0 {
            return [0.0; 2];
        }
        let slope = self.width(axis, index) / self.coordinate(axis, index, 0.0);
        [1, 2].map(|least| if power >= least && slope.abs() < 2.001 { slope } else { 0.0 })
    }

    /// What a point counts for in its cell's average, beside its weight in a rule for a flat cell.
    #[inline]
    pub fn weight(&self, axis: usize, index: i64, offset: f64) -> f64 {
        let [a, b] = self.density(axis, index);
        (1.0 + a * offset) * (1.0 + b * offset) / (1.0 + a * b / 12.0)
    }

    /// The offset of a cell's centroid, and the standard deviation of the offsets in it.
    pub fn spread(&self, axis: usize, index: i64) -> [f64; 2] {
        let [a, b] = self.density(axis, index);
        let [mean, square] = [(a + b) / 12.0, 1.0 / 12.0 + a * b / 80.0].map(|moment| moment / (1.0 + a * b / 12.0));
        [mean, (square - mean * mean).sqrt()]
    }

    /// Like [`Self::coordinate`], but about the centroid. Two Gauss points then have the cell's mean and variance along a radius too.
    #[inline]
    pub fn balanced_point(&self, axis: usize, index: i64, offset: f64) -> f64 {
        if self.power(axis) == 0 {
            return self.coordinate(axis, index, offset);
        }
        let [mean, deviation] = self.spread(axis, index);
        self.coordinate(axis, index, mean + offset * 12f64.sqrt() * deviation)
    }

    pub fn centroid(&self, cell: Index) -> [f64; 3] {
        [0, 1, 2].map(|axis| self.balanced_point(axis, cell[axis], 0.0))
    }

    /// A cell's first moment, for each unit of the difference between its two neighbours.
    pub fn lean(&self, axis: usize, index: i64) -> f64 {
        self.spread(axis, index)[1] * self.width(axis, index) / self.span(axis, index)
    }

    /// From the centroid of the cell before `index` to that of the cell after it.
    pub fn span(&self, axis: usize, index: i64) -> f64 {
        let reach =
            |step: i64| self.width(axis, index + step) * (0.5 + step as f64 * self.spread(axis, index + step)[0]);
        self.width(axis, index) + (reach(-1) + reach(1))
    }
}
