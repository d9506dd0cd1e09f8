//! Integrals and extremes over a rank's block.

use super::metrics::Metrics;
use super::sum::{LaneSum, Sum};
use crate::grid::{Field, Index, IndexBox, shifted};
use crate::physics::{Conserved, Gas, dot};
use crate::simd::{Columns, Isa, Kernel, Lanes, MAX_WIDTH, Table, lane_bits};
use crate::sweep::rows::StateRow;

/// The sixth-order central first derivative, from the differences across 1, 2 and 3 cells.
const DERIVATIVE: [f64; 3] = [45.0 / 60.0, -9.0 / 60.0, 1.0 / 60.0];

#[derive(Clone, Copy, Debug)]
pub struct Totals {
    /// Mass, momentum along x, y and z, energy, kinetic energy, and enstrophy ∫ ½ ρ |ω|².
    pub integrals: [Sum; 7],
    pub min_rho: f64,
    pub min_p: f64,
}

impl Default for Totals {
    fn default() -> Self {
        Self { integrals: [Sum::default(); 7], min_rho: f64::INFINITY, min_p: f64::INFINITY }
    }
}

impl Totals {
    /// Adds the cells of `region`, around which `cells` must be known to the derivative's reach.
    /// `scratch` has their shape, and is overwritten.
    pub fn include<const D: usize>(
        &mut self,
        isa: Isa,
        (gas, metrics): (Gas, &Metrics),
        cells: &Field,
        scratch: &mut Field,
        region: IndexBox,
    ) {
        let (reach, len) = (DERIVATIVE.len() as i64, region.extent(0));
        let mut lanes = LaneTotals::new();
        // Primitive states run a few rows ahead of the sums that need them, and so stay in cache.
        let mut ahead = region.grown(D, reach).rows().peekable();
        for row in region.rows() {
            let needed = if D == 3 { (row[2] + reach, row[1]) } else { (row[2], row[1] + reach) };
            while let Some([_, j, k]) = ahead.next_if(|row| (row[2], row[1]) <= needed) {
                let (row, len) = ([region.low[0] - MAX_WIDTH as i64, j, k], MAX_WIDTH + len + reach as usize);
                isa.run(Primitives::<D> { gas, cells, scratch, row, len });
            }
            isa.run(Integrate::<D> { metrics, cells, primitives: scratch, row, len, totals: &mut lanes });
        }
        self.add(&lanes);
    }

    /// Adds control volumes, each with its size, its state, its pressure and the slopes of its velocity along each axis.
    pub fn include_volumes<const D: usize>(
        &mut self,
        volumes: impl Iterator<Item = (f64, Conserved<f64, D>, f64, [[f64; D]; D])>,
    ) {
        let mut lanes = LaneTotals::new();
        for (size, state, p, slopes) in volumes {
            let own =
                Conserved { rho: state.rho, momentum: state.momentum.map(|momentum| momentum / state.rho), energy: p };
            let mut curls = [0.0; 3];
            (0..D).for_each(|a| (0..a).for_each(|b| curls[a + b - 1] = slopes[b][a] - slopes[a][b]));
            lanes.add(state, own, curls, size, 1);
        }
        self.add(&lanes);
    }

    fn add(&mut self, lanes: &LaneTotals) {
        self.integrals = std::array::from_fn(|k| self.integrals[k] + lanes.sums[k].sum());
        self.min_rho = lanes.least[0].into_iter().fold(self.min_rho, f64::min);
        self.min_p = lanes.least[1].into_iter().fold(self.min_p, f64::min);
    }
}

/// Totals so far, for each lane.
struct LaneTotals {
    sums: [LaneSum; 7],
    least: [[f64; MAX_WIDTH]; 2],
}

impl LaneTotals {
    fn new() -> Self {
        Self { sums: [LaneSum::default(); 7], least: [[f64::INFINITY; MAX_WIDTH]; 2] }
    }

    /// Of the `lanes`. `own` has ρ, u and p, and `curls` the vorticity in each plane.
    #[inline(always)]
    fn add<V: Lanes, const D: usize>(
        &mut self,
        state: Conserved<V, D>,
        own: Conserved<V, D>,
        curls: [V; 3],
        volume: V,
        lanes: u64,
    ) {
        let (Conserved { rho, momentum: velocity, energy: p }, inside) = (own, V::mask(lanes));
        let mut terms =
            [rho, V::zero(), V::zero(), V::zero(), state.energy, dot(state.momentum, velocity) * 0.5, V::zero()];
        terms[1..1 + D].copy_from_slice(&state.momentum);
        for plane in 0..D * (D - 1) / 2 {
            terms[6] = (curls[plane] * rho * 0.5).mul_add(curls[plane], terms[6]);
        }
        for k in 0..7 {
            self.sums[k].add(V::select(inside, terms[k] * volume, V::zero()));
        }
        for k in 0..2 {
            let least = V::load(&self.least[k]);
            V::select(inside, [rho, p][k], least).min(least).store(&mut self.least[k]);
        }
    }
}

/// Stores ρ, u and p in place of ρ, ρu and ρE.
struct Primitives<'a, const D: usize> {
    gas: Gas,
    cells: &'a Field,
    scratch: &'a mut Field,
    row: Index,
    len: usize,
}

impl<const D: usize> Kernel for Primitives<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { gas, cells, scratch, row, len } = self;
        let (from, mut to) = (StateRow::<_, D>::read(cells, row, len, 0), StateRow::write(scratch, row, len, 0));
        for vector in 0..len.div_ceil(V::WIDTH) {
            let state = gas.primitive(from.load::<V>(vector * V::WIDTH));
            to.store(vector * V::WIDTH, Conserved { rho: state.rho, momentum: state.velocity, energy: state.p });
        }
    }
}

struct Integrate<'a, const D: usize> {
    metrics: &'a Metrics,
    cells: &'a Field,
    primitives: &'a Field,
    row: Index,
    len: usize,
    totals: &'a mut LaneTotals,
}

impl<const D: usize> Kernel for Integrate<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { metrics, cells, primitives, row, len, totals } = self;
        let (obstacles, metrics) = (&metrics.obstacles, metrics.of_row(row));
        let (states, own) =
            (StateRow::<_, D>::read(cells, row, len, 0), StateRow::<_, D>::read(primitives, row, len, 0));
        let around = [
            neighbours::<D>(primitives, row, len, 0),
            neighbours::<D>(primitives, row, len, 1 % D),
            neighbours::<D>(primitives, row, len, 2 % D),
        ];
        for vector in 0..len.div_ceil(V::WIDTH) {
            let lane = vector * V::WIDTH;
            let lanes =
                lane_bits(V::WIDTH.min(len - lane)) & obstacles.beyond(DERIVATIVE.len(), shifted(row, 0, lane as i64));
            if lanes == 0 {
                continue;
            }
            let mut curls = [V::zero(); 3];
            for a in 0..D {
                for b in 0..a {
                    curls[a + b - 1] = derivative::<V>(&around[b], a, lane) * metrics.per_width::<V>(b, lane)
                        - derivative::<V>(&around[a], b, lane) * metrics.per_width::<V>(a, lane);
                }
            }
            totals.add(states.load::<V>(lane), own.load(lane), curls, metrics.volume(D, lane), lanes);
        }
    }
}

/// The velocities, as rows, of the cells up to three away along `axis`, as columns.
#[inline(always)]
fn neighbours<const D: usize>(primitives: &Field, row: Index, len: usize, axis: usize) -> Table<&[f64]> {
    let mut columns = Columns::new();
    for column in 0..7 {
        columns.set(column, column * primitives.stride(axis));
    }
    let velocities = &primitives.rows(shifted(row, axis, -3))[primitives.pitch()..];
    Table::new(velocities, columns, D, primitives.pitch(), len.next_multiple_of(MAX_WIDTH))
}

/// Of one velocity, per cell width.
#[inline(always)]
fn derivative<V: Lanes>(neighbours: &Table<&[f64]>, velocity: usize, lane: usize) -> V {
    let mut sum = V::zero();
    for k in 0..3 {
        let difference = neighbours.load::<V>(4 + k, velocity, lane) - neighbours.load::<V>(2 - k, velocity, lane);
        sum = difference.scale_add(DERIVATIVE[k], sum);
    }
    sum
}
