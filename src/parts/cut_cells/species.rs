//! Species in the volumes near bodies. The composition that crosses a face is the upwind volume's, which is first order.

use super::composition::VolumeSpecies;
use super::fluxes::Instant;
use super::sides::Outside;
use super::volumes::{GridFace, Volumes};
use crate::block::Totals;
use crate::bodies::Beyond;
use crate::case::Location;
use crate::failure::Failure;
use crate::grid::{Field, Index, Obstacles};
use crate::parts::mixture::{LocalGas, carried_at, set_carried};
use crate::parts::species::{EarlierValues, FluxValues, update_mixture};
use crate::physics::{Carried, MAX_SPECIES, dot};
use crate::scheme::stages::Stage;
use crate::sum::LaneSum;
use crate::sweep::rows::{set_state, state_at};

impl<const D: usize> Volumes<'_, D> {
    /// Takes what the own volumes carry from a `field`.
    pub fn load_carried(&mut self, field: &Field) {
        let Some(VolumeSpecies { mixture, carried, .. }) = &mut self.species else { return };
        for (own, volume) in carried.iter_mut().zip(&self.grid.volumes[..self.grid.own]) {
            *own = carried_at(&mixture.gases, field, volume.cell);
        }
    }

    /// Shows it in the cells whose gas has been merged into a volume. It must be known for all volumes.
    pub fn show_carried(&self, field: &mut Field) {
        let Some(VolumeSpecies { mixture, carried, .. }) = &self.species else { return };
        self.copies.iter().for_each(|&(cell, volume)| set_carried(&mixture.gases, field, cell, &carried[volume]));
    }

    /// Takes what is loaded as the mixtures at the start of a step, at this `time`.
    pub fn mix_gases(&mut self, time: f64) {
        let Some(VolumeSpecies { mixture, carried, fractions, locals, .. }) = &mut self.species else { return };
        for volume in 0..carried.len() {
            fractions[volume] = mixture.gases.fractions(&carried[volume]);
            if mixture.is_viscous() {
                let value = self.profiles[volume].value;
                let point = || Location { dimension: D, position: self.grid.volumes[volume].centroid, time };
                // The swept cells' diffusion reports a law that has failed here too.
                locals[volume] = LocalGas::new(mixture, &fractions[volume], value.energy / value.rho, point).ok();
            }
        }
    }

    /// Advances what the volumes that the sweep leaves out carry, from the first buffer of `carried` into the second,
    /// and settles the stage's result in `cells`. In the last stage, it returns a cell that needs a shorter step.
    pub fn transport(&self, stage: &Stage, dt: f64, cells: &mut [Field], carried: &mut [Field]) -> Option<Index> {
        let VolumeSpecies { mixture, layout, .. } = self.species.as_ref()?;
        let gases = &mixture.gases;
        let mut failed = None;
        for (cell, leaving) in self.species_leaving(stage.span * dt) {
            let before = EarlierValues {
                p: gases.reference.primitive(state_at::<D>(&cells[stage.start], cell)).p,
                input_excess: carried_at(gases, &carried[stage.input], cell)[gases.count()],
            };
            let mut state = state_at::<D>(&cells[stage.result], cell);
            let mut new = carried_at(gases, &carried[0], cell);
            let (rise, is_sound) =
                update_mixture((gases, layout), before, &leaving, (&mut state, &mut new), stage.is_last);
            set_state(&mut cells[stage.result], cell, state);
            set_carried(gases, &mut carried[stage.result], cell, &new);
            carried[stage.result].set(gases.carried_len(), cell, rise);
            if stage.is_last && !is_sound {
                failed.get_or_insert(cell);
            }
        }
        failed
    }

    /// Follows [`Self::find_fluxes`], and gives the grid's faces what crosses them.
    pub fn carry(&mut self, stage: &Stage, instant: Instant, fields: &mut [Field]) -> Result<(), Failure> {
        let Some(mut species) = self.species.take() else { return Ok(()) };
        let outcome =
            self.active.iter().try_for_each(|&number| self.carry_across(&mut species, number, stage, instant));
        for &GridFace { face, axis, index } in &self.grid_faces {
            let (crossing, area) = (&species.crossing[face], self.grid.faces[face].area[axis]);
            (0..species.layout.len).for_each(|k| fields[axis].set(k, index, crossing[k] / area));
        }
        self.species = Some(species);
        outcome
    }

    fn carry_across(
        &self,
        species: &mut VolumeSpecies,
        number: usize,
        stage: &Stage,
        instant: Instant,
    ) -> Result<(), Failure> {
        let (face, gases, layout, mut crossing) =
            (&self.grid.faces[number], &species.mixture.gases, species.layout, FluxValues::default());
        let own = species.carried[face.volume][gases.count()];
        let (sides, beyond) = match (face.beyond, self.sides(face, |volume| self.ahead[volume])) {
            (_, Some(([_, other], sides))) => (sides, species.carried[other][gases.count()]),
            (Beyond::Side { .. }, _) => {
                let Outside::Gas(outer) = self.outside(number, instant)? else {
                    species.crossing[number] = crossing;
                    return Ok(());
                };
                let given = self.entering_fractions(number, &species.fractions[face.volume], &outer, instant.time)?;
                species.entering.insert(number, given.unwrap_or(species.fractions[face.volume]));
                (
                    [self.inner_side(face, instant), super::profile::values(outer.state)],
                    given.map_or(own, |given| gases.mixed_excess(&given)),
                )
            }
            _ => return Ok(()),
        };
        species.diffuse(self.case, face, &mut crossing);
        if gases.has_excess() {
            let volume = 0.5 * dot((sides[0] + sides[1]).momentum, super::profile::shortened(face.area));
            let (excess, p) = if volume > 0.0 { (own, sides[0].energy) } else { (beyond, sides[1].energy) };
            for (k, flux) in
                [(layout.velocity, volume), (layout.excess, volume * excess), (layout.energy, volume * excess * p)]
            {
                crossing[k] = if stage.halves.earlier > 0.0 {
                    flux + (species.crossing[number][k] - flux) * stage.halves.earlier
                } else {
                    flux
                };
            }
        }
        species.crossing[number] = crossing;
        Ok(())
    }

    /// For each own volume that the sweep leaves out, what the fluxes as they stand take from it in the time `span`.
    fn species_leaving(&self, span: f64) -> impl Iterator<Item = (Index, FluxValues<f64>)> {
        let own = self.grid.volumes[..self.grid.own].iter().filter(|volume| volume.clearance < Obstacles::SWEPT);
        own.filter_map(move |volume| {
            let (species, mut leaving) = (self.species.as_ref()?, FluxValues::<f64>::default());
            for &(number, sign) in &volume.faces {
                let (face, mass, weight) =
                    (&self.grid.faces[number], self.fluxes[number].rho, sign * span / volume.size);
                let upwind = match face.beyond {
                    Beyond::Gas { volume, .. } if mass <= 0.0 => &species.fractions[volume],
                    Beyond::Side { .. } if mass < 0.0 => &species.entering[&number],
                    _ => &species.fractions[face.volume],
                };
                (0..species.layout.len).for_each(|k| leaving[k] += weight * species.crossing[number][k]);
                (0..species.mixture.gases.count()).for_each(|k| leaving[k] += weight * mass * upwind[k]);
            }
            Some((volume.cell, leaving))
        })
    }

    pub fn add_species_totals(&self, totals: &mut Totals) {
        let Some(VolumeSpecies { mixture, carried, .. }) = &self.species else { return };
        let mut sums = [LaneSum::default(); MAX_SPECIES + 1];
        for (number, volume) in self.grid.volumes[..self.grid.own]
            .iter()
            .enumerate()
            .filter(|(_, volume)| volume.clearance < Obstacles::SWEPT)
        {
            let weight = |k: usize| {
                if k < mixture.gases.count() { volume.size } else { volume.size * self.profiles[number].value.energy }
            };
            (0..mixture.gases.carried_len()).for_each(|k| sums[k].add(weight(k) * carried[number][k]));
        }
        totals.include_species(mixture.gases.count(), &sums);
    }

    /// At the step's start. Zeros without species.
    pub(super) fn fractions_of(&self, volume: usize) -> Carried {
        self.species.as_ref().map_or(Carried::default(), |species| species.fractions[volume])
    }

    /// The mass fractions of a cell's gas, and NaN if it has none. None for a plain cell.
    pub fn fractions_in(&self, cell: Index) -> Option<Carried> {
        let (species, shares) = (self.species.as_ref()?, self.grid.shares(cell)?);
        let amounts =
            std::array::from_fn(|k| shares.iter().map(|share| share.fraction * species.carried[share.volume][k]).sum());
        Some(species.mixture.gases.fractions(&amounts))
    }
}
