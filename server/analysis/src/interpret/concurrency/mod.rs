//! Code that is suspended and resumed: async functions, promises and generators.

pub mod fibers;
pub mod generators;
pub mod promises;
mod streams;
