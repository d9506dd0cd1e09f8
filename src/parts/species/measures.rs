//! What the species ask of the step, and their totals.

use crate::block::{CflLimit, Geometry, Totals};
use crate::grid::{Field, Index, shifted};
use crate::parts::mixture::Medium;
use crate::physics::{Conserved, Gases, MAX_SPECIES};
use crate::scheme::stages::MIDPOINT_CFL;
use crate::simd::{Isa, Kernel, Lanes, MAX_WIDTH, lane_bits};
use crate::sum::LaneSum;
use crate::sweep::rows::{StateRow, state_at};

/// The share of a cell's gas that may flow out in a step. The upwind flux is positive up to 1.
const LARGEST_OUTFLOW: f64 = 0.9;

/// Of a block's `cells`, which carry this `medium` at a `time`.
pub fn cfl_limit<const D: usize>(isa: Isa, cells: &Field, medium: Medium, geometry: &Geometry, time: f64) -> CflLimit {
    let (Medium { case, mixture, .. }, block) = (medium, geometry.layout.block);
    let mut limit = CflLimit::default();
    let per_speed = if mixture.reacts() { MIDPOINT_CFL[D - 1].recip() } else { 0.0 };
    for row in block.rows() {
        limit.species_transport =
            limit.species_transport.max(isa.run(Outflow::<D> { cells, geometry, row, per_speed }));
    }
    if !mixture.is_viscous() {
        return limit;
    }
    for cell in block.indices().filter(|&cell| geometry.obstacles.holds_state(cell)) {
        let state = case.gas.primitive(state_at::<D>(cells, cell));
        // The step's own diffusion reports a law that has failed.
        let Ok(local) = medium.local(cell, state.p / state.rho, time) else { continue };
        let axes = (0..D).filter(|&axis| case.grid.cells[axis] > 1 || case.grid.all_cells().len() == 1);
        let stiffness: f64 = axes.map(|axis| 4.0 / case.grid.width(axis, cell[axis]).powi(2)).sum();
        limit.species_diffusion = limit.species_diffusion.max(stiffness * local.diffusivity(mixture) / state.rho);
    }
    limit
}

/// Of the cells that the sweep takes care of.
pub fn add_totals<const D: usize>(isa: Isa, cells: &Field, medium: Medium, geometry: &Geometry, totals: &mut Totals) {
    let (gases, carried) = (&medium.mixture.gases, medium.carried);
    let mut sums = [LaneSum::default(); MAX_SPECIES + 1];
    for row in geometry.layout.block.rows() {
        isa.run(Integrate::<D> { gases, cells, carried, geometry, row, totals: &mut sums });
    }
    totals.include_species(gases.count(), &sums);
}

struct Outflow<'a, const D: usize> {
    cells: &'a Field,
    geometry: &'a Geometry,
    row: Index,
    per_speed: f64,
}

impl<const D: usize> Kernel for Outflow<'_, D> {
    type Output = f64;

    #[inline(always)]
    fn run<V: Lanes>(self) -> f64 {
        let Self { cells, geometry, row, per_speed } = self;
        let (len, widths, states, mut most) = (
            cells.shape().owned.extent(0),
            geometry.metrics.of_row(row),
            StateRow::<_, D>::read(cells, row, cells.shape().owned.extent(0), 0),
            V::zero(),
        );
        for vector in 0..len.div_ceil(V::WIDTH) {
            let (lane, mut sum, mut largest) = (vector * V::WIDTH, V::zero(), V::zero());
            for axis in 0..D {
                let rate = states.load::<V>(lane).momentum[axis].abs() * widths.area_over_volume::<V>(axis, lane);
                (sum, largest) = (sum + rate, largest.max(rate));
            }
            let lanes = lane_bits(len - lane) & geometry.obstacles.with_state(shifted(row, 0, lane as i64));
            let rate = (sum * LARGEST_OUTFLOW.recip()).max(largest * per_speed) / states.load::<V>(lane).rho;
            most = V::select(V::mask(lanes), rate, V::zero()).max(most);
        }
        let mut lanes = [0.0; MAX_WIDTH];
        most.store(&mut lanes);
        lanes.into_iter().fold(0.0, f64::max)
    }
}

struct Integrate<'a, const D: usize> {
    gases: &'a Gases,
    cells: &'a Field,
    carried: &'a Field,
    geometry: &'a Geometry,
    row: Index,
    totals: &'a mut [LaneSum],
}

impl<const D: usize> Kernel for Integrate<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { gases, cells, carried, geometry, row, totals } = self;
        let (len, sizes, carried) =
            (cells.shape().owned.extent(0), geometry.metrics.of_row(row), (carried.rows(row), carried.pitch()));
        for vector in 0..len.div_ceil(V::WIDTH) {
            let lane = vector * V::WIDTH;
            let (volume, swept) = (
                sizes.volume::<V>(D, lane),
                V::mask(lane_bits(len - lane) & geometry.obstacles.swept(shifted(row, 0, lane as i64))),
            );
            for k in 0..gases.carried_len() {
                let mut amount = V::load(&carried.0[k * carried.1 + lane..]) * volume;
                if k == gases.count() {
                    amount = amount
                        * gases.reference.primitive(Conserved::<V, D>::load(&cells.rows(row)[lane..], cells.pitch())).p;
                }
                totals[k].add(V::select(swept, amount, V::zero()));
            }
        }
    }
}
