//! The keys of `[boundary]` and of its sides.

use super::gas::FractionKeys;
use crate::case::document::{At, Node, Value};
use crate::case::error::CaseError;
use crate::case::reader::{List, Read, Real, choice, table, wrong_type};
use schemars::JsonSchema;
use serde::Serialize;

pub type SideEntries = At<List<SideEntry>>;

table! {
    BoundaryTable {
        /// Every side that is not named.
        all: Option<SideEntries>,
        /// The side at the low end of x.
        x_min: Option<SideEntries>,
        /// The side at the high end of x.
        x_max: Option<SideEntries>,
        /// The side at the low end of y.
        y_min: Option<SideEntries>,
        /// The side at the high end of y.
        y_max: Option<SideEntries>,
        /// The side at the low end of z.
        z_min: Option<SideEntries>,
        /// The side at the high end of z.
        z_max: Option<SideEntries>,
    }
}

choice! {
    BoundaryType {
        Periodic = "periodic",
        Outflow = "outflow",
        Slip = "slip" | "symmetry" | "reflective",
        Inflow = "inflow",
        Wall = "wall",
        Farfield = "farfield",
        Reservoir = "reservoir",
        Axis = "axis",
    }
}

/// A boundary type's name, or a table.
#[derive(Serialize, JsonSchema)]
#[serde(untagged)]
pub enum SideEntry {
    Name(BoundaryType),
    Table(Box<SideTable>),
}

impl SideEntry {
    pub fn kind(&self) -> BoundaryType {
        match self {
            Self::Name(kind) => *kind,
            Self::Table(table) => table.r#type,
        }
    }
}

impl Read for SideEntry {
    fn read(node: &Node) -> Result<Self, CaseError> {
        match node.value {
            Value::Text(_) => BoundaryType::read(node).map(Self::Name),
            Value::Table(_) => SideTable::read(node).map(|table| Self::Table(Box::new(table))),
            _ => Err(wrong_type(node, "a boundary type such as \"outflow\", or a table")),
        }
    }
}

table! {
    SideTable {
        /// The condition under which this entry holds. Default: on the whole side.
        r#where: Option<Real>,
        /// One of `periodic`, `outflow`, `slip` (also `symmetry` or `reflective`), `inflow`, `wall`, `farfield`, `reservoir` and `axis`.
        r#type: BoundaryType,
        /// The density of an `inflow` or a `farfield`.
        rho: Option<Real>,
        /// The velocity along x of an `inflow`, a `farfield` or a `wall`. Default: 0.
        u: Option<Real>,
        /// The same along y.
        v: Option<Real>,
        /// The same along z.
        w: Option<Real>,
        /// The pressure of an `inflow` or a `farfield`, the total pressure of a `reservoir`, or the pressure that an `outflow` holds.
        p: Option<Real>,
        /// The temperature of an `inflow` or a `farfield`, in place of `rho` or `p`; the total temperature of a `reservoir`; or the temperature of a `wall`, which is adiabatic without one.
        temperature: Option<Real>,
        /// The mass fractions of an `inflow`, a `farfield` or a `reservoir`, as in `Y = { helium = 1 }`. The first species takes the rest.
        Y: Option<FractionKeys>,
    }
}
