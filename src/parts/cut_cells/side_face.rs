//! A volume's face on a side of the domain.

use crate::bodies::{Beyond, CutGrid, Face};
use crate::grid::{Index, shifted};
use crate::parts::sides::{Bias, SideNormal};
use crate::physics::{Carried, Primitive};
use std::collections::HashMap;

pub struct SideFace<const D: usize> {
    /// Its number in the cut grid.
    pub face: usize,
    /// 0 for x_min, 1 for x_max, and so on.
    pub side: usize,
    pub bias: Bias,
    /// The volume two cells further in, or as near to that as there is one.
    pub upstream: usize,
    /// None unless the face is on an exit.
    pub exit_gas: Option<ExitGas<D>>,
}

/// The gas outside an exit, as the exit remembers it for one volume.
#[derive(Clone, Copy)]
pub struct ExitGas<const D: usize> {
    /// At the point of the side that is opposite the volume's centroid.
    pub state: Primitive<f64, D>,
    pub fractions: Carried,
}

impl<const D: usize> SideFace<D> {
    pub fn facing(&self) -> SideNormal {
        SideNormal::of_side(self.side)
    }

    /// The axis of its normal.
    pub fn axis(&self) -> usize {
        self.side / 2
    }

    /// Those of the `faces` that lie on a side, in the same order. That keeps the faces of each volume together.
    pub fn among(grid: &CutGrid, faces: &[usize]) -> Vec<Self> {
        let volume_in: HashMap<Index, usize> = grid.volumes.iter().map(|volume| volume.cell).zip(0..).collect();
        let mut side_faces = Vec::new();
        for &face in faces {
            let Face { beyond: Beyond::Side { number: side }, cell, volume, .. } = grid.faces[face] else { continue };
            let inward = if side % 2 == 0 { 1 } else { -1 };
            let at_depth = |depth: i64| volume_in.get(&shifted(cell, side / 2, inward * depth)).copied();
            let upstream = at_depth(2).or(at_depth(1)).unwrap_or(volume);
            side_faces.push(Self { face, side, bias: Bias::NONE, upstream, exit_gas: None });
        }
        side_faces
    }
}
