//! The faces of an axis whose cells differ in width.

use std::sync::Arc;

/// Ghost cells are the mirror images of those inside, or their periodic ones.
#[derive(Clone, Debug)]
pub struct Stretch {
    faces: Arc<[f64]>,
    pub narrowest: f64,
    pub widest: f64,
    pub is_periodic: bool,
}

/// The sides are no part of a grid.
impl PartialEq for Stretch {
    fn eq(&self, other: &Self) -> bool {
        self.faces == other.faces
    }
}

impl Stretch {
    /// `faces` must rise.
    pub fn new(faces: Vec<f64>) -> Self {
        let widths = || faces.windows(2).map(|pair| pair[1] - pair[0]);
        let (narrowest, widest) = (widths().fold(f64::INFINITY, f64::min), widths().fold(0.0, f64::max));
        Self { faces: faces.into(), narrowest, widest, is_periodic: false }
    }

    fn cells(&self) -> i64 {
        self.faces.len() as i64 - 1
    }

    pub fn face(&self, index: i64) -> f64 {
        let (cells, low, high) = (self.cells(), self.faces[0], self.faces[self.faces.len() - 1]);
        match index {
            _ if (0..=cells).contains(&index) => self.faces[index as usize],
            _ if self.is_periodic => self.face(index.rem_euclid(cells)) + index.div_euclid(cells) as f64 * (high - low),
            ..0 => 2.0 * low - self.face(-index),
            _ => 2.0 * high - self.face(2 * cells - index),
        }
    }

    /// A ghost has the very bits of its image, so that the two ends of a periodic axis get one flux.
    pub fn width(&self, index: i64) -> f64 {
        let (cells, folded) = (self.cells(), index.rem_euclid(2 * self.cells()));
        let image = if self.is_periodic { folded % cells } else { folded.min(2 * cells - 1 - folded) };
        self.faces[image as usize + 1] - self.faces[image as usize]
    }

    /// In cells from the low end.
    pub fn place_of(&self, coordinate: f64) -> f64 {
        let cell = (self.faces.partition_point(|&face| face <= coordinate) as i64 - 1).clamp(0, self.cells() - 1);
        cell as f64 + (coordinate - self.face(cell)) / self.width(cell)
    }
}
