//! Words a TOML syntax error, and names its usual causes.

use super::error::{CaseError, Origin, Place, Problem};
use crate::expression::{printable, typographic};

/// The parser's `message` about byte `offset` of `text`.
pub fn error(text: &str, offset: usize, origin: Origin, message: &str) -> CaseError {
    let start = text[..offset].rfind('\n').map_or(0, |end| end + 1);
    let line = text[start..].lines().next().unwrap_or_default();
    let key = key_of_line(&text[..start], line);
    let caret = text[start..offset].chars().count();
    let skipped = caret.saturating_sub(80);
    let message = advice(line, offset - start, message)
        .unwrap_or_else(|| format!("this is not valid TOML: {}", printable(message)));
    let line = printable(&line.chars().skip(skipped).collect::<String>());
    Place { origin, key }.error(Problem::Syntax { message, line, caret: caret - skipped })
}

/// The key that a line assigns to, under the last table header `before` it; empty if it has none.
fn key_of_line(before: &str, line: &str) -> String {
    let is_key =
        |text: &&str| !text.is_empty() && text.chars().all(|next| next.is_alphanumeric() || "_-.".contains(next));
    let Some(key) = line.split_once('=').map(|(key, _)| key.trim()).filter(is_key) else { return String::new() };
    let mut headers = before.lines().filter(|line| line.starts_with('[')).filter_map(|line| line.split(']').next());
    let table = headers.next_back().map(|header| header.trim_start_matches('[').trim()).filter(is_key);
    printable(&table.map_or(key.to_owned(), |table| format!("{table}.{key}")))
}

/// The likely cause of an error at byte `column` of `line`.
fn advice(line: &str, column: usize, message: &str) -> Option<String> {
    let code = line[column..].find('#').map_or(line, |comment| &line[..column + comment]);
    // Every other piece between quotes lies outside a string.
    let unquoted: String = code.split('"').step_by(2).collect();
    let is_unclosed = code.matches('"').count() % 2 == 1;
    if let Some(advice) = if is_unclosed { code } else { &unquoted }.chars().find_map(typographic) {
        return Some(advice.to_owned());
    }
    if let Some(number) = unquoted.split('=').skip(1).find_map(with_decimal_point) {
        return Some(format!("this looks like a decimal comma; write {number} (a list needs square brackets)"));
    }
    if message.contains("duplicate") {
        return Some("this is given twice; keep one (a list of entries needs double brackets: [[initial]])".to_owned());
    }
    if ["//", "!", "%", ";"].iter().any(|mark| code.trim_start().starts_with(mark)) {
        return Some("a comment starts with #".to_owned());
    }
    if code.starts_with("```") {
        return Some("this is a Markdown fence, not part of the case; remove it".to_owned());
    }
    let (key, value) = code.split_once('=')?;
    if column <= key.len() {
        return None;
    }
    if key.contains('{') || value.trim_start().starts_with(['[', '{']) {
        let item = code[column..].split([',', ']', '}']).next()?.trim();
        let is_bare = !item.is_empty() && !item.contains(['"', '\'', '=', ' ']);
        return is_bare.then(|| advice_on_value(item)).flatten();
    }
    advice_on_value(value.trim())
}

/// The number that `text` starts with, mended, if it has a decimal comma.
fn with_decimal_point(text: &str) -> Option<String> {
    let digits = text.trim_start().split(|next: char| !next.is_ascii_digit() && !"+-,eE".contains(next)).next()?;
    let (whole, fraction) = digits.trim_end_matches(',').split_once(',')?;
    let number = format!("{whole}.{fraction}");
    number.parse::<f64>().is_ok().then(|| printable(&number))
}

/// For one value that TOML has refused.
fn advice_on_value(value: &str) -> Option<String> {
    let lower = value.to_lowercase();
    Some(match value.trim_end_matches([';', ',']).parse::<f64>() {
        Ok(number) => format!("TOML does not take this form of a number; write {number:?}"),
        _ if value.is_empty() => "the value is missing".to_owned(),
        _ if lower == "true" || lower == "false" => format!("write {lower}"),
        _ if value.starts_with('"') && value.contains('\\') => {
            "a backslash starts an escape; write / in a path, or use 'single quotes'".to_owned()
        }
        _ if value.contains(['"', '\'']) || value.contains(" = ") => return None,
        _ => format!("a word or an expression needs quotes; write \"{}\"", printable(value)),
    })
}
