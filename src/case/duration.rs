//! Spans of wall time, as people and SLURM write them.

use crate::expression::printable;
use std::time::Duration;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("`{0}` is not a duration; write 90s, 20m, 1.5h, 1h30m, 01:30:00 or 1-00:00:00, up to 100 years")]
pub struct BadDuration(String);

const MINUTE: f64 = 60.0;
const HOUR: f64 = 60.0 * MINUTE;
const DAY: f64 = 24.0 * HOUR;
/// Short enough to add to any clock.
const LONGEST: f64 = 36_525.0 * DAY;

/// A bare number is seconds.
pub fn parse_duration(text: &str) -> Result<Duration, BadDuration> {
    let compact: String = text.to_lowercase().split_whitespace().collect();
    let seconds = if compact.contains([':', '-']) { clock(&compact) } else { with_units(&compact) };
    seconds
        .filter(|&seconds| seconds <= LONGEST)
        .map(Duration::from_secs_f64)
        .ok_or_else(|| BadDuration(printable(text)))
}

fn is_numeric(character: char) -> bool {
    character.is_ascii_digit() || character == '.'
}

fn number(text: &str) -> Option<f64> {
    text.parse().ok().filter(|_| text.chars().all(is_numeric))
}

/// SLURM's forms: MM:SS, HH:MM:SS, D-HH, D-HH:MM and D-HH:MM:SS.
fn clock(text: &str) -> Option<f64> {
    let (days, time) = text.split_once('-').map_or((None, text), |(days, time)| (Some(days), time));
    let parts: Vec<f64> = time.split(':').map(number).collect::<Option<_>>()?;
    let units = match (days, parts.len()) {
        (None, 2) => &[MINUTE, 1.0][..],
        (_, ..=3) => &[HOUR, MINUTE, 1.0],
        _ => return None,
    };
    Some(days.map_or(Some(0.0), number)? * DAY + parts.iter().zip(units).map(|(part, unit)| part * unit).sum::<f64>())
}

fn with_units(text: &str) -> Option<f64> {
    if let Some(seconds) = number(text) {
        return Some(seconds);
    }
    let (mut rest, mut seconds) = (text, 0.0);
    loop {
        let (count, tail) = rest.split_at(rest.find(|next| !is_numeric(next))?);
        let (unit, tail) = tail.split_at(tail.find(is_numeric).unwrap_or(tail.len()));
        let unit = match unit {
            "ms" => 1e-3,
            "s" | "sec" | "second" | "seconds" => 1.0,
            "m" | "min" | "minute" | "minutes" => MINUTE,
            "h" | "hour" | "hours" => HOUR,
            "d" | "day" | "days" => DAY,
            _ => return None,
        };
        (rest, seconds) = (tail, seconds + number(count)? * unit);
        if rest.is_empty() {
            return Some(seconds);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_and_slurm_forms_are_read() {
        let forms = [("90s", 90), ("20M", 1200), ("1.5 h", 5400), ("1h30m", 5400), ("2d", 172_800), ("45", 45)];
        let slurm = [("01:30:00", 5400), ("10:30", 630), ("1-00:00:00", 86_400), ("1-2", 93_600), ("0-1:30", 5400)];
        for (text, seconds) in forms.into_iter().chain(slurm) {
            assert_eq!(parse_duration(text), Ok(Duration::from_secs(seconds)), "{text}");
        }
    }

    #[test]
    fn anything_else_is_refused() {
        for text in ["", "soon", "-5s", "5x", "1h30", "1,5h", "1:2:3:4", "1:", "inf", "nan", "1e3", "99999999d"] {
            assert!(parse_duration(text).is_err(), "{text}");
        }
    }
}
