//! What every picture has: a heading, and boxes with axes.

use super::axis::Axis;
use super::canvas::{Canvas, Drawn, PIXEL, text_width};
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

/// Sizes in pixels.
pub const LABEL_SIZE: i32 = 21;
pub const HEADING_HEIGHT: i32 = 96;
pub const BELOW_AXIS: i32 = 66;
/// Enough for nearly any vertical axis, so that a picture keeps its size from one snapshot to the next.
pub const BESIDE_AXIS: i32 = 125;
pub const MARGIN: i32 = 22;
const TITLE_SIZE: i32 = 27;
const TICK: i32 = 6;

pub const INK: RGBColor = RGBColor(25, 25, 25);
const FAINT_INK: RGBColor = RGBColor(95, 95, 95);

pub type Area<'a> = DrawingArea<&'a mut Canvas, Shift>;
pub type Chart<'a> = ChartContext<'a, &'a mut Canvas, Cartesian2d<Axis, Axis>>;

pub fn font(size: i32, colour: &RGBColor) -> TextStyle<'static> {
    (FontFamily::SansSerif, size * PIXEL).into_font().color(colour)
}

pub fn write(area: &Area, text: &str, style: TextStyle, anchor: HPos, [x, baseline]: [i32; 2]) -> Drawn {
    area.draw_text(text, &style.pos(Pos::new(anchor, VPos::Bottom)), (x * PIXEL, baseline * PIXEL))
}

pub struct Heading {
    pub title: String,
    pub time: String,
    pub detail: String,
}

impl Heading {
    pub fn draw(&self, area: &Area, left: i32, right: i32) -> Drawn {
        let room = right - left - text_width(&self.time, TITLE_SIZE) - MARGIN;
        write(area, &fitted(&self.title, TITLE_SIZE, room), font(TITLE_SIZE, &INK), HPos::Left, [left, 42])?;
        write(area, &self.time, font(TITLE_SIZE, &INK), HPos::Right, [right, 42])?;
        let detail = fitted(&self.detail, LABEL_SIZE - 2, right - left);
        write(area, &detail, font(LABEL_SIZE - 2, &FAINT_INK), HPos::Left, [left, 72])
    }
}

/// On one line, and cut short if it is wider than `room`.
fn fitted(text: &str, size: i32, room: i32) -> String {
    const MOST_CHARACTERS: usize = 200;
    let printable = |character: char| if character.is_control() { ' ' } else { character };
    let mut kept: String = text.chars().take(MOST_CHARACTERS).map(printable).collect();
    let mut line = kept.clone();
    while text_width(&line, size) > room && kept.pop().is_some() {
        line = format!("{kept}…");
    }
    line
}

/// A box with axes. Its corner is the top left one, in pixels.
pub struct Frame {
    pub corner: [i32; 2],
    pub size: [i32; 2],
    /// A colour bar has none, and its labels are on the right.
    pub across: Option<Axis>,
    pub up: Axis,
}

/// The pixels that the labels and title of a vertical axis need.
pub fn beside_axis(axis: &Axis) -> i32 {
    widest_label(axis) + 2 * TICK + LABEL_SIZE + 8
}

fn widest_label(axis: &Axis) -> i32 {
    axis.labels().map(|label| text_width(label, LABEL_SIZE)).max().unwrap_or(0)
}

/// Ticks are this far apart, or further.
pub fn intervals(pixels: i32) -> i32 {
    (pixels / 72).clamp(2, 10)
}

impl Frame {
    pub fn right(&self) -> i32 {
        self.corner[0] + self.size[0]
    }

    pub fn draw<'a>(&self, area: &Area<'a>, grid_lines: bool) -> Drawn<Chart<'a>> {
        let beside = beside_axis(&self.up);
        let [left, right, below] = if self.across.is_some() { [beside, 0, BELOW_AXIS - 12] } else { [0, beside, 0] };
        let outer = area.clone().shrink(
            ((self.corner[0] - left) * PIXEL, self.corner[1] * PIXEL),
            ((left + self.size[0] + right) * PIXEL, (self.size[1] + below) * PIXEL),
        );
        let across = self.across.clone().unwrap_or_else(|| Axis::bands("", [String::new()]));
        let gap = f64::from(widest_label(&across) + TICK) / f64::from(self.size[0]);
        let across = across.thinned(gap);
        let mut chart = ChartBuilder::on(&outer)
            .y_label_area_size(left * PIXEL)
            .right_y_label_area_size(right * PIXEL)
            .x_label_area_size(below * PIXEL)
            .build_cartesian_2d(across.clone(), self.up.clone())?;
        let pen = INK.stroke_width(PIXEL as u32);
        let mut mesh = chart.configure_mesh();
        mesh.axis_style(pen).set_all_tick_mark_size(TICK * PIXEL).label_style(font(LABEL_SIZE, &INK));
        mesh.x_desc(across.title).y_desc(&self.up.title).bold_line_style(BLACK.mix(0.1).stroke_width(PIXEL as u32));
        if !grid_lines {
            mesh.disable_mesh();
        }
        mesh.draw()?;
        let [x, y] = self.corner.map(|pixels| pixels * PIXEL);
        area.draw(&Rectangle::new([(x - 1, y - 1), (x + self.size[0] * PIXEL, y + self.size[1] * PIXEL)], pen))?;
        Ok(chart)
    }
}
