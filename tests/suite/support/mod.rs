//! Running the program in a scratch folder, and reading what it wrote.
//!
//! ```text
//! let job = Job::shipped("sod").set("grid.cells=50");
//! let (alone, shared) = (job.finish(), job.ranks(3).output("three").finish());
//! alone.last_snapshot().assert_identical(&shared.last_snapshot());
//! ```

mod cases;
mod job;
mod line;
pub mod mpirun;
mod outcome;
mod results;
mod riemann;

pub use cases::{BLAST, WAVE};
pub use job::{Job, PROGRAM};
pub use line::{Line, furthest};
pub use outcome::Outcome;
pub use results::{Snapshot, Table};
pub use riemann::Tube;

/// A path below `tests/fixtures`.
pub fn fixture(name: &str) -> String {
    format!("{}/tests/fixtures/{name}", env!("CARGO_MANIFEST_DIR"))
}
