//! The case whose sweep shows the scheme's errors in an atmosphere, and the cells in which those count.

use super::atmosphere::Atmosphere;
use crate::bodies::touches;
use crate::case::{Case, Condition, Side};
use crate::grid::{Index, shifted};
use crate::scheme::settings;
use crate::sweep::{Layout, ViscosityLaws};

/// The case without its source formulas and its viscosity, whose effects on the atmosphere are physics and no errors.
/// If one `column` along that axis stands for all, the grid shrinks to that column.
pub fn case_at_rest(case: &Case, column: Option<usize>) -> Case {
    let mut at_rest = case.clone();
    at_rest.source.terms = None;
    at_rest.viscosity = case.viscosity.as_ref().map(|_| ViscosityLaws { shear: 0.0.into(), bulk: None });
    let Some(vertical) = column else { return at_rest };
    let grid = &mut at_rest.grid;
    grid.radius = grid.radius.filter(|radius| radius.axis == vertical);
    for other in (0..grid.dimension).filter(|&other| other != vertical) {
        grid.cells[other] = 1;
        grid.upper[other] = grid.lower[other] + case.grid.width(other, 0);
        grid.stretches[other] = None;
        at_rest.boundary[other] = [Condition::Periodic, Condition::Periodic].map(Side::plain);
    }
    at_rest
}

/// The cell itself, or its periodic image in the grid. None for a ghost cell behind a side.
pub fn within_grid(case: &Case, cell: Index) -> Option<Index> {
    let all = case.grid.all_cells();
    let periodic = settings::periodic_axes(case);
    let cell = [0, 1, 2].map(|axis| if periodic[axis] { cell[axis].rem_euclid(all.high[axis]) } else { cell[axis] });
    if all.contains(cell) { Some(cell) } else { None }
}

/// Tells, for the block and one layer around it, whether all the cells that a cell's fluxes come from are in
/// hydrostatic balance. The formulas need not hold in a body, so a cell that one touches counts as balanced.
pub fn balanced_cells(case: &Case, layout: &Layout, atmosphere: &Atmosphere) -> impl Fn(Index) -> bool + use<> {
    let reach = layout.halo as i64;
    let region = layout.block.grown(layout.dimension, 1 + reach);
    let is_balanced = |cell| {
        within_grid(case, cell)
            .is_none_or(|cell| atmosphere.is_balanced(cell) || touches(&case.shapes, &case.grid, cell))
    };
    let mut balanced: Vec<bool> = region.indices().map(is_balanced).collect();
    // Spread each cell's imbalance by the reach of a stencil, along one axis after the other.
    for axis in 0..layout.dimension {
        if balanced.contains(&false) {
            let around = |cell| (-reach..=reach).map(move |step| shifted(cell, axis, step));
            let all_around =
                |cell| around(cell).all(|other| !region.contains(other) || balanced[region.position(other)]);
            balanced = region.indices().map(all_around).collect();
        }
    }
    move |cell| balanced[region.position(cell)]
}
