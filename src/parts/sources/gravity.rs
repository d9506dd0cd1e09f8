//! A gravity that varies in space. The average of ρg over a cell is that of ρ times that of g, and the product of
//! their first moments, which makes it fourth order.

use super::rows::{Rows, SourceInput, StateSource, add_to, in_scratch, leans, load, runs, signs};
use crate::case::Case;
use crate::grid::{AxisTable, Field, Index, IndexBox, Shape, shifted};
use crate::physics::{Conserved, source_of_acceleration};
use crate::simd::{Isa, Kernel, Lanes};

pub struct VaryingGravity<const D: usize> {
    isa: Isa,
    /// By axis: a cell's first moment for each unit of the difference across it.
    leans: [AxisTable; D],
}

/// Of [`moments`].
pub fn moments_shape<const D: usize>(case: &Case, block: IndexBox) -> Option<Shape> {
    case.source.varying_gravity.as_ref().map(|_| Shape::cells(block, D * (1 + D)))
}

/// The D components of g's average, and then of its first moment along each axis. None for a uniform gravity.
pub fn moments<const D: usize>(case: &Case, block: IndexBox) -> Option<Field> {
    let mut moments = Field::new(moments_shape::<D>(case, block)?);
    let sign = |point: usize, axis: usize| signs::<3>(point)[axis];
    for cell in block.indices() {
        let mut values = [[0.0; 3]; 8];
        for point in 0..1 << D {
            let coordinate = |axis: usize| case.grid.balanced_point(axis, cell[axis], sign(point, axis) / 12f64.sqrt());
            values[point] = case.source.gravity_at([0, 1, 2].map(coordinate));
        }
        for (moment, component) in (0..=D).flat_map(|moment| (0..D).map(move |component| (moment, component))) {
            let term =
                |point: usize| values[point][component] * if moment == 0 { 1.0 } else { sign(point, moment - 1) };
            // Opposite points are added first, and then their sums in pairs, which keeps every mirror symmetry.
            let mut pairs = [0.0; 4];
            (0..1 << (D - 1)).for_each(|point| pairs[point] = term(point) + term((1 << D) - 1 - point));
            let sum = (pairs[0] + pairs[1]) + (pairs[2] + pairs[3]);
            moments.set(moment * D + component, cell, sum * 0.5f64.powi(D as i32));
        }
    }
    Some(moments)
}

impl<const D: usize> VaryingGravity<D> {
    pub fn new(case: &Case, hull: IndexBox, isa: Isa) -> Option<Self> {
        case.source.varying_gravity.as_ref().map(|_| Self { isa, leans: leans(&case.grid, hull) })
    }
}

/// The source with g's average for `moment` 0, and else with its first moment along the axis before that.
#[inline(always)]
fn source<V: Lanes, const D: usize>(
    input: &SourceInput,
    state: Conserved<V, D>,
    moment: usize,
    first: Index,
    lane: usize,
) -> Conserved<V, D> {
    let moments = input.forcing.gravity.as_ref().expect("the block has been given them");
    let mut gravity = [V::zero(); D];
    for axis in 0..D {
        gravity[axis] = V::load(&moments.rows(first)[(moment * D + axis) * moments.pitch() + lane..]);
    }
    source_of_acceleration(state, gravity)
}

impl<const D: usize> StateSource for VaryingGravity<D> {
    fn add_values(&mut self, input: &SourceInput, row: Index, rows: &mut Rows) {
        for (first, len) in runs(input.cells, row) {
            self.isa.run(Values { gravity: self, input, first, len, rows });
        }
    }

    fn add_rates(&mut self, input: &SourceInput, row: Index, rows: &mut Rows) {
        self.isa.run(Rates::<D> { input, row, len: input.cells.shape().owned.extent(0), rows });
    }
}

struct Values<'a, const D: usize> {
    gravity: &'a VaryingGravity<D>,
    input: &'a SourceInput<'a>,
    first: Index,
    len: usize,
    rows: &'a mut Rows,
}

impl<const D: usize> Kernel for Values<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { gravity, input: input @ &SourceInput { cells, sweep, .. }, first, len, rows } = self;
        let rough = sweep.rough_cells(first);
        for vector in 0..len.div_ceil(V::WIDTH) {
            let (lane, mut covariance) = (vector * V::WIDTH, Conserved::<V, D>::zero());
            for axis in 0..D {
                let rise =
                    load::<V, D>(cells, shifted(first, axis, 1), lane) - load(cells, shifted(first, axis, -1), lane);
                let lean = gravity.leans[axis].from(first).load::<V>(0, lane);
                covariance = covariance + source(input, rise * lean, 1 + axis, first, lane);
            }
            let at_average = source(input, load::<V, D>(cells, first, lane), 0, first, lane);
            add_to(&mut rows.at_average, in_scratch(first), lane, at_average);
            let covariance = Conserved::select(V::mask(rough >> lane), Conserved::zero(), covariance);
            add_to(&mut rows.correction, in_scratch(first), lane, covariance);
        }
    }
}

struct Rates<'a, const D: usize> {
    input: &'a SourceInput<'a>,
    row: Index,
    len: usize,
    rows: &'a mut Rows,
}

impl<const D: usize> Kernel for Rates<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { input, row, len, rows } = self;
        for vector in 0..len.div_ceil(V::WIDTH) {
            let lane = vector * V::WIDTH;
            let rate = source(input, load::<V, D>(&rows.tendency, in_scratch(row), lane), 0, row, lane);
            add_to(&mut rows.rate, in_scratch(row), lane, rate);
        }
    }
}
