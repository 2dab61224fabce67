//! The steps that a run has taken, and those that it may take.

use dyeline_syntax::ir::FunctionId;
use rustc_hash::FxHashSet;

use crate::program::Share;
use crate::solve::Task;
use crate::{Budget, limits};

#[derive(Debug, Default)]
pub struct Steps {
    /// In this pass over the task, and in earlier ones.
    taken: u32,
    earlier: u32,
    /// Up to here it enters calls and unrolls loops.
    allowance: u32,
    /// The instructions of the task's own code, and its allowance as a whole.
    size: u32,
    granted: u32,
    spare: u32,
    /// The steps of this pass that went to callbacks which may not run while loading at all.
    speculated: u32,
    /// The functions that have extended its allowance in this pass.
    extenders: FxHashSet<FunctionId>,
    /// When the outermost such callback that is under way began.
    speculating_since: Option<u32>,
}

impl Steps {
    pub fn is_new(&mut self, function: FunctionId) -> bool {
        self.extenders.insert(function)
    }

    /// Grants a task whose own code has `size` instructions its allowance.
    pub fn grant(&mut self, task: Task, size: u32, share: Share, most: Budget) {
        self.granted = match task {
            Task::Load(_) => most.load_steps.min(share.top_level),
            task if task.is_summary() => most.job_steps.min(limits::SUMMARY_ALLOWANCE + 2 * size),
            _ => most.job_steps.min(limits::JOB_ALLOWANCE + 4 * size),
        };
        (self.allowance, self.size, self.spare) = (self.granted, size, share.spare.min(most.job_steps));
    }

    /// A top level is about to enter a function of its own file for the first time.
    pub fn extend(&mut self, size: u32, most: Budget) {
        let more = (limits::LOAD_ALLOWANCE_PER_INSTRUCTION * size).min(most.load_steps.saturating_sub(self.granted));
        (self.granted, self.allowance, self.size) = (self.granted + more, self.allowance + more, self.size + 2 * size);
    }

    #[inline]
    pub fn spend(&mut self, steps: usize) {
        self.taken = self.taken.saturating_add(steps as u32);
    }

    pub fn total(&self) -> u32 {
        self.earlier.saturating_add(self.taken)
    }

    pub fn end_pass(&mut self) {
        (self.earlier, self.taken, self.speculated) = (self.total(), 0, 0);
        self.extenders.clear();
    }

    pub fn can_afford(&self, cost: u32, is_cheap: bool) -> bool {
        self.taken + cost <= self.allowance + if is_cheap { limits::CHEAP_CALL_ALLOWANCE } else { 0 }
    }

    pub fn is_over_allowance(&self) -> bool {
        self.taken > self.allowance
    }

    /// Whether even built-ins should stop keeping things apart.
    pub fn is_far_over_allowance(&self) -> bool {
        self.taken / 2 > self.allowance + limits::CHEAP_CALL_ALLOWANCE
    }

    pub fn left(&self) -> u32 {
        self.allowance.saturating_sub(self.taken)
    }

    /// Allows `more` steps from now. Returns what to restore afterwards.
    pub fn allow(&mut self, more: u32) -> Allowance {
        let allowance = if more == 0 { self.allowance.min(self.taken) } else { self.taken + more };
        Allowance { before: std::mem::replace(&mut self.allowance, allowance), granted: self.granted }
    }

    pub fn restore(&mut self, allowance: Allowance) {
        self.allowance = allowance.before + (self.granted - allowance.granted);
    }

    /// Allows what is left for speculation. Returns what to end it with, unless it is under way already.
    pub fn begin_speculation(&mut self) -> Option<Allowance> {
        self.speculating_since.is_none().then(|| {
            self.speculating_since = Some(self.taken);
            self.allow(self.left().min(limits::SPECULATION.saturating_sub(self.speculated)))
        })
    }

    pub fn end_speculation(&mut self, allowance: Allowance) {
        self.speculated += self.speculating_since.take().map_or(0, |since| self.taken - since);
        self.restore(allowance);
    }

    pub fn is_speculating(&self) -> bool {
        self.speculating_since.is_some()
    }

    /// The steps that it may take beyond its allowance, to finish what is under way.
    fn slack(&self) -> u32 {
        limits::RUN_STEPS + self.spare + (3 * self.granted).min(self.granted + 10_000) + 10 * self.size
    }

    /// Whether it should only finish what is under way.
    pub fn is_running_out(&self) -> bool {
        self.total() > self.granted + self.slack() / 3
    }

    pub fn has_run_out(&self) -> bool {
        self.taken > self.granted + self.slack()
    }

    /// The steps that all runs of the task may take. Where it has given up, the coarse analysis answers anyway.
    pub fn fuel(&self, has_given_up: bool) -> u32 {
        match has_given_up {
            true => limits::FUEL_AFTER_GIVING_UP + self.granted + 8 * self.size,
            false => limits::FUEL + 4 * (self.granted + self.spare) + 20 * self.size,
        }
    }
}

#[must_use]
pub struct Allowance {
    before: u32,
    granted: u32,
}
