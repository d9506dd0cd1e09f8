//! What integrated heat does to the fluxes of a two-stage step.
//!
//! The second stage of S2O4 takes ∂ₜF at the midpoint but not F itself, and its ∂ₜF lacks the integrated heat. The rise
//! δp of the pressure by the first stage's heat is the missing ½ Δt ∂ₜp. So the second stage adds the flux of δp, which
//! is δp in the normal momentum and γ/(γ - 1) δp u in the energy. That keeps the coupling at second order, and δp stays
//! bounded where the value of a stiff source would not.

use crate::case::Case;
use crate::grid::{Field, Index, shifted};
use crate::parts::mixture::MixtureField;
use crate::phase::Setup;
use crate::scheme::settings::{heat_source, periodic_axes};
use crate::state::{Coverage, Declaration, FieldId, Fields, HaloExchange};
use crate::sweep::rows::state_at;
use crate::sweep::{Kept, Slot};

/// A face may always rise by this share of the lower pressure beside it, so that a smooth wave is not limited.
const HARMLESS_SHARE: f64 = 0.05;

/// The mean of two cells' rises, limited to about twice the smaller. The limit acts beside a cell that a shock heats
/// and the source cools, whose rise is far larger than its neighbour's.
pub fn rise_on_face([low, high]: [f64; 2], pressures: [f64; 2]) -> f64 {
    let largest = 2.0 * low.abs().min(high.abs()) + HARMLESS_SHARE * pressures[0].min(pressures[1]);
    (0.5 * (low + high)).max(-largest).min(largest)
}

/// Whether the pressure beyond a point of a side rises with that inside, as that of a wall's mirror image does. It
/// does not where the side prescribes the state.
pub fn rise_continues_beyond(case: &Case, side: usize, position: [f64; 3], time: f64) -> bool {
    let side = &case.boundary[side / 2][side % 2];
    side.entry_at(position, time).is_none_or(|entry| side.condition(entry).profile().is_none())
}

/// Where a stage keeps by how much its heat has raised each cell's pressure.
#[derive(Clone, Copy)]
pub struct PressureRise {
    pub(super) field: FieldId,
    component: usize,
}

impl PressureRise {
    /// None unless the case has heat that may be integrated.
    pub fn declare<const D: usize>(setup: &mut Setup<D>) -> Option<Self> {
        if heat_source(setup.case).is_some() {
            let declaration =
                Declaration::new("pressure rise", Coverage::Cells, 1).with_halo(1, &[HaloExchange::State]);
            return Some(Self { field: setup.catalog.declare(declaration), component: 0 });
        }
        let MixtureField { mixture, id, .. } = MixtureField::declare(setup)?;
        let in_mixture = Self { field: id, component: mixture.gases.carried_len() };
        if mixture.heat_source.is_some() { Some(in_mixture) } else { None }
    }

    /// The rise in the stage whose result is this `buffer`.
    pub fn in_cell(&self, fields: &Fields, buffer: usize, cell: Index) -> f64 {
        fields.get(self.field, buffer, 0).get(self.component, cell)
    }
}

/// Fills the layer of `rises` beyond the sides of the domain.
pub fn fill_sides(case: &Case, rises: &mut Field, time: f64) {
    let block = rises.shape().owned;
    let grid = &case.grid;
    for axis in (0..grid.dimension).filter(|&axis| !periodic_axes(case)[axis]) {
        for (end, edge) in [0, grid.cells[axis] as i64 - 1].into_iter().enumerate() {
            for cell in block.intersection(block.with_range(axis, edge..edge + 1)).indices() {
                let mut position = grid.centre(cell);
                position[axis] = [grid.lower, grid.upper][end][axis];
                let beyond =
                    if rise_continues_beyond(case, 2 * axis + end, position, time) { rises.get(0, cell) } else { 0.0 };
                rises.set(0, shifted(cell, axis, 2 * end as i64 - 1), beyond);
            }
        }
    }
}

/// Adds the flux of the `rises` to a `slot` of the fluxes. `cells` are the stage's input.
pub fn add_fluxes<const D: usize>(case: &Case, rises: &Field, cells: &Field, fluxes: &mut [Kept], slot: Slot) {
    for (axis, fluxes) in fluxes.iter_mut().map(|kept| &mut kept[slot]).enumerate() {
        for face in rises.shape().owned.faces(axis).indices() {
            let beside = [shifted(face, axis, -1), face];
            let of_cells = beside.map(|cell| rises.get(0, cell));
            if of_cells != [0.0; 2] {
                let [low, high] = beside.map(|cell| case.gas.primitive(state_at::<D>(cells, cell)));
                let rise = rise_on_face(of_cells, [low.p, high.p]);
                let speed = 0.5 * (low.velocity[axis] + high.velocity[axis]);
                fluxes.set(1 + axis, face, fluxes.get(1 + axis, face) + rise);
                fluxes.set(D + 1, face, fluxes.get(D + 1, face) + rise * case.gas.enthalpy_per_theta() * speed);
            }
        }
    }
}
