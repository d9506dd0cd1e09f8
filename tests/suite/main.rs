//! Tests that drive the built program, one module for each topic.

mod accuracy;
mod invariance;
mod ranks;
mod support;
mod walls;
