//! The volumes and areas of a block's cells, as kernels take them.

use super::centroids::Centroids;
use crate::grid::{AxisRow, AxisTable, Grid, Index, IndexBox, Obstacles};
use crate::simd::Lanes;

pub struct Metrics {
    tables: [AxisTable; 3],
    radius: Option<usize>,
    pub obstacles: Obstacles,
    pub centroids: Centroids,
}

/// Those of one row of cells.
#[derive(Clone, Copy)]
pub struct RowMetrics<'a> {
    rows: [AxisRow<'a>; 3],
    /// The axis along which a cell's two faces differ in area.
    pub radius: Option<usize>,
}

impl Metrics {
    pub fn new(grid: &Grid, block: IndexBox, obstacles: Obstacles, centroids: Centroids) -> Self {
        let entry = |axis: usize, cell: i64| {
            let [low, high] = grid.area_over_volume(axis, cell);
            vec![high, high - low, grid.width(axis, cell).recip(), grid.size(axis, cell)]
        };
        let tables = [0, 1, 2].map(|axis| AxisTable::new(grid, block, axis, |cell| entry(axis, cell)));
        Self { tables, radius: grid.radius.map(|radius| radius.axis), obstacles, centroids }
    }

    #[inline(always)]
    pub fn of_row(&self, start: Index) -> RowMetrics<'_> {
        RowMetrics {
            rows: [self.tables[0].from(start), self.tables[1].from(start), self.tables[2].from(start)],
            radius: self.radius,
        }
    }
}

impl RowMetrics<'_> {
    /// The area of the high face over the volume.
    #[inline(always)]
    pub fn area_over_volume<V: Lanes>(&self, axis: usize, lane: usize) -> V {
        self.rows[axis].load(0, lane)
    }

    /// By how much that exceeds the low face's.
    #[inline(always)]
    pub fn area_change<V: Lanes>(&self, axis: usize, lane: usize) -> V {
        self.rows[axis].load(1, lane)
    }

    #[inline(always)]
    pub fn per_width<V: Lanes>(&self, axis: usize, lane: usize) -> V {
        self.rows[axis].load(2, lane)
    }

    #[inline(always)]
    pub fn volume<V: Lanes>(&self, dimension: usize, lane: usize) -> V {
        let mut volume = self.rows[0].load(3, lane);
        for axis in 1..dimension {
            volume = volume * self.rows[axis].load::<V>(3, lane);
        }
        volume
    }
}
