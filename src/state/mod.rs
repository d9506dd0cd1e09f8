//! The fields of the solution. Each is declared once, and its halo, its move to another rank, its datasets in a
//! checkpoint and its memory all follow from that declaration.

mod catalog;
mod declaration;
mod fields;
mod progress;
mod rows;
#[cfg(test)]
mod tests;
mod transfer;

pub use catalog::{Catalog, FieldId};
pub use declaration::{Checksum, Coverage, Declaration, HaloExchange, Saved, held_part};
pub use fields::{Fields, PartFields};
pub use progress::{Progress, Repairs};
pub use transfer::TransferPlan;
