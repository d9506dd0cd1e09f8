//! Small pieces of markup.

use base64::prelude::{BASE64_STANDARD, Engine};

pub fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// Nothing, if `body` is empty.
pub fn section(heading: &str, body: &str) -> String {
    if body.is_empty() { String::new() } else { format!("<section>\n<h2>{heading}</h2>\n{body}\n</section>\n") }
}

/// Of text, which is escaped here. Nothing, if there are no rows.
pub fn table(headings: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let cell = |text: &String| format!("<td>{}</td>", escaped(text));
    let body: String =
        rows.into_iter().map(|row| format!("<tr>{}</tr>\n", String::from_iter(row.iter().map(cell)))).collect();
    let head: String = headings.iter().map(|heading| format!("<th>{}</th>", escaped(heading))).collect();
    if body.is_empty() { body } else { format!("<table>\n<tr>{head}</tr>\n{body}</table>\n") }
}

pub fn png_address(png: &[u8]) -> String {
    format!("data:image/png;base64,{}", BASE64_STANDARD.encode(png))
}
