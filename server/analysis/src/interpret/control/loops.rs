//! Loops: unrolled while their course is certain, then iterated to a fixpoint.

use std::ops::Range;

use dyeline_syntax::digest;
use dyeline_syntax::ir::Loop;

use super::state::State;
use crate::domain::{Marks, Value};
use crate::interpret::Machine;
use crate::limits;

impl<'a> Machine<'a> {
    pub(in crate::interpret) fn run_loop(&mut self, each: &'a Loop) {
        let (outer, began) = (self.control.loop_test.take(), self.tick());
        self.iterate(each.scratch.clone(), |machine| {
            let (start, is_resuming) = (machine.tick(), machine.seeking != 0);
            machine.control.loop_test = None;
            machine.run(&each.body);
            is_resuming || machine.control.loop_test.unwrap_or_else(|| !machine.has_jumped_since(start))
        });
        self.control.loop_test = outer;
        if !self.has_jumped_since(began) {
            // It never ends, but the callbacks that it has set up still need the heap.
            self.expose_to_tasks();
        }
        self.is_live = false;
    }

    pub(in crate::interpret) fn note_loop_test(&mut self, condition: &Value) {
        let is_certain = condition.may_be_truthy() != condition.may_be_falsy();
        self.control.loop_test = Some(is_certain && self.control.loop_test != Some(false));
    }

    fn has_jumped_since(&self, time: u32) -> bool {
        self.control.regions.iter().any(|target| target.last_jump > time)
    }

    pub(in crate::interpret) fn may_unroll(&self, rounds: usize) -> bool {
        let most = if self.own_file().is_some() { limits::LOAD_ROUNDS } else { limits::JOB_ROUNDS };
        rounds <= most && (rounds <= 2 && !self.steps.is_running_out() || !self.steps.is_over_allowance())
    }

    /// Runs `body` as round number `round`, so that what it allocates is its own.
    pub(in crate::interpret) fn in_round<T>(&mut self, round: usize, body: impl FnOnce(&mut Self) -> T) -> T {
        let path = self.path;
        self.path = digest((path, round));
        let result = body(self);
        self.path = path;
        result
    }

    /// Runs `body` any number of times, as decided by `marks`.
    pub(crate) fn repeat(&mut self, marks: &Marks, scratch: Range<u32>, mut body: impl FnMut(&mut Self)) {
        self.depending_on(marks, |machine| {
            let outer = std::mem::replace(&mut machine.control.repeating_since, machine.clock);
            machine.control.repeating += 1;
            machine.iterate(scratch, |machine| {
                body(machine);
                false
            });
            (machine.control.repeating, machine.control.repeating_since) = (machine.control.repeating - 1, outer);
            Value::NOTHING
        });
    }

    /// Runs `round` until nothing new comes of it, and leaves the state at the start of any round.
    /// `round` says whether it was certain to be followed by another.
    pub(in crate::interpret) fn iterate(&mut self, scratch: Range<u32>, mut round: impl FnMut(&mut Self) -> bool) {
        let (mut unrolled, mut idle) = (0, 0);
        let (repeating, mut start) = (self.control.repeating, None);
        while self.is_live {
            let (mut head, began) = (self.state.clone(), self.tick());
            let is_certain = self.in_round(unrolled, &mut round);
            self.stop_if_out_of_steps();
            if !self.is_live {
                self.set_state(Some(head));
                break;
            }
            if is_certain && start.is_none() && idle < limits::IDLE_ROUNDS && self.may_unroll(unrolled + 1) {
                idle += u32::from(self.state.heap.is_same(&head.heap));
                unrolled += 1;
                continue;
            }
            self.control.repeating = repeating + 1;
            let has_grown = self.fold_round(&mut head, &scratch, began, *start.get_or_insert(began));
            self.set_state(Some(head));
            if !has_grown {
                break;
            }
            if self.steps.is_running_out() {
                self.give_up();
                break;
            }
        }
        self.control.repeating = repeating;
    }

    /// Joins the end of a round into the loop's head. Says whether another round could find more.
    fn fold_round(&mut self, head: &mut State, scratch: &Range<u32>, began: u32, start: u32) -> bool {
        let mut end = std::mem::take(&mut self.state);
        if let (Some(now), Some(before), false) = (&mut end.locals, &head.locals, scratch.is_empty()) {
            let scratch = scratch.start as usize..scratch.end as usize;
            std::rc::Rc::make_mut(now)[scratch.clone()].clone_from_slice(&before[scratch]);
        }
        self.summarise_recent(&mut end, &head.heap);
        let growth = self.join_states(head, &end, Some(start));
        // A round that only added to cells that it never read would do the same again.
        growth.elsewhere
            || !growth.cells.is_empty() && (self.has_jumped_since(began) || self.has_thrown_uncaught())
            || growth.cells.iter().any(|cell| self.memory.was_read_since(*cell, began))
    }

    fn has_thrown_uncaught(&self) -> bool {
        self.frame.finalizers > 0 || self.frame.yielded.is_some()
    }
}
