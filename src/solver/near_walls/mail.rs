//! A few numbers for each volume, on their way to the ranks that know it.

use crate::bodies::{CutGrid, Window};
use crate::case::Case;
use crate::grid::{Field, Index, IndexBox, Shape};
use crate::parallel::{Exchange, Topology};
use crate::solver::plan::periodic_axes;

pub struct Mail {
    exchange: Exchange,
    /// A line of slots: first those that are sent, then those that arrive. Each has its volume.
    slots: Field,
    volumes: Vec<usize>,
    sent: usize,
}

fn slot(number: usize) -> Index {
    [number as i64, 0, 0]
}

impl Mail {
    /// Both ranks of a pair list the same volumes in the same order, so the plan needs no message.
    pub fn new(case: &Case, topology: &Topology, grid: &CutGrid, components: usize) -> Self {
        let (own, blocks, mut volumes) = (topology.block(), topology.decomposition.blocks(), Vec::new());
        let mut list = |from: IndexBox, to: IndexBox| {
            let (known, first) = (Window::new(&case.grid, periodic_axes(case), to, CutGrid::REACH), volumes.len());
            if from != to && known.pieces().any(|piece| !piece.intersection(from).is_empty()) {
                let cells = grid.volumes.iter().map(|volume| volume.cell).enumerate();
                volumes.extend(
                    cells
                        .filter(|&(_, cell)| from.contains(cell) && known.position(cell).is_some())
                        .map(|found| found.0),
                );
            }
            IndexBox { low: slot(first), high: [volumes.len() as i64, 1, 1] }
        };
        let outgoing: Vec<_> = blocks.iter().map(|&other| list(own, other)).collect();
        let incoming: Vec<_> = blocks.iter().map(|&other| list(other, own)).collect();
        let shape = Shape::cells(IndexBox { low: [0; 3], high: [volumes.len() as i64, 1, 1] }, components);
        let exchange = Exchange::of_parts(topology, shape, |rank| [outgoing[rank], incoming[rank]]);
        Self { exchange, slots: Field::new(shape), volumes, sent: outgoing.iter().map(IndexBox::len).sum() }
    }

    /// `value` is given a volume and a component.
    pub fn post(&mut self, mut value: impl FnMut(usize, usize) -> f64) {
        // In a rehearsal nothing arrives, and a volume keeps what it has.
        let count = if self.exchange.is_rehearsed() { self.volumes.len() } else { self.sent };
        for k in 0..self.slots.shape().components {
            self.slots
                .row_mut(k, slot(0), count)
                .iter_mut()
                .zip(&self.volumes)
                .for_each(|(slot, &volume)| *slot = value(volume, k));
        }
        if self.exchange.is_rehearsed() {
            self.exchange.expect_no_change(&self.slots, &[]);
        }
        self.exchange.begin(&self.slots, &[]);
    }

    pub fn collect(&mut self, mut take: impl FnMut(usize, usize, f64)) {
        self.exchange.finish(&mut self.slots, &mut []);
        for k in 0..self.slots.shape().components {
            let arrived = self.slots.row(k, slot(0), self.volumes.len()).iter().zip(&self.volumes).skip(self.sent);
            arrived.for_each(|(&value, &volume)| take(volume, k, value));
        }
    }
}
