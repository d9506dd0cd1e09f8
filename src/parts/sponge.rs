//! Sponges relax the cells toward a target at the end of each step:
//!
//! ```text
//! dW/dt = -rate (W - target)
//! ```
//!
//! That is solved exactly, so no rate limits the step.

use super::mixture::MixtureField;
use crate::block::Block;
use crate::case::{Averager, Case, CaseError, Location};
use crate::expression::Variable;
use crate::grid::Index;
use crate::phase::{Action, Context, Outcome, Part, Phase, Setup};
use crate::physics::{Carried, Conserved};
use crate::sweep::Layout;
use crate::sweep::rows::{set_state, state_at};

pub struct Sponges<'a, const D: usize> {
    case: &'a Case,
    averager: Averager,
    carried: Option<MixtureField<'a>>,
    changes_in_time: bool,
}

/// Where sponges overlap, their rates add up, and weight their targets.
struct SpongeTarget<const D: usize> {
    rate: f64,
    target: Conserved<f64, D>,
}

/// The cells of a block that lie in a sponge.
pub struct SpongeCells<const D: usize> {
    /// Each with its position in the block.
    cells: Vec<(usize, SpongeTarget<D>)>,
    /// With species, what the target of each of those carries.
    carried: Vec<f64>,
    evaluated_at: Option<f64>,
}

impl<'a, const D: usize> Sponges<'a, D> {
    pub fn new(setup: &mut Setup<'a, D>) -> Option<Self> {
        let case = setup.case;
        if case.sponges.is_empty() {
            return None;
        }
        let mut formulas = case.sponges.iter().flat_map(|sponge| sponge.formulas());
        Some(Self {
            case,
            averager: Averager::new(&case.grid, case.gas, case.scheme.order),
            carried: MixtureField::declare(setup),
            changes_in_time: formulas.any(|formula| formula.depends_on(Variable::Time)),
        })
    }

    fn carried_len(&self) -> usize {
        self.carried.map_or(0, |field| field.mixture.gases.carried_len())
    }

    /// Finds the rates and the targets for the end of the step.
    fn evaluate(&mut self, sponge: &mut SpongeCells<D>, block: &mut Block, context: &mut Context) -> Outcome {
        let time = context.next_time();
        let is_known = sponge.evaluated_at.is_some_and(|then| !self.changes_in_time || then == time);
        if !context.stage.is_last || is_known {
            return Ok(());
        }
        sponge.evaluated_at = None;
        sponge.cells.clear();
        sponge.carried.clear();
        let geometry = &block.geometry;
        for (position, cell) in block.cells().indices().enumerate() {
            if !geometry.obstacles.holds_state(cell) {
                continue;
            }
            let centroid = geometry.centroids.of_cut(cell);
            if let Some((relaxation, carried)) = relaxation_in(self.case, &mut self.averager, cell, centroid, time)? {
                sponge.cells.push((position, relaxation));
                sponge.carried.extend(&carried[..self.carried_len()]);
            }
        }
        sponge.evaluated_at = Some(time);
        Ok(())
    }

    fn relax(&mut self, sponge: &mut SpongeCells<D>, block: &mut Block, context: &mut Context) -> Outcome {
        let result = context.stage.result;
        let count = self.carried_len();
        for (number, &(position, SpongeTarget { rate, target })) in sponge.cells.iter().enumerate() {
            let cell = block.cells().index_at(position);
            let share = libm::expm1(-rate * context.step.dt);
            let state = state_at::<D>(&block.fields.cells[result], cell);
            set_state(&mut block.fields.cells[result], cell, state + (state - target) * share);
            if let Some(MixtureField { id, .. }) = self.carried {
                let carried = &mut block.fields.of_parts[id][result];
                for (k, target) in sponge.carried[number * count..][..count].iter().enumerate() {
                    carried.set(k, cell, carried.get(k, cell) + (carried.get(k, cell) - target) * share);
                }
            }
        }
        Ok(())
    }
}

impl<const D: usize> Part for Sponges<'_, D> {
    type Local = SpongeCells<D>;

    /// A sponge may move, so there is room for every cell.
    fn on_block(&mut self, block: &mut Block) -> SpongeCells<D> {
        let count = block.cells().len();
        let carried = Vec::with_capacity(count * self.carried_len());
        SpongeCells { cells: Vec::with_capacity(count), carried, evaluated_at: None }
    }

    fn action(&self, phase: Phase) -> Option<Action<Self>> {
        match phase {
            Phase::Prescribe => Some(Self::evaluate),
            Phase::Relax => Some(Self::relax),
            _ => None,
        }
    }

    fn bytes(&self, layout: &Layout) -> u64 {
        (layout.block.len() * (size_of::<(usize, SpongeTarget<D>)>() + self.carried_len() * size_of::<f64>())) as u64
    }
}

/// With what the target carries. None outside all sponges. A cut or merged cell takes the values at the `centroid` of
/// its gas.
fn relaxation_in<const D: usize>(
    case: &Case,
    averager: &mut Averager,
    cell: Index,
    centroid: Option<[f64; 3]>,
    time: f64,
) -> Result<Option<(SpongeTarget<D>, Carried)>, CaseError> {
    let position = centroid.unwrap_or_else(|| case.grid.centre(cell));
    let point = Location { dimension: case.grid.dimension, position, time };
    let mut sum: Option<SpongeTarget<D>> = None;
    let mut carried = Carried::default();
    for sponge in &case.sponges {
        let rate = sponge.rate_at(point)?;
        if rate > 0.0 {
            let target = match centroid {
                Some(_) => case.gas.conserved(sponge.profile().checked_at(point.dimension, position, time)?),
                None => averager.average(&sponge.target, cell, time)?,
            };
            let target = target.resized();
            let sum = sum.get_or_insert(SpongeTarget { rate: 0.0, target });
            sum.rate += rate;
            sum.target = sum.target + (target - sum.target) * (rate / sum.rate);
            if let Some(mixture) = &case.mixture {
                let own = match centroid {
                    Some(_) => mixture.gases.carried(target.rho, &sponge.profile().composition.at(point)?),
                    None => averager.carried(&sponge.target, cell, time)?,
                };
                carried.iter_mut().zip(own).for_each(|(mean, own)| *mean += (own - *mean) * (rate / sum.rate));
            }
        }
    }
    Ok(sum.map(|sum| (sum, carried)))
}

/// Looks at the sponges in one cell at time zero.
pub fn check_sponges(case: &Case, averager: &mut Averager, cell: Index) -> Result<(), CaseError> {
    relaxation_in::<3>(case, averager, cell, None, 0.0).map(drop)
}
