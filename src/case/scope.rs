//! The names that expressions may use, and checked numbers from expressions.
//!
//! Constants, `gamma`, `order` and the cell widths may all be given in terms of each other, so they
//! are worked out together, each after the ones that it needs.

use super::document::At;
use super::error::{CaseError, Place, Plain, Problem};
use super::formulas::{Reach, Register};
use super::limits;
use super::reader::{Formula, Real, Reals};
use super::spec::StretchEntry;
use crate::expression::{Expression, Names, Variable, is_name, names_in, printable};
use crate::grid::{AXES, Grid};
use crate::physics::Gases;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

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

#[derive(Clone)]
pub struct Scope {
    further: Vec<Variable>,
    constants: BTreeMap<String, Expression>,
    pub grid: Grid,
    pub species: Vec<String>,
    /// That of `[gas]`, once it is known.
    pub gas_constant: f64,
    /// Once they are known.
    pub gases: Option<Gases>,
    /// The constants that `--set` changed, for errors that show only once cells are averaged.
    pub flags: Vec<String>,
    pub register: Register,
}

/// The state of a depth-first walk over the definitions.
struct Walk<'a> {
    definitions: BTreeMap<&'a str, Definition<'a>>,
    trail: Vec<&'a str>,
    done: BTreeSet<&'a str>,
}

impl Scope {
    pub fn new(keys: &NamedKeys) -> Result<Self, CaseError> {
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
        let mut constants: BTreeMap<_, _> =
            definitions.keys().map(|&name| (name.to_owned(), f64::NAN.into())).collect();
        constants.insert("pi".to_owned(), std::f64::consts::PI.into());
        for (name, variable) in keys.species.iter().zip(Variable::mass_fractions()) {
            constants.entry(format!("Y_{name}")).or_insert(variable.into());
        }
        let grid = Grid::uniform(keys.axes.len(), [1; 3], [-0.5; 3], [0.5; 3]);
        let flags = keys.constants.values().filter_map(|formula| formula.place.flag()).map(str::to_owned).collect();
        let mut scope = Self {
            further: Vec::new(),
            constants,
            grid,
            species: keys.species.clone(),
            gas_constant: f64::NAN,
            gases: None,
            flags,
            register: Register::default(),
        };
        scope.register.reach = Reach::Nowhere;

        let mut walk = Walk { definitions, trail: Vec::new(), done: BTreeSet::new() };
        for name in keys.viscosities.iter().flat_map(|law| names(law)) {
            scope.define(name, &mut walk)?;
        }
        if let Some(formula) = keys.constants.get("T").filter(|_| walk.done.contains("T")) {
            return Err(formula.error(Problem::ReservedName("the temperature in gas.viscosity")));
        }
        for name in walk.definitions.keys().copied().collect::<Vec<_>>() {
            scope.define(name, &mut walk)?;
        }
        scope.register.reach = Reach::default();
        Ok(scope)
    }

    fn define<'a>(&mut self, name: &'a str, walk: &mut Walk<'a>) -> Result<(), CaseError> {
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
                self.define(needed, walk)?;
            }
        }
        let value = match definition {
            Definition::Constant(formula) => self.expression(formula, &Variable::ALL)?,
            Definition::Gamma(formula) => self.above(1.0, formula)?.into(),
            Definition::Order(formula) => (self.order(formula)? as f64).into(),
            Definition::Spacing(axis, formulas) => self.define_axis(axis, formulas)?.into(),
        };
        self.constants.insert(name.to_owned(), value);
        walk.trail.pop();
        walk.done.insert(name);
        Ok(())
    }

    /// Sets one axis of the grid and returns its narrowest cell's width.
    fn define_axis(&mut self, axis: usize, ([lower, upper, cells], stretch): AxisKeys) -> Result<f64, CaseError> {
        let low = self.number(lower)?;
        let high = self.above(low, upper)?;
        self.grid.cells[axis] =
            self.count(1..=stretch.map_or(limits::CELLS_ON_AXIS, |_| limits::CELLS_ON_STRETCHED_AXIS), cells)? as usize;
        (self.grid.lower[axis], self.grid.upper[axis]) = (low, high);
        self.grid.stretches[axis] = stretch.map(|entry| entry.stretch(self, axis)).transpose()?;
        let spacing = self.grid.narrowest(axis);
        if !(1e-100..=1e100).contains(&spacing) || spacing < 16.0 * f64::EPSILON * low.abs().max(high.abs()) {
            return Err(stretch.map_or(upper, StretchEntry::key).error(Problem::UnusableSpacing(Plain(spacing))));
        }
        Ok(spacing)
    }

    pub fn expression(&self, formula: &Real, variables: &[Variable]) -> Result<Expression, CaseError> {
        let expression = match &formula.value {
            Formula::Whole(whole) => (*whole as f64).into(),
            Formula::Real(real) => (*real).into(),
            Formula::Text(text) => Expression::parse(text, Names { constants: &self.constants, variables })
                .map_err(|error| formula.error(Problem::Expression(error)))?,
        };
        self.register.enter(&expression);
        match expression.constant() {
            Some(value) if !value.is_finite() => Err(out_of_range(&formula.place, "a finite number", value)),
            _ => Ok(expression),
        }
    }

    /// An expression in the grid's coordinates and time.
    pub fn field(&self, formula: &Real) -> Result<Expression, CaseError> {
        self.expression(
            formula,
            &[&Variable::POSITION[..self.grid.dimension], &[Variable::Time], &self.further].concat(),
        )
    }

    /// The same scope, in which fields may use `further` variables.
    pub fn allowing(&self, further: Vec<Variable>) -> Self {
        Self { further, ..self.clone() }
    }

    /// The same scope, for formulas that do not act in every cell.
    pub fn reaching(&self, reach: Reach) -> Self {
        let mut scope = self.clone();
        scope.register.reach = reach;
        scope
    }

    pub fn with_state(&self) -> Self {
        let state = [&Variable::STATE[..=self.grid.dimension], &[Variable::Pressure, Variable::Temperature]].concat();
        self.allowing(state.into_iter().chain(Variable::mass_fractions()).collect())
    }

    pub fn viscosity_law(&self, formula: &Real) -> Result<Expression, CaseError> {
        let law = self.expression(formula, &[Variable::Temperature])?;
        match law.constant() {
            Some(value) if value < 0.0 => Err(out_of_range(&formula.place, "0 or more", value)),
            _ => Ok(law),
        }
    }

    pub fn coordinate(&self, axis: usize, formula: &Real) -> Result<f64, CaseError> {
        let (low, high) = (self.grid.lower[axis], self.grid.upper[axis]);
        let expected = format!("inside the grid, with {} from {} to {}", AXES[axis], Plain(low), Plain(high));
        self.number_that(|value| (low..=high).contains(&value), &expected, formula)
    }

    pub fn optional_field(&self, formula: &Option<Real>) -> Result<Option<Expression>, CaseError> {
        formula.as_ref().map(|formula| self.field(formula)).transpose()
    }

    /// A field that is refused at once if it is a constant at or below zero.
    pub fn positive_field(&self, formula: &Real) -> Result<Expression, CaseError> {
        let field = self.field(formula)?;
        match field.constant() {
            Some(value) if value <= 0.0 => Err(out_of_range(&formula.place, "positive", value)),
            _ => Ok(field),
        }
    }

    /// A vector's component: zero if it is left out, as it must be along an axis that the grid lacks.
    pub fn component(&self, axis: usize, formula: &Option<Real>) -> Result<Expression, CaseError> {
        let Some(formula) = formula else { return Ok(0.0.into()) };
        let field = self.field(formula)?;
        if axis >= self.grid.dimension && field.constant() != Some(0.0) {
            return Err(formula.error(Problem::BeyondDimension(self.grid.dimension)));
        }
        Ok(field)
    }

    pub fn number(&self, formula: &Real) -> Result<f64, CaseError> {
        Ok(self.expression(formula, &[])?.evaluate([0.0; 3], 0.0))
    }

    pub fn number_that(&self, test: impl Fn(f64) -> bool, expected: &str, formula: &Real) -> Result<f64, CaseError> {
        let value = self.number(formula)?;
        if test(value) { Ok(value) } else { Err(out_of_range(&formula.place, expected, value)) }
    }

    pub fn above(&self, bound: f64, formula: &Real) -> Result<f64, CaseError> {
        self.number_that(|value| value > bound, &format!("above {}", Plain(bound)), formula)
    }

    pub fn not_negative(&self, formula: &Real) -> Result<f64, CaseError> {
        self.number_that(|value| value >= 0.0, "0 or more", formula)
    }

    pub fn count(&self, range: RangeInclusive<u64>, formula: &Real) -> Result<u64, CaseError> {
        let (least, most) = (*range.start() as f64, *range.end() as f64);
        // An expression such as 0.3 / 0.1 misses its whole number by round-off.
        let is_whole = |value: f64| (value - value.round()).abs() <= 4.0 * f64::EPSILON * value.abs();
        let expected = format!("a whole number from {} to {}", Plain(least), Plain(most));
        let is_count = |value: f64| is_whole(value) && (least..=most).contains(&value.round());
        Ok(self.number_that(is_count, &expected, formula)?.round() as u64)
    }

    pub fn order(&self, formula: &Real) -> Result<usize, CaseError> {
        let is_order = |value: f64| [5.0, 7.0, 9.0, 11.0, 13.0].contains(&value);
        Ok(self.number_that(is_order, "an odd number from 5 to 13", formula)? as usize)
    }

    /// One value for each axis of the grid, and `rest` for the others.
    pub fn per_axis<T: Copy>(
        &self,
        list: &Reals,
        rest: T,
        read: impl Fn(usize, &Real) -> Result<T, CaseError>,
    ) -> Result<[T; 3], CaseError> {
        let dimension = self.grid.dimension;
        let mut values = [rest; 3];
        for (axis, formula) in
            of_length(list, dimension, &format!("one number for each axis of the {dimension}-D grid"))?
                .iter()
                .enumerate()
        {
            values[axis] = read(axis, formula)?;
        }
        Ok(values)
    }
}

/// Writes the default into the file's own type, so that the resolved case shows it.
pub fn or_default(slot: &mut Option<Real>, default: f64) -> &Real {
    let value = if default.fract() == 0.0 { Formula::Whole(default as i64) } else { Formula::Real(default) };
    slot.get_or_insert(At { value, place: Place::default() })
}

pub fn of_length<'a>(list: &'a Reals, length: usize, expected: &str) -> Result<&'a [Real], CaseError> {
    let items = &list.value.items;
    let is_whole = |item: &At<Formula>| matches!(item.value, Formula::Whole(_));
    let decimal_comma = items.len() > length && items.windows(2).any(|pair| pair.iter().all(is_whole));
    if items.len() != length {
        return Err(list.error(Problem::WrongLength {
            expected: expected.to_owned(),
            found: items.len(),
            decimal_comma,
        }));
    }
    Ok(items)
}

pub fn out_of_range(place: &Place, expected: &str, found: f64) -> CaseError {
    place.error(Problem::OutOfRange { expected: expected.to_owned(), found: Plain(found) })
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
