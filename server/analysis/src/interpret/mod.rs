//! Runs one task: a flow-sensitive interpretation that enters callees with the caller's own state.
//!
//! `tasks` starts a run and `instructions` has the transfer function of each instruction. Both work on a `Machine`,
//! to which each folder adds the operations of one concern. The state of a concern is a type whose fields only its
//! folder can touch: `ControlStack`, `Memory`, `Fibers`, `Steps`, and `Reads`, `Outbox` and `Observations`.
//!
//! It must not know of rounds or other runs, of the coarse analysis, or of any particular built-in's model.

mod calls;
mod concurrency;
mod control;
mod exchange;
mod instructions;
pub mod library;
mod machine;
mod marks;
mod memory;
mod objects;
mod outside;
mod overflow;
mod tasks;

pub use self::calls::dispatch::Invocation;
pub use self::concurrency::generators::Resumption;
pub use self::control::narrowing::{Fact, Guard, Test};
pub use self::machine::Machine;
pub use self::objects::conversions::Hint;
pub use self::objects::enumeration::Listing;
pub use self::objects::selector::Selector;
pub(crate) use self::outside::answers::Question;
pub use self::outside::unseen::is_global;
pub use self::tasks::{execute, run_alone};
