//! The arrays of a checkpoint, as they follow from the declarations of the state's fields.

use super::array::Array;
use crate::grid::{Grid, Index, IndexBox};
use crate::state::{Catalog, Checksum, Coverage, FieldId, held_part};
use ndarray::ArrayView3;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

/// One component of one array of a field. The blocks' parts do not overlap.
pub struct StoredArray {
    pub field: FieldId,
    /// The normal of a field on faces, and else 0.
    pub axis: usize,
    pub component: usize,
    pub checksum: Checksum,
    /// The index in the field at which the array begins.
    pub origin: Index,
    pub array: Array,
}

impl StoredArray {
    /// Each value is hashed with its array's name and its place in the whole array, and the hashes are joined by
    /// exclusive or, so that it does not matter which block holds which.
    pub fn hash(&self, piece: IndexBox, values: ArrayView3<f64>) -> u64 {
        let seed = xxh3_64(self.array.name.as_bytes());
        let mut sum = 0;
        for (start, row) in piece.rows().zip(values.rows()) {
            for (place, value) in (self.array.whole.position(start) as u128..).zip(row) {
                sum ^= xxh3_64_with_seed(&(place << 64 | u128::from(value.to_bits())).to_le_bytes(), seed);
            }
        }
        sum
    }

    /// The faces that each of the `blocks` shares with the next, whose part they are. None for a field in cells.
    pub fn shared_faces(&self, catalog: &Catalog, blocks: &[IndexBox]) -> Option<Array> {
        if catalog[self.field].coverage != Coverage::Faces {
            return None;
        }
        let beyond = |(part, block): (&IndexBox, &IndexBox)| {
            part.with_range(self.axis, part.high[self.axis]..block.high[self.axis] + 1)
        };
        Some(Array { parts: self.array.parts.iter().zip(blocks).map(beyond).collect(), ..self.array.clone() })
    }
}

/// With the parts of this rank's `blocks`.
pub fn arrays(catalog: &Catalog, grid: &Grid, blocks: &[IndexBox]) -> Vec<StoredArray> {
    let (all, mut arrays) = (grid.all_cells(), Vec::new());
    for (field, declaration) in catalog.iter() {
        let Some(saved) = &declaration.saved else { continue };
        let for_each_axis = saved.datasets.len() / declaration.arrays(grid.dimension);
        for (number, name) in saved.datasets.iter().enumerate() {
            let (axis, component) = (number / for_each_axis, number % for_each_axis);
            let held = |block: IndexBox| held_part(&declaration.shape(block, axis, grid.dimension), all);
            let whole = held(all);
            let origin = whole.low;
            let into_array = origin.map(|low| -low);
            let parts = blocks.iter().map(|&block| held(block).moved(into_array)).collect();
            let array = Array { whole: whole.moved(into_array), parts, ..Array::of_cells(name, grid) };
            arrays.push(StoredArray { field, axis, component, checksum: saved.checksum, origin, array });
        }
    }
    arrays
}
