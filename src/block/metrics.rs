//! The volumes and areas of cells, as kernels take them.

use crate::grid::{AxisRow, AxisTable, Grid, Index, IndexBox};
use crate::simd::Lanes;
use std::rc::Rc;

/// The rows of each axis's table.
const AREA_OVER_VOLUME: usize = 0;
const AREA_CHANGE: usize = 1;
const PER_WIDTH: usize = 2;
const SIZE: usize = 3;

/// A copy is cheap, and shares the tables.
#[derive(Clone)]
pub struct Metrics {
    tables: Rc<[AxisTable; 3]>,
    radius: Option<usize>,
}

/// Those of one row of cells.
#[derive(Clone, Copy)]
pub struct RowMetrics<'a> {
    rows: [AxisRow<'a>; 3],
    /// The axis along which a cell's two faces differ in area.
    pub radius: Option<usize>,
}

impl Metrics {
    /// For any cells within the `hull`.
    pub fn new(grid: &Grid, hull: IndexBox) -> Self {
        let entry = |axis: usize, cell: i64| {
            let [low, high] = grid.area_over_volume(axis, cell);
            vec![high, high - low, grid.width(axis, cell).recip(), grid.size(axis, cell)]
        };
        let tables = [0, 1, 2].map(|axis| AxisTable::new(grid, hull, axis, |cell| entry(axis, cell)));
        Self { tables: Rc::new(tables), radius: grid.radius.map(|radius| radius.axis) }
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
        self.rows[axis].load(AREA_OVER_VOLUME, lane)
    }

    /// (A₊ - A₋)/V: by how much that exceeds the low face's. It is zero but along a radius.
    #[inline(always)]
    pub fn area_change<V: Lanes>(&self, axis: usize, lane: usize) -> V {
        self.rows[axis].load(AREA_CHANGE, lane)
    }

    #[inline(always)]
    pub fn per_width<V: Lanes>(&self, axis: usize, lane: usize) -> V {
        self.rows[axis].load(PER_WIDTH, lane)
    }

    #[inline(always)]
    pub fn volume<V: Lanes>(&self, dimension: usize, lane: usize) -> V {
        let mut volume = self.rows[0].load(SIZE, lane);
        for axis in 1..dimension {
            volume = volume * self.rows[axis].load::<V>(SIZE, lane);
        }
        volume
    }
}
