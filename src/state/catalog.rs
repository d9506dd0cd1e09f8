//! The list of a case's fields: the gas's own, and those that its parts declare.

use super::declaration::{Coverage, Declaration, HaloExchange, Saved};
use crate::grid::{AXES, IndexBox};
use crate::physics::state_len;
use crate::reconstruction::strength;

/// A field's place in the [`Catalog`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FieldId(pub(super) usize);

impl FieldId {
    /// The conserved variables.
    pub const CELLS: Self = Self(0);
    /// σ and z of the faces. They lag by a stage, so they are state too.
    pub const STRENGTHS: Self = Self(1);
    /// The cells that need a repair.
    pub const MARKS: Self = Self(2);
}

pub struct Catalog {
    pub dimension: usize,
    declarations: Vec<Declaration>,
}

impl Catalog {
    /// With the gas's own fields.
    pub fn new(dimension: usize, halo: usize, cell_buffers: usize, strength_buffers: usize) -> Self {
        let axes = &AXES[..dimension];
        let momenta = axes.iter().map(|axis| format!("momentum_{axis}"));
        let conserved = ["rho".to_owned()].into_iter().chain(momenta).chain(["energy".to_owned()]);
        let cells = Declaration::new("cells", Coverage::Cells, state_len(dimension))
            .with_halo(halo, &[HaloExchange::State])
            .with_buffers(cell_buffers)
            .saved(Saved::as_datasets(conserved.collect()));

        let on_faces = axes.iter().flat_map(|axis| ["sigma", "z"].map(|quantity| format!("face_{axis}_{quantity}")));
        let strengths = Declaration::new("strengths", Coverage::Faces, strength::LEN)
            .with_halo(halo, &[HaloExchange::State])
            .with_buffers(strength_buffers)
            .saved(Saved::as_datasets(on_faces.collect()));

        let marks = Declaration::new("marks", Coverage::Cells, 1).with_halo(1, &[HaloExchange::Marks]);
        Self { dimension, declarations: vec![cells, strengths, marks] }
    }

    /// Parts share a field by calling the one function that declares it, since a second declaration gives the same id.
    pub fn declare(&mut self, declaration: Declaration) -> FieldId {
        if let Some(id) = self.find(&declaration.name) {
            assert_eq!(self[id], declaration, "two fields have one name");
            return id;
        }
        self.declarations.push(declaration);
        FieldId(self.declarations.len() - 1)
    }

    pub fn find(&self, name: &str) -> Option<FieldId> {
        self.declarations.iter().position(|declaration| declaration.name == name).map(FieldId)
    }

    pub fn iter(&self) -> impl Iterator<Item = (FieldId, &Declaration)> {
        self.declarations.iter().enumerate().map(|(place, declaration)| (FieldId(place), declaration))
    }

    /// The memory of all fields on a block, but for the few ghost volumes.
    pub fn bytes(&self, block: IndexBox) -> u64 {
        let of_field = |field: &Declaration| {
            let arrays = (0..field.arrays(self.dimension)).map(|array| field.shape(block, array, self.dimension));
            field.buffers as u64 * arrays.map(|shape| shape.bytes()).sum::<u64>()
        };
        self.declarations.iter().filter(|field| field.coverage != Coverage::GhostVolumes).map(of_field).sum()
    }
}

impl std::ops::Index<FieldId> for Catalog {
    type Output = Declaration;

    fn index(&self, id: FieldId) -> &Declaration {
        &self.declarations[id.0]
    }
}
