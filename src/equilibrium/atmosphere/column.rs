//! An atmosphere that varies along one axis: the initial density of the column at the low end of the other axes.
//!
//! Its pressure is the integral of that density's weight from the top, not the case's formula. So it is in
//! balance whatever the case says, and a pulse of pressure is no part of it.

use super::integral::integral;
use super::{Air, NEAR, initial_at};
use crate::case::{Case, Regions};
use crate::grid::{GaussPoint, gauss_legendre};
use crate::reconstruction::MAX_RADIUS;

/// Of each piece of the integral, relative to the pressure.
const TOLERANCE: f64 = 1e-15;
/// As many ghost layers as a side may ask for.
const GHOSTS: i64 = MAX_RADIUS as i64 + 2;

/// A height at which the pressure is known.
#[derive(Clone, Copy)]
struct Anchor {
    height: f64,
    p: f64,
}

#[derive(Clone, Copy)]
struct Level {
    average: Air,
    /// The average of the case's own pressure.
    initial_p: f64,
    anchor: Anchor,
}

pub struct Column {
    pub axis: usize,
    /// From the lowest ghost layer on. A ghost has none where the formulas give no gas.
    levels: Vec<Option<Level>>,
}

/// The formulas along the column.
struct Line<'a> {
    case: &'a Case,
    regions: &'a Regions,
    axis: usize,
}

impl Line<'_> {
    fn position(&self, height: f64) -> [f64; 3] {
        [0, 1, 2].map(|axis| if axis == self.axis { height } else { self.case.grid.coordinate(axis, 0, 0.0) })
    }

    fn gravity(&self, height: f64) -> f64 {
        self.case.source.gravity_along(self.axis, self.position(height))
    }

    fn initial(&self, height: f64) -> [f64; 2] {
        initial_at(self.regions, self.position(height))
    }

    /// By dp = ρ g dx.
    fn air(&self, from: Anchor, height: f64) -> Option<Air> {
        let weight = |height: f64| self.initial(height)[0] * self.gravity(height);
        Air::new(self.initial(height)[0], from.p + integral(&weight, [from.height, height], TOLERANCE * from.p))
    }

    /// Goes on from an `anchor` through the Gauss points of a cell, in the `direction` of the axis or against it.
    fn level(&self, rule: &[GaussPoint], cell: i64, direction: f64, mut anchor: Anchor) -> Option<Level> {
        let grid = &self.case.grid;
        let (mut average, mut initial_p) = (Air { rho: 0.0, p: 0.0 }, 0.0);
        for point in rule {
            let offset = direction * point.offset;
            let height = grid.coordinate(self.axis, cell, offset);
            let air = self.air(anchor, height)?;
            let weight = point.weight * grid.weight(self.axis, cell, offset);
            average.rho += weight * air.rho;
            average.p += weight * air.p;
            initial_p += weight * self.initial(height)[1];
            anchor = Anchor { height, p: air.p };
        }
        Some(Level { average, initial_p, anchor })
    }
}

impl Column {
    /// None unless gravity points one way along an axis that is not periodic, and the initial state is near that balance.
    pub fn new(case: &Case, regions: &Regions) -> Option<Self> {
        let axis = case.source.vertical_axis().filter(|&axis| !case.boundary[axis][0].is_periodic())?;
        let (grid, line) = (&case.grid, Line { case, regions, axis });
        let count = grid.cells[axis] as i64;
        let gravities = || (0..count).map(|cell| line.gravity(grid.coordinate(axis, cell, 0.0)));
        let (top, down) = if gravities().all(|g| g <= 0.0) {
            (count - 1, -1)
        } else if gravities().all(|g| g >= 0.0) {
            (0, 1)
        } else {
            return None;
        };

        let rule = gauss_legendre(case.scheme.order.div_ceil(2));
        let height = grid.coordinate(axis, top, down as f64 * rule[0].offset);
        let start = Anchor { height, p: line.initial(height)[1] };
        let mut levels = vec![None; (count + 2 * GHOSTS) as usize];
        for (first, step, len) in [(top, down, count + GHOSTS), (top - down, -down, GHOSTS)] {
            let mut anchor = start;
            for cell in (0..len).map(|number| first + number * step) {
                let Some(level) = line.level(&rule, cell, step as f64, anchor) else { break };
                anchor = level.anchor;
                levels[(cell + GHOSTS) as usize] = Some(level);
            }
        }

        let inside: Vec<Level> = levels[GHOSTS as usize..][..count as usize].iter().copied().collect::<Option<_>>()?;
        let matching = inside.iter().filter(|level| (level.initial_p / level.average.p - 1.0).abs() < NEAR);
        (2 * matching.count() > inside.len()).then_some(Self { axis, levels })
    }

    fn level(&self, cell: i64) -> Option<Level> {
        *self.levels.get(usize::try_from(cell + GHOSTS).ok()?)?
    }

    pub fn average(&self, cell: i64) -> Option<Air> {
        self.level(cell).map(|level| level.average)
    }

    /// At a height in the domain.
    pub fn at(&self, case: &Case, regions: &Regions, height: f64) -> Option<Air> {
        let anchor = self.level(case.grid.cell_at(self.axis, height))?.anchor;
        Line { case, regions, axis: self.axis }.air(anchor, height)
    }
}
