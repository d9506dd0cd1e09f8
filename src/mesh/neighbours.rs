//! Which blocks lie near a rank's own. A search tree finds them, so the work grows with those blocks alone.

use super::tiling::Mesh;
use crate::bodies::CutGrid;
use crate::grid::{Index, IndexBox};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

/// A block that may fill a part of another's fields. Both go by their numbers. The order of the members is that of
/// the parts in a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Contact {
    pub receiver: usize,
    pub sender: usize,
    /// From the sender's indices to the receiver's: zero, or a whole period along a periodic axis.
    pub shift: Index,
}

/// All contacts in which a rank's blocks send or receive, in order. Two ranks list those between them alike.
pub struct Neighbourhood(Vec<Contact>);

/// Finds the blocks of a mesh that meet a box.
struct Finder(RTree<GeomWithData<Rectangle<Index>, usize>>);

impl Finder {
    fn new(mesh: &Mesh) -> Self {
        let entry = |(number, block): (usize, &IndexBox)| GeomWithData::new(Rectangle::from(envelope(*block)), number);
        Self(RTree::bulk_load(mesh.boxes().iter().enumerate().map(entry).collect()))
    }

    fn meeting(&self, cells: IndexBox) -> impl Iterator<Item = usize> {
        self.0.locate_in_envelope_intersecting(envelope(cells)).map(|entry| entry.data)
    }
}

/// From the first cell to the last.
fn envelope(cells: IndexBox) -> AABB<Index> {
    AABB::from_corners(cells.low, cells.high.map(|end| end - 1))
}

impl Neighbourhood {
    /// For halos. A block that spans a periodic axis has no contact across it, since its halo there is a copy of its
    /// own rows.
    pub fn new(mesh: &Mesh, rank: usize) -> Self {
        // A field on faces reaches one further than its halo.
        let reach = (mesh.halo() as i64 + 1).max(CutGrid::REACH);
        let (all, periodic) = (mesh.all_cells(), mesh.periodic().map(i64::from));
        let turns = IndexBox { low: periodic.map(|turns| -turns), high: periodic.map(|turns| turns + 1) };
        let finder = Finder::new(mesh);
        let mut contacts = Vec::new();
        for own in mesh.numbers_of(rank) {
            for turn in turns.indices() {
                let shift = [0, 1, 2].map(|axis| turn[axis] * all.high[axis]);
                let around = mesh.boxes()[own].moved(shift).grown(3, reach).intersection(all);
                if around.is_empty() {
                    continue;
                }
                for other in finder.meeting(around) {
                    contacts.push(Contact { receiver: other, sender: own, shift });
                    if mesh.owner(other) != rank {
                        contacts.push(Contact { receiver: own, sender: other, shift: shift.map(|by| -by) });
                    }
                }
            }
        }
        contacts.retain(|&Contact { receiver, sender, shift }| {
            let crosses_own_period = |axis: usize| shift[axis] != 0 && mesh.spans_period(mesh.boxes()[receiver], axis);
            (receiver != sender || shift != [0; 3]) && !(0..3).any(crosses_own_period)
        });
        contacts.sort_unstable();
        Self(contacts)
    }

    /// For a move: the senders are blocks of the `old` mesh, and the receivers of the `new` one.
    pub fn of_move(old: &Mesh, new: &Mesh, rank: usize) -> Self {
        let (senders, receivers) = (Finder::new(old), Finder::new(new));
        let mut contacts = Vec::new();
        // A block also needs the faces on its high sides, which belong to the next.
        for sender in old.numbers_of(rank) {
            let found = receivers.meeting(old.boxes()[sender].grown(3, 1));
            contacts.extend(found.map(|receiver| Contact { receiver, sender, shift: [0; 3] }));
        }
        for receiver in new.numbers_of(rank) {
            let found = senders.meeting(new.boxes()[receiver].grown(3, 1)).filter(|&sender| old.owner(sender) != rank);
            contacts.extend(found.map(|sender| Contact { receiver, sender, shift: [0; 3] }));
        }
        contacts.sort_unstable();
        Self(contacts)
    }

    pub fn contacts(&self) -> &[Contact] {
        &self.0
    }

    /// The other blocks near one of the rank's own, in the order of their numbers.
    pub fn around(&self, own: usize) -> Vec<usize> {
        let first = self.0.partition_point(|contact| contact.receiver < own);
        let senders =
            self.0[first..].iter().take_while(|contact| contact.receiver == own).map(|contact| contact.sender);
        let mut others: Vec<usize> = senders.filter(|&sender| sender != own).collect();
        others.dedup();
        others
    }
}
