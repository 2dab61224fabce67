//! Branches, jumps and exceptions.
//!
//! A branch's marks stay in the context until its paths meet again. That is the end of the branch, unless
//! something in it has jumped: then it is the end of the outermost region that was jumped out of.

use dyeline_syntax::name;

use super::stack::{Arrival, Catching, Region};
use super::state::State;
use crate::Passage;
use crate::domain::{Class, Flags, Heap, Lattice, Marks, Value};
use crate::interpret::{Machine, Selector};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Finalizer {
    /// It runs alike on every way out.
    Plain,
    /// The same, but its error holds the one that it replaces.
    Disposing,
    /// It may jump, and so drop an exception.
    Swallowing,
    /// It only does something when the way out is a jump.
    Early,
}

impl Machine<'_> {
    pub(crate) fn context(&self) -> &Marks {
        self.state.context.marks()
    }

    pub(crate) fn in_context(&self, value: Value) -> Value {
        value.marked(self.context())
    }

    pub(crate) fn open_region(&mut self) -> usize {
        self.control.regions.push(Region::default());
        self.control.regions.len() - 1
    }

    /// Makes the rest of the innermost region depend on `marks`.
    pub(crate) fn control_by(&mut self, marks: &Marks) {
        self.control_until(self.control.regions.len() - 1, marks);
    }

    pub(in crate::interpret) fn control_until(&mut self, target: usize, marks: &Marks) {
        if !marks.is_empty() && self.is_live {
            let since = self.tick();
            self.state.context.add(target, since, marks.deciding(self.at.site));
        }
    }

    /// Ends the innermost region, where the paths that jumped to its end join the current one and its `value`.
    pub(crate) fn close_region(&mut self, value: Value) -> Value {
        let depth = self.control.regions.len() - 1;
        let mut value = value;
        if self.control.regions[depth].arrival.is_some() {
            self.jump(depth, value);
            let arrival = self.control.regions[depth].arrival.take();
            value = self.continue_from(arrival);
        }
        self.control.regions.pop();
        self.state.context.release(depth, |since| self.control.left_since(since));

        value
    }

    pub(in crate::interpret) fn continue_from(&mut self, arrival: Option<Box<Arrival>>) -> Value {
        let (state, value) = arrival.map(|arrival| (arrival.state, arrival.value)).unzip();
        self.set_state(state);
        value.unwrap_or_default()
    }

    /// Runs `body` as depending on `marks`.
    pub(crate) fn depending_on(&mut self, marks: &Marks, body: impl FnOnce(&mut Self) -> Value) -> Value {
        if marks.is_empty() {
            return body(self);
        }
        self.open_region();
        self.control_by(marks);
        let value = body(self);
        let value = self.in_context(value);
        self.close_region(value)
    }

    /// Runs `body` as a region that `break` can leave.
    pub(in crate::interpret) fn in_block(&mut self, body: impl FnOnce(&mut Self)) {
        let region = self.open_region();
        self.control.blocks.push(region);
        body(self);
        self.control.blocks.pop();
        self.close_region(Value::NOTHING);
    }

    /// Ends the current path at the end of a region.
    pub(crate) fn jump(&mut self, target: usize, value: Value) {
        if let Some(state) = self.take_state() {
            self.control.regions[target].last_jump = self.tick();
            self.arrive(target, state, value);
        }
    }

    /// Lets the current path both jump and go on, as decided by `marks`.
    pub(crate) fn may_jump(&mut self, target: usize, value: Value, marks: &Marks) {
        if self.is_live {
            self.control_until(target, marks);
            self.control.regions[target].last_jump = self.tick();
            self.arrive(target, self.state.clone(), value);
        }
    }

    pub(in crate::interpret) fn arrive(&mut self, target: usize, mut state: State, value: Value) {
        let value = value.marked(state.context.marks());
        state.context.release(target + 1, |_| Some(target));
        if self.frame.is_left_by(target) {
            state.locals = None;
        }
        let earlier = self.control.regions[target].arrival.take();
        self.control.regions[target].arrival = Some(self.add_arrival(earlier, state, value));
    }

    pub(in crate::interpret) fn add_arrival(
        &mut self,
        earlier: Option<Box<Arrival>>,
        state: State,
        value: Value,
    ) -> Box<Arrival> {
        let Some(mut arrival) = earlier else { return Box::new(Arrival { latest: state.heap.clone(), state, value }) };
        if arrival.value.is_nothing() || value.is_nothing() {
            arrival.value.join(&value);
        } else {
            let [mine, theirs] = [std::mem::take(&mut arrival.value), value]
                .map(|value| if !value.identity.is_known() { self.identify(value) } else { value });
            arrival.value =
                self.join_values(&mine, &theirs, &[arrival.state.facts.clone(), state.facts.clone()], None, true).0;
        }
        let covered = std::mem::replace(&mut arrival.latest, state.heap.clone());
        self.join_since(&mut arrival.state, &state, &covered, None);
        arrival
    }

    /// Runs `body` once for each of `count` alternatives, all from the current state, and joins them.
    pub(crate) fn either(&mut self, count: usize, mut body: impl FnMut(&mut Self, usize) -> Value) -> Value {
        if count <= 1 || !self.is_live {
            return if count == 1 && self.is_live { body(self, 0) } else { Value::NOTHING };
        }
        let start = self.state.clone();
        let mut ends = None;
        for alternative in 0..count {
            self.set_state(Some(start.clone()));
            let value = body(self, alternative);
            if let Some(state) = self.take_state() {
                ends = Some(self.add_arrival(ends, state, value));
            }
        }
        self.continue_from(ends)
    }

    /// Runs `body` or does nothing.
    pub(crate) fn maybe(&mut self, body: impl FnOnce(&mut Self) -> Value) -> Value {
        if !self.is_live {
            return Value::NOTHING;
        }
        let skipped = self.state.clone();
        let value = body(self);
        self.merge(Some(skipped));
        value
    }

    /// Runs `side` for each truth value that `condition` can have.
    pub(crate) fn branch(&mut self, condition: &Value, mut side: impl FnMut(&mut Self, bool) -> Value) -> Value {
        let (may_be_true, may_be_false) = (condition.may_be_truthy(), condition.may_be_falsy());
        self.depending_on(&condition.marks, |machine| {
            // A condition with no value yet is waiting for another task. Both sides may have work to ask for.
            if may_be_true != may_be_false {
                return side(machine, may_be_true);
            }
            machine.either(2, |machine, index| {
                machine.assume(condition, index == 0);
                side(machine, index == 0)
            })
        })
    }

    pub(crate) fn throw(&mut self, error: Value) {
        let time = if self.is_catching() { self.tick() } else { 0 };
        let marks = error.marks.through(self.at.site, Passage::Thrown);
        self.rethrow(error.with_marks(marks), time);
    }

    /// Hands on an exception that changed course at `time`, or for 0 that nothing catches.
    pub(in crate::interpret) fn rethrow(&mut self, error: Value, time: u32) {
        if let Some(state) = self.take_state() {
            let handler = &mut self.control.regions[self.control.handler];
            handler.last_jump = handler.last_jump.max(time);
            self.arrive(self.control.handler, state, error);
        }
    }

    /// A rejection, or an exception from a summary, as decided by `cause`.
    pub(in crate::interpret) fn may_throw(&mut self, error: Value, cause: &Marks) {
        match self.control.catching {
            _ if !self.is_live => {}
            Catching::Nothing => self.arrive(self.control.handler, self.state.clone(), error),
            _ => self.may_jump(self.control.handler, error, cause),
        }
    }

    /// An operation that the engine, or unseen code, may fail in for some values of what has `cause`.
    pub(crate) fn may_fail(&mut self, cause: &Marks) {
        match self.control.catching {
            Catching::Everything => self.may_jump(self.control.handler, Value::unknown().marked(cause), cause),
            Catching::Explicit => self.note_failure(cause),
            Catching::Nothing => {}
        }
    }

    pub(in crate::interpret) fn is_catching(&self) -> bool {
        self.control.catching != Catching::Nothing
    }

    /// A property access on what may be `null`. The error quotes the key.
    pub(in crate::interpret) fn may_fail_on(&mut self, base: &Value, key: &Selector) {
        match self.control.catching {
            Catching::Everything => {
                self.may_jump(self.control.handler, Value::unknown().marked(&key.key.marks), &base.marks)
            }
            Catching::Explicit => self.may_fail(&base.marks.as_control()),
            Catching::Nothing => {}
        }
    }

    /// Runs `body`, and then `handle` on what it throws.
    pub(crate) fn attempt(&mut self, body: impl FnOnce(&mut Self), handle: impl FnOnce(&mut Self, Value)) {
        let region = self.open_region();
        let outer = (self.control.handler, self.control.catching);
        (self.control.handler, self.control.catching) = (region, Catching::Everything);
        body(self);
        (self.control.handler, self.control.catching) = outer;
        if let Some(thrown) = self.control.regions[region].arrival.take() {
            let finished = self.take_state();
            let error = self.continue_from(Some(thrown));
            handle(self, error);
            self.merge(finished);
        }
        self.close_region(Value::NOTHING);
    }

    /// Runs `body` while `pending` is being thrown. An error from it becomes a `SuppressedError` of both.
    fn suppressing(&mut self, pending: &Value, body: impl FnOnce(&mut Self)) {
        let region = self.open_region();
        let outer = std::mem::replace(&mut self.control.handler, region);
        body(self);
        self.control.handler = outer;
        if let Some(thrown) = self.control.regions[region].arrival.take() {
            let finished = self.take_state();
            let (error, both) = (self.continue_from(Some(thrown)), self.allocate(Class::Plain));
            self.put(both, name!("error"), error);
            self.put(both, name!("suppressed"), pending.clone());
            self.throw(Value::object(both.with(Flags::OPEN)).marked(&pending.marks.as_control()));
            self.set_state(finished);
        }
        self.close_region(Value::NOTHING);
    }

    /// Runs `finalizer` on each way out of `body`, separately, so that the ways do not mix.
    /// It is told whether the way is a jump.
    pub(in crate::interpret) fn finally(
        &mut self,
        kind: Finalizer,
        body: impl FnOnce(&mut Self),
        mut finalizer: impl FnMut(&mut Self, bool),
    ) {
        let outer = self.frame.throw_target..self.control.regions.len();
        let earlier: Vec<Region> =
            outer.clone().map(|target| std::mem::take(&mut self.control.regions[target])).collect();
        let (context, catching) = (self.state.context.clone(), self.control.catching);
        self.control.catching = if kind == Finalizer::Swallowing { Catching::Everything } else { catching };
        self.frame.finalizers += 1;
        body(self);
        self.frame.finalizers -= 1;
        self.control.catching = catching;

        let mut exits = Vec::new();
        for (target, earlier) in outer.zip(earlier) {
            let Region { arrival, last_jump } = std::mem::replace(&mut self.control.regions[target], earlier);
            self.control.regions[target].last_jump = self.control.regions[target].last_jump.max(last_jump);
            exits.extend(arrival.map(|arrival| (Some(target), *arrival)));
        }
        exits.extend(
            self.take_state().map(|state| (None, Arrival { state, value: Value::NOTHING, latest: Heap::default() })),
        );
        for (target, Arrival { mut state, value, .. }) in exits {
            // The finalizer runs whichever way was taken, so it does not depend on the choice.
            let chosen = if !matches!(kind, Finalizer::Plain | Finalizer::Disposing) {
                state.context.clone()
            } else {
                std::mem::replace(&mut state.context, context.clone())
            };
            self.set_state(Some(state));
            if kind == Finalizer::Disposing && target == Some(self.control.handler) {
                self.suppressing(&value, |machine| finalizer(machine, true));
            } else {
                finalizer(self, target.is_some());
            }
            self.state.context.join(&chosen);
            if let Some((target, state)) = target.and_then(|target| Some((target, self.take_state()?))) {
                if kind == Finalizer::Swallowing {
                    self.control.regions[target].last_jump = self.tick();
                }
                self.arrive(target, state, value);
            }
        }
    }
}
