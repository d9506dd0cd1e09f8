//! What holds at each side of the domain.

use super::composition::Composition;
use super::document::At;
use super::error::{CaseError, Location, Place, Plain, Problem};
use super::formulas::Reach;
use super::reader::Real;
use super::regions::{Profile, StateKeys};
use super::scope::Scope;
use super::spec::{BoundaryTable, BoundaryType, SideEntries, SideEntry, SideTable};
use crate::expression::{Expression, Variable, holds};
use crate::grid::AXES;

pub(super) const NEEDS_VISCOSITY: &str =
    "a no-slip wall needs viscosity, but gas.viscosity is 0; set it, or use \"slip\"";

#[derive(Clone, Debug)]
pub enum Condition {
    Periodic,
    Outflow,
    Slip,
    Inflow(Box<Profile>),
    /// No-slip, and adiabatic unless it has a temperature. Its normal velocity is zero.
    Wall {
        velocity: [Expression; 3],
        temperature: Option<Expression>,
    },
    /// An outflow that holds a pressure.
    Outlet {
        pressure: Expression,
    },
    Farfield(Box<Profile>),
    /// With its total pressure and temperature.
    Reservoir {
        pressure: Expression,
        temperature: Expression,
        composition: Composition,
    },
}

/// The values of a condition's keys at one point. Those that it lacks are zero or `None`.
pub struct SideValues {
    pub velocity: [f64; 3],
    pub temperature: Option<f64>,
    pub pressure: f64,
}

// These matches name every condition, so that the compiler asks each question of a new one.
impl Condition {
    /// The state that it prescribes.
    pub fn profile(&self) -> Option<&Profile> {
        match self {
            Self::Inflow(profile) | Self::Farfield(profile) => Some(profile),
            Self::Periodic | Self::Outflow | Self::Slip | Self::Wall { .. } => None,
            Self::Outlet { .. } | Self::Reservoir { .. } => None,
        }
    }

    /// Of the gas that it lets in.
    pub fn composition(&self) -> Option<&Composition> {
        match self {
            Self::Inflow(profile) | Self::Farfield(profile) => Some(&profile.composition),
            Self::Reservoir { composition, .. } => Some(composition),
            Self::Periodic | Self::Outflow | Self::Slip | Self::Wall { .. } | Self::Outlet { .. } => None,
        }
    }

    /// Whether no gas enters or leaves the domain through it.
    pub fn is_closed(&self) -> bool {
        match self {
            Self::Periodic | Self::Slip | Self::Wall { .. } => true,
            Self::Outflow | Self::Inflow(_) | Self::Outlet { .. } | Self::Farfield(_) | Self::Reservoir { .. } => false,
        }
    }

    /// Whether it is made to let sound out.
    pub fn absorbs_waves(&self) -> bool {
        match self {
            Self::Outlet { .. } | Self::Farfield(_) => true,
            Self::Periodic | Self::Outflow | Self::Slip | Self::Wall { .. } => false,
            Self::Inflow(_) | Self::Reservoir { .. } => false,
        }
    }

    /// Whether the step must allow for the gas at its faces, which is neither that inside nor a [`Self::profile`].
    /// `SideKind::face_gas_limits_step` must agree.
    pub fn face_gas_limits_step(&self) -> bool {
        match self {
            Self::Outlet { .. } | Self::Reservoir { .. } => true,
            Self::Periodic | Self::Outflow | Self::Slip | Self::Wall { .. } => false,
            Self::Inflow(_) | Self::Farfield(_) => false,
        }
    }

    /// The formulas of u, v, w, the temperature and p, unless they are a profile's. [`Side::values_at`] wants all but
    /// the first three to be positive.
    fn keys(&self) -> [Option<&Expression>; 5] {
        match self {
            Self::Wall { velocity: [u, v, w], temperature } => [Some(u), Some(v), Some(w), temperature.as_ref(), None],
            Self::Outlet { pressure } => [None, None, None, None, Some(pressure)],
            Self::Reservoir { pressure, temperature, .. } => [None, None, None, Some(temperature), Some(pressure)],
            Self::Periodic | Self::Outflow | Self::Slip | Self::Inflow(_) | Self::Farfield(_) => [None; 5],
        }
    }

    /// Whether it may move the gas along `axis`.
    pub fn drives(&self, axis: usize) -> bool {
        let velocity = self.profile().map_or(self.keys()[axis], |profile| Some(profile.formulas()[1 + axis]));
        velocity.is_some_and(|formula| formula.constant() != Some(0.0))
    }
}

#[derive(Clone, Debug)]
struct Entry {
    /// The `where` of the case file; none holds on the whole side.
    extent: Option<Expression>,
    condition: Condition,
    /// Where each of [`Condition::keys`] was written.
    places: [Place; 5],
}

/// A list of entries, of which a later one wins where it holds.
#[derive(Clone, Debug)]
pub struct Side {
    entries: Vec<Entry>,
    place: Place,
    dimension: usize,
    /// Tells the sides of a case apart: 0 for x_min, 1 for x_max, and so on.
    pub(super) number: usize,
    /// See [`Scope::flags`].
    pub(super) flags: Vec<String>,
}

impl Side {
    pub fn is_periodic(&self) -> bool {
        matches!(self.entries[0].condition, Condition::Periodic)
    }

    pub fn conditions(&self) -> impl Iterator<Item = &Condition> {
        self.entries.iter().map(|entry| &entry.condition)
    }

    pub fn formulas(&self) -> impl Iterator<Item = &Expression> {
        self.entries.iter().flat_map(|Entry { extent, condition, .. }| {
            let state = condition.profile().into_iter().flat_map(Profile::formulas);
            let fractions = condition.composition().into_iter().flat_map(|composition| &composition.fractions);
            extent.iter().chain(state).chain(fractions).chain(condition.keys().into_iter().flatten())
        })
    }

    pub fn depends_on_time(&self) -> bool {
        self.formulas().any(|formula| formula.depends_on(Variable::Time))
    }

    /// The last entry whose `where` holds.
    pub fn entry_at(&self, position: [f64; 3], time: f64) -> Option<usize> {
        self.entries
            .iter()
            .rposition(|entry| entry.extent.as_ref().is_none_or(|extent| holds(extent.evaluate(position, time))))
    }

    pub fn condition(&self, entry: usize) -> &Condition {
        &self.entries[entry].condition
    }

    pub fn values_at(&self, entry: usize, position: [f64; 3], time: f64) -> Result<SideValues, CaseError> {
        let values = self.condition(entry).keys().map(|key| key.map(|formula| formula.evaluate(position, time)));
        for (key, value) in values.into_iter().enumerate() {
            let (expected, least) = if key < 3 { ("finite", f64::NEG_INFINITY) } else { ("positive", 0.0) };
            if let Some(found) = value.filter(|&value| !(value > least && value.is_finite())) {
                let point = Location { dimension: self.dimension, position, time };
                let problem = Problem::BadValue { expected, found: Plain(found), point };
                return Err(self.entries[entry].places[key].error(problem).caused_by_any(&self.flags));
            }
        }
        let [u, v, w, _, pressure] = values.map(Option::unwrap_or_default);
        Ok(SideValues { velocity: [u, v, w], temperature: values[3], pressure })
    }

    /// The error for a point at which [`Self::entry_at`] finds nothing.
    pub fn uncovered(&self, position: [f64; 3], time: f64) -> CaseError {
        self.place
            .error(Problem::Uncovered(Location { dimension: self.dimension, position, time }))
            .caused_by_any(&self.flags)
    }

    /// The inflow entries, strongest first, each with its `where`.
    pub(super) fn inflows(&self) -> impl Iterator<Item = (Option<&Expression>, &Profile)> + Clone {
        self.entries.iter().rev().filter_map(|entry| match &entry.condition {
            Condition::Inflow(profile) => Some((entry.extent.as_ref(), &**profile)),
            _ => None,
        })
    }

    fn new(scope: &Scope, given: &SideEntries, number: usize, name: &str) -> Result<Self, CaseError> {
        let scope = &scope.reaching(Reach::Side(number));
        let items = &given.value.items;
        let entries: Vec<Entry> =
            items.iter().map(|item| entry(scope, item, number / 2, name)).collect::<Result<_, _>>()?;
        match &entries[..] {
            [] => return Err(given.error(Problem::Missing("add an entry, such as \"outflow\"".to_owned()))),
            [Entry { extent: None, .. }] => {}
            _ if entries.iter().any(|entry| matches!(entry.condition, Condition::Periodic)) => {
                return Err(given.error(Problem::PartlyPeriodic));
            }
            _ => {}
        }
        Ok(Self {
            entries,
            place: given.place.clone(),
            dimension: scope.grid.dimension,
            number,
            flags: scope.flags.clone(),
        })
    }

    /// One condition on the whole side.
    pub fn plain(condition: Condition) -> Self {
        let entries = vec![Entry { extent: None, condition, places: Default::default() }];
        Self { entries, place: Place::default(), dimension: 0, number: 0, flags: Vec::new() }
    }
}

/// `x_min` for the `number` 0, `x_max` for 1, and so on.
pub fn side_name(number: usize) -> String {
    format!("{}_{}", AXES[number / 2], ["min", "max"][number % 2])
}

pub(super) fn sides(
    scope: &Scope,
    table: &At<BoundaryTable>,
    is_viscous: bool,
    warnings: &mut Vec<String>,
) -> Result<[[Side; 2]; 3], CaseError> {
    let BoundaryTable { all, x_min, x_max, y_min, y_max, z_min, z_max } = &table.value;
    let mut sides: [[Side; 2]; 3] =
        std::array::from_fn(|_| [Condition::Periodic, Condition::Periodic].map(Side::plain));
    for (axis, named) in [[x_min, x_max], [y_min, y_max], [z_min, z_max]].into_iter().enumerate() {
        if axis >= scope.grid.dimension {
            match named.into_iter().flatten().next() {
                Some(entries) => return Err(entries.error(Problem::BeyondDimension(scope.grid.dimension))),
                None => continue,
            }
        }
        let names = [0, 1].map(|end| side_name(2 * axis + end));
        for (end, name) in names.iter().enumerate() {
            let is_radius = scope.grid.radius.is_some_and(|radius| radius.axis == axis);
            let is_mirror =
                |entry: &At<SideEntry>| [BoundaryType::Axis, BoundaryType::Slip].contains(&entry.value.kind());
            if is_radius && end == 0 && scope.grid.lower[axis] == 0.0 {
                if let Some(entry) =
                    named[end].iter().flat_map(|list| &list.value.items).find(|entry| !is_mirror(entry))
                {
                    return Err(entry.error(Problem::MustBeAxis));
                }
                sides[axis][end] = Side::plain(Condition::Slip);
                continue;
            }
            let entries = named[end].as_ref().or(all.as_ref()).ok_or_else(|| {
                let fix =
                    format!("add {name} = \"outflow\" or another type, or `all` for the sides that are not named");
                table.place.child(name).error(Problem::Missing(fix))
            })?;
            sides[axis][end] = Side::new(scope, entries, 2 * axis + end, name)?;
            if is_radius && sides[axis][end].is_periodic() {
                return Err(entries.error(Problem::PeriodicRadius));
            }
        }
        if let Some(end) = (0..2).find(|&end| sides[axis][end].is_periodic() && !sides[axis][1 - end].is_periodic()) {
            let blamed = if named[end].is_some() { end } else { 1 - end };
            let problem = Problem::LonePeriodic { side: names[end].clone(), partner: names[1 - end].clone() };
            return Err(sides[axis][blamed].place.error(problem));
        }
    }
    let has_wall = |side: &&Side| side.entries.iter().any(|entry| matches!(entry.condition, Condition::Wall { .. }));
    if let Some(Side { place, .. }) = sides.as_flattened().iter().find(has_wall).filter(|_| !is_viscous) {
        warnings.push(format!("{place}{NEEDS_VISCOSITY}"));
    }
    Ok(sides)
}

fn entry(scope: &Scope, entry: &At<SideEntry>, axis: usize, side: &str) -> Result<Entry, CaseError> {
    let table = match entry.value {
        SideEntry::Table(ref table) => &**table,
        SideEntry::Name(r#type) => &SideTable {
            r#type,
            r#where: None,
            rho: None,
            u: None,
            v: None,
            w: None,
            p: None,
            temperature: None,
            Y: None,
        },
    };
    let SideTable { r#where, r#type, rho, u, v, w, p, temperature, Y: fractions } = table;
    // A key must be in this list, or the types that have no use for it would ignore it.
    let given = [("rho", rho), ("u", u), ("v", v), ("w", w), ("p", p), ("temperature", temperature)];
    let (taken, fix): (&[&str], _) = match r#type {
        BoundaryType::Inflow | BoundaryType::Farfield => (&["rho", "u", "v", "w", "p", "temperature"], "remove it"),
        BoundaryType::Wall => (&["u", "v", "w", "temperature"], "a wall takes u, v, w and temperature"),
        BoundaryType::Reservoir => (&["p", "temperature"], "a reservoir takes its total p and temperature"),
        BoundaryType::Outflow => (&["p"], "an outflow takes only p; for a whole state use type `inflow` or `farfield`"),
        BoundaryType::Periodic | BoundaryType::Slip | BoundaryType::Axis => {
            (&[], "remove it, or use type `inflow` or `wall`")
        }
    };
    let mut refused = given.into_iter().filter(|(key, _)| !taken.contains(key));
    if let Some(formula) = refused.find_map(|(_, formula)| formula.as_ref()) {
        return Err(formula.error(Problem::NotForType { kind: r#type.name(), fix }));
    }
    let state = StateKeys { primitives: [rho, u, v, w, p], temperature, fractions };
    let profile = || Profile::physical(scope, state, &entry.place).map(Box::new);
    let total = |formula: &Option<Real>, key: &str| {
        let missing = Problem::Missing("a reservoir needs its total p and temperature".to_owned());
        scope.positive_field(formula.as_ref().ok_or_else(|| entry.place.child(key).error(missing))?)
    };
    let condition = match r#type {
        BoundaryType::Periodic => Condition::Periodic,
        BoundaryType::Outflow => match p {
            Some(pressure) => Condition::Outlet { pressure: scope.positive_field(pressure)? },
            None => Condition::Outflow,
        },
        BoundaryType::Farfield => Condition::Farfield(profile()?),
        BoundaryType::Reservoir => Condition::Reservoir {
            pressure: total(p, "p")?,
            temperature: total(temperature, "temperature")?,
            composition: Composition::new(scope, fractions)?,
        },
        BoundaryType::Slip => Condition::Slip,
        BoundaryType::Axis => return Err(entry.error(Problem::NotAxis)),
        BoundaryType::Inflow => Condition::Inflow(profile()?),
        BoundaryType::Wall => {
            let velocity = [scope.component(0, u)?, scope.component(1, v)?, scope.component(2, w)?];
            if let Some(normal) = [u, v, w][axis].as_ref().filter(|_| velocity[axis].constant() != Some(0.0)) {
                return Err(normal.error(Problem::WallNormalVelocity(side.to_owned())));
            }
            let temperature = temperature.as_ref().map(|formula| scope.positive_field(formula)).transpose()?;
            Condition::Wall { velocity, temperature }
        }
    };
    if let Some(fractions) = fractions.as_ref().filter(|_| condition.composition().is_none()) {
        let fix = "only an `inflow`, a `farfield` and a `reservoir` have a composition";
        return Err(fractions.error(Problem::NotForType { kind: r#type.name(), fix }));
    }
    let places = [u, v, w, temperature, p]
        .map(|formula| formula.as_ref().map_or(&entry.place, |formula| &formula.place).clone());
    Ok(Entry { extent: scope.optional_field(r#where)?, condition, places })
}
