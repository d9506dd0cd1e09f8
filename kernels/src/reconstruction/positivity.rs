//! The first measure that keeps the solution positive: a reconstructed state without positive
//! density and pressure gives way to the average that it came from, with a zero slope.

use super::row::{PassRow, Plan};
use super::sizes::CENTRE;
use crate::physics::{Conserved, state_len};
use crate::simd::{Kernel, Lanes, lane_bits};
use std::ops::Range;

pub(super) struct FallBack<'a, 'row, const D: usize> {
    pub plan: &'a Plan,
    pub row: &'a mut PassRow<'row>,
}

impl<const D: usize> Kernel for FallBack<'_, '_, D> {
    type Output = [u64; 2];

    #[inline(always)]
    fn run<V: Lanes>(self) -> [u64; 2] {
        let Self { plan, row } = self;
        let (count, end) = (plan.offsets.len(), 64 - row.lanes.leading_zeros() as usize);
        let mut failed = [0; 2];
        let gas = plan.gas;
        for point in 0..count {
            let points = row.points.choose([point]);
            let mut positive = 0;
            let mut lane = 0;
            while lane < end {
                let mut state = Conserved::<V, D>::zero();
                for k in 0..state_len(D) {
                    state[k] = points.load(0, k, lane);
                }
                positive |= (V::bits(gas.is_positive(state)) & lane_bits(V::WIDTH)) << lane;
                lane += V::WIDTH;
            }
            failed[point % 2] |= row.lanes & !positive;
        }
        match failed {
            [0, 0] => failed,
            [low, high] if plan.to_faces => [flatten(plan, row, low, 0..1), flatten(plan, row, high, 1..2)],
            // The points of one face fall back together, so that they keep its mean.
            [some, others] => [flatten(plan, row, some | others, 0..count), 0],
        }
    }
}

#[cold]
fn flatten(plan: &Plan, row: &mut PassRow, lanes: u64, points: Range<usize>) -> u64 {
    for lane in (0..64).filter(|lane| lanes >> lane & 1 == 1) {
        for quantity in 0..row.points.rows() {
            let is_new_slope = quantity >= row.averages.rows();
            let value: f64 =
                if is_new_slope { 0.0 } else { row.averages.load(CENTRE, plan.source_rows[quantity], lane) };
            points.clone().for_each(|point| row.points.store(point, quantity, lane, value));
        }
    }
    lanes
}
