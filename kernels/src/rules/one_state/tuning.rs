//! The rule's tuned constants, their reasons, and the tests in `tests/suite` that need them.

use crate::simd::Ramp;

/// The share of full upwinding on a calm face, by the radius of its stencils. Less lowers the
/// error and lengthens the stable step, but long oblique waves then grow, soonest at order 5.
pub const fn smooth_upwinding(radius: usize) -> f64 {
    if radius == 2 { 0.5 } else { 0.25 }
}

/// An entropy wave gets the full upwinding for what the jump between a face's sides has beyond this share
/// of that between its cells. A weak contact would ring otherwise, and a resolved wave stays far below it
/// (`the_default_scheme_is_sharper_than_athena_and_hardly_rings`).
pub const RESOLVED_ENTROPY_SHARE: f64 = 0.01;

/// How much of the sensor's allowance in z a jump in density, and one in pressure, between two cells earns. With the
/// little upwinding of calm faces, contacts and weak shocks must stay rough, or they spread and ring
/// (`the_default_scheme_is_sharper_than_athena_and_hardly_rings`).
pub const DENSITY_ALLOWANCE: f64 = 0.4;
pub const PRESSURE_ALLOWANCE: f64 = 0.3;

/// Eddies that the grid barely resolves make jumps in ρ and p, of the order of the squared Mach number between two of their
/// cells. They explain this multiple of that (`decaying_turbulence_keeps_the_linear_stencils`).
pub const EDDY_ALLOWANCE: f64 = 128.0;
/// Strong eddies must not hide a shock (`supersonic_turbulence_hides_no_shock`).
pub const LARGEST_EDDY_ALLOWANCE: f64 = 0.15;
/// Nor a contact. They explain nothing of a step in the density that stands out from the changes beside it by this share
/// of the density (`a_contact_stays_sharp_in_shear_and_among_eddies`).
pub const PROMINENT_STEP: Ramp = Ramp::new(0.2, 0.5);
/// Ripples in the density explain this multiple of their relative height. The linear stencils damp them, where
/// WENO keeps them (`the_ripples_behind_a_shock_keep_the_linear_stencils`).
pub const RIPPLE_ALLOWANCE: f64 = 32.0;
/// They must not hide a shock either (`supersonic_turbulence_hides_no_shock`).
pub const LARGEST_RIPPLE_ALLOWANCE: f64 = 0.01;
/// So small a z needs no explaining, since it narrows no stencil of the default order. That spares most faces the work.
pub const NEGLIGIBLE_EXCESS: f64 = 2e-4;

/// A jump between a face's sides counts as a shock from here on. Resolved flows stay orders of
/// magnitude below it. Without the kinetic flux, shocks ring (`slow_shocks_leave_a_flat_pressure_behind`).
pub const SHOCK_ONSET: f64 = 0.02;
/// A face's share of the kinetic flux, by the acoustic jump between its sides.
pub const KINETIC_SHARE: Ramp = Ramp::new(SHOCK_ONSET, 0.12);

/// A side with less than this share of the thinner cell's density falls back. Beside a strong contact it could
/// otherwise be near a vacuum at full pressure, with a sound speed far beyond what the step allows for
/// (`a_hypersonic_shear_layer_keeps_its_step`).
pub const LEAST_DENSITY_SHARE: f64 = 0.5;
/// So does a side with more than this multiple of its own cell's density. It would drain the cell however short the step, and
/// with viscosity the step would shrink with that density (`a_viscous_wake_near_a_vacuum_keeps_its_step`).
pub const LARGEST_DENSITY_RATIO: f64 = 6.0;
