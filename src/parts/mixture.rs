//! What all parts know of a mixture: the field of what the cells carry, and one cell's mixture as a single gas.

use crate::case::{Case, Location, Mixture};
use crate::console::rounded;
use crate::expression::{Expression, Variable};
use crate::failure::Failure;
use crate::grid::{Field, Index};
use crate::phase::Setup;
use crate::physics::{Carried, Gas, Gases, Viscosities, bgk_bulk_share};
use crate::scheme::settings::halo_width;
use crate::state::{Coverage, Declaration, FieldId, Halo, PartFields, Saved};

/// The name of [`MixtureField`] in the catalog.
pub const CARRIED: &str = "carried";

/// What the cells carry: the components of [`Carried`], and then by how much the last stage's settling and reactions
/// have raised the pressure.
#[derive(Clone, Copy)]
pub struct MixtureField<'a> {
    case: &'a Case,
    pub mixture: &'a Mixture,
    pub id: FieldId,
}

impl<'a> MixtureField<'a> {
    /// None without species.
    pub fn declare<const D: usize>(setup: &mut Setup<'a, D>) -> Option<Self> {
        let (case, mixture) = (setup.case, setup.case.mixture.as_ref()?);
        let mut datasets: Vec<_> = mixture.names.iter().map(|name| format!("rho_{name}")).collect();
        if mixture.gases.has_excess() {
            datasets.push("excess".to_owned());
        }
        let declaration = Declaration::new(CARRIED, Coverage::Cells, mixture.gases.carried_len() + 1)
            .with_halo(halo_width(&case.scheme), &[Halo::State])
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
    let (mut carried, rows) = (Carried::default(), field.rows(cell));
    (0..gases.carried_len()).for_each(|k| carried[k] = rows[k * field.pitch()]);
    carried
}

#[inline]
pub fn set_carried(gases: &Gases, field: &mut Field, cell: Index, carried: &Carried) {
    (0..gases.carried_len()).for_each(|k| field.set(k, cell, carried[k]));
}

#[derive(Clone, Copy)]
pub struct LocalGas {
    pub gas: Gas,
    pub viscosities: Viscosities<f64>,
    pub temperature: f64,
}

impl LocalGas {
    /// At θ = p/ρ. Viscosities are mixed by the rule of Herning and Zipperer (1936).
    pub fn new(
        mixture: &Mixture,
        fractions: &Carried,
        theta: f64,
        point: impl Fn() -> Location,
    ) -> Result<Self, Failure> {
        let gas = mixture.gases.mixed(fractions);
        let temperature = theta / gas.gas_constant;
        let by = |law: &Expression, key: &dyn Fn() -> String| match law.evaluate_with(
            [0.0; 3],
            0.0,
            [(Variable::Temperature, temperature)],
        ) {
            value if (0.0..f64::INFINITY).contains(&value) => Ok(value),
            value => Err(Failure::bad_input(format_args!(
                "{} must be 0 or more, but is {} at T = {}, at {}",
                key(),
                rounded(value),
                rounded(temperature),
                point()
            ))),
        };
        let (mut sum, mut weights, mut last) = (0.0, 0.0, None);
        for (k, law) in mixture.viscosities.iter().enumerate().filter(|(k, _)| fractions[*k] > 0.0) {
            // Species often share one law, whose powers are dear.
            let viscosity = match last {
                Some((same, viscosity)) if same == law => viscosity,
                _ => by(law, &|| format!("the viscosity of {}", mixture.names[k]))?,
            };
            let weight = fractions[k] * mixture.gases.each[k].gas_constant.sqrt();
            (sum, weights, last) = (sum + weight * viscosity, weights + weight, Some((law, viscosity)));
        }
        let (shear, share) = (sum / weights, bgk_bulk_share(&gas));
        let bulk = mixture
            .bulk_viscosity
            .as_ref()
            .map_or(Ok(shear * share.max(0.0)), |law| by(law, &|| "gas.bulk_viscosity".into()))?;
        Ok(Self { gas, viscosities: Viscosities { shear, extra_bulk: bulk - shear * share }, temperature })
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

    pub fn local(&self, cell: Index, theta: f64, time: f64) -> Result<LocalGas, Failure> {
        let point = || Location { dimension: self.case.grid.dimension, position: self.case.grid.centre(cell), time };
        LocalGas::new(self.mixture, &self.fractions(cell), theta, point)
    }
}

/// The components of the species' fluxes through a face. First comes each species' flux beyond the upwind one.
#[derive(Clone, Copy)]
pub struct FluxComponents {
    /// Where γ varies: the fluxes of volume, G and G p.
    pub volume: usize,
    pub excess: usize,
    pub energy: usize,
    /// If it is viscous too: Σ Rₖ Jₖ and Σ Rₖ Gₖ Jₖ of the diffusive fluxes.
    pub diffused: Option<[usize; 2]>,
    pub len: usize,
}

impl FluxComponents {
    pub fn new(mixture: &Mixture) -> Self {
        let (count, has_excess) = (mixture.gases.count(), mixture.gases.has_excess());
        let diffused = (has_excess && mixture.is_viscous()).then_some([count + 3, count + 4]);
        let len = count + 3 * usize::from(has_excess) + 2 * usize::from(diffused.is_some());
        Self { volume: count, excess: count + 1, energy: count + 2, diffused, len }
    }

    /// The field of those fluxes in the stage in hand. None without species.
    pub fn declare<const D: usize>(setup: &mut Setup<D>) -> Option<FieldId> {
        let components = Self::new(setup.case.mixture.as_ref()?).len;
        Some(setup.catalog.declare(Declaration::new("species fluxes", Coverage::Faces, components)))
    }
}
