//! What the kernels of a pass work on.

use super::sensor::Criterion;
use crate::physics::{Gas, MAX_STATE_LEN};
use crate::simd::{Columns, Lanes, Table, lane_bits};

/// The most rows of averages: a state and two slopes, rounded up to a power of two.
pub(super) const MAX_QUANTITIES: usize = (3 * MAX_STATE_LEN).next_power_of_two();

/// Averages in, point values out. Tables hold one quantity in each row: the conserved variables,
/// then each slope that an earlier pass made.
pub struct PassRow<'a> {
    /// Its columns are the cells of the stencil.
    pub averages: Table<&'a [f64], &'a Columns>,
    /// Its columns are the points. If it has more rows than `averages`, they take the new slope.
    pub points: Table<&'a mut [f64], &'a Columns>,
    /// A bit for each lane that matters. Others in the same vectors get arbitrary values.
    pub lanes: u64,
}

/// Takes the first vector's worth out of `lanes`. It begins at the first of them, wherever that
/// is, which keeps it full.
#[inline(always)]
pub fn take_vector<V: Lanes>(lanes: &mut u64) -> (usize, V::Mask) {
    let first = lanes.trailing_zeros() as usize;
    let mask = V::mask(*lanes >> first);
    *lanes &= !(lane_bits(V::WIDTH) << first);
    (first, mask)
}

/// What the kernels of a pass share.
pub(super) struct Plan {
    pub gas: Gas,
    pub criterion: Criterion,
    /// Whether each point lies on a face of its own.
    pub to_faces: bool,
    /// The rows of a state in the averages and in the results, with the axis of the pass first.
    pub wave_rows: [[usize; MAX_STATE_LEN]; 2],
    /// For each row of the results, the row of the averages that it comes from.
    pub source_rows: [usize; MAX_QUANTITIES],
    pub offsets: Vec<f64>,
    pub inverse_spacing: f64,
}
