//! Which parts of which fields go from block to block, in a halo exchange or a move. Both follow from the overlaps of
//! boxes. Between the blocks of one rank the parts are copied, and for other ranks they are packed into messages.

use super::catalog::{Catalog, FieldId};
use super::declaration::{Coverage, Declaration, HaloExchange, held_part};
use super::fields::Fields;
use super::rows;
use crate::grid::{Index, IndexBox};
use crate::mesh::{Contact, GhostVolumes, Mesh, Neighbourhood};
use std::collections::BTreeMap;

/// A part of one array on one of this rank's blocks.
#[derive(Clone, Copy)]
struct Piece {
    slot: usize,
    field: FieldId,
    array: usize,
    part: IndexBox,
}

/// The pieces of one message, in order, and the number of their values.
#[derive(Default)]
struct Message {
    pieces: Vec<Piece>,
    len: usize,
}

#[derive(Default)]
struct Route {
    outgoing: Message,
    incoming: Message,
}

/// Into `target`, from the block of this rank that has the slot `sender`.
struct LocalCopy {
    target: Piece,
    sender: usize,
    source: Index,
}

/// What the halo of one of this rank's blocks takes.
#[derive(Default)]
struct BlockPlan {
    /// Both ways, between it and itself or blocks with later slots.
    copies: Vec<LocalCopy>,
    awaits_message: bool,
    /// The periodic axes that it spans. Along those, its halo is a copy of its own rows.
    periods: Vec<usize>,
}

#[derive(Default)]
pub struct TransferPlan {
    /// With their ranks.
    routes: Vec<(usize, Route)>,
    /// By slot. None for a move.
    blocks: Vec<BlockPlan>,
    /// The arrays that have a halo to fill.
    arrays: Vec<(FieldId, usize)>,
}

/// By a block's number, its slot if `rank` owns it.
fn slots(mesh: &Mesh, rank: usize) -> Vec<Option<usize>> {
    let mut slots = vec![None; mesh.boxes().len()];
    for (slot, number) in mesh.numbers_of(rank).enumerate() {
        slots[number] = Some(slot);
    }
    slots
}

fn arrays_where(catalog: &Catalog, is_wanted: impl Fn(&Declaration) -> bool) -> Vec<(FieldId, usize)> {
    let wanted = catalog.iter().filter(|(_, field)| is_wanted(field));
    wanted.flat_map(|(id, field)| (0..field.arrays(catalog.dimension)).map(move |array| (id, array))).collect()
}

/// The part of the receiver's array, halo and corners included, that the sender of a `contact` fills.
fn halo_part(catalog: &Catalog, mesh: &Mesh, contact: &Contact, id: FieldId, array: usize) -> IndexBox {
    let (sender, receiver) = (mesh.boxes()[contact.sender], mesh.boxes()[contact.receiver]);
    let [from, to] = [sender, receiver].map(|block| catalog[id].shape(block, array, catalog.dimension));
    let held = match from.normal {
        // The last face of a periodic axis is its first, which comes with the next turn.
        Some(axis) if mesh.periodic()[axis] && !mesh.spans_period(receiver, axis) => sender,
        _ => held_part(&from, mesh.all_cells()),
    };
    held.moved(contact.shift).intersection(to.region())
}

impl Message {
    fn push(&mut self, catalog: &Catalog, piece: Piece) {
        self.len += piece.part.len() * catalog[piece.field].components;
        self.pieces.push(piece);
    }
}

impl TransferPlan {
    /// For one of a stage's exchanges on `rank`, whose blocks have these `ghost_volumes`.
    pub fn of_halo(
        halo: HaloExchange,
        catalog: &Catalog,
        mesh: &Mesh,
        rank: usize,
        neighbourhood: &Neighbourhood,
        ghost_volumes: &[&GhostVolumes],
    ) -> Self {
        let arrays = arrays_where(catalog, |field| field.exchanges.contains(&halo));
        if arrays.is_empty() {
            return Self::default();
        }
        let periods = |block| (0..catalog.dimension).filter(|&axis| mesh.spans_period(block, axis)).collect();
        let mut blocks: Vec<_> =
            mesh.boxes_of(rank).map(|block| BlockPlan { periods: periods(block), ..BlockPlan::default() }).collect();
        let slots = slots(mesh, rank);
        let mut routes = BTreeMap::<usize, Route>::new();
        let mut last_pair = None;
        for contact @ &Contact { receiver, sender, shift } in neighbourhood.contacts() {
            // A list of volumes has all periodic images in it, so two blocks exchange it only once.
            let is_new_pair = last_pair.replace((receiver, sender)) != Some((receiver, sender));
            for &(field, array) in &arrays {
                let (source, target) = match catalog[field].coverage {
                    Coverage::GhostVolumes if is_new_pair => (
                        slots[sender].map(|slot| ghost_volumes[slot].going_to(receiver)),
                        slots[receiver].map(|slot| ghost_volumes[slot].coming_from(sender)),
                    ),
                    Coverage::GhostVolumes => continue,
                    _ => {
                        let part = halo_part(catalog, mesh, contact, field, array);
                        (Some(part.moved(shift.map(|by| -by))), Some(part))
                    }
                };
                let piece = |slot: Option<usize>, part: Option<IndexBox>| {
                    Some(Piece { slot: slot?, field, array, part: part.filter(|part| !part.is_empty())? })
                };
                match (piece(slots[sender], source), piece(slots[receiver], target)) {
                    (Some(from), Some(target)) => {
                        let copy = LocalCopy { target, sender: from.slot, source: from.part.low };
                        blocks[target.slot.min(from.slot)].copies.push(copy);
                    }
                    (Some(from), None) => routes.entry(mesh.owner(receiver)).or_default().outgoing.push(catalog, from),
                    (None, Some(target)) => {
                        blocks[target.slot].awaits_message = true;
                        routes.entry(mesh.owner(sender)).or_default().incoming.push(catalog, target);
                    }
                    (None, None) => {}
                }
            }
        }
        let arrays = arrays.into_iter().filter(|&(field, _)| catalog[field].halo > 0).collect();
        Self { routes: routes.into_iter().collect(), blocks, arrays }
    }

    /// From the blocks of `old` to those of `new`, for the fields that are state and without their halos. What stays
    /// on the rank goes into a message too, so that the old fields can be freed before the new ones are made.
    pub fn of_move(catalog: &Catalog, old: &Mesh, new: &Mesh, rank: usize) -> Self {
        let arrays = arrays_where(catalog, |field| field.saved.is_some());
        let (old_slots, new_slots) = (slots(old, rank), slots(new, rank));
        let mut routes = BTreeMap::<usize, Route>::new();
        for &Contact { receiver, sender, .. } in Neighbourhood::of_move(old, new, rank).contacts() {
            for &(field, array) in &arrays {
                let shape = |block: IndexBox| catalog[field].shape(block, array, catalog.dimension);
                let held = held_part(&shape(old.boxes()[sender]), old.all_cells());
                let part = held.intersection(shape(new.boxes()[receiver]).owned);
                if part.is_empty() {
                    continue;
                }
                if let Some(slot) = old_slots[sender] {
                    let route = routes.entry(new.owner(receiver)).or_default();
                    route.outgoing.push(catalog, Piece { slot, field, array, part });
                }
                if let Some(slot) = new_slots[receiver] {
                    let route = routes.entry(old.owner(sender)).or_default();
                    route.incoming.push(catalog, Piece { slot, field, array, part });
                }
            }
        }
        Self { routes: routes.into_iter().collect(), ..Self::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.routes.is_empty() && self.blocks.is_empty()
    }

    /// For each route: its rank, and the numbers of values that go to it and come from it.
    pub fn links(&self) -> impl Iterator<Item = (usize, usize, usize)> {
        self.routes.iter().map(|(rank, route)| (*rank, route.outgoing.len, route.incoming.len))
    }

    /// Whether the block in a `slot` needs anything of another rank.
    pub fn awaits_message(&self, slot: usize) -> bool {
        self.blocks[slot].awaits_message
    }

    /// Fills the message of a `route` from one `buffer` of the rank's `blocks`.
    pub fn pack(&self, route: usize, blocks: &[impl AsRef<Fields>], buffer: usize, mut message: &mut [f64]) {
        for &Piece { slot, field, array, part } in &self.routes[route].1.outgoing.pieces {
            rows::pack(blocks[slot].as_ref().get(field, buffer, array), part, &mut message);
        }
    }

    pub fn unpack(&self, route: usize, blocks: &mut [impl AsMut<Fields>], buffer: usize, mut message: &[f64]) {
        for &Piece { slot, field, array, part } in &self.routes[route].1.incoming.pieces {
            rows::unpack(&mut message, blocks[slot].as_mut().get_mut(field, buffer, array), part);
        }
    }

    /// Makes the copies that are due at a block's turn, if the rank's `blocks` take turns by slot. It then has all that it
    /// needs of them, and they have all that they need of it, so it may be changed while it is still in cache.
    pub fn copy_at_turn(&self, slot: usize, blocks: &mut [impl AsMut<Fields>], buffer: usize) {
        for &LocalCopy { target, sender, source } in &self.blocks[slot].copies {
            let Piece { slot: receiver, field, array, part } = target;
            if sender == receiver {
                rows::copy_within(blocks[receiver].as_mut().get_mut(field, buffer, array), source, part);
            } else {
                let [from, to] = blocks.get_disjoint_mut([sender, receiver]).expect("the blocks differ");
                let from = from.as_mut().get(field, buffer, array);
                rows::copy(from, source, to.as_mut().get_mut(field, buffer, array), part);
            }
        }
    }

    /// Fills the halo of the block in a `slot` along the periodic axes that it spans. It comes after all else has
    /// arrived, and so settles the corners.
    pub fn copy_periods(&self, slot: usize, fields: &mut Fields, buffer: usize) {
        for &axis in &self.blocks[slot].periods {
            for &(field, array) in &self.arrays {
                let field = fields.get_mut(field, buffer, array);
                if !field.shape().owned.is_empty() {
                    field.wrap(axis);
                }
            }
        }
    }
}
