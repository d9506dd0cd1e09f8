//! What each type of boundary puts into ghost cells, ghost strengths and its own faces' fluxes.

use super::patch::{Column, Patch};
use crate::case::Case;
use crate::grid::{Field, shifted};
use crate::physics::{Conserved, Gas, Primitive};
use crate::sweep::rows::{set_state, state_at};
use std::mem::discriminant;

/// Between a cell and its image behind an isothermal wall.
const WIDEST_TEMPERATURE_RATIO: f64 = 3.0;

impl<const D: usize> Patch<D> {
    /// The index along the patch's axis of a layer's ghost cells, and of their mirror images.
    fn ghost_and_image(&self, layer: i64) -> (i64, i64) {
        (self.edge + self.outward * (1 + layer), self.edge - self.outward * layer)
    }

    fn boundary_face(&self) -> i64 {
        self.edge + i64::from(self.outward > 0)
    }

    pub fn fill_cells(&self, case: &Case, layer: i64, cells: &mut Field) {
        let (ghost, image) = self.ghost_and_image(layer);
        let fall = case.source.gravity[self.axis] * (ghost - image) as f64 * case.grid.spacing(self.axis);
        match self.only_kind {
            Some(Column::Outflow) => return cells.map_layer(self.axis, self.edge, ghost, |_, value| value),
            Some(Column::Slip) if fall == 0.0 => {
                return cells.map_layer(
                    self.axis,
                    image,
                    ghost,
                    |k, value| if k == 1 + self.axis { -value } else { value },
                );
            }
            _ => {}
        }
        for cell in cells.shape().region().with_range(self.axis, ghost..ghost + 1).indices() {
            let state = match *self.kind(cell) {
                Column::Outflow => state_at(cells, self.at(cell, self.edge)),
                Column::Prescribed => self.state(cell, layer),
                Column::Slip => {
                    let mut state = state_at::<D>(cells, self.at(cell, image));
                    state.momentum[self.axis] *= -1.0;
                    hydrostatic(&case.gas, state, fall)
                }
                Column::Wall { velocity, theta } => hydrostatic(
                    &case.gas,
                    behind_wall(&case.gas, state_at(cells, self.at(cell, image)), velocity, theta),
                    fall,
                ),
            };
            set_state(cells, cell, state);
        }
    }

    pub fn fill_strengths(&self, case: &Case, layer: i64, strengths: &mut [Field]) {
        for (normal, field) in strengths.iter_mut().enumerate() {
            let (mut ghost, mut image) = self.ghost_and_image(layer);
            if normal == self.axis {
                (ghost, image) = (
                    self.boundary_face() + self.outward * (1 + layer),
                    self.boundary_face() - self.outward * (1 + layer),
                );
            }
            match self.only_kind {
                Some(Column::Outflow) if normal == self.axis => field.map_layer(normal, ghost, ghost, |_, _| 0.0),
                Some(Column::Outflow) => field.map_layer(self.axis, self.edge, ghost, |_, value| value),
                Some(Column::Slip | Column::Wall { .. }) => field.map_layer(self.axis, image, ghost, |_, value| value),
                _ => self.fill_strengths_by_column(case, field, normal, layer, [ghost, image]),
            }
        }
    }

    fn fill_strengths_by_column(
        &self,
        case: &Case,
        field: &mut Field,
        normal: usize,
        layer: i64,
        [ghost, image]: [i64; 2],
    ) {
        for face in field.shape().region().with_range(self.axis, ghost..ghost + 1).indices() {
            let copy = |from: i64| [0, 1].map(|component| field.get(component, self.at(face, from)));
            let kind = self.kind(face);
            let strength = match kind {
                // Where the type changes, the ghost cells are not one smooth flow.
                _ if discriminant(kind) != discriminant(self.kind(shifted(face, normal, -1))) => {
                    let [sigma, excess] = copy(self.edge);
                    [sigma.max(case.scheme.sigma_threshold), excess]
                }
                Column::Prescribed => self.strength(face, layer, normal),
                Column::Outflow if normal == self.axis => [0.0; 2],
                Column::Outflow => copy(self.edge),
                Column::Slip | Column::Wall { .. } => copy(image),
            };
            (0..2).for_each(|component| field.set(component, face, strength[component]));
        }
    }

    pub fn seal(&self, gas: &Gas, fluxes: &mut Field) {
        if matches!(self.only_kind, Some(Column::Outflow | Column::Prescribed)) {
            return;
        }
        for column in self.own.indices() {
            let face = self.at(column, self.boundary_face());
            let mut flux = Conserved::<f64, D>::zero();
            match *self.kind(column) {
                Column::Outflow | Column::Prescribed => continue,
                Column::Slip => flux.momentum[self.axis] = fluxes.get(1 + self.axis, face),
                Column::Wall { velocity, theta } => {
                    // The mass that leaks takes the wall's momentum and enthalpy along.
                    let unit = gas.conserved(Primitive { rho: 1.0, velocity, p: theta.unwrap_or(0.0) }).resized();
                    let leaked = Conserved { energy: unit.energy + theta.unwrap_or(0.0), ..unit };
                    flux = state_at(fluxes, face);
                    flux = flux - leaked * flux.rho;
                    if theta.is_none() {
                        // Only the work of the stress crosses an adiabatic wall.
                        flux.energy = flux.momentum.iter().zip(velocity).map(|(stress, u)| stress * u).sum();
                    }
                }
            }
            set_state(fluxes, face, flux);
        }
    }
}

/// The image of `inside` whose mean with it has the wall's velocity and temperature.
fn behind_wall<const D: usize>(
    gas: &Gas,
    inside: Conserved<f64, D>,
    wall: [f64; 3],
    theta: Option<f64>,
) -> Conserved<f64, D> {
    let mut ghost = inside;
    for (momentum, u) in ghost.momentum.iter_mut().zip(wall) {
        ghost.energy += 2.0 * u * (inside.rho * u - *momentum);
        *momentum = 2.0 * inside.rho * u - *momentum;
    }
    let Some(theta) = theta else { return ghost };
    let state = gas.primitive(ghost);
    // Where the grid does not resolve the thermal layer, the exact image would be far denser or
    // thinner than its cell, or below absolute zero.
    let own = state.p / state.rho;
    let ghost_theta = (2.0 * theta - own).max(own / WIDEST_TEMPERATURE_RATIO).min(own * WIDEST_TEMPERATURE_RATIO);
    gas.conserved(Primitive { rho: state.p / ghost_theta, ..state })
}

/// The state after a `fall` of g·Δx at constant temperature. A plain mirror image would put a
/// kink into the pressure of a gas at rest.
fn hydrostatic<const D: usize>(gas: &Gas, state: Conserved<f64, D>, fall: f64) -> Conserved<f64, D> {
    if fall == 0.0 {
        return state;
    }
    // A scale height that the grid does not resolve is not followed.
    state * libm::exp((fall * state.rho / gas.primitive(state).p).clamp(-1.0, 1.0))
}
