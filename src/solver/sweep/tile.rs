//! The march through one tile of faces.

use super::access::{Place, Ring};
use super::axis::{AxisSweep, Span, faces_in_batch};
use super::batch::PITCH;
use super::faces::{Partial, Quadrature, Store};
use super::{Shared, Task};
use crate::grid::{Index, IndexBox, shifted};
use crate::reconstruction::{MAX_LANES, MIN_RADIUS};
use crate::simd::{MAX_WIDTH, Table, lane_bits};
use crate::solver::source::FaceLine;

pub struct Tile<'a, 'task, const D: usize> {
    pub sweep: &'a mut AxisSweep<D>,
    pub shared: &'a mut Shared<D>,
    pub task: &'a mut Task<'task>,
    pub faces: IndexBox,
}

/// Where the rings of a tile keep the slab in hand.
#[derive(Clone, Copy)]
struct Slab {
    origin: Index,
    slot: usize,
}

impl Slab {
    fn new(tile: IndexBox, march: usize, slab: i64, ring: &Ring) -> Self {
        Self { origin: tile.with_range(march, slab..slab + 1).low, slot: ring.slot(slab) }
    }

    #[inline(always)]
    fn place(&self, index: Index, first_component: usize) -> Place {
        let index = [index[0] - self.origin[0], index[1] - self.origin[1], index[2] - self.origin[2]];
        Place { index, slot: self.slot, first_component }
    }
}

/// The cell on the left (0) or right (1) side of a face.
#[inline(always)]
fn cell_beside(face: Index, axis: usize, side: usize) -> Index {
    shifted(face, axis, side as i64 - 1)
}

fn own_cells_beside(faces: IndexBox, axis: usize, side: usize, block: IndexBox) -> IndexBox {
    IndexBox { low: cell_beside(faces.low, axis, side), high: cell_beside(faces.high, axis, side) }.intersection(block)
}

impl<const D: usize> Tile<'_, '_, D> {
    const MARCH: usize = AxisSweep::<D>::MARCH;

    pub fn march(&mut self, between_slabs: &mut dyn FnMut()) {
        let (frame, radius, faces) = (self.sweep.frame, self.shared.radius, self.faces);
        let mut cells = frame[1..].iter().fold(faces, |cells, &axis| cells.grown_along(axis, radius));
        cells.low[frame[0]] -= 1;
        let lag = if D > 1 && frame[0] != Self::MARCH { radius } else { 0 };
        let slab_of = |region: IndexBox, slab: i64| region.intersection(region.with_range(Self::MARCH, slab..slab + 1));
        for slab in cells.range(Self::MARCH) {
            self.normal_pass(slab_of(cells, slab));
            if D == 3 {
                self.middle_pass(slab_of(faces.grown_along(frame[D - 1], radius), slab));
            }
            self.fluxes(slab_of(faces, slab - lag));
            between_slabs();
        }
    }

    fn normal_pass(&mut self, cells: IndexBox) {
        let (AxisSweep { frame, normal, lines, to_lines, .. }, shared) = (&mut *self.sweep, &mut *self.shared);
        let slab = Slab::new(self.faces, Self::MARCH, cells.low[Self::MARCH], lines);
        // A stencil along x is unaligned anyway; the others begin on a whole vector.
        let first = if frame[0] != 0 { self.faces.low[0] - MAX_WIDTH as i64 } else { cells.low[0] };
        for [_, j, k] in cells.rows() {
            for i in (first..cells.high[0]).step_by(MAX_LANES) {
                let (cell, lanes) = ([i, j, k], Span::new([i, j, k], cells.range(0)));
                let points = to_lines.write(&mut lines.field, slab.place(cell, 0), lanes.end);
                let row = &mut normal.row(self.task.cells, Place::at(cell), points, lanes);
                normal.reconstruct(row, lanes, &shared.choices[frame[0]], &self.task.strengths[frame[0]]);
                normal.fall_back(row, lanes, || self.faces.intersection(shared.block), &mut shared.fallbacks);
            }
        }
    }

    fn middle_pass(&mut self, faces: IndexBox) {
        let (AxisSweep { frame, lines, middle, quantities, .. }, shared) = (&mut *self.sweep, &mut *self.shared);
        let Some((middle, planes, to_planes)) = middle else { return };
        let from = Slab::new(self.faces, Self::MARCH, faces.low[Self::MARCH], lines);
        let to = Slab::new(self.faces, Self::MARCH, faces.low[Self::MARCH], planes);
        for [_, j, k] in faces.rows() {
            for i in faces.range(0).step_by(MAX_LANES) {
                for side in 0..2 {
                    let (face, along) = ([i, j, k], frame[1 % D]);
                    let cell = cell_beside(face, frame[0], side);
                    let lanes = Span::new(cell, cell[0]..cell[0] + faces.high[0] - i);
                    let points = to_planes.write(&mut planes.field, to.place(face, side * quantities[1]), lanes.end);
                    let row = &mut middle.row(&lines.field, from.place(face, side * quantities[0]), points, lanes);
                    middle.reconstruct(row, lanes, &shared.choices[along], &self.task.strengths[along]);
                    middle.fall_back(
                        row,
                        lanes,
                        || own_cells_beside(self.faces, frame[0], side, shared.block),
                        &mut shared.fallbacks,
                    );
                }
            }
        }
    }

    fn fluxes(&mut self, faces: IndexBox) {
        let ring = self.sweep.middle.as_ref().map_or(&self.sweep.lines, |middle| &middle.1);
        let slab = Slab::new(self.faces, Self::MARCH, faces.low[Self::MARCH], ring);
        let (frame, batch) = (self.sweep.frame, faces_in_batch(self.shared.rule.len()));
        for [_, j, k] in faces.rows() {
            for i in faces.range(0).step_by(batch) {
                let (start, len) = ([i, j, k], batch.min((faces.high[0] - i) as usize));
                let stride = len.next_multiple_of(MAX_WIDTH);
                let count = stride * self.shared.rule.len();
                if self.shared.needs_crossing {
                    self.sum_crossing_strengths(start, stride);
                }
                for line in 0..if D == 3 { self.shared.rule.len() } else { 1 } {
                    self.last_pass::<false>(slab, start, len, line);
                    // The flux's first step sees for free whether any state is not positive.
                    if !self.shared.flux.begin(&mut self.shared.points, count)
                        && self.last_pass::<true>(slab, start, len, line)
                    {
                        self.shared.flux.begin(&mut self.shared.points, count);
                    }
                    let Shared { isa, rule, flux, source, points, partial, .. } = &mut *self.shared;
                    let gravity = source.as_mut().map(|source| {
                        source.at_points(
                            frame,
                            FaceLine { start, stride, rule, line },
                            self.task.time,
                            &mut points.source.0,
                        )
                    });
                    flux.finish(points, count, self.task.dt, self.sweep.spacing, gravity);
                    if D == 3 {
                        let points = Quadrature { results: &points.results, rule, stride };
                        isa.run(Partial { points, to: partial, column: line * stride });
                    }
                }
                let Shared { isa, gas, rule, points, partial, needs_excess, .. } = &*self.shared;
                isa.run(Store::<D> {
                    points: Quadrature { results: if D == 3 { partial } else { &points.results }, rule, stride },
                    start,
                    len,
                    normal: frame[0],
                    keep: self.task.keep,
                    averages: needs_excess.then_some((gas, self.task.cells)),
                    strengths: &mut self.task.new_strengths[frame[0]],
                    fluxes: &mut self.task.fluxes[frame[0]],
                });
            }
        }
    }

    /// Fills the batch with the Gauss points of `len` faces; in 3-D, with those on one `line` of
    /// each. `FALL_BACK` instead replaces those that are not positive, and tells if there were any.
    #[inline(always)]
    fn last_pass<const FALL_BACK: bool>(&mut self, slab: Slab, face: Index, len: usize, line: usize) -> bool {
        let (AxisSweep { frame, lines, middle, last, quantities, .. }, shared) = (&*self.sweep, &mut *self.shared);
        let mut changed = false;
        for side in 0..2 {
            let rows = &mut shared.points.sides[side].0;
            let (field, first_component) = match middle {
                Some((_, planes, _)) => (&planes.field, (2 * line + side) * quantities[1]),
                None => (&lines.field, side * quantities[0]),
            };
            let place = slab.place(face, first_component);
            let Some(last) = last else {
                // A face in 1-D is its own Gauss point.
                for quantity in 0..quantities[0] {
                    rows[quantity][..len].copy_from_slice(field.row(first_component + quantity, place.index, len));
                }
                continue;
            };
            let (cell, columns) = (cell_beside(face, frame[0], side), &shared.point_columns[len.div_ceil(MAX_WIDTH)]);
            let points = Table::new(rows.as_flattened_mut(), columns, quantities[2], PITCH, len + MAX_WIDTH);
            let lanes = Span::new(cell, cell[0]..cell[0] + len as i64);
            let row = &mut last.row(field, place, points, lanes);
            if FALL_BACK {
                changed |= last.fall_back(
                    row,
                    lanes,
                    || own_cells_beside(self.faces, frame[0], side, shared.block),
                    &mut shared.fallbacks,
                );
            } else {
                last.reconstruct(row, lanes, &shared.choices[frame[D - 1]], &self.task.strengths[frame[D - 1]]);
            }
        }
        changed
    }

    /// σ over the tangential faces of the two cells, at each Gauss point. It is left at zero
    /// where both cells are smooth along those axes, which spares most of the work.
    fn sum_crossing_strengths(&mut self, start: Index, stride: usize) {
        let (frame, Shared { choices, points, rule, .. }) = (self.sweep.frame, &mut *self.shared);
        let cells = [cell_beside(start, frame[0], 0), start];
        let mut rough = 0;
        for &axis in &frame[1..] {
            rough |= !(choices[axis].smooth(cells[0])[MIN_RADIUS] & choices[axis].smooth(cells[1])[MIN_RADIUS])
                & lane_bits(stride);
        }
        if std::mem::replace(&mut points.has_crossing, rough != 0) {
            points.crossing.0[0].fill(0.0);
        }
        if rough == 0 {
            return;
        }
        let (sums, other_points) = points.crossing.0[0].split_at_mut(stride);
        for &axis in &frame[1..] {
            let row = |side: usize, end: i64| self.task.strengths[axis].row(0, shifted(cells[side], axis, end), stride);
            let (a, b, c, d, mut lanes) = (row(0, 0), row(0, 1), row(1, 0), row(1, 1), rough);
            while lanes != 0 {
                let lane = lanes.trailing_zeros() as usize;
                sums[lane] += (a[lane] + b[lane]) + (c[lane] + d[lane]);
                lanes &= lanes - 1;
            }
        }
        for point in other_points.chunks_exact_mut(stride).take(rule.len() - 1) {
            point.copy_from_slice(sums);
        }
    }
}
