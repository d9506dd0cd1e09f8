//! The viscous terms of a mixture on one block: species that diffuse with their enthalpy, and the stress and the heat
//! conduction of unlike gases, which the sweep cannot give.
//!
//! All are second-order differences of the state at the step's start. They are found once, and added in each stage.

use super::cell_update::FluxValues;
use super::input::SpeciesInput;
use super::primitives::velocity_component;
use super::viscous_fluxes::{diffusive_fluxes, stress};
use crate::case::Mixture;
use crate::failure::Failure;
use crate::grid::{Field, Grid, Index, IndexBox, Obstacles, Shape, shifted};
use crate::parts::mixture::{FluxComponents, LocalGas, carried_at};
use crate::physics::{Carried, Conserved, Gases, state_len};
use crate::sweep::Layout;
use crate::sweep::rows::{set_state, state_at};

/// The components of [`MixtureDiffusion::sources`]: the viscous hoop force on a grid with a radius, and the rate at
/// which the gases of a cell take one temperature.
const HOOP_FORCE: usize = 0;
const EQUILIBRATION_RATE: usize = 1;
const SOURCE_COMPONENTS: usize = 2;

pub struct MixtureDiffusion {
    /// The block and one layer around it.
    cells: IndexBox,
    /// For each of `cells`. None in a body.
    local_gases: Vec<Option<LocalGas>>,
    /// By axis, for each of `cells` along it.
    spacings: Vec<Vec<Spacing>>,
    /// By axis: the components of the gas's flux, and then those of [`FluxComponents`].
    fluxes: Vec<Field>,
    sources: Field,
}

/// Of one cell along one axis.
#[derive(Clone, Copy)]
struct Spacing {
    /// The distance from the centre of the cell before.
    distance: f64,
    /// One over the distance between its two neighbours.
    per_span: f64,
    /// 4/h², the largest eigenvalue of a second difference.
    stiffness: f64,
}

impl Spacing {
    fn new(grid: &Grid, axis: usize, cell: i64) -> Self {
        let width = grid.width(axis, cell);
        Self {
            distance: 0.5 * (grid.width(axis, cell - 1) + width),
            per_span: grid.span(axis, cell).recip(),
            stiffness: 4.0 / (width * width),
        }
    }
}

impl MixtureDiffusion {
    /// None in inviscid flow.
    pub fn new(grid: &Grid, mixture: &Mixture, layout: &Layout) -> Option<Self> {
        if !mixture.is_viscous() {
            return None;
        }
        let cells = layout.block.grown(layout.dimension, 1);
        let spacings_along = |axis| cells.range(axis).map(|cell| Spacing::new(grid, axis, cell)).collect();
        Some(Self {
            cells,
            local_gases: vec![None; cells.len()],
            spacings: (0..layout.dimension).map(spacings_along).collect(),
            fluxes: Self::flux_shapes(mixture, layout).map(Field::new).collect(),
            sources: Field::new(Shape::cells(layout.block, SOURCE_COMPONENTS)),
        })
    }

    fn flux_shapes(mixture: &Mixture, layout: &Layout) -> impl Iterator<Item = Shape> {
        let components = state_len(layout.dimension) + FluxComponents::new(mixture).len;
        (0..layout.dimension).map(move |axis| Shape::faces(layout.block, axis, components))
    }

    /// The local gases count as further components of the sources.
    pub fn bytes(mixture: &Mixture, layout: &Layout) -> u64 {
        if !mixture.is_viscous() {
            return 0;
        }
        let in_cells = Shape::cells(layout.block, SOURCE_COMPONENTS + size_of::<Option<LocalGas>>() / size_of::<f64>());
        in_cells.bytes() + Self::flux_shapes(mixture, layout).map(|shape| shape.bytes()).sum::<u64>()
    }

    /// Finds all terms for the first stage's `input`, which has these `primitives`. Where a viscosity law fails, the
    /// cell gets no terms, and the first such failure within the block is returned.
    pub fn find<const D: usize>(&mut self, input: SpeciesInput, primitives: &Field) -> Result<(), Failure> {
        let outcome = self.find_local_gases::<D>(input);
        let differences = Differences::<D> {
            primitives,
            first_velocity: velocity_component(&input.medium.mixture.gases, 0),
            cells: self.cells,
            local_gases: &self.local_gases,
            spacings: &self.spacings,
        };
        for (axis, fluxes) in self.fluxes.iter_mut().enumerate() {
            differences.find_fluxes(input, axis, fluxes);
        }
        differences.find_sources(input, &mut self.sources);
        outcome
    }

    fn find_local_gases<const D: usize>(&mut self, input: SpeciesInput) -> Result<(), Failure> {
        let reference = &input.medium.mixture.gases.reference;
        let obstacles = input.sweep.obstacles();
        let mut outcome = Ok(());
        for (cell, local) in self.cells.indices().zip(&mut self.local_gases) {
            *local = None;
            if !obstacles.holds_state(cell) {
                continue;
            }
            let state = reference.primitive(state_at::<D>(input.cells, cell));
            match input.medium.local(cell, state.p / state.rho, input.time) {
                Ok(gas) => *local = Some(gas),
                Err(failure) if outcome.is_ok() && input.block().contains(cell) => outcome = Err(failure),
                Err(_) => {}
            }
        }
        outcome
    }

    /// Adds to the species' fluxes through the faces normal to `axis`.
    pub fn add_to_species<const D: usize>(&self, axis: usize, species_fluxes: &mut Field) {
        let Shape { owned: faces, components, .. } = *species_fluxes.shape();
        for k in 0..components {
            species_fluxes.view_mut(k, faces).scaled_add(1.0, &self.fluxes[axis].view(state_len(D) + k, faces));
        }
    }

    /// Adds to the gas's fluxes through the faces normal to `axis`, with a `weight`.
    pub fn add_to_gas<const D: usize>(&self, axis: usize, weight: f64, gas_fluxes: &mut Field) {
        let faces = self.fluxes[axis].shape().owned;
        for k in 0..state_len(D) {
            gas_fluxes.view_mut(k, faces).scaled_add(weight, &self.fluxes[axis].view(k, faces));
        }
    }

    /// Adds to the radial momentum, which is that of the last axis.
    pub fn add_hoop_force<const D: usize>(&self, cells: &mut Field, duration: f64) {
        let block = self.sources.shape().owned;
        cells.view_mut(D, block).scaled_add(duration, &self.sources.view(HOOP_FORCE, block));
    }

    /// Heat flows between the gases of a cell, so G tends to its value at one temperature, as fast as heat crosses the
    /// cell. This takes a backward Euler step of that, which keeps the internal energy (Γ + G) p.
    pub fn equilibrate_temperatures<const D: usize>(
        &self,
        gases: &Gases,
        cells: &mut Field,
        carried: &mut Field,
        duration: f64,
        obstacles: &Obstacles,
    ) {
        let energy_per_pressure = gases.reference.energy_per_pressure();
        for cell in self.sources.shape().owned.indices().filter(|&cell| obstacles.holds_state(cell)) {
            let in_cell = carried_at(gases, carried, cell);
            let excess = in_cell[gases.count()];
            let time_scales = duration * self.sources.get(EQUILIBRATION_RATE, cell);
            let change = (gases.mixed_excess(&in_cell) - excess) * time_scales / (1.0 + time_scales);
            let mut state = state_at::<D>(cells, cell);
            let p = gases.reference.primitive(state).p;
            state.energy -= energy_per_pressure * p * change / (energy_per_pressure + excess + change);
            set_state(cells, cell, state);
            carried.set(gases.count(), cell, excess + change);
        }
    }
}

/// What the finite differences read. See [`MixtureDiffusion`].
struct Differences<'a, const D: usize> {
    primitives: &'a Field,
    first_velocity: usize,
    cells: IndexBox,
    local_gases: &'a [Option<LocalGas>],
    spacings: &'a [Vec<Spacing>],
}

impl<const D: usize> Differences<'_, D> {
    fn local_gas(&self, cell: Index) -> Option<&LocalGas> {
        self.local_gases[self.cells.position(cell)].as_ref()
    }

    fn spacing(&self, axis: usize, cell: Index) -> Spacing {
        self.spacings[axis][(cell[axis] - self.cells.low[axis]) as usize]
    }

    /// `offset` is the cell's in the field of primitives.
    fn primitive(&self, component: usize, offset: usize) -> f64 {
        self.primitives.data()[offset + component * self.primitives.pitch()]
    }

    fn velocity(&self, offset: usize) -> [f64; D] {
        std::array::from_fn(|k| self.primitive(self.first_velocity + k, offset))
    }

    /// The central difference in a cell.
    #[inline]
    fn velocity_slope(&self, cell: Index, along: usize) -> [f64; D] {
        let offset = self.primitives.offset(cell);
        let stride = self.primitives.stride(along);
        let (below, above) = (self.velocity(offset - stride), self.velocity(offset + stride));
        let per_span = self.spacing(along, cell).per_span;
        std::array::from_fn(|k| (above[k] - below[k]) * per_span)
    }

    /// A face beside a body gets none.
    fn find_fluxes(&self, input: SpeciesInput, axis: usize, fluxes: &mut Field) {
        let grid = &input.medium.case.grid;
        let mixture = input.medium.mixture;
        let has_own_stress = mixture.has_own_stress();
        let components = FluxComponents::new(mixture).len;
        let mut low_fractions = Carried::default();
        let mut high_fractions = Carried::default();
        for face in input.block().faces(axis).indices() {
            // A face has the index of the cell above it.
            let low_cell = shifted(face, axis, -1);
            let mut gas_flux = Conserved::<f64, D>::zero();
            let mut species_fluxes = FluxValues::default();
            if let (Some(low), Some(high)) = (self.local_gas(low_cell), self.local_gas(face)) {
                let on_face = low.between(high);
                let distance = self.spacing(axis, face).distance;
                let (low_offset, high_offset) = (self.primitives.offset(low_cell), self.primitives.offset(face));
                for k in 0..mixture.gases.count() {
                    low_fractions[k] = self.primitive(k, low_offset);
                    high_fractions[k] = self.primitive(k, high_offset);
                }
                if has_own_stress {
                    let (left, right) = (self.velocity(low_offset), self.velocity(high_offset));
                    let slopes = std::array::from_fn(|along| {
                        if along == axis {
                            return std::array::from_fn(|k| (right[k] - left[k]) / distance);
                        }
                        let (low, high) = (self.velocity_slope(low_cell, along), self.velocity_slope(face, along));
                        std::array::from_fn(|k| 0.5 * (low[k] + high[k]))
                    });
                    let velocity = std::array::from_fn(|k| 0.5 * (left[k] + right[k]));
                    let temperature_slope = (high.temperature - low.temperature) / distance;
                    let radial = radial_divergence(grid, face, Some(axis), velocity);
                    gas_flux = stress(&on_face, axis, velocity, slopes, temperature_slope, radial);
                }
                let fractions = [&low_fractions, &high_fractions];
                gas_flux.energy += diffusive_fluxes(mixture, fractions, &on_face, distance, &mut species_fluxes);
            }
            set_state(fluxes, face, gas_flux);
            for k in 0..components {
                fluxes.set(state_len(D) + k, face, species_fluxes[k]);
            }
        }
    }

    fn find_sources(&self, input: SpeciesInput, sources: &mut Field) {
        let grid = &input.medium.case.grid;
        let mixture = input.medium.mixture;
        let has_own_stress = mixture.has_own_stress();
        for cell in input.block().indices() {
            let Some(LocalGas { gas, viscosities, .. }) = self.local_gas(cell) else { continue };
            let stiffness: f64 = (0..D).map(|axis| self.spacing(axis, cell).stiffness).sum();
            let rho = input.cells.get(0, cell);
            sources.set(EQUILIBRATION_RATE, cell, stiffness * viscosities.shear / (gas.prandtl * rho));

            // The hoop force is -k τ/r, with the hoop stress τ = 2μ v/r + λ div u.
            if let Some(radius) = grid.radius
                && has_own_stress
                && input.sweep.obstacles().is_swept(cell)
            {
                let velocity = mixture.gases.reference.primitive(state_at::<D>(input.cells, cell)).velocity;
                let radial = radial_divergence(grid, cell, None, velocity);
                let divergence = (0..D).map(|axis| self.velocity_slope(cell, axis)[axis]).sum::<f64>() + radial;
                let hoop_stress = 2.0 * viscosities.shear * radial / f64::from(radius.power)
                    + viscosities.dilatational(gas) * divergence;
                let [low, high] = grid.area_over_volume(D - 1, cell[D - 1]);
                sources.set(HOOP_FORCE, cell, (low - high) * hoop_stress);
            }
        }
    }
}

/// The term k v/r of div u, in a cell or on its low face along `normal`. It is zero without a radius.
fn radial_divergence<const D: usize>(grid: &Grid, cell: Index, normal: Option<usize>, velocity: [f64; D]) -> f64 {
    let Some(radius) = grid.radius else { return 0.0 };
    let r = if normal == Some(radius.axis) {
        grid.face(D - 1, cell[D - 1])
    } else {
        grid.balanced_point(D - 1, cell[D - 1], 0.0)
    };
    if r > 0.0 { f64::from(radius.power) * velocity[D - 1] / r } else { 0.0 }
}
