//! One message to each of a few ranks and one from each, which travel while the rank goes on working.

use super::world::World;
use mpi::ffi;
use mpi::traits::*;

/// Buffers of fixed lengths, for use again and again.
pub struct Exchange {
    communicator: ffi::MPI_Comm,
    links: Vec<Link>,
    requests: Vec<ffi::MPI_Request>,
}

/// All that goes to and comes from one rank.
struct Link {
    rank: i32,
    outgoing: Vec<f64>,
    incoming: Vec<f64>,
}

fn count(values: &[f64]) -> i32 {
    values.len().try_into().expect("a message is smaller than 16 GiB")
}

impl Exchange {
    /// Each link has a rank, and the numbers of values that go to it and come from it.
    pub fn new(world: &World, links: impl Iterator<Item = (usize, usize, usize)>) -> Self {
        let link = |(rank, outgoing, incoming): (usize, usize, usize)| Link {
            rank: rank as i32,
            outgoing: vec![0.0; outgoing],
            incoming: vec![0.0; incoming],
        };
        let links: Vec<_> = links.map(link).collect();
        Self { communicator: world.raw_communicator(), requests: Vec::with_capacity(2 * links.len()), links }
    }

    /// Starts the messages. `pack` fills the one of each link, by its number.
    pub fn send(&mut self, mut pack: impl FnMut(usize, &mut [f64])) {
        self.wait();
        let (communicator, datatype) = (self.communicator, f64::equivalent_datatype().as_raw());
        for (number, Link { rank, outgoing, incoming }) in self.links.iter_mut().enumerate() {
            pack(number, outgoing);
            // SAFETY: the counts are the buffers' lengths, and every other use of the buffers, their
            // drop included, comes after `wait`.
            unsafe {
                let [mut receive, mut send] = [ffi::RSMPI_REQUEST_NULL; 2];
                let (from, to) = (outgoing.as_ptr().cast(), incoming.as_mut_ptr().cast());
                ffi::MPI_Irecv(to, count(incoming), datatype, *rank, 0, communicator, &mut receive);
                ffi::MPI_Isend(from, count(outgoing), datatype, *rank, 0, communicator, &mut send);
                self.requests.extend([receive, send]);
            }
        }
    }

    /// Lets MPI move the messages on, which it does only inside its own calls.
    pub fn poll(&mut self) {
        if !self.requests.is_empty() {
            let (count, mut done) = (self.requests.len() as i32, 0);
            // SAFETY: the requests are live ones from `send`.
            unsafe { ffi::MPI_Testall(count, self.requests.as_mut_ptr(), &mut done, ffi::RSMPI_STATUSES_IGNORE) };
            if done != 0 {
                self.requests.clear();
            }
        }
    }

    /// Waits for the messages, and gives `unpack` the one of each link.
    pub fn receive(&mut self, mut unpack: impl FnMut(usize, &[f64])) {
        self.wait();
        for (number, link) in self.links.iter().enumerate() {
            unpack(number, &link.incoming);
        }
    }

    fn wait(&mut self) {
        if !self.requests.is_empty() {
            // SAFETY: the requests are live ones from `send`.
            unsafe {
                ffi::MPI_Waitall(self.requests.len() as i32, self.requests.as_mut_ptr(), ffi::RSMPI_STATUSES_IGNORE)
            };
            self.requests.clear();
        }
    }
}

impl Drop for Exchange {
    fn drop(&mut self) {
        self.wait();
    }
}
