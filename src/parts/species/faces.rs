//! The carried quantities on the faces normal to one axis: their upwind values and normal slopes, with the velocity and
//! the pressure there.

use super::input::SpeciesInput;
use super::lines::{LinesMut, ScratchLine, ZEROS, add, for_lanes, get, put, take_first_vector};
use super::primitives::{pressure_component, velocity_component};
use super::stencils::{AxisWeights, CellsAcross, LimitedValue, LinearValues};
use crate::case::Mixture;
use crate::grid::{Field, Index, Shape, shifted};
use crate::parts::mixture::Medium;
use crate::physics::Gases;
use crate::reconstruction::{MAX_LANES, MAX_RADIUS, MIN_RADIUS, excess};
use crate::simd::{Kernel, Lanes, MAX_WIDTH, lane_bits};
use crate::sweep::Layout;
use std::rc::Rc;

/// The tangential slopes of a face take differences over this many faces to each side.
pub const REACH: i64 = 2;
/// A face whose density comes out below this share of the thinner cell's is rough, whatever stencils the sensor chose.
const LEAST_DENSITY_SHARE: f64 = 0.5;

/// One block's face values. Each axis overwrites those of the axis before.
pub struct Faces {
    /// By axis.
    pub weights: Rc<[AxisWeights]>,
    /// Of the widest stencil.
    radius: usize,
    pub field: Field,
    pub components: FaceComponents,
}

/// The components of [`Faces::field`]. The values of the carried quantities come first.
#[derive(Clone, Copy)]
pub struct FaceComponents {
    /// The first of their slopes along the normal.
    pub slopes: usize,
    /// 1/Σρₖ.
    pub per_density: usize,
    /// The shock sensor's z of the composition.
    pub sensor: usize,
    pub pressure: usize,
    /// The first of the velocity's.
    pub velocity: usize,
}

impl FaceComponents {
    fn new(gases: &Gases) -> Self {
        let slopes = gases.carried_len();
        let next = 2 * gases.carried_len();
        Self { slopes, per_density: next, sensor: next + 1, pressure: next + 2, velocity: next + 3 }
    }
}

impl Faces {
    pub fn shape(mixture: &Mixture, layout: &Layout) -> Shape {
        let faces = (0..layout.dimension).fold(layout.block, |faces, axis| faces.faces(axis));
        let components = FaceComponents::new(&mixture.gases).velocity + layout.dimension;
        Shape::cells(faces, components).with_halo(layout.dimension, REACH as usize)
    }

    pub fn new(mixture: &Mixture, layout: &Layout, weights: Rc<[AxisWeights]>) -> Self {
        let field = Field::new(Self::shape(mixture, layout));
        Self { weights, radius: layout.radius(), field, components: FaceComponents::new(&mixture.gases) }
    }

    /// Fills one row of the faces normal to `axis`, with those beyond its ends that the tangential slopes need.
    pub fn reconstruct_row<const D: usize>(
        &mut self,
        input: SpeciesInput,
        primitives: &Field,
        scratch: &mut [ScratchLine],
        axis: usize,
        [_, j, k]: Index,
    ) {
        let SpeciesInput { isa, sweep, medium: Medium { mixture, carried, .. }, .. } = input;
        let cells = input.block().range(0);
        let row =
            if axis == 0 { cells.start..cells.end + 1 } else { cells.start - MAX_WIDTH as i64..cells.end + REACH };
        for i in row.clone().step_by(MAX_LANES) {
            let first = [i, j, k];
            let strip = FaceStrip::<D> {
                gases: &mixture.gases,
                weights: &self.weights[axis],
                components: self.components,
                carried: CellsAcross::new(carried, first, axis),
                primitives: CellsAcross::new(primitives, first, axis),
                axis,
                first,
                len: MAX_LANES.min((row.end - i) as usize),
                allow_widest: sweep.both_allow(axis, self.radius, first, axis),
                allow_narrowest: sweep.both_allow(axis, MIN_RADIUS, first, axis),
            };
            let field = &mut self.field;
            match self.radius {
                2 => isa.run(ReconstructFaces::<D, 2> { strip, field, scratch }),
                3 => isa.run(ReconstructFaces::<D, 3> { strip, field, scratch }),
                4 => isa.run(ReconstructFaces::<D, 4> { strip, field, scratch }),
                5 => isa.run(ReconstructFaces::<D, 5> { strip, field, scratch }),
                _ => isa.run(ReconstructFaces::<D, MAX_RADIUS> { strip, field, scratch }),
            }
        }
    }
}

/// `R` is the radius of the widest stencil.
struct ReconstructFaces<'a, const D: usize, const R: usize> {
    strip: FaceStrip<'a, D>,
    field: &'a mut Field,
    scratch: &'a mut [ScratchLine],
}

/// What the reconstruction of a strip of faces reads.
struct FaceStrip<'a, const D: usize> {
    gases: &'a Gases,
    weights: &'a AxisWeights,
    components: FaceComponents,
    carried: CellsAcross<'a>,
    primitives: CellsAcross<'a>,
    axis: usize,
    first: Index,
    len: usize,
    /// The faces whose two cells both allow the widest stencil, and both the narrowest. The rest are rough.
    allow_widest: u64,
    allow_narrowest: u64,
}

/// Sums over the species, for each face of a strip.
struct SpeciesSums {
    /// Σρₖ on the face, its reciprocal, and its jump between the two sides.
    density: ScratchLine,
    per_density: ScratchLine,
    density_jump: ScratchLine,
    /// Σρₖ in the two cells.
    left_density: ScratchLine,
    right_density: ScratchLine,
    /// Σ|ΔYₖ| between the two reconstructed sides, and between the two cells. The sensor compares them.
    jump_between_sides: ScratchLine,
    jump_between_cells: ScratchLine,
}

impl<const D: usize, const R: usize> Kernel for ReconstructFaces<'_, D, R> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { strip, field, scratch: species_jumps } = self;
        let components = strip.components;
        let mut faces = LinesMut::new(field, strip.first);
        let mut sums = SpeciesSums {
            density: ZEROS,
            per_density: ZEROS,
            density_jump: ZEROS,
            left_density: ZEROS,
            right_density: ZEROS,
            jump_between_sides: ZEROS,
            jump_between_cells: ZEROS,
        };

        strip.interpolate_velocity_and_pressure::<V>(&mut faces);
        let normal_velocity = ScratchLine(*faces.of(components.velocity + strip.axis));
        strip.reconstruct_smooth::<V, R>(&normal_velocity, &mut faces, species_jumps, &mut sums);

        let mut rough = !strip.allow_narrowest;
        for_lanes!(lane in strip.len => {
            let density = get::<V>(&sums.density.0, lane);
            let thinner = get::<V>(&sums.left_density.0, lane).min(get(&sums.right_density.0, lane));
            let is_dense_enough = (thinner * LEAST_DENSITY_SHARE).less(density);
            rough |= (!V::bits(is_dense_enough) & lane_bits(V::WIDTH)) << lane;
            put(&mut sums.per_density.0, lane, density.recip());
        });
        strip.sum_fraction_jumps::<V>(&mut faces, species_jumps, &mut sums);
        strip.reconstruct_rough::<V>(rough & lane_bits(strip.len), &normal_velocity, &mut faces, &mut sums);

        for_lanes!(lane in strip.len => {
            put(faces.of(components.per_density), lane, get::<V>(&sums.per_density.0, lane));
            let z = excess::<V>(get(&sums.jump_between_sides.0, lane), get(&sums.jump_between_cells.0, lane));
            put(faces.of(components.sensor), lane, z.max(V::zero()));
        });
    }
}

impl<const D: usize> FaceStrip<'_, D> {
    /// Centred: (7 (left + right) - (far left + far right))/12 on a smooth face, and the mean of the two cells on a
    /// rough one. Only the flux of G's energy needs the pressure.
    #[inline(always)]
    fn interpolate_velocity_and_pressure<V: Lanes>(&self, faces: &mut LinesMut) {
        let Self { gases, components, primitives, len, allow_narrowest, .. } = *self;
        for k in 0..D + usize::from(gases.has_excess()) {
            let from = if k < D { velocity_component(gases, k) } else { pressure_component::<D>(gases) };
            let to = faces.of(if k < D { components.velocity + k } else { components.pressure });
            let (left, right) = (primitives.left(from), primitives.right(from));
            let (far_left, far_right) = (primitives.at(from, -2), primitives.at(from, 1));
            for_lanes!(lane in len => {
                let near = get::<V>(left, lane) + get::<V>(right, lane);
                let correction = (near - (get::<V>(far_left, lane) + get::<V>(far_right, lane))) * (1.0 / 12.0);
                put(to, lane, near.scale_add(0.5, V::select(V::mask(allow_narrowest >> lane), correction, V::zero())));
            });
        }
    }

    /// Gives each carried quantity the upwind value of the linear stencils, and their slope. Keeps the jump of each ρₖ,
    /// and adds up the densities.
    #[inline(always)]
    fn reconstruct_smooth<V: Lanes, const R: usize>(
        &self,
        normal_velocity: &ScratchLine,
        faces: &mut LinesMut,
        species_jumps: &mut [ScratchLine],
        sums: &mut SpeciesSums,
    ) {
        let Self { gases, weights, components, carried, first, len, allow_widest, allow_narrowest, .. } = *self;
        let count = gases.count();
        let only_narrowest = allow_narrowest & !allow_widest & lane_bits(len);
        let mut linear = LinearValues::ZERO;
        for k in 0..gases.carried_len() {
            linear.reconstruct::<V, R>(carried, k, &weights.widest.from(first), len, allow_widest);
            if only_narrowest != 0 {
                linear.reconstruct::<V, MIN_RADIUS>(carried, k, &weights.narrowest.from(first), len, only_narrowest);
            }
            let values = faces.of(k);
            let (left, right) = (carried.left(k), carried.right(k));
            for_lanes!(lane in len => {
                let jump = get::<V>(&linear.jump.0, lane);
                let flows_from_left = V::zero().less(get(&normal_velocity.0, lane));
                let toward_upwind = V::select(flows_from_left, V::splat(-0.5), V::splat(0.5));
                let value = jump.mul_add(toward_upwind, get(&linear.mean.0, lane));
                put(values, lane, value);
                if k < count {
                    put(&mut species_jumps[k].0, lane, jump);
                    add(&mut sums.density.0, lane, value);
                    add(&mut sums.density_jump.0, lane, jump);
                    add(&mut sums.left_density.0, lane, get::<V>(left, lane));
                    add(&mut sums.right_density.0, lane, get::<V>(right, lane));
                }
            });
            let slopes = faces.of(components.slopes + k);
            for_lanes!(lane in len => { put(slopes, lane, get::<V>(&linear.slope.0, lane)) });
        }
    }

    /// Between the reconstructed sides, a mass fraction jumps by ΔYₖ = (Δρₖ - Yₖ Δρ)/ρ.
    #[inline(always)]
    fn sum_fraction_jumps<V: Lanes>(
        &self,
        faces: &mut LinesMut,
        species_jumps: &[ScratchLine],
        sums: &mut SpeciesSums,
    ) {
        for k in 0..self.gases.count() {
            let values = &*faces.of(k);
            let (left, right) = (self.primitives.left(k), self.primitives.right(k));
            for_lanes!(lane in self.len => {
                let per_density = get::<V>(&sums.per_density.0, lane);
                let fraction = get::<V>(values, lane) * per_density;
                let jump = fraction.neg_mul_add(get(&sums.density_jump.0, lane), get(&species_jumps[k].0, lane));
                add(&mut sums.jump_between_sides.0, lane, (jump * per_density).abs());
                add(&mut sums.jump_between_cells.0, lane, (get::<V>(right, lane) - get::<V>(left, lane)).abs());
            });
        }
    }

    /// Replaces the values and slopes on the `rough` faces by limited ones. A species is reconstructed as a mass
    /// fraction there, and multiplied by the density of the upwind cell.
    #[inline(always)]
    fn reconstruct_rough<V: Lanes>(
        &self,
        mut rough: u64,
        normal_velocity: &ScratchLine,
        faces: &mut LinesMut,
        sums: &mut SpeciesSums,
    ) {
        let Self { gases, weights, components, carried, primitives, axis, first, .. } = *self;
        let count = gases.count();
        while rough != 0 {
            let (lane, mask) = take_first_vector::<V>(&mut rough);
            let from_left = V::zero().less(get(&normal_velocity.0, lane));
            let upwind_density =
                V::select(from_left, get(&sums.left_density.0, lane), get(&sums.right_density.0, lane));
            let per_left_width = weights.per_width.from(shifted(first, axis, -1)).load::<V>(0, lane);
            let per_right_width = weights.per_width.from(first).load::<V>(0, lane);
            // One over the signed distance from the upwind cell's centre to the face.
            let per_distance = V::select(from_left, per_left_width * 2.0, per_right_width * -2.0);
            let mut sum_of_fractions = V::zero();
            let mut sum_of_jumps = V::zero();
            for k in 0..gases.carried_len() {
                let is_species = k < count;
                let cells = if is_species { primitives } else { carried };
                let factor = if is_species { upwind_density } else { V::splat(1.0) };
                let LimitedValue { cell, increment, jump } = LimitedValue::<V>::new(cells, k, from_left, lane);
                ((cell + increment) * factor).store_where(mask, &mut faces.of(k)[lane..]);
                (increment * per_distance * factor).store_where(mask, &mut faces.of(components.slopes + k)[lane..]);
                if is_species {
                    sum_of_fractions = sum_of_fractions + (cell + increment);
                    sum_of_jumps = sum_of_jumps + jump.abs();
                }
            }
            (sum_of_fractions * upwind_density).recip().store_where(mask, &mut sums.per_density.0[lane..]);
            sum_of_jumps.store_where(mask, &mut sums.jump_between_sides.0[lane..]);
            if gases.has_excess() {
                let p = LimitedValue::<V>::new(primitives, pressure_component::<D>(gases), from_left, lane);
                (p.cell + p.increment).store_where(mask, &mut faces.of(components.pressure)[lane..]);
            }
        }
    }
}
