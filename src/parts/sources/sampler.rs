//! Formulas in the state, evaluated in a run of cells.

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

    /// `offsets` are those of [`Grid::balanced_point`].
    pub fn evaluate<const D: usize>(
        &mut self,
        (first, len): (Index, usize),
        offsets: [f64; D],
        time: f64,
        state: impl Fn(usize) -> Conserved<f64, D>,
    ) {
        self.place((first, len), offsets);
        self.evaluate_in_place(len, time, state);
    }

    fn place<const D: usize>(&mut self, (first, len): (Index, usize), offsets: [f64; D]) {
        for (axis, offset) in offsets.into_iter().enumerate() {
            let coordinates = &mut self.batch.input(Variable::POSITION[axis])[..len];
            match axis {
                0 => (first[0]..).zip(coordinates).for_each(|(cell, x)| *x = self.grid.balanced_point(0, cell, offset)),
                _ => coordinates.fill(self.grid.balanced_point(axis, first[axis], offset)),
            }
        }
    }

    /// At the centroids of the cells' gas.
    pub fn place_in_gas(&mut self, (first, len): (Index, usize), centroids: &Centroids) {
        self.place((first, len), [0.0; 3]);
        for lane in 0..len {
            let centroid = centroids.of_cut(shifted(first, 0, lane as i64)).into_iter().flatten();
            Variable::POSITION.into_iter().zip(centroid).for_each(|(axis, at)| self.batch.input(axis)[lane] = at);
        }
    }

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

    /// The outputs from `first` on, as a source.
    pub fn source<const D: usize>(&self, first: usize, lane: usize) -> Conserved<f64, D> {
        let mut source = Conserved::zero();
        (0..state_len(D)).for_each(|k| source[k] = self.batch.output(first + k)[lane]);
        source
    }
}

/// A cell's centre may be a harmless pole.
pub fn finite<const D: usize>(mut source: Conserved<f64, D>) -> Conserved<f64, D> {
    (0..state_len(D)).for_each(|k| source[k] = if source[k].is_finite() { source[k] } else { 0.0 });
    source
}
