//! TOML as a tree in which each value knows its line or flag.

use super::error::{CaseError, Origin, Place, Problem};
use super::{limits, syntax};
use std::path::Path;
use std::sync::Arc;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

/// A value and where it was written.
#[derive(Clone, Debug, Default)]
pub struct At<T> {
    pub value: T,
    pub place: Place,
}

pub type Node = At<Value>;

#[derive(Clone, Debug)]
pub enum Value {
    Whole(i64),
    Real(f64),
    Boolean(bool),
    Text(String),
    List(Vec<Node>),
    /// In the order written.
    Table(Vec<(String, Node)>),
}

impl<T> At<T> {
    pub fn error(&self, problem: Problem) -> CaseError {
        self.place.error(problem)
    }
}

impl Node {
    /// Empty unless it is a table.
    pub fn entries(&self) -> &[(String, Node)] {
        if let Value::Table(entries) = &self.value { entries } else { &[] }
    }
}

pub fn parse(text: &str, path: &Path) -> Result<Node, CaseError> {
    let file: Arc<Path> = path.into();
    let line_ends: Vec<usize> = text.match_indices('\n').map(|(offset, _)| offset).collect();
    let origin = |offset: usize| Origin::Line(file.clone(), line_ends.partition_point(|&end| end < offset) + 1);
    match DeTable::parse(text) {
        Ok(table) => convert(&DeValue::Table(table.into_inner()), Place::file(path), &origin, 0),
        Err(error) => {
            let start = error.span().map_or(0, |span| span.start);
            let offset = (0..=start).rev().find(|&offset| text.is_char_boundary(offset)).unwrap_or(0);
            Err(syntax::error(text, offset, origin(offset), error.message()))
        }
    }
}

/// The value of a `--set`: TOML, or else text.
pub fn parse_value(text: &str, place: Place) -> Result<Node, CaseError> {
    match DeValue::parse(text) {
        Ok(value) => convert(value.get_ref(), place.clone(), &|_| place.origin.clone(), 0),
        Err(_) => Ok(At { value: Value::Text(text.to_owned()), place }),
    }
}

fn convert(value: &DeValue, place: Place, origin: &dyn Fn(usize) -> Origin, depth: usize) -> Result<Node, CaseError> {
    let entries = value.as_array().map(|list| list.len()).or(value.as_table().map(|table| table.len())).unwrap_or(0);
    if entries > limits::ENTRIES {
        return Err(place.error(Problem::TooManyEntries(entries)));
    }
    if depth > limits::DEPTH {
        return Err(place.error(Problem::TooDeep));
    }
    let child = |name: &str, offset: usize, value: &Spanned<DeValue>| {
        convert(value.get_ref(), Place { origin: origin(offset), ..place.child(name) }, origin, depth + 1)
    };
    let real = |digits: &str| digits.parse().map_or_else(|_| Value::Text(digits.to_owned()), Value::Real);
    let value = match value {
        DeValue::Integer(whole) => {
            i64::from_str_radix(whole.as_str(), whole.radix()).map_or_else(|_| real(&whole.to_string()), Value::Whole)
        }
        DeValue::Float(number) => real(number.as_str()),
        DeValue::Boolean(truth) => Value::Boolean(*truth),
        DeValue::String(text) => Value::Text(text.to_string()),
        // An unquoted duration, such as 01:30:00, reads as a time of day.
        DeValue::Datetime(time) => Value::Text(time.to_string()),
        DeValue::Array(list) => {
            let items = list.iter().enumerate().map(|(index, item)| child(&index.to_string(), item.span().start, item));
            Value::List(items.collect::<Result<_, _>>()?)
        }
        DeValue::Table(table) => {
            let mut pairs: Vec<_> = table.iter().collect();
            pairs.sort_by_key(|(key, _)| key.span().start);
            let entries = pairs
                .into_iter()
                .map(|(key, value)| Ok((key.get_ref().to_string(), child(key.get_ref(), key.span().start, value)?)));
            Value::Table(entries.collect::<Result<_, CaseError>>()?)
        }
    };
    Ok(At { value, place })
}
