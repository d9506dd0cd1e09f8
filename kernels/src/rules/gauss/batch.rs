//! The rows that hold a batch of Gauss points on their way from reconstruction to flux.

use crate::grid::{Index, shifted};
use crate::physics::{MAX_STATE_LEN, state_len};
use crate::reconstruction::MAX_LANES;
use crate::rules::scratch::{POINT_ROWS, SLOPED_STATE_ROWS, Scratch, TIMED_FLUX_ROWS};
use crate::simd::{Isa, Kernel, Lanes, MAX_WIDTH, lane_bits};
use crate::sweep::tile::Tile;

/// Points in a batch. Fewer would fit the first-level cache better, but cost more calls.
pub const CAPACITY: usize = 128;
/// An odd number of cache lines, with room for a vector that begins at the last point.
pub const PITCH: usize = CAPACITY + MAX_WIDTH;

pub type Rows<const N: usize> = Scratch<N, PITCH>;

/// How many faces, in whole vectors, have room in a batch for one line of Gauss points each.
pub fn faces_in_batch(points: usize) -> usize {
    (CAPACITY / points / MAX_WIDTH * MAX_WIDTH).min(MAX_LANES)
}

/// What a flux gives at each point.
#[derive(Default)]
pub struct ResultRows {
    /// σ and J.
    pub jump: Rows<2>,
    /// Only the gas-kinetic flux has a change over the step.
    pub flux: Rows<TIMED_FLUX_ROWS>,
}

/// A batch of points in the frame of their faces.
#[derive(Default)]
pub struct Points {
    /// The left and the right state, each followed by its slopes if the flux needs them.
    pub sides: [Rows<SLOPED_STATE_ROWS>; 2],
    /// The strength of shocks that cross the face, and whether any of it may be above zero.
    pub crossing: Rows<1>,
    has_crossing: bool,
    /// For the gas-kinetic flux, the source terms other than gravity.
    pub source: Rows<MAX_STATE_LEN>,
    pub results: ResultRows,
    /// What the steps of a flux hand on begins here.
    pub all_positive: bool,
    /// Each side per unit mass, its 1/√θ, and the tail that it sends to the face.
    pub side_points: [Rows<POINT_ROWS>; 2],
    pub slowness: Rows<2>,
    pub tails: [Rows<3>; 2],
    pub pressure_jump: Rows<1>,
    /// The state at the face itself: per unit mass, its 1/ρ, and as it is.
    pub centre: Rows<{ POINT_ROWS + 1 + MAX_STATE_LEN }>,
    pub viscosities: Rows<2>,
    /// The physical collision time τ, and the weights that come from the numerical one.
    pub tau: Rows<2>,
    pub relaxation: Rows<4>,
}

impl Points {
    pub fn new() -> Box<Self> {
        Box::default()
    }

    /// The slopes of one side.
    #[inline(always)]
    pub fn slopes<V: Lanes, const D: usize>(&self, side: usize, column: usize) -> [crate::physics::Conserved<V, D>; D] {
        self.sides[side].reader(column).skip(state_len(D)).slopes()
    }

    /// Gives each of the `points` on `len` faces the crossing strength of its face.
    pub fn set_crossing<const D: usize>(&mut self, isa: Isa, tile: &Tile, start: Index, len: usize, points: usize) {
        let (crossed, stride) = (tile.crossed::<D>(start) & lane_bits(len), len.next_multiple_of(MAX_WIDTH));
        if std::mem::replace(&mut self.has_crossing, crossed != 0) {
            self.crossing = Rows::default();
        }
        if crossed != 0 {
            let (strengths, other_points) = self.crossing.0[0].split_at_mut(stride);
            isa.run(Crossing::<D> { tile, start, crossed, strengths });
            other_points.chunks_exact_mut(stride).take(points - 1).for_each(|point| point.copy_from_slice(strengths));
        }
    }
}

struct Crossing<'a, 'tile, 'task, const D: usize> {
    tile: &'a Tile<'tile, 'task>,
    start: Index,
    crossed: u64,
    strengths: &'a mut [f64],
}

impl<const D: usize> Kernel for Crossing<'_, '_, '_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        for vector in 0..self.strengths.len() / V::WIDTH {
            let lane = vector * V::WIDTH;
            let strength: V = self.tile.shocks.crossing(shifted(self.start, 0, lane as i64), self.crossed >> lane);
            strength.store(&mut self.strengths[lane..]);
        }
    }
}
