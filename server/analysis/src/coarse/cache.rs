//! The solutions of the islands whose code has not changed.

use std::sync::{Arc, Mutex, PoisonError};

use dyeline_policy::Policy;
use dyeline_syntax::digest;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Solution;
use crate::program::{File, Program};

#[derive(Default)]
pub struct Cache(Mutex<FxHashMap<u64, Arc<Solution>>>);

fn key(files: &[&File]) -> u64 {
    files.iter().fold(0, |sum, file| digest((sum, file.code_digest())))
}

impl Cache {
    pub fn solution(&self, files: &[&File], program: &Program, policy: &Policy) -> Arc<Solution> {
        let (key, solutions) = (key(files), || self.0.lock().unwrap_or_else(PoisonError::into_inner));
        let known = solutions().get(&key).cloned();
        known.unwrap_or_else(|| {
            let solution = Arc::new(super::solve(files, program, policy));
            solutions().insert(key, solution.clone());
            solution
        })
    }

    pub fn keep_only(&mut self, islands: &[Vec<&File>]) {
        let keys: FxHashSet<u64> = islands.iter().map(|files| key(files)).collect();
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner).retain(|key, _| keys.contains(key));
    }
}
