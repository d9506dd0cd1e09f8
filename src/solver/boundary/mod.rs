//! Ghost cells and ghost strengths at the sides of the domain, and fluxes through walls.

mod arrival;
mod depths;
mod fill;
mod inside;
mod open;
mod outlet;
mod patch;
mod seal;
mod survey;
mod wall;

pub use open::Reservoir;
pub use outlet::Swept;
pub use survey::{Surface, WallPiece};
pub use wall::Wall;

use super::plan::{self, periodic_axes};
use crate::case::{Averager, Case, CaseError, State};
use crate::grid::{Field, IndexBox, Obstacles};
use crate::physics::Conserved;
use crate::simd::Isa;
use crate::sweep::rows::state_at;
use crate::sweep::{Layout, Viscosity};
use outlet::Outlets;
use patch::{Column, Patch};

/// The sides of the domain that a block touches.
pub struct Boundaries<'a, const D: usize> {
    case: &'a Case,
    averager: Averager,
    patches: Vec<Patch<D>>,
    outlets: Option<Outlets<D>>,
    viscosity: Option<Viscosity>,
    /// Periodic axes that have one block.
    pub wraps: [bool; 3],
    halo: i64,
}

impl<'a, const D: usize> Boundaries<'a, D> {
    pub fn new(case: &'a Case, layout: &Layout, isa: Isa) -> Self {
        let (block, all, periodic) = (layout.block, case.grid.all_cells(), periodic_axes(case));
        let touches = |&(axis, end): &(usize, usize)| {
            !periodic[axis] && [block.low, block.high][end][axis] == [all.low, all.high][end][axis]
        };
        let sides = (0..D).flat_map(|axis| [(axis, 0), (axis, 1)]).filter(touches);
        let patches: Vec<_> = sides.map(|(axis, end)| Patch::new(case, layout, axis, end)).collect();
        Self {
            case,
            averager: Averager::new(&case.grid, case.gas, case.scheme.order),
            outlets: Outlets::new(case, &patches),
            patches,
            viscosity: plan::viscosity(case, isa),
            wraps: [0, 1, 2].map(|axis| periodic[axis] && block.range(axis) == all.range(axis)),
            halo: layout.halo as i64,
        }
    }

    /// Leaves the faces near bodies to others.
    pub fn around(mut self, obstacles: &Obstacles) -> Self {
        self.patches.iter_mut().for_each(|patch| patch.obstacles = obstacles.clone());
        self
    }

    /// Evaluates the sides whose expressions may have changed.
    pub fn advance_to(&mut self, time: f64) -> Result<(), CaseError> {
        self.patches.iter_mut().try_for_each(|patch| patch.advance_to(self.case, &mut self.averager, time))
    }

    /// Fills what messages do not. Axes take turns over their whole halo, which settles corners.
    pub fn fill(&mut self, cells: &mut Field, strengths: &mut [Field]) {
        for axis in 0..D {
            if self.wraps[axis] {
                cells.wrap(axis);
                strengths.iter_mut().for_each(|field| field.wrap(axis));
            }
            // An axis shorter than the halo goes layer by layer, so that each finds its mirror images filled.
            let together = if self.case.grid.cells[axis] as i64 >= self.halo { self.halo } else { 1 };
            for layers in (0..self.halo).step_by(together as usize).map(|first| first..first + together) {
                for patch in self.patches.iter().filter(|patch| patch.axis == axis) {
                    patch.fill_cells(self.case, &mut self.viscosity, layers.clone(), cells);
                    layers.clone().for_each(|layer| patch.fill_strengths(self.case, layer, strengths));
                }
            }
        }
        self.balance_corners(cells);
    }

    /// Between two no-slip walls, the order of the turns matters. The mean of both keeps the symmetry about the diagonal.
    fn balance_corners(&mut self, cells: &mut Field) {
        let may_be_wall = |patch: &&Patch<D>| matches!(patch.only_kind, None | Some(Column::Wall(_)));
        let walls = || self.patches.iter().filter(may_be_wall);
        for (first, second) in walls()
            .flat_map(|first| walls().filter(|second| first.axis < second.axis).map(move |second| (first, second)))
        {
            let edge = [first, second]
                .iter()
                .fold(cells.shape().region(), |edge, patch| edge.with_range(patch.axis, patch.edge..patch.edge + 1));
            for corner in edge
                .indices()
                .filter(|&corner| [first, second].iter().all(|patch| matches!(patch.kind(corner), Column::Wall(_))))
            {
                for column in (1..=self.halo).map(|layer| second.at(corner, second.edge + second.outward * layer)) {
                    first.fill_column(self.case, &mut self.viscosity, column, 0..self.halo, cells, |held, new| {
                        (held + new) * 0.5
                    });
                }
            }
        }
    }

    /// Gives `visit` the prescribed ghost cells, which the step must allow for: at first a jet exists only there.
    pub fn visit_prescribed(&self, mut visit: impl FnMut(Conserved<f64, D>)) {
        let mut previous = None;
        for state in self.patches.iter().flat_map(|patch| patch.prescribed_beside_block()) {
            if previous.replace(state) != Some(state) {
                visit(state);
            }
        }
    }

    /// The same for the gas that reservoirs send into `cells`.
    pub fn visit_reservoirs(&self, cells: &Field, mut visit: impl FnMut(Conserved<f64, D>)) {
        let gas = &self.case.gas;
        for patch in self.patches.iter().filter(|patch| matches!(patch.only_kind, None | Some(Column::Reservoir(_)))) {
            for cell in patch.with_state() {
                if let Column::Reservoir(reservoir) = patch.kind(cell) {
                    visit(gas.conserved(
                        reservoir.face((patch.axis, patch.outward as f64), gas.primitive(state_at(cells, cell))),
                    ));
                }
            }
        }
    }
}

/// Gives `visit` the prescribed ghost cells of the whole grid at time zero, a piece at a time.
pub fn sample_prescribed(case: &Case, mut visit: impl FnMut(State)) -> Result<(), CaseError> {
    const PIECE: usize = 256;
    let (all, mut averager) = (case.grid.all_cells(), Averager::new(&case.grid, case.gas, case.scheme.order));
    for axis in (0..case.grid.dimension).filter(|&axis| !periodic_axes(case)[axis]) {
        for (end, edge) in [0, all.high[axis] - 1].into_iter().enumerate() {
            let side = all.with_range(axis, edge..edge + 1);
            let pieces = IndexBox { low: [0; 3], high: side.extents().map(|cells| cells.div_ceil(PIECE) as i64) };
            for piece in pieces.indices() {
                let low = [0, 1, 2].map(|a| side.low[a] + piece[a] * PIECE as i64);
                let block = side.intersection(IndexBox { low, high: low.map(|start| start + PIECE as i64) });
                let mut patch = Patch::<3>::new(case, &plan::layout(case, block), axis, end);
                patch.advance_to(case, &mut averager, 0.0)?;
                patch.prescribed_beside_block().for_each(&mut visit);
            }
        }
    }
    Ok(())
}
