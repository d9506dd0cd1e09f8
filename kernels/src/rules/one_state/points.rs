//! The points of a face, and the smooth limit of the gas-kinetic flux at them: the Navier-Stokes flux
//! and its time derivative.

use super::jet::Jet;
use super::strip::{FaceValue, Neighbours, StripRows};
use crate::grid::gauss_legendre;
use crate::physics::{
    Conserved, Gas, MAX_STATE_LEN, Point, TimedFlux, Viscosities, divergence, flux_euler, flux_viscous, source_gravity,
    with_pressure,
};
use crate::rules::scratch::TIMED_FLUX_ROWS;
use crate::simd::{Kernel, Lanes, lane_bits};

/// The points that mirrors of the face map onto each other, by their signs along its tangential axes.
/// Summed pair by pair, their fluxes keep every mirror symmetry. A 2-D face has only the last axis.
pub const SIGNS: [[f64; 2]; 4] = [[-1.0, -1.0], [1.0, 1.0], [-1.0, 1.0], [1.0, -1.0]];

/// Mirror images of one point. A point on a mirror is its own image, and counts twice.
#[derive(Clone, Copy)]
pub struct Orbit {
    /// Which of the rule's [`PointRule::offsets`] it has along each axis.
    pub ranks: [usize; 2],
    /// Of each of its points.
    pub weight: f64,
}

pub struct PointRule {
    /// Those of the Gauss points that are not below the centre.
    pub offsets: Vec<f64>,
    pub orbits: Vec<Orbit>,
    /// Points in an orbit.
    pub images: usize,
}

impl PointRule {
    pub fn new(dimension: usize, gauss_points: usize) -> Self {
        if dimension == 1 || gauss_points == 1 {
            return Self { offsets: vec![0.0], orbits: vec![Orbit { ranks: [0; 2], weight: 1.0 }], images: 1 };
        }
        let half = gauss_legendre(gauss_points).split_off(gauss_points / 2);
        let weight = |rank: usize| half[rank].weight * if half[rank].offset == 0.0 { 0.5 } else { 1.0 };
        let orbit = |[first, last]: [usize; 2]| Orbit {
            ranks: [first, last],
            weight: weight(last) * if dimension == 3 { weight(first) } else { 1.0 },
        };
        let firsts = 0..if dimension == 3 { half.len() } else { 1 };
        Self {
            orbits: firsts.flat_map(|first| (0..half.len()).map(move |last| orbit([first, last]))).collect(),
            offsets: half.iter().map(|point| point.offset).collect(),
            images: 1 << (dimension - 1),
        }
    }

    pub fn count(&self) -> usize {
        self.orbits.len() * self.images
    }

    /// Where a point lies along the tangential axes, in their order.
    pub fn position(&self, dimension: usize, point: usize) -> [f64; 2] {
        let (orbit, signs) = (self.orbits[point / self.images], SIGNS[point % self.images]);
        let [first, last] = [0, 1].map(|axis| signs[axis] * self.offsets[orbit.ranks[axis]]);
        if dimension == 3 { [first, last] } else { [last, 0.0] }
    }

    /// The mean over the face of a vector that is known at each point.
    #[inline(always)]
    fn mean<V: Lanes, const D: usize>(&self, at: &impl AtPoint<D>, lane: usize) -> Conserved<V, D> {
        let mut mean = Conserved::zero();
        for orbit in 0..self.orbits.len() {
            let mut pairs = [Conserved::zero(); 2];
            for image in 0..self.images {
                pairs[image / 2 % 2] = pairs[image / 2 % 2] + at.value(orbit * self.images + image, lane);
            }
            mean = (pairs[0] + pairs[1]).mul_add(V::splat(self.orbits[orbit].weight), mean);
        }
        mean
    }
}

trait AtPoint<const D: usize> {
    fn value<V: Lanes>(&self, point: usize, lane: usize) -> Conserved<V, D>;
}

/// What is kept of one point of each face, for the terms that need a formula evaluated there.
#[derive(Clone, Default)]
pub struct PointRecord {
    pub theta: StripRows<1>,
    pub viscosities: StripRows<2>,
    /// The flux for each unit of shear viscosity.
    stress: StripRows<MAX_STATE_LEN>,
    /// The pressure for each unit of bulk viscosity, and the normal velocity.
    compression: StripRows<2>,
    state: StripRows<MAX_STATE_LEN>,
    /// The source terms other than gravity.
    pub source: StripRows<MAX_STATE_LEN>,
}

impl PointRecord {
    /// The `rough` faces have their one state at every point.
    #[inline(always)]
    pub fn state_or_rough<V: Lanes, const D: usize>(
        &self,
        faces: &Neighbours<D>,
        rough: u64,
        lane: usize,
    ) -> Conserved<V, D> {
        let state = self.state.reader(lane).state();
        if rough >> lane & lane_bits(V::WIDTH) == 0 {
            return state;
        }
        Conserved::select(V::mask(rough >> lane), faces.local().at(FaceValue::State, [0; 2], lane), state)
    }
}

pub type FluxRows = StripRows<TIMED_FLUX_ROWS>;

#[derive(Clone, Copy)]
pub enum Stress {
    None,
    Constant(Viscosities<f64>),
    /// [`StressByLaw`] adds it, once the law has been evaluated.
    ByLaw,
}

/// Gives the points of a vector of faces their fluxes.
pub struct PointFluxes<'a> {
    pub gas: Gas,
    pub stress: Stress,
    pub records_states: bool,
    pub records: &'a mut [PointRecord],
}

impl PointFluxes<'_> {
    /// F, and -∂ₜF in place of its change. Clears the lanes of `is_positive` in which the state is not.
    #[inline(always)]
    pub fn at<V: Lanes, const D: usize>(
        &mut self,
        (number, lane): (usize, usize),
        &Jet { state, ref slopes }: &Jet<V, D>,
        is_positive: &mut V::Mask,
    ) -> TimedFlux<V, D> {
        let (gas, volume) = (&self.gas, state.rho.recip());
        *is_positive = V::and(*is_positive, gas.is_positive(state));
        let point = Point::new(gas, state, volume);
        let gradient = point.gradient(gas, slopes);
        let mut now = flux_euler(state, point.velocity[0], state.rho * point.theta);
        match self.stress {
            Stress::None => {}
            Stress::Constant(mu) => now = Viscosities::splat(mu).times(volume).add_flux(gas, &point, &gradient, now),
            Stress::ByLaw => {
                let record = &mut self.records[number];
                record.theta.writer(lane).put([point.theta]);
                record.stress.writer(lane).state(flux_viscous(gas, gas.prandtl, &point, &gradient) * -volume);
                record.compression.writer(lane).put([divergence(&gradient) * -volume, point.velocity[0]]);
            }
        }
        if self.records_states {
            self.records[number].state.writer(lane).state(state);
        }
        TimedFlux { now, change: point.flux_variation(gas, &point.decay(gas, &gradient)) }
    }
}

/// Adds the viscous flux of the recorded points.
pub struct StressByLaw<'a, const D: usize> {
    pub rule: &'a PointRule,
    pub records: &'a [PointRecord],
    pub fluxes: &'a mut FluxRows,
    pub len: usize,
}

impl<const D: usize> AtPoint<D> for StressByLaw<'_, D> {
    #[inline(always)]
    fn value<V: Lanes>(&self, point: usize, lane: usize) -> Conserved<V, D> {
        let PointRecord { viscosities, stress, compression, .. } = &self.records[point];
        let (mu, [pressure, velocity]) =
            (viscosities.reader(lane).viscosities::<V>(), compression.reader(lane).several::<V, 2>());
        with_pressure(stress.reader(lane).state() * mu.shear, pressure * mu.extra_bulk, velocity)
    }
}

impl<const D: usize> Kernel for StressByLaw<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        for vector in 0..self.len.div_ceil(V::WIDTH) {
            let lane = vector * V::WIDTH;
            let now = self.fluxes.reader(lane).state::<V, D>() + self.rule.mean(&self, lane);
            self.fluxes.writer(lane).state(now);
        }
    }
}

/// Sources change the state at a face during the step, and so its flux.
pub struct SourceInTime<'a, const D: usize> {
    pub gas: Gas,
    /// In the faces' frame.
    pub gravity: [f64; 3],
    pub dt: f64,
    pub rule: &'a PointRule,
    pub records: &'a [PointRecord],
    pub faces: Neighbours<'a, D>,
    pub rough: u64,
    pub fluxes: &'a mut FluxRows,
    pub len: usize,
}

impl<const D: usize> AtPoint<D> for SourceInTime<'_, D> {
    #[inline(always)]
    fn value<V: Lanes>(&self, point: usize, lane: usize) -> Conserved<V, D> {
        let (gas, record) = (&self.gas, &self.records[point]);
        let state = record.state_or_rough::<V, D>(&self.faces, self.rough, lane);
        let point = Point::new(gas, state, state.rho.recip());
        let source = source_gravity(state, &self.gravity) + record.source.reader(lane).state();
        point.flux_variation(gas, &point.variation(gas, source))
    }
}

impl<const D: usize> Kernel for SourceInTime<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        for vector in 0..self.len.div_ceil(V::WIDTH) {
            let lane = vector * V::WIDTH;
            let mut flux = self.fluxes.reader(lane).timed_flux::<V, D>();
            flux.change = self.rule.mean(&self, lane).mul_add(V::splat(self.dt), flux.change);
            self.fluxes.writer(lane).timed_flux(flux);
        }
    }
}
