//! What the volumes of neighbouring blocks know of each other, by way of two fields over the ghost volumes.

use super::profile::Profile;
use super::volumes::Volumes;
use crate::block::Block;
use crate::phase::Setup;
use crate::physics::state_len;
use crate::state::{Coverage, Declaration, FieldId, Halo};
use crate::sweep::rows::{set_state, state_at};

#[derive(Clone, Copy)]
pub struct GhostFields<const D: usize> {
    /// A volume's state, and then the components below.
    values: FieldId,
    /// The rest of its profile.
    gradients: FieldId,
    carried_len: usize,
}

impl<const D: usize> GhostFields<D> {
    const MARK: usize = state_len(D);
    const RISE: usize = Self::MARK + 1;
    const CARRIED: usize = Self::RISE + 1;

    pub fn declare(setup: &mut Setup<D>) -> Self {
        let carried_len = setup.case.mixture.as_ref().map_or(0, |mixture| mixture.gases.carried_len());
        let values = Declaration::new("values of ghost volumes", Coverage::GhostVolumes, Self::CARRIED + carried_len);
        let gradients = Declaration::new("gradients of ghost volumes", Coverage::GhostVolumes, Profile::<D>::LEN);
        Self {
            values: setup.catalog.declare(values.with_halo(0, &[Halo::Marks, Halo::Values])),
            gradients: setup.catalog.declare(gradients.with_halo(0, &[Halo::Gradients])),
            carried_len,
        }
    }

    pub fn write_values(&self, volumes: &Volumes<D>, block: &mut Block) {
        let field = &mut block.fields.of_parts[self.values][0];
        for (place, volume) in block.geometry.ghost_volumes.sent() {
            set_state(field, place, volumes.states[volume]);
            field.set(Self::MARK, place, volumes.marks[volume].into());
            field.set(Self::RISE, place, volumes.rises[volume]);
            if let Some(species) = &volumes.species {
                (0..self.carried_len).for_each(|k| field.set(Self::CARRIED + k, place, species.carried[volume][k]));
            }
        }
    }

    pub fn read_values(&self, volumes: &mut Volumes<D>, block: &Block) {
        let field = &block.fields.of_parts[self.values][0];
        for (place, volume) in block.geometry.ghost_volumes.received() {
            volumes.states[volume] = state_at(field, place);
            volumes.marks[volume] = field.get(Self::MARK, place) > 0.0;
            volumes.rises[volume] = field.get(Self::RISE, place);
            if let Some(species) = &mut volumes.species {
                (0..self.carried_len).for_each(|k| species.carried[volume][k] = field.get(Self::CARRIED + k, place));
            }
        }
    }

    pub fn write_gradients(&self, volumes: &mut Volumes<D>, block: &mut Block) {
        let field = &mut block.fields.of_parts[self.gradients][0];
        for (place, volume) in block.geometry.ghost_volumes.sent() {
            (0..Profile::<D>::LEN).for_each(|k| field.set(k, place, *volumes.profiles[volume].item(k)));
        }
    }

    pub fn read_gradients(&self, volumes: &mut Volumes<D>, block: &Block) {
        let field = &block.fields.of_parts[self.gradients][0];
        for (place, volume) in block.geometry.ghost_volumes.received() {
            (0..Profile::<D>::LEN).for_each(|k| *volumes.profiles[volume].item(k) = field.get(k, place));
        }
    }
}
