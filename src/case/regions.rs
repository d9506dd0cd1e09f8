//! States that are given by formulas, piece by piece: initial and exact ones.

use super::composition::Composition;
use super::document::At;
use super::error::{CaseError, Location, Place, Plain, Problem};
use super::reader::{List, Real};
use super::samples::Values;
use super::scope::Scope;
use super::spec::{ExactEntry, FractionKeys, InitialEntry};
use crate::expression::{Expression, holds};
use crate::physics::{MAX_STATE_LEN, Primitive};
use std::path::{Path, PathBuf};

/// As keys of a case, and as names in the output.
pub const PRIMITIVE_NAMES: [&str; 5] = ["rho", "u", "v", "w", "p"];

/// The places of ρ and p among those.
const RHO: usize = 0;
const P: usize = 4;

const TWO_OF_THREE: &str = "a state needs two of rho, p and temperature";

/// The keys that give a state of the gas.
pub(super) struct StateKeys<'a> {
    /// ρ, u, v, w and p.
    pub primitives: [&'a Option<Real>; 5],
    pub temperature: &'a Option<Real>,
    pub fractions: &'a Option<FractionKeys>,
}

/// A state as formulas in position and time.
#[derive(Clone, Debug)]
pub struct Profile {
    /// ρ, u, v, w and p.
    pub(super) fields: [At<Expression>; 5],
    pub(super) is_uniform: bool,
    pub(super) place: Place,
    pub composition: Composition,
    /// The formulas of what a cell carries, five at a time in place of the fields.
    pub(super) carried: Vec<Profile>,
    /// Only for messages: the fields already allow for it.
    temperature: Option<GivenTemperature>,
}

/// A temperature that stands in place of the density or the pressure.
#[derive(Clone, Debug)]
struct GivenTemperature {
    /// [`RHO`] or [`P`].
    replaces: usize,
    gas_constant: Expression,
    place: Place,
}

#[derive(Clone, Debug)]
pub struct Region {
    /// None holds everywhere.
    pub(super) condition: Option<Expression>,
    pub(super) profile: Profile,
}

/// A later entry wins where its condition holds.
#[derive(Clone, Debug)]
pub struct Regions {
    pub(super) entries: Vec<Region>,
    pub(super) place: Place,
    /// See [`Scope::flags`].
    pub(super) flags: Vec<String>,
}

#[derive(Clone, Debug)]
pub enum Initial {
    Regions(Regions),
    File { path: PathBuf, resample: bool },
}

#[derive(Clone, Debug)]
pub struct Exact {
    pub(super) regions: Regions,
    /// Which of ρ, u, v, w and p it gives.
    pub given: [bool; 5],
}

impl Regions {
    pub(super) fn everywhere(profile: Profile, scope: &Scope) -> Self {
        let place = profile.place.clone();
        Self { entries: vec![Region { condition: None, profile }], place, flags: scope.flags.clone() }
    }

    pub fn profiles(&self) -> impl Iterator<Item = &Profile> {
        self.entries.iter().map(|region| &region.profile)
    }

    /// The one that holds at a point at time zero.
    pub fn profile_at(&self, position: [f64; 3]) -> Option<&Profile> {
        let covers = |condition: &Expression| holds(condition.evaluate(position, 0.0));
        self.entries.iter().rfind(|region| region.condition.as_ref().is_none_or(covers)).map(|region| &region.profile)
    }
}

impl Profile {
    /// Of ρ, u, v, w and p.
    pub fn formulas(&self) -> [&Expression; 5] {
        self.fields.each_ref().map(|field| &field.value)
    }

    pub fn is_uniform(&self) -> bool {
        self.is_uniform
    }

    /// Unchecked.
    pub fn at(&self, position: [f64; 3], time: f64) -> Primitive<f64, 3> {
        let [rho, u, v, w, p] = self.formulas().map(|formula| formula.evaluate(position, time));
        Primitive { rho, velocity: [u, v, w], p }
    }

    pub fn checked_at(&self, dimension: usize, position: [f64; 3], time: f64) -> Result<Primitive<f64, 3>, CaseError> {
        let state @ Primitive { rho, velocity: [u, v, w], p } = self.at(position, time);
        self.mistake([rho, u, v, w, p], Location { dimension, position, time }).map_or(Ok(state), Err)
    }

    /// What is wrong with the fields' `values` at a point, in terms of the keys that the case gives.
    pub(super) fn mistake(&self, values: [f64; 5], point: Location) -> Option<CaseError> {
        let (field, expected) = fault(values)?;
        let bad_value = |place: &Place, expected, found| {
            Some(place.error(Problem::BadValue { expected, found: Plain(found), point }))
        };
        let Some(temperature) = self.temperature.as_ref().filter(|given| given.replaces == field) else {
            return bad_value(&self.fields[field].place, expected, values[field]);
        };
        // The field comes from p = ρRT, so the fault lies with one of the other three.
        let mut others = values;
        others[field] = 1.0;
        if let Some((field, expected)) = fault(others) {
            return bad_value(&self.fields[field].place, expected, values[field]);
        }
        if let Err(error) = self.composition.at(point) {
            return Some(error);
        }
        let gas_constant = temperature.gas_constant.evaluate(point.position, point.time);
        bad_value(&temperature.place, "positive and finite", values[P] / (values[RHO] * gas_constant))
    }

    /// A state of the gas, from two of its density, pressure and temperature, which are positive.
    pub(super) fn physical(scope: &Scope, keys: StateKeys, place: &Place) -> Result<Self, CaseError> {
        let positive = |key: &Option<Real>| key.as_ref().map(|formula| scope.positive_field(formula)).transpose();
        let composition = Composition::new(scope, keys.fractions)?;
        let gas_constant = composition.gas_constant(scope);
        let temperature_place = keys.temperature.as_ref().map_or(place, |key| &key.place).clone();
        let given = (positive(keys.primitives[RHO])?, positive(keys.primitives[P])?, positive(keys.temperature)?);
        let (rho, p, replaced) = match given {
            (Some(rho), Some(p), None) => (rho, p, None),
            (None, Some(p), Some(temperature)) => (p.over(&gas_constant.times(&temperature)), p, Some(RHO)),
            (Some(rho), None, Some(temperature)) => {
                let p = rho.times(&gas_constant.times(&temperature));
                (rho, p, Some(P))
            }
            (Some(_), Some(_), Some(_)) => {
                return Err(temperature_place.error(Problem::Conflict("both rho and p, which fix it")));
            }
            (None, Some(_), None) | (None, None, None) => return Err(missing(place, RHO, TWO_OF_THREE)),
            (Some(_), None, None) | (None, None, Some(_)) => return Err(missing(place, P, TWO_OF_THREE)),
        };
        let temperature =
            replaced.map(|replaces| GivenTemperature { replaces, gas_constant, place: temperature_place });
        let state = Self::new(scope, keys.primitives, place, |index| Ok(if index == RHO { &rho } else { &p }.clone()))?;
        let carried = scope.gases.as_ref().map_or(Vec::new(), |gases| composition.carried(gases, &rho));
        let group = |formulas: &[Expression]| {
            Self::of(
                std::array::from_fn(|k| At {
                    value: formulas.get(k).cloned().unwrap_or(0.0.into()),
                    place: place.clone(),
                }),
                place,
            )
        };
        Ok(Self { carried: carried.chunks(5).map(group).collect(), composition, temperature, ..state })
    }

    fn of(fields: [At<Expression>; 5], place: &Place) -> Self {
        let is_uniform = !fields.iter().any(|field| field.value.varies_in_space());
        Self {
            is_uniform,
            fields,
            place: place.clone(),
            composition: Composition::default(),
            carried: Vec::new(),
            temperature: None,
        }
    }

    /// `scalar` makes the density and the pressure from their index.
    fn new(
        scope: &Scope,
        formulas: [&Option<Real>; 5],
        place: &Place,
        scalar: impl Fn(usize) -> Result<Expression, CaseError>,
    ) -> Result<Self, CaseError> {
        let field = |index: usize| {
            let value =
                if (1..=3).contains(&index) { scope.component(index - 1, formulas[index]) } else { scalar(index) }?;
            Ok(At { value, place: formulas[index].as_ref().map_or(place, |formula| &formula.place).clone() })
        };
        Ok(Self::of([field(0)?, field(1)?, field(2)?, field(3)?, field(4)?], place))
    }
}

/// The first primitive variable that no gas can have, and what it must be.
#[inline]
pub(super) fn fault(values: Values) -> Option<(usize, &'static str)> {
    (0..MAX_STATE_LEN).find_map(|index| match values[index] {
        value if (index == RHO || index == P) && (value <= 0.0 || value.is_nan()) => Some((index, "positive")),
        value => (!value.is_finite()).then_some((index, "finite")),
    })
}

fn missing(entry: &Place, index: usize, reason: &str) -> CaseError {
    entry.child(PRIMITIVE_NAMES[index]).error(Problem::Missing(reason.to_owned()))
}

/// Makes the path absolute, since the resolved case is stored in the output folder and must find the file from there.
pub(super) fn beside_case(file: &mut At<String>, case: &Path) -> PathBuf {
    let path = case.parent().unwrap_or(case).join(&file.value);
    let path = std::path::absolute(&path).unwrap_or(path);
    file.value = path.to_string_lossy().into();
    path
}

pub(super) fn initial(scope: &Scope, list: &mut At<List<InitialEntry>>, case: &Path) -> Result<Initial, CaseError> {
    let count = list.value.items.len();
    let mut entries = Vec::new();
    for At { value: entry, place } in &mut list.value.items {
        let formulas = [&entry.rho, &entry.u, &entry.v, &entry.w, &entry.p];
        if let Some(file) = &mut entry.file {
            if count > 1
                || entry.r#where.is_some()
                || entry.temperature.is_some()
                || entry.Y.is_some()
                || formulas.iter().any(|formula| formula.is_some())
            {
                return Err(file.error(Problem::Conflict("other keys or entries of `initial`")));
            }
            let path = beside_case(file, case);
            return Ok(Initial::File { path, resample: entry.resample.as_ref().is_some_and(|given| given.value) });
        }
        if entry.resample.as_ref().is_some_and(|given| given.value) {
            return Err(place.child("file").error(Problem::Missing("`resample` needs a file to read".to_owned())));
        }
        let keys = StateKeys { primitives: formulas, temperature: &entry.temperature, fractions: &entry.Y };
        let profile = Profile::physical(scope, keys, place)?;
        entries.push(Region { condition: scope.optional_field(&entry.r#where)?, profile });
    }
    if entries.is_empty() {
        return Err(list.error(Problem::Missing("add an entry with two of rho, p and temperature".to_owned())));
    }
    Ok(Initial::Regions(Regions { entries, place: list.place.clone(), flags: scope.flags.clone() }))
}

impl Exact {
    /// None if it gives no variable at all.
    pub(super) fn new(scope: &Scope, list: &At<List<ExactEntry>>) -> Result<Option<Self>, CaseError> {
        fn formulas(entry: &ExactEntry) -> [&Option<Real>; 5] {
            [&entry.rho, &entry.u, &entry.v, &entry.w, &entry.p]
        }
        let items = &list.value.items;
        let exists = |index: usize| index <= scope.grid.dimension || index == 4;
        let given = std::array::from_fn(|index| {
            exists(index) && items.iter().any(|item| formulas(&item.value)[index].is_some())
        });
        let mut entries = Vec::new();
        for At { value: entry, place } in items {
            let profile = Profile::new(scope, formulas(entry), place, |index| match formulas(entry)[index] {
                Some(formula) => scope.field(formula),
                None if given[index] => Err(missing(place, index, "another entry of `exact` gives it, so all must")),
                None => Ok(0.0.into()),
            })?;
            entries.push(Region { condition: scope.optional_field(&entry.r#where)?, profile });
        }
        if !given.contains(&true) {
            return Ok(None);
        }
        if entries.iter().all(|entry| entry.condition.is_some()) {
            let fix = "errors are measured over the whole grid, so put an entry without `where` first";
            return Err(list.error(Problem::Missing(fix.to_owned())));
        }
        Ok(Some(Self { regions: Regions { entries, place: list.place.clone(), flags: Vec::new() }, given }))
    }
}
