//! The sources of each cell: gravity, the case's formulas, and the hoop force of a radius.
//!
//! A source that is not linear in the state is split in two. Its value at the cell's average gets its exact time derivative.
//! The correction for the profile within the cell is O(h²), so the midpoint rule keeps the whole at fourth order.

mod feedback;
mod gravity;
mod hoop;
mod phases;
mod prescribed;
mod response;
mod rows;
mod sampler;
mod total;

pub use phases::Sources;
pub use response::Response;
pub use rows::runs;
pub use sampler::Sampler;
