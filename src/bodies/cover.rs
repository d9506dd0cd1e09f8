//! Which cells are gas, solid or cut, and how the parts of neighbouring cells meet.

use super::Window;
use super::cutting::CutCell;
use super::facets::Extent;
use super::shape::Shape;
use super::vector::{Vector, with};
use crate::grid::{Grid, Index, IndexBox};
use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::ControlFlow;

/// The two sides of a face may differ by this share of it before the rest counts as a wall.
const MISMATCH: f64 = 1e-9;

/// What [`visit`] finds, where there is more than gas.
pub enum Found {
    /// With its body.
    Solid(IndexBox, usize),
    Cut(Index, CutCell),
}

/// Halves `cells` until the bodies cover each box wholly or not at all, and cuts the cells that are left.
pub fn visit(
    grid: &Grid,
    shapes: &[&Shape],
    cells: IndexBox,
    take: &mut impl FnMut(Found) -> ControlFlow<()>,
) -> ControlFlow<()> {
    let covers: Vec<_> = shapes.iter().map(|shape| shape.covers(grid, cells)).collect();
    if let Some(body) = covers.iter().position(|&covers| covers == Some(true)) {
        take(Found::Solid(cells, body))?;
    } else if covers.contains(&None) && cells.len() == 1 {
        let cut = CutCell::new(grid, shapes, cells.low);
        if cut.body.is_some() {
            take(Found::Cut(cells.low, cut))?;
        }
    } else if covers.contains(&None) {
        let axis = (0..3).max_by_key(|&axis| cells.extent(axis)).unwrap_or(0);
        let middle = cells.low[axis] + cells.extent(axis) as i64 / 2;
        visit(grid, shapes, cells.with_range(axis, cells.low[axis]..middle), take)?;
        visit(grid, shapes, cells.with_range(axis, middle..cells.high[axis]), take)?;
    }
    ControlFlow::Continue(())
}

/// A piece of a cell's face, as one of its parts sees it.
pub struct Joint {
    pub side: usize,
    pub part: usize,
    pub area: f64,
    /// From the low corner of the own cell.
    pub centre: Vector,
    /// The cell beyond, unless it is a side of the domain, and its part, unless it is a wall.
    pub beyond: Option<(Index, Option<usize>)>,
    /// The same from both sides, and unlike any other on this face.
    pub number: usize,
}

pub struct Cover<'a> {
    pub grid: &'a Grid,
    pub window: Window,
    /// For each cell of the window, a body that reaches into it.
    bodies: Vec<Option<u16>>,
    pub cuts: HashMap<Index, CutCell>,
}

impl<'a> Cover<'a> {
    pub fn new(grid: &'a Grid, shapes: &[Shape], window: Window) -> Self {
        let (mut bodies, mut cuts) = (vec![None; window.cells.len()], HashMap::new());
        let mut note = |cell: Index, body: Option<usize>| {
            bodies[window.position(cell).expect("it is in the window")] = body.map(|body| body as u16);
        };
        for piece in window.pieces() {
            let _ = visit(grid, &shapes.iter().collect::<Vec<_>>(), piece, &mut |found| {
                match found {
                    Found::Solid(cells, body) => cells.indices().for_each(|cell| note(cell, Some(body))),
                    Found::Cut(cell, cut) => {
                        note(cell, cut.body);
                        cuts.insert(cell, cut);
                    }
                }
                ControlFlow::Continue(())
            });
        }
        Self { grid, window, bodies, cuts }
    }

    /// None in a cell of gas, and beyond the window.
    pub fn body(&self, cell: Index) -> Option<usize> {
        self.bodies[self.window.position(cell)?].map(usize::from)
    }

    /// For each cell of the window, whether a body reaches into it.
    pub fn touched(&self) -> impl Iterator<Item = bool> {
        self.bodies.iter().map(Option::is_some)
    }

    pub fn cell(&self, cell: Index) -> Cow<'_, CutCell> {
        match self.body(cell) {
            None => Cow::Owned(CutCell::whole(self.grid, cell)),
            Some(_) => self.cuts.get(&cell).map_or(Cow::Owned(CutCell::default()), Cow::Borrowed),
        }
    }

    /// All of a cell's. The two sides of a face differ only where a body does not repeat across a periodic side.
    pub fn joints(&self, cell: Index) -> Vec<Joint> {
        let (own, mut joints) = (self.cell(cell), Vec::new());
        for side in 0..2 * self.grid.dimension {
            let (axis, end, next) = (side / 2, side % 2, self.window.neighbour(cell, side));
            let on = |cut: &CutCell, side| {
                cut.openings.iter().filter(|opening| opening.side == side).copied().collect::<Vec<_>>()
            };
            let mut openings = [on(&own, side), next.map_or(Vec::new(), |next| on(&self.cell(next), side ^ 1))];
            let (count, whole) =
                (openings[0].len(), openings[0].iter().map(|opening| opening.extent.size).sum::<f64>());
            let mut push = |part, Extent { size: area, .. }, centre, beyond, number| {
                let centre = with(centre, axis, end as f64 * self.grid.width(axis, cell[axis]));
                joints.push(Joint { side, part, area, centre, beyond, number });
            };
            let centres =
                openings.each_ref().map(|side| side.iter().map(|opening| opening.extent.centre()).collect::<Vec<_>>());
            // In the order of the low cell's, whichever asks.
            let (low, counts) = (1 - end, [count, openings[1].len()]);
            for number in 0..counts[0] * counts[1] {
                let mut pair = [0; 2];
                (pair[low], pair[end]) = (number / counts[end], number % counts[end]);
                let [here, there] = [0, 1].map(|which| openings[which][pair[which]]);
                let least =
                    if openings[end][pair[end]].extent.size < openings[low][pair[low]].extent.size { end } else { low };
                let shared = openings[least][pair[least]].extent;
                if here.nodes & there.nodes != 0 && shared.size > 0.0 {
                    push(
                        here.part,
                        shared,
                        centres[least][pair[least]],
                        next.map(|next| (next, Some(there.part))),
                        number,
                    );
                    (0..2).for_each(|which| openings[which][pair[which]].extent.size -= shared.size);
                }
            }
            for (rest, centre) in
                openings[0].iter().zip(&centres[0]).filter(|(rest, _)| rest.extent.size > MISMATCH * whole)
            {
                push(rest.part, rest.extent, *centre, next.map(|next| (next, None)), usize::MAX);
            }
        }
        joints
    }
}
