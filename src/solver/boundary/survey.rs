//! What the gas does to each face of a wall.

use super::Boundaries;
use super::patch::Column;
use super::wall::Layer;
use crate::grid::{Field, Index};
use crate::physics::{Conserved, dot};

pub struct WallPiece {
    pub axis: usize,
    /// 0 for the low side, and 1 for the high one.
    pub end: usize,
    pub cell: Index,
    pub p: f64,
    /// The gas's pull along the wall.
    pub shear: [f64; 3],
    /// Into the wall.
    pub heat_flux: f64,
}

impl<const D: usize> Boundaries<'_, D> {
    /// The stress and the heat are those that a step of length `dt` takes from `cells`.
    pub fn survey(&mut self, cells: &Field, dt: f64) -> Vec<WallPiece> {
        let (case, mut pieces) = (self.case, Vec::new());
        for (patch, cell) in self.patches.iter().flat_map(|patch| patch.own.indices().map(move |cell| (patch, cell))) {
            let inside = patch.inside(case, cells, cell);
            let p = inside.pressure_at_face();
            let (loss, velocity) = match (*patch.kind(cell), &mut self.viscosity) {
                (Column::Wall(wall), Some(viscosity)) => {
                    let layer = Layer::new(&case.gas, inside, wall, (patch.axis, &patch.depths));
                    let mu = viscosity.at(layer.theta()).map_or(f64::NAN, |mu| mu.shear);
                    (layer.loss(&case.gas, mu, dt).resized(), wall.velocity)
                }
                (Column::Slip, _) => (Conserved::zero(), [0.0; 3]),
                _ => continue,
            };
            let heat_flux = loss.energy - dot(loss.momentum, velocity);
            pieces.push(WallPiece { axis: patch.axis, end: patch.end(), cell, p, shear: loss.momentum, heat_flux });
        }
        pieces
    }
}
