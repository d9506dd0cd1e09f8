//! The rows that hold a batch of Gauss points on their way from reconstruction to flux.

use crate::physics::Conserved;
use crate::simd::{Lanes, MAX_WIDTH};

/// Points in a batch. Fewer would fit the first-level cache better, but cost more calls.
pub const CAPACITY: usize = 128;
/// An odd number of cache lines, with room for a vector that begins at the last point.
pub const PITCH: usize = CAPACITY + MAX_WIDTH;

pub type Row = [f64; PITCH];

#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Rows<const N: usize>(pub [Row; N]);

/// Rows for the state and three slopes in 3-D.
pub type SideRows = Rows<20>;

/// What a flux gives at each point: the jumps σ and J, the flux, and for the gas-kinetic flux
/// its change over the step.
pub type ResultRows = Rows<12>;
pub const SIGMA: usize = 0;
pub const FLUX: usize = 2;

/// A batch of points in the frame of their faces.
pub struct Points {
    /// The left and the right state, each followed by its slopes if the flux needs them.
    pub sides: [SideRows; 2],
    /// The strength of shocks that cross the face, and whether any of it may be above zero.
    pub crossing: Rows<1>,
    pub has_crossing: bool,
    /// For the gas-kinetic flux, the source terms other than gravity.
    pub source: Rows<5>,
    pub results: ResultRows,
    /// What the steps of a flux hand on begins here.
    pub all_positive: bool,
    pub halves: [Rows<8>; 2],
    /// θ, then the rest of the state at the face itself.
    pub centre: Rows<11>,
    /// |pₗ - pᵣ| / (pₗ + pᵣ), then the weights that come from it.
    pub relaxation: Rows<4>,
    /// μ, then for the gas-kinetic flux τ.
    pub viscosity: Rows<1>,
}

impl Points {
    pub fn new() -> Box<Self> {
        Box::new(Self {
            sides: [Rows::zero(); 2],
            crossing: Rows::zero(),
            has_crossing: false,
            source: Rows::zero(),
            results: Rows::zero(),
            all_positive: true,
            halves: [Rows::zero(); 2],
            centre: Rows::zero(),
            relaxation: Rows::zero(),
            viscosity: Rows::zero(),
        })
    }
}

impl<const N: usize> Rows<N> {
    pub fn zero() -> Self {
        Self([[0.0; PITCH]; N])
    }

    /// Reads one vector from each row in turn, from `first_row` on.
    #[inline(always)]
    pub fn reader(&self, first_row: usize, column: usize) -> Reader<'_> {
        Reader { rows: &self.0, row: first_row, column }
    }

    #[inline(always)]
    pub fn writer(&mut self, first_row: usize, column: usize) -> Writer<'_> {
        Writer { rows: &mut self.0, row: first_row, column }
    }
}

pub struct Reader<'a> {
    rows: &'a [Row],
    row: usize,
    column: usize,
}

impl Reader<'_> {
    #[inline(always)]
    pub fn one<V: Lanes>(&mut self) -> V {
        self.row += 1;
        V::load(&self.rows[self.row - 1][self.column..])
    }

    #[inline(always)]
    pub fn several<V: Lanes, const N: usize>(&mut self) -> [V; N] {
        let mut values = [V::zero(); N];
        for k in 0..N {
            values[k] = self.one();
        }
        values
    }

    #[inline(always)]
    pub fn state<V: Lanes, const D: usize>(&mut self) -> Conserved<V, D> {
        Conserved { rho: self.one(), momentum: self.several(), energy: self.one() }
    }

    #[inline(always)]
    pub fn slopes<V: Lanes, const D: usize>(&mut self) -> [Conserved<V, D>; D] {
        let mut slopes = [Conserved::zero(); D];
        for axis in 0..D {
            slopes[axis] = self.state();
        }
        slopes
    }
}

pub struct Writer<'a> {
    rows: &'a mut [Row],
    row: usize,
    column: usize,
}

impl Writer<'_> {
    #[inline(always)]
    pub fn put<V: Lanes, const N: usize>(&mut self, values: [V; N]) -> &mut Self {
        for k in 0..N {
            values[k].store(&mut self.rows[self.row][self.column..]);
            self.row += 1;
        }
        self
    }

    #[inline(always)]
    pub fn state<V: Lanes, const D: usize>(&mut self, state: Conserved<V, D>) -> &mut Self {
        self.put([state.rho]).put(state.momentum).put([state.energy])
    }
}
