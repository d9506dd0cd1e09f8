//! Asks memory early for the rows that a later kernel needs, so that they arrive while this one computes.

use super::{Lanes, MAX_WIDTH};

/// Where the rows begin. They are never read through it, so it borrows nothing.
#[derive(Clone, Copy)]
pub struct Prefetch {
    first: *const f64,
    pitch: usize,
    rows: usize,
}

impl Prefetch {
    /// `rows` rows, `pitch` apart, from `first` on. They may lie outside `data`.
    #[inline(always)]
    pub fn new(data: &[f64], first: usize, pitch: usize, rows: usize) -> Self {
        Self { first: data.as_ptr().wrapping_add(first), pitch, rows }
    }

    /// The cache line of each row that begins at `lane`, if one does.
    #[inline(always)]
    pub fn fetch<V: Lanes>(&self, lane: usize) {
        if V::WIDTH < MAX_WIDTH && !lane.is_multiple_of(MAX_WIDTH) {
            return;
        }
        let mut line = self.first.wrapping_add(lane);
        for _ in 0..self.rows {
            // SAFETY: a prefetch reads nothing, and cannot fault at any address.
            #[cfg(target_arch = "x86_64")]
            unsafe {
                std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(line.cast());
            }
            line = line.wrapping_add(self.pitch);
        }
    }
}
