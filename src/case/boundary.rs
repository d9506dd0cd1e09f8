//! What holds at each side of the domain.

use super::document::At;
use super::error::{CaseError, Location, Place, Plain, Problem};
use super::regions::Profile;
use super::scope::Scope;
use super::spec::{BoundaryTable, BoundaryType, SideEntries, SideEntry, SideTable};
use crate::expression::{Expression, Variable, holds};
use crate::grid::AXES;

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
}

#[derive(Clone, Debug)]
struct Patch {
    /// The `where` of the case file; none holds on the whole side.
    extent: Option<Expression>,
    condition: Condition,
    /// Where u, v, w and the temperature were written.
    wall_places: [Place; 4],
}

/// A list of entries, of which a later one wins where it holds.
#[derive(Clone, Debug)]
pub struct Side {
    patches: Vec<Patch>,
    place: Place,
    dimension: usize,
    /// Tells the sides of a case apart: 0 for x_min, 1 for x_max, and so on.
    pub(super) number: usize,
    /// See [`Scope::flags`].
    pub(super) flags: Vec<String>,
}

impl Side {
    pub fn is_periodic(&self) -> bool {
        matches!(self.patches[0].condition, Condition::Periodic)
    }

    pub fn depends_on_time(&self) -> bool {
        let changes = |expression: &Expression| expression.depends_on(Variable::Time);
        self.patches.iter().any(|patch| {
            patch.extent.iter().any(changes)
                || match &patch.condition {
                    Condition::Inflow(profile) => profile.fields.iter().any(|field| changes(&field.value)),
                    Condition::Wall { velocity, temperature } => velocity.iter().chain(temperature).any(changes),
                    Condition::Periodic | Condition::Outflow | Condition::Slip => false,
                }
        })
    }

    /// The last entry whose `where` holds.
    pub fn entry_at(&self, position: [f64; 3], time: f64) -> Option<usize> {
        self.patches
            .iter()
            .rposition(|patch| patch.extent.as_ref().is_none_or(|extent| holds(extent.evaluate(position, time))))
    }

    pub fn condition(&self, entry: usize) -> &Condition {
        &self.patches[entry].condition
    }

    /// The velocity and the temperature of a wall entry at one point.
    pub fn wall_at(&self, entry: usize, position: [f64; 3], time: f64) -> Result<([f64; 3], Option<f64>), CaseError> {
        let Condition::Wall { velocity, temperature } = self.condition(entry) else { return Ok(([0.0; 3], None)) };
        let velocity = velocity.each_ref().map(|component| component.evaluate(position, time));
        let temperature = temperature.as_ref().map(|temperature| temperature.evaluate(position, time));
        let not_finite = velocity.into_iter().enumerate().find(|(_, value)| !value.is_finite());
        let (key, expected, found) = match (not_finite, temperature) {
            (Some((key, value)), _) => (key, "finite", value),
            (None, Some(value)) if !(value > 0.0 && value.is_finite()) => (3, "positive", value),
            _ => return Ok((velocity, temperature)),
        };
        let point = Location { dimension: self.dimension, position, time };
        let problem = Problem::BadValue { expected, found: Plain(found), point };
        Err(self.patches[entry].wall_places[key].error(problem).caused_by_any(&self.flags))
    }

    /// The error for a point at which [`Self::entry_at`] finds nothing.
    pub fn uncovered(&self, position: [f64; 3], time: f64) -> CaseError {
        self.place
            .error(Problem::Uncovered(Location { dimension: self.dimension, position, time }))
            .caused_by_any(&self.flags)
    }

    /// The inflow entries, strongest first, each with its `where`.
    pub(super) fn inflows(&self) -> impl Iterator<Item = (Option<&Expression>, &Profile)> + Clone {
        self.patches.iter().rev().filter_map(|patch| match &patch.condition {
            Condition::Inflow(profile) => Some((patch.extent.as_ref(), &**profile)),
            _ => None,
        })
    }

    fn new(scope: &Scope, entries: &SideEntries, number: usize, name: &str) -> Result<Self, CaseError> {
        let items = &entries.value.items;
        let patches: Vec<Patch> =
            items.iter().map(|entry| patch(scope, entry, number / 2, name)).collect::<Result<_, _>>()?;
        match &patches[..] {
            [] => return Err(entries.error(Problem::Missing("add an entry, such as \"outflow\"".to_owned()))),
            [Patch { extent: None, .. }] => {}
            _ if patches.iter().any(|patch| matches!(patch.condition, Condition::Periodic)) => {
                return Err(entries.error(Problem::PartlyPeriodic));
            }
            _ => {}
        }
        Ok(Self {
            patches,
            place: entries.place.clone(),
            dimension: scope.grid.dimension,
            number,
            flags: scope.flags.clone(),
        })
    }

    fn periodic() -> Self {
        let patches = vec![Patch { extent: None, condition: Condition::Periodic, wall_places: Default::default() }];
        Self { patches, place: Place::default(), dimension: 0, number: 0, flags: Vec::new() }
    }
}

pub(super) fn sides(
    scope: &Scope,
    table: &At<BoundaryTable>,
    is_viscous: bool,
    warnings: &mut Vec<String>,
) -> Result<[[Side; 2]; 3], CaseError> {
    let BoundaryTable { all, x_min, x_max, y_min, y_max, z_min, z_max } = &table.value;
    let mut sides: [[Side; 2]; 3] = std::array::from_fn(|_| [Side::periodic(), Side::periodic()]);
    for (axis, named) in [[x_min, x_max], [y_min, y_max], [z_min, z_max]].into_iter().enumerate() {
        if axis >= scope.grid.dimension {
            match named.into_iter().flatten().next() {
                Some(entries) => return Err(entries.error(Problem::BeyondDimension(scope.grid.dimension))),
                None => continue,
            }
        }
        let names = ["min", "max"].map(|end| format!("{}_{end}", AXES[axis]));
        for (end, name) in names.iter().enumerate() {
            let entries = named[end].as_ref().or(all.as_ref()).ok_or_else(|| {
                let fix =
                    format!("add {name} = \"outflow\" or another type, or `all` for the sides that are not named");
                table.place.child(name).error(Problem::Missing(fix))
            })?;
            sides[axis][end] = Side::new(scope, entries, 2 * axis + end, name)?;
        }
        if let Some(end) = (0..2).find(|&end| sides[axis][end].is_periodic() && !sides[axis][1 - end].is_periodic()) {
            let blamed = if named[end].is_some() { end } else { 1 - end };
            let problem = Problem::LonePeriodic { side: names[end].clone(), partner: names[1 - end].clone() };
            return Err(sides[axis][blamed].place.error(problem));
        }
    }
    let has_wall = |side: &&Side| side.patches.iter().any(|patch| matches!(patch.condition, Condition::Wall { .. }));
    if let Some(Side { place, .. }) = sides.as_flattened().iter().find(has_wall).filter(|_| !is_viscous) {
        warnings
            .push(format!("{place}a no-slip wall needs viscosity, but gas.viscosity is 0; set it, or use \"slip\""));
    }
    Ok(sides)
}

fn patch(scope: &Scope, entry: &At<SideEntry>, axis: usize, side: &str) -> Result<Patch, CaseError> {
    let table = match entry.value {
        SideEntry::Table(ref table) => &**table,
        SideEntry::Name(r#type) => {
            &SideTable { r#type, r#where: None, rho: None, u: None, v: None, w: None, p: None, temperature: None }
        }
    };
    let SideTable { r#where, r#type, rho, u, v, w, p, temperature } = table;
    let (refused, fix) = match r#type {
        BoundaryType::Inflow => (&[temperature][..], "give rho and p, where p = rho * gas_constant * T"),
        BoundaryType::Wall => (&[rho, p][..], "a wall takes u, v, w and temperature"),
        _ => (&[rho, u, v, w, p, temperature][..], "remove it, or use type `inflow` or `wall`"),
    };
    if let Some(formula) = refused.iter().copied().flatten().next() {
        return Err(formula.error(Problem::NotForType { kind: r#type.name(), fix }));
    }
    let condition = match r#type {
        BoundaryType::Periodic => Condition::Periodic,
        BoundaryType::Outflow => Condition::Outflow,
        BoundaryType::Slip => Condition::Slip,
        BoundaryType::Inflow => Condition::Inflow(Box::new(Profile::physical(scope, [rho, u, v, w, p], &entry.place)?)),
        BoundaryType::Wall => {
            let velocity = [scope.component(0, u)?, scope.component(1, v)?, scope.component(2, w)?];
            if let Some(normal) = [u, v, w][axis].as_ref().filter(|_| velocity[axis].constant() != Some(0.0)) {
                return Err(normal.error(Problem::WallNormalVelocity(side.to_owned())));
            }
            let temperature = temperature.as_ref().map(|formula| scope.positive_field(formula)).transpose()?;
            Condition::Wall { velocity, temperature }
        }
    };
    let wall_places =
        [u, v, w, temperature].map(|formula| formula.as_ref().map_or(&entry.place, |formula| &formula.place).clone());
    Ok(Patch { extent: scope.optional_field(r#where)?, condition, wall_places })
}
