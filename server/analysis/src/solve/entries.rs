//! Which functions the runs have entered, so that the others can be run on their own.

use dyeline_syntax::ir::FunctionId;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Time;

#[derive(Default)]
pub struct Entries {
    /// How many runs of each phase have entered a function.
    by_phase: FxHashMap<FunctionId, SmallVec<[(u32, u32); 2]>>,
    /// How many tasks still enter it in their last run before `Time::LEFTOVERS`.
    lasting: FxHashMap<FunctionId, u32>,
}

impl Entries {
    /// Whether a call has overtaken the run of `function` that is due at `start`.
    pub fn precede(&self, function: FunctionId, start: Time) -> bool {
        if start == Time::LEFTOVERS {
            return self.lasting.contains_key(&function);
        }
        self.by_phase.get(&function).is_some_and(|phases| phases.iter().any(|(phase, _)| *phase < start.phase()))
    }

    /// Returns whether the function has its first entry in that phase, or has lost its last.
    pub fn count(&mut self, function: FunctionId, time: Time, is_added: bool) -> bool {
        let phases = self.by_phase.entry(function).or_default();
        let Some(position) = phases.iter().position(|(phase, _)| *phase == time.phase()) else {
            phases.push((time.phase(), 1));
            return true;
        };
        let count = &mut phases[position].1;
        *count = if is_added { *count + 1 } else { *count - 1 };
        let is_gone = *count == 0;
        if is_gone {
            phases.remove(position);
        }
        if phases.is_empty() {
            self.by_phase.remove(&function);
        }
        is_gone
    }

    /// Takes note of a task's new last run. Returns the functions that have gained or lost their only lasting entry.
    pub fn supersede(&mut self, old: &[FunctionId], new: &[FunctionId]) -> Vec<FunctionId> {
        let mut changed = Vec::new();
        if old == new {
            return changed;
        }
        for function in new {
            let count = self.lasting.entry(*function).or_default();
            *count += 1;
            changed.extend((*count == 1).then_some(*function));
        }
        for function in old {
            if let Some(count) = self.lasting.get_mut(function) {
                *count -= 1;
                if *count == 0 {
                    self.lasting.remove(function);
                    changed.push(*function);
                }
            }
        }
        changed
    }
}
