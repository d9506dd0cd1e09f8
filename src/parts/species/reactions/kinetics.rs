//! The rates of the reactions and the sources, and what they add up to over a time.

use crate::case::{Location, Mixture, SOURCE_KEYS};
use crate::console::rounded;
use crate::expression::{Expression, Variable};
use crate::failure::Failure;
use crate::physics::{Carried, Conserved, Primitive};
use crate::sweep::source::state_values;

/// Larger rates, and infinite ones, count as this.
const LARGEST_RATE: f64 = 1e300;

pub struct ReactionRates {
    /// By reaction, the share of its reactant that it converts in unit time.
    reactions: Vec<f64>,
    /// Of mass and momentum.
    sources: Conserved<f64, 3>,
}

impl ReactionRates {
    pub fn new(mixture: &Mixture) -> Self {
        Self { reactions: vec![0.0; mixture.reactions.len()], sources: Conserved::zero() }
    }

    /// Evaluates the case's formulas for a cell with this `state` and these `carried` quantities.
    pub fn evaluate<const D: usize>(
        &mut self,
        mixture: &Mixture,
        state: Primitive<f64, D>,
        carried: &Carried,
        point: Location,
    ) -> Result<(), Failure> {
        let fractions = mixture.gases.fractions(carried);
        let values = state_values(&mixture.gases.mixed(&fractions), state);
        let [.., temperature] = values;
        let of_species = Variable::mass_fractions().zip(fractions).take(mixture.gases.count());
        let variables = Variable::STATE.into_iter().zip(values).chain(of_species);
        let evaluate = |formula: &Expression| formula.evaluate_with(point.position, point.time, variables.clone());
        let refuse = |key: &dyn std::fmt::Display, expected: &str, value: f64| {
            Failure::bad_input(format_args!(
                "{key}must be {expected}, but is {} at T = {}, at {point}",
                rounded(value),
                rounded(temperature)
            ))
        };
        for (reaction, rate) in mixture.reactions.iter().zip(&mut self.reactions) {
            let value = evaluate(&reaction.rate);
            if value < 0.0 || value.is_nan() {
                return Err(refuse(&reaction.place, "0 or more", value));
            }
            *rate = value.min(LARGEST_RATE);
        }
        for (k, formula) in mixture.sources.iter().flatten().enumerate() {
            let value = evaluate(formula);
            if !value.is_finite() {
                return Err(refuse(&format_args!("source.{} ", SOURCE_KEYS[k]), "finite", value));
            }
            self.sources[k] = value;
        }
        Ok(())
    }
}

/// What the reactions and the sources have done to a unit of volume since the start of the step.
pub struct ReactionExtent {
    /// By reaction, the mass that it has converted.
    pub converted: Vec<f64>,
    /// What the sources have added, with that of energy.
    pub added: Conserved<f64, 3>,
}

impl ReactionExtent {
    pub fn new(mixture: &Mixture) -> Self {
        Self { converted: vec![0.0; mixture.reactions.len()], added: Conserved::zero() }
    }

    pub fn clear(&mut self) {
        self.converted.fill(0.0);
        self.added = Conserved::zero();
    }

    /// Becomes the extent `from`, and what constant `rates` make of the `reactants` over a `time`.
    ///
    /// A species whose reactions have the total rate K decays as exp(-K t), and each of them takes its share of that.
    pub fn advance(&mut self, mixture: &Mixture, from: &Self, rates: &ReactionRates, reactants: &Carried, time: f64) {
        let mut total_rates = <Carried>::default();
        for (reaction, rate) in mixture.reactions.iter().zip(&rates.reactions) {
            total_rates[reaction.from] += rate;
        }
        for (number, (reaction, &rate)) in mixture.reactions.iter().zip(&rates.reactions).enumerate() {
            let total = total_rates[reaction.from];
            let share = if rate > 0.0 { -libm::expm1(-total * time) * (rate / total) } else { 0.0 };
            self.converted[number] = from.converted[number] + share * reactants[reaction.from].max(0.0);
        }
        self.added = from.added + rates.sources * time;
    }
}
