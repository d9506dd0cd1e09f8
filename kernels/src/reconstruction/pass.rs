//! One pass of the reconstruction over one row of cells.

use super::linear::{Linear, Stencils};
use super::nonlinear::Weno;
use super::positivity::FallBack;
use super::row::{PassRow, Plan};
use super::sensor::{Criterion, Smooth};
use super::sizes::{MAX_RADIUS, MIN_RADIUS};
use crate::physics::{Gas, MAX_STATE_LEN};
use crate::simd::{Columns, Isa, Table};

/// Where in a cell a pass gives values.
#[derive(Clone, Copy)]
pub enum Target<'a> {
    /// The low and the high face, whose normal becomes the first axis of the results.
    Faces { normal: usize },
    /// Symmetric offsets from the centre, along the given axis of the averages' own frame.
    Points { along: usize, offsets: &'a [f64] },
}

pub struct Pass<const D: usize> {
    isa: Isa,
    radius: usize,
    plan: Plan,
    stencils: Stencils,
}

impl<const D: usize> Pass<D> {
    pub fn new(isa: Isa, gas: Gas, criterion: Criterion, radius: usize, spacing: f64, target: Target) -> Self {
        let mut source_rows = std::array::from_fn(|row| row);
        let (to_faces, along, offsets) = match target {
            Target::Faces { normal } => {
                source_rows[1..=1 + normal].rotate_right(1);
                (true, 0, vec![-0.5, 0.5])
            }
            Target::Points { along, offsets } => (false, along, offsets.to_vec()),
        };
        let mut result_rows: [usize; MAX_STATE_LEN] = std::array::from_fn(|row| row);
        result_rows[1..=1 + along].rotate_right(1);
        let wave_rows = [result_rows.map(|row| source_rows[row]), result_rows];
        let plan = Plan { gas, criterion, to_faces, wave_rows, source_rows, offsets, inverse_spacing: 1.0 / spacing };
        Self { isa, radius, stencils: Stencils::new(radius, &plan), plan }
    }

    /// Fills the points. `strengths` gives σ and z, with the stencil's faces as columns; only the
    /// WENO branch asks for them.
    #[inline(always)]
    pub fn run<'a>(
        &self,
        row: &mut PassRow,
        smooth: &Smooth,
        strengths: impl FnOnce() -> Table<&'a [f64], &'a Columns>,
    ) {
        let (isa, plan, stencils) = (self.isa, &self.plan, &self.stencils);
        // An order's own Gauss points make at most two pairs up to order 9.
        match (self.radius, plan.offsets.len() > 2) {
            (2, _) => isa.run(Linear::<2, 1> { plan, stencils, row, smooth }),
            (3, false) => isa.run(Linear::<3, 1> { plan, stencils, row, smooth }),
            (3, true) => isa.run(Linear::<3, 2> { plan, stencils, row, smooth }),
            (4, false) => isa.run(Linear::<4, 1> { plan, stencils, row, smooth }),
            (4, true) => isa.run(Linear::<4, 2> { plan, stencils, row, smooth }),
            (5, _) => isa.run(Linear::<5, 1> { plan, stencils, row, smooth }),
            _ => isa.run(Linear::<MAX_RADIUS, 1> { plan, stencils, row, smooth }),
        }
        let rough = row.lanes & !smooth[MIN_RADIUS];
        if rough != 0 {
            isa.run(Weno::<D> { plan, row, strengths: &strengths(), rough });
        }
    }

    /// Replaces the states that are not positive. Returns the lanes that had one, for the low and
    /// the high face, or for all points and none.
    #[inline(always)]
    pub fn fall_back(&self, row: &mut PassRow) -> [u64; 2] {
        self.isa.run(FallBack::<D> { plan: &self.plan, row })
    }
}
