//! The report's charts of `history.csv`, which is read in bounded memory.

use super::files::if_present;
use super::html::{png_address, table};
use crate::case::HISTORY_COLUMNS;
use crate::expression::is_name;
use crate::failure::{Failure, Kind};
use crate::pictures::axis::{Span, number};
use crate::pictures::lines::{COLOURS, Curve, LineChart, Style};
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

const CHART_SIZE: [i32; 2] = [660, 290];
const MOST_BUCKETS: usize = 1024;

pub type Sample = (f64, f64);

/// A column against time. Each bucket of rows keeps its lowest and highest point, so spikes stay.
pub struct TimeSeries {
    pub name: String,
    first: Sample,
    pub last: Sample,
    buckets: Vec<[Sample; 2]>,
    rows: usize,
    rows_per_bucket: usize,
}

impl TimeSeries {
    pub fn new(name: &str) -> Self {
        Self { name: name.into(), first: (0.0, 0.0), last: (0.0, 0.0), buckets: vec![], rows: 0, rows_per_bucket: 1 }
    }

    pub fn push(&mut self, point: Sample) {
        let merged = |a: [Sample; 2], b: [Sample; 2]| {
            [if b[0].1 < a[0].1 { b[0] } else { a[0] }, if b[1].1 > a[1].1 { b[1] } else { a[1] }]
        };
        if self.rows == MOST_BUCKETS * self.rows_per_bucket {
            self.buckets = self.buckets.chunks(2).map(|pair| merged(pair[0], pair[1])).collect();
            self.rows_per_bucket *= 2;
        }
        match self.buckets.get_mut(self.rows / self.rows_per_bucket) {
            Some(bucket) => *bucket = merged(*bucket, [point; 2]),
            None => self.buckets.push([point; 2]),
        }
        if self.rows == 0 {
            self.first = point;
        }
        self.last = point;
        self.rows += 1;
    }

    fn points(&self) -> Vec<Sample> {
        let mut points = [&[self.first], self.buckets.as_flattened(), &[self.last]].concat();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        points.dedup();
        points
    }

    fn span(&self) -> Span {
        Span::of(self.buckets.as_flattened().iter().map(|point| point.1))
    }

    pub fn is_zero(&self) -> bool {
        self.span().magnitude() == 0.0
    }

    pub fn label(&self) -> String {
        self.name.replace('_', " ")
    }
}

#[derive(Default)]
pub struct HistoryColumns {
    columns: Vec<TimeSeries>,
}

impl HistoryColumns {
    pub fn read(path: &Path) -> Result<Self, Failure> {
        let Some(file) = if_present(path, File::open(path))? else { return Ok(Self::default()) };
        Self::parse(BufReader::new(file)).map_err(|error| Failure::file("read", path, error))
    }

    /// Skips what is not a whole row, such as the last line of a killed run.
    fn parse(mut text: impl BufRead) -> std::io::Result<Self> {
        let mut line = String::new();
        text.read_line(&mut line)?;
        let mut columns: Vec<_> = line.trim_end().split(',').map(TimeSeries::new).collect();
        let Some(time) = columns.iter().position(|column| column.name == "time") else { return Ok(Self::default()) };
        loop {
            line.clear();
            text.read_line(&mut line)?;
            if !line.ends_with('\n') {
                return Ok(Self { columns });
            }
            let row: Vec<f64> = line.trim_end().split(',').map_while(|text| text.parse().ok()).collect();
            if row.len() == columns.len() {
                // The first row follows no step, and has no dt.
                let filled = columns
                    .iter_mut()
                    .zip(&row)
                    .filter(|(column, value)| value.is_finite() && (column.name != "dt" || **value > 0.0));
                filled.for_each(|(column, &value)| column.push((row[time], value)));
            }
        }
    }

    fn named(&self, names: &[&str]) -> Vec<&TimeSeries> {
        self.columns.iter().filter(|column| column.rows > 0 && names.contains(&column.name.as_str())).collect()
    }

    pub fn histories(&self) -> Result<String, Failure> {
        let labels = [
            ("kinetic_energy", "kinetic energy"),
            ("enstrophy", "enstrophy"),
            ("min_rho", "least density"),
            ("min_p", "least pressure"),
            ("dt", "time step"),
        ];
        let own = self
            .columns
            .iter()
            .map(|column| column.name.as_str())
            .filter(|name| !HISTORY_COLUMNS.contains(name) && is_name(name));
        charts_over_time(labels.into_iter().chain(own.map(|name| (name, name))).map(|(name, label)| {
            let columns = self.named(&[name]).into_iter().filter(|column| !column.is_zero());
            (label, curves(columns, |_, value| value))
        }))
    }

    pub fn conservation(&self) -> Result<String, Failure> {
        let positive = self.named(&["mass", "energy"]);
        let momenta = self.named(&["momentum_x", "momentum_y", "momentum_z"]);
        if positive.is_empty() {
            return Ok(String::new());
        }
        let row = |column: &TimeSeries, is_positive: bool| {
            let (start, end) = (column.first.1, column.last.1);
            let relative = if is_positive { number((end - start) / start, 3) } else { String::new() };
            vec![column.label(), number(start, 10), number(end, 10), number(end - start, 3), relative]
        };
        let rows = positive.iter().map(|column| row(column, true));
        let rows = rows.chain(momenta.iter().map(|column| row(column, false)));
        let totals = table(&["Total", "Start", "End", "Change", "Relative change"], rows);
        let changes = charts_over_time([
            ("relative change", curves(positive, |column, value| (value - column.first.1) / column.first.1)),
            ("momentum change", curves(momenta, |column, value| value - column.first.1)),
        ])?;
        Ok(format!("<p>Totals change by round-off, and by what boundaries and sources add.</p>\n{totals}{changes}"))
    }

    pub fn repairs(&self) -> Result<String, Failure> {
        charts_over_time(super::summary::REPAIR_COUNTERS.map(|(name, label)| {
            (label, curves(self.named(&[name]).into_iter().filter(|column| !column.is_zero()), |_, value| value))
        }))
    }
}

pub fn curves<'a>(
    columns: impl IntoIterator<Item = &'a TimeSeries>,
    shown: impl Fn(&TimeSeries, f64) -> f64,
) -> Vec<Curve> {
    let curve = |(column, colour): (&TimeSeries, _)| {
        let points = column.points().into_iter().map(|(time, value)| (time, shown(column, value))).collect();
        Curve { name: column.label(), points, colour, style: Style::Line }
    };
    columns.into_iter().zip(COLOURS).map(curve).collect()
}

/// One for each label that has curves.
pub fn charts_over_time<'a>(labelled: impl IntoIterator<Item = (&'a str, Vec<Curve>)>) -> Result<String, Failure> {
    let charts =
        labelled.into_iter().filter(|(_, curves)| !curves.is_empty()).map(|(label, curves)| chart("t", label, curves));
    let images = charts.collect::<Result<String, _>>()?;
    Ok(if images.is_empty() { images } else { format!("<div class=\"charts\">\n{images}</div>") })
}

pub fn chart(across: &str, label: &str, curves: Vec<Curve>) -> Result<String, Failure> {
    let failed = |error: &dyn std::error::Error| Failure::new(Kind::Bug, format_args!("cannot draw a chart: {error}"));
    let span = Span::of(curves.iter().flat_map(|curve| &curve.points).map(|point| point.0));
    let chart = LineChart { heading: None, size: CHART_SIZE, across: (across, span), up: label, curves };
    let png = chart.draw().map_err(|error| failed(&error))?.png(&[]).map_err(|error| failed(&error))?;
    Ok(format!("<img alt=\"{label} against {across}\" src=\"{}\">\n", png_address(&png)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_history_keeps_its_ends_and_spikes_in_few_points() {
        let value = |step: i32| if step == 77_777 { -9.0 } else { f64::from(step % 10) };
        let rows: String = (0..100_003).map(|step| format!("{step},{}\n", value(step))).collect();
        let history = HistoryColumns::parse(format!("time,mass\n{rows}100003,1").as_bytes()).unwrap();
        let points = history.named(&["mass"])[0].points();
        assert!(points.len() <= 2 * MOST_BUCKETS + 2 && points.contains(&(77_777.0, -9.0)));
        assert_eq!((points[0], points[points.len() - 1]), ((0.0, 0.0), (100_002.0, 2.0)));
    }
}
