//! The longest time step. The flow asks for
//!
//! ```text
//! 1/Δt = max over cells of [ max over axes (|u| + c) / (cfl h) + 4 κ Σ 1/h² ],  ρκ = max(γμ/Pr, 2μ, 4μ/3 + ζ)
//! ```
//!
//! and sources add the speed that they will give within the step.

use super::signals::Signals;
use super::{boundary, plan, sponge};
use crate::case::{Averager, Case, CaseError, Condition, Initial, State, StepSize};
use crate::expression::Batch;
use crate::grid::{Field, Index};
use crate::physics::{Conserved, Gas, SideState, Viscosities, dot};
use crate::simd::{Isa, Kernel, Lanes, MAX_WIDTH, lane_bits};
use crate::sweep::Viscosity;
use crate::sweep::rows::StateRow;

const CHUNK: usize = Batch::CAPACITY;
/// In one step, a force may add this share of the sound speed. The kinetic energy's error would
/// otherwise swamp a cold gas's pressure.
const LARGEST_MACH_GAIN: f64 = 0.5;
/// But a gas without any pressure must not stop the run: it may take this many steps to fall through a cell.
const MOST_STEPS_IN_A_FALL: f64 = 2000.0;

/// The most that any of some states asks for. Each is a maximum, so it does not depend on the ranks.
#[derive(Clone, Copy, Default)]
pub struct Demand<V = f64> {
    /// The formula above, and each of its two terms.
    pub flow: V,
    pub convective: V,
    pub diffusive: V,
    /// An acceleration over cfl h, and over the sound speed.
    acceleration: V,
    mach_gain: V,
    /// The rise of c² in unit time, over (cfl h)².
    heating: V,
    /// 1 where a viscosity law is negative or not a number.
    pub unsound_viscosity: V,
}

impl<V: Lanes> Demand<V> {
    pub const LEN: usize = 7;

    #[inline(always)]
    pub fn to_array(self) -> [V; Demand::<f64>::LEN] {
        [
            self.flow,
            self.convective,
            self.diffusive,
            self.acceleration,
            self.mach_gain,
            self.heating,
            self.unsound_viscosity,
        ]
    }

    #[inline(always)]
    pub fn from_array(
        [flow, convective, diffusive, acceleration, mach_gain, heating, unsound_viscosity]: [V; Demand::<f64>::LEN],
    ) -> Self {
        Self { flow, convective, diffusive, acceleration, mach_gain, heating, unsound_viscosity }
    }
}

impl Demand {
    pub fn max(self, other: Self) -> Self {
        let (own, other) = (self.to_array(), other.to_array());
        Self::from_array(std::array::from_fn(|k| own[k].max(other[k])))
    }

    /// 1/Δt.
    pub fn rate(&self) -> f64 {
        let rate =
            self.flow.max((self.mach_gain / LARGEST_MACH_GAIN).min(MOST_STEPS_IN_A_FALL * self.acceleration.sqrt()));
        let rate = rate + 0.5 * self.acceleration / rate;
        if self.heating > 0.0 { libm::cbrt(rate * rate * rate + self.heating) } else { rate }
    }
}

/// Finds what states demand.
pub struct Gauge {
    isa: Isa,
    gas: Gas,
    pub cfl: f64,
    /// 1/(cfl h), or zero for an axis along which nothing happens.
    per_speed: [f64; 3],
    per_diffusivity: f64,
    viscosity: Option<Viscosity>,
    /// None without any source.
    gravity: Option<[f64; 3]>,
}

/// Whether an axis has one cell, whose two faces always get the same flux.
fn is_idle(case: &Case, axis: usize) -> bool {
    let sides = || case.boundary[axis].iter().flat_map(|side| side.conditions());
    let is_zero = |formula: &crate::expression::Expression| formula.constant() == Some(0.0);
    // Between slip sides, that holds as long as nothing moves the gas along the axis.
    let stays_still = || {
        matches!(&case.initial, Initial::Regions(regions) if regions.profiles().all(|profile| is_zero(profile.formulas()[1 + axis])))
            && case
                .sponges
                .iter()
                .flat_map(|sponge| sponge.target.profiles())
                .all(|profile| is_zero(profile.formulas()[1 + axis]))
            && case.source.terms.iter().all(|terms| is_zero(&terms[1 + axis]))
            && !case
                .boundary
                .as_flattened()
                .iter()
                .flat_map(|side| side.conditions())
                .any(|condition| condition.drives(axis))
    };
    let is_mirror_or_copy = |condition: &Condition| matches!(condition, Condition::Slip | Condition::Outflow);
    case.grid.cells[axis] == 1
        && case.grid.all_cells().len() > 1
        && (sides().all(|condition| matches!(condition, Condition::Periodic))
            || case.source.gravity[axis] == 0.0
                && (sides().all(|condition| matches!(condition, Condition::Outflow))
                    || sides().all(is_mirror_or_copy) && stays_still()))
}

impl Gauge {
    pub fn new(case: &Case, cfl: f64, isa: Isa) -> Self {
        let per_width =
            [0, 1, 2].map(|axis| if is_idle(case, axis) { 0.0 } else { case.grid.inverse_spacings()[axis] });
        Self {
            isa,
            gas: case.gas,
            cfl,
            per_speed: per_width.map(|inverse| inverse / cfl),
            per_diffusivity: 4.0 * dot(per_width, per_width),
            viscosity: plan::viscosity(case, isa),
            gravity: plan::has_sources(case).then_some(case.source.gravity),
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

    /// `nu` are the viscosities over ρ.
    #[inline(always)]
    fn diffusive<V: Lanes>(&self, nu: Viscosities<V>) -> V {
        let Gas { gamma, prandtl, .. } = self.gas;
        (nu.shear * (gamma / prandtl).max(2.0)).max(nu.shear.scale_add(3.0 - gamma, nu.extra_bulk))
            * self.per_diffusivity
    }

    /// The acceleration, the Mach gain and the heating of a [`Demand`].
    #[inline(always)]
    fn forced<V: Lanes, const D: usize>(
        &self,
        state: &SideState<V, D>,
        gravity: [f64; 3],
        source: Conserved<V, D>,
    ) -> [V; 3] {
        let (change, mut acceleration) = (state.point().variation(&self.gas, source), V::zero());
        for axis in 0..D {
            acceleration = acceleration.max(change.velocity[axis].mul_add(state.volume, V::splat(gravity[axis])).abs());
        }
        let per_speed = self.per_speed[0].max(self.per_speed[1]).max(self.per_speed[2]);
        let heating = change.theta * state.volume * (self.gas.gamma * per_speed * per_speed);
        [acceleration * per_speed, acceleration * state.slowness * self.gas.gamma.sqrt().recip(), heating]
    }

    /// Without what sources ask.
    pub fn of_state<const D: usize>(&mut self, state: Conserved<f64, D>) -> Demand {
        let state = SideState::new(&self.gas, state);
        let mu = self.viscosity.as_mut().and_then(|viscosity| viscosity.at(state.theta).ok());
        let (convective, diffusive) =
            (self.convective(&state), mu.map_or(0.0, |mu| self.diffusive(mu.times(state.volume))));
        Demand { flow: convective + diffusive, convective, diffusive, ..Demand::default() }
    }

    /// Of the row of owned cells that begins at `row`. `sources` are the averages of the source formulas.
    pub fn of_row<const D: usize>(&mut self, cells: &Field, sources: Option<&Field>, row: Index) -> Demand {
        self.isa.run(RowDemand::<D> { gauge: self, cells, sources, row })
    }
}

struct RowDemand<'a, const D: usize> {
    gauge: &'a mut Gauge,
    cells: &'a Field,
    sources: Option<&'a Field>,
    row: Index,
}

/// Raises `largest` in the first `count` lanes.
#[inline(always)]
fn raise<V: Lanes>(largest: &mut V, value: V, count: usize) {
    *largest = V::select(V::and(V::mask(lane_bits(count)), largest.less(value)), value, *largest);
}

impl<const D: usize> Kernel for RowDemand<'_, D> {
    type Output = Demand;

    #[inline(always)]
    fn run<V: Lanes>(self) -> Demand {
        let Self { gauge, cells, sources, row } = self;
        let (len, mut most) = (cells.shape().owned.extent(0), Demand::from_array([V::zero(); Demand::<f64>::LEN]));
        let ([mut convective, mut volume, mut theta], mut mu) = ([[0.0; CHUNK]; 3], [[0.0; CHUNK]; 2]);
        let (states, terms) =
            (StateRow::read(cells, row, len, 0), StateRow::read(sources.unwrap_or(cells), row, len, 0));
        for chunk in 0..len.div_ceil(CHUNK) {
            let first = chunk * CHUNK;
            let count = CHUNK.min(len - first);
            for vector in 0..count.div_ceil(V::WIDTH) {
                let lane = vector * V::WIDTH;
                let state = SideState::<V, D>::new(&gauge.gas, states.load(first + lane));
                raise(&mut most.convective, gauge.convective(&state), count - lane);
                gauge.convective(&state).store(&mut convective[lane..]);
                state.volume.store(&mut volume[lane..]);
                state.theta.store(&mut theta[lane..]);
                if let Some(gravity) = gauge.gravity {
                    let source = if sources.is_some() { terms.load(first + lane) } else { Conserved::zero() };
                    let [acceleration, mach_gain, heating] = gauge.forced(&state, gravity, source);
                    raise(&mut most.acceleration, acceleration, count - lane);
                    raise(&mut most.mach_gain, mach_gain, count - lane);
                    raise(&mut most.heating, heating, count - lane);
                }
            }
            let Some(viscosity) = &mut gauge.viscosity else { continue };
            if !viscosity.evaluate(&theta[..count], &mut mu) {
                most.unsound_viscosity = V::splat(1.0);
            }
            for vector in 0..count.div_ceil(V::WIDTH) {
                let lane = vector * V::WIDTH;
                let mu = Viscosities { shear: V::load(&mu[0][lane..]), extra_bulk: V::load(&mu[1][lane..]) };
                let diffusive = gauge.diffusive(mu.times(V::load(&volume[lane..])));
                raise(&mut most.diffusive, diffusive, count - lane);
                raise(&mut most.flow, diffusive + V::load(&convective[lane..]), count - lane);
            }
        }
        most.flow = most.flow.max(most.convective);
        let (vectors, mut values) = (most.to_array(), [0.0; Demand::<f64>::LEN]);
        for k in 0..values.len() {
            let mut lanes = [0.0; MAX_WIDTH];
            vectors[k].store(&mut lanes);
            values[k] = lanes.into_iter().fold(0.0, |largest, lane| if lane > largest { lane } else { largest });
        }
        Demand::from_array(values)
    }
}

/// The first time step of a case, from cells given one by one, without fields or ranks.
pub struct StepLimit<'a> {
    case: &'a Case,
    gauge: Gauge,
    averager: Averager,
    demand: Demand,
}

impl<'a> StepLimit<'a> {
    pub fn new(case: &'a Case, cfl: f64) -> Self {
        let averager = Averager::new(case.grid, case.gas, case.scheme.order);
        Self { case, gauge: Gauge::new(case, cfl, Isa::at_most(0)), averager, demand: Demand::default() }
    }

    /// It also checks the sponges there.
    pub fn include(&mut self, cell: Index, state: State) -> Result<(), CaseError> {
        let (case, mut demand) = (self.case, self.gauge.of_state(state));
        if let Some(gravity) = self.gauge.gravity {
            let centre = [0, 1, 2].map(|axis| case.grid.coordinate(axis, cell[axis], 0.0));
            let terms = case
                .source
                .terms
                .as_ref()
                .map_or([0.0; 5], |terms| terms.each_ref().map(|term| term.evaluate(centre, 0.0)));
            let source = State::load(&terms.map(|term| if term.is_finite() { term } else { 0.0 }), 1);
            [demand.acceleration, demand.mach_gain, demand.heating] =
                self.gauge.forced(&SideState::new(&case.gas, state), gravity, source);
        }
        self.demand = self.demand.max(demand);
        sponge::check_sponges(case, &mut self.averager, cell)
    }

    /// Includes the prescribed ghost cells at time zero, and so checks the boundaries.
    pub fn include_boundaries(&mut self) -> Result<(), CaseError> {
        boundary::sample_prescribed(self.case, |state| self.demand = self.demand.max(self.gauge.of_state(state)))
    }

    /// What the flow alone allows.
    pub fn stable_dt(&self) -> f64 {
        self.demand.flow.recip()
    }

    pub fn dt(&self) -> f64 {
        let dt = plan::step_length(self.case, &self.demand);
        match self.case.time.step {
            StepSize::Cfl(_) => Signals::new(self.case, plan::halo_width(&self.case.scheme)).limit(0.0, dt),
            StepSize::Fixed(_) => dt,
        }
    }
}
