//! The gas outside a side whose state is prescribed as a function of time alone.
//!
//! What lies at a distance now reaches the side later, so each of its waves has the value that is
//! prescribed for that time. The same state in all ghost cells would be a first-order error.

use crate::case::{Case, Profile, State};
use crate::grid::{GaussPoint, gauss_legendre};
use crate::physics::{Gas, Primitive};

/// A slower wave never arrives, for all that the grid can tell.
const SLOWEST_MACH: f64 = 0.02;
/// A sound wave that changes ln p, or the velocity over |u| + c, by more is about to be a shock.
const STRONGEST_WAVE: f64 = 0.5;
const ITERATIONS: usize = 30;
const TOLERANCE: f64 = 1e-13;

type Point = Primitive<f64, 3>;

pub struct Arrivals {
    axis: usize,
    edge: i64,
    inward: f64,
    rule: Vec<GaussPoint>,
    /// The entry and the time of `averages`.
    request: Option<(usize, f64)>,
    /// Over the edge cell, then over each ghost layer.
    averages: Vec<State>,
}

impl Arrivals {
    pub fn new(axis: usize, (edge, outward): (i64, i64), halo: usize) -> Self {
        Self {
            axis,
            edge,
            inward: -outward as f64,
            rule: gauss_legendre(halo),
            request: None,
            averages: vec![State::zero(); halo + 2],
        }
    }

    /// Layer -1 is the edge cell.
    pub fn average(&mut self, case: &Case, (entry, profile): (usize, &Profile), time: f64, layer: i64) -> State {
        if self.request.replace((entry, time)) != Some((entry, time)) {
            let now = case.gas.conserved(profile.at([0.0; 3], time));
            for place in 0..self.averages.len() {
                let (grid, outward) = (&case.grid, -self.inward);
                let width = |place: usize| grid.width(self.axis, self.edge + outward as i64 * place as i64);
                let (cell, start) =
                    (self.edge + outward as i64 * place as i64, (0..place).map(width).sum::<f64>() - width(0));
                let mean = self.rule.iter().try_fold(now, |sum, point| {
                    let distance = start + (0.5 + point.offset) * width(place);
                    Some(
                        sum + (case.gas.conserved(self.traced(&case.gas, profile, time, distance)?) - now)
                            * (point.weight * grid.weight(self.axis, cell, outward * point.offset)),
                    )
                });
                self.averages[place] = mean.unwrap_or(if place < 2 { now } else { self.averages[place - 1] });
            }
        }
        self.averages[(layer + 1) as usize]
    }

    /// The state at a `distance` outside, along the three characteristics; none unless they fit one smooth flow.
    fn traced(&self, gas: &Gas, profile: &Profile, time: f64, distance: f64) -> Option<Point> {
        const FAMILIES: [f64; 3] = [-1.0, 0.0, 1.0];
        let sound = |state: &Point| (gas.gamma * state.p / state.rho).sqrt();
        let speed = |state: &Point, family: f64| self.inward * state.velocity[self.axis] + family * sound(state);
        let (now, exponent) = (profile.at([0.0; 3], time), 0.5 - 0.5 / gas.gamma);
        let difference = |a: &Point, b: &Point| {
            ((speed(a, 0.0) - speed(b, 0.0)) / (sound(&now) + speed(&now, 0.0).abs()))
                .abs()
                .max(libm::log(a.p / b.p).abs())
        };
        let (mut outside, mut arrivals) = (now, [now; 3]);
        for _ in 0..ITERATIONS {
            for (arrival, family) in arrivals.iter_mut().zip(FAMILIES) {
                if speed(&now, family).abs() > SLOWEST_MACH * sound(&now) {
                    *arrival = profile
                        .at([0.0; 3], time + 2.0 * distance / (speed(&outside, family) + speed(arrival, family)));
                }
            }
            // With P = p^exponent, the sound waves keep u ± 2/(γ-1) ∫ (c/P) dP, and the gas keeps c/P.
            let powers = arrivals.map(|arrival| libm::pow(arrival.p / now.p, exponent));
            let carried = sound(&arrivals[1]) / powers[1];
            let [against, along] = [0, 2].map(|k| (carried + sound(&arrivals[k]) / powers[k]) / (gas.gamma - 1.0));
            let power = (speed(&arrivals[2], 0.0) - speed(&arrivals[0], 0.0) + along * powers[2] + against * powers[0])
                / (along + against);
            let (p, mut velocity) = (now.p * libm::pow(power, exponent.recip()), arrivals[1].velocity);
            velocity[self.axis] = arrivals[2].velocity[self.axis] + self.inward * along * (powers[2] - power);
            let next = Primitive { rho: gas.gamma * p / (carried * power).powi(2), velocity, p };
            let is_sound = next.rho > 0.0 && next.p > 0.0 && gas.conserved(next).energy.is_finite();
            if !is_sound
                || [arrivals[0], arrivals[2], next].iter().any(|state| difference(state, &now) > STRONGEST_WAVE)
            {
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
