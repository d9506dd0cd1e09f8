//! A block of a file of points: those that stand on successive lines.

use super::polygon::Point;

#[derive(Clone, Default)]
pub struct PointBlock {
    pub points: Vec<Point>,
    /// The line of each.
    pub lines: Vec<usize>,
}

impl PointBlock {
    pub fn append(&mut self, mut other: Self) {
        self.points.append(&mut other.points);
        self.lines.append(&mut other.lines);
    }

    pub fn part(&self, from: usize, to: usize) -> Self {
        Self { points: self.points[from..to].to_vec(), lines: self.lines[from..to].to_vec() }
    }
}
