//! The faces with no volume beyond: on a body, or on a side of the domain, where no ghost cell could follow the cut.

use super::fluxes::{Instant, Kind};
use super::profile::{Values, primitive, values};
use super::side_face::SideFace;
use super::volumes::Volumes;
use crate::bodies::vector::{length, with};
use crate::bodies::{Beyond, Face};
use crate::case::Location;
use crate::failure::Failure;
use crate::parts::sides::{Ambients, FaceGas, SideKind, Surroundings, Wall, relaxed_ambient};
use crate::physics::{Carried, Conserved};
use crate::state::PartFields;

pub enum Outside<const D: usize> {
    /// None if the gas slips along it.
    Wall(Option<Wall>),
    Gas(FaceGas<D>),
}

impl<const D: usize> Volumes<'_, D> {
    fn side_face(&self, face: usize) -> &SideFace<D> {
        &self.side_faces[self.side_faces.partition_point(|on_side| on_side.face < face)]
    }

    /// The entry of its side that holds at a face, and what it is there.
    pub(super) fn kind_of(&self, on_side: &SideFace<D>, time: f64) -> Result<(usize, SideKind), Failure> {
        let side = &self.case.boundary.as_flattened()[on_side.side];
        let (entry, kind) = SideKind::at(self.case, side, self.grid.faces[on_side.face].centre, time)?;
        Ok((entry, kind.biased(on_side.bias)))
    }

    /// By how much a volume's velocity changes along the side, from its centroid to a face. A merged volume has several faces there.
    fn rise_along_side(&self, on_side: &SideFace<D>, instant: Instant) -> Values<D> {
        let face = &self.grid.faces[on_side.face];
        let rise = self.profile(face.volume, instant).rise(with(face.arm, on_side.side / 2, 0.0));
        Values { rho: 0.0, energy: 0.0, ..rise }
    }

    /// Of a face at which this `entry` of its side holds.
    fn surroundings(&self, on_side: &SideFace<D>, entry: usize, instant: Instant) -> Result<Surroundings<D>, Failure> {
        let face = &self.grid.faces[on_side.face];
        let outer = match self.case.boundary.as_flattened()[on_side.side].condition(entry).profile() {
            Some(profile) => Some(values(profile.checked_at(D, face.centre, instant.time)?).resized()),
            None => on_side.remembered.map(|(state, _)| state + self.rise_along_side(on_side, instant)),
        };
        Ok(Surroundings {
            inner: primitive(self.inner_side(face, instant)),
            last_cell: primitive(self.ahead[face.volume]),
            upstream: primitive(self.profiles[on_side.upstream].value),
            outer: outer.map(primitive),
            outer_gas: self
                .case
                .mixture
                .as_ref()
                .zip(on_side.remembered)
                .map(|(mixture, (_, fractions))| mixture.gases.mixed(&fractions)),
        })
    }

    pub(super) fn outside(&self, number: usize, instant: Instant) -> Result<Outside<D>, Failure> {
        let face = &self.grid.faces[number];
        if let Beyond::Body { number, .. } = face.beyond {
            return self.wall_of(&self.case.bodies[number], face, instant.time).map(Outside::Wall);
        }
        let on_side = self.side_face(number);
        Ok(match self.kind_of(on_side, instant.time)? {
            (_, SideKind::Slip) => Outside::Wall(None),
            (_, SideKind::Wall(wall)) => Outside::Wall(Some(wall)),
            (entry, kind) => {
                let around = self.surroundings(on_side, entry, instant)?;
                Outside::Gas(kind.face_gas(&self.case.gas, on_side.facing(), &around))
            }
        })
    }

    /// The mass fractions of the gas that enters through a face on a side, where it is the `outer` one. None if they are
    /// the volume's `own`.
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
            let mixed =
                |remembered: Carried| std::array::from_fn(|k| own[k] + outer.entering * (remembered[k] - own[k]));
            return Ok(on_side.remembered.map(|(_, fractions)| mixed(fractions)));
        }
        let point = Location { dimension: D, position: self.grid.faces[number].centre, time };
        let composition = self.case.boundary.as_flattened()[on_side.side].condition(entry).composition();
        Ok(composition.map(|composition| composition.at(point)).transpose()?)
    }

    pub(super) fn outer_flux(&self, number: usize, instant: Instant) -> Result<Conserved<f64, D>, Failure> {
        match self.outside(number, instant)? {
            Outside::Gas(outer) => self.flux_to(number, values(outer.state), instant),
            Outside::Wall(wall) => {
                let load = self.load_on(number, wall, instant)?;
                Ok(load.flux(&self.grid.faces[number], wall.map_or([0.0; 3], |wall| wall.velocity)))
            }
        }
    }

    /// Through a face on an open side, which has the `outer` gas beyond it.
    pub(super) fn flux_to(
        &self,
        number: usize,
        outer: Values<D>,
        instant: Instant,
    ) -> Result<Conserved<f64, D>, Failure> {
        let face = &self.grid.faces[number];
        let (inner, axis) = (self.inner_side(face, instant), self.side_face(number).side / 2);
        let (area, sides) = (face.area[axis], if face.area[axis] > 0.0 { [inner, outer] } else { [outer, inner] });
        let flux = self.upwind(sides, axis, self.profiles[face.volume].shock, instant.kind);
        Ok((flux + self.viscous_flux(number, inner, instant)?) * area)
    }

    /// Takes what the exits remember for each volume.
    pub fn recall(&mut self, ambients: Ambients, fields: &PartFields) {
        for on_side in &mut self.side_faces {
            let cell = self.grid.volumes[self.grid.faces[on_side.face].volume].cell;
            let ambient = ambients.of(on_side.side, fields);
            on_side.remembered =
                ambient.and_then(|ambient| ambient.state(cell).map(values).zip(ambient.fractions(cell)));
        }
    }

    /// Lets the gas outside the exits follow the volumes through a step of length `dt`, whose result is loaded.
    pub fn follow(&mut self, ambients: Ambients, fields: &mut PartFields, time: f64, dt: f64) {
        let instant = Instant { time, dt, kind: Kind::Full };
        let volume_of = |on_side: &SideFace<D>| self.grid.faces[on_side.face].volume;
        for of_volume in self.side_faces.chunk_by(|a, b| volume_of(a) == volume_of(b)) {
            let volume = volume_of(&of_volume[0]);
            let cell = self.grid.volumes[volume].cell;
            for side in (0..2 * D).filter(|&side| of_volume.iter().any(|on_side| on_side.side == side)) {
                let faces = of_volume.iter().filter(|on_side| on_side.side == side);
                ambients.change(side, fields, |mut ambient, _| match self.mean_followed(faces, instant) {
                    Some(state) => ambient.remember(cell, primitive(state), &self.fractions_of(volume)),
                    None => ambient.forget(cell),
                });
            }
        }
        self.recall(ambients, fields);
    }

    /// Over those of a volume's `faces` that are exits, the gas outside after the step.
    fn mean_followed<'b>(&self, faces: impl Iterator<Item = &'b SideFace<D>>, instant: Instant) -> Option<Values<D>> {
        let (mut state, mut total) = (Values::zero(), 0.0);
        for on_side in faces {
            // The next step reports a formula that has gone wrong.
            let Ok((entry, exit @ SideKind::Exit { .. })) = self.kind_of(on_side, instant.time) else { continue };
            let Ok(around) = self.surroundings(on_side, entry, instant) else { continue };
            let face = exit.face_gas(&self.case.gas, on_side.facing(), &around);
            let outer = values(relaxed_ambient(self.case, on_side.facing(), &around, &face, instant.dt));
            let Face { area, .. } = self.grid.faces[on_side.face];
            state = state + (outer - self.rise_along_side(on_side, instant)) * length(area);
            total += length(area);
        }
        (total > 0.0).then(|| state * total.recip())
    }
}
