//! The [`Solver`] interface of a [`Stepper`].

use super::clock::Clock;
use super::layout::{criterion, radius, state_at};
use super::stepper::Stepper;
use super::totals::Integrate;
use super::{Progress, Repairs, Solver, Stored, Strengths, Totals};
use crate::failure::Failure;
use crate::grid::{Field, Index, IndexBox, shifted};
use crate::physics::Primitive;

impl<const D: usize> Solver for Stepper<'_, D> {
    fn block(&self) -> IndexBox {
        self.layout.block
    }

    fn field(&self, which: Stored) -> &Field {
        match which {
            Stored::Cells => &self.cells[0],
            Stored::Strengths(axis) => &self.strengths[0][axis],
        }
    }

    fn field_mut(&mut self, which: Stored) -> &mut Field {
        match which {
            Stored::Cells => &mut self.cells[0],
            Stored::Strengths(axis) => &mut self.strengths[0][axis],
        }
    }

    fn start(&mut self, progress: Progress, strengths: Strengths) -> Result<(), Failure> {
        self.progress = progress;
        self.begin()?;
        if strengths == Strengths::Derive {
            self.warm_up();
        }
        self.clock = Clock::new();
        Ok(())
    }

    fn step(&mut self, until: f64, vote: f64) -> Result<f64, Failure> {
        self.advance(until, vote)
    }

    fn progress(&self) -> Progress {
        self.progress
    }

    fn stable_dt(&self, cfl: f64) -> f64 {
        self.dt_at(cfl)
    }

    fn take_repairs(&mut self) -> Repairs {
        std::mem::take(&mut self.repairs)
    }

    fn totals(&mut self) -> Totals {
        self.prepare_view();
        // Between steps the second buffer is free.
        let (solution, free) = self.cells.split_at_mut(1);
        self.isa.run(Integrate::<D> {
            gas: self.case.gas,
            grid: &self.case.grid,
            cells: &solution[0],
            scratch: &mut free[0],
        })
    }

    fn prepare_view(&mut self) {
        self.ensure_halo();
    }

    fn primitive(&self, cell: Index) -> Primitive<f64, 3> {
        self.case.gas.primitive(state_at::<f64, D>(&self.cells[0], cell).resized())
    }

    fn order(&self, cell: Index) -> u8 {
        let (criterion, radius) = (criterion(&self.case.scheme), radius(&self.case.scheme));
        let along = |(axis, field): (usize, &Field)| {
            criterion.order(radius, |face, row| field.get(row, shifted(cell, axis, face)))
        };
        self.strengths[0].iter().enumerate().map(along).fold(u8::MAX, u8::min)
    }

    fn phase_seconds(&self) -> [(&'static str, f64); 6] {
        self.clock.by_phase()
    }
}
