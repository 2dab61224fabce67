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
//! | The function store | `summarise` in `interpret/calls/function_store.rs`; `call_closure` in `dispatch.rs` decides which calls are entered instead |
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
pub use results::Results;

/// The solver's state. It belongs to one thread; a change of policy needs a new one.
pub struct Analysis {
    solver: Solver,
    /// The files that have changed since the last publication.
    changed: FxHashSet<FileId>,
    options: Options,
    policy: Arc<Policy>,
    coarse: coarse::Cache,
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
        if self.options.is_final {
            // Done first, the coarse analysis leaves its memory to the interpreter.
            self.solve_large_islands_coarsely();
            return self.solver.solve(cancel, on_file);
        }
        let work = self.solver.solve(cancel, on_file)?;
        // Readers wait while results are published, so this must not be left until then.
        self.solve_large_islands_coarsely();
        Ok(work)
    }

    /// Large islands nearly always have a gap.
    fn solve_large_islands_coarsely(&mut self) {
        let program = &self.solver.program;
        let is_large =
            |files: &&Vec<&program::File>| files.iter().map(|file| file.rough_size).sum::<u32>() > limits::LARGE_ISLAND;
        let islands = program.islands();
        self.coarse.keep_only(&islands);
        islands.iter().filter(is_large).for_each(|files| _ = self.coarse.solution(files, program, &self.policy));
    }

    /// Brings `results` up to date after a finished solve.
    /// Returns the files whose findings or notices may differ.
    pub fn publish(&mut self, results: &mut Results) -> Vec<FileId> {
        let updates = self.solver.take_updates();
        results.update(
            &self.solver.program,
            &std::mem::take(&mut self.changed),
            updates,
            self.options.keeps_values,
            &mut self.coarse,
        )
    }
}
