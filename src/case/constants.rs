//! The values of the names that a case defines.
//!
//! Constants, `gamma`, `order` and the cell widths may all be given in terms of each other, so they
//! are worked out together, each after the ones that it needs.

use super::error::{CaseError, Plain, Problem};
use super::formulas::Reach;
use super::reader::{Formula, Real};
use super::scope::Scope;
use super::spec::StretchEntry;
use super::{limits, stretching};
use crate::expression::{Variable, is_name, names_in, printable};
use crate::grid::Grid;
use std::collections::{BTreeMap, BTreeSet};

const SPACINGS: [&str; 3] = ["dx", "dy", "dz"];

/// The two ends and the cell count of an axis, and its stretching.
pub type AxisKeys<'a> = ([&'a Real; 3], Option<&'a StretchEntry>);

/// The keys whose values have names in expressions.
pub struct NamedKeys<'a> {
    pub constants: &'a BTreeMap<String, Real>,
    pub gamma: &'a Real,
    pub order: &'a Real,
    pub axes: &'a [AxisKeys<'a>],
    /// The formulas in T.
    pub viscosities: &'a [&'a Real],
    pub species: Vec<String>,
}

#[derive(Clone, Copy)]
enum Definition<'a> {
    Constant(&'a Real),
    Gamma(&'a Real),
    Order(&'a Real),
    Spacing(usize, AxisKeys<'a>),
}

impl<'a> Definition<'a> {
    fn formulas(&self) -> Vec<&'a Real> {
        match *self {
            Self::Constant(formula) | Self::Gamma(formula) | Self::Order(formula) => vec![formula],
            Self::Spacing(_, (formulas, stretch)) => {
                formulas.into_iter().chain(stretch.into_iter().flat_map(StretchEntry::formulas)).collect()
            }
        }
    }
}

fn names(formula: &Real) -> Vec<&str> {
    if let Formula::Text(text) = &formula.value { names_in(text) } else { Vec::new() }
}

/// The state of a depth-first walk over the definitions.
struct Walk<'a> {
    definitions: BTreeMap<&'a str, Definition<'a>>,
    trail: Vec<&'a str>,
    done: BTreeSet<&'a str>,
}

/// The scope in which each of the `keys` has its value, and whose grid has its axes.
pub fn scope_of(keys: &NamedKeys) -> Result<Scope, CaseError> {
    let mut definitions =
        BTreeMap::from([("gamma", Definition::Gamma(keys.gamma)), ("order", Definition::Order(keys.order))]);
    for (axis, &formulas) in keys.axes.iter().enumerate() {
        definitions.insert(SPACINGS[axis], Definition::Spacing(axis, formulas));
    }
    for (name, formula) in keys.constants {
        check_name(name, formula)?;
        definitions.insert(name, Definition::Constant(formula));
    }
    // Each name is known from the start, so that it can be suggested for a misspelt one.
    let mut constants: BTreeMap<_, _> = definitions.keys().map(|&name| (name.to_owned(), f64::NAN.into())).collect();
    constants.insert("pi".to_owned(), std::f64::consts::PI.into());
    for (name, variable) in keys.species.iter().zip(Variable::mass_fractions()) {
        constants.entry(format!("Y_{name}")).or_insert(variable.into());
    }
    let grid = Grid::uniform(keys.axes.len(), [1; 3], [-0.5; 3], [0.5; 3]);
    let flags = keys.constants.values().filter_map(|formula| formula.place.flag()).map(str::to_owned).collect();
    let mut scope = Scope::new(constants, grid, keys.species.clone(), flags);
    scope.register.reach = Reach::Nowhere;

    let mut walk = Walk { definitions, trail: Vec::new(), done: BTreeSet::new() };
    for name in keys.viscosities.iter().flat_map(|law| names(law)) {
        define(&mut scope, name, &mut walk)?;
    }
    if let Some(formula) = keys.constants.get("T").filter(|_| walk.done.contains("T")) {
        return Err(formula.error(Problem::ReservedName("the temperature in gas.viscosity")));
    }
    for name in walk.definitions.keys().copied().collect::<Vec<_>>() {
        define(&mut scope, name, &mut walk)?;
    }
    scope.register.reach = Reach::default();
    Ok(scope)
}

/// Gives `name` its value, after all the names that its formulas use.
fn define<'a>(scope: &mut Scope, name: &'a str, walk: &mut Walk<'a>) -> Result<(), CaseError> {
    let Some(&definition) = walk.definitions.get(name).filter(|_| !walk.done.contains(name)) else { return Ok(()) };
    walk.trail.push(name);
    for formula in definition.formulas() {
        for needed in names(formula) {
            if let Some(start) = walk.trail.iter().position(|&earlier| earlier == needed) {
                let circle = [name].into_iter().chain(walk.trail[start..].iter().copied());
                return Err(formula.error(Problem::Circle(circle.map(printable).collect())));
            }
            if walk.trail.len() > limits::CONSTANT_CHAIN {
                return Err(formula.error(Problem::ChainTooLong));
            }
            define(scope, needed, walk)?;
        }
    }
    let value = match definition {
        Definition::Constant(formula) => scope.expression(formula, &Variable::ALL)?,
        Definition::Gamma(formula) => scope.above(1.0, formula)?.into(),
        Definition::Order(formula) => (scope.order(formula)? as f64).into(),
        Definition::Spacing(axis, formulas) => define_axis(scope, axis, formulas)?.into(),
    };
    scope.set_constant(name, value);
    walk.trail.pop();
    walk.done.insert(name);
    Ok(())
}

/// Sets one axis of the grid and returns its narrowest cell's width.
fn define_axis(scope: &mut Scope, axis: usize, ([lower, upper, cells], stretch): AxisKeys) -> Result<f64, CaseError> {
    let low = scope.number(lower)?;
    let high = scope.above(low, upper)?;
    scope.grid.cells[axis] =
        scope.count(1..=stretch.map_or(limits::CELLS_ON_AXIS, |_| limits::CELLS_ON_STRETCHED_AXIS), cells)? as usize;
    (scope.grid.lower[axis], scope.grid.upper[axis]) = (low, high);
    scope.grid.stretches[axis] = stretch.map(|entry| stretching::faces(scope, axis, entry)).transpose()?;
    let spacing = scope.grid.narrowest(axis);
    if !(1e-100..=1e100).contains(&spacing) || spacing < 16.0 * f64::EPSILON * low.abs().max(high.abs()) {
        return Err(stretch.map_or(upper, StretchEntry::key).error(Problem::UnusableSpacing(Plain(spacing))));
    }
    Ok(spacing)
}

fn check_name(name: &str, formula: &Real) -> Result<(), CaseError> {
    let meaning = match name {
        "x" | "y" | "z" => "a coordinate",
        "t" => "the time",
        "pi" => "3.14159...",
        "gamma" => "the value of gas.gamma",
        _ if SPACINGS.contains(&name) => "a cell's width",
        _ if is_name(name) => return Ok(()),
        _ => return Err(formula.error(Problem::BadName)),
    };
    Err(formula.error(Problem::ReservedName(meaning)))
}
