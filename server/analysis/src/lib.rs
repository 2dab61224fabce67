//! The abstract interpreter. It does no I/O and knows no paths, positions or protocols.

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
pub use interface::*;
pub use results::Results;
use rustc_hash::FxHashSet;

use crate::solve::Solver;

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
        if self.options.is_final {
            // Large islands nearly always have a gap. Done first, the coarse analysis leaves its memory to the interpreter.
            let program = &self.solver.program;
            let is_large = |files: &Vec<&program::File>| {
                files.iter().map(|file| file.rough_size).sum::<u32>() > limits::LARGE_ISLAND
            };
            program
                .islands()
                .into_iter()
                .filter(is_large)
                .for_each(|files| _ = self.coarse.solution(&files, program, &self.policy));
        }
        self.solver.solve(cancel)
    }

    /// Brings `results` up to date after a finished solve, in time proportional to the change.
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
