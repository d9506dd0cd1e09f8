//! Cell averages of states that are given by formulas.

use super::error::{CaseError, Location, Plain, Problem};
use super::regions::{Exact, Profile, Regions};
use super::{Condition, Side, State};
use crate::expression::{Expression, Interval, Lattice, holds};
use crate::grid::{GaussPoint, Grid, Index, IndexBox, gauss_legendre};
use crate::physics::{Gas, Primitive};

/// A profile and the condition under which it holds; none holds everywhere.
type Candidate<'a> = (Option<&'a Expression>, &'a Profile);

/// ρ, u, v, w and p, or the five conserved variables.
type Values = [f64; 5];

/// Gauss quadrature of a scheme's order over one cell at a time.
///
/// An average does not depend on the order of the Gauss points and changes sign with its values,
/// so a symmetric formula gives a field that is symmetric bit for bit.
pub struct Averager {
    grid: Grid,
    gas: Gas,
    rule: Vec<GaussPoint>,
    lattice: Lattice,
    weights: Vec<f64>,
    /// The state at each Gauss point, and the candidate that it came from.
    samples: Vec<Values>,
    owners: Vec<Option<usize>>,
    neighbourhood: Option<Neighbourhood>,
}

/// The ghost cells around the last one that was asked for. One look at bounds serves them all,
/// which matters since an inflow that changes with time is averaged at every stage.
struct Neighbourhood {
    /// The side's number, the entry and the time.
    request: (usize, usize, f64),
    cells: IndexBox,
    /// The state of all these cells, if they are known to share one.
    state: Option<State>,
}

/// How far a [`Neighbourhood`] reaches from its first cell.
const NEIGHBOURHOOD: i64 = 12;

impl Averager {
    pub fn new(grid: Grid, gas: Gas, order: usize) -> Self {
        let rule = gauss_legendre(order.div_ceil(2));
        let lattice = Lattice::new([0, 1, 2].map(|axis| if axis < grid.dimension { rule.len() } else { 1 }));
        let weight = |ranks: &[usize; 3]| {
            let mut factors: Vec<f64> = ranks[..grid.dimension].iter().map(|&rank| rule[rank].weight).collect();
            factors.sort_by(f64::total_cmp);
            factors.iter().product()
        };
        let weights: Vec<f64> = lattice.ranks().iter().map(weight).collect();
        let points = weights.len();
        Self {
            grid,
            gas,
            rule,
            lattice,
            weights,
            samples: vec![[0.0; 5]; points],
            owners: vec![None; points],
            neighbourhood: None,
        }
    }

    pub fn average(&mut self, regions: &Regions, cell: Index, time: f64) -> Result<State, CaseError> {
        let uncovered = |point| regions.place.error(Problem::Uncovered(point));
        self.state(candidates(regions), cell, time, uncovered).map_err(|error| error.caused_by_any(&regions.flags))
    }

    /// For a ghost cell behind a face whose `entry` is an inflow. Each Gauss point takes the last
    /// inflow entry that holds there, and `entry` where none does.
    pub fn ghost_average(&mut self, side: &Side, entry: usize, cell: Index, time: f64) -> Result<State, CaseError> {
        let own = if let Condition::Inflow(profile) = side.condition(entry) { Some((None, &**profile)) } else { None };
        let (candidates, request) = (side.inflows().chain(own), (side.number, entry, time));
        if !self.neighbourhood.as_ref().is_some_and(|known| known.request == request && known.cells.contains(cell)) {
            let cells = only(cell).grown(self.grid.dimension, NEIGHBOURHOOD);
            let state = self.shared_state(candidates.clone(), cells, time);
            self.neighbourhood = Some(Neighbourhood { request, cells, state });
        }
        if let Some(Neighbourhood { state: Some(state), .. }) = self.neighbourhood {
            return Ok(state);
        }
        let uncovered = |point: Location| side.uncovered(point.position, time);
        self.state(candidates, cell, time, uncovered).map_err(|error| error.caused_by_any(&side.flags))
    }

    /// The ρ, u, v, w and p that a snapshot of the exact solution would hold: those of the averaged
    /// conserved variables. Without a density, they are plain averages.
    pub fn exact(&mut self, exact: &Exact, cell: Index, time: f64) -> [Option<f64>; 5] {
        let values = self.shared_values(candidates(&exact.regions), only(cell), time).unwrap_or_else(|| {
            self.sample(candidates(&exact.regions), cell, time);
            let plain = self.mean();
            // A vacuum has no conserved variables to take a velocity from.
            if !exact.given[0] || plain[0] <= 0.0 {
                return plain;
            }
            let state = self.conserved_mean();
            let Primitive { rho, velocity: [u, v, w], p } = self.gas.primitive(state);
            [rho, u, v, w, p]
        });
        std::array::from_fn(|index| exact.given[index].then_some(values[index]))
    }

    fn state<'a>(
        &mut self,
        candidates: impl Iterator<Item = Candidate<'a>> + Clone,
        cell: Index,
        time: f64,
        uncovered: impl Fn(Location) -> CaseError,
    ) -> Result<State, CaseError> {
        if let Some(state) = self.shared_state(candidates.clone(), only(cell), time) {
            return Ok(state);
        }
        self.sample(candidates.clone(), cell, time);
        let fault_at =
            (0..self.samples.len()).find(|&point| self.owners[point].is_none() || fault(self.samples[point]).is_some());
        if fault_at.is_none() {
            let state = self.conserved_mean();
            if self.is_usable(state) {
                return Ok(state);
            }
        }
        let index = fault_at.unwrap_or(0);
        let point = Location { dimension: self.grid.dimension, position: self.lattice.position(index), time };
        let Some((_, profile)) = self.owners[index].and_then(|owner| candidates.clone().nth(owner)) else {
            return Err(uncovered(point));
        };
        Err(match fault_at.and_then(|index| fault(self.samples[index])) {
            Some((field, expected)) => profile.fields[field].error(Problem::BadValue {
                expected,
                found: Plain(self.samples[index][field]),
                point,
            }),
            None => profile.place.error(Problem::Unrepresentable(point)),
        })
    }

    /// The one sound state of all these cells, if bounds can show that they have one.
    fn shared_state<'a>(
        &self,
        candidates: impl Iterator<Item = Candidate<'a>>,
        cells: IndexBox,
        time: f64,
    ) -> Option<State> {
        let values = self.shared_values(candidates, cells, time).filter(|&values| fault(values).is_none())?;
        Some(conserved(&self.gas, values)).filter(|&state| self.is_usable(state))
    }

    fn is_usable(&self, state: State) -> bool {
        state.energy.is_finite() && self.gas.is_positive(state)
    }

    /// The smallest box around the Gauss points of these cells.
    fn hull(&self, cells: IndexBox) -> [Interval; 3] {
        let reach = self.rule[self.rule.len() - 1].offset;
        let mut hull = [Interval::from(0.0); 3];
        for (axis, extent) in hull.iter_mut().enumerate().take(self.grid.dimension) {
            extent.low = self.grid.coordinate(axis, cells.low[axis], -reach);
            extent.high = self.grid.coordinate(axis, cells.high[axis] - 1, reach);
        }
        hull
    }

    /// The primitive variables at all Gauss points of these cells, if bounds can show them to be the same.
    fn shared_values<'a>(
        &self,
        candidates: impl Iterator<Item = Candidate<'a>>,
        cells: IndexBox,
        time: f64,
    ) -> Option<Values> {
        for (condition, profile) in candidates {
            if condition.map_or(Some(true), |condition| condition.bounds(self.hull(cells), time).truth())? {
                let value = |index: usize| profile.fields[index].value.evaluate([0.0; 3], time);
                return profile.is_uniform.then(|| std::array::from_fn(value));
            }
        }
        None
    }

    /// Gives each Gauss point the primitive variables of the first candidate that holds there.
    fn sample<'a>(&mut self, candidates: impl Iterator<Item = Candidate<'a>>, cell: Index, time: f64) {
        for (axis, index) in cell.into_iter().enumerate().take(self.grid.dimension) {
            for (coordinate, point) in self.lattice.coordinates_mut(axis).iter_mut().zip(&self.rule) {
                *coordinate = self.grid.coordinate(axis, index, point.offset);
            }
        }
        self.owners.fill(None);
        let hull = self.hull(only(cell));
        for (rank, (condition, profile)) in candidates.enumerate() {
            let truth = condition.map_or(Some(true), |condition| condition.bounds(hull, time).truth());
            let claim = |owner: &mut Option<usize>| *owner = owner.or(Some(rank));
            match (truth, condition) {
                (Some(false), _) => continue,
                (None, Some(condition)) => {
                    let values = self.lattice.evaluate(condition, time);
                    self.owners
                        .iter_mut()
                        .zip(values)
                        .filter(|(_, value)| holds(*value))
                        .for_each(|(owner, _)| claim(owner));
                }
                _ => self.owners.iter_mut().for_each(claim),
            }
            for (index, field) in profile.fields.iter().enumerate() {
                let values = self.lattice.evaluate(&field.value, time);
                for ((sample, owner), value) in self.samples.iter_mut().zip(&self.owners).zip(values) {
                    if *owner == Some(rank) {
                        sample[index] = value;
                    }
                }
            }
            if !self.owners.contains(&None) {
                return;
            }
        }
    }

    /// Turns the samples into conserved variables, and averages them.
    fn conserved_mean(&mut self) -> State {
        for sample in &mut self.samples {
            let State { rho, momentum: [x, y, z], energy } = conserved(&self.gas, *sample);
            *sample = [rho, x, y, z, energy];
        }
        let [rho, x, y, z, energy] = self.mean();
        State { rho, momentum: [x, y, z], energy }
    }

    fn mean(&self) -> Values {
        std::array::from_fn(|index| weighted_sum(self.samples.iter().map(|sample| sample[index]), &self.weights))
    }
}

fn candidates(regions: &Regions) -> impl Iterator<Item = Candidate<'_>> + Clone {
    regions.entries.iter().rev().map(|region| (region.condition.as_ref(), &region.profile))
}

fn only(cell: Index) -> IndexBox {
    IndexBox { low: cell, high: cell.map(|index| index + 1) }
}

fn conserved(gas: &Gas, [rho, u, v, w, p]: Values) -> State {
    gas.conserved(Primitive { rho, velocity: [u, v, w], p })
}

/// The first primitive variable that no gas can have, and what it must be.
#[inline]
fn fault(values: Values) -> Option<(usize, &'static str)> {
    (0..5).find_map(|index| match values[index] {
        value if (index == 0 || index == 4) && (value <= 0.0 || value.is_nan()) => Some((index, "positive")),
        value => (!value.is_finite()).then_some((index, "finite")),
    })
}

/// Σ wᵢ vᵢ for weights that add up to one, and exactly the common value if all are equal.
///
/// The terms are cut to 62-bit whole numbers, whose sum is exact in any order.
fn weighted_sum(values: impl Iterator<Item = f64> + Clone, weights: &[f64]) -> f64 {
    let first = values.clone().next().unwrap_or_default();
    if values.clone().all(|value| value == first) {
        return first;
    }
    // Magnitudes sort as their bits do, with NaN on top.
    let largest = f64::from_bits(values.clone().map(|value| value.abs().to_bits()).max().unwrap_or_default());
    if !largest.is_finite() {
        return f64::NAN;
    }
    let scale = libm::ldexp(1.0, 61 - libm::ilogb(largest).max(-900));
    let sum: i64 = values.zip(weights).map(|(value, weight)| (value * scale * weight) as i64).sum();
    sum as f64 / scale
}
