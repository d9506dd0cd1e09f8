//! The mean of each carried quantity q on a face, over the time that a stage spans.
//!
//! The time derivative comes from the equation of transport: ∂ₜρₖ = -u·∇ρₖ - ρₖ div u for a partial density, and
//! ∂ₜG = -u·∇G. A smooth face combines q and Δt ∂ₜq of the two stages with the weights of the stage table, as the sweep
//! does with F and Δt ∂ₜF. A rough face takes each stage as half a step of the MUSCL-Hancock scheme.
//!
//! The mean of the product q u is not the product of the means. They differ by the covariance of q and u, which is a
//! twelfth of the product of their changes: across the face along each of its axes, and over the step.

use super::faces::Faces;
use super::lines::{Lines, LinesMut, ScratchLine, ZEROS, add, for_lanes, get, put, take_first_vector};
use super::primitives::velocity_component;
use super::stencils::{CellsAcross, minmod};
use crate::grid::{Field, Index, IndexBox, Shape};
use crate::physics::Gases;
use crate::scheme::stages::HalfSteps;
use crate::simd::{Lanes, lane_bits};
use crate::sweep::rows::frame;
use crate::sweep::{Keep, Write};

/// Of the field in which the first stage leaves its values for the second. It has the first stage's term in the mean of
/// each carried quantity on a smooth face, then the mean of each on a rough face, and then the normal velocity.
pub fn first_stage_shape(gases: &Gases, block: IndexBox, axis: usize) -> Shape {
    Shape::faces(block, axis, 2 * gases.carried_len() + 1)
}

/// A strip of faces that have been reconstructed, and how the stage averages over time.
#[derive(Clone, Copy)]
pub struct StageStrip<'a, const D: usize> {
    pub gases: &'a Gases,
    pub faces: &'a Faces,
    /// Of the stage's input.
    pub primitives: &'a Field,
    pub axis: usize,
    pub first: Index,
    pub len: usize,
    /// The faces whose cells allow a linear stencil along every axis. The rest are rough.
    pub smooth: u64,
    pub keep: Keep,
    pub halves: HalfSteps,
    pub dt: f64,
}

/// The weights of q and of Δt ∂ₜq in a mean.
struct TimeWeights {
    value: f64,
    change: f64,
}

impl TimeWeights {
    #[inline(always)]
    fn of(write: Write) -> Self {
        match write {
            Write::Nothing => Self { value: 0.0, change: 0.0 },
            Write::Now => Self { value: 1.0, change: 0.0 },
            Write::NowPlus(share) | Write::AddNowPlus(share) => Self { value: 1.0, change: share },
            Write::Add(share) | Write::Change(share) => Self { value: 0.0, change: share },
        }
    }
}

/// What all carried quantities need of the velocity on a strip of faces. uₙ is its normal component.
struct VelocityTerms {
    /// -Δt uₙ.
    displacement: ScratchLine,
    /// -Δt div u.
    compression: ScratchLine,
    /// A twelfth of the change of uₙ over the step. The first stage does not know it, and takes zero.
    change_in_time: ScratchLine,
    /// The first D - 1 are in use.
    tangents: [TangentTerms; 2],
}

/// The same along one of the axes that lie in the faces.
struct TangentTerms {
    /// From a face to the next along this axis, in [`Faces::field`].
    stride: isize,
    /// u Δt/h.
    courant: ScratchLine,
    /// A twelfth of the change of uₙ across the face.
    shear: ScratchLine,
}

impl<const D: usize> StageStrip<'_, D> {
    /// Fills a pair of lines for each carried quantity: its mean, and its covariance with the normal velocity. On a
    /// rough face, the mean of a species is that of its mass fraction, and the covariance is zero.
    #[inline(always)]
    pub fn find_means<V: Lanes>(&self, first_stage: &mut Field, results: &mut [[ScratchLine; 2]]) {
        let mut first_stage = LinesMut::new(first_stage, self.first);
        let velocity = self.velocity_terms::<V>(&mut first_stage);
        for k in 0..self.gases.carried_len() {
            let [means, covariances] = &mut results[k];
            self.find_smooth_means::<V>(k, &velocity, &mut first_stage, means, covariances);
            self.find_rough_means::<V>(k, &velocity, &mut first_stage, means, covariances);
        }
    }

    #[inline(always)]
    fn is_second_stage(&self) -> bool {
        self.keep.pending.adds()
    }

    #[inline(always)]
    fn velocity_terms<V: Lanes>(&self, first_stage: &mut LinesMut) -> VelocityTerms {
        const NO_TANGENT: TangentTerms = TangentTerms { stride: 0, courant: ZEROS, shear: ZEROS };
        let Self { gases, faces, primitives, axis, first, len, dt, .. } = *self;
        let mut terms =
            VelocityTerms { displacement: ZEROS, compression: ZEROS, change_in_time: ZEROS, tangents: [NO_TANGENT; 2] };
        let on_faces = Lines::new(&faces.field, first);
        let velocity = faces.components.velocity;
        let is_second_stage = self.is_second_stage();

        let speeds = on_faces.of(velocity + axis);
        let earlier_speeds = first_stage.of(2 * gases.carried_len());
        let cells = CellsAcross::new(primitives, first, axis);
        let (left, right) = (cells.left(velocity_component(gases, axis)), cells.right(velocity_component(gases, axis)));
        let per_width = faces.weights[axis].per_width.from(first);
        for_lanes!(lane in len => {
            let speed = get::<V>(speeds, lane);
            put(&mut terms.displacement.0, lane, speed * -dt);
            let closing_speed = get::<V>(left, lane) - get::<V>(right, lane);
            put(&mut terms.compression.0, lane, closing_speed * per_width.load::<V>(0, lane) * dt);
            if is_second_stage {
                // The two stages are half a step apart.
                put(&mut terms.change_in_time.0, lane, (speed - get::<V>(earlier_speeds, lane)) * (1.0 / 6.0));
            }
            put(earlier_speeds, lane, speed);
        });

        for number in 0..D - 1 {
            let along = frame::<D>(axis)[1 + number];
            let stride = faces.field.stride(along) as isize;
            let per_width = faces.weights[along].per_width.from(first);
            let normal_below = on_faces.beside(velocity + axis, -stride);
            let normal_above = on_faces.beside(velocity + axis, stride);
            let tangential_below = on_faces.beside(velocity + along, -stride);
            let tangential = on_faces.of(velocity + along);
            let tangential_above = on_faces.beside(velocity + along, stride);
            let tangent = &mut terms.tangents[number];
            tangent.stride = stride;
            for_lanes!(lane in len => {
                let dt_per_width = per_width.load::<V>(0, lane) * dt;
                put(&mut tangent.courant.0, lane, get::<V>(tangential, lane) * dt_per_width);
                let over_two_faces = get::<V>(normal_above, lane) - get::<V>(normal_below, lane);
                put(&mut tangent.shear.0, lane, over_two_faces * (1.0 / 24.0));
                let closing_speed = get::<V>(tangential_below, lane) - get::<V>(tangential_above, lane);
                add(&mut terms.compression.0, lane, closing_speed * dt_per_width * 0.5);
            });
        }
        terms
    }

    /// Takes all faces as smooth, for the carried quantity `k`. The tangential slopes are fourth order.
    #[inline(always)]
    fn find_smooth_means<V: Lanes>(
        &self,
        k: usize,
        velocity: &VelocityTerms,
        first_stage: &mut LinesMut,
        means: &mut ScratchLine,
        covariances: &mut ScratchLine,
    ) {
        let is_species = k < self.gases.count();
        let is_second_stage = self.is_second_stage();
        let applied = TimeWeights::of(self.keep.applied);
        let pending = TimeWeights::of(self.keep.pending);
        let on_faces = Lines::new(&self.faces.field, self.first);
        let values = on_faces.of(k);
        let normal_slopes = on_faces.of(self.faces.components.slopes + k);
        let first_terms = first_stage.of(k);
        let mut neighbours = [[values; 4]; 2];
        for number in 0..D - 1 {
            for place in 0..4 {
                neighbours[number][place] =
                    on_faces.beside(k, [-2, -1, 1, 2][place] * velocity.tangents[number].stride);
            }
        }
        for_lanes!(lane in self.len => {
            let value = get::<V>(values, lane);
            // Δt ∂ₜq.
            let mut change = get::<V>(normal_slopes, lane) * get::<V>(&velocity.displacement.0, lane);
            if is_species {
                change = value.mul_add(get(&velocity.compression.0, lane), change);
            }
            let mut covariance = V::zero();
            for number in 0..D - 1 {
                let tangent = &velocity.tangents[number];
                let [far_below, below, above, far_above] = neighbours[number];
                let far = (get::<V>(far_below, lane) - get::<V>(far_above, lane)) * (1.0 / 12.0);
                let slope = (get::<V>(above, lane) - get::<V>(below, lane)).scale_add(2.0 / 3.0, far);
                change = slope.neg_mul_add(get(&tangent.courant.0, lane), change);
                covariance = slope.mul_add(get(&tangent.shear.0, lane), covariance);
            }
            // This stage's term in the mean over the whole step.
            let term = value.scale_add(pending.value, change * pending.change);
            if is_second_stage {
                put(&mut means.0, lane, get::<V>(first_terms, lane) + term);
            } else {
                put(&mut means.0, lane, value.scale_add(applied.value, change * applied.change));
                put(first_terms, lane, term);
            }
            put(&mut covariances.0, lane, change.mul_add(get(&velocity.change_in_time.0, lane), covariance));
        });
    }

    /// Replaces those results on the rough faces. A species is advanced as a mass fraction there, which compression
    /// does not change. The tangential slopes are limited by minmod.
    #[inline(always)]
    fn find_rough_means<V: Lanes>(
        &self,
        k: usize,
        velocity: &VelocityTerms,
        first_stage: &mut LinesMut,
        means: &mut ScratchLine,
        covariances: &mut ScratchLine,
    ) {
        let is_species = k < self.gases.count();
        let is_second_stage = self.is_second_stage();
        let components = self.faces.components;
        let on_faces = Lines::new(&self.faces.field, self.first);
        let per_density = on_faces.of(components.per_density);
        let first_means = first_stage.of(self.gases.carried_len() + k);
        // A face that is smooth now may be rough in the second stage, and then needs the mean of this one.
        if !is_second_stage {
            for_lanes!(lane in self.len => {
                let factor = if is_species { get(per_density, lane) } else { V::splat(1.0) };
                put(first_means, lane, get::<V>(&means.0, lane) * factor);
            });
        }
        let mut rough = !self.smooth & lane_bits(self.len);
        while rough != 0 {
            let (lane, mask) = take_first_vector::<V>(&mut rough);
            let factor = if is_species { get(per_density, lane) } else { V::splat(1.0) };
            let value = get::<V>(on_faces.of(k), lane) * factor;
            let normal_slope = get::<V>(on_faces.of(components.slopes + k), lane);
            let mut change = normal_slope * get::<V>(&velocity.displacement.0, lane) * factor;
            for number in 0..D - 1 {
                let TangentTerms { stride, ref courant, .. } = velocity.tangents[number];
                let mut below = get::<V>(on_faces.beside(k, -stride), lane);
                let mut above = get::<V>(on_faces.beside(k, stride), lane);
                if is_species {
                    below = below * get::<V>(on_faces.beside(components.per_density, -stride), lane);
                    above = above * get::<V>(on_faces.beside(components.per_density, stride), lane);
                }
                change = minmod(value - below, above - value).neg_mul_add(get(&courant.0, lane), change);
            }
            let mut mean = change.scale_add(self.halves.lead, value);
            if is_second_stage {
                mean = (get::<V>(first_means, lane) - mean).scale_add(self.halves.earlier, mean);
            }
            mean.store_where(mask, &mut first_means[lane..]);
            mean.store_where(mask, &mut means.0[lane..]);
            V::zero().store_where(mask, &mut covariances.0[lane..]);
        }
    }
}
