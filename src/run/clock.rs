//! What wall time and signals ask of a run.
//!
//! Ranks see signals and clocks at different moments, so none acts on its own. Each votes, the vote
//! travels with the step's reduction, and all follow the most urgent one.

use signal_hook::consts::{SIGTERM, SIGUSR1, SIGXFSZ};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

const FLUSH_INTERVAL: Duration = Duration::from_secs(3);

/// Least urgent first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Vote {
    GoOn,
    FlushHistory,
    Checkpoint,
    StopForWalltime,
    StopForUsr1,
    StopForTerm,
}

impl Vote {
    const ALL: [Self; 6] =
        [Self::GoOn, Self::FlushHistory, Self::Checkpoint, Self::StopForWalltime, Self::StopForUsr1, Self::StopForTerm];

    pub fn number(self) -> f64 {
        f64::from(self as u8)
    }

    pub fn from_number(number: f64) -> Self {
        Self::ALL[number as usize]
    }

    pub fn reason_to_stop(self) -> Option<&'static str> {
        match self {
            Self::StopForWalltime => Some("--max-walltime"),
            Self::StopForUsr1 => Some("SIGUSR1"),
            Self::StopForTerm => Some("SIGTERM"),
            _ => None,
        }
    }
}

pub struct Clock {
    started: Instant,
    walltime: Option<Duration>,
    /// The [`Vote`] that a signal has asked for.
    signalled: Arc<AtomicUsize>,
    last_flush: Instant,
    last_checkpoint: Instant,
    slowest_step: Duration,
    slowest_snapshot: Duration,
    slowest_checkpoint: Duration,
}

impl Clock {
    /// Starts the wall time and catches the signals. Call it first, so that one sent during the
    /// set-up is kept for the first step.
    pub fn start(walltime: Option<Duration>) -> Self {
        let signalled = Arc::new(AtomicUsize::new(Vote::GoOn as usize));
        for (signal, vote) in [(SIGUSR1, Vote::StopForUsr1), (SIGTERM, Vote::StopForTerm)] {
            signal_hook::flag::register_usize(signal, signalled.clone(), vote as usize).expect("it can be caught");
        }
        // Passing `ulimit -f` is then an error of the write, which has a message.
        signal_hook::flag::register(SIGXFSZ, Arc::default()).expect("it can be caught");
        let now = Instant::now();
        Self {
            started: now,
            walltime,
            signalled,
            last_flush: now,
            last_checkpoint: now,
            slowest_step: Duration::ZERO,
            slowest_snapshot: Duration::ZERO,
            slowest_checkpoint: Duration::ZERO,
        }
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    pub fn vote(&self, checkpoint_interval: Duration) -> Vote {
        let now = Instant::now();
        match Vote::ALL[self.signalled.load(Ordering::Relaxed)] {
            Vote::GoOn if self.walltime.is_some_and(|limit| now - self.started + self.reserve(limit) >= limit) => {
                Vote::StopForWalltime
            }
            Vote::GoOn if now - self.last_checkpoint >= checkpoint_interval => Vote::Checkpoint,
            Vote::GoOn if now - self.last_flush >= FLUSH_INTERVAL => Vote::FlushHistory,
            signalled => signalled,
        }
    }

    /// If this vote is to go on, there must be time for its step and the next, each with a snapshot
    /// and a checkpoint, and for the job to end.
    fn reserve(&self, limit: Duration) -> Duration {
        // A checkpoint has about twice the bytes of a snapshot, and is also read back.
        let checkpoint = self.slowest_checkpoint.max(3 * self.slowest_snapshot);
        // The launcher itself takes seconds to start and to end.
        let margin = (limit / 20).clamp((limit / 3).min(Duration::from_secs(3)), Duration::from_secs(30));
        2 * (self.slowest_step + self.slowest_snapshot + checkpoint) + margin
    }

    pub fn note_step(&mut self, took: Duration) {
        self.slowest_step = self.slowest_step.max(took);
    }

    pub fn note_flush(&mut self) {
        self.last_flush = Instant::now();
    }

    pub fn note_snapshot(&mut self, took: Duration) {
        self.slowest_snapshot = self.slowest_snapshot.max(took);
    }

    /// Reading one counts too, as the best guess until one has been written.
    pub fn note_checkpoint(&mut self, took: Duration) {
        self.slowest_checkpoint = self.slowest_checkpoint.max(took);
        self.last_checkpoint = Instant::now();
    }
}
