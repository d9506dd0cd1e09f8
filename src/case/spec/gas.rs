//! The keys that say what the gas is made of: `[gas]`, `[[species]]` and `[[reaction]]`.

use crate::case::document::At;
use crate::case::reader::{Real, table};
use std::collections::BTreeMap;

table! {
    #[derive(Default)]
    GasTable {
        /// The ratio of specific heats, above 1. Default: 1.4.
        gamma: Option<Real>,
        /// The dynamic viscosity: a number, or an expression in `T`. Default: 0, for the Euler equations.
        viscosity: Option<Real>,
        /// The bulk viscosity: a number, or an expression in `T`. 0 is Stokes' stress. Default: max(0, 5/3 - gamma) times the viscosity.
        bulk_viscosity: Option<Real>,
        /// The Prandtl number. Default: 0.72.
        prandtl: Option<Real>,
        /// R in p = ρRT. Default: 1.
        gas_constant: Option<Real>,
    }
}

table! {
    SpeciesEntry {
        /// Letters, digits and `_`, as in `name = "helium"`. Its mass fraction is then `Y_helium`.
        name: At<String>,
        /// Default: that of `[gas]`.
        gamma: Option<Real>,
        /// Default: that of `[gas]`.
        gas_constant: Option<Real>,
        /// A number, or an expression in `T`. Default: that of `[gas]`.
        viscosity: Option<Real>,
        /// The Schmidt number of its diffusion through the mixture. Default: 0.7.
        schmidt: Option<Real>,
    }
}

table! {
    ReactionEntry {
        /// The species that is used up.
        from: At<String>,
        /// The species that it turns into.
        to: At<String>,
        /// The heat released for each unit of mass. Default: 0.
        heat: Option<Real>,
        /// The share of `from` that turns in unit time, as in `rate = "42 * exp(-26 / T)"`.
        rate: Real,
    }
}

/// The `Y` key of a state: mass fractions by the name of the species.
pub type FractionKeys = At<BTreeMap<String, Real>>;
