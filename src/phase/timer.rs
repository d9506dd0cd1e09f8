//! Where a rank's wall time goes within steps.

use std::time::Instant;

#[derive(Clone, Copy)]
pub enum Activity {
    Sweep,
    Update,
    Boundaries,
    Halo,
    Reduction,
    Repair,
    /// The history's sums, which are work but no part of a step.
    Totals,
}

const NAMES: [&str; 6] = ["sweep", "update", "boundaries", "halo", "reduction", "repair"];

#[derive(Clone, Copy)]
pub struct Timer {
    seconds: [f64; 7],
    since: Instant,
}

impl Timer {
    pub fn new() -> Self {
        Self { seconds: [0.0; 7], since: Instant::now() }
    }

    /// Skips the time since the last lap.
    pub fn resume(&mut self) {
        self.since = Instant::now();
    }

    /// Books the time since the last lap to an `activity`, and returns it in seconds.
    pub fn lap(&mut self, activity: Activity) -> f64 {
        let now = Instant::now();
        let seconds = (now - self.since).as_secs_f64();
        self.seconds[activity as usize] += seconds;
        self.since = now;
        seconds
    }

    /// The activities that do not wait for other ranks.
    pub fn working(&self) -> f64 {
        use Activity::*;
        [Sweep, Update, Boundaries, Repair, Totals].map(|activity| self.seconds[activity as usize]).iter().sum()
    }

    /// Those of a step, with their names in the summary.
    pub fn by_activity(&self) -> [(&'static str, f64); 6] {
        std::array::from_fn(|activity| (NAMES[activity], self.seconds[activity]))
    }
}
