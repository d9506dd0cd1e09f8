//! The ghost cells of open sides: the gas at the face, and its extrapolation from there.

use super::ambient::{Ambient, AmbientRef, relaxed_ambient};
use super::interior::{Extrapolation, InteriorCells, STEEPEST_DYNAMIC_SLOPE, limited_slope, minmod};
use super::kind::{FaceGas, SideKind, Surroundings};
use super::patch::SidePatch;
use crate::case::{Case, Mixture};
use crate::grid::{Field, Index};
use crate::parts::mixture::Medium;
use crate::physics::{Carried, Gas, Primitive};
use crate::sweep::rows::state_at;

/// A function that gives the state of each ghost layer behind a plain outflow. That is the last cell's. Under gravity
/// it continues the atmosphere, as far as the pressure inside carries the gas's weight.
pub fn behind_outflow<const D: usize>(interior: &InteriorCells<D>) -> impl Fn(i64) -> Primitive<f64, D> {
    let hydrostatic_share = interior.hydrostatic_share();
    let theta_slope = limited_slope(interior.thetas);
    move |layer| {
        let distance = (1 + layer) as f64;
        let theta_change = hydrostatic_share * theta_slope * distance;
        let extrapolation = Extrapolation { theta_change, hydrostatic_share, dynamic_slope: 0.0 };
        interior.extrapolated(interior.cells[0], distance, extrapolation)
    }
}

/// The slopes of the gas at an exit or a reservoir, for each cell outward.
pub struct OpenSideSlopes<const D: usize> {
    interior: InteriorCells<D>,
    axis: usize,
    /// Of ln p less the hydrostatic slope, of θ, and of the velocity along the normal.
    dynamic_slope: f64,
    theta_slope: f64,
    velocity_slope: f64,
}

impl<const D: usize> OpenSideSlopes<D> {
    /// An exit follows the flow's slopes, or its pressure would hold half a cell too far out. A reservoir follows only
    /// an atmosphere's: it reflects all sound, which such slopes would then amplify.
    pub fn new(gas: &Gas, kind: &SideKind, interior: InteriorCells<D>, axis: usize) -> Self {
        if !matches!(kind, SideKind::Exit { .. }) {
            let theta_slope = if interior.potential_drop == 0.0 { 0.0 } else { limited_slope(interior.thetas) };
            return Self { interior, axis, dynamic_slope: 0.0, theta_slope, velocity_slope: 0.0 };
        }
        let limited = |slopes: [f64; 2], steepest: f64| minmod(slopes).max(-steepest).min(steepest);
        let dynamic_slope = limited(interior.dynamic_slopes(), STEEPEST_DYNAMIC_SLOPE);
        let [near, middle, far] = interior.cells.map(|cell| cell.velocity[axis]);
        // A sound wave changes the velocity by c/γ for each unit of ln p.
        let velocity_slope =
            limited([near - middle, middle - far], STEEPEST_DYNAMIC_SLOPE * (interior.thetas[0] / gas.gamma).sqrt());
        let isentropic = (1.0 - gas.gamma.recip()) * dynamic_slope * interior.thetas[0];
        let theta_slope = if interior.potential_drop == 0.0 { isentropic } else { limited_slope(interior.thetas) };
        Self { interior, axis, dynamic_slope, theta_slope, velocity_slope }
    }

    /// The state a `distance` further outward, in cells.
    pub fn extrapolated(&self, from: Primitive<f64, D>, distance: f64) -> Primitive<f64, D> {
        let extrapolation = Extrapolation {
            theta_change: self.theta_slope * distance,
            hydrostatic_share: 1.0,
            dynamic_slope: self.dynamic_slope,
        };
        let mut state = self.interior.extrapolated(from, distance, extrapolation);
        state.velocity[self.axis] += self.velocity_slope * distance;
        state
    }

    /// The inner gas at the face.
    pub fn at_face(&self) -> Primitive<f64, D> {
        self.extrapolated(self.interior.cells[0], 0.5)
    }
}

/// Applies to a `state` the change `from` one gas `to` another: their ratios of ρ and p, and their difference of
/// velocity. Components of the velocity that are `mirrored` change the other way.
pub fn with_change<const D: usize>(
    state: Primitive<f64, D>,
    from: Primitive<f64, D>,
    to: Primitive<f64, D>,
    mirrored: [bool; 3],
) -> Primitive<f64, D> {
    let velocity = std::array::from_fn(|axis| {
        let change = to.velocity[axis] - from.velocity[axis];
        state.velocity[axis] + if mirrored[axis] { -change } else { change }
    });
    Primitive { rho: state.rho * (to.rho / from.rho), velocity, p: state.p * (to.p / from.p) }
}

impl<const D: usize> SidePatch<D> {
    pub fn slopes(&self, case: &Case, cells: &Field, column: Index) -> OpenSideSlopes<D> {
        OpenSideSlopes::new(&case.gas, self.kind(column), self.interior(case, cells, column), self.axis)
    }

    /// The gas on both sides of a column's face. A far field compares the last cell with the average that is prescribed
    /// for that same cell, so it needs no extrapolation to the face.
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

    /// The same at an exit or a reservoir, whose `slopes` are known. They carry the last cell's own entropy to the
    /// face, or an atmosphere's.
    pub fn surroundings_with(
        &self,
        case: &Case,
        ambient: Option<AmbientRef>,
        slopes: &OpenSideSlopes<D>,
        column: Index,
    ) -> Surroundings<D> {
        let inner = slopes.at_face();
        let edge = self.at(column, self.edge);
        let mixed = |mixture: &Mixture| Some(mixture.gases.mixed(&ambient?.fractions(edge)?));
        Surroundings {
            inner,
            last_cell: inner,
            upstream: slopes.interior.cells[2],
            outer: ambient.and_then(|ambient| ambient.state(edge)),
            outer_gas: case.mixture.as_ref().and_then(mixed),
        }
    }

    pub fn face_gas(&self, case: &Case, column: Index, around: &Surroundings<D>) -> FaceGas<D> {
        self.kind(column).face_gas(&case.gas, self.normal(), around)
    }

    /// Advances the ambient gas of each exit face through a step of length `dt`, whose result is `cells`.
    pub fn relax_ambient(
        &self,
        case: &Case,
        mut ambient: Ambient<&mut Field>,
        cells: &Field,
        medium: Option<Medium>,
        dt: f64,
    ) {
        for cell in self.swept_cells() {
            if !matches!(self.kind(cell), SideKind::Exit { .. }) {
                ambient.forget(cell);
                continue;
            }
            let around = self.surroundings(case, Some(ambient.borrowed()), cells, cell);
            let face = self.face_gas(case, cell, &around);
            let fractions = medium.map_or(Carried::default(), |medium| medium.fractions(cell));
            ambient.remember(cell, relaxed_ambient(case, self.normal(), &around, &face, dt), &fractions);
        }
    }
}
