//! The passes and the scratch for the faces normal to one axis.

use super::batch::faces_in_batch;
use crate::grid::{Field, GaussPoint, IndexBox, shifted};
use crate::physics::state_len;
use crate::reconstruction::{Pass, PassRow, Target};
use crate::simd::{Columns, Table};
use crate::sweep::access::{Access, LaneRange, Ring, RowStart, even_rows, stencil};
use crate::sweep::rows::frame;
use crate::sweep::tile::{Tile, march_axis};
use crate::sweep::{Layout, Settings};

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
        place: RowStart,
        points: Table<&'a mut [f64], &'a Columns>,
        lanes: LaneRange,
    ) -> PassRow<'a> {
        PassRow { averages: self.averages.read(from, place, lanes.end), points, lanes: lanes.wanted }
    }

    #[inline(always)]
    pub fn reconstruct(&self, row: &mut PassRow, lanes: LaneRange, tile: &Tile, axis: usize) {
        let choices = &tile.choices[axis];
        self.pass.run(row, &choices.smooth(lanes.first), || {
            choices.strengths.read(&tile.task.strengths[axis], RowStart::at(lanes.first), lanes.end)
        });
    }

    /// If any state fell back, how many of them belong to the `counted` cells.
    #[inline(always)]
    pub fn fall_back(
        &self,
        row: &mut PassRow,
        lanes: LaneRange,
        tile: &Tile,
        counted: impl FnOnce() -> IndexBox,
    ) -> Option<u64> {
        let failed = self.pass.fall_back(row);
        let counted = (failed != [0; 2]).then(counted)?;
        Some(failed.into_iter().map(|failed| tile.count(counted, lanes.first, failed)).sum())
    }
}

/// The rows of one side of a face after each pass: its state, and the slopes so far.
#[derive(Clone, Copy)]
pub struct SideRows {
    pub lines: usize,
    pub planes: usize,
    pub points: usize,
}

/// A tile marches along the last axis, and keeps only the slabs that a stencil still needs.
pub struct Passes<const D: usize> {
    pub frame: [usize; D],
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
    pub side_rows: SideRows,
}

impl<const D: usize> Passes<D> {
    pub fn new(settings: &Settings, layout: &Layout, axis: usize, rule: &[GaussPoint], with_slopes: bool) -> Self {
        let (frame, radius, march) = (frame::<D>(axis), layout.radius(), march_axis(D));
        let [lines, planes, points] = [1, 2, D].map(|slopes| state_len(D) * if with_slopes { 1 + slopes } else { 1 });
        let side_rows = SideRows { lines, planes, points };
        let tile = match (D, axis) {
            (3, 2) => [faces_in_batch(rule.len()), 16, usize::MAX],
            (3, _) => [faces_in_batch(rule.len()), 2, usize::MAX],
            _ => [
                even_rows(layout, RING_BYTES / (size_of::<f64>() * 2 * side_rows.lines * (2 * radius + 1))),
                usize::MAX,
                usize::MAX,
            ],
        };
        let ring = |components: usize, depth: usize| Ring::new(D, tile, radius, components, depth);
        let offsets: Vec<f64> = rule.iter().map(|point| point.offset).collect();
        let reconstructor = |along: usize, averages: Access| {
            let target =
                if along == 0 { Target::Faces { normal: axis } } else { Target::Points { along, offsets: &offsets } };
            Reconstructor {
                pass: Pass::new(
                    settings.isa,
                    settings.gas,
                    settings.criterion,
                    radius,
                    settings.grid.narrowest(frame[along]),
                    target,
                ),
                averages,
            }
        };
        let tangential = |along: usize, from: &Ring| {
            reconstructor(
                along,
                Access::ring(from, [side_rows.lines, side_rows.planes][along - 1], stencil(frame[along], radius, 0)),
            )
        };

        let last_depth = if axis == march { 1 } else { 2 * radius + 1 };
        // A cell's high side waits in a second slot for the low side of the next.
        let lines_depth = if axis == march { 2 } else { [1, last_depth, 1][D - 1] };
        let lines = ring(2 * side_rows.lines, lines_depth);
        let faces = [(0, side_rows.lines, [0; 3]), (1, 0, shifted([0; 3], axis, 1))];
        let middle = (D == 3).then(|| {
            let planes = ring(rule.len() * 2 * side_rows.planes, last_depth);
            let points = (0..rule.len()).map(|point| (point, point * 2 * side_rows.planes, [0; 3]));
            let to_planes = Access::ring(&planes, side_rows.planes, points);
            (tangential(1, &lines), planes, to_planes)
        });
        Self {
            frame,
            tile,
            normal: reconstructor(0, Access::plain(&layout.cells(), state_len(D), stencil(axis, radius, 0))),
            to_lines: Access::ring(&lines, side_rows.lines, faces.into_iter()),
            last: (D > 1).then(|| tangential(D - 1, middle.as_ref().map_or(&lines, |middle| &middle.1))),
            lines,
            middle,
            side_rows,
        }
    }

    pub fn enter_block(&mut self, layout: &Layout) {
        self.normal.averages.reshape(&layout.cells(), stencil(self.frame[0], layout.radius(), 0));
    }
}
