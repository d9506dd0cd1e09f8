//! The update of what the cells carry: flux-corrected transport (Zalesak, 1979), with zero as the only bound.

use super::lines::{BLANK, Line, Lines, LinesMut, OwnLine, add, for_lanes, get, put, take_aligned};
use super::settling::{Before, Leaving, settle};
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

/// Of what a cell could give, so that round-off leaves it positive.
const SAFE: f64 = 1.0 - 1e-12;
const STRIP: [usize; 3] = [MAX_LANES, 1, 1];

/// One block's stage, whose fluxes are final.
#[derive(Clone, Copy)]
pub struct Transport<'a, const D: usize> {
    pub isa: Isa,
    pub mixture: &'a Mixture,
    pub geometry: &'a Geometry,
    /// The gas's.
    pub fluxes: &'a [Kept],
    pub stage: &'a Stage,
    /// The mass fractions, the velocity and the pressure at the step's start.
    pub known: &'a Field,
    /// The time that the stage spans.
    pub span: f64,
}

impl<const D: usize> Transport<'_, D> {
    /// For each species, the share of the corrections that may leave a cell. `carried` is that of the step's start.
    pub fn find_shares(self, crossing: &[Field], carried: &Field, shares: &mut Field) {
        for strip in self.geometry.layout.block.tiles(STRIP) {
            let flows = Flows { transport: self, crossing, strip };
            self.isa.run(Shares { flows, count: self.mixture.gases.count(), carried, shares });
        }
    }

    /// The `shares` have their halo.
    pub fn limit(self, shares: &Field, crossing: &mut [Field]) {
        let (count, obstacles) = (self.mixture.gases.count(), &self.geometry.obstacles);
        for (axis, crossing) in crossing.iter_mut().enumerate() {
            for strip in self.geometry.layout.block.faces(axis).tiles(STRIP) {
                self.isa.run(Limit { count, shares, crossing, obstacles, axis, strip });
            }
        }
    }

    /// Advances what the swept cells carry, from its first buffer into its second, and settles the gas's `result`. In
    /// the last stage, it returns a cell that needs a shorter step.
    pub fn advance(
        self,
        crossing: &[Field],
        carried: &mut [Field],
        result: &mut Field,
        scratch: &mut [OwnLine],
    ) -> Option<Index> {
        let [before, after] = carried else { unreachable!("what is carried has two buffers") };
        let (gases, layout) = (&self.mixture.gases, FluxComponents::new(self.mixture));
        let mut failed = None;
        for strip in self.geometry.layout.block.tiles(STRIP) {
            let (flows, is_last) = (Flows { transport: self, crossing, strip }, self.stage.is_last);
            failed = failed.or(self.isa.run(Advance { flows, gases, layout, before, after, result, scratch, is_last }));
        }
        failed
    }
}

/// The faces around one strip of cells.
#[derive(Clone, Copy)]
struct Flows<'a, const D: usize> {
    transport: Transport<'a, D>,
    crossing: &'a [Field],
    strip: IndexBox,
}

/// For the low and the high faces along each axis: the area over the volume, times the stage's length, and the mass flux times that.
struct Openings<const D: usize> {
    weights: [[OwnLine; 2]; D],
    masses: [[OwnLine; 2]; D],
}

impl<'a, const D: usize> Flows<'a, D> {
    /// One component of a field on the faces normal to `axis`: on the low ones, and on the high ones.
    #[inline(always)]
    fn both(&self, field: &'a Field, axis: usize, component: usize) -> [&'a Line; 2] {
        let lines = Lines::new(field, self.strip.low);
        [lines.of(component), lines.beside(component, field.stride(axis) as isize)]
    }

    #[inline(always)]
    fn openings<V: Lanes>(&self) -> Openings<D> {
        let (metrics, mut openings) = (
            self.transport.geometry.metrics.of_row(self.strip.low),
            Openings { weights: [[BLANK; 2]; D], masses: [[BLANK; 2]; D] },
        );
        for axis in 0..D {
            let masses = self.both(&self.transport.fluxes[axis][self.transport.stage.used], axis, 0);
            for_lanes!(lane in self.strip.len() => {
                let high = metrics.area_over_volume::<V>(axis, lane);
                let weights = [(high - metrics.area_change::<V>(axis, lane)) * self.transport.span, high * self.transport.span];
                for end in 0..2 {
                    put(&mut openings.weights[axis][end].0, lane, weights[end]);
                    put(&mut openings.masses[axis][end].0, lane, weights[end] * get::<V>(masses[end], lane));
                }
            });
        }
        openings
    }

    /// Adds to `sums` what the upwind fluxes take of a species.
    #[inline(always)]
    fn add_upwind<V: Lanes>(&self, openings: &Openings<D>, species: usize, sums: &mut Line) {
        let lines = Lines::new(self.transport.known, self.strip.low);
        for axis in 0..D {
            let ([low, high], stride) = (&openings.masses[axis], self.transport.known.stride(axis) as isize);
            let (below, own, above) =
                (lines.beside(species, -stride), lines.of(species), lines.beside(species, stride));
            for_lanes!(lane in self.strip.len() => {
                let (low, high, own) = (get::<V>(&low.0, lane), get::<V>(&high.0, lane), get::<V>(own, lane));
                let entering = low * V::select(V::zero().less(low), get(below, lane), own);
                add(sums, lane, high * V::select(V::zero().less(high), own, get(above, lane)) - entering);
            });
        }
    }

    /// Adds to `sums` what one component of the crossing takes, or only what it takes `OUTWARD`.
    #[inline(always)]
    fn add_crossing<V: Lanes, const OUTWARD: bool>(&self, openings: &Openings<D>, component: usize, sums: &mut Line) {
        for axis in 0..D {
            let ([low, high], faces) = (&openings.weights[axis], self.both(&self.crossing[axis], axis, component));
            for_lanes!(lane in self.strip.len() => {
                let (mut below, mut above) = (get::<V>(faces[0], lane), get::<V>(faces[1], lane));
                if OUTWARD {
                    (below, above) = (below.min(V::zero()), above.max(V::zero()));
                }
                add(sums, lane, get::<V>(&high.0, lane) * above - get::<V>(&low.0, lane) * below);
            });
        }
    }
}

/// The share of the corrections out of each cell that leaves it positive.
struct Shares<'a, const D: usize> {
    flows: Flows<'a, D>,
    count: usize,
    carried: &'a Field,
    shares: &'a mut Field,
}

impl<const D: usize> Kernel for Shares<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { flows, count, carried, shares } = self;
        let (openings, first, len) = (flows.openings::<V>(), flows.strip.low, flows.strip.len());
        let (carried, mut shares) = (Lines::new(carried, first), LinesMut::new(shares, first));
        for k in 0..count {
            let ([mut taken, mut wanted], amounts, shares) = ([BLANK; 2], carried.of(k), shares.of(k));
            flows.add_upwind::<V>(&openings, k, &mut taken.0);
            flows.add_crossing::<V, true>(&openings, k, &mut wanted.0);
            for_lanes!(lane in len => {
                let (room, wanted) = ((get::<V>(amounts, lane) - get::<V>(&taken.0, lane)).max(V::zero()) * SAFE, get::<V>(&wanted.0, lane));
                let (short, one) = (V::bits(room.less(wanted)) & lane_bits(len - lane), V::splat(1.0));
                put(shares, lane, if short == 0 { one } else { V::select(V::mask(short), room / wanted, one) });
            });
        }
    }
}

/// Scales each correction by its donor's share. Those of the other sign then shrink too, so that they still add up to nothing.
struct Limit<'a> {
    count: usize,
    shares: &'a Field,
    crossing: &'a mut Field,
    obstacles: &'a Obstacles,
    axis: usize,
    strip: IndexBox,
}

impl Kernel for Limit<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { count, shares, crossing, obstacles, axis, strip } = self;
        let (first, len, stride, one) = (strip.low, strip.len(), shares.stride(axis) as isize, V::splat(1.0));
        let (shares, mut crossing, mut limited) = (Lines::new(shares, first), LinesMut::new(crossing, first), 0);
        for k in 0..count {
            let cells = [shares.beside(k, -stride), shares.of(k)];
            for_lanes!(lane in len => { limited |= V::bits(get::<V>(cells[0], lane).min(get(cells[1], lane)).less(one)) << lane });
        }
        limited &= obstacles.swept_faces(first, axis) & lane_bits(len);
        while limited != 0 {
            let ((lane, mask), mut forward, mut backward) = (take_aligned::<V>(&mut limited), V::zero(), V::zero());
            for k in 0..count {
                let correction = get::<V>(crossing.of(k), lane);
                let scaled = correction
                    * V::select(
                        V::zero().less(correction),
                        get(shares.beside(k, -stride), lane),
                        get(shares.of(k), lane),
                    );
                (forward, backward) = (forward + scaled.max(V::zero()), backward - scaled.min(V::zero()));
                scaled.store_where(mask, &mut crossing.of(k)[lane..]);
            }
            let factors = [
                V::select(backward.less(forward), backward / forward, one),
                V::select(forward.less(backward), forward / backward, one),
            ];
            for k in 0..count {
                let scaled = get::<V>(crossing.of(k), lane);
                (scaled * V::select(V::zero().less(scaled), factors[0], factors[1]))
                    .store_where(mask, &mut crossing.of(k)[lane..]);
            }
        }
    }
}

struct Advance<'a, const D: usize> {
    flows: Flows<'a, D>,
    gases: &'a Gases,
    layout: FluxComponents,
    before: &'a Field,
    /// In the last stage, it comes with the swept values.
    after: &'a mut Field,
    result: &'a mut Field,
    scratch: &'a mut [OwnLine],
    is_last: bool,
}

impl<const D: usize> Kernel for Advance<'_, D> {
    type Output = Option<Index>;

    #[inline(always)]
    fn run<V: Lanes>(self) -> Option<Index> {
        let Self { flows, gases, layout, before, after, result, scratch, is_last } = self;
        let (openings, first, len, count) = (flows.openings::<V>(), flows.strip.low, flows.strip.len(), gases.count());
        for k in 0..layout.len {
            scratch[k] = BLANK;
            flows.add_crossing::<V, false>(&openings, k, &mut scratch[k].0);
            if k < count {
                flows.add_upwind::<V>(&openings, k, &mut scratch[k].0);
            }
        }
        let (before, mut after, pressures) = (
            Lines::new(before, first),
            LinesMut::new(after, first),
            Lines::new(flows.transport.known, first).of(count + D),
        );
        let (mut states, swept, mut unsound) = (
            StateRow::<_, D>::write(result, first, len, 0),
            flows.transport.geometry.obstacles.swept(first) & lane_bits(len),
            0,
        );
        let (mut carried, mut leaving): (Carried<V>, Leaving<V>) = ([V::zero(); _], [V::zero(); _]);
        for_lanes!(lane in len => {
            for k in 0..layout.len {
                leaving[k] = get(&scratch[k].0, lane);
            }
            for k in 0..gases.carried_len() {
                carried[k] = get(before.of(k), lane);
            }
            let (mask, updated) = (V::mask(swept >> lane), states.load::<V>(lane));
            let (mut state, swept_excess) = (updated, if is_last { get(after.of(count), lane) } else { carried[count] });
            let (rise, is_sound) = settle((gases, &layout), Before { p: get(pressures, lane), swept_excess }, &leaving, (&mut state, &mut carried), is_last);
            if gases.has_excess() {
                states.store(lane, Conserved::select(mask, state, updated));
            }
            for k in 0..gases.carried_len() {
                let line = after.of(k);
                put(line, lane, V::select(mask, carried[k], get(line, lane)));
            }
            put(after.of(gases.carried_len()), lane, V::select(mask, rise, V::zero()));
            unsound |= (!V::bits(is_sound) & lane_bits(V::WIDTH)) << lane;
        });
        (is_last && unsound & swept != 0).then(|| shifted(first, 0, (unsound & swept).trailing_zeros().into()))
    }
}
