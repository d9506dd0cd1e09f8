//! `surface_0000.csv`, …: a row for each piece of wall.

use super::folder::replace;
use crate::case::{Case, Condition, Surfaces};
use crate::failure::Failure;
use crate::grid::{AXES, shifted};
use crate::parallel::World;
use crate::solver::{Solver, WallPiece};
use std::fmt::Write;
use std::path::Path;

/// Collective. Rows go by side, then by cell with x fastest.
pub fn write_surfaces(world: &World, path: &Path, case: &Case, solver: &mut dyn Solver) -> Result<(), Failure> {
    let (grid, axes, time) = (&case.grid, &AXES[..case.grid.dimension], solver.progress().time);
    let mut own = Vec::new();
    for WallPiece { axis, end, cell, p, shear, heat_flux } in solver.wall_pieces() {
        let (face, side, mut position) =
            (shifted(cell, axis, end as i64), &case.boundary[axis][end], grid.centre(cell));
        position[axis] = grid.face(axis, face[axis]);
        let is_wall =
            side.entry_at(position, time).is_some_and(|entry| matches!(side.condition(entry), Condition::Wall { .. }));
        if (is_wall || case.output.surfaces == Some(Surfaces::SlipSides)) && grid.area(axis, face) > 0.0 {
            let normal = shifted([0; 3], axis, 1 - 2 * end as i64).map(|component| component as f64);
            let [position, normal, shear] = [&position, &normal, &shear].map(|vector| &vector[..axes.len()]);
            own.extend(
                [
                    &[(2 * axis + end) as f64, grid.number_of(cell)],
                    position,
                    &[grid.area(axis, face)],
                    normal,
                    &[p],
                    shear,
                    &[heat_flux],
                ]
                .concat(),
            );
        }
    }
    let mut rows = Vec::new();
    world.gather(0, &own, |values| rows.extend(values.chunks(5 + 3 * axes.len()).map(<[f64]>::to_vec)));
    rows.sort_by_key(|row| [row[0] as u64, row[1] as u64]);

    let columns = |prefix: &str| axes.iter().map(|axis| format!("{prefix}{axis}")).collect::<Vec<_>>().join(",");
    let mut text = format!("surface,{},area,{},p,{},heat_flux\n", columns(""), columns("normal_"), columns("shear_"));
    for row in rows {
        text += &format!("{}_{}", AXES[row[0] as usize / 2], ["min", "max"][row[0] as usize % 2]);
        row[2..].iter().for_each(|value| write!(text, ",{value:?}").expect("a string takes any text"));
        text.push('\n');
    }
    world.on_root(|| replace(path, &text)).map(drop)
}
