//! The passes and the scratch for the faces normal to one axis.

use super::access::{Access, Place, Ring, stencil};
use super::batch::CAPACITY;
use super::choice::Choices;
use crate::case::Case;
use crate::grid::{Field, GaussPoint, Index, IndexBox, Shape, shifted};
use crate::reconstruction::{MAX_LANES, Pass, Row, Target};
use crate::simd::{Columns, Isa, MAX_WIDTH, Table, lane_bits};
use crate::solver::layout::{Layout, criterion, radius};
use crate::solver::rows::frame;

/// What a tile's scratch may take of the second-level cache. Long rows let the processor prefetch.
const RING_BYTES: usize = 500_000;

/// A pass, and where it finds its averages.
pub struct Reconstructor<const D: usize> {
    pass: Pass<D>,
    averages: Access,
}

impl<const D: usize> Reconstructor<D> {
    #[inline(always)]
    pub fn row<'a>(
        &'a self,
        from: &'a Field,
        place: Place,
        points: Table<&'a mut [f64], &'a Columns>,
        lanes: Span,
    ) -> Row<'a> {
        Row { averages: self.averages.read(from, place, lanes.end), points, lanes: lanes.wanted }
    }

    /// `choices` and `strengths` are those of the pass's axis.
    #[inline(always)]
    pub fn reconstruct(&self, row: &mut Row, lanes: Span, choices: &Choices, strengths: &Field) {
        self.pass.run(row, &choices.smooth(lanes.first), || {
            choices.strengths.read(strengths, Place::at(lanes.first), lanes.end)
        });
    }

    /// Returns whether any state fell back, and adds those that are `counted` to `count`. Tiles and
    /// ranks overlap, and the count must not depend on that.
    #[inline(always)]
    pub fn fall_back(&self, row: &mut Row, lanes: Span, counted: impl FnOnce() -> IndexBox, count: &mut u64) -> bool {
        let failed = self.pass.fall_back(row);
        if failed != [0; 2] {
            let counted = counted();
            let inside = |lane: &i64| counted.contains(shifted(lanes.first, 0, *lane));
            *count += (0..64).filter(inside).map(|lane| (failed[0] >> lane & 1) + (failed[1] >> lane & 1)).sum::<u64>();
        }
        failed != [0; 2]
    }
}

/// The lanes of a row of cells that a pass needs.
#[derive(Clone, Copy)]
pub struct Span {
    first: Index,
    pub end: usize,
    wanted: u64,
}

impl Span {
    #[inline(always)]
    pub fn new(first: Index, wanted: std::ops::Range<i64>) -> Self {
        let end = MAX_LANES.min((wanted.end - first[0]) as usize);
        Self { first, end, wanted: lane_bits(end) & !lane_bits((wanted.start - first[0]).max(0) as usize) }
    }
}

/// A tile marches along the last axis, and keeps only the slabs that a stencil still needs.
pub struct AxisSweep<const D: usize> {
    pub frame: [usize; D],
    pub spacing: f64,
    /// The largest tile. A tile at the end of a row may be one vector longer.
    pub tile: [usize; 3],
    pub normal: Reconstructor<D>,
    /// Averages over each face, on its left and right side.
    pub lines: Ring,
    pub to_lines: Access,
    /// In 3-D, the first tangential pass, and its averages along the other tangential axis.
    pub middle: Option<(Reconstructor<D>, Ring, Access)>,
    /// The pass that reaches the Gauss points.
    pub last: Option<Reconstructor<D>>,
    /// The components of one side in `lines`, in the middle ring, and at the Gauss points.
    pub quantities: [usize; 3],
}

impl<const D: usize> AxisSweep<D> {
    /// The axis of the march. A 1-D grid is a single slab.
    pub const MARCH: usize = if D == 3 { 2 } else { 1 };

    pub fn new(case: &Case, layout: &Layout, isa: Isa, axis: usize, rule: &[GaussPoint], with_slopes: bool) -> Self {
        let (frame, radius) = (frame::<D>(axis), radius(&case.scheme));
        let quantities = [2, 3, D + 1].map(|groups| (D + 2) * if with_slopes { groups } else { 1 });
        let tile = match (D, axis) {
            (3, 2) => [faces_in_batch(rule.len()), 16, usize::MAX],
            (3, _) => [faces_in_batch(rule.len()), 2, usize::MAX],
            _ => {
                let longest = RING_BYTES / (size_of::<f64>() * 2 * quantities[0] * (2 * radius + 1));
                let cells = layout.block.extent(0);
                [cells.div_ceil(cells.div_ceil(longest)).next_multiple_of(MAX_WIDTH), usize::MAX, usize::MAX]
            }
        };
        let ring = |components: usize, depth: usize| {
            let slab = IndexBox {
                low: [0; 3],
                high: [(tile[0] + MAX_WIDTH) as i64, if D == 3 { tile[1] as i64 } else { 1 }, 1],
            };
            let mut shape = Shape::cells(slab.with_range(Self::MARCH, 0..depth as i64), components);
            shape.halo = [MAX_WIDTH as i64, if D == 3 { radius as i64 } else { 0 }, 0];
            Ring::new(shape, Self::MARCH)
        };
        let offsets: Vec<f64> = rule.iter().map(|point| point.offset).collect();
        let reconstructor = |along: usize, averages: Access| {
            let target =
                if along == 0 { Target::Faces { normal: axis } } else { Target::Points { along, offsets: &offsets } };
            Reconstructor {
                pass: Pass::new(
                    isa,
                    case.gas,
                    criterion(&case.scheme),
                    radius,
                    case.grid.spacing(frame[along]),
                    target,
                ),
                averages,
            }
        };
        let tangential = |along: usize, from: &Ring| {
            reconstructor(along, Access::ring(from, quantities[along - 1], stencil(frame[along], radius, 0)))
        };

        let last_depth = if axis == Self::MARCH { 1 } else { 2 * radius + 1 };
        // A cell's high side waits in a second slot for the low side of the next.
        let lines_depth = if axis == Self::MARCH { 2 } else { [1, last_depth, 1][D - 1] };
        let lines = ring(2 * quantities[0], lines_depth);
        let faces = [(0, quantities[0], [0; 3]), (1, 0, shifted([0; 3], axis, 1))];
        let middle = (D == 3).then(|| {
            let planes = ring(rule.len() * 2 * quantities[1], last_depth);
            let points = (0..rule.len()).map(|point| (point, point * 2 * quantities[1], [0; 3]));
            let to_planes = Access::ring(&planes, quantities[1], points);
            (tangential(1, &lines), planes, to_planes)
        });
        Self {
            frame,
            spacing: case.grid.spacing(axis),
            tile,
            normal: reconstructor(0, Access::plain(&layout.cells(), D + 2, stencil(axis, radius, 0))),
            to_lines: Access::ring(&lines, quantities[0], faces.into_iter()),
            last: (D > 1).then(|| tangential(D - 1, middle.as_ref().map_or(&lines, |middle| &middle.1))),
            lines,
            middle,
            quantities,
        }
    }
}

/// How many faces, in whole vectors, have room in a batch for one line of Gauss points each.
pub fn faces_in_batch(points: usize) -> usize {
    (CAPACITY / points / MAX_WIDTH * MAX_WIDTH).min(MAX_LANES)
}
