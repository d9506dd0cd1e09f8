//! Symbolic derivatives. A jump, as in `floor`, a comparison or `if`, adds nothing, and neither
//! does a point without a finite slope, as `sqrt(t)` has at 0.

use super::formula::Expression;
use super::graph::Graph;
use super::node::{Id, Node};
use super::operation::{Binary, Unary};
use super::parser::Names;
use super::variable::Variable;
use std::collections::BTreeMap;

impl Expression {
    pub fn derivative(&self, variable: Variable) -> Self {
        let mut graph = Graph::default();
        let result = graph.import(self, Graph::add);
        // None stands for zero, and so is never multiplied by an infinite factor.
        let mut slopes: Vec<Option<Id>> = Vec::new();
        for id in 0..=result {
            let slope = match graph.nodes[id] {
                Node::Variable(other) if other == variable => Some(graph.number(1.0)),
                Node::Variable(_) | Node::Number(_) => None,
                Node::Unary(operation, a) => chain(&mut graph, unary_partial(operation), [a, a, id], slopes[a]),
                Node::Binary(operation, a, b) => {
                    let [by_a, by_b] = binary_partials(operation);
                    let first = chain(&mut graph, by_a, [a, b, id], slopes[a]);
                    let second = chain(&mut graph, by_b, [a, b, id], slopes[b]);
                    first.into_iter().chain(second).reduce(|a, b| graph.binary(Binary::Add, a, b))
                }
                Node::If(condition, yes, no) => slopes[yes].or(slopes[no]).map(|_| {
                    let zero = graph.number(0.0);
                    graph.add(Node::If(condition, slopes[yes].unwrap_or(zero), slopes[no].unwrap_or(zero)))
                }),
            };
            slopes.push(slope);
        }
        let Some(slope) = slopes[result] else { return 0.0.into() };
        let (size, largest, zero) = (graph.unary(Unary::Abs, slope), graph.number(f64::MAX), graph.number(0.0));
        let is_finite = graph.binary(Binary::Less, size, largest);
        let finite_slope = graph.add(Node::If(is_finite, slope, zero));
        graph.extract(finite_slope)
    }
}

/// A partial derivative, as a formula in the operands x and y and the operation's result z.
#[derive(Clone, Copy)]
enum Partial {
    Zero,
    Finite(&'static str),
    /// Infinite or undefined at a point where the operation itself is finite.
    Singular(&'static str),
}

use Partial::{Finite, Singular, Zero};

fn unary_partial(operation: Unary) -> Partial {
    match operation {
        Unary::Not | Unary::Sign | Unary::Floor | Unary::Ceil | Unary::Round => Zero,
        Unary::Negate => Finite("-1"),
        Unary::Square => Finite("2 * x"),
        Unary::Sqrt => Singular("0.5 / z"),
        Unary::Cbrt => Singular("1 / (3 * z^2)"),
        Unary::Abs => Finite("sign(x)"),
        Unary::Exp => Finite("z"),
        Unary::Ln => Finite("1 / x"),
        Unary::Log2 => Finite("1 / (x * ln(2))"),
        Unary::Log10 => Finite("1 / (x * ln(10))"),
        Unary::Sin => Finite("cos(x)"),
        Unary::Cos => Finite("-sin(x)"),
        Unary::Tan => Finite("1 + z^2"),
        Unary::Asin => Singular("1 / sqrt(1 - x^2)"),
        Unary::Acos => Singular("-1 / sqrt(1 - x^2)"),
        Unary::Atan => Finite("1 / (1 + x^2)"),
        Unary::Sinh => Finite("cosh(x)"),
        Unary::Cosh => Finite("sinh(x)"),
        Unary::Tanh => Finite("1 - z^2"),
        Unary::Asinh => Finite("1 / sqrt(x^2 + 1)"),
        Unary::Acosh => Singular("1 / sqrt(x^2 - 1)"),
        Unary::Atanh => Finite("1 / (1 - x^2)"),
        Unary::Erf => Finite("2 / sqrt(acos(-1)) * exp(-x^2)"),
        Unary::Erfc => Finite("-2 / sqrt(acos(-1)) * exp(-x^2)"),
    }
}

fn binary_partials(operation: Binary) -> [Partial; 2] {
    match operation {
        Binary::Less | Binary::LessOrEqual | Binary::Equal | Binary::And | Binary::Or | Binary::Noise => [Zero, Zero],
        Binary::Add => [Finite("1"), Finite("1")],
        Binary::Subtract => [Finite("1"), Finite("-1")],
        Binary::Multiply => [Finite("y"), Finite("x")],
        Binary::Divide => [Finite("1 / y"), Finite("-z / y")],
        Binary::Power => [Singular("y * x^(y - 1)"), Singular("if(z, z * ln(x), 0)")],
        Binary::Modulo => [Finite("1"), Finite("round((z - x) / y)")],
        Binary::Min => [Finite("x <= y"), Finite("x > y")],
        Binary::Max => [Finite("x >= y"), Finite("x < y")],
        Binary::Atan2 => [Singular("y / (x^2 + y^2)"), Singular("-x / (x^2 + y^2)")],
        Binary::Hypot => [Singular("if(z, x / z, 0)"), Singular("if(z, y / z, 0)")],
    }
}

/// `partial` at the nodes `xyz`, times an operand's `slope`.
fn chain(graph: &mut Graph, partial: Partial, xyz: [Id; 3], slope: Option<Id>) -> Option<Id> {
    let (Finite(text) | Singular(text), Some(slope)) = (partial, slope) else { return None };
    let names = Names { constants: &BTreeMap::new(), variables: &Variable::POSITION };
    let formula = Expression::parse(text, names).expect("a formula from the tables above");
    let factor = graph.import(&formula, |graph, node| match node {
        Node::Variable(variable) => xyz[variable.index()],
        _ => graph.add(node),
    });
    let product = graph.binary(Binary::Multiply, factor, slope);
    // Where the operand stands still, as in sqrt(max(0, t - 1)) before t = 1, so does the result.
    let zero = graph.number(0.0);
    Some(if matches!(partial, Singular(_)) { graph.add(Node::If(slope, product, zero)) } else { product })
}
