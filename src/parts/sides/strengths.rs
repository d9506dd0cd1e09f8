//! The shock sensor's strengths σ and z on the faces of ghost cells.

use super::kind::SideKind;
use super::patch::SidePatch;
use crate::case::Case;
use crate::grid::{Field, Index, shifted};
use crate::physics::Conserved;
use crate::reconstruction::strength::{EXCESS, SIGMA};
use crate::scheme::first_strengths::strength_between;
use crate::sweep::rows::frame;
use std::mem::discriminant;

impl<const D: usize> SidePatch<D> {
    /// Fills one ghost `layer`. `strengths` goes by the faces' normal.
    ///
    /// A wall mirrors them. An inflow has those of its prescribed states. Any other side copies those of the last cell
    /// along the side, and has zero across it.
    pub fn fill_strengths(&self, case: &Case, layer: i64, strengths: &mut [Field]) {
        for (normal, field) in strengths.iter_mut().enumerate() {
            let (ghost, image) = if normal == self.axis {
                let offset = self.outward * (1 + layer);
                (self.boundary_face() + offset, self.boundary_face() - offset)
            } else {
                self.ghost_and_image(layer)
            };
            // A whole layer must get what its columns would, since the blocks decide whether a patch has only one kind.
            match self.only_kind {
                Some(SideKind::Slip | SideKind::Wall(_)) => field.map_layer(self.axis, image, ghost, |_, value| value),
                None | Some(SideKind::Inflow) => {
                    self.fill_strengths_by_column(case, field, normal, layer, ghost, image)
                }
                Some(SideKind::Outflow | SideKind::Exit { .. } | SideKind::Farfield | SideKind::Reservoir(_)) => {
                    if normal == self.axis {
                        field.map_layer(normal, ghost, ghost, |_, _| 0.0)
                    } else {
                        field.map_layer(self.axis, self.edge, ghost, |_, value| value)
                    }
                }
            }
        }
    }

    /// `ghost` and `image` are the indices along the patch's axis of the layer's faces, and of their mirror images.
    fn fill_strengths_by_column(
        &self,
        case: &Case,
        field: &mut Field,
        normal: usize,
        layer: i64,
        ghost: i64,
        image: i64,
    ) {
        for face in field.shape().region().with_range(self.axis, ghost..ghost + 1).indices() {
            let copy = |from: i64| [SIGMA, EXCESS].map(|component| field.get(component, self.at(face, from)));
            let kind = self.kind(face);
            let [sigma, z] = match kind {
                // Where the type changes, the ghost cells are not one smooth flow.
                _ if discriminant(kind) != discriminant(self.kind(shifted(face, normal, -1))) => {
                    let [sigma, z] = copy(self.edge);
                    [sigma.max(case.scheme.sigma_threshold), z]
                }
                SideKind::Inflow => self.strength(face, layer, normal),
                SideKind::Slip | SideKind::Wall(_) => copy(image),
                _ if normal == self.axis => [0.0; 2],
                SideKind::Outflow | SideKind::Exit { .. } | SideKind::Farfield | SideKind::Reservoir(_) => {
                    copy(self.edge)
                }
            };
            field.set(SIGMA, face, sigma);
            field.set(EXCESS, face, z);
        }
    }

    /// Finds the strengths between an inflow's ghost cells from their averages. Without them, the sensor would miss a
    /// jump in what is prescribed, as at the lips of a nozzle.
    pub(super) fn find_inflow_strengths(&mut self, case: &Case) {
        self.strengths.resize(self.ghosts.len(), [[0.0; 2]; D]);
        for ghost in self.ghosts.indices() {
            for normal in 0..case.grid.dimension {
                let first = if normal == self.axis { ghost } else { shifted(ghost, normal, -1) };
                self.strengths[self.ghosts.position(ghost)][normal] = self.inflow_strength(case, first, normal);
            }
        }
    }

    /// Between the ghost `first` and the next along `normal`.
    fn inflow_strength(&self, case: &Case, first: Index, normal: usize) -> [f64; 2] {
        let state = |step: i64| self.inflow_state(shifted(first, normal, step));
        let (Some(low), Some(high)) = (state(0), state(1)) else { return [0.0; 2] };
        if low == high {
            return [0.0; 2];
        }
        // The four cells of the third difference lie around the face, but must stay within the ghost layers.
        let mut start = -1;
        if normal == self.axis {
            start = start.max(-first[normal]).min(self.ghosts.high[normal] - 4 - first[normal]);
        }
        let third_difference = match [0, 1, 2, 3].map(|step| state(start + step)) {
            [Some(a), Some(b), Some(c), Some(d)] => Some((d - a) + (b - c) * 3.0),
            _ => None,
        };
        strength_between(case, frame(normal), low, high, third_difference)
    }

    /// None unless this is a ghost cell of an inflow.
    fn inflow_state(&self, ghost: Index) -> Option<Conserved<f64, D>> {
        let is_inflow = self.ghosts.contains(ghost) && ghost[self.axis] >= 0 && *self.kind(ghost) == SideKind::Inflow;
        if is_inflow { Some(self.states[self.ghosts.position(ghost)]) } else { None }
    }
}
