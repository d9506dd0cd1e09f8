//! The fields of a line in a file of points, and which of them hold the coordinates.

use super::ShapeError;
use super::text::number;
use crate::grid::AXES;

/// What tells one surface's columns from another's, as in `y_lower` and `yl`.
const SURFACES: [&str; 20] = [
    "upper", "lower", "up", "low", "lo", "u", "l", "top", "bottom", "bot", "suction", "ss", "ps", "inner", "outer",
    "intrados", "extrados", "flap", "slat", "side",
];

/// Splits `line` at each `separator` that is not in quotes.
fn split(line: &str, separator: char) -> impl Iterator<Item = &str> {
    let mut is_quoted = false;
    line.split(move |character| {
        is_quoted ^= character == '"';
        character == separator && !is_quoted
    })
}

/// Without the quotes or brackets around it.
fn bare(field: &str) -> &str {
    field.trim_matches(|character: char| character.is_whitespace() || "\"'()[]{}".contains(character))
}

/// In Fortran's columns of fixed width, a sign may follow the number before it at once. Dates and names have no decimal points.
fn fixed_width_fields(line: &str) -> Option<Vec<&str>> {
    let mut fields = Vec::new();
    for word in line.split_whitespace() {
        let follows_number = |&at: &usize| word[..at].ends_with(|last: char| last.is_ascii_digit() || last == '.');
        let mut start = 0;
        for end in word.match_indices(['-', '+']).map(|found| found.0).filter(follows_number).chain([word.len()]) {
            let field = &word[start..end];
            if number(field).is_none() || field.contains(',') || field != word && !field.contains('.') {
                return None;
            }
            fields.push(field);
            start = end;
        }
    }
    Some(fields)
}

/// Semicolons, bars, tabs, commas or spaces part them. A comma is a decimal mark where something else parts the numbers.
pub fn fields(line: &str) -> Vec<&str> {
    if let Some(fields) = fixed_width_fields(line).filter(|fields| fields.len() > line.split_whitespace().count()) {
        return fields;
    }
    let words = || line.split_whitespace();
    let has_decimal_commas = words().count() > 1
        && words().all(|word| !word.starts_with(',') && !word.ends_with(',') && number(word).is_some());
    let is_used = |&separator: &char| match separator {
        ',' if has_decimal_commas => false,
        '\t' if line.contains(",\t") || line.contains("\t,") => false,
        _ => split(line.trim(), separator).nth(1).is_some(),
    };
    let mut fields: Vec<_> = match [';', '|', '\t', ','].into_iter().find(is_used) {
        Some(separator) => split(line, separator).map(bare).collect(),
        None => words().map(bare).filter(|word| !word.is_empty()).collect(),
    };
    // Spaces and tabs may be mixed between numbers.
    if fields.iter().flat_map(|field| field.split_whitespace()).all(|word| number(word).is_some())
        && fields.iter().any(|field| field.contains(char::is_whitespace))
    {
        fields = fields.into_iter().flat_map(str::split_whitespace).collect();
    }
    while fields.pop_if(|field| field.is_empty()).is_some() {}
    fields
}

/// In lower case, and without the units in brackets.
fn without_units(header: &str) -> String {
    let mut depth = 0;
    let is_outside = |character: &char| {
        depth += i32::from("([".contains(*character));
        let is_outside = depth <= 0;
        depth -= i32::from(")]".contains(*character));
        is_outside
    };
    header.to_lowercase().chars().filter(is_outside).collect()
}

/// Whether `name` has the axis's letter as a word, or is ParaView's or Tecplot's name for it.
fn mentions(name: &str, axis: usize) -> bool {
    let words: Vec<_> = name.split(|character: char| !character.is_alphanumeric()).collect();
    words.iter().any(|word| word.trim_start_matches("coordinate") == AXES[axis])
        || words == ["points", &axis.to_string()]
}

/// Whether `name` is that of the axis on some surface, such as `y_lower`, `yl` or `y2`. `normal_y` is not.
fn is_of_surface(name: &str, axis: usize) -> bool {
    let is_surface = |word: &str| SURFACES.contains(&word) || word.parse::<u8>().is_ok();
    let mut words = name.split(|character: char| !character.is_alphanumeric());
    let joins_both = |word: &str| word.strip_prefix(AXES[axis]).is_some_and(is_surface);
    let is_ordinate = axis == 1 && ["upper", "lower"].contains(&name);
    // `y_u` is an upper surface, but `u_y` is a velocity.
    let is_surface_word = |word: &str| is_surface(word) && (word.len() > 1 || name.starts_with(AXES[axis]));
    is_ordinate || words.clone().any(joins_both) || mentions(name, axis) && words.any(is_surface_word)
}

/// What a header says.
#[derive(Clone, Copy)]
pub struct HeaderColumns {
    /// Of x, y and z. If it has x and z alone, z stands for y.
    pub places: [Option<usize>; 3],
    count: usize,
}

impl HeaderColumns {
    /// None unless `text` names the columns of `row`, the next line with numbers. R gives no name to a column of labels,
    /// with which a row starts if it `has_label`.
    pub fn named(text: &str, line: usize, row: &[&str], has_label: bool) -> Result<Option<Self>, ShapeError> {
        let text = without_units(text.trim_start_matches(['#', '%', '!']));
        // Tecplot starts with `VARIABLES =`.
        let mut names = fields(text.split_once('=').map_or(&text, |parts| parts.1));
        if has_label && row.len() == names.len() + 1 {
            names.insert(0, "");
        }
        let candidates = [0, 1, 2].map(|axis| {
            let with = |test: &dyn Fn(&str) -> bool| (0..names.len()).filter(|&k| test(names[k])).collect::<Vec<_>>();
            let exact = with(&|name| name == AXES[axis]);
            if exact.is_empty() { with(&|name| mentions(name, axis)) } else { exact }
        });
        let [x, y, z] = candidates.each_ref().map(|places| places.first().copied());
        let columns = Self { places: if y.is_some() { [x, y, z] } else { [x, z, None] }, count: names.len() };
        if x == columns.places[1] || columns.coordinates(row).is_none() {
            return Ok(None);
        }
        let is_repeated = |&axis: &usize| match candidates[axis][..] {
            [] => false,
            [own] => (0..names.len()).any(|other| other != own && is_of_surface(names[other], axis)),
            _ => true,
        };
        match (0..3).find(is_repeated) {
            Some(axis) if row.len() > 2 => Err(ShapeError::RepeatedColumn { line, axis: AXES[axis] }),
            _ => Ok(Some(columns)),
        }
    }

    /// The fields of x, y and any z, if `row` has numbers there.
    pub fn coordinates<'a>(&self, row: &[&'a str]) -> Option<Vec<&'a str>> {
        let [x, y, z] = self.places.map(|place| row.get(place?).copied().filter(|field| number(field).is_some()));
        (row.len() <= self.count).then_some([x?, y?].into_iter().chain(z).collect())
    }
}
