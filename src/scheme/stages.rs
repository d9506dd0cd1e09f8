//! The time integrators, as tables of stages.

use super::settings::sources_use_state;
use crate::case::{Case, FaceRule, Flux, Mixture};
use crate::sweep::{Keep, Slot, Write};

/// The step's start is kept, so that a rejected step can be tried again.
pub const STRENGTH_BUFFERS: usize = 3;

/// Buffers are numbered; 0 holds the step's start.
#[derive(Clone, Copy)]
pub struct Stage {
    /// The time of the input, as a fraction of the step.
    pub time: f64,
    /// The cells and strengths whose fluxes the stage finds.
    pub input: usize,
    pub new_strengths: usize,
    /// What is kept of the fluxes and sources, and which of that the update uses.
    pub keep: Keep,
    pub used: Slot,
    /// The other slot, if it holds F too and the sources recover F from the two. What a part adds to the used slot
    /// must then be in this one as well, until the sources have been found.
    pub twin: Option<Slot>,
    /// The cells that the update starts from, and where it puts its result.
    pub start: usize,
    pub result: usize,
    /// The fraction of the step that the update spans.
    pub span: f64,
    /// The update's weight against the step's start, unless it stands alone.
    pub weight: Option<f64>,
    /// What its fluxes count for in the whole step.
    pub share_of_step: f64,
    pub is_last: bool,
    pub halves: HalfSteps,
}

/// How the volumes near bodies, and species on rough faces, take a stage: as a half step of the MUSCL-Hancock scheme.
#[derive(Clone, Copy)]
pub struct HalfSteps {
    /// Their fluxes are those this fraction of the step after the input.
    pub lead: f64,
    /// The share of the stage before in the fluxes that the update uses.
    pub earlier: f64,
}

const EULER: Stage = Stage {
    time: 0.0,
    input: 0,
    new_strengths: 1,
    keep: Keep { applied: Write::Now, pending: Write::Nothing },
    used: Slot::Applied,
    twin: None,
    start: 0,
    result: 1,
    span: 1.0,
    weight: None,
    share_of_step: 1.0,
    is_last: false,
    halves: HalfSteps { lead: 0.0, earlier: 0.0 },
};

/// No flux at all.
pub const KEEP_NOTHING: Keep = Keep { applied: Write::Nothing, pending: Write::Nothing };

impl Stage {
    /// It finds the solution's own fluxes, and is not updated from.
    pub const INSTANT: Self = EULER;
    /// It finds only new strengths.
    pub const WARM_UP: Self = Self { keep: KEEP_NOTHING, ..EULER };
    /// Between steps: the solution is its input, and counts as the result of a step that has just ended.
    pub const SOLUTION: Self = Self { new_strengths: 0, result: 0, is_last: true, ..EULER };

    /// The time of the result, as a fraction of the step.
    pub fn reach(&self) -> f64 {
        self.weight.map_or(self.span, |weight| weight * (self.time + self.span))
    }

    pub fn is_first(&self) -> bool {
        self.input == 0
    }

    /// Whether it ends a step of S2O4, which takes ∂ₜF at the midpoint, but not F.
    pub fn lacks_midpoint(&self) -> bool {
        matches!(self.keep.pending, Write::Add(_))
    }
}

/// For `lf` and `hllc` (the paper's section 2.3).
const SSP_RK3: [Stage; 3] = [
    Stage { share_of_step: 1.0 / 6.0, ..EULER },
    Stage {
        time: 1.0,
        input: 1,
        new_strengths: 2,
        start: 1,
        result: 2,
        weight: Some(0.25),
        share_of_step: 1.0 / 6.0,
        ..EULER
    },
    Stage { time: 0.5, input: 2, start: 2, weight: Some(2.0 / 3.0), share_of_step: 2.0 / 3.0, is_last: true, ..EULER },
];

/// What each of two stages contributes to the flux of the whole step.
#[derive(Clone, Copy)]
struct TwoStageForm {
    at_start: Write,
    at_midpoint: Write,
}

/// S2O4 (the paper's section 2.2): F + ⅙ Δt ∂ₜF + ⅓ Δt ∂ₜF*, where * is the midpoint. Since ∂ₜF is that of the Euler
/// equations, viscous terms are first order.
const S2O4: TwoStageForm = TwoStageForm { at_start: Write::NowPlus(1.0 / 6.0), at_midpoint: Write::Add(1.0 / 3.0) };
/// F* + Δt (∂ₜF* - ∂ₜF) / 12, which is second order in whatever ∂ₜF leaves out, and third order in the rest.
const MIDPOINT: TwoStageForm =
    TwoStageForm { at_start: Write::Change(-1.0 / 12.0), at_midpoint: Write::AddNowPlus(1.0 / 12.0) };

/// The first stage reaches the midpoint with the mean flux F + ¼ Δt ∂ₜF. A source that uses the state also needs F
/// itself in both stages.
const fn two_stages(form: TwoStageForm, sources_use_state: bool) -> [Stage; 2] {
    let holds_flux = matches!(form.at_start, Write::NowPlus(_));
    let first = Stage {
        keep: Keep { applied: Write::NowPlus(1.0 / 4.0), pending: form.at_start },
        twin: if sources_use_state && holds_flux { Some(Slot::Pending) } else { None },
        span: 0.5,
        share_of_step: 0.0,
        halves: HalfSteps { lead: 0.25, earlier: 0.0 },
        ..EULER
    };
    let second = Stage {
        time: 0.5,
        input: 1,
        new_strengths: 2,
        keep: Keep { applied: if sources_use_state { Write::Now } else { Write::Nothing }, pending: form.at_midpoint },
        used: Slot::Pending,
        twin: if sources_use_state { Some(Slot::Applied) } else { None },
        is_last: true,
        halves: HalfSteps { lead: 0.25, earlier: 0.5 },
        ..EULER
    };
    [first, second]
}

fn two_stage_table(takes_midpoint: bool, sources_use_state: bool) -> &'static [Stage; 2] {
    match (takes_midpoint, sources_use_state) {
        (false, false) => &const { two_stages(S2O4, false) },
        (false, true) => &const { two_stages(S2O4, true) },
        (true, false) => &const { two_stages(MIDPOINT, false) },
        (true, true) => &const { two_stages(MIDPOINT, true) },
    }
}

/// By dimension, a little below von Neumann's limit for the midpoint form at order 13.
pub const MIDPOINT_CFL: [f64; 3] = [0.52, 0.4, 0.31];
/// With a diffusion number below this multiple of the cubed CFL number, a resolved wave has the smaller error with S2O4.
const WEAKEST_DIFFUSION: f64 = 1.0 / 16.0;

/// For a step whose CFL number is `cfl`, and in which viscosity takes up the share `diffusion` of the stable length.
///
/// As a step or a grid is refined, a viscous flow with the one-state rule always ends up with the midpoint form.
pub fn stages(case: &Case, cfl: f64, diffusion: f64) -> &'static [Stage] {
    if case.scheme.flux != Flux::Gks {
        return &SSP_RK3;
    }
    let takes_midpoint = case.scheme.face_rule == FaceRule::OneState
        && cfl <= MIDPOINT_CFL[case.grid.dimension - 1]
        && diffusion > WEAKEST_DIFFUSION * cfl.powi(3);
    two_stage_table(takes_midpoint, sources_use_state(case))
}

/// What the species keep of their values on a face.
///
/// The time derivative of such a value has the transport in it, but not the reactions. S2O4 would be first order in
/// what is left out, and the midpoint form is second order. So a mixture that reacts takes the midpoint form.
pub fn species_keep(mixture: &Mixture, stage: &Stage) -> Keep {
    two_stage_table(mixture.reacts(), false)[stage.input].keep
}

pub fn cell_buffers(flux: Flux) -> usize {
    let stages: &[Stage] = if flux == Flux::Gks { two_stage_table(false, false) } else { &SSP_RK3 };
    stages.iter().map(|stage| stage.result + 1).fold(0, usize::max)
}

/// Whether fluxes and sources need the second slot.
pub fn keeps_pending(flux: Flux) -> bool {
    flux == Flux::Gks
}
