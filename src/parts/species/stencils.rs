//! The reconstruction of one scalar on a strip of faces: by the scheme's linear stencils, or with a limiter.

use super::lines::{Lines, ScratchLine, StripLine, ZEROS, for_lanes, get, put};
use crate::grid::{AxisRow, AxisTable, Field, Grid, Index};
use crate::reconstruction::{MAX_RADIUS, MIN_RADIUS, calm_weights};
use crate::simd::{Lanes, lane_bits};
use crate::sweep::Layout;

/// The tables of one axis. All blocks of a rank share them.
pub struct AxisWeights {
    /// The [`calm_weights`] of each face, for the scheme's widest stencil and for its narrowest.
    pub widest: AxisTable,
    pub narrowest: AxisTable,
    /// 1/h of each cell.
    pub per_width: AxisTable,
}

impl AxisWeights {
    /// For any block within that of the `hull`.
    pub fn new(grid: &Grid, hull: &Layout, axis: usize) -> Self {
        let stencil = |radius| AxisTable::new(grid, hull.block, axis, |face| calm_weights(grid, axis, face, radius));
        Self {
            widest: stencil(hull.radius()),
            narrowest: stencil(MIN_RADIUS),
            per_width: AxisTable::new(grid, hull.block, axis, |cell| vec![grid.width(axis, cell).recip()]),
        }
    }
}

/// The cells of a field on both sides of a strip of faces.
#[derive(Clone, Copy)]
pub struct CellsAcross<'a> {
    /// The cells on the right of the faces.
    pub lines: Lines<'a>,
    /// The field's stride along the faces' normal.
    pub stride: isize,
}

impl<'a> CellsAcross<'a> {
    #[inline(always)]
    pub fn new(field: &'a Field, first: Index, normal: usize) -> Self {
        Self { lines: Lines::new(field, first), stride: field.stride(normal) as isize }
    }

    /// The `offset` is -1 for the cells on the left of the faces, and 0 for those on the right.
    #[inline(always)]
    pub fn at(&self, component: usize, offset: isize) -> &'a StripLine {
        self.lines.beside(component, offset * self.stride)
    }

    #[inline(always)]
    pub fn left(&self, component: usize) -> &'a StripLine {
        self.at(component, -1)
    }

    #[inline(always)]
    pub fn right(&self, component: usize) -> &'a StripLine {
        self.lines.of(component)
    }
}

/// What the linear stencils of the left and the right cell give at each face.
pub struct LinearValues {
    /// The mean of the two values.
    pub mean: ScratchLine,
    /// The right value less the left one.
    pub jump: ScratchLine,
    /// The mean of the two slopes along the normal.
    pub slope: ScratchLine,
}

impl LinearValues {
    pub const ZERO: Self = Self { mean: ZEROS, jump: ZEROS, slope: ZEROS };

    /// Reconstructs a component with the stencils of radius `R`. Only the `lanes` change, of a strip of length `len`.
    #[inline(always)]
    pub fn reconstruct<V: Lanes, const R: usize>(
        &mut self,
        cells: CellsAcross,
        component: usize,
        weights: &AxisRow,
        len: usize,
        lanes: u64,
    ) {
        let mut lines = [cells.right(component); 2 * MAX_RADIUS + 2];
        for k in 0..2 * R + 2 {
            lines[k] = cells.at(component, k as isize - R as isize - 1);
        }
        for_lanes!(lane in len => {
            let wanted = lanes >> lane & lane_bits(V::WIDTH);
            if wanted == 0 {
                continue;
            }
            // Each of the 2R + 1 differences between neighbouring cells has three weights.
            let weights = weights.rows::<V>(0, 3 * (2 * R + 1), lane);
            let mut mean = V::zero();
            let mut jump = V::zero();
            let mut slope = V::zero();
            let mut below = get::<V>(lines[0], lane);
            for k in 0..2 * R + 1 {
                let above = get::<V>(lines[k + 1], lane);
                let difference = above - below;
                mean = difference.mul_add(weights.load(0, 3 * k, 0), mean);
                jump = difference.mul_add(weights.load(0, 3 * k + 1, 0), jump);
                slope = difference.mul_add(weights.load(0, 3 * k + 2, 0), slope);
                below = above;
            }
            mean = mean + get::<V>(lines[R], lane);
            if wanted != lane_bits(V::WIDTH) {
                let mask = V::mask(wanted);
                mean = V::select(mask, mean, get(&self.mean.0, lane));
                jump = V::select(mask, jump, get(&self.jump.0, lane));
                slope = V::select(mask, slope, get(&self.slope.0, lane));
            }
            put(&mut self.mean.0, lane, mean);
            put(&mut self.jump.0, lane, jump);
            put(&mut self.slope.0, lane, slope);
        });
    }
}

/// The one nearer to zero if both have one sign, else zero.
#[inline(always)]
pub fn minmod<V: Lanes>(a: V, b: V) -> V {
    a.min(b).max(V::zero()) + a.max(b).min(V::zero())
}

/// The upwind value at a rough face is `cell + increment`.
pub struct LimitedValue<V> {
    /// The average of the upwind cell.
    pub cell: V,
    pub increment: V,
    /// The right value less the left one, without the limiter.
    pub jump: V,
}

impl<V: Lanes> LimitedValue<V> {
    /// Fifth order, within the first bound of Suresh and Huynh (1997).
    #[inline(always)]
    pub fn new(cells: CellsAcross, component: usize, flows_from_left: V::Mask, lane: usize) -> Self {
        let mut averages = [V::zero(); 6];
        for k in 0..6 {
            averages[k] = get(cells.at(component, k as isize - 3), lane);
        }
        let [left_3, left_2, left, right, right_2, right_3] = averages;
        let from_left = fifth_order_increment(left_3, left_2, left, right, right_2);
        let from_right = fifth_order_increment(right_3, right_2, right, left, left_2);
        let limited_from_left = minmod(from_left, minmod(right - left, left - left_2));
        let limited_from_right = minmod(from_right, minmod(left - right, right - right_2));
        Self {
            cell: V::select(flows_from_left, left, right),
            increment: V::select(flows_from_left, limited_from_left, limited_from_right),
            jump: (right - left) + (from_right - from_left),
        }
    }
}

/// For five cells in a row, the value at the face between `c` and `d`, less `c`. That value is
/// (2a - 13b + 47c + 27d - 3e)/60.
#[inline(always)]
fn fifth_order_increment<V: Lanes>(a: V, b: V, c: V, d: V, e: V) -> V {
    ((a - b) * 2.0 + (c - b) * 11.0 + (d - c) * 24.0 + (d - e) * 3.0) * (1.0 / 60.0)
}
