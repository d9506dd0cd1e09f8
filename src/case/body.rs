//! The `[[body]]` entries.

use super::boundary::{NEEDS_VISCOSITY, side_name};
use super::document::At;
use super::error::{CaseError, Location, Place, Plain, Problem};
use super::reader::List;
use super::regions::beside_case;
use super::scope::{Scope, of_length};
use super::spec::{BodyEntry, BodyType};
use crate::bodies::{Outline, Placement, Shape, ShapeError};
use crate::expression::{Expression, Variable, printable};
use crate::grid::Grid;
use std::path::Path;

#[derive(Clone, Debug)]
pub struct Body {
    pub name: String,
    pub outline: Outline,
    pub placement: Placement,
    /// Whether the gas sticks to it.
    pub is_wall: bool,
    temperature: Option<At<Expression>>,
    /// Of its outline.
    place: Place,
}

impl Body {
    /// `bytes` are the contents of its file, if it has one.
    pub fn shape(&self, bytes: &[u8], grid: &Grid) -> Result<Shape, CaseError> {
        Shape::new(&self.outline, bytes, self.placement, grid).map_err(|cause| self.refuse(cause))
    }

    pub fn refuse(&self, cause: ShapeError) -> CaseError {
        let file =
            if let Outline::File(path) = &self.outline { format!("{}: ", path.display()) } else { String::new() };
        self.place.error(Problem::Shape(file, cause))
    }

    /// Ready for a message about it.
    pub fn subject(&self) -> String {
        format!("{}the body \"{}\"", self.place, printable(&self.name))
    }

    /// None on an adiabatic wall.
    pub fn temperature_at(&self, point: Location) -> Result<Option<f64>, CaseError> {
        let value = |formula: &At<Expression>| match formula.value.evaluate(point.position, point.time) {
            value if value > 0.0 && value.is_finite() => Ok(value),
            value => Err(formula.error(Problem::BadValue { expected: "positive", found: Plain(value), point })),
        };
        self.temperature.as_ref().map(value).transpose()
    }
}

pub(super) fn bodies(
    scope: &Scope,
    list: &mut At<List<BodyEntry>>,
    is_viscous: bool,
    case: &Path,
    warnings: &mut Vec<String>,
) -> Result<Vec<Body>, CaseError> {
    let mut bodies: Vec<Body> = Vec::new();
    for (number, At { value: entry, place }) in list.value.items.iter_mut().enumerate() {
        if scope.grid.dimension == 1 {
            return Err(place.error(Problem::NeedsScheme("a 2-D or 3-D grid")));
        }
        let name = entry.name.get_or_insert(At { value: format!("body_{number}"), place: place.clone() });
        let is_side = (0..6).any(|side| name.value == side_name(side));
        if is_side || bodies.iter().any(|other| other.name == name.value) {
            return Err(name.error(Problem::NameTaken(printable(&name.value))));
        }
        if name.value.trim().is_empty() || name.value.contains(char::is_control) || may_be_formula(&name.value) {
            return Err(name.error(Problem::BadBodyName));
        }
        let (name, default) = (name.value.clone(), if is_viscous { BodyType::Wall } else { BodyType::Slip });
        let kind = entry.r#type.get_or_insert(At { value: default, place: place.clone() });
        if kind.value == BodyType::Wall && !is_viscous {
            warnings.push(format!("{}{}", kind.place, NEEDS_VISCOSITY));
        }
        if let Some(formula) = entry.temperature.as_ref().filter(|_| kind.value == BodyType::Slip) {
            let fix = "only a `wall` in a gas with a viscosity has a temperature";
            return Err(formula.error(Problem::NotForType { kind: "slip", fix }));
        }
        let is_wall = kind.value == BodyType::Wall;
        let temperature = entry
            .temperature
            .as_ref()
            .map(|formula| scope.positive_field(formula).map(|value| At { value, place: formula.place.clone() }));
        let (temperature, placement) = (temperature.transpose()?, placement(scope, entry)?);
        let At { value: outline, place } = outline(scope, entry, place, case)?;
        bodies.push(Body { name, outline, placement, is_wall, temperature, place });
    }
    Ok(bodies)
}

/// Whether a spreadsheet could find a formula in a table with this name. Quotes guard its commas. But where cells are
/// parted at semicolons, the quotes are in the middle of a cell and guard nothing.
fn may_be_formula(name: &str) -> bool {
    let is_skipped = |first: char| first.is_whitespace() || "\"\u{feff}\u{200b}".contains(first);
    let signs = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];
    name.split(';').any(|cell| cell.trim_start_matches(is_skipped).starts_with(signs))
}

fn outline(scope: &Scope, entry: &mut BodyEntry, place: &Place, case: &Path) -> Result<At<Outline>, CaseError> {
    let (value, place) = match (&entry.inside, &entry.polygon, &mut entry.file) {
        (Some(inside), None, None) => {
            (Outline::Formula(scope.expression(inside, &Variable::POSITION[..scope.grid.dimension])?), &inside.place)
        }
        (None, Some(polygon), None) => {
            let points = polygon.value.items.iter().map(|point| {
                let coordinates = of_length(point, 2, "a point's x and y, as in polygon = [[0, 0], [1, 0], [1, 0.3]]")?;
                Ok([scope.number(&coordinates[0])?, scope.number(&coordinates[1])?])
            });
            (Outline::Polygon(points.collect::<Result<_, CaseError>>()?), &polygon.place)
        }
        (None, None, Some(file)) => (Outline::File(beside_case(file, case)), &file.place),
        (None, None, None) => {
            return Err(place.error(Problem::Missing("add one of `inside`, `polygon` and `file`".to_owned())));
        }
        (Some(inside), ..) => return Err(inside.error(Problem::Conflict("`polygon` or `file`"))),
        (None, Some(polygon), _) => return Err(polygon.error(Problem::Conflict("`file`"))),
    };
    Ok(At { value, place: place.clone() })
}

fn placement(scope: &Scope, entry: &BodyEntry) -> Result<Placement, CaseError> {
    let mut rotations = [0.0; 3];
    if let Some(list) = &entry.rotate {
        let (count, expected) = match scope.grid.dimension {
            3 => (3, "three angles in degrees: about x, y and z"),
            _ => (1, "one angle in degrees"),
        };
        for (angle, formula) in rotations[3 - count..].iter_mut().zip(of_length(list, count, expected)?) {
            *angle = scope.number(formula)?;
        }
    }
    let scale = entry.scale.as_ref().map_or(Ok(1.0), |formula| scope.above(0.0, formula))?;
    let translation = entry.translate.as_ref().map(|list| scope.per_axis(list, 0.0, |_, item| scope.number(item)));
    Ok(Placement::new(scale, rotations, translation.transpose()?.unwrap_or_default()))
}
