//! The cells nearest to a side, and the extrapolation of their profile into the ghost cells.
//!
//! The slope of ln p has two parts: the hydrostatic one, g Δx/θ, and the rest, which is called *dynamic*.

use crate::physics::{Conserved, Gas, Primitive};

/// A ghost's temperature stays within this factor of the one that it is extrapolated from.
const WIDEST_TEMPERATURE_RATIO: f64 = 3.0;
/// Of ln p over one cell. A scale height that the grid does not resolve is not followed.
const STEEPEST_HYDROSTATIC_SLOPE: f64 = 1.0;
/// Of ln p over one cell. Friction and resolved sound make far less. More comes from a shock, and is not followed.
pub const STEEPEST_DYNAMIC_SLOPE: f64 = 0.02;

/// Three cells of one column, from the side inward. An axis with fewer repeats its last.
pub struct InteriorCells<const D: usize> {
    pub cells: [Primitive<f64, D>; 3],
    /// p/ρ.
    pub thetas: [f64; 3],
    /// g·Δx: by how much the gravitational potential drops over one cell outward.
    pub potential_drop: f64,
}

/// The one nearest to zero if all have one sign, else zero.
pub fn minmod<const N: usize>(values: [f64; N]) -> f64 {
    values.into_iter().reduce(|a, b| if a * b > 0.0 { a.abs().min(b.abs()).copysign(a) } else { 0.0 }).unwrap_or(0.0)
}

/// The outward slope over the nearest two cells, unless the next two disagree with it.
pub fn limited_slope([near, middle, far]: [f64; 3]) -> f64 {
    minmod([near - middle, 2.0 * (middle - far)])
}

impl<const D: usize> InteriorCells<D> {
    pub fn new(gas: &Gas, cells: [Conserved<f64, D>; 3], potential_drop: f64) -> Self {
        let cells = cells.map(|state| gas.primitive(state));
        Self { cells, thetas: cells.map(|state| state.p / state.rho), potential_drop }
    }

    /// Of ln p over one cell outward, in a gas at rest whose θ is linear between two values. 1/θ is averaged by
    /// Simpson's rule.
    pub fn hydrostatic_slope(&self, [from, to]: [f64; 2]) -> f64 {
        if self.potential_drop == 0.0 {
            return 0.0;
        }
        let simpson = ((from.recip() + to.recip()) + 8.0 / (from + to)) / 6.0;
        (self.potential_drop * simpson).clamp(-STEEPEST_HYDROSTATIC_SLOPE, STEEPEST_HYDROSTATIC_SLOPE)
    }

    /// The outward slope of ln p less the hydrostatic one: between the nearest two cells, and between the next two.
    pub fn dynamic_slopes(&self) -> [f64; 2] {
        [0, 1].map(|k| {
            libm::log(self.cells[k].p / self.cells[k + 1].p)
                - self.hydrostatic_slope([self.thetas[k], self.thetas[k + 1]])
        })
    }

    pub fn pressure_at_face(&self) -> f64 {
        self.cells[0].p * libm::exp(0.5 * (self.hydrostatic_slope([self.thetas[0]; 2]) + minmod(self.dynamic_slopes())))
    }

    /// How far the pressure carries the gas's weight: 0 in free fall, and 1 in and near an atmosphere at rest.
    pub fn hydrostatic_share(&self) -> f64 {
        let at_rest = self.hydrostatic_slope([self.thetas[0], self.thetas[1]]);
        if at_rest == 0.0 {
            0.0
        } else {
            (2.0 * libm::log(self.cells[0].p / self.cells[1].p) / at_rest).clamp(0.0, 1.0)
        }
    }

    /// The state a `distance` further outward, in cells. Its velocity stays.
    pub fn extrapolated(
        &self,
        from: Primitive<f64, D>,
        distance: f64,
        Extrapolation { theta_change, hydrostatic_share, dynamic_slope }: Extrapolation,
    ) -> Primitive<f64, D> {
        let theta = from.p / from.rho;
        let ratio = (1.0 + theta_change / theta).max(WIDEST_TEMPERATURE_RATIO.recip()).min(WIDEST_TEMPERATURE_RATIO);
        let growth =
            libm::exp(distance * (hydrostatic_share * self.hydrostatic_slope([theta, theta * ratio]) + dynamic_slope));
        Primitive { rho: from.rho * growth / ratio, p: from.p * growth, ..from }
    }
}

/// See [`InteriorCells::extrapolated`].
#[derive(Clone, Copy)]
pub struct Extrapolation {
    /// Over the whole distance.
    pub theta_change: f64,
    /// For each cell, ln p changes by this share of the hydrostatic slope, and by the dynamic slope.
    pub hydrostatic_share: f64,
    pub dynamic_slope: f64,
}
