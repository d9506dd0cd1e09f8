//! Formulas in position, time and the state, as a physicist writes them.
//!
//! The solver needs more of a formula than its value: its derivative in time, bounds on it over a
//! cell, and its values on vector lanes. Expression crates such as `exmex` and `fasteval` do not
//! give all three, and each needs the tree, so the small parser is our own.
//!
//! An [`Expression`] is a flat list of distinct operations, each after its operands. So nothing but
//! the parser recurses, and a constant that is used twice is stored once.

mod batch;
mod derivative;
mod error;
mod formula;
mod graph;
mod interval;
mod lattice;
mod lexer;
mod limits;
mod node;
mod operation;
mod parser;
mod structure;
#[cfg(test)]
mod tests;
mod variable;

pub use batch::Batch;
pub use error::{ExpressionError, Suggestion, printable, typographic};
pub use formula::Expression;
pub use interval::Interval;
pub use lattice::Lattice;
pub use lexer::names_in;
pub use limits::{MAX_LENGTH, MAX_NESTING, MAX_OPERATIONS};
pub use operation::holds;
pub use parser::{Names, is_name};
pub use variable::Variable;
