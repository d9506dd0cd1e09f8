//! What all parts know of a mixture: the field of what the cells carry, and one cell's mixture as a single gas.

use crate::case::{Case, Location, Mixture};
use crate::console::rounded;
use crate::expression::{Expression, Variable};
use crate::failure::Failure;
use crate::grid::{Field, Index};
use crate::phase::Setup;
use crate::physics::{Carried, Gas, Gases, Viscosities, bgk_bulk_share};
use crate::scheme::settings::halo_width;
use crate::state::{Coverage, Declaration, FieldId, HaloExchange, PartFields, Saved};

/// The name of [`MixtureField`] in the catalog.
pub const CARRIED: &str = "carried";

/// What the cells carry: the components of [`Carried`], which are the partial densities and G. One more follows them:
/// by how much G and the reactions have raised the pressure above the reference gas's, in the stage that made the
/// buffer.
#[derive(Clone, Copy)]
pub struct MixtureField<'a> {
    case: &'a Case,
    pub mixture: &'a Mixture,
    pub id: FieldId,
}

impl<'a> MixtureField<'a> {
    /// None without species.
    pub fn declare<const D: usize>(setup: &mut Setup<'a, D>) -> Option<Self> {
        let case = setup.case;
        let mixture = case.mixture.as_ref()?;
        let mut datasets: Vec<_> = mixture.names.iter().map(|name| format!("rho_{name}")).collect();
        if mixture.gases.has_excess() {
            datasets.push("excess".to_owned());
        }
        let declaration = Declaration::new(CARRIED, Coverage::Cells, mixture.gases.carried_len() + 1)
            .with_halo(halo_width(&case.scheme), &[HaloExchange::State])
            .with_buffers(2)
            .saved(Saved::as_datasets(datasets));
        Some(Self { case, mixture, id: setup.catalog.declare(declaration) })
    }

    pub fn medium<'b>(&self, fields: &'b PartFields, buffer: usize) -> Medium<'b>
    where
        'a: 'b,
    {
        Medium { case: self.case, mixture: self.mixture, carried: &fields[self.id][buffer] }
    }
}

#[inline]
pub fn carried_at(gases: &Gases, field: &Field, cell: Index) -> Carried {
    let mut carried = Carried::default();
    let rows = field.rows(cell);
    for k in 0..gases.carried_len() {
        carried[k] = rows[k * field.pitch()];
    }
    carried
}

#[inline]
pub fn set_carried(gases: &Gases, field: &mut Field, cell: Index, carried: &Carried) {
    for k in 0..gases.carried_len() {
        field.set(k, cell, carried[k]);
    }
}

/// The mixture at one point, as a single gas.
#[derive(Clone, Copy)]
pub struct LocalGas {
    pub gas: Gas,
    pub viscosities: Viscosities<f64>,
    pub temperature: f64,
}

impl LocalGas {
    /// At θ = p/ρ. Viscosities are mixed with the weights Yₖ√Rₖ (Herning and Zipperer, 1936). The `point` is for the
    /// message, if a law gives a viscosity that is negative or not finite.
    pub fn new(
        mixture: &Mixture,
        fractions: &Carried,
        theta: f64,
        point: impl Fn() -> Location,
    ) -> Result<Self, Failure> {
        let gas = mixture.gases.mixed(fractions);
        let temperature = theta / gas.gas_constant;
        let evaluate = |law: &Expression, key: &dyn Fn() -> String| {
            let value = law.evaluate_with([0.0; 3], 0.0, [(Variable::Temperature, temperature)]);
            if (0.0..f64::INFINITY).contains(&value) {
                return Ok(value);
            }
            Err(Failure::bad_input(format_args!(
                "{} must be 0 or more, but is {} at T = {}, at {}",
                key(),
                rounded(value),
                rounded(temperature),
                point()
            )))
        };
        let mut weighted_sum = 0.0;
        let mut sum_of_weights = 0.0;
        let mut previous = None;
        for (k, law) in mixture.viscosities.iter().enumerate().filter(|(k, _)| fractions[*k] > 0.0) {
            // Species often share one law, and its powers are slow to evaluate.
            let viscosity = match previous {
                Some((previous_law, viscosity)) if previous_law == law => viscosity,
                _ => evaluate(law, &|| format!("the viscosity of {}", mixture.names[k]))?,
            };
            previous = Some((law, viscosity));
            let weight = fractions[k] * mixture.gases.each[k].gas_constant.sqrt();
            weighted_sum += weight * viscosity;
            sum_of_weights += weight;
        }
        let shear = weighted_sum / sum_of_weights;
        let bgk_share = bgk_bulk_share(&gas);
        let bulk = match &mixture.bulk_viscosity {
            Some(law) => evaluate(law, &|| "gas.bulk_viscosity".into())?,
            None => shear * bgk_share.max(0.0),
        };
        Ok(Self { gas, viscosities: Viscosities { shear, extra_bulk: bulk - shear * bgk_share }, temperature })
    }

    /// The largest diffusivity of species, momentum and heat, times ρ.
    pub fn diffusivity(&self, mixture: &Mixture) -> f64 {
        let shear = self.viscosities.shear;
        let of_species = mixture.schmidts[1..].iter().map(|schmidt| shear / schmidt).fold(0.0, f64::max);
        of_species.max(self.viscosities.largest(&self.gas))
    }

    /// On the face between two cells.
    pub fn between(&self, other: &Self) -> Self {
        let mean = |of: fn(&Self) -> f64| 0.5 * (of(self) + of(other));
        Self {
            gas: Gas {
                gamma: mean(|local| local.gas.gamma),
                gas_constant: mean(|local| local.gas.gas_constant),
                ..self.gas
            },
            viscosities: Viscosities {
                shear: mean(|local| local.viscosities.shear),
                extra_bulk: mean(|local| local.viscosities.extra_bulk),
            },
            temperature: mean(|local| local.temperature),
        }
    }
}

/// What the cells of one buffer carry.
#[derive(Clone, Copy)]
pub struct Medium<'a> {
    pub case: &'a Case,
    pub mixture: &'a Mixture,
    pub carried: &'a Field,
}

impl Medium<'_> {
    pub fn fractions(&self, cell: Index) -> Carried {
        self.mixture.gases.fractions(&carried_at(&self.mixture.gases, self.carried, cell))
    }

    /// The mixture of a cell in which p/ρ is `theta`.
    pub fn local(&self, cell: Index, theta: f64, time: f64) -> Result<LocalGas, Failure> {
        let point = || Location { dimension: self.case.grid.dimension, position: self.case.grid.centre(cell), time };
        LocalGas::new(self.mixture, &self.fractions(cell), theta, point)
    }
}

/// The components of the species' fluxes through a face. First comes one for each species: its flux less the
/// first-order upwind one.
#[derive(Clone, Copy)]
pub struct FluxComponents {
    /// These three exist only if the gases differ in γ: the normal velocity u, the flux G u and the flux G p u.
    pub velocity: usize,
    pub excess: usize,
    pub energy: usize,
    /// These exist if such a mixture is also viscous.
    pub diffused: Option<DiffusedComponents>,
    pub len: usize,
}

/// Two sums over the diffusive fluxes Jₖ, by which G follows what diffuses.
#[derive(Clone, Copy)]
pub struct DiffusedComponents {
    /// Σ Rₖ Jₖ.
    pub gas_constant: usize,
    /// Σ Rₖ Gₖ Jₖ.
    pub weighted_excess: usize,
}

impl FluxComponents {
    pub const MOST_BESIDE_SPECIES: usize = 5;

    pub fn new(mixture: &Mixture) -> Self {
        let count = mixture.gases.count();
        let mut components = Self { velocity: count, excess: count + 1, energy: count + 2, diffused: None, len: count };
        if mixture.gases.has_excess() {
            components.len += 3;
            if mixture.is_viscous() {
                components.diffused = Some(DiffusedComponents { gas_constant: count + 3, weighted_excess: count + 4 });
                components.len += 2;
            }
        }
        components
    }

    /// The field of those fluxes in the stage in hand. None without species.
    pub fn declare<const D: usize>(setup: &mut Setup<D>) -> Option<FieldId> {
        let components = Self::new(setup.case.mixture.as_ref()?).len;
        Some(setup.catalog.declare(Declaration::new("species fluxes", Coverage::Faces, components)))
    }
}
