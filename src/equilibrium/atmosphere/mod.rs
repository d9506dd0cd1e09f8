//! The atmosphere at rest that goes with a case's gravity and its initial formulas.

mod column;
mod integral;
mod state;

use crate::case::{Averager, Case, Condition, Initial, Regions};
use crate::expression::Expression;
use crate::grid::{Index, IndexBox};
use crate::physics::Carried;
use column::HydrostaticColumn;
use integral::integral;
pub use state::StateAtRest;

/// A cell is in hydrostatic balance if the pressure carries its weight to within this share. A smaller imbalance stirs
/// the gas less than the truncation error does. Needed by `a_blast_in_a_star_is_no_part_of_its_balance`.
const IMBALANCE: f64 = 1e-4;

pub struct Atmosphere<'a> {
    case: &'a Case,
    regions: &'a Regions,
    /// Where gravity has one axis, one column stands for the whole grid, so a bubble or a pulse is no part of the
    /// atmosphere. Otherwise the atmosphere is the initial state, wherever that is in balance.
    column: Option<HydrostaticColumn>,
    /// Its state at some point where it is in balance.
    sample: StateAtRest,
}

impl<'a> Atmosphere<'a> {
    /// None without gravity, or if the initial state is nowhere near a balance. All ranks find the same.
    pub fn new(case: &'a Case) -> Option<Self> {
        let Initial::Regions(regions) = &case.initial else { return None };
        if !(0..3).any(|axis| case.source.has_gravity_along(axis)) {
            return None;
        }
        let atmosphere = Self {
            case,
            regions,
            column: HydrostaticColumn::new(case, regions),
            sample: StateAtRest { rho: 1.0, p: 1.0 },
        };
        Some(Self { sample: atmosphere.first_in_balance()?, ..atmosphere })
    }

    /// The state of the first cell that is in balance, on a coarse lattice across the whole grid.
    fn first_in_balance(&self) -> Option<StateAtRest> {
        const SAMPLES: usize = 16;
        let grid = &self.case.grid;
        let lattice = IndexBox { low: [0; 3], high: grid.cells.map(|count| count.min(SAMPLES) as i64) };
        let cell = |sample: Index| [0, 1, 2].map(|axis| sample[axis] * grid.cells[axis] as i64 / lattice.high[axis]);
        lattice.indices().map(cell).filter(|&cell| self.is_balanced(cell)).find_map(|cell| self.at(grid.centre(cell)))
    }

    /// A time of the order of the run's steps: about that in which sound crosses the narrowest cell. It is the same on
    /// all ranks.
    pub fn typical_step(&self) -> f64 {
        let grid = &self.case.grid;
        let narrowest = (0..grid.dimension).map(|axis| grid.narrowest(axis)).fold(f64::INFINITY, f64::min);
        narrowest * (self.sample.rho / self.sample.p).sqrt()
    }

    /// The vertical axis, if the scheme makes the same errors in every column, so that one can stand for all.
    ///
    /// It does not if the stencils differ between columns. Bodies narrow the stencils around them. The ghost cells of
    /// an inflow, or where a side changes its type, may count as rough, and so may a jump in composition.
    pub fn representative_column(&self) -> Option<usize> {
        let vertical = self.column.as_ref()?.axis;
        if !self.case.bodies.is_empty() || self.varies_in_composition() {
            return None;
        }
        for (number, side) in self.case.boundary.as_flattened().iter().enumerate() {
            let is_lateral = number / 2 != vertical;
            let has_inflow = side.conditions().any(|kind| matches!(kind, Condition::Inflow(_)));
            if side.conditions().count() != 1 || (is_lateral && has_inflow) {
                return None;
            }
        }
        Some(vertical)
    }

    /// None where the formulas give no gas.
    pub fn at(&self, position: [f64; 3]) -> Option<StateAtRest> {
        match &self.column {
            Some(column) => column.at(self.case, self.regions, position[column.axis]),
            None => StateAtRest::initial(self.regions, position).checked(),
        }
    }

    /// Over a cell or a ghost cell, with the Gauss points of the initial state.
    pub fn average(&self, averager: &mut Averager, cell: Index) -> Option<StateAtRest> {
        match &self.column {
            Some(column) => column.average(cell[column.axis]),
            None => {
                let state = self.case.gas.primitive(averager.average(self.regions, cell, 0.0).ok()?);
                StateAtRest { rho: state.rho, p: state.p }.checked()
            }
        }
    }

    pub fn varies_in_composition(&self) -> bool {
        let fractions = || self.regions.profiles().map(|profile| &profile.composition.fractions);
        fractions().flatten().any(Expression::varies_in_space) || fractions().any(|own| Some(own) != fractions().next())
    }

    /// The initial partial densities of a cell.
    pub fn amounts(&self, averager: &mut Averager, cell: Index) -> Option<Carried> {
        averager.carried(self.regions, cell, 0.0).ok()
    }

    /// Whether Δp = ∫ ρ g dx holds from face to face through a cell's centre, along each axis.
    pub fn is_balanced(&self, cell: Index) -> bool {
        if self.column.is_some() {
            return true;
        }
        let Case { grid, source, .. } = self.case;
        let centre = grid.centre(cell);
        let StateAtRest { rho, p } = StateAtRest::initial(self.regions, centre);
        let gravity = source.gravity_at(centre);
        let strongest = gravity.into_iter().map(f64::abs).fold(0.0, f64::max);
        (0..grid.dimension).all(|axis| {
            let point = |coordinate: f64| [0, 1, 2].map(|a| if a == axis { coordinate } else { centre[a] });
            let initial = |x: f64| StateAtRest::initial(self.regions, point(x));
            let weight = |x: f64| initial(x).rho * source.gravity_along(axis, point(x));
            let faces = [0, 1].map(|end| grid.face(axis, cell[axis] + end));
            let width = grid.width(axis, cell[axis]);
            let [low_p, high_p] = faces.map(|face| initial(face).p);
            let round_off = 64.0 * f64::EPSILON * p;
            let tolerance = IMBALANCE * rho * strongest * width + round_off;
            let carries = |load: f64| (high_p - low_p - load).abs() <= tolerance;
            // Simpson's rule is much quicker, and is accurate enough in a smooth cell.
            carries(width / 6.0 * ((weight(faces[0]) + weight(faces[1])) + 4.0 * rho * gravity[axis]))
                || carries(integral(&weight, faces, 0.1 * tolerance))
        })
    }
}
