//! From the bins of a slice to the colours of its pixels.

use super::axis::{Axis, Span};
use super::slice::{Slice, full_span};
use crate::case::Picture;
use colorous::Gradient;
use plotters::style::RGBColor;

pub const CONTOUR_LEVELS: usize = 30;
const SCHLIEREN_DECADES: f64 = 2.5;
/// The share of bins that lie beyond the vorticity scale. A few cells at shocks and walls would
/// otherwise leave all the rest white.
const SATURATED_SHARE: f64 = 0.005;
const SHADES: usize = 256;
const NO_VALUE: RGBColor = RGBColor(160, 160, 160);
const OUTLINE: RGBColor = RGBColor(40, 40, 40);

/// A colour scale.
pub struct Shading {
    picture: Picture,
    /// Equal bands along the span of `bar`.
    colours: Vec<RGBColor>,
    pub bar: Axis,
}

impl Shading {
    pub fn new(picture: Picture, label: &str, slices: &[Slice], order: usize, intervals: i32) -> Self {
        let values = full_span(slices);
        let smooth = |label: &str, span, colour: &dyn Fn(f64) -> RGBColor| {
            let colours = (0..SHADES).map(|shade| colour(shade as f64 / (SHADES - 1) as f64)).collect();
            Self { picture, colours, bar: Axis::new(label, span, intervals) }
        };
        match picture {
            Picture::Order => {
                let orders = (3..=order).step_by(2);
                let colours = orders.clone().map(|used| order_colour(used, order)).collect();
                let labels = orders.map(|used| if used == 3 { "WENO".to_string() } else { used.to_string() });
                Self { picture, colours, bar: Axis::bands(label, labels) }
            }
            Picture::Vorticity => {
                let limit = Some(nearly_largest(slices)).filter(|limit| *limit > 1e-3 * values.magnitude());
                let limit = limit.unwrap_or(values.magnitude());
                smooth(label, Span::of([-limit, limit]), &|at| pick(colorous::RED_BLUE, 1.0 - at))
            }
            Picture::Schlieren => {
                let high = if values.high > 0.0 { values.high.log10() } else { 0.0 };
                let span = Span { low: high - SCHLIEREN_DECADES, high };
                let grey = |at: f64| [(255.0 * (1.0 - at.powf(1.3))) as u8; 3];
                smooth(&format!("log₁₀ {label}"), span, &|at| rgb(grey(at)))
            }
            Picture::Contours => smooth(label, values, &|at| pick(colorous::YELLOW_GREEN_BLUE, 0.55 * at)),
            Picture::Pressure => smooth(label, values, &|at| pick(colorous::INFERNO, at)),
            Picture::Mach => smooth(label, values, &|at| pick(colorous::PLASMA, at)),
            Picture::Density | Picture::LogDensity => smooth(label, values, &|at| pick(colorous::VIRIDIS, at)),
        }
    }

    /// Where each pixel of the slice lies on the scale, from 0 to 1.
    pub fn raster(&self, slice: &Slice) -> Raster {
        let on_bar = |span: Span| match self.picture {
            Picture::Order => 0.5 * span.low - 1.0,
            Picture::Schlieren => span.high.log10(),
            _ => span.middle(),
        };
        let bins: Vec<_> = slice
            .spans()
            .map(|span| {
                if span.low > span.high {
                    f32::NAN
                } else {
                    self.bar.span.fraction(on_bar(span)).clamp(0.0, 1.0) as f32
                }
            })
            .collect();
        Raster::new(slice, &bins, self.picture != Picture::Order)
    }

    pub fn colour(&self, raster: &Raster, column: usize, row: usize) -> RGBColor {
        let fraction = raster.fractions[row * raster.width + column];
        if fraction.is_nan() {
            return NO_VALUE;
        }
        let colour = self.colours[((fraction * self.colours.len() as f32) as usize).min(self.colours.len() - 1)];
        if self.picture != Picture::Contours {
            return colour;
        }
        let ink = raster.contour_cover(column, row);
        rgb([colour.0, colour.1, colour.2].map(|channel| mix(f32::from(channel), 15.0, ink) as u8))
    }
}

/// Positions on a colour scale, row by row from the bottom.
pub struct Raster {
    width: usize,
    fractions: Vec<f32>,
}

impl Raster {
    /// A bin without a value has no say in a pixel.
    fn new(slice: &Slice, bins: &[f32], interpolate: bool) -> Self {
        let [columns, rows] = [0, 1].map(|side| taps(&slice.places[side], slice.pixels[side] as usize, interpolate));
        let mix = |from: f32, to: f32, weight| {
            if from.is_nan() || to.is_nan() { from.max(to) } else { mix(from, to, weight) }
        };
        let mut fractions = Vec::with_capacity(columns.len() * rows.len());
        for &(below, above, up) in &rows {
            let [below, above] = [below, above].map(|row| &bins[row * slice.bins[0]..][..slice.bins[0]]);
            fractions.extend(columns.iter().map(|&(left, right, across)| {
                mix(mix(below[left], below[right], across), mix(above[left], above[right], across), up)
            }));
        }
        Self { width: columns.len(), fractions }
    }

    pub fn of_bodies(slice: &Slice) -> Self {
        Self::new(slice, &slice.spans().map(|span| span.high as f32).collect::<Vec<_>>(), true)
    }

    /// A pixel of the bodies, over one of the gas. They have a dark outline.
    pub fn over(&self, gas: RGBColor, column: usize, row: usize) -> RGBColor {
        let is_solid = |column: usize, row: usize| {
            self.fractions.get(row * self.width + column.min(self.width - 1)).is_none_or(|&solidity| solidity > 0.5)
        };
        let around =
            [(column + 1, row), (column.saturating_sub(1), row), (column, row + 1), (column, row.saturating_sub(1))];
        match is_solid(column, row) {
            true if around.into_iter().all(|(column, row)| is_solid(column, row)) => NO_VALUE,
            true => OUTLINE,
            false => gas,
        }
    }

    /// The colour bar itself.
    pub fn ramp([width, height]: [i32; 2]) -> Self {
        let fractions = (0..width * height).map(|pixel| ((pixel / width) as f32 + 0.5) / height as f32).collect();
        Self { width: width as usize, fractions }
    }

    /// How much of a pixel the nearest contour covers. Working by pixels bounds the cost, however
    /// noisy the field is.
    fn contour_cover(&self, column: usize, row: usize) -> f32 {
        let (last_column, last_row) = (self.width - 1, self.fractions.len() / self.width - 1);
        let level = |column: usize, row: usize| {
            self.fractions[row.min(last_row) * self.width + column.min(last_column)] * CONTOUR_LEVELS as f32
        };
        let across = level(column + 1, row) - level(column.saturating_sub(1), row);
        let up = level(column, row + 1) - level(column, row.saturating_sub(1));
        let levels_per_pixel = 0.5 * (across * across + up * up).sqrt();
        // Contours lie at half levels, so that none runs through the least or greatest plateau.
        let distance = (level(column, row).fract() - 0.5).abs() / levels_per_pixel;
        if distance < 1.0 { 1.0 - distance } else { 0.0 }
    }
}

/// For each pixel, the bins on either side of it and the weight of the second.
fn taps(places: &[f64], pixels: usize, interpolate: bool) -> Vec<(usize, usize, f32)> {
    let tap = |pixel: usize| {
        let share = (pixel as f64 + 0.5) / pixels as f64;
        let below = places.partition_point(|&place| place <= share).saturating_sub(1);
        let beyond =
            places.get(below + 1).map_or(0.0, |next| ((share - places[below]) / (next - places[below])).max(0.0));
        let place = below as f64 + beyond;
        let place = if interpolate { place } else { place.round() };
        (place.floor() as usize, place.ceil() as usize, place.fract() as f32)
    };
    (0..pixels).map(tap).collect()
}

fn nearly_largest(slices: &[Slice]) -> f64 {
    let mut sizes: Vec<f64> =
        slices.iter().flat_map(Slice::spans).map(|span| span.middle().abs()).filter(|size| !size.is_nan()).collect();
    if sizes.is_empty() {
        return 0.0;
    }
    let place = ((1.0 - SATURATED_SHARE) * sizes.len() as f64) as usize;
    *sizes.select_nth_unstable_by(place, f64::total_cmp).1
}

/// The full order is pale, so that the cells which fell below it stand out.
fn order_colour(used: usize, full: usize) -> RGBColor {
    let reached = (used - 3) as f64 / (full - 3) as f64;
    if used == full { RGBColor(244, 244, 240) } else { pick(colorous::INFERNO, 0.15 + 0.95 * reached.min(0.8)) }
}

fn pick(gradient: Gradient, at: f64) -> RGBColor {
    rgb(gradient.eval_continuous(at).into_array())
}

fn rgb([red, green, blue]: [u8; 3]) -> RGBColor {
    RGBColor(red, green, blue)
}

fn mix(from: f32, to: f32, weight: f32) -> f32 {
    from + weight * (to - from)
}
