//! The `[scheme]` table: the numerical method, and the CFL numbers at which it is stable.

use super::document::At;
use super::error::{CaseError, Place, Problem};
use super::scope::{Scope, or_default};
use super::spec::{FaceRule, Flux, SchemeTable, Sensor};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scheme {
    pub order: usize,
    pub flux: Flux,
    pub sensor: Sensor,
    pub face_rule: FaceRule,
    pub sigma_threshold: f64,
    pub c1: f64,
    pub c2: f64,
    pub gauss_points: usize,
}

pub fn scheme(scope: &Scope, order: usize, table: &mut SchemeTable) -> Result<Scheme, CaseError> {
    let (flux, sensor) = (*table.flux.get_or_insert(Flux::Gks), *table.sensor.get_or_insert(Sensor::Relative));
    let default = if (flux, sensor) == (Flux::Gks, Sensor::Relative) { FaceRule::OneState } else { FaceRule::Gauss };
    let face_rule = table.face_rule.get_or_insert(At { value: default, place: Place::default() });
    if face_rule.value == FaceRule::OneState && flux != Flux::Gks {
        return Err(face_rule.error(Problem::NeedsKineticFlux(flux.name())));
    }
    let face_rule = face_rule.value;
    let gauss_points = if face_rule == FaceRule::OneState { 2 } else { order / 2 };
    Ok(Scheme {
        order,
        flux,
        sensor,
        face_rule,
        sigma_threshold: scope.above(0.0, or_default(&mut table.sigma_threshold, 2.0))?,
        c1: scope.not_negative(or_default(&mut table.c1, 0.05))?,
        c2: scope.not_negative(or_default(&mut table.c2, 1.0))?,
        gauss_points: scope.count(1..=8, or_default(&mut table.gauss_points, gauss_points as f64))? as usize,
    })
}

pub struct CflRange {
    pub default: f64,
    /// A CFL number above this draws a warning.
    pub limit: f64,
}

/// The limits are von Neumann's for advection along the diagonal, which is the worst case.
pub fn cfl_range(dimension: usize, scheme: &Scheme) -> CflRange {
    /// By dimension, then for orders 5 to 13.
    const S2O4: [[f64; 5]; 3] =
        [[1.35, 1.29, 1.25, 1.22, 1.2], [0.86, 0.79, 0.74, 0.71, 0.68], [0.6, 0.54, 0.51, 0.49, 0.47]];
    const ONE_STATE: [[f64; 5]; 3] =
        [[1.35, 1.29, 1.25, 1.22, 1.2], [0.85, 0.77, 0.72, 0.69, 0.67], [0.6, 0.54, 0.51, 0.49, 0.47]];
    const RK3: [[f64; 5]; 3] =
        [[1.44, 1.24, 1.12, 1.05, 1.0], [0.72, 0.62, 0.56, 0.52, 0.5], [0.48, 0.41, 0.37, 0.35, 0.33]];
    let (limits, defaults) = match (scheme.face_rule, scheme.flux) {
        // A tenth or more below the limit at every order. In 1-D, shocks would ring with a longer step.
        (FaceRule::OneState, _) => (ONE_STATE, [0.5, 0.6, 0.42]),
        (FaceRule::Gauss, Flux::Gks) => (S2O4, [0.5, 0.5, 0.33]),
        (FaceRule::Gauss, _) => (RK3, [0.5, 0.5, 0.33]),
    };
    CflRange { default: defaults[dimension - 1], limit: limits[dimension - 1][(scheme.order - 5) / 2] }
}
