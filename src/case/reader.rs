//! Reads typed values from the document. Unlike `serde`, it keeps each value's place for the checks
//! that follow, and words its own errors.

use super::document::{At, Node, Value};
use super::error::{CaseError, Problem};
use crate::expression::{Suggestion, printable, typographic};
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Serialize, Serializer};
use std::borrow::Cow;
use std::collections::BTreeMap;

pub trait Read: Sized {
    fn read(node: &Node) -> Result<Self, CaseError>;

    /// The value of a key that is left out, if it may be.
    fn absent() -> Option<Self> {
        None
    }
}

/// Declares a table of the case file. Its doc comments become the schema and the reference page.
macro_rules! table {
    ($(#[$meta:meta])* $name:ident { $($(#[doc = $doc:literal])* $field:ident: $type:ty,)* }) => {
        $(#[$meta])*
        #[derive(serde::Serialize, schemars::JsonSchema)]
        #[serde(deny_unknown_fields)]
        #[allow(non_snake_case, reason = "`Y` is a key")]
        #[schemars(extend("x-order" = [$($crate::case::reader::key(stringify!($field))),*]))]
        pub struct $name {
            $($(#[doc = $doc])* pub $field: $type,)*
        }

        impl $crate::case::reader::Read for $name {
            fn read(node: &$crate::case::document::Node) -> Result<Self, $crate::case::error::CaseError> {
                use $crate::case::reader::{check_keys, field, key};
                check_keys(node, &[$(key(stringify!($field))),*])?;
                Ok(Self { $($field: field(node, key(stringify!($field)), concat!($($doc),*))?,)* })
            }
        }
    };
}

/// Declares a set of words, each with its other spellings. They are read in any case.
macro_rules! choice {
    ($(#[$meta:meta])* $name:ident { $($variant:ident = $word:literal $(| $alias:literal)*,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name {
            $($variant,)*
        }

        impl $name {
            const WORDS: &[(&str, Self)] = &[$(($word, Self::$variant), $(($alias, Self::$variant),)*)*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $word,)*
                }
            }
        }

        impl $crate::case::reader::Read for $name {
            fn read(node: &$crate::case::document::Node) -> Result<Self, $crate::case::error::CaseError> {
                $crate::case::reader::word(node, Self::WORDS)
            }
        }

        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.serialize_str(self.name())
            }
        }

        impl schemars::JsonSchema for $name {
            fn schema_name() -> std::borrow::Cow<'static, str> {
                stringify!($name).into()
            }

            fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
                let words: Vec<&str> = Self::WORDS.iter().map(|(word, _)| *word).collect();
                $crate::case::reader::one_of_words(&words)
            }
        }
    };
}

pub(super) use {choice, table};

/// A field's name, without the prefix that a Rust keyword needs.
pub fn key(identifier: &str) -> &str {
    identifier.trim_start_matches("r#")
}

pub fn check_keys(table: &Node, known: &[&'static str]) -> Result<(), CaseError> {
    let Value::Table(entries) = &table.value else { return Err(wrong_type(table, "a table")) };
    let Some((name, node)) = entries.iter().find(|(name, _)| !known.contains(&name.as_str())) else { return Ok(()) };
    Err(node.error(Problem::UnknownKey { name: name.clone(), known: known.to_vec() }))
}

pub fn field<T: Read>(table: &Node, name: &str, description: &str) -> Result<T, CaseError> {
    match table.entries().iter().find(|(key, _)| key == name) {
        Some((_, node)) => T::read(node),
        None => T::absent().ok_or_else(|| {
            table.place.child(name).error(Problem::Missing(format!("add {}", in_sentence(description))))
        }),
    }
}

/// A description without its capital and its full stop.
fn in_sentence(description: &str) -> String {
    let mut rest = description.trim().trim_end_matches('.').chars();
    rest.next().into_iter().flat_map(char::to_lowercase).chain(rest).collect()
}

pub fn word<T: Copy>(node: &Node, words: &[(&str, T)]) -> Result<T, CaseError> {
    let Value::Text(text) = &node.value else { return Err(wrong_type(node, "a word in quotes")) };
    let normal = |word: &str| word.trim().to_lowercase().replace([' ', '-'], "_");
    words.iter().find(|(word, _)| normal(word) == normal(text)).map(|&(_, value)| value).ok_or_else(|| {
        node.error(text.chars().find_map(typographic).map_or_else(
            || Problem::UnknownValue(printable(text), Suggestion::new(text, words.iter().map(|(word, _)| *word))),
            Problem::Typographic,
        ))
    })
}

/// What [`word`] takes. An editor completes from the list, and the pattern admits the other spellings.
pub fn one_of_words(words: &[&str]) -> Schema {
    let pattern = format!(r"^\s*({})\s*$", in_any_spelling(words));
    json_schema!({ "anyOf": [{ "type": "string", "enum": words }, { "type": "string", "pattern": pattern }] })
}

/// Alternatives in a pattern. JSON Schema has no flag for ignoring case.
pub fn in_any_spelling(words: &[&str]) -> String {
    let spellings = |character: char| match character {
        '-' | '_' => "[-_ ]".to_owned(),
        'a'..='z' => format!("[{character}{}]", character.to_ascii_uppercase()),
        _ => character.to_string(),
    };
    words.iter().map(|word| word.chars().map(spellings).collect::<String>()).collect::<Vec<_>>().join("|")
}

pub fn wrong_type(node: &Node, expected: &'static str) -> CaseError {
    let found = match &node.value {
        Value::Whole(whole) => format!("the number {whole}"),
        Value::Real(real) => format!("the number {real:?}"),
        Value::Boolean(truth) => truth.to_string(),
        Value::Text(text) => format!("the text \"{}\"", printable(text)),
        Value::List(_) => "a list".to_owned(),
        Value::Table(_) => "a table".to_owned(),
    };
    node.error(Problem::WrongType { expected, found })
}

/// A number, or an expression in a string.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(untagged)]
pub enum Formula {
    Whole(i64),
    Real(f64),
    Text(String),
}

/// The value of a key that takes one formula.
pub type Real = At<Formula>;
/// The value of a key that takes a list of formulas.
pub type Reals = At<List<Formula>>;

impl Read for Formula {
    fn read(node: &Node) -> Result<Self, CaseError> {
        match &node.value {
            Value::Whole(whole) => Ok(Self::Whole(*whole)),
            Value::Real(real) => Ok(Self::Real(*real)),
            Value::Text(text) => Ok(Self::Text(text.clone())),
            _ => Err(wrong_type(node, "a number or an expression in quotes")),
        }
    }
}

impl Read for bool {
    fn read(node: &Node) -> Result<Self, CaseError> {
        let truth = match &node.value {
            Value::Boolean(truth) => Some(*truth),
            Value::Text(text) => text.to_lowercase().parse().ok(),
            _ => None,
        };
        truth.ok_or_else(|| wrong_type(node, "true or false"))
    }
}

impl Read for String {
    fn read(node: &Node) -> Result<Self, CaseError> {
        match &node.value {
            Value::Text(text) => Ok(text.clone()),
            Value::Whole(whole) => Ok(whole.to_string()),
            Value::Real(real) => Ok(format!("{real:?}")),
            _ => Err(wrong_type(node, "text in quotes")),
        }
    }
}

impl<T: Read> Read for Option<T> {
    fn read(node: &Node) -> Result<Self, CaseError> {
        T::read(node).map(Some)
    }

    fn absent() -> Option<Self> {
        Some(None)
    }
}

impl<T: Read> Read for BTreeMap<String, T> {
    fn read(node: &Node) -> Result<Self, CaseError> {
        let Value::Table(entries) = &node.value else { return Err(wrong_type(node, "a table")) };
        entries.iter().map(|(name, node)| Ok((name.clone(), T::read(node)?))).collect()
    }
}

impl<T: Read> Read for At<T> {
    fn read(node: &Node) -> Result<Self, CaseError> {
        Ok(Self { value: T::read(node)?, place: node.place.clone() })
    }
}

impl<T: Serialize> Serialize for At<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.value.serialize(serializer)
    }
}

impl<T: JsonSchema> JsonSchema for At<T> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        T::schema_name()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        generator.subschema_for::<T>()
    }
}

/// A list, or one value that stands for a list of one.
pub struct List<T> {
    pub items: Vec<At<T>>,
    is_bare: bool,
}

impl<T: Read> Read for List<T> {
    fn read(node: &Node) -> Result<Self, CaseError> {
        match &node.value {
            Value::List(items) => {
                Ok(Self { items: items.iter().map(At::read).collect::<Result<_, _>>()?, is_bare: false })
            }
            // A flag's value that is not valid TOML arrives as text.
            Value::Text(text) if node.place.flag().is_some() && text.starts_with(['[', '{']) => Err(wrong_type(
                node,
                "valid TOML (inside brackets, a word or expression needs quotes that the shell keeps: 'grid.x=[0,\"2*pi\"]')",
            )),
            _ => Ok(Self { items: vec![At::read(node)?], is_bare: true }),
        }
    }
}

impl<T: Serialize> Serialize for List<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.is_bare { self.items[0].serialize(serializer) } else { self.items.serialize(serializer) }
    }
}

impl<T: JsonSchema> JsonSchema for List<T> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        format!("ListOf{}", T::schema_name()).into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let item = generator.subschema_for::<T>();
        json_schema!({ "anyOf": [item, { "type": "array", "items": item }] })
    }
}
