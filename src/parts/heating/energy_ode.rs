//! The internal energy of one cell over one stage, as an ordinary differential equation for its temperature:
//!
//! ```text
//! d(C T)/ds = ΔU + S(s, T),    s from 0 to 1
//! ```
//!
//! The flow changes the heat capacity C and the internal energy U at constant rates, so a steady state between the flow
//! and the source S stays steady. Adaptive substeps take exponential time differencing, which is exact for a linear
//! source of any stiffness. Beside a switch they are implicit and solved within a bracket, which closes on the switch
//! and cannot pass it.

/// The error of a substep, as a share of the temperature.
const TOLERANCE: f64 = 2e-5;
/// The same for the midpoint rule. It is tighter, since that rule's result is no better than its error estimate.
const MIDPOINT_TOLERANCE: f64 = 1e-7;
/// The source is sampled at this share more and less than a temperature, for its slope and to find a switch. It exceeds
/// the tolerance, so that a substep that passes over a switch from further away is refused.
const SAMPLE_OFFSET: f64 = 1e-4;
/// The share by which a substep may change the temperature. A longer one might miss a band in which the source acts.
const LARGEST_CHANGE: f64 = 0.25;
/// A source counts as smooth if it varies by less than this share: in its value over the stage, or in its slope around
/// a temperature.
const SMOOTH_VARIATION: f64 = 0.1;
/// A bracket is closed at this width, as a share of the temperature.
const BRACKET_WIDTH: f64 = 1e-13;
/// A bracket's first iterations take the secant, which closes quickly on a smooth root. The rest bisect, for a jump.
const SECANT_ITERATIONS: usize = 4;
/// A cell that needs more tries than this has no solution, as when its temperature runs to zero or to infinity.
const MOST_TRIES: usize = 10_000;

/// A quantity that the flow changes at a constant rate, from s = 0 to s = 1.
#[derive(Clone, Copy)]
pub struct LinearPath {
    pub start: f64,
    pub end: f64,
}

impl LinearPath {
    #[inline]
    pub fn at(self, s: f64) -> f64 {
        self.start + s * self.change()
    }

    #[inline]
    fn change(self) -> f64 {
        self.end - self.start
    }
}

pub struct EnergyOde<S> {
    /// U per unit volume, as the flow alone would change it.
    pub energy: LinearPath,
    /// C per unit volume.
    pub capacity: LinearPath,
    /// S(s, T): the source times the stage's length.
    pub source: S,
}

#[derive(Clone, Copy)]
struct SolutionPoint {
    s: f64,
    temperature: f64,
    /// dT/ds.
    rate: f64,
    /// The derivative of `rate` in T.
    jacobian: f64,
    is_at_switch: bool,
}

struct Substep {
    end: SolutionPoint,
    /// An estimate of the error in its temperature.
    error: f64,
}

/// One end of a bracket around the result of a backward Euler step.
#[derive(Clone, Copy)]
struct BracketEnd {
    /// From the step's first temperature, in the direction of travel.
    distance: f64,
    /// By how much the step would go further than that, with the rate that it has there.
    residual: f64,
}

/// φ₁, φ₂ and φ₃ of exponential time differencing, where φ₀ = eᶻ and φₖ = 1/k! + z φₖ₊₁.
fn phi_functions(z: f64) -> [f64; 3] {
    // For a small z the differences below would cancel, so the Taylor series takes their s.
    if z.abs() < 0.01 {
        let phi3 = 1.0 / 6.0 + z * (1.0 / 24.0 + z * (1.0 / 120.0 + z / 720.0));
        let phi2 = 0.5 + z * phi3;
        return [1.0 + z * phi2, phi2, phi3];
    }
    let phi1 = libm::expm1(z) / z;
    let phi2 = (phi1 - 1.0) / z;
    [phi1, phi2, (phi2 - 0.5) / z]
}

/// Whether a change is within [`LARGEST_CHANGE`]. False if `to` is not a number.
fn is_small_change(from: f64, to: f64) -> bool {
    (to - from).abs() <= LARGEST_CHANGE * from
}

/// The s at which a substep ends. Even the shortest moves on, so a jump in time is crossed.
fn end_of_substep(s: f64, length: f64) -> f64 {
    if length >= 1.0 - s { 1.0 } else { (s + length).max(s.next_up()) }
}

impl<S: Fn(f64, f64) -> f64> EnergyOde<S> {
    /// The internal energy at the end. None if it does not stay positive and finite.
    pub fn solve(&self) -> Option<f64> {
        self.by_midpoint_rule().or_else(|| self.by_substeps())
    }

    /// The whole stage in one explicit step, which is all that a weak or idle source needs. None if that is too coarse.
    fn by_midpoint_rule(&self) -> Option<f64> {
        let LinearPath { start, end } = self.energy;
        let source = |s: f64, energy: f64| (self.source)(s, energy / self.capacity.at(s));
        let first = source(0.0, start);
        if !is_small_change(start, end + first) || !is_small_change(self.capacity.start, self.capacity.end) {
            return None;
        }
        // The source must vary little against the net change too, or a stiff one near its steady state would pass.
        let allowed = SMOOTH_VARIATION * first.abs().min((end + first - start).abs());
        let is_near_first = |value: f64| (value - first).abs() <= allowed;
        let middle = source(0.5, 0.5 * (start + end + first));
        if !is_near_first(middle) {
            return None;
        }
        let last = source(1.0, end + middle);
        let error = (first - 2.0 * middle + last).abs();
        if is_near_first(last) && error <= MIDPOINT_TOLERANCE * start { Some(end + middle) } else { None }
    }

    fn by_substeps(&self) -> Option<f64> {
        let mut point = self.point(0.0, self.energy.start / self.capacity.start);
        let mut length = 1.0f64;
        for _ in 0..MOST_TRIES {
            // An energy below the round-off of that at the start counts as zero.
            if !point.rate.is_finite() || point.temperature * self.capacity.start < f64::EPSILON * self.energy.start {
                return None;
            }
            length = length.min(1.0 - point.s);
            let substep = if point.is_at_switch {
                self.implicit_substep(point, length)
            } else {
                self.exponential_substep(point, length)
            };
            // In units of the tolerance.
            let mut error = f64::INFINITY;
            if let Some(substep) = substep {
                error = substep.error / (TOLERANCE * point.temperature);
                if error <= 1.0 {
                    point = substep.end;
                    if point.s >= 1.0 {
                        return Some(point.temperature * self.capacity.end);
                    }
                }
            }
            // The usual control of the step size, for an error that goes with the cube of the length.
            length *= if error < f64::INFINITY { (0.8 / libm::cbrt(error)).clamp(0.2, 10.0) } else { 0.2 };
        }
        None
    }

    /// dT/ds = (ΔU + S - T ΔC) / C, for this value of the `source`.
    fn rate_with(&self, s: f64, temperature: f64, source: f64) -> f64 {
        (self.energy.change() + source - temperature * self.capacity.change()) / self.capacity.at(s)
    }

    fn rate(&self, s: f64, temperature: f64) -> f64 {
        self.rate_with(s, temperature, (self.source)(s, temperature))
    }

    fn point(&self, s: f64, temperature: f64) -> SolutionPoint {
        let offset = SAMPLE_OFFSET * temperature;
        let [below, own, above] = [-offset, 0.0, offset].map(|offset| (self.source)(s, temperature + offset));
        let rate_above = self.rate_with(s, temperature + offset, above);
        let rate_below = self.rate_with(s, temperature - offset, below);
        let second_difference = (above - 2.0 * own + below).abs();
        SolutionPoint {
            s,
            temperature,
            rate: self.rate_with(s, temperature, own),
            jacobian: (rate_above - rate_below) / (2.0 * offset),
            is_at_switch: second_difference > SMOOTH_VARIATION * (above - below).abs() + BRACKET_WIDTH * own.abs(),
        }
    }

    /// Integrates the equation that is linearised about the `start` exactly, and takes the remainder of the rate as a
    /// parabola in s. None if the temperature changes too much.
    fn exponential_substep(&self, start: SolutionPoint, length: f64) -> Option<Substep> {
        let SolutionPoint { s, temperature, rate, jacobian, .. } = start;
        let linear_rate = |at: f64| rate + jacobian * (at - temperature);
        let checked = |new: f64| if is_small_change(temperature, new) { Some(new) } else { None };
        let [phi1, phi2, phi3] = phi_functions(length * jacobian);
        let [half_phi1, half_phi2, _] = phi_functions(0.5 * length * jacobian);

        let linear_end = checked(temperature + length * phi1 * rate)?;
        let end_remainder = self.rate(s + length, linear_end) - linear_rate(linear_end);
        let middle = checked(temperature + 0.5 * length * (half_phi1 * rate + half_phi2 * 0.5 * end_remainder))?;
        let middle_remainder = self.rate(s + 0.5 * length, middle) - linear_rate(middle);
        // The remainder's second difference, since it is zero at the start.
        let curvature = end_remainder - 2.0 * middle_remainder;
        let result = checked(linear_end + length * (phi2 * end_remainder + 2.0 * (2.0 * phi3 - phi2) * curvature))?;

        let end = self.point(end_of_substep(s, length), result);
        let remainder_error = end.rate - linear_rate(result) - end_remainder;
        // Beyond a switch the source may happen to have the linearised value, but not its slope as well.
        let slope_error = (end.jacobian - jacobian) * (result - temperature);
        Some(Substep { end, error: length * phi2 * (curvature.abs() + remainder_error.abs() + slope_error.abs()) })
    }

    /// Two steps of the backward Euler rule, whose error is their second difference.
    fn implicit_substep(&self, start: SolutionPoint, length: f64) -> Option<Substep> {
        let s = end_of_substep(start.s, length);
        let middle = self.backward_euler(start.temperature, start.s + 0.5 * length, 0.5 * length)?;
        let result = self.backward_euler(middle, s, 0.5 * length)?;
        let first = middle - start.temperature;
        let second = result - middle;
        // To land on the switch beside the start, and stay there, makes a kink in the solution but no error.
        let has_landed = first.abs() <= SAMPLE_OFFSET * start.temperature && second.abs() < (second - first).abs();
        let error = if has_landed { second.abs() } else { (second - first).abs() };
        Some(Substep { end: self.point(s, result), error })
    }

    /// Finds the nearest T in the direction of travel at which T - `from` - `length` dT/ds changes its sign, and
    /// returns a temperature just short of that. None if it lies too far away, or if the rate is not finite on the way.
    fn backward_euler(&self, from: f64, s: f64, length: f64) -> Option<f64> {
        let explicit_change = length * self.rate(s, from);
        if !explicit_change.is_finite() {
            return None;
        }
        let direction = explicit_change.signum();
        let least_width = BRACKET_WIDTH * from;
        let probe = |distance: f64| {
            let residual = direction * length * self.rate(s, from + direction * distance) - distance;
            if residual.is_finite() { Some(BracketEnd { distance, residual }) } else { None }
        };

        // Move the bracket outward until it holds a change of sign.
        let mut near = BracketEnd { distance: 0.0, residual: explicit_change.abs() };
        let mut far = probe(least_width)?;
        while far.residual > 0.0 {
            if far.distance >= LARGEST_CHANGE * from {
                return None;
            }
            near = far;
            far = probe((32.0 * far.distance).min(LARGEST_CHANGE * from))?;
        }

        let mut iteration = 0;
        while far.distance - near.distance > least_width {
            let share =
                if iteration < SECANT_ITERATIONS { near.residual / (near.residual - far.residual) } else { 0.5 };
            let guess = near.distance + share * (far.distance - near.distance);
            let inner = probe(guess.max(near.distance + 0.5 * least_width).min(far.distance - 0.5 * least_width))?;
            if inner.residual > 0.0 {
                near = inner;
            } else {
                far = inner;
            }
            iteration += 1;
        }
        Some(from + direction * near.distance)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::cell::Cell;

    const UNIT: LinearPath = LinearPath { start: 1.0, end: 1.0 };

    /// From the temperature `start`, while the flow adds `gain`. It also bounds the number of evaluations.
    fn solve(start: f64, gain: f64, source: impl Fn(f64, f64) -> f64) -> f64 {
        let calls = Cell::new(0);
        let source = |s, temperature| {
            calls.set(calls.get() + 1);
            source(s, temperature)
        };
        let energy = LinearPath { start, end: start + gain };
        let end = EnergyOde { energy, capacity: UNIT, source }.solve().unwrap();
        assert!(calls.get() < 6000, "{}", calls.get());
        end
    }

    #[test]
    fn smooth_sources_follow_their_exact_solutions_at_any_stiffness() {
        for rate in (-3..13).map(|power| 10f64.powi(power)) {
            // The steady state lies at 2 + s + 0.5 / rate, and the solution lags it by 1 / rate.
            let lagging = |s: f64| 2.0 + s - 0.5 / rate;
            let pairs = [
                (solve(5.0, 0.5, |s, t| rate * (2.0 + s - t)), lagging(1.0) + (5.0 - lagging(0.0)) * (-rate).exp()),
                (solve(3.0, 0.0, |_, t| -rate * t.powi(4)), (1.0 / 27.0 + 3.0 * rate).cbrt().recip()),
                (solve(2.0, 0.0, |_, t| -rate * (t - 1.0).powi(2)), 1.0 + 1.0 / (1.0 + rate)),
            ];
            for (number, (found, exact)) in pairs.into_iter().enumerate() {
                assert!((found / exact - 1.0).abs() < TOLERANCE, "{number} at {rate}: {found} for {exact}");
            }
        }
    }

    #[test]
    fn a_switch_is_reached_and_never_passed() {
        let mut random = fastrand::Rng::with_seed(19);
        for _ in 0..500 {
            let unit = 10f64.powf(16.0 * random.f64() - 8.0);
            let rate = 10f64.powf(3.0 + 12.0 * random.f64());
            let start = 1.0 + 10f64.powf(9.0 * random.f64() - 8.0);
            let power = 3.0 * random.f64() - 1.0;
            // The flow's heat, if any, presses the gas against the switch.
            let gain = unit * random.f64() * f64::from(random.bool());
            let cooling = |t: f64| if t > 1.0 { -rate * t.powf(power) } else { 0.0 };
            let cooled = solve(start * unit, gain, |_, t| unit * cooling(t / unit)) / unit;
            let heated = solve(unit / start, 0.0, |_, t| -unit * cooling(unit / t)) / unit;
            assert!((-1e-15..1e-12).contains(&(cooled - 1.0)), "{cooled} from {start} at {rate}");
            assert!((-1e-15..1e-12).contains(&(1.0 - heated)), "{heated} from {start} at {rate}");
        }
        // The linearised source rests at 0.9, and so does the true one.
        assert!((solve(1.1, 0.0, |_, t| 1e6 * (0.9 - t) * f64::from(t > 1.0)) - 1.0).abs() < 1e-12);
        // A source that starts on the way, and a switch that moves.
        assert!((solve(3.0, 0.0, |s, t| -1e9 * f64::from(s > 0.3 && t > 1.1 - 0.1 * s * s)) - 1.0).abs() < 1e-12);
    }

    #[test]
    fn a_temperature_that_runs_to_zero_or_to_infinity_has_no_solution() {
        for sign in [-1.0, 1.0] {
            let source = |_, t: f64| sign * 10.0 * (1.0 + t * t);
            assert!(EnergyOde { energy: UNIT, capacity: UNIT, source }.solve().is_none());
        }
    }
}
