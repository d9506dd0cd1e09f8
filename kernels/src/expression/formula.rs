//! A formula as a list of operations, and its value at a point or its bounds in a box.

use super::interval::Interval;
use super::limits::MAX_OPERATIONS;
use super::node::Node;
use super::operation::Value;
use super::variable::Variable;

/// Each variable's value, of which only the position and the time are known.
fn known<V: Copy>([x, y, z]: [V; 3], time: V, unknown: V) -> Values<V> {
    let mut values = [unknown; _];
    values[..4].copy_from_slice(&[x, y, z, time]);
    values
}

type Values<V> = [V; Variable::ALL.len()];

#[derive(Clone, Debug, PartialEq)]
pub struct Expression {
    /// The last one is the result.
    pub(super) nodes: Vec<Node>,
    /// The [`Variable::bit`]s of all that it depends on.
    pub(super) variables: u32,
}

impl From<f64> for Expression {
    fn from(value: f64) -> Self {
        Self { nodes: vec![Node::number(value)], variables: 0 }
    }
}

impl From<Variable> for Expression {
    fn from(variable: Variable) -> Self {
        Self { nodes: vec![Node::Variable(variable)], variables: variable.bit() }
    }
}

impl Expression {
    pub fn constant(&self) -> Option<f64> {
        self.nodes[self.nodes.len() - 1].as_number()
    }

    pub fn depends_on(&self, variable: Variable) -> bool {
        self.variables & variable.bit() != 0
    }

    pub fn varies_in_space(&self) -> bool {
        Variable::POSITION.into_iter().chain([Variable::Cell]).any(|variable| self.depends_on(variable))
    }

    pub fn uses_state(&self) -> bool {
        Variable::STATE.into_iter().any(|variable| self.depends_on(variable))
    }

    /// The value at one point. Noise counts as zero, and any other variable as NaN.
    #[inline]
    pub fn evaluate(&self, position: [f64; 3], time: f64) -> f64 {
        self.evaluate_with(position, time, [])
    }

    #[inline]
    pub fn evaluate_with(&self, position: [f64; 3], time: f64, more: impl IntoIterator<Item = (Variable, f64)>) -> f64 {
        self.constant().unwrap_or_else(|| {
            let mut values = known(position, time, f64::NAN);
            more.into_iter().for_each(|(variable, value)| values[variable.index()] = value);
            self.compute(&values)
        })
    }

    /// Bounds on all that [`Self::evaluate`] gives inside a box.
    pub fn bounds(&self, hull: [Interval; 3], time: f64) -> Interval {
        self.compute(&known(hull, time.into(), Interval::UNKNOWN))
    }

    /// How many numbers and operations it has.
    pub fn part_count(&self) -> usize {
        self.nodes.len()
    }

    /// Bounds on each of those inside a box, during a span of time.
    pub fn bound_parts(&self, hull: [Interval; 3], time: Interval, parts: &mut [Interval]) {
        self.compute_in(parts, &known(hull, time, Interval::UNKNOWN));
    }

    /// Takes scratch from the stack, and no more than is quick to clear.
    fn compute<V: Value>(&self, variables: &Values<V>) -> V {
        match self.nodes.len() {
            ..=16 => self.compute_on_stack::<V, 16>(variables),
            17..=128 => self.compute_on_stack::<V, 128>(variables),
            129..=MAX_OPERATIONS => self.compute_on_stack::<V, MAX_OPERATIONS>(variables),
            // Only the derivative of a huge formula is longer.
            length => self.compute_in(&mut vec![V::from(0.0); length], variables),
        }
    }

    #[inline(never)]
    fn compute_on_stack<V: Value, const N: usize>(&self, variables: &Values<V>) -> V {
        self.compute_in(&mut [V::from(0.0); N], variables)
    }

    fn compute_in<V: Value>(&self, values: &mut [V], variables: &Values<V>) -> V {
        for (id, node) in self.nodes.iter().enumerate() {
            values[id] = match *node {
                Node::Number(bits) => f64::from_bits(bits).into(),
                Node::Variable(variable) => variables[variable.index()],
                Node::Unary(operation, a) => V::unary(operation, values[a]),
                Node::Binary(operation, a, b) => V::binary(operation, values[a], values[b]),
                Node::If(condition, yes, no) => V::choose(values[condition], values[yes], values[no]),
            };
        }
        values[self.nodes.len() - 1]
    }
}
