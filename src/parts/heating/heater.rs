//! The formula of `source.energy` in one cell, whose gas the flow changes meanwhile.

use super::energy_ode::{EnergyOde, LinearPath};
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
    /// The internal energy per unit volume.
    pub energy: f64,
    /// ρ cᵥ, the heat capacity per unit volume.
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

/// The formula in one cell, over the time `span` from that of `point` on.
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
        let grid = &case.grid;
        let dimension = grid.dimension;
        let width = (0..dimension).map(|axis| grid.width(axis, cell[axis])).fold(f64::INFINITY, f64::min);
        Self { formula, point: Location { dimension, position: centroids.of(grid, cell), time }, width, span }
    }

    /// The source at this `temperature`, and at the share `s` of the way from one parcel to another.
    fn value(&self, path: [&Parcel; 2], s: f64, temperature: f64) -> f64 {
        let value = self.value_at(self.point.position, path, s, temperature);
        if value.is_finite() { value } else { self.value_around_pole(path, s, temperature) }
    }

    /// A formula may have a pole at a cell's centre and still a finite average, so two Gauss points stand in.
    #[cold]
    fn value_around_pole(&self, path: [&Parcel; 2], s: f64, temperature: f64) -> f64 {
        let beside = |sign: f64| {
            let position = self.point.position.map(|x| x + sign * self.width / 12f64.sqrt());
            self.value_at(position, path, s, temperature)
        };
        0.5 * (beside(-1.0) + beside(1.0))
    }

    #[inline(always)]
    fn value_at(&self, position: [f64; 3], [start, end]: [&Parcel; 2], s: f64, temperature: f64) -> f64 {
        let between = move |start: f64, end: f64| LinearPath { start, end }.at(s);
        let rho = between(start.rho, end.rho);
        let u = between(start.velocity[0], end.velocity[0]);
        let v = between(start.velocity[1], end.velocity[1]);
        let w = between(start.velocity[2], end.velocity[2]);
        let energy = temperature * between(start.capacity, end.capacity);
        let p = energy / between(start.energy_per_pressure, end.energy_per_pressure);
        let state = Variable::STATE.into_iter().zip([rho, u, v, w, p, temperature]);
        let fractions = start.fractions.iter().zip(end.fractions).map(move |(&start, &end)| between(start, end));
        let variables = state.chain(Variable::mass_fractions().zip(fractions));
        self.formula.evaluate_with(position, self.point.time + s * self.span, variables)
    }

    /// The internal energy at the end of the span, in which the flow alone would take the gas from the first parcel to
    /// the second. None if it does not stay positive and finite.
    pub fn integrate(&self, path @ [start, end]: [&Parcel; 2]) -> Result<Option<f64>, Failure> {
        // The last value of the source that was not finite, with its s and T. It is a failure only if there is no
        // solution.
        let not_finite = Cell::new(None);
        let source = |s: f64, temperature: f64| {
            let value = self.value(path, s, temperature);
            if !value.is_finite() {
                not_finite.set(Some((value, s, temperature)));
            }
            value * self.span
        };
        let ode = EnergyOde {
            energy: LinearPath { start: start.energy, end: end.energy },
            capacity: LinearPath { start: start.capacity, end: end.capacity },
            source,
        };
        let energy = ode.solve();
        match not_finite.get() {
            Some((value, s, temperature)) if energy.is_none() => Err(Failure::bad_input(format_args!(
                "source.energy must be finite, but is {value} at T = {}, at {}",
                rounded(temperature),
                Location { time: self.point.time + s * self.span, ..self.point }
            ))),
            _ => Ok(energy),
        }
    }

    /// Whether the flow must act first and the source after it, given the `energy` that [`Self::integrate`] has found
    /// for the two together.
    ///
    /// The fluxes are those of the gas before the source has run its course. Once the source has stopped at a switch,
    /// they would go on to drive the temperature the same way, and so past the switch.
    pub fn needs_splitting(&self, path @ [start, end]: [&Parcel; 2], energy: Option<f64>) -> bool {
        // Splitting starts the source from the flow's result, so that must be a gas.
        let flow_stays_positive = end.energy > 0.0;
        let source_is_idle = energy == Some(end.energy);
        if !flow_stays_positive || source_is_idle {
            return false;
        }
        let Some(energy) = energy else { return true };
        let first = self.value(path, 0.0, start.temperature());
        let flow_drives_same_way = (end.temperature() - start.temperature()) * first > 0.0;
        // And by the end, the source has stopped or reversed.
        flow_drives_same_way && self.value(path, 1.0, energy / end.capacity) * first <= 0.0
    }
}
