//! What is carried, at the faces normal to one axis: its upwind value and normal slope, with the velocity and the pressure there.

use super::{Row, RowMut, Species};
use crate::case::Mixture;
use crate::grid::{AxisRow, AxisTable, Field, Grid, Index, Shape, shifted};
use crate::physics::{Conserved, Gases, MAX_SPECIES};
use crate::reconstruction::{MAX_LANES, MAX_RADIUS, MIN_RADIUS, calm_weights, excess};
use crate::simd::{Kernel, Lanes, MAX_WIDTH, lane_bits};
use crate::sweep::{Layout, Sweep};

/// The fluxes take differences over so many faces to each side.
pub const REACH: i64 = 2;
/// A face with less than this share of the thinner cell's density is rough, though the stencils do not know it yet.
const LEAST_DENSITY_SHARE: f64 = 0.5;

pub struct Faces {
    /// By axis, for the widest stencil and the narrowest: each difference's weight in the mean of the sides, their jump and their slope.
    weights: Vec<[AxisTable; 2]>,
    /// By axis, 1/h of the cells.
    pub per_width: Vec<AxisTable>,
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

    pub fn new(grid: &Grid, mixture: &Mixture, layout: &Layout) -> Self {
        let table = |axis: usize, radius: usize| {
            AxisTable::new(grid, layout.block, axis, |face| calm_weights(grid, axis, face, radius))
        };
        let per_width = |axis| AxisTable::new(grid, layout.block, axis, |cell| vec![grid.width(axis, cell).recip()]);
        Self {
            weights: (0..layout.dimension)
                .map(|axis| [layout.radius(), MIN_RADIUS].map(|radius| table(axis, radius)))
                .collect(),
            per_width: (0..layout.dimension).map(per_width).collect(),
            radius: layout.radius(),
            field: Field::new(Self::shape(mixture, layout)),
            rows: FaceRows::new(&mixture.gases),
        }
    }
}

impl<const D: usize> Species<'_, D> {
    pub(super) fn find_known(&mut self, buffer: usize, cells: &Field) {
        let region = cells.shape().region();
        for [_, j, k] in region.rows() {
            let row = [self.block.low[0] - MAX_WIDTH as i64, j, k];
            let (gases, carried, known) = (&self.mixture.gases, &self.carried[buffer], &mut self.known[buffer]);
            self.isa.run(Known::<D> { gases, cells, carried, known, row, len: (region.high[0] - row[0]) as usize });
        }
    }

    /// One row of the faces normal to `axis`, with those beyond its ends that the fluxes need.
    pub(super) fn reconstruct(&mut self, sweep: &Sweep, buffer: usize, axis: usize, [_, j, k]: Index) {
        let (low, high) = (self.block.low[0], self.block.high[0]);
        let (low, high) = if axis == 0 { (low, high + 1) } else { (low - MAX_WIDTH as i64, high + REACH) };
        for i in (low..high).step_by(MAX_LANES) {
            let (first, len) = ([i, j, k], MAX_LANES.min((high - i) as usize));
            let smooth = [self.faces.radius, MIN_RADIUS].map(|radius| sweep.both_allow(axis, radius, first, axis));
            let (carried, known) = (Row::new(&self.carried[buffer], first), Row::new(&self.known[buffer], first));
            let strides = [&self.carried[buffer], &self.known[buffer]].map(|field| field.stride(axis) as isize);
            let strip = Strip::<D> {
                gases: &self.mixture.gases,
                faces: &mut self.faces,
                carried,
                known,
                strides,
                axis,
                first,
                len,
                smooth,
            };
            match strip.faces.radius {
                2 => self.isa.run(Reconstruct::<D, 2>(strip)),
                3 => self.isa.run(Reconstruct::<D, 3>(strip)),
                4 => self.isa.run(Reconstruct::<D, 4>(strip)),
                5 => self.isa.run(Reconstruct::<D, 5>(strip)),
                _ => self.isa.run(Reconstruct::<D, MAX_RADIUS>(strip)),
            }
        }
    }
}

struct Known<'a, const D: usize> {
    gases: &'a Gases,
    cells: &'a Field,
    carried: &'a Field,
    known: &'a mut Field,
    row: Index,
    len: usize,
}

impl<const D: usize> Kernel for Known<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { gases, cells, carried, known, row, len } = self;
        let (count, carried, mut known) = (gases.count(), Row::new(carried, row), RowMut::new(known, row));
        for vector in 0..len.div_ceil(V::WIDTH) {
            let (lane, mut total) = (vector * V::WIDTH, V::zero());
            let state = gases.reference.primitive(Conserved::<V, D>::load(&cells.rows(row)[lane..], cells.pitch()));
            for k in 0..count {
                total = total + carried.load::<V>(k, lane);
            }
            let per_total = total.recip();
            for k in 0..count {
                known.store(k, lane, carried.load::<V>(k, lane) * per_total);
            }
            for axis in 0..D {
                known.store(count + axis, lane, state.velocity[axis]);
            }
            known.store(count + D, lane, state.p);
        }
    }
}

struct Strip<'a, const D: usize> {
    gases: &'a Gases,
    faces: &'a mut Faces,
    /// From the cell on the right of the first face, and their strides along the normal.
    carried: Row<'a>,
    known: Row<'a>,
    strides: [isize; 2],
    axis: usize,
    first: Index,
    len: usize,
    /// The faces that may take the widest stencil, and the narrowest.
    smooth: [u64; 2],
}

/// The mean of a face's two sides, their jump, and their mean slope.
#[inline(always)]
fn linear<V: Lanes, const R: usize>(
    row: Row,
    (component, stride): (usize, isize),
    weights: &AxisRow,
    lane: usize,
) -> [V; 3] {
    let weights = weights.rows::<V>(0, 3 * (2 * R + 1), lane);
    let (mut below, mut sums) = (row.beside::<V>(component, lane, -(R as isize + 1) * stride), [V::zero(); 3]);
    for k in 0..2 * R + 1 {
        let above = row.beside::<V>(component, lane, (k as isize - R as isize) * stride);
        for kind in 0..3 {
            sums[kind] = (above - below).mul_add(weights.load(0, 3 * k + kind, 0), sums[kind]);
        }
        below = above;
    }
    [row.beside::<V>(component, lane, -stride) + sums[0], sums[1], sums[2]]
}

/// The one nearer to zero if both have one sign, else zero.
#[inline(always)]
pub fn minmod<V: Lanes>(a: V, b: V) -> V {
    a.min(b).max(V::zero()) + a.max(b).min(V::zero())
}

/// The upwind cell's value and its rise to the face: fifth order, within Suresh and Huynh's (1997) first bound. Then the jump
/// between the two sides without that bound.
#[inline(always)]
fn limited<V: Lanes>(row: Row, (component, stride): (usize, isize), from_left: V::Mask, lane: usize) -> [V; 3] {
    let mut cells = [V::zero(); 6];
    for k in 0..6 {
        cells[k] = row.beside(component, lane, (k as isize - 3) * stride);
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
        let Strip { gases, faces, carried, known, strides: [stride, known_stride], axis, first, len, smooth } = self.0;
        let Faces { weights, per_width, field, rows, .. } = faces;
        let ([widest, narrowest], mut to) =
            ([weights[axis][0].from(first), weights[axis][1].from(first)], RowMut::new(field, first));
        let per_width = [per_width[axis].from(shifted(first, axis, -1)), per_width[axis].from(first)];
        let (count, all, mut jumps) = (gases.count(), lane_bits(V::WIDTH), [V::zero(); MAX_SPECIES]);
        for vector in 0..len.div_ceil(V::WIDTH) {
            let lane = vector * V::WIDTH;
            let (is_widest, is_smooth) = (smooth[0] >> lane & all, smooth[1] >> lane & all);
            let mut state = [V::zero(); 4];
            for k in 0..D + usize::from(gases.has_excess()) {
                let near = known.beside::<V>(count + k, lane, -known_stride) + known.load::<V>(count + k, lane);
                let far = known.beside::<V>(count + k, lane, -2 * known_stride)
                    + known.beside::<V>(count + k, lane, known_stride);
                state[k] = near.scale_add(0.5, V::select(V::mask(is_smooth), (near - far) * (1.0 / 12.0), V::zero()));
            }
            let from_left = V::zero().less(state[axis]);
            let toward = V::select(from_left, V::splat(-0.5), V::splat(0.5));

            let (mut density, mut density_jump, mut cells) = (V::zero(), V::zero(), [V::zero(); 2]);
            for k in 0..gases.carried_len() {
                let mut sums = linear::<V, R>(carried, (k, stride), &widest, lane);
                if is_smooth & !is_widest != 0 {
                    let narrow = linear::<V, MIN_RADIUS>(carried, (k, stride), &narrowest, lane);
                    for kind in 0..3 {
                        sums[kind] = V::select(V::mask(is_widest), sums[kind], narrow[kind]);
                    }
                }
                let value = sums[1].mul_add(toward, sums[0]);
                to.store(k, lane, value);
                to.store(rows.slopes + k, lane, sums[2]);
                if k < count {
                    (density, density_jump) = (density + value, density_jump + sums[1]);
                    cells = [cells[0] + carried.beside::<V>(k, lane, -stride), cells[1] + carried.load::<V>(k, lane)];
                    jumps[k] = sums[1];
                }
            }
            let (mut per_density, mut between) = (density.recip(), [V::zero(); 2]);
            for k in 0..count {
                let jump = (to.load::<V>(k, lane) * per_density).neg_mul_add(density_jump, jumps[k]) * per_density;
                let step = known.load::<V>(k, lane) - known.beside::<V>(k, lane, -known_stride);
                between = [between[0] + jump.abs(), between[1] + step.abs()];
            }

            let rough = all & !(is_smooth & V::bits((cells[0].min(cells[1]) * LEAST_DENSITY_SHARE).less(density)));
            if rough != 0 {
                let (mask, upwind) = (V::mask(rough), V::select(from_left, cells[0], cells[1]));
                let per_rise =
                    V::select(from_left, per_width[0].load::<V>(0, lane) * 2.0, per_width[1].load::<V>(0, lane) * -2.0);
                let (mut total, mut reconstructed) = (V::zero(), V::zero());
                for k in 0..gases.carried_len() {
                    let (row, weight) =
                        if k < count { ((known, known_stride), upwind) } else { ((carried, stride), V::splat(1.0)) };
                    let [cell, rise, jump] = limited::<V>(row.0, (k, row.1), from_left, lane);
                    to.store(k, lane, V::select(mask, (cell + rise) * weight, to.load(k, lane)));
                    to.store(
                        rows.slopes + k,
                        lane,
                        V::select(mask, rise * per_rise * weight, to.load(rows.slopes + k, lane)),
                    );
                    if k < count {
                        (total, reconstructed) = (total + (cell + rise), reconstructed + jump.abs());
                    }
                }
                per_density = V::select(mask, (total * upwind).recip(), per_density);
                between[0] = V::select(mask, reconstructed, between[0]);
                if gases.has_excess() {
                    let [cell, rise, _] = limited::<V>(known, (count + D, known_stride), from_left, lane);
                    state[D] = V::select(mask, cell + rise, state[D]);
                }
            }
            to.store(rows.per_density, lane, per_density);
            to.store(rows.excess, lane, excess(between[0], between[1]).max(V::zero()));
            to.store(rows.pressure, lane, state[D]);
            for along in 0..D {
                to.store(rows.velocity + along, lane, state[along]);
            }
        }
    }
}
