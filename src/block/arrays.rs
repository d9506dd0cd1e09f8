//! All that a block holds, and its sweep.

use super::geometry::Geometry;
use super::update::RowStatus;
use crate::case::State;
use crate::grid::{AxisTable, Field, Grid, Index, IndexBox, Shape};
use crate::rules::table_rows;
use crate::scheme::stages::Stage;
use crate::state::{Catalog, Fields};
use crate::sweep::rows::state_at;
use crate::sweep::{Kept, Layout, SharedRule, Sweep, Task};

/// Which arrays a block needs for a stage, beside its declared fields.
#[derive(Clone, Copy)]
pub struct Workspace {
    /// The second slot of the fluxes and the sources.
    pub keeps_pending: bool,
    pub has_sources: bool,
}

/// What acts on each cell whatever its state, and so is known to the CFL condition. The sources keep it up to date.
#[derive(Default)]
pub struct Forcing {
    /// The averages of the formulas that do not use the state. Those of their time derivatives may follow.
    pub formulas: Option<Field>,
    /// Of a gravity that varies: its average, and then its first moment along each axis.
    pub gravity: Option<Field>,
}

pub struct Block {
    /// Its place among the blocks of its rank.
    pub slot: usize,
    pub geometry: Geometry,
    pub fields: Fields,
    pub sweep: Sweep,
    /// Of the stage in hand, by axis.
    pub fluxes: Vec<Kept>,
    pub sources: Option<Kept>,
    pub forcing: Forcing,
    /// In the order of [`IndexBox::rows`].
    pub(super) rows: Vec<RowStatus>,
}

impl Workspace {
    fn kept(&self, shape: Shape) -> Kept {
        let pending = if self.keeps_pending { Field::new(shape) } else { Field::default() };
        Kept { applied: Field::new(shape), pending }
    }

    /// The memory of those arrays, and of the face rule's weights along uneven axes.
    pub fn bytes(&self, grid: &Grid, layout: &Layout) -> u64 {
        let fluxes: u64 = (0..layout.dimension).map(|axis| layout.fluxes(axis).bytes()).sum();
        let sources = if self.has_sources { layout.sources().bytes() } else { 0 };
        let for_each_row: u64 = (0..3).map(|axis| AxisTable::bytes(grid, layout.block, axis)).sum();
        (1 + u64::from(self.keeps_pending)) * (fluxes + sources) + for_each_row * table_rows(layout.radius()) as u64
    }
}

impl Block {
    /// With all its fields zero.
    pub fn new(slot: usize, geometry: Geometry, catalog: &Catalog, workspace: Workspace, rule: &SharedRule) -> Self {
        let layout = geometry.layout;
        Self {
            slot,
            fields: Fields::new(catalog, layout.block, geometry.ghost_volumes.line()),
            sweep: Sweep::sharing(rule, layout).around(&geometry.obstacles),
            fluxes: (0..layout.dimension).map(|axis| workspace.kept(layout.fluxes(axis))).collect(),
            sources: workspace.has_sources.then(|| workspace.kept(layout.sources())),
            forcing: Forcing::default(),
            rows: vec![RowStatus::default(); layout.block.rows().count()],
            geometry,
        }
    }

    /// Its own cells.
    pub fn cells(&self) -> IndexBox {
        self.geometry.layout.block
    }

    /// For code that is not generic over the dimension.
    pub fn state_in(&self, buffer: usize, cell: Index) -> State {
        let cells = &self.fields.cells[buffer];
        match self.geometry.layout.dimension {
            1 => state_at::<1>(cells, cell).resized(),
            2 => state_at::<2>(cells, cell).resized(),
            _ => state_at::<3>(cells, cell),
        }
    }

    /// Finds the fluxes and the new strengths of `faces`, which are normal to `axis`. The faces along x come first,
    /// since the stencils for all axes are chosen with them. `meanwhile` is called now and then.
    pub fn sweep_faces(
        &mut self,
        stage: &Stage,
        time: f64,
        dt: f64,
        axis: usize,
        faces: IndexBox,
        meanwhile: &mut dyn FnMut(),
    ) {
        let Fields { cells, strengths, .. } = &mut self.fields;
        let [strengths, new_strengths] =
            strengths.get_disjoint_mut([stage.input, stage.new_strengths]).expect("a stage has two buffers");
        if axis == 0 {
            self.sweep.choose_stencils(strengths, faces);
        }
        let cells = &cells[stage.input];
        let mut task = Task { cells, strengths, new_strengths, fluxes: &mut self.fluxes, keep: stage.keep, time, dt };
        self.sweep.run(&mut task, axis, faces, meanwhile);
    }
}

impl AsRef<Fields> for Block {
    fn as_ref(&self) -> &Fields {
        &self.fields
    }
}

impl AsMut<Fields> for Block {
    fn as_mut(&mut self) -> &mut Fields {
        &mut self.fields
    }
}
