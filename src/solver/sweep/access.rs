//! Turns positions in fields into the tables that the reconstruction reads and writes.

use crate::grid::{Field, Index, Shape, shifted};
use crate::reconstruction::CENTRE;
use crate::simd::{Columns, MAX_WIDTH, Table};

/// Scratch for a tile that keeps only the last few slabs along the axis of the march.
pub struct Ring {
    pub field: Field,
    march: usize,
    depth: usize,
}

impl Ring {
    /// `shape` covers a tile from index zero. Its extent along `march` is the ring's depth.
    pub fn new(shape: Shape, march: usize) -> Self {
        Self { field: Field::new(shape), march, depth: shape.owned.extent(march) }
    }

    #[inline]
    pub fn slot(&self, slab: i64) -> usize {
        slab.rem_euclid(self.depth as i64) as usize
    }
}

/// A row of cells or faces in a field.
#[derive(Clone, Copy)]
pub struct Place {
    /// Of the first lane, in slot zero if the field is a ring.
    pub index: Index,
    pub slot: usize,
    pub first_component: usize,
}

impl Place {
    #[inline(always)]
    pub fn at(index: Index) -> Self {
        Self { index, slot: 0, first_component: 0 }
    }
}

/// The columns of a table relative to a [`Place`], for each slot.
pub struct Access {
    by_slot: Vec<Columns>,
    /// How far the lowest column lies before the place itself.
    reach: usize,
    rows: usize,
}

/// A column's number, its first component, and its index relative to the place.
type Entry = (usize, usize, Index);

/// The entries of a stencil's cells (`extra` = 0) or faces (1).
pub fn stencil(axis: usize, radius: usize, extra: usize) -> impl Iterator<Item = Entry> + Clone {
    (CENTRE - radius..=CENTRE + radius + extra)
        .map(move |column| (column, 0, shifted([0; 3], axis, column as i64 - CENTRE as i64)))
}

impl Access {
    pub fn plain(shape: &Shape, rows: usize, entries: impl Iterator<Item = Entry> + Clone) -> Self {
        Self::new(shape, rows, 1, entries, |_, shift| shift)
    }

    pub fn ring(ring: &Ring, rows: usize, entries: impl Iterator<Item = Entry> + Clone) -> Self {
        Self::new(ring.field.shape(), rows, ring.depth, entries, |slot, mut shift| {
            shift[ring.march] = ring.slot(slot as i64 + shift[ring.march]) as i64;
            shift
        })
    }

    fn new(
        shape: &Shape,
        rows: usize,
        slots: usize,
        entries: impl Iterator<Item = Entry> + Clone,
        in_slot: impl Fn(usize, Index) -> Index,
    ) -> Self {
        let strides = shape.strides();
        let start = |slot: usize, (_, component, shift): Entry| {
            let shift = in_slot(slot, shift);
            (0..3).map(|axis| shift[axis] * strides[axis] as i64).sum::<i64>() + (component * shape.pitch()) as i64
        };
        let reach = entries.clone().map(|entry| -start(0, entry)).fold(0, i64::max);
        let columns = |slot: usize| {
            let mut columns = Columns::new();
            entries.clone().for_each(|entry| columns.set(entry.0, (start(slot, entry) + reach) as usize));
            columns
        };
        Self { by_slot: (0..slots).map(columns).collect(), reach: reach as usize, rows }
    }

    #[inline(always)]
    fn start(&self, field: &Field, place: Place) -> usize {
        field.offset(place.index) + place.first_component * field.pitch() - self.reach
    }

    /// A vector may begin at any of the `lanes`.
    #[inline(always)]
    pub fn read<'a>(&'a self, field: &'a Field, place: Place, lanes: usize) -> Table<&'a [f64], &'a Columns> {
        let data = &field.data()[self.start(field, place)..];
        Table::new(data, &self.by_slot[place.slot], self.rows, field.pitch(), lanes + MAX_WIDTH)
    }

    #[inline(always)]
    pub fn write<'a>(&'a self, field: &'a mut Field, place: Place, lanes: usize) -> Table<&'a mut [f64], &'a Columns> {
        let (start, pitch) = (self.start(field, place), field.pitch());
        Table::new(&mut field.data_mut()[start..], &self.by_slot[place.slot], self.rows, pitch, lanes + MAX_WIDTH)
    }
}
