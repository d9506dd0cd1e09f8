//! What a sweep needs to know of a case.

use super::ViscosityLaws;
use crate::expression::Expression;
use crate::grid::{Grid, IndexBox};
use crate::physics::gks::Collisions;
use crate::physics::{Gas, Motion};
use crate::reconstruction::Criterion;
use crate::simd::Isa;

pub struct Settings<'a> {
    pub isa: Isa,
    pub grid: &'a Grid,
    pub periodic: [bool; 3],
    /// If given, faces that lie beyond it along their normal get the full upwinding.
    pub calm_region: Option<IndexBox>,
    pub gas: Gas,
    /// None for inviscid flow.
    pub viscosity: Option<&'a ViscosityLaws>,
    pub criterion: Criterion,
    /// Whether the shock indicator runs, which the fluxes may read.
    pub finds_shocks: bool,
    /// Whether the slow and grid-aligned shocks that it finds get a share of the first-order flux.
    pub damps_shocks: bool,
    /// Whether sources recover the flux from both slots of a stage.
    pub sources_use_state: bool,
    pub motion: Motion,
    pub collisions: Collisions,
    /// Along each axis of a face.
    pub gauss_points: usize,
    /// Given if the flux has a time derivative that a source changes.
    pub sources: Option<Sources>,
}

pub struct Sources {
    pub gravity: [f64; 3],
    /// One formula for each conserved variable.
    pub terms: Option<Vec<Expression>>,
}
