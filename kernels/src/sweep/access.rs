//! Turns positions in fields into the tables that the reconstruction reads and writes.

use super::layout::{Layout, march_axis};
use crate::grid::{Field, Index, IndexBox, Shape, shifted};
use crate::reconstruction::{CENTRE, MAX_LANES};
use crate::simd::{Columns, MAX_WIDTH, Table, lane_bits};

/// The length along x of even tiles that are about `longest` at most.
pub fn even_rows(layout: &Layout, longest: usize) -> usize {
    let cells = layout.block.extent(0);
    cells.div_ceil(cells.div_ceil(longest)).next_multiple_of(MAX_WIDTH)
}

/// Scratch for a tile that keeps only the last few slabs along the axis of the march.
pub struct Ring {
    pub field: Field,
    march: usize,
    depth: usize,
}

impl Ring {
    /// `depth` slabs of a tile, from index zero, with `reach` more faces along the other axes.
    pub fn new(dimension: usize, tile: [usize; 3], reach: usize, components: usize, depth: usize) -> Self {
        let (march, [rows, more_rows]) =
            (march_axis(dimension), if dimension == 3 { [tile[1], reach] } else { [1, 0] });
        let slab = IndexBox { low: [0; 3], high: [(tile[0] + MAX_WIDTH) as i64, rows as i64, 1] };
        let mut shape = Shape::cells(slab.with_range(march, 0..depth as i64), components);
        shape.halo = [MAX_WIDTH as i64, more_rows as i64, 0];
        Self { field: Field::new(shape), march, depth }
    }

    /// Of a ring for tiles of this length along x, in whole vectors.
    pub const fn pitch(length: usize) -> usize {
        Shape::pitch_for(length + 3 * MAX_WIDTH)
    }

    #[inline]
    pub fn slot(&self, slab: i64) -> usize {
        slab.rem_euclid(self.depth as i64) as usize
    }
}

/// Where a ring keeps one slab of a tile.
#[derive(Clone, Copy, Default)]
pub struct Slab {
    origin: Index,
    slot: usize,
}

impl Slab {
    #[inline]
    pub fn new(tile: IndexBox, slab: i64, ring: &Ring) -> Self {
        Self { origin: tile.with_range(ring.march, slab..slab + 1).low, slot: ring.slot(slab) }
    }

    #[inline]
    pub fn holding(tile: IndexBox, face: Index, ring: &Ring) -> Self {
        Self::new(tile, face[ring.march], ring)
    }

    #[inline(always)]
    pub fn row(&self, index: Index, first_component: usize) -> RowStart {
        let index = [index[0] - self.origin[0], index[1] - self.origin[1], index[2] - self.origin[2]];
        RowStart { index, slot: self.slot, first_component }
    }
}

/// The lanes of a row of cells that a pass needs.
#[derive(Clone, Copy)]
pub struct LaneRange {
    pub first: Index,
    pub end: usize,
    pub wanted: u64,
}

impl LaneRange {
    #[inline(always)]
    pub fn new(first: Index, wanted: std::ops::Range<i64>) -> Self {
        let end = MAX_LANES.min((wanted.end - first[0]) as usize);
        Self { first, end, wanted: lane_bits(end) & !lane_bits((wanted.start - first[0]).max(0) as usize) }
    }
}

/// A row of cells or faces in a field.
#[derive(Clone, Copy)]
pub struct RowStart {
    /// Of the first lane, in slot zero if the field is a ring.
    pub index: Index,
    pub slot: usize,
    pub first_component: usize,
}

impl RowStart {
    #[inline(always)]
    pub fn at(index: Index) -> Self {
        Self { index, slot: 0, first_component: 0 }
    }
}

/// The columns of a table relative to a [`RowStart`], for each slot.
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

    /// Turns a [`Self::plain`] one into that for a field of another shape.
    pub fn reshape(&mut self, shape: &Shape, entries: impl Iterator<Item = Entry> + Clone) {
        self.locate_columns(shape, entries, |_, shift| shift);
    }

    fn new(
        shape: &Shape,
        rows: usize,
        slots: usize,
        entries: impl Iterator<Item = Entry> + Clone,
        in_slot: impl Fn(usize, Index) -> Index,
    ) -> Self {
        let mut access = Self { by_slot: vec![Columns::new(); slots], reach: 0, rows };
        access.locate_columns(shape, entries, in_slot);
        access
    }

    fn locate_columns(
        &mut self,
        shape: &Shape,
        entries: impl Iterator<Item = Entry> + Clone,
        in_slot: impl Fn(usize, Index) -> Index,
    ) {
        let strides = shape.strides();
        let start = |slot: usize, (_, component, shift): Entry| {
            let shift = in_slot(slot, shift);
            (0..3).map(|axis| shift[axis] * strides[axis] as i64).sum::<i64>() + (component * shape.pitch()) as i64
        };
        let reach = entries.clone().map(|entry| -start(0, entry)).fold(0, i64::max);
        self.reach = reach as usize;
        for (slot, columns) in self.by_slot.iter_mut().enumerate() {
            *columns = Columns::new();
            entries.clone().for_each(|entry| columns.set(entry.0, (start(slot, entry) + reach) as usize));
        }
    }

    #[inline(always)]
    fn start(&self, field: &Field, place: RowStart) -> usize {
        field.offset(place.index) + place.first_component * field.pitch() - self.reach
    }

    /// A vector may begin at any of the `lanes`.
    #[inline(always)]
    pub fn read<'a>(&'a self, field: &'a Field, place: RowStart, lanes: usize) -> Table<&'a [f64], &'a Columns> {
        let data = &field.data()[self.start(field, place)..];
        Table::new(data, &self.by_slot[place.slot], self.rows, field.pitch(), lanes + MAX_WIDTH)
    }

    #[inline(always)]
    pub fn write<'a>(
        &'a self,
        field: &'a mut Field,
        place: RowStart,
        lanes: usize,
    ) -> Table<&'a mut [f64], &'a Columns> {
        let (start, pitch) = (self.start(field, place), field.pitch());
        Table::new(&mut field.data_mut()[start..], &self.by_slot[place.slot], self.rows, pitch, lanes + MAX_WIDTH)
    }
}
