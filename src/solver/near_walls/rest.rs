//! Well-balanced gravity near bodies: the error that the scheme makes in the case's atmosphere at rest, as in `hydrostatic`.

use super::NearWalls;
use super::fluxes::{Instant, Kind};
use super::profile::{Profile, Values, values};
use crate::bodies::{Beyond, CutGrid, Face, Volume};
use crate::case::{Case, Condition, Initial};
use crate::grid::Obstacles;
use crate::physics::{Conserved, Primitive};
use crate::solver::hydrostatic::{Balance, nearness};

pub struct Rest<const D: usize> {
    /// By volume: the atmosphere, and its error in the rate and in the source.
    air: Vec<Values<D>>,
    rates: Vec<Values<D>>,
    sources: Vec<Conserved<f64, D>>,
    fluxes: Vec<Conserved<f64, D>>,
}

/// Whether it lies on a side that prescribes a state or a pressure.
fn is_driven(case: &Case, face: &Face) -> bool {
    let Beyond::Side { number } = face.beyond else { return false };
    let side = &case.boundary[number / 2][number % 2];
    let condition = side.entry_at(face.centre, 0.0).map(|entry| side.condition(entry));
    !matches!(condition, Some(Condition::Slip | Condition::Wall { .. } | Condition::Outflow))
}

impl<const D: usize> Rest<D> {
    /// It overwrites what is loaded. Neighbours must call it together.
    pub fn new(near: &mut NearWalls<D>, balance: &Balance<D>) -> Option<Self> {
        let (case, Initial::Regions(regions)) = (near.case, &near.case.initial) else { return None };
        // A cut volume starts with the value at its centroid.
        let at_rest = |volume: &Volume| {
            let (plain, mut column) = (balance.in_cell(volume.cell), case.grid.centre([0; 3]));
            column[balance.axis] = volume.centroid[balance.axis];
            let cut = regions.profile_at(column).map(|profile| profile.at(column, 0.0));
            let cut = cut.filter(|cut| volume.clearance == 0 && cut.rho > 0.0 && cut.p > 0.0);
            let [rho, p] = cut.map_or(plain, |cut| [cut.rho, cut.p * balance.over_initial(volume.cell)]);
            Primitive { rho, velocity: [0.0; D], p }
        };
        near.states = near.grid.volumes.iter().map(|volume| case.gas.conserved(at_rest(volume))).collect();
        near.fit_profiles();
        let air: Vec<_> = near.states.iter().map(|&state| values(case.gas.primitive(state))).collect();
        near.ahead.clone_from(&air);

        // Formulas in `source` rightly stir the gas, so their share is no error.
        let rates = (0..air.len()).map(|volume| near.rate(volume, Conserved::zero())).collect();
        let (instant, mut fluxes) = (Instant { time: 0.0, dt: 0.0, kind: Kind::Inviscid }, near.fluxes.clone());
        for number in near.active.clone() {
            let flux = near.flux(number, instant).unwrap_or(Conserved::zero());
            let face = &near.grid.faces[number];
            let mut right = Conserved { rho: 0.0, energy: 0.0, ..flux };
            let is_swept = |volume: usize| near.grid.volumes[volume].clearance >= Obstacles::SWEPT;
            match face.beyond {
                Beyond::Gas { volume, axis, .. } if is_swept(volume) || is_swept(face.volume) => {
                    right = Conserved::zero();
                    right.momentum[axis] = balance.on_high_face(face.cell, axis) * face.area[axis];
                }
                // What a side lets in is no error either.
                _ if is_driven(case, face) => right = flux,
                _ => {}
            }
            (near.fluxes[number], fluxes[number]) = (right, flux - right);
        }
        let mut sources = near.sources.clone();
        for volume in (0..near.grid.own)
            .filter(|&volume| near.grid.volumes[volume].clearance < Obstacles::SWEPT)
            .collect::<Vec<_>>()
        {
            near.sources[volume] = near.source(volume, instant, Conserved::zero());
            let is_driven =
                near.grid.volumes[volume].faces.iter().any(|&(face, _)| is_driven(case, &near.grid.faces[face]));
            sources[volume] =
                if is_driven { Conserved::zero() } else { Conserved { rho: 0.0, energy: 0.0, ..near.gain(volume) } };
        }
        Some(Self { air, rates, sources, fluxes })
    }

    fn share(&self, volume: usize, at: Values<D>) -> f64 {
        let air = self.air[volume];
        nearness([at.rho / air.rho, at.rho * at.energy / (air.rho * air.energy)])
    }

    pub fn rate(&self, volume: usize, at: Values<D>) -> Values<D> {
        self.rates[volume] * self.share(volume, at)
    }

    pub fn source(&self, volume: usize, at: Values<D>) -> Conserved<f64, D> {
        self.sources[volume] * self.share(volume, at)
    }

    pub fn flux(&self, grid: &CutGrid, face: usize, profiles: &[Profile<D>]) -> Conserved<f64, D> {
        let (own, share) = (grid.faces[face].volume, |volume: usize| self.share(volume, profiles[volume].value));
        let other = if let Beyond::Gas { volume, .. } = grid.faces[face].beyond { volume } else { own };
        self.fluxes[face] * share(own).min(share(other))
    }
}
