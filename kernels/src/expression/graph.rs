//! Builds the list of operations: folds constants and stores each distinct operation once.

use super::formula::Expression;
use super::node::{Id, Node};
use super::operation::{Binary, Unary, Value, holds};
use std::collections::HashMap;

/// Whole powers up to this one become products.
pub const MAX_PRODUCT_POWER: f64 = 8.0;

#[derive(Default)]
pub struct Graph {
    pub nodes: Vec<Node>,
    ids: HashMap<Node, Id>,
}

impl Graph {
    pub fn add(&mut self, node: Node) -> Id {
        self.simplified(node).unwrap_or_else(|| {
            *self.ids.entry(node).or_insert_with(|| {
                self.nodes.push(node);
                self.nodes.len() - 1
            })
        })
    }

    pub fn number(&mut self, value: f64) -> Id {
        self.add(Node::number(value))
    }

    pub fn unary(&mut self, operation: Unary, a: Id) -> Id {
        self.add(Node::Unary(operation, a))
    }

    pub fn binary(&mut self, operation: Binary, a: Id, b: Id) -> Id {
        self.add(Node::Binary(operation, a, b))
    }

    pub fn value(&self, id: Id) -> Option<f64> {
        self.nodes[id].as_number()
    }

    pub fn reciprocal(&mut self, a: Id) -> Id {
        let one = self.number(1.0);
        self.binary(Binary::Divide, one, a)
    }

    fn simplified(&mut self, node: Node) -> Option<Id> {
        match node {
            Node::Number(_) | Node::Variable(_) => None,
            Node::Unary(operation, a) => self.value(a).map(|a| self.number(f64::unary(operation, a))),
            Node::If(condition, yes, no) => self.value(condition).map(|value| if holds(value) { yes } else { no }),
            Node::Binary(operation, a, b) => match (operation, self.value(a), self.value(b)) {
                (_, Some(a), Some(b)) => Some(self.number(f64::binary(operation, a, b))),
                (Binary::Multiply, Some(1.0), _) => Some(b),
                (Binary::Multiply | Binary::Divide, _, Some(1.0)) => Some(a),
                (Binary::Multiply, ..) if a == b => Some(self.unary(Unary::Square, a)),
                (Binary::Power, _, Some(n)) if n.fract() == 0.0 && n.abs() <= MAX_PRODUCT_POWER => {
                    Some(self.whole_power(a, n as i32))
                }
                _ => None,
            },
        }
    }

    pub fn whole_power(&mut self, base: Id, exponent: i32) -> Id {
        match exponent {
            ..0 => {
                let power = self.whole_power(base, -exponent);
                self.reciprocal(power)
            }
            0 => self.number(1.0),
            _ => {
                let half = self.whole_power(base, exponent / 2);
                let even = self.unary(Unary::Square, half);
                if exponent % 2 == 0 { even } else { self.binary(Binary::Multiply, even, base) }
            }
        }
    }

    /// Copies a formula in through `add`, which may rewrite each node, and returns its result.
    pub fn import(&mut self, expression: &Expression, mut add: impl FnMut(&mut Self, Node) -> Id) -> Id {
        let mut ids: Vec<Id> = Vec::with_capacity(expression.nodes.len());
        for node in &expression.nodes {
            ids.push(add(self, node.map_operands(|operand| ids[operand])));
        }
        ids[ids.len() - 1]
    }

    /// The formula for `result`, without the nodes that it does not need.
    pub fn extract(&self, result: Id) -> Expression {
        let mut needed = vec![false; result + 1];
        needed[result] = true;
        for id in (0..=result).rev() {
            if needed[id] {
                self.nodes[id].for_each_operand(|operand| needed[operand] = true);
            }
        }
        let mut expression = Expression { nodes: Vec::new(), variables: 0 };
        let mut new_ids = vec![0; result + 1];
        for id in (0..=result).filter(|&id| needed[id]) {
            if let Node::Variable(variable) = self.nodes[id] {
                expression.variables |= variable.bit();
            }
            new_ids[id] = expression.nodes.len();
            expression.nodes.push(self.nodes[id].map_operands(|operand| new_ids[operand]));
        }
        expression
    }
}

impl Expression {
    fn with(&self, operation: Binary, other: &Self) -> Self {
        let mut graph = Graph::default();
        let [own, other] = [self, other].map(|operand| graph.import(operand, Graph::add));
        let result = graph.binary(operation, own, other);
        graph.extract(result)
    }

    pub fn plus(&self, other: &Self) -> Self {
        self.with(Binary::Add, other)
    }

    pub fn times(&self, other: &Self) -> Self {
        if self.constant() == Some(0.0) { self.clone() } else { self.with(Binary::Multiply, other) }
    }

    pub fn over(&self, other: &Self) -> Self {
        self.with(Binary::Divide, other)
    }
}
