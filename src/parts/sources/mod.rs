//! The sources of each cell: gravity, the case's formulas, and the hoop force of a radius.
//!
//! A cell needs the average of a source S(W), and a two-stage step also needs its time derivative. A source that is not
//! linear in the state is split in two for that:
//!
//! ```text
//! average of S(W) = S(average of W) + correction
//! ```
//!
//! The first term gets its exact time derivative, ∂S/∂t + ∂S/∂W ∂ₜW. The correction for the profile within the cell is
//! O(h²), so the midpoint rule in time keeps the whole at fourth order.
//!
//! `hoop`, `state_formulas` and `gravity` each add one such source to the scratch of `rows`. `total` sums them, with a
//! uniform gravity and with the formulas of `prescribed`, which do not use the state.

mod gravity;
mod hoop;
mod jacobian;
mod phases;
mod prescribed;
mod quadrature;
mod rows;
mod sampler;
mod state_formulas;
mod total;

pub use jacobian::SourceJacobian;
pub use phases::SourceTerms;
pub use rows::segments;
pub use sampler::Sampler;
