//! Branches, jumps and exceptions.
//!
//! A branch's marks stay in the context until its paths meet again. That is the end of the branch, unless
//! something in it has jumped: then it is the end of the outermost region that was jumped out of.

use dyeline_syntax::name;

use super::Machine;
use super::state::State;
use crate::Passage;
use crate::domain::{Class, Flags, Heap, Lattice, Marks, Value};

/// The paths that have jumped to one place, and the value that they bring.
#[derive(Clone, Debug)]
pub struct Arrival {
    pub state: State,
    pub value: Value,
    /// The heap of the last path. The next one mostly shares it, and only the rest has to be joined.
    latest: Heap,
}

/// The end of a region.
#[derive(Debug, Default)]
pub struct Target {
    pub arrival: Option<Box<Arrival>>,
    /// When a jump that counts as a change of course last went here.
    pub last_jump: u32,
}

/// Which exceptions some enclosing code may catch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Catching {
    Nothing,
    /// `throw` statements, as in an async function whose promise is kept.
    Explicit,
    Everything,
}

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
        self.targets.push(Target::default());
        self.targets.len() - 1
    }

    /// Makes the rest of the innermost region depend on `marks`.
    pub(crate) fn hold(&mut self, marks: &Marks) {
        self.hold_until(self.targets.len() - 1, marks);
    }

    pub(super) fn hold_until(&mut self, target: usize, marks: &Marks) {
        if !marks.is_empty() && self.is_live {
            let since = self.tick();
            self.state.context.add(target, since, marks.deciding(self.at.site));
        }
    }

    /// Ends the innermost region, where the paths that jumped to its end join the current one and its `value`.
    pub(crate) fn close_region(&mut self, value: Value) -> Value {
        let depth = self.targets.len() - 1;
        let mut value = value;
        if self.targets[depth].arrival.is_some() {
            self.jump(depth, value);
            let arrival = self.targets[depth].arrival.take();
            value = self.continue_from(arrival);
        }
        self.targets.pop();
        let targets = &self.targets;
        self.state.context.release(depth, |since| targets.iter().position(|target| target.last_jump >= since));

        value
    }

    pub(super) fn continue_from(&mut self, arrival: Option<Box<Arrival>>) -> Value {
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
        self.hold(marks);
        let value = body(self);
        let value = self.in_context(value);
        self.close_region(value)
    }

    /// Ends the current path at the end of a region.
    pub(crate) fn jump(&mut self, target: usize, value: Value) {
        if let Some(state) = self.take_state() {
            self.targets[target].last_jump = self.tick();
            self.arrive(target, state, value);
        }
    }

    /// Lets the current path both jump and go on, as decided by `marks`.
    pub(crate) fn may_jump(&mut self, target: usize, value: Value, marks: &Marks) {
        if self.is_live {
            self.hold_until(target, marks);
            self.targets[target].last_jump = self.tick();
            self.arrive(target, self.state.clone(), value);
        }
    }

    pub(super) fn arrive(&mut self, target: usize, mut state: State, value: Value) {
        let value = value.marked(state.context.marks());
        state.context.release(target + 1, |_| Some(target));
        if self.frame.is_left_by(target) {
            state.locals = None;
        }
        let earlier = self.targets[target].arrival.take();
        self.targets[target].arrival = Some(self.add_arrival(earlier, state, value));
    }

    pub(super) fn add_arrival(&mut self, earlier: Option<Box<Arrival>>, state: State, value: Value) -> Box<Arrival> {
        let Some(mut arrival) = earlier else { return Box::new(Arrival { latest: state.heap.clone(), state, value }) };
        if arrival.value.is_nothing() || value.is_nothing() {
            arrival.value.join(&value);
        } else {
            let [mine, theirs] = [std::mem::take(&mut arrival.value), value]
                .map(|value| if value.identity == 0 { self.identify(value) } else { value });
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
    pub(super) fn rethrow(&mut self, error: Value, time: u32) {
        if let Some(state) = self.take_state() {
            let handler = &mut self.targets[self.handler];
            handler.last_jump = handler.last_jump.max(time);
            self.arrive(self.handler, state, error);
        }
    }

    /// A rejection, or an exception from a summary, as decided by `cause`.
    pub(super) fn may_throw(&mut self, error: Value, cause: &Marks) {
        match self.catching {
            _ if !self.is_live => {}
            Catching::Nothing => self.arrive(self.handler, self.state.clone(), error),
            _ => self.may_jump(self.handler, error, cause),
        }
    }

    /// An operation that the engine, or unseen code, may fail in for some values of what has `cause`.
    pub(crate) fn may_fail(&mut self, cause: &Marks) {
        match self.catching {
            Catching::Everything => self.may_jump(self.handler, Value::unknown().marked(cause), cause),
            Catching::Explicit => self.note_failure(cause),
            Catching::Nothing => {}
        }
    }

    pub(super) fn is_catching(&self) -> bool {
        self.catching != Catching::Nothing
    }

    /// A property access on what may be `null`. The error quotes the key.
    pub(super) fn may_fail_on(&mut self, base: &Value, key: &super::Selector) {
        match self.catching {
            Catching::Everything => self.may_jump(self.handler, Value::unknown().marked(&key.key.marks), &base.marks),
            Catching::Explicit => self.may_fail(&base.marks.as_control()),
            Catching::Nothing => {}
        }
    }

    /// Runs `body`, and then `handle` on what it throws.
    pub(crate) fn attempt(&mut self, body: impl FnOnce(&mut Self), handle: impl FnOnce(&mut Self, Value)) {
        let region = self.open_region();
        let outer = (self.handler, self.catching);
        (self.handler, self.catching) = (region, Catching::Everything);
        body(self);
        (self.handler, self.catching) = outer;
        if let Some(thrown) = self.targets[region].arrival.take() {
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
        let outer = std::mem::replace(&mut self.handler, region);
        body(self);
        self.handler = outer;
        if let Some(thrown) = self.targets[region].arrival.take() {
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
    pub(super) fn finally(
        &mut self,
        kind: Finalizer,
        body: impl FnOnce(&mut Self),
        mut finalizer: impl FnMut(&mut Self, bool),
    ) {
        let outer = self.frame.throw_target..self.targets.len();
        let earlier: Vec<Target> = outer.clone().map(|target| std::mem::take(&mut self.targets[target])).collect();
        let (context, catching) = (self.state.context.clone(), self.catching);
        self.catching = if kind == Finalizer::Swallowing { Catching::Everything } else { catching };
        self.frame.finalizers += 1;
        body(self);
        self.frame.finalizers -= 1;
        self.catching = catching;

        let mut exits = Vec::new();
        for (target, earlier) in outer.zip(earlier) {
            let Target { arrival, last_jump } = std::mem::replace(&mut self.targets[target], earlier);
            self.targets[target].last_jump = self.targets[target].last_jump.max(last_jump);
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
            if kind == Finalizer::Disposing && target == Some(self.handler) {
                self.suppressing(&value, |machine| finalizer(machine, true));
            } else {
                finalizer(self, target.is_some());
            }
            self.state.context.join(&chosen);
            if let Some((target, state)) = target.and_then(|target| Some((target, self.take_state()?))) {
                if kind == Finalizer::Swallowing {
                    self.targets[target].last_jump = self.tick();
                }
                self.arrive(target, state, value);
            }
        }
    }
}
