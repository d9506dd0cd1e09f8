//! What the scheme needs to know of the shape of a volume or a face.

use crate::bodies::vector::{Vector, length, sum, times};
use crate::bodies::{Beyond, CutGrid, Face};
use crate::grid::Grid;

/// Sums over the faces of a volume, each with its outward area vector A.
pub struct VolumeShape {
    /// Σ A. On a Cartesian grid this is round-off. With a radius, p Σ A is the hoop force of a uniform pressure.
    pub area_sum: Vector,
    /// Σ Aᵣ (x_face - x_centroid) - V eᵣ, whose product with ∇p is what a linear pressure adds to the hoop force.
    /// Zero without a radius.
    pub hoop_moment: Vector,
    /// The volume over the area of its faces on bodies and on sides of the domain.
    pub depth: f64,
}

impl VolumeShape {
    pub fn new(grid: &Grid, cut_grid: &CutGrid, number: usize) -> Self {
        let volume = &cut_grid.volumes[number];
        let radial = grid.dimension - 1;
        let mut area_sum = [0.0; 3];
        let mut hoop_moment = [0.0; 3];
        let mut boundary_area = 0.0;
        for &(face, sign) in &volume.faces {
            let face = &cut_grid.faces[face];
            if !matches!(face.beyond, Beyond::Gas { .. }) {
                boundary_area += length(face.area);
            }
            area_sum = sum(area_sum, times(face.area, sign));
            hoop_moment = sum(hoop_moment, times(arm_to(face, sign), sign * face.area[radial]));
        }
        hoop_moment[radial] -= volume.size;
        if grid.radius.is_none() {
            hoop_moment = [0.0; 3];
        }
        Self { area_sum, hoop_moment, depth: volume.size / boundary_area }
    }
}

/// The vector to a face's centre from the centroid of the volume that lists the face with this `sign`.
pub fn arm_to(face: &Face, sign: f64) -> Vector {
    match face.beyond {
        Beyond::Gas { arm, .. } if sign < 0.0 => arm,
        _ => face.arm,
    }
}

/// The volume on the other side of a face, or the face's own if a body or a side of the domain is there.
#[inline]
pub fn volume_beyond_or_own(face: &Face) -> usize {
    match face.beyond {
        Beyond::Gas { volume, .. } => volume,
        _ => face.volume,
    }
}

/// The unit normal out of a face's volume.
pub fn outward_normal<const D: usize>(face: &Face) -> [f64; D] {
    let area = length(face.area);
    truncated::<D>(face.area).map(|component| component / area)
}

/// The first `D` components.
#[inline]
pub fn truncated<const D: usize>(vector: Vector) -> [f64; D] {
    std::array::from_fn(|axis| vector[axis])
}

/// With zeros for the components beyond `D`.
pub fn padded<const D: usize>(vector: [f64; D]) -> Vector {
    [0, 1, 2].map(|axis| vector.get(axis).copied().unwrap_or(0.0))
}
