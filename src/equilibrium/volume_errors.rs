//! The errors that the scheme near bodies makes in the atmosphere at rest.

use super::weight::error_weight;
use crate::physics::{Conserved, Primitive};

/// The gas at a face on a side of the domain.
#[derive(Clone, Copy)]
pub struct SideSample<const D: usize> {
    /// The atmosphere's own state there.
    pub exact: Primitive<f64, D>,
    /// What the profile of the volume behind the face gives.
    pub reconstructed: Primitive<f64, D>,
}

/// Of one block.
pub struct VolumeErrors<const D: usize> {
    /// By volume: the atmosphere's state, or None where that is out of balance.
    pub reference: Vec<Option<Primitive<f64, D>>>,
    /// By volume: the error in the predictor's ∂ₜ of ρ, u and p.
    pub rates: Vec<Primitive<f64, D>>,
    /// By own volume: the error in the source, integrated over the volume.
    pub sources: Vec<Conserved<f64, D>>,
    /// By face: the errors in the fluxes of mass and energy, integrated over the face.
    pub fluxes: Vec<Conserved<f64, D>>,
    /// By face on a side.
    pub sides: Vec<SideSample<D>>,
}

impl<const D: usize> VolumeErrors<D> {
    /// The share of a volume's errors that is subtracted while it holds this `gas`.
    pub fn weight(&self, volume: usize, gas: Primitive<f64, D>) -> f64 {
        let Some(reference) = self.reference[volume] else { return 0.0 };
        error_weight(gas.rho / reference.rho, gas.rho * gas.p / (reference.rho * reference.p))
    }
}
