//! A gravity that varies in space. With the first moments of `quadrature`, the average of ρg over a cell is, to fourth
//! order,
//!
//! ```text
//! ⟨ρg⟩ = ⟨ρ⟩⟨g⟩ + Σ over the axes of (first moment of ρ) (first moment of g)
//! ```
//!
//! and likewise that of ρu·g. A rough cell leaves the sum out.

use super::quadrature::{moment_factors, offsets, opposite, signs};
use super::rows::{RowScratch, SourceInput, StateSource, add_to, in_scratch, load, segments};
use crate::case::Case;
use crate::grid::{AxisTable, Field, Index, IndexBox, Shape, shifted};
use crate::physics::{Conserved, source_of_acceleration};
use crate::simd::{Isa, Kernel, Lanes};

// The field of [`moments`] has vectors of D components.
/// The average of g.
const AVERAGE: usize = 0;
/// Its first moments, one vector for each axis.
const FIRST_MOMENTS: usize = 1;

pub struct VaryingGravity<const D: usize> {
    isa: Isa,
    moment_factors: [AxisTable; D],
}

/// Of [`moments`].
pub fn moments_shape<const D: usize>(case: &Case, block: IndexBox) -> Option<Shape> {
    case.source.varying_gravity.as_ref().map(|_| Shape::cells(block, D * (FIRST_MOMENTS + D)))
}

/// The average and the first moments of g in each cell of a block. None for a uniform gravity.
pub fn moments<const D: usize>(case: &Case, block: IndexBox) -> Option<Field> {
    let mut moments = Field::new(moments_shape::<D>(case, block)?);
    for cell in block.indices() {
        let mut values = [[0.0; 3]; 8];
        for point in 0..1 << D {
            let offsets = offsets::<3>(point);
            let position = [0, 1, 2].map(|axis| case.grid.balanced_point(axis, cell[axis], offsets[axis]));
            values[point] = case.source.gravity_at(position);
        }
        for component in 0..D {
            moments.set(AVERAGE * D + component, cell, mean_over_points::<D>(|point| values[point][component]));
            for axis in 0..D {
                let moment = mean_over_points::<D>(|point| values[point][component] * signs::<D>(point)[axis]);
                moments.set((FIRST_MOMENTS + axis) * D + component, cell, moment);
            }
        }
    }
    Some(moments)
}

/// In the order that [`opposite`] describes.
fn mean_over_points<const D: usize>(value: impl Fn(usize) -> f64) -> f64 {
    let mut pair_sums = [0.0; 4];
    for point in 0..1 << (D - 1) {
        pair_sums[point] = value(point) + value(opposite::<D>(point));
    }
    let [a, b, c, d] = pair_sums;
    ((a + b) + (c + d)) * 0.5f64.powi(D as i32)
}

impl<const D: usize> VaryingGravity<D> {
    pub fn new(case: &Case, hull: IndexBox, isa: Isa) -> Option<Self> {
        case.source.varying_gravity.as_ref().map(|_| Self { isa, moment_factors: moment_factors(&case.grid, hull) })
    }
}

/// (0, ρg, ρu·g), where g is the vector with the number `moment` in the field of [`moments`].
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
    fn add_values(&mut self, input: &SourceInput, row: Index, scratch: &mut RowScratch) {
        for (first, len) in segments(input.cells, row) {
            self.isa.run(GravityValues { gravity: self, input, first, len, scratch });
        }
    }

    fn add_rates(&mut self, input: &SourceInput, row: Index, scratch: &mut RowScratch) {
        self.isa.run(GravityRates::<D> { input, row, len: input.cells.shape().owned.extent(0), scratch });
    }
}

struct GravityValues<'a, const D: usize> {
    gravity: &'a VaryingGravity<D>,
    input: &'a SourceInput<'a>,
    first: Index,
    len: usize,
    scratch: &'a mut RowScratch,
}

impl<const D: usize> Kernel for GravityValues<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { gravity, input, first, len, scratch } = self;
        let cells = input.cells;
        let rough = input.sweep.rough_cells(first);
        for vector in 0..len.div_ceil(V::WIDTH) {
            let lane = vector * V::WIDTH;
            let mut covariance = Conserved::<V, D>::zero();
            for axis in 0..D {
                let difference =
                    load::<V, D>(cells, shifted(first, axis, 1), lane) - load(cells, shifted(first, axis, -1), lane);
                let factor = gravity.moment_factors[axis].from(first).load::<V>(0, lane);
                covariance = covariance + source(input, difference * factor, FIRST_MOMENTS + axis, first, lane);
            }
            let at_average = source(input, load::<V, D>(cells, first, lane), AVERAGE, first, lane);
            add_to(&mut scratch.at_average, in_scratch(first), lane, at_average);
            let covariance = Conserved::select(V::mask(rough >> lane), Conserved::zero(), covariance);
            add_to(&mut scratch.correction, in_scratch(first), lane, covariance);
        }
    }
}

struct GravityRates<'a, const D: usize> {
    input: &'a SourceInput<'a>,
    row: Index,
    len: usize,
    scratch: &'a mut RowScratch,
}

impl<const D: usize> Kernel for GravityRates<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { input, row, len, scratch } = self;
        for vector in 0..len.div_ceil(V::WIDTH) {
            let lane = vector * V::WIDTH;
            let rate = source(input, load::<V, D>(&scratch.tendency, in_scratch(row), lane), AVERAGE, row, lane);
            add_to(&mut scratch.rate, in_scratch(row), lane, rate);
        }
    }
}
