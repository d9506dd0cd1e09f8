//! What the volumes near bodies carry, in a case with species.

use crate::bodies::vector::difference;
use crate::bodies::{Beyond, CutGrid, Face};
use crate::case::{Case, Mixture};
use crate::parts::mixture::{FluxComponents, LocalGas};
use crate::parts::species::{FluxValues, diffusive_fluxes};
use crate::physics::Carried;
use std::collections::HashMap;

pub struct VolumeSpecies<'a> {
    pub mixture: &'a Mixture,
    pub layout: FluxComponents,
    /// By volume: what was last loaded, and the mass fractions and the gas at the step's start.
    pub carried: Vec<Carried>,
    pub fractions: Vec<Carried>,
    pub locals: Vec<Option<LocalGas>>,
    /// By face, times its area: what crosses beside the upwind flux. And by face on a side, the mass fractions beyond it.
    pub crossing: Vec<FluxValues<f64>>,
    pub entering: HashMap<usize, Carried>,
}

impl<'a> VolumeSpecies<'a> {
    pub fn new(case: &'a Case, grid: &CutGrid) -> Option<Self> {
        let (mixture, count) = (case.mixture.as_ref()?, grid.volumes.len());
        let first = std::array::from_fn(|k| f64::from(k == 0));
        let on_sides = grid.faces.iter().enumerate().filter(|(_, face)| matches!(face.beyond, Beyond::Side { .. }));
        Some(Self {
            mixture,
            layout: FluxComponents::new(mixture),
            carried: vec![first; count],
            fractions: vec![first; count],
            locals: vec![None; count],
            crossing: vec![FluxValues::default(); grid.faces.len()],
            entering: on_sides.map(|(number, _)| (number, first)).collect(),
        })
    }

    /// The gas on the face between two volumes, if stress and conduction depend on it.
    pub fn between(&self, volumes: [usize; 2]) -> Option<Option<LocalGas>> {
        self.mixture.has_own_stress().then(|| Some(self.locals[volumes[0]]?.between(self.locals[volumes[1]].as_ref()?)))
    }

    /// Fills in the diffusive fluxes out of a face's volume, and returns their enthalpy.
    pub fn diffuse(&self, case: &Case, face: &Face, crossing: &mut FluxValues<f64>) -> f64 {
        let Beyond::Gas { volume, axis, arm } = face.beyond else { return 0.0 };
        let (Some(low), Some(high)) = (&self.locals[face.volume], &self.locals[volume]) else { return 0.0 };
        let gap = difference(face.arm, arm)[axis].max(0.5 * case.grid.width(axis, face.cell[axis]));
        let fractions = [&self.fractions[face.volume], &self.fractions[volume]];
        diffusive_fluxes(self.mixture, fractions, &low.between(high), gap / face.area[axis], crossing)
    }
}
