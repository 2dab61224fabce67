//! Runs one task: a flow-sensitive interpretation that enters callees with the caller's own state.

mod ageing;
mod allocation;
mod arrays;
mod assignment;

mod budget;
mod callbacks;
mod calls;
mod context;
mod conversions;
mod copying;

mod enumeration;
mod eval;
mod fibers;
mod flow;
mod frames;
mod generators;
mod instructions;
mod iteration;
mod lookup;
mod loops;
mod machine;
mod markers;
mod memory;
mod modules;
mod narrowing;
mod observation;
mod overflow;
mod patterns;
mod promises;
mod proxies;
mod publication;
mod reach;
mod reads;
mod rules;
mod selector;
mod state;
mod summaries;
mod tasks;
mod unseen;
mod variables;

pub use calls::Invocation;
pub use conversions::Hint;
pub use enumeration::Listing;
pub use generators::Resumption;
pub use machine::Machine;
pub use narrowing::{Fact, Guard, Test};
pub use selector::Selector;
pub use tasks::{execute, run_alone};
pub use unseen::is_global;
