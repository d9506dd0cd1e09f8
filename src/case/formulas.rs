//! The list of all a case's formulas that have t.
//!
//! [`super::scope::Scope::expression`] is the only way from text to a formula, and it enters each one here. So a new key is
//! listed without further ado, and counts as acting in every cell until its reader says otherwise.

use crate::expression::{Expression, Variable};
use std::cell::RefCell;
use std::rc::Rc;

/// Where a formula acts on the gas while the run goes on.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Reach {
    #[default]
    Cells,
    /// The ghost cells of a side: 0 for x_min, 1 for x_max, and so on.
    Side(usize),
    /// It serves only the start or the output, or is a constant, which acts through the formulas that name it.
    Nowhere,
}

#[derive(Clone, Debug, PartialEq)]
pub struct TimedFormula {
    pub expression: Expression,
    pub reach: Reach,
}

/// Its copies share one list, but each has its own reach.
#[derive(Clone, Default)]
pub struct FormulaList {
    list: Rc<RefCell<Vec<TimedFormula>>>,
    pub reach: Reach,
}

impl FormulaList {
    pub fn enter(&self, expression: &Expression) {
        if expression.depends_on(Variable::Time) {
            self.list.borrow_mut().push(TimedFormula { expression: expression.clone(), reach: self.reach });
        }
    }

    pub fn take(&self) -> Vec<TimedFormula> {
        self.list.take()
    }
}
