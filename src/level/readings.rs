//! What a level tells the outputs and the balancer between steps.

use super::blocks::Level;
use super::sweeping::HaloWork;
use crate::block::{Block, Totals};
use crate::failure::Failure;
use crate::mesh::Mesh;
use crate::phase::{Activity, Needs, Setback, Step, Timer};
use crate::scheme::stages::Stage;
use crate::state::{Progress, Repairs};
use crate::sweep::Effort;
use crate::view::{Measurements, Solution};

impl Level<'_> {
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    pub fn needs(&self) -> Needs {
        self.needs
    }

    pub fn timer(&self) -> &Timer {
        &self.counters.timer
    }

    /// How often this rank has copied a face in uniform flow, not swept it.
    pub fn copied_faces(&self) -> u64 {
        self.counters.copied_faces + self.blocks.iter().map(|block| block.sweep.copied_faces()).sum::<u64>()
    }

    /// This rank's share since the last call. Not collective.
    pub fn take_repairs(&mut self) -> Repairs {
        std::mem::take(&mut self.context.repairs)
    }

    /// `progress` is the controller's.
    pub fn solution(&self, progress: Progress) -> Solution<'_> {
        Solution::new(self.case, progress, &self.catalog, &self.blocks, &self.parts)
    }

    /// Makes the halos and the orders of the [`Self::solution`] valid until the next step.
    pub fn prepare_view(&mut self, time: f64) {
        self.enter(Step::between(time, 0.0), Stage::SOLUTION);
        self.exchange_state();
        for block in &mut self.blocks {
            block.sweep.choose_stencils(&block.fields.strengths[0], block.geometry.layout.block);
        }
    }

    /// This rank's share. It does the next step's first exchange.
    pub fn measurements(&mut self, time: f64) -> Measurements {
        let mut totals = Totals::default();
        self.enter(Step::between(time, 0.0), Stage::SOLUTION);
        self.exchange_around(HaloWork {
            region: |cells| cells,
            on_piece: |level: &mut Self, slot: usize, piece| {
                totals.include_cells(level.isa, level.case.gas, &mut level.blocks[slot], piece);
                level.lap(slot, Activity::Totals);
            },
            then: |_: &mut Self, _| {},
        });
        for block in &self.blocks {
            self.parts.iter().for_each(|part| part.add_totals(block, &mut totals));
        }
        let mass_flows = self.counters.mass_flows.each_ref().map(|flow| flow.sum());
        Measurements { totals, mass_flows }
    }

    /// By slot: where in each block the last step's time went.
    pub fn efforts(&mut self, time: f64) -> Vec<Effort> {
        self.enter(Step::between(time, 0.0), Stage::SOLUTION);
        self.exchange_state();
        self.blocks.iter().map(|block| block.sweep.effort(&block.fields.cells[0])).collect()
    }

    /// By slot: the seconds that each block takes for a `stage`, with its halo. The stage is then retracted.
    pub fn time_blocks(&mut self, step: Step, stage: Stage) -> Result<Vec<f64>, Failure> {
        self.has_halos = false;
        self.block_seconds.fill(0.0);
        let before = self.timer().working();
        // A stage that needs a shorter step has taken its time all the same.
        if let Err(Setback::Input(failure)) = self.stage(step, stage) {
            return Err(failure);
        }

        // A copy between two blocks is booked to neither, so each gets a share by the size of its halo.
        let copying = self.timer().working() - before - self.block_seconds.iter().sum::<f64>();
        let halo_cells = |block: &Block| (block.fields.cells[0].shape().region().len() - block.cells().len()) as f64;
        let for_each_cell = copying / self.blocks.iter().map(halo_cells).sum::<f64>();
        let seconds =
            self.blocks.iter().map(|block| self.block_seconds[block.slot] + for_each_cell * halo_cells(block));
        let seconds = seconds.collect();
        self.retract(step.start)?;
        Ok(seconds)
    }
}
