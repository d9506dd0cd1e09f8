//! The ghost cells of open sides: the gas at the face, and how it goes on from there.

use super::ambient::{Ambient, AmbientRef, followed};
use super::inside::{Inside, STEEPEST_DYNAMIC_SLOPE, Trend, limited_slope, minmod};
use super::kind::{FaceGas, SideKind, Surroundings};
use super::patch::Patch;
use crate::case::{Case, Mixture};
use crate::grid::{Field, Index};
use crate::parts::mixture::Medium;
use crate::physics::{Carried, Gas, Primitive};
use crate::sweep::rows::state_at;

/// The last cell, and under gravity the atmosphere that it is part of.
pub fn behind_outflow<const D: usize>(inside: &Inside<D>) -> impl Fn(i64) -> Primitive<f64, D> {
    let (support, lapse) = (inside.support(), limited_slope(inside.thetas));
    move |layer| {
        let cells = (1 + layer) as f64;
        inside.continued(
            inside.cells[0],
            cells,
            Trend { warming: support * lapse * cells, support, dynamic_slope: 0.0 },
        )
    }
}

/// The slopes of the gas at an exit or a reservoir, for each cell outward.
pub struct Slopes<const D: usize> {
    inside: Inside<D>,
    axis: usize,
    /// Of ln p beside gravity's, of p/ρ, and of the velocity along the normal.
    dynamic_slope: f64,
    lapse: f64,
    velocity_slope: f64,
}

impl<const D: usize> Slopes<D> {
    /// An exit follows the flow's slopes, or its pressure would hold half a cell too far out. A reservoir follows only an
    /// atmosphere's: it reflects all sound, which such slopes would then amplify.
    pub fn new(gas: &Gas, kind: &SideKind, inside: Inside<D>, axis: usize) -> Self {
        if !matches!(kind, SideKind::Exit { .. }) {
            let lapse = if inside.fall == 0.0 { 0.0 } else { limited_slope(inside.thetas) };
            return Self { inside, axis, dynamic_slope: 0.0, lapse, velocity_slope: 0.0 };
        }
        let limited = |slopes: [f64; 2], steepest: f64| minmod(slopes).max(-steepest).min(steepest);
        let dynamic_slope = limited(inside.dynamic_slopes(), STEEPEST_DYNAMIC_SLOPE);
        let [near, middle, far] = inside.cells.map(|cell| cell.velocity[axis]);
        // A sound wave changes the velocity by c/γ for each unit of ln p.
        let velocity_slope =
            limited([near - middle, middle - far], STEEPEST_DYNAMIC_SLOPE * (inside.thetas[0] / gas.gamma).sqrt());
        let isentropic = (1.0 - gas.gamma.recip()) * dynamic_slope * inside.thetas[0];
        let lapse = if inside.fall == 0.0 { isentropic } else { limited_slope(inside.thetas) };
        Self { inside, axis, dynamic_slope, lapse, velocity_slope }
    }

    /// A state, `cells` further outward.
    pub fn continued(&self, from: Primitive<f64, D>, cells: f64) -> Primitive<f64, D> {
        let trend = Trend { warming: self.lapse * cells, support: 1.0, dynamic_slope: self.dynamic_slope };
        let mut state = self.inside.continued(from, cells, trend);
        state.velocity[self.axis] += self.velocity_slope * cells;
        state
    }

    /// The inner gas at the face.
    pub fn at_face(&self) -> Primitive<f64, D> {
        self.continued(self.inside.cells[0], 0.5)
    }
}

/// A `state`, changed as the gas changes `from` one `to` another. Components that are `mirrored` change the other way.
pub fn changed<const D: usize>(
    state: Primitive<f64, D>,
    [from, to]: [Primitive<f64, D>; 2],
    mirrored: [bool; 3],
) -> Primitive<f64, D> {
    let velocity = std::array::from_fn(|axis| {
        let change = to.velocity[axis] - from.velocity[axis];
        state.velocity[axis] + if mirrored[axis] { -change } else { change }
    });
    Primitive { rho: state.rho * (to.rho / from.rho), velocity, p: state.p * (to.p / from.p) }
}

impl<const D: usize> Patch<D> {
    pub fn slopes(&self, case: &Case, cells: &Field, column: Index) -> Slopes<D> {
        Slopes::new(&case.gas, self.kind(column), self.inside(case, cells, column), self.axis)
    }

    /// Of a column's face. A far field is prescribed for the last cell itself, which needs no slope.
    pub fn surroundings(
        &self,
        case: &Case,
        ambient: Option<AmbientRef>,
        cells: &Field,
        column: Index,
    ) -> Surroundings<D> {
        let outer = match self.kind(column) {
            SideKind::Exit { .. } | SideKind::Reservoir(_) => {
                return self.surroundings_with(case, ambient, &self.slopes(case, cells, column), column);
            }
            SideKind::Inflow => Some(self.state(column, 0)),
            SideKind::Farfield => Some(self.state(column, -1)),
            SideKind::Slip | SideKind::Wall(_) | SideKind::Outflow => None,
        };
        let last_cell = case.gas.primitive(state_at(cells, self.at(column, self.edge)));
        Surroundings::of(last_cell, outer.map(|state| case.gas.primitive(state)))
    }

    /// The same at an exit or a reservoir, whose `slopes` are known. They carry the last cell's own entropy to the face,
    /// or an atmosphere's.
    pub fn surroundings_with(
        &self,
        case: &Case,
        ambient: Option<AmbientRef>,
        slopes: &Slopes<D>,
        column: Index,
    ) -> Surroundings<D> {
        let (inner, edge) = (slopes.at_face(), self.at(column, self.edge));
        let mixed = |mixture: &Mixture| Some(mixture.gases.mixed(&ambient?.fractions(edge)?));
        Surroundings {
            inner,
            last_cell: inner,
            upstream: slopes.inside.cells[2],
            outer: ambient.and_then(|ambient| ambient.state(edge)),
            outer_gas: case.mixture.as_ref().and_then(mixed),
        }
    }

    pub fn meet(&self, case: &Case, column: Index, around: &Surroundings<D>) -> FaceGas<D> {
        self.kind(column).meet(&case.gas, self.facing(), around)
    }

    /// Lets the gas outside the swept cells follow them through a step of length `dt`, which has just given `cells`.
    pub fn follow(
        &self,
        case: &Case,
        mut ambient: Ambient<&mut Field>,
        cells: &Field,
        medium: Option<Medium>,
        dt: f64,
    ) {
        for cell in self.swept() {
            if !matches!(self.kind(cell), SideKind::Exit { .. }) {
                ambient.forget(cell);
                continue;
            }
            let around = self.surroundings(case, Some(ambient.borrowed()), cells, cell);
            let face = self.meet(case, cell, &around);
            let fractions = medium.map_or(Carried::default(), |medium| medium.fractions(cell));
            ambient.remember(cell, followed(case, self.facing(), &around, &face, dt), &fractions);
        }
    }
}
