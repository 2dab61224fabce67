//! Tasks, the store that they share, and the rounds that bring both to a fixpoint.
//!
//! The solver knows only what a run read and what it contributed.

mod entries;

mod ledger;
mod priority;
mod record;
mod rounds;
mod run;
mod store;
mod task;

pub use priority::Priority;
pub use record::{Answer, Entry, Record, View};
pub use rounds::{LastRun, Solver};
pub use run::{Reading, Run, Stage, World};
pub use store::{Store, Time};
pub use task::{CallContext, Purpose, Task};
