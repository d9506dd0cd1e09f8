//! The straight path on which a stage's fluxes take a cell, and the cell's state along it.

use super::kinetics::ReactionExtent;
use crate::case::{Location, Mixture};
use crate::failure::Failure;
use crate::parts::heating::{Heater, Parcel};
use crate::physics::{Carried, Conserved, Gas, Gases, Primitive, dot};

/// A cell with the mixture's whole energy. The fields hold only that of the reference gas, which is less by G p.
#[derive(Clone, Copy)]
pub struct ReactingCell<const D: usize> {
    pub state: Conserved<f64, D>,
    pub carried: Carried,
}

impl<const D: usize> ReactingCell<D> {
    pub fn heated(mut self, heat: f64) -> Self {
        self.state.energy += heat;
        self
    }

    pub fn primitive(&self, gases: &Gases) -> Primitive<f64, D> {
        let Self { state, carried } = self;
        let velocity = state.momentum.map(|momentum| momentum / state.rho);
        let internal_energy = state.energy - 0.5 * dot(state.momentum, velocity);
        let p = internal_energy / (gases.reference.energy_per_pressure() + carried[gases.count()]);
        Primitive { rho: state.rho, velocity, p }
    }
}

/// A *place* along it goes from 0 at its start to 1 at its end.
pub struct FlowPath<'a, const D: usize> {
    pub mixture: &'a Mixture,
    pub start: ReactingCell<D>,
    pub end: ReactingCell<D>,
    /// The cell's centroid, and the time of the start.
    pub point: Location,
    pub duration: f64,
    /// The source of energy, over the whole path.
    pub heater: Option<Heater<'a>>,
}

impl<const D: usize> FlowPath<'_, D> {
    pub fn location(&self, place: f64) -> Location {
        Location { time: self.point.time + place * self.duration, ..self.point }
    }

    /// The cell at a `place`, if the reactions and the sources have reached this `extent` there. None if it is not
    /// positive. It may reduce the `extent`: see [`convert_species`].
    pub fn cell_at(&self, place: f64, extent: &mut ReactionExtent) -> Option<ReactingCell<D>> {
        let Self { mixture, start, end, .. } = self;
        let gases = &mixture.gases;
        let count = gases.count();
        let mut unreacted = end.carried;
        for k in 0..gases.carried_len() {
            unreacted[k] += (1.0 - place) * (start.carried[k] - end.carried[k]);
        }
        let mut carried = convert_species(mixture, &unreacted, &mut extent.converted);
        carried[count] += gases.mixed_excess(&carried) - gases.mixed_excess(&unreacted);

        let mut state = end.state + (start.state - end.state) * (1.0 - place) + extent.added.resized();
        let heats = mixture.reactions.iter().zip(&extent.converted).map(|(reaction, mass)| reaction.heat * mass);
        state.energy += heats.sum::<f64>();
        // A source of mass has the cell's own composition.
        let growth = state.rho / (state.rho - extent.added.rho);
        for density in &mut carried[..count] {
            *density *= growth;
        }

        let cell = ReactingCell { state, carried };
        let is_positive = state.rho > 0.0 && (f64::MIN_POSITIVE..f64::INFINITY).contains(&cell.primitive(gases).p);
        if is_positive { Some(cell) } else { None }
    }

    /// What the source of energy adds between two places, if all else takes the first cell to the second there. None if
    /// the cell does not stay positive.
    pub fn heat_between(&self, cells: [&ReactingCell<D>; 2], [from, to]: [f64; 2]) -> Result<Option<f64>, Failure> {
        let Some(whole) = self.heater else { return Ok(Some(0.0)) };
        let point = Location { time: whole.point.time + from * whole.span, ..whole.point };
        let heater = Heater { point, span: (to - from) * whole.span, ..whole };
        self.with_parcels(cells, |[first, second]| {
            Ok(heater.integrate([first, second])?.map(|energy| energy - second.energy))
        })
    }

    /// Whether the fluxes must act first and the source of energy after them, given the `result` that both have reached
    /// together. See [`Heater::needs_splitting`].
    pub fn heat_needs_splitting(&self, result: Option<&ReactingCell<D>>) -> bool {
        let Some(heater) = self.heater else { return false };
        let energy = result.map(|cell| self.with_parcels([cell; 2], |[parcel, _]| parcel.energy));
        self.with_parcels([&self.start, &self.end], |parcels| heater.needs_splitting(parcels, energy))
    }

    /// Gives `work` two cells as the source of energy sees them.
    fn with_parcels<T>(&self, cells: [&ReactingCell<D>; 2], work: impl FnOnce([&Parcel; 2]) -> T) -> T {
        let gases = &self.mixture.gases;
        let fractions = cells.map(|cell| gases.fractions(&cell.carried));
        let parcels = [0, 1].map(|end| {
            // γ follows from the cell's own G, and not from that of its composition at one temperature.
            let gamma = 1.0 + (gases.reference.energy_per_pressure() + cells[end].carried[gases.count()]).recip();
            let gas = Gas { gamma, gas_constant: gases.constant(&fractions[end]), ..gases.reference };
            Parcel::new(&gas, cells[end].state, &fractions[end][..gases.count()])
        });
        work(parcels.each_ref())
    }
}

/// The `unreacted` partial densities, after each reaction has moved its `converted` mass from reactant to product.
///
/// Further along a path, the fluxes may have taken away a reactant that has already been converted. The reactions that
/// lack their reactant are then scaled back. That may leave others short of theirs, so it repeats. If that does not
/// end, all reactions are taken back.
fn convert_species(mixture: &Mixture, unreacted: &Carried, converted: &mut [f64]) -> Carried {
    let count = mixture.gases.count();
    let last_round = 2 * count;
    let mut densities = *unreacted;
    for round in 0..=last_round {
        densities = *unreacted;
        let mut consumed = <Carried>::default();
        for (reaction, &mass) in mixture.reactions.iter().zip(&*converted) {
            densities[reaction.to] += mass;
            consumed[reaction.from] += mass;
        }
        let is_short = |k: usize| consumed[k] > densities[k].max(0.0) * (1.0 + 1e-14);
        if !(0..count).any(is_short) {
            for k in (0..count).filter(|&k| consumed[k] > 0.0) {
                densities[k] = (densities[k] - consumed[k]).max(0.0);
            }
            break;
        }
        for (reaction, mass) in mixture.reactions.iter().zip(converted.iter_mut()) {
            let reactant = reaction.from;
            let share = if is_short(reactant) { densities[reactant].max(0.0) / consumed[reactant] } else { 1.0 };
            *mass *= if round + 1 < last_round { share } else { 0.0 };
        }
    }
    densities
}
