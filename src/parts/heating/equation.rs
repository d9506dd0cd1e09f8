//! The heat balance of one cell over one stage, as an equation for its temperature:
//!
//! ```text
//! d(C T)/ds = ΔU + S(s, T),    s from 0 to 1
//! ```
//!
//! The flow changes the heat capacity C and the internal energy U at even rates, so a steady balance with the source S stays
//! steady. Pieces of the stage take exponential time differencing, which is exact for a linear source of any stiffness.
//! Beside a switch they are implicit and solved within a bracket, which closes on the switch and cannot pass it.

/// The error of a piece, as a share of the temperature.
const TOLERANCE: f64 = 2e-5;
/// The same for the midpoint rule, whose result is no better than its estimate.
const MIDPOINT_TOLERANCE: f64 = 1e-7;
/// How far to each side the source is sampled, for its slope and for a switch. It exceeds the tolerance, so that a piece
/// that steps over a switch from further away is refused.
const NEAR: f64 = 1e-4;
/// The share by which a piece may change the temperature, lest it miss a band in which the source acts.
const LARGEST_CHANGE: f64 = 0.25;
/// A source that varies by less than this share is taken as smooth: over the stage, or in its slope around a temperature.
const EVEN: f64 = 0.1;
/// The width at which a bracket is closed, as a share of the temperature.
const CLOSED: f64 = 1e-13;
/// A cell that needs more tries than this has no solution, as when its temperature runs to zero or to infinity.
const MOST_TRIES: usize = 10_000;

/// At the stage's start, and as the flow alone would leave it.
pub struct HeatEquation<S> {
    pub energy: [f64; 2],
    pub capacity: [f64; 2],
    /// Of s and T, times the stage's length.
    pub source: S,
}

/// A point of the solution.
#[derive(Clone, Copy)]
struct Point {
    place: f64,
    temperature: f64,
    /// dT/ds, and its derivative in T.
    rate: f64,
    slope: f64,
    is_at_switch: bool,
}

pub fn between([start, end]: [f64; 2], place: f64) -> f64 {
    start + place * (end - start)
}

/// φ₁, φ₂ and φ₃, where φ₀ = eᶻ and φₖ = 1/k! + z φₖ₊₁.
fn phis(z: f64) -> [f64; 3] {
    if z.abs() < 0.01 {
        let third = 1.0 / 6.0 + z * (1.0 / 24.0 + z * (1.0 / 120.0 + z / 720.0));
        let second = 0.5 + z * third;
        return [1.0 + z * second, second, third];
    }
    let first = libm::expm1(z) / z;
    let second = (first - 1.0) / z;
    [first, second, (second - 0.5) / z]
}

/// False if `to` is not a number.
fn is_within_reach(from: f64, to: f64) -> bool {
    (to - from).abs() <= LARGEST_CHANGE * from
}

impl<S: Fn(f64, f64) -> f64> HeatEquation<S> {
    /// The internal energy at the end. None if it does not stay positive and finite.
    pub fn solve(&self) -> Option<f64> {
        self.at_once().or_else(|| self.in_pieces())
    }

    /// The midpoint rule, which is all that a weak or idle source needs.
    fn at_once(&self) -> Option<f64> {
        let ([start, end], capacity) = (self.energy, self.capacity);
        let source = |place: f64, energy: f64| (self.source)(place, energy / between(capacity, place));
        let first = source(0.0, start);
        if !is_within_reach(start, end + first) || !is_within_reach(capacity[0], capacity[1]) {
            return None;
        }
        // Against the net change too, or a stiff source near its balance would pass for an even one.
        let allowed = EVEN * first.abs().min((end + first - start).abs());
        let middle =
            Some(source(0.5, 0.5 * (start + end + first))).filter(|middle| (middle - first).abs() <= allowed)?;
        let last = source(1.0, end + middle);
        ((last - first).abs() <= allowed && (first - 2.0 * middle + last).abs() <= MIDPOINT_TOLERANCE * start)
            .then_some(end + middle)
    }

    fn in_pieces(&self) -> Option<f64> {
        let (mut point, mut length) = (self.point(0.0, self.energy[0] / self.capacity[0]), 1.0f64);
        for _ in 0..MOST_TRIES {
            // Less than the start's round-off is no energy.
            if !point.rate.is_finite() || point.temperature * self.capacity[0] < f64::EPSILON * self.energy[0] {
                return None;
            }
            length = length.min(1.0 - point.place);
            let piece = if point.is_at_switch { self.implicit(point, length) } else { self.exponential(point, length) };
            let error = piece.map_or(f64::INFINITY, |(_, error)| error / (TOLERANCE * point.temperature));
            if let Some((next, _)) = piece.filter(|_| error <= 1.0) {
                if next.place >= 1.0 {
                    return Some(next.temperature * self.capacity[1]);
                }
                point = next;
            }
            length *= if error < f64::INFINITY { (0.8 / libm::cbrt(error)).clamp(0.2, 10.0) } else { 0.2 };
        }
        None
    }

    fn rate_with(&self, place: f64, temperature: f64, source: f64) -> f64 {
        let (energy, capacity) = (self.energy, self.capacity);
        (energy[1] - energy[0] + source - temperature * (capacity[1] - capacity[0])) / between(capacity, place)
    }

    fn rate(&self, place: f64, temperature: f64) -> f64 {
        self.rate_with(place, temperature, (self.source)(place, temperature))
    }

    fn point(&self, place: f64, temperature: f64) -> Point {
        let near = NEAR * temperature;
        let [below, own, above] = [-near, 0.0, near].map(|offset| (self.source)(place, temperature + offset));
        let rise = self.rate_with(place, temperature + near, above) - self.rate_with(place, temperature - near, below);
        Point {
            place,
            temperature,
            rate: self.rate_with(place, temperature, own),
            slope: rise / (2.0 * near),
            is_at_switch: (above - 2.0 * own + below).abs() > EVEN * (above - below).abs() + CLOSED * own.abs(),
        }
    }

    /// Where a piece ends. Even the shortest moves on, so a jump in time is crossed.
    fn end_of(start: Point, length: f64) -> f64 {
        if length >= 1.0 - start.place { 1.0 } else { (start.place + length).max(start.place.next_up()) }
    }

    /// The end of a piece, and its error. What the linearised equation leaves out is taken as a parabola in time.
    fn exponential(&self, start: Point, length: f64) -> Option<(Point, f64)> {
        let Point { place, temperature, rate, slope, .. } = start;
        let linear_rate = |at: f64| rate + slope * (at - temperature);
        let reached = |at: f64| Some(at).filter(|&at| is_within_reach(temperature, at));
        let (whole, half) = (phis(length * slope), phis(0.5 * length * slope));

        let linear = reached(temperature + length * whole[0] * rate)?;
        let at_end = self.rate(place + length, linear) - linear_rate(linear);
        let middle = reached(temperature + 0.5 * length * (half[0] * rate + half[1] * 0.5 * at_end))?;
        let bend = at_end - 2.0 * (self.rate(place + 0.5 * length, middle) - linear_rate(middle));
        let result = reached(linear + length * (whole[1] * at_end + 2.0 * (2.0 * whole[2] - whole[1]) * bend))?;

        let end = self.point(Self::end_of(start, length), result);
        let missed = end.rate - linear_rate(result) - at_end;
        // Beyond a switch the source may happen to have the linearised value, but not its slope as well.
        let turn = (end.slope - slope) * (result - temperature);
        Some((end, length * whole[1] * (bend.abs() + missed.abs() + turn.abs())))
    }

    /// The same by two steps of the backward Euler rule, whose error is their second difference.
    fn implicit(&self, start: Point, length: f64) -> Option<(Point, f64)> {
        let place = Self::end_of(start, length);
        let middle = self.backward_euler(start.temperature, start.place + 0.5 * length, 0.5 * length)?;
        let result = self.backward_euler(middle, place, 0.5 * length)?;
        let (first, second) = (middle - start.temperature, result - middle);
        // To land on the switch beside the start, and stay there, makes a kink but no error.
        let has_landed = first.abs() <= NEAR * start.temperature && second.abs() < (second - first).abs();
        Some((self.point(place, result), if has_landed { second.abs() } else { (second - first).abs() }))
    }

    /// The nearest T in the direction of travel at which T - `from` - `length` dT/ds changes its sign, and just short of it.
    fn backward_euler(&self, from: f64, place: f64, length: f64) -> Option<f64> {
        let travel = Some(length * self.rate(place, from)).filter(|travel| travel.is_finite())?;
        let (closed, direction) = (CLOSED * from, travel.signum());
        // A distance, and by how much the step would go beyond it.
        let probe = |distance: f64| {
            let beyond = direction * length * self.rate(place, from + direction * distance) - distance;
            beyond.is_finite().then_some((distance, beyond))
        };
        let (mut short, mut far) = ((0.0, travel.abs()), probe(closed)?);
        while far.1 > 0.0 {
            if far.0 >= LARGEST_CHANGE * from {
                return None;
            }
            (short, far) = (far, probe((32.0 * far.0).min(LARGEST_CHANGE * from))?);
        }
        // A few secants close on a smooth root, and halving on a jump.
        let mut secants = 0..4;
        while far.0 - short.0 > closed {
            let share = if secants.next().is_some() { short.1 / (short.1 - far.1) } else { 0.5 };
            let distance = between([short.0, far.0], share).max(short.0 + 0.5 * closed).min(far.0 - 0.5 * closed);
            let found = probe(distance)?;
            *if found.1 > 0.0 { &mut short } else { &mut far } = found;
        }
        Some(from + direction * short.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::cell::Cell;

    /// From the temperature `start`, while the flow adds `gain`. No solution may be dear.
    fn solve(start: f64, gain: f64, source: impl Fn(f64, f64) -> f64) -> f64 {
        let calls = Cell::new(0);
        let source = |place, temperature| {
            calls.set(calls.get() + 1);
            source(place, temperature)
        };
        let end = HeatEquation { energy: [start, start + gain], capacity: [1.0; 2], source }.solve().unwrap();
        assert!(calls.get() < 6000, "{}", calls.get());
        end
    }

    #[test]
    fn smooth_sources_follow_their_exact_solutions_at_any_stiffness() {
        for rate in (-3..13).map(|power| 10f64.powi(power)) {
            // The balance lies at 2 + s + 0.5 / rate, and the solution lags it by 1 / rate.
            let lagging = |place: f64| 2.0 + place - 0.5 / rate;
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
            let (unit, rate) = (10f64.powf(16.0 * random.f64() - 8.0), 10f64.powf(3.0 + 12.0 * random.f64()));
            let (start, power) = (1.0 + 10f64.powf(9.0 * random.f64() - 8.0), 3.0 * random.f64() - 1.0);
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
            assert!(HeatEquation { energy: [1.0; 2], capacity: [1.0; 2], source }.solve().is_none());
        }
    }
}
