//! The faces with no volume beyond: on a body, or on a side of the domain, where no ghost cell could follow the cut.

use super::NearWalls;
use super::fluxes::Instant;
use super::profile::{Values, primitive, values};
use crate::bodies::{Beyond, Face};
use crate::case::{Condition, Location, SideValues};
use crate::failure::Failure;
use crate::physics::Conserved;
use crate::solver::boundary::{Reservoir, Wall};

pub enum Outside<const D: usize> {
    /// None if the gas slips along it.
    Wall(Option<Wall>),
    Gas(Values<D>),
}

impl<const D: usize> NearWalls<'_, D> {
    pub(super) fn outside(&self, face: &Face, instant: Instant) -> Result<Outside<D>, Failure> {
        let (gas, time) = (&self.case.gas, instant.time);
        let (axis, end) = match face.beyond {
            Beyond::Body { number, .. } => {
                return self.wall_of(&self.case.bodies[number], face, time).map(Outside::Wall);
            }
            Beyond::Side { number } => (number / 2, number % 2),
            Beyond::Gas { .. } => unreachable!("a face between volumes has no outside"),
        };
        let (side, inner, outward) =
            (&self.case.boundary[axis][end], self.inner_side(face, instant), 2.0 * end as f64 - 1.0);
        let entry = side.entry_at(face.centre, time).ok_or_else(|| side.uncovered(face.centre, time))?;
        let SideValues { velocity, temperature, pressure: p } = side.values_at(entry, face.centre, time)?;
        let theta = temperature.map(|temperature| temperature * gas.gas_constant);
        Ok(match side.condition(entry) {
            Condition::Slip => Outside::Wall(None),
            Condition::Wall { .. } => Outside::Wall(Some(Wall { velocity, theta })),
            Condition::Outflow | Condition::Periodic => Outside::Gas(self.ahead[face.volume]),
            Condition::Inflow(profile) | Condition::Farfield(profile) => {
                Outside::Gas(values(profile.checked_at(D, face.centre, time)?).resized())
            }
            Condition::Outlet { .. }
                if outward * inner.momentum[axis] > (gas.gamma * inner.energy / inner.rho).sqrt() =>
            {
                Outside::Gas(inner)
            }
            Condition::Outlet { .. } => Outside::Gas(Conserved {
                rho: inner.rho * libm::pow(p / inner.energy, gas.gamma.recip()),
                energy: p,
                ..inner
            }),
            condition @ Condition::Reservoir { .. } => {
                let point = Location { dimension: D, position: face.centre, time };
                let reservoir = Reservoir::new(self.case, condition, point, [p, temperature.unwrap_or_default()])?;
                Outside::Gas(values(reservoir.face((axis, outward), primitive(inner))))
            }
        })
    }

    pub(super) fn outer_flux(&mut self, number: usize, instant: Instant) -> Result<Conserved<f64, D>, Failure> {
        let face = &self.grid.faces[number];
        let outer = match self.outside(face, instant)? {
            Outside::Gas(outer) => outer,
            Outside::Wall(wall) => {
                let load = self.load_on(number, wall, instant)?;
                return Ok(load.flux(&self.grid.faces[number], wall.map_or([0.0; 3], |wall| wall.velocity)));
            }
        };
        let (inner, axis) = (self.inner_side(face, instant), (0..D).find(|&axis| face.area[axis] != 0.0).unwrap_or(0));
        let (area, sides) = (face.area[axis], if face.area[axis] > 0.0 { [inner, outer] } else { [outer, inner] });
        let flux = self.upwind(sides, axis, self.profiles[face.volume].shock, instant.kind);
        Ok((flux + self.viscous_flux(number, inner, instant)?) * area)
    }
}
