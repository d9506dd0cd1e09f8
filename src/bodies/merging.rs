//! Small parts join a neighbour, so that no control volume is much smaller than a cell and none shortens the step.
//!
//! A part joins across its largest opening. That never crosses a wall, and each cell keeps at most one state of its own.

use super::cover::{Cover, Joint};
use super::vector::{Vector, sum, with};
use crate::grid::Index;
use std::collections::HashMap;

/// A part with this share of its cell stands alone. It is above a half, so a cell has at most one.
const LARGE: f64 = 0.55;
/// How many cells a part may lie from its owner. A corner cut off along the diagonal of a cube needs two.
pub const FURTHEST: i64 = 2;
/// Openings that differ by round-off must not decide, or a symmetric body would be merged unevenly.
const AXIS_BIAS: f64 = 1e-6;
/// A smaller part with no large one in reach also stands alone, as in a narrow duct along the grid. It needs this share of its cell,
/// and along each axis its openings times the cell's width, over its volume, must stay below this. A whole cell has 2.
const NARROWEST: f64 = 0.02;
const LARGEST_AREA_OVER_VOLUME: f64 = 2.4;

/// The cell that holds a part's state.
#[derive(Clone, Copy)]
pub struct Owner {
    pub cell: Index,
    /// From its low corner to that of the part's cell.
    pub offset: Vector,
}

/// Of the parts of cut cells. One without an owner is filled in.
pub struct Owners(HashMap<(Index, usize), Owner>);

impl Owners {
    pub fn new(cover: &Cover) -> Self {
        let (grid, mut owners) = (cover.grid, Self(HashMap::new()));
        let itself = |cell: Index, part: usize| ((cell, part), Owner { cell, offset: [0.0; 3] });
        let mut small = Vec::new();
        for (&cell, cut) in &cover.cuts {
            for (part, extent) in cut.parts.iter().enumerate() {
                if extent.size >= LARGE * grid.volume(cell) {
                    owners.0.extend([itself(cell, part)]);
                } else {
                    let joints: Vec<_> = cover.joints(cell).into_iter().filter(|joint| joint.part == part).collect();
                    small.push((cell, part, joints));
                }
            }
        }
        for _ in 0..FURTHEST {
            let joined = small
                .iter()
                .filter_map(|(cell, part, joints)| Some(((*cell, *part), owners.nearest(cover, *cell, joints)?)));
            owners.0.extend(joined.collect::<Vec<_>>());
            small.retain(|(cell, part, _)| !owners.0.contains_key(&(*cell, *part)));
        }
        for (cell, part, joints) in small {
            let (parts, open) =
                (&cover.cuts[&cell].parts, |axis| joints.iter().filter(move |joint| joint.side / 2 == axis));
            let area_over_volume = |axis| {
                open(axis).map(|joint| joint.area).sum::<f64>() * grid.width(axis, cell[axis]) / parts[part].size
            };
            if (0..parts.len()).all(|other| other == part || parts[other].size < parts[part].size)
                && parts[part].size > NARROWEST * grid.volume(cell)
                && (0..grid.dimension).all(|axis| area_over_volume(axis) < LARGEST_AREA_OVER_VOLUME)
            {
                owners.0.extend([itself(cell, part)]);
            }
        }
        owners
    }

    fn nearest(&self, cover: &Cover, cell: Index, joints: &[Joint]) -> Option<Owner> {
        let across = joints.iter().filter_map(|joint| {
            Some((joint.area * (1.0 + AXIS_BIAS * (joint.side / 2) as f64), self.beyond(cover, cell, joint)?))
        });
        across.max_by(|a, b| a.0.total_cmp(&b.0)).map(|found| found.1)
    }

    pub fn of(&self, cover: &Cover, cell: Index, part: usize) -> Option<Owner> {
        if cover.body(cell).is_none() {
            Some(Owner { cell, offset: [0.0; 3] })
        } else {
            self.0.get(&(cell, part)).copied()
        }
    }

    /// The owner of the gas beyond a `joint` of `cell`, with the offset to the corner of `cell` itself.
    pub fn beyond(&self, cover: &Cover, cell: Index, joint: &Joint) -> Option<Owner> {
        let ((next, part), axis) = (joint.beyond?, joint.side / 2);
        let owner = self.of(cover, next, part?)?;
        let step = if joint.side.is_multiple_of(2) {
            cover.grid.width(axis, next[axis])
        } else {
            -cover.grid.width(axis, cell[axis])
        };
        Some(Owner { offset: sum(owner.offset, with([0.0; 3], axis, step)), ..owner })
    }

    /// For each owner, the cell and the number of each part of a cut cell that it has, in the order of the grid.
    pub fn members(&self) -> HashMap<Index, Vec<(Index, usize)>> {
        let mut members = HashMap::<_, Vec<_>>::new();
        self.0.iter().for_each(|(&part, owner)| members.entry(owner.cell).or_default().push(part));
        members.values_mut().for_each(|parts| parts.sort_unstable());
        members
    }
}
