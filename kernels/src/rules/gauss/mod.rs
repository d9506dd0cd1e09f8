//! The paper's face rule (its sections 2 and 3).
//!
//! 1. The normal pass gives each side of a face its average and normal slope.
//! 2. A tangential pass for each other axis gives each side's values and slopes at the Gauss points.
//! 3. Each point gets a full flux between its two sides.
//! 4. The face's flux and strength are the means over its points.

mod batch;
pub mod benchmarks;
mod flux;
mod means;
mod passes;
mod steps;

pub use flux::PointFlux;

use crate::grid::{GaussPoint, Index, gauss_legendre};
use crate::physics::Gas;
use crate::reconstruction::MAX_LANES;
use crate::simd::{Columns, Isa, MAX_WIDTH, Table};
use crate::sweep::access::{LaneRange, RowStart, Slab};
use crate::sweep::source::FaceSource;
use crate::sweep::tile::{Tile, cell_beside, slab_of};
use crate::sweep::{FaceRule, Layout, Settings};
use batch::{PITCH, Points, ResultRows, faces_in_batch};
use flux::FluxSolver;
use means::{LineMean, Quadrature, Store};
use passes::Passes;

pub struct GaussRule<const D: usize> {
    isa: Isa,
    gas: Gas,
    radius: usize,
    needs_excess: bool,
    /// By normal.
    passes: Vec<Passes<D>>,
    rule: Vec<GaussPoint>,
    /// Where the Gauss points lie in the batch, by the number of vectors of faces in it.
    point_columns: Vec<Columns>,
    flux: FluxSolver<D>,
    source: Option<FaceSource>,
    points: Box<Points>,
    /// In 3-D, the means along the second tangential axis.
    line_means: Box<ResultRows>,
}

impl<const D: usize> FaceRule for GaussRule<D> {
    fn enter_block(&mut self, layout: &Layout) {
        self.passes.iter_mut().for_each(|passes| passes.enter_block(layout));
    }

    fn largest_tile(&self, normal: usize) -> [usize; 3] {
        self.passes[normal].tile
    }

    fn reconstruct(&mut self, tile: &mut Tile, slab: i64) {
        self.normal_pass(tile, slab);
        if D == 3 {
            self.middle_pass(tile, slab);
        }
    }

    fn fluxes(&mut self, tile: &mut Tile, slab: i64) {
        let (faces, batch) = (slab_of::<D>(tile.faces, slab), faces_in_batch(self.rule.len()));
        for [_, j, k] in faces.rows() {
            for i in faces.range(0).step_by(batch) {
                let (start, len) = ([i, j, k], batch.min((faces.high[0] - i) as usize));
                if self.flux.needs_crossing {
                    self.points.set_crossing::<D>(self.isa, tile, start, len, self.rule.len());
                }
                for line in 0..if D == 3 { self.rule.len() } else { 1 } {
                    self.fluxes_on_line(tile, start, len, line);
                }
                self.store_means(tile, start, len);
            }
        }
    }
}

impl<const D: usize> GaussRule<D> {
    pub fn new(settings: &Settings, layout: &Layout, flux: PointFlux) -> Self {
        let rule = gauss_legendre(if D == 1 { 1 } else { settings.gauss_points });
        let flux = FluxSolver::new(settings, flux);
        let columns = |vectors: usize| {
            let mut columns = Columns::new();
            (0..rule.len()).for_each(|point| columns.set(point, point * vectors * MAX_WIDTH));
            columns
        };
        Self {
            isa: settings.isa,
            gas: settings.gas,
            radius: layout.radius(),
            needs_excess: settings.criterion.relative,
            passes: (0..D).map(|normal| Passes::new(settings, layout, normal, &rule, flux.needs_slopes())).collect(),
            point_columns: (0..=faces_in_batch(rule.len()) / MAX_WIDTH).map(columns).collect(),
            rule,
            flux,
            source: FaceSource::new(settings),
            points: Points::new(),
            line_means: Box::default(),
        }
    }

    fn normal_pass(&mut self, tile: &mut Tile, slab: i64) {
        let Passes { frame, normal, lines, to_lines, .. } = &mut self.passes[tile.normal];
        let mut cells = frame[1..].iter().fold(tile.faces, |cells, &axis| cells.grown_along(axis, self.radius as i64));
        cells.low[tile.normal] -= 1;
        let (cells, slab) = (slab_of::<D>(cells, slab), Slab::new(tile.faces, slab, lines));
        // A stencil along x is unaligned anyway; the others begin on a whole vector.
        let first = if tile.normal != 0 { tile.faces.low[0] - MAX_WIDTH as i64 } else { cells.low[0] };
        for [_, j, k] in cells.rows() {
            for i in (first..cells.high[0]).step_by(MAX_LANES) {
                let (cell, lanes) = ([i, j, k], LaneRange::new([i, j, k], cells.range(0)));
                let points = to_lines.write(&mut lines.field, slab.row(cell, 0), lanes.end);
                let row = &mut normal.row(tile.task.cells, RowStart::at(cell), points, lanes);
                normal.reconstruct(row, lanes, tile, tile.normal);
                *tile.fallbacks +=
                    normal.fall_back(row, lanes, tile, || tile.faces.intersection(tile.block)).unwrap_or(0);
            }
        }
    }

    /// In 3-D, the first tangential pass.
    fn middle_pass(&mut self, tile: &mut Tile, slab: i64) {
        let Passes { frame, lines, middle, side_rows, .. } = &mut self.passes[tile.normal];
        let Some((middle, planes, to_planes)) = middle else { return };
        let faces = slab_of::<D>(tile.faces.grown_along(frame[D - 1], self.radius as i64), slab);
        let (from, to) = (Slab::new(tile.faces, slab, lines), Slab::new(tile.faces, slab, planes));
        for [_, j, k] in faces.rows() {
            for i in faces.range(0).step_by(MAX_LANES) {
                for side in 0..2 {
                    let (face, cell) = ([i, j, k], cell_beside([i, j, k], tile.normal, side));
                    let lanes = LaneRange::new(cell, cell[0]..cell[0] + faces.high[0] - i);
                    let points = to_planes.write(&mut planes.field, to.row(face, side * side_rows.planes), lanes.end);
                    let row = &mut middle.row(&lines.field, from.row(face, side * side_rows.lines), points, lanes);
                    middle.reconstruct(row, lanes, tile, frame[1 % D]);
                    *tile.fallbacks += middle.fall_back(row, lanes, tile, || tile.own_cells_beside(side)).unwrap_or(0);
                }
            }
        }
    }

    /// The fluxes at the Gauss points of `len` faces; in 3-D, at those on one `line` of each.
    fn fluxes_on_line(&mut self, tile: &mut Tile, start: Index, len: usize, line: usize) {
        let (frame, stride) = (self.passes[tile.normal].frame, len.next_multiple_of(MAX_WIDTH));
        let count = stride * self.rule.len();
        self.last_pass::<false>(tile, start, len, line);
        // The flux's first step sees for free whether any state is not positive.
        if !self.flux.begin(&mut self.points, count) && self.last_pass::<true>(tile, start, len, line) {
            self.flux.begin(&mut self.points, count);
        }
        self.flux.finish(&mut self.points, count, tile.task.dt, tile.normal);
        if let Some(source) = &mut self.source {
            for (number, point) in self.rule.iter().enumerate() {
                let offsets = if D == 3 { [self.rule[line].offset, point.offset] } else { [point.offset, 0.0] };
                source.set_states(frame, len, |lane| {
                    let [left, right] =
                        self.points.sides.each_ref().map(|side| side.reader(number * stride + lane).state());
                    (left + right) * 0.5
                });
                let rows = (&mut self.points.source.0[..], number * stride);
                source.evaluate(frame, (start, len), offsets, tile.task.time, rows);
            }
            self.flux.add_sources(&mut self.points, count, source.gravity(frame));
        }
        if D == 3 {
            let points = Quadrature { results: &self.points.results, rule: &self.rule, stride };
            self.isa.run(LineMean { points, to: &mut self.line_means, column: line * stride });
        }
    }

    /// Fills the batch with the sides of the Gauss points. `FALL_BACK` instead replaces those that
    /// are not positive, and tells if there were any.
    #[inline(always)]
    fn last_pass<const FALL_BACK: bool>(&mut self, tile: &mut Tile, face: Index, len: usize, line: usize) -> bool {
        let Passes { frame, lines, middle, last, side_rows, .. } = &self.passes[tile.normal];
        let mut changed = false;
        for side in 0..2 {
            let rows = &mut self.points.sides[side].0;
            let (ring, first_component) = match middle {
                Some((_, planes, _)) => (planes, (2 * line + side) * side_rows.planes),
                None => (lines, side * side_rows.lines),
            };
            let start = Slab::holding(tile.faces, face, ring).row(face, first_component);
            let Some(last) = last else {
                // A face in 1-D is its own Gauss point.
                for quantity in 0..side_rows.lines {
                    rows[quantity][..len].copy_from_slice(ring.field.row(first_component + quantity, start.index, len));
                }
                continue;
            };
            let (cell, columns) = (cell_beside(face, tile.normal, side), &self.point_columns[len.div_ceil(MAX_WIDTH)]);
            let points = Table::new(rows.as_flattened_mut(), columns, side_rows.points, PITCH, len + MAX_WIDTH);
            let lanes = LaneRange::new(cell, cell[0]..cell[0] + len as i64);
            let row = &mut last.row(&ring.field, start, points, lanes);
            if !FALL_BACK {
                last.reconstruct(row, lanes, tile, frame[D - 1]);
            } else if let Some(count) = last.fall_back(row, lanes, tile, || tile.own_cells_beside(side)) {
                *tile.fallbacks += count;
                changed = true;
            }
        }
        changed
    }

    fn store_means(&self, tile: &mut Tile, start: Index, len: usize) {
        let results = if D == 3 { &self.line_means } else { &self.points.results };
        self.isa.run(Store::<D> {
            points: Quadrature { results, rule: &self.rule, stride: len.next_multiple_of(MAX_WIDTH) },
            start,
            len,
            normal: tile.normal,
            keep: tile.task.keep,
            averages: self.needs_excess.then_some((&self.gas, tile.task.cells)),
            strengths: &mut tile.task.new_strengths[tile.normal],
            fluxes: &mut tile.task.fluxes[tile.normal],
        });
    }
}
