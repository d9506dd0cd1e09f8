//! The atmosphere at rest that goes with a case's gravity and its initial formulas.

mod column;
mod integral;

use crate::case::{Averager, Case, Condition, Initial, Regions, Side};
use crate::expression::Expression;
use crate::grid::{Index, IndexBox};
use crate::physics::{Carried, Primitive};
use crate::simd::Lanes;
use column::Column;
use integral::integral;

/// A cell is in balance if the pressure carries its weight to within this share. A smaller imbalance stirs the
/// gas less than the truncation error does. Needed by `a_blast_in_a_star_is_no_part_of_its_balance`.
const IMBALANCE: f64 = 1e-4;

/// Up to this relative departure of ρ and ρp, a gas counts as the atmosphere. At twice as much it no longer does.
const NEAR: f64 = 0.02;

/// From 1 in the atmosphere to 0 away from it, by the ratios of ρ and ρp to its own.
#[inline(always)]
pub fn nearness<V: Lanes>(rho: V, rho_p: V) -> V {
    let departure = (rho + -1.0).abs().max((rho_p + -1.0).abs());
    (departure * -NEAR.recip() + 2.0).max(V::zero()).min(V::splat(1.0))
}

/// The density and the pressure of a gas at rest.
#[derive(Clone, Copy)]
pub struct Air {
    pub rho: f64,
    pub p: f64,
}

impl Air {
    /// None unless both are positive and finite.
    fn new(rho: f64, p: f64) -> Option<Self> {
        [rho, p].iter().all(|&value| value > 0.0 && value.is_finite()).then_some(Self { rho, p })
    }

    pub fn state<const D: usize>(self) -> Primitive<f64, D> {
        Primitive { rho: self.rho, velocity: [0.0; D], p: self.p }
    }
}

pub struct Atmosphere<'a> {
    case: &'a Case,
    regions: &'a Regions,
    /// Where gravity has one axis, one column stands for the whole grid, so a bubble or a pulse is no part of the
    /// atmosphere. Otherwise the atmosphere is the initial state, wherever that is in balance.
    column: Option<Column>,
    /// Somewhere that it is in balance.
    sample: Air,
}

impl<'a> Atmosphere<'a> {
    /// None without gravity, or if the initial state is nowhere near a balance. All ranks find the same.
    pub fn new(case: &'a Case) -> Option<Self> {
        let Initial::Regions(regions) = &case.initial else { return None };
        if !(0..3).any(|axis| case.source.has_gravity_along(axis)) {
            return None;
        }
        let atmosphere = Self { case, regions, column: Column::new(case, regions), sample: Air { rho: 1.0, p: 1.0 } };
        Some(Self { sample: atmosphere.first_in_balance()?, ..atmosphere })
    }

    /// Looks at a lattice of cells across the whole grid.
    fn first_in_balance(&self) -> Option<Air> {
        const SAMPLES: usize = 16;
        let grid = &self.case.grid;
        let lattice = IndexBox { low: [0; 3], high: grid.cells.map(|count| count.min(SAMPLES) as i64) };
        let cell = |sample: Index| [0, 1, 2].map(|axis| sample[axis] * grid.cells[axis] as i64 / lattice.high[axis]);
        lattice.indices().map(cell).filter(|&cell| self.is_balanced(cell)).find_map(|cell| self.at(grid.centre(cell)))
    }

    /// Of the order of the run's steps, and the same on all ranks.
    pub fn typical_step(&self) -> f64 {
        let grid = &self.case.grid;
        let narrowest = (0..grid.dimension).map(|axis| grid.narrowest(axis)).fold(f64::INFINITY, f64::min);
        narrowest * (self.sample.rho / self.sample.p).sqrt()
    }

    /// The vertical axis, if the scheme makes the same errors in every column. Bodies narrow the stencils around them, and
    /// the ghost cells of an inflow, or where a side changes its type, may count as rough. So may a jump in composition.
    pub fn typical_column(&self) -> Option<usize> {
        let vertical = self.column.as_ref()?.axis;
        let is_alike = |(number, side): (usize, &Side)| {
            let is_plain = !side.conditions().any(|kind| matches!(kind, Condition::Inflow(_)));
            side.conditions().count() == 1 && (number / 2 == vertical || is_plain)
        };
        let has_like_sides = self.case.boundary.as_flattened().iter().enumerate().all(is_alike);
        (has_like_sides && self.case.bodies.is_empty() && !self.varies_in_composition()).then_some(vertical)
    }

    /// None where the formulas give no gas.
    pub fn at(&self, position: [f64; 3]) -> Option<Air> {
        match &self.column {
            Some(column) => column.at(self.case, self.regions, position[column.axis]),
            None => {
                let [rho, p] = initial_at(self.regions, position);
                Air::new(rho, p)
            }
        }
    }

    /// Over a cell or a ghost cell, with the Gauss points of the initial state.
    pub fn average(&self, averager: &mut Averager, cell: Index) -> Option<Air> {
        match &self.column {
            Some(column) => column.average(cell[column.axis]),
            None => {
                let state = self.case.gas.primitive(averager.average(self.regions, cell, 0.0).ok()?);
                Air::new(state.rho, state.p)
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
        let (grid, source) = (&self.case.grid, &self.case.source);
        let centre = grid.centre(cell);
        let [rho, p] = initial_at(self.regions, centre);
        let gravity = source.gravity_at(centre);
        let strongest = gravity.into_iter().map(f64::abs).fold(0.0, f64::max);
        (0..grid.dimension).all(|axis| {
            let point = |coordinate: f64| [0, 1, 2].map(|a| if a == axis { coordinate } else { centre[a] });
            let weight = |x: f64| initial_at(self.regions, point(x))[0] * source.gravity_along(axis, point(x));
            let (faces, width) = ([0, 1].map(|end| grid.face(axis, cell[axis] + end)), grid.width(axis, cell[axis]));
            let [low, high] = faces.map(|face| initial_at(self.regions, point(face))[1]);
            let round_off = 64.0 * f64::EPSILON * p;
            let tolerance = IMBALANCE * rho * strongest * width + round_off;
            let carries = |load: f64| (high - low - load).abs() <= tolerance;
            // Simpson's rule is much quicker, and does for a smooth cell.
            carries(width / 6.0 * ((weight(faces[0]) + weight(faces[1])) + 4.0 * rho * gravity[axis]))
                || carries(integral(&weight, faces, 0.1 * tolerance))
        })
    }
}

/// The initial ρ and p, or NaN where no entry holds.
fn initial_at(regions: &Regions, position: [f64; 3]) -> [f64; 2] {
    let Some(profile) = regions.profile_at(position) else { return [f64::NAN; 2] };
    let [rho, .., p] = profile.formulas();
    [rho, p].map(|formula| formula.evaluate(position, 0.0))
}
