//! Opening the files that a report draws on.

use crate::failure::Failure;
use std::io::ErrorKind;
use std::path::Path;

/// A run that is under way, or was killed, lacks some files. The report then lacks their sections.
pub fn if_present<T>(path: &Path, opened: std::io::Result<T>) -> Result<Option<T>, Failure> {
    match opened {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        opened => opened.map(Some).map_err(|error| Failure::file("read", path, error)),
    }
}
