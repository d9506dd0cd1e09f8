//! Cell averages of states that are given by formulas.

use super::boundary::{Condition, Side};
use super::error::{CaseError, Location, Problem};
use super::regions::{Exact, Profile, Regions, fault};
use super::samples::{MAX_CELLS, Samples, Values};
use crate::expression::{Expression, Interval, Lattice, holds};
use crate::grid::{GaussPoint, Grid, Index, IndexBox, Radius, gauss_legendre};
use crate::physics::{Carried, Conserved, Gas, MAX_STATE_LEN, Primitive};

/// The momenta that a case lacks are zero.
pub type State = Conserved<f64, 3>;

/// A profile and the condition under which it holds; none holds everywhere.
type Candidate<'a> = (Option<&'a Expression>, &'a Profile);

/// Gauss quadrature of a scheme's order over one cell, or a few in a row.
///
/// An average does not depend on the order of the Gauss points and changes sign with its values,
/// so a symmetric formula gives a field that is symmetric bit for bit.
pub struct Averager {
    grid: Grid,
    gas: Gas,
    rule: Vec<GaussPoint>,
    lattice: Lattice,
    /// A formula's value at each Gauss point.
    evaluated: Vec<f64>,
    /// The state at each Gauss point, and the candidate that it came from.
    samples: Samples,
    owners: Vec<Option<usize>>,
    neighbourhood: Option<NearbyGhosts>,
}

/// The ghost cells around the last one that was asked for. One look at bounds serves them all,
/// which matters since an inflow that changes with time is averaged at every stage.
struct NearbyGhosts {
    /// The side's number, the entry and the time.
    request: (usize, usize, f64),
    cells: IndexBox,
    /// The state of all these cells, if they are known to share one.
    state: Option<State>,
}

/// How far a [`NearbyGhosts`] reaches from its first cell.
const NEIGHBOURHOOD: i64 = 12;

impl Averager {
    pub fn new(grid: &Grid, gas: Gas, order: usize) -> Self {
        let rule = gauss_legendre(order.div_ceil(2));
        let counts = [0, 1, 2].map(|axis| if axis < grid.dimension { rule.len() } else { 1 });
        let weight = |ranks: Index| {
            let mut factors: Vec<f64> =
                ranks[..grid.dimension].iter().map(|&rank| rule[rank as usize].weight).collect();
            factors.sort_by(f64::total_cmp);
            factors.iter().product()
        };
        let weights: Vec<f64> =
            IndexBox { low: [0; 3], high: counts.map(|count| count as i64) }.indices().map(weight).collect();
        let points = weights.len() * MAX_CELLS;
        Self {
            grid: grid.clone(),
            gas,
            rule,
            lattice: Lattice::new(counts),
            evaluated: vec![0.0; points],
            samples: Samples::new(weights),
            owners: Vec::with_capacity(points),
            neighbourhood: None,
        }
    }

    /// One that takes the value at `position` for the average of any cell.
    pub fn at_point(grid: &Grid, gas: Gas, position: [f64; 3]) -> Self {
        Self::new(&Grid::uniform(grid.dimension, grid.cells, position, position), gas, 1)
    }

    pub fn average(&mut self, regions: &Regions, cell: Index, time: f64) -> Result<State, CaseError> {
        let uncovered = |point| regions.place.error(Problem::Uncovered(point));
        self.state(candidates(regions), cell, time, uncovered).map_err(|error| error.caused_by_any(&regions.flags))
    }

    /// Gives `take` the [`Self::average`] of each of `cells` at time zero. Those that follow each other
    /// along x are sampled together.
    pub fn average_all(
        &mut self,
        regions: &Regions,
        cells: impl Iterator<Item = Index>,
        mut take: impl FnMut(Index, State),
    ) -> Result<(), CaseError> {
        let (mut cells, mut run) = (cells.peekable(), Vec::with_capacity(MAX_CELLS));
        while let Some(first) = cells.next() {
            run.clear();
            run.push(first);
            while let Some(cell) = cells.next_if(|cell| run.len() < MAX_CELLS && cell[1..] == first[1..]) {
                run.push(cell);
            }
            if let Some(state) = self.shared_state(candidates(regions), around(&run), 0.0) {
                run.iter().for_each(|&cell| take(cell, state));
                continue;
            }
            let len = run.len();
            run.resize(if len == 1 { 1 } else { MAX_CELLS }, first);
            let is_covered = self.sample(candidates(regions), &run, 0.0);
            for (&cell, mean) in run[..len].iter().zip(self.samples.means(Some(&self.gas), true)) {
                let state = as_state(mean);
                take(cell, if is_covered && self.is_usable(state) { state } else { self.average(regions, cell, 0.0)? });
            }
        }
        Ok(())
    }

    /// What a cell carries beside its [`Self::average`], in a case with species.
    pub fn carried(&mut self, regions: &Regions, cell: Index, time: f64) -> Result<Carried, CaseError> {
        let mut carried = Carried::default();
        for (group, values) in
            carried.chunks_mut(MAX_STATE_LEN).enumerate().take(regions.entries[0].profile.carried.len())
        {
            let candidates = candidates(regions).map(|(condition, profile)| (condition, &profile.carried[group]));
            let means = self.shared_values(candidates.clone(), IndexBox::of(cell), time).unwrap_or_else(|| {
                self.sample(candidates, &[cell], time);
                self.samples.means(None, false)[0]
            });
            values.copy_from_slice(&means[..values.len()]);
        }
        let point = Location { dimension: self.grid.dimension, position: self.grid.centre(cell), time };
        let Err(fault) = regions.entries[0].profile.composition.check(&mut carried, point) else { return Ok(carried) };
        // The cell may lie across several entries.
        let blamed = regions.entries.iter().rev().find_map(|region| region.profile.composition.at(point).err());
        Err(blamed.unwrap_or_else(|| fault.at(&regions.place)).caused_by_any(&regions.flags))
    }

    /// For a ghost cell behind a face whose `entry` prescribes a state. Behind an inflow, each Gauss point
    /// takes the last inflow entry that holds there, and `entry` where none does.
    pub fn ghost_average(&mut self, side: &Side, entry: usize, cell: Index, time: f64) -> Result<State, CaseError> {
        let condition = side.condition(entry);
        let inflows = side.inflows().filter(|_| matches!(condition, Condition::Inflow(_)));
        let (candidates, request) =
            (inflows.chain(condition.profile().map(|own| (None, own))), (side.number, entry, time));
        if !self.neighbourhood.as_ref().is_some_and(|known| known.request == request && known.cells.contains(cell)) {
            let cells = IndexBox::of(cell).grown(self.grid.dimension, NEIGHBOURHOOD);
            let state = self.shared_state(candidates.clone(), cells, time);
            self.neighbourhood = Some(NearbyGhosts { request, cells, state });
        }
        if let Some(NearbyGhosts { state: Some(state), .. }) = self.neighbourhood {
            return Ok(state);
        }
        let uncovered = |point: Location| side.uncovered(point.position, time);
        self.state(candidates, cell, time, uncovered).map_err(|error| error.caused_by_any(&side.flags))
    }

    /// The ρ, u, v, w and p that a snapshot of the exact solution would hold: those of the averaged
    /// conserved variables. Without a density, they are plain averages.
    pub fn exact(&mut self, exact: &Exact, cell: Index, time: f64) -> [Option<f64>; MAX_STATE_LEN] {
        let values = self.shared_values(candidates(&exact.regions), IndexBox::of(cell), time).unwrap_or_else(|| {
            self.sample(candidates(&exact.regions), &[cell], time);
            let plain = self.samples.means(None, false)[0];
            // A vacuum has no conserved variables to take a velocity from.
            if !exact.given[0] || plain[0] <= 0.0 {
                return plain;
            }
            // Taking means uses up the samples.
            self.sample(candidates(&exact.regions), &[cell], time);
            let state = as_state(self.samples.means(Some(&self.gas), false)[0]);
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
        if let Some(state) = self.shared_state(candidates.clone(), IndexBox::of(cell), time) {
            return Ok(state);
        }
        if self.sample(candidates.clone(), &[cell], time) {
            let state = as_state(self.samples.means(Some(&self.gas), true)[0]);
            if self.is_usable(state) {
                return Ok(state);
            }
            self.sample(candidates.clone(), &[cell], time);
        }
        let fault_at = (0..self.owners.len())
            .find(|&point| self.owners[point].is_none() || fault(self.samples.at(point)).is_some());
        let index = fault_at.unwrap_or(0);
        let point = Location { dimension: self.grid.dimension, position: self.lattice.position(index), time };
        let Some((_, profile)) = self.owners[index].and_then(|owner| candidates.clone().nth(owner)) else {
            return Err(uncovered(point));
        };
        let mistake = fault_at.and_then(|index| profile.mistake(self.samples.at(index), point));
        Err(mistake.unwrap_or_else(|| profile.place.error(Problem::Unrepresentable(point))))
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

    /// Gives each Gauss point of `cells`, which lie in one row, the primitive variables of the first
    /// candidate that holds there. Returns whether all have one.
    fn sample<'a>(&mut self, candidates: impl Iterator<Item = Candidate<'a>>, cells: &[Index], time: f64) -> bool {
        for axis in 0..self.grid.dimension {
            let (grid, cells) = (&self.grid, if axis == 0 { cells } else { &cells[..1] });
            let at = |point: GaussPoint| cells.iter().map(move |cell| grid.coordinate(axis, cell[axis], point.offset));
            self.lattice.set_coordinates(axis, self.rule.iter().copied().flat_map(at));
        }
        self.lattice.cells.clear();
        let numbers = cells.iter().map(|&cell| self.grid.number_of(cell));
        self.lattice.cells.extend(self.rule.iter().flat_map(|_| numbers.clone()));
        if let Some(Radius { axis, .. }) = self.grid.radius {
            let (grid, counts) =
                (&self.grid, [0, 1].map(|other| if other < self.grid.dimension { self.rule.len() } else { 1 }));
            let points =
                (0..counts[1]).flat_map(|j| (0..counts[0]).map(move |i| [i, j][axis])).map(|rank| self.rule[rank]);
            self.samples.set_radial_weights(
                points.flat_map(|point| cells.iter().map(move |cell| grid.weight(axis, cell[axis], point.offset))),
            );
        }
        let (points, hull, mut is_first) = (self.samples.resize(cells.len()), self.hull(around(cells)), true);
        let evaluated = &mut self.evaluated[..points];
        self.owners.clear();
        self.owners.resize(points, None);
        for (rank, (condition, profile)) in candidates.enumerate() {
            let truth = condition.map_or(Some(true), |condition| condition.bounds(hull, time).truth());
            match (truth, condition) {
                (Some(false), _) => continue,
                (None, Some(condition)) => self.lattice.evaluate(condition, time, evaluated),
                _ if is_first => {
                    self.owners.fill(Some(rank));
                    for (index, field) in profile.fields.iter().enumerate() {
                        self.lattice.evaluate(&field.value, time, self.samples.variable_mut(index));
                    }
                    return true;
                }
                _ => evaluated.fill(1.0),
            }
            is_first = false;
            let claimed = self.owners.iter_mut().zip(&*evaluated).filter(|(_, value)| holds(**value));
            claimed.for_each(|(owner, _)| *owner = owner.or(Some(rank)));
            for (index, field) in profile.fields.iter().enumerate() {
                self.lattice.evaluate(&field.value, time, evaluated);
                for ((sample, owner), value) in
                    self.samples.variable_mut(index).iter_mut().zip(&self.owners).zip(&*evaluated)
                {
                    if *owner == Some(rank) {
                        *sample = *value;
                    }
                }
            }
            if !self.owners.contains(&None) {
                return true;
            }
        }
        false
    }
}

fn candidates(regions: &Regions) -> impl Iterator<Item = Candidate<'_>> + Clone {
    regions.entries.iter().rev().map(|region| (region.condition.as_ref(), &region.profile))
}

/// The smallest box that holds cells of one row.
fn around(cells: &[Index]) -> IndexBox {
    let (low, high) =
        cells.iter().fold((i64::MAX, i64::MIN), |(low, high), cell| (low.min(cell[0]), high.max(cell[0])));
    IndexBox::of(cells[0]).with_range(0, low..high + 1)
}

fn as_state([rho, x, y, z, energy]: Values) -> State {
    State { rho, momentum: [x, y, z], energy }
}

fn conserved(gas: &Gas, [rho, u, v, w, p]: Values) -> State {
    gas.conserved(Primitive { rho, velocity: [u, v, w], p })
}
