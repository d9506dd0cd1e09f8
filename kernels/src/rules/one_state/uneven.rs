//! The rule's linear stencils along an axis that is stretched or a radius, where each cell has weights of its own.
//!
//! Calm faces only get their weights here. The kernel that applies them is in `calm`.

use super::jet::Jet;
use super::sides::{ENDS, store_side};
use super::strip::{AlongNormal, FaceValue, Neighbours, in_ring, load_part};
use crate::grid::{AxisRow, AxisTable, Grid};
use crate::physics::{Conserved, Sloped};
use crate::reconstruction::{CENTRE, MAX_RADIUS, MIN_RADIUS, Smooth, UnevenStencil, calm_weights, take_vector};
use crate::simd::{Columns, Kernel, Lanes, lane_bits};
use crate::sweep::Layout;
use crate::sweep::rows::in_frame;

/// The weights for the faces normal to an axis. Both tables go by the face.
pub struct NormalWeights {
    /// For each difference, its weight in the mean of the sides, in their jump and in their mean slope.
    pub calm: AxisTable,
    /// By radius, side and difference: its weight in the value and in the slope.
    pub sides: AxisTable,
}

/// How many differences all stencils narrower than `radius` have.
const fn differences_below(radius: usize) -> usize {
    radius * (radius - 1) - MIN_RADIUS * (MIN_RADIUS - 1)
}

fn interleaved([first, second]: [Vec<f64>; 2]) -> impl Iterator<Item = f64> {
    first.into_iter().zip(second).flat_map(<[f64; 2]>::from)
}

impl NormalWeights {
    pub fn new(grid: &Grid, layout: &Layout, axis: usize) -> Self {
        let widest = layout.radius();
        let side = |face: i64, radius, side: usize| {
            UnevenStencil::new(grid, axis, face - 1 + side as i64, radius).at(0.5 * ENDS[side])
        };
        let sides = |face| {
            (MIN_RADIUS..=widest)
                .flat_map(|radius| (0..2).flat_map(move |end| interleaved(side(face, radius, end))))
                .collect()
        };
        Self {
            calm: AxisTable::new(grid, layout.block, axis, |face| calm_weights(grid, axis, face, widest)),
            sides: AxisTable::new(grid, layout.block, axis, sides),
        }
    }
}

/// The rows of a table of tangential weights. A difference across the cell gives a first moment with `LEAN`,
/// and a slope with `PER_SPAN`. The slope's moment has two weights, and then each stencil has those of the mean slope and the moment.
const LEAN: usize = 0;
const PER_SPAN: usize = 1;
const BEND: usize = 2;
const STENCILS: usize = 4;

pub fn tangential_weights(grid: &Grid, layout: &Layout, axis: usize) -> AxisTable {
    AxisTable::new(grid, layout.block, axis, |cell| {
        let (span, [_, bend]) = (grid.span(axis, cell), UnevenStencil::new(grid, axis, cell, 1).moments());
        let stencils = (MIN_RADIUS..=layout.radius()).map(|radius| UnevenStencil::new(grid, axis, cell, radius));
        let stencils = stencils.flat_map(|stencil| interleaved([stencil.mean_slope(), stencil.moments()[0].clone()]));
        [grid.lean(axis, cell), span.recip()].into_iter().chain(bend).chain(stencils).collect()
    })
}

/// The rows of all tables of one axis.
pub const fn table_rows(widest: usize) -> usize {
    3 * (2 * widest + 1) + STENCILS + 6 * differences_below(widest + 1)
}

/// Those of the `lanes` whose widest smooth stencil has this `radius`.
#[inline(always)]
fn lanes_with(radius: usize, widest: usize, smooth: &Smooth, mut lanes: u64) -> u64 {
    for narrower in MIN_RADIUS..radius + 1 {
        lanes &= smooth[narrower];
    }
    if radius < widest { lanes & !smooth[radius + 1] } else { lanes }
}

/// The sides whose cells have a linear stencil. Returns the lanes that fell back, by side.
pub struct UnevenSides<'a, 'faces, const D: usize> {
    pub faces: &'a mut AlongNormal<'faces, D>,
    pub weights: AxisRow<'a>,
    pub widest: usize,
    /// By side.
    pub smooth: &'a [Smooth; 2],
    pub lanes: u64,
}

impl<const D: usize> Kernel for UnevenSides<'_, '_, D> {
    type Output = [u64; 2];

    #[inline(always)]
    fn run<V: Lanes>(self) -> [u64; 2] {
        let Self { faces, weights, widest, smooth, lanes } = self;
        let (constants, cells, mut sides) =
            (faces.constants, faces.cells.local(), in_ring::<_, D>(faces.sides.local_mut()));
        let (normal, mut failed) = (constants.normal, [0; 2]);
        for radius in MIN_RADIUS..widest + 1 {
            for side in 0..2 {
                let (first, mut left_over) =
                    (4 * (differences_below(radius) + side * radius), lanes_with(radius, widest, &smooth[side], lanes));
                while left_over != 0 {
                    let (lane, mask) = take_vector::<V>(&mut left_over);
                    let (average, lowest) =
                        (load_part::<V, D>(&cells, CENTRE + side, FaceValue::State, lane), CENTRE + side - radius);
                    let (mut below, [mut rise, mut slope]) =
                        (load_part(&cells, lowest, FaceValue::State, lane), [Conserved::zero(); 2]);
                    for k in 0..2 * radius {
                        let above = load_part::<V, D>(&cells, lowest + k + 1, FaceValue::State, lane);
                        rise = (above - below).mul_add(weights.load(first + 2 * k, lane), rise);
                        slope = (above - below).mul_add(weights.load(first + 2 * k + 1, lane), slope);
                        below = above;
                    }
                    let found = Sloped { state: in_frame(average + rise, normal), slope: in_frame(slope, normal) };
                    failed[side] |= store_side(
                        &constants.gas,
                        &cells,
                        &mut sides,
                        (side, lane, mask),
                        found,
                        in_frame(average, normal),
                    );
                }
            }
        }
        failed
    }
}

/// The tangential stencils of a strip of faces.
pub struct Tangents<'a, const D: usize> {
    /// By the frame's axis.
    pub weights: [AxisRow<'a>; D],
    pub widest: usize,
}

impl<const D: usize> Tangents<'_, D> {
    /// Gives `mean` its slope along the frame's axis `rank`, and `moment` all but the twist.
    #[inline(always)]
    pub fn along<V: Lanes>(
        &self,
        faces: &Neighbours<D, Columns>,
        (rank, lane): (usize, usize),
        (smooth, lanes): (&Smooth, u64),
        mean: &mut Jet<V, D>,
        moment: &mut Jet<V, D>,
    ) {
        let (weights, widest) = (&self.weights[rank], self.widest.min(MAX_RADIUS));
        [mean.slopes[rank], moment.state] = stencil(faces, weights, (rank, lane), widest);
        let narrower = lanes & !smooth[widest] & lane_bits(V::WIDTH) << lane;
        for radius in MIN_RADIUS..if narrower == 0 { 0 } else { widest } {
            let chosen = lanes_with(radius, widest, smooth, narrower) >> lane;
            if chosen != 0 {
                let [slope, deviation] = stencil(faces, weights, (rank, lane), radius);
                mean.slopes[rank] = Conserved::select(V::mask(chosen), slope, mean.slopes[rank]);
                moment.state = Conserved::select(V::mask(chosen), deviation, moment.state);
            }
        }
        let weights = weights.rows::<V>(0, STENCILS, lane);
        moment.slopes[0] = (faces.along(FaceValue::Slope, rank, 1, lane)
            - faces.along(FaceValue::Slope, rank, -1, lane))
            * weights.load::<V>(0, LEAN, 0);
        let (below, above) =
            (faces.along::<V>(FaceValue::State, rank, -1, lane), faces.along::<V>(FaceValue::State, rank, 1, lane));
        moment.slopes[rank] = (mean.state - below)
            .mul_add(weights.load(0, BEND, 0), (above - mean.state) * weights.load::<V>(0, BEND + 1, 0));
    }

    /// Turns the mixed difference of a 3-D face into the moment along `rank` of the slope along the other axis.
    #[inline(always)]
    pub fn twist<V: Lanes>(&self, rank: usize, lane: usize) -> V {
        self.weights[rank].load::<V>(LEAN, lane) * self.weights[D - rank].load::<V>(PER_SPAN, lane)
    }
}

/// The mean slope and the first moment along the frame's axis `rank`.
#[inline(always)]
fn stencil<V: Lanes, const D: usize>(
    faces: &Neighbours<D, Columns>,
    weights: &AxisRow,
    (rank, lane): (usize, usize),
    radius: usize,
) -> [Conserved<V, D>; 2] {
    let weights = weights.rows::<V>(STENCILS + 2 * differences_below(radius), 4 * radius, lane);
    let (mut below, mut sums) =
        (faces.along::<V>(FaceValue::State, rank, -(radius as isize), lane), [Conserved::zero(); 2]);
    for k in 0..2 * radius {
        let above = faces.along(FaceValue::State, rank, k as isize + 1 - radius as isize, lane);
        for kind in 0..2 {
            sums[kind] = (above - below).mul_add(weights.load(0, 2 * k + kind, 0), sums[kind]);
        }
        below = above;
    }
    sums
}
