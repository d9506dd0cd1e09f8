//! The species' share in a step.

use super::diffusion::Diffusion;
use super::faces::{Faces, Weights, find_known};
use super::fluxes::{Results, find_fluxes};
use super::input::SpeciesInput;
use super::lines::{BLANK, OwnLine};
use super::measures;
use super::reactions::Reactor;
use super::transport::Transport;
use crate::block::{Block, Geometry, Totals};
use crate::case::{Case, Mixture};
use crate::failure::Failure;
use crate::grid::{Field, Index, Shape};
use crate::parts::mixture::{FluxComponents, MixtureField};
use crate::phase::{Action, Context, Outcome, Part, Phase, Setup};
use crate::physics::Carried;
use crate::scheme::settings;
use crate::simd::Isa;
use crate::state::{Coverage, Declaration, FieldId, Fields, Halo};
use crate::sweep::{Kept, Layout};
use std::rc::Rc;

pub struct Species<'a, const D: usize> {
    case: &'a Case,
    mixture: &'a Mixture,
    isa: Isa,
    carried: MixtureField<'a>,
    species_fluxes: FieldId,
    /// For each species, the share of the corrections that may leave a cell.
    shares: FieldId,
    weights: Rc<Weights>,
    /// Two lines for each component of the species' fluxes.
    scratch: Vec<OwnLine>,
    reactor: Option<Reactor<'a>>,
}

/// The scratch of one block.
pub struct BlockSpecies {
    /// By buffer: the mass fractions, the velocity and the pressure.
    known: [Field; 2],
    faces: Faces,
    /// By axis: what the first stage leaves for the second.
    kept: Vec<Field>,
    diffusion: Option<Diffusion>,
    /// The first that this attempt at a step has met. It counts only if the attempt gets to its end, since what a
    /// rejected one meets is no fault of the case.
    fault: Option<Failure>,
}

impl BlockSpecies {
    fn note(&mut self, outcome: Result<(), Failure>) {
        self.fault = self.fault.take().or(outcome.err());
    }
}

impl<const D: usize> Part for Species<'_, D> {
    type Local = BlockSpecies;

    fn on_block(&mut self, block: &mut Block) -> BlockSpecies {
        // Beyond a side nothing limits, and a solid cell holds the first species.
        block.fields.of_parts[self.shares][0].data_mut().fill(1.0);
        for field in &mut block.fields.of_parts[self.carried.id] {
            field.view_mut(0, field.shape().region()).fill(1.0);
        }
        let layout = &block.geometry.layout;
        BlockSpecies {
            known: [self.known_shape(layout); 2].map(Field::new),
            faces: Faces::new(self.mixture, layout, self.weights.clone()),
            kept: self.kept_shapes(layout).map(Field::new).collect(),
            diffusion: Diffusion::new(&self.case.grid, self.mixture, layout),
            fault: None,
        }
    }

    fn action(&self, phase: Phase) -> Option<Action<Self>> {
        match phase {
            Phase::Fluxes => Some(Self::find_fluxes),
            Phase::AfterSources => Some(Self::withdraw_diffusion),
            Phase::Limiters => Some(Self::find_shares),
            Phase::Transport => Some(Self::transport),
            Phase::React => Some(Self::react),
            Phase::Measure => Some(Self::measure),
            _ => None,
        }
    }

    fn bytes(&self, layout: &Layout) -> u64 {
        let on_cells = [self.known_shape(layout), self.known_shape(layout), Faces::shape(self.mixture, layout)];
        let shapes =
            on_cells.into_iter().chain(self.kept_shapes(layout)).chain(Diffusion::shapes(self.mixture, layout));
        shapes.map(|shape| shape.bytes()).sum()
    }

    fn add_totals(&self, _: &BlockSpecies, block: &Block, totals: &mut Totals) {
        let medium = self.carried.medium(&block.fields.of_parts, 0);
        measures::add_totals::<D>(self.isa, &block.fields.cells[0], medium, &block.geometry, totals);
    }

    fn fractions(&self, _: &BlockSpecies, block: &Block, cell: Index) -> Option<Carried> {
        Some(self.carried.medium(&block.fields.of_parts, 0).fractions(cell))
    }
}

impl<'a, const D: usize> Species<'a, D> {
    pub fn new(setup: &mut Setup<'a, D>) -> Option<Self> {
        let carried = MixtureField::declare(setup)?;
        let (case, mixture) = (setup.case, carried.mixture);
        setup.needs.is_forced |= mixture.reacts_or_heats();
        let shares = Declaration::new("shares of corrections", Coverage::Cells, mixture.gases.count());
        Some(Self {
            case,
            mixture,
            isa: setup.isa,
            carried,
            species_fluxes: FluxComponents::declare(setup)?,
            shares: setup.catalog.declare(shares.with_halo(1, &[Halo::Limiters])),
            weights: Rc::new(Weights::new(&case.grid, &settings::layout(case, setup.hull))),
            scratch: vec![BLANK; 2 * (mixture.gases.count() + 5)],
            reactor: Reactor::new(case, mixture),
        })
    }

    fn known_shape(&self, layout: &Layout) -> Shape {
        Shape::cells(layout.block, self.mixture.gases.count() + D + 1).with_halo(D, layout.halo)
    }

    fn kept_shapes(&self, layout: &Layout) -> impl Iterator<Item = Shape> {
        (0..D).map(|axis| Shape::faces(layout.block, axis, 2 * self.mixture.gases.carried_len() + 1))
    }

    /// It also adds to the gas's fluxes and new strengths.
    fn find_fluxes(&mut self, local: &mut BlockSpecies, block: &mut Block, context: &mut Context) -> Outcome {
        let Fields { cells, strengths, of_parts, .. } = &mut block.fields;
        let stage = &context.stage;
        of_parts.change(self.species_fluxes, |species_fluxes, others| {
            let input = SpeciesInput {
                isa: self.isa,
                cells: &cells[stage.input],
                medium: self.carried.medium(others, stage.input),
                sweep: &block.sweep,
                stage,
                time: context.time(),
                dt: context.step.dt,
            };
            find_known::<D>(input, &mut local.known[stage.input]);
            if stage.is_first() {
                local.fault =
                    local.diffusion.as_mut().and_then(|diffusion| diffusion.find::<D>(input, &local.known[0]).err());
            }
            for (axis, fluxes) in block.fluxes.iter_mut().enumerate() {
                let results = Results {
                    species_fluxes: &mut species_fluxes[axis],
                    fluxes: &mut fluxes[stage.used],
                    strengths: &mut strengths[stage.new_strengths][axis],
                    kept: &mut local.kept[axis],
                };
                find_fluxes::<D>(input, &local.known, &mut local.faces, &mut self.scratch, axis, results);
                if let Some(diffusion) = &local.diffusion {
                    diffusion.add::<D>(axis, &mut species_fluxes[axis], &mut fluxes[stage.used]);
                    if let Some(twin) = stage.twin {
                        diffusion.add_to_gas::<D>(axis, 1.0, &mut fluxes[twin]);
                    }
                }
            }
        });
        Ok(())
    }

    /// The sources have seen the diffusion in the stage's twin slot. The next stage adds its own.
    fn withdraw_diffusion(&mut self, local: &mut BlockSpecies, block: &mut Block, context: &mut Context) -> Outcome {
        if let (Some(diffusion), Some(twin)) = (&local.diffusion, context.stage.twin) {
            (0..D).for_each(|axis| diffusion.add_to_gas::<D>(axis, -1.0, &mut block.fluxes[axis][twin]));
        }
        Ok(())
    }

    fn transport_of<'b>(
        &self,
        local: &'b BlockSpecies,
        geometry: &'b Geometry,
        fluxes: &'b [Kept],
        context: &'b Context,
    ) -> Transport<'b, D>
    where
        'a: 'b,
    {
        let (stage, span) = (&context.stage, context.stage.span * context.step.dt);
        Transport { isa: self.isa, mixture: self.mixture, geometry, fluxes, stage, known: &local.known[0], span }
    }

    fn find_shares(&mut self, local: &mut BlockSpecies, block: &mut Block, context: &mut Context) -> Outcome {
        let transport = self.transport_of(local, &block.geometry, &block.fluxes, context);
        let [carried, species_fluxes, shares] =
            block.fields.of_parts.several([self.carried.id, self.species_fluxes, self.shares]);
        transport.find_shares(species_fluxes, &carried[0], &mut shares[0]);
        Ok(())
    }

    fn transport(&mut self, local: &mut BlockSpecies, block: &mut Block, context: &mut Context) -> Outcome {
        let transport = self.transport_of(local, &block.geometry, &block.fluxes, context);
        let [carried, species_fluxes, shares] =
            block.fields.of_parts.several([self.carried.id, self.species_fluxes, self.shares]);
        let result = &mut block.fields.cells[context.stage.result];
        if let Some(diffusion) = &local.diffusion {
            diffusion.add_hoop_force::<D>(result, transport.span);
        }
        // The first stage only predicts, so it may leave a species negative.
        if context.stage.is_last {
            transport.limit(&shares[0], species_fluxes);
        }
        let failed = transport.advance(species_fluxes, carried, result, &mut self.scratch);
        context.check_positive(block, failed)
    }

    /// All that acts within a cell.
    fn react(&mut self, local: &mut BlockSpecies, block: &mut Block, context: &mut Context) -> Outcome {
        let (stage, gases) = (&context.stage, &self.mixture.gases);
        let span = stage.span * context.step.dt;
        let [start, result] =
            block.fields.cells.get_disjoint_mut([stage.start, stage.result]).expect("a stage has two buffers");
        let [before, after] = &mut block.fields.of_parts[self.carried.id] else { unreachable!("it has two buffers") };
        if let Some(diffusion) = &local.diffusion
            && stage.is_last
            && gases.has_excess()
        {
            diffusion.even_out::<D>(gases, (result, after), span, &block.geometry.obstacles);
        }
        let mut failed = None;
        if let Some(reactor) = &mut self.reactor {
            let outcome =
                reactor.react::<D>((start, before), (result, after), &block.geometry, [context.step.start, span]);
            local.note(outcome.map(|cell| failed = cell));
        }
        if !stage.is_last {
            return Ok(());
        }
        match local.fault.take() {
            Some(fault) => Err(fault.into()),
            None => context.check_positive(block, failed),
        }
    }

    fn measure(&mut self, _: &mut BlockSpecies, block: &mut Block, context: &mut Context) -> Outcome {
        let result = context.stage.result;
        let (cells, medium) = (&block.fields.cells[result], self.carried.medium(&block.fields.of_parts, result));
        let limit = measures::cfl_limit::<D>(self.isa, cells, medium, &block.geometry, context.next_time());
        context.findings.limit.include(limit);
        Ok(())
    }
}
