//! What crosses each face in a stage.
//!
//! A smooth face takes the mean of its values over the step, as the stage table gives it. A rough one takes two half steps of
//! the MUSCL-Hancock scheme. The mass fractions of that mean go with the sweep's mass flux, so a uniform tracer stays so.

use super::faces::{FaceRows, Faces, REACH, minmod};
use super::input::SpeciesInput;
use super::lines::{BLANK, Lines, LinesMut, OwnLine, add, for_lanes, get, put, take_aligned};
use crate::grid::{Field, Index, shifted};
use crate::parts::mixture::{FluxComponents, Medium};
use crate::physics::Gases;
use crate::reconstruction::{MAX_LANES, MIN_RADIUS, strength};
use crate::scheme::stages::{HalfSteps, species_keep};
use crate::simd::{Kernel, Lanes, lane_bits};
use crate::sweep::rows::frame;
use crate::sweep::{Keep, Write};

/// The weight of the pressure's fifth difference in p u: a quarter of fifth-order upwinding. It outweighs the midpoint rule's growth.
const DAMPING: f64 = 1.0 / 240.0;

/// Where the results for the faces normal to one axis go.
pub struct Results<'a> {
    pub species_fluxes: &'a mut Field,
    /// The gas's, in the slot that the stage uses, and its new strengths. Both are added to.
    pub fluxes: &'a mut Field,
    pub strengths: &'a mut Field,
    /// What the first stage leaves for the second.
    pub kept: &'a mut Field,
}

/// The fluxes follow the reconstruction as closely as they can, so that its rows are still in cache. `known` goes by
/// buffer.
pub fn find_fluxes<const D: usize>(
    input: SpeciesInput,
    known: &[Field; 2],
    faces: &mut Faces,
    scratch: &mut [OwnLine],
    axis: usize,
    results: Results,
) {
    let SpeciesInput { isa, sweep, stage, dt, medium: Medium { mixture, carried, .. }, .. } = input;
    let own = input.block().faces(axis);
    let needed = (1..D).filter(|&along| along != axis).fold(own, |faces, along| faces.grown_along(along, REACH));
    // S2O4 takes no flux at the midpoint, and its ∂ₜF knows only the reference gas.
    let has_rise = (mixture.gases.has_excess() || mixture.reacts_or_heats()) && stage.lacks_midpoint();
    let mut ahead = needed.rows().peekable();
    for row in own.rows() {
        let last = (1..D).filter(|&along| along != axis).fold(row, |last, along| shifted(last, along, REACH));
        while let Some(next) = ahead.next_if(|next| (next[2], next[1]) <= (last[2], last[1])) {
            faces.reconstruct::<D>(input, &known[stage.input], scratch, axis, next);
        }
        for i in own.range(0).step_by(MAX_LANES) {
            let first = [i, row[1], row[2]];
            let smooth = (0..D).fold(u64::MAX, |lanes, along| lanes & sweep.both_allow(along, MIN_RADIUS, first, axis));
            isa.run(Fluxes::<D> {
                gases: &mixture.gases,
                layout: FluxComponents::new(mixture),
                faces,
                known: [&known[0], &known[stage.input]],
                rise: has_rise.then_some(carried),
                kept: results.kept,
                crossing: results.species_fluxes,
                fluxes: results.fluxes,
                strengths: results.strengths,
                scratch,
                strip: (axis, first, MAX_LANES.min((own.high[0] - i) as usize)),
                smooth,
                timing: (species_keep(mixture, stage), stage.halves, dt),
            });
        }
    }
}

struct Fluxes<'a, const D: usize> {
    gases: &'a Gases,
    layout: FluxComponents,
    faces: &'a Faces,
    /// At the start of the step, and of the swept cells.
    known: [&'a Field; 2],
    rise: Option<&'a Field>,
    /// The first stage's part in the mean of a smooth face, its mean on a rough one, and its velocity.
    kept: &'a mut Field,
    crossing: &'a mut Field,
    fluxes: &'a mut Field,
    strengths: &'a mut Field,
    scratch: &'a mut [OwnLine],
    strip: (usize, Index, usize),
    smooth: u64,
    timing: (Keep, HalfSteps, f64),
}

/// The weights of a value and of Δt times its rate.
#[inline(always)]
fn weights(write: Write) -> [f64; 2] {
    match write {
        Write::Nothing => [0.0, 0.0],
        Write::Now => [1.0, 0.0],
        Write::NowPlus(share) | Write::AddNowPlus(share) => [1.0, share],
        Write::Add(share) | Write::Change(share) => [0.0, share],
    }
}

/// How the gas moves on a strip of faces.
struct Motion<'a, const D: usize> {
    at: Lines<'a>,
    rows: FaceRows,
    /// For each axis along the faces: the stride, the CFL number, and the change of the normal velocity over a cell, over 12.
    strides: [isize; 2],
    courants: [OwnLine; 2],
    shears: [OwnLine; 2],
    /// -Δt times the normal velocity, and times the divergence.
    travel: OwnLine,
    squeeze: OwnLine,
    /// The change of the normal velocity over the step, over 12.
    speeding: OwnLine,
}

impl<'a, const D: usize> Fluxes<'a, D> {
    #[inline(always)]
    fn motion<V: Lanes>(&mut self) -> Motion<'a, D> {
        let ((axis, first, len), (keep, _, dt), faces) = (self.strip, self.timing, self.faces);
        let (at, rows) = (Lines::new(&faces.field, first), faces.rows);
        let mut motion = Motion {
            at,
            rows,
            strides: [0; 2],
            courants: [BLANK; 2],
            shears: [BLANK; 2],
            travel: BLANK,
            squeeze: BLANK,
            speeding: BLANK,
        };
        let (cells, own, normal) =
            (Lines::new(self.known[1], first), self.gases.count() + axis, at.of(rows.velocity + axis));
        let (left, right, per_width) = (
            cells.beside(own, -(self.known[1].stride(axis) as isize)),
            cells.of(own),
            faces.weights.per_width[axis].from(first),
        );
        let mut kept = LinesMut::new(self.kept, first);
        let earlier = kept.of(2 * self.gases.carried_len());
        for_lanes!(lane in len => {
            let speed = get::<V>(normal, lane);
            put(&mut motion.travel.0, lane, speed * -dt);
            put(&mut motion.squeeze.0, lane, (get::<V>(left, lane) - get::<V>(right, lane)) * per_width.load::<V>(0, lane) * dt);
            if keep.pending.adds() {
                put(&mut motion.speeding.0, lane, (speed - get::<V>(earlier, lane)) * (1.0 / 6.0));
            }
            put(earlier, lane, speed);
        });
        for rank in 0..D - 1 {
            let along = frame::<D>(axis)[1 + rank];
            let (step, per_width) = (faces.field.stride(along) as isize, faces.weights.per_width[along].from(first));
            let normals = [at.beside(rows.velocity + axis, -step), at.beside(rows.velocity + axis, step)];
            let own = [
                at.beside(rows.velocity + along, -step),
                at.of(rows.velocity + along),
                at.beside(rows.velocity + along, step),
            ];
            motion.strides[rank] = step;
            for_lanes!(lane in len => {
                let per_speed = per_width.load::<V>(0, lane) * dt;
                put(&mut motion.courants[rank].0, lane, get::<V>(own[1], lane) * per_speed);
                put(&mut motion.shears[rank].0, lane, (get::<V>(normals[1], lane) - get::<V>(normals[0], lane)) * (1.0 / 24.0));
                add(&mut motion.squeeze.0, lane, (get::<V>(own[0], lane) - get::<V>(own[2], lane)) * per_speed * 0.5);
            });
        }
        motion
    }

    /// Puts the mean of component `k` over the stage, and its covariance with the velocity, into a pair of scratch lines.
    #[inline(always)]
    fn average<V: Lanes>(&mut self, motion: &Motion<D>, k: usize) {
        let ((_, first, len), (keep, halves, _), Motion { at, rows, .. }) = (self.strip, self.timing, motion);
        let (is_second, [applied, pending]) = (keep.pending.adds(), [weights(keep.applied), weights(keep.pending)]);
        let (is_mass, values, slopes, per_density) =
            (k < self.gases.count(), at.of(k), at.of(rows.slopes + k), at.of(rows.per_density));
        let (mut kept, [means, covariances]) =
            (LinesMut::new(self.kept, first), &mut self.scratch.as_chunks_mut().0[k]);
        let (mut around, parts) = ([[values; 4]; 2], kept.of(k));
        for rank in 0..D - 1 {
            for place in 0..4 {
                around[rank][place] = at.beside(k, [-2, -1, 1, 2][place] * motion.strides[rank]);
            }
        }
        for_lanes!(lane in len => {
            let (value, mut change, mut covariance) = (get::<V>(values, lane), get::<V>(slopes, lane) * get::<V>(&motion.travel.0, lane), V::zero());
            if is_mass {
                change = value.mul_add(get(&motion.squeeze.0, lane), change);
            }
            for rank in 0..D - 1 {
                let [far_below, below, above, far_above] = around[rank];
                let far = (get::<V>(far_below, lane) - get::<V>(far_above, lane)) * (1.0 / 12.0);
                let slope = (get::<V>(above, lane) - get::<V>(below, lane)).scale_add(2.0 / 3.0, far);
                change = slope.neg_mul_add(get(&motion.courants[rank].0, lane), change);
                covariance = slope.mul_add(get(&motion.shears[rank].0, lane), covariance);
            }
            let part = value.scale_add(pending[0], change * pending[1]);
            if is_second {
                put(&mut means.0, lane, get::<V>(parts, lane) + part);
            } else {
                put(&mut means.0, lane, value.scale_add(applied[0], change * applied[1]));
                put(parts, lane, part);
            }
            put(&mut covariances.0, lane, change.mul_add(get(&motion.speeding.0, lane), covariance));
        });

        // A rough face goes by the amount in a unit of mass, or for G of volume.
        let (earlier, mut rough) = (kept.of(self.gases.carried_len() + k), !self.smooth & lane_bits(len));
        if !is_second {
            for_lanes!(lane in len => {
                put(earlier, lane, get::<V>(&means.0, lane) * if is_mass { get(per_density, lane) } else { V::splat(1.0) });
            });
        }
        while rough != 0 {
            let (lane, mask) = take_aligned::<V>(&mut rough);
            let per_unit = if is_mass { get(per_density, lane) } else { V::splat(1.0) };
            let (own, mut change) = (
                get::<V>(values, lane) * per_unit,
                get::<V>(slopes, lane) * get::<V>(&motion.travel.0, lane) * per_unit,
            );
            for rank in 0..D - 1 {
                let mut beside = [get::<V>(around[rank][1], lane), get(around[rank][2], lane)];
                for end in 0..2 * usize::from(is_mass) {
                    beside[end] =
                        beside[end] * get::<V>(at.beside(rows.per_density, [-1, 1][end] * motion.strides[rank]), lane);
                }
                change =
                    minmod(own - beside[0], beside[1] - own).neg_mul_add(get(&motion.courants[rank].0, lane), change);
            }
            let mut mean = change.scale_add(halves.lead, own);
            if is_second {
                mean = (get::<V>(earlier, lane) - mean).scale_add(halves.earlier, mean);
            }
            mean.store_where(mask, &mut earlier[lane..]);
            mean.store_where(mask, &mut means.0[lane..]);
            V::zero().store_where(mask, &mut covariances.0[lane..]);
        }
    }
}

impl<const D: usize> Kernel for Fluxes<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(mut self) {
        let motion = self.motion::<V>();
        for k in 0..self.gases.carried_len() {
            self.average::<V>(&motion, k);
        }
        let Self {
            gases,
            layout,
            known,
            rise,
            crossing,
            fluxes,
            strengths,
            scratch,
            strip: (axis, first, len),
            smooth,
            ..
        } = self;
        let (count, Motion { at, rows, .. }, averages) = (gases.count(), motion, scratch.as_chunks::<2>().0);
        let (mut crossing, mut fluxes, normal) =
            (LinesMut::new(crossing, first), LinesMut::new(fluxes, first), at.of(rows.velocity + axis));

        let [mut per_total, mut all_covariances] = [BLANK; 2];
        for [means, covariances] in &averages[..count] {
            for_lanes!(lane in len => {
                add(&mut per_total.0, lane, get::<V>(&means.0, lane));
                add(&mut all_covariances.0, lane, get::<V>(&covariances.0, lane));
            });
        }
        for_lanes!(lane in len => {
            let total = get::<V>(&per_total.0, lane);
            put(&mut per_total.0, lane, total.recip());
        });
        let (start, stride, masses) = (Lines::new(known[0], first), known[0].stride(axis) as isize, &*fluxes.of(0));
        for k in 0..count {
            let ([means, covariances], cells, corrections) =
                (&averages[k], [start.beside(k, -stride), start.of(k)], crossing.of(k));
            for_lanes!(lane in len => {
                let (mass, fraction) = (get::<V>(masses, lane), get::<V>(&means.0, lane) * get::<V>(&per_total.0, lane));
                let upwind = V::select(V::zero().less(mass), get(cells[0], lane), get(cells[1], lane));
                let correction = (fraction - upwind).mul_add(mass, fraction.neg_mul_add(get(&all_covariances.0, lane), get(&covariances.0, lane)));
                // A flux that is not finite will be repaired, and must not spoil the species first.
                put(corrections, lane, V::select(correction.abs().less(V::splat(f64::INFINITY)), correction, V::zero()));
            });
        }
        if let Some(components) = layout.diffused {
            crossing.of(components[0])[..len].fill(0.0);
            crossing.of(components[1])[..len].fill(0.0);
        }
        if let Some(field) = rise {
            let cells = Lines::new(field, first);
            let cells =
                [cells.beside(gases.carried_len(), -(field.stride(axis) as isize)), cells.of(gases.carried_len())];
            for_lanes!(lane in len => {
                let rise = V::select(V::mask(smooth >> lane), (get::<V>(cells[0], lane) + get::<V>(cells[1], lane)) * 0.5, V::zero());
                add(fluxes.of(1 + axis), lane, rise);
                add(fluxes.of(D + 1), lane, rise * get::<V>(normal, lane) * gases.reference.enthalpy_per_theta());
            });
        }
        if gases.has_excess() {
            let ([means, covariances], pressure) = (&averages[count], at.of(rows.pressure));
            let (cells, stride) = (Lines::new(known[1], first), known[1].stride(axis) as isize);
            let pressures =
                [0, 1, 2].map(|k| [cells.beside(count + D, (-1 - k) * stride), cells.beside(count + D, k * stride)]);
            for_lanes!(lane in len => {
                let (speed, mean, p) = (get::<V>(normal, lane), get::<V>(&means.0, lane), get::<V>(pressure, lane));
                let flux = speed.mul_add(mean, get(&covariances.0, lane));
                put(crossing.of(layout.volume), lane, speed);
                put(crossing.of(layout.excess), lane, flux);
                // A centred p u would amplify sound in a stream. So a smooth face takes it from the reference gas's
                // flux of internal energy, Γ p u = F_E - u·F_ρu + ½ u² F_ρ.
                let (half_mass, mut internal) = (get::<V>(fluxes.of(0), lane) * 0.5, get::<V>(fluxes.of(D + 1), lane));
                for k in 0..D {
                    let velocity = get::<V>(at.of(rows.velocity + k), lane);
                    internal = (velocity * half_mass - get::<V>(fluxes.of(1 + k), lane)).mul_add(velocity, internal);
                }
                let mut beyond = internal.scale_add(gases.reference.gamma - 1.0, -(p * speed));
                for k in 0..3 {
                    let difference = get::<V>(pressures[k][1], lane) - get::<V>(pressures[k][0], lane);
                    beyond = (difference * speed.abs()).scale_add(-DAMPING * [10.0, -5.0, 1.0][k], beyond);
                }
                let is_usable = V::and(V::mask(smooth >> lane), beyond.abs().less(V::splat(f64::INFINITY)));
                put(crossing.of(layout.energy), lane, mean.mul_add(V::select(is_usable, beyond, V::zero()), flux * p));
            });
        }
        let (mut strengths, own) = (LinesMut::new(strengths, first), at.of(rows.excess));
        let strengths = strengths.of(strength::EXCESS);
        for_lanes!(lane in len => { add(strengths, lane, V::select(V::mask(lane_bits(len - lane)), get(own, lane), V::zero())) });
    }
}
