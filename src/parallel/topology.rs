//! One rank's place among the blocks, and what lies around it.

use super::{Decomposition, World};
use crate::grid::{Index, IndexBox, Shape};
use mpi::ffi;

/// A block that spans a periodic axis has no neighbours along it, and wraps its own halo.
pub struct Topology {
    /// None for a block that is only being timed, and sends nothing.
    pub(super) communicator: Option<ffi::MPI_Comm>,
    pub(super) rank: usize,
    pub decomposition: Decomposition,
    periodic: [bool; 3],
}

impl Topology {
    pub fn new(world: &World, decomposition: Decomposition, periodic: [bool; 3]) -> Self {
        Self { communicator: Some(world.raw_communicator()), rank: world.rank(), decomposition, periodic }
    }

    /// The place of any `rank`, for one process to time it.
    pub fn rehearsed(rank: usize, decomposition: Decomposition, periodic: [bool; 3]) -> Self {
        Self { communicator: None, rank, decomposition, periodic }
    }

    pub fn block(&self) -> IndexBox {
        self.decomposition.blocks()[self.rank]
    }

    /// Whether another rank lies beyond the low (0) or high (1) end of `axis`.
    pub fn has_neighbour(&self, axis: usize, end: usize) -> bool {
        let (block, all) = (self.block(), self.decomposition.all_cells());
        self.goes_round(block, axis) || [block.low, block.high][end][axis] != [all.low, all.high][end][axis]
    }

    /// Whether the halo of `block` finds other blocks across a periodic side.
    fn goes_round(&self, block: IndexBox, axis: usize) -> bool {
        self.periodic[axis] && block.range(axis) != self.decomposition.all_cells().range(axis)
    }

    /// Each part of the halo of `receiver` that `sender` fills: where it lies for the sender, and for the receiver.
    pub(super) fn halo_parts(&self, shape: Shape, [sender, receiver]: [IndexBox; 2]) -> Vec<[IndexBox; 2]> {
        let (all, round) = (self.decomposition.all_cells(), [0, 1, 2].map(|axis| self.goes_round(receiver, axis)));
        let wanted = shape.on(receiver).region();
        let held = match shape.normal {
            Some(axis) if !round[axis] => held_part(shape, sender, all),
            _ => sender,
        };
        let turns =
            IndexBox { low: round.map(|round| -i64::from(round)), high: round.map(|round| 1 + i64::from(round)) };
        let part = |turn: Index| {
            let [there, back] = [1, -1].map(|sign| [0, 1, 2].map(|axis| sign * turn[axis] * all.high[axis]));
            let part = held.moved(there).intersection(wanted);
            (!part.is_empty() && (sender != receiver || turn != [0; 3])).then(|| [part.moved(back), part])
        };
        turns.indices().filter_map(part).collect()
    }
}

/// The part of a field that a block answers for. A face between two blocks belongs to the upper one.
pub fn held_part(shape: Shape, block: IndexBox, all: IndexBox) -> IndexBox {
    shape.normal.filter(|&axis| block.high[axis] == all.high[axis]).map_or(block, |axis| block.faces(axis))
}
