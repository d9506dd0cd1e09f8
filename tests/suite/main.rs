//! Tests that drive the built program, one module for each topic.

mod accuracy;
mod balance;
mod bodies;
mod body_files;
mod cli;
mod docs;
mod faults;
mod first_week;
mod gravity;
mod grids;
mod input;
mod invariance;
mod measurements;
mod open_sides;
mod output;
mod pictures;
mod radial;
mod ranks;
mod restart;
mod shocks;
mod sources;
mod starts;
mod steps;
mod support;
mod viscosity;
mod walls;
