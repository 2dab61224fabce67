//! What the tests and the benchmark share.

pub mod cases;
pub mod client;
pub mod project;
