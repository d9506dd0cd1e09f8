//! What the sources that depend on the state have in common: they add to the scratch of one row of cells at a time.

use crate::block::{Forcing, Metrics};
use crate::grid::{AxisTable, Field, Grid, Index, IndexBox, Shape};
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
    /// Whether heat is integrated apart, and so no source.
    pub leaves_out_heat: bool,
}

/// Scratch for the row in hand. Each lies at y = z = 0.
pub struct Rows {
    pub at_average: Field,
    pub correction: Field,
    /// ∂ₜW, and ∂ₜ of `at_average`.
    pub tendency: Field,
    pub rate: Field,
}

impl Rows {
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
    fn add_values(&mut self, input: &SourceInput, row: Index, rows: &mut Rows);
    /// Adds to `rate`. It may also refine `correction`.
    fn add_rates(&mut self, input: &SourceInput, row: Index, rows: &mut Rows);
}

/// Pieces of a row whose cells have a bit each: the first cell, and the length.
pub fn runs(cells: &Field, row: Index) -> impl Iterator<Item = (Index, usize)> + use<> {
    let range = cells.shape().owned.range(0);
    range.clone().step_by(MAX_LANES).map(move |i| ([i, row[1], row[2]], MAX_LANES.min((range.end - i) as usize)))
}

/// By axis: a cell's first moment for each unit of the difference across it.
pub fn leans<const D: usize>(grid: &Grid, hull: IndexBox) -> [AxisTable; D] {
    std::array::from_fn(|axis| AxisTable::new(grid, hull, axis, |cell| vec![grid.lean(axis, cell)]))
}

/// On which side of a cell's centroid one of its 2ᴰ points lies, along each axis.
pub fn signs<const D: usize>(point: usize) -> [f64; D] {
    std::array::from_fn(|axis| if point >> axis & 1 == 1 { 1.0 } else { -1.0 })
}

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
    let (sum, pitch) = (load(field, row, lane) + term, field.pitch());
    sum.store(&mut field.rows_mut(row)[lane..], pitch);
}
