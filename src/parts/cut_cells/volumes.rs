//! The control volumes near the bodies of one block, and what a stage knows of each.

use super::composition::VolumeSpecies;
use super::profile::{self, Fit, Profile};
use super::side_face::SideFace;
use crate::bodies::{Beyond, CutGrid, Face};
use crate::case::Case;
use crate::equilibrium::VolumeErrors;
use crate::grid::{Field, Index, IndexBox, Obstacles, shifted};
use crate::physics::Conserved;
use crate::scheme::viscosity::PointViscosity;
use crate::sweep::rows::{set_state, state_at};
use std::rc::Rc;

/// What a solid cell holds. No result depends on it.
pub fn placeholder<const D: usize>() -> Conserved<f64, D> {
    Conserved { rho: 1.0, momentum: [0.0; D], energy: 1.0 }
}

/// A face that is also a whole face of the grid.
pub struct GridFace {
    pub face: usize,
    pub axis: usize,
    pub index: Index,
}

pub struct Volumes<'a, const D: usize> {
    pub(super) case: &'a Case,
    pub(super) grid: Rc<CutGrid>,
    pub(super) block: IndexBox,
    pub(super) viscosity: Option<PointViscosity<'a>>,
    /// By volume, of the cells that were last loaded.
    pub(super) states: Vec<Conserved<f64, D>>,
    pub(super) profiles: Vec<Profile<D>>,
    /// The primitive variables at the time of the fluxes.
    pub(super) ahead: Vec<Conserved<f64, D>>,
    /// At the centroids.
    pub(super) gravities: Vec<[f64; 3]>,
    /// By own volume.
    pub(super) fits: Vec<Fit<D>>,
    /// What the update applies, times the faces' areas and the own volumes' sizes.
    pub(super) fluxes: Vec<Conserved<f64, D>>,
    pub(super) sources: Vec<Conserved<f64, D>>,
    /// The faces of the volumes that the sweep leaves out, and those of them that lie between plain cells.
    pub(super) active: Vec<usize>,
    pub(super) grid_faces: Vec<GridFace>,
    /// Those that lie on a side of the domain.
    pub(super) side_faces: Vec<SideFace<D>>,
    /// Cells that show the state of another's volume.
    pub(super) copies: Vec<(Index, usize)>,
    pub(super) marks: Vec<bool>,
    /// Whether the step integrates `source.energy` apart, and by volume what that does to the pressure.
    pub(super) leaves_out_heat: bool,
    pub(super) rises: Vec<f64>,
    pub(super) errors_at_rest: Option<Rc<VolumeErrors<D>>>,
    pub(super) species: Option<VolumeSpecies<'a>>,
}

impl<'a, const D: usize> Volumes<'a, D> {
    pub fn new(case: &'a Case, block: IndexBox, grid: Rc<CutGrid>, viscosity: Option<PointViscosity<'a>>) -> Self {
        let is_left_out = |volume: usize| grid.volumes[volume].clearance < Obstacles::SWEPT;
        let is_active = |face: &Face| {
            is_left_out(face.volume) || matches!(face.beyond, Beyond::Gas { volume, .. } if is_left_out(volume))
        };
        let active: Vec<_> = (0..grid.faces.len()).filter(|&face| is_active(&grid.faces[face])).collect();
        let mut grid_faces = Vec::new();
        for own in grid.volumes[..grid.own].iter().filter(|volume| volume.clearance > 0) {
            for &(face, sign) in own.faces.iter().filter(|(face, _)| is_active(&grid.faces[*face])) {
                if let Beyond::Gas { volume, axis, .. } = grid.faces[face].beyond
                    && [volume, grid.faces[face].volume].iter().all(|&volume| grid.volumes[volume].clearance > 0)
                {
                    grid_faces.push(GridFace { face, axis, index: shifted(own.cell, axis, i64::from(sign > 0.0)) });
                }
            }
        }
        grid_faces.sort_by_key(|face| (face.face, face.index));
        grid_faces.dedup_by_key(|face| (face.face, face.index));
        let count = grid.volumes.len();
        Self {
            case,
            block,
            viscosity,
            states: vec![placeholder(); count],
            profiles: vec![Profile::flat(placeholder()); count],
            ahead: vec![placeholder(); count],
            gravities: grid.volumes.iter().map(|volume| case.source.gravity_at(volume.centroid)).collect(),
            fits: (0..grid.own).map(|volume| Fit::new(&case.grid, &grid, volume)).collect(),
            fluxes: vec![Conserved::zero(); grid.faces.len()],
            sources: vec![Conserved::zero(); grid.own],
            side_faces: SideFace::among(&grid, &active),
            active,
            grid_faces,
            copies: grid.given_away(block).filter_map(|(cell, shares)| Some((cell, shares.first()?.volume))).collect(),
            marks: vec![false; count],
            leaves_out_heat: false,
            rises: vec![0.0; count],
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
        for (state, volume) in self.states.iter_mut().zip(&self.grid.volumes[..self.grid.own]) {
            *state = state_at(cells, volume.cell);
        }
    }

    /// Shows each state in the cells whose gas has been merged into its volume. All states must be known.
    pub fn show_states(&self, cells: &mut Field) {
        self.copies.iter().for_each(|&(cell, volume)| set_state(cells, cell, self.states[volume]));
    }

    /// Gives all volumes their values, and the own ones their gradients.
    pub fn fit_profiles(&mut self) {
        let gas = &self.case.gas;
        for (profile, &state) in self.profiles.iter_mut().zip(&self.states) {
            profile.value = profile::values(gas.primitive(state));
        }
        for (volume, fit) in self.fits.iter().enumerate() {
            if !self.grid.volumes[volume].faces.is_empty() {
                self.profiles[volume] = fit.profile(gas, &self.profiles, volume);
            }
        }
    }

    /// From here on, fluxes are those of the loaded instant.
    pub fn look_at_present(&mut self) {
        self.ahead.iter_mut().zip(&self.profiles).for_each(|(ahead, profile)| *ahead = profile.value);
    }
}
