//! The transport of species in the volumes near bodies. The mass flux through a face has the composition of the upwind
//! volume, which is first order.
//!
//! G is the excess of the mixture's 1/(γ - 1) over that of the reference gas. See "Species" in docs/method.md.

use super::composition::VolumeSpecies;
use super::flux_request::FluxRequest;
use super::shape::truncated;
use super::sides::Outside;
use super::volumes::{GridFace, MergedCell, Volumes, own_volumes, unswept_volumes};
use crate::block::Totals;
use crate::bodies::{Beyond, Volume};
use crate::case::Location;
use crate::failure::Failure;
use crate::grid::{Field, Index};
use crate::parts::mixture::{LocalGas, carried_at, set_carried};
use crate::parts::species::{EarlierValues, FluxValues, update_mixture};
use crate::physics::{Carried, MAX_SPECIES, Primitive, dot};
use crate::scheme::stages::Stage;
use crate::sum::LaneSum;
use crate::sweep::rows::{set_state, state_at};

/// The gas on one side of a face.
struct FaceMixture<const D: usize> {
    state: Primitive<f64, D>,
    /// G.
    excess: f64,
}

impl<const D: usize> Volumes<'_, D> {
    /// Takes what the own volumes carry from a `field`.
    pub fn load_carried(&mut self, field: &Field) {
        let Some(VolumeSpecies { mixture, carried, .. }) = &mut self.species else { return };
        for (own, volume) in carried.iter_mut().zip(own_volumes(&self.grid)) {
            *own = carried_at(&mixture.gases, field, volume.cell);
        }
    }

    /// Copies it to the merged cells. What the ghost volumes carry must have arrived.
    pub fn fill_merged_carried(&self, field: &mut Field) {
        let Some(VolumeSpecies { mixture, carried, .. }) = &self.species else { return };
        for &MergedCell { cell, volume } in &self.merged_cells {
            set_carried(&mixture.gases, field, cell, &carried[volume]);
        }
    }

    /// Finds the mass fractions and the local gases for a step that starts from the loaded volumes, at this `time`.
    pub fn mix_gases(&mut self, time: f64) {
        let Some(VolumeSpecies { mixture, carried, fractions, local_gases, .. }) = &mut self.species else { return };
        for volume in 0..carried.len() {
            fractions[volume] = mixture.gases.fractions(&carried[volume]);
            if mixture.is_viscous() {
                let value = self.profiles[volume].value;
                let point = || Location { dimension: D, position: self.grid.volumes[volume].centroid, time };
                // If a viscosity law fails here, the diffusion of the swept cells reports it.
                local_gases[volume] = LocalGas::new(mixture, &fractions[volume], value.p / value.rho, point).ok();
            }
        }
    }

    /// Finds [`VolumeSpecies::fluxes`], and writes those of the grid faces into the block's `fields`. It follows
    /// [`Self::find_fluxes_and_sources`], whose predicted states it needs.
    pub fn find_species_fluxes(
        &mut self,
        stage: &Stage,
        request: FluxRequest,
        fields: &mut [Field],
    ) -> Result<(), Failure> {
        // They are taken out, so that they can change while the rest is borrowed.
        let Some(mut species) = self.species.take() else { return Ok(()) };
        let outcome =
            self.active_faces.iter().try_for_each(|&face| self.find_species_flux(&mut species, face, stage, request));
        for &GridFace { face, axis, index } in &self.grid_faces {
            let area = self.grid.faces[face].area[axis];
            for k in 0..species.layout.len {
                fields[axis].set(k, index, species.fluxes[face][k] / area);
            }
        }
        self.species = Some(species);
        outcome
    }

    fn find_species_flux(
        &self,
        species: &mut VolumeSpecies,
        number: usize,
        stage: &Stage,
        request: FluxRequest,
    ) -> Result<(), Failure> {
        let face = &self.grid.faces[number];
        let Some([inner, outer]) = self.face_mixtures(species, number, request)? else {
            species.fluxes[number] = FluxValues::default();
            return Ok(());
        };
        let mut fluxes = FluxValues::default();
        species.diffuse(self.case, face, &mut fluxes);
        if species.mixture.gases.has_excess() {
            let layout = species.layout;
            let volume_flux = 0.5 * dot((inner.state + outer.state).velocity, truncated(face.area));
            let upwind = if volume_flux > 0.0 { inner } else { outer };
            fluxes[layout.velocity] = volume_flux;
            fluxes[layout.excess] = volume_flux * upwind.excess;
            fluxes[layout.energy] = volume_flux * upwind.excess * upwind.state.p;
            // Like the gas's own fluxes, these take a share of those of the stage before.
            if stage.halves.earlier > 0.0 {
                for k in [layout.velocity, layout.excess, layout.energy] {
                    fluxes[k] += (species.fluxes[number][k] - fluxes[k]) * stage.halves.earlier;
                }
            }
        }
        species.fluxes[number] = fluxes;
        Ok(())
    }

    /// The gas inside and outside a face, or None at a wall. On an open side, it also sets [`VolumeSpecies::entering`].
    fn face_mixtures(
        &self,
        species: &mut VolumeSpecies,
        number: usize,
        request: FluxRequest,
    ) -> Result<Option<[FaceMixture<D>; 2]>, Failure> {
        let face = &self.grid.faces[number];
        let gases = &species.mixture.gases;
        let own_excess = species.carried[face.volume][gases.count()];
        match face.beyond {
            Beyond::Body { .. } => Ok(None),
            Beyond::Gas { volume, arm, .. } => {
                let [inner, outer] =
                    self.face_states([face.volume, volume], [face.arm, arm], |volume| self.predicted[volume]);
                Ok(Some([
                    FaceMixture { state: inner, excess: own_excess },
                    FaceMixture { state: outer, excess: species.carried[volume][gases.count()] },
                ]))
            }
            Beyond::Side { .. } => {
                let Outside::Gas(outer) = self.outside(number, request)? else { return Ok(None) };
                let own_fractions = &species.fractions[face.volume];
                let given = self.entering_fractions(number, own_fractions, &outer, request.time)?;
                let entering = species.entering.get_mut(&number).expect("it has every face on a side");
                *entering = given.unwrap_or(*own_fractions);
                let outer_excess = given.map_or(own_excess, |given| gases.mixed_excess(&given));
                Ok(Some([
                    FaceMixture { state: self.inner_state(face, request), excess: own_excess },
                    FaceMixture { state: outer.state, excess: outer_excess },
                ]))
            }
        }
    }

    /// Advances what the unswept volumes carry, from the step's start in `carried` to the stage's result, and turns
    /// that result in `cells` from the reference gas's into the mixture's. In the last stage, it returns a cell that
    /// needs a shorter step, if there is one.
    pub fn transport(&self, stage: &Stage, dt: f64, cells: &mut [Field], carried: &mut [Field]) -> Option<Index> {
        let species @ VolumeSpecies { mixture, layout, .. } = self.species.as_ref()?;
        let gases = &mixture.gases;
        let mut failed = None;
        for (_, volume) in unswept_volumes(&self.grid) {
            let cell = volume.cell;
            let leaving = self.species_outflow(species, volume, stage.span * dt);
            let before = EarlierValues {
                p: gases.reference.primitive(state_at::<D>(&cells[stage.start], cell)).p,
                input_excess: carried_at(gases, &carried[stage.input], cell)[gases.count()],
            };
            let mut state = state_at::<D>(&cells[stage.result], cell);
            let mut new = carried_at(gases, &carried[0], cell);
            let (rise, is_valid) = update_mixture(gases, layout, before, &leaving, &mut state, &mut new, stage.is_last);
            set_state(&mut cells[stage.result], cell, state);
            set_carried(gases, &mut carried[stage.result], cell, &new);
            // The field's last component is the rise of the pressure.
            carried[stage.result].set(gases.carried_len(), cell, rise);
            if stage.is_last && !is_valid {
                failed.get_or_insert(cell);
            }
        }
        failed
    }

    /// What the present fluxes take out of a `volume` in the time `span`, per unit volume.
    fn species_outflow(&self, species: &VolumeSpecies, volume: &Volume, span: f64) -> FluxValues<f64> {
        let mut outflow = FluxValues::<f64>::default();
        for &(number, sign) in &volume.faces {
            let face = &self.grid.faces[number];
            let mass_flux = self.fluxes[number].rho;
            let weight = sign * span / volume.size;
            let upwind_fractions = match face.beyond {
                Beyond::Gas { volume, .. } if mass_flux <= 0.0 => &species.fractions[volume],
                Beyond::Side { .. } if mass_flux < 0.0 => &species.entering[&number],
                _ => &species.fractions[face.volume],
            };
            for k in 0..species.layout.len {
                outflow[k] += weight * species.fluxes[number][k];
            }
            for k in 0..species.mixture.gases.count() {
                outflow[k] += weight * mass_flux * upwind_fractions[k];
            }
        }
        outflow
    }

    /// Adds the unswept volumes' mass of each species, and their internal energy G p beyond the reference gas's.
    pub fn add_species_totals(&self, totals: &mut Totals) {
        let Some(VolumeSpecies { mixture, carried, .. }) = &self.species else { return };
        let count = mixture.gases.count();
        let mut sums = [LaneSum::default(); MAX_SPECIES + 1];
        for (number, volume) in unswept_volumes(&self.grid) {
            for k in 0..mixture.gases.carried_len() {
                let weight = if k < count { volume.size } else { volume.size * self.profiles[number].value.p };
                sums[k].add(weight * carried[number][k]);
            }
        }
        totals.include_species(count, &sums);
    }

    /// At the step's start. Zeros without species.
    pub(super) fn fractions_of(&self, volume: usize) -> Carried {
        self.species.as_ref().map_or(Carried::default(), |species| species.fractions[volume])
    }

    /// The mass fractions of a cell's gas, and NaN if it has none. None for a cell that is neither cut nor merged.
    pub fn fractions_in(&self, cell: Index) -> Option<Carried> {
        let species = self.species.as_ref()?;
        let shares = self.grid.shares(cell)?;
        let amounts =
            std::array::from_fn(|k| shares.iter().map(|share| share.fraction * species.carried[share.volume][k]).sum());
        Some(species.mixture.gases.fractions(&amounts))
    }
}
