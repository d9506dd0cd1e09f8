//! One side of the domain beside one block: what holds behind each of its faces.
//!
//! All of it follows from global indices alone, so every block finds the same values for a column.

use super::characteristics::CharacteristicGhosts;
use super::kind::{SideKind, SideNormal};
use super::wall_spacing::WallSpacing;
use crate::case::{Case, Condition};
use crate::grid::{Index, IndexBox, Obstacles};
use crate::physics::{Carried, Conserved};
use crate::sweep::{Kept, Layout};

/// The ghost cells behind one boundary face.
#[derive(Clone, Copy)]
pub struct GhostColumn {
    pub kind: SideKind,
    /// g·Δx: by how much the gravitational potential drops over one cell outward.
    pub potential_drop: f64,
    /// The column itself. Beyond a corner of the domain, it is the column within the domain that this one repeats.
    pub origin: Index,
    /// By axis, whether a slip side lies between the two.
    pub mirrored: [bool; 3],
}

pub struct SidePatch<const D: usize> {
    pub axis: usize,
    /// The index along `axis` of the cells at the side, and the sign of the way out.
    pub edge: i64,
    pub outward: i64,
    pub spacing: WallSpacing,
    /// The block's own cells at the side.
    pub own: IndexBox,
    pub obstacles: Obstacles,
    /// The indices of the columns: the block's own, the halo's, and the two more that the outermost strengths need.
    pub(super) region: IndexBox,
    pub(super) columns: Vec<GhostColumn>,
    /// The first column's kind, if all are of its type. Whole layers can then be filled at once.
    pub only_kind: Option<SideKind>,
    /// The indices of the ghost cells: their column's, with the layer along `axis`. Layer -1 is the edge cell, and the
    /// last lies beyond the halo.
    pub(super) ghosts: IndexBox,
    /// By ghost. Empty unless a column prescribes a state.
    pub(super) states: Vec<Conserved<f64, D>>,
    /// σ and z of each prescribed ghost's outer face along `axis`, and its low face along the others.
    pub(super) strengths: Vec<[[f64; 2]; D]>,
    /// By ghost and species. Empty unless a column prescribes a composition.
    pub(super) fractions: Vec<f64>,
    pub(super) characteristics: CharacteristicGhosts,
    /// For each of the own columns, the flux through its face if that is a wall. Empty on a side without walls.
    pub wall_fluxes: Vec<Kept<Option<Conserved<f64, D>>>>,
    pub(super) changes_in_time: bool,
    pub(super) evaluated_at: Option<f64>,
}

impl<const D: usize> SidePatch<D> {
    /// `end` is 0 for the low side of the `axis`, and 1 for the high one. Its formulas are not evaluated yet.
    pub fn new(case: &Case, layout: &Layout, axis: usize, end: usize) -> Self {
        let edge = if end == 0 { layout.block.low[axis] } else { layout.block.high[axis] - 1 };
        let outward = if end == 0 { -1 } else { 1 };
        let halo = layout.halo as i64;
        let own = layout.block.with_range(axis, edge..edge + 1);
        let region = layout.block.grown(layout.dimension, halo + 2).with_range(axis, 0..1);
        let has_walls = case.boundary[axis][end].conditions().any(Condition::is_closed);
        // The columns beyond a corner change when the side there becomes a slip side, or stops being one.
        let mut beside = (0..3).filter(|&other| other != axis).flat_map(|other| &case.boundary[other]);
        let has_changing_mirror = beside.any(|side| {
            side.depends_on_time() && side.conditions().any(|condition| matches!(condition, Condition::Slip))
        });
        let plain = |origin| GhostColumn { kind: SideKind::Outflow, potential_drop: 0.0, origin, mirrored: [false; 3] };
        Self {
            axis,
            edge,
            outward,
            spacing: WallSpacing::new(&case.grid, axis, edge, outward),
            own,
            obstacles: Obstacles::default(),
            region,
            columns: region.indices().map(plain).collect(),
            ghosts: region.with_range(axis, -1..halo + 1),
            only_kind: None,
            states: Vec::new(),
            strengths: Vec::new(),
            fractions: Vec::new(),
            characteristics: CharacteristicGhosts::new(axis, edge, outward, layout.halo),
            wall_fluxes: vec![Kept::default(); if has_walls { own.len() } else { 0 }],
            changes_in_time: case.boundary[axis][end].depends_on_time() || has_changing_mirror,
            evaluated_at: None,
        }
    }

    /// 0 for the low side, and 1 for the high one.
    pub fn end(&self) -> usize {
        usize::from(self.outward > 0)
    }

    /// 0 for x_min, 1 for x_max, and so on.
    pub fn side(&self) -> usize {
        2 * self.axis + self.end()
    }

    pub fn normal(&self) -> SideNormal {
        SideNormal::of_side(self.side())
    }

    pub fn boundary_face(&self) -> i64 {
        self.edge + self.end() as i64
    }

    /// `index` with its place along the patch's axis replaced.
    #[inline]
    pub fn at(&self, mut index: Index, along_axis: i64) -> Index {
        index[self.axis] = along_axis;
        index
    }

    /// The index along the patch's axis of a layer's ghost cells, and of their mirror images.
    #[inline]
    pub fn ghost_and_image(&self, layer: i64) -> (i64, i64) {
        (self.edge + self.outward * (1 + layer), self.edge - self.outward * layer)
    }

    #[inline]
    pub fn column(&self, column: Index) -> &GhostColumn {
        &self.columns[self.region.position(self.at(column, 0))]
    }

    #[inline]
    pub fn kind(&self, column: Index) -> &SideKind {
        &self.column(column).kind
    }

    pub fn may_be_wall(&self) -> bool {
        matches!(self.only_kind, None | Some(SideKind::Wall(_)))
    }

    /// See [`GhostColumn::origin`].
    pub fn origin(&self, column: Index) -> Index {
        self.at(self.column(column).origin, column[self.axis])
    }

    /// The prescribed state of a ghost cell.
    #[inline]
    pub fn state(&self, column: Index, layer: i64) -> Conserved<f64, D> {
        self.states[self.ghosts.position(self.at(column, layer))]
    }

    #[inline]
    pub fn strength(&self, column: Index, layer: i64, normal: usize) -> [f64; 2] {
        self.strengths[self.ghosts.position(self.at(column, layer))][normal]
    }

    pub fn fractions(&self, column: Index, layer: i64) -> Carried {
        let count = self.fractions.len() / self.ghosts.len();
        let mut fractions = Carried::default();
        let first = self.ghosts.position(self.at(column, layer)) * count;
        fractions[..count].copy_from_slice(&self.fractions[first..][..count]);
        fractions
    }

    /// The own cells that hold a state: neither solid, nor merged into another.
    pub fn cells_with_state(&self) -> impl Iterator<Item = Index> {
        self.own.indices().filter(|&cell| self.obstacles.holds_state(cell))
    }

    /// The own cells that the sweep updates. Those near a body are left to the cut cells.
    pub fn swept_cells(&self) -> impl Iterator<Item = Index> {
        self.own.indices().filter(|&cell| self.obstacles.is_swept(cell))
    }

    pub fn prescribes_states(&self) -> bool {
        !self.states.is_empty()
    }

    /// The prescribed states of the ghost cells behind the own cells.
    pub fn prescribed_beside_block(&self) -> impl Iterator<Item = Conserved<f64, D>> {
        let prescribed = self
            .cells_with_state()
            .filter(|&column| matches!(self.kind(column), SideKind::Inflow | SideKind::Farfield));
        prescribed
            .flat_map(move |column| (0..self.ghosts.high[self.axis] - 1).map(move |layer| self.state(column, layer)))
    }

    pub fn face_centre(&self, case: &Case, column: Index) -> [f64; 3] {
        let mut position = case.grid.centre(column);
        position[self.axis] = case.grid.coordinate(self.axis, self.edge, 0.5 * self.outward as f64);
        position
    }
}
