//! From a file, as editors really save it, to plain text.

use super::error::{CaseError, Place, Problem};
use super::limits::FILE_BYTES;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// The bytes of a case file. It stops just past the size limit, so an endless file is harmless.
pub fn read(path: &Path) -> Result<Vec<u8>, CaseError> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(FILE_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|cause| Place::file(path).error(Problem::Unreadable(cause.to_string())))?;
    Ok(bytes)
}

pub fn decode(bytes: &[u8], path: &Path) -> Result<String, CaseError> {
    if bytes.len() > FILE_BYTES {
        return Err(Place::file(path).error(Problem::FileTooLarge));
    }
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    let mut text = String::new();
    if encoding == UTF_8 {
        // What is not UTF-8 comes from a legacy code page. Which one hardly matters in a comment.
        for chunk in bytes[mark..].utf8_chunks() {
            text += chunk.valid();
            text += &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
        }
    } else {
        text += &encoding.decode_without_bom_handling(&bytes[mark..]).0;
    }
    if text.contains('\0') {
        return Err(Place::file(path).error(Problem::NotText));
    }
    const DOS_END_OF_FILE: char = '\x1a';
    Ok(text.trim_start_matches('\u{feff}').trim_end_matches(DOS_END_OF_FILE).replace("\r\n", "\n").replace('\r', "\n"))
}
