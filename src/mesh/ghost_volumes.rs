//! The control volumes near bodies that a block shares with its neighbours. They are the halo of the cut cells.

use super::tiling::Mesh;
use crate::bodies::{CutGrid, Window};
use crate::grid::{Grid, IndexBox};
use std::collections::BTreeMap;
use std::ops::Range;

/// A list of volumes: first the own ones that others need, then those of others that the block needs.
///
/// Both blocks of a pair list the same volumes in the same order, so they agree without a message.
#[derive(Default)]
pub struct GhostVolumes {
    /// Their numbers in the block's [`CutGrid`].
    volumes: Vec<usize>,
    outgoing_count: usize,
    /// Places in the list, by the other block's number.
    outgoing: BTreeMap<usize, Range<i64>>,
    incoming: BTreeMap<usize, Range<i64>>,
}

impl GhostVolumes {
    /// For the block with this `number`, among its `neighbours`.
    pub fn new(grid: &Grid, mesh: &Mesh, number: usize, neighbours: &[usize], cut: &CutGrid) -> Self {
        let mut ghosts = Self::default();
        for &other in neighbours {
            let places = ghosts.append(grid, mesh, cut, number, other);
            ghosts.outgoing.insert(other, places);
        }
        ghosts.outgoing_count = ghosts.volumes.len();
        for &other in neighbours {
            let places = ghosts.append(grid, mesh, cut, other, number);
            ghosts.incoming.insert(other, places);
        }
        ghosts
    }

    /// Lists the volumes of the block `sender` that `receiver` knows, and gives their places.
    fn append(&mut self, grid: &Grid, mesh: &Mesh, cut: &CutGrid, sender: usize, receiver: usize) -> Range<i64> {
        let known = Window::new(grid, mesh.periodic(), mesh.boxes()[receiver], CutGrid::REACH);
        let first = self.volumes.len() as i64;
        for (number, volume) in cut.volumes.iter().enumerate() {
            if mesh.boxes()[sender].contains(volume.cell) && known.position(volume.cell).is_some() {
                self.volumes.push(number);
            }
        }
        first..self.volumes.len() as i64
    }

    /// The whole list, as a line of cells for a field.
    pub fn line(&self) -> IndexBox {
        Self::part_of_line(Some(&(0..self.volumes.len() as i64)))
    }

    /// The part of that line which goes to a block.
    pub fn going_to(&self, receiver: usize) -> IndexBox {
        Self::part_of_line(self.outgoing.get(&receiver))
    }

    pub fn coming_from(&self, sender: usize) -> IndexBox {
        Self::part_of_line(self.incoming.get(&sender))
    }

    fn part_of_line(places: Option<&Range<i64>>) -> IndexBox {
        IndexBox::of([0; 3]).with_range(0, places.cloned().unwrap_or(0..0))
    }

    /// Each own volume that is sent: its place on the line, and its number.
    pub fn sent(&self) -> impl Iterator<Item = ([i64; 3], usize)> {
        self.places().take(self.outgoing_count)
    }

    /// The same for those that arrive.
    pub fn received(&self) -> impl Iterator<Item = ([i64; 3], usize)> {
        self.places().skip(self.outgoing_count)
    }

    fn places(&self) -> impl Iterator<Item = ([i64; 3], usize)> {
        self.volumes.iter().enumerate().map(|(place, &volume)| ([place as i64, 0, 0], volume))
    }
}
