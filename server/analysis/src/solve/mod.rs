//! Tasks, the store that they share, and the rounds that bring both to a fixpoint.
//!
//! The solver knows only what a run read and what it contributed.

mod effort;
mod entries;
mod order;
mod program;
mod record;
mod rounds;
mod run;
mod store;
mod task;

pub use effort::Effort;
pub use program::{Code, File, Input, Program};
pub use record::{Entry, Record, View};
pub use rounds::{Solver, Update};
pub use run::{FunctionLog, Probe, Reading, Report, Run, SinkHit, World};
pub use store::{Store, Time};
pub use task::Task;
