//! Going on with other blocks.

use super::blocks::{Level, RankCounters};
use super::halos::Transfer;
use crate::failure::Failure;
use crate::mesh::Mesh;
use crate::state::TransferPlan;

impl Level<'_> {
    /// Between steps, at this `time`. It carries over what a checkpoint would, so it changes no bit either.
    pub fn move_to(&mut self, mesh: Mesh, time: f64) -> Result<(), Failure> {
        let plan = TransferPlan::of_move(&self.catalog, &self.mesh, &mesh, self.world.rank());
        let mut transfer = Transfer::new(self.world, plan);
        let counters = RankCounters { copied_faces: self.copied_faces(), ..self.counters };
        // The old blocks are freed before the new ones are made, and their scratch before the messages are.
        self.parts.clear();
        self.blocks.iter_mut().for_each(|block| block.fluxes.clear());
        transfer.send(&self.blocks, 0);
        self.blocks.clear();

        let mut moved = Self::new(self.case, self.world, mesh, self.isa);
        std::mem::swap(&mut moved.context, &mut self.context);
        *self = Self { counters, ..moved };
        transfer.receive(&mut self.blocks, 0);
        self.start(time)?;
        self.counters.timer = counters.timer;
        Ok(())
    }
}
