//! One pass of the reconstruction over one row of cells.

use super::linear::{Linear, Stencils};
use super::positivity::FallBack;
use super::weno::Weno;
use super::{Criterion, MAX_RADIUS};
use crate::physics::Gas;
use crate::simd::{Isa, Table};

/// Averages in, point values out. Tables hold one quantity in each row: the conserved variables,
/// then each slope that an earlier pass made.
pub struct Row<'a> {
    /// Its columns are the cells of the stencil.
    pub averages: Table<'a, &'a [f64]>,
    /// σ and z; its columns are the faces of the stencil.
    pub strengths: Table<'a, &'a [f64]>,
    /// Its columns are the points. If it has more rows than `averages`, they take the new slope.
    pub points: Table<'a, &'a mut [f64]>,
    /// A bit for each lane that matters. Others in the same vectors get arbitrary values.
    pub lanes: u64,
}

/// Where in a cell a pass gives values.
#[derive(Clone, Copy)]
pub enum Target<'a> {
    /// The low and the high face, whose normal becomes the first axis of the results.
    Faces { normal: usize },
    /// Symmetric offsets from the centre, along the given axis of the averages' own frame.
    Points { along: usize, offsets: &'a [f64] },
}

/// What the kernels of a pass share.
pub(super) struct Plan {
    pub gas: Gas,
    pub criterion: Criterion,
    /// Whether each point lies on a face of its own.
    pub to_faces: bool,
    /// The axis of the pass in the frame of its results.
    pub along: usize,
    /// For each row of the results, the row of the averages that it comes from.
    pub source_rows: [usize; 16],
    pub offsets: Vec<f64>,
    pub inverse_spacing: f64,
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
        let plan = Plan { gas, criterion, to_faces, along, source_rows, offsets, inverse_spacing: 1.0 / spacing };
        Self { isa, radius, stencils: Stencils::new(radius, &plan), plan }
    }

    /// Returns how many of the `counted` lanes' states were not positive and fell back.
    #[inline]
    pub fn run(&mut self, row: &mut Row, counted: u64) -> u64 {
        let (isa, plan, stencils) = (self.isa, &self.plan, &mut self.stencils);
        let rough = match self.radius {
            2 => isa.run(Linear::<2> { plan, stencils, row }),
            3 => isa.run(Linear::<3> { plan, stencils, row }),
            4 => isa.run(Linear::<4> { plan, stencils, row }),
            5 => isa.run(Linear::<5> { plan, stencils, row }),
            _ => isa.run(Linear::<MAX_RADIUS> { plan, stencils, row }),
        };
        if rough != 0 {
            isa.run(Weno::<D> { plan, row, rough });
        }
        isa.run(FallBack::<D> { plan, row, counted })
    }
}
