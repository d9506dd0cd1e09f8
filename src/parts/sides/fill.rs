//! What each kind of side puts into its ghost cells.

use super::ambient::AmbientRef;
use super::interior::{Extrapolation, InteriorCells, limited_slope};
use super::kind::SideKind;
use super::open::{behind_outflow, with_change};
use super::patch::SidePatch;
use super::wall::WallLayer;
use crate::case::{Case, Mixture};
use crate::grid::{Field, Index};
use crate::physics::Conserved;
use crate::scheme::viscosity::PointViscosity;
use crate::sweep::rows::{set_state, state_at};
use std::ops::Range;

/// What the ghost cells depend on, beside the cells inside.
pub struct GhostInputs<'a> {
    pub case: &'a Case,
    pub viscosity: Option<&'a PointViscosity<'a>>,
    /// By side.
    pub ambients: [Option<AmbientRef<'a>>; 6],
}

impl<const D: usize> SidePatch<D> {
    /// From the side inward. An axis with fewer than three cells repeats its last.
    pub fn nearest_cells(&self, case: &Case, column: Index) -> [Index; 3] {
        let deepest = case.grid.cells[self.axis] as i64 - 1;
        [0, 1, 2].map(|depth| self.at(column, self.edge - self.outward * deepest.min(depth)))
    }

    pub fn interior(&self, case: &Case, cells: &Field, column: Index) -> InteriorCells<D> {
        let states = self.nearest_cells(case, column).map(|cell| state_at(cells, cell));
        InteriorCells::new(&case.gas, states, self.column(column).potential_drop)
    }

    /// Without gravity, a side that is all outflow or all slip copies whole layers.
    pub fn fill_cells(&self, inputs: &GhostInputs, layers: Range<i64>, cells: &mut Field) {
        let has_gravity = inputs.case.source.has_gravity_along(self.axis);
        match self.only_kind {
            Some(SideKind::Outflow) if !has_gravity => {
                for layer in layers {
                    let (ghost, _) = self.ghost_and_image(layer);
                    cells.map_layer(self.axis, self.edge, ghost, |_, value| value);
                }
            }
            Some(SideKind::Slip) if !has_gravity => {
                let normal_momentum = 1 + self.axis;
                for layer in layers {
                    let (ghost, image) = self.ghost_and_image(layer);
                    cells.map_layer(
                        self.axis,
                        image,
                        ghost,
                        |k, value| if k == normal_momentum { -value } else { value },
                    );
                }
            }
            _ => {
                for column in cells.shape().region().with_range(self.axis, 0..1).indices() {
                    self.fill_column(inputs, column, layers.clone(), cells, |_, ghost| ghost);
                }
            }
        }
    }

    /// `merge` gives what is stored, from what a ghost cell holds and its new state.
    pub fn fill_column(
        &self,
        inputs: &GhostInputs,
        column: Index,
        layers: Range<i64>,
        cells: &mut Field,
        merge: fn(Conserved<f64, D>, Conserved<f64, D>) -> Conserved<f64, D>,
    ) {
        let case = inputs.case;
        let gas = &case.gas;
        let ambient = inputs.ambients[self.side()];
        let has_gravity = self.column(column).potential_drop != 0.0;
        let edge = state_at::<D>(cells, self.at(column, self.edge));
        // `ghost` gives a ghost cell's state, from its layer and the state of its mirror image.
        let fill = |cells: &mut Field, ghost: &dyn Fn(i64, Conserved<f64, D>) -> Conserved<f64, D>| {
            for layer in layers.clone() {
                let (cell, image) = self.ghost_and_image(layer);
                let cell = self.at(column, cell);
                let state = ghost(layer, state_at(cells, self.at(column, image)));
                set_state(cells, cell, merge(state_at(cells, cell), state));
            }
        };
        let mirrored = |mut image: Conserved<f64, D>| {
            image.momentum[self.axis] *= -1.0;
            image
        };
        match *self.kind(column) {
            SideKind::Outflow if !has_gravity => fill(cells, &|_, _| edge),
            SideKind::Slip if !has_gravity => fill(cells, &|_, image| mirrored(image)),
            SideKind::Inflow => fill(cells, &|layer, _| self.state(column, layer)),
            SideKind::Outflow => {
                let interior = self.interior(case, cells, column);
                let behind = behind_outflow(&interior);
                fill(cells, &|layer, _| gas.conserved(behind(layer)));
            }
            // A plain mirror image would put a kink into an atmosphere.
            SideKind::Slip => {
                let interior = self.interior(case, cells, column);
                let theta_slope = limited_slope(interior.thetas);
                fill(cells, &|layer, image| {
                    let distance = (2 * layer + 1) as f64;
                    let extrapolation = Extrapolation {
                        theta_change: theta_slope * distance,
                        hydrostatic_share: 1.0,
                        dynamic_slope: 0.0,
                    };
                    gas.conserved(interior.extrapolated(gas.primitive(mirrored(image)), distance, extrapolation))
                });
            }
            SideKind::Wall(mut wall) => {
                // Among unlike gases, θ = R T depends on the composition. So the ghost cells are those of an adiabatic
                // wall, and its temperature acts only through its flux.
                if case.mixture.as_ref().is_some_and(Mixture::has_own_stress) {
                    wall.theta = None;
                }
                let on_wall = WallLayer::new(gas, self.interior(case, cells, column), wall, self.axis, &self.spacing);
                let mu = inputs.viscosity.and_then(|laws| laws.at(on_wall.theta()));
                let mu = mu.map_or(0.0, |mu| mu.shear);
                let behind = on_wall.ghosts(gas, mu);
                fill(cells, &|layer, image| gas.conserved(behind(layer, gas.primitive(image))));
            }
            // Each prescribed ghost is changed by the waves that leave.
            SideKind::Farfield => {
                let face = self.face_gas(case, column, &self.surroundings(case, ambient, cells, column));
                let outer = gas.primitive(self.state(column, -1));
                let far = |layer| gas.primitive(self.state(column, layer));
                fill(cells, &|layer, _| gas.conserved(with_change(far(layer), outer, face.state, [false; 3])));
            }
            // The gas at the face is extrapolated. A column beyond a corner has no ambient gas of its own, so its inner
            // gas changes as that of its origin does.
            SideKind::Exit { .. } | SideKind::Reservoir(_) => {
                let slopes = self.slopes(case, cells, column);
                let origin = self.origin(column);
                let own = self.surroundings_with(case, ambient, &slopes, origin);
                let around = if origin == column { own } else { self.surroundings(case, ambient, cells, origin) };
                let at_origin = self.face_gas(case, origin, &around).state;
                let at_face = with_change(own.inner, around.inner, at_origin, self.column(column).mirrored);
                fill(cells, &|layer, _| gas.conserved(slopes.extrapolated(at_face, layer as f64 + 0.5)));
            }
        }
    }
}
