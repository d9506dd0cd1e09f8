//! The fluxes between volumes, and the sources within them.

use super::profile::{Profile, Values, primitive, shortened, values};
use super::volumes::Volumes;
use crate::bodies::vector::{Vector, difference, length};
use crate::bodies::{Beyond, Face};
use crate::expression::Variable;
use crate::failure::Failure;
use crate::grid::Obstacles;
use crate::parts::mixture::LocalGas;
use crate::physics::{Conserved, Point, SideState, dot, flux_hllc, flux_lax_friedrichs, source_gravity};
use crate::scheme::stages::Stage;
use crate::sweep::rows::{frame, unframed};
use crate::sweep::source::state_values;

/// The weight of the neighbour's own value at a face, which makes the profile a parabola on even cells (Burg's U-MUSCL, 2005).
const KAPPA: f64 = 1.0 / 3.0;
/// The jump in velocity between two smooth sides is scaled by the Mach number, down to this (Thornber and others, 2008).
const LEAST_UPWINDING: f64 = 0.25;
/// A side with less than this share of its volume's ρ or p falls back to the volume's state.
const LEAST_SHARE: f64 = 0.1;

/// When fluxes are found, and how.
#[derive(Clone, Copy)]
pub struct Instant {
    pub time: f64,
    /// Of the whole step.
    pub dt: f64,
    pub kind: Kind,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Full,
    Inviscid,
    /// Lax-Friedrichs, for a repair.
    FirstOrder,
}

fn sound_or<const D: usize>(side: Values<D>, own: Values<D>) -> Values<D> {
    if side.rho > LEAST_SHARE * own.rho && side.energy > LEAST_SHARE * own.energy { side } else { own }
}

impl<const D: usize> Volumes<'_, D> {
    /// For a stage whose input is loaded, and is that of this `time`.
    pub fn find_fluxes(&mut self, stage: &Stage, time: f64, dt: f64) -> Result<(), Failure> {
        let lead = stage.halves.lead * dt;
        for volume in 0..self.ahead.len() {
            let mut ahead = self.profiles[volume].value;
            if lead > 0.0 && self.grid.volumes[volume].clearance <= Obstacles::SWEPT {
                let error = self.rate_error(volume);
                ahead =
                    sound_or(ahead + (self.rate(volume, self.of_formulas(volume, ahead, time)) - error) * lead, ahead);
            }
            self.ahead[volume] = ahead;
        }
        let (instant, mut outcome) = (Instant { time: time + lead, dt, kind: Kind::Full }, Ok(()));
        let blend = |earlier, new: Conserved<f64, D>| match stage.halves.earlier {
            0.0 => new,
            share => new + (earlier - new) * share,
        };
        for place in 0..self.active.len() {
            let face = self.active[place];
            let flux = self.flux(face, instant).unwrap_or_else(|failure| {
                outcome = std::mem::replace(&mut outcome, Ok(())).and(Err(failure));
                Conserved::zero()
            });
            let error = self.flux_error(face);
            self.fluxes[face] = blend(self.fluxes[face], flux - error);
        }
        for volume in 0..self.grid.own {
            if self.grid.volumes[volume].clearance < Obstacles::SWEPT {
                let error = self.source_error(volume);
                let source =
                    self.source(volume, instant, self.of_formulas(volume, self.ahead[volume], instant.time)) - error;
                self.sources[volume] = blend(self.sources[volume], source);
            }
        }
        outcome
    }

    /// The case's source formulas, for each unit of volume.
    #[inline]
    pub(super) fn of_formulas(&self, volume: usize, at: Values<D>, time: f64) -> Conserved<f64, D> {
        let Some(terms) = &self.case.source.terms else { return Conserved::zero() };
        let state = Variable::STATE.into_iter().zip(state_values(&self.case.gas, primitive(at)));
        let terms =
            terms.each_ref().map(|term| term.evaluate_with(self.grid.volumes[volume].centroid, time, state.clone()));
        let source = Conserved::<f64, 3>::load(&terms, 1).resized();
        if self.leaves_out_heat { Conserved { energy: 0.0, ..source } } else { source }
    }

    /// v/r in an axisymmetric case.
    pub(super) fn spreading(&self, at: Values<D>, position: Vector) -> f64 {
        self.case.grid.radius.map_or(0.0, |_| at.momentum[D - 1] / position[D - 1])
    }

    /// ∂ₜ of a volume's primitive variables, without viscosity.
    pub(super) fn rate(&self, volume: usize, of_formulas: Conserved<f64, D>) -> Values<D> {
        let (gas, Profile { value, gradient, .. }) = (&self.case.gas, &self.profiles[volume]);
        let (per_rho, spreading) = (value.rho.recip(), self.spreading(*value, self.grid.volumes[volume].centroid));
        let point = Point { velocity: value.momentum, theta: value.energy * per_rho, energy: 0.0 };
        let decay =
            point.decay(gas, &gradient.map(|slope| point.variation_of_primitives(value.rho, &primitive(slope))));
        let rate = Conserved {
            rho: -decay.rho - value.rho * spreading,
            momentum: decay.velocity.map(|decay| -decay * per_rho),
            energy: -point.pressure_variation(&decay) - gas.gamma * value.energy * spreading,
        };
        if !crate::scheme::settings::has_sources(self.case) {
            return rate;
        }
        let source = source_gravity(self.states[volume], &self.gravities[volume]) + of_formulas;
        rate + values(SideState::new(gas, self.states[volume]).primitive_change(gas, source))
    }

    /// Times the volume's size.
    pub(super) fn source(&self, volume: usize, instant: Instant, of_formulas: Conserved<f64, D>) -> Conserved<f64, D> {
        let (at, profile) = (self.ahead[volume], self.profile(volume, instant));
        let gravity = source_gravity(self.case.gas.conserved(primitive(at)), &self.gravities[volume]);
        let mut source = (gravity + of_formulas) * self.grid.volumes[volume].size;
        let (mut p, centroid) = (at.energy, self.grid.volumes[volume].centroid);
        if self.case.grid.radius.is_some()
            && let Ok(Some(LocalGas { gas, viscosities: mu, .. })) =
                self.local([volume; 2], at.energy / at.rho, centroid, instant)
        {
            let spreading = self.spreading(at, centroid);
            let expansion = (0..D).map(|axis| profile.gradient[axis].momentum[axis]).sum::<f64>() + spreading;
            p -= 2.0 * mu.shear * spreading + mu.dilatational(&gas) * expansion;
        }
        (0..D).for_each(|axis| source.momentum[axis] += p * self.fits[volume].closure[axis]);
        source.momentum[D - 1] += profile.rise(self.fits[volume].lever).energy;
        source
    }

    pub(super) fn profile(&self, volume: usize, instant: Instant) -> Profile<D> {
        if instant.kind == Kind::FirstOrder { Profile::flat(self.ahead[volume]) } else { self.profiles[volume] }
    }

    /// The inner side of a face with no volume beyond.
    pub(super) fn inner_side(&self, face: &Face, instant: Instant) -> Values<D> {
        sound_or(self.ahead[face.volume] + self.profile(face.volume, instant).rise(face.arm), self.ahead[face.volume])
    }

    /// The two volumes of a face, and their sides, given each volume's `centre`. None without a volume beyond.
    pub(super) fn sides(
        &self,
        face: &Face,
        centre: impl Fn(usize) -> Values<D>,
    ) -> Option<([usize; 2], [Values<D>; 2])> {
        let Beyond::Gas { volume, arm, .. } = face.beyond else { return None };
        let (volumes, arms) = ([face.volume, volume], [face.arm, arm]);
        let side = |side: usize| {
            let (profile, distance) = (&self.profiles[volumes[side]], difference(arms[side], arms[1 - side]));
            let missed = self.profiles[volumes[1 - side]].value - profile.value - profile.rise(distance);
            let share = KAPPA
                * (1.0 - profile.roughness)
                * (dot(arms[side], distance) / dot(distance, distance)).clamp(0.0, 1.0);
            sound_or(centre(volumes[side]) + profile.rise(arms[side]) + missed * share, centre(volumes[side]))
        };
        Some((volumes, [side(0), side(1)]))
    }

    /// Along `axis`, for each unit of area. `shock` is the share of HLL.
    pub(super) fn upwind(&self, sides: [Values<D>; 2], axis: usize, shock: f64, kind: Kind) -> Conserved<f64, D> {
        let gas = &self.case.gas;
        let [left, right] = sides.map(|side| gas.conserved(primitive(side.permuted(frame(axis)))));
        let [left, right] = &SideState::pair(gas, left, right);
        let flux = if kind == Kind::FirstOrder {
            flux_lax_friedrichs(gas, left, right)
        } else {
            flux_hllc(gas, left, right, shock)
        };
        unframed(flux, axis)
    }

    /// Out of the face's volume, times its area.
    pub(super) fn flux(&self, number: usize, instant: Instant) -> Result<Conserved<f64, D>, Failure> {
        let face = &self.grid.faces[number];
        let Beyond::Gas { volume, axis, .. } = face.beyond else { return self.outer_flux(number, instant) };
        let area = face.area[axis];
        let Some((volumes, mut sides)) =
            self.sides(face, |volume| self.ahead[volume]).filter(|_| instant.kind != Kind::FirstOrder)
        else {
            return Ok(self.upwind([self.ahead[face.volume], self.ahead[volume]], axis, 1.0, instant.kind) * area);
        };
        let ([low, high], mean) = (volumes.map(|volume| &self.profiles[volume]), (sides[0] + sides[1]) * 0.5);
        let mach = (dot(mean.momentum, mean.momentum) * mean.rho / (self.case.gas.gamma * mean.energy)).sqrt();
        let share = mach.clamp(LEAST_UPWINDING, 1.0).max(low.roughness).max(high.roughness);
        sides.iter_mut().for_each(|side| {
            side.momentum[axis] = mean.momentum[axis] + share * (side.momentum[axis] - mean.momentum[axis])
        });
        let flux = self.upwind(sides, axis, low.shock.max(high.shock), instant.kind);
        Ok((flux + self.viscous_flux(number, mean, instant)?) * area)
    }
}

/// The unit normal out of a face's volume.
pub fn outward<const D: usize>(face: &Face) -> [f64; D] {
    let area = length(face.area);
    shortened::<D>(face.area).map(|component| component / area)
}
