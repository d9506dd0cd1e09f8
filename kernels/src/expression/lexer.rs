//! Splits a formula into numbers, names and symbols.

use super::error::{ExpressionError, Mistake, printable, typographic};
use super::limits::MAX_LENGTH;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Number(f64),
    Name,
    /// In its one standard spelling.
    Symbol(&'static str),
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    /// In bytes.
    pub offset: usize,
}

/// Longer symbols come before their prefixes.
const SYMBOLS: [&str; 19] =
    ["**", "&&", "||", "<=", ">=", "==", "!=", "<", ">", "!", "+", "-", "*", "/", "%", "^", "(", ")", ","];

pub fn tokens(text: &str) -> Result<Vec<Token<'_>>, ExpressionError> {
    let length = text.chars().count();
    if length > MAX_LENGTH {
        return Err(ExpressionError::new(Mistake::TooLong(length), text, 0));
    }
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    loop {
        let offset = text.len() - rest.len();
        let (kind, length) = first_token(rest).map_err(|mistake| ExpressionError::new(mistake, text, offset))?;
        tokens.push(Token { kind, text: &rest[..length], offset });
        if kind == Kind::End {
            return Ok(tokens);
        }
        rest = rest[length..].trim_start();
    }
}

/// The variables and constants that a formula mentions; none if it cannot be split.
pub fn names_in(text: &str) -> Vec<&str> {
    let tokens = tokens(text).unwrap_or_default();
    let is_value = |pair: &&[Token]| pair[0].kind == Kind::Name && pair[1].kind != Kind::Symbol("(");
    tokens.windows(2).filter(is_value).map(|pair| pair[0].text).collect()
}

fn first_token(text: &str) -> Result<(Kind, usize), Mistake> {
    let Some(first) = text.chars().next() else { return Ok((Kind::End, 0)) };
    if first.is_ascii_digit() || first == '.' {
        let digits = &text[..number_length(text)];
        let value = digits.replace(['d', 'D'], "e").parse().map_err(|_| Mistake::Number(printable(digits)))?;
        return Ok((Kind::Number(value), digits.len()));
    }
    if first.is_alphabetic() || first == '_' {
        let in_name = |next: char| (next.is_alphanumeric() || next == '_') && typographic(next).is_none();
        let length = text.find(|next| !in_name(next)).unwrap_or(text.len());
        let word = [("and", "&&"), ("or", "||"), ("not", "!")]
            .into_iter()
            .find(|(word, _)| word.eq_ignore_ascii_case(&text[..length]));
        return Ok((word.map_or(Kind::Name, |(_, symbol)| Kind::Symbol(symbol)), length));
    }
    match SYMBOLS.into_iter().find(|symbol| text.starts_with(symbol)) {
        Some("**") => Ok((Kind::Symbol("^"), 2)),
        Some(symbol) => Ok((Kind::Symbol(symbol), symbol.len())),
        None if first == '=' => Err(Mistake::Assignment),
        None => Err(typographic(first).map_or(Mistake::Character(first), Mistake::Typographic)),
    }
}

/// Takes Fortran's `1d-3` as well as `1e-3`.
fn number_length(text: &str) -> usize {
    let digits = |text: &str| text.bytes().take_while(|byte| byte.is_ascii_digit() || *byte == b'.').count();
    let mantissa = digits(text);
    let Some(signed) = text[mantissa..].strip_prefix(['e', 'E', 'd', 'D']) else { return mantissa };
    let exponent = signed.strip_prefix(['+', '-']).unwrap_or(signed);
    match digits(exponent) {
        0 => mantissa,
        length => text.len() - exponent.len() + length,
    }
}
