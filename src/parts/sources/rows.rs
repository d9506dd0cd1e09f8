//! What the sources that depend on the state have in common: they add to the scratch of one row of cells at a time.

use crate::block::{Forcing, Metrics};
use crate::grid::{Field, Index, IndexBox, Shape};
use crate::physics::{Conserved, state_len};
use crate::reconstruction::MAX_LANES;
use crate::scheme::stages::Stage;
use crate::simd::Lanes;
use crate::sweep::{Kept, Sweep};

/// One block in one stage, whose `fluxes` are complete.
pub struct SourceInput<'a> {
    pub slot: usize,
    pub cells: &'a Field,
    pub fluxes: &'a [Kept],
    pub sweep: &'a Sweep,
    pub metrics: &'a Metrics,
    pub forcing: &'a Forcing,
    pub stage: &'a Stage,
    pub time: f64,
    pub dt: f64,
    /// Whether the step integrates `source.energy` apart, so that it is no source here.
    pub leaves_out_heat: bool,
}

/// Fields of one row of cells, which lies at y = z = 0. See [`in_scratch`].
pub struct RowScratch {
    /// The sources of the cells' average states.
    pub at_average: Field,
    /// The averages of the sources, less `at_average`.
    pub correction: Field,
    /// ∂ₜW.
    pub tendency: Field,
    /// ∂ₜ of `at_average`.
    pub rate: Field,
}

impl RowScratch {
    pub fn shape(block: IndexBox, dimension: usize) -> Shape {
        Shape::cells(block.with_range(1, 0..1).with_range(2, 0..1), state_len(dimension))
    }

    pub fn new(block: IndexBox, dimension: usize) -> Self {
        let row = || Field::new(Self::shape(block, dimension));
        Self { at_average: row(), correction: row(), tendency: row(), rate: row() }
    }
}

/// A source that follows from the state in and around a cell.
pub trait StateSource {
    /// Adds to `at_average` and `correction`.
    fn add_values(&mut self, input: &SourceInput, row: Index, scratch: &mut RowScratch);
    /// Adds to `rate`, once `tendency` is known. It may also refine `correction`.
    fn add_rates(&mut self, input: &SourceInput, row: Index, scratch: &mut RowScratch);
}

/// Splits a row into segments that are short enough for a mask of one bit a cell. Each is its first cell and its
/// length.
pub fn segments(cells: &Field, row: Index) -> impl Iterator<Item = (Index, usize)> + use<> {
    let range = cells.shape().owned.range(0);
    range.clone().step_by(MAX_LANES).map(move |i| ([i, row[1], row[2]], MAX_LANES.min((range.end - i) as usize)))
}

/// Where a cell lies in the fields of [`RowScratch`].
#[inline(always)]
pub fn in_scratch(row: Index) -> Index {
    [row[0], 0, 0]
}

#[inline(always)]
pub fn load<V: Lanes, const D: usize>(field: &Field, row: Index, lane: usize) -> Conserved<V, D> {
    Conserved::load(&field.rows(row)[lane..], field.pitch())
}

#[inline(always)]
pub fn add_to<V: Lanes, const D: usize>(field: &mut Field, row: Index, lane: usize, term: Conserved<V, D>) {
    let sum = load(field, row, lane) + term;
    let pitch = field.pitch();
    sum.store(&mut field.rows_mut(row)[lane..], pitch);
}
