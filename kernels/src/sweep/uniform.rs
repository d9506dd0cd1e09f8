//! Finds the parts of a tile where the flow is uniform. Their faces all get the same results, so one
//! vector of them is swept and the others are copied, which changes no bit.

use super::choice::Choices;
use super::layout::Layout;
use super::layout::march_axis;
use crate::grid::{Field, Index, IndexBox, Obstacles};
use crate::simd::{Isa, Kernel, Lanes, MAX_WIDTH, lane_bits};

/// A tile is tested in pieces of this many faces along x, and along the axis of its march.
const WIDTH: i64 = 32;
const DEPTH: i64 = 16;

/// Whole slabs of a tile, whose uniform pieces lie at the same x throughout.
#[derive(Clone, Copy)]
pub struct Band {
    pub faces: IndexBox,
    /// One bit for each piece. Any beyond the last bit are swept.
    uniform: u64,
}

impl Band {
    pub fn varied(faces: IndexBox) -> Self {
        Self { faces, uniform: 0 }
    }

    /// The first slabs of `faces`. Strengths count only through the choice of stencils.
    pub fn first_of(
        isa: Isa,
        layout: &Layout,
        choices: &[Choices],
        obstacles: &Obstacles,
        faces: IndexBox,
        cells: &Field,
    ) -> Self {
        let (dimension, march, reach) = (layout.dimension, march_axis(layout.dimension), layout.halo as i64);
        let faces = faces.with_range(march, faces.low[march]..faces.high[march].min(faces.low[march] + DEPTH));
        let band = Self::varied(faces);
        let mut uniform = isa.run(UniformPieces { band, field: cells, dimension, reach });
        for piece in set_bits(uniform) {
            let read = band.span(piece, piece + 1).grown(dimension, reach - 1);
            // A solid cell may happen to hold the gas's state.
            let is_all = |bits: u64| {
                let beside = band.span(piece, piece + 1).grown(dimension, 1);
                beside.rows().all(|row| (obstacles.swept(row) ^ bits) & lane_bits(beside.extent(0)) == 0)
            };
            if !choices.iter().all(|choices| choices.are_widest(read))
                || obstacles.exist() && !is_all(u64::MAX) && !is_all(0)
            {
                uniform &= !(1 << piece);
            }
        }
        Self { faces, uniform }
    }

    /// Takes in the `next` band if it is alike. Each march begins with rows that give no flux.
    pub fn absorb(&mut self, next: &Self) -> bool {
        let is_alike = self.uniform == next.uniform;
        if is_alike {
            self.faces.high = next.faces.high;
        }
        is_alike
    }

    /// Each run of like pieces, and whether it is uniform. Pieces overlap in what they read, so
    /// those of a uniform run hold the same state.
    pub fn runs(self) -> impl Iterator<Item = (IndexBox, bool)> {
        let is_uniform = move |piece: u32| self.uniform.checked_shr(piece).is_some_and(|bits| bits & 1 == 1);
        let mut end = 0;
        std::iter::from_fn(move || {
            let first = Some(end).filter(|&first| first < self.pieces())?;
            end = (first..self.pieces()).find(|&piece| is_uniform(piece) != is_uniform(first)).unwrap_or(self.pieces());
            Some((self.span(first, end), is_uniform(first)))
        })
    }

    fn pieces(&self) -> u32 {
        self.faces.extent(0).div_ceil(WIDTH as usize) as u32
    }

    fn span(&self, first: u32, end: u32) -> IndexBox {
        let [low, high] = [first, end].map(|piece| self.faces.low[0] + i64::from(piece) * WIDTH);
        self.faces.with_range(0, low..high.min(self.faces.high[0]))
    }
}

/// The first vector of `faces`.
pub fn sample(faces: IndexBox) -> IndexBox {
    let [i, j, k] = faces.low;
    faces.intersection(IndexBox { low: faces.low, high: [i + MAX_WIDTH as i64, j + 1, k + 1] })
}

#[inline(always)]
fn set_bits(mut bits: u64) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros())?;
        bits &= bits - 1;
        Some(lowest)
    })
}

/// Whether each component has the bits that it has at `first` in the `len` values from `row` on.
#[inline(always)]
fn row_repeats(field: &Field, first: Index, row: Index, len: usize) -> bool {
    let (firsts, rows, mut changed) = (field.rows(first), field.rows(row), [0; MAX_WIDTH]);
    for component in 0..field.shape().components {
        let (row, first) = (&rows[component * field.pitch()..][..len], firsts[component * field.pitch()].to_bits());
        let (vectors, rest) = row.as_chunks::<MAX_WIDTH>();
        let mut include = |values: &[f64]| {
            for lane in 0..values.len() {
                changed[lane] |= values[lane].to_bits() ^ first;
            }
        };
        for vector in vectors {
            include(vector);
        }
        match row.last_chunk::<MAX_WIDTH>() {
            Some(last) => include(last),
            None => include(rest),
        }
    }
    changed.into_iter().fold(0, |bits, lane| bits | lane) == 0
}

/// The pieces of a band around which, up to `reach` away, a field is uniform.
struct UniformPieces<'a> {
    band: Band,
    field: &'a Field,
    dimension: usize,
    reach: i64,
}

impl Kernel for UniformPieces<'_> {
    type Output = u64;

    #[inline(always)]
    fn run<V: Lanes>(self) -> u64 {
        let Self { band, field, dimension, reach } = self;
        let region = band.faces.grown(dimension, reach).intersection(field.shape().region());
        let mut uniform = lane_bits(band.pieces().min(u64::BITS) as usize);
        // Row by row, not piece by piece, so that the processor can prefetch.
        for k in region.range(2) {
            for j in region.range(1) {
                for piece in set_bits(uniform) {
                    let read = band.span(piece, piece + 1).grown(1, reach).intersection(region);
                    let i = read.low[0];
                    if !row_repeats(field, [i, region.low[1], region.low[2]], [i, j, k], read.extent(0)) {
                        uniform &= !(1 << piece);
                    }
                }
            }
        }
        uniform
    }
}

/// Whether a field is uniform in `region`.
pub struct IsUniform<'a> {
    pub field: &'a Field,
    pub region: IndexBox,
}

impl Kernel for IsUniform<'_> {
    type Output = bool;

    #[inline(always)]
    fn run<V: Lanes>(self) -> bool {
        let (Self { field, region }, mut is_uniform) = (self, true);
        for k in region.range(2) {
            for j in region.range(1) {
                is_uniform = is_uniform && row_repeats(field, region.low, [region.low[0], j, k], region.extent(0));
            }
        }
        is_uniform
    }
}

/// Copies the values at the first index of `region` to all of it.
pub struct Spread<'a> {
    pub field: &'a mut Field,
    pub region: IndexBox,
}

impl Kernel for Spread<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { field, region } = self;
        for k in region.range(2) {
            for j in region.range(1) {
                for component in 0..field.shape().components {
                    let value = field.get(component, region.low);
                    field.row_mut(component, [region.low[0], j, k], region.extent(0)).fill(value);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::Shape;
    use crate::simd::Isa;

    #[test]
    fn a_changed_cell_spoils_exactly_the_pieces_that_reach_it() {
        let (faces, mut random) = (IndexBox { low: [8, 3, 0], high: [137, 9, 1] }, fastrand::Rng::with_seed(1));
        let (band, shape) = (Band::varied(faces), Shape::cells(faces, 4).with_halo(2, 5));
        for _ in 0..300 {
            let (mut field, reach) = (Field::new(shape), random.i64(3..=5));
            let cell = [0, 1, 2].map(|axis| random.i64(shape.region().range(axis)));
            field.set(random.usize(..4), cell, -0.0);
            for isa in Isa::available() {
                let uniform = isa.run(UniformPieces { band, field: &field, dimension: 2, reach });
                let runs: Vec<_> = Band { faces, uniform }.runs().collect();
                assert_eq!(runs.iter().map(|(run, _)| run.len()).sum::<usize>(), faces.len());
                for (run, is_uniform) in runs {
                    assert_eq!(is_uniform, !run.grown(2, reach).contains(cell), "{cell:?}");
                }
            }
        }
    }
}
