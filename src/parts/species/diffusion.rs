//! Species that diffuse with their enthalpy, and the stress and conduction of unlike gases.
//!
//! All are second-order differences of the state at the step's start.

use super::input::SpeciesInput;
use super::settling::Leaving;
use crate::case::Mixture;
use crate::failure::Failure;
use crate::grid::{Field, Grid, Index, IndexBox, Obstacles, Shape, shifted};
use crate::parts::mixture::{FluxComponents, LocalGas, carried_at};
use crate::physics::{Carried, Conserved, Gases, Point, Primitive, Variation, state_len, with_pressure};
use crate::sweep::Layout;
use crate::sweep::rows::{frame, set_state, state_at, unframed};

/// Fills in the species' fluxes from the first of two cells to the second, `gap` away, and returns the enthalpy that they carry.
///
/// Each obeys Fick's law with ρD = μ/Sc, but for the first, which makes up for the others.
pub fn diffusive_fluxes(
    mixture: &Mixture,
    [low, high]: [&Carried; 2],
    on_face: &LocalGas,
    gap: f64,
    crossing: &mut [f64],
) -> f64 {
    let (gases, mut fluxes) = (&mixture.gases, Carried::default());
    for k in 1..gases.count() {
        fluxes[k] = on_face.viscosities.shear / (mixture.schmidts[k] * gap) * (low[k] - high[k]);
        fluxes[0] -= fluxes[k];
    }
    crossing[..gases.count()].copy_from_slice(&fluxes[..gases.count()]);
    let (amount, weighted) = (gases.constant(&fluxes), gases.weighted_excess(&fluxes));
    if gases.has_excess() {
        FluxComponents::new(mixture)
            .diffused
            .into_iter()
            .for_each(|places| (crossing[places[0]], crossing[places[1]]) = (amount, weighted));
    }
    on_face.temperature * (gases.reference.enthalpy_per_theta() * amount + weighted)
}

impl LocalGas {
    /// The largest diffusivity, times ρ.
    pub fn diffusivity(&self, mixture: &Mixture) -> f64 {
        let shear = self.viscosities.shear;
        let of_species = mixture.schmidts[1..].iter().map(|schmidt| shear / schmidt).fold(0.0, f64::max);
        of_species.max(self.viscosities.largest(&self.gas))
    }
}

pub struct Diffusion {
    /// Of the block and one layer around it. None in a body.
    cells: IndexBox,
    locals: Vec<Option<LocalGas>>,
    /// By axis: the gas's flux, then what crosses.
    fluxes: Vec<Field>,
    /// The hoop force, and the rate at which a cell's gases take one temperature.
    within: Field,
    /// By axis, from the first of `cells`.
    spacings: Vec<Vec<Spacing>>,
}

#[derive(Clone, Copy)]
struct Spacing {
    /// From the centre of the cell before.
    gap: f64,
    per_span: f64,
    /// The largest eigenvalue of a second difference.
    stiffness: f64,
}

impl Spacing {
    fn new(grid: &Grid, axis: usize, cell: i64) -> Self {
        let width = grid.width(axis, cell);
        Self {
            gap: 0.5 * (grid.width(axis, cell - 1) + width),
            per_span: grid.span(axis, cell).recip(),
            stiffness: 4.0 / (width * width),
        }
    }
}

const HOOP: usize = 0;
const EVENING: usize = 1;

impl Diffusion {
    pub fn shapes(mixture: &Mixture, layout: &Layout) -> Vec<Shape> {
        let components = state_len(layout.dimension) + FluxComponents::new(mixture).len;
        let faces = (0..layout.dimension).map(|axis| Shape::faces(layout.block, axis, components));
        // The last stands for the locals too.
        faces
            .chain([Shape::cells(layout.block, 2 + size_of::<Option<LocalGas>>() / 8)])
            .filter(|_| mixture.is_viscous())
            .collect()
    }

    pub fn new(grid: &Grid, mixture: &Mixture, layout: &Layout) -> Option<Self> {
        let (cells, mut shapes) = (layout.block.grown(layout.dimension, 1), Self::shapes(mixture, layout));
        let within = Field::new(Shape { components: 2, ..shapes.pop()? });
        Some(Self {
            cells,
            locals: vec![None; cells.len()],
            fluxes: shapes.into_iter().map(Field::new).collect(),
            within,
            spacings: (0..layout.dimension)
                .map(|axis| cells.range(axis).map(|cell| Spacing::new(grid, axis, cell)).collect())
                .collect(),
        })
    }

    /// `known` has the fractions, then the velocity.
    pub fn find<const D: usize>(&mut self, input: SpeciesInput, known: &Field) -> Result<(), Failure> {
        let medium = input.medium;
        let (grid, mixture, obstacles) = (&medium.case.grid, medium.mixture, input.sweep.obstacles());
        let (block, mut outcome) = (self.within.shape().owned, Ok(()));
        let state = |cell: Index| mixture.gases.reference.primitive(state_at::<D>(input.cells, cell));
        for (cell, local) in self.cells.indices().zip(&mut self.locals) {
            let Primitive { rho, p, .. } = state(cell);
            let found = obstacles.holds_state(cell).then(|| medium.local(cell, p / rho, input.time)).transpose();
            *local = found.unwrap_or_else(|failure| {
                outcome = std::mem::replace(&mut outcome, Ok(())).and(if block.contains(cell) {
                    Err(failure)
                } else {
                    Ok(())
                });
                None
            });
        }
        let (data, pitch, count) = (known.data(), known.pitch(), mixture.gases.count());
        let velocity_at = |offset: usize| std::array::from_fn::<f64, D, _>(|k| data[offset + (count + k) * pitch]);
        let spacing = |axis: usize, cell: Index| self.spacings[axis][(cell[axis] - self.cells.low[axis]) as usize];
        let slope = |cell: Index, along: usize| {
            let (offset, stride, per_span) = (known.offset(cell), known.stride(along), spacing(along, cell).per_span);
            let (below, above) = (velocity_at(offset - stride), velocity_at(offset + stride));
            std::array::from_fn::<f64, D, _>(|k| (above[k] - below[k]) * per_span)
        };
        let mut fractions = [Carried::default(); 2];
        let (has_stress, len) = (mixture.has_own_stress(), FluxComponents::new(mixture).len);
        for (axis, field) in self.fluxes.iter_mut().enumerate() {
            for face in block.faces(axis).indices() {
                let (cells, mut crossing, mut flux) =
                    ([shifted(face, axis, -1), face], Leaving::default(), Conserved::<f64, D>::zero());
                if let [Some(low), Some(high)] = cells.map(|cell| &self.locals[self.cells.position(cell)]) {
                    let (on_face, gap) = (low.between(high), spacing(axis, face).gap);
                    let offsets = [known.offset(cells[0]), known.offset(face)];
                    for k in 0..count {
                        (fractions[0][k], fractions[1][k]) =
                            (data[offsets[0] + k * pitch], data[offsets[1] + k * pitch]);
                    }
                    if has_stress {
                        let mut slopes: [[f64; D]; D] = std::array::from_fn(|along| {
                            if along == axis {
                                return [0.0; D];
                            }
                            let (low, high) = (slope(cells[0], along), slope(face, along));
                            std::array::from_fn(|k| 0.5 * (low[k] + high[k]))
                        });
                        let (left, right) = (velocity_at(offsets[0]), velocity_at(offsets[1]));
                        slopes[axis] = std::array::from_fn(|k| (right[k] - left[k]) / gap);
                        let velocity = std::array::from_fn(|k| 0.5 * (left[k] + right[k]));
                        let warming = (high.temperature - low.temperature) / gap;
                        flux = stress(
                            &on_face,
                            (axis, velocity),
                            slopes,
                            warming,
                            spreading(grid, face, Some(axis), velocity),
                        );
                    }
                    flux.energy += diffusive_fluxes(mixture, fractions.each_ref(), &on_face, gap, &mut crossing);
                }
                set_state(field, face, flux);
                (0..len).for_each(|k| field.set(state_len(D) + k, face, crossing[k]));
            }
        }
        for cell in block.indices() {
            let Some(local) = &self.locals[self.cells.position(cell)] else { continue };
            let stiffness: f64 = (0..D).map(|axis| spacing(axis, cell).stiffness).sum();
            self.within.set(
                EVENING,
                cell,
                stiffness * local.viscosities.shear / (local.gas.prandtl * input.cells.get(0, cell)),
            );
            if let Some(radius) = grid.radius.filter(|_| has_stress && obstacles.is_swept(cell)) {
                let (spreading, [low, high]) =
                    (spreading(grid, cell, None, state(cell).velocity), grid.area_over_volume(D - 1, cell[D - 1]));
                let expansion = (0..D).map(|axis| slope(cell, axis)[axis]).sum::<f64>() + spreading;
                let stress = 2.0 * local.viscosities.shear * spreading / f64::from(radius.power)
                    + local.viscosities.dilatational(&local.gas) * expansion;
                self.within.set(HOOP, cell, (low - high) * stress);
            }
        }
        outcome
    }

    /// Adds to what crosses the faces normal to `axis`, and to the gas's fluxes of this stage alone: the next reads the sweep's own.
    pub fn add<const D: usize>(&self, axis: usize, crossing: &mut Field, fluxes: &mut Field) {
        let (own, Shape { owned: faces, components, .. }) = (&self.fluxes[axis], *crossing.shape());
        self.add_to_gas::<D>(axis, 1.0, fluxes);
        for k in 0..components {
            crossing.view_mut(k, faces).scaled_add(1.0, &own.view(state_len(D) + k, faces));
        }
    }

    pub fn add_to_gas<const D: usize>(&self, axis: usize, weight: f64, fluxes: &mut Field) {
        let (own, faces) = (&self.fluxes[axis], self.fluxes[axis].shape().owned);
        for k in 0..state_len(D) {
            fluxes.view_mut(k, faces).scaled_add(weight, &own.view(k, faces));
        }
    }

    pub fn add_hoop_force<const D: usize>(&self, cells: &mut Field, span: f64) {
        let block = self.within.shape().owned;
        cells.view_mut(D, block).scaled_add(span, &self.within.view(HOOP, block));
    }

    /// Heat flows between the gases of a cell, so G tends to that of one temperature. The energy stays.
    pub fn even_out<const D: usize>(
        &self,
        gases: &Gases,
        (cells, carried): (&mut Field, &mut Field),
        span: f64,
        obstacles: &Obstacles,
    ) {
        let gamma = gases.reference.energy_per_pressure();
        for cell in self.within.shape().owned.indices().filter(|&cell| obstacles.holds_state(cell)) {
            let (own, mut state, rate) =
                (carried_at(gases, carried, cell), state_at::<D>(cells, cell), span * self.within.get(EVENING, cell));
            let change = (gases.mixed_excess(&own) - own[gases.count()]) * rate / (1.0 + rate);
            state.energy -= gamma * gases.reference.primitive(state).p * change / (gamma + own[gases.count()] + change);
            set_state(cells, cell, state);
            carried.set(gases.count(), cell, own[gases.count()] + change);
        }
    }
}

/// k v/r in a cell, or on its low face along `normal`.
fn spreading<const D: usize>(grid: &Grid, cell: Index, normal: Option<usize>, velocity: [f64; D]) -> f64 {
    let Some(radius) = grid.radius else { return 0.0 };
    let r = if normal == Some(radius.axis) {
        grid.face(D - 1, cell[D - 1])
    } else {
        grid.balanced_point(D - 1, cell[D - 1], 0.0)
    };
    if r > 0.0 { f64::from(radius.power) * velocity[D - 1] / r } else { 0.0 }
}

/// The viscous flux along `axis`, from the slopes of the velocity along each axis and of the temperature along that one.
pub fn stress<const D: usize>(
    local: &LocalGas,
    (axis, velocity): (usize, [f64; D]),
    slopes: [[f64; D]; D],
    warming: f64,
    spreading: f64,
) -> Conserved<f64, D> {
    let (axes, LocalGas { gas, viscosities, .. }) = (frame::<D>(axis), local);
    let gradient = axes.map(|along| Variation {
        rho: 0.0,
        velocity: axes.map(|k| slopes[along][k]),
        theta: gas.gas_constant * warming,
    });
    let point = Point { velocity: axes.map(|k| velocity[k]), theta: 0.0, energy: 0.0 };
    let flux = viscosities.add_flux(gas, &point, &gradient, Conserved::zero());
    unframed(with_pressure(flux, -viscosities.dilatational(gas) * spreading, point.velocity[0]), axis)
}
