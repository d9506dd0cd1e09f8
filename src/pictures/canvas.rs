//! The pixels that plotters draws on.
//!
//! Plotters' own bitmap puts every point and glyph on a whole pixel, which makes curves and text
//! ragged. This backend counts in fractions of a pixel and smooths edges.

use ab_glyph::{Font, FontRef, Glyph, ScaleFont, point};
use plotters::style::RGBColor;
use plotters_backend::text_anchor::{HPos, VPos};
use plotters_backend::{BackendColor, BackendCoord, BackendStyle, BackendTextStyle, DrawingBackend, DrawingErrorKind};
use std::convert::Infallible;
use std::sync::LazyLock;

/// The PNG text chunk that holds a picture's simulated time.
pub const TIME_NOTE: &str = "Simulated time";

/// One pixel in plotters' units, for positions, widths and font sizes alike.
pub const PIXEL: i32 = 8;

/// Drawing in memory fails only for want of a font, and ours is built in.
pub type Drawn<T = ()> = Result<T, plotters::drawing::DrawingAreaErrorKind<Infallible>>;
type Painted = Result<(), DrawingErrorKind<Infallible>>;

static FONT: LazyLock<FontRef> =
    LazyLock::new(|| FontRef::try_from_slice(dejavu::sans::regular()).expect("the built-in font is valid"));

pub struct Canvas {
    size: [i32; 2],
    pixels: Vec<[u8; 3]>,
}

impl Canvas {
    /// Sides are rounded up to even numbers, which video encoders need.
    pub fn white(size: [i32; 2]) -> Self {
        let size = size.map(|side| side + side % 2);
        Self { size, pixels: vec![[255; 3]; (size[0] * size[1]) as usize] }
    }

    /// Colours a box of pixels. `colour` counts columns from the box's left and rows from its bottom.
    pub fn fill(&mut self, corner: [i32; 2], size: [i32; 2], colour: impl Fn(usize, usize) -> RGBColor) {
        for (row, y) in (corner[1]..corner[1] + size[1]).rev().enumerate() {
            let start = (y * self.size[0] + corner[0]) as usize;
            for (column, pixel) in self.pixels[start..][..size[0] as usize].iter_mut().enumerate() {
                let RGBColor(red, green, blue) = colour(column, row);
                *pixel = [red, green, blue];
            }
        }
    }

    /// The bytes of a PNG file, with `notes` as its text chunks.
    pub fn png(&self, notes: &[(&str, String)]) -> Result<Vec<u8>, png::EncodingError> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.size[0] as u32, self.size[1] as u32);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_deflate_compression(png::DeflateCompression::Level(3));
        encoder.set_filter(png::Filter::Up);
        for (keyword, text) in notes {
            encoder.add_text_chunk(keyword.to_string(), text.clone())?;
        }
        let mut writer = encoder.write_header()?;
        writer.write_image_data(self.pixels.as_flattened())?;
        writer.finish()?;
        Ok(bytes)
    }

    fn blend(&mut self, x: i32, y: i32, colour: BackendColor, coverage: f32) {
        if coverage <= 0.0 || !(0..self.size[0]).contains(&x) || !(0..self.size[1]).contains(&y) {
            return;
        }
        let weight = coverage.min(1.0) * colour.alpha as f32;
        let pixel = &mut self.pixels[(y * self.size[0] + x) as usize];
        for (old, new) in pixel.iter_mut().zip(<[u8; 3]>::from(colour.rgb)) {
            *old = (f32::from(*old) + weight * (f32::from(new) - f32::from(*old)) + 0.5) as u8;
        }
    }

    /// Paints everything within `radius` of the segment.
    fn stroke(&mut self, from: BackendCoord, to: BackendCoord, radius: f32, colour: BackendColor) {
        let [x0, y0, x1, y1, radius] =
            [from.0 as f32, from.1 as f32, to.0 as f32, to.1 as f32, radius].map(|units| units / PIXEL as f32);
        let (dx, dy) = (x1 - x0, y1 - y0);
        let length_squared = (dx * dx + dy * dy).max(1e-6);
        let near = |a: f32, b: f32| (a.min(b) - radius - 1.0) as i32..=(a.max(b) + radius + 1.0) as i32;
        for y in near(y0, y1) {
            for x in near(x0, x1) {
                let (px, py) = (x as f32 + 0.5 - x0, y as f32 + 0.5 - y0);
                let along = ((px * dx + py * dy) / length_squared).clamp(0.0, 1.0);
                let distance = ((px - along * dx).powi(2) + (py - along * dy).powi(2)).sqrt();
                self.blend(x, y, colour, radius + 0.5 - distance);
            }
        }
    }
}

/// The glyphs of one line, on a baseline at zero, and its width in pixels.
fn typeset(text: &str, size: f32) -> (Vec<Glyph>, f32) {
    let font = FONT.as_scaled(size);
    let mut glyphs: Vec<Glyph> = Vec::new();
    let mut width = 0.0;
    for character in text.chars() {
        let id = font.glyph_id(character);
        width += glyphs.last().map_or(0.0, |previous| font.kern(previous.id, id));
        glyphs.push(id.with_scale_and_position(size, point(width, 0.0)));
        width += font.h_advance(id);
    }
    (glyphs, width)
}

/// In pixels, for a font `size` pixels high.
pub fn text_width(text: &str, size: i32) -> i32 {
    typeset(text, size as f32).1.ceil() as i32
}

impl DrawingBackend for &mut Canvas {
    type ErrorType = Infallible;

    fn get_size(&self) -> (u32, u32) {
        self.size.map(|pixels| (pixels * PIXEL) as u32).into()
    }

    fn ensure_prepared(&mut self) -> Painted {
        Ok(())
    }

    fn present(&mut self) -> Painted {
        Ok(())
    }

    fn draw_pixel(&mut self, (x, y): BackendCoord, colour: BackendColor) -> Painted {
        self.blend(x / PIXEL, y / PIXEL, colour, 1.0);
        Ok(())
    }

    /// Plotters draws only grid lines so. They snap to pixels, to stay sharp.
    fn draw_line<S: BackendStyle>(&mut self, from: BackendCoord, to: BackendCoord, style: &S) -> Painted {
        let snap = |(x, y): BackendCoord| [x, y].map(|units| units / PIXEL * PIXEL + PIXEL / 2).into();
        self.stroke(snap(from), snap(to), style.stroke_width() as f32 / 2.0, style.color());
        Ok(())
    }

    fn draw_rect<S: BackendStyle>(&mut self, from: BackendCoord, to: BackendCoord, style: &S, fill: bool) -> Painted {
        if fill {
            for y in from.1 / PIXEL..=to.1 / PIXEL {
                (from.0 / PIXEL..=to.0 / PIXEL).for_each(|x| self.blend(x, y, style.color(), 1.0));
            }
            return Ok(());
        }
        let corners = [from, (to.0, from.1), to, (from.0, to.1), from];
        corners.windows(2).try_for_each(|side| self.draw_line(side[0], side[1], style))
    }

    fn draw_path<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(&mut self, path: I, style: &S) -> Painted {
        let points: Vec<_> = path.into_iter().collect();
        match points[..] {
            // An axis or a tick.
            [from, to] if from.0 == to.0 || from.1 == to.1 => return self.draw_line(from, to, style),
            _ => points.windows(2).for_each(|pair| {
                self.stroke(pair[0], pair[1], style.stroke_width() as f32 / 2.0, style.color());
            }),
        }
        Ok(())
    }

    fn draw_circle<S: BackendStyle>(&mut self, centre: BackendCoord, radius: u32, style: &S, _fill: bool) -> Painted {
        self.stroke(centre, centre, radius as f32, style.color());
        Ok(())
    }

    fn draw_text<S: BackendTextStyle>(&mut self, text: &str, style: &S, (x, y): BackendCoord) -> Painted {
        const DIGIT_HEIGHT: f32 = 0.63;
        let size = style.size() as f32 / PIXEL as f32;
        let (glyphs, width) = typeset(text, size);
        let left = match style.anchor().h_pos {
            HPos::Left => 0.0,
            HPos::Center => -0.5 * width,
            HPos::Right => -width,
        };
        let baseline = match style.anchor().v_pos {
            VPos::Top => DIGIT_HEIGHT * size,
            VPos::Center => 0.5 * DIGIT_HEIGHT * size,
            VPos::Bottom => 0.0,
        };
        for outline in glyphs.into_iter().filter_map(|glyph| FONT.outline_glyph(glyph)) {
            let corner = outline.px_bounds().min + point(left.round(), baseline.round());
            outline.draw(|i, j, coverage| {
                let (dx, dy) = style.transform().transform(corner.x as i32 + i as i32, corner.y as i32 + j as i32);
                self.blend(x / PIXEL + dx, y / PIXEL + dy, style.color(), coverage);
            });
        }
        Ok(())
    }

    fn estimate_text_size<S: BackendTextStyle>(
        &self,
        text: &str,
        style: &S,
    ) -> Result<(u32, u32), DrawingErrorKind<Infallible>> {
        Ok((text_width(text, style.size() as i32) as u32, style.size() as u32))
    }
}
