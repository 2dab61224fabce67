//! The solutions of the islands whose code has not changed, and the marks that last followed from each.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use dyeline_policy::Policy;
use dyeline_syntax::digest;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Approximation, Handover, Solution};
use crate::Cancelled;
use crate::program::{File, Program};

struct Solved {
    solution: Solution,
    last: Option<(Handover, Arc<Approximation>)>,
}

/// By a digest of each island's code. An island is taken out while a thread works on it.
#[derive(Default)]
pub struct Cache(Mutex<FxHashMap<u64, Solved>>);

fn key(files: &[&File]) -> u64 {
    files.iter().fold(0, |sum, file| digest((sum, file.code_digest)))
}

impl Cache {
    fn islands(&self) -> MutexGuard<'_, FxHashMap<u64, Solved>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn take(
        &self,
        files: &[&File],
        program: &Program,
        policy: &Policy,
        cancel: &AtomicBool,
    ) -> Result<Solved, Cancelled> {
        let known = self.islands().remove(&key(files));
        known.map_or_else(|| Ok(Solved { solution: super::solve(files, program, policy, cancel)?, last: None }), Ok)
    }

    /// Does the part that needs nothing from the interpreter.
    pub fn prepare(
        &self,
        files: &[&File],
        program: &Program,
        policy: &Policy,
        cancel: &AtomicBool,
    ) -> Result<(), Cancelled> {
        let solved = self.take(files, program, policy, cancel)?;
        self.islands().insert(key(files), solved);
        Ok(())
    }

    pub fn approximation(
        &self,
        (files, handover): (&[&File], Handover),
        program: &Program,
        policy: &Policy,
        cancel: &AtomicBool,
    ) -> Result<Arc<Approximation>, Cancelled> {
        let Solved { solution, last } = self.take(files, program, policy, cancel)?;
        let known = last.filter(|(earlier, _)| *earlier == handover).map(|(_, approximation)| approximation);
        let approximation = known.unwrap_or_else(|| Arc::new(solution.approximate(&handover)));
        self.islands().insert(key(files), Solved { solution, last: Some((handover, approximation.clone())) });
        Ok(approximation)
    }

    pub fn keep_only(&self, islands: &[Vec<&File>]) {
        let keys: FxHashSet<u64> = islands.iter().map(|files| key(files)).collect();
        self.islands().retain(|key, _| keys.contains(key));
    }
}
