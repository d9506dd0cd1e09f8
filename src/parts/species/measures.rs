//! The limits that the species set on the time step, and their integrals over the domain.

use crate::block::{CflLimit, Geometry, Totals};
use crate::grid::{Field, Index, shifted};
use crate::parts::mixture::Medium;
use crate::physics::{Conserved, Gases, MAX_SPECIES};
use crate::scheme::stages::MIDPOINT_CFL;
use crate::simd::{Isa, Kernel, Lanes, MAX_WIDTH, lane_bits};
use crate::sum::LaneSum;
use crate::sweep::rows::{StateRow, state_at};

/// The share of a cell's gas that may flow out in a step. The upwind flux keeps the species positive up to 1.
const LARGEST_OUTFLOW: f64 = 0.9;

/// The rates 1/Δt that transport and diffusion ask for in a block's `cells`, which carry this `medium` at a `time`.
pub fn cfl_limit<const D: usize>(isa: Isa, cells: &Field, medium: Medium, geometry: &Geometry, time: f64) -> CflLimit {
    let Medium { case, mixture, .. } = medium;
    let block = geometry.layout.block;
    let mut limit = CflLimit::default();
    // The species of a mixture that reacts take the midpoint form, which has a CFL limit of its own.
    let per_midpoint_cfl = if mixture.reacts() { MIDPOINT_CFL[D - 1].recip() } else { 0.0 };
    for row in block.rows() {
        let rate = isa.run(TransportRate::<D> { cells, geometry, row, per_midpoint_cfl });
        limit.species_transport = limit.species_transport.max(rate);
    }
    if !mixture.is_viscous() {
        return limit;
    }
    for cell in block.indices().filter(|&cell| geometry.obstacles.holds_state(cell)) {
        let state = case.gas.primitive(state_at::<D>(cells, cell));
        // A viscosity law that fails here also fails in the next step's diffusion, which reports it.
        let Ok(local) = medium.local(cell, state.p / state.rho, time) else { continue };
        let axes = (0..D).filter(|&axis| case.grid.cells[axis] > 1 || case.grid.all_cells().len() == 1);
        let stiffness: f64 = axes.map(|axis| 4.0 / case.grid.width(axis, cell[axis]).powi(2)).sum();
        limit.species_diffusion = limit.species_diffusion.max(stiffness * local.diffusivity(mixture) / state.rho);
    }
    limit
}

/// Adds the mass of each species and the energy G p. The cells near bodies are left to the cut cells.
pub fn add_totals<const D: usize>(isa: Isa, cells: &Field, medium: Medium, geometry: &Geometry, totals: &mut Totals) {
    let gases = &medium.mixture.gases;
    let mut sums = [LaneSum::default(); MAX_SPECIES + 1];
    for row in geometry.layout.block.rows() {
        isa.run(IntegrateSpecies::<D> { gases, cells, carried: medium.carried, geometry, row, sums: &mut sums });
    }
    totals.include_species(gases.count(), &sums);
}

/// The largest of Σ|u|/h over [`LARGEST_OUTFLOW`] and max |u|/h over the midpoint form's CFL number, in a row of cells.
struct TransportRate<'a, const D: usize> {
    cells: &'a Field,
    geometry: &'a Geometry,
    row: Index,
    /// Zero without the midpoint form.
    per_midpoint_cfl: f64,
}

impl<const D: usize> Kernel for TransportRate<'_, D> {
    type Output = f64;

    #[inline(always)]
    fn run<V: Lanes>(self) -> f64 {
        let Self { cells, geometry, row, per_midpoint_cfl } = self;
        let len = cells.shape().owned.extent(0);
        let metrics = geometry.metrics.of_row(row);
        let states = StateRow::<_, D>::read(cells, row, len, 0);
        let mut largest_rate = V::zero();
        for vector in 0..len.div_ceil(V::WIDTH) {
            let lane = vector * V::WIDTH;
            let state = states.load::<V>(lane);
            let mut sum = V::zero();
            let mut largest = V::zero();
            for axis in 0..D {
                let mass_rate = state.momentum[axis].abs() * metrics.area_over_volume::<V>(axis, lane);
                sum = sum + mass_rate;
                largest = largest.max(mass_rate);
            }
            let lanes = lane_bits(len - lane) & geometry.obstacles.with_state(shifted(row, 0, lane as i64));
            let rate = (sum * LARGEST_OUTFLOW.recip()).max(largest * per_midpoint_cfl) / state.rho;
            largest_rate = V::select(V::mask(lanes), rate, V::zero()).max(largest_rate);
        }
        let mut lanes = [0.0; MAX_WIDTH];
        largest_rate.store(&mut lanes);
        lanes.into_iter().fold(0.0, f64::max)
    }
}

struct IntegrateSpecies<'a, const D: usize> {
    gases: &'a Gases,
    cells: &'a Field,
    carried: &'a Field,
    geometry: &'a Geometry,
    row: Index,
    sums: &'a mut [LaneSum],
}

impl<const D: usize> Kernel for IntegrateSpecies<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { gases, cells, carried, geometry, row, sums } = self;
        let len = cells.shape().owned.extent(0);
        let metrics = geometry.metrics.of_row(row);
        let carried_rows = carried.rows(row);
        let pitch = carried.pitch();
        for vector in 0..len.div_ceil(V::WIDTH) {
            let lane = vector * V::WIDTH;
            let volume = metrics.volume::<V>(D, lane);
            let counts = V::mask(lane_bits(len - lane) & geometry.obstacles.swept(shifted(row, 0, lane as i64)));
            for k in 0..gases.carried_len() {
                let mut amount = V::load(&carried_rows[k * pitch + lane..]) * volume;
                // G follows the species.
                if k == gases.count() {
                    let state = Conserved::<V, D>::load(&cells.rows(row)[lane..], cells.pitch());
                    amount = amount * gases.reference.primitive(state).p;
                }
                sums[k].add(V::select(counts, amount, V::zero()));
            }
        }
    }
}
