//! The mass fractions of a prescribed state: its `Y` key.

use super::error::{CaseError, Location, Place, Plain, Problem};
use super::scope::{Scope, out_of_range};
use super::spec::FractionKeys;
use super::species::number_of;
use crate::expression::Expression;
use crate::physics::{Carried, Gases};

/// Fractions may miss their bounds by this much, as decimals do.
const TOLERANCE: f64 = 1e-9;

/// Empty without species.
#[derive(Clone, Debug, Default)]
pub struct Composition {
    pub fractions: Vec<Expression>,
    names: Vec<String>,
    place: Place,
}

impl Composition {
    pub(super) fn new(scope: &Scope, keys: &Option<FractionKeys>) -> Result<Self, CaseError> {
        let place = keys.as_ref().map(|keys| keys.place.clone()).unwrap_or_default();
        Ok(Self { fractions: fractions(scope, keys)?, names: scope.species.clone(), place })
    }

    pub fn at(&self, point: Location) -> Result<Carried, CaseError> {
        let mut fractions = Carried::default();
        fractions
            .iter_mut()
            .zip(&self.fractions)
            .for_each(|(value, formula)| *value = formula.evaluate(point.position, point.time));
        self.check(&mut fractions, point).map(|()| fractions)
    }

    /// `amounts` are fractions, or partial densities. Round-off below zero is removed.
    pub(super) fn check(&self, amounts: &mut Carried, point: Location) -> Result<(), CaseError> {
        let amounts = &mut amounts[..self.names.len()];
        let total: f64 = amounts.iter().sum();
        match amounts.iter().rposition(|amount| amount.is_nan() || amount / total < -TOLERANCE) {
            None => {
                amounts.iter_mut().for_each(|amount| *amount = amount.max(0.0));
                Ok(())
            }
            Some(0) => {
                let sum = Problem::FractionsAboveOne(
                    Plain(1.0 - amounts[0] / total),
                    self.names[1..].join(", "),
                    format!(" at {point}"),
                );
                Err(self.place.error(sum))
            }
            Some(species) => {
                let found = Plain(amounts[species] / total);
                Err(self.place.child(&self.names[species]).error(Problem::BadValue {
                    expected: "from 0 to 1",
                    found,
                    point,
                }))
            }
        }
    }

    /// The mixture's R = Σ Yₖ Rₖ, or that of the only gas.
    pub(super) fn gas_constant(&self, scope: &Scope) -> Expression {
        match &scope.gases {
            None => scope.gas_constant.into(),
            Some(gases) if gases.have_one_constant() => gases.reference.gas_constant.into(),
            Some(gases) => self.weighted(|k| gases.each[k].gas_constant),
        }
    }

    /// The sum of each species' mass fraction times its `weight`.
    fn weighted(&self, weight: impl Fn(usize) -> f64) -> Expression {
        let terms = self.fractions.iter().enumerate().map(|(k, fraction)| fraction.times(&weight(k).into()));
        terms.fold(Expression::from(0.0), |sum, term| sum.plus(&term))
    }

    /// The formulas of all that a cell carries, at the density `rho`.
    pub(super) fn carried(&self, gases: &Gases, rho: &Expression) -> Vec<Expression> {
        let constant = |k: usize| gases.each[k].gas_constant;
        let excess = gases
            .has_excess()
            .then(|| self.weighted(|k| constant(k) * gases.excess_of(k)).over(&self.weighted(constant)));
        self.fractions.iter().map(|fraction| fraction.times(rho)).chain(excess).collect()
    }
}

/// One for each species, of which the first takes the rest.
fn fractions(scope: &Scope, keys: &Option<FractionKeys>) -> Result<Vec<Expression>, CaseError> {
    let (mut fractions, mut has_first) = (vec![Expression::from(0.0); scope.species.len()], false);
    for (name, formula) in keys.iter().flat_map(|keys| &keys.value) {
        let (species, fraction) = (number_of(&scope.species, name, &formula.place)?, scope.field(formula)?);
        if let Some(value) = fraction.constant().filter(|value| !(0.0..=1.0 + TOLERANCE).contains(value)) {
            return Err(out_of_range(&formula.place, "from 0 to 1", value));
        }
        (fractions[species], has_first) = (fraction, has_first || species == 0);
    }
    let known: f64 = fractions.iter().filter_map(Expression::constant).sum();
    if let Some(keys) = keys.as_ref().filter(|_| known > 1.0 + TOLERANCE) {
        return Err(keys.error(Problem::FractionsAboveOne(
            Plain(known),
            keys.value.keys().cloned().collect::<Vec<_>>().join(", "),
            String::new(),
        )));
    }
    if let Some(keys) = keys.as_ref().filter(|_| {
        has_first && known < 1.0 - TOLERANCE && fractions.iter().all(|fraction| fraction.constant().is_some())
    }) {
        return Err(keys.error(Problem::FractionsBelowOne(Plain(known), scope.species[0].clone())));
    }
    if let [first, others @ ..] = &mut fractions[..] {
        *first = others.iter().fold(Expression::from(1.0), |rest, other| rest.plus(&other.times(&(-1.0).into())));
    }
    Ok(fractions)
}
