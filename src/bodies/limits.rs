//! Limits on the size of a body and of its file.

/// Every rank holds each body whole.
pub const MOST_TRIANGLES: usize = 1_000_000;
pub const FILE_BYTES: u64 = 300 << 20;
/// Products of a few coordinates below this do not overflow.
pub const LARGEST: f64 = 1e50;
