//! Two kinds of shock get a share of the first-order Lax-Friedrichs flux, with every flux and face rule.
//!
//! - A *slow shock*, a strong one that moves slowly through the grid, sheds a ripple at each cell that it enters. The
//!   faces that are parallel to it get the share.
//! - Along an *aligned shock*, a strong one that lies on a grid line, noise several cells long grows, above all on flat
//!   cells. A high-order reconstruction resolves that noise, so no upwinding damps it. The faces that are perpendicular
//!   to the shock get the share.
//!
//! Both are told by their compression, which a shear layer, a boundary layer or a contact does not have. Each share is
//! a product of [`ramp`]s. A pair of numbers below gives where such a factor begins, and where it is complete.

use crate::block::{Block, blend_first_order};
use crate::case::Sensor;
use crate::grid::{Field, Grid, Index, IndexBox, shifted};
use crate::phase::{Action, Context, Outcome, Part, Phase, Setup};
use crate::physics::{Conserved, Gas, SideState};
use crate::reconstruction::MAX_LANES;
use crate::scheme::settings::sources_use_state;
use crate::scheme::stages::{Stage, keeps_pending};
use crate::simd::lane_bits;
use crate::sweep::Kept;
use crate::sweep::rows::{set_state, state_at};

/// A shock is looked for this many cells to each side, or as far as the halo and the bodies allow. Its rear, where the
/// ripples and the noise arise, is only a sound wave by itself.
const REACH: i64 = 4;

/// For a slow shock: the jump in velocity across it, over the speed of sound.
const SLOW_MACH: [f64; 2] = [0.1, 1.0];
/// Its speed, over that of the fastest wave.
const SLOW_SPEED: [f64; 2] = [0.2, 0.1];
/// Its ratio of densities, with which the ripples grow. Below this range, the wider shock would be the larger error.
const SLOW_DENSITY_RATIO: [f64; 2] = [3.0, 9.0];
const LARGEST_SLOW_SHARE: f64 = 0.75;

/// For an aligned shock: the jump in velocity across it, over the speed of sound.
const ALIGNED_MACH: [f64; 2] = [0.3, 1.0];
/// The face's own jump in ρ, u or p, over the shock's. An oblique shock makes no such noise, and it must stay sharp, as
/// must a layer that the shock runs over.
const ALIGNED_TILT: [f64; 2] = [0.04, 0.02];
/// The cells' length across the shock, over that along it. On square cells the noise stays small, and in viscous flow
/// the harm to a young boundary layer is larger.
const ALIGNED_ASPECT: [f64; 2] = [0.5, 1.5];
const VISCOUS_ALIGNED_ASPECT: [f64; 2] = [1.0, 1.5];

pub struct ShockDamping<const D: usize> {
    gas: Gas,
    grid: Grid,
    /// [`ALIGNED_ASPECT`], or that of viscous flow.
    aspects: [f64; 2],
    /// By a face's normal and then by the axis along which a shock moves: whether any cell is flat enough for a share.
    may_be_flat: [[bool; 3]; 3],
    /// Whether stages have a twin slot.
    has_twins: bool,
}

/// The sweep's own flux through a face in the stage's twin slot, while the sources read the damped one there.
pub struct UndampedFlux<const D: usize> {
    normal: usize,
    face: Index,
    flux: Conserved<f64, D>,
}

/// Rises linearly from 0 at `from` to 1 at `to`, which may be the smaller.
pub fn ramp(value: f64, [from, to]: [f64; 2]) -> f64 {
    ((value - from) / (to - from)).clamp(0.0, 1.0)
}

impl<const D: usize> Part for ShockDamping<D> {
    type Local = Vec<UndampedFlux<D>>;

    fn on_block(&mut self, block: &mut Block) -> Self::Local {
        let faces = (0..D).map(|axis| block.cells().faces(axis).len()).sum();
        Vec::with_capacity(if self.has_twins { faces } else { 0 })
    }

    fn action(&self, phase: Phase) -> Option<Action<Self>> {
        match phase {
            Phase::Fluxes => Some(Self::apply),
            Phase::AfterSources if self.has_twins => Some(Self::restore),
            _ => None,
        }
    }
}

impl<const D: usize> ShockDamping<D> {
    /// None with the paper's sensor, since the paper's scheme has no such damping.
    pub fn new(setup: &mut Setup<D>) -> Option<Self> {
        let case = setup.case;
        let grid = &case.grid;
        if case.scheme.sensor != Sensor::Relative {
            return None;
        }
        let aspects = if case.viscosity.is_some() { VISCOUS_ALIGNED_ASPECT } else { ALIGNED_ASPECT };
        let may_be_flat = |normal: usize, axis: usize| {
            grid.cells[axis].min(grid.cells[normal]) > 1 && grid.widest(axis) / grid.narrowest(normal) > aspects[0]
        };
        Some(Self {
            gas: case.gas,
            grid: grid.clone(),
            aspects,
            may_be_flat: [0, 1, 2].map(|normal| [0, 1, 2].map(|axis| may_be_flat(normal, axis))),
            has_twins: keeps_pending(case.scheme.flux) && sources_use_state(case),
        })
    }

    fn apply(
        &mut self,
        undamped_twins: &mut Vec<UndampedFlux<D>>,
        block: &mut Block,
        context: &mut Context,
    ) -> Outcome {
        let stage = &context.stage;
        let sweep = &block.sweep;
        let cells = &block.fields.cells[stage.input];
        for normal in 0..D {
            let faces: IndexBox = cells.shape().owned.faces(normal);
            for first in faces.rows().flat_map(|[_, j, k]| faces.range(0).step_by(MAX_LANES).map(move |i| [i, j, k])) {
                let wanted = lane_bits((faces.high[0] - first[0]) as usize);
                // By the axis along which a shock may move: the faces beside a cell that is rough along it.
                let rough: [u64; D] = std::array::from_fn(|axis| {
                    if axis == normal || self.may_be_flat[normal][axis] {
                        wanted & sweep.rough_along(axis, first, normal)
                    } else {
                        0
                    }
                });
                let mut lanes = rough.iter().fold(0, |lanes, rough| lanes | rough);
                while lanes != 0 {
                    let lane = lanes.trailing_zeros();
                    let face = shifted(first, 0, lane.into());
                    lanes &= lanes - 1;
                    let is_clear = |&reach: &i64| sweep.obstacles().faces_beyond(reach as usize, face, normal) & 1 == 1;
                    let reach = (1..=REACH.min(cells.shape().halo[normal])).rfind(is_clear).unwrap_or(1);
                    let share_for = |axis: usize| {
                        if axis == normal {
                            self.slow_shock_share(cells, normal, face, reach)
                        } else {
                            self.aligned_shock_share(cells, normal, face, axis, reach)
                        }
                    };
                    let share = (0..D).filter(|&axis| rough[axis] >> lane & 1 == 1).map(share_for).fold(0.0, f64::max);
                    if share > 0.0 {
                        undamped_twins.extend(self.damp(cells, normal, face, share, &mut block.fluxes[normal], stage));
                    }
                }
            }
        }
        Ok(())
    }

    /// Blends a `share` of the first-order flux into a face's flux. If the stage has a twin slot, that changes by as
    /// much, and its flux from before is returned.
    fn damp(
        &self,
        cells: &Field,
        normal: usize,
        face: Index,
        share: f64,
        fluxes: &mut Kept,
        stage: &Stage,
    ) -> Option<UndampedFlux<D>> {
        let undamped = state_at::<D>(&fluxes[stage.used], face);
        blend_first_order::<D>(&self.gas, cells, normal, face, share, &mut fluxes[stage.used]);
        let twin = stage.twin?;
        let flux = state_at::<D>(&fluxes[twin], face);
        let damped = state_at::<D>(&fluxes[stage.used], face);
        set_state(&mut fluxes[twin], face, flux + (damped - undamped));
        Some(UndampedFlux { normal, face, flux })
    }

    /// Each stage is damped apart, so the next must find the sweep's own flux.
    fn restore(
        &mut self,
        undamped_twins: &mut Vec<UndampedFlux<D>>,
        block: &mut Block,
        context: &mut Context,
    ) -> Outcome {
        if let Some(twin) = context.stage.twin {
            for UndampedFlux { normal, face, flux } in undamped_twins.drain(..) {
                set_state(&mut block.fluxes[normal][twin], face, flux);
            }
        }
        Ok(())
    }

    /// None if the two cells move apart along `axis`.
    #[inline(always)]
    fn compression(&self, cells: &Field, low: Index, high: Index, axis: usize) -> Option<Compression<D>> {
        let (low, high) = (state_at::<D>(cells, low), state_at::<D>(cells, high));
        let is_closing = low.momentum[axis] * high.rho > high.momentum[axis] * low.rho;
        if !is_closing {
            return None;
        }
        let [low, high] = SideState::pair(&self.gas, low, high);
        let mach = (low.velocity[axis] - high.velocity[axis]) * low.slowness.max(high.slowness) / self.gas.gamma.sqrt();
        Some(Compression { low, high, mach })
    }

    /// For a shock that moves along the face's `normal`, within `reach` cells of it.
    fn slow_shock_share(&self, cells: &Field, normal: usize, face: Index, reach: i64) -> f64 {
        let across = self.compression(cells, shifted(face, normal, -reach), shifted(face, normal, reach - 1), normal);
        let Some(Compression { low, high, mach }) = across else { return 0.0 };
        let density_ratio = (high.conserved.rho * low.volume).max(low.conserved.rho * high.volume);
        let strength = ramp(mach, SLOW_MACH) * ramp(density_ratio, SLOW_DENSITY_RATIO);
        let density_jump = high.conserved.rho - low.conserved.rho;
        // Across a shock, density and pressure rise together.
        if strength == 0.0 || density_jump * (high.p - low.p) <= 0.0 {
            return 0.0;
        }
        // By the Rankine-Hugoniot conditions, a shock of speed s has Δ(ρu) = s Δρ and Δ(ρu² + p) = s² Δρ.
        let wave_speed = |side: &SideState<f64, D>| side.velocity[normal].abs() + side.sound_speed(&self.gas);
        let momentum_flux = |side: &SideState<f64, D>| side.conserved.momentum[normal] * side.velocity[normal] + side.p;
        let fastest = wave_speed(&low).max(wave_speed(&high));
        let mass_flux_jump = (high.conserved.momentum[normal] - low.conserved.momentum[normal]).abs();
        let momentum_flux_jump = (momentum_flux(&high) - momentum_flux(&low)).abs();
        let relative_speed = mass_flux_jump.max(momentum_flux_jump / fastest) / (density_jump.abs() * fastest);
        LARGEST_SLOW_SHARE * strength * ramp(relative_speed, SLOW_SPEED)
    }

    /// For a shock that moves along an `axis` that lies in the face. It must be within `reach` cells of both the face's
    /// cells.
    fn aligned_shock_share(&self, cells: &Field, normal: usize, face: Index, axis: usize, reach: i64) -> f64 {
        let shock_around = |cell: Index| {
            let across = self.compression(cells, shifted(cell, axis, -reach), shifted(cell, axis, reach), axis);
            across.filter(|across| across.mach > ALIGNED_MACH[0])
        };
        let left_cell = shifted(face, normal, -1);
        let Some(left) = shock_around(left_cell) else { return 0.0 };
        let Some(right) = shock_around(face) else { return 0.0 };

        let [low, high] = SideState::pair(&self.gas, state_at::<D>(cells, left_cell), state_at(cells, face));
        let own_jumps = jumps(&low, &high, axis);
        let left_jumps = jumps(&left.low, &left.high, axis);
        let right_jumps = jumps(&right.low, &right.high, axis);
        let tilt_of = |k: usize| own_jumps[k] / (left_jumps[k].max(right_jumps[k]) + f64::MIN_POSITIVE);
        let tilt = (0..3).map(tilt_of).fold(0.0, f64::max);
        let along_shock = 0.5 * (self.grid.width(normal, face[normal] - 1) + self.grid.width(normal, face[normal]));
        ramp(self.grid.width(axis, face[axis]) / along_shock, self.aspects)
            * ramp(left.mach.min(right.mach), ALIGNED_MACH)
            * ramp(tilt, ALIGNED_TILT)
    }
}

/// Two cells that move toward each other.
struct Compression<const D: usize> {
    low: SideState<f64, D>,
    high: SideState<f64, D>,
    /// Their relative speed, over the lower of their speeds of sound.
    mach: f64,
}

/// |Δρ|, |Δu| along `axis`, and |Δp|.
fn jumps<const D: usize>(low: &SideState<f64, D>, high: &SideState<f64, D>, axis: usize) -> [f64; 3] {
    [high.conserved.rho - low.conserved.rho, high.velocity[axis] - low.velocity[axis], high.p - low.p].map(f64::abs)
}
