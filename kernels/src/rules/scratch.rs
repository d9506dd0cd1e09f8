//! Rows of scratch through which one kernel hands values to the next.

use crate::physics::{Conserved, MAX_STATE_LEN, Point, TimedFlux, Viscosities};
use crate::simd::Lanes;

/// The rows that a [`TimedFlux`], a [`Point`], and a state with its slopes take in 3-D.
pub const TIMED_FLUX_ROWS: usize = 2 * MAX_STATE_LEN;
pub const POINT_ROWS: usize = MAX_STATE_LEN;
pub const SLOPED_STATE_ROWS: usize = 4 * MAX_STATE_LEN;

#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Scratch<const ROWS: usize, const PITCH: usize>(pub [[f64; PITCH]; ROWS]);

impl<const ROWS: usize, const PITCH: usize> Default for Scratch<ROWS, PITCH> {
    fn default() -> Self {
        Self([[0.0; PITCH]; ROWS])
    }
}

impl<const ROWS: usize, const PITCH: usize> Scratch<ROWS, PITCH> {
    /// Reads one vector from each row in turn.
    #[inline(always)]
    pub fn reader(&self, column: usize) -> Reader<'_, PITCH> {
        Reader { rows: &self.0, row: 0, column }
    }

    #[inline(always)]
    pub fn writer(&mut self, column: usize) -> Writer<'_, PITCH> {
        Writer { rows: &mut self.0, row: 0, column }
    }
}

pub struct Reader<'a, const PITCH: usize> {
    rows: &'a [[f64; PITCH]],
    row: usize,
    column: usize,
}

impl<const PITCH: usize> Reader<'_, PITCH> {
    #[inline(always)]
    pub fn skip(mut self, rows: usize) -> Self {
        self.row += rows;
        self
    }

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

    #[inline(always)]
    pub fn point<V: Lanes, const D: usize>(&mut self) -> Point<V, D> {
        Point { theta: self.one(), energy: self.one(), velocity: self.several() }
    }

    #[inline(always)]
    pub fn viscosities<V: Lanes>(&mut self) -> Viscosities<V> {
        Viscosities { shear: self.one(), extra_bulk: self.one() }
    }

    #[inline(always)]
    pub fn timed_flux<V: Lanes, const D: usize>(&mut self) -> TimedFlux<V, D> {
        TimedFlux { now: self.state(), change: self.state() }
    }
}

pub struct Writer<'a, const PITCH: usize> {
    rows: &'a mut [[f64; PITCH]],
    row: usize,
    column: usize,
}

impl<const PITCH: usize> Writer<'_, PITCH> {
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

    /// θ comes first, where a viscosity law finds it.
    #[inline(always)]
    pub fn point<V: Lanes, const D: usize>(&mut self, point: &Point<V, D>) -> &mut Self {
        self.put([point.theta, point.energy]).put(point.velocity)
    }

    #[inline(always)]
    pub fn timed_flux<V: Lanes, const D: usize>(&mut self, flux: TimedFlux<V, D>) -> &mut Self {
        self.state(flux.now).state(flux.change)
    }
}
