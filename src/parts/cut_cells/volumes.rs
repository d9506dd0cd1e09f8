//! The control volumes near the bodies of one block, and what a stage knows of each.

use super::composition::VolumeSpecies;
use super::least_squares::LeastSquares;
use super::profile::LinearProfile;
use super::shape::{VolumeShape, volume_beyond_or_own};
use super::side_face::SideFace;
use crate::bodies::{Beyond, CutGrid, Face, Volume};
use crate::case::Case;
use crate::equilibrium::VolumeErrors;
use crate::grid::{Field, Index, IndexBox, Obstacles, shifted};
use crate::physics::{Conserved, Primitive};
use crate::scheme::viscosity::PointViscosity;
use crate::sweep::rows::{set_state, state_at};
use std::rc::Rc;

/// The volumes are numbered as in `grid`: first the block's own, and then the ghost volumes of other blocks.
pub struct Volumes<'a, const D: usize> {
    pub(super) case: &'a Case,
    pub(super) grid: Rc<CutGrid>,
    pub(super) block: IndexBox,
    pub(super) viscosity: Option<PointViscosity<'a>>,

    // By volume.
    /// Those that were last loaded from the cells.
    pub(super) states: Vec<Conserved<f64, D>>,
    pub(super) profiles: Vec<LinearProfile<D>>,
    /// The values at the centroids, at the time of the fluxes.
    pub(super) predicted: Vec<Primitive<f64, D>>,
    /// At the centroids.
    pub(super) gravities: Vec<[f64; 3]>,
    /// Whether it needs a repair. In the atmosphere at rest: whether it is out of hydrostatic balance.
    pub(super) is_marked: Vec<bool>,
    /// By how much the last stage's integrated heat has raised the pressure.
    pub(super) pressure_rises: Vec<f64>,

    // By own volume.
    pub(super) shapes: Vec<VolumeShape>,
    stencils: Vec<LeastSquares<D>>,
    /// What the update applies, integrated over the volume.
    pub(super) sources: Vec<Conserved<f64, D>>,

    /// By face: what the update applies, integrated over the face.
    pub(super) fluxes: Vec<Conserved<f64, D>>,
    /// The faces of the unswept volumes, whose fluxes are found here.
    pub(super) active_faces: Vec<usize>,
    /// The active faces between two cells that are neither cut nor merged.
    pub(super) grid_faces: Vec<GridFace>,
    /// The active faces on a side of the domain.
    pub(super) side_faces: Vec<SideFace<D>>,
    pub(super) merged_cells: Vec<MergedCell>,

    /// Whether the step integrates `source.energy` apart, so that it is no source here.
    pub(super) leaves_out_heat: bool,
    pub(super) errors_at_rest: Option<Rc<VolumeErrors<D>>>,
    pub(super) species: Option<VolumeSpecies<'a>>,
}

/// A face between volumes that is also a whole face of the Cartesian grid.
pub struct GridFace {
    /// Its number in the cut grid.
    pub face: usize,
    pub axis: usize,
    /// Its place in the block's fields of faces.
    pub index: Index,
}

/// A cell whose gas belongs to the volume of another cell. It holds a copy of that volume's state.
pub struct MergedCell {
    pub cell: Index,
    pub volume: usize,
}

/// What a solid cell holds. No result depends on it.
pub fn placeholder<const D: usize>() -> Conserved<f64, D> {
    Conserved { rho: 1.0, momentum: [0.0; D], energy: 1.0 }
}

#[inline]
pub fn own_volumes(grid: &CutGrid) -> &[Volume] {
    &grid.volumes[..grid.own]
}

/// The own volumes that this part updates, with their numbers. The others are swept cells around them.
#[inline]
pub fn unswept_volumes(grid: &CutGrid) -> impl Iterator<Item = (usize, &Volume)> {
    own_volumes(grid).iter().enumerate().filter(|(_, volume)| is_unswept(volume))
}

#[inline]
fn is_unswept(volume: &Volume) -> bool {
    volume.clearance < Obstacles::SWEPT
}

fn is_active(grid: &CutGrid, face: &Face) -> bool {
    is_unswept(&grid.volumes[face.volume]) || is_unswept(&grid.volumes[volume_beyond_or_own(face)])
}

fn grid_faces(grid: &CutGrid) -> Vec<GridFace> {
    let is_whole_cell = |volume: &Volume| volume.clearance > 0;
    let mut grid_faces = Vec::new();
    for own in own_volumes(grid).iter().filter(|volume| is_whole_cell(volume)) {
        for &(number, sign) in &own.faces {
            let face = &grid.faces[number];
            if let Beyond::Gas { volume, axis, .. } = face.beyond
                && is_active(grid, face)
                && is_whole_cell(&grid.volumes[face.volume])
                && is_whole_cell(&grid.volumes[volume])
            {
                let index = shifted(own.cell, axis, i64::from(sign > 0.0));
                grid_faces.push(GridFace { face: number, axis, index });
            }
        }
    }
    // A face between two own volumes has been found from both.
    grid_faces.sort_by_key(|face| (face.face, face.index));
    grid_faces.dedup_by_key(|face| (face.face, face.index));
    grid_faces
}

impl<'a, const D: usize> Volumes<'a, D> {
    pub fn new(case: &'a Case, block: IndexBox, grid: Rc<CutGrid>, viscosity: Option<PointViscosity<'a>>) -> Self {
        let count = grid.volumes.len();
        let active_faces: Vec<_> = (0..grid.faces.len()).filter(|&face| is_active(&grid, &grid.faces[face])).collect();
        let mut merged_cells = Vec::new();
        for (cell, shares) in grid.given_away(block) {
            if let Some(share) = shares.first() {
                merged_cells.push(MergedCell { cell, volume: share.volume });
            }
        }
        let unloaded = Primitive { rho: 1.0, velocity: [0.0; D], p: 1.0 };
        Self {
            case,
            block,
            viscosity,
            states: vec![placeholder(); count],
            profiles: vec![LinearProfile::flat(unloaded); count],
            predicted: vec![unloaded; count],
            gravities: grid.volumes.iter().map(|volume| case.source.gravity_at(volume.centroid)).collect(),
            is_marked: vec![false; count],
            pressure_rises: vec![0.0; count],
            shapes: (0..grid.own).map(|volume| VolumeShape::new(&case.grid, &grid, volume)).collect(),
            stencils: (0..grid.own).map(|volume| LeastSquares::new(&grid, volume)).collect(),
            sources: vec![Conserved::zero(); grid.own],
            fluxes: vec![Conserved::zero(); grid.faces.len()],
            grid_faces: grid_faces(&grid),
            side_faces: SideFace::among(&grid, &active_faces),
            active_faces,
            merged_cells,
            leaves_out_heat: false,
            errors_at_rest: None,
            species: VolumeSpecies::new(case, &grid),
            grid,
        }
    }

    /// Gives the solid cells their placeholder.
    pub fn fill_solid_cells(&self, buffers: &mut [Field]) {
        for cell in self.block.indices().filter(|&cell| !self.grid.obstacles.holds_state(cell)) {
            buffers.iter_mut().for_each(|cells| set_state(cells, cell, placeholder::<D>()));
        }
    }

    /// Takes the own volumes' states from `cells`.
    pub fn load_states(&mut self, cells: &Field) {
        for (state, volume) in self.states.iter_mut().zip(own_volumes(&self.grid)) {
            *state = state_at(cells, volume.cell);
        }
    }

    /// Gives the merged cells their copies. The states of the ghost volumes must have arrived.
    pub fn fill_merged_cells(&self, cells: &mut Field) {
        for &MergedCell { cell, volume } in &self.merged_cells {
            set_state(cells, cell, self.states[volume]);
        }
    }

    /// Gives all volumes their values, and the own ones their gradients.
    pub fn fit_profiles(&mut self) {
        let gas = &self.case.gas;
        for (profile, &state) in self.profiles.iter_mut().zip(&self.states) {
            profile.value = gas.primitive(state);
        }
        for (volume, stencil) in self.stencils.iter().enumerate() {
            // The outermost layer has no faces. It only lends its values to the fits.
            if !self.grid.volumes[volume].faces.is_empty() {
                self.profiles[volume] = stencil.fit(gas, &self.profiles, volume);
            }
        }
    }
}
