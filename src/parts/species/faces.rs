//! What is carried, at the faces normal to one axis: its upwind value and normal slope, with the velocity and the pressure there.

use super::input::SpeciesInput;
use super::lines::{BLANK, Lines, LinesMut, OwnLine, add, for_lanes, get, put, take_aligned};
use crate::case::Mixture;
use crate::grid::{AxisRow, AxisTable, Field, Grid, Index, Shape, shifted};
use crate::parts::mixture::Medium;
use crate::physics::Gases;
use crate::reconstruction::{MAX_LANES, MAX_RADIUS, MIN_RADIUS, calm_weights, excess};
use crate::simd::{Kernel, Lanes, MAX_WIDTH, lane_bits};
use crate::sweep::Layout;
use crate::sweep::rows::StateRow;
use std::rc::Rc;

/// The fluxes take differences over so many faces to each side.
pub const REACH: i64 = 2;
/// A face with less than this share of the thinner cell's density is rough, though the stencils do not know it yet.
const LEAST_DENSITY_SHARE: f64 = 0.5;

/// What all blocks of a rank share.
pub struct Weights {
    /// By axis, for the widest stencil and the narrowest: each difference's weight in the mean of the sides, their jump and their slope.
    stencils: Vec<[AxisTable; 2]>,
    /// By axis, 1/h of the cells.
    pub per_width: Vec<AxisTable>,
}

pub struct Faces {
    pub weights: Rc<Weights>,
    radius: usize,
    /// The values, then the slopes, then the rows below.
    pub field: Field,
    pub rows: FaceRows,
}

#[derive(Clone, Copy)]
pub struct FaceRows {
    pub slopes: usize,
    pub per_density: usize,
    /// The composition's z.
    pub excess: usize,
    pub pressure: usize,
    pub velocity: usize,
}

impl FaceRows {
    fn new(gases: &Gases) -> Self {
        let (slopes, next) = (gases.carried_len(), 2 * gases.carried_len());
        Self { slopes, per_density: next, excess: next + 1, pressure: next + 2, velocity: next + 3 }
    }
}

impl Faces {
    pub fn shape(mixture: &Mixture, layout: &Layout) -> Shape {
        let faces = (0..layout.dimension).fold(layout.block, |faces, axis| faces.faces(axis));
        Shape::cells(faces, FaceRows::new(&mixture.gases).velocity + layout.dimension)
            .with_halo(layout.dimension, REACH as usize)
    }

    pub fn new(mixture: &Mixture, layout: &Layout, weights: Rc<Weights>) -> Self {
        let field = Field::new(Self::shape(mixture, layout));
        Self { weights, radius: layout.radius(), field, rows: FaceRows::new(&mixture.gases) }
    }
}

impl Weights {
    /// For any block within that of the `hull`.
    pub fn new(grid: &Grid, hull: &Layout) -> Self {
        let table = |axis: usize, radius: usize| {
            AxisTable::new(grid, hull.block, axis, |face| calm_weights(grid, axis, face, radius))
        };
        let stencils = |axis| [hull.radius(), MIN_RADIUS].map(|radius| table(axis, radius));
        let per_width = |axis| AxisTable::new(grid, hull.block, axis, |cell| vec![grid.width(axis, cell).recip()]);
        Self {
            stencils: (0..hull.dimension).map(stencils).collect(),
            per_width: (0..hull.dimension).map(per_width).collect(),
        }
    }
}

/// Fills `known` with the mass fractions, the velocity and the pressure of the input, halo included.
pub fn find_known<const D: usize>(input: SpeciesInput, known: &mut Field) {
    let SpeciesInput { isa, cells, medium: Medium { mixture, carried, .. }, .. } = input;
    let region = cells.shape().region();
    let whole_vectors = region.with_range(0, input.block().low[0] - MAX_WIDTH as i64..region.high[0]);
    for strip in whole_vectors.tiles([MAX_LANES, 1, 1]) {
        isa.run(Known::<D> { gases: &mixture.gases, cells, carried, known, first: strip.low, len: strip.len() });
    }
}

impl Faces {
    /// One row of the faces normal to `axis`, with those beyond its ends that the fluxes need.
    pub fn reconstruct<const D: usize>(
        &mut self,
        input: SpeciesInput,
        known: &Field,
        scratch: &mut [OwnLine],
        axis: usize,
        [_, j, k]: Index,
    ) {
        let SpeciesInput { isa, sweep, medium: Medium { mixture, carried, .. }, .. } = input;
        let (low, high) = (input.block().low[0], input.block().high[0]);
        let (low, high) = if axis == 0 { (low, high + 1) } else { (low - MAX_WIDTH as i64, high + REACH) };
        for i in (low..high).step_by(MAX_LANES) {
            let first = [i, j, k];
            let smooth = [self.radius, MIN_RADIUS].map(|radius| sweep.both_allow(axis, radius, first, axis));
            let strip = Strip::<D> {
                gases: &mixture.gases,
                faces: self,
                jumps: scratch,
                carried: Lines::new(carried, first),
                known: Lines::new(known, first),
                strides: [carried, known].map(|field| field.stride(axis) as isize),
                axis,
                first,
                len: MAX_LANES.min((high - i) as usize),
                smooth,
            };
            match strip.faces.radius {
                2 => isa.run(Reconstruct::<D, 2>(strip)),
                3 => isa.run(Reconstruct::<D, 3>(strip)),
                4 => isa.run(Reconstruct::<D, 4>(strip)),
                5 => isa.run(Reconstruct::<D, 5>(strip)),
                _ => isa.run(Reconstruct::<D, MAX_RADIUS>(strip)),
            }
        }
    }
}

struct Known<'a, const D: usize> {
    gases: &'a Gases,
    cells: &'a Field,
    carried: &'a Field,
    known: &'a mut Field,
    first: Index,
    len: usize,
}

impl<const D: usize> Kernel for Known<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { gases, cells, carried, known, first, len } = self;
        let (count, carried, mut known, mut totals) =
            (gases.count(), Lines::new(carried, first), LinesMut::new(known, first), BLANK);
        let states = StateRow::<_, D>::read(cells, first, len, 0);
        for k in 0..count {
            let amounts = carried.of(k);
            for_lanes!(lane in len => { add(&mut totals.0, lane, get::<V>(amounts, lane)) });
        }
        for_lanes!(lane in len => {
            let (state, per_total) = (gases.reference.primitive(states.load::<V>(lane)), get::<V>(&totals.0, lane).recip());
            put(&mut totals.0, lane, per_total);
            for axis in 0..D {
                put(known.of(count + axis), lane, state.velocity[axis]);
            }
            put(known.of(count + D), lane, state.p);
        });
        for k in 0..count {
            let (amounts, fractions) = (carried.of(k), known.of(k));
            for_lanes!(lane in len => { put(fractions, lane, get::<V>(amounts, lane) * get::<V>(&totals.0, lane)) });
        }
    }
}

struct Strip<'a, const D: usize> {
    gases: &'a Gases,
    faces: &'a mut Faces,
    /// For each species, the jump between the sides.
    jumps: &'a mut [OwnLine],
    /// From the cell on the right of the first face, and their strides along the normal.
    carried: Lines<'a>,
    known: Lines<'a>,
    strides: [isize; 2],
    axis: usize,
    first: Index,
    len: usize,
    /// The faces that may take the widest stencil, and the narrowest.
    smooth: [u64; 2],
}

/// The mean of each face's two sides, their jump, and their mean slope. They replace what `sums` has in the `lanes`.
#[inline(always)]
fn linear<V: Lanes, const R: usize>(
    cells: Lines,
    (component, stride): (usize, isize),
    weights: &AxisRow,
    (len, lanes): (usize, u64),
    sums: &mut [OwnLine; 3],
) {
    let mut lines = [cells.of(component); 2 * MAX_RADIUS + 2];
    for k in 0..2 * R + 2 {
        lines[k] = cells.beside(component, (k as isize - R as isize - 1) * stride);
    }
    for_lanes!(lane in len => {
        let wanted = lanes >> lane & lane_bits(V::WIDTH);
        if wanted == 0 {
            continue;
        }
        let (weights, mut below, mut own) = (weights.rows::<V>(0, 3 * (2 * R + 1), lane), get::<V>(lines[0], lane), [V::zero(); 3]);
        for k in 0..2 * R + 1 {
            let above = get::<V>(lines[k + 1], lane);
            for kind in 0..3 {
                own[kind] = (above - below).mul_add(weights.load(0, 3 * k + kind, 0), own[kind]);
            }
            below = above;
        }
        own[0] = own[0] + get::<V>(lines[R], lane);
        for kind in 0..3 {
            let sum = if wanted == lane_bits(V::WIDTH) { own[kind] } else { V::select(V::mask(wanted), own[kind], get(&sums[kind].0, lane)) };
            put(&mut sums[kind].0, lane, sum);
        }
    });
}

/// The one nearer to zero if both have one sign, else zero.
#[inline(always)]
pub fn minmod<V: Lanes>(a: V, b: V) -> V {
    a.min(b).max(V::zero()) + a.max(b).min(V::zero())
}

/// The upwind cell's value and its rise to the face: fifth order, within Suresh and Huynh's (1997) first bound. Then the jump
/// between the two sides without that bound.
#[inline(always)]
fn limited<V: Lanes>(lines: Lines, (component, stride): (usize, isize), from_left: V::Mask, lane: usize) -> [V; 3] {
    let mut cells = [V::zero(); 6];
    for k in 0..6 {
        cells[k] = get(lines.beside(component, (k as isize - 3) * stride), lane);
    }
    let (mut rises, mut bounded) = ([V::zero(); 2], [V::zero(); 2]);
    for side in 0..2 {
        let [a, b, c, d, e] = if side == 0 {
            [cells[0], cells[1], cells[2], cells[3], cells[4]]
        } else {
            [cells[5], cells[4], cells[3], cells[2], cells[1]]
        };
        rises[side] = ((a - b) * 2.0 + (c - b) * 11.0 + (d - c) * 24.0 + (d - e) * 3.0) * (1.0 / 60.0);
        bounded[side] = minmod(rises[side], minmod(d - c, c - b));
    }
    [
        V::select(from_left, cells[2], cells[3]),
        V::select(from_left, bounded[0], bounded[1]),
        (cells[3] - cells[2]) + (rises[1] - rises[0]),
    ]
}

struct Reconstruct<'a, const D: usize, const R: usize>(Strip<'a, D>);

impl<const D: usize, const R: usize> Kernel for Reconstruct<'_, D, R> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Strip { gases, faces, jumps, carried, known, strides: [stride, known_stride], axis, first, len, smooth } =
            self.0;
        let Faces { weights, field, rows, .. } = faces;
        let Weights { stencils: weights, per_width } = &**weights;
        let (count, mut to) = (gases.count(), LinesMut::new(field, first));
        for k in 0..D + usize::from(gases.has_excess()) {
            let (left, right) = (known.beside(count + k, -known_stride), known.of(count + k));
            let (far_left, far_right) =
                (known.beside(count + k, -2 * known_stride), known.beside(count + k, known_stride));
            let line = to.of(if k < D { rows.velocity + k } else { rows.pressure });
            for_lanes!(lane in len => {
                let near = get::<V>(left, lane) + get::<V>(right, lane);
                let bend = (near - (get::<V>(far_left, lane) + get::<V>(far_right, lane))) * (1.0 / 12.0);
                put(line, lane, near.scale_add(0.5, V::select(V::mask(smooth[1] >> lane), bend, V::zero())));
            });
        }
        let (normal, narrow) = (OwnLine(*to.of(rows.velocity + axis)), smooth[1] & !smooth[0] & lane_bits(len));

        let (mut sums, [mut density, mut density_jump, mut left, mut right]) = ([BLANK; 3], [BLANK; 4]);
        for k in 0..gases.carried_len() {
            linear::<V, R>(carried, (k, stride), &weights[axis][0].from(first), (len, smooth[0]), &mut sums);
            if narrow != 0 {
                linear::<V, MIN_RADIUS>(carried, (k, stride), &weights[axis][1].from(first), (len, narrow), &mut sums);
            }
            let (values, cells) = (to.of(k), [carried.beside(k, -stride), carried.of(k)]);
            for_lanes!(lane in len => {
                let (jump, toward) = (get::<V>(&sums[1].0, lane), V::select(V::zero().less(get(&normal.0, lane)), V::splat(-0.5), V::splat(0.5)));
                let value = jump.mul_add(toward, get(&sums[0].0, lane));
                put(values, lane, value);
                if k < count {
                    put(&mut jumps[k].0, lane, jump);
                    add(&mut density.0, lane, value);
                    add(&mut density_jump.0, lane, jump);
                    add(&mut left.0, lane, get::<V>(cells[0], lane));
                    add(&mut right.0, lane, get::<V>(cells[1], lane));
                }
            });
            let slopes = to.of(rows.slopes + k);
            for_lanes!(lane in len => { put(slopes, lane, get::<V>(&sums[2].0, lane)) });
        }

        let (mut rough, [mut per_density, mut between_sides, mut between_cells]) = (!smooth[1], [BLANK; 3]);
        for_lanes!(lane in len => {
            let (own, thinner) = (get::<V>(&density.0, lane), get::<V>(&left.0, lane).min(get(&right.0, lane)));
            rough |= (!V::bits((thinner * LEAST_DENSITY_SHARE).less(own)) & lane_bits(V::WIDTH)) << lane;
            put(&mut per_density.0, lane, own.recip());
        });
        for k in 0..count {
            let (values, cells) = (&*to.of(k), [known.beside(k, -known_stride), known.of(k)]);
            for_lanes!(lane in len => {
                let per_own = get::<V>(&per_density.0, lane);
                let jump = (get::<V>(values, lane) * per_own).neg_mul_add(get(&density_jump.0, lane), get(&jumps[k].0, lane));
                add(&mut between_sides.0, lane, (jump * per_own).abs());
                add(&mut between_cells.0, lane, (get::<V>(cells[1], lane) - get::<V>(cells[0], lane)).abs());
            });
        }

        rough &= lane_bits(len);
        while rough != 0 {
            let (lane, mask) = take_aligned::<V>(&mut rough);
            let from_left = V::zero().less(get(&normal.0, lane));
            let upwind = V::select(from_left, get(&left.0, lane), get(&right.0, lane));
            let per_widths = [
                per_width[axis].from(shifted(first, axis, -1)).load::<V>(0, lane),
                per_width[axis].from(first).load(0, lane),
            ];
            let per_rise = V::select(from_left, per_widths[0] * 2.0, per_widths[1] * -2.0);
            let (mut total, mut reconstructed) = (V::zero(), V::zero());
            for k in 0..gases.carried_len() {
                let (lines, step, weight) =
                    if k < count { (known, known_stride, upwind) } else { (carried, stride, V::splat(1.0)) };
                let [cell, rise, jump] = limited::<V>(lines, (k, step), from_left, lane);
                ((cell + rise) * weight).store_where(mask, &mut to.of(k)[lane..]);
                (rise * per_rise * weight).store_where(mask, &mut to.of(rows.slopes + k)[lane..]);
                if k < count {
                    (total, reconstructed) = (total + (cell + rise), reconstructed + jump.abs());
                }
            }
            (total * upwind).recip().store_where(mask, &mut per_density.0[lane..]);
            reconstructed.store_where(mask, &mut between_sides.0[lane..]);
            if gases.has_excess() {
                let [cell, rise, _] = limited::<V>(known, (count + D, known_stride), from_left, lane);
                (cell + rise).store_where(mask, &mut to.of(rows.pressure)[lane..]);
            }
        }
        for_lanes!(lane in len => {
            put(to.of(rows.per_density), lane, get::<V>(&per_density.0, lane));
            put(to.of(rows.excess), lane, excess::<V>(get(&between_sides.0, lane), get(&between_cells.0, lane)).max(V::zero()));
        });
    }
}
