//! The errors of the sweep in the atmosphere at rest.
//!
//! Those of mass and energy are taken from the fluxes, so nothing is lost or gained, and that of the momentum from
//! gravity's force.

use super::atmosphere::nearness;
use super::table::{ColumnTable, TableRow};
use crate::grid::{Field, Index, Shape, shifted};
use crate::physics::{Conserved, Gas, TimedFlux, state_len};
use crate::simd::{Isa, Kernel, Lanes};
use crate::sweep::{Keep, Kept, Layout, Slot, Write};
use air::{IS_GHOST, PER_RHO, PER_RHO_P};
use flux_error::{CHANGE, CHANGE_GROWTH, NOW, NOW_GROWTH};

/// The components of [`CellErrors::air`].
pub mod air {
    /// 1/ρ and 1/(ρp), which are zero where the atmosphere is out of balance.
    pub const PER_RHO: usize = 0;
    pub const PER_RHO_P: usize = 1;
    /// 1 for a ghost cell.
    pub const IS_GHOST: usize = 2;
}

/// The states of [`CellErrors::fluxes`]: the errors of F and of Δt ∂ₜF, and by how much each grows with Δt.
pub mod flux_error {
    pub const NOW: usize = 0;
    pub const CHANGE: usize = 1;
    pub const NOW_GROWTH: usize = 2;
    pub const CHANGE_GROWTH: usize = 3;
}

/// Of one block, or of one column that stands for all.
pub struct CellErrors<const D: usize> {
    pub isa: Isa,
    pub gas: Gas,
    /// By cell, with one layer around the block.
    pub air: ColumnTable,
    /// By face, for each axis along which the atmosphere varies.
    pub fluxes: Vec<(usize, ColumnTable)>,
    /// By cell: the force that the momentum lacks.
    pub forces: ColumnTable,
}

impl<const D: usize> CellErrors<D> {
    pub fn air_shape(layout: &Layout) -> Shape {
        Shape::cells(layout.block, 1 + IS_GHOST).with_halo(D, 1)
    }

    pub fn flux_shape(layout: &Layout, axis: usize) -> Shape {
        Shape::faces(layout.block, axis, (1 + CHANGE_GROWTH) * state_len(D))
    }

    pub fn force_shape(layout: &Layout) -> Shape {
        Shape::cells(layout.block, D)
    }

    /// Unless one column stands for all.
    pub fn bytes(layout: &Layout) -> u64 {
        let on_faces: u64 = (0..D).map(|axis| Self::flux_shape(layout, axis).bytes()).sum();
        on_faces + Self::air_shape(layout).bytes() + Self::force_shape(layout).bytes()
    }

    /// Of the cells in a vector of a row. Ghost cells have no say.
    #[inline(always)]
    fn nearness<V: Lanes>(&self, air: TableRow, cells: &Field, row: Index, lane: usize) -> V {
        let state = Conserved::<V, D>::load(&cells.rows(row)[lane..], cells.pitch());
        let near =
            nearness(state.rho * air.load::<V>(PER_RHO, lane), self.gas.rho_p(state) * air.load::<V>(PER_RHO_P, lane));
        near.max(air.load(IS_GHOST, lane))
    }

    /// Takes the errors out of the `fluxes` that the sweep has just found for `cells`.
    pub fn correct(&self, cells: &Field, fluxes: &mut [Kept], keep: Keep, dt: f64) {
        for &(axis, ref errors) in &self.fluxes {
            let faces = cells.shape().owned.faces(axis);
            for row in faces.rows() {
                let (errors, fluxes, len) = (errors.row(row), &mut fluxes[axis], faces.extent(0));
                self.isa.run(CorrectRow { at_rest: self, cells, errors, fluxes, axis, row, len, keep, dt });
            }
        }
    }

    /// Adds the missing force on a `row` of cells to the row of `sources` that begins at `first`.
    pub fn add_forces(&self, cells: &Field, row: Index, sources: &mut Field, first: Index) {
        self.isa.run(AddForces { at_rest: self, cells, row, sources, first });
    }
}

struct CorrectRow<'a, const D: usize> {
    at_rest: &'a CellErrors<D>,
    cells: &'a Field,
    errors: TableRow<'a>,
    fluxes: &'a mut Kept,
    axis: usize,
    row: Index,
    len: usize,
    keep: Keep,
    dt: f64,
}

impl<const D: usize> Kernel for CorrectRow<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { at_rest, cells, errors, fluxes, axis, row, len, keep, dt } = self;
        let below = shifted(row, axis, -1);
        let (air_below, air_above) = (at_rest.air.row(below), at_rest.air.row(row));
        for vector in 0..len.div_ceil(V::WIDTH) {
            let lane = vector * V::WIDTH;
            let share =
                at_rest.nearness::<V>(air_below, cells, below, lane).min(at_rest.nearness(air_above, cells, row, lane));
            let error = TimedFlux::<V, D> {
                now: errors.state(NOW_GROWTH, lane).mul_add(V::splat(dt), errors.state(NOW, lane)),
                change: errors.state(CHANGE_GROWTH, lane).mul_add(V::splat(dt), errors.state(CHANGE, lane)),
            };
            for slot in [Slot::Applied, Slot::Pending] {
                if keep[slot] != Write::Nothing {
                    let pitch = fluxes[slot].pitch();
                    let kept = &mut fluxes[slot].rows_mut(row)[lane..];
                    (Conserved::load(kept, pitch) - keep[slot].part_of(error) * share).store(kept, pitch);
                }
            }
        }
    }
}

struct AddForces<'a, const D: usize> {
    at_rest: &'a CellErrors<D>,
    cells: &'a Field,
    row: Index,
    sources: &'a mut Field,
    first: Index,
}

impl<const D: usize> Kernel for AddForces<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { at_rest, cells, row, sources, first } = self;
        let (air, forces, pitch) = (at_rest.air.row(row), at_rest.forces.row(row), sources.pitch());
        for vector in 0..cells.shape().owned.extent(0).div_ceil(V::WIDTH) {
            let lane = vector * V::WIDTH;
            let share = at_rest.nearness::<V>(air, cells, row, lane);
            for axis in 0..D {
                let source = &mut sources.rows_mut(first)[(1 + axis) * pitch + lane..];
                forces.load::<V>(axis, lane).mul_add(share, V::load(source)).store(source);
            }
        }
    }
}
