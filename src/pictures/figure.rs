//! The picture of one quantity at one time: curves in 1-D, and coloured slices otherwise.

use super::axis::{Axis, Span, number};
use super::canvas::{Canvas, Drawn};
use super::frame::{self, BELOW_AXIS, BESIDE_AXIS, Frame, HEADING_HEIGHT, Heading, INK, LABEL_SIZE, MARGIN};
use super::lines::{COLOURS, Curve, LineChart, Style};
use super::quantity;
use super::shading::{CONTOUR_LEVELS, Raster, Shading};
use super::slice::{Slice, drawn_lengths, full_span};
use crate::case::{Averager, Case, Drawing, Picture};
use crate::grid::{AXES, Grid};
use crate::physics::Primitive;
use plotters::prelude::IntoDrawingArea;
use plotters::style::text_anchor::HPos;

/// Up to this many cells, each gets a dot.
const MOST_DOTS: usize = 400;
/// Sizes in pixels.
const BAR_WIDTH: i32 = 24;
const LEAST_BAR_HEIGHT: i32 = 240;
const LEAST_WIDTH: i32 = 780;

pub struct Figure<'a> {
    pub case: &'a Case,
    pub drawing: &'a Drawing,
    pub time: f64,
    pub slices: Vec<Slice>,
    /// The same slices of the bodies, if there are any.
    pub bodies: Vec<Slice>,
}

impl Figure<'_> {
    pub fn draw(&self) -> Drawn<Canvas> {
        if self.case.grid.dimension == 1 { self.draw_curves() } else { self.draw_slices() }
    }

    fn label(&self) -> &str {
        self.drawing
            .species
            .map_or(quantity::label(self.drawing.picture, self.case.grid.dimension), |_| &self.drawing.name)
    }

    fn heading(&self) -> Heading {
        let grid = &self.case.grid;
        let counts: Vec<_> = grid.cells[..grid.dimension].iter().map(usize::to_string).collect();
        let Span { low, high } = full_span(&self.slices);
        let digits = (4..12).find(|&digits| number(low, digits - 1) != number(high, digits - 1)).unwrap_or(4);
        let mut detail = format!("{} cells", counts.join("×"));
        match [low, high].map(|end| number(end, digits)) {
            _ if low > high => detail += ",  no finite values",
            [low, high] if low == high => detail += &format!(",  {} {low} throughout", self.label()),
            [low, high] => detail += &format!(",  {} from {low} to {high}", self.label()),
        }
        if self.drawing.picture == Picture::Contours && grid.dimension > 1 {
            detail += &format!(",  {CONTOUR_LEVELS} contours");
        }
        for (axis, drawn) in drawn_lengths(grid).into_iter().enumerate().take(grid.dimension) {
            let stretch = drawn / (grid.upper[axis] - grid.lower[axis]);
            if stretch > 1.005 {
                detail += &format!(",  {} stretched ×{}", AXES[axis], number(stretch, 3));
            }
        }
        Heading { title: self.case.title.clone(), time: format!("t = {}", number(self.time, 6)), detail }
    }

    fn draw_curves(&self) -> Drawn<Canvas> {
        let slice = &self.slices[0];
        let domain = extent(&self.case.grid, 0);
        let position = |bin: usize| domain.at(slice.places[0][bin]);
        let bins = slice.spans().enumerate();
        let mut points: Vec<_> =
            bins.flat_map(|(bin, span)| [span.low, span.high].map(|y| (position(bin), y))).collect();
        points.dedup();
        let style = if self.case.grid.cells[0] <= MOST_DOTS { Style::Dots } else { Style::Line };
        let computed = Curve { name: "computed".into(), points, colour: COLOURS[0], style };
        let curves = self.exact_curve(2 * slice.pixels[0] as usize).into_iter().chain([computed]).collect();
        let heading = Some(self.heading());
        LineChart { heading, size: slice.pixels, across: (AXES[0], domain), up: self.label(), curves }.draw()
    }

    /// None unless the case's exact solution has what this picture needs.
    fn exact_curve(&self, samples: usize) -> Option<Curve> {
        let Case { grid, gas, exact, .. } = self.case;
        let is_known =
            self.drawing.species.is_none() && (self.case.mixture.is_none() || self.drawing.picture != Picture::Mach);
        let (exact, fine) =
            (exact.as_ref().filter(|_| is_known)?, Grid::uniform(1, [samples, 1, 1], grid.lower, grid.upper));
        let mut midpoints = Averager::new(&fine, *gas, 1);
        let point = |index: i64| {
            let [rho, u, _, _, p] =
                midpoints.exact(exact, [index, 0, 0], self.time).map(|value| value.unwrap_or(f64::NAN));
            let state = Primitive { rho, velocity: [u, 0.0, 0.0], p };
            (fine.coordinate(0, index, 0.0), quantity::of_state(self.drawing.picture, state, gas.gamma))
        };
        let points: Vec<_> = (0..samples as i64).map(point).filter(|point| point.1.is_finite()).collect();
        (!points.is_empty()).then(|| Curve { name: "exact".into(), points, colour: COLOURS[1], style: Style::Line })
    }

    fn draw_slices(&self) -> Drawn<Canvas> {
        let grid = &self.case.grid;
        let top = HEADING_HEIGHT + if grid.dimension == 3 { 30 } else { 0 };
        let tallest = self.slices.iter().map(|slice| slice.pixels[1]).fold(0, i32::max);
        let height = tallest.max(LEAST_BAR_HEIGHT);

        let mut frames: Vec<Frame> = Vec::new();
        for slice in &self.slices {
            let [across, up] = [0, 1].map(|side| {
                let axis = slice.axes[side];
                Axis::new(AXES[axis], extent(grid, axis), frame::intervals(slice.pixels[side]))
            });
            let left = frames.last().map_or(0, Frame::right) + MARGIN + frame::beside_axis(&up);
            let corner = [left, top + (height - tallest) / 2 + tallest - slice.pixels[1]];
            frames.push(Frame { corner, size: slice.pixels, across: Some(across), up });
        }
        let intervals = frame::intervals(height * 3 / 2);
        let shading = Shading::new(self.drawing.picture, self.label(), &self.slices, self.case.scheme.order, intervals);
        let corner = [frames.last().map_or(0, Frame::right) + 30, top];
        let mut bar = Frame { corner, size: [BAR_WIDTH, height], across: None, up: shading.bar.clone() };

        let needed = bar.right() + BESIDE_AXIS.max(frame::beside_axis(&bar.up));
        let width = needed.max(LEAST_WIDTH);
        frames.iter_mut().chain([&mut bar]).for_each(|frame| frame.corner[0] += (width - needed) / 2);
        let mut canvas = Canvas::white([width, top + height + BELOW_AXIS]);
        let rasters = self.slices.iter().map(|slice| shading.raster(slice)).chain([Raster::ramp(bar.size)]);
        let mut bodies = self.bodies.iter().map(Raster::of_bodies);
        for (frame, raster) in frames.iter().chain([&bar]).zip(rasters) {
            let bodies = bodies.next();
            canvas.fill(frame.corner, frame.size, |column, row| {
                let colour = shading.colour(&raster, column, row);
                bodies.as_ref().map_or(colour, |bodies| bodies.over(colour, column, row))
            });
        }
        self.annotate(&(&mut canvas).into_drawing_area(), &frames, &bar, width)?;
        Ok(canvas)
    }

    fn annotate(&self, area: &frame::Area, frames: &[Frame], bar: &Frame, width: i32) -> Drawn {
        let grid = &self.case.grid;
        for (frame, slice) in frames.iter().zip(&self.slices) {
            frame.draw(area, false)?;
            if grid.dimension == 3 {
                let normal = slice.axes[2];
                let plane = grid.coordinate(normal, slice.cells.low[normal], 0.0);
                let caption = format!("{} = {}", AXES[normal], number(plane, 4));
                let above = [frame.corner[0] + frame.size[0] / 2, frame.corner[1] - 12];
                frame::write(area, &caption, frame::font(LABEL_SIZE, &INK), HPos::Center, above)?;
            }
        }
        bar.draw(area, false)?;
        let [left, right] =
            if width == LEAST_WIDTH { [MARGIN, width - MARGIN] } else { [frames[0].corner[0], bar.right()] };
        self.heading().draw(area, left, right)
    }
}

fn extent(grid: &Grid, axis: usize) -> Span {
    Span { low: grid.lower[axis], high: grid.upper[axis] }
}
