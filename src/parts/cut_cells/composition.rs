//! The composition of the volumes near bodies, in a case with species.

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
    /// By volume: the partial densities and G, as they were last loaded.
    pub carried: Vec<Carried>,
    /// By volume: the mass fractions at the step's start.
    pub fractions: Vec<Carried>,
    /// By volume: the mixture at the step's start, as one gas. None in inviscid flow.
    pub local_gases: Vec<Option<LocalGas>>,
    /// By face, times its area: the components of `layout`. They leave out the species' upwind fluxes, which follow
    /// from the mass flux once that is final.
    pub fluxes: Vec<FluxValues<f64>>,
    /// By the number of a face on a side: the mass fractions beyond it.
    pub entering: HashMap<usize, Carried>,
}

impl<'a> VolumeSpecies<'a> {
    /// None without species.
    pub fn new(case: &'a Case, grid: &CutGrid) -> Option<Self> {
        let mixture = case.mixture.as_ref()?;
        let count = grid.volumes.len();
        let pure_first_species = std::array::from_fn(|k| f64::from(k == 0));
        let on_sides = grid.faces.iter().enumerate().filter(|(_, face)| matches!(face.beyond, Beyond::Side { .. }));
        Some(Self {
            mixture,
            layout: FluxComponents::new(mixture),
            carried: vec![pure_first_species; count],
            fractions: vec![pure_first_species; count],
            local_gases: vec![None; count],
            fluxes: vec![FluxValues::default(); grid.faces.len()],
            entering: on_sides.map(|(number, _)| (number, pure_first_species)).collect(),
        })
    }

    /// The gas on the face between two volumes. None in inviscid flow.
    pub fn gas_between(&self, [low, high]: [usize; 2]) -> Option<LocalGas> {
        Some(self.local_gases[low]?.between(self.local_gases[high].as_ref()?))
    }

    /// Writes the diffusive fluxes out of a face's volume into `fluxes`, and returns the flux of enthalpy that they
    /// carry. All are times the face's area. Nothing diffuses through a boundary face.
    pub fn diffuse(&self, case: &Case, face: &Face, fluxes: &mut FluxValues<f64>) -> f64 {
        let Beyond::Gas { volume, axis, arm } = face.beyond else { return 0.0 };
        let Some(on_face) = self.gas_between([face.volume, volume]) else { return 0.0 };
        let gap = difference(face.arm, arm)[axis].max(0.5 * case.grid.width(axis, face.cell[axis]));
        let fractions = [&self.fractions[face.volume], &self.fractions[volume]];
        diffusive_fluxes(self.mixture, fractions, &on_face, gap / face.area[axis], fluxes)
    }
}
