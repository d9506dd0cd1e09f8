//! Names of earlier releases, which go on working.

use super::geometry::Grid;

impl Grid {
    #[deprecated(note = "use `area_factor`")]
    pub fn girth(&self, axis: usize, face: i64) -> f64 {
        self.area_factor(axis, face)
    }

    #[deprecated(note = "use `area_factor_at`")]
    pub fn girth_at(&self, axis: usize, coordinate: f64) -> f64 {
        self.area_factor_at(axis, coordinate)
    }

    #[deprecated(note = "use `area_over_volume`")]
    pub fn openness(&self, axis: usize, index: i64) -> [f64; 2] {
        self.area_over_volume(axis, index)
    }
}
