//! The two sides of the faces that are not calm, and the one state between them.

use super::strip::{AlongNormal, FaceValue, NewStrengths, in_ring, load_part, load_sloped, store_sloped};
use super::tuning::{LARGEST_DENSITY_RATIO, LEAST_DENSITY_SHARE};
use crate::grid::AxisRow;
use crate::physics::{Conserved, Gas, Jump, Motion, Primitive, PrimitiveWaves, SideState, Sloped, upwind};
use crate::reconstruction::{
    CENTRE, LaneWeights, MIN_RADIUS, PairSums, Smooth, WaveTrain, nonlinear_face, take_vector,
};
use crate::simd::{Columns, Kernel, Lanes, Table, lane_bits};
use crate::sweep::rows::in_frame;

/// The end of its cell at which each side lies.
pub const ENDS: [f64; 2] = [1.0, -1.0];

/// Stores a side in the lanes of `mask`. Returns those in which it is not positive, too thin or too dense, and has given
/// way to its cell's average.
#[inline(always)]
pub fn store_side<V: Lanes, const D: usize>(
    gas: &Gas,
    cells: &Table<&[f64]>,
    sides: &mut Table<&mut [f64]>,
    (side, lane, mask): (usize, usize, V::Mask),
    found: Sloped<V, D>,
    average: Conserved<V, D>,
) -> u64 {
    let thinner = cells.load::<V>(CENTRE, 0, lane).min(cells.load(CENTRE + 1, 0, lane));
    let is_positive = V::and(gas.is_positive(found.state), (thinner * LEAST_DENSITY_SHARE).less(found.state.rho));
    let is_sound = V::and(is_positive, found.state.rho.less(average.rho * LARGEST_DENSITY_RATIO));
    let sloped = Sloped::select(is_sound, found, Sloped { state: average, slope: Conserved::zero() });
    store_sloped(sides, side, lane, Some(mask), sloped);
    (V::bits(mask) & !V::bits(is_sound)) << lane
}

/// The sides whose cells have a linear stencil. Returns the lanes that fell back, by side.
pub struct LinearSides<'a, 'faces, const D: usize> {
    pub faces: &'a mut AlongNormal<'faces, D>,
    pub weights: &'a LaneWeights<4>,
    /// By side.
    pub smooth: &'a [Smooth; 2],
    pub lanes: u64,
}

impl<const D: usize> Kernel for LinearSides<'_, '_, D> {
    type Output = [u64; 2];

    #[inline(always)]
    fn run<V: Lanes>(self) -> [u64; 2] {
        let Self { faces, weights, smooth, lanes } = self;
        let (constants, cells, mut sides) =
            (faces.constants, faces.cells.local(), in_ring::<_, D>(faces.sides.local_mut()));
        let (mut failed, mut chosen) = ([0; 2], weights.all_widest());
        for side in 0..2 {
            let mut left_over = lanes & smooth[side][MIN_RADIUS];
            while left_over != 0 {
                let (lane, mask) = take_vector::<V>(&mut left_over);
                let average = load_part::<V, D>(&cells, CENTRE + side, FaceValue::State, lane);
                weights.choose::<V>(&smooth[side], lane, &mut chosen);
                let mut sums = PairSums::new(average);
                for k in 0..weights.radius() {
                    let below = load_part(&cells, CENTRE + side - 1 - k, FaceValue::State, lane);
                    sums.include(below, load_part(&cells, CENTRE + side + 1 + k, FaceValue::State, lane), chosen[k]);
                }
                let found = Sloped {
                    state: in_frame(sums.value(ENDS[side]), constants.normal),
                    slope: in_frame(sums.slope(ENDS[side], constants.inverse_spacings[0]), constants.normal),
                };
                let average = in_frame(average, constants.normal);
                failed[side] |= store_side(&constants.gas, &cells, &mut sides, (side, lane, mask), found, average);
            }
        }
        failed
    }
}

/// The sides whose cells are rough. WENO acts on the waves of the primitive variables, since with
/// conserved ones round-off would grow at a strong contact. Returns the lanes that fell back, by side.
pub struct RoughSides<'a, 'faces, const D: usize> {
    pub faces: &'a mut AlongNormal<'faces, D>,
    /// Of the stencil's faces, and the rough lanes, by side.
    pub strengths: [Table<&'a [f64], &'a Columns>; 2],
    pub rough: [u64; 2],
    /// 1/h of each side's cell. WENO takes the cells as even.
    pub per_width: [AxisRow<'a>; 2],
    /// How far a [`WaveTrain`] is looked for, and the faces that have no body so near.
    pub reach: usize,
    pub clear: u64,
}

impl<const D: usize> Kernel for RoughSides<'_, '_, D> {
    type Output = [u64; 2];

    #[inline(always)]
    fn run<V: Lanes>(self) -> [u64; 2] {
        /// The cells of both sides' stencils.
        const CELLS: usize = 2 * MIN_RADIUS + 2;
        let Self { faces, strengths, rough, per_width, reach, clear } = self;
        let (constants, cells, mut sides) =
            (faces.constants, faces.cells.local(), in_ring::<_, D>(faces.sides.local_mut()));
        let (gas, normal, mut failed, mut left_over) = (&constants.gas, constants.normal, [0; 2], rough[0] | rough[1]);
        while left_over != 0 {
            let (lane, _) = take_vector::<V>(&mut left_over);
            let mut states = [Primitive { rho: V::zero(), velocity: [V::zero(); D], p: V::zero() }; CELLS];
            for cell in 0..CELLS {
                states[cell] = gas
                    .primitive(in_frame(load_part(&cells, CENTRE - MIN_RADIUS + cell, FaceValue::State, lane), normal));
            }
            let basis = PrimitiveWaves::between(gas, &states[MIN_RADIUS], &states[MIN_RADIUS + 1]);
            for side in 0..2 {
                if rough[side] >> lane & lane_bits(V::WIDTH) == 0 {
                    continue;
                }
                let (centre, mut waves) = (&states[MIN_RADIUS + side], [Conserved::zero(); 4]);
                for k in 0..4 {
                    waves[k] = basis.waves(centre, &states[side + [0, 1, 3, 4][k]]);
                }
                let is_falling = waves[2][1].less(waves[1][1]);
                let signed_per_density = V::select(is_falling, -basis.per_density(), basis.per_density());
                let train = WaveTrain::around(&cells, (lane, V::mask(clear >> lane)), side, reach, signed_per_density);
                let [value, slope] = nonlinear_face(
                    &constants.criterion,
                    &strengths[side].local(),
                    lane,
                    &waves,
                    basis.mach(centre),
                    train,
                    side == 0,
                );
                let state = centre.plus(&basis.change(value));
                let found = Sloped {
                    state: gas.conserved(state),
                    slope: gas.conserved_change(&state, &basis.change(slope * per_width[side].load::<V>(0, lane))),
                };
                let average = in_frame(load_part(&cells, CENTRE + side, FaceValue::State, lane), normal);
                failed[side] |=
                    store_side(gas, &cells, &mut sides, (side, lane, V::mask(rough[side] >> lane)), found, average);
            }
        }
        failed
    }
}

/// The one state between the sides of the `lanes`, and their strengths.
pub struct Upwind<'a, 'faces, 'tile, const D: usize> {
    pub faces: &'a mut AlongNormal<'faces, D>,
    pub strengths: &'a mut NewStrengths<'tile>,
    pub lanes: u64,
}

impl<const D: usize> Kernel for Upwind<'_, '_, '_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { faces, strengths, mut lanes } = self;
        let (cells, sides, mut states) =
            (faces.cells.local(), in_ring::<_, D>(faces.sides.local()), in_ring::<_, D>(faces.state.local_mut()));
        let (constants, gas) = (faces.constants, &faces.constants.gas);
        while lanes != 0 {
            let (lane, mask) = take_vector::<V>(&mut lanes);
            let (left, right) = (load_sloped::<V, D>(&sides, 0, lane), load_sloped(&sides, 1, lane));
            let pair = SideState::pair(gas, left.state, right.state);
            let size = Jump::between(gas, constants.motion, &pair[0], &pair[1]);
            store_sloped(&mut states, 0, lane, Some(mask), upwind(gas, &pair, [left.slope, right.slope]));

            let own = V::and(mask, V::mask(strengths.own >> lane));
            if V::bits(own) != 0 {
                let left = in_frame(load_part::<V, D>(&cells, CENTRE, FaceValue::State, lane), constants.normal);
                let right = in_frame(load_part(&cells, CENTRE + 1, FaceValue::State, lane), constants.normal);
                let [left, right] = SideState::pair(gas, left, right);
                let of_cells = Jump::between(gas, Motion::RelativeSpeed, &left, &right);
                let per_square = left.per_squared_sound(gas).min(right.per_squared_sound(gas));
                strengths.store::<V, D>((lane, own), [size, of_cells], &faces.cells, per_square);
            }
        }
    }
}
