//! Evaluates a formula on a tensor product of points, such as the Gauss points of a few cells.
//!
//! A part that depends on some axes only is computed along those axes only: sin(x) costs 5 calls on
//! 5×5×5 points. The values equal those of [`Expression::evaluate`] bit for bit.

use super::formula::Expression;
use super::limits::MAX_OPERATIONS;
use super::node::Node;
use super::operation::{Binary, Value};
use super::variable::Variable;
use crate::simd::{Isa, Kernel, Lanes};

/// Points are numbered with x fastest.
pub struct Lattice {
    /// It only widens the loops, and changes no bit.
    isa: Isa,
    coordinates: [Vec<f64>; 3],
    /// The number of the cell that each coordinate along x lies in.
    pub cells: Vec<f64>,
    extents: Vec<Extent>,
    /// Pages that no formula reaches are never touched.
    values: Vec<f64>,
}

/// Where a node's values begin, and how many it has along each axis: one where it does not vary.
#[derive(Clone, Copy, Default)]
struct Extent {
    start: usize,
    counts: [usize; 3],
}

impl Extent {
    fn end(&self) -> usize {
        self.start + self.counts.iter().product::<usize>()
    }

    /// Its values along x at the lattice's row (`j`, `k`).
    #[inline(always)]
    fn row<'a>(&self, values: &'a [f64], j: usize, k: usize) -> &'a [f64] {
        let [along_x, along_y, along_z] = self.counts;
        &values[self.start + (k.min(along_z - 1) * along_y + j.min(along_y - 1)) * along_x..][..along_x]
    }
}

impl Lattice {
    /// Evaluation allocates nothing unless the lattice grows beyond these `counts`.
    pub fn new(counts: [usize; 3]) -> Self {
        Self {
            isa: Isa::at_most(u8::MAX),
            coordinates: counts.map(|count| vec![0.0; count]),
            cells: Vec::with_capacity(counts[0]),
            extents: vec![Extent::default(); MAX_OPERATIONS],
            values: vec![0.0; MAX_OPERATIONS * counts.iter().product::<usize>()],
        }
    }

    pub fn set_coordinates(&mut self, axis: usize, coordinates: impl Iterator<Item = f64>) {
        self.coordinates[axis].clear();
        self.coordinates[axis].extend(coordinates);
    }

    pub fn position(&self, point: usize) -> [f64; 3] {
        let [x, y, z] = &self.coordinates;
        [x[point % x.len()], y[point / x.len() % y.len()], z[point / x.len() / y.len()]]
    }

    /// Puts the value of a parsed formula at each point into `results`.
    pub fn evaluate(&mut self, expression: &Expression, time: f64, results: &mut [f64]) {
        let mut start = 0;
        for (id, &node) in expression.nodes.iter().enumerate() {
            let mut counts = [0, 1, 2].map(|axis| {
                let varies = node == Node::Variable(Variable::POSITION[axis])
                    || (axis, node) == (0, Node::Variable(Variable::Cell));
                if varies { self.coordinates[axis].len() } else { 1 }
            });
            node.for_each_operand(|operand| {
                counts = [0, 1, 2].map(|axis| counts[axis].max(self.extents[operand].counts[axis]));
            });
            self.extents[id] = Extent { start, counts };
            start = self.extents[id].end();
            if self.values.len() < start {
                self.values.resize(start, 0.0);
            }
            self.compute(node, self.extents[id], time);
        }
        let (result, [x, y, _]) = (self.extents[expression.nodes.len() - 1], &self.coordinates);
        for (k, plane) in results.chunks_mut(x.len() * y.len()).enumerate() {
            for (j, row) in plane.chunks_mut(x.len()).enumerate() {
                match result.row(&self.values, j, k) {
                    &[value] => row.fill(value),
                    values => row.copy_from_slice(values),
                }
            }
        }
    }

    fn compute(&mut self, node: Node, extent: Extent, time: f64) {
        let (earlier, results) = self.values[..extent.end()].split_at_mut(extent.start);
        let ([len, rows, _], extents) = (extent.counts, &self.extents);
        match node {
            Node::Number(bits) => results[0] = f64::from_bits(bits),
            Node::Variable(Variable::Time) => results[0] = time,
            Node::Variable(Variable::Cell) => results.copy_from_slice(&self.cells),
            Node::Variable(axis @ (Variable::X | Variable::Y | Variable::Z)) => {
                results.copy_from_slice(&self.coordinates[axis.index()])
            }
            Node::Variable(_) => results[0] = f64::NAN,
            Node::Unary(operation, a) => {
                let operands = &earlier[extents[a].start..];
                results.iter_mut().zip(operands).for_each(|(result, &a)| *result = f64::unary(operation, a));
            }
            Node::Binary(operation, a, b) => {
                self.isa.run(BinaryRows { operation, operands: [extents[a], extents[b]], earlier, extent, results });
            }
            Node::If(condition, yes, no) => {
                for (number, row) in results.chunks_mut(len).enumerate() {
                    let operands =
                        [condition, yes, no].map(|id| extents[id].row(earlier, number % rows, number / rows));
                    for (i, result) in row.iter_mut().enumerate() {
                        let [condition, yes, no] = operands.map(|values| values[i.min(values.len() - 1)]);
                        *result = f64::choose(condition, yes, no);
                    }
                }
            }
        }
    }
}

struct BinaryRows<'a> {
    operation: Binary,
    operands: [Extent; 2],
    earlier: &'a [f64],
    extent: Extent,
    results: &'a mut [f64],
}

impl Kernel for BinaryRows<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { operation, operands: [a, b], earlier, extent: Extent { counts: [len, rows, planes], .. }, results } =
            self;
        for k in 0..planes {
            for j in 0..rows {
                let (row, operands) =
                    (&mut results[(k * rows + j) * len..][..len], [a.row(earlier, j, k), b.row(earlier, j, k)]);
                match operation {
                    Binary::Add => combine::<V>(row, operands, Binary::Add),
                    Binary::Subtract => combine::<V>(row, operands, Binary::Subtract),
                    Binary::Multiply => combine::<V>(row, operands, Binary::Multiply),
                    Binary::Divide => combine::<V>(row, operands, Binary::Divide),
                    _ => one_by_one(row, operands, operation, 0),
                }
            }
        }
    }
}

/// For the four operations of arithmetic. An operand with one value has it along the whole row.
#[inline(always)]
fn combine<V: Lanes>(row: &mut [f64], [a, b]: [&[f64]; 2], operation: Binary) {
    let vectors = row.len() / V::WIDTH;
    for vector in 0..vectors {
        let i = vector * V::WIDTH;
        let a = if a.len() == 1 { V::splat(a[0]) } else { V::load(&a[i..]) };
        let b = if b.len() == 1 { V::splat(b[0]) } else { V::load(&b[i..]) };
        match operation {
            Binary::Add => a + b,
            Binary::Subtract => a - b,
            Binary::Multiply => a * b,
            _ => a / b,
        }
        .store(&mut row[i..]);
    }
    one_by_one(row, [a, b], operation, vectors * V::WIDTH);
}

#[inline(always)]
fn one_by_one(row: &mut [f64], [a, b]: [&[f64]; 2], operation: Binary, first: usize) {
    for i in first..row.len() {
        row[i] = f64::binary(operation, a[i.min(a.len() - 1)], b[i.min(b.len() - 1)]);
    }
}
