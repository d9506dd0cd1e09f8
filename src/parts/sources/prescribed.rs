//! Source formulas in position and time alone.

use crate::block::Centroids;
use crate::case::Case;
use crate::expression::{Batch, Variable};
use crate::grid::{Field, GaussPoint, Grid, IndexBox, Shape, gauss_legendre};
use crate::scheme::settings::{halo_width, source_terms_that};
use crate::scheme::stages::keeps_pending;
use crate::simd::Isa;

/// The formulas and, for a two-stage step, their time derivatives.
pub struct PrescribedFormulas {
    terms: Batch,
    /// Of the `terms`.
    count: usize,
    /// The quadrature along each axis.
    rule: Vec<GaussPoint>,
    pub changes_in_time: bool,
}

impl PrescribedFormulas {
    pub fn new(case: &Case, isa: Isa) -> Option<Self> {
        let mut terms = source_terms_that(case, |term| !term.uses_state())?;
        let changes_in_time = terms.iter().any(|term| term.depends_on(Variable::Time));
        if keeps_pending(case.scheme.flux) {
            terms.extend(terms.clone().iter().map(|term| term.derivative(Variable::Time)));
        }
        let rule = gauss_legendre(halo_width(&case.scheme));
        Some(Self {
            terms: Batch::new(&terms.iter().collect::<Vec<_>>(), isa),
            count: terms.len(),
            rule,
            changes_in_time,
        })
    }

    /// Of the field of their averages.
    pub fn shape(&self, block: IndexBox) -> Shape {
        Shape::cells(block, self.count)
    }

    /// Fills that field. A cut cell takes the values at its centroid.
    pub fn average(&mut self, grid: &Grid, centroids: &Centroids, time: f64, averages: &mut Field) {
        averages.data_mut().fill(0.0);
        self.terms.input(Variable::Time).fill(time);
        let Shape { owned: block, components, .. } = *averages.shape();
        let points = IndexBox {
            low: [0; 3],
            high: [0, 1, 2].map(|axis| if axis < grid.dimension { self.rule.len() as i64 } else { 1 }),
        };
        // A batch holds one Gauss point of each of several cells along x.
        let starts = block.rows().flat_map(|[_, j, k]| block.range(0).step_by(Batch::CAPACITY).map(move |i| [i, j, k]));
        for (start, point) in starts.flat_map(|start| points.indices().map(move |point| (start, point))) {
            let len = Batch::CAPACITY.min((block.high[0] - start[0]) as usize);
            let mut weights = [1.0; Batch::CAPACITY];
            for axis in 0..grid.dimension {
                let along = self.rule[point[axis] as usize];
                for (lane, coordinate) in (0..).zip(&mut self.terms.input(Variable::POSITION[axis])[..len]) {
                    let cell = start[axis] + if axis == 0 { lane } else { 0 };
                    *coordinate = grid.coordinate(axis, cell, along.offset);
                    weights[lane as usize] *= along.weight * grid.weight(axis, cell, along.offset);
                }
            }
            self.terms.evaluate(len);
            for component in 0..components {
                let sums = averages.row_mut(component, start, len);
                for ((sum, value), weight) in sums.iter_mut().zip(self.terms.output(component)).zip(weights) {
                    *sum += weight * value;
                }
            }
        }
        for (cell, centroid) in centroids.all() {
            for (variable, coordinate) in Variable::POSITION.into_iter().zip(centroid) {
                self.terms.input(variable)[0] = coordinate;
            }
            self.terms.evaluate(1);
            (0..components).for_each(|component| averages.set(component, cell, self.terms.output(component)[0]));
        }
    }
}
