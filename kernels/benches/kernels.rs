//! Nanoseconds for each item of the solver's kernels. `cargo bench -- WORD` runs those whose line
//! has the word.

use std::time::{Duration, Instant};

const CALLS: usize = 50;
const PATIENCE: Duration = Duration::from_millis(300);

fn main() {
    let word = std::env::args().skip(1).find(|argument| !argument.starts_with('-')).unwrap_or_default();
    asedf_kernels::rules::kernel_benchmarks(|isa, name, items, call| {
        let line = format!("{isa:<7} {name:<36}");
        if !line.contains(&word) {
            return;
        }
        // Noise only ever adds time, so the best round is the best estimate.
        let (started, mut best) = (Instant::now(), Duration::MAX);
        while started.elapsed() < PATIENCE {
            let round = Instant::now();
            (0..CALLS).for_each(|_| call());
            best = best.min(round.elapsed());
        }
        println!("{line} {:9.4} ns", 1e9 * best.as_secs_f64() / (CALLS * items) as f64);
    });
}
