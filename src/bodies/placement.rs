//! A body's scale, rotation and translation.

use super::vector::{Vector, difference, dot, sum, times};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Placement {
    scale: f64,
    /// Where the rotation takes each axis.
    axes: [Vector; 3],
    translation: Vector,
}

/// Exact at right angles, so that a turned box still lies on grid lines.
fn sine_and_cosine(degrees: f64) -> (f64, f64) {
    let (sine, cosine) = libm::sincos(degrees.to_radians());
    if degrees % 90.0 == 0.0 { (sine.round(), cosine.round()) } else { (sine, cosine) }
}

impl Placement {
    /// The rotations are in degrees, about x, then y, then z.
    pub fn new(scale: f64, rotations: [f64; 3], translation: Vector) -> Self {
        let mut axes = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
        for (about, (sine, cosine)) in rotations.map(sine_and_cosine).into_iter().enumerate() {
            let (a, b) = ((about + 1) % 3, (about + 2) % 3);
            for axis in &mut axes {
                (axis[a], axis[b]) = (cosine * axis[a] - sine * axis[b], sine * axis[a] + cosine * axis[b]);
            }
        }
        Self { scale, axes, translation }
    }

    /// From the body's own coordinates to the grid's.
    pub fn placed(&self, [x, y, z]: Vector) -> Vector {
        let turned = sum(sum(times(self.axes[0], x), times(self.axes[1], y)), times(self.axes[2], z));
        sum(times(turned, self.scale), self.translation)
    }

    #[inline]
    pub fn unplaced(&self, point: Vector) -> Vector {
        let moved = difference(point, self.translation);
        self.axes.map(|axis| dot(axis, moved) / self.scale)
    }
}
