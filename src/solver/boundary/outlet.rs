//! Subsonic exits: the one sound wave that enters there, as a correction of the boundary's flux.
//!
//! The mean over an exit is a plane wave, which enters only to bring back the prescribed pressure. Around
//! that mean, the last cell's pressure obeys a radiation condition, and its velocity is free. So an eddy
//! leaves without sound, which it would not if p - ρc u were prescribed at each face.

use super::Boundaries;
use super::open::leaving;
use super::patch::{Column, Patch};
use crate::case::{Case, Condition};
use crate::grid::{Field, Grid, Index, shifted};
use crate::parallel::World;
use crate::physics::{Conserved, Primitive, SideState};
use crate::solver::shock_damping::ramp;
use crate::sweep::rows::{set_state, state_at};
use crate::sweep::{Kept, Slot};

/// How fast an `outflow` regains its pressure, in sound speeds over the domain's length. A pulse of
/// width w reflects about w/4L of itself.
const RELAXATION: f64 = 0.5;
/// How fast a `farfield` regains its incoming wave, in sound speeds over a cell's width.
const FARFIELD_RELAXATION: f64 = 0.5;
/// A change of ln p over one cell from which the radiation condition fades out, as it does not suit a shock.
const STEEPEST_SLOPE: f64 = 0.1;
/// The radiation condition is explicit, and only the stream damps what that lets grow. It fades in over this range of
/// the stream's Mach number over the squared CFL number of sound. Runs were unstable at 0.4, and stable at 0.93.
const STABLE_STREAM: [f64; 2] = [0.8, 1.3];
/// Where a wake leaves, the eddy's term feeds sound along the side, faster than cells that are long across it can damp. It
/// fades out with the radiation condition over this range of their length over their width.
const FLAT: [f64; 2] = [4.0, 2.0];
/// The largest share of a cell's pressure that the correction may add or take in one step.
const LARGEST_CHANGE: f64 = 0.25;
/// The stream that carries an eddy is the mean of the calm gas around it: that whose shear, over the whole
/// side, would add up to less than this Mach number. Other gas has the least weight.
const CALM_MACH: f64 = 0.05;
const LEAST_WEIGHT: f64 = 0.01;

/// What an exit's mean tends to.
#[derive(Clone, Copy, PartialEq)]
pub struct Outlet {
    /// Which of the side's entries it is. Each has its own mean.
    pub entry: usize,
    pub p: f64,
    /// A far field's outward speed, with which it prescribes p - ρc u.
    pub speed: Option<f64>,
}

/// Means of numbers of order one over all ranks. The sums are of whole numbers, so no order of adding changes a bit.
struct Means {
    /// For each group, a coarse and a fine part of the weight and of each quantity.
    sums: Vec<f64>,
}

impl Means {
    const QUANTITIES: usize = 3;
    const PITCH: usize = 2 * (1 + Self::QUANTITIES);
    const COARSE: f64 = (1 << 12) as f64;
    const FINE: f64 = (1 << 30) as f64;

    fn add(&mut self, group: usize, weight: f64, values: &[f64]) {
        let sums = &mut self.sums[group * Self::PITCH..];
        for (quantity, value) in [1.0].iter().chain(values).map(|value| weight * value).enumerate() {
            let scaled = if value.is_finite() { value.clamp(-Self::COARSE, Self::COARSE) * Self::COARSE } else { 0.0 };
            sums[2 * quantity] += scaled.round();
            sums[2 * quantity + 1] += ((scaled - scaled.round()) * Self::FINE).round();
        }
    }

    fn mean(&self, group: usize, quantity: usize) -> f64 {
        let sum = |place: usize| {
            self.sums[group * Self::PITCH + 2 * place] + self.sums[group * Self::PITCH + 2 * place + 1] / Self::FINE
        };
        sum(1 + quantity) / sum(0)
    }
}

/// One subsonic face of an exit.
struct Exit<const D: usize> {
    patch: usize,
    cell: Index,
    group: usize,
    outlet: Outlet,
    state: SideState<f64, D>,
    /// The rate that the radiation condition adds to the cell's pressure.
    radiating: f64,
}

pub struct Outlets<const D: usize> {
    /// The first group of each side.
    first_groups: [usize; 6],
    means: [Means; 2],
    exits: Vec<Exit<D>>,
}

/// The fields of a stage, before its update.
pub struct Swept<'a> {
    pub cells: &'a Field,
    pub fluxes: &'a mut [Kept],
    pub slot: Slot,
    pub source: Option<&'a Field>,
    /// Of the whole step.
    pub dt: f64,
}

impl<const D: usize> Outlets<D> {
    pub fn new(case: &Case, patches: &[Patch<D>]) -> Option<Self> {
        let (sides, mut groups) = (case.boundary.as_flattened(), 0);
        let first_groups = std::array::from_fn(|side| {
            let first = groups;
            groups += sides[side].conditions().count();
            first
        });
        let may_be_exit =
            |condition: &Condition| matches!(condition, Condition::Outlet { .. } | Condition::Farfield(_));
        sides.iter().flat_map(|side| side.conditions()).any(may_be_exit).then(|| Self {
            first_groups,
            means: std::array::from_fn(|_| Means { sums: vec![0.0; groups * Means::PITCH] }),
            exits: Vec::with_capacity(patches.iter().map(|patch| patch.own.len()).sum()),
        })
    }
}

impl<const D: usize> Boundaries<'_, D> {
    /// Collective.
    pub fn correct_outlets(&mut self, world: &World, swept: Swept) {
        let (case, gas, patches) = (self.case, &self.case.gas, &self.patches);
        let Some(Outlets { first_groups, means: [mach, shortfall], exits }) = &mut self.outlets else { return };
        exits.clear();
        mach.sums.fill(0.0);
        shortfall.sums.fill(0.0);
        for (number, patch) in patches.iter().enumerate() {
            for cell in patch.swept() {
                let Column::Outlet(outlet) = *patch.kind(cell) else { continue };
                let state = SideState::new(gas, state_at(swept.cells, cell));
                let (group, sound) =
                    (first_groups[2 * patch.axis + patch.end()] + outlet.entry, state.sound_speed(gas));
                if patch.outward as f64 * state.velocity[patch.axis] < sound {
                    let change = |along: usize| {
                        tangential_change::<D>(case, swept.cells, cell, along)
                            .velocity
                            .map(f64::abs)
                            .iter()
                            .sum::<f64>()
                    };
                    let stir: f64 = (0..D)
                        .filter(|&along| along != patch.axis)
                        .map(|along| change(along) / share_of_side(&case.grid, along, cell))
                        .sum();
                    let calm = LEAST_WEIGHT + 1.0 / (1.0 + (stir / (CALM_MACH * sound)).powi(2));
                    mach.add(
                        group,
                        calm * relative_area(&case.grid, patch.axis, cell),
                        &state.velocity.map(|u| u / sound),
                    );
                    exits.push(Exit { patch: number, cell, group, outlet, state, radiating: 0.0 });
                }
            }
        }
        world.sum_in_place(&mut mach.sums);
        let unit = |exit: &Exit<D>| exit.state.p * exit.state.sound_speed(gas) / patches[exit.patch].depths.width;
        for exit in exits.iter_mut() {
            let stream = std::array::from_fn(|axis| mach.mean(exit.group, axis) * exit.state.sound_speed(gas));
            let [plane, radiating] = exit.pressure_rates(case, &patches[exit.patch], &swept, stream);
            exit.radiating = radiating;
            shortfall.add(
                exit.group,
                relative_area(&case.grid, patches[exit.patch].axis, exit.cell),
                &[(plane - radiating) / unit(exit)],
            );
        }
        world.sum_in_place(&mut shortfall.sums);
        for exit in exits.iter() {
            let (patch, most) = (&patches[exit.patch], LARGEST_CHANGE * exit.state.p / swept.dt);
            // Exits that meet in a corner share its cell.
            let sharing = patches
                .iter()
                .filter(|other| other.own.contains(exit.cell) && matches!(other.kind(exit.cell), Column::Outlet(_)));
            let rate = (exit.radiating + shortfall.mean(exit.group, 0) * unit(exit)).max(-most).min(most)
                / sharing.count() as f64;
            let (face, fluxes) =
                (patch.at(exit.cell, patch.boundary_face()), &mut swept.fluxes[patch.axis][swept.slot]);
            let entering = exit.incoming_wave(case, patch)
                * (patch.outward as f64 * rate / case.grid.openness(patch.axis, patch.edge)[patch.end()]);
            set_state(fluxes, face, state_at::<D>(fluxes, face) - entering);
        }
    }
}

fn share_of_side(grid: &Grid, along: usize, cell: Index) -> f64 {
    grid.width(along, cell[along]) / (grid.upper[along] - grid.lower[along])
}

/// Of a face at a side, over that of one with the widest cells and the largest radius.
fn relative_area(grid: &Grid, normal: usize, cell: Index) -> f64 {
    let largest = |along: usize| grid.widest(along) * grid.girth_at(along, grid.upper[along]);
    (0..grid.dimension)
        .filter(|&along| along != normal)
        .map(|along| grid.size(along, cell[along]) / largest(along))
        .product()
}

/// Over one cell along an axis, by central differences.
fn tangential_change<const D: usize>(case: &Case, cells: &Field, cell: Index, along: usize) -> Primitive<f64, D> {
    let [below, above] = [-1, 1].map(|step| case.gas.primitive(state_at::<D>(cells, shifted(cell, along, step))));
    let velocity = std::array::from_fn(|axis| 0.5 * (above.velocity[axis] - below.velocity[axis]));
    Primitive { rho: 0.5 * (above.rho - below.rho), velocity, p: 0.5 * (above.p - below.p) }
}

impl<const D: usize> Exit<D> {
    /// For each unit of its pressure.
    fn incoming_wave(&self, case: &Case, patch: &Patch<D>) -> Conserved<f64, D> {
        let (state, sound) = (case.gas.primitive(self.state.conserved), self.state.sound_speed(&case.gas));
        let mut wave = Primitive { rho: (sound * sound).recip(), velocity: [0.0; D], p: 1.0 };
        wave.velocity[patch.axis] = -patch.outward as f64 / (state.rho * sound);
        case.gas.conserved_change(&state, &wave)
    }

    /// The rate of change of the cell with the fluxes as they stand.
    fn tendency(&self, case: &Case, swept: &Swept) -> Primitive<f64, D> {
        let along = |axis: usize| {
            let fluxes = &swept.fluxes[axis][swept.slot];
            let [low, high] = case.grid.openness(axis, self.cell[axis]);
            state_at::<D>(fluxes, self.cell) * low - state_at(fluxes, shifted(self.cell, axis, 1)) * high
        };
        let source = swept.source.map_or(Conserved::zero(), |source| state_at(source, self.cell));
        self.state.primitive_change(&case.gas, (1..D).map(along).fold(along(0), |sum, term| sum + term) + source)
    }

    /// What the incoming wave must add to ∂p/∂t: as a plane wave, and by the radiation condition in a `stream`.
    fn pressure_rates(&self, case: &Case, patch: &Patch<D>, swept: &Swept, stream: [f64; D]) -> [f64; 2] {
        let (gas, axis, outward) = (&case.gas, patch.axis, patch.outward as f64);
        let (inside, sound, h) =
            (patch.inside(case, swept.cells, self.cell), self.state.sound_speed(gas), patch.depths.width);
        let (Primitive { rho, velocity, p }, [near, far]) = (inside.cells[0], inside.dynamic_slopes());
        let (speed, tendency) = (outward * velocity[axis], self.tendency(case, swept));
        // Over a line through an eddy, this makes up for its low pressure.
        let stirring = rho * (velocity[axis] - stream[axis]).powi(2);
        let pull = match self.outlet.speed {
            Some(far_speed) => {
                FARFIELD_RELAXATION * sound / h * (self.outlet.p - (p + stirring) - rho * sound * (far_speed - speed))
            }
            None => {
                let at_face = inside.pressure_at_face();
                // Gas that flows back has come from rest at the outlet's pressure.
                let suction = (0.5 * rho * speed.min(0.0).powi(2)).min(0.5 * self.outlet.p);
                let length = case.grid.upper[axis] - case.grid.lower[axis];
                RELAXATION * (sound - speed.max(0.0).powi(2) / sound) / length * (self.outlet.p - suction - at_face)
            }
        };
        // An eddy's own slope of pressure along the normal, which is no sound, and what the stream carries along the side.
        let (mut eddy, mut carried) = (0.0, 0.0);
        for along in (0..D).filter(|&along| along != axis) {
            let (change, width) =
                (tangential_change::<D>(case, swept.cells, self.cell, along), case.grid.width(along, self.cell[along]));
            let turning = (velocity[axis] - stream[axis]) * change.velocity[along]
                - (velocity[along] - stream[along]) * change.velocity[axis];
            eddy += rho * outward * turning / width;
            carried += stream[along] * change.p / width;
        }
        let widths =
            (0..D).filter(|&axis| case.grid.cells[axis] > 1).map(|axis| case.grid.width(axis, self.cell[axis]));
        let narrowest = widths.fold(h, f64::min);
        let (squareness, drift) = (ramp(h / narrowest, FLAT), outward * stream[axis]);
        let plane =
            0.5 * (pull - squareness * drift * eddy - (tendency.p - rho * sound * outward * tendency.velocity[axis]));
        let wanted = sound * eddy - carried - (sound + drift) * p * (1.5 * near - 0.5 * far) / h;
        let smooth = (2.0 - near.abs().max(far.abs()) / STEEPEST_SLOPE).clamp(0.0, 1.0);
        let sound_cfl = sound * swept.dt / narrowest;
        let stable = squareness * ramp(drift / (sound * sound_cfl * sound_cfl), STABLE_STREAM);
        let share = smooth * stable * leaving(gas, (axis, outward), inside.cells[0]);
        [plane, plane + share * (wanted - tendency.p - plane)]
    }
}
