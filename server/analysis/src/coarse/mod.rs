//! The coarse analysis, which answers for all that depends on a place where the interpreter gave up.
//!
//! It is an inclusion-based points-to analysis (Andersen 1994) that ignores order and call contexts, and passes on
//! only new objects. It has one variable for each variable, value and property of an allocation site. A points-to
//! set that outgrows its limit is widened to a summary object, so its cost is linear in the size of the program.
//! Marks are found afterwards, by reachability.
//!
//! It knows nothing of tasks or the store, and the interpreter knows nothing of it. All its marks are approximate.

mod cache;
mod calls;
mod constraints;
mod dependences;
mod graph;
mod modules;
mod natives;
mod network;
mod objects;
mod properties;
mod solution;
mod unseen;
mod wrappers;

use std::sync::atomic::AtomicBool;

use dyeline_policy::{ConfigId, Kinds, Policy};
use dyeline_syntax::Name;
use dyeline_syntax::ir::{FunctionId, Site};
use rustc_hash::{FxHashMap, FxHashSet};

use self::network::Network;
use self::solution::Solution;
use crate::Cancelled;
use crate::domain::{Graph, Marks};
use crate::program::{File, Program};

pub use self::cache::Cache;

/// What the interpreter has found out that the approximate marks start from.
#[derive(Default, PartialEq)]
pub struct Handover {
    /// The functions in which it gave up.
    pub gaps: FxHashSet<FunctionId>,
    /// Sorted.
    pub sources: Vec<(Site, Name)>,
    /// The sinks that it has met. Those with a condition count only if they are among them.
    pub sinks: FxHashSet<(Site, Kinds)>,
    pub keeps_values: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Sink {
    pub argument: Site,
    pub kind: Kinds,
    pub config: ConfigId,
    pub marks: Marks,
}

/// The marks of the values and sinks that depend on a gap.
#[derive(Debug, Default)]
pub struct Approximation {
    pub graph: Graph,
    pub values: FxHashMap<Site, Marks>,
    pub sinks: Vec<Sink>,
    /// Each `trace` call with its label, if it has a constant one.
    pub traces: Vec<(Site, Option<Name>)>,
    pub sources: Vec<(Site, Name)>,
}

/// Analyses one island, which no other file has anything to do with.
fn solve(files: &[&File], program: &Program, policy: &Policy, cancel: &AtomicBool) -> Result<Solution, Cancelled> {
    let mut network = Network::new(program, policy);
    network.add_files(files, cancel)?;
    network.solve(cancel)?;
    while network.settle_guesses() || network.assume_the_rest() || network.assume_merged_wrappers() {
        network.solve(cancel)?;
    }
    Ok(network.into_solution())
}
