//! The analysis of Keil and Thiemann, "Type-based Dependency Analysis for JavaScript" (PLAS 2013), carried to today's
//! language. It does no I/O and knows no paths, positions or protocols.
//!
//! `program` holds the code. `solve` runs *tasks* (top levels, callbacks, summaries) in rounds until the store that they
//! share stops changing. `interpret` is one run of one task, over the values of `domain`, with the models of
//! `builtins`. Where it gives up at one of the `limits`, `coarse` answers instead. `results` finds marks and findings by
//! searching the graphs that the runs leave behind.
//!
//! # From the paper to the code
//!
//! | In the paper | Here |
//! | --- | --- |
//! | The value lattice | `Value` in `domain/value.rs`: a `Shape` (`domain/shape`) and its `Marks` (`domain/marks`) |
//! | The context's marks | `ControlContext` in `interpret/control/context.rs` |
//! | The rule for conditionals | `branch` in `interpret/control/branches.rs` adds to the control context. `write_variable` (`interpret/memory/variables.rs`) and `write` (`cells.rs`) mark values with it |
//! | `trace` and `untrace` | `interpret/marks/markers.rs`; what `untrace` does to a mark is an `Effect` (`domain/marks/effect.rs`) |
//! | Reading and writing properties | `interpret/objects/lookup.rs` and `assignment.rs`, over `interpret/memory/cells.rs` |
//! | The function store | `summarise` in `interpret/calls/function_store.rs`, with `exits.rs`; `call_closure` in `dispatch.rs` decides which calls are entered instead |
//! | Join | `Lattice::join` for values, `join_states` in `interpret/control/state.rs` for paths, `Record::merge` in `solve/record.rs` for tasks |
//!
//! **Noninterference.** Every transfer function (`interpret/instructions.rs`) gives its result the marks of its
//! operands, and every write and jump adds those of the context. A value with a data mark is never a constant
//! (`Value::without_constants`), so both sides of a branch on it are analysed. Whatever a run leaves out, it says so
//! (`give_up` in `interpret/overflow/giving_up.rs`), and all that depends on that function
//! gets the marks of the coarse analysis too. `tests/oracle` holds this against Node.
//!
//! **Termination.** A run ends within its steps (`interpret/overflow/budget.rs`), a task within its runs
//! (`stage_after` in `solve/rounds.rs`), and a function has a bounded number of tasks (`claim_for` in
//! `function_store.rs`). Names of shared objects come from a finite set (`public_name` in
//! `interpret/memory/allocation.rs`). `solve/ledger.rs` bounds the sum for each group of connected files.
//!
//! `docs/architecture.md` ends with a glossary.

mod builtins;
mod coarse;
mod domain;
mod interface;
mod interpret;
mod limits;
mod program;
mod report;
mod results;
mod solve;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use dyeline_policy::Policy;
use dyeline_syntax::ir::FileId;
use rustc_hash::FxHashSet;

use crate::solve::Solver;

pub use interface::*;
pub use results::{Dependent, Results};

/// The solver's state. It belongs to one thread; a change of policy needs a new one.
pub struct Analysis {
    solver: Solver,
    /// The files that have changed since the last publication.
    changed: FxHashSet<FileId>,
    options: Options,
    policy: Arc<Policy>,
    coarse: coarse::Cache,
    /// Those that have been found for the published firm marks, and are not published yet.
    approximations: Option<Vec<Arc<coarse::Approximation>>>,
    has_solved: bool,
}

impl Analysis {
    pub fn new(policy: Arc<Policy>, options: Options) -> Analysis {
        builtins::provide();
        Analysis {
            solver: Solver::new(policy.clone(), options, interpret::execute),
            changed: FxHashSet::default(),
            options,
            policy,
            coarse: coarse::Cache::default(),
            approximations: None,
            has_solved: false,
        }
    }

    /// Adds or replaces a file.
    pub fn set_unit(&mut self, unit: Unit) {
        self.changed.insert(unit.module.file);
        self.solver.replace(unit.module.file, Some(unit));
    }

    pub fn remove_unit(&mut self, file: FileId) {
        self.changed.insert(file);
        self.solver.replace(file, None);
    }

    /// Redoes what the changes since the last solve touch, on the current rayon pool.
    pub fn solve(&mut self, cancel: &AtomicBool) -> Result<Work, Cancelled> {
        self.solve_observed(cancel, &|_| {})
    }

    /// The same, telling `on_file`, from any thread, each time that it turns to a file.
    pub fn solve_observed(
        &mut self,
        cancel: &AtomicBool,
        on_file: &(dyn Fn(FileId) + Sync),
    ) -> Result<Work, Cancelled> {
        if std::mem::replace(&mut self.has_solved, true) {
            return self.solver.solve(cancel, on_file);
        }
        // Large islands nearly always have a gap. Done first, their coarse analysis leaves its memory to the interpreter.
        let (program, policy, cache) = (self.solver.program.copy_of_code(), &self.policy, &self.coarse);
        let prepare = || {
            let islands = program.islands();
            let mut large = islands.iter().filter(|files| program::size_of(files) > limits::LARGE_ISLAND);
            large.try_for_each(|files| cache.prepare(files, &program, policy, cancel))
        };
        if self.options.is_final {
            prepare()?;
            return self.solver.solve(cancel, on_file);
        }
        // After a cancellation the rest is done when it is needed.
        rayon::join(prepare, || self.solver.solve(cancel, on_file)).1
    }

    /// Brings `results` up to date after a finished solve.
    /// Returns the files whose findings or notices may differ.
    pub fn publish(&mut self, results: &mut Results) -> Vec<FileId> {
        let mut files = self.publish_firm_marks(results);
        _ = self.approximate(results, &AtomicBool::new(false));
        files
            .extend(self.approximations.take().map(|islands| results.take_approximations(islands)).unwrap_or_default());
        files.sort_unstable();
        files.dedup();
        files
    }

    /// Whether [`Analysis::publish`] may take long enough for the findings to be worth publishing ahead.
    pub fn is_large(&self) -> bool {
        self.solver.program.files.values().map(|file| file.rough_size).sum::<u32>() > limits::LARGE_ISLAND
    }

    /// The part of [`Analysis::publish`] that decides the findings. The approximate marks lag behind until the rest.
    pub fn publish_firm_marks(&mut self, results: &mut Results) -> Vec<FileId> {
        let (changed, updates) = (std::mem::take(&mut self.changed), self.solver.take_updates());
        self.approximations.take_if(|_| !changed.is_empty() || !updates.is_empty());
        results.update(&self.solver.program, &changed, updates)
    }

    /// Does the long part of the rest, during which `results` can be read.
    pub fn approximate(&mut self, results: &Results, cancel: &AtomicBool) -> Result<(), Cancelled> {
        if !results.is_complete() && self.approximations.is_none() {
            self.approximations = Some(results.approximate(self.options.keeps_values, &self.coarse, cancel)?);
        }
        Ok(())
    }
}
