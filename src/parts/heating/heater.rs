//! The formula of `source.energy` in one cell, whose gas the flow changes meanwhile.

use super::equation::{HeatEquation, between};
use crate::block::Centroids;
use crate::case::{Case, Location};
use crate::console::rounded;
use crate::expression::{Expression, Variable};
use crate::failure::Failure;
use crate::grid::Index;
use crate::physics::{Conserved, Gas, dot};
use std::cell::Cell;

/// The gas in a cell. Its energy need not be positive at the end of a path, where the source may make up for it.
#[derive(Clone, Copy)]
pub struct Parcel<'a> {
    rho: f64,
    velocity: [f64; 3],
    /// The internal one, and its rise with the temperature, in a unit of volume.
    pub energy: f64,
    capacity: f64,
    energy_per_pressure: f64,
    fractions: &'a [f64],
}

impl<'a> Parcel<'a> {
    /// `state` has the true energy of this `gas`.
    pub fn new<const D: usize>(gas: &Gas, state: Conserved<f64, D>, fractions: &'a [f64]) -> Self {
        let velocity = state.momentum.map(|momentum| momentum / state.rho);
        Self {
            rho: state.rho,
            velocity: std::array::from_fn(|axis| velocity.get(axis).copied().unwrap_or(0.0)),
            energy: state.energy - 0.5 * dot(state.momentum, velocity),
            capacity: state.rho * gas.gas_constant * gas.energy_per_pressure(),
            energy_per_pressure: gas.energy_per_pressure(),
            fractions,
        }
    }

    fn temperature(&self) -> f64 {
        self.energy / self.capacity
    }
}

/// The formula in one cell, from the time of `point` on.
#[derive(Clone, Copy)]
pub struct Heater<'a> {
    pub formula: &'a Expression,
    pub point: Location,
    /// The cell's least width.
    pub width: f64,
    pub span: f64,
}

impl<'a> Heater<'a> {
    pub fn in_cell(
        case: &Case,
        formula: &'a Expression,
        cell: Index,
        centroids: &Centroids,
        time: f64,
        span: f64,
    ) -> Self {
        let (grid, dimension) = (&case.grid, case.grid.dimension);
        let width = (0..dimension).map(|axis| grid.width(axis, cell[axis])).fold(f64::INFINITY, f64::min);
        Self { formula, point: Location { dimension, position: centroids.of(grid, cell), time }, width, span }
    }

    /// At a `place` from 0 to 1 between two parcels.
    fn value(&self, [start, end]: [&Parcel; 2], place: f64, temperature: f64) -> f64 {
        let along = |of: fn(&Parcel) -> f64| between([of(start), of(end)], place);
        let [u, v, w] = [0, 1, 2].map(|axis| between([start.velocity[axis], end.velocity[axis]], place));
        let p = temperature * along(|parcel| parcel.capacity) / along(|parcel| parcel.energy_per_pressure);
        let state = Variable::STATE.into_iter().zip([along(|parcel| parcel.rho), u, v, w, p, temperature]);
        let fractions = start.fractions.iter().zip(end.fractions).map(|(&start, &end)| between([start, end], place));
        let variables = state.chain(Variable::mass_fractions().zip(fractions));
        let at =
            |position| self.formula.evaluate_with(position, self.point.time + place * self.span, variables.clone());
        let value = at(self.point.position);
        if value.is_finite() {
            return value;
        }
        // A cell's centre may be a harmless pole, so two Gauss points take its place.
        let beside = |sign: f64| at(self.point.position.map(|x| x + sign * self.width / 12f64.sqrt()));
        0.5 * (beside(-1.0) + beside(1.0))
    }

    /// The internal energy at the end, where the flow alone would take the first parcel to the second. None if it does not stay
    /// positive and finite.
    pub fn follow(&self, path @ [start, end]: [&Parcel; 2]) -> Result<Option<f64>, Failure> {
        let not_finite = Cell::new(None);
        let source = |place: f64, temperature: f64| {
            let value = self.value(path, place, temperature);
            if !value.is_finite() {
                not_finite.set(Some((value, place, temperature)));
            }
            value * self.span
        };
        let energy =
            HeatEquation { energy: [start.energy, end.energy], capacity: [start.capacity, end.capacity], source }
                .solve();
        match not_finite.get() {
            Some((value, place, temperature)) if energy.is_none() => Err(Failure::bad_input(format_args!(
                "source.energy must be finite, but is {value} at T = {}, at {}",
                rounded(temperature),
                Location { time: self.point.time + place * self.span, ..self.point }
            ))),
            _ => Ok(energy),
        }
    }

    /// Whether the flow must act first, and the source after it, given the `energy` that the two have reached together.
    ///
    /// The fluxes are those of the gas before the source has run its course. Once it has stopped, they would go on to drive the
    /// temperature the same way, and so past the switch.
    pub fn must_follow_flow(&self, path @ [start, end]: [&Parcel; 2], energy: Option<f64>) -> bool {
        let has_overshot = |energy: f64| {
            let first = self.value(path, 0.0, start.temperature());
            (end.temperature() - start.temperature()) * first > 0.0
                && self.value(path, 1.0, energy / end.capacity) * first <= 0.0
        };
        end.energy > 0.0 && energy != Some(end.energy) && energy.is_none_or(has_overshot)
    }
}
