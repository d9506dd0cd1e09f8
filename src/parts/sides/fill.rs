//! What each type of boundary puts into ghost cells and ghost strengths.

use super::ambient::AmbientRef;
use super::inside::{Inside, Trend, limited_slope};
use super::kind::SideKind;
use super::open::{behind_outflow, changed};
use super::patch::Patch;
use super::wall::Layer;
use crate::case::{Case, Mixture};
use crate::grid::{Field, Index, shifted};
use crate::physics::Conserved;
use crate::scheme::viscosity::PointViscosity;
use crate::sweep::rows::{set_state, state_at};
use std::mem::discriminant;
use std::ops::Range;

/// What ghost cells go by, beside the cells.
pub struct Filling<'a> {
    pub case: &'a Case,
    pub viscosity: Option<&'a PointViscosity<'a>>,
    /// By side.
    pub ambients: [Option<AmbientRef<'a>>; 6],
}

impl<const D: usize> Patch<D> {
    /// The index along the patch's axis of a layer's ghost cells, and of their mirror images.
    fn ghost_and_image(&self, layer: i64) -> (i64, i64) {
        (self.edge + self.outward * (1 + layer), self.edge - self.outward * layer)
    }

    /// From the side inward. An axis with fewer than three cells repeats its last.
    pub fn nearest_cells(&self, case: &Case, column: Index) -> [Index; 3] {
        let deepest = case.grid.cells[self.axis] as i64 - 1;
        [0, 1, 2].map(|depth| self.at(column, self.edge - self.outward * deepest.min(depth)))
    }

    pub fn inside(&self, case: &Case, cells: &Field, column: Index) -> Inside<D> {
        let states = self.nearest_cells(case, column).map(|cell| state_at(cells, cell));
        Inside::new(&case.gas, states, self.column(column).fall)
    }

    pub fn fill_cells(&self, filling: &Filling, layers: Range<i64>, cells: &mut Field) {
        let is_plain = !filling.case.source.has_gravity_along(self.axis);
        match self.only_kind {
            Some(SideKind::Outflow) if is_plain => {
                layers.for_each(|layer| {
                    cells.map_layer(self.axis, self.edge, self.ghost_and_image(layer).0, |_, value| value)
                });
            }
            Some(SideKind::Slip) if is_plain => {
                layers.map(|layer| self.ghost_and_image(layer)).for_each(|(ghost, image)| {
                    cells.map_layer(
                        self.axis,
                        image,
                        ghost,
                        |k, value| if k == 1 + self.axis { -value } else { value },
                    );
                })
            }
            _ => {
                for column in cells.shape().region().with_range(self.axis, 0..1).indices() {
                    self.fill_column(filling, column, layers.clone(), cells, |_, ghost| ghost);
                }
            }
        }
    }

    /// `merge` gives what is stored, from what a ghost cell holds and its new state.
    pub fn fill_column(
        &self,
        filling: &Filling,
        column: Index,
        layers: Range<i64>,
        cells: &mut Field,
        merge: fn(Conserved<f64, D>, Conserved<f64, D>) -> Conserved<f64, D>,
    ) {
        let (case, gas) = (filling.case, &filling.case.gas);
        let (ambient, is_plain) = (filling.ambients[self.side()], self.column(column).fall == 0.0);
        let edge = state_at::<D>(cells, self.at(column, self.edge));
        // `ghost` is given the layer and its mirror image.
        let fill = |cells: &mut Field, ghost: &dyn Fn(i64, Conserved<f64, D>) -> Conserved<f64, D>| {
            for layer in layers.clone() {
                let (cell, image) = self.ghost_and_image(layer);
                let (cell, state) = (self.at(column, cell), ghost(layer, state_at(cells, self.at(column, image))));
                set_state(cells, cell, merge(state_at(cells, cell), state));
            }
        };
        let mirrored = |mut image: Conserved<f64, D>| {
            image.momentum[self.axis] *= -1.0;
            image
        };
        match *self.kind(column) {
            SideKind::Outflow if is_plain => fill(cells, &|_, _| edge),
            SideKind::Slip if is_plain => fill(cells, &|_, image| mirrored(image)),
            SideKind::Inflow => fill(cells, &|layer, _| self.state(column, layer)),
            SideKind::Outflow => {
                let inside = self.inside(case, cells, column);
                let behind = behind_outflow(&inside);
                fill(cells, &|layer, _| gas.conserved(behind(layer)));
            }
            // A plain mirror image would put a kink into an atmosphere.
            SideKind::Slip => {
                let inside = self.inside(case, cells, column);
                let lapse = limited_slope(inside.thetas);
                fill(cells, &|layer, image| {
                    let distance = (2 * layer + 1) as f64;
                    let trend = Trend { warming: lapse * distance, support: 1.0, dynamic_slope: 0.0 };
                    gas.conserved(inside.continued(gas.primitive(mirrored(image)), distance, trend))
                });
            }
            SideKind::Wall(mut wall) => {
                // What θ a temperature means depends on the gas, which only the wall's flux knows.
                wall.theta = wall.theta.filter(|_| !case.mixture.as_ref().is_some_and(Mixture::has_own_stress));
                let on_wall = Layer::new(gas, self.inside(case, cells, column), wall, (self.axis, &self.depths));
                let mu = filling.viscosity.and_then(|laws| laws.at(on_wall.theta()));
                let mu = mu.map_or(0.0, |mu| mu.shear);
                let behind = on_wall.ghosts(gas, mu);
                fill(cells, &|layer, image| gas.conserved(behind(layer, gas.primitive(image))));
            }
            // Each prescribed ghost is changed by the waves that leave.
            SideKind::Farfield => {
                let face = self.meet(case, column, &self.surroundings(case, ambient, cells, column));
                let outer = gas.primitive(self.state(column, -1));
                let far = |layer| gas.primitive(self.state(column, layer));
                fill(cells, &|layer, _| gas.conserved(changed(far(layer), [outer, face.state], [false; 3])));
            }
            // Beyond a corner nothing is remembered, so a column there is changed as its origin is.
            SideKind::Exit { .. } | SideKind::Reservoir(_) => {
                let (slopes, origin) = (self.slopes(case, cells, column), self.origin(column));
                let own = self.surroundings_with(case, ambient, &slopes, origin);
                let around = if origin == column { own } else { self.surroundings(case, ambient, cells, origin) };
                let change = [around.inner, self.meet(case, origin, &around).state];
                let at_face = changed(own.inner, change, self.column(column).mirrored);
                fill(cells, &|layer, _| gas.conserved(slopes.continued(at_face, layer as f64 + 0.5)));
            }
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
                Some(SideKind::Slip | SideKind::Wall(_)) => field.map_layer(self.axis, image, ghost, |_, value| value),
                None | Some(SideKind::Inflow) => {
                    self.fill_strengths_by_column(case, field, normal, layer, [ghost, image])
                }
                Some(_) if normal == self.axis => field.map_layer(normal, ghost, ghost, |_, _| 0.0),
                Some(_) => field.map_layer(self.axis, self.edge, ghost, |_, value| value),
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
                SideKind::Inflow => self.strength(face, layer, normal),
                SideKind::Slip | SideKind::Wall(_) => copy(image),
                _ if normal == self.axis => [0.0; 2],
                SideKind::Outflow | SideKind::Exit { .. } | SideKind::Farfield | SideKind::Reservoir(_) => {
                    copy(self.edge)
                }
            };
            (0..2).for_each(|component| field.set(component, face, strength[component]));
        }
    }
}
