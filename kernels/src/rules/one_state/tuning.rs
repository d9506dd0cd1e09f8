//! The rule's tuned constants, and their reasons.

/// The share of full upwinding on a calm face, by the radius of its stencils. Less lowers the
/// error and lengthens the stable step, but long oblique waves then grow, soonest at order 5.
pub const fn smooth_upwinding(radius: usize) -> f64 {
    if radius == 2 { 0.5 } else { 0.25 }
}

/// An entropy wave gets the full upwinding for what the jump between a face's sides has beyond this share
/// of that between its cells. A weak contact would ring otherwise, and a resolved wave stays far below it.
pub const RESOLVED_ENTROPY_SHARE: f64 = 0.01;

/// How much of the sensor's allowance in z a jump in density, and one in pressure, between two cells earns. With the
/// little upwinding of calm faces, contacts and weak shocks must stay rough, or they spread and ring. Viscous
/// layers are better left to the linear stencils.
pub const fn allowances(is_viscous: bool) -> [f64; 2] {
    if is_viscous { [1.0, 1.0] } else { [0.4, 0.3] }
}

/// An eddy that the grid barely resolves makes jumps in ρ and p, of the order of the squared Mach number of
/// its shear between two cells. Up to this multiple of that, they do not count as rough. A shock's
/// jumps are of the first order in its Mach number, and a contact's need no shear at all.
pub const EDDY_ALLOWANCE: f64 = 4.0;
/// Strong shear must not hide a contact.
pub const LARGEST_EDDY_ALLOWANCE: f64 = 0.01;

/// A jump between a face's sides counts as a shock from here on. Resolved flows stay orders of
/// magnitude below it.
pub const SHOCK_ONSET: f64 = 0.02;
/// This much further on, the face has the kinetic flux alone.
pub const SHOCK_RAMP: f64 = 0.1;

/// A side with less than this share of the thinner cell's density falls back. Beside a strong contact it could
/// otherwise be near a vacuum at full pressure, with a sound speed far beyond what the step allows for.
pub const LEAST_DENSITY_SHARE: f64 = 0.5;
