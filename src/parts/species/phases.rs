//! What the species do in each phase of a step.

use super::diffusion::MixtureDiffusion;
use super::face_means::first_stage_shape;
use super::faces::Faces;
use super::fluxes::{FluxTargets, find_fluxes};
use super::input::SpeciesInput;
use super::lines::{ScratchLine, ZEROS};
use super::measures;
use super::primitives::{find_primitives, primitives_shape};
use super::reactions::{MixtureCells, Reactor};
use super::stencils::AxisWeights;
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
use crate::state::{Coverage, Declaration, FieldId, Fields, HaloExchange};
use crate::sweep::{Kept, Layout};
use std::rc::Rc;

pub struct Species<'a, const D: usize> {
    case: &'a Case,
    mixture: &'a Mixture,
    isa: Isa,
    carried: MixtureField<'a>,
    species_fluxes: FieldId,
    /// See [`Transport::find_limiters`].
    limiters: FieldId,
    /// By axis.
    weights: Rc<[AxisWeights]>,
    /// Two lines for each component of the species' fluxes.
    scratch: Vec<ScratchLine>,
    reactor: Option<Reactor<'a>>,
}

/// The scratch of one block.
pub struct BlockSpecies {
    /// By buffer: the mass fractions, the velocity and the pressure.
    primitives: [Field; 2],
    faces: Faces,
    /// By axis: what the first stage leaves on the faces for the second.
    first_stage: Vec<Field>,
    diffusion: Option<MixtureDiffusion>,
    /// The first formula that has gone wrong in this attempt at a step. It is reported only if the attempt gets to its
    /// end. An attempt that is rejected may reach states for which the case's formulas need not hold.
    formula_failure: Option<Failure>,
}

impl<const D: usize> Part for Species<'_, D> {
    type Local = BlockSpecies;

    fn on_block(&mut self, block: &mut Block) -> BlockSpecies {
        // The limiters stay 1 in the ghost cells of the sides, and a solid cell keeps holding the first species.
        block.fields.of_parts[self.limiters][0].data_mut().fill(1.0);
        for field in &mut block.fields.of_parts[self.carried.id] {
            field.view_mut(0, field.shape().region()).fill(1.0);
        }
        let layout = &block.geometry.layout;
        BlockSpecies {
            primitives: [primitives_shape::<D>(&self.mixture.gases, layout); 2].map(Field::new),
            faces: Faces::new(self.mixture, layout, self.weights.clone()),
            first_stage: self.first_stage_shapes(layout).map(Field::new).collect(),
            diffusion: MixtureDiffusion::new(&self.case.grid, self.mixture, layout),
            formula_failure: None,
        }
    }

    fn action(&self, phase: Phase) -> Option<Action<Self>> {
        match phase {
            Phase::Fluxes => Some(Self::find_fluxes),
            Phase::AfterSources => Some(Self::withdraw_diffusion),
            Phase::Limiters => Some(Self::find_limiters),
            Phase::Transport => Some(Self::transport),
            Phase::React => Some(Self::react),
            Phase::Measure => Some(Self::measure),
            _ => None,
        }
    }

    fn bytes(&self, layout: &Layout) -> u64 {
        let primitives = 2 * primitives_shape::<D>(&self.mixture.gases, layout).bytes();
        let faces = Faces::shape(self.mixture, layout).bytes();
        let first_stage: u64 = self.first_stage_shapes(layout).map(|shape| shape.bytes()).sum();
        primitives + faces + first_stage + MixtureDiffusion::bytes(self.mixture, layout)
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
        let case = setup.case;
        let mixture = carried.mixture;
        let hull = settings::layout(case, setup.hull);
        setup.needs.is_forced |= mixture.reacts_or_heats();
        let limiters = Declaration::new("species limiters", Coverage::Cells, mixture.gases.count());
        Some(Self {
            case,
            mixture,
            isa: setup.isa,
            carried,
            species_fluxes: FluxComponents::declare(setup)?,
            limiters: setup.catalog.declare(limiters.with_halo(1, &[HaloExchange::Limiters])),
            weights: (0..D).map(|axis| AxisWeights::new(&case.grid, &hull, axis)).collect(),
            scratch: vec![ZEROS; 2 * (mixture.gases.count() + FluxComponents::MOST_BESIDE_SPECIES)],
            reactor: Reactor::new(case, mixture),
        })
    }

    fn first_stage_shapes(&self, layout: &Layout) -> impl Iterator<Item = Shape> {
        (0..D).map(|axis| first_stage_shape(&self.mixture.gases, layout.block, axis))
    }

    /// Finds the species' fluxes, and adds to the gas's fluxes and new strengths.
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
            find_primitives::<D>(input, &mut local.primitives[stage.input]);
            if stage.is_first() {
                local.formula_failure = match &mut local.diffusion {
                    Some(diffusion) => diffusion.find::<D>(input, &local.primitives[0]).err(),
                    None => None,
                };
            }
            for (axis, gas_fluxes) in block.fluxes.iter_mut().enumerate() {
                let targets = FluxTargets {
                    species_fluxes: &mut species_fluxes[axis],
                    gas_fluxes: &mut gas_fluxes[stage.used],
                    strengths: &mut strengths[stage.new_strengths][axis],
                    first_stage: &mut local.first_stage[axis],
                };
                find_fluxes::<D>(input, &local.primitives, &mut local.faces, &mut self.scratch, axis, targets);
                if let Some(diffusion) = &local.diffusion {
                    diffusion.add_to_gas::<D>(axis, 1.0, &mut gas_fluxes[stage.used]);
                    diffusion.add_to_species::<D>(axis, &mut species_fluxes[axis]);
                    if let Some(twin) = stage.twin {
                        diffusion.add_to_gas::<D>(axis, 1.0, &mut gas_fluxes[twin]);
                    }
                }
            }
        });
        Ok(())
    }

    /// Takes the viscous flux out of the stage's twin slot again, where only the sources had to see it. The next stage
    /// takes the flux of internal energy from that slot, which must be the sweep's own, and then adds the viscous flux.
    fn withdraw_diffusion(&mut self, local: &mut BlockSpecies, block: &mut Block, context: &mut Context) -> Outcome {
        if let (Some(diffusion), Some(twin)) = (&local.diffusion, context.stage.twin) {
            for axis in 0..D {
                diffusion.add_to_gas::<D>(axis, -1.0, &mut block.fluxes[axis][twin]);
            }
        }
        Ok(())
    }

    fn transport_of<'b>(
        &self,
        local: &'b BlockSpecies,
        geometry: &'b Geometry,
        gas_fluxes: &'b [Kept],
        context: &'b Context,
    ) -> Transport<'b, D>
    where
        'a: 'b,
    {
        Transport {
            isa: self.isa,
            mixture: self.mixture,
            geometry,
            gas_fluxes,
            stage: &context.stage,
            primitives: &local.primitives[0],
            duration: context.stage.span * context.step.dt,
        }
    }

    fn find_limiters(&mut self, local: &mut BlockSpecies, block: &mut Block, context: &mut Context) -> Outcome {
        let transport = self.transport_of(local, &block.geometry, &block.fluxes, context);
        let [carried, species_fluxes, limiters] =
            block.fields.of_parts.several([self.carried.id, self.species_fluxes, self.limiters]);
        transport.find_limiters(species_fluxes, &carried[0], &mut limiters[0]);
        Ok(())
    }

    fn transport(&mut self, local: &mut BlockSpecies, block: &mut Block, context: &mut Context) -> Outcome {
        let transport = self.transport_of(local, &block.geometry, &block.fluxes, context);
        let [carried, species_fluxes, limiters] =
            block.fields.of_parts.several([self.carried.id, self.species_fluxes, self.limiters]);
        let result = &mut block.fields.cells[context.stage.result];
        if let Some(diffusion) = &local.diffusion {
            diffusion.add_hoop_force::<D>(result, transport.duration);
        }
        // The first stage only predicts, so it may leave a species negative.
        if context.stage.is_last {
            transport.limit_corrections(&limiters[0], species_fluxes);
        }
        let failed = transport.advance(species_fluxes, carried, result, &mut self.scratch);
        context.check_positive(block, failed)
    }

    /// All that acts within a cell: the exchange of heat between its gases, and the reactions.
    fn react(&mut self, local: &mut BlockSpecies, block: &mut Block, context: &mut Context) -> Outcome {
        let stage = &context.stage;
        let gases = &self.mixture.gases;
        let duration = stage.span * context.step.dt;
        let [start, result] =
            block.fields.cells.get_disjoint_mut([stage.start, stage.result]).expect("a stage has two buffers");
        let [before, after] = &mut block.fields.of_parts[self.carried.id] else { unreachable!("it has two buffers") };
        if let Some(diffusion) = &local.diffusion
            && stage.is_last
            && gases.has_excess()
        {
            diffusion.equilibrate_temperatures::<D>(gases, result, after, duration, &block.geometry.obstacles);
        }
        let mut failed = None;
        if let Some(reactor) = &mut self.reactor {
            let start = MixtureCells { gas: &*start, carried: &*before };
            let result = MixtureCells { gas: result, carried: after };
            match reactor.react::<D>(start, result, &block.geometry, context.step.start, duration) {
                Ok(cell) => failed = cell,
                Err(failure) => {
                    local.formula_failure.get_or_insert(failure);
                }
            }
        }
        if !stage.is_last {
            return Ok(());
        }
        match local.formula_failure.take() {
            Some(failure) => Err(failure.into()),
            None => context.check_positive(block, failed),
        }
    }

    fn measure(&mut self, _: &mut BlockSpecies, block: &mut Block, context: &mut Context) -> Outcome {
        let result = context.stage.result;
        let cells = &block.fields.cells[result];
        let medium = self.carried.medium(&block.fields.of_parts, result);
        let limit = measures::cfl_limit::<D>(self.isa, cells, medium, &block.geometry, context.next_time());
        context.findings.limit.include(limit);
        Ok(())
    }
}
