//! Gravity and the source expressions, as cell averages and at the Gauss points of faces.

use super::integrators::Keep;
use super::layout::{Layout, halo_width};
use super::rows::{StateRow, component};
use super::update::Outflow;
use crate::case::{Case, Flux};
use crate::expression::{Batch, Expression, Variable};
use crate::grid::{Field, GaussPoint, Grid, Index, IndexBox, Shape, gauss_legendre};
use crate::physics::source_gravity;
use crate::simd::{Isa, Kernel, Lanes};

pub fn has_gravity(case: &Case) -> bool {
    case.source.gravity != [0.0; 3]
}

pub fn has_sources(case: &Case) -> bool {
    has_gravity(case) || case.source.terms.is_some()
}

/// The expressions of the components that the case's dimension has.
fn terms(case: &Case) -> Option<Vec<Expression>> {
    case.source.terms.as_ref().map(|terms| [&terms[..=case.grid.dimension], &terms[4..]].concat())
}

fn compiled(terms: &[Expression], isa: Isa) -> Batch {
    Batch::new(&terms.iter().collect::<Vec<_>>(), isa)
}

/// Sources at faces, which the time derivative of the gas-kinetic flux needs.
pub struct FaceSource {
    grid: Grid,
    periodic: [bool; 3],
    gravity: [f64; 3],
    terms: Option<Batch>,
}

impl FaceSource {
    pub fn new(case: &Case, isa: Isa) -> Option<Self> {
        (case.scheme.flux == Flux::Gks && has_sources(case)).then(|| Self {
            grid: case.grid,
            periodic: super::boundary::periodic_axes(case),
            gravity: case.source.gravity,
            terms: terms(case).map(|terms| compiled(&terms, isa)),
        })
    }

    /// Evaluates the expressions on a batch of points, laid out as the sweep lays them, into
    /// `rows`. Returns gravity. Both are in the faces' frame.
    pub fn at_points<const D: usize, const PITCH: usize>(
        &mut self,
        frame: [usize; D],
        faces: FaceLine,
        time: f64,
        rows: &mut [[f64; PITCH]],
    ) -> [f64; 3] {
        let FaceLine { start, stride, rule, line } = faces;
        if let Some(terms) = &mut self.terms {
            let count = stride * rule.len();
            for (rank, axis) in frame.into_iter().enumerate() {
                for (column, coordinate) in terms.input(Variable::POSITION[axis])[..count].iter_mut().enumerate() {
                    let mut index = start[axis] + if axis == 0 { (column % stride) as i64 } else { 0 };
                    // The two ends of a periodic axis are one face, and must get one flux.
                    if self.periodic[axis] {
                        index %= self.grid.cells[axis] as i64;
                    }
                    let offset =
                        if rank == 0 { -0.5 } else { rule[if rank == D - 1 { column / stride } else { line }].offset };
                    *coordinate = self.grid.coordinate(axis, index, offset);
                }
            }
            terms.input(Variable::Time).fill(time);
            terms.evaluate(count);
            for (k, row) in rows[..D + 2].iter_mut().enumerate() {
                // A pole may lie on a face, though never at a Gauss point inside a cell.
                for (value, &term) in row.iter_mut().zip(&terms.output(component(frame, k))[..count]) {
                    *value = if term.is_finite() { term } else { 0.0 };
                }
            }
        }
        std::array::from_fn(|rank| frame.get(rank).map_or(0.0, |&axis| self.gravity[axis]))
    }
}

/// `stride` faces along x, with the Gauss points of one `line` on each.
pub struct FaceLine<'a> {
    pub start: Index,
    pub stride: usize,
    pub rule: &'a [GaussPoint],
    pub line: usize,
}

/// Cell averages of the source expressions and, for S2O4, of their time derivatives.
struct Averages {
    terms: Batch,
    rule: Vec<GaussPoint>,
    is_steady: bool,
    evaluated_at: Option<f64>,
    values: Field,
}

impl Averages {
    fn evaluate(&mut self, grid: &Grid, time: f64) {
        if self.evaluated_at.is_some_and(|then| self.is_steady || then == time) {
            return;
        }
        self.evaluated_at = Some(time);
        self.values.data_mut().fill(0.0);
        self.terms.input(Variable::Time).fill(time);
        let Shape { owned: block, components, .. } = *self.values.shape();
        let points = IndexBox {
            low: [0; 3],
            high: [0, 1, 2].map(|axis| if axis < grid.dimension { self.rule.len() as i64 } else { 1 }),
        };
        let starts = block.rows().flat_map(|[_, j, k]| block.range(0).step_by(Batch::CAPACITY).map(move |i| [i, j, k]));
        for (start, point) in starts.flat_map(|start| points.indices().map(move |point| (start, point))) {
            let len = Batch::CAPACITY.min((block.high[0] - start[0]) as usize);
            let mut weight = 1.0;
            for axis in 0..grid.dimension {
                let along = self.rule[point[axis] as usize];
                weight *= along.weight;
                for (lane, coordinate) in (0..).zip(&mut self.terms.input(Variable::POSITION[axis])[..len]) {
                    *coordinate = grid.coordinate(axis, start[axis] + if axis == 0 { lane } else { 0 }, along.offset);
                }
            }
            self.terms.evaluate(len);
            for component in 0..components {
                for (sum, value) in
                    self.values.row_mut(component, start, len).iter_mut().zip(self.terms.output(component))
                {
                    *sum += weight * value;
                }
            }
        }
    }
}

/// The source of each cell, kept like a face's flux: applied, and for S2O4 pending.
pub struct CellSource<const D: usize> {
    isa: Isa,
    grid: Grid,
    gravity: [f64; 3],
    averages: Option<Averages>,
    pub kept: [Field; 2],
}

impl<const D: usize> CellSource<D> {
    pub fn new(case: &Case, layout: &Layout, isa: Isa) -> Option<Self> {
        let is_s2o4 = case.scheme.flux == Flux::Gks;
        let averages = |mut terms: Vec<Expression>| {
            let is_steady = !terms.iter().any(|term| term.depends_on(Variable::Time));
            if is_s2o4 {
                terms.extend(terms.clone().iter().map(|term| term.derivative(Variable::Time)));
            }
            let values = Field::new(Shape::cells(layout.block, terms.len()));
            let rule = gauss_legendre(halo_width(&case.scheme));
            Averages { terms: compiled(&terms, isa), rule, is_steady, evaluated_at: None, values }
        };
        has_sources(case).then(|| Self {
            isa,
            grid: case.grid,
            gravity: case.source.gravity,
            averages: terms(case).map(averages),
            kept: [Field::new(layout.sources()), if is_s2o4 { Field::new(layout.sources()) } else { Field::default() }],
        })
    }

    /// The sources of `cells`, which have just been swept into `fluxes`.
    pub fn evaluate(&mut self, cells: &Field, fluxes: &[[Field; 2]], keep: Keep, time: f64, dt: f64) {
        if let Some(averages) = &mut self.averages {
            averages.evaluate(&self.grid, time);
        }
        for row in cells.shape().owned.rows() {
            self.isa.run(Combine { source: self, cells, fluxes, row, keep, dt });
        }
    }
}

/// The sources of one row of cells.
struct Combine<'a, const D: usize> {
    source: &'a mut CellSource<D>,
    cells: &'a Field,
    fluxes: &'a [[Field; 2]],
    row: Index,
    keep: Keep,
    dt: f64,
}

impl<const D: usize> Kernel for Combine<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { source, cells, fluxes, row, keep, dt } = self;
        let CellSource { grid, gravity, averages, kept: [applied, pending], .. } = source;
        let (len, per_width) = (cells.shape().owned.extent(0), grid.inverse_spacings());
        let (states, mut applied) = (StateRow::read(cells, row, len, 0), StateRow::<_, D>::write(applied, row, len, 0));
        for vector in 0..len.div_ceil(V::WIDTH) {
            let lane = vector * V::WIDTH;
            let mut source = source_gravity(states.load::<V>(lane), gravity);
            if let Some(Averages { values, .. }) = averages {
                source = source + StateRow::read(values, row, len, 0).load(lane);
            }
            applied.store(lane, source);
        }
        if keep == Keep::Flux {
            return;
        }
        let mut pending = StateRow::write(pending, row, len, 0);
        let outflows = [Outflow::<D>::new(fluxes, 0, row, len), Outflow::new(fluxes, 1, row, len)];
        for vector in 0..len.div_ceil(V::WIDTH) {
            let lane = vector * V::WIDTH;
            // ∂ₜW needs the flux at this instant, which after the first sweep is 3 pending - 2 applied.
            let (source, mut leaving) = (applied.load::<V>(lane), outflows[0].at(lane, per_width));
            if keep == Keep::FirstHalf {
                leaving = outflows[1].at(lane, per_width).mul_add(V::splat(3.0), leaving * V::splat(-2.0));
            }
            // A flux that is not finite will be repaired, and must not spoil the source first.
            let mut rate = source_gravity(source - leaving, gravity);
            for k in 0..D + 2 {
                rate[k] = V::select(rate[k].abs().less(V::splat(f64::INFINITY)), rate[k], V::zero());
            }
            if let Some(Averages { values, .. }) = averages {
                rate = rate
                    + StateRow::new(&values.rows(row)[(D + 2) * values.pitch()..], values.pitch(), len, 0).load(lane);
            }
            if keep == Keep::FirstHalf {
                applied.store(lane, rate.mul_add(V::splat(0.25 * dt), source));
                pending.store(lane, rate.mul_add(V::splat(Keep::FIRST_SHARE * dt), source));
            } else {
                pending.store(lane, rate.mul_add(V::splat(Keep::SECOND_SHARE * dt), pending.load(lane)));
            }
        }
    }
}
