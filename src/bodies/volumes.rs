//! The control volumes near the bodies of one block, and their faces. Every rank finds the same bits for those that it knows.

use super::Window;
use super::cover::{Cover, Joint};
use super::cutting::corner_of;
use super::facets::Extent;
use super::merging::{FURTHEST, Owner, Owners};
use super::shape::Shape;
use super::vector::{Vector, difference, sum, with};
use crate::grid::{Grid, Index, IndexBox, Obstacles};
use std::collections::HashMap;

/// A part with less than this share of its cell shows in no output.
const INVISIBLE: f64 = 1e-10;
/// Filling in more than this share of a cell draws a warning.
const NOTABLE: f64 = 1e-3;

pub struct Volume {
    /// That which holds its state.
    pub cell: Index,
    /// Cells to the nearest that is solid, cut or merged, as a king moves. It is 0 for such a one.
    pub clearance: u8,
    pub size: f64,
    pub centroid: Vector,
    /// Each face, with the sign of its flux out of the volume. Only for own volumes that have a gradient.
    pub faces: Vec<(usize, f64)>,
}

#[derive(Clone, Copy)]
pub enum Beyond {
    /// On the face's high side.
    Gas {
        volume: usize,
        axis: usize,
        arm: Vector,
    },
    /// With the moment that a unit pressure has about the face's centre.
    Body {
        number: usize,
        twist: Vector,
    },
    Side {
        number: usize,
    },
}

pub struct Face {
    pub volume: usize,
    /// Out of that volume.
    pub area: Vector,
    /// From that volume's centroid to the face's.
    pub arm: Vector,
    pub centre: Vector,
    pub cell: Index,
    pub beyond: Beyond,
}

/// Gas in a cell that is cut or merged.
#[derive(Clone, Copy)]
pub struct Share {
    pub volume: usize,
    /// Of the cell.
    pub fraction: f64,
}

pub struct CutGrid {
    /// The block's own come first. Both lists are in the order of the grid.
    pub volumes: Vec<Volume>,
    pub own: usize,
    pub faces: Vec<Face>,
    pub obstacles: Obstacles,
    /// The first own cell with gas that had to be filled in.
    pub narrow_gap: Option<Index>,
    /// For the cut and merged cells in the block and the layer around it.
    shares: HashMap<Index, Vec<Share>>,
    window: Window,
}

impl CutGrid {
    /// Up to this clearance a volume is listed, and up to one less it has a gradient.
    const LISTED: u8 = Obstacles::SWEPT + 1;
    /// How far a volume's cell may lie from its parts.
    pub const FURTHEST_MERGER: i64 = FURTHEST;
    /// How far a volume's cell may lie from a neighbour's.
    pub const REACH: i64 = 2 * FURTHEST + 1;

    pub fn new(grid: &Grid, shapes: &[Shape], periodic: [bool; 3], block: IndexBox, halo: usize) -> Self {
        let furthest = (halo as u8).max(Self::LISTED + 1);
        // A merger depends on the parts up to twice its reach away.
        let margin = Self::REACH.max(halo as i64) + i64::from(furthest) + 2 * FURTHEST;
        let (window, known) =
            (Window::new(grid, periodic, block, margin), Window::new(grid, periodic, block, Self::REACH));
        let cover = Cover::new(grid, shapes, window);
        let owners = Owners::new(&cover);
        let members = owners.members();
        let mut clearances: Vec<_> = cover.touched().map(|is_touched| if is_touched { 0 } else { furthest }).collect();
        members.keys().filter_map(|&cell| window.position(cell)).for_each(|place| clearances[place] = 0);
        (0..grid.dimension).for_each(|axis| spread(&mut clearances, &window, axis, furthest));
        let clearance = |cell: Index| window.position(cell).map_or(furthest, |place| clearances[place]);
        let has_state = |cell: Index| cover.body(cell).is_none() || members.contains_key(&cell);

        let listed = known
            .pieces()
            .flat_map(IndexBox::indices)
            .filter(|&cell| clearance(cell) <= Self::LISTED)
            .filter(|&cell| has_state(cell));
        let mut cells: Vec<_> = listed.collect();
        cells.sort_by_key(|&[i, j, k]| (!block.contains([i, j, k]), k, j, i));
        let own = cells.partition_point(|&cell| block.contains(cell));
        let numbers = cells.iter().copied().zip(0..).collect();
        let mut builder = Builder {
            cover: &cover,
            owners,
            members: &members,
            numbers,
            extents: Vec::new(),
            faces: Vec::new(),
            shared: HashMap::new(),
        };
        builder.extents = cells.iter().map(|&cell| builder.extent(cell)).collect();
        let volume = |(number, &cell): (usize, &Index)| {
            let extent = builder.extents[number];
            let clearance = clearance(cell);
            let has_gradient = number < own && clearance < Self::LISTED;
            let faces = if has_gradient { builder.faces_of(cell) } else { Vec::new() };
            Volume { cell, clearance, size: extent.size, centroid: sum(corner_of(grid, cell), extent.centre()), faces }
        };
        let volumes = cells.iter().enumerate().map(volume).collect();

        let beside = Window::new(grid, periodic, block, 1);
        let irregular = cover.cuts.keys().chain(members.keys()).filter(|&&cell| beside.position(cell).is_some());
        let shares = irregular.map(|&cell| (cell, builder.shares(cell))).collect();
        let has_gap = |cell: Index| {
            let is_lost = |(part, extent): (usize, &Extent)| {
                extent.size > NOTABLE * grid.volume(cell) && builder.owners.of(&cover, cell, part).is_none()
            };
            cover.cuts[&cell].has_slit || cover.cuts[&cell].parts.iter().enumerate().any(is_lost)
        };
        let gaps = cover.cuts.keys().copied().filter(|&cell| block.contains(cell) && has_gap(cell));
        let narrow_gap = gaps.min_by_key(|&[i, j, k]| [k, j, i]);
        // A ghost cell is made from its mirror image, or from the cell at the side.
        let with_ghosts = |cell: Index| {
            let images = |axis: usize| match (cell[axis], grid.cells[axis] as i64) {
                (index, count) if periodic[axis] || (0..count).contains(&index) => [index; 2],
                (index @ ..0, count) => [0, (-1 - index).min(count - 1)],
                (index, count) => [count - 1, (2 * count - 1 - index).max(0)],
            };
            let images = [0, 1, 2].map(images);
            let [at_side, mirrored] = [0, 1].map(|kind| images.map(|image| image[kind]));
            clearance(at_side).min(clearance(mirrored))
        };
        let obstacles = Obstacles::new(block.grown(grid.dimension, halo as i64), furthest, with_ghosts, |cell| {
            has_state(window.wrapped(cell))
        });
        Self { volumes, own, faces: builder.faces, obstacles, narrow_gap, shares, window }
    }

    /// Of a cell in the block or beside it. None for a plain cell of gas, and empty for a solid one.
    pub fn shares(&self, cell: Index) -> Option<&[Share]> {
        (!self.obstacles.is_beyond(0, cell))
            .then(|| self.shares.get(&self.window.wrapped(cell)).map_or(&[][..], Vec::as_slice))
    }

    /// The share of a cell that is gas.
    pub fn fluid_fraction(&self, cell: Index) -> f64 {
        self.shares(cell).map_or(1.0, |shares| shares.iter().fold(0.0, |sum, share| sum + share.fraction).min(1.0))
    }

    pub fn has_gas(&self, block: IndexBox) -> bool {
        block.indices().any(|cell| self.obstacles.holds_state(cell))
    }

    /// The cells whose gas all belongs to others, each with its shares.
    pub fn given_away(&self, block: IndexBox) -> impl Iterator<Item = (Index, &[Share])> {
        let cells =
            self.shares.iter().filter(move |&(&cell, _)| block.contains(cell) && !self.obstacles.holds_state(cell));
        cells.map(|(&cell, shares)| (cell, &shares[..]))
    }
}

/// One axis of the distance transform.
fn spread(clearances: &mut [u8], window: &Window, axis: usize, furthest: u8) {
    let (cells, count, reach) = (window.cells, window.cells.extent(axis) as i64, i64::from(furthest) - 1);
    let (stride, mut line) = (cells.extents()[..axis].iter().product::<usize>(), Vec::new());
    for start in cells.with_range(axis, cells.low[axis]..cells.low[axis] + 1).indices().map(|cell| cells.position(cell))
    {
        line.clear();
        line.extend((0..count as usize).map(|place| clearances[start + place * stride]));
        for (from, &known) in (0..).zip(&line).filter(|(_, known)| **known < furthest) {
            for step in -reach..=reach {
                let to = if window.is_closed(axis) { (from + step).rem_euclid(count) } else { from + step };
                if (0..count).contains(&to) {
                    let clearance = &mut clearances[start + to as usize * stride];
                    *clearance = known.max(step.unsigned_abs() as u8).min(*clearance);
                }
            }
        }
    }
}

struct Builder<'a> {
    cover: &'a Cover<'a>,
    owners: Owners,
    members: &'a HashMap<Index, Vec<(Index, usize)>>,
    numbers: HashMap<Index, usize>,
    /// By volume, from the low corner of its cell.
    extents: Vec<Extent>,
    faces: Vec<Face>,
    /// The faces between volumes, by their low cell, their axis and their joint's number.
    shared: HashMap<(Index, usize, usize), usize>,
}

impl Builder<'_> {
    /// Each with its cell, its number there, and its owner.
    fn parts(&self, owner: Index) -> Vec<(Index, usize, Owner)> {
        let whole = self.cover.body(owner).is_none().then_some((owner, 0));
        let parts = whole.into_iter().chain(self.members.get(&owner).into_iter().flatten().copied());
        parts.filter_map(|(cell, part)| Some((cell, part, self.owners.of(self.cover, cell, part)?))).collect()
    }

    fn extent(&self, owner: Index) -> Extent {
        let mut total = Extent::default();
        for (cell, part, Owner { offset, .. }) in self.parts(owner) {
            let extent = self.cover.cell(cell).parts[part];
            total.add(Extent { size: extent.size, moment: sum(extent.moment, Extent::at(extent.size, offset).moment) });
        }
        total
    }

    fn shares(&self, cell: Index) -> Vec<Share> {
        let share = |(part, extent): (usize, &Extent)| {
            let (volume, fraction) = (
                self.numbers[&self.owners.of(self.cover, cell, part)?.cell],
                extent.size / self.cover.grid.volume(cell),
            );
            (fraction > INVISIBLE)
                .then_some(Share { volume, fraction: if fraction > 1.0 - 1e-13 { 1.0 } else { fraction } })
        };
        self.cover.cell(cell).parts.iter().enumerate().filter_map(share).collect()
    }

    /// The number of an owner's volume, and the arm to a `point` in the cell that its offset leads to.
    fn reach(&self, owner: Owner, point: Vector) -> (usize, Vector) {
        let volume = self.numbers[&owner.cell];
        (volume, difference(sum(owner.offset, point), self.extents[volume].centre()))
    }

    fn push(&mut self, (cell, owner): (Index, Owner), point: Vector, area: Vector, beyond: Beyond) -> usize {
        let ((volume, arm), mut centre) = (self.reach(owner, point), sum(corner_of(self.cover.grid, cell), point));
        centre[self.cover.grid.dimension..].fill(0.0);
        self.faces.push(Face { volume, area, arm, centre, cell, beyond });
        self.faces.len() - 1
    }

    fn faces_of(&mut self, owner: Index) -> Vec<(usize, f64)> {
        let (cover, mut faces) = (self.cover, Vec::new());
        for (cell, part, owner) in self.parts(owner) {
            for wall in cover.cell(cell).walls.iter().filter(|wall| wall.part == part) {
                let beyond = Beyond::Body { number: wall.body, twist: wall.twist() };
                faces.push((self.push((cell, owner), wall.extent.centre(), wall.area, beyond), 1.0));
            }
            let joints = cover.joints(cell).into_iter().filter(|joint| joint.part == part);
            faces.extend(joints.filter_map(|joint| self.face_at(cell, owner, &joint)));
        }
        faces
    }

    /// None within a volume.
    fn face_at(&mut self, cell: Index, owner: Owner, joint: &Joint) -> Option<(usize, f64)> {
        let (cover, axis, sign) = (self.cover, joint.side / 2, 2.0 * (joint.side % 2) as f64 - 1.0);
        let area = with([0.0; 3], axis, sign * joint.area);
        let Some((next, _)) = joint.beyond else {
            return Some((self.push((cell, owner), joint.centre, area, Beyond::Side { number: joint.side }), 1.0));
        };
        let Some(other) = self.owners.beyond(cover, cell, joint) else {
            let number = cover.body(next).or(cover.body(cell)).expect("only a body closes a face");
            return Some((self.push((cell, owner), joint.centre, area, Beyond::Body { number, twist: [0.0; 3] }), 1.0));
        };
        if other.cell == owner.cell {
            return None;
        }
        let key = (if sign > 0.0 { cell } else { next }, axis, joint.number);
        if !self.shared.contains_key(&key) {
            // Always as the low cell sees it, so that both its ranks round alike.
            let joint = cover.joints(key.0).into_iter().find(|low| (low.side, low.number) == (2 * axis + 1, key.2))?;
            let (low, high) = (self.owners.of(cover, key.0, joint.part)?, self.owners.beyond(cover, key.0, &joint)?);
            let (volume, arm) = self.reach(high, joint.centre);
            let face = self.push(
                (key.0, low),
                joint.centre,
                with([0.0; 3], axis, joint.area),
                Beyond::Gas { volume, axis, arm },
            );
            self.shared.insert(key, face);
        }
        Some((self.shared[&key], sign))
    }
}
