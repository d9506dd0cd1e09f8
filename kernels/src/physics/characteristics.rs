//! Eigenvectors of the Euler equations along the first axis.

use super::SideState;
use super::state::{Conserved, Gas, Primitive, dot, scaled};
use crate::simd::Lanes;

/// The eigenvectors about one state. Wave amplitudes are fractions of its density, so they have
/// no unit. They are stored as a [`Conserved`]: the left-running sound wave, the entropy wave,
/// the shear waves, and the right-running sound wave.
pub struct Eigenvectors<V, const D: usize> {
    velocity: [V; D],
    /// ½ |u|².
    kinetic: V,
    rho: V,
    volume: V,
    /// ρc and its inverse.
    impedance: V,
    admittance: V,
    /// ρc² / (γ-1), and half of its inverse.
    enthalpy: V,
    half_inverse_enthalpy: V,
}

impl<V: Lanes, const D: usize> Eigenvectors<V, D> {
    #[inline(always)]
    pub fn about(gas: &Gas, state: Conserved<V, D>) -> Self {
        let side = SideState::new(gas, state);
        let inverse_sound = side.slowness * (1.0 / gas.gamma.sqrt());
        let admittance = side.volume * inverse_sound;
        Self {
            velocity: side.velocity,
            kinetic: dot(side.velocity, side.velocity) * 0.5,
            rho: state.rho,
            volume: side.volume,
            impedance: state.rho * side.sound_speed(gas),
            admittance,
            enthalpy: side.p * gas.enthalpy_per_theta(),
            half_inverse_enthalpy: admittance * inverse_sound * (0.5 * (gas.gamma - 1.0)),
        }
    }

    #[inline(always)]
    pub fn waves(&self, change: Conserved<V, D>) -> Conserved<V, D> {
        let mut internal = self.kinetic.mul_add(change.rho, change.energy);
        let mut mach = change.momentum;
        for axis in 0..D {
            internal = self.velocity[axis].neg_mul_add(mach[axis], internal);
            mach[axis] = self.velocity[axis].neg_mul_add(change.rho, mach[axis]) * self.admittance;
        }
        let (sound, normal) = (internal * self.half_inverse_enthalpy, mach[0]);
        mach[0] = sound.scale_add(-2.0, change.rho * self.volume);
        Conserved { rho: normal.scale_add(-0.5, sound), momentum: mach, energy: normal.scale_add(0.5, sound) }
    }

    /// The inverse of [`Self::waves`].
    #[inline(always)]
    pub fn change(&self, waves: Conserved<V, D>) -> Conserved<V, D> {
        let sound = waves.energy + waves.rho;
        let rho = (sound + waves.momentum[0]) * self.rho;
        let mut momentum = waves.momentum;
        momentum[0] = waves.energy - waves.rho;
        let mut energy = self.kinetic.mul_add(rho, sound * self.enthalpy);
        for axis in 0..D {
            let (u, relative) = (self.velocity[axis], momentum[axis] * self.impedance);
            energy = u.mul_add(relative, energy);
            momentum[axis] = u.mul_add(rho, relative);
        }
        Conserved { rho, momentum, energy }
    }
}

/// The same waves, of changes of the primitive variables.
pub struct PrimitiveWaves<V> {
    /// ρ, c and ρc², and their inverses.
    rho: [V; 2],
    sound: [V; 2],
    stiffness: [V; 2],
}

impl<V: Lanes> PrimitiveWaves<V> {
    /// About the mean of two states.
    #[inline(always)]
    pub fn between<const D: usize>(gas: &Gas, left: &Primitive<V, D>, right: &Primitive<V, D>) -> Self {
        let (rho, stiffness) = ((left.rho + right.rho) * 0.5, (left.p + right.p) * (0.5 * gas.gamma));
        let admittance = (rho * stiffness).inverse_roots(rho * stiffness).0;
        let sound = [stiffness * admittance, rho * admittance];
        Self { rho: [rho, sound[0] * admittance], sound, stiffness: [stiffness, sound[1] * admittance] }
    }

    /// The amplitude of an entropy wave for each unit of density.
    #[inline(always)]
    pub fn per_density(&self) -> V {
        self.rho[1]
    }

    /// The speed of a `state` along the first axis, over this speed of sound.
    #[inline(always)]
    pub fn mach<const D: usize>(&self, state: &Primitive<V, D>) -> V {
        state.velocity[0].abs() * self.sound[1]
    }

    #[inline(always)]
    pub fn waves<const D: usize>(&self, from: &Primitive<V, D>, to: &Primitive<V, D>) -> Conserved<V, D> {
        let mut mach = to.velocity;
        for axis in 0..D {
            mach[axis] = (mach[axis] - from.velocity[axis]) * self.sound[1];
        }
        let (compression, normal) = ((to.p - from.p) * self.stiffness[1], mach[0]);
        mach[0] = (to.rho - from.rho).mul_add(self.rho[1], -compression);
        Conserved { rho: (compression - normal) * 0.5, momentum: mach, energy: (compression + normal) * 0.5 }
    }

    /// The inverse of [`Self::waves`].
    #[inline(always)]
    pub fn change<const D: usize>(&self, waves: Conserved<V, D>) -> Primitive<V, D> {
        let (compression, mut mach) = (waves.energy + waves.rho, waves.momentum);
        mach[0] = waves.energy - waves.rho;
        let rho = (compression + waves.momentum[0]) * self.rho[0];
        Primitive { rho, velocity: scaled(mach, self.sound[0]), p: compression * self.stiffness[0] }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::physics::{Point, Primitive};

    #[test]
    fn each_wave_is_an_eigenvector_of_the_flux_jacobian() {
        let gas = Gas { gamma: 1.3, gas_constant: 1.0, prandtl: 1.0 };
        let state = gas.conserved(Primitive { rho: 0.7, velocity: [0.4, -0.9, 0.2], p: 1.9 });
        let (vectors, point) = (Eigenvectors::about(&gas, state), Point::new(&gas, state, 1.0 / 0.7));
        let sound = (1.3f64 * 1.9 / 0.7).sqrt();
        for (wave, speed) in [0.4 - sound, 0.4, 0.4, 0.4, 0.4 + sound].into_iter().enumerate() {
            let mut unit = Conserved::zero();
            unit[wave] = 1.0;
            let change = vectors.change(unit);
            let residual = point.flux_variation(&gas, &point.variation(&gas, change)) - change * speed;
            let round_trip = vectors.waves(change) - unit;
            assert!((0..5).all(|k| residual[k].abs() < 1e-13 && round_trip[k].abs() < 1e-14), "wave {wave}");
        }
    }
}
