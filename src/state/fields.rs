//! The values of all declared fields on one block.

use super::catalog::{Catalog, FieldId};
use super::declaration::Coverage;
use crate::grid::{Field, IndexBox};
use std::ops::{Index, IndexMut};

/// The gas's own fields stand apart, so that a part can borrow them beside its own.
pub struct Fields {
    /// By buffer.
    pub cells: Vec<Field>,
    /// By buffer, then by axis.
    pub strengths: Vec<Vec<Field>>,
    pub marks: Field,
    pub of_parts: PartFields,
}

/// `fields[id]` has a field's buffers. On faces, each buffer is an array for every axis, and those follow each other.
pub struct PartFields(Vec<Buffers>);

struct Buffers {
    arrays: Vec<Field>,
    arrays_in_each: usize,
}

impl Buffers {
    /// A field with one buffer has it for all stages.
    fn place(&self, buffer: usize, array: usize) -> usize {
        if self.arrays.len() == self.arrays_in_each { array } else { buffer * self.arrays_in_each + array }
    }
}

/// A part's field comes after the gas's three.
fn place_of(id: FieldId) -> usize {
    id.0.checked_sub(FieldId::MARKS.0 + 1).expect("a part has declared the field")
}

impl Fields {
    /// All zeros. `ghost_volumes` is the block's line of those.
    pub fn new(catalog: &Catalog, block: IndexBox, ghost_volumes: IndexBox) -> Self {
        let dimension = catalog.dimension;
        let buffer = |id: FieldId| -> Vec<Field> {
            let cells = if catalog[id].coverage == Coverage::GhostVolumes { ghost_volumes } else { block };
            let arrays = 0..catalog[id].arrays(dimension);
            arrays.map(|array| Field::new(catalog[id].shape(cells, array, dimension))).collect()
        };
        let buffers = |id: FieldId| (0..catalog[id].buffers).map(move |_| buffer(id));
        let of_parts = catalog.iter().skip(FieldId::MARKS.0 + 1).map(|(id, declaration)| Buffers {
            arrays: buffers(id).flatten().collect(),
            arrays_in_each: declaration.arrays(dimension),
        });
        Self {
            cells: buffers(FieldId::CELLS).flatten().collect(),
            strengths: buffers(FieldId::STRENGTHS).collect(),
            marks: buffer(FieldId::MARKS).remove(0),
            of_parts: PartFields(of_parts.collect()),
        }
    }

    /// One array of any field.
    pub fn get(&self, id: FieldId, buffer: usize, array: usize) -> &Field {
        match id {
            FieldId::CELLS => &self.cells[buffer],
            FieldId::STRENGTHS => &self.strengths[buffer][array],
            FieldId::MARKS => &self.marks,
            _ => &self.of_parts[id][self.of_parts.0[place_of(id)].place(buffer, array)],
        }
    }

    pub fn get_mut(&mut self, id: FieldId, buffer: usize, array: usize) -> &mut Field {
        match id {
            FieldId::CELLS => &mut self.cells[buffer],
            FieldId::STRENGTHS => &mut self.strengths[buffer][array],
            FieldId::MARKS => &mut self.marks,
            _ => {
                let place = self.of_parts.0[place_of(id)].place(buffer, array);
                &mut self.of_parts[id][place]
            }
        }
    }

    /// Sets the solution of all fields that are state to zero, in the block itself.
    pub fn clear_state(&mut self, catalog: &Catalog) {
        for (id, declaration) in catalog.iter().filter(|(_, declaration)| declaration.saved.is_some()) {
            for array in 0..declaration.arrays(catalog.dimension) {
                let field = self.get_mut(id, 0, array);
                let owned = field.shape().owned;
                (0..declaration.components).for_each(|component| field.view_mut(component, owned).fill(0.0));
            }
        }
    }

    /// Makes these buffers the solution.
    pub fn commit(&mut self, result: usize, new_strengths: usize) {
        self.cells.swap(0, result);
        self.strengths.swap(0, new_strengths);
        for buffers in &mut self.of_parts.0 {
            for array in 0..buffers.arrays_in_each {
                let place = buffers.place(result, array);
                buffers.arrays.swap(array, place);
            }
        }
    }
}

impl PartFields {
    /// Of fields that all differ.
    pub fn several<const N: usize>(&mut self, ids: [FieldId; N]) -> [&mut [Field]; N] {
        self.0.get_disjoint_mut(ids.map(place_of)).expect("the fields differ").map(|buffers| &mut buffers.arrays[..])
    }

    /// Lets `work` change one field while it reads any of the others.
    pub fn change<T>(&mut self, id: FieldId, work: impl FnOnce(&mut [Field], &Self) -> T) -> T {
        let mut arrays = std::mem::take(&mut self.0[place_of(id)].arrays);
        let result = work(&mut arrays, self);
        self.0[place_of(id)].arrays = arrays;
        result
    }
}

impl Index<FieldId> for PartFields {
    type Output = [Field];

    fn index(&self, id: FieldId) -> &[Field] {
        &self.0[place_of(id)].arrays
    }
}

impl IndexMut<FieldId> for PartFields {
    fn index_mut(&mut self, id: FieldId) -> &mut [Field] {
        &mut self.0[place_of(id)].arrays
    }
}
