//! Two kinds of shock get a share of the first-order Lax-Friedrichs flux, with every flux and face rule.
//!
//! - A strong shock that creeps through the grid sheds a ripple at each cell that it enters.
//! - Along a strong shock that lies along the grid, on flat cells above all, noise several cells long grows. A high-order
//!   reconstruction resolves it, so no upwinding damps it.
//!
//! Both are told by their compression, which a shear layer, a boundary layer or a contact does not have.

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

/// Each pair is where a share begins, and where it is complete. For a creeping shock: the Mach number at which
/// the gas closes in, and the shock's speed over the fastest wave's.
const CREEPING_MACH: [f64; 2] = [0.1, 1.0];
const CREEPING_SPEED: [f64; 2] = [0.2, 0.1];
/// The ripples grow with the ratio of the densities. Below this range, the wider shock would be the larger error.
const CREEPING_COMPRESSION: [f64; 2] = [3.0, 9.0];
const CREEPING_SHARE: f64 = 0.75;

/// For a crossing shock: that Mach number, and the face's own jump in ρ, u or p over the shock's. An oblique
/// shock makes no such noise, and it must stay sharp, as must a layer that the shock runs over.
const CROSSING_MACH: [f64; 2] = [0.3, 1.0];
const CROSSING_TILT: [f64; 2] = [0.04, 0.02];
/// And the cells' length across the shock, over that along it. On square cells the noise stays small, and in
/// viscous flow the harm to a young boundary layer is larger.
const CROSSING_ASPECT: [f64; 2] = [0.5, 1.5];
const VISCOUS_CROSSING_ASPECT: [f64; 2] = [1.0, 1.5];

pub struct ShockDamping<const D: usize> {
    gas: Gas,
    grid: Grid,
    aspects: [f64; 2],
    /// By a face's normal, whether any gets a share for a shock that moves along each other axis.
    may_be_flat: [[bool; 3]; 3],
    /// Whether stages have a twin slot.
    has_twins: bool,
}

/// The sweep's own flux through a face in the stage's twin slot, while the sources read the damped one there.
pub struct Displaced<const D: usize> {
    normal: usize,
    face: Index,
    flux: Conserved<f64, D>,
}

pub fn ramp(value: f64, [from, to]: [f64; 2]) -> f64 {
    ((value - from) / (to - from)).clamp(0.0, 1.0)
}

impl<const D: usize> Part for ShockDamping<D> {
    type Local = Vec<Displaced<D>>;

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
    /// The paper's scheme has none.
    pub fn new(setup: &mut Setup<D>) -> Option<Self> {
        let (case, grid) = (setup.case, &setup.case.grid);
        if case.scheme.sensor != Sensor::Relative {
            return None;
        }
        let aspects = if case.viscosity.is_some() { VISCOUS_CROSSING_ASPECT } else { CROSSING_ASPECT };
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

    fn apply(&mut self, displaced: &mut Vec<Displaced<D>>, block: &mut Block, context: &mut Context) -> Outcome {
        let stage = &context.stage;
        let (sweep, cells) = (&block.sweep, &block.fields.cells[stage.input]);
        for normal in 0..D {
            let faces: IndexBox = cells.shape().owned.faces(normal);
            for first in faces.rows().flat_map(|[_, j, k]| faces.range(0).step_by(MAX_LANES).map(move |i| [i, j, k])) {
                let wanted = lane_bits((faces.high[0] - first[0]) as usize);
                let rough: [u64; D] = std::array::from_fn(|axis| {
                    if axis == normal || self.may_be_flat[normal][axis] {
                        wanted & sweep.rough_along(axis, first, normal)
                    } else {
                        0
                    }
                });
                let mut lanes = rough.iter().fold(0, |lanes, rough| lanes | rough);
                while lanes != 0 {
                    let (lane, face) = (lanes.trailing_zeros(), shifted(first, 0, lanes.trailing_zeros().into()));
                    lanes &= lanes - 1;
                    let is_clear = |&reach: &i64| sweep.obstacles().faces_beyond(reach as usize, face, normal) & 1 == 1;
                    let reach = (1..=REACH.min(cells.shape().halo[normal])).rfind(is_clear).unwrap_or(1);
                    let share_for = |axis: usize| {
                        if axis == normal {
                            self.creeping(cells, normal, face, reach)
                        } else {
                            self.crossing(cells, normal, face, axis, reach)
                        }
                    };
                    let share = (0..D).filter(|&axis| rough[axis] >> lane & 1 == 1).map(share_for).fold(0.0, f64::max);
                    if share > 0.0 {
                        displaced.extend(self.damp(cells, normal, face, share, &mut block.fluxes[normal], stage));
                    }
                }
            }
        }
        Ok(())
    }

    fn damp(
        &self,
        cells: &Field,
        normal: usize,
        face: Index,
        share: f64,
        fluxes: &mut Kept,
        stage: &Stage,
    ) -> Option<Displaced<D>> {
        let undamped = state_at::<D>(&fluxes[stage.used], face);
        blend_first_order::<D>(&self.gas, cells, normal, face, share, &mut fluxes[stage.used]);
        let twin = stage.twin?;
        let (flux, damped) = (state_at::<D>(&fluxes[twin], face), state_at::<D>(&fluxes[stage.used], face));
        set_state(&mut fluxes[twin], face, flux + (damped - undamped));
        Some(Displaced { normal, face, flux })
    }

    /// Each stage is damped apart, so the next must find the sweep's own flux.
    fn restore(&mut self, displaced: &mut Vec<Displaced<D>>, block: &mut Block, context: &mut Context) -> Outcome {
        if let Some(twin) = context.stage.twin {
            for Displaced { normal, face, flux } in displaced.drain(..) {
                set_state(&mut block.fluxes[normal][twin], face, flux);
            }
        }
        Ok(())
    }

    /// Two cells, and the Mach number at which they close in along `axis`; none if they part.
    fn compression(&self, cells: &Field, ends: [Index; 2], axis: usize) -> Option<([SideState<f64, D>; 2], f64)> {
        let [low, high] = ends.map(|cell| state_at::<D>(cells, cell));
        (low.momentum[axis] * high.rho > high.momentum[axis] * low.rho).then(|| {
            let sides = SideState::pair(&self.gas, low, high);
            (
                sides,
                (sides[0].velocity[axis] - sides[1].velocity[axis]) * sides[0].slowness.max(sides[1].slowness)
                    / self.gas.gamma.sqrt(),
            )
        })
    }

    fn creeping(&self, cells: &Field, normal: usize, face: Index, reach: i64) -> f64 {
        let Some(([low, high], mach)) =
            self.compression(cells, [-reach, reach - 1].map(|step| shifted(face, normal, step)), normal)
        else {
            return 0.0;
        };
        let ratio = (high.conserved.rho * low.volume).max(low.conserved.rho * high.volume);
        let strength = ramp(mach, CREEPING_MACH) * ramp(ratio, CREEPING_COMPRESSION);
        // Across a shock, density and pressure rise together.
        if strength == 0.0 || (high.conserved.rho - low.conserved.rho) * (high.p - low.p) <= 0.0 {
            return 0.0;
        }
        // The fluxes on the two sides of a shock differ by its speed times the jump.
        let [from_low, from_high] = [low, high].map(|side| side.velocity[normal].abs() + side.sound_speed(&self.gas));
        let [low, high] = [low, high].map(|side| {
            [
                side.conserved.rho,
                side.conserved.momentum[normal],
                side.conserved.momentum[normal] * side.velocity[normal] + side.p,
            ]
        });
        let (fastest, [rho, mass_flux, momentum_flux]) =
            (from_low.max(from_high), [0, 1, 2].map(|k| (high[k] - low[k]).abs()));
        CREEPING_SHARE * strength * ramp(mass_flux.max(momentum_flux / fastest) / (rho * fastest), CREEPING_SPEED)
    }

    fn crossing(&self, cells: &Field, normal: usize, face: Index, axis: usize, reach: i64) -> f64 {
        let beside = [shifted(face, normal, -1), face];
        let jumps = |[low, high]: [SideState<f64, D>; 2]| {
            [high.conserved.rho - low.conserved.rho, high.velocity[axis] - low.velocity[axis], high.p - low.p]
                .map(f64::abs)
        };
        let through = |cell: Index| {
            let found = self.compression(cells, [-reach, reach].map(|step| shifted(cell, axis, step)), axis);
            found.filter(|&(_, mach)| mach > CROSSING_MACH[0]).map(|(sides, mach)| (mach, jumps(sides)))
        };
        let Some((left, right)) = through(beside[0]).and_then(|left| Some((left, through(beside[1])?))) else {
            return 0.0;
        };
        let own = jumps(SideState::pair(&self.gas, state_at(cells, beside[0]), state_at(cells, beside[1])));
        let tilt = (0..3).map(|k| own[k] / (left.1[k].max(right.1[k]) + f64::MIN_POSITIVE)).fold(0.0, f64::max);
        let along_shock = 0.5 * (self.grid.width(normal, face[normal] - 1) + self.grid.width(normal, face[normal]));
        ramp(self.grid.width(axis, face[axis]) / along_shock, self.aspects)
            * ramp(left.0.min(right.0), CROSSING_MACH)
            * ramp(tilt, CROSSING_TILT)
    }
}
