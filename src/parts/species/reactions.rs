//! Reactions, and the sources that need the composition, within each cell.
//!
//! They act along the straight path from a cell's start to where the fluxes have taken it, so the coupling is second order and a
//! steady flame stays steady. Each piece of that path takes the exponential midpoint rule, which no stiffness makes negative.
//! A source of energy is integrated within each piece, by its own rule.

use crate::block::Geometry;
use crate::case::{Case, Location, Mixture};
use crate::console::rounded;
use crate::expression::{Expression, Variable};
use crate::failure::Failure;
use crate::grid::{Field, Index};
use crate::parts::heating::{Heater, Parcel};
use crate::parts::mixture::{carried_at, set_carried};
use crate::physics::{Carried, Conserved, Gas, Primitive, dot};
use crate::sweep::rows::{set_state, state_at};

/// A piece is halved until the rules of its start and its middle agree to this share of the cell's mass and energy.
const TOLERANCE: f64 = 2e-4;
/// The shortest piece, as a share of the stage. A rate that switches on needs one.
const SHORTEST: f64 = 1.0 / 4096.0;

/// A cell with its true energy.
#[derive(Clone, Copy)]
struct Cell<const D: usize> {
    state: Conserved<f64, D>,
    carried: Carried,
}

impl<const D: usize> Cell<D> {
    fn heated(mut self, heat: f64) -> Self {
        self.state.energy += heat;
        self
    }
}

/// What has happened along the path: the mass that each reaction has turned, and what the sources have added.
#[derive(Clone)]
struct Progress {
    turned: Vec<f64>,
    added: Conserved<f64, 3>,
}

pub struct Reactor<'a> {
    case: &'a Case,
    mixture: &'a Mixture,
    /// So far, by the start of the piece, to its middle, and by its middle.
    progress: [Progress; 4],
    /// Of each reaction, and of the sources: at the start of the piece, and in its middle.
    rates: [Progress; 2],
}

struct Path<'a, const D: usize> {
    ends: [Cell<D>; 2],
    point: Location,
    span: f64,
    /// Over the whole of it.
    heater: Option<Heater<'a>>,
}

impl<'a> Reactor<'a> {
    pub fn new(case: &'a Case, mixture: &'a Mixture) -> Option<Self> {
        let none = || Progress { turned: vec![0.0; mixture.reactions.len()], added: Conserved::zero() };
        mixture.reacts_or_heats().then(|| Self {
            case,
            mixture,
            progress: std::array::from_fn(|_| none()),
            rates: [none(), none()],
        })
    }

    /// From the cells at the step's start, and after the stage's fluxes. Returns a cell that needs a shorter step.
    pub fn react<const D: usize>(
        &mut self,
        before: (&Field, &Field),
        (cells, carried): (&mut Field, &mut Field),
        Geometry { obstacles, centroids, .. }: &Geometry,
        [time, span]: [f64; 2],
    ) -> Result<Option<Index>, Failure> {
        let (gases, mut failed) = (&self.mixture.gases, None);
        let (gas, count) = (gases.reference, gases.count());
        for index in cells.shape().owned.indices().filter(|&cell| obstacles.holds_state(cell)) {
            let has_fuel = self.mixture.reactions.iter().any(|reaction| carried.get(reaction.from, index) > 0.0);
            if !has_fuel && self.mixture.sources.is_none() && self.mixture.heat_source.is_none() {
                continue;
            }
            let ends = [before, (&*cells, &*carried)].map(|(cells, carried)| {
                let (mut state, carried) = (state_at::<D>(cells, index), carried_at(gases, carried, index));
                state.energy += carried[count] * gas.primitive(state).p;
                Cell { state, carried }
            });
            let point = Location { dimension: D, position: centroids.of(&self.case.grid, index), time };
            let heat_source = self.mixture.heat_source.as_ref();
            let heater = heat_source.map(|formula| Heater::in_cell(self.case, formula, index, centroids, time, span));
            let Some(Cell { mut state, carried: new }) = self.follow_in_order(Path { ends, point, span, heater })?
            else {
                failed = failed.or(Some(index));
                continue;
            };
            let (p, earlier) =
                (self.primitive(&Cell { state, carried: new }).p, gas.primitive(state_at::<D>(cells, index)).p);
            state.energy -= new[count] * p;
            set_state(cells, index, state);
            set_carried(gases, carried, index, &new);
            carried.set(gases.carried_len(), index, carried.get(gases.carried_len(), index) + (p - earlier));
        }
        Ok(failed)
    }

    fn primitive<const D: usize>(&self, Cell { state, carried }: &Cell<D>) -> Primitive<f64, D> {
        let (gases, velocity) = (&self.mixture.gases, state.momentum.map(|momentum| momentum / state.rho));
        let internal = state.energy - 0.5 * dot(state.momentum, velocity);
        Primitive {
            rho: state.rho,
            velocity,
            p: internal / (gases.reference.energy_per_pressure() + carried[gases.count()]),
        }
    }

    /// Gives `work` two cells as the source of energy sees them.
    fn with_parcels<T, const D: usize>(&self, cells: [&Cell<D>; 2], work: impl FnOnce([&Parcel; 2]) -> T) -> T {
        let gases = &self.mixture.gases;
        let fractions = cells.map(|cell| gases.fractions(&cell.carried));
        let parcels = [0, 1].map(|end| {
            // The cell's own G counts, and not that of its composition at one temperature.
            let gamma = 1.0 + (gases.reference.energy_per_pressure() + cells[end].carried[gases.count()]).recip();
            let gas = Gas { gamma, gas_constant: gases.constant(&fractions[end]), ..gases.reference };
            Parcel::new(&gas, cells[end].state, &fractions[end][..gases.count()])
        });
        work(parcels.each_ref())
    }

    /// The heat between two `places`, where all else takes the first cell to the second. None if the cell does not stay positive.
    fn heat<const D: usize>(
        &self,
        path: &Path<D>,
        cells: [&Cell<D>; 2],
        places: [f64; 2],
    ) -> Result<Option<f64>, Failure> {
        let Some(whole) = path.heater else { return Ok(Some(0.0)) };
        let point = Location { time: whole.point.time + places[0] * whole.span, ..whole.point };
        let heater = Heater { point, span: (places[1] - places[0]) * whole.span, ..whole };
        self.with_parcels(cells, |parcels| Ok(heater.integrate(parcels)?.map(|energy| energy - parcels[1].energy)))
    }

    /// The cell at `place` along the path, after progress number `which`. Where the fluxes take away what has already
    /// been turned, that progress is taken back. None if the cell is not positive.
    fn cell<const D: usize>(
        &mut self,
        Path { ends: [start, end], .. }: &Path<D>,
        place: f64,
        which: usize,
    ) -> Option<Cell<D>> {
        let (Mixture { gases, reactions, .. }, Progress { turned, added }) = (self.mixture, &mut self.progress[which]);
        let (count, mut base) = (gases.count(), end.carried);
        (0..gases.carried_len()).for_each(|k| base[k] += (1.0 - place) * (start.carried[k] - end.carried[k]));
        let mut carried = base;
        for round in 0..=2 * count {
            let mut used = <Carried>::default();
            carried = base;
            for (reaction, &mass) in reactions.iter().zip(&*turned) {
                (carried[reaction.to], used[reaction.from]) = (carried[reaction.to] + mass, used[reaction.from] + mass);
            }
            let is_short = |k: usize| used[k] > carried[k].max(0.0) * (1.0 + 1e-14);
            if !(0..count).any(is_short) {
                (0..count).filter(|&k| used[k] > 0.0).for_each(|k| carried[k] = (carried[k] - used[k]).max(0.0));
                break;
            }
            for (reaction, mass) in reactions.iter().zip(turned.iter_mut()) {
                let share =
                    if is_short(reaction.from) { carried[reaction.from].max(0.0) / used[reaction.from] } else { 1.0 };
                *mass *= if round + 1 < 2 * count { share } else { 0.0 };
            }
        }
        let mut state = end.state + (start.state - end.state) * (1.0 - place) + added.resized();
        state.energy += reactions.iter().zip(&*turned).map(|(reaction, mass)| reaction.heat * mass).sum::<f64>();
        carried[count] += gases.mixed_excess(&carried) - gases.mixed_excess(&base);
        let growth = state.rho / (state.rho - added.rho);
        carried[..count].iter_mut().for_each(|amount| *amount *= growth);
        Some(Cell { state, carried })
            .filter(|cell| state.rho > 0.0 && (f64::MIN_POSITIVE..f64::INFINITY).contains(&self.primitive(cell).p))
    }

    /// Puts the rates in `cell` into rates number `which`.
    fn measure<const D: usize>(&mut self, cell: &Cell<D>, point: Location, which: usize) -> Result<(), Failure> {
        let (mixture, state) = (self.mixture, self.primitive(cell));
        let fractions = mixture.gases.fractions(&cell.carried);
        let values = crate::sweep::source::state_values(&mixture.gases.mixed(&fractions), state);
        let variables = Variable::STATE
            .into_iter()
            .zip(values)
            .chain(Variable::mass_fractions().zip(fractions).take(mixture.gases.count()));
        let evaluate = |formula: &Expression| formula.evaluate_with(point.position, point.time, variables.clone());
        let refuse = |key: &dyn std::fmt::Display, expected: &str, value: f64| {
            Failure::bad_input(format_args!(
                "{key}must be {expected}, but is {} at T = {}, at {point}",
                rounded(value),
                rounded(values[5])
            ))
        };
        for (reaction, rate) in mixture.reactions.iter().zip(&mut self.rates[which].turned) {
            let value = evaluate(&reaction.rate);
            *rate =
                if value >= 0.0 { value.min(1e300) } else { return Err(refuse(&reaction.place, "0 or more", value)) };
        }
        for (k, term) in mixture.sources.iter().flatten().enumerate() {
            let (value, key) = (evaluate(term), crate::case::SOURCE_KEYS[k]);
            self.rates[which].added[k] = if value.is_finite() {
                value
            } else {
                return Err(refuse(&format_args!("source.{key} "), "finite", value));
            };
        }
        Ok(())
    }

    /// Progress number `to` becomes that so far, and what rates number `rates` make of `fuel` over `time`.
    fn advance(&mut self, to: usize, rates: usize, fuel: &Carried, time: f64) {
        let (reactions, rates, mut totals) = (&self.mixture.reactions, &self.rates[rates], <Carried>::default());
        let [so_far, next] = self.progress.get_disjoint_mut([0, to]).expect("they differ");
        reactions.iter().zip(&rates.turned).for_each(|(reaction, rate)| totals[reaction.from] += rate);
        for (number, (reaction, &rate)) in reactions.iter().zip(&rates.turned).enumerate() {
            let total = totals[reaction.from];
            let share = if rate > 0.0 { -libm::expm1(-total * time) * (rate / total) } else { 0.0 };
            next.turned[number] = so_far.turned[number] + share * fuel[reaction.from].max(0.0);
        }
        next.added = so_far.added + rates.added * time;
    }

    /// Along the `path`, or from its end if the source of energy must follow the flow.
    fn follow_in_order<const D: usize>(&mut self, path: Path<D>) -> Result<Option<Cell<D>>, Failure> {
        let (result, [start, end]) = (self.follow(&path)?, &path.ends);
        let Some(heater) = path.heater else { return Ok(result) };
        let energy = result.as_ref().map(|cell| self.with_parcels([cell; 2], |[parcel, _]| parcel.energy));
        if self.with_parcels([start, end], |parcels| heater.needs_splitting(parcels, energy)) {
            return self.follow(&Path { ends: [*end; 2], ..path });
        }
        Ok(result)
    }

    /// None if no piece is short enough to stay positive.
    fn follow<const D: usize>(&mut self, path: &Path<D>) -> Result<Option<Cell<D>>, Failure> {
        if !self.mixture.reacts() {
            let heat = self.heat(path, path.ends.each_ref(), [0.0, 1.0])?;
            return Ok(heat.map(|heat| path.ends[1].heated(heat)));
        }
        let at = |place: f64| Location { time: path.point.time + place * path.span, ..path.point };
        self.progress[0].turned.fill(0.0);
        self.progress[0].added = Conserved::zero();
        let (mut place, mut length, mut cell) = (0.0, 1.0f64, path.ends[0]);
        while place < 1.0 {
            self.measure(&cell, at(place), 0)?;
            length = (2.0 * length).min(1.0 - place);
            cell = loop {
                match self.try_piece(path, &cell, place, length, at(place + 0.5 * length))? {
                    Some((next, error)) if error <= TOLERANCE || length <= SHORTEST => break next,
                    None if length <= SHORTEST => return Ok(None),
                    _ => length *= 0.5,
                }
            };
            self.progress.swap(0, 3);
            place += length;
        }
        Ok(Some(cell))
    }

    /// The cell at the end of a piece, and by how much the two rules differ.
    fn try_piece<const D: usize>(
        &mut self,
        path: &Path<D>,
        cell: &Cell<D>,
        place: f64,
        length: f64,
        middle_point: Location,
    ) -> Result<Option<(Cell<D>, f64)>, Failure> {
        let time = length * path.span;
        self.advance(1, 0, &cell.carried, time);
        self.advance(2, 0, &cell.carried, 0.5 * time);
        let Some(middle) = self.cell(path, place + 0.5 * length, 2) else { return Ok(None) };
        let places = [place, place + 0.5 * length, place + length];
        let Some(early_heat) = self.heat(path, [cell, &middle], [places[0], places[1]])? else { return Ok(None) };
        let middle = middle.heated(early_heat);
        self.measure(&middle, middle_point, 1)?;
        // What there would be in the middle if none had been used up since the start of the piece.
        let mut fuel = middle.carried;
        for (number, reaction) in self.mixture.reactions.iter().enumerate() {
            fuel[reaction.from] += self.progress[2].turned[number] - self.progress[0].turned[number];
        }
        self.advance(3, 1, &fuel, time);
        let ([_, first, _, second], Primitive { rho, p, .. }) = (&self.progress, self.primitive(cell));
        let (missed, turned) = (second.added - first.added, first.turned.iter().zip(&second.turned));
        let of_sources = (missed.rho / rho).abs() + (dot(missed.momentum, missed.momentum) / (rho * p)).sqrt();
        let error = turned.map(|(first, second)| (first - second).abs() / rho).sum::<f64>() + of_sources;
        let Some(end) = self.cell(path, places[2], 3) else { return Ok(None) };
        // The heat by way of the middle, and along the straight line.
        let late_heat = self.heat(path, [&middle, &end.heated(early_heat)], [places[1], places[2]])?;
        let Some((late_heat, direct)) = late_heat.zip(self.heat(path, [cell, &end], [places[0], places[2]])?) else {
            return Ok(None);
        };
        let heat = early_heat + late_heat;
        self.progress[3].added.energy += heat;
        Ok(Some((end.heated(heat), error + ((heat - direct) / p).abs())))
    }
}
