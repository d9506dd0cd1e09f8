//! Conserved states in a field: one at a time, or a row of them for a kernel.

use crate::grid::{Field, Index};
use crate::physics::{Conserved, state_len};
use crate::simd::{Columns, Lanes, MAX_WIDTH, Table};
use std::ops::Deref;

#[inline]
pub fn state_at<const D: usize>(field: &Field, index: Index) -> Conserved<f64, D> {
    Conserved::load(field.rows(index), field.pitch())
}

#[inline]
pub fn set_state<const D: usize>(field: &mut Field, index: Index, state: Conserved<f64, D>) {
    let pitch = field.pitch();
    state.store(field.rows_mut(index), pitch);
}

/// The axes of a face's frame: its normal, then the others in order. For x it is the grid's own.
#[inline(always)]
pub fn frame<const D: usize>(normal: usize) -> [usize; D] {
    let mut axes = [normal; D];
    for rank in 1..D {
        axes[rank] = if rank <= normal { rank - 1 } else { rank };
    }
    axes
}

/// A state of the grid's frame in that of a face. Branches keep it in registers, as indices would not.
#[inline(always)]
pub fn in_frame<V: Lanes, const D: usize>(state: Conserved<V, D>, normal: usize) -> Conserved<V, D> {
    match normal {
        0 => state,
        1 => state.permuted(frame(1 % D)),
        _ => state.permuted(frame(D - 1)),
    }
}

/// The inverse of [`in_frame`].
#[inline]
pub fn unframed<const D: usize>(state: Conserved<f64, D>, normal: usize) -> Conserved<f64, D> {
    let mut turned = state;
    (1..=D).for_each(|k| turned[component(frame::<D>(normal), k)] = state[k]);
    turned
}

/// The grid's component that is component `k` in a face's frame.
#[inline(always)]
pub fn component<const D: usize>(frame: [usize; D], k: usize) -> usize {
    if k == 0 || k > D { k } else { 1 + frame[k - 1] }
}

/// `len` states along x, in whole vectors, seen in the frame of the faces with some `normal`.
pub struct StateRow<Data, const D: usize>(Table<Data>);

impl<Data: Deref<Target = [f64]>, const D: usize> StateRow<Data, D> {
    #[inline(always)]
    pub fn new(rows: Data, pitch: usize, len: usize, normal: usize) -> Self {
        let mut columns = Columns::new();
        for k in 0..state_len(D) {
            columns.set(k, component(frame::<D>(normal), k) * pitch);
        }
        Self(Table::new(rows, columns, 1, 0, len.next_multiple_of(MAX_WIDTH)))
    }

    #[inline(always)]
    pub fn load<V: Lanes>(&self, lane: usize) -> Conserved<V, D> {
        let mut state = Conserved::zero();
        for k in 0..state_len(D) {
            state[k] = self.0.load(k, 0, lane);
        }
        state
    }
}

impl<'a, const D: usize> StateRow<&'a [f64], D> {
    #[inline(always)]
    pub fn read(field: &'a Field, start: Index, len: usize, normal: usize) -> Self {
        Self::new(field.rows(start), field.pitch(), len, normal)
    }
}

impl<'a, const D: usize> StateRow<&'a mut [f64], D> {
    #[inline(always)]
    pub fn write(field: &'a mut Field, start: Index, len: usize, normal: usize) -> Self {
        let pitch = field.pitch();
        Self::new(field.rows_mut(start), pitch, len, normal)
    }

    #[inline(always)]
    pub fn store<V: Lanes>(&mut self, lane: usize, state: Conserved<V, D>) {
        for k in 0..state_len(D) {
            self.0.store(k, 0, lane, state[k]);
        }
    }
}
