//! Which flux is wanted of a face, and for what time.

#[derive(Clone, Copy)]
pub struct FluxRequest {
    /// Formulas are evaluated for this time.
    pub time: f64,
    /// The length of the whole step, which limits the shear and the heat flux at a wall.
    pub dt: f64,
    pub kind: FluxKind,
}

#[derive(Clone, Copy, PartialEq)]
pub enum FluxKind {
    /// Second order, with stress and conduction.
    Full,
    /// The same without stress and conduction.
    Inviscid,
    /// Lax-Friedrichs between the volumes' means, for a repair.
    FirstOrder,
}

impl FluxRequest {
    pub fn full(time: f64, dt: f64) -> Self {
        Self { time, dt, kind: FluxKind::Full }
    }
}
