//! The primitive variables of a mixture, as a field: the mass fractions, then the velocity, then the pressure.

use super::input::SpeciesInput;
use super::lines::{Lines, LinesMut, ZEROS, add, for_lanes, get, put};
use crate::grid::{Field, Index, Shape};
use crate::parts::mixture::Medium;
use crate::physics::Gases;
use crate::reconstruction::MAX_LANES;
use crate::simd::{Kernel, Lanes, MAX_WIDTH};
use crate::sweep::Layout;
use crate::sweep::rows::StateRow;

#[inline(always)]
pub fn velocity_component(gases: &Gases, axis: usize) -> usize {
    gases.count() + axis
}

#[inline(always)]
pub fn pressure_component<const D: usize>(gases: &Gases) -> usize {
    gases.count() + D
}

pub fn primitives_shape<const D: usize>(gases: &Gases, layout: &Layout) -> Shape {
    Shape::cells(layout.block, pressure_component::<D>(gases) + 1).with_halo(D, layout.halo)
}

/// Fills `primitives` from the stage's input, halo included.
pub fn find_primitives<const D: usize>(input: SpeciesInput, primitives: &mut Field) {
    let SpeciesInput { isa, cells, medium: Medium { mixture, carried, .. }, .. } = input;
    let region = cells.shape().region();
    let whole_vectors = region.with_range(0, input.block().low[0] - MAX_WIDTH as i64..region.high[0]);
    for strip in whole_vectors.tiles([MAX_LANES, 1, 1]) {
        let gases = &mixture.gases;
        isa.run(FindPrimitives::<D> { gases, cells, carried, primitives, first: strip.low, len: strip.len() });
    }
}

struct FindPrimitives<'a, const D: usize> {
    gases: &'a Gases,
    cells: &'a Field,
    carried: &'a Field,
    primitives: &'a mut Field,
    first: Index,
    len: usize,
}

impl<const D: usize> Kernel for FindPrimitives<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { gases, cells, carried, primitives, first, len } = self;
        let count = gases.count();
        let first_velocity = velocity_component(gases, 0);
        let pressure = pressure_component::<D>(gases);
        let carried = Lines::new(carried, first);
        let states = StateRow::<_, D>::read(cells, first, len, 0);
        let mut primitives = LinesMut::new(primitives, first);

        // Σ ρₖ, and then its reciprocal.
        let mut totals = ZEROS;
        for k in 0..count {
            let densities = carried.of(k);
            for_lanes!(lane in len => { add(&mut totals.0, lane, get::<V>(densities, lane)) });
        }
        for_lanes!(lane in len => {
            let state = gases.reference.primitive(states.load::<V>(lane));
            let per_total = get::<V>(&totals.0, lane).recip();
            put(&mut totals.0, lane, per_total);
            for axis in 0..D {
                put(primitives.of(first_velocity + axis), lane, state.velocity[axis]);
            }
            put(primitives.of(pressure), lane, state.p);
        });
        for k in 0..count {
            let densities = carried.of(k);
            let fractions = primitives.of(k);
            for_lanes!(lane in len => { put(fractions, lane, get::<V>(densities, lane) * get::<V>(&totals.0, lane)) });
        }
    }
}
