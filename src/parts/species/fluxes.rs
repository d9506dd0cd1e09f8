//! The convective fluxes of the carried quantities in a stage, in the order of [`FluxComponents`].
//!
//! A species' flux is its mean mass fraction on the face times the sweep's mass flux, so a uniform tracer stays
//! uniform. Only its correction to the first-order upwind flux is stored, since that is what the transport limits.

use super::face_means::StageStrip;
use super::faces::{Faces, REACH};
use super::input::SpeciesInput;
use super::lines::{Lines, LinesMut, ScratchLine, ZEROS, add, for_lanes, get, put};
use super::primitives::pressure_component;
use super::stencils::CellsAcross;
use crate::grid::{Field, shifted};
use crate::parts::mixture::{FluxComponents, Medium};
use crate::reconstruction::{MAX_LANES, MIN_RADIUS, strength};
use crate::scheme::stages::species_keep;
use crate::simd::{Kernel, Lanes, lane_bits};

/// The weight of the pressure's fifth difference in p u. It is a quarter of what fifth-order upwinding has, and enough
/// to damp the sound that the midpoint rule would amplify in a supersonic stream.
const DAMPING: f64 = 1.0 / 240.0;
/// The fifth difference across a face, from the differences between the nearest cells, the next and the furthest.
const FIFTH_DIFFERENCE: [f64; 3] = [10.0, -5.0, 1.0];

/// Where the results for the faces normal to one axis go.
pub struct FluxTargets<'a> {
    pub species_fluxes: &'a mut Field,
    /// The reference gas's fluxes in the slot that the stage uses, and its new strengths. Both are added to.
    pub gas_fluxes: &'a mut Field,
    pub strengths: &'a mut Field,
    /// What the first stage leaves for the second.
    pub first_stage: &'a mut Field,
}

/// Each row gets its fluxes as soon as the rows around it are reconstructed, while they are still in cache.
/// `primitives` goes by buffer.
pub fn find_fluxes<const D: usize>(
    input: SpeciesInput,
    primitives: &[Field; 2],
    faces: &mut Faces,
    scratch: &mut [ScratchLine],
    axis: usize,
    targets: FluxTargets,
) {
    let SpeciesInput { isa, sweep, stage, dt, medium: Medium { mixture, carried, .. }, .. } = input;
    let own = input.block().faces(axis);
    let needed = (1..D).filter(|&along| along != axis).fold(own, |faces, along| faces.grown_along(along, REACH));
    let changes_pressure = mixture.gases.has_excess() || mixture.reacts_or_heats();
    let pressure_rises = if changes_pressure && stage.lacks_midpoint() { Some(carried) } else { None };
    let mut to_reconstruct = needed.rows().peekable();
    for row in own.rows() {
        let [_, last_j, last_k] =
            (1..D).filter(|&along| along != axis).fold(row, |last, along| shifted(last, along, REACH));
        while let Some(next) = to_reconstruct.next_if(|&[_, j, k]| (k, j) <= (last_k, last_j)) {
            faces.reconstruct_row::<D>(input, &primitives[stage.input], scratch, axis, next);
        }
        for i in own.range(0).step_by(MAX_LANES) {
            let first = [i, row[1], row[2]];
            let smooth = (0..D).fold(u64::MAX, |lanes, along| lanes & sweep.both_allow(along, MIN_RADIUS, first, axis));
            let strip = StageStrip::<D> {
                gases: &mixture.gases,
                faces,
                primitives: &primitives[stage.input],
                axis,
                first,
                len: MAX_LANES.min((own.high[0] - i) as usize),
                smooth,
                keep: species_keep(mixture, stage),
                halves: stage.halves,
                dt,
            };
            isa.run(FindFluxes {
                strip,
                components: FluxComponents::new(mixture),
                start_primitives: &primitives[0],
                pressure_rises,
                species_fluxes: targets.species_fluxes,
                gas_fluxes: targets.gas_fluxes,
                strengths: targets.strengths,
                first_stage: targets.first_stage,
                scratch,
            });
        }
    }
}

struct FindFluxes<'a, const D: usize> {
    strip: StageStrip<'a, D>,
    components: FluxComponents,
    /// At the start of the step.
    start_primitives: &'a Field,
    /// The field of the carried quantities, if the stage needs [`add_pressure_rise`].
    pressure_rises: Option<&'a Field>,
    species_fluxes: &'a mut Field,
    gas_fluxes: &'a mut Field,
    strengths: &'a mut Field,
    first_stage: &'a mut Field,
    scratch: &'a mut [ScratchLine],
}

impl<const D: usize> Kernel for FindFluxes<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { strip, components, .. } = self;
        let StageStrip { gases, faces, first, len, .. } = strip;
        let (averages, _) = self.scratch.as_chunks_mut::<2>();
        strip.find_means::<V>(self.first_stage, averages);

        let mut species_fluxes = LinesMut::new(self.species_fluxes, first);
        let mut gas_fluxes = LinesMut::new(self.gas_fluxes, first);
        find_corrections::<V, D>(&strip, averages, self.start_primitives, &mut gas_fluxes, &mut species_fluxes);
        if let Some(diffused) = components.diffused {
            species_fluxes.of(diffused.gas_constant)[..len].fill(0.0);
            species_fluxes.of(diffused.weighted_excess)[..len].fill(0.0);
        }
        if let Some(carried) = self.pressure_rises {
            add_pressure_rise::<V, D>(&strip, carried, &mut gas_fluxes);
        }
        if gases.has_excess() {
            let of_excess = &averages[gases.count()];
            find_excess_fluxes::<V, D>(&strip, components, of_excess, &mut gas_fluxes, &mut species_fluxes);
        }

        // A jump in composition makes a face rough in the next stage, even without a jump in density.
        let of_composition = Lines::new(&faces.field, first).of(faces.components.sensor);
        let mut strengths = LinesMut::new(self.strengths, first);
        let sensor = strengths.of(strength::EXCESS);
        for_lanes!(lane in len => {
            add(sensor, lane, V::select(V::mask(lane_bits(len - lane)), get(of_composition, lane), V::zero()));
        });
    }
}

/// Each species' flux beyond the first-order upwind one: (Yₖ - Yₖ,upwind) ṁ + cov(ρₖ, u) - Yₖ cov(ρ, u).
///
/// ṁ is the sweep's mass flux, Yₖ the mean on the face, and Yₖ,upwind that of the upwind cell at the step's start. The
/// corrections of all species add up to zero.
#[inline(always)]
fn find_corrections<V: Lanes, const D: usize>(
    strip: &StageStrip<D>,
    averages: &[[ScratchLine; 2]],
    start_primitives: &Field,
    gas_fluxes: &mut LinesMut,
    species_fluxes: &mut LinesMut,
) {
    let StageStrip { gases, axis, first, len, .. } = *strip;
    let count = gases.count();
    // The sum of the means, and then its reciprocal.
    let mut per_total = ZEROS;
    let mut total_covariance = ZEROS;
    for [means, covariances] in &averages[..count] {
        for_lanes!(lane in len => {
            add(&mut per_total.0, lane, get::<V>(&means.0, lane));
            add(&mut total_covariance.0, lane, get::<V>(&covariances.0, lane));
        });
    }
    for_lanes!(lane in len => {
        let total = get::<V>(&per_total.0, lane);
        put(&mut per_total.0, lane, total.recip());
    });

    let start = CellsAcross::new(start_primitives, first, axis);
    let mass_fluxes = &*gas_fluxes.of(0);
    for k in 0..count {
        let [means, covariances] = &averages[k];
        let (left, right) = (start.left(k), start.right(k));
        let corrections = species_fluxes.of(k);
        for_lanes!(lane in len => {
            let mass_flux = get::<V>(mass_fluxes, lane);
            let fraction = get::<V>(&means.0, lane) * get::<V>(&per_total.0, lane);
            let upwind = V::select(V::zero().less(mass_flux), get(left, lane), get(right, lane));
            let covariance = fraction.neg_mul_add(get(&total_covariance.0, lane), get(&covariances.0, lane));
            let correction = (fraction - upwind).mul_add(mass_flux, covariance);
            // A mass flux that is not finite will be repaired, and must not spoil the species first.
            let is_finite = correction.abs().less(V::splat(f64::INFINITY));
            put(corrections, lane, V::select(is_finite, correction, V::zero()));
        });
    }
}

/// In the second stage of S2O4, adds the flux of the pressure δp that G and the reactions have made in the first.
///
/// That stage takes only ∂ₜF at the midpoint, and the sweep's ∂ₜF is that of the reference gas alone. δp is the missing
/// ½ Δt ∂ₜp. So a smooth face adds δp to the flux of normal momentum, and γ/(γ - 1) u δp to that of energy.
#[inline(always)]
fn add_pressure_rise<V: Lanes, const D: usize>(strip: &StageStrip<D>, carried: &Field, gas_fluxes: &mut LinesMut) {
    let StageStrip { gases, faces, axis, first, len, smooth, .. } = *strip;
    let speeds = Lines::new(&faces.field, first).of(faces.components.velocity + axis);
    let cells = CellsAcross::new(carried, first, axis);
    let (left, right) = (cells.left(gases.carried_len()), cells.right(gases.carried_len()));
    for_lanes!(lane in len => {
        let rise = V::select(V::mask(smooth >> lane), (get::<V>(left, lane) + get::<V>(right, lane)) * 0.5, V::zero());
        add(gas_fluxes.of(1 + axis), lane, rise);
        add(gas_fluxes.of(D + 1), lane, rise * get::<V>(speeds, lane) * gases.reference.enthalpy_per_theta());
    });
}

/// The normal velocity u, the flux G u, and the flux G p u of the energy that the reference gas lacks.
///
/// A centred p u would amplify sound in a stream. So a smooth face takes p u from the reference gas's upwinded flux of
/// internal energy, Γ p u = F_E - u·F_ρu + ½ u² F_ρ, and adds a weak fifth difference of p.
#[inline(always)]
fn find_excess_fluxes<V: Lanes, const D: usize>(
    strip: &StageStrip<D>,
    components: FluxComponents,
    [means, covariances]: &[ScratchLine; 2],
    gas_fluxes: &mut LinesMut,
    species_fluxes: &mut LinesMut,
) {
    let StageStrip { gases, faces, primitives, axis, first, len, smooth, .. } = *strip;
    let on_faces = Lines::new(&faces.field, first);
    let first_velocity = faces.components.velocity;
    let speeds = on_faces.of(first_velocity + axis);
    let face_pressures = on_faces.of(faces.components.pressure);
    let cells = CellsAcross::new(primitives, first, axis);
    let pressure = pressure_component::<D>(gases);
    let left_pressures = [cells.at(pressure, -1), cells.at(pressure, -2), cells.at(pressure, -3)];
    let right_pressures = [cells.at(pressure, 0), cells.at(pressure, 1), cells.at(pressure, 2)];
    for_lanes!(lane in len => {
        let speed = get::<V>(speeds, lane);
        let excess = get::<V>(&means.0, lane);
        let p = get::<V>(face_pressures, lane);
        let excess_flux = speed.mul_add(excess, get(&covariances.0, lane));
        put(species_fluxes.of(components.velocity), lane, speed);
        put(species_fluxes.of(components.excess), lane, excess_flux);

        let half_mass_flux = get::<V>(gas_fluxes.of(0), lane) * 0.5;
        let mut internal_flux = get::<V>(gas_fluxes.of(D + 1), lane);
        for k in 0..D {
            let velocity = get::<V>(on_faces.of(first_velocity + k), lane);
            let momentum_flux = get::<V>(gas_fluxes.of(1 + k), lane);
            internal_flux = (velocity * half_mass_flux - momentum_flux).mul_add(velocity, internal_flux);
        }
        // By how much that p u exceeds the centred one.
        let mut upwinding = internal_flux.scale_add(gases.reference.gamma - 1.0, -(p * speed));
        for k in 0..3 {
            let difference = get::<V>(right_pressures[k], lane) - get::<V>(left_pressures[k], lane);
            upwinding = (difference * speed.abs()).scale_add(-DAMPING * FIFTH_DIFFERENCE[k], upwinding);
        }
        let is_usable = V::and(V::mask(smooth >> lane), upwinding.abs().less(V::splat(f64::INFINITY)));
        let energy_flux = excess.mul_add(V::select(is_usable, upwinding, V::zero()), excess_flux * p);
        put(species_fluxes.of(components.energy), lane, energy_flux);
    });
}
