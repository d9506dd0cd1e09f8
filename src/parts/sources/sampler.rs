//! Formulas in the state, evaluated in a segment of a row of cells.

use crate::block::Centroids;
use crate::case::Case;
use crate::expression::{Batch, Expression, Variable};
use crate::grid::{Grid, Index, shifted};
use crate::physics::{Conserved, Gas, state_len};
use crate::simd::Isa;
use crate::sweep::source::put_state;

/// Formulas, and the cells that they are evaluated in.
pub struct Sampler {
    pub gas: Gas,
    grid: Grid,
    pub batch: Batch,
}

impl Sampler {
    pub fn new(case: &Case, formulas: &[Expression], isa: Isa) -> Self {
        Self { gas: case.gas, grid: case.grid.clone(), batch: Batch::new(&formulas.iter().collect::<Vec<_>>(), isa) }
    }

    /// In the `len` cells from `first` on, whose `state` goes by lane. `offsets` say where in each cell, as
    /// [`Grid::balanced_point`] takes them.
    pub fn evaluate<const D: usize>(
        &mut self,
        first: Index,
        len: usize,
        offsets: [f64; D],
        time: f64,
        state: impl Fn(usize) -> Conserved<f64, D>,
    ) {
        self.place(first, len, offsets);
        self.evaluate_in_place(len, time, state);
    }

    fn place<const D: usize>(&mut self, first: Index, len: usize, offsets: [f64; D]) {
        for (axis, offset) in offsets.into_iter().enumerate() {
            let coordinates = &mut self.batch.input(Variable::POSITION[axis])[..len];
            match axis {
                0 => (first[0]..).zip(coordinates).for_each(|(cell, x)| *x = self.grid.balanced_point(0, cell, offset)),
                _ => coordinates.fill(self.grid.balanced_point(axis, first[axis], offset)),
            }
        }
    }

    /// Sets the positions to the centroids of the cells' gas, which differ from the cells' own where a body cuts them.
    pub fn place_in_gas(&mut self, first: Index, len: usize, centroids: &Centroids) {
        self.place(first, len, [0.0; 3]);
        for lane in 0..len {
            if let Some(centroid) = centroids.of_cut(shifted(first, 0, lane as i64)) {
                for (variable, coordinate) in Variable::POSITION.into_iter().zip(centroid) {
                    self.batch.input(variable)[lane] = coordinate;
                }
            }
        }
    }

    /// At the positions that were last set.
    pub fn evaluate_in_place<const D: usize>(
        &mut self,
        len: usize,
        time: f64,
        state: impl Fn(usize) -> Conserved<f64, D>,
    ) {
        self.batch.input(Variable::Time)[..len].fill(time);
        (0..len).for_each(|lane| put_state(&mut self.batch, &self.gas, lane, self.gas.primitive(state(lane))));
        self.batch.evaluate(len);
    }

    /// The values of one `group` of formulas, where each group has one formula for each conserved variable.
    pub fn source<const D: usize>(&self, group: usize, lane: usize) -> Conserved<f64, D> {
        let mut source = Conserved::zero();
        (0..state_len(D)).for_each(|k| source[k] = self.batch.output(group * state_len(D) + k)[lane]);
        source
    }
}

/// Zeroes the components that are not finite. A formula may have a pole at a cell's centre and still a finite average.
pub fn finite_or_zero<const D: usize>(mut source: Conserved<f64, D>) -> Conserved<f64, D> {
    (0..state_len(D)).for_each(|k| source[k] = if source[k].is_finite() { source[k] } else { 0.0 });
    source
}
