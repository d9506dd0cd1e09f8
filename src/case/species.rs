//! The `[[species]]` and `[[reaction]]` entries.

use super::document::At;
use super::error::{CaseError, Place, Problem};
use super::limits;
use super::reader::{List, Real};
use super::scope::{Scope, out_of_range};
use super::spec::{ReactionEntry, SpeciesEntry};
use crate::expression::{Expression, Suggestion, is_name, printable};
use crate::physics::{Gas, Gases, MAX_SPECIES};
use crate::sweep::ViscosityLaws;

#[derive(Clone, Debug)]
pub struct Reaction {
    pub from: usize,
    pub to: usize,
    pub heat: f64,
    pub rate: Expression,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub struct Mixture {
    pub names: Vec<String>,
    pub gases: Gases,
    /// By species.
    pub viscosities: Vec<Expression>,
    pub schmidts: Vec<f64>,
    pub bulk_viscosity: Option<Expression>,
    pub reactions: Vec<Reaction>,
    /// The sources of mass and momentum that need the composition, in the order of `Source::terms`.
    pub sources: Option<[Expression; 4]>,
    /// The source of energy, if it must be integrated with the composition.
    pub heat_source: Option<Expression>,
}

pub(super) fn names(list: &At<List<SpeciesEntry>>) -> Result<Vec<String>, CaseError> {
    let mut names: Vec<String> = Vec::new();
    if list.value.items.len() > MAX_SPECIES {
        return Err(list.error(Problem::TooManySpecies(list.value.items.len())));
    }
    for At { value: SpeciesEntry { name, .. }, .. } in &list.value.items {
        if name.value.is_empty()
            || name.value.len() > limits::SPECIES_NAME
            || !name.value.is_ascii()
            || !is_name(&format!("Y_{}", name.value))
        {
            return Err(name.error(Problem::BadSpeciesName(printable(&name.value))));
        }
        // Pictures take their names, and some file systems ignore case.
        if names.iter().any(|other| other.eq_ignore_ascii_case(&name.value)) {
            return Err(name.error(Problem::SpeciesTwice(name.value.clone())));
        }
        names.push(name.value.clone());
    }
    Ok(names)
}

pub(super) fn number_of(names: &[String], name: &str, place: &Place) -> Result<usize, CaseError> {
    names.iter().position(|known| known == name).ok_or_else(|| match names {
        [] => place.error(Problem::NoSpecies(printable(name))),
        _ => place
            .error(Problem::UnknownSpecies(printable(name), Suggestion::new(name, names.iter().map(String::as_str)))),
    })
}

impl Mixture {
    /// `gas` and `laws` are those of `[gas]`.
    pub(super) fn new(
        scope: &Scope,
        list: &At<List<SpeciesEntry>>,
        gas: Gas,
        laws: Option<&ViscosityLaws>,
    ) -> Result<Option<Self>, CaseError> {
        let (mut gases, mut viscosities, mut schmidts) = (Vec::new(), Vec::new(), Vec::new());
        for At { value: entry, .. } in &list.value.items {
            let above = |bound, given: &Option<Real>, default| {
                given.as_ref().map_or(Ok(default), |given| scope.above(bound, given))
            };
            let (gamma, gas_constant) =
                (above(1.0, &entry.gamma, gas.gamma)?, above(0.0, &entry.gas_constant, gas.gas_constant)?);
            gases.push(Gas { gamma, gas_constant, ..gas });
            let shared = laws.map_or(0.0.into(), |laws| laws.shear.clone());
            viscosities.push(entry.viscosity.as_ref().map_or(Ok(shared), |law| scope.viscosity_law(law))?);
            schmidts.push(above(0.0, &entry.schmidt, 0.7)?);
        }
        let (names, bulk_viscosity) = (scope.species.clone(), laws.and_then(|laws| laws.bulk.clone()));
        Ok((!gases.is_empty()).then(|| Self {
            names,
            gases: Gases::new(gases),
            viscosities,
            schmidts,
            bulk_viscosity,
            reactions: Vec::new(),
            sources: None,
            heat_source: None,
        }))
    }

    pub fn is_viscous(&self) -> bool {
        self.viscosities.iter().chain(&self.bulk_viscosity).any(|law| law.constant() != Some(0.0))
    }

    /// Whether stress and conduction depend on the composition, so that the sweep cannot give them.
    pub fn has_own_stress(&self) -> bool {
        self.is_viscous() && !(self.gases.are_alike() && self.viscosities.iter().all(|law| *law == self.viscosities[0]))
    }

    /// The laws that the sweep takes.
    pub(super) fn swept_viscosity(&self) -> Option<ViscosityLaws> {
        let shared = ViscosityLaws { shear: self.viscosities[0].clone(), bulk: self.bulk_viscosity.clone() };
        self.is_viscous()
            .then(|| if self.has_own_stress() { ViscosityLaws { shear: 0.0.into(), bulk: None } } else { shared })
    }

    /// Whether anything but heat changes a cell from within.
    pub fn reacts(&self) -> bool {
        !self.reactions.is_empty() || self.sources.is_some()
    }

    pub fn reacts_or_heats(&self) -> bool {
        self.reacts() || self.heat_source.is_some()
    }

    /// Whether a run of one may go on with the other.
    pub fn has_same_gases(&self, other: &Self) -> bool {
        (&self.names, &self.gases, &self.viscosities, &self.bulk_viscosity)
            == (&other.names, &other.gases, &other.viscosities, &other.bulk_viscosity)
    }
}

pub(super) fn reaction(scope: &Scope, entry: &ReactionEntry) -> Result<Reaction, CaseError> {
    let [from, to] = [&entry.from, &entry.to].map(|name| number_of(&scope.species, &name.value, &name.place));
    let (from, to, rate) = (from?, to?, scope.with_state().field(&entry.rate)?);
    if from == to {
        return Err(entry.to.error(Problem::ReactsToItself(entry.to.value.clone())));
    }
    if let Some(value) = rate.constant().filter(|&value| value < 0.0) {
        return Err(out_of_range(&entry.rate.place, "0 or more", value));
    }
    let heat = entry.heat.as_ref().map_or(Ok(0.0), |heat| scope.number(heat))?;
    Ok(Reaction { from, to, heat, rate, place: entry.rate.place.clone() })
}
