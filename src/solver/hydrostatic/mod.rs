//! Well-balanced gravity: takes out of the vertical fluxes the error that the scheme makes in the
//! case's own atmosphere at rest, which one column of cells shows before the run.
//!
//! That is a truncation error, so the order stays. It is taken from fluxes, so nothing is lost or
//! gained. And it fades where the gas departs from that atmosphere, as when an interface moves away.

mod atmosphere;

use super::boundary::Boundaries;
use super::{first_strengths, plan};
use crate::case::{Case, Condition, Initial, Side};
use crate::grid::{Field, Index, shifted};
use crate::physics::{Conserved, Gas, Primitive, TimedFlux};
use crate::simd::Isa;
use crate::sweep::rows::{set_state, state_at};
use crate::sweep::{Keep, Kept, Task, ViscosityLaws, Write};
use atmosphere::Atmosphere;

/// Up to this relative departure of ρ and ρp the correction is whole. At twice as much it is gone.
const NEAR: f64 = 0.02;
/// Sweeps before the first step, after which the stencils have settled.
pub const WARM_UP_SWEEPS: usize = 4;

pub struct Balance<const D: usize> {
    gas: Gas,
    pub axis: usize,
    air: Atmosphere,
    /// 1/ρ and 1/(ρp) of the atmosphere's cells.
    inverses: Vec<[f64; 2]>,
    /// By face: the error is the first, and Δt times the second.
    errors: Vec<[TimedFlux<f64, D>; 2]>,
}

/// The case on one column of cells, without whatever would rightly stir it.
fn column_case(case: &Case, axis: usize) -> Case {
    let mut column = case.clone();
    (column.source.terms, column.grid.radius, column.shapes) = (None, None, Default::default());
    column.viscosity = case.viscosity.as_ref().map(|_| ViscosityLaws { shear: 0.0.into(), bulk: None });
    for other in (0..case.grid.dimension).filter(|&other| other != axis) {
        (column.grid.cells[other], column.grid.upper[other]) = (1, case.grid.lower[other] + case.grid.width(other, 0));
        column.grid.stretches[other] = None;
        column.boundary[other] = [Condition::Periodic, Condition::Periodic].map(Side::plain);
    }
    for (end, side) in column.boundary[axis].iter_mut().enumerate() {
        let mut position = case.grid.centre([0; 3]);
        position[axis] = [case.grid.lower, case.grid.upper][end][axis];
        *side = Side::plain(match side.entry_at(position, 0.0).map(|entry| side.condition(entry)) {
            Some(wall @ (Condition::Slip | Condition::Wall { .. })) => wall.clone(),
            _ => Condition::Outflow,
        });
    }
    column
}

/// From 1 in the atmosphere to 0 away from it, by the ratios of ρ and ρp to its own.
#[inline]
pub fn nearness([rho, rho_p]: [f64; 2]) -> f64 {
    (2.0 - (rho - 1.0).abs().max((rho_p - 1.0).abs()) * NEAR.recip()).clamp(0.0, 1.0)
}

fn along(axis: usize, index: usize) -> Index {
    shifted([0; 3], axis, index as i64)
}

impl<const D: usize> Balance<D> {
    /// None unless gravity lies along one closed or open axis that is no radius, and formulas give an atmosphere there.
    pub fn new(case: &Case, isa: Isa) -> Option<Self> {
        let mut vertical = (0..D).filter(|&axis| case.source.gravity[axis] != 0.0);
        let (Some(axis), None, Initial::Regions(regions)) = (vertical.next(), vertical.next(), &case.initial) else {
            return None;
        };
        let air = Some(regions)
            .filter(|_| {
                !case.boundary[axis][0].is_periodic() && case.grid.radius.is_none_or(|radius| radius.axis != axis)
            })
            .and_then(|regions| Atmosphere::new(case, regions, axis))?;
        let near = air.p.iter().zip(&air.initial_p).filter(|&(p, initial)| (initial / p - 1.0).abs() < NEAR).count();
        if 2 * near <= air.p.len() {
            return None;
        }
        let inverses = air.rho.iter().zip(&air.p).map(|(rho, p)| [rho.recip(), (rho * p).recip()]).collect();
        Some(Self {
            gas: case.gas,
            axis,
            inverses,
            errors: Self::errors(&column_case(case, axis), isa, axis, &air)?,
            air,
        })
    }

    /// The atmosphere's ρ and p.
    pub fn in_cell(&self, cell: Index) -> [f64; 2] {
        [&self.air.rho, &self.air.p].map(|levels| levels[cell[self.axis] as usize])
    }

    /// Its pressure over the case's initial one.
    pub fn over_initial(&self, cell: Index) -> f64 {
        self.in_cell(cell)[1] / self.air.initial_p[cell[self.axis] as usize]
    }

    /// Its pressure on a cell's high face along `normal`.
    pub fn on_high_face(&self, cell: Index, normal: usize) -> f64 {
        if normal == self.axis { self.air.face_p[cell[normal] as usize + 1] } else { self.in_cell(cell)[1] }
    }

    fn errors(case: &Case, isa: Isa, axis: usize, air: &Atmosphere) -> Option<Vec<[TimedFlux<f64, D>; 2]>> {
        let layout = plan::layout(case, case.grid.all_cells());
        let (mut sweep, mut boundaries) = (plan::sweep(case, layout, isa), Boundaries::<D>::new(case, &layout, isa));
        boundaries.advance_to(0.0).ok()?;
        let mut cells = Field::new(layout.cells());
        for (cell, (&rho, &p)) in air.rho.iter().zip(&air.p).enumerate() {
            set_state(&mut cells, along(axis, cell), case.gas.conserved(Primitive { rho, velocity: [0.0; D], p }));
        }
        let [mut strengths, mut new_strengths] =
            [(); 2].map(|()| (0..D).map(|axis| Field::new(layout.strengths(axis))).collect::<Vec<_>>());
        let mut fluxes: Vec<_> = (0..D)
            .map(|axis| Kept { applied: Field::new(layout.fluxes(axis)), pending: Field::new(layout.fluxes(axis)) })
            .collect();
        boundaries.fill(&mut cells, &mut strengths);
        first_strengths::from_averages::<D>(case, &cells, &mut strengths);
        let keep = Keep { applied: Write::Now, pending: Write::Change(1.0) };
        let mut swept = |dt: f64, keeps_strengths: bool| -> Vec<TimedFlux<f64, D>> {
            boundaries.fill(&mut cells, &mut strengths);
            sweep.choose_stencils(&strengths, layout.block.faces(0));
            let mut task = Task {
                cells: &cells,
                strengths: &strengths,
                new_strengths: &mut new_strengths,
                fluxes: &mut fluxes,
                keep,
                time: 0.0,
                dt,
            };
            (0..D).for_each(|normal| sweep.run(&mut task, normal, layout.block.faces(normal), &mut || {}));
            if keeps_strengths {
                std::mem::swap(&mut strengths, &mut new_strengths);
            }
            let Kept { applied, pending } = &fluxes[axis];
            (0..air.face_p.len())
                .map(|face| TimedFlux {
                    now: state_at(applied, along(axis, face)),
                    change: state_at(pending, along(axis, face)),
                })
                .collect()
        };
        let dt = case.grid.narrowest(axis) * (air.rho[0] / air.p[0]).sqrt();
        (0..WARM_UP_SWEEPS).for_each(|_| drop(swept(dt, true)));
        let faces = swept(dt, false).into_iter().zip(swept(2.0 * dt, false)).zip(&air.face_p);
        let error = |((short, long), p): ((TimedFlux<f64, D>, TimedFlux<f64, D>), _)| {
            let growth = TimedFlux { now: long.now - short.now, change: long.change - short.change };
            let mut constant = short + growth.times(-1.0);
            constant.now.momentum[axis] -= p;
            // What a moving wall might add is no error of the balance.
            [constant, growth.times(dt.recip())].map(|mut error| {
                (0..D)
                    .filter(|&other| other != axis)
                    .for_each(|other| (error.now.momentum[other], error.change.momentum[other]) = (0.0, 0.0));
                error
            })
        };
        Some(faces.map(error).collect())
    }

    /// Ghost cells have no say.
    #[inline]
    fn nearness(&self, cells: &Field, cell: Index) -> f64 {
        let Some([per_rho, per_rho_p]) =
            usize::try_from(cell[self.axis]).ok().and_then(|level| self.inverses.get(level))
        else {
            return 1.0;
        };
        let state = state_at::<D>(cells, cell);
        nearness([state.rho * per_rho, self.gas.rho_p(state) * per_rho_p])
    }

    /// `cells` have just been swept into `fluxes`.
    pub fn correct(&self, cells: &Field, fluxes: &mut [Kept], keep: Keep, dt: f64) {
        let (axis, mut known) = (self.axis, (i64::MIN, [Conserved::zero(); 2]));
        for face in cells.shape().owned.faces(axis).indices() {
            let share = self.nearness(cells, shifted(face, axis, -1)).min(self.nearness(cells, face));
            if known.0 != face[axis] {
                let [constant, growth] = self.errors[face[axis] as usize];
                known =
                    (face[axis], [keep.applied, keep.pending].map(|write| write.part_of(constant + growth.times(dt))));
            }
            for slot in keep.written().filter(|_| share > 0.0) {
                let fluxes = &mut fluxes[axis][slot];
                set_state(fluxes, face, state_at::<D>(fluxes, face) - known.1[slot as usize] * share);
            }
        }
    }
}
