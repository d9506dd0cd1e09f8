//! A file of points, as the blocks of them that blank lines and text set apart.

use super::block::PointBlock;
use super::columns::{HeaderColumns, fields};
use super::limits::MOST_TRIANGLES;
use super::separators::is_nines;
use super::text::{decode, number};
use super::vector::{diagonal, hull_of};
use super::{Doubt, ShapeError};
use crate::expression::printable;
use std::collections::BTreeMap;

/// A column is constant if it varies by less than this share of the outline's size.
const FLAT: f64 = 1e-6;
/// Airfoil plotters list these after the surface.
const OTHER_CURVES: [&str; 3] = ["camber line", "chord line", "mean line"];

/// What a file holds.
pub struct Contents {
    pub blocks: Vec<PointBlock>,
    /// The first line that was skipped though it has numbers, among the titles and after them.
    pub skipped_title: Option<usize>,
    pub skipped_note: Option<usize>,
}

fn has_digit(text: &str) -> bool {
    text.contains(|character: char| character.is_ascii_digit())
}

fn starts_like_number(field: &str) -> bool {
    field.trim_start_matches(['-', '+', '.']).starts_with(|first: char| first.is_ascii_digit())
}

struct Line<'a> {
    number: usize,
    text: &'a str,
    /// Of what comes before any comment.
    fields: Vec<&'a str>,
    /// Two or three of those, if it is a point.
    coordinates: Option<Vec<&'a str>>,
}

impl Line<'_> {
    fn numbers(&self) -> impl Iterator<Item = &str> {
        self.fields.iter().copied().filter(|field| number(field).is_some())
    }

    fn filled(&self) -> usize {
        self.fields.iter().filter(|field| !field.is_empty()).count()
    }

    fn has_only_numbers(&self) -> bool {
        self.numbers().count() == self.filled()
    }

    fn is_number(&self, place: usize) -> bool {
        self.fields.get(place).is_some_and(|field| number(field).is_some())
    }

    fn starts_like_number(&self) -> bool {
        self.fields.first().is_some_and(|field| starts_like_number(field))
    }

    /// Whether it has figures and no word. That is no note, even if it cannot be read.
    fn is_figures(&self) -> bool {
        let has_only = |field: &str, marks: &str| {
            field.chars().all(|c| c.is_ascii_digit() || c.is_whitespace() || marks.contains(c))
        };
        let is_figure = |field: &&str| has_only(field, "+-.,;:*") || has_digit(field) && has_only(field, "+-.,eEdD");
        self.fields.iter().any(|field| has_digit(field)) && self.fields.iter().all(is_figure)
    }

    /// Whether it looks like a row of coordinates, sound or not, rather than like a count or a name.
    fn is_row(&self) -> bool {
        let is_numeric =
            self.is_figures() || self.filled() > 1 && self.fields.iter().all(|field| starts_like_number(field));
        is_numeric && (self.has_fraction() || self.filled() > 1)
    }

    fn has_fraction(&self) -> bool {
        self.fields.iter().any(|field| field.contains(['.', ',']))
    }

    fn may_hold_point(&self) -> bool {
        self.fields.iter().filter(|field| has_digit(field)).count() > 1
            || self.starts_like_number() && !self.has_only_numbers()
    }

    /// Whether it starts with a field in quotes, and has others without.
    fn has_label(&self) -> bool {
        self.text.trim_start().starts_with('"') && self.text.matches('"').count() < 2 * self.fields.len()
    }

    /// DesignModeler's rows start with the numbers of a group and a point, and point 0 closes the group.
    fn closes_group_of(&self, point: &Self) -> bool {
        point.coordinates.is_some() && point.fields.len() > 3 && self.fields == [point.fields[0], "0"]
    }

    fn fault(&self) -> ShapeError {
        let (line, text) = (self.number, printable(self.text.trim()));
        let mut bare = self.fields.iter().map(|field| field.trim_end_matches(char::is_alphabetic));
        let has_units = bare.all(|field| number(field).is_some()) && !self.has_only_numbers();
        if has_units { ShapeError::Units { line, text } } else { ShapeError::NotPoint { line, text } }
    }

    /// Whether it is more like a faulty copy of the point `other` than like a note.
    fn resembles(&self, other: &Self) -> bool {
        let has_digits = self.fields.iter().all(|field| has_digit(field));
        let is_table_row = !other.has_only_numbers() && self.numbers().count() > 0;
        self.is_number(0) && (self.is_number(1) || self.fields.len() <= other.fields.len())
            || self.fields.len() == other.fields.len() && (has_digits || is_table_row)
    }
}

/// A spreadsheet's errors start with `#` too, but right after a separator.
fn without_comment(line: &str) -> &str {
    let mut befores = line.match_indices(['#', '!']).map(|(at, _)| &line[..at]);
    befores.find(|before| !before.ends_with([',', ';'])).unwrap_or(line)
}

/// Without the rows of NACA's tables that have dots in place of an ordinate.
fn lines(text: &str) -> Result<Vec<Line<'_>>, ShapeError> {
    if text.contains('\0') {
        return Err(ShapeError::NotText);
    } else if text.lines().nth(MOST_TRIANGLES).is_some() {
        return Err(ShapeError::TooManyLines);
    }
    let line = |(text, number)| Line { number, text, fields: fields(without_comment(text)), coordinates: None };
    let has_no_ordinate =
        |line: &Line| matches!(line.fields[..], [_, dots] if dots.len() > 1 && dots.trim_matches('.').is_empty());
    Ok(text.lines().zip(1..).map(line).filter(|line| !has_no_ordinate(line)).collect())
}

/// Fills in the coordinates: by the last header, or else from the lines that have the usual count of numbers.
/// Returns how many lines are titles: those up to the first header, or else before the first point.
fn find_points(lines: &mut [Line]) -> Result<usize, ShapeError> {
    let mut counts = BTreeMap::new();
    for line in lines.iter().filter(|line| line.filled() > 1 && line.has_only_numbers()) {
        *counts.entry(line.filled()).or_insert(0) += 1;
    }
    let usual = counts.into_iter().rev().max_by_key(|&(_, lines)| lines).map_or(2, |(count, _)| count);
    let (mut columns, mut text_start, mut titles) = (None, 0, None);
    for row in 0..lines.len() {
        if lines[row].numbers().count() < 2 {
            continue;
        }
        if row > 0 && lines[row].closes_group_of(&lines[row - 1]) {
            lines[row].fields.clear();
            continue;
        }
        // The first row under a header may be faulty.
        for sample in lines[row..].iter().take(2) {
            for header in text_start..row {
                if let Some(named) =
                    HeaderColumns::named(lines[header].text, lines[header].number, &sample.fields, sample.has_label())?
                {
                    (columns, titles) = (Some(named), titles.or(Some(lines[header].number)));
                }
            }
        }
        text_start = row + 1;
        let line = &mut lines[row];
        let numbers: Vec<_> = line.fields.iter().copied().filter(|field| !field.is_empty()).collect();
        line.coordinates = match (columns, &numbers[..]) {
            (Some(columns), _) => columns.coordinates(&line.fields),
            _ if !line.has_only_numbers() => None,
            (_, [_, _]) => Some(numbers),
            (_, [_, _, z]) if usual == 3 || number(z) == Some(0.0) => Some(numbers),
            _ if numbers.len() == usual => return Err(ShapeError::UnnamedColumns { line: line.number, count: usual }),
            _ => None,
        };
        titles = titles.or(line.coordinates.as_ref().map(|_| line.number - 1));
    }
    Ok(titles.unwrap_or(0))
}

/// A faulty point must not pass for a note. Among the `titles` it may well be one, unless more like it follow.
/// A count may head any block.
fn check_text(lines: &[Line], titles: usize, doubts: &mut Vec<Doubt>) -> Result<(), ShapeError> {
    let point_at = |row: usize| lines.get(row).filter(|line| line.coordinates.is_some());
    for (row, line) in lines.iter().enumerate().filter(|(_, line)| line.coordinates.is_none() && line.filled() > 0) {
        let neighbours = [row.checked_sub(1).and_then(point_at), point_at(row + 1)];
        let is_between = neighbours.iter().all(Option::is_some);
        let is_faulty = line.is_figures()
            || neighbours.iter().flatten().any(|point| line.resembles(point))
            || is_between && (line.is_number(0) || line.numbers().count() > 1);
        let following = || (row + 1..).map_while(point_at).count();
        if line.filled() == 1 && line.fields[0].parse().is_ok_and(|count: usize| count > 1 && count == following()) {
            continue;
        }
        let is_like = |next: &Line| next.coordinates.is_none() && next.is_row() && next.filled() == line.filled();
        let starts_run = line.is_row() && lines.get(row + 1).is_some_and(is_like);
        let has_coordinate =
            line.is_row() && line.has_fraction() || line.numbers().any(|field| field.contains(['.', ',']));
        if is_faulty && line.number > titles || starts_run {
            return Err(line.fault());
        } else if is_faulty && !line.has_only_numbers() && has_coordinate {
            doubts.push(Doubt::Title { line: line.number, text: printable(line.text.trim()) });
        }
    }
    Ok(())
}

/// With both, a comma may well stand between thousands.
fn check_decimal_marks(lines: &[Line]) -> Result<(), ShapeError> {
    let first_with =
        |mark| lines.iter().find(|line| line.coordinates.iter().flatten().any(|field| field.contains(mark)));
    match [',', '.'].map(first_with) {
        [Some(comma), Some(point)] => Err(ShapeError::MixedMarks { comma: comma.number, point: point.number }),
        _ => Ok(()),
    }
}

fn values<'a>(line: &'a Line) -> impl Iterator<Item = f64> + 'a {
    line.coordinates.iter().flatten().filter_map(|field| number(field))
}

/// NACA's tables put some ordinates in brackets. Spreadsheets may do so in place of a minus sign.
fn check_brackets(lines: &[Line]) -> Result<(), ShapeError> {
    let has_brackets =
        |line: &&Line| line.coordinates.iter().flatten().any(|field| line.text.contains(&format!("({field})")));
    match lines.iter().find(has_brackets) {
        Some(line) if lines.iter().flat_map(values).all(|value| value >= 0.0) => Err(ShapeError::Brackets(line.number)),
        _ => Ok(()),
    }
}

/// Of three coordinates, the two that vary. Lines with fewer, as of counts, have no say.
fn plane<'a>(lines: impl Iterator<Item = &'a Line<'a>>) -> Result<[usize; 2], ShapeError> {
    let hull = hull_of(lines.filter_map(|line| values(line).collect::<Vec<_>>().try_into().ok()));
    let is_constant = |axis: usize| hull[1][axis] - hull[0][axis] <= FLAT * diagonal(hull);
    let planes = [(2, [0, 1]), (1, [0, 2]), (0, [1, 2])];
    planes.into_iter().find(|&(normal, _)| is_constant(normal)).map(|found| found.1).ok_or(ShapeError::NotPlane)
}

pub fn blocks(bytes: &[u8], doubts: &mut Vec<Doubt>) -> Result<Contents, ShapeError> {
    let text = decode(bytes);
    let mut lines = lines(&text)?;
    let has_point = |line: &Line| line.coordinates.is_some();
    let titles = find_points(&mut lines)?;
    // Some transfers put a blank line after every line.
    if !lines.windows(2).any(|pair| pair.iter().all(has_point)) {
        lines.retain(|line| line.filled() > 0);
    }
    check_text(&lines, titles, doubts)?;
    check_brackets(&lines)?;
    check_decimal_marks(&lines)?;
    // A separator need not lie in the outline's plane.
    let is_separator = |line: &Line| matches!(values(line).collect::<Vec<_>>()[..], [x, y, _] if is_nines([x, y]));
    let plane = plane(lines.iter().filter(|line| !is_separator(line)))?;
    let point = |line: &Line| match values(line).collect::<Vec<_>>()[..] {
        [x, y] => [x, y],
        [x, y, _] if is_separator(line) => [x, y],
        ref all => plane.map(|axis| all[axis]),
    };
    let (mut blocks, mut is_other_curve) = (Vec::<PointBlock>::new(), false);
    for same in lines.chunk_by(|a, b| has_point(a) == has_point(b)) {
        if has_point(&same[0]) {
            let (points, lines) = same.iter().map(|line| (point(line), line.number)).unzip();
            blocks.extend((!is_other_curve).then_some(PointBlock { points, lines }));
        } else if same.iter().any(|line| line.filled() > 0) {
            // One line of numbers amid the titles is a title too.
            if matches!(&blocks[..], [only] if only.points.len() == 1) {
                blocks.clear();
            }
            let is_label = |line: &Line| matches!(line.fields[..].join(" ").to_lowercase().trim_end_matches(':'), label if OTHER_CURVES.contains(&label));
            is_other_curve = !blocks.is_empty() && same.iter().any(is_label);
        }
    }
    let skipped = || lines.iter().filter(|line| !has_point(line) && line.may_hold_point()).map(|line| line.number);
    let skipped_title = skipped().find(|&line| line <= titles);
    Ok(Contents { blocks, skipped_title, skipped_note: skipped().find(|&line| line > titles) })
}
