//! Which ranks are next to this one.

use super::{Decomposition, World};
use crate::grid::{Index, IndexBox};
use mpi::topology::CartesianCommunicator;
use mpi::traits::*;

/// The blocks as an MPI Cartesian topology. An axis with one block has no neighbours, even if it
/// is periodic: the block then wraps its own halo.
pub struct Topology {
    pub(super) communicator: CartesianCommunicator,
    /// The rank in each direction, corners included. Opposite directions are in opposite order.
    pub(super) neighbours: Vec<(Index, i32)>,
}

impl Topology {
    /// Collective.
    pub fn new(world: &World, layout: &Decomposition, periodic: [bool; 3]) -> Self {
        // MPI lists the slowest axis first.
        let reversed = [2, 1, 0];
        let dims = reversed.map(|axis| layout.blocks[axis] as i32);
        let periods = reversed.map(|axis| periodic[axis] && layout.blocks[axis] > 1);
        let communicator = world
            .communicator()
            .create_cartesian_communicator(&dims, &periods, false)
            .expect("the layout has a block for each rank");
        let own = communicator.rank_to_coordinates(communicator.rank());
        let neighbour = |direction: Index| {
            let place = [0, 1, 2].map(|k| own[k] + direction[reversed[k]] as i32);
            let exists = direction != [0; 3] && (0..3).all(|k| periods[k] || (0..dims[k]).contains(&place[k]));
            // Ranks are in row-major order. The crate's own look-up refuses a coordinate of zero.
            exists.then(|| (direction, (0..3).fold(0, |rank, k| rank * dims[k] + place[k].rem_euclid(dims[k]))))
        };
        let neighbours = IndexBox { low: [-1; 3], high: [2; 3] }.indices().filter_map(neighbour).collect();
        Self { communicator, neighbours }
    }

    /// Whether another rank lies beyond the low (0) or high (1) end of `axis`.
    pub fn has_neighbour(&self, axis: usize, end: usize) -> bool {
        self.neighbours.iter().any(|(direction, _)| direction[axis] == 2 * end as i64 - 1)
    }
}
