//! A face rule that serves many blocks in turn, so that its rings and its weights exist only once.

use super::damping::{ShockDamping, SlabShocks};
use super::layout::Layout;
use super::settings::Settings;
use super::tile::FaceRule;
use crate::reconstruction::Criterion;
use crate::simd::Isa;
use std::cell::RefCell;
use std::rc::Rc;

/// A copy is cheap, and shares the rule.
#[derive(Clone)]
pub struct SharedRule {
    pub(super) isa: Isa,
    pub(super) criterion: Criterion,
    pub(super) face_rule: Rc<RefCell<Box<dyn FaceRule>>>,
    pub(super) damping: Option<Rc<ShockDamping>>,
    pub(super) shocks: Rc<RefCell<SlabShocks>>,
    /// Whether faces in uniform flow may be copied. A source or their place may tell them apart.
    pub(super) copies_uniform: bool,
}

impl SharedRule {
    /// `face_rule` has been made with these `settings`, and the `layout` of a box that holds all the blocks.
    pub fn new(settings: &Settings, layout: &Layout, face_rule: Box<dyn FaceRule>) -> Self {
        Self {
            isa: settings.isa,
            criterion: settings.criterion,
            face_rule: Rc::new(RefCell::new(face_rule)),
            damping: settings.finds_shocks.then(|| Rc::new(ShockDamping::new(settings, layout))),
            shocks: Rc::new(RefCell::new(SlabShocks::new(layout))),
            copies_uniform: settings.sources.is_none()
                && settings.grid.radius.is_none()
                && settings.calm_region.is_none()
                && !must_sweep_all(),
        }
    }
}

/// Benchmarks and tests switch the shortcut in uniform flow off.
fn must_sweep_all() -> bool {
    std::env::var_os("ASEDF_SWEEP_ALL").is_some_and(|value| !value.is_empty() && value != "0")
}
