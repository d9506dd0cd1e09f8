//! Tests that drive the built program, one module for each topic.

mod accuracy;
mod cli;
mod docs;
mod faults;
mod input;
mod invariance;
mod output;
mod pictures;
mod ranks;
mod restart;
mod shocks;
mod support;
mod walls;
