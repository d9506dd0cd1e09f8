//! An atmosphere that varies along one axis: the initial density of the column at the low end of the other axes.
//!
//! Its pressure is the integral of that density's weight from the top, not the case's formula. So it is in
//! balance whatever the case says, and a pulse of pressure is no part of it.

use super::integral::integral;
use super::state::StateAtRest;
use crate::case::{Case, Regions};
use crate::equilibrium::weight::SMALL_DEPARTURE;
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
struct ColumnCell {
    average: StateAtRest,
    /// The average of the case's own pressure.
    initial_p: f64,
    /// At the Gauss point that the integration has passed last.
    anchor: Anchor,
}

pub struct HydrostaticColumn {
    pub axis: usize,
    /// From the lowest ghost layer on. A ghost has none where the formulas give no gas.
    cells: Vec<Option<ColumnCell>>,
}

/// The formulas along the column.
struct ColumnFormulas<'a> {
    case: &'a Case,
    regions: &'a Regions,
    axis: usize,
}

impl ColumnFormulas<'_> {
    fn position(&self, height: f64) -> [f64; 3] {
        [0, 1, 2].map(|axis| if axis == self.axis { height } else { self.case.grid.coordinate(axis, 0, 0.0) })
    }

    fn gravity(&self, height: f64) -> f64 {
        self.case.source.gravity_along(self.axis, self.position(height))
    }

    fn initial(&self, height: f64) -> StateAtRest {
        StateAtRest::initial(self.regions, self.position(height))
    }

    /// Integrates dp = ρ g dx from an anchor to a `height`. None where that gives no gas.
    fn state_at(&self, from: Anchor, height: f64) -> Option<StateAtRest> {
        let weight = |height: f64| self.initial(height).rho * self.gravity(height);
        let p = from.p + integral(&weight, [from.height, height], TOLERANCE * from.p);
        StateAtRest { rho: self.initial(height).rho, p }.checked()
    }

    /// Integrates from an `anchor` through the Gauss points of a cell, in the `direction` of the axis or against it.
    fn integrate_cell(&self, rule: &[GaussPoint], cell: i64, direction: f64, mut anchor: Anchor) -> Option<ColumnCell> {
        let grid = &self.case.grid;
        let mut average = StateAtRest { rho: 0.0, p: 0.0 };
        let mut initial_p = 0.0;
        for point in rule {
            let offset = direction * point.offset;
            let height = grid.coordinate(self.axis, cell, offset);
            let state = self.state_at(anchor, height)?;
            let weight = point.weight * grid.weight(self.axis, cell, offset);
            average.rho += weight * state.rho;
            average.p += weight * state.p;
            initial_p += weight * self.initial(height).p;
            anchor = Anchor { height, p: state.p };
        }
        Some(ColumnCell { average, initial_p, anchor })
    }
}

impl HydrostaticColumn {
    /// None unless gravity points one way along an axis that is not periodic, and the initial state is near that
    /// balance.
    pub fn new(case: &Case, regions: &Regions) -> Option<Self> {
        let axis = case.source.vertical_axis()?;
        if case.boundary[axis][0].is_periodic() {
            return None;
        }
        let grid = &case.grid;
        let formulas = ColumnFormulas { case, regions, axis };
        let count = grid.cells[axis] as i64;
        let gravities = || (0..count).map(|cell| formulas.gravity(grid.coordinate(axis, cell, 0.0)));
        // The top cell, and the step of the index that leads down from it.
        let (top, down) = if gravities().all(|g| g <= 0.0) {
            (count - 1, -1)
        } else if gravities().all(|g| g >= 0.0) {
            (0, 1)
        } else {
            return None;
        };

        let rule = gauss_legendre(case.scheme.order.div_ceil(2));
        let height = grid.coordinate(axis, top, down as f64 * rule[0].offset);
        let start = Anchor { height, p: formulas.initial(height).p };
        let mut cells = vec![None; (count + 2 * GHOSTS) as usize];
        let mut integrate_from = |first: i64, step: i64, len: i64| {
            let mut anchor = start;
            for index in (0..len).map(|number| first + number * step) {
                let Some(cell) = formulas.integrate_cell(&rule, index, step as f64, anchor) else { break };
                anchor = cell.anchor;
                cells[(index + GHOSTS) as usize] = Some(cell);
            }
        };
        // Down through the domain and the ghosts below it, and then up through the ghosts above it.
        integrate_from(top, down, count + GHOSTS);
        integrate_from(top - down, -down, GHOSTS);

        // All cells of the domain must hold gas, and most must have about the case's own pressure.
        let inside: Vec<ColumnCell> =
            cells[GHOSTS as usize..][..count as usize].iter().copied().collect::<Option<_>>()?;
        let matching =
            inside.iter().filter(|cell| (cell.initial_p / cell.average.p - 1.0).abs() < SMALL_DEPARTURE).count();
        if 2 * matching > inside.len() { Some(Self { axis, cells }) } else { None }
    }

    fn cell(&self, index: i64) -> Option<ColumnCell> {
        *self.cells.get(usize::try_from(index + GHOSTS).ok()?)?
    }

    pub fn average(&self, index: i64) -> Option<StateAtRest> {
        self.cell(index).map(|cell| cell.average)
    }

    /// At a height in the domain.
    pub fn at(&self, case: &Case, regions: &Regions, height: f64) -> Option<StateAtRest> {
        let anchor = self.cell(case.grid.cell_at(self.axis, height))?.anchor;
        ColumnFormulas { case, regions, axis: self.axis }.state_at(anchor, height)
    }
}
