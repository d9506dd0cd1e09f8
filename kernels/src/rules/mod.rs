//! The face rules: the two ways from cell averages to the flux through a face.

mod gauss;
mod scratch;

pub use gauss::PointFlux;
pub use gauss::benchmarks::kernel_benchmarks;

use crate::sweep::{FaceRule, Layout, Settings};
use gauss::GaussRule;

/// The paper's rule: both sides of a face, and `flux` between them, at every Gauss point.
pub fn gauss(settings: &Settings, layout: &Layout, flux: PointFlux) -> Box<dyn FaceRule> {
    match layout.dimension {
        1 => Box::new(GaussRule::<1>::new(settings, layout, flux)),
        2 => Box::new(GaussRule::<2>::new(settings, layout, flux)),
        _ => Box::new(GaussRule::<3>::new(settings, layout, flux)),
    }
}
