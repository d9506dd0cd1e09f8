//! What a level holds, and how it gives its blocks to its parts.

use super::halos::Halos;
use super::reduction::PendingSetbacks;
use crate::block::{Block, Geometry};
use crate::case::Case;
use crate::mesh::{Mesh, Neighbourhood};
use crate::parallel::World;
use crate::phase::{Activity, AnyPart, Context, MassFlows, Needs, Phase, Setup, Step, Timer};
use crate::scheme::settings::{face_rule, heat_source, without_heat};
use crate::scheme::stages::Stage;
use crate::simd::Isa;
use crate::state::{Catalog, HaloExchange};
use crate::sweep::SharedRule;

/// Its public methods are collective, unless they only read.
pub struct Level<'a> {
    pub(super) case: &'a Case,
    pub(super) world: &'a World,
    pub(super) isa: Isa,
    pub(super) mesh: Mesh,
    pub(super) catalog: Catalog,
    pub(super) needs: Needs,
    /// This rank's, by slot.
    pub(super) blocks: Vec<Block>,
    pub(super) parts: Vec<Box<dyn AnyPart + 'a>>,
    /// By phase: the places of the parts that act in it, in the order of their turns.
    pub(super) turns: [Vec<usize>; Phase::COUNT],
    /// The face rule, and the one for a step that integrates heat apart.
    pub(super) rule: SharedRule,
    pub(super) rule_without_heat: SharedRule,
    pub(super) halos: Halos,
    /// Whether the solution's halos are filled.
    pub(super) has_halos: bool,
    pub(super) context: Context,
    pub(super) pending: PendingSetbacks,
    pub(super) counters: RankCounters,
    /// By slot: the time that each block has taken.
    pub(super) block_seconds: Vec<f64>,
}

/// What a rank has counted. It stays with the rank when the blocks move.
#[derive(Clone, Copy)]
pub struct RankCounters {
    pub timer: Timer,
    /// Of the last step. Before the first, of the solution as it stands.
    pub mass_flows: MassFlows,
    /// By the sweeps of this rank's earlier blocks.
    pub copied_faces: u64,
}

/// A mesh as one rank sees it.
pub struct LocalMesh {
    pub mesh: Mesh,
    pub neighbourhood: Neighbourhood,
    /// By slot.
    pub geometries: Vec<Geometry>,
}

impl LocalMesh {
    pub fn new(case: &Case, mesh: Mesh, rank: usize) -> Self {
        let neighbourhood = Neighbourhood::new(&mesh, rank);
        Self { geometries: Geometry::of_rank(case, &mesh, rank, &neighbourhood), neighbourhood, mesh }
    }
}

impl<'a> Level<'a> {
    /// Allocates the blocks, with the fields that the `parts` have declared in the `setup`.
    pub(super) fn assemble<const D: usize>(
        world: &'a World,
        local_mesh: &LocalMesh,
        setup: Setup<'a, D>,
        mut parts: Vec<Box<dyn AnyPart + 'a>>,
    ) -> Self {
        let Setup { case, isa, hull, catalog, needs, .. } = setup;
        let rule = face_rule(case, hull, isa);
        let block = |(slot, geometry)| Block::new(slot, geometry, &catalog, needs.workspace, &rule);
        let mut blocks: Vec<_> = local_mesh.geometries.iter().cloned().enumerate().map(block).collect();
        parts.iter_mut().for_each(|part| part.install(&mut blocks));

        let mut turns =
            Phase::ALL.map(|phase| (0..parts.len()).filter(|&place| parts[place].acts_in(phase)).collect::<Vec<_>>());
        turns[Phase::AfterSources as usize].reverse();
        Self {
            case,
            world,
            isa,
            mesh: local_mesh.mesh.clone(),
            needs,
            turns,
            parts,
            rule_without_heat: heat_source(case).map_or(rule.clone(), |_| face_rule(&without_heat(case), hull, isa)),
            rule,
            halos: Halos::new(world, &local_mesh.mesh, &local_mesh.neighbourhood, &catalog, &blocks),
            has_halos: false,
            context: Context::new(),
            pending: PendingSetbacks::default(),
            counters: RankCounters { timer: Timer::new(), mass_flows: MassFlows::default(), copied_faces: 0 },
            block_seconds: vec![0.0; blocks.len()],
            catalog,
            blocks,
        }
    }

    /// The phases that follow belong to this `stage`.
    pub(super) fn enter(&mut self, step: Step, stage: Stage) {
        (self.context.step, self.context.stage) = (step, stage);
        self.counters.timer.resume();
    }

    /// Each block goes through all the `phases` before the next begins, while it is still in cache.
    pub(super) fn run(&mut self, phases: &[Phase]) {
        if phases.iter().any(|&phase| self.has_work_in(phase)) {
            (0..self.blocks.len()).for_each(|slot| self.run_on(slot, phases));
        }
    }

    pub(super) fn has_work_in(&self, phase: Phase) -> bool {
        !self.turns[phase as usize].is_empty()
    }

    pub(super) fn run_on(&mut self, slot: usize, phases: &[Phase]) {
        for &phase in phases {
            let of_phase = match phase {
                _ if phases.contains(&Phase::Repair) => Activity::Repair,
                Phase::Fluxes => Activity::Sweep,
                _ => Activity::Update,
            };
            for &place in &self.turns[phase as usize] {
                let part = &mut self.parts[place];
                if let Err(setback) = part.run(phase, &mut self.blocks[slot], &mut self.context) {
                    self.pending.raise(phase, place, setback);
                }
                self.block_seconds[slot] += self.counters.timer.lap(part.activity().unwrap_or(of_phase));
            }
        }
    }

    /// Books the time since the last lap to a block.
    pub(super) fn lap(&mut self, slot: usize, activity: Activity) {
        self.block_seconds[slot] += self.counters.timer.lap(activity);
    }

    /// Fills the halos of the fields that name this exchange, in the buffer of the stage's result.
    pub(super) fn exchange(&mut self, halo: HaloExchange) {
        let (transfer, buffer) = (self.halos.of(halo), self.context.stage.result);
        if transfer.plan.is_empty() {
            return;
        }
        transfer.send(&self.blocks, buffer);
        (0..self.blocks.len()).for_each(|slot| transfer.plan.copy_at_turn(slot, &mut self.blocks, buffer));
        transfer.receive(&mut self.blocks, buffer);
        for block in &mut self.blocks {
            transfer.plan.copy_periods(block.slot, &mut block.fields, buffer);
        }
        self.counters.timer.lap(Activity::Halo);
    }
}
