//! The gas outside an exit, which each of its faces remembers for itself.
//!
//! A fixed pressure would reflect all sound, and a fixed state outside would pull on every wake. So the gas outside has
//! the exit's pressure, and a speed ū along the normal that follows the speed u* of the contact at the face:
//!
//! ```text
//! dū/dt = K (u* - ū),   K = (c + |u|) / L
//! ```
//!
//! L is the domain's length. Sound is too quick for ū, and leaves. Steady flow has u* = ū, so no wave runs outward, and
//! the face has exactly the exit's pressure. This is the relaxation of Rudy and Strikwerda, J. Comput. Phys. 36, 55
//! (1980), but on a Riemann problem. A face also remembers the gas that it had at first, which is what flows back.

use super::kind::{FaceGas, SideNormal, Surroundings};
use crate::bodies::CutGrid;
use crate::case::{Case, Condition, side_name};
use crate::grid::{Field, Index, IndexBox};
use crate::phase::Setup;
use crate::physics::{Carried, Primitive};
use crate::scheme::settings::halo_width;
use crate::state::{Checksum, Coverage, Declaration, FieldId, HaloExchange, PartFields, Saved};
use std::ops::Deref;

/// K L/(c + |u|). A pulse of width w reflects about w/2L of itself, and a slow duct speeds up as if it were 2L long.
/// Needed by `sound_leaves_an_exit`, and by `ducts_settle_at_the_isentropic_flow`.
const RELAXATION: f64 = 1.0;

/// The components of [`Ambient::field`]. The mass fractions follow each other.
const RHO: usize = 0;
const NORMAL_VELOCITY: usize = 1;
const PRESSURE: usize = 2;
const FRACTIONS: usize = 3;

/// The cells that remember for a side, over the whole grid. None for a side without an exit.
///
/// They are its last layer. With bodies they reach as deep as the cell that holds the state of a merged volume.
fn remembering_cells(case: &Case, side: usize) -> Option<IndexBox> {
    let axis = side / 2;
    let all = case.grid.all_cells();
    let depth = if case.bodies.is_empty() { 1 } else { 1 + CutGrid::FURTHEST_MERGER };
    let layers = if side.is_multiple_of(2) { 0..depth } else { all.high[axis] - depth..all.high[axis] };
    let has_exit = case.boundary[axis][side % 2].conditions().any(|kind| matches!(kind, Condition::Outlet { .. }));
    if has_exit { Some(all.with_range(axis, layers).intersection(all)) } else { None }
}

/// By side, the fields of what its exits remember. They are part of the solution's state.
#[derive(Clone, Copy)]
pub struct Ambients([Option<FieldId>; 6]);

impl Ambients {
    pub fn declare<const D: usize>(setup: &mut Setup<D>) -> Self {
        let case = setup.case;
        Self(std::array::from_fn(|side| {
            let coverage = Coverage::SideLayer { axis: side / 2, cells: remembering_cells(case, side)? };
            let name = format!("outside_{}", side_name(side));
            let fractions = case.species_names().iter().map(|species| format!("Y_{species}"));
            let quantities = ["rho", "normal_velocity", "p"].map(str::to_owned).into_iter().chain(fractions);
            let datasets: Vec<_> = quantities.map(|quantity| format!("{name}_{quantity}")).collect();
            let declaration = Declaration::new(name, coverage, datasets.len())
                .with_halo(halo_width(&case.scheme), &[HaloExchange::State])
                .saved(Saved { checksum: Checksum::Outside, ..Saved::as_datasets(datasets) });
            Some(setup.catalog.declare(declaration))
        }))
    }

    pub fn exist(&self) -> bool {
        self.0.iter().any(Option::is_some)
    }

    /// None for a side without an exit.
    pub fn of<'a>(&self, side: usize, fields: &'a PartFields) -> Option<AmbientRef<'a>> {
        Some(Ambient { field: &fields[self.0[side]?][0], axis: side / 2 })
    }

    /// Lets `work` change the ambient gas of a side, if it has an exit, and read the other fields.
    pub fn change(&self, side: usize, fields: &mut PartFields, work: impl FnOnce(Ambient<&mut Field>, &PartFields)) {
        if let Some(id) = self.0[side] {
            fields.change(id, |field, others| work(Ambient { field: &mut field[0], axis: side / 2 }, others));
        }
    }
}

/// The ambient gas of a `face` after a step of length `dt`, at whose end this is the gas `around` it. It is one forward
/// Euler step of dū/dt = K (u* - ū), which stops at u*.
pub fn relaxed_ambient<const D: usize>(
    case: &Case,
    normal: SideNormal,
    around: &Surroundings<D>,
    face: &FaceGas<D>,
    dt: f64,
) -> Primitive<f64, D> {
    let inner = around.inner;
    let axis = normal.axis;
    let mut outer = around.outer.unwrap_or(inner);
    let fastest = (case.gas.gamma * inner.p / inner.rho).sqrt() + inner.velocity[axis].abs();
    let share = (RELAXATION * fastest * dt / (case.grid.upper[axis] - case.grid.lower[axis])).min(1.0);
    outer.velocity[axis] += share * (normal.outward * face.contact_speed - outer.velocity[axis]);
    outer
}

/// What one side's exits remember beside a block.
#[derive(Clone, Copy)]
pub struct Ambient<F> {
    /// A density of zero means that nothing is remembered yet.
    field: F,
    axis: usize,
}

pub type AmbientRef<'a> = Ambient<&'a Field>;

impl<F: Deref<Target = Field>> Ambient<F> {
    pub fn borrowed(&self) -> AmbientRef<'_> {
        Ambient { field: &self.field, axis: self.axis }
    }

    /// Its velocity lies along the normal.
    pub fn state<const D: usize>(&self, cell: Index) -> Option<Primitive<f64, D>> {
        let [rho, speed, p] = [RHO, NORMAL_VELOCITY, PRESSURE].map(|component| self.field.get(component, cell));
        let velocity = std::array::from_fn(|axis| if axis == self.axis { speed } else { 0.0 });
        if rho > 0.0 { Some(Primitive { rho, velocity, p }) } else { None }
    }

    pub fn fractions(&self, cell: Index) -> Option<Carried> {
        let mut fractions = Carried::default();
        for (fraction, component) in fractions.iter_mut().zip(FRACTIONS..self.field.shape().components) {
            *fraction = self.field.get(component, cell);
        }
        if self.field.get(RHO, cell) > 0.0 { Some(fractions) } else { None }
    }
}

impl Ambient<&mut Field> {
    /// It takes the `inner` mass fractions only if it has none yet.
    pub fn remember<const D: usize>(&mut self, cell: Index, state: Primitive<f64, D>, inner: &Carried) {
        if self.field.get(RHO, cell) == 0.0 {
            let components = FRACTIONS..self.field.shape().components;
            for (&fraction, component) in inner.iter().zip(components) {
                self.field.set(component, cell, fraction);
            }
        }
        self.field.set(RHO, cell, state.rho);
        self.field.set(NORMAL_VELOCITY, cell, state.velocity[self.axis]);
        self.field.set(PRESSURE, cell, state.p);
    }

    pub fn forget(&mut self, cell: Index) {
        self.field.set(RHO, cell, 0.0);
    }
}
