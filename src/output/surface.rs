//! `surface_0000.csv`, …: a row for each piece of wall.

use super::folder::replace;
use super::table::field;
use crate::block::{WallOwner, WallPiece};
use crate::case::{Surfaces, side_name};
use crate::failure::Failure;
use crate::grid::AXES;
use crate::parallel::World;
use crate::view::{Solution, Walls};
use std::cmp::Ordering;
use std::fmt::Write;
use std::path::Path;

const SIDES: usize = 6;

/// Collective. Rows go by side and body, then by cell with x fastest.
pub fn write_surfaces(world: &World, path: &Path, solution: Solution) -> Result<(), Failure> {
    let case = solution.case;
    let grid = &case.grid;
    let axes = &AXES[..grid.dimension];
    let mut own = Vec::new();
    let mut take = |WallPiece { surface, is_no_slip, cell, centre, area, normal, p, shear, heat_flux, .. }| {
        let number = match surface {
            WallOwner::Side(side) if is_no_slip || case.output.surfaces == Some(Surfaces::SlipSides) => side,
            WallOwner::Side(_) => return,
            WallOwner::Body(body) => SIDES + body,
        };
        let [centre, normal, shear] = [&centre, &normal, &shear].map(|vector| &vector[..axes.len()]);
        own.extend(
            [&[number as f64, grid.number_of(cell)], centre, &[area], normal, &[p], shear, &[heat_flux]].concat(),
        );
    };
    solution.visit_walls(Walls::All, &mut take);
    let all = world.gather(0, own);
    let mut rows: Vec<&[f64]> = all.chunks(5 + 3 * axes.len()).collect();
    rows.sort_by(|a, b| a.iter().zip(*b).fold(Ordering::Equal, |order, (a, b)| order.then(a.total_cmp(b))));

    let columns = |prefix: &str| axes.iter().map(|axis| format!("{prefix}{axis}")).collect::<Vec<_>>().join(",");
    let mut text = format!("surface,{},area,{},p,{},heat_flux\n", columns(""), columns("normal_"), columns("shear_"));
    for row in rows {
        match row[0] as usize {
            side @ ..SIDES => text += &side_name(side),
            number => text += &field(&case.bodies[number - SIDES].name),
        }
        row[2..].iter().for_each(|value| write!(text, ",{value:?}").expect("a string takes any text"));
        text.push('\n');
    }
    world.on_root(|| replace(path, &text)).map(drop)
}
