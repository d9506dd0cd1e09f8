//! Why a job ends badly: one message and the exit code that goes with it.

use std::fmt::Display;
use std::io::Write;
use std::path::Path;

/// The discriminant is the program's exit code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    BadInput = 2,
    Solution = 3,
    File = 4,
    /// A panic.
    Bug = 101,
}

impl Kind {
    pub const ALL: [Self; 4] = [Self::BadInput, Self::Solution, Self::File, Self::Bug];
}

/// An error in its final form, which can be sent to other ranks.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{message}")]
pub struct Failure {
    pub kind: Kind,
    pub message: String,
}

impl Failure {
    pub fn new(kind: Kind, message: impl Display) -> Self {
        Self { kind, message: message.to_string() }
    }

    pub fn bad_input(message: impl Display) -> Self {
        Self::new(Kind::BadInput, message)
    }

    /// Reads as "cannot `action` `path`: `cause`".
    pub fn file(action: &str, path: &Path, cause: impl Display) -> Self {
        Self::new(Kind::File, format_args!("cannot {action} {}: {cause}", path.display()))
    }

    pub fn exit_code(&self) -> u8 {
        self.kind as u8
    }

    pub fn print(&self) {
        // One write, so that a launcher cannot split it. If it fails, the exit code still tells.
        let _ = std::io::stderr().write_all(format!("error: {}\n", self.message.trim_end()).as_bytes());
    }
}
