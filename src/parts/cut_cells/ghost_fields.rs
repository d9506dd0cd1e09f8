//! The exchange of ghost volumes between blocks. Two fields over those volumes hold what is sent, and the level
//! exchanges them like any halo.

use super::profile::LinearProfile;
use super::volumes::Volumes;
use crate::block::Block;
use crate::phase::Setup;
use crate::physics::state_len;
use crate::state::{Coverage, Declaration, FieldId, HaloExchange};
use crate::sweep::rows::{set_state, state_at};

#[derive(Clone, Copy)]
pub struct GhostFields<const D: usize> {
    /// A volume's conserved state, and then the components `MARK`, `PRESSURE_RISE` and `CARRIED`.
    values: FieldId,
    /// Its profile, but for the value. That is sent later, since a fit needs the neighbours' states.
    gradients: FieldId,
    carried_len: usize,
}

impl<const D: usize> GhostFields<D> {
    const MARK: usize = state_len(D);
    const PRESSURE_RISE: usize = Self::MARK + 1;
    const CARRIED: usize = Self::PRESSURE_RISE + 1;

    pub fn declare(setup: &mut Setup<D>) -> Self {
        let carried_len = setup.case.mixture.as_ref().map_or(0, |mixture| mixture.gases.carried_len());
        let values = Declaration::new("values of ghost volumes", Coverage::GhostVolumes, Self::CARRIED + carried_len);
        let gradients =
            Declaration::new("gradients of ghost volumes", Coverage::GhostVolumes, LinearProfile::<D>::SENT_LEN);
        Self {
            values: setup.catalog.declare(values.with_halo(0, &[HaloExchange::Marks, HaloExchange::Values])),
            gradients: setup.catalog.declare(gradients.with_halo(0, &[HaloExchange::Gradients])),
            carried_len,
        }
    }

    pub fn write_values(&self, volumes: &Volumes<D>, block: &mut Block) {
        let field = &mut block.fields.of_parts[self.values][0];
        for (place, volume) in block.geometry.ghost_volumes.sent() {
            set_state(field, place, volumes.states[volume]);
            field.set(Self::MARK, place, volumes.is_marked[volume].into());
            field.set(Self::PRESSURE_RISE, place, volumes.pressure_rises[volume]);
            if let Some(species) = &volumes.species {
                (0..self.carried_len).for_each(|k| field.set(Self::CARRIED + k, place, species.carried[volume][k]));
            }
        }
    }

    pub fn read_values(&self, volumes: &mut Volumes<D>, block: &Block) {
        let field = &block.fields.of_parts[self.values][0];
        for (place, volume) in block.geometry.ghost_volumes.received() {
            volumes.states[volume] = state_at(field, place);
            volumes.is_marked[volume] = field.get(Self::MARK, place) > 0.0;
            volumes.pressure_rises[volume] = field.get(Self::PRESSURE_RISE, place);
            if let Some(species) = &mut volumes.species {
                (0..self.carried_len).for_each(|k| species.carried[volume][k] = field.get(Self::CARRIED + k, place));
            }
        }
    }

    pub fn write_gradients(&self, volumes: &mut Volumes<D>, block: &mut Block) {
        let field = &mut block.fields.of_parts[self.gradients][0];
        for (place, volume) in block.geometry.ghost_volumes.sent() {
            (0..LinearProfile::<D>::SENT_LEN)
                .for_each(|k| field.set(k, place, *volumes.profiles[volume].sent_component(k)));
        }
    }

    pub fn read_gradients(&self, volumes: &mut Volumes<D>, block: &Block) {
        let field = &block.fields.of_parts[self.gradients][0];
        for (place, volume) in block.geometry.ghost_volumes.received() {
            (0..LinearProfile::<D>::SENT_LEN)
                .for_each(|k| *volumes.profiles[volume].sent_component(k) = field.get(k, place));
        }
    }
}
