//! The two time steppers, as tables of stages.

use crate::case::Flux;
use crate::grid::{Field, Shape};
use crate::sweep::{Keep, Kept, Slot, Write};

/// The step's start is kept, so that a rejected step can be tried again.
pub const STRENGTH_BUFFERS: usize = 3;

/// Buffers are numbered; 0 holds the step's start.
#[derive(Clone, Copy)]
pub struct Stage {
    /// The time of the swept state, as a fraction of the step.
    pub time: f64,
    /// The cells and strengths that are swept.
    pub swept: usize,
    pub new_strengths: usize,
    /// What is kept of the fluxes and sources, and which of that the update uses.
    pub keep: Keep,
    pub used: Slot,
    /// The cells that the update starts from, and where it puts its result.
    pub start: usize,
    pub result: usize,
    /// The fraction of the step that the update spans.
    pub span: f64,
    /// The update's weight against the step's start, unless it stands alone.
    pub weight: Option<f64>,
}

/// S2O4 for the gas-kinetic flux, and SSP-RK3 for the others (the paper's sections 2.2 and 2.3).
pub fn stages(flux: Flux, has_gravity: bool) -> Vec<Stage> {
    let keep = Keep { applied: Write::Now, pending: Write::Nothing };
    let euler = Stage {
        time: 0.0,
        swept: 0,
        new_strengths: 1,
        keep,
        used: Slot::Applied,
        start: 0,
        result: 1,
        span: 1.0,
        weight: None,
    };
    if flux == Flux::Gks {
        // The first half of the step has the mean flux F + ¼ Δt ∂ₜF, and the whole step
        // F + ⅙ Δt ∂ₜF + ⅓ Δt ∂ₜF*. Gravity's time derivative also needs F* itself.
        let first = Keep { applied: Write::NowPlus(1.0 / 4.0), pending: Write::NowPlus(1.0 / 6.0) };
        let second =
            Keep { applied: if has_gravity { Write::Now } else { Write::Nothing }, pending: Write::Add(1.0 / 3.0) };
        vec![
            Stage { keep: first, span: 0.5, ..euler },
            Stage { time: 0.5, swept: 1, new_strengths: 2, keep: second, used: Slot::Pending, ..euler },
        ]
    } else {
        vec![
            euler,
            Stage { time: 1.0, swept: 1, new_strengths: 2, start: 1, result: 2, weight: Some(0.25), ..euler },
            Stage { time: 0.5, swept: 2, start: 2, weight: Some(2.0 / 3.0), ..euler },
        ]
    }
}

pub fn cell_buffers(flux: Flux) -> usize {
    stages(flux, false).iter().map(|stage| stage.result + 1).fold(0, usize::max)
}

pub fn keeps_pending(flux: Flux) -> bool {
    stages(flux, false).iter().any(|stage| stage.used == Slot::Pending)
}

/// A field for each slot that the stepper uses.
pub fn kept_fields(flux: Flux, shape: Shape) -> Kept {
    Kept { applied: Field::new(shape), pending: if keeps_pending(flux) { Field::new(shape) } else { Field::default() } }
}
