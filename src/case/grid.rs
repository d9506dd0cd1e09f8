//! The `[grid]` table: its axes and its geometry.

use super::constants::AxisKeys;
use super::document::At;
use super::error::{CaseError, Problem};
use super::scheme::Scheme;
use super::scope::{Scope, of_length};
use super::spec::{FaceRule, Geometry, GridTable, StretchTable};
use crate::grid::{AXES, Grid, Radius};

pub fn axes(grid: &At<GridTable>) -> Result<Vec<AxisKeys<'_>>, CaseError> {
    let GridTable { x, y, z, cells, stretch, .. } = &grid.value;
    let stretches =
        stretch.as_ref().map_or([None; 3], |At { value: StretchTable { x, y, z }, .. }| [x, y, z].map(Option::as_ref));
    let dimension = cells.value.items.len().clamp(1, 3);
    let counts = of_length(cells, dimension, "1, 2 or 3 counts")?;
    let mut axes = Vec::new();
    for (axis, range) in [Some(x), y.as_ref(), z.as_ref()].into_iter().enumerate() {
        match (range, counts.get(axis)) {
            (Some(range), Some(count)) => {
                let ends = of_length(range, 2, "two numbers, as in [0, 1]")?;
                axes.push(([&ends[0], &ends[1], count], stretches[axis]));
            }
            (Some(range), None) => return Err(range.error(Problem::BeyondDimension(dimension))),
            (None, Some(_)) => {
                let fix = format!("grid.cells has {dimension} counts, so add a range such as {} = [0, 1]", AXES[axis]);
                return Err(grid.place.child(AXES[axis]).error(Problem::Missing(fix)));
            }
            (None, None) => {
                stretches[axis].map_or(Ok(()), |entry| Err(entry.key().error(Problem::BeyondDimension(dimension))))?
            }
        }
    }
    Ok(axes)
}

/// The radius is the last axis.
pub fn radius(scope: &Scope, grid: &At<GridTable>) -> Result<Option<Radius>, CaseError> {
    let Some(geometry) = &grid.value.geometry else { return Ok(None) };
    let radius = match geometry.value {
        Geometry::Cartesian => return Ok(None),
        Geometry::Axisymmetric => Radius { axis: 1, power: 1 },
        Geometry::Cylindrical => Radius { axis: 0, power: 1 },
        Geometry::Spherical => Radius { axis: 0, power: 2 },
    };
    if scope.grid.dimension != radius.axis + 1 {
        return Err(geometry.error(Problem::GeometryOfDimension(geometry.value.name(), radius.axis + 1)));
    }
    let ([start, ..], _) = axes(grid)?[radius.axis];
    scope.number_that(|start| start >= 0.0, "0 or more, as it is a radius", start).and(Ok(Some(radius)))
}

/// Only the default face rule has weights for cells that differ.
pub fn check_scheme(grid: &Grid, table: &GridTable, scheme: &Scheme) -> Result<(), CaseError> {
    let needed = match scheme.face_rule {
        _ if grid.is_uniform() => return Ok(()),
        FaceRule::Gauss => "scheme.face_rule = \"one-state\", and so scheme.flux = \"gks\"",
        FaceRule::OneState if grid.dimension > 1 && scheme.gauss_points > 2 => "scheme.gauss_points = 1 or 2",
        FaceRule::OneState => return Ok(()),
    };
    let geometry = table.geometry.iter().filter(|_| grid.radius.is_some()).map(|geometry| &geometry.place);
    geometry
        .chain(table.stretch.iter().map(|stretch| &stretch.place))
        .try_for_each(|place| Err(place.error(Problem::NeedsScheme(needed))))
}
