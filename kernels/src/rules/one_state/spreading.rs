//! What a radius adds to the flux through a face. Gas that moves outward spreads at the rate k v/r, which is part of div u.
//! So it changes the state in time, and the bulk part of the stress.

use super::points::{FluxRows, PointRecord, PointRule, Stress};
use super::strip::{FaceValue, Neighbours};
use crate::grid::{AxisRow, AxisTable, Grid, Radius};
use crate::physics::{Gas, Point, TimedFlux, Variation, Viscosities, with_pressure};
use crate::simd::{Kernel, Lanes};
use crate::sweep::Layout;

/// For the faces with some `normal`: k on the axis, where v/r is ∂v/∂r, and elsewhere k/r at their centroid and then at each point.
pub fn spreading_rates(
    grid: &Grid,
    layout: &Layout,
    rule: &PointRule,
    Radius { axis, power }: Radius,
    normal: usize,
) -> AxisTable {
    AxisTable::new(grid, layout.block, axis, |index| {
        let offsets = [0.0].into_iter().chain((0..rule.count()).map(|point| rule.position(grid.dimension, point)[0]));
        let radii =
            offsets.map(
                |offset| if axis == normal { grid.face(axis, index) } else { grid.balanced_point(axis, index, offset) },
            );
        let on_axis = if axis == normal && grid.face(axis, index) == 0.0 { power.into() } else { 0.0 };
        [on_axis]
            .into_iter()
            .chain(radii.map(|radius| if radius > 0.0 { f64::from(power) / radius } else { 0.0 }))
            .collect()
    })
}

pub struct Spreading<'a, const D: usize> {
    pub gas: Gas,
    pub dt: f64,
    pub rates: AxisRow<'a>,
    pub is_radius_normal: bool,
    pub stress: Stress,
    pub records: &'a [PointRecord],
    pub faces: Neighbours<'a, D>,
    pub rough: u64,
    pub fluxes: &'a mut FluxRows,
    pub len: usize,
}

impl<const D: usize> Kernel for Spreading<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { gas, dt, rates, is_radius_normal, stress, records, faces, rough, fluxes, len } = self;
        // A grid with a radius is never 3-D.
        for vector in 0..if D < 3 { len.div_ceil(V::WIDTH) } else { 0 } {
            let (lane, mut sum) = (vector * V::WIDTH, TimedFlux::<V, D>::zero());
            let dilatational = match stress {
                Stress::None => V::zero(),
                Stress::Constant(mu) => Viscosities::splat(mu).dilatational(&gas),
                Stress::ByLaw => records[0].viscosities.reader(lane).viscosities::<V>().dilatational(&gas),
            };
            let on_axis = rates.load::<V>(0, lane) * faces.local().at::<V>(FaceValue::Slope, [0; 2], lane).momentum[0];
            for number in 0..records.len() {
                let state = records[number].state_or_rough::<V, D>(&faces, rough, lane);
                let point = Point::new(&gas, state, state.rho.recip());
                let per_radius = V::select(V::mask(rough >> lane), rates.load(1, lane), rates.load(2 + number, lane));
                let outward = if is_radius_normal { point.velocity[0] } else { point.velocity[D - 1] };
                let rate = per_radius.mul_add(outward, on_axis * state.rho.recip());
                let thinning = state.rho * rate;
                let decay = Variation {
                    rho: thinning,
                    velocity: [V::zero(); D],
                    theta: point.theta * thinning * (gas.gamma - 1.0),
                };
                sum.now = with_pressure(sum.now, -dilatational * rate, point.velocity[0]);
                sum.change = point.flux_variation(&gas, &decay).mul_add(V::splat(-dt), sum.change);
            }
            let (flux, weight) = (fluxes.reader(lane).timed_flux::<V, D>(), V::splat(1.0 / records.len() as f64));
            fluxes.writer(lane).timed_flux(TimedFlux {
                now: sum.now.mul_add(weight, flux.now),
                change: sum.change.mul_add(weight, flux.change),
            });
        }
    }
}
