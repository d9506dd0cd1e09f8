//! Charts of curves: 1-D solutions and histories.

use super::axis::{Axis, Span};
use super::canvas::{Canvas, Drawn, PIXEL, text_width};
use super::frame::{self, BELOW_AXIS, BESIDE_AXIS, Frame, HEADING_HEIGHT, Heading, INK, LABEL_SIZE, MARGIN};
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

/// Okabe and Ito's colours, which colour-blind readers can tell apart.
pub const COLOURS: [RGBColor; 4] =
    [RGBColor(0, 114, 178), RGBColor(213, 94, 0), RGBColor(0, 158, 115), RGBColor(204, 121, 167)];

pub struct Curve {
    pub name: String,
    pub points: Vec<(f64, f64)>,
    pub colour: RGBColor,
    pub style: Style,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Line,
    /// A dot at each point, on a faint line.
    Dots,
    /// Dots alone.
    Scatter,
}

pub struct LineChart<'a> {
    pub heading: Option<Heading>,
    /// Of the box inside the axes, in pixels.
    pub size: [i32; 2],
    pub across: (&'a str, Span),
    pub up: &'a str,
    pub curves: Vec<Curve>,
}

impl LineChart<'_> {
    pub fn draw(&self) -> Drawn<Canvas> {
        let values = Span::of(self.curves.iter().flat_map(|curve| &curve.points).map(|point| point.1)).drawable();
        let padded = Span { low: values.at(-0.05), high: values.at(1.05) };
        let up = Axis::new(self.up, padded, frame::intervals(self.size[1] * 3 / 2));
        let across = Axis::new(self.across.0, self.across.1, frame::intervals(self.size[0] * 4 / 5));
        let left = BESIDE_AXIS.max(frame::beside_axis(&up));
        let top = if self.heading.is_some() { HEADING_HEIGHT } else { 2 * MARGIN };
        let frame = Frame { corner: [left, top], size: self.size, across: Some(across), up };

        let mut canvas = Canvas::white([frame.right() + 2 * MARGIN, top + self.size[1] + BELOW_AXIS]);
        self.draw_on(&(&mut canvas).into_drawing_area(), &frame)?;
        Ok(canvas)
    }

    fn draw_on(&self, area: &frame::Area, frame: &Frame) -> Drawn {
        let mut chart = frame.draw(area, true)?;
        let (dotted, plain): (Vec<_>, Vec<_>) = self.curves.iter().partition(|curve| curve.style == Style::Dots);
        // Faint lines lie lowest, and dots on top.
        for curve in dotted.into_iter().chain(plain).filter(|curve| curve.style != Style::Scatter) {
            chart.draw_series(LineSeries::new(curve.finite_points(), curve.pen()))?;
        }
        for curve in self.curves.iter().filter(|curve| curve.style != Style::Line || curve.points.len() == 1) {
            chart.draw_series(curve.finite_points().map(|point| curve.dot(point)))?;
        }
        if let Some(heading) = &self.heading {
            heading.draw(area, frame.corner[0], frame.right())?;
        }
        if self.curves.len() > 1 { self.draw_legend(area, frame) } else { Ok(()) }
    }

    /// In a row above the box, where it hides nothing.
    fn draw_legend(&self, area: &frame::Area, frame: &Frame) -> Drawn {
        let size = LABEL_SIZE - 2;
        let baseline = frame.corner[1] - if self.heading.is_some() { 24 } else { 14 };
        let mut right = frame.right();
        for curve in self.curves.iter().rev() {
            frame::write(area, &curve.name, frame::font(size, &INK), HPos::Right, [right, baseline])?;
            right -= text_width(&curve.name, size) + 8;
            let sample = [0, 14, 28].map(|back| ((right - back) * PIXEL, (baseline - 6) * PIXEL));
            area.draw(&PathElement::new(sample, curve.pen()))?;
            if curve.style == Style::Dots {
                area.draw(&curve.dot(sample[1]))?;
            }
            right -= 28 + MARGIN;
        }
        Ok(())
    }
}

impl Curve {
    fn finite_points(&self) -> impl Iterator<Item = (f64, f64)> {
        self.points.iter().copied().filter(|point| point.1.is_finite())
    }

    fn pen(&self) -> ShapeStyle {
        match self.style {
            Style::Line => self.colour.stroke_width(7 * PIXEL as u32 / 4),
            Style::Dots | Style::Scatter => self.colour.mix(0.35).stroke_width(PIXEL as u32),
        }
    }

    fn dot<Position>(&self, point: Position) -> Circle<Position, i32> {
        Circle::new(point, 11 * PIXEL / 4, self.colour.filled())
    }
}
