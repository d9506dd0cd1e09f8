//! The update of what the cells carry: flux-corrected transport (Zalesak, 1979), with zero as the only bound.

use super::medium::{carried_at, set_carried};
use super::settling::{Before, settle};
use super::{Around, Crossing, Leaving, Row, RowMut, Species};
use crate::grid::{Field, Index, Obstacles, shifted};
use crate::physics::{Carried, Conserved, Gases, MAX_SPECIES};
use crate::simd::{Kernel, Lanes, lane_bits};
use crate::solver::metrics::RowMetrics;
use crate::sweep::rows::{set_state, state_at};

/// Of what a cell could give, so that round-off leaves it positive.
const SAFE: f64 = 1.0 - 1e-12;

impl<const D: usize> Species<'_, D> {
    /// Returns a cell that is not sound.
    pub(super) fn transport(
        &mut self,
        around: Around<D>,
        (start, result): (&Field, &mut Field),
        span: f64,
        is_last: bool,
    ) -> Option<Index> {
        let (gases, layout, mut failed) = (&self.mixture.gases, Crossing::new(self.mixture), None);
        if is_last {
            for row in self.block.rows() {
                let flows = Flows { around, known: &self.known[0], crossing: &self.crossing, row, span };
                self.isa.run(Shares {
                    flows,
                    count: gases.count(),
                    carried: &self.carried[0],
                    shares: &mut self.shares,
                });
            }
            self.shares_halo.begin(&self.shares, &[]);
            self.shares_halo.finish(&mut self.shares, &mut []);
            (0..D).filter(|&axis| self.wraps[axis]).for_each(|axis| self.shares.wrap(axis));
            for (axis, crossing) in self.crossing.iter_mut().enumerate() {
                for row in self.block.faces(axis).rows() {
                    self.isa.run(Limit {
                        count: gases.count(),
                        shares: &self.shares,
                        crossing,
                        obstacles: &around.metrics.obstacles,
                        axis,
                        row,
                    });
                }
            }
        }
        let [before, after] = &mut self.carried;
        for row in self.block.rows() {
            let flows = Flows { around, known: &self.known[0], crossing: &self.crossing, row, span };
            failed = failed.or(self.isa.run(Advance { flows, gases, layout, before, after, result, is_last }));
        }
        for (cell, leaving) in around.near_walls.iter().flat_map(|near| near.species_leaving(span)) {
            let (carried, mut new, mut state) =
                (&carried_at(gases, before, cell), Carried::default(), state_at::<D>(result, cell));
            let swept_excess = carried_at(gases, if is_last { after } else { before }, cell)[gases.count()];
            let before = Before { carried, p: gases.reference.primitive(state_at::<D>(start, cell)).p, swept_excess };
            let (rise, is_sound) = settle((gases, &layout), before, &leaving, (&mut state, &mut new), is_last);
            set_state(result, cell, state);
            set_carried(gases, after, cell, &new);
            after.set(gases.carried_len(), cell, rise);
            failed = failed.or((is_last && !is_sound).then_some(cell));
        }
        if let Some(diffusion) = self.diffusion.as_ref().filter(|_| is_last && gases.has_excess()) {
            diffusion.even_out::<D>(gases, (result, after), span, &around.metrics.obstacles);
        }
        failed
    }
}

/// The faces around one row of cells.
#[derive(Clone, Copy)]
struct Flows<'a, 'case, const D: usize> {
    around: Around<'a, 'case, D>,
    known: &'a Field,
    crossing: &'a [Field],
    row: Index,
    span: f64,
}

/// The same, ready for loads. Each pair is of the low and the high face.
struct FlowRows<'a, const D: usize> {
    mass: [[Row<'a>; 2]; D],
    crossing: [[Row<'a>; 2]; D],
    known: Row<'a>,
    strides: [isize; D],
    metrics: RowMetrics<'a>,
    span: f64,
}

/// For one vector of cells: each face's area over the volume, times the stage's length, and its mass flux times that.
struct Openings<V, const D: usize> {
    weights: [[V; 2]; D],
    masses: [[V; 2]; D],
}

impl<'a, const D: usize> Flows<'a, '_, D> {
    #[inline(always)]
    fn rows(&self) -> FlowRows<'a, D> {
        let known = Row::new(self.known, self.row);
        let mut rows = FlowRows {
            mass: [[known; 2]; D],
            crossing: [[known; 2]; D],
            known,
            strides: [0; D],
            metrics: self.around.metrics.of_row(self.row),
            span: self.span,
        };
        for axis in 0..D {
            for end in 0..2 {
                let face = shifted(self.row, axis, end as i64);
                rows.mass[axis][end] = Row::new(&self.around.fluxes[axis][self.around.slot], face);
                rows.crossing[axis][end] = Row::new(&self.crossing[axis], face);
            }
            rows.strides[axis] = self.known.stride(axis) as isize;
        }
        rows
    }
}

impl<const D: usize> FlowRows<'_, D> {
    #[inline(always)]
    fn openings<V: Lanes>(&self, lane: usize) -> Openings<V, D> {
        let mut openings = Openings { weights: [[V::zero(); 2]; D], masses: [[V::zero(); 2]; D] };
        for axis in 0..D {
            let high = self.metrics.openness::<V>(axis, lane);
            let weights = [(high - self.metrics.flare::<V>(axis, lane)) * self.span, high * self.span];
            openings.weights[axis] = weights;
            openings.masses[axis] = [
                weights[0] * self.mass[axis][0].load::<V>(0, lane),
                weights[1] * self.mass[axis][1].load::<V>(0, lane),
            ];
        }
        openings
    }

    /// What the upwind fluxes take of a species.
    #[inline(always)]
    fn upwind<V: Lanes>(&self, openings: &Openings<V, D>, species: usize, lane: usize) -> V {
        let (own, mut sum) = (self.known.load::<V>(species, lane), V::zero());
        for axis in 0..D {
            let ([low, high], stride) = (openings.masses[axis], self.strides[axis]);
            let entering = low * V::select(V::zero().less(low), self.known.beside(species, lane, -stride), own);
            sum = sum
                + (high * V::select(V::zero().less(high), own, self.known.beside(species, lane, stride)) - entering);
        }
        sum
    }

    /// What one component of the crossing takes.
    #[inline(always)]
    fn net<V: Lanes>(&self, openings: &Openings<V, D>, component: usize, lane: usize) -> V {
        let mut sum = V::zero();
        for axis in 0..D {
            let ([low, high], rows) = (openings.weights[axis], &self.crossing[axis]);
            sum = sum + (high * rows[1].load::<V>(component, lane) - low * rows[0].load::<V>(component, lane));
        }
        sum
    }
}

/// The share of the corrections out of each cell that leaves it positive.
struct Shares<'a, 'case, const D: usize> {
    flows: Flows<'a, 'case, D>,
    count: usize,
    carried: &'a Field,
    shares: &'a mut Field,
}

impl<const D: usize> Kernel for Shares<'_, '_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { flows, count, carried, shares } = self;
        let (rows, len) = (flows.rows(), carried.shape().owned.extent(0));
        let (carried, mut shares) = (Row::new(carried, flows.row), RowMut::new(shares, flows.row));
        for vector in 0..len.div_ceil(V::WIDTH) {
            let lane = vector * V::WIDTH;
            let (openings, own) = (rows.openings::<V>(lane), V::mask(lane_bits(len - lane)));
            for k in 0..count {
                let (room, mut wanted) =
                    ((carried.load::<V>(k, lane) - rows.upwind(&openings, k, lane)).max(V::zero()) * SAFE, V::zero());
                for axis in 0..D {
                    let ([low, high], faces) = (openings.weights[axis], &rows.crossing[axis]);
                    wanted = wanted
                        + (high * faces[1].load::<V>(k, lane).max(V::zero())
                            - low * faces[0].load::<V>(k, lane).min(V::zero()));
                }
                let is_short = V::and(own, room.less(wanted));
                shares.store(
                    k,
                    lane,
                    if V::bits(is_short) == 0 {
                        V::splat(1.0)
                    } else {
                        V::select(is_short, room / wanted, V::splat(1.0))
                    },
                );
            }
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
    row: Index,
}

impl Kernel for Limit<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { count, shares, crossing, obstacles, axis, row } = self;
        let (len, stride) = (crossing.shape().owned.extent(0), shares.stride(axis) as isize);
        let (shares, mut crossing, mut scaled) =
            (Row::new(shares, row), RowMut::new(crossing, row), [V::zero(); MAX_SPECIES]);
        for vector in 0..len.div_ceil(V::WIDTH) {
            let (lane, one) = (vector * V::WIDTH, V::splat(1.0));
            let (mut least, mut forward, mut backward) = (one, V::zero(), V::zero());
            for k in 0..count {
                let correction = crossing.load::<V>(k, lane);
                let share =
                    V::select(V::zero().less(correction), shares.beside(k, lane, -stride), shares.load(k, lane));
                (scaled[k], least) = (correction * share, least.min(share));
                (forward, backward) = (forward + scaled[k].max(V::zero()), backward - scaled[k].min(V::zero()));
            }
            let limited = V::bits(least.less(one)) & obstacles.swept_faces(shifted(row, 0, lane as i64), axis);
            if limited != 0 {
                let factors = [
                    V::select(backward.less(forward), backward / forward, one),
                    V::select(forward.less(backward), forward / backward, one),
                ];
                for k in 0..count {
                    let balanced = scaled[k] * V::select(V::zero().less(scaled[k]), factors[0], factors[1]);
                    crossing.store(k, lane, V::select(V::mask(limited), balanced, crossing.load(k, lane)));
                }
            }
        }
    }
}

struct Advance<'a, 'case, const D: usize> {
    flows: Flows<'a, 'case, D>,
    gases: &'a Gases,
    layout: Crossing,
    before: &'a Field,
    /// In the last stage, it comes with the swept values.
    after: &'a mut Field,
    result: &'a mut Field,
    is_last: bool,
}

impl<const D: usize> Kernel for Advance<'_, '_, D> {
    type Output = Option<Index>;

    #[inline(always)]
    fn run<V: Lanes>(self) -> Option<Index> {
        let Self { flows, gases, layout, before, after, result, is_last } = self;
        let (rows, row, len, pitch) = (flows.rows(), flows.row, before.shape().owned.extent(0), result.pitch());
        let (before, mut after, states) = (Row::new(before, row), RowMut::new(after, row), result.rows_mut(row));
        let (count, mut failed) = (gases.count(), None);
        let (mut old, mut new, mut leaving): (Carried<V>, Carried<V>, Leaving<V>) =
            ([V::zero(); _], [V::zero(); _], [V::zero(); _]);
        for vector in 0..len.div_ceil(V::WIDTH) {
            let (lane, first) = (vector * V::WIDTH, shifted(row, 0, (vector * V::WIDTH) as i64));
            let swept = lane_bits(V::WIDTH.min(len - lane)) & flows.around.metrics.obstacles.swept(first);
            if swept == 0 {
                continue;
            }
            let (openings, mask) = (rows.openings::<V>(lane), V::mask(swept));
            for k in 0..layout.len {
                leaving[k] = rows.net(&openings, k, lane);
            }
            for k in 0..count {
                leaving[k] = leaving[k] + rows.upwind(&openings, k, lane);
            }
            for k in 0..gases.carried_len() {
                old[k] = before.load(k, lane);
            }
            let swept_excess = if is_last { after.load(count, lane) } else { old[count] };
            let (before, updated) = (
                Before { carried: &old, p: rows.known.load(count + D, lane), swept_excess },
                Conserved::<V, D>::load(&states[lane..], pitch),
            );
            let mut state = updated;
            let (rise, is_sound) = settle((gases, &layout), before, &leaving, (&mut state, &mut new), is_last);
            V::select(mask, state.energy, updated.energy).store(&mut states[(D + 1) * pitch + lane..]);
            for k in 0..gases.carried_len() {
                after.store(k, lane, V::select(mask, new[k], after.load(k, lane)));
            }
            after.store(gases.carried_len(), lane, V::select(mask, rise, V::zero()));
            let unsound = swept & !V::bits(is_sound);
            if is_last && unsound != 0 {
                failed = failed.or(Some(shifted(first, 0, unsound.trailing_zeros().into())));
            }
        }
        failed
    }
}
