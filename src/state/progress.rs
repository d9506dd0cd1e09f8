//! What a run has counted, beside its fields.

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Progress {
    pub step: u64,
    pub time: f64,
    /// Of the last step.
    pub dt: f64,
    pub rejected_steps: u64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Repairs {
    /// Reconstructed states that were not positive.
    pub fallback_states: u64,
    /// Cells that took first-order fluxes, once for each update.
    pub repaired_cells: u64,
}
