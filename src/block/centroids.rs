//! Where a formula is taken in a cell. The centre of a cut cell may lie in the solid, where no formula need make sense.

use crate::bodies::CutGrid;
use crate::grid::{Grid, Index};
use std::collections::HashMap;
use std::sync::Arc;

/// Of the gas in a block's cut and merged cells. By default there are none. A copy is cheap.
#[derive(Clone, Default)]
pub struct Centroids(Arc<HashMap<Index, [f64; 3]>>);

impl Centroids {
    pub fn new(cut: &CutGrid) -> Self {
        let irregular = cut.volumes[..cut.own].iter().filter(|volume| volume.clearance == 0);
        Self(Arc::new(irregular.map(|volume| (volume.cell, volume.centroid)).collect()))
    }

    /// None in a plain cell.
    pub fn of_cut(&self, cell: Index) -> Option<[f64; 3]> {
        self.0.get(&cell).copied()
    }

    pub fn of(&self, grid: &Grid, cell: Index) -> [f64; 3] {
        self.of_cut(cell).unwrap_or_else(|| grid.centroid(cell))
    }

    /// In no fixed order.
    pub fn all(&self) -> impl Iterator<Item = (Index, [f64; 3])> {
        self.0.iter().map(|(&cell, &centroid)| (cell, centroid))
    }
}
