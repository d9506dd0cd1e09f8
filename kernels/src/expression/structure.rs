//! What the form of a formula tells about its use of the state, without any value.

use super::formula::Expression;
use super::graph::Graph;
use super::node::{Id, Node};
use super::operation::{Binary, Unary};
use super::variable::Variable;

/// For each node, whether it depends on the state or the composition.
fn follows_state(nodes: &[Node]) -> Vec<bool> {
    let mut follows: Vec<bool> = Vec::with_capacity(nodes.len());
    for &node in nodes {
        let mut own = match node {
            Node::Variable(Variable::MassFraction(_)) => true,
            Node::Variable(variable) => Variable::STATE.contains(&variable),
            _ => false,
        };
        node.for_each_operand(|operand| own |= follows[operand]);
        follows.push(own);
    }
    follows
}

impl Expression {
    /// Whether the state can take it across a jump or a kink.
    pub fn switches_with_state(&self) -> bool {
        use {Binary::*, Unary::*};
        let follows = follows_state(&self.nodes);
        self.nodes.iter().enumerate().any(|(id, &node)| match node {
            Node::If(condition, ..) => follows[condition],
            Node::Unary(Not | Abs | Sign | Floor | Ceil | Round, _) => follows[id],
            Node::Binary(Modulo | Min | Max | Less | LessOrEqual | Equal | And | Or, ..) => follows[id],
            _ => false,
        })
    }

    /// The factor exp(a) of each exp(a + b) in it, where only b uses the state. The whole has no bounds, but that factor has.
    pub fn factors_without_state(&self) -> Vec<Self> {
        let mut graph = Graph::default();
        graph.import(self, Graph::add);
        let (nodes, follows) = (graph.nodes.clone(), follows_state(&graph.nodes));
        // Of each node as a sum, the terms that do not use the state.
        let (mut terms, mut factors): (Vec<Option<Id>>, _) = (Vec::new(), Vec::new());
        for (id, &node) in nodes.iter().enumerate() {
            let own = match node {
                _ if !follows[id] => Some(id),
                Node::Unary(Unary::Negate, a) => terms[a].map(|a| graph.unary(Unary::Negate, a)),
                Node::Binary(operation @ (Binary::Add | Binary::Subtract), a, b) => terms[a].or(terms[b]).map(|_| {
                    let zero = graph.number(0.0);
                    graph.binary(operation, terms[a].unwrap_or(zero), terms[b].unwrap_or(zero))
                }),
                Node::Unary(Unary::Exp, a) => {
                    factors.extend(terms[a].map(|a| graph.unary(Unary::Exp, a)));
                    None
                }
                _ => None,
            };
            terms.push(own);
        }
        factors.into_iter().map(|factor| graph.extract(factor)).collect()
    }
}
