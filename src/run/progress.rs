//! The progress lines. Each is whole and they thin out, so that the log of a long job stays short.

use super::schedule::Schedule;
use crate::console::{self, duration};
use crate::state::Progress;
use std::time::Instant;

pub struct ProgressLines {
    schedule: Schedule,
    start: Progress,
    started: Instant,
    /// In seconds since `started`.
    next_line: f64,
}

impl ProgressLines {
    pub fn new(schedule: Schedule, start: Progress) -> Self {
        Self { schedule, start, started: Instant::now(), next_line: 2.0 }
    }

    pub fn print_if_due(&mut self, now: Progress) {
        if self.started.elapsed().as_secs_f64() >= self.next_line {
            self.print(now, "");
        }
    }

    /// `note` says what has just been written.
    pub fn print(&mut self, now: Progress, note: &str) {
        let elapsed = self.started.elapsed().as_secs_f64();
        self.next_line = elapsed + (0.2 * elapsed).clamp(2.0, 60.0);
        let percent = (100.0 * self.schedule.share_done(Progress::default(), now)).min(100.0).floor();
        let done = self.schedule.share_done(self.start, now);
        let left = if done > 0.0 { duration(elapsed * (1.0 / done - 1.0).max(0.0)) } else { "?".to_owned() };
        let Progress { step, time, dt, .. } = now;
        let line = format!("step {step:>7}  t {time:<10.4e}  dt {dt:<8.2e}  {percent:>3}%  {left:>6} left  {note}");
        console::say(line.trim_end());
    }
}
