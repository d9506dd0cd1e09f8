//! The boundary faces: those on a body, and those on a side of the domain. Ghost cells could not follow the cut, so
//! each face takes its boundary condition directly.

use super::flux_request::FluxRequest;
use super::side_face::{ExitGas, SideFace};
use super::volumes::Volumes;
use crate::bodies::Beyond;
use crate::bodies::vector::{length, with};
use crate::case::{Location, Side};
use crate::failure::Failure;
use crate::parts::sides::{Ambients, FaceGas, SideKind, Surroundings, Wall, relaxed_ambient};
use crate::physics::{Carried, Conserved, Primitive};
use crate::state::PartFields;

/// What lies beyond a boundary face.
pub enum Outside<const D: usize> {
    /// None if the gas slips along it.
    Wall(Option<Wall>),
    Gas(FaceGas<D>),
}

impl<const D: usize> Volumes<'_, D> {
    fn side_face(&self, face: usize) -> &SideFace<D> {
        &self.side_faces[self.side_faces.partition_point(|on_side| on_side.face < face)]
    }

    fn side_of(&self, on_side: &SideFace<D>) -> &Side {
        &self.case.boundary.as_flattened()[on_side.side]
    }

    /// Which entry of its side holds at a face, and the boundary condition that this entry gives there.
    pub(super) fn kind_of(&self, on_side: &SideFace<D>, time: f64) -> Result<(usize, SideKind), Failure> {
        let (entry, kind) = SideKind::at(self.case, self.side_of(on_side), self.grid.faces[on_side.face].centre, time)?;
        Ok((entry, kind.biased(on_side.bias)))
    }

    /// The change of a volume's velocity along the side, from its centroid to a face. A merged volume has several
    /// faces on a side, but only one [`ExitGas`].
    fn velocity_change_along_side(&self, on_side: &SideFace<D>, request: FluxRequest) -> Primitive<f64, D> {
        let face = &self.grid.faces[on_side.face];
        let change = self.profile(face.volume, request).change_over(with(face.arm, on_side.axis(), 0.0));
        Primitive { rho: 0.0, velocity: change.velocity, p: 0.0 }
    }

    /// The states that the boundary condition needs, at a face where this `entry` of its side holds.
    fn surroundings(
        &self,
        on_side: &SideFace<D>,
        entry: usize,
        request: FluxRequest,
    ) -> Result<Surroundings<D>, Failure> {
        let face = &self.grid.faces[on_side.face];
        let outer = match self.side_of(on_side).condition(entry).profile() {
            Some(profile) => Some(profile.checked_at(D, face.centre, request.time)?.resized()),
            None => on_side.exit_gas.map(|gas| gas.state + self.velocity_change_along_side(on_side, request)),
        };
        let outer_gas = match (&self.case.mixture, &on_side.exit_gas) {
            (Some(mixture), Some(gas)) => Some(mixture.gases.mixed(&gas.fractions)),
            _ => None,
        };
        Ok(Surroundings {
            inner: self.inner_state(face, request),
            last_cell: self.predicted[face.volume],
            upstream: self.profiles[on_side.upstream].value,
            outer,
            outer_gas,
        })
    }

    pub(super) fn outside(&self, number: usize, request: FluxRequest) -> Result<Outside<D>, Failure> {
        let face = &self.grid.faces[number];
        if let Beyond::Body { number: body, .. } = face.beyond {
            return self.wall_of(&self.case.bodies[body], face, request.time).map(Outside::Wall);
        }
        let on_side = self.side_face(number);
        let (entry, kind) = self.kind_of(on_side, request.time)?;
        Ok(match kind {
            SideKind::Slip => Outside::Wall(None),
            SideKind::Wall(wall) => Outside::Wall(Some(wall)),
            SideKind::Outflow
            | SideKind::Inflow
            | SideKind::Farfield
            | SideKind::Exit { .. }
            | SideKind::Reservoir(_) => {
                let around = self.surroundings(on_side, entry, request)?;
                Outside::Gas(kind.face_gas(&self.case.gas, on_side.facing(), &around))
            }
        })
    }

    /// The mass fractions of the `outer` gas at a face on a side. None if they are the volume's `own`.
    pub(super) fn entering_fractions(
        &self,
        number: usize,
        own: &Carried,
        outer: &FaceGas<D>,
        time: f64,
    ) -> Result<Option<Carried>, Failure> {
        let on_side = self.side_face(number);
        let (entry, kind) = self.kind_of(on_side, time)?;
        if matches!(kind, SideKind::Exit { .. }) {
            let Some(ExitGas { fractions, .. }) = &on_side.exit_gas else { return Ok(None) };
            return Ok(Some(std::array::from_fn(|k| own[k] + outer.entering * (fractions[k] - own[k]))));
        }
        let Some(composition) = self.side_of(on_side).condition(entry).composition() else { return Ok(None) };
        let point = Location { dimension: D, position: self.grid.faces[number].centre, time };
        Ok(Some(composition.at(point)?))
    }

    /// The flux out through a boundary face, times its area.
    pub(super) fn boundary_flux(&self, number: usize, request: FluxRequest) -> Result<Conserved<f64, D>, Failure> {
        match self.outside(number, request)? {
            Outside::Gas(outer) => self.open_side_flux(number, outer.state, request),
            Outside::Wall(wall) => {
                let load = self.wall_load(number, wall, request)?;
                Ok(load.flux(&self.grid.faces[number], wall.map_or([0.0; 3], |wall| wall.velocity)))
            }
        }
    }

    /// The same for a face on an open side, which has the `outer` gas beyond it.
    pub(super) fn open_side_flux(
        &self,
        number: usize,
        outer: Primitive<f64, D>,
        request: FluxRequest,
    ) -> Result<Conserved<f64, D>, Failure> {
        let face = &self.grid.faces[number];
        let inner = self.inner_state(face, request);
        let axis = self.side_face(number).axis();
        // It is negative on the low side of the domain.
        let area = face.area[axis];
        let states = if area > 0.0 { [inner, outer] } else { [outer, inner] };
        let flux = self.upwind_flux(states, axis, self.profiles[face.volume].hll_share, request.kind);
        Ok((flux + self.viscous_flux(number, inner, request)?) * area)
    }

    /// Takes each face's [`ExitGas`] from the exits' fields.
    pub fn load_exit_gas(&mut self, ambients: Ambients, fields: &PartFields) {
        for on_side in &mut self.side_faces {
            let cell = self.grid.volumes[self.grid.faces[on_side.face].volume].cell;
            on_side.exit_gas = ambients
                .of(on_side.side, fields)
                .and_then(|ambient| Some(ExitGas { state: ambient.state(cell)?, fractions: ambient.fractions(cell)? }));
        }
    }

    /// Relaxes the gas outside the exits toward the volumes, over a step of length `dt` whose result is loaded.
    pub fn relax_exit_gas(&mut self, ambients: Ambients, fields: &mut PartFields, time: f64, dt: f64) {
        let request = FluxRequest::full(time, dt);
        let volume_of = |on_side: &SideFace<D>| self.grid.faces[on_side.face].volume;
        for of_volume in self.side_faces.chunk_by(|a, b| volume_of(a) == volume_of(b)) {
            let volume = volume_of(&of_volume[0]);
            let cell = self.grid.volumes[volume].cell;
            for side in (0..2 * D).filter(|&side| of_volume.iter().any(|on_side| on_side.side == side)) {
                let faces = of_volume.iter().filter(|on_side| on_side.side == side);
                ambients.change(side, fields, |mut ambient, _| match self.mean_relaxed_state(faces, request) {
                    Some(state) => ambient.remember(cell, state, &self.fractions_of(volume)),
                    None => ambient.forget(cell),
                });
            }
        }
        self.load_exit_gas(ambients, fields);
    }

    /// The state outside after the step, as the mean by area over those of a volume's `faces` that are exits. None if
    /// there is no such face.
    fn mean_relaxed_state<'b>(
        &self,
        faces: impl Iterator<Item = &'b SideFace<D>>,
        request: FluxRequest,
    ) -> Option<Primitive<f64, D>> {
        let mut sum = Primitive::zero();
        let mut total_area = 0.0;
        for on_side in faces {
            // A formula that has gone wrong is left for the next step to report.
            let Ok((entry, exit @ SideKind::Exit { .. })) = self.kind_of(on_side, request.time) else { continue };
            let Ok(around) = self.surroundings(on_side, entry, request) else { continue };
            let face = exit.face_gas(&self.case.gas, on_side.facing(), &around);
            let outer = relaxed_ambient(self.case, on_side.facing(), &around, &face, request.dt);
            let area = length(self.grid.faces[on_side.face].area);
            sum = sum + (outer - self.velocity_change_along_side(on_side, request)) * area;
            total_area += area;
        }
        if total_area > 0.0 { Some(sum * total_area.recip()) } else { None }
    }
}
