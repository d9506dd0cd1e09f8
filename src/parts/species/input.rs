//! What the species' fluxes are found from.

use crate::grid::{Field, IndexBox};
use crate::parts::mixture::Medium;
use crate::scheme::stages::Stage;
use crate::simd::Isa;
use crate::sweep::Sweep;

/// The input of a stage on one block, after the sweep has found the fluxes of the reference gas.
#[derive(Clone, Copy)]
pub struct SpeciesInput<'a> {
    pub isa: Isa,
    pub cells: &'a Field,
    pub medium: Medium<'a>,
    pub sweep: &'a Sweep,
    pub stage: &'a Stage,
    pub time: f64,
    pub dt: f64,
}

impl SpeciesInput<'_> {
    pub fn block(&self) -> IndexBox {
        self.cells.shape().owned
    }
}
