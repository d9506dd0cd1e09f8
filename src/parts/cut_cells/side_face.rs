//! A volume's face on a side of the domain.

use super::profile::Values;
use crate::bodies::{Beyond, CutGrid, Face};
use crate::grid::{Index, shifted};
use crate::parts::sides::{Bias, SideNormal};
use crate::physics::Carried;
use std::collections::HashMap;

pub struct SideFace<const D: usize> {
    pub face: usize,
    /// 0 for x_min, 1 for x_max, and so on.
    pub side: usize,
    pub bias: Bias,
    /// The volume two cells further in, or as near to that as there is one.
    pub upstream: usize,
    /// What an exit there remembers: the state beside the volume's centroid, and the mass fractions.
    pub remembered: Option<(Values<D>, Carried)>,
}

impl<const D: usize> SideFace<D> {
    pub fn facing(&self) -> SideNormal {
        SideNormal::of_side(self.side)
    }

    /// Those of the `faces`, in their order. That keeps each volume's together.
    pub fn among(grid: &CutGrid, faces: &[usize]) -> Vec<Self> {
        let homes: HashMap<Index, usize> = grid.volumes.iter().map(|volume| volume.cell).zip(0..).collect();
        let on_side = |&face: &usize| {
            let Face { beyond: Beyond::Side { number: side }, cell, volume, .. } = grid.faces[face] else {
                return None;
            };
            let inward = |depth: i64| shifted(cell, side / 2, if side % 2 == 0 { depth } else { -depth });
            let upstream = [2, 1].iter().find_map(|&depth| homes.get(&inward(depth)).copied()).unwrap_or(volume);
            Some(Self { face, side, bias: Bias::NONE, upstream, remembered: None })
        };
        faces.iter().filter_map(on_side).collect()
    }
}
