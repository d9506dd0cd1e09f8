//! Vector loops over a *strip*: up to 64 cells or faces that follow each other along x. Each is one *lane*, and a `u64`
//! holds a set of lanes, one bit each.
//!
//! A *line* holds one quantity on a strip. Its length is known at compile time, so a loop over it has no bounds checks.

use crate::grid::{Field, Index};
use crate::reconstruction::MAX_LANES;
use crate::simd::{Lanes, lane_bits};

pub type StripLine = [f64; MAX_LANES];

/// A line that is no part of a field.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct ScratchLine(pub StripLine);

pub const ZEROS: ScratchLine = ScratchLine([0.0; MAX_LANES]);

/// The vector that begins at `lane`, which must be a multiple of the vector's width.
#[inline(always)]
pub fn get<V: Lanes>(line: &StripLine, lane: usize) -> V {
    V::load(&line[lane & (MAX_LANES - V::WIDTH)..])
}

#[inline(always)]
pub fn put<V: Lanes>(line: &mut StripLine, lane: usize, value: V) {
    value.store(&mut line[lane & (MAX_LANES - V::WIDTH)..]);
}

#[inline(always)]
pub fn add<V: Lanes>(line: &mut StripLine, lane: usize, value: V) {
    put(line, lane, get::<V>(line, lane) + value);
}

/// Finds the first vector that has any of the `lanes`, and removes its lanes from the set. Returns where that vector
/// begins, and the mask of the lanes that were removed.
#[inline(always)]
pub fn take_first_vector<V: Lanes>(lanes: &mut u64) -> (usize, V::Mask) {
    let first = lanes.trailing_zeros() as usize / V::WIDTH * V::WIDTH;
    let mask = V::mask(*lanes >> first);
    *lanes &= !(lane_bits(V::WIDTH) << first);
    (first, mask)
}

/// Runs a block for the first lane of each vector. It is a macro, since a closure would not be compiled with the
/// kernel's instruction set.
macro_rules! for_lanes {
    ($lane:ident in $len:expr => $block:block) => {
        for vector in 0..$len.div_ceil(V::WIDTH) {
            let $lane = vector * V::WIDTH;
            $block
        }
    };
}

pub(super) use for_lanes;

/// The lines of all components of a field, on the strip that begins at one index.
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
    pub fn of(&self, component: usize) -> &'a StripLine {
        self.beside(component, 0)
    }

    /// The line of a neighbouring strip. `shift` is a multiple of one of the field's strides.
    #[inline(always)]
    pub fn beside(&self, component: usize, shift: isize) -> &'a StripLine {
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
    pub fn of(&mut self, component: usize) -> &mut StripLine {
        self.data[component * self.pitch..].first_chunk_mut().expect("fields are padded")
    }
}
