//! Up to 64 lanes of one component. Their length is known, so a loop over them has no bounds checks.

use crate::grid::{Field, Index};
use crate::reconstruction::MAX_LANES;
use crate::simd::{Lanes, lane_bits};

pub type Line = [f64; MAX_LANES];

/// Scratch.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct OwnLine(pub Line);

pub const BLANK: OwnLine = OwnLine([0.0; MAX_LANES]);

/// `lane` begins a vector.
#[inline(always)]
pub fn get<V: Lanes>(line: &Line, lane: usize) -> V {
    V::load(&line[lane & (MAX_LANES - V::WIDTH)..])
}

#[inline(always)]
pub fn put<V: Lanes>(line: &mut Line, lane: usize, value: V) {
    value.store(&mut line[lane & (MAX_LANES - V::WIDTH)..]);
}

#[inline(always)]
pub fn add<V: Lanes>(line: &mut Line, lane: usize, value: V) {
    put(line, lane, get::<V>(line, lane) + value);
}

/// Takes the first vector that has any of `lanes` out of them.
#[inline(always)]
pub fn take_aligned<V: Lanes>(lanes: &mut u64) -> (usize, V::Mask) {
    let first = lanes.trailing_zeros() as usize / V::WIDTH * V::WIDTH;
    let mask = V::mask(*lanes >> first);
    *lanes &= !(lane_bits(V::WIDTH) << first);
    (first, mask)
}

/// Runs a block for the first lane of each vector. A closure would lose the instruction set.
macro_rules! for_lanes {
    ($lane:ident in $len:expr => $block:block) => {
        for vector in 0..$len.div_ceil(V::WIDTH) {
            let $lane = vector * V::WIDTH;
            $block
        }
    };
}

pub(super) use for_lanes;

/// The components of a field from one index on.
#[derive(Clone, Copy)]
pub struct Lines<'a> {
    data: &'a [f64],
    first: usize,
    pitch: usize,
}

impl<'a> Lines<'a> {
    #[inline(always)]
    pub fn new(field: &'a Field, start: Index) -> Self {
        Self { data: field.data(), first: field.offset(start), pitch: field.pitch() }
    }

    #[inline(always)]
    pub fn of(&self, component: usize) -> &'a Line {
        self.beside(component, 0)
    }

    /// `shift` is a multiple of a stride.
    #[inline(always)]
    pub fn beside(&self, component: usize, shift: isize) -> &'a Line {
        self.data[(self.first + component * self.pitch).wrapping_add_signed(shift)..]
            .first_chunk()
            .expect("fields are padded")
    }
}

pub struct LinesMut<'a> {
    data: &'a mut [f64],
    pitch: usize,
}

impl<'a> LinesMut<'a> {
    #[inline(always)]
    pub fn new(field: &'a mut Field, start: Index) -> Self {
        Self { pitch: field.pitch(), data: field.rows_mut(start) }
    }

    #[inline(always)]
    pub fn of(&mut self, component: usize) -> &mut Line {
        self.data[component * self.pitch..].first_chunk_mut().expect("fields are padded")
    }
}
