//! One body as the grid sees it, without regard to the others.

use super::cover::{Found, visit};
use super::shape::Shape;
use super::vector::{Hull, hull_of};
use crate::grid::{Grid, Index, IndexBox};
use std::ops::ControlFlow;

/// Of what lies within the domain.
pub struct Survey {
    pub volume: f64,
    pub area: f64,
    /// Of its walls.
    pub hull: Hull,
}

impl Survey {
    pub fn new(grid: &Grid, shape: &Shape) -> Self {
        let (mut volume, mut area, mut ends) = (0.0, 0.0, Vec::new());
        let _ = visit(grid, &[shape], grid.all_cells(), &mut |found| {
            match found {
                Found::Solid(cells, _) => {
                    let along = |axis: usize| cells.range(axis).map(|cell| grid.size(axis, cell)).sum::<f64>();
                    volume += (0..grid.dimension).map(along).product::<f64>();
                }
                Found::Cut(cell, cut) => {
                    volume += grid.volume(cell) - cut.parts.iter().map(|part| part.size).sum::<f64>();
                    area += cut.walls.iter().map(|wall| wall.extent.size).sum::<f64>();
                    ends = hull_of(ends.drain(..).chain(cut.hull).filter(|end| end[0].is_finite())).to_vec();
                }
            }
            ControlFlow::Continue(())
        });
        Self { volume, area, hull: hull_of(ends) }
    }

    /// Along each axis.
    pub fn cells_across(&self, grid: &Grid) -> [f64; 3] {
        let place = |axis: usize, coordinate: f64| {
            let cell = grid.cell_at(axis, coordinate);
            cell as f64 + (coordinate - grid.face(axis, cell)) / grid.width(axis, cell)
        };
        [0, 1, 2].map(|axis| place(axis, self.hull[1][axis]) - place(axis, self.hull[0][axis]))
    }
}

/// The first of `cells` that a body reaches into, and whether it fills any.
pub fn reaches(grid: &Grid, shape: &Shape, cells: IndexBox) -> (Option<Index>, bool) {
    /// Round-off leaves this much gas beside a wall on a grid line.
    const SLIVER: f64 = 1e-9;
    let mut first = None;
    let outcome = visit(grid, &[shape], cells, &mut |found| {
        let (cell, is_full) = match found {
            Found::Solid(cells, _) => (cells.low, true),
            Found::Cut(cell, cut) => (cell, cut.parts.iter().all(|part| part.size < SLIVER * grid.volume(cell))),
        };
        first = first.into_iter().chain([cell]).min_by_key(|&[i, j, k]: &Index| [k, j, i]);
        if is_full { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    (first, outcome.is_break())
}
