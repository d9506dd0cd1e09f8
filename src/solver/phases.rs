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
}

const NAMES: [&str; 6] = ["sweep", "update", "boundaries", "halo", "reduction", "repair"];

pub struct PhaseTimer {
    seconds: [f64; 6],
    since: Instant,
}

impl PhaseTimer {
    pub fn new() -> Self {
        Self { seconds: [0.0; 6], since: Instant::now() }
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

    pub fn by_phase(&self) -> [(&'static str, f64); 6] {
        std::array::from_fn(|phase| (NAMES[phase], self.seconds[phase]))
    }
}
