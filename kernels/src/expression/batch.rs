//! Evaluates several formulas over many points, one operation at a time, on vector lanes.

use super::formula::Expression;
use super::graph::{Graph, MAX_PRODUCT_POWER};
use super::node::{Id, Node};
use super::operation::{Binary, Unary, Value};
use super::variable::Variable;
use crate::simd::{Isa, Kernel, Lanes, MAX_WIDTH, math};

/// The ranges in which `math::exp` and `math::ln` hold.
const EXP_RANGE: [f64; 2] = [-708.0, 708.0];
const LN_RANGE: [f64; 2] = [1e-307, 1e307];

#[derive(Clone)]
#[repr(align(64))]
struct Register([f64; Batch::CAPACITY]);

/// Formulas that are compiled together and share their common parts. A point's result does not
/// depend on its place in the batch.
#[derive(Clone)]
pub struct Batch {
    isa: Isa,
    /// The variables come first.
    nodes: Vec<Node>,
    rows: Vec<Register>,
    outputs: Vec<Id>,
}

impl Batch {
    pub const CAPACITY: usize = 128;

    pub fn new(expressions: &[&Expression], isa: Isa) -> Self {
        let mut graph = Graph::default();
        for variable in Variable::ALL {
            graph.add(Node::Variable(variable));
        }
        let outputs = expressions.iter().map(|expression| graph.import(expression, add_cheaply)).collect();
        let rows = graph.nodes.iter().map(|node| Register([node.as_number().unwrap_or(1.0); Self::CAPACITY])).collect();
        Self { isa, nodes: graph.nodes, rows, outputs }
    }

    /// A variable's value at each point. It is kept from one evaluation to the next.
    #[inline]
    pub fn input(&mut self, variable: Variable) -> &mut [f64; Self::CAPACITY] {
        &mut self.rows[variable.index()].0
    }

    /// Computes the first `count` points, and the rest of their last vector.
    pub fn evaluate(&mut self, count: usize) {
        self.isa.run(Evaluation { nodes: &self.nodes, rows: &mut self.rows, count: count.next_multiple_of(MAX_WIDTH) });
    }

    #[inline]
    pub fn output(&self, which: usize) -> &[f64; Self::CAPACITY] {
        &self.rows[self.outputs[which]].0
    }
}

/// Rewrites the dear parts of viscosity laws. The formula itself keeps T^1.5 as a power, whose
/// derivative is finite at zero.
fn add_cheaply(graph: &mut Graph, node: Node) -> Id {
    // Other quotients stay exact, since `floor` or a comparison may rest on their last bit.
    if let Node::Binary(Binary::Divide, temperature, reference) = node
        && graph.nodes[temperature] == Node::Variable(Variable::Temperature)
        && graph.value(reference).is_some_and(f64::is_normal)
    {
        let factor = graph.reciprocal(reference);
        return graph.binary(Binary::Multiply, temperature, factor);
    }
    if let Node::Binary(Binary::Power, base, exponent) = node
        && let Some(exponent) = graph.value(exponent)
        && exponent.abs().fract() == 0.5
        && exponent.abs() < MAX_PRODUCT_POWER
    {
        let whole = graph.whole_power(base, exponent.abs() as i32);
        let root = graph.unary(Unary::Sqrt, base);
        let power = graph.binary(Binary::Multiply, whole, root);
        return if exponent < 0.0 { graph.reciprocal(power) } else { power };
    }
    graph.add(node)
}

struct Evaluation<'a> {
    nodes: &'a [Node],
    rows: &'a mut [Register],
    count: usize,
}

impl Kernel for Evaluation<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let count = self.count;
        for (id, &node) in self.nodes.iter().enumerate().skip(Variable::ALL.len()) {
            let (earlier, later) = self.rows.split_at_mut(id);
            let results = &mut later[0].0[..count];
            match node {
                Node::Number(_) | Node::Variable(_) => {}
                Node::Unary(operation, a) => unary::<V>(operation, &earlier[a].0[..count], results),
                Node::Binary(operation, a, b) => {
                    binary::<V>(operation, &earlier[a].0[..count], &earlier[b].0[..count], results);
                }
                Node::If(condition, yes, no) => {
                    for (i, result) in results.iter_mut().enumerate() {
                        *result = f64::choose(earlier[condition].0[i], earlier[yes].0[i], earlier[no].0[i]);
                    }
                }
            }
        }
    }
}

/// Stores a formula of the operands' lanes. A closure would lose the instruction set.
macro_rules! on_lanes {
    ($results:ident, |$a:ident, $b:ident| $formula:expr) => {
        for (result, ($a, $b)) in
            $results.chunks_exact_mut(V::WIDTH).zip($a.chunks_exact(V::WIDTH).zip($b.chunks_exact(V::WIDTH)))
        {
            let ($a, $b) = (V::load($a), V::load($b));
            V::store($formula, result);
        }
    };
    ($results:ident, |$a:ident| $formula:expr) => {
        for (result, $a) in $results.chunks_exact_mut(V::WIDTH).zip($a.chunks_exact(V::WIDTH)) {
            let $a = V::load($a);
            V::store($formula, result);
        }
    };
}

#[inline(always)]
fn unary<V: Lanes>(operation: Unary, a: &[f64], results: &mut [f64]) {
    match operation {
        Unary::Negate => on_lanes!(results, |a| -a),
        Unary::Square => on_lanes!(results, |a| a * a),
        Unary::Sqrt => on_lanes!(results, |a| a.sqrt()),
        Unary::Abs => on_lanes!(results, |a| a.abs()),
        Unary::Exp => on_lanes!(results, |a| nan_outside(EXP_RANGE, a, math::exp(a))),
        Unary::Ln => on_lanes!(results, |a| nan_outside(LN_RANGE, a, math::ln(a))),
        _ => return unary_one_by_one(operation, a, results, false),
    }
    if matches!(operation, Unary::Exp | Unary::Ln) && has_nan(results) {
        unary_one_by_one(operation, a, results, true);
    }
}

#[inline(always)]
fn binary<V: Lanes>(operation: Binary, a: &[f64], b: &[f64], results: &mut [f64]) {
    match operation {
        Binary::Add => on_lanes!(results, |a, b| a + b),
        Binary::Subtract => on_lanes!(results, |a, b| a - b),
        Binary::Multiply => on_lanes!(results, |a, b| a * b),
        Binary::Divide => on_lanes!(results, |a, b| a / b),
        Binary::Power => {
            // Two short loops keep more vectors in flight than one long one.
            on_lanes!(results, |a, b| nan_outside(LN_RANGE, a, math::ln(a) * b));
            for result in results.chunks_exact_mut(V::WIDTH) {
                let logarithm = V::load(result);
                nan_outside(EXP_RANGE, logarithm, math::exp(logarithm)).store(result);
            }
            if has_nan(results) {
                binary_one_by_one(operation, a, b, results, true);
            }
        }
        _ => binary_one_by_one(operation, a, b, results, false),
    }
}

/// Marks the lanes that a vector function cannot do, for the library function to redo.
#[inline(always)]
fn nan_outside<V: Lanes>([low, high]: [f64; 2], argument: V, result: V) -> V {
    V::select(V::and(V::splat(low).less(argument), argument.less(V::splat(high))), result, V::splat(f64::NAN))
}

#[inline(always)]
fn has_nan(values: &[f64]) -> bool {
    let mut found = false;
    for value in values {
        found |= value.is_nan();
    }
    found
}

#[inline(never)]
fn unary_one_by_one(operation: Unary, a: &[f64], results: &mut [f64], only_marked: bool) {
    for (result, &a) in results.iter_mut().zip(a).filter(|(result, _)| !only_marked || result.is_nan()) {
        *result = f64::unary(operation, a);
    }
}

#[inline(never)]
fn binary_one_by_one(operation: Binary, a: &[f64], b: &[f64], results: &mut [f64], only_marked: bool) {
    for (i, result) in results.iter_mut().enumerate().filter(|(_, result)| !only_marked || result.is_nan()) {
        *result = f64::binary(operation, a[i], b[i]);
    }
}
