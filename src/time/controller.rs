//! What a run asks of any way to advance a level.

use crate::failure::Failure;
use crate::level::Level;
use crate::state::Progress;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StartingStrengths {
    /// From the cells, at the start of a run.
    Derive,
    /// Already filled, from a checkpoint.
    Restored,
}

/// What takes a level is collective, and its error is the same on all ranks.
pub trait Controller {
    /// Comes after the level's state has been filled.
    fn start(&mut self, level: &mut Level, progress: Progress, strengths: StartingStrengths) -> Result<(), Failure>;

    /// Takes one step that does not pass `until`. It returns the largest `vote` of all ranks, which rides on the step's
    /// own reduction. An error leaves the last good state.
    fn step(&mut self, level: &mut Level, until: f64, vote: f64) -> Result<f64, Failure>;

    fn progress(&self) -> Progress;

    /// The step that a CFL number would give now.
    fn stable_dt(&self, level: &mut Level, cfl: f64) -> f64;
}
