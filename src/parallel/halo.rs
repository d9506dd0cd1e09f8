//! The exchange of halos, corners included: one message to each neighbouring rank.

use super::Topology;
use crate::grid::{Field, Index, IndexBox, Shape};
use mpi::ffi;
use mpi::traits::*;

/// A plan and buffers for exchanging fields of fixed shapes.
pub struct Halo {
    links: Vec<Link>,
    requests: Vec<ffi::MPI_Request>,
}

/// All that goes to and comes from one rank, which a periodic axis can put on several sides.
struct Link {
    rank: i32,
    outgoing: Message,
    incoming: Message,
}

#[derive(Default)]
struct Message {
    /// Which field, and which part of it.
    parts: Vec<(usize, IndexBox)>,
    values: Vec<f64>,
}

impl Message {
    fn add(&mut self, shapes: &[Shape], part: impl Fn(&Shape) -> IndexBox) {
        for (field, shape) in shapes.iter().enumerate() {
            self.parts.push((field, part(shape)));
            self.values.resize(self.values.len() + part(shape).len() * shape.components, 0.0);
        }
    }

    fn count(&self) -> i32 {
        self.values.len().try_into().expect("a halo is smaller than 16 GiB")
    }
}

/// The halo that lies in `direction`.
fn received(shape: &Shape, direction: Index) -> IndexBox {
    (0..3).fold(shape.owned, |part, axis| match direction[axis] {
        -1 => part.with_range(axis, part.low[axis] - shape.halo[axis]..part.low[axis]),
        1 => part.with_range(axis, part.high[axis]..part.high[axis] + shape.halo[axis]),
        _ => part,
    })
}

/// What the neighbour in `direction` keeps in its halo: the periodic image of the opposite halo.
fn sent(shape: &Shape, direction: Index) -> IndexBox {
    (0..3).fold(received(shape, direction.map(|step| -step)), |part, axis| {
        let shift = direction[axis] * shape.period(axis);
        part.with_range(axis, part.low[axis] + shift..part.high[axis] + shift)
    })
}

impl Halo {
    pub fn new(topology: &Topology, shapes: &[Shape]) -> Self {
        let mut ranks: Vec<i32> = topology.neighbours.iter().map(|&(_, rank)| rank).collect();
        ranks.sort_unstable();
        ranks.dedup();
        let link = |rank: i32| {
            let directions =
                topology.neighbours.iter().filter(|neighbour| neighbour.1 == rank).map(|neighbour| neighbour.0);
            let (mut outgoing, mut incoming) = (Message::default(), Message::default());
            directions.clone().for_each(|direction| outgoing.add(shapes, |shape| sent(shape, direction)));
            directions.rev().for_each(|direction| incoming.add(shapes, |shape| received(shape, direction)));
            Link { rank, outgoing, incoming }
        };
        Self { requests: Vec::with_capacity(2 * ranks.len()), links: ranks.into_iter().map(link).collect() }
    }

    pub fn is_empty(&self) -> bool {
        self.links.is_empty()
    }

    /// Starts the exchange of `first` and `others`, which have the shapes given to [`Self::new`].
    pub fn begin(&mut self, topology: &Topology, first: &Field, others: &[Field]) {
        self.wait();
        let (communicator, datatype) = (topology.communicator.as_raw(), f64::equivalent_datatype().as_raw());
        for Link { rank, outgoing, incoming } in &mut self.links {
            let mut free = &mut outgoing.values[..];
            for &(which, part) in &outgoing.parts {
                let field = if which == 0 { first } else { &others[which - 1] };
                for start in part.rows() {
                    for component in 0..field.shape().components {
                        let row = free.split_off_mut(..part.extent(0)).expect("the buffer fits its parts");
                        row.copy_from_slice(field.row(component, start, row.len()));
                    }
                }
            }
            // SAFETY: the counts are the buffers' lengths, and every other use of the buffers, their
            // drop included, comes after `wait`.
            unsafe {
                let [mut receive, mut send] = [ffi::RSMPI_REQUEST_NULL; 2];
                let (from, to) = (outgoing.values.as_ptr().cast(), incoming.values.as_mut_ptr().cast());
                ffi::MPI_Irecv(to, incoming.count(), datatype, *rank, 0, communicator, &mut receive);
                ffi::MPI_Isend(from, outgoing.count(), datatype, *rank, 0, communicator, &mut send);
                self.requests.extend([receive, send]);
            }
        }
    }

    /// Lets MPI move the messages on, which it does only inside its own calls.
    pub fn poll(&mut self) {
        if !self.requests.is_empty() {
            let (count, mut done) = (self.requests.len() as i32, 0);
            // SAFETY: the requests are live ones from `begin`.
            unsafe { ffi::MPI_Testall(count, self.requests.as_mut_ptr(), &mut done, ffi::RSMPI_STATUSES_IGNORE) };
            if done != 0 {
                self.requests.clear();
            }
        }
    }

    /// Waits for the messages and fills the halos.
    pub fn finish(&mut self, first: &mut Field, others: &mut [Field]) {
        self.wait();
        for Link { incoming, .. } in &self.links {
            let mut unread = &incoming.values[..];
            for &(which, part) in &incoming.parts {
                let field = if which == 0 { &mut *first } else { &mut others[which - 1] };
                for start in part.rows() {
                    for component in 0..field.shape().components {
                        let row = unread.split_off(..part.extent(0)).expect("the buffer fits its parts");
                        field.row_mut(component, start, row.len()).copy_from_slice(row);
                    }
                }
            }
        }
    }

    fn wait(&mut self) {
        if !self.requests.is_empty() {
            // SAFETY: the requests are live ones from `begin`.
            unsafe {
                ffi::MPI_Waitall(self.requests.len() as i32, self.requests.as_mut_ptr(), ffi::RSMPI_STATUSES_IGNORE)
            };
            self.requests.clear();
        }
    }
}

impl Drop for Halo {
    fn drop(&mut self) {
        self.wait();
    }
}
