//! The function store: calls that another task runs, on the join of their arguments.

use dyeline_syntax::digest;
use dyeline_syntax::ir::{Site, Usage};

use super::flow::Catching;
use super::{Invocation, Machine};
use crate::Flow;
use crate::domain::{Class, Field, Flags, Internal, Lattice, List, Marks, Object, Origin, Types, Value};
use crate::solve::{Code, Task};

/// The contexts that are not digests of call sites: callbacks that run later, instances that are made for
/// want of any, and summaries for callers that bring no marks.
pub const LATER: u64 = 0;
pub const SPECIMEN: u64 = 1;
/// The call of a crowd's member, which gets marks but no objects.
pub const BLIND: u64 = 2;
pub const UNMARKED: u64 = 3;
pub const MARKED: u64 = 4;

/// Further arguments are not told apart.
const MOST_ARGUMENTS: usize = 10;

impl<'a> Machine<'a> {
    pub(super) fn brings_marks(&mut self, invocation: &Invocation) -> bool {
        invocation.inputs().any(|value| self.has_marks_nearby(value))
    }

    /// Whether nothing that users asked to have followed is at stake in a call, so that a large project may cut it short.
    pub(super) fn may_economise(&self, invocation: &Invocation) -> bool {
        !self.is_thorough && self.context().is_empty() && !self.brings_followed_data(invocation)
    }

    pub(super) fn brings_followed_data(&self, invocation: &Invocation) -> bool {
        let is_followed = |input: &Value| {
            input.marks.has_followed(Flow::Data)
                || self.memory.has_followed_marks && self.marks_nearby(input).has_followed(Flow::Data)
        };
        invocation.inputs().any(is_followed)
    }

    /// Callers that bring marks have a summary apart from the others.
    pub(super) fn context_for(&mut self, invocation: &Invocation) -> u64 {
        if self.brings_marks(invocation) { MARKED } else { UNMARKED }
    }

    /// A recursion has a summary of its own where it starts, at `call` on `path`, in code that is analysed precisely.
    pub(super) fn context_for_recursion(
        &mut self,
        callee: Object,
        (call, path): (Site, u64),
        invocation: &Invocation,
    ) -> u64 {
        let (task, context) = (self.task, self.context_for(invocation));
        match task {
            Task::Call { callee: own, context, .. } if context > MARKED && own.member == callee.member => context,
            Task::Call { context: BLIND.., .. } => context,
            _ if self.is_over_budget() => context,
            Task::Load(_) => digest((path, call)),
            _ if context == MARKED || !self.world.program.functions.contains_key(&callee.function()) => digest(call),
            _ => context,
        }
    }

    /// Asks for a task that makes this call.
    pub(super) fn request_call(
        &mut self,
        callee: Object,
        invocation: &Invocation,
        context: u64,
        loading: bool,
    ) -> Task {
        let catching = context > MARKED && self.catching == Catching::Everything;
        let task = Task::Call { callee: self.public(callee).without(Flags::MANY), context, loading, catching };
        let Invocation { this, arguments, new_target, .. } = invocation;
        let numbered = arguments.items.iter().take(MOST_ARGUMENTS).zip(0..);
        let mut cells: Vec<(Field, Value)> =
            numbered.map(|(value, index)| (Field::Numbered(index), self.narrowed(value.clone()))).collect();
        if arguments.rest.is_some() || arguments.items.len() > MOST_ARGUMENTS {
            cells.push((Internal::Arguments.into(), arguments.skip(MOST_ARGUMENTS.min(arguments.items.len())).any()));
        }
        cells.push((Internal::This.into(), this.clone()));
        if context == UNMARKED || context == MARKED {
            // Otherwise each caller's unknown values would be news to the summary.
            let is_blank = |object: Object| {
                object.class == Class::Unseen
                    && object.is(Flags::LOCAL)
                    && self.memory.families[object.id as usize]
                        .members
                        .iter()
                        .all(|id| !self.memory.objects[*id as usize].is_written)
            };
            for (_, value) in &mut cells {
                value.objects = value
                    .objects
                    .map(|object| if is_blank(object) { Object::ANYTHING.at(object.node) } else { object });
            }
        }
        cells.push((Internal::Target.into(), Value::object(callee)));
        cells.push((
            Internal::Context.into(),
            Value::of_marks(self.context().clone().joined(&arguments.shape.as_control())),
        ));
        cells.extend(new_target.clone().map(|new_target| (Internal::NewTarget.into(), new_target)));
        if !invocation.emitters.is_empty() {
            cells.push((Internal::Handler.into(), Value::objects(invocation.emitters.clone())));
        }
        self.note_escape(callee);
        self.request(task, cells);
        task
    }

    pub(super) fn summarise_closure(
        &mut self,
        callee: Object,
        code: &'a Code,
        invocation: Invocation,
        context: u64,
    ) -> Value {
        if !code.function.is_async {
            return self.summarise(callee, invocation, context);
        }
        let usage = invocation.usage;
        let call = |machine: &mut Self| {
            let result = machine.summarise(callee, invocation, context);
            machine.suspend();
            result
        };
        if usage == Usage::Awaited { call(self) } else { self.fork(usage == Usage::Kept, call) }
    }

    pub(super) fn summarise(&mut self, callee: Object, invocation: Invocation, context: u64) -> Value {
        if self.is_alone {
            return self.pass_through(&invocation);
        }
        // Past here a top level would have a whole library analysed twice: once for itself, and once for jobs.
        let is_second_hand =
            matches!(self.task, Task::Call { callee: own, context: ..=MARKED, .. } if own.member != callee.member);
        if context <= MARKED
            && self.is_loading()
            && is_second_hand
            && self.seen.traces.is_empty()
            && self.may_economise(&invocation)
        {
            self.request_call(callee, &invocation, context, false);
            let returned = self.fetch_note(super::crowds::returned_place(callee.function()), Internal::Result);
            return self.pass_through(&invocation).marked(&returned.marks);
        }
        let task = self.request_call(callee, &invocation, context, self.is_loading());
        self.let_others_write();
        let [mut result, passed] = [Internal::Result, Internal::Passed].map(|part| self.fetch_result(task, part));
        for placeholder in passed.marks.iter() {
            let Origin::Cell(cell) = placeholder.origin() else { continue };
            let actual = match cell.field {
                Field::Numbered(index) => invocation.argument(index as usize).marks,
                Field::Internal(Internal::This) => invocation.this.marks.clone(),
                Field::Internal(Internal::Arguments) => invocation.arguments.any().marks,
                _ => invocation.arguments.shape.as_control(),
            };
            let marks = actual.only(cell.flow).with_effect(placeholder.effect);
            result.marks.join(&if placeholder.flow == Flow::Control { marks.as_control() } else { marks });
        }
        if !self.world.effort.is_thorough && self.brings_followed_data(&invocation) {
            // A large project's summaries can lose sight of objects, so what users asked for also passes by them.
            let given = match self.converting {
                0 => self.pass_through(&invocation).marks.followed(),
                // A search is under way, and another would run the same getters again.
                _ => {
                    invocation.inputs().fold(Marks::NONE, |all, input| all.joined(&self.marks_nearby(input))).followed()
                }
            };
            self.open_arguments(&invocation, &given);
            result.marks.join(&given);
        }
        if context <= MARKED {
            // Shared summaries do not follow the errors of the engine and of unseen code.
            let inputs = invocation
                .arguments
                .iter()
                .fold(invocation.this.marks.as_control(), |all, input| all.joined(&input.marks.as_control()));
            self.may_fail(&inputs);
        }
        let is_caught = self.is_catching()
            || self.fibers.is_forked()
            || matches!(self.task, Task::Call { context: UNMARKED.., .. });
        let thrown = if is_caught { self.fetch_result(task, Internal::Thrown) } else { Value::NOTHING };
        if !thrown.is_nothing() {
            let cause = thrown.marks.only(Flow::Control);
            let marks = thrown.marks.guessed();
            self.may_throw(thrown.with_marks(marks), &cause);
        }
        result
    }

    /// Whether only top-level code has run so far.
    pub(super) fn is_loading(&self) -> bool {
        !self.view.later && !self.state.has_waited
    }

    /// Another task runs at this point: it sees the heap as it is, and may change it.
    pub(super) fn let_others_write(&mut self) {
        self.expose_to_tasks();
        self.state.resumed = self.tick();
    }

    pub(super) fn fetch_result(&mut self, task: Task, field: Internal) -> Value {
        self.fetch_note(task.result_place(), field).present()
    }

    /// The call that this task was asked to make.
    pub(super) fn requested_call(&mut self) -> (Value, Invocation, Marks) {
        let place = self.task.place();
        let mut invocation = Invocation::with(self.fetch_note(place, Internal::This).present(), List::default());
        for index in 0..MOST_ARGUMENTS as u32 {
            let argument = self.fetch_note(place, Field::Numbered(index));
            if argument == Value::ABSENT {
                break;
            }
            // Where some callers leave an argument out, it keeps its position but the count is unknown.
            if argument.may_be_absent() {
                invocation.arguments.rest = Some(Value::NOTHING);
            }
            let missing = Types::UNDEFINED.when(argument.may_be_absent());
            invocation.arguments.items.push(argument.present().with_types(missing));
        }
        let rest = self.fetch_note(place, Internal::Arguments);
        if rest != Value::ABSENT {
            let mut rest = rest.present();
            for emitter in self.fetch_note(place, Internal::Handler).objects.iter() {
                rest.marks.join(&self.slot(*emitter, Internal::Held).marks);
            }
            let optional = invocation.arguments.items.iter_mut().filter(|item| item.types.has(Types::UNDEFINED));
            optional.for_each(|item| _ = item.join(&rest));
            invocation.arguments.rest = Some(rest);
        }
        invocation.new_target =
            Some(self.fetch_note(place, Internal::NewTarget).present()).filter(|target| !target.is_nothing());
        let callee = self.fetch_note(place, Internal::Target).present();
        (callee, invocation, self.fetch_note(place, Internal::Context).marks)
    }

    /// Publishes a summary's result. Its own arguments' placeholders go apart, for each caller to fill in.
    pub(super) fn publish_result(&mut self, result: Value) {
        let place = self.task.place();
        let is_own = |mark: &&crate::domain::Mark| matches!(mark.origin(), Origin::Cell(cell) if cell.place == place);
        let passed = result.marks.iter().filter(is_own).map(|mark| mark.without_trail()).collect();
        let others = result.marks.iter().filter(|mark| !is_own(mark)).cloned().collect();
        self.note(self.task.result_place(), Internal::Passed, Value::of_marks(passed));
        self.note(self.task.result_place(), Internal::Result, result.with_marks(others));
    }
}
