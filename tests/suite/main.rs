//! Tests that drive the built program, one module for each topic.

mod support;
