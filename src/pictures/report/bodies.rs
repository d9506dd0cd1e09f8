//! The report's charts of the forces on bodies, and of the pressure on their surfaces.

use super::files::if_present;
use super::history::{TimeSeries, chart, charts_over_time, curves};
use super::html::{escaped, table};
use crate::failure::Failure;
use crate::output::{FORCES, newest_surface};
use crate::pictures::axis::number;
use crate::pictures::lines::{COLOURS, Curve, Style};
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

/// Of bodies and sides with charts, and of the points in a chart of pressures.
const MOST_CHARTED: usize = 8;
const MOST_POINTS: usize = 4000;

/// Gives `take` the header, and the name and the numbers of each whole row. The name is in the column `named`, and counts as NaN.
fn read_rows(path: &Path, named: usize, mut take: impl FnMut(&[&str], &str, &[f64])) -> Result<(), Failure> {
    let Some(file) = if_present(path, File::open(path))? else { return Ok(()) };
    let mut lines = BufReader::new(file).lines().map_while(Result::ok);
    let header = lines.next().unwrap_or_default();
    let header: Vec<_> = header.split(',').collect();
    for line in lines {
        let words: Vec<_> = line.split(',').collect();
        let Some(commas) = words.len().checked_sub(header.len()).filter(|_| named < header.len()) else { continue };
        let name = words[named..=named + commas].join(",");
        let name = name
            .strip_prefix('"')
            .and_then(|name| name.strip_suffix('"'))
            .map_or(name.clone(), |name| name.replace("\"\"", "\""));
        let numbers =
            words[..named].iter().chain(&["NaN"]).chain(&words[named + commas + 1..]).map(|word| word.parse());
        if let Ok(numbers) = numbers.collect::<Result<Vec<f64>, _>>() {
            take(&header, &name, &numbers);
        }
    }
    Ok(())
}

/// The entry of `name`, in the order in which the names first came.
fn entry<'a, T>(list: &'a mut Vec<(String, T)>, name: &str, new: impl FnOnce() -> T) -> &'a mut T {
    let place = list.iter().position(|known| known.0 == name).unwrap_or_else(|| {
        list.push((name.to_owned(), new()));
        list.len() - 1
    });
    &mut list[place].1
}

pub fn forces(folder: &Path) -> Result<String, Failure> {
    const NAME: usize = 2;
    let mut bodies = Vec::new();
    read_rows(&folder.join(FORCES), NAME, |header, name, row| {
        let columns: &mut Vec<TimeSeries> =
            entry(&mut bodies, name, || header[NAME + 1..].iter().map(|name| TimeSeries::new(name)).collect());
        columns.iter_mut().zip(&row[NAME + 1..]).for_each(|(column, &value)| column.push((row[1], value)));
    })?;
    let labels: Vec<_> = bodies.iter().take(1).flat_map(|(_, columns)| columns.iter().map(TimeSeries::label)).collect();
    let last = |(name, columns): &(String, Vec<TimeSeries>)| {
        [name.clone()].into_iter().chain(columns.iter().map(|column| number(column.last.1, 6))).collect()
    };
    let headings: Vec<_> = ["At the end"].into_iter().chain(labels.iter().map(String::as_str)).collect();
    let mut markup = table(&headings, bodies.iter().map(last));
    for (name, columns) in bodies.iter().take(MOST_CHARTED) {
        let of_kind = |kind: &'static str| {
            (
                kind,
                curves(
                    columns.iter().filter(|column| column.name.starts_with(kind) && !column.is_zero()),
                    |_, value| value,
                ),
            )
        };
        markup +=
            &format!("<h3>{}</h3>\n{}", escaped(name), charts_over_time(["force", "moment", "heat"].map(of_kind))?);
    }
    Ok(markup)
}

/// Of the newest table. A surface is drawn along x, unless it has no extent there.
pub fn pressures(folder: &Path) -> Result<String, Failure> {
    let (Some(path), mut surfaces) = (newest_surface(folder)?, Vec::new()) else { return Ok(String::new()) };
    read_rows(&path, 0, |header, name, row| {
        let points: &mut Vec<[f64; 3]> = entry(&mut surfaces, name, Vec::new);
        points.extend(
            header
                .iter()
                .position(|&column| column == "p")
                .filter(|_| header.contains(&"y"))
                .map(|p| [row[1], row[2], row[p]]),
        );
    })?;
    let mut markup = String::new();
    for (name, rows) in surfaces.iter().filter(|(_, rows)| !rows.is_empty()).take(MOST_CHARTED) {
        let axis = usize::from(rows.iter().all(|row| row[0] == rows[0][0]));
        let points = rows.iter().step_by(rows.len().div_ceil(MOST_POINTS)).map(|row| (row[axis], row[2])).collect();
        let curve = Curve { name: "pressure".into(), points, colour: COLOURS[0], style: Style::Scatter };
        markup += &format!(
            "<h3>{}</h3>\n<div class=\"charts\">\n{}</div>",
            escaped(name),
            chart(["x", "y"][axis], "surface pressure", vec![curve])?
        );
    }
    Ok(markup)
}
