//! What can be wrong with a formula, and helpers for wording any mistake in a user's text.

use super::limits::{MAX_LENGTH, MAX_NESTING, MAX_OPERATIONS};
use std::fmt;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Mistake {
    #[error("the expression has {0} characters; the limit is {MAX_LENGTH}")]
    TooLong(usize),
    #[error("the expression is nested more than {MAX_NESTING} levels deep")]
    TooDeep,
    #[error("with its constants written out, the expression has more than {MAX_OPERATIONS} operations")]
    TooLarge,
    #[error("unexpected character {0:?}")]
    Character(char),
    #[error("{0}")]
    Typographic(&'static str),
    #[error("`{0}` is not a number")]
    Number(String),
    #[error("this looks like a decimal comma; write a decimal point, as in 1.4 (a list needs square brackets)")]
    DecimalComma,
    #[error("`=` does not compare; write `==`, `<=` or `>=`")]
    Assignment,
    #[error("a number, a name or `(` is missing here")]
    MissingValue,
    #[error("an operator is missing before `{0}`; a product needs `*`")]
    MissingOperator(String),
    #[error("unexpected `{0}`")]
    Unexpected(String),
    #[error("this `(` is never closed; add `)`")]
    Unclosed,
    #[error("unknown name `{0}`; {1}")]
    UnknownName(String, Suggestion),
    #[error("unknown function `{0}`; {1}")]
    UnknownFunction(String, Suggestion),
    #[error("`{0}` is a function; write {0}(...)")]
    BareFunction(String),
    #[error("`{function}` takes {expected}, not {found}")]
    Arguments { function: String, expected: &'static str, found: usize },
    #[error("`noise` takes a fixed number as its seed, and serves only in [initial]")]
    MisplacedNoise,
    #[error("`{variable}` cannot be used here: {reason}")]
    Forbidden { variable: &'static str, reason: String },
    #[error("`{constant}` depends on `{variable}`, which cannot be used here: {reason}")]
    ForbiddenInConstant { constant: String, variable: &'static str, reason: String },
}

#[derive(Clone, Debug, PartialEq)]
pub struct ExpressionError {
    pub mistake: Mistake,
    /// In characters, from 1.
    pub column: usize,
    excerpt: String,
    caret: usize,
}

impl ExpressionError {
    /// A mistake at a byte `offset` of `text`.
    pub(super) fn new(mistake: Mistake, text: &str, offset: usize) -> Self {
        const CONTEXT: usize = 45;
        let before = text[..offset].chars().count();
        let skipped = before.saturating_sub(CONTEXT);
        let excerpt = text.chars().skip(skipped).take(2 * CONTEXT).map(visible).collect();
        Self { mistake, column: before + 1, excerpt, caret: before - skipped }
    }
}

impl fmt::Display for ExpressionError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { mistake, column, excerpt, caret } = self;
        write!(f, "{mistake}\n    {excerpt}\n    {:caret$}^ column {column}", "")
    }
}

impl std::error::Error for ExpressionError {}

/// The likely fix for an unknown word.
#[derive(Clone, Debug, PartialEq)]
pub enum Suggestion {
    Nearest(String),
    AnyOf(Vec<String>),
}

impl Suggestion {
    pub fn new<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        let word = printable(word).to_lowercase();
        let known: Vec<String> = known.into_iter().map(printable).collect();
        let closeness = |candidate: &String| {
            let candidate = candidate.to_lowercase();
            let edits = strsim::osa_distance(&word, &candidate);
            let (shorter, longer) = (word.len().min(candidate.len()), word.len().max(candidate.len()));
            let is_part = shorter >= 3 && (word.contains(&candidate) || candidate.contains(&word));
            (edits <= (longer + 1) / 3 || is_part).then_some(edits)
        };
        match known.iter().filter_map(|candidate| Some((closeness(candidate)?, candidate))).min_by_key(|pair| pair.0) {
            Some((_, nearest)) => Self::Nearest(nearest.clone()),
            None => Self::AnyOf(known),
        }
    }
}

impl fmt::Display for Suggestion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 50;
        match self {
            Self::Nearest(word) => write!(f, "did you mean `{word}`?"),
            Self::AnyOf(words) if words.len() > SHOWN => write!(f, "use one of {}, ...", words[..SHOWN].join(", ")),
            Self::AnyOf(words) => write!(f, "use one of {}", words.join(", ")),
        }
    }
}

fn visible(character: char) -> char {
    if character.is_control() { ' ' } else { character }
}

/// A user's text, made short and safe to quote in one line of a message.
pub fn printable(text: &str) -> String {
    const LONGEST: usize = 120;
    let rest = if text.chars().nth(LONGEST).is_some() { "..." } else { "" };
    text.chars().take(LONGEST).map(visible).chain(rest.chars()).collect()
}

/// Advice on a character that word processors and web pages put in place of a plain one.
pub fn typographic(character: char) -> Option<&'static str> {
    match character {
        '“' | '”' | '„' | '‘' | '’' | '‚' | '«' | '»' => {
            Some("typographic quotes are not quotes here; write straight ones, as in \"gks\"")
        }
        '−' | '–' | '—' | '‐' | '‑' => Some("a typographic dash is not a minus sign; write `-`"),
        '×' | '·' | '⋅' => Some("a typographic times sign is not an operator; write `*`"),
        '²' | '³' => Some("a superscript is not a power; write `^2` or `^3`"),
        '≤' | '≥' | '≠' => Some("a typographic sign does not compare; write `<=`, `>=` or `!=`"),
        '\u{a0}' | '\u{2009}' | '\u{202f}' | '\u{3000}' | '\u{200b}' | '\u{feff}' => {
            Some("there is a non-breaking or invisible space here; retype it as a plain space")
        }
        _ => None,
    }
}
