//! The run's heap: cells, variables, and the objects that it makes.

pub mod allocation;
pub mod cells;
pub mod recency;
pub mod tables;
pub mod variables;
