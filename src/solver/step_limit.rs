//! The longest time step. The flow asks for
//!
//! ```text
//! 1/Δt = max over cells of [ max over axes (|u| + c) / (cfl h) + 4 κ Σ 1/h² ],  ρκ = max(γμ/Pr, 2μ, 4μ/3 + ζ)
//! ```
//!
//! and sources add the speed that they will give within the step, and their stiffness. An energy source in p or T adds neither.

use super::centroids::Centroids;
use super::metrics::Metrics;
use super::plan;
use super::source::{Forcing, Response, runs};
use crate::case::{Case, Condition, Initial};
use crate::expression::Batch;
use crate::grid::{Field, Index, Obstacles, shifted};
use crate::physics::{Conserved, Gas, SideState, Viscosities, dot};
use crate::simd::{Isa, Kernel, Lanes, MAX_WIDTH, lane_bits};
use crate::sweep::Viscosity;
use crate::sweep::rows::{StateRow, state_at};

const CHUNK: usize = Batch::CAPACITY;
/// In one step, a force may add this share of the sound speed. The kinetic energy's error would
/// otherwise swamp a cold gas's pressure.
const LARGEST_MACH_GAIN: f64 = 0.5;
/// But a gas without any pressure must not stop the run: it may take this many steps to fall through a cell.
const MOST_STEPS_IN_A_FALL: f64 = 2000.0;

/// The step, in units of a source's shortest time scale. 2.8 is stable, but would decay at the wrong rate.
const STIFF_STEP: f64 = 0.5;

/// Times (A₊ - A₋)²/V². A sphere's centre is stable without it only if the bulk viscosity is small.
const HOOP_STIFFNESS: f64 = 0.25;

/// The most that any of some states asks for. Each is a maximum, so it does not depend on the ranks.
#[derive(Clone, Copy, Default)]
pub struct Demand<V = f64> {
    /// The formula above, and each of its two terms.
    pub flow: V,
    pub convective: V,
    pub diffusive: V,
    /// An acceleration over cfl h, and over the sound speed.
    pub acceleration: V,
    pub mach_gain: V,
    /// The rise of c² in unit time, over (cfl h)².
    pub heating: V,
    /// What sources that use the state ask for.
    stiffness: V,
    /// What the transport of species asks for, and what their diffusion adds to the flow's.
    pub carried: V,
    pub mixing: V,
    /// 1 where a viscosity law is negative or not a number.
    pub unsound_viscosity: V,
}

impl<V: Lanes> Demand<V> {
    pub const LEN: usize = 10;

    #[inline(always)]
    pub fn to_array(self) -> [V; Demand::<f64>::LEN] {
        [
            self.flow,
            self.convective,
            self.diffusive,
            self.acceleration,
            self.mach_gain,
            self.heating,
            self.stiffness,
            self.carried,
            self.mixing,
            self.unsound_viscosity,
        ]
    }

    #[inline(always)]
    pub fn from_array(
        [flow, convective, diffusive, acceleration, mach_gain, heating, stiffness, carried, mixing, unsound_viscosity]: [V; Demand::<f64>::LEN],
    ) -> Self {
        Self {
            flow,
            convective,
            diffusive,
            acceleration,
            mach_gain,
            heating,
            stiffness,
            carried,
            mixing,
            unsound_viscosity,
        }
    }
}

impl Demand {
    pub fn max(self, other: Self) -> Self {
        let (own, other) = (self.to_array(), other.to_array());
        Self::from_array(std::array::from_fn(|k| own[k].max(other[k])))
    }

    /// The 1/Δt above which the step is not stable.
    pub fn stable_rate(&self) -> f64 {
        self.flow.max(self.convective.max(self.carried) + self.mixing).max(self.stiffness)
    }

    /// 1/Δt.
    pub fn rate(&self) -> f64 {
        let rate = self
            .stable_rate()
            .max((self.mach_gain / LARGEST_MACH_GAIN).min(MOST_STEPS_IN_A_FALL * self.acceleration.sqrt()));
        let rate = rate + 0.5 * self.acceleration / rate;
        if self.heating > 0.0 { libm::cbrt(rate * rate * rate + self.heating) } else { rate }
    }
}

/// What a cell's widths make of a speed and of a diffusivity: 1/(cfl h), and 4 Σ 1/h².
pub struct Scales<V, const D: usize> {
    per_speed: [V; D],
    per_diffusivity: V,
}

/// Finds what states demand.
pub struct Gauge {
    isa: Isa,
    gas: Gas,
    pub cfl: f64,
    /// 1, or 0 for an axis along which nothing happens.
    activity: [f64; 3],
    /// 1/h of the narrowest cells.
    finest: [f64; 3],
    response: Option<Response>,
    /// Whether the source of energy may be stiff. Its present value then says nothing of the step's heat.
    has_heat_source: bool,
    /// At which formulas that use the state are evaluated.
    pub time: f64,
    viscosity: Option<Viscosity>,
    /// None without any source, and zero if it varies in space.
    pub gravity: Option<[f64; 3]>,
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
        && case.grid.radius.is_none_or(|radius| radius.axis != axis)
        && case.grid.all_cells().len() > 1
        && case.bodies.is_empty()
        && (sides().all(|condition| matches!(condition, Condition::Periodic))
            || !case.source.has_gravity_along(axis)
                && (sides().all(|condition| matches!(condition, Condition::Outflow))
                    || sides().all(is_mirror_or_copy) && stays_still()))
}

fn only_heat_uses_state(case: &Case) -> bool {
    let others = case.source.terms.iter().flat_map(|[others @ .., _]| others);
    plan::heat_source(case).is_some() && !others.into_iter().any(crate::expression::Expression::uses_state)
}

impl Gauge {
    pub fn new(case: &Case, cfl: f64, isa: Isa) -> Self {
        Self {
            isa,
            gas: case.gas,
            cfl,
            activity: [0, 1, 2].map(|axis| f64::from(axis < case.grid.dimension && !is_idle(case, axis))),
            finest: [0, 1, 2].map(|axis| case.grid.narrowest(axis).recip()),
            response: Response::new(case, isa).filter(|_| !only_heat_uses_state(case)),
            has_heat_source: plan::heat_source(case).is_some(),
            time: 0.0,
            viscosity: plan::viscosity(case, isa),
            gravity: plan::has_sources(case).then_some(case.source.gravity),
        }
    }

    #[inline(always)]
    pub fn scales<V: Lanes, const D: usize>(&self, mut per_width: [V; D], area_change: V) -> Scales<V, D> {
        let mut per_speed = per_width;
        for axis in 0..D {
            per_width[axis] = per_width[axis] * self.activity[axis];
            per_speed[axis] = per_width[axis] * self.cfl.recip();
        }
        // The hoop stress makes the cells beside the axis stiffer.
        Scales {
            per_speed,
            per_diffusivity: (area_change * area_change).scale_add(HOOP_STIFFNESS, dot(per_width, per_width) * 4.0),
        }
    }

    #[inline(always)]
    fn convective<V: Lanes, const D: usize>(&self, scales: &Scales<V, D>, state: &SideState<V, D>) -> V {
        let (sound, mut rate) = (state.sound_speed(&self.gas), V::zero());
        for axis in 0..D {
            rate = rate.max((state.velocity[axis].abs() + sound) * scales.per_speed[axis]);
        }
        rate
    }

    /// One of the two must be divided by ρ.
    #[inline(always)]
    fn diffusive<V: Lanes>(&self, per_diffusivity: V, nu: Viscosities<V>) -> V {
        nu.largest(&self.gas) * per_diffusivity
    }

    /// The acceleration, the Mach gain and the heating of a [`Demand`].
    #[inline(always)]
    pub fn forced<V: Lanes, const D: usize>(
        &self,
        scales: &Scales<V, D>,
        state: &SideState<V, D>,
        gravity: [V; D],
        source: Conserved<V, D>,
    ) -> [V; 3] {
        let (change, [mut acceleration, mut per_speed]) = (state.point().variation(&self.gas, source), [V::zero(); 2]);
        for axis in 0..D {
            per_speed = per_speed.max(scales.per_speed[axis]);
            acceleration = acceleration.max(change.velocity[axis].mul_add(state.volume, gravity[axis]).abs());
        }
        let heating = change.theta * state.volume * (per_speed * per_speed * self.gas.gamma);
        [acceleration * per_speed, acceleration * state.slowness * self.gas.gamma.sqrt().recip(), heating]
    }

    /// Without what sources ask, in the narrowest cells.
    pub fn of_state<const D: usize>(&mut self, state: Conserved<f64, D>) -> Demand {
        self.of_cell(&self.scales(std::array::from_fn(|axis| self.finest[axis]), 0.0), state)
    }

    pub fn of_cell<const D: usize>(&mut self, scales: &Scales<f64, D>, state: Conserved<f64, D>) -> Demand {
        let state = SideState::new(&self.gas, state);
        let mu = self.viscosity.as_mut().and_then(|viscosity| viscosity.at(state.theta).ok());
        let convective = self.convective(scales, &state);
        let diffusive = mu.map_or(0.0, |mu| self.diffusive(scales.per_diffusivity, mu.times(state.volume)));
        Demand { flow: convective + diffusive, convective, diffusive, ..Demand::default() }
    }

    /// What the formulas that use the state ask in a run of cells.
    pub fn of_feedback<const D: usize>(
        &mut self,
        run: (Index, usize),
        centroids: &Centroids,
        state: impl Fn(usize) -> Conserved<f64, D>,
    ) -> Demand {
        let (Some(mut response), mut most) = (self.response.take(), Demand::default()) else {
            return Demand::default();
        };
        let scales = self.scales(std::array::from_fn(|axis| self.finest[axis]), 0.0);
        response.visit(run, centroids, self.time, state, |state, source, stiffness| {
            let [acceleration, mach_gain, heating] = self.forced(&scales, state, [0.0; D], source);
            let heating = if self.has_heat_source { 0.0 } else { heating };
            most = most.max(Demand { acceleration, mach_gain, heating, stiffness: stiffness / STIFF_STEP, ..most });
        });
        self.response = Some(response);
        most
    }

    /// Of the row of owned cells that begins at `row`.
    pub fn of_row<const D: usize>(&mut self, cells: &Field, metrics: &Metrics, sources: Forcing, row: Index) -> Demand {
        let demand = self.isa.run(RowDemand::<D> { gauge: self, cells, metrics, sources, row });
        let runs = runs(cells, row).take(if self.response.is_some() { usize::MAX } else { 0 });
        runs.flat_map(|run| with_state(&metrics.obstacles, run))
            .map(|run| {
                self.of_feedback(run, &metrics.centroids, |lane| state_at::<D>(cells, shifted(run.0, 0, lane as i64)))
            })
            .fold(demand, Demand::max)
    }
}

/// The stretches of a run of cells that hold a state of their own.
fn with_state(obstacles: &Obstacles, (first, len): (Index, usize)) -> impl Iterator<Item = (Index, usize)> + use<> {
    let mut lanes = obstacles.with_state(first) & lane_bits(len);
    std::iter::from_fn(move || {
        let start = (lanes != 0).then(|| lanes.trailing_zeros() as usize)?;
        let len = (lanes >> start).trailing_ones() as usize;
        lanes &= !lane_bits(start + len);
        Some((shifted(first, 0, start as i64), len))
    })
}

struct RowDemand<'a, const D: usize> {
    gauge: &'a mut Gauge,
    cells: &'a Field,
    metrics: &'a Metrics,
    sources: Forcing<'a>,
    row: Index,
}

/// Raises `largest` in the `lanes`.
#[inline(always)]
fn raise<V: Lanes>(largest: &mut V, value: V, lanes: u64) {
    *largest = V::select(V::and(V::mask(lanes), largest.less(value)), value, *largest);
}

impl<const D: usize> Kernel for RowDemand<'_, D> {
    type Output = Demand;

    #[inline(always)]
    fn run<V: Lanes>(self) -> Demand {
        let Self { gauge, cells, metrics, sources: Forcing { averages: sources, gravity: varying }, row } = self;
        let (obstacles, metrics) = (&metrics.obstacles, metrics.of_row(row));
        let (len, mut most) = (cells.shape().owned.extent(0), Demand::from_array([V::zero(); Demand::<f64>::LEN]));
        let ([mut convective, mut per_viscosity, mut theta], mut mu) = ([[0.0; CHUNK]; 3], [[0.0; CHUNK]; 2]);
        let (states, terms) =
            (StateRow::read(cells, row, len, 0), StateRow::read(sources.unwrap_or(cells), row, len, 0));
        for chunk in 0..len.div_ceil(CHUNK) {
            let first = chunk * CHUNK;
            let count = CHUNK.min(len - first);
            for vector in 0..count.div_ceil(V::WIDTH) {
                let lane = vector * V::WIDTH;
                let lanes = lane_bits(V::WIDTH.min(count - lane))
                    & obstacles.with_state(shifted(row, 0, (first + lane) as i64));
                if lanes == 0 {
                    continue;
                }
                let state = SideState::<V, D>::new(&gauge.gas, states.load(first + lane));
                let mut per_width = [V::zero(); D];
                for axis in 0..D {
                    per_width[axis] = metrics.per_width(axis, first + lane);
                }
                let scales = gauge.scales(per_width, metrics.area_change(D - 1, first + lane));
                raise(&mut most.convective, gauge.convective(&scales, &state), lanes);
                gauge.convective(&scales, &state).store(&mut convective[lane..]);
                (state.volume * scales.per_diffusivity).store(&mut per_viscosity[lane..]);
                state.theta.store(&mut theta[lane..]);
                if let Some(uniform) = gauge.gravity {
                    let mut gravity = [V::zero(); D];
                    for axis in 0..D {
                        gravity[axis] = match varying {
                            Some(field) => V::load(&field.rows(row)[axis * field.pitch() + first + lane..]),
                            None => V::splat(uniform[axis]),
                        };
                    }
                    let source = if sources.is_some() { terms.load(first + lane) } else { Conserved::zero() };
                    let [acceleration, mach_gain, heating] = gauge.forced(&scales, &state, gravity, source);
                    raise(&mut most.acceleration, acceleration, lanes);
                    raise(&mut most.mach_gain, mach_gain, lanes);
                    raise(&mut most.heating, heating, lanes);
                }
            }
            let Some(viscosity) = &mut gauge.viscosity else { continue };
            // A law need not hold in a body.
            if !viscosity.evaluate(&theta[..count], &mut mu)
                && (0..count).any(|lane| {
                    obstacles.holds_state(shifted(row, 0, (first + lane) as i64)) && viscosity.at(theta[lane]).is_err()
                })
            {
                most.unsound_viscosity = V::splat(1.0);
            }
            for vector in 0..count.div_ceil(V::WIDTH) {
                let lane = vector * V::WIDTH;
                let lanes = lane_bits(V::WIDTH.min(count - lane))
                    & obstacles.with_state(shifted(row, 0, (first + lane) as i64));
                if lanes == 0 {
                    continue;
                }
                let mu = Viscosities { shear: V::load(&mu[0][lane..]), extra_bulk: V::load(&mu[1][lane..]) };
                let diffusive = gauge.diffusive(V::load(&per_viscosity[lane..]), mu);
                raise(&mut most.diffusive, diffusive, lanes);
                raise(&mut most.flow, diffusive + V::load(&convective[lane..]), lanes);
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
