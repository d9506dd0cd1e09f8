//! What the ghost cells carry.

use super::medium::set_carried;
use crate::bodies::touches;
use crate::case::{Case, CaseError, Condition, Location, Mixture};
use crate::grid::{Field, Index, IndexBox, Shape, shifted};
use crate::physics::{Carried, Gases};
use crate::solver::plan::periodic_axes;
use crate::sweep::Layout;

#[derive(Clone, Copy, PartialEq)]
enum Column {
    Wall,
    Copy,
    Given,
    /// Given where the gas flows in.
    Entering,
}

/// One side of the domain, beside the block and its halo.
struct Patch {
    axis: usize,
    end: usize,
    edge: i64,
    /// Cells along the axis.
    depth: i64,
    columns: IndexBox,
    kinds: Vec<Column>,
    /// The mass fractions of each column's layers. Empty unless some are given.
    fractions: Vec<f64>,
    evaluated_at: Option<f64>,
}

pub struct Ghosts {
    patches: Vec<Patch>,
    layers: usize,
}

impl Patch {
    fn ghost(&self, column: Index, layer: usize) -> Index {
        shifted(column, self.axis, (2 * self.end as i64 - 1) * (1 + layer as i64))
    }

    fn evaluate(&mut self, case: &Case, count: usize, layers: usize, time: f64) -> Result<(), CaseError> {
        let (grid, side, periodic) = (&case.grid, &case.boundary[self.axis][self.end], periodic_axes(case));
        for (place, column) in self.columns.indices().enumerate() {
            let counts = grid.all_cells().high;
            let cell = [0, 1, 2]
                .map(|a| if periodic[a] { column[a].rem_euclid(counts[a]) } else { column[a].clamp(0, counts[a] - 1) });
            let mut position = grid.centre(cell);
            position[self.axis] = [grid.lower, grid.upper][self.end][self.axis];
            let condition = side.entry_at(position, time).map(|entry| side.condition(entry));
            self.kinds[place] = match condition {
                Some(Condition::Slip | Condition::Wall { .. }) => Column::Wall,
                Some(Condition::Inflow(_)) => Column::Given,
                Some(Condition::Farfield(_) | Condition::Reservoir { .. }) => Column::Entering,
                _ => Column::Copy,
            };
            let Some(composition) = condition.and_then(Condition::composition) else { continue };
            self.fractions.resize(self.kinds.len() * layers * count, 0.0);
            for layer in 0..layers {
                let point =
                    Location { dimension: grid.dimension, position: grid.centre(self.ghost(cell, layer)), time };
                match composition.at(point) {
                    Ok(fractions) => {
                        self.fractions[(place * layers + layer) * count..][..count].copy_from_slice(&fractions[..count])
                    }
                    Err(_) if touches(&case.shapes, grid, cell) => self.kinds[place] = Column::Copy,
                    Err(error) => return Err(error),
                }
            }
        }
        Ok(())
    }
}

impl Ghosts {
    pub fn new(case: &Case, layout: &Layout) -> Self {
        let (block, all, mut patches) = (layout.block, case.grid.all_cells(), Vec::new());
        for (axis, end) in
            (0..layout.dimension).filter(|&axis| !periodic_axes(case)[axis]).flat_map(|axis| [(axis, 0), (axis, 1)])
        {
            let (edge, depth) = ([0, all.high[axis] - 1][end], all.high[axis]);
            let columns = block.grown(layout.dimension, layout.halo as i64).with_range(axis, edge..edge + 1);
            if block.range(axis).contains(&edge) {
                let kinds = vec![Column::Copy; columns.len()];
                patches.push(Patch {
                    axis,
                    end,
                    edge,
                    depth,
                    columns,
                    kinds,
                    fractions: Vec::new(),
                    evaluated_at: None,
                });
            }
        }
        Self { patches, layers: layout.halo }
    }

    pub fn advance_to(&mut self, case: &Case, mixture: &Mixture, time: f64) -> Result<(), CaseError> {
        for patch in &mut self.patches {
            if patch
                .evaluated_at
                .take()
                .is_none_or(|then| then != time && case.boundary[patch.axis][patch.end].depends_on_time())
            {
                patch.evaluate(case, mixture.gases.count(), self.layers, time)?;
            }
            patch.evaluated_at = Some(time);
        }
        Ok(())
    }

    /// `cells` have their ghosts.
    pub fn fill(&self, axis: usize, gases: &Gases, cells: &Field, carried: &mut Field) {
        let (count, components) = (gases.count(), carried.shape().components);
        for patch in self.patches.iter().filter(|patch| patch.axis == axis) {
            for (place, (column, &kind)) in patch.columns.indices().zip(&patch.kinds).enumerate() {
                let enters = (cells.get(1 + axis, column) > 0.0) == (patch.end == 0);
                for layer in 0..self.layers {
                    let depth = if kind == Column::Wall { (layer as i64).min(patch.depth - 1) } else { 0 };
                    let (ghost, image) =
                        (patch.ghost(column, layer), shifted(column, axis, (1 - 2 * patch.end as i64) * depth));
                    (0..components).for_each(|k| carried.set(k, ghost, carried.get(k, image)));
                    if kind == Column::Given || kind == Column::Entering && enters {
                        let mut fractions = Carried::default();
                        fractions[..count]
                            .copy_from_slice(&patch.fractions[(place * self.layers + layer) * count..][..count]);
                        set_carried(gases, carried, ghost, &gases.carried(cells.get(0, ghost), &fractions));
                    }
                }
            }
        }
    }

    /// Nothing crosses a wall.
    pub fn seal_walls(&self, axis: usize, crossing: &mut Field) {
        let Shape { owned, components, .. } = *crossing.shape();
        for patch in self.patches.iter().filter(|patch| patch.axis == axis) {
            for column in owned.with_range(axis, patch.edge..patch.edge + 1).indices() {
                if patch.kinds[patch.columns.position(column)] == Column::Wall {
                    (0..components).for_each(|k| crossing.set(k, shifted(column, axis, patch.end as i64), 0.0));
                }
            }
        }
    }
}
