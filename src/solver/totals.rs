//! Integrals and extremes over a rank's block.

use super::layout::{set_state, state_at};
use crate::grid::{Field, Grid, Index, shifted};
use crate::physics::{Conserved, Gas, dot};
use crate::simd::{Kernel, Lanes, MAX_WIDTH, lane_bits};
use std::ops::Add;

/// The sixth-order central first derivative, from the differences across 1, 2 and 3 cells.
const DERIVATIVE: [f64; 3] = [45.0 / 60.0, -9.0 / 60.0, 1.0 / 60.0];

/// A sum with about twice the digits of an `f64`, so that its value hardly ever depends on the
/// order of its terms, and so on the number of ranks.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sum<V = f64> {
    pub high: V,
    pub low: V,
}

impl<V: Lanes> Sum<V> {
    /// Knuth's two-sum.
    #[inline(always)]
    fn plus(self, term: V) -> Self {
        let high = self.high + term;
        let taken = high - self.high;
        Self { high, low: self.low + ((self.high - (high - taken)) + (term - taken)) }
    }
}

impl Sum {
    pub fn value(self) -> f64 {
        self.high + self.low
    }
}

impl Add for Sum {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self { high: self.high, low: self.low + other.low }.plus(other.high)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Totals {
    /// Mass, momentum along x, y and z, energy, kinetic energy, and enstrophy ∫ ½ ρ |ω|².
    pub integrals: [Sum; 7],
    pub min_rho: f64,
    pub min_p: f64,
}

/// `cells` must have their halo filled. `scratch` has their shape, and is overwritten.
pub struct Integrate<'a, const D: usize> {
    pub gas: Gas,
    pub grid: &'a Grid,
    pub cells: &'a Field,
    pub scratch: &'a mut Field,
}

impl<const D: usize> Kernel for Integrate<'_, D> {
    type Output = Totals;

    #[inline(always)]
    fn run<V: Lanes>(self) -> Totals {
        let Self { gas, grid, cells, scratch } = self;
        let (block, reach) = (cells.shape().owned, DERIVATIVE.len() as i64);
        let (volume, per_width) = (grid.cell_volume(), [0, 1, 2].map(|axis| 1.0 / grid.spacing(axis)));
        let mut sums = [Sum { high: V::zero(), low: V::zero() }; 7];
        let mut least = [V::splat(f64::INFINITY); 2];
        // Primitive states run a few rows ahead of the sums that need them, and so stay in cache.
        let mut ahead = block.grown(D, reach).rows().peekable();
        for [_, j, k] in block.rows() {
            let needed = if D == 3 { (k + reach, j) } else { (k, j + reach) };
            while let Some([_, j, k]) = ahead.next_if(|row| (row[2], row[1]) <= needed) {
                for i in (block.low[0] - MAX_WIDTH as i64..block.high[0] + reach).step_by(V::WIDTH) {
                    let state = gas.primitive(state_at::<V, D>(cells, [i, j, k]));
                    set_state(
                        scratch,
                        [i, j, k],
                        Conserved { rho: state.rho, momentum: state.velocity, energy: state.p },
                    );
                }
            }
            for i in block.range(0).step_by(V::WIDTH) {
                let (cell, inside) = ([i, j, k], V::mask(lane_bits((block.high[0] - i) as usize)));
                let state = state_at::<V, D>(cells, cell);
                let Conserved { rho, momentum: velocity, energy: p } = state_at::<V, D>(scratch, cell);
                let mut terms = [rho, V::zero(), V::zero(), V::zero(), state.energy, V::zero(), V::zero()];
                terms[1..=D].copy_from_slice(&state.momentum);
                terms[5] = dot(state.momentum, velocity) * 0.5;
                terms[6] = vorticity_squared::<V, D>(scratch, cell, per_width) * rho * 0.5;
                for (sum, term) in sums.iter_mut().zip(terms) {
                    *sum = sum.plus(V::select(inside, term * volume, V::zero()));
                }
                least = [V::select(inside, rho, least[0]).min(least[0]), V::select(inside, p, least[1]).min(least[1])];
            }
        }
        let mut integrals = [Sum::default(); 7];
        for (integral, sum) in integrals.iter_mut().zip(sums) {
            for (high, low) in spread(sum.high, 0.0).into_iter().zip(spread(sum.low, 0.0)) {
                *integral = *integral + Sum { high, low };
            }
        }
        let [min_rho, min_p] = [spread(least[0], f64::INFINITY), spread(least[1], f64::INFINITY)]
            .map(|lanes| lanes.into_iter().fold(f64::INFINITY, f64::min));
        Totals { integrals, min_rho, min_p }
    }
}

#[inline(always)]
fn spread<V: Lanes>(vector: V, filler: f64) -> [f64; MAX_WIDTH] {
    let mut lanes = [filler; MAX_WIDTH];
    vector.store(&mut lanes);
    lanes
}

#[inline(always)]
fn vorticity_squared<V: Lanes, const D: usize>(primitives: &Field, cell: Index, per_width: [f64; 3]) -> V {
    let mut sum = V::zero();
    for a in 0..D {
        for b in 0..a {
            let curl = derivative::<V>(primitives, cell, a, b) * per_width[b]
                - derivative::<V>(primitives, cell, b, a) * per_width[a];
            sum = curl.mul_add(curl, sum);
        }
    }
    sum
}

/// Of one velocity along one axis, per cell width.
#[inline(always)]
fn derivative<V: Lanes>(primitives: &Field, cell: Index, velocity: usize, axis: usize) -> V {
    let mut sum = V::zero();
    for (distance, weight) in (1..).zip(DERIVATIVE) {
        let above = V::load(primitives.row(1 + velocity, shifted(cell, axis, distance), V::WIDTH));
        let below = V::load(primitives.row(1 + velocity, shifted(cell, axis, -distance), V::WIDTH));
        sum = (above - below).scale_add(weight, sum);
    }
    sum
}
