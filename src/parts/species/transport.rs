//! The update of the carried quantities by flux-corrected transport (Zalesak, 1979), with zero as the only bound.
//!
//! The first-order upwind flux keeps each species positive. The corrections to it are scaled down wherever they would
//! take more out of a cell than the upwind flux has left there.

use super::cell_update::{EarlierValues, FluxValues, update_mixture};
use super::lines::{Lines, LinesMut, ScratchLine, StripLine, ZEROS, add, for_lanes, get, put, take_first_vector};
use super::primitives::pressure_component;
use super::stencils::CellsAcross;
use crate::block::Geometry;
use crate::case::Mixture;
use crate::grid::{Field, Index, IndexBox, Obstacles, shifted};
use crate::parts::mixture::FluxComponents;
use crate::physics::{Carried, Conserved, Gases};
use crate::reconstruction::MAX_LANES;
use crate::scheme::stages::Stage;
use crate::simd::{Isa, Kernel, Lanes, lane_bits};
use crate::sweep::Kept;
use crate::sweep::rows::StateRow;

/// The corrections may take this share of what is left in a cell, so that round-off does not make it negative.
const SAFE_SHARE: f64 = 1.0 - 1e-12;
const STRIP: [usize; 3] = [MAX_LANES, 1, 1];

/// One block's stage, whose fluxes are final.
#[derive(Clone, Copy)]
pub struct Transport<'a, const D: usize> {
    pub isa: Isa,
    pub mixture: &'a Mixture,
    pub geometry: &'a Geometry,
    /// By axis.
    pub gas_fluxes: &'a [Kept],
    pub stage: &'a Stage,
    /// At the step's start.
    pub primitives: &'a Field,
    /// The time that the stage spans.
    pub duration: f64,
}

impl<const D: usize> Transport<'_, D> {
    /// Finds Zalesak's R⁻ for each cell and species: the largest share of the outgoing corrections that leaves it
    /// positive. `carried` is that of the step's start.
    pub fn find_limiters(self, species_fluxes: &[Field], carried: &Field, limiters: &mut Field) {
        for strip in self.geometry.layout.block.tiles(STRIP) {
            let cells = CellStrip { transport: self, species_fluxes, strip };
            self.isa.run(FindLimiters { cells, count: self.mixture.gases.count(), carried, limiters });
        }
    }

    /// The `limiters` must have their halo.
    pub fn limit_corrections(self, limiters: &Field, species_fluxes: &mut [Field]) {
        let count = self.mixture.gases.count();
        let obstacles = &self.geometry.obstacles;
        for (axis, corrections) in species_fluxes.iter_mut().enumerate() {
            for strip in self.geometry.layout.block.faces(axis).tiles(STRIP) {
                self.isa.run(LimitCorrections { count, limiters, corrections, obstacles, axis, strip });
            }
        }
    }

    /// Advances `carried` from its first buffer into its second, and corrects the pressure of the gas's `result`. The
    /// cells near bodies are left to the cut cells. In the last stage, it returns a cell that needs a shorter step.
    pub fn advance(
        self,
        species_fluxes: &[Field],
        carried: &mut [Field],
        result: &mut Field,
        scratch: &mut [ScratchLine],
    ) -> Option<Index> {
        let [before, after] = carried else { unreachable!("what is carried has two buffers") };
        let gases = &self.mixture.gases;
        let components = FluxComponents::new(self.mixture);
        let is_last = self.stage.is_last;
        let mut first_failed = None;
        for strip in self.geometry.layout.block.tiles(STRIP) {
            let cells = CellStrip { transport: self, species_fluxes, strip };
            let failed =
                self.isa.run(AdvanceCells { cells, gases, components, before, after, result, scratch, is_last });
            first_failed = first_failed.or(failed);
        }
        first_failed
    }
}

/// A strip of cells, with the fluxes through their faces.
#[derive(Clone, Copy)]
struct CellStrip<'a, const D: usize> {
    transport: Transport<'a, D>,
    species_fluxes: &'a [Field],
    strip: IndexBox,
}

/// For each axis, on the cells' low faces and on their high ones.
struct FaceFactors<const D: usize> {
    /// The face's area over the cell's volume, times the stage's duration.
    weights: [[ScratchLine; 2]; D],
    /// That times the mass flux.
    masses: [[ScratchLine; 2]; D],
}

impl<'a, const D: usize> CellStrip<'a, D> {
    /// One component of a field on the faces normal to `axis`.
    #[inline(always)]
    fn on_low_and_high_faces(&self, field: &'a Field, axis: usize, component: usize) -> [&'a StripLine; 2] {
        let lines = Lines::new(field, self.strip.low);
        [lines.of(component), lines.beside(component, field.stride(axis) as isize)]
    }

    #[inline(always)]
    fn face_factors<V: Lanes>(&self) -> FaceFactors<D> {
        let Transport { geometry, gas_fluxes, stage, duration, .. } = self.transport;
        let metrics = geometry.metrics.of_row(self.strip.low);
        let mut factors = FaceFactors { weights: [[ZEROS; 2]; D], masses: [[ZEROS; 2]; D] };
        for axis in 0..D {
            let mass_fluxes = self.on_low_and_high_faces(&gas_fluxes[axis][stage.used], axis, 0);
            for_lanes!(lane in self.strip.len() => {
                let high = metrics.area_over_volume::<V>(axis, lane);
                let low = high - metrics.area_change::<V>(axis, lane);
                let weights = [low * duration, high * duration];
                for end in 0..2 {
                    put(&mut factors.weights[axis][end].0, lane, weights[end]);
                    put(&mut factors.masses[axis][end].0, lane, weights[end] * get::<V>(mass_fluxes[end], lane));
                }
            });
        }
        factors
    }

    /// Adds to `sums` a species' net outflow by the first-order upwind fluxes.
    #[inline(always)]
    fn add_upwind_outflow<V: Lanes>(&self, factors: &FaceFactors<D>, species: usize, sums: &mut StripLine) {
        let fractions = Lines::new(self.transport.primitives, self.strip.low);
        for axis in 0..D {
            let [low_masses, high_masses] = &factors.masses[axis];
            let stride = self.transport.primitives.stride(axis) as isize;
            let below = fractions.beside(species, -stride);
            let own = fractions.of(species);
            let above = fractions.beside(species, stride);
            for_lanes!(lane in self.strip.len() => {
                let (low, high) = (get::<V>(&low_masses.0, lane), get::<V>(&high_masses.0, lane));
                let own = get::<V>(own, lane);
                let entering = low * V::select(V::zero().less(low), get(below, lane), own);
                let leaving = high * V::select(V::zero().less(high), own, get(above, lane));
                add(sums, lane, leaving - entering);
            });
        }
    }

    /// Adds to `sums` the net outflow by one component of the species' fluxes. With `OUTGOING_ONLY`, the faces through
    /// which it enters do not count.
    #[inline(always)]
    fn add_outflow<V: Lanes, const OUTGOING_ONLY: bool>(
        &self,
        factors: &FaceFactors<D>,
        component: usize,
        sums: &mut StripLine,
    ) {
        for axis in 0..D {
            let [low_weights, high_weights] = &factors.weights[axis];
            let [low_fluxes, high_fluxes] = self.on_low_and_high_faces(&self.species_fluxes[axis], axis, component);
            for_lanes!(lane in self.strip.len() => {
                let mut low = get::<V>(low_fluxes, lane);
                let mut high = get::<V>(high_fluxes, lane);
                if OUTGOING_ONLY {
                    low = low.min(V::zero());
                    high = high.max(V::zero());
                }
                add(sums, lane, get::<V>(&high_weights.0, lane) * high - get::<V>(&low_weights.0, lane) * low);
            });
        }
    }
}

/// See [`Transport::find_limiters`].
struct FindLimiters<'a, const D: usize> {
    cells: CellStrip<'a, D>,
    count: usize,
    carried: &'a Field,
    limiters: &'a mut Field,
}

impl<const D: usize> Kernel for FindLimiters<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { cells, count, carried, limiters } = self;
        let len = cells.strip.len();
        let factors = cells.face_factors::<V>();
        let carried = Lines::new(carried, cells.strip.low);
        let mut limiters = LinesMut::new(limiters, cells.strip.low);
        let one = V::splat(1.0);
        for k in 0..count {
            let densities = carried.of(k);
            let limiters = limiters.of(k);
            let mut by_upwind = ZEROS;
            let mut by_corrections = ZEROS;
            cells.add_upwind_outflow::<V>(&factors, k, &mut by_upwind.0);
            cells.add_outflow::<V, true>(&factors, k, &mut by_corrections.0);
            for_lanes!(lane in len => {
                let available = (get::<V>(densities, lane) - get::<V>(&by_upwind.0, lane)).max(V::zero()) * SAFE_SHARE;
                let wanted = get::<V>(&by_corrections.0, lane);
                let lacking = V::bits(available.less(wanted)) & lane_bits(len - lane);
                let limiter = if lacking == 0 { one } else { V::select(V::mask(lacking), available / wanted, one) };
                put(limiters, lane, limiter);
            });
        }
    }
}

/// Scales each correction by the limiter of the cell that it leaves. The corrections of a face must still add up to
/// zero, so those that point the way with the larger sum are then scaled down to the smaller sum.
struct LimitCorrections<'a> {
    count: usize,
    limiters: &'a Field,
    corrections: &'a mut Field,
    obstacles: &'a Obstacles,
    axis: usize,
    strip: IndexBox,
}

impl Kernel for LimitCorrections<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { count, limiters, corrections, obstacles, axis, strip } = self;
        let len = strip.len();
        let limiters = CellsAcross::new(limiters, strip.low, axis);
        let mut corrections = LinesMut::new(corrections, strip.low);
        let one = V::splat(1.0);

        let mut limited = 0;
        for k in 0..count {
            let (left, right) = (limiters.left(k), limiters.right(k));
            for_lanes!(lane in len => {
                limited |= V::bits(get::<V>(left, lane).min(get(right, lane)).less(one)) << lane;
            });
        }
        limited &= obstacles.swept_faces(strip.low, axis) & lane_bits(len);

        while limited != 0 {
            let (lane, mask) = take_first_vector::<V>(&mut limited);
            let mut forward = V::zero();
            let mut backward = V::zero();
            for k in 0..count {
                let correction = get::<V>(corrections.of(k), lane);
                let is_forward = V::zero().less(correction);
                let limiter = V::select(is_forward, get(limiters.left(k), lane), get(limiters.right(k), lane));
                let scaled = correction * limiter;
                forward = forward + scaled.max(V::zero());
                backward = backward - scaled.min(V::zero());
                scaled.store_where(mask, &mut corrections.of(k)[lane..]);
            }
            let forward_factor = V::select(backward.less(forward), backward / forward, one);
            let backward_factor = V::select(forward.less(backward), forward / backward, one);
            for k in 0..count {
                let scaled = get::<V>(corrections.of(k), lane);
                let factor = V::select(V::zero().less(scaled), forward_factor, backward_factor);
                (scaled * factor).store_where(mask, &mut corrections.of(k)[lane..]);
            }
        }
    }
}

/// See [`Transport::advance`].
struct AdvanceCells<'a, const D: usize> {
    cells: CellStrip<'a, D>,
    gases: &'a Gases,
    components: FluxComponents,
    /// The carried quantities at the step's start.
    before: &'a Field,
    /// Where their new values go. In the last stage it holds the stage's input until then.
    after: &'a mut Field,
    result: &'a mut Field,
    scratch: &'a mut [ScratchLine],
    is_last: bool,
}

impl<const D: usize> Kernel for AdvanceCells<'_, D> {
    type Output = Option<Index>;

    #[inline(always)]
    fn run<V: Lanes>(self) -> Option<Index> {
        let Self { cells, gases, components, before, after, result, scratch: outflows, is_last } = self;
        let first = cells.strip.low;
        let len = cells.strip.len();
        let count = gases.count();
        let factors = cells.face_factors::<V>();
        for k in 0..components.len {
            outflows[k] = ZEROS;
            cells.add_outflow::<V, false>(&factors, k, &mut outflows[k].0);
            if k < count {
                cells.add_upwind_outflow::<V>(&factors, k, &mut outflows[k].0);
            }
        }

        let before = Lines::new(before, first);
        let mut after = LinesMut::new(after, first);
        let start_pressures = Lines::new(cells.transport.primitives, first).of(pressure_component::<D>(gases));
        let mut states = StateRow::<_, D>::write(result, first, len, 0);
        let away_from_bodies = cells.transport.geometry.obstacles.swept(first) & lane_bits(len);
        let mut not_positive = 0;
        let mut carried: Carried<V> = [V::zero(); _];
        let mut outflow: FluxValues<V> = [V::zero(); _];
        for_lanes!(lane in len => {
            for k in 0..components.len {
                outflow[k] = get(&outflows[k].0, lane);
            }
            for k in 0..gases.carried_len() {
                carried[k] = get(before.of(k), lane);
            }
            let mask = V::mask(away_from_bodies >> lane);
            let reference_state = states.load::<V>(lane);
            let mut state = reference_state;
            let input_excess = if is_last { get(after.of(count), lane) } else { carried[count] };
            let earlier = EarlierValues { p: get(start_pressures, lane), input_excess };
            let (pressure_rise, is_positive) =
                update_mixture(gases, &components, earlier, &outflow, &mut state, &mut carried, is_last);
            if gases.has_excess() {
                states.store(lane, Conserved::select(mask, state, reference_state));
            }
            for k in 0..gases.carried_len() {
                let line = after.of(k);
                put(line, lane, V::select(mask, carried[k], get(line, lane)));
            }
            put(after.of(gases.carried_len()), lane, V::select(mask, pressure_rise, V::zero()));
            not_positive |= (!V::bits(is_positive) & lane_bits(V::WIDTH)) << lane;
        });
        let failed = not_positive & away_from_bodies;
        if is_last && failed != 0 { Some(shifted(first, 0, failed.trailing_zeros().into())) } else { None }
    }
}
