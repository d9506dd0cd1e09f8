//! Evaluates a formula on a small tensor product of points, such as a cell's Gauss points.
//!
//! A part that depends on some axes only is computed along those axes only: sin(x) costs 5 calls on
//! 5×5×5 points. The values equal those of [`Expression::evaluate`] bit for bit.

use super::graph::Node;
use super::operation::Binary;
use super::{Expression, MAX_OPERATIONS, Value, Variable};

/// A set of axes, as one bit for each.
type Axes = usize;

pub struct Lattice {
    /// Each point's rank along each axis, x fastest.
    ranks: Vec<[usize; 3]>,
    coordinates: [Vec<f64>; 3],
    /// For each set of axes, the points that are first along all other axes.
    distinct: [Vec<usize>; 8],
    /// For each set of axes, the distinct point that stands for each point.
    stand_in: [Vec<usize>; 8],
    /// The axes that each node depends on.
    axes: Vec<Axes>,
    /// A row of points for each node. Pages that no formula reaches are never touched.
    values: Vec<f64>,
}

impl Lattice {
    pub fn new(counts: [usize; 3]) -> Self {
        let strides = [1, counts[0], counts[0] * counts[1]];
        let len = counts.iter().product();
        let ranks: Vec<[usize; 3]> =
            (0..len).map(|point| [0, 1, 2].map(|axis| point / strides[axis] % counts[axis])).collect();
        let stand_in: [Vec<usize>; 8] = std::array::from_fn(|axes| {
            ranks.iter().map(|rank| (0..3).map(|axis| (axes >> axis & 1) * rank[axis] * strides[axis]).sum()).collect()
        });
        Self {
            ranks,
            coordinates: counts.map(|count| vec![0.0; count]),
            distinct: std::array::from_fn(|axes| (0..len).filter(|&point| stand_in[axes][point] == point).collect()),
            stand_in,
            axes: vec![0; MAX_OPERATIONS],
            values: vec![0.0; MAX_OPERATIONS * len],
        }
    }

    /// Each point's rank along each axis.
    pub fn ranks(&self) -> &[[usize; 3]] {
        &self.ranks
    }

    pub fn coordinates_mut(&mut self, axis: usize) -> &mut [f64] {
        &mut self.coordinates[axis]
    }

    pub fn position(&self, point: usize) -> [f64; 3] {
        [0, 1, 2].map(|axis| self.coordinates[axis][self.ranks[point][axis]])
    }

    /// The value of a parsed formula at each point.
    pub fn evaluate(&mut self, expression: &Expression, time: f64) -> impl Iterator<Item = f64> {
        let len = self.ranks.len();
        for (id, &node) in expression.nodes.iter().enumerate() {
            let mut axes = if let Node::Variable(variable) = node { usize::from(variable.bit() & 7) } else { 0 };
            node.for_each_operand(|operand| axes |= self.axes[operand]);
            self.axes[id] = axes;

            let (earlier, row) = self.values.split_at_mut(id * len);
            let operand = |id: usize| {
                let (values, stand_in) = (&earlier[id * len..], &self.stand_in[self.axes[id]][..]);
                move |point: usize| values[stand_in[point]]
            };
            let points = &self.distinct[axes];
            match node {
                Node::Number(bits) => row[0] = f64::from_bits(bits),
                Node::Variable(Variable::Time) => row[0] = time,
                Node::Variable(Variable::Temperature) => row[0] = f64::NAN,
                Node::Variable(variable) => {
                    let axis = variable as usize;
                    fill(row, points, |point| self.coordinates[axis][self.ranks[point][axis]]);
                }
                Node::Unary(operation, a) => {
                    let a = operand(a);
                    fill(row, points, |point| f64::unary(operation, a(point)));
                }
                Node::Binary(operation, a, b) => {
                    let (a, b) = (operand(a), operand(b));
                    match operation {
                        Binary::Add => fill(row, points, |point| a(point) + b(point)),
                        Binary::Multiply => fill(row, points, |point| a(point) * b(point)),
                        _ => fill(row, points, |point| f64::binary(operation, a(point), b(point))),
                    }
                }
                Node::If(condition, yes, no) => {
                    let (condition, yes, no) = (operand(condition), operand(yes), operand(no));
                    fill(row, points, |point| f64::choose(condition(point), yes(point), no(point)));
                }
            }
        }
        let result = expression.nodes.len() - 1;
        let row = &self.values[result * len..];
        self.stand_in[self.axes[result]].iter().map(|&point| row[point])
    }
}

fn fill(row: &mut [f64], points: &[usize], value: impl Fn(usize) -> f64) {
    for &point in points {
        row[point] = value(point);
    }
}
