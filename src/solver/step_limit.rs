//! The longest stable time step:
//!
//! ```text
//! 1/Δt = max over cells of [ max over axes (|u| + c) / (cfl h) + 4 κ Σ 1/h² ],  κ = max(γ/Pr, 2) μ/ρ
//! ```

use super::{boundary, plan};
use crate::case::{Case, CaseError};
use crate::expression::Batch;
use crate::grid::{Field, Index};
use crate::physics::{Conserved, Gas, SideState};
use crate::simd::{Isa, Kernel, Lanes, MAX_WIDTH, lane_bits};
use crate::sweep::Viscosity;
use crate::sweep::rows::StateRow;

const CHUNK: usize = Batch::CAPACITY;

/// Finds the 1/Δt that states ask for.
pub struct Rate {
    isa: Isa,
    gas: Gas,
    /// 1/(cfl h), or zero for an axis that the grid lacks.
    per_speed: [f64; 3],
    per_diffusivity: f64,
    viscosity: Option<Viscosity>,
}

impl Rate {
    pub fn new(case: &Case, cfl: f64, isa: Isa) -> Self {
        let per_width = case.grid.inverse_spacings();
        let curvature: f64 = per_width.iter().map(|inverse| inverse * inverse).sum();
        Self {
            isa,
            gas: case.gas,
            per_speed: per_width.map(|inverse| inverse / cfl),
            per_diffusivity: 4.0 * (case.gas.gamma / case.gas.prandtl).max(2.0) * curvature,
            viscosity: plan::viscosity(case, isa),
        }
    }

    #[inline(always)]
    fn convective<V: Lanes, const D: usize>(&self, state: &SideState<V, D>) -> V {
        let (sound, mut rate) = (state.sound_speed(&self.gas), V::zero());
        for axis in 0..D {
            rate = rate.max((state.velocity[axis].abs() + sound) * self.per_speed[axis]);
        }
        rate
    }

    pub fn of_state<const D: usize>(&mut self, state: Conserved<f64, D>) -> f64 {
        let (state, mut mu) = (SideState::new(&self.gas, state), [0.0]);
        if let Some(viscosity) = &mut self.viscosity {
            viscosity.evaluate(&[state.theta], &mut mu);
        }
        self.convective(&state) + mu[0] * state.volume * self.per_diffusivity
    }

    /// The largest rate in the row of owned cells that begins at `row`.
    pub fn of_row<const D: usize>(&mut self, cells: &Field, row: Index) -> f64 {
        self.isa.run(RowRate::<D> { rate: self, cells, row })
    }
}

struct RowRate<'a, const D: usize> {
    rate: &'a mut Rate,
    cells: &'a Field,
    row: Index,
}

impl<const D: usize> Kernel for RowRate<'_, D> {
    type Output = f64;

    #[inline(always)]
    fn run<V: Lanes>(self) -> f64 {
        let Self { rate, cells, row } = self;
        let (len, mut largest) = (cells.shape().owned.extent(0), V::zero());
        let [mut convective, mut volume, mut theta, mut mu] = [[0.0; CHUNK]; 4];
        let states = StateRow::read(cells, row, len, 0);
        for chunk in 0..len.div_ceil(CHUNK) {
            let first = chunk * CHUNK;
            let count = CHUNK.min(len - first);
            for vector in 0..count.div_ceil(V::WIDTH) {
                let lane = vector * V::WIDTH;
                let state = SideState::<V, D>::new(&rate.gas, states.load(first + lane));
                rate.convective(&state).store(&mut convective[lane..]);
                state.volume.store(&mut volume[lane..]);
                state.theta.store(&mut theta[lane..]);
            }
            if let Some(viscosity) = &mut rate.viscosity {
                viscosity.evaluate(&theta[..count], &mut mu[..count]);
            }
            for vector in 0..count.div_ceil(V::WIDTH) {
                let lane = vector * V::WIDTH;
                let diffusivity = V::load(&mu[lane..]) * V::load(&volume[lane..]);
                let total = diffusivity.scale_add(rate.per_diffusivity, V::load(&convective[lane..]));
                largest = V::select(V::mask(lane_bits(count - lane)), total, V::zero()).max(largest);
            }
        }
        let mut lanes = [0.0; MAX_WIDTH];
        largest.store(&mut lanes);
        lanes.into_iter().fold(0.0, f64::max)
    }
}

/// The first time step of a case, from states given one by one, without fields or ranks.
pub struct StepLimit<'a> {
    case: &'a Case,
    rate: Rate,
    largest: f64,
}

impl<'a> StepLimit<'a> {
    pub fn new(case: &'a Case, cfl: f64) -> Self {
        Self { case, rate: Rate::new(case, cfl, Isa::at_most(0)), largest: 0.0 }
    }

    pub fn include(&mut self, state: Conserved<f64, 3>) {
        self.largest = self.largest.max(self.rate.of_state(state));
    }

    /// Includes the prescribed ghost cells at time zero, and so checks the boundaries.
    pub fn include_boundaries(&mut self) -> Result<(), CaseError> {
        boundary::sample_prescribed(self.case, |state| self.include(state))
    }

    pub fn dt(&self) -> f64 {
        1.0 / self.largest
    }
}
