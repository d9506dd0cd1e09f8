//! Ranges, ticks and number formats that stay readable at any magnitude.

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use std::ops::{Range, RangeInclusive};

/// Differences below this share of a value are round-off, and are not shown.
pub const ROUND_OFF: f64 = 1e-13;

/// The least and the greatest of some numbers. NaN is ignored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span {
    pub low: f64,
    pub high: f64,
}

impl Span {
    const EMPTY: Self = Self { low: f64::INFINITY, high: f64::NEG_INFINITY };

    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let finite = values.into_iter().filter(|value| value.is_finite());
        finite.fold(Self::EMPTY, |span, value| Self { low: span.low.min(value), high: span.high.max(value) })
    }

    pub fn middle(self) -> f64 {
        0.5 * self.low + 0.5 * self.high
    }

    pub fn magnitude(self) -> f64 {
        self.low.abs().max(self.high.abs())
    }

    /// Where `value` lies, from 0 at `low` to 1 at `high`.
    pub fn fraction(self, value: f64) -> f64 {
        (value - self.low) / (self.high - self.low)
    }

    pub fn at(self, fraction: f64) -> f64 {
        self.low + fraction * (self.high - self.low)
    }

    /// The same, unless it is empty, constant, or too near the limits of f64 to divide up.
    pub fn drawable(self) -> Self {
        if self.low > self.high || self.magnitude() < 1e-280 {
            return Self { low: -1.0, high: 1.0 };
        }
        let [low, high] = [self.low, self.high].map(|end| end.clamp(-1e300, 1e300));
        let margin = if high - low > ROUND_OFF * low.abs() { 0.0 } else { 0.1 * low.abs() };
        Self { low: low - margin, high: high + margin }
    }
}

/// An axis whose labels show (value − offset) / 10^exponent.
#[derive(Clone, Debug)]
pub struct Axis {
    pub span: Span,
    /// The name, with the offset and factor if there are any.
    pub title: String,
    ticks: Vec<(f64, String)>,
}

impl Axis {
    /// Has at most `intervals` gaps between its ticks, if that leaves it two ticks.
    pub fn new(name: &str, span: Span, intervals: i32) -> Self {
        let span = span.drawable();
        let width = span.high - span.low;
        let (step, step_decade) = tick_step(span, intervals);

        let mut title = name.to_string();
        let mut offset = 0.0;
        if width < 1e-3 * span.magnitude() {
            let digits = decade(span.magnitude()) - decade(width);
            offset = rounded(span.middle(), digits);
            title += &format!(" {} {}", if offset < 0.0 { '+' } else { '−' }, number(offset.abs(), digits));
        }
        let shown = Span { low: span.low - offset, high: span.high - offset };
        let exponent = Some(decade(shown.magnitude())).filter(|decade| !(-2..5).contains(decade)).unwrap_or(0);
        if exponent != 0 {
            title += &format!("  (×{})", power_text(exponent));
        }

        let decimals = (exponent - step_decade).max(0) as usize;
        let tick = |value: f64| (offset + value, format!("{:.decimals$}", value / power(exponent)).replace('-', "−"));
        Self { span, title, ticks: multiples(shown, step).map(|multiple| tick(multiple as f64 * step)).collect() }
    }

    /// Equal bands, one for each label.
    pub fn bands(name: &str, labels: impl IntoIterator<Item = String>) -> Self {
        let ticks: Vec<_> = labels.into_iter().enumerate().map(|(band, label)| (band as f64 + 0.5, label)).collect();
        Self { span: Span { low: 0.0, high: ticks.len() as f64 }, title: name.to_string(), ticks }
    }

    /// Drops ticks until they are `gap` apart, as a share of the axis.
    pub fn thinned(mut self, gap: f64) -> Self {
        let (span, mut free_from) = (self.span, f64::NEG_INFINITY);
        self.ticks.retain(|(value, _)| {
            let is_clear = span.fraction(*value) >= free_from;
            if is_clear {
                free_from = span.fraction(*value) + gap;
            }
            is_clear
        });
        self
    }

    pub fn labels(&self) -> impl Iterator<Item = &str> {
        self.ticks.iter().map(|(_, label)| label.as_str())
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        from + (self.span.fraction(*value).clamp(0.0, 1.0) * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let wanted = !hint.weight().allow_light_points();
        self.ticks.iter().filter(|_| wanted).map(|(value, _)| *value).collect()
    }

    fn range(&self) -> Range<f64> {
        self.span.low..self.span.high
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        self.ticks.iter().find(|(tick, _)| tick == value).map(|(_, label)| label.clone()).unwrap_or_default()
    }
}

/// 1, 2 or 5 times a power of ten, and the exponent of that power.
fn tick_step(span: Span, intervals: i32) -> (f64, i32) {
    let least = (span.high - span.low) / f64::from(intervals);
    let decades = decade(least) - 1..=decade(least) + 1;
    let steps = decades.flat_map(|decade| [1.0, 2.0, 5.0].map(|digit| (digit * power(decade), decade)));
    let too_fine = |step: f64| step < 0.999 * least;
    let has_two_ticks = |step: f64| multiples(span, step).nth(1).is_some();
    let coarser =
        |kept: (f64, i32), next: (f64, i32)| if too_fine(kept.0) && has_two_ticks(next.0) { next } else { kept };
    steps.reduce(coarser).unwrap_or((least, 0))
}

fn multiples(span: Span, step: f64) -> RangeInclusive<i64> {
    (span.low / step - 1e-6).ceil() as i64..=(span.high / step + 1e-6).floor() as i64
}

/// With at most `digits` significant digits: 0.25, −1200, 1.5×10⁻⁷.
pub fn number(value: f64, digits: i32) -> String {
    let value = rounded(value, digits);
    let text = match format!("{value:e}").split_once('e').map(|(mantissa, exponent)| (mantissa, exponent.parse())) {
        Some((mantissa, Ok(exponent))) if !(-3..6).contains(&exponent) => {
            format!("{mantissa}×{}", power_text(exponent))
        }
        _ => (value + 0.0).to_string(),
    };
    text.replace('-', "−")
}

fn rounded(value: f64, digits: i32) -> f64 {
    format!("{value:.*e}", (digits - 1).max(0) as usize).parse().unwrap_or(value)
}

fn decade(value: f64) -> i32 {
    value.log10().floor() as i32
}

fn power(exponent: i32) -> f64 {
    10f64.powi(exponent)
}

fn power_text(exponent: i32) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |character: char| character.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
    format!("10{}", exponent.to_string().chars().map(raise).collect::<String>())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(low: f64, high: f64) -> String {
        let axis = Axis::new("p", Span { low, high }, 5);
        format!("{}: {}", axis.title, axis.labels().collect::<Vec<_>>().join(" "))
    }

    #[test]
    fn labels_take_out_a_common_factor_and_offset() {
        assert_eq!(shown(-0.5, 0.5), "p: −0.4 −0.2 0.0 0.2 0.4");
        assert_eq!(shown(0.0, 4e-7), "p  (×10⁻⁷): 0 1 2 3 4");
        assert_eq!(shown(101324.5, 101325.4), "p − 101325: −0.4 −0.2 0.0 0.2 0.4");
        assert_eq!(shown(2.0, 2.0), "p: 1.8 1.9 2.0 2.1 2.2");
    }

    #[test]
    fn a_short_axis_still_shows_its_scale() {
        let axis = Axis::new("x", Span { low: -0.125, high: 0.125 }, 2);
        assert!(axis.labels().eq(["−0.1", "0.0", "0.1"]));
        assert!(axis.thinned(0.5).labels().eq(["−0.1", "0.1"]));
    }

    #[test]
    fn any_span_gets_a_few_short_distinct_labels() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..5000 {
            let low = (random.f64() - 0.5) * power(random.i32(-320..309));
            let high = low + low.abs() * random.f64() * power(random.i32(-18..6));
            let axis = Axis::new("p", Span::of([low, high]), 6);
            let labels: Vec<_> = axis.labels().collect();
            assert!((2..=7).contains(&labels.len()), "{axis:?}");
            assert!(labels.windows(2).all(|pair| pair[0] != pair[1] && pair[0].chars().count() <= 9), "{axis:?}");
        }
    }

    #[test]
    fn numbers_are_rounded_and_raised() {
        let texts = [0.1 + 0.2, -0.0, -1234.56, 1.5e-7, 2e30].map(|value| number(value, 4));
        assert_eq!(texts, ["0.3", "0", "−1235", "1.5×10⁻⁷", "2×10³⁰"]);
    }
}
