//! PNG pictures of snapshots, and the page that reports on a run.
//!
//! Each rank reduces its own cells to the picture's resolution (`quantity`, `slice`), one rank
//! draws the result (`figure`), and `report` gathers the pictures into one page.

mod axis;
mod canvas;
mod figure;
mod frame;
mod lines;
mod plot;
mod quantity;
mod report;
mod scene;
mod shading;
mod slice;

pub use plot::plot;
pub use report::write_report;
pub use scene::{Scene, bytes_to_draw};
