//! The errors that the scheme near bodies makes in the atmosphere at rest.

use super::atmosphere::nearness;
use crate::physics::{Conserved, Primitive};

/// The gas at a face on a side of the domain.
#[derive(Clone, Copy)]
pub struct SideSample<const D: usize> {
    /// The atmosphere's own, and what the volume behind the face makes of it.
    pub exact: Primitive<f64, D>,
    pub found: Primitive<f64, D>,
}

/// Of one block.
pub struct VolumeErrors<const D: usize> {
    /// By volume: the atmosphere where it is in balance, and the errors in the rate of the primitive variables and in
    /// the source.
    pub air: Vec<Option<Primitive<f64, D>>>,
    pub rates: Vec<Primitive<f64, D>>,
    pub sources: Vec<Conserved<f64, D>>,
    /// By face.
    pub fluxes: Vec<Conserved<f64, D>>,
    /// By face on a side.
    pub sides: Vec<SideSample<D>>,
}

impl<const D: usize> VolumeErrors<D> {
    /// The share of a volume's errors that counts while it holds this `gas`.
    pub fn share(&self, volume: usize, gas: Primitive<f64, D>) -> f64 {
        self.air[volume].map_or(0.0, |air| nearness(gas.rho / air.rho, gas.rho * gas.p / (air.rho * air.p)))
    }
}
