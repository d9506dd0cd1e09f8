//! One number, variable or operation of a formula.

use super::operation::{Binary, Unary};
use super::variable::Variable;

/// A node's place in its list.
pub type Id = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// The bits of an `f64`.
    Number(u64),
    Variable(Variable),
    Unary(Unary, Id),
    Binary(Binary, Id, Id),
    If(Id, Id, Id),
}

impl Node {
    pub fn number(value: f64) -> Self {
        Self::Number(value.to_bits())
    }

    pub fn as_number(self) -> Option<f64> {
        if let Self::Number(bits) = self { Some(f64::from_bits(bits)) } else { None }
    }

    pub fn map_operands(self, mut map: impl FnMut(Id) -> Id) -> Self {
        match self {
            Self::Number(_) | Self::Variable(_) => self,
            Self::Unary(operation, a) => Self::Unary(operation, map(a)),
            Self::Binary(operation, a, b) => Self::Binary(operation, map(a), map(b)),
            Self::If(condition, yes, no) => Self::If(map(condition), map(yes), map(no)),
        }
    }

    pub fn for_each_operand(self, mut visit: impl FnMut(Id)) {
        self.map_operands(|operand| {
            visit(operand);
            operand
        });
    }
}
