//! Wall time by phase of a step.

use std::time::Instant;

#[derive(Clone, Copy)]
pub enum Phase {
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
pub struct PhaseTimer {
    seconds: [f64; 7],
    since: Instant,
}

impl PhaseTimer {
    pub fn new() -> Self {
        Self { seconds: [0.0; 7], since: Instant::now() }
    }

    /// Skips the time since the last lap.
    pub fn resume(&mut self) {
        self.since = Instant::now();
    }

    /// Books the time since the last lap to `phase`.
    pub fn lap(&mut self, phase: Phase) {
        let now = Instant::now();
        self.seconds[phase as usize] += (now - self.since).as_secs_f64();
        self.since = now;
    }

    /// The phases that do not wait for other ranks.
    pub fn working(&self) -> f64 {
        use Phase::*;
        [Sweep, Update, Boundaries, Repair, Totals].map(|phase| self.seconds[phase as usize]).iter().sum()
    }

    pub fn by_phase(&self) -> [(&'static str, f64); 6] {
        std::array::from_fn(|phase| (NAMES[phase], self.seconds[phase]))
    }
}
