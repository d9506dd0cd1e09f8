//! The one-state face rule: upwind once a face, on its averages.
//!
//! 1. The normal pass gives each side of a face its average and normal slope, and an acoustic Riemann
//!    solution turns the two into one state. Where the flow is calm, only a share of that upwinding is taken.
//! 2. A smooth face takes its tangential slopes and its points from the states of the faces around it.
//!    The points need only the Navier-Stokes flux and its time derivative.
//! 3. A rough face has one point, with limited tangential slopes, and the covariances that those give.
//! 4. A shock also gets a share of the full kinetic flux between its two sides. A contact gets none.

mod calm;
mod jet;
mod points;
mod rough;
mod sides;
mod smooth;
mod spreading;
mod strip;
mod surroundings;
mod tuning;
mod uneven;

use crate::grid::{AxisTable, IndexBox, shifted};
use crate::physics::Conserved;
use crate::reconstruction::{LaneWeights, MIN_RADIUS, Polynomials, Smooth, WaveTrain, strength};
use crate::simd::{Isa, Kernel, Lanes, MAX_WIDTH};
use crate::sweep::access::RowStart;
use crate::sweep::rows::frame;
use crate::sweep::source::FaceSource;
use crate::sweep::tile::{Tile, cell_beside, slab_of};
use crate::sweep::{FaceRule, Keep, Kept, KeptRow, Layout, Settings, Viscosity};
use calm::CalmFaces;
use points::{FluxRows, PointFluxes, PointRecord, PointRule, SourceInTime, Stress, StressByLaw};
use rough::RoughFaces;
use sides::{LinearSides, RoughSides, Upwind};
use smooth::{GaussPoints, Moments, SmoothFaces};
use spreading::{Spreading, spreading_rates};
use std::array::from_fn;
use strip::{FaceStore, FaceValue, NewStrengths, Strip, StripRows};
pub use tuning::SHOCK_ONSET;
pub use uneven::table_rows;
use uneven::{NormalWeights, Tangents, UnevenSides, tangential_weights};

pub struct OneStateRule<const D: usize> {
    isa: Isa,
    radius: usize,
    /// By normal.
    stores: Vec<FaceStore<D>>,
    calm: Box<CalmFaces>,
    calm_region: Option<IndexBox>,
    side_weights: LaneWeights<4>,
    tangential: Tangential,
    /// By axis: 1/h, and the weights where the cells differ. The tangential ones are there for all axes or none.
    per_width: [AxisTable; D],
    uneven_normals: [Option<NormalWeights>; D],
    uneven_tangents: Vec<AxisTable>,
    /// The axis that is a radius, and k/r by normal.
    spreading: Option<(usize, [AxisTable; D])>,
    points: PointRule,
    records: Vec<PointRecord>,
    viscosity: Option<Viscosity>,
    source: Option<FaceSource>,
    /// Of the strip in hand.
    fluxes: Box<FluxRows>,
}

enum Tangential {
    Moments(Box<LaneWeights<2>>),
    GaussPoints(Vec<LaneWeights<4>>),
}

impl<const D: usize> FaceRule for OneStateRule<D> {
    fn enter_block(&mut self, layout: &Layout) {
        self.stores.iter_mut().for_each(|store| store.enter_block(layout));
    }

    fn largest_tile(&self, normal: usize) -> [usize; 3] {
        self.stores[normal].tile
    }

    fn reconstruct(&mut self, tile: &mut Tile, slab: i64) {
        let tangential = &frame::<D>(tile.normal)[1..];
        let faces = tangential.iter().fold(tile.faces, |faces, &axis| faces.grown_along(axis, self.radius as i64));
        // Strips begin on whole vectors.
        let first = tile.faces.low[0] - if tile.normal == 0 { 0 } else { MAX_WIDTH as i64 };
        self.stores[tile.normal].enter_slab(tile.faces, slab);
        Strip::cover(slab_of::<D>(faces, slab), first, |strip| {
            let in_gas = strip.trimmed_to(tile.obstacles.faces_beyond(0, strip.first, tile.normal));
            if in_gas.is_none_or(|in_gas| in_gas.len < strip.len) {
                self.isa.run(self.stores[tile.normal].cleared(strip));
            }
            if let Some(strip) = in_gas {
                self.one_state(tile, strip);
            }
        });
    }

    fn fluxes(&mut self, tile: &mut Tile, slab: i64) {
        if tile.task.keep.written().next().is_none() {
            return;
        }
        self.stores[tile.normal].enter_slab(tile.faces, slab);
        Strip::cover(slab_of::<D>(tile.faces, slab), tile.faces.low[0], |strip| {
            let swept = |strip: Strip| tile.obstacles.swept_faces(strip.first, tile.normal);
            let Some(strip) = strip.trimmed_to(swept(strip)) else { return };
            let rough = strip.wanted & swept(strip) & !self.smooth_fluxes(tile, strip);
            if rough != 0 {
                self.rough_fluxes(tile, strip, rough);
            }
            self.add_sources(tile, strip, rough);
            self.add_spreading(tile, strip, rough);
            let (keep, to) = (tile.task.keep, &mut tile.task.fluxes[tile.normal]);
            self.isa.run(Store::<D> { fluxes: &self.fluxes, keep, to, strip, normal: tile.normal });
        });
    }
}

impl<const D: usize> OneStateRule<D> {
    pub fn new(settings: &Settings, layout: &Layout) -> Self {
        let (radius, points) = (layout.radius(), PointRule::new(D, settings.gauss_points));
        let has_moments = points.offsets.len() == 1;
        let (polynomials, grid) = (Polynomials::new(radius), settings.grid);
        let tangential_axes = if D == 1 || grid.is_uniform() { 0..0 } else { 0..D };
        Self {
            isa: settings.isa,
            radius,
            stores: (0..D).map(|normal| FaceStore::new(settings, layout, normal)).collect(),
            calm: CalmFaces::new(polynomials.at_face()),
            calm_region: settings.calm_region,
            side_weights: polynomials.at_pair(0.5),
            tangential: if has_moments {
                Tangential::Moments(Box::new(polynomials.moments()))
            } else {
                Tangential::GaussPoints(points.offsets.iter().map(|&offset| polynomials.at_pair(offset)).collect())
            },
            per_width: from_fn(|axis| {
                AxisTable::new(grid, layout.block, axis, |cell| vec![grid.width(axis, cell).recip()])
            }),
            uneven_normals: from_fn(|axis| (!grid.is_even(axis)).then(|| NormalWeights::new(grid, layout, axis))),
            uneven_tangents: tangential_axes.map(|axis| tangential_weights(grid, layout, axis)).collect(),
            spreading: grid
                .radius
                .map(|radius| (radius.axis, from_fn(|normal| spreading_rates(grid, layout, &points, radius, normal)))),
            records: vec![PointRecord::default(); points.count()],
            points,
            viscosity: Viscosity::new(settings.viscosity, &settings.gas, settings.isa),
            source: FaceSource::new(settings),
            fluxes: Box::default(),
        }
    }

    /// Step 1, and the faces' new strengths.
    fn one_state(&mut self, tile: &mut Tile, strip: Strip) {
        let (choices, around) = (&tile.choices[tile.normal], tile.faces.grown(D, MAX_WIDTH as i64));
        let (isa, cells, normal) = (self.isa, tile.task.cells, tile.normal);
        // Rough faces need their sides. The choice of stencils is known only beside the tile's own.
        let own = strip.lanes_inside(tile.faces);
        let crossed = if own == 0 { 0 } else { own & tile.crossed::<D>(strip.first) };
        let (faces, strengths) =
            (&mut self.stores[normal].along_normal(cells, strip), &mut NewStrengths::new(tile, strip));
        let lanes = strip.wanted & choices.both_allow(self.radius, strip.first, normal);
        let along_normal = |region: IndexBox| around.with_range(normal, region.faces(normal).range(normal));
        let lanes = self.calm_region.map_or(lanes, |region| lanes & strip.lanes_inside(along_normal(region)));
        let uneven = self.uneven_normals[normal].as_ref().map(|weights| weights.calm.from(strip.first));
        let lanes = strip.wanted & !self.calm.reconstruct(isa, faces, strengths, uneven, lanes, crossed);
        if lanes == 0 {
            return;
        }
        let failed = self.both_sides(tile, strip, lanes);
        for side in (0..2).filter(|&side| failed[side] != 0) {
            *tile.fallbacks +=
                tile.count(tile.own_cells_beside(side), cell_beside(strip.first, normal, side), failed[side]);
        }
        let (faces, strengths) =
            (&mut self.stores[normal].along_normal(cells, strip), &mut NewStrengths::new(tile, strip));
        isa.run(Upwind { faces, strengths, lanes });
    }

    /// Returns the lanes that fell back, by side.
    fn both_sides(&mut self, tile: &Tile, strip: Strip, lanes: u64) -> [u64; 2] {
        let (choices, cells) =
            (&tile.choices[tile.normal], [0, 1].map(|side| cell_beside(strip.first, tile.normal, side)));
        let smooth = &[choices.smooth(cells[0]), choices.smooth(cells[1])];
        let faces = &mut self.stores[tile.normal].along_normal(tile.task.cells, strip);
        let failed = match &self.uneven_normals[tile.normal] {
            Some(NormalWeights { sides, .. }) => self.isa.run(UnevenSides {
                faces,
                weights: sides.from(strip.first),
                widest: self.radius,
                smooth,
                lanes,
            }),
            None => self.isa.run(LinearSides { faces, weights: &self.side_weights, smooth, lanes }),
        };
        let rough = smooth.map(|smooth| lanes & !smooth[MIN_RADIUS]);
        if rough == [0; 2] {
            return failed;
        }
        let strengths =
            cells.map(|cell| choices.strengths.read(&tile.task.strengths[tile.normal], RowStart::at(cell), strip.len));
        let per_width = cells.map(|cell| self.per_width[tile.normal].from(cell));
        let reach = WaveTrain::<f64>::reach(self.radius);
        let clear = tile.obstacles.faces_beyond(reach, strip.first, tile.normal);
        let more = self.isa.run(RoughSides { faces, strengths, rough, per_width, reach, clear });
        [failed[0] | more[0], failed[1] | more[1]]
    }

    /// The narrower of the two cells' stencils along each axis of the frame.
    #[inline(always)]
    fn find_stencils(tile: &Tile, strip: Strip, stencils: &mut [Smooth; D]) {
        let frame = frame::<D>(tile.normal);
        for rank in 0..D {
            tile.choices[frame[rank]].beside(strip.first, tile.normal, strip.wanted, &mut stencils[rank]);
        }
    }

    fn stress(&self, tile: &Tile) -> Stress {
        match &self.viscosity {
            Some(Viscosity::Constant(mu)) if tile.task.keep.needs_now() => Stress::Constant(*mu),
            Some(Viscosity::Varying(_)) if tile.task.keep.needs_now() => Stress::ByLaw,
            _ => Stress::None,
        }
    }

    /// Step 2. Returns the lanes that are smooth.
    fn smooth_fluxes(&mut self, tile: &Tile, strip: Strip) -> u64 {
        let smooth = &mut [Smooth::default(); D];
        Self::find_stencils(tile, strip, smooth);
        let store = &self.stores[tile.normal];
        // The stencils lag by a stage, and a shock may have arrived since.
        let sigmas = tile.task.new_strengths[tile.normal].row(
            strength::SIGMA,
            strip.first,
            strip.len.next_multiple_of(MAX_WIDTH),
        );
        let lanes = smooth
            .iter()
            .fold(strip.wanted & self.isa.run(BelowOnset(sigmas)), |lanes, smooth| lanes & smooth[MIN_RADIUS]);
        let stress = self.stress(tile);
        let faces = SmoothFaces {
            faces: store.neighbours(strip),
            inverse_spacings: store.constants.inverse_spacings,
            smooth,
            lanes,
            dt: tile.task.dt,
            points: PointFluxes {
                gas: store.constants.gas,
                stress,
                records_states: self.source.is_some() || self.spreading.is_some(),
                records: &mut self.records,
            },
            fluxes: &mut self.fluxes,
            kept: tile.task.fluxes[tile.normal].prefetch(tile.task.keep, strip.first),
        };
        let lanes = match &self.tangential {
            Tangential::GaussPoints(weights) if D > 1 => {
                self.isa.run(GaussPoints { faces, rule: &self.points, weights })
            }
            Tangential::GaussPoints(_) => unreachable!("a face in 1-D is one point"),
            Tangential::Moments(weights) => {
                let (frame, is_one_point) = (frame::<D>(tile.normal), self.points.count() == 1);
                if D > 1 && frame[1..].iter().any(|&axis| self.uneven_normals[axis].is_some()) {
                    let tables = frame.map(|axis| self.uneven_tangents[axis].from(strip.first));
                    let uneven = Some(Tangents { weights: tables, widest: self.radius });
                    self.isa.run(Moments::<D, true> { faces, weights, uneven, is_one_point })
                } else {
                    self.isa.run(Moments::<D, false> { faces, weights, uneven: None, is_one_point })
                }
            }
        };
        if let (Stress::ByLaw, Some(law)) = (stress, &mut self.viscosity) {
            for PointRecord { theta, viscosities, .. } in &mut self.records {
                law.evaluate(&theta.0[0][..strip.len], &mut viscosities.0);
            }
            self.isa.run(StressByLaw::<D> {
                rule: &self.points,
                records: &self.records,
                fluxes: &mut self.fluxes,
                len: strip.len,
            });
        }
        lanes
    }

    /// Steps 3 and 4.
    fn rough_fluxes(&mut self, tile: &Tile, strip: Strip, lanes: u64) {
        let maybe_calm = lanes & tile.choices[tile.normal].both_allow(self.radius, strip.first, tile.normal);
        // A calm face has kept its sides only if it was known to be rough.
        let maybe_calm = maybe_calm & !tile.crossed::<D>(strip.first);
        if maybe_calm != 0 {
            self.both_sides(tile, strip, maybe_calm);
        }
        let store = &self.stores[tile.normal];
        let (faces, constants) = (store.neighbours(strip), &store.constants);
        let viscosity: Option<&StripRows<2>> = self.viscosity.as_mut().map(|viscosity| {
            let PointRecord { theta, viscosities: mu, .. } = &mut self.records[0];
            if let Viscosity::Varying(_) = viscosity {
                for lane in (0..strip.len).filter(|lane| lanes >> lane & 1 == 1) {
                    let state: Conserved<f64, D> = faces.local().at(FaceValue::State, [0; 2], lane);
                    theta.0[0][lane] = constants.gas.primitive(state).p / state.rho;
                }
            }
            viscosity.evaluate(&theta.0[0][..strip.len], &mut mu.0);
            &*mu
        });
        let sides = store.sides(strip);
        let left = self.per_width[tile.normal].from(shifted(strip.first, tile.normal, -1));
        let per_width = (frame::<D>(tile.normal).map(|axis| self.per_width[axis].from(strip.first)), left);
        self.isa.run(RoughFaces {
            constants,
            tile,
            strip,
            per_width,
            faces,
            sides,
            viscosity,
            lanes,
            fluxes: &mut self.fluxes,
        });
    }

    fn add_sources(&mut self, tile: &Tile, strip: Strip, rough: u64) {
        let Some(source) = &mut self.source else { return };
        let (store, frame) = (&self.stores[tile.normal], frame::<D>(tile.normal));
        let faces = store.neighbours(strip);
        for (point, record) in self.records.iter_mut().enumerate() {
            source.set_states(frame, strip.len, |lane| record.state_or_rough(&faces, rough, lane));
            let rows = (&mut record.source.0[..], 0);
            source.evaluate(frame, (strip.first, strip.len), self.points.position(D, point), tile.task.time, rows);
        }
        self.isa.run(SourceInTime {
            gas: store.constants.gas,
            gravity: source.gravity(frame),
            dt: tile.task.dt,
            rule: &self.points,
            records: &self.records,
            faces,
            rough,
            fluxes: &mut self.fluxes,
            len: strip.len,
        });
    }

    fn add_spreading(&mut self, tile: &Tile, strip: Strip, rough: u64) {
        let Some((radius, rates)) = &self.spreading else { return };
        let store = &self.stores[tile.normal];
        self.isa.run(Spreading {
            gas: store.constants.gas,
            dt: tile.task.dt,
            rates: rates[tile.normal].from(strip.first),
            is_radius_normal: *radius == tile.normal,
            stress: self.stress(tile),
            records: &self.records,
            faces: store.neighbours(strip),
            rough,
            fluxes: &mut self.fluxes,
            len: strip.len,
        });
    }
}

/// The lanes whose σ is no shock's.
struct BelowOnset<'a>(&'a [f64]);

impl Kernel for BelowOnset<'_> {
    type Output = u64;

    #[inline(always)]
    fn run<V: Lanes>(self) -> u64 {
        let mut lanes = 0;
        for vector in 0..self.0.len() / V::WIDTH {
            lanes |= V::bits(V::load(&self.0[vector * V::WIDTH..]).less(V::splat(SHOCK_ONSET))) << (vector * V::WIDTH);
        }
        lanes
    }
}

struct Store<'a, const D: usize> {
    fluxes: &'a FluxRows,
    keep: Keep,
    to: &'a mut Kept,
    strip: Strip,
    normal: usize,
}

impl<const D: usize> Kernel for Store<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { fluxes, keep, to, strip, normal } = self;
        let mut kept = KeptRow::<D>::new(keep, to, strip.first, strip.len, normal);
        for vector in 0..strip.len.div_ceil(V::WIDTH) {
            kept.store::<V>(vector * V::WIDTH, fluxes.reader(vector * V::WIDTH).timed_flux());
        }
    }
}
