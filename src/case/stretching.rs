//! The faces of a stretched axis, from a map or from a zone of fine cells.

use super::error::{CaseError, Plain, Problem};
use super::limits;
use super::reader::Real;
use super::scope::{Scope, of_length};
use super::spec::{FineTable, StretchEntry};
use crate::console::rounded;
use crate::expression::Variable;
use crate::grid::{AXES, Grid, Stretch, gauss_legendre};

/// A map is looked at in at least this many places, so that a coarse grid does not hide a fold.
const LEAST_SAMPLES: usize = 4096;
/// How far a map may miss its ends, or fall back, by round-off.
const TOLERANCE: f64 = 1e-9;
/// Beyond a fine zone, the growth from cell to cell sets in over this share of the cells, and is then steady.
const ONSET: f64 = 0.15;

/// The scope's grid must have the axis's ends and cells.
pub fn faces(scope: &Scope, axis: usize, entry: &StretchEntry) -> Result<Stretch, CaseError> {
    let (cells, low, high) = (scope.grid.cells[axis], scope.grid.lower[axis], scope.grid.upper[axis]);
    let mut faces: Vec<_> = match entry {
        StretchEntry::Map(map) => {
            let map = checked_map(scope, axis, map)?;
            (0..=cells).map(|face| low + (high - low) * map(face as f64 / cells as f64)).collect()
        }
        StretchEntry::Zone(table) => around_zone(scope, axis, table)?,
    };
    (faces[0], faces[cells]) = (low, high);
    match faces.windows(2).position(|pair| pair[1] <= pair[0]) {
        Some(face) => Err(folds(entry.key(), axis, face as f64 / cells as f64, faces[face])),
        None => Ok(Stretch::new(faces)),
    }
}

fn folds(key: &Real, axis: usize, s: f64, at: f64) -> CaseError {
    key.error(Problem::Folds { s: Plain(s), axis: AXES[axis], at: Plain(at) })
}

fn checked_map(scope: &Scope, axis: usize, formula: &Real) -> Result<impl Fn(f64) -> f64, CaseError> {
    let (Grid { cells, lower, upper, .. }, expression) =
        (&scope.grid, scope.expression(formula, &[Variable::Fraction])?);
    let map = move |s: f64| expression.evaluate_with([0.0; 3], 0.0, [(Variable::Fraction, s)]);
    if !(map(0.0).abs() < TOLERANCE && (map(1.0) - 1.0).abs() < TOLERANCE) {
        return Err(formula.error(Problem::MapEnds(Plain(map(0.0)), Plain(map(1.0)))));
    }
    let samples = LEAST_SAMPLES.next_multiple_of(cells[axis]);
    let s = |sample: usize| sample as f64 / samples as f64;
    let rises = |sample: &usize| map(s(sample + 1)) - map(s(*sample)) > -TOLERANCE / samples as f64;
    match (0..samples).find(|sample| !rises(sample)) {
        Some(sample) => {
            Err(folds(formula, axis, s(sample), lower[axis] + (upper[axis] - lower[axis]) * map(s(sample))))
        }
        None => Ok(map),
    }
}

/// Both sides grow alike, so only the longer one reaches the ratio. The map does not depend on the number of cells.
fn around_zone(scope: &Scope, axis: usize, FineTable { fine, ratio }: &FineTable) -> Result<Vec<f64>, CaseError> {
    const PANELS: usize = 8;
    let ends = of_length(fine, 2, "two numbers, as in [0, 1]")?;
    let from = scope.coordinate(axis, &ends[0])?;
    let to = scope.coordinate(axis, &ends[1]).and(scope.number_that(
        |to| to >= from,
        "no less than the zone's start",
        &ends[1],
    ))?;
    let (ratio, rule) = (scope.number_that(|ratio| ratio >= 1.0, "1 or more", ratio)?, gauss_legendre(8));
    let width = |share: f64| libm::pow(ratio, (1.0 + ONSET) * share * share / (share + ONSET));
    // The distance that a share of the longer side's cells covers, over what they would cover if they were fine.
    let distance = |share: f64| {
        let points = (0..PANELS)
            .flat_map(|panel| rule.iter().map(move |point| (panel as f64 + 0.5 + point.offset, point.weight)));
        points.map(|(place, weight)| weight * width(place * share / PANELS as f64)).sum::<f64>() * share / PANELS as f64
    };
    let lengths = [from - scope.grid.lower[axis], scope.grid.upper[axis] - to];
    let reach = (lengths[0].max(lengths[1]) / distance(1.0)).max(f64::MIN_POSITIVE);
    let [below, above] = lengths.map(|length| {
        let halve = |share: f64, bit: i32| {
            let tried = share + 0.5f64.powi(bit);
            if reach * distance(tried) <= length { tried } else { share }
        };
        reach * (1..54).fold(0.0, halve)
    });
    let cells = scope.grid.cells[axis];
    let face = |face: usize| match from - below + (below + (to - from) + above) * face as f64 / cells as f64 {
        even if even < from => from - reach * distance((from - even) / reach),
        even if even > to => to + reach * distance((even - to) / reach),
        even => even,
    };
    Ok((0..=cells).map(face).collect())
}

/// A warning for the two neighbours that differ most, if that is too much.
pub fn roughness(grid: &Grid, axis: usize) -> Option<String> {
    let stretch = grid.stretches[axis].as_ref()?;
    let ratio =
        |face: i64| (stretch.width(face) / stretch.width(face - 1)).max(stretch.width(face - 1) / stretch.width(face));
    let worst = grid.all_cells().range(axis).max_by(|&a, &b| ratio(a).total_cmp(&ratio(b)))?;
    (ratio(worst) > limits::WIDTH_RATIO * (1.0 + TOLERANCE)).then(|| {
        format!(
            "grid.stretch.{0}: neighbouring cells differ by {1:.0} % at {0} = {2}; above {3:.0} % waves reflect, so use more cells or a gentler map",
            AXES[axis],
            100.0 * (ratio(worst) - 1.0),
            rounded(stretch.face(worst)),
            100.0 * (limits::WIDTH_RATIO - 1.0)
        )
    })
}
