//! Keeps a step from passing over what formulas do in time: a pulse, a switch or a fast wave.
//!
//! Bounds on every part of a formula, over its whole region and the step, show what sampling would miss.

use crate::case::{Case, Reach, TimedFormula};
use crate::expression::{Expression, Interval, Variable};
use crate::grid::IndexBox;

/// In one step, a part may change by this share of all that it does in the run.
const LARGEST_CHANGE: f64 = 0.25;
/// And by this share, if all of the change falls into one half of the step. The error of a step grows with the
/// square of that unevenness.
const LARGEST_UNEVEN_CHANGE: f64 = 1e-3;
/// The share of a pulse's integral that a step may miss on its tail, in the cells and at a side. The part that shows a
/// source's tail may be a factor of a much wider pulse (`a_smooth_pulse_of_any_width_gives_the_gas_its_whole_integral`).
/// A side gives a step no slope to extrapolate, so its tails matter less.
const LARGEST_TAIL_ERROR: f64 = 1e-4;
const LARGEST_TAIL_ERROR_AT_SIDE: f64 = 1e-3;
/// The share of a step, at each of its ends, over which a part's slope is taken.
const GLIMPSE: f64 = 1.0 / (1 << 24) as f64;
/// The run is cut into this many pieces to find what a part does in it.
const PIECES: usize = 64;
/// The step across a jump, as a share of the time.
const SHORTEST: f64 = 64.0 * f64::EPSILON;

struct Signal {
    formula: Expression,
    hull: [Interval; 3],
    tail_error: f64,
    /// The width of each part's range over the run.
    scales: Vec<f64>,
    /// Scratch for the parts' bounds: at the start, the middle and the end of a step, over its halves, over all of it,
    /// and over a glimpse at each end.
    bounds: [Vec<Interval>; 8],
}

pub struct Signals(Vec<Signal>);

impl Signal {
    fn new(case: &Case, formula: Expression, cells: IndexBox, tail_error: f64) -> Self {
        let hull = [0, 1, 2].map(|axis| {
            Interval::new(
                case.grid.coordinate(axis, cells.low[axis], -0.5),
                case.grid.coordinate(axis, cells.high[axis], -0.5),
            )
        });
        let mut parts = vec![Interval::UNKNOWN; formula.part_count()];
        let mut ranges = parts.clone();
        for piece in 0..PIECES {
            let [from, to] = [piece, piece + 1].map(|count| case.time.end * count as f64 / PIECES as f64);
            formula.bound_parts(hull, Interval::new(from, to), &mut parts);
            for (range, part) in ranges.iter_mut().zip(&parts) {
                *range = Interval { low: range.low.min(part.low), high: range.high.max(part.high) };
            }
        }
        Self {
            formula,
            hull,
            tail_error,
            scales: ranges.into_iter().map(Interval::width).collect(),
            bounds: std::array::from_fn(|_| parts.clone()),
        }
    }

    /// A part without bounds cannot object.
    fn is_resolved(&mut self, time: f64, dt: f64) -> bool {
        let (middle, end) = (time + 0.5 * dt, time + dt);
        let glimpse = GLIMPSE * dt;
        let spans = [[time, middle], [middle, end], [time, end], [time, time + glimpse], [end - glimpse, end]];
        let instants = [time, middle, end].map(|instant| [instant; 2]);
        for (bounds, [from, to]) in self.bounds.iter_mut().zip(instants.into_iter().chain(spans)) {
            self.formula.bound_parts(self.hull, Interval::new(from, to), bounds);
        }
        !self.scales.iter().enumerate().any(|(part, scale)| {
            let [start, middle, end, first, second, whole, opening, closing] =
                self.bounds.each_ref().map(|bounds| bounds[part]);
            // What a span of time adds to the range over the region at an instant.
            let change_in = |span: Interval, from: Interval, to: Interval| span.width() - from.width().min(to.width());
            let change = change_in(whole, start, end);
            let lesser_half = change_in(first, start, middle).min(change_in(second, middle, end));
            let round_off = SHORTEST * whole.low.abs().max(whole.high.abs());
            let unevenness = (1.0 - 2.0 * lesser_half / change).clamp(0.0, 1.0);
            // On the tail of a short pulse the change is tiny, but it happens within a time τ far below Δt. A step takes the
            // value and the slope at its ends for all its length, and so errs by change Δt²/τ, in a pulse of about scale τ.
            let at_ends = (opening.width() - start.width()).max(closing.width() - end.width());
            let extrapolated = ((at_ends - round_off) / GLIMPSE - 2.0 * change).max(0.0);
            change > round_off
                && (change > LARGEST_CHANGE * scale
                    || change * unevenness * unevenness > LARGEST_UNEVEN_CHANGE * scale
                    || extrapolated * extrapolated / change > self.tail_error * scale)
        })
    }
}

impl Signals {
    /// `halo` is the depth of the ghost cells.
    pub fn new(case: &Case, halo: usize) -> Self {
        let (all, halo) = (case.grid.all_cells(), halo as i64);
        let mut signals = Vec::new();
        for TimedFormula { expression, reach } in &case.timed_formulas {
            let (cells, tail_error) = match *reach {
                Reach::Nowhere => continue,
                Reach::Cells => (all, LARGEST_TAIL_ERROR),
                Reach::Side(number) => {
                    let (axis, count) = (number / 2, all.high[number / 2]);
                    let ghosts = if number % 2 == 0 { -halo..0 } else { count..count + halo };
                    (all.with_range(axis, ghosts), LARGEST_TAIL_ERROR_AT_SIDE)
                }
            };
            let factors = expression.factors_without_state().into_iter();
            let formulas = factors.filter(|factor| factor.depends_on(Variable::Time)).chain([expression.clone()]);
            signals.extend(formulas.map(|formula| Signal::new(case, formula, cells, tail_error)));
        }
        Self(signals)
    }

    /// A step of at most `dt` that resolves all signals. It ends just before a jump, and the next crosses it.
    pub fn limit(&mut self, time: f64, dt: f64) -> f64 {
        let mut is_resolved = |dt: f64| self.0.iter_mut().all(|signal| signal.is_resolved(time, dt));
        if is_resolved(dt) {
            return dt;
        }
        let (mut good, mut bad) = (dt.min(SHORTEST * if time > 0.0 { time } else { dt }), dt);
        if !is_resolved(good) {
            return good;
        }
        while bad - good > 0.25 * SHORTEST * (time + good) {
            let middle = 0.5 * (good + bad);
            *if is_resolved(middle) { &mut good } else { &mut bad } = middle;
        }
        good
    }
}
