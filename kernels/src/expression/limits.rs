//! How large a formula may be.

/// Characters in one formula.
pub const MAX_LENGTH: usize = 20_000;
/// Levels of brackets, calls, signs and powers.
pub const MAX_NESTING: usize = 100;
/// Distinct numbers and operations, once constants are written out.
pub const MAX_OPERATIONS: usize = 4096;
