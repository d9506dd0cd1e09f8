//! One pass of the reconstruction over one row of cells.

use super::linear::{Linear, Stencils};
use super::positivity::FallBack;
use super::weno::Weno;
use super::{Criterion, MAX_RADIUS, MIN_RADIUS, Smooth};
use crate::physics::Gas;
use crate::simd::{Columns, Isa, Lanes, Table, lane_bits};

/// Averages in, point values out. Tables hold one quantity in each row: the conserved variables,
/// then each slope that an earlier pass made.
pub struct Row<'a> {
    /// Its columns are the cells of the stencil.
    pub averages: Table<&'a [f64], &'a Columns>,
    /// Its columns are the points. If it has more rows than `averages`, they take the new slope.
    pub points: Table<&'a mut [f64], &'a Columns>,
    /// A bit for each lane that matters. Others in the same vectors get arbitrary values.
    pub lanes: u64,
}

/// Takes the first vector's worth out of `lanes`. It begins at the first of them, wherever that
/// is, which keeps it full.
#[inline(always)]
pub(super) fn take_vector<V: Lanes>(lanes: &mut u64) -> (usize, V::Mask) {
    let first = lanes.trailing_zeros() as usize;
    let mask = V::mask(*lanes >> first);
    *lanes &= !(lane_bits(V::WIDTH) << first);
    (first, mask)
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
    /// The rows of a state in the averages and in the results, with the axis of the pass first.
    pub wave_rows: [[usize; 5]; 2],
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
        let mut result_rows = [0, 1, 2, 3, 4];
        result_rows[1..=1 + along].rotate_right(1);
        let wave_rows = [result_rows.map(|row| source_rows[row]), result_rows];
        let plan = Plan { gas, criterion, to_faces, wave_rows, source_rows, offsets, inverse_spacing: 1.0 / spacing };
        Self { isa, radius, stencils: Stencils::new(radius, &plan), plan }
    }

    /// Fills the points. `strengths` gives σ and z, with the stencil's faces as columns; only the
    /// WENO branch asks for them.
    #[inline(always)]
    pub fn run<'a>(&self, row: &mut Row, smooth: &Smooth, strengths: impl FnOnce() -> Table<&'a [f64], &'a Columns>) {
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
    pub fn fall_back(&self, row: &mut Row) -> [u64; 2] {
        self.isa.run(FallBack::<D> { plan: &self.plan, row })
    }
}
