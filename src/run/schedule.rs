//! When a run ends, and the simulated times of its snapshots and slices.

use crate::case::Case;
use crate::state::Progress;

/// Times within this share of an interval count as the same, since 3 × 0.3 is not quite 0.9.
const TOLERANCE: f64 = 1e-9;

/// It has no state, so a resumed run lands on the same times as an unbroken one.
#[derive(Clone, Copy)]
pub struct Schedule {
    end: f64,
    max_steps: Option<u64>,
    interval: Option<f64>,
    slice_interval: Option<f64>,
}

impl Schedule {
    pub fn of(case: &Case) -> Self {
        Self {
            end: case.time.end,
            max_steps: case.time.max_steps,
            interval: case.output.interval,
            slice_interval: case.output.slice_interval,
        }
    }

    pub fn is_over(&self, progress: Progress) -> bool {
        progress.time >= self.end || self.max_steps.is_some_and(|limit| progress.step >= limit)
    }

    /// The next time to land on. A slice that all but coincides with a snapshot is taken with it.
    pub fn next_time(&self, time: f64) -> f64 {
        let [snapshot, slice] = [self.interval, self.slice_interval].map(|interval| self.next_multiple(interval, time));
        if slice < snapshot - 0.5 * TOLERANCE * self.slice_interval.unwrap_or(0.0) { slice } else { snapshot }
    }

    pub fn passes_snapshot(&self, from: f64, to: f64) -> bool {
        self.next_multiple(self.interval, from) != self.next_multiple(self.interval, to)
    }

    pub fn passes_slice(&self, from: f64, to: f64) -> bool {
        self.next_multiple(self.slice_interval, from) != self.next_multiple(self.slice_interval, to)
    }

    /// The first after `time`, or the end.
    fn next_multiple(&self, interval: Option<f64>, time: f64) -> f64 {
        let Some(interval) = interval else { return self.end };
        let next = ((time / interval + TOLERANCE).floor() + 1.0) * interval;
        if next < self.end - TOLERANCE * interval { next } else { self.end }
    }

    /// If the step keeps its length.
    pub fn steps_left(&self, now: Progress) -> f64 {
        ((self.end - now.time) / now.dt)
            .min(self.max_steps.map_or(f64::INFINITY, |limit| limit as f64 - now.step as f64))
    }

    /// The share that `now` has covered of the way from `start` to the end.
    pub fn share_done(&self, start: Progress, now: Progress) -> f64 {
        let by_steps = self.max_steps.map(|limit| (now.step - start.step) as f64 / (limit as f64 - start.step as f64));
        ((now.time - start.time) / (self.end - start.time)).max(by_steps.unwrap_or(0.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn times(start: f64, end: f64, interval: f64) -> Vec<f64> {
        let schedule = Schedule { end, max_steps: None, interval: Some(interval), slice_interval: None };
        std::iter::successors(Some(start), |&time| (time < end).then(|| schedule.next_time(time))).skip(1).collect()
    }

    #[test]
    fn round_off_never_doubles_a_snapshot() {
        assert_eq!(times(0.0, 0.9, 0.3), [0.3, 0.6, 0.9]);
        assert_eq!(times(0.0, 0.3, 0.1), [0.1, 0.2, 0.3]);
        assert_eq!(times(0.3, 0.45, 0.1), [0.4, 0.45]);
        assert_eq!(times(0.0, 1.0, 1e300), [1.0]);
    }

    #[test]
    fn times_are_multiples_of_the_interval() {
        let multiples: Vec<f64> = (1..=100_000).map(|k| f64::from(k) * 0.007).collect();
        assert_eq!(times(0.0, 100_000.0 * 0.007, 0.007), multiples);
    }
}
