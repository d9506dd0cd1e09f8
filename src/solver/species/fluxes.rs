//! What crosses each face in a stage.
//!
//! A smooth face takes the mean of its values over the step, as the stage table gives it. A rough one takes two half steps of
//! the MUSCL-Hancock scheme. The mass fractions of that mean go with the sweep's mass flux, so a uniform tracer stays so.

use super::faces::{FaceRows, Faces, REACH, minmod};
use super::{Crossing, Row, RowMut, Species, Swept};
use crate::grid::{Field, Index, shifted};
use crate::physics::{Gases, MAX_SPECIES};
use crate::reconstruction::{MAX_LANES, MIN_RADIUS, strength};
use crate::simd::{Kernel, Lanes, lane_bits};
use crate::solver::integrators::HalfSteps;
use crate::sweep::{Keep, Kept, Write};

impl<const D: usize> Species<'_, D> {
    /// The fluxes follow the reconstruction as closely as they can, so that its rows are still in cache.
    pub(super) fn find_fluxes(
        &mut self,
        swept: Swept,
        keep: Keep,
        axis: usize,
        (fluxes, strengths): (&mut Kept, &mut Field),
    ) {
        let (faces, stage) = (self.block.faces(axis), swept.stage);
        let needed = (1..D).filter(|&along| along != axis).fold(faces, |faces, along| faces.grown_along(along, REACH));
        let mut ahead = needed.rows().peekable();
        for row in faces.rows() {
            let last = (1..D).filter(|&along| along != axis).fold(row, |last, along| shifted(last, along, REACH));
            while let Some(next) = ahead.next_if(|next| (next[2], next[1]) <= (last[2], last[1])) {
                self.reconstruct(swept.sweep, stage.swept, axis, next);
            }
            for i in faces.range(0).step_by(MAX_LANES) {
                let first = [i, row[1], row[2]];
                let smooth = (0..D)
                    .fold(u64::MAX, |lanes, along| lanes & swept.sweep.both_allow(along, MIN_RADIUS, first, axis));
                self.isa.run(Fluxes::<D> {
                    gases: &self.mixture.gases,
                    layout: Crossing::new(self.mixture),
                    faces: &self.faces,
                    known: [&self.known[0], &self.known[stage.swept]],
                    // S2O4 takes no flux at the midpoint, and its ∂ₜF knows only the reference gas.
                    rise: Some(&self.carried[stage.swept]).filter(|_| matches!(stage.keep.pending, Write::Add(_))),
                    kept: &mut self.kept[axis],
                    crossing: &mut self.crossing[axis],
                    fluxes: &mut fluxes[stage.used],
                    strengths,
                    strip: (axis, first, MAX_LANES.min((faces.high[0] - i) as usize)),
                    smooth,
                    timing: (keep, stage.halves, swept.dt),
                });
            }
        }
    }
}

struct Fluxes<'a, const D: usize> {
    gases: &'a Gases,
    layout: Crossing,
    faces: &'a Faces,
    /// At the start of the step, and of the swept cells.
    known: [&'a Field; 2],
    rise: Option<&'a Field>,
    /// The first stage's part in the mean of a smooth face, its mean on a rough one, and its velocity.
    kept: &'a mut Field,
    crossing: &'a mut Field,
    fluxes: &'a mut Field,
    strengths: &'a mut Field,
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

impl<const D: usize> Kernel for Fluxes<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { gases, layout, faces, known, rise, kept, crossing, fluxes, strengths, strip, smooth, timing } = self;
        let ((axis, first, len), (keep, halves, dt), count, carried) =
            (strip, timing, gases.count(), gases.carried_len());
        let (FaceRows { slopes, per_density, excess, pressure, velocity }, at) =
            (faces.rows, Row::new(&faces.field, first));
        let ([start, swept], stride) =
            ([Row::new(known[0], first), Row::new(known[1], first)], known[0].stride(axis) as isize);
        let (mut kept, mut crossing) = (RowMut::new(kept, first), RowMut::new(crossing, first));
        let (mut fluxes, mut strengths) = (RowMut::new(fluxes, first), RowMut::new(strengths, first));
        let (is_second, [applied, pending]) = (keep.pending.adds(), [weights(keep.applied), weights(keep.pending)]);
        let (mut strides, mut widths) = ([0; D], [faces.per_width[0].from(first); D]);
        for along in 0..D {
            (strides[along], widths[along]) = (faces.field.stride(along) as isize, faces.per_width[along].from(first));
        }
        let (mut means, mut covariances) = ([V::zero(); MAX_SPECIES + 1], [V::zero(); MAX_SPECIES + 1]);
        for vector in 0..len.div_ceil(V::WIDTH) {
            let lane = vector * V::WIDTH;
            let (is_smooth, has_rough) = (V::mask(smooth >> lane), !smooth >> lane & lane_bits(V::WIDTH) != 0);
            let (normal, per_own) = (at.load::<V>(velocity + axis, lane), at.load::<V>(per_density, lane));
            let (mut courants, mut shears) = ([V::zero(); D], [V::zero(); D]);
            let mut expansion = (swept.load::<V>(count + axis, lane) - swept.beside::<V>(count + axis, lane, -stride))
                * widths[axis].load::<V>(0, lane);
            for along in 0..D {
                if along != axis {
                    let (step, per_width) = (strides[along], widths[along].load::<V>(0, lane));
                    courants[along] = at.load::<V>(velocity + along, lane) * per_width * dt;
                    shears[along] = (at.beside::<V>(velocity + axis, lane, step)
                        - at.beside::<V>(velocity + axis, lane, -step))
                        * (1.0 / 24.0);
                    expansion = (at.beside::<V>(velocity + along, lane, step)
                        - at.beside::<V>(velocity + along, lane, -step))
                    .mul_add(per_width * 0.5, expansion);
                }
            }
            let speeding =
                if is_second { (normal - kept.load::<V>(2 * carried, lane)) * (1.0 / 6.0) } else { V::zero() };
            kept.store(2 * carried, lane, normal);

            let (mut total, mut all_covariances) = (V::zero(), V::zero());
            for k in 0..carried {
                let value = at.load::<V>(k, lane);
                let along_normal = normal * at.load::<V>(slopes + k, lane) * -dt;
                let mut change =
                    if k < count { (value * expansion).scale_add(-dt, along_normal) } else { along_normal };
                let mut covariance = V::zero();
                for along in 0..D {
                    if along != axis {
                        let step = strides[along];
                        let (near, far) = (
                            at.beside::<V>(k, lane, step) - at.beside::<V>(k, lane, -step),
                            at.beside::<V>(k, lane, -2 * step) - at.beside::<V>(k, lane, 2 * step),
                        );
                        let slope = near.scale_add(2.0 / 3.0, far * (1.0 / 12.0));
                        (change, covariance) =
                            (courants[along].neg_mul_add(slope, change), shears[along].mul_add(slope, covariance));
                    }
                }
                let part = value.scale_add(pending[0], change * pending[1]);
                let mut mean = if is_second {
                    kept.load::<V>(k, lane) + part
                } else {
                    value.scale_add(applied[0], change * applied[1])
                };
                covariance = speeding.mul_add(change, covariance);

                // For each unit of mass, or for G of volume.
                let per_unit = if k < count { per_own } else { V::splat(1.0) };
                let mut half = mean * per_unit;
                if has_rough {
                    let own = value * per_unit;
                    let mut change = along_normal * per_unit;
                    for along in 0..D {
                        if along != axis {
                            let mut beside =
                                [at.beside::<V>(k, lane, -strides[along]), at.beside::<V>(k, lane, strides[along])];
                            if k < count {
                                beside = [
                                    beside[0] * at.beside::<V>(per_density, lane, -strides[along]),
                                    beside[1] * at.beside::<V>(per_density, lane, strides[along]),
                                ];
                            }
                            change = courants[along].neg_mul_add(minmod(own - beside[0], beside[1] - own), change);
                        }
                    }
                    let mut rough = change.scale_add(halves.lead, own);
                    if is_second {
                        rough = (kept.load::<V>(carried + k, lane) - rough).scale_add(halves.earlier, rough);
                    }
                    (mean, half) = (V::select(is_smooth, mean, rough), V::select(is_smooth, half, rough));
                    covariance = V::select(is_smooth, covariance, V::zero());
                }
                if !is_second {
                    kept.store(k, lane, part);
                    kept.store(carried + k, lane, half);
                }
                (means[k], covariances[k]) = (mean, covariance);
                if k < count {
                    (total, all_covariances) = (total + mean, all_covariances + covariance);
                }
            }

            let (mass, per_total) = (fluxes.load::<V>(0, lane), total.recip());
            for k in 0..count {
                let upwind = V::select(V::zero().less(mass), start.beside(k, lane, -stride), start.load(k, lane));
                let fraction = means[k] * per_total;
                let correction =
                    (fraction - upwind).mul_add(mass, fraction.neg_mul_add(all_covariances, covariances[k]));
                // A flux that is not finite will be repaired, and must not spoil the species first.
                crossing.store(
                    k,
                    lane,
                    V::select(correction.abs().less(V::splat(f64::INFINITY)), correction, V::zero()),
                );
            }
            if gases.has_excess() {
                let flux = normal.mul_add(means[count], covariances[count]);
                crossing.store(layout.volume, lane, normal);
                crossing.store(layout.excess, lane, flux);
                crossing.store(layout.energy, lane, flux * at.load::<V>(pressure, lane));
            }
            if let Some([amount, weighted]) = layout.diffused {
                crossing.store(amount, lane, V::zero());
                crossing.store(weighted, lane, V::zero());
            }
            if let Some(field) = rise {
                let cells = Row::new(field, first);
                let sum =
                    cells.load::<V>(carried, lane) + cells.beside::<V>(carried, lane, -(field.stride(axis) as isize));
                let rise = V::select(is_smooth, sum * 0.5, V::zero());
                fluxes.store(1 + axis, lane, fluxes.load::<V>(1 + axis, lane) + rise);
                fluxes.store(
                    D + 1,
                    lane,
                    (rise * normal).scale_add(gases.reference.enthalpy_per_theta(), fluxes.load(D + 1, lane)),
                );
            }
            let own = V::select(V::mask(lane_bits(len - lane)), at.load::<V>(excess, lane), V::zero());
            strengths.store(strength::EXCESS, lane, strengths.load::<V>(strength::EXCESS, lane) + own);
        }
    }
}
