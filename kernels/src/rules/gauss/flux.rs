//! The chosen flux at every point of a batch.
//!
//! The work is cut into short loops. Those with divisions and exponentials take several vectors at a
//! time, which hides their latency; the long polynomial part takes one, which spares registers.

use super::batch::{CAPACITY, Points};
use super::steps::*;
use crate::simd::{Isa, Kernel, Lanes, Wide};
use crate::sweep::{Settings, Viscosity};
use std::marker::PhantomData;

/// The flux between the two sides of a Gauss point.
#[derive(Clone, Copy, PartialEq)]
pub enum PointFlux {
    GasKinetic,
    LaxFriedrichs,
    Hllc,
}

pub struct FluxSolver<const D: usize> {
    isa: Isa,
    kind: PointFlux,
    pub needs_crossing: bool,
    constants: Constants,
    inverse_spacings: [f64; 3],
    viscosity: Option<Viscosity>,
}

impl<const D: usize> FluxSolver<D> {
    pub fn new(
        &Settings { isa, grid, gas, viscosity, criterion, motion, collisions, .. }: &Settings,
        kind: PointFlux,
    ) -> Self {
        let is_viscous = viscosity.is_some();
        Self {
            isa,
            kind,
            needs_crossing: kind == PointFlux::Hllc || kind == PointFlux::GasKinetic && criterion.relative,
            constants: Constants {
                gas,
                motion,
                collisions,
                is_viscous,
                dt: 0.0,
                inverse_spacing: 0.0,
                gravity: [0.0; 3],
            },
            inverse_spacings: [0, 1, 2].map(|axis| grid.narrowest(axis).recip()),
            viscosity: Viscosity::new(viscosity, &gas, isa),
        }
    }

    pub fn needs_slopes(&self) -> bool {
        self.kind == PointFlux::GasKinetic || self.viscosity.is_some()
    }

    /// The first step for the first `count` points. Returns whether all their states are positive.
    #[inline]
    pub fn begin(&self, points: &mut Points, count: usize) -> bool {
        points.all_positive = true;
        match self.kind {
            PointFlux::GasKinetic => self.each::<Maxwellians>(points, count),
            PointFlux::LaxFriedrichs => self.each::<LaxFriedrichs>(points, count),
            PointFlux::Hllc => self.each::<Hllc>(points, count),
        }
        points.all_positive
    }

    /// The other steps, which leave the results.
    #[inline]
    pub fn finish(&mut self, points: &mut Points, count: usize, dt: f64, normal: usize) {
        (self.constants.dt, self.constants.inverse_spacing) = (dt, self.inverse_spacings[normal]);
        if self.kind == PointFlux::GasKinetic {
            self.each::<Tails>(points, count);
            self.each::<Collide>(points, count);
            self.evaluate_viscosity(points, count);
            self.each::<Relax>(points, count);
            self.each::<GasKinetic>(points, count);
        } else if self.viscosity.is_some() {
            self.each::<MeanState>(points, count);
            self.evaluate_viscosity(points, count);
            self.each::<Diffusion>(points, count);
        }
    }

    /// Adds what the batch's sources and `gravity`, in the faces' frame, change in a gas-kinetic flux.
    pub fn add_sources(&mut self, points: &mut Points, count: usize, gravity: [f64; 3]) {
        self.constants.gravity = gravity;
        self.each::<SourceInTime>(points, count);
    }

    fn evaluate_viscosity(&mut self, points: &mut Points, count: usize) {
        if let Some(viscosity) = &mut self.viscosity {
            viscosity.evaluate(&points.centre.0[0][..count], &mut points.viscosities.0);
        }
    }

    #[inline(always)]
    fn each<S: PointStep>(&self, points: &mut Points, count: usize) {
        self.isa.run(Each::<S, D> { points, count, constants: &self.constants, step: PhantomData });
    }
}

struct Each<'a, S, const D: usize> {
    points: &'a mut Points,
    count: usize,
    constants: &'a Constants,
    step: PhantomData<S>,
}

impl<S: PointStep, const D: usize> Kernel for Each<'_, S, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let (constants, count) = (*self.constants, self.count.min(CAPACITY));
        let width = V::WIDTH * S::VECTORS;
        for turn in 0..count.div_ceil(width) {
            if S::VECTORS == 4 {
                S::apply::<Wide<Wide<V>>, D>(&constants, self.points, turn * width);
            } else if S::VECTORS == 2 {
                S::apply::<Wide<V>, D>(&constants, self.points, turn * width);
            } else {
                S::apply::<V, D>(&constants, self.points, turn * width);
            }
        }
    }
}
