//! The ghost cells of a side whose state is prescribed as a function of time alone, by the method of characteristics.
//!
//! A wave of speed λ that lies at a distance d outside at the time t reaches the side at t + d/λ. So it has the value
//! that is prescribed for that time. The same state in all ghost cells would be a first-order error.

use crate::case::{Case, Profile, State};
use crate::grid::{GaussPoint, gauss_legendre};
use crate::physics::{Gas, Primitive};

/// A wave that is slower than this share of the speed of sound is not traced, and keeps its present value.
const SLOWEST_MACH: f64 = 0.02;
/// A sound wave that changes ln p, or the velocity over |u| + c, by more is about to be a shock.
const STRONGEST_WAVE: f64 = 0.5;
/// Of the fixed-point iteration for the waves' speeds.
const ITERATIONS: usize = 30;
const TOLERANCE: f64 = 1e-13;

type GasState = Primitive<f64, 3>;

pub struct CharacteristicGhosts {
    axis: usize,
    /// The index along `axis` of the cells at the side, and the sign of the way out.
    edge: i64,
    outward: i64,
    rule: Vec<GaussPoint>,
    /// The side's entry and the time for which `averages` hold. All columns share them.
    cached_for: Option<(usize, f64)>,
    /// Over the edge cell, then over each ghost layer.
    averages: Vec<State>,
}

impl CharacteristicGhosts {
    pub fn new(axis: usize, edge: i64, outward: i64, halo: usize) -> Self {
        let averages = vec![State::zero(); halo + 2];
        Self { axis, edge, outward, rule: gauss_legendre(halo), cached_for: None, averages }
    }

    /// Over a ghost `layer`, for the `profile` of this `entry` of the side. Layer -1 is the edge cell.
    pub fn average(&mut self, case: &Case, entry: usize, profile: &Profile, time: f64, layer: i64) -> State {
        if self.cached_for != Some((entry, time)) {
            self.cached_for = Some((entry, time));
            let now = case.gas.conserved(profile.at([0.0; 3], time));
            for place in 0..self.averages.len() {
                // A cell that cannot be traced takes the present state if it touches the side, or else the cell before.
                let fallback = if place < 2 { now } else { self.averages[place - 1] };
                self.averages[place] = self.cell_average(case, profile, time, now, place).unwrap_or(fallback);
            }
        }
        self.averages[(layer + 1) as usize]
    }

    /// Over the cell that lies `place` cells outward from the edge cell. It sums the differences to the state `now`.
    fn cell_average(&self, case: &Case, profile: &Profile, time: f64, now: State, place: usize) -> Option<State> {
        let cell_at = |place: usize| self.edge + self.outward * place as i64;
        let width = |place: usize| case.grid.width(self.axis, cell_at(place));
        let start = (0..place).map(width).sum::<f64>() - width(0);
        let mut average = now;
        for point in &self.rule {
            let distance = start + (0.5 + point.offset) * width(place);
            let state = case.gas.conserved(self.trace(&case.gas, profile, time, distance)?);
            let weight = point.weight * case.grid.weight(self.axis, cell_at(place), self.outward as f64 * point.offset);
            average = average + (state - now) * weight;
        }
        Some(average)
    }

    /// The state at a `distance` outside, from its three characteristics. None unless they fit one smooth flow.
    fn trace(&self, gas: &Gas, profile: &Profile, time: f64, distance: f64) -> Option<GasState> {
        // The waves u - c, u and u + c, where u points inward.
        const FAMILIES: [f64; 3] = [-1.0, 0.0, 1.0];
        let inward = -self.outward as f64;
        let wave_speed =
            |state: &GasState, family: f64| inward * state.velocity[self.axis] + family * sound_speed(gas, state);
        let flow_speed = |state: &GasState| wave_speed(state, 0.0);
        let now = profile.at([0.0; 3], time);
        let difference = |a: &GasState, b: &GasState| {
            let in_speed = (flow_speed(a) - flow_speed(b)) / (sound_speed(gas, &now) + flow_speed(&now).abs());
            in_speed.abs().max(libm::log(a.p / b.p).abs())
        };
        let exponent = 0.5 - 0.5 / gas.gamma;

        let mut outside = now;
        // For each wave, the state that is prescribed when it reaches the side.
        let mut on_arrival = [now; 3];
        for _ in 0..ITERATIONS {
            for (arrival, family) in on_arrival.iter_mut().zip(FAMILIES) {
                if wave_speed(&now, family).abs() > SLOWEST_MACH * sound_speed(gas, &now) {
                    let delay = 2.0 * distance / (wave_speed(&outside, family) + wave_speed(arrival, family));
                    *arrival = profile.at([0.0; 3], time + delay);
                }
            }
            // With P = p^((γ - 1)/2γ), the sound waves keep u ± 2/(γ - 1) ∫ (c/P) dP, and the gas keeps c/P, which
            // measures its entropy. The integrals take the trapezoid rule.
            let [minus, contact, plus] = &on_arrival;
            let [minus_power, contact_power, plus_power] = on_arrival.map(|state| libm::pow(state.p / now.p, exponent));
            let entropy = sound_speed(gas, contact) / contact_power;
            let minus_slope = (entropy + sound_speed(gas, minus) / minus_power) / (gas.gamma - 1.0);
            let plus_slope = (entropy + sound_speed(gas, plus) / plus_power) / (gas.gamma - 1.0);
            let power = (flow_speed(plus) - flow_speed(minus) + plus_slope * plus_power + minus_slope * minus_power)
                / (plus_slope + minus_slope);
            let p = now.p * libm::pow(power, exponent.recip());
            let mut velocity = contact.velocity;
            velocity[self.axis] = plus.velocity[self.axis] + inward * plus_slope * (plus_power - power);
            let next = Primitive { rho: gas.gamma * p / (entropy * power).powi(2), velocity, p };

            let is_physical = next.rho > 0.0 && next.p > 0.0 && gas.conserved(next).energy.is_finite();
            if !is_physical || [minus, plus, &next].iter().any(|state| difference(state, &now) > STRONGEST_WAVE) {
                return None;
            }
            if difference(&next, &outside).max((next.rho / outside.rho - 1.0).abs()) < TOLERANCE / exponent {
                return Some(next);
            }
            outside = next;
        }
        None
    }
}

fn sound_speed(gas: &Gas, state: &GasState) -> f64 {
    (gas.gamma * state.p / state.rho).sqrt()
}
