//! The text of a body's file, and the numbers in it.

use super::limits::LARGEST;
use crate::encoding;

/// With Unix line ends, and plain spaces and minus signs. DOS ends a file with Ctrl-Z, and some programs pad it with zeros.
pub fn decode(bytes: &[u8]) -> String {
    let (encoding, bytes) = encoding::detect(bytes);
    let text = match encoding.decode_without_bom_handling(bytes) {
        (_, true) if encoding == encoding_rs::UTF_8 => encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0,
        (text, _) => text,
    };
    let plain = |character| match character {
        '\r' => '\n',
        '\x1a' | '\u{a0}' | '\u{202f}' | '\u{feff}' | '\u{200b}' => ' ',
        '−' | '–' => '-',
        _ => character,
    };
    text.trim_end_matches('\0').split("\r\n").flat_map(|line| line.chars().map(plain).chain(['\n'])).collect()
}

/// It may have a decimal comma, or Fortran's `D` before its exponent.
pub fn number(word: &str) -> Option<f64> {
    let value = word.parse().or_else(|_| word.replace(',', ".").replace(['d', 'D'], "e").parse());
    value.ok().filter(|value: &f64| value.abs() < LARGEST)
}
