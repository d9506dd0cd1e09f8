//! The keys of `[grid]`, and of `[parallel]`, which splits the grid among the ranks.

use crate::case::document::{At, Node, Value};
use crate::case::error::CaseError;
use crate::case::reader::{Read, Real, Reals, choice, table, wrong_type};
use schemars::JsonSchema;
use serde::Serialize;

table! {
    GridTable {
        /// The two ends of the domain along x, as in `x = [0, 1]`.
        x: Reals,
        /// The same along y, in 2-D and 3-D.
        y: Option<Reals>,
        /// The same along z, in 3-D.
        z: Option<Reals>,
        /// Cells along each axis, as in `cells = [200, 100]`. Its length is the dimension.
        cells: Reals,
        /// `cartesian`; `axisymmetric` in 2-D, with x the axis and y the radius; `cylindrical` or `spherical` in 1-D. Default: `cartesian`.
        geometry: Option<At<Geometry>>,
        /// How the cells' widths vary, in a `[grid.stretch]` table. Default: even cells.
        stretch: Option<At<StretchTable>>,
    }
}

choice! {
    Geometry {
        Cartesian = "cartesian",
        Axisymmetric = "axisymmetric",
        Cylindrical = "cylindrical",
        Spherical = "spherical",
    }
}

table! {
    StretchTable {
        /// A rising map of `s` in [0, 1] onto [0, 1], such as `"sinh(3 * s) / sinh(3)"`, or a table such as `{ fine = [-1, 3], ratio = 20 }`.
        x: Option<StretchEntry>,
        /// The same along y.
        y: Option<StretchEntry>,
        /// The same along z.
        z: Option<StretchEntry>,
    }
}

/// A map, or a zone of fine cells.
#[derive(Serialize, JsonSchema)]
#[serde(untagged)]
pub enum StretchEntry {
    Map(Real),
    Zone(FineTable),
}

impl StretchEntry {
    pub fn formulas(&self) -> Vec<&Real> {
        match self {
            Self::Map(map) => vec![map],
            Self::Zone(FineTable { fine, ratio }) => fine.value.items.iter().chain([ratio]).collect(),
        }
    }

    /// The one that errors point to.
    pub fn key(&self) -> &Real {
        match self {
            Self::Map(key) | Self::Zone(FineTable { ratio: key, .. }) => key,
        }
    }
}

impl Read for StretchEntry {
    fn read(node: &Node) -> Result<Self, CaseError> {
        match node.value {
            Value::Text(_) => Real::read(node).map(Self::Map),
            Value::Table(_) => FineTable::read(node).map(Self::Zone),
            _ => Err(wrong_type(node, "an expression in s, or a table such as { fine = [0, 1], ratio = 10 }")),
        }
    }
}

table! {
    FineTable {
        /// The two ends of the zone of even cells, as in `fine = [-1, 3]`. They may be one point.
        fine: Reals,
        /// How many times as wide the cells grow, 1 or more, as in `ratio = 20`.
        ratio: Real,
    }
}

table! {
    ParallelTable {
        /// Blocks along each axis; their product is the number of ranks. Default: equal blocks with little halo.
        blocks: Option<Reals>,
        /// Whether the edges of the blocks follow the measured cost during the run. It changes no result. Default: `true`, unless `blocks` is given.
        balance: Option<bool>,
    }
}
