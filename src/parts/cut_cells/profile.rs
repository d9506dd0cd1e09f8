//! A volume's linear profile of ρ, u and p: by least squares over its neighbours, and limited where that fits badly.

use crate::bodies::vector::{Vector, difference, length, sum, times};
use crate::bodies::{Beyond, CutGrid};
use crate::grid::Grid;
use crate::parts::shock_damping::ramp;
use crate::physics::{Conserved, Gas, Primitive, dot, state_len};

/// Each pair is where the limiter sets in, and where it is complete. The first is for what the fit misses at a neighbour, in
/// units of ρ, c and p. A wall leaves too few neighbours to miss a shock along it, so the second is for the plain change of ρ and p.
const MISFIT: [f64; 2] = [0.03, 0.1];
const STEEP: [f64; 2] = [0.4, 0.8];
/// The change of p to a neighbour over which the flux goes over to HLL, against the carbuncle.
const SHOCK: [f64; 2] = [0.3, 1.0];
/// A direction gets no slope if the neighbours span less than this share of what they do in the best one.
const LEAST_SPAN: f64 = 0.02;

/// ρ, u and p, in the places of ρ, ρu and ρE.
pub type Values<const D: usize> = Conserved<f64, D>;

#[inline]
pub fn values<const D: usize>(Primitive { rho, velocity, p }: Primitive<f64, D>) -> Values<D> {
    Conserved { rho, momentum: velocity, energy: p }
}

#[inline]
pub fn primitive<const D: usize>(Conserved { rho, momentum, energy }: Values<D>) -> Primitive<f64, D> {
    Primitive { rho, velocity: momentum, p: energy }
}

#[inline]
pub fn shortened<const D: usize>(vector: Vector) -> [f64; D] {
    std::array::from_fn(|axis| vector[axis])
}

#[derive(Clone, Copy)]
pub struct Profile<const D: usize> {
    pub value: Values<D>,
    pub gradient: [Values<D>; D],
    /// Both from 0 to 1.
    pub roughness: f64,
    pub shock: f64,
}

impl<const D: usize> Profile<D> {
    /// All but the value, for a message.
    pub const LEN: usize = 2 + D * state_len(D);

    pub fn flat(value: Values<D>) -> Self {
        Self { value, gradient: [Conserved::zero(); D], roughness: 1.0, shock: 1.0 }
    }

    pub fn item(&mut self, k: usize) -> &mut f64 {
        match k {
            0 => &mut self.roughness,
            1 => &mut self.shock,
            _ => &mut self.gradient[(k - 2) % D][(k - 2) / D],
        }
    }

    #[inline]
    pub fn rise(&self, along: Vector) -> Values<D> {
        (1..D).fold(self.gradient[0] * along[0], |rise, axis| rise + self.gradient[axis] * along[axis])
    }
}

/// A neighbour in the fit.
struct Link<const D: usize> {
    volume: usize,
    /// Between the centroids, and to the face.
    distance: Vector,
    arm: Vector,
    /// Of its difference in the gradient.
    weights: [f64; D],
}

/// What follows from a volume's shape.
pub struct Fit<const D: usize> {
    links: Vec<Link<D>>,
    /// To the faces with no volume beyond.
    outer_arms: Vec<Vector>,
    /// The sum of the area vectors: round-off, but for the hoop of a radius.
    pub closure: Vector,
    /// What the gradient of p adds to that hoop's force.
    pub lever: Vector,
    /// The volume over the area of its walls.
    pub depth: f64,
}

/// A generalised inverse of a symmetric matrix, by sweeping its largest pivots.
fn inverse<const D: usize>(mut matrix: [[f64; D]; D]) -> [[f64; D]; D] {
    let (mut is_swept, least) = ([false; D], LEAST_SPAN * (0..D).map(|k| matrix[k][k]).fold(0.0, f64::max));
    while let Some(k) =
        (0..D).filter(|&k| !is_swept[k] && matrix[k][k] > least).max_by(|&a, &b| matrix[a][a].total_cmp(&matrix[b][b]))
    {
        let (pivot, row) = (matrix[k][k], matrix[k]);
        for i in 0..D {
            (0..D).for_each(|j| matrix[i][j] -= row[i] * row[j] / pivot);
        }
        (0..D).for_each(|j| (matrix[k][j], matrix[j][k]) = (row[j] / pivot, row[j] / pivot));
        (matrix[k][k], is_swept[k]) = (-pivot.recip(), true);
    }
    std::array::from_fn(|i| std::array::from_fn(|j| if is_swept[i] && is_swept[j] { -matrix[i][j] } else { 0.0 }))
}

impl<const D: usize> Fit<D> {
    pub fn new(grid: &Grid, cut: &CutGrid, number: usize) -> Self {
        let volume = &cut.volumes[number];
        let mut fit =
            Self { links: Vec::new(), outer_arms: Vec::new(), closure: [0.0; 3], lever: [0.0; 3], depth: 0.0 };
        let (mut matrix, mut wall_area) = ([[0.0; D]; D], 0.0);
        for (face, sign) in volume.faces.iter().map(|&(face, sign)| (&cut.faces[face], sign)) {
            let mut own_arm = face.arm;
            if let Beyond::Gas { volume: high, arm, .. } = face.beyond {
                let (other, distance) =
                    (if sign > 0.0 { high } else { face.volume }, times(difference(face.arm, arm), sign));
                own_arm = if sign > 0.0 { face.arm } else { arm };
                // Like the divergence theorem's, so a closing face fades out and flat cells weigh all directions alike.
                let weights = shortened::<D>(times(distance, length(face.area) / length(distance)));
                for i in 0..D {
                    (0..D).for_each(|j| matrix[i][j] += weights[i] * distance[j]);
                }
                fit.links.push(Link { volume: other, distance, arm: own_arm, weights });
            } else {
                fit.outer_arms.push(face.arm);
                wall_area += length(face.area);
            }
            fit.closure = sum(fit.closure, times(face.area, sign));
            fit.lever = sum(fit.lever, times(own_arm, sign * face.area[D - 1]));
        }
        let inverse = inverse(matrix);
        fit.links.iter_mut().for_each(|link| link.weights = inverse.map(|row| dot(row, link.weights)));
        fit.lever[D - 1] -= volume.size;
        Self { lever: if grid.radius.is_some() { fit.lever } else { [0.0; 3] }, depth: volume.size / wall_area, ..fit }
    }

    /// From the values of `profiles`.
    pub fn profile(&self, gas: &Gas, profiles: &[Profile<D>], volume: usize) -> Profile<D> {
        let (value, mut profile) = (profiles[volume].value, Profile::flat(profiles[volume].value));
        let (mut lowest, mut highest, mut misfit) = (Values::<D>::zero(), Values::<D>::zero(), Values::<D>::zero());
        for link in &self.links {
            let change = profiles[link.volume].value - value;
            (0..D).for_each(|axis| profile.gradient[axis] = profile.gradient[axis] + change * link.weights[axis]);
            (0..state_len(D))
                .for_each(|k| (lowest[k], highest[k]) = (lowest[k].min(change[k]), highest[k].max(change[k])));
        }
        for link in &self.links {
            let missed = profiles[link.volume].value - value - profile.rise(link.distance);
            (0..state_len(D)).for_each(|k| misfit[k] = misfit[k].max(missed[k].abs()));
        }
        let ([rho, p], sound) =
            ([0, D + 1].map(|k| value[k] + lowest[k]), (gas.gamma * value.energy / value.rho).sqrt());
        let misfit =
            (misfit.rho / rho).max(misfit.energy / p).max(dot(misfit.momentum, misfit.momentum).sqrt() / sound);
        let [of_rho, of_p] = [0, D + 1].map(|k| (highest[k] / value[k]).max(-lowest[k] / (value[k] + lowest[k])));
        (profile.roughness, profile.shock) =
            (ramp(misfit, MISFIT).max(ramp(of_rho.max(of_p), STEEP)), ramp(of_p, SHOCK));
        if profile.roughness > 0.0 {
            self.limit(&mut profile, [lowest, highest]);
        }
        profile
    }

    /// Barth and Jespersen (1989). The velocity is free at a wall, where it has its extreme.
    fn limit(&self, profile: &mut Profile<D>, [lowest, highest]: [Values<D>; 2]) {
        let mut shares = [1.0f64; state_len(3)];
        let arms = self.links.iter().map(|link| (link.arm, 1)).chain(self.outer_arms.iter().map(|&arm| (arm, D + 1)));
        for (rise, step) in arms.map(|(arm, step)| (profile.rise(arm), step)) {
            for k in (0..state_len(D)).step_by(step).filter(|&k| rise[k] != 0.0) {
                shares[k] = shares[k].min(if rise[k] > 0.0 { highest[k] } else { lowest[k] } / rise[k]);
            }
        }
        for k in 0..state_len(D) {
            profile.gradient.iter_mut().for_each(|slope| slope[k] *= 1.0 - profile.roughness * (1.0 - shares[k]));
        }
    }
}
