//! The errors of the sweep in the atmosphere at rest.
//!
//! Those of mass and energy are subtracted from the fluxes, which keeps the scheme conservative. That of the momentum
//! is subtracted from gravity's force.

use super::table::{ColumnTable, TableRow};
use super::weight::error_weight;
use crate::grid::{Field, Index, Shape, shifted};
use crate::physics::{Conserved, Gas, TimedFlux, state_len};
use crate::simd::{Isa, Kernel, Lanes};
use crate::sweep::{Keep, Kept, Layout, Slot, Write};
use flux_error::{CHANGE, CHANGE_GROWTH, NOW, NOW_GROWTH};
use reference::{IS_GHOST, PER_RHO, PER_RHO_P};

/// The components of [`CellErrors::reference`].
pub mod reference {
    /// 1/ρ and 1/(ρp), which are zero where the atmosphere is out of balance.
    pub const PER_RHO: usize = 0;
    pub const PER_RHO_P: usize = 1;
    /// 1 for a ghost cell.
    pub const IS_GHOST: usize = 2;
}

/// The states of [`FluxErrors::table`]. The errors are linear in Δt: that of F is `NOW` + Δt `NOW_GROWTH`, and that of
/// Δt ∂ₜF is `CHANGE` + Δt `CHANGE_GROWTH`.
pub mod flux_error {
    pub const NOW: usize = 0;
    pub const CHANGE: usize = 1;
    pub const NOW_GROWTH: usize = 2;
    pub const CHANGE_GROWTH: usize = 3;
}

/// The errors of the fluxes along one axis.
pub struct FluxErrors {
    pub axis: usize,
    /// By face.
    pub table: ColumnTable,
}

/// Of one block, or of one column that stands for all.
pub struct CellErrors<const D: usize> {
    pub isa: Isa,
    pub gas: Gas,
    /// The atmosphere itself: by cell, with one layer around the block.
    pub reference: ColumnTable,
    /// For each axis along which the atmosphere varies.
    pub fluxes: Vec<FluxErrors>,
    /// By cell: the force that the momentum lacks.
    pub forces: ColumnTable,
}

impl<const D: usize> CellErrors<D> {
    pub fn reference_shape(layout: &Layout) -> Shape {
        Shape::cells(layout.block, 1 + IS_GHOST).with_halo(D, 1)
    }

    pub fn flux_shape(layout: &Layout, axis: usize) -> Shape {
        Shape::faces(layout.block, axis, (1 + CHANGE_GROWTH) * state_len(D))
    }

    pub fn force_shape(layout: &Layout) -> Shape {
        Shape::cells(layout.block, D)
    }

    /// The memory for a block that has errors of its own.
    pub fn bytes(layout: &Layout) -> u64 {
        let on_faces: u64 = (0..D).map(|axis| Self::flux_shape(layout, axis).bytes()).sum();
        on_faces + Self::reference_shape(layout).bytes() + Self::force_shape(layout).bytes()
    }

    /// The share of the errors that is subtracted in one vector of cells of a `row`. It is 1 in a ghost cell, so that
    /// the cell inside decides for a face on a side.
    #[inline(always)]
    fn weight<V: Lanes>(&self, reference: TableRow, cells: &Field, row: Index, lane: usize) -> V {
        let state = Conserved::<V, D>::load(&cells.rows(row)[lane..], cells.pitch());
        let rho_ratio = state.rho * reference.load::<V>(PER_RHO, lane);
        let rho_p_ratio = self.gas.rho_p(state) * reference.load::<V>(PER_RHO_P, lane);
        error_weight(rho_ratio, rho_p_ratio).max(reference.load(IS_GHOST, lane))
    }

    /// Takes the errors out of the `fluxes` that the sweep has just found for `cells`.
    pub fn correct(&self, cells: &Field, fluxes: &mut [Kept], keep: Keep, dt: f64) {
        for &FluxErrors { axis, ref table } in &self.fluxes {
            let fluxes = &mut fluxes[axis];
            let faces = cells.shape().owned.faces(axis);
            let len = faces.extent(0);
            for row in faces.rows() {
                let errors = table.row(row);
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
        let reference_below = at_rest.reference.row(below);
        let reference_above = at_rest.reference.row(row);
        for vector in 0..len.div_ceil(V::WIDTH) {
            let lane = vector * V::WIDTH;
            let weight_below = at_rest.weight::<V>(reference_below, cells, below, lane);
            let weight = weight_below.min(at_rest.weight(reference_above, cells, row, lane));
            let error = TimedFlux::<V, D> {
                now: errors.state(NOW_GROWTH, lane).mul_add(V::splat(dt), errors.state(NOW, lane)),
                change: errors.state(CHANGE_GROWTH, lane).mul_add(V::splat(dt), errors.state(CHANGE, lane)),
            };
            for slot in [Slot::Applied, Slot::Pending] {
                if keep[slot] != Write::Nothing {
                    let pitch = fluxes[slot].pitch();
                    let kept = &mut fluxes[slot].rows_mut(row)[lane..];
                    (Conserved::load(kept, pitch) - keep[slot].part_of(error) * weight).store(kept, pitch);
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
        let reference = at_rest.reference.row(row);
        let forces = at_rest.forces.row(row);
        let pitch = sources.pitch();
        for vector in 0..cells.shape().owned.extent(0).div_ceil(V::WIDTH) {
            let lane = vector * V::WIDTH;
            let weight = at_rest.weight::<V>(reference, cells, row, lane);
            for axis in 0..D {
                let source = &mut sources.rows_mut(first)[(1 + axis) * pitch + lane..];
                forces.load::<V>(axis, lane).mul_add(weight, V::load(source)).store(source);
            }
        }
    }
}
