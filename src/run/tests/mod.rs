//! What only the inside of the program can show.

mod allocations;
mod balancing;
mod counting_allocator;
mod random_tubes;
mod simulations;
