//! The exchanges of a stage: what `state` plans, carried by `parallel`.

use crate::block::Block;
use crate::mesh::{Mesh, Neighbourhood};
use crate::parallel::{Exchange, World};
use crate::state::{Catalog, HaloExchange, TransferPlan};

/// A plan with the buffers of its messages.
pub struct Transfer {
    pub plan: TransferPlan,
    exchange: Exchange,
}

impl Transfer {
    pub fn new(world: &World, plan: TransferPlan) -> Self {
        Self { exchange: Exchange::new(world, plan.links()), plan }
    }

    /// Starts the messages to other ranks.
    pub fn send(&mut self, blocks: &[Block], buffer: usize) {
        self.exchange.send(|route, message| self.plan.pack(route, blocks, buffer, message));
    }

    pub fn poll(&mut self) {
        self.exchange.poll();
    }

    /// Waits for theirs.
    pub fn receive(&mut self, blocks: &mut [Block], buffer: usize) {
        self.exchange.receive(|route, message| self.plan.unpack(route, blocks, buffer, message));
    }
}

/// One for each [`HaloExchange`].
pub struct Halos([Transfer; HaloExchange::ALL.len()]);

impl Halos {
    pub fn new(world: &World, mesh: &Mesh, neighbourhood: &Neighbourhood, catalog: &Catalog, blocks: &[Block]) -> Self {
        let ghost_volumes: Vec<_> = blocks.iter().map(|block| &*block.geometry.ghost_volumes).collect();
        let plan = |halo| TransferPlan::of_halo(halo, catalog, mesh, world.rank(), neighbourhood, &ghost_volumes);
        Self(HaloExchange::ALL.map(|halo| Transfer::new(world, plan(halo))))
    }

    pub fn of(&mut self, halo: HaloExchange) -> &mut Transfer {
        &mut self.0[halo as usize]
    }
}
