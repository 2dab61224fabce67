//! The function store: calls that another task runs, on the join of their arguments.

use dyeline_syntax::digest;
use dyeline_syntax::ir::{FunctionId, Site, Usage};
use smallvec::SmallVec;

use super::exits::Exit;
use crate::domain::{Class, Field, Flags, Internal, Lattice, List, Marks, Object, Objects, Place, Types, Value};
use crate::interpret::control::stack::Catching;
use crate::interpret::{Invocation, Machine};
use crate::program::Code;
use crate::solve::{CallContext, Purpose, Task};
use crate::{Flow, limits};

/// Stands for the objects that a shared summary has no room for in one argument. It has their fields' data.
pub(in crate::interpret) fn pool_of(task: Task, index: u32) -> Object {
    Object::new(Class::Plain, digest((task, index)), 0).with(Flags::MANY).with(Flags::OPEN)
}

impl<'a> Machine<'a> {
    /// Calls at different places have summaries of their own, and so have those that pass different functions.
    pub(in crate::interpret) fn call_context(&self, callee: Object, invocation: &Invocation) -> CallContext {
        let passed = invocation.arguments.items.iter().filter_map(|argument| argument.objects.single());
        let functions = passed.filter(|object| object.class == Class::Closure).map(Object::function);
        let functions: SmallVec<[FunctionId; 2]> = functions.collect();
        CallContext::named((self.closure_context(callee, invocation), self.at.site, &functions), !functions.is_empty())
    }

    /// Closures of one function stay apart, unless the call is of several at once.
    pub(in crate::interpret) fn closure_context(&self, callee: Object, invocation: &Invocation) -> CallContext {
        CallContext::named(invocation.closures.is_empty().then(|| self.public(callee).id), true)
    }

    /// What a call in a context of its own costs of its function's capacity. Small functions can have more contexts,
    /// and those that are given or have captured functions many more, or every handler would get every request.
    fn claim_for(&mut self, task: Task) -> Option<(Place, Field)> {
        let Task::Call { callee, purpose, context, .. } = task else { return None };
        let function =
            Some(callee.function()).filter(|_| callee.class == Class::Closure && context != CallContext::SHARED)?;

        let size = self.outline(function).map_or(0, |code| code.size) as usize;
        let room = if context.is_higher_order() { limits::HIGHER_ORDER_CONTEXTS } else { limits::SUMMARY_CONTEXTS };
        // Even the smallest task costs as much as a few instructions.
        let contexts = (room / (size + 16)).max(1);
        let place =
            Place::named((function, "contexts", context.is_higher_order(), matches!(purpose, Purpose::Summary { .. })));
        Some((place, Field::Claim { claimant: digest(task) as u32, share: (limits::CAPACITY / contexts) as u32 }))
    }

    /// A recursion stays in the context of the call that started it, which was at `call` on `path`.
    pub(in crate::interpret) fn recursion_context(
        &self,
        function: FunctionId,
        (call, path): (Site, u64),
    ) -> CallContext {
        match self.task {
            Task::Call { callee, context, .. } if callee.function() == function && self.task.is_summary() => context,
            Task::Load(_) if !self.steps.is_over_allowance() => CallContext::named((path, call), true),
            _ => CallContext::named(call, true),
        }
    }

    /// Whether the task's function has no room for it.
    pub(in crate::interpret) fn is_refused(&mut self, task: Task) -> bool {
        self.claim_for(task).is_some_and(|(place, claim)| self.fetch_note(place, claim).may_be_absent())
    }

    fn task_for(&mut self, callee: Object, purpose: Purpose, context: CallContext) -> Task {
        let key = match callee.class {
            // Which closures of the function are meant is one of the task's inputs.
            Class::Closure => Object::new(Class::Closure, 0, callee.member).at(callee.node),
            _ => self.public(callee).without(Flags::MANY),
        };
        let loading = matches!(purpose, Purpose::Summary { .. }) && self.is_loading();
        let own = Task::Call { callee: key, purpose, context, loading };
        if !self.is_refused(own) {
            self.claim_for(own).into_iter().for_each(|(place, claim)| self.note(place, claim, Value::NOTHING));
            return own;
        }
        if purpose == (Purpose::Summary { catching: true }) {
            self.give_up();
        }
        let purpose =
            if let Purpose::Summary { .. } = purpose { Purpose::Summary { catching: false } } else { purpose };
        Task::Call { callee: key, purpose, context: CallContext::SHARED, loading }
    }

    /// Asks for a task that makes this call.
    pub(in crate::interpret) fn request_call(
        &mut self,
        callee: Object,
        invocation: &Invocation,
        purpose: Purpose,
        context: CallContext,
    ) -> Task {
        let task = self.task_for(callee, purpose, context);
        let Invocation { this, arguments, new_target, .. } = invocation;
        let numbered = arguments.items.iter().take(limits::ARGUMENTS).zip(0..);
        let mut cells: Vec<(Field, Value)> =
            numbered.map(|(value, index)| (Field::Numbered(index), self.narrowed(value.clone()))).collect();
        if arguments.rest.is_some() || arguments.items.len() > limits::ARGUMENTS {
            cells
                .push((Internal::Arguments.into(), arguments.skip(limits::ARGUMENTS.min(arguments.items.len())).any()));
        }
        cells.push((Internal::This.into(), this.clone()));
        cells.push((Internal::Target.into(), Value::objects(invocation.callees(callee))));
        cells.push((
            Internal::ControlContext.into(),
            Value::of_marks((*self.context()).joined(&arguments.shape.as_control())),
        ));
        cells.extend(new_target.clone().map(|new_target| (Internal::NewTarget.into(), new_target)));
        if !invocation.emitters.is_empty() {
            cells.push((Internal::Emitters.into(), Value::objects(invocation.emitters.clone())));
        }
        invocation.callees(callee).iter().for_each(|closure| self.note_escape(*closure));
        self.outbox.note_wish(task, invocation.is_speculative);
        self.spend(cells.iter().map(|(_, value)| value.objects.len().div_ceil(4)).sum());
        self.request(task, cells);
        if task.is_shared() {
            arguments
                .items
                .iter()
                .take(limits::ARGUMENTS)
                .zip(0..)
                .for_each(|(value, index)| self.pool(task, index, value));
        }
        task
    }

    /// Adds the fields of an argument that come from a source to its pool.
    fn pool(&mut self, task: Task, index: u32, argument: &Value) {
        let is_own = |each: &Object| each.class == Class::Plain && each.is(Flags::LOCAL) && self.memory.has_data();
        let Some(object) = argument.objects.single().filter(is_own) else { return };
        for field in self.fields(object).into_iter().filter(|field| matches!(field, Field::Named(_))) {
            let value = self.slot(object, field).with_effect(object.effect);
            if value.marks.has_data() {
                self.note(pool_of(task, index).place(), field, value.with_types(Types::LISTED | Types::ABSENT));
            }
        }
    }

    /// An argument of this task.
    pub(super) fn requested_argument(&mut self, index: u32) -> Value {
        let (mut argument, is_overfull) = self.fetch_overfull(self.task.place(), Field::Numbered(index));
        if is_overfull && self.task.is_shared() {
            argument.objects.join(&Objects::One(pool_of(self.task, index)));
        }
        argument
    }

    pub(in crate::interpret) fn summarise_closure(
        &mut self,
        callee: Object,
        code: &'a Code,
        invocation: Invocation,
        context: CallContext,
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

    pub(in crate::interpret) fn summarise(
        &mut self,
        callee: Object,
        invocation: Invocation,
        context: CallContext,
    ) -> Value {
        if self.is_alone {
            return self.pass_through(&invocation);
        }
        if self.world.is_scouting {
            return Value::NOTHING;
        }
        let task = self.request_call(
            callee,
            &invocation,
            Purpose::Summary { catching: self.control.catching() == Catching::Everything },
            context,
        );
        self.let_others_write();
        let result = self.result_of(task, &invocation, Exit::RETURNED);
        if self.is_catching() && !matches!(task, Task::Call { purpose: Purpose::Summary { catching: true }, .. }) {
            self.may_fail(&invocation.inputs().fold(Marks::NONE, |all, input| all.joined(&input.marks)).as_control());
        }
        let is_caught = self.is_catching() || self.fibers.is_forked() || self.task.is_summary();
        let thrown = if is_caught { self.result_of(task, &invocation, Exit::THROWN) } else { Value::NOTHING };
        if !thrown.is_nothing() {
            let (cause, marks) = (thrown.marks.only(Flow::Control), thrown.marks.guessed());
            self.may_throw(thrown.with_marks(marks), &cause);
        }
        result
    }

    /// Whether only top-level code has run so far.
    pub(in crate::interpret) fn is_loading(&self) -> bool {
        !self.view.later && !self.state.has_waited
    }

    /// Another task runs at this point: it sees the heap as it is, and may change it.
    pub(in crate::interpret) fn let_others_write(&mut self) {
        self.expose_to_tasks();
        self.state.resumed = self.tick();
    }

    pub(in crate::interpret) fn fetch_result(&mut self, task: Task, field: Internal) -> Value {
        self.fetch_note(task.result_place(), field).present()
    }

    /// The call that this task was asked to make.
    pub(in crate::interpret) fn requested_call(&mut self) -> (Value, Invocation, Marks) {
        let place = self.task.place();
        let mut invocation = Invocation::with(self.fetch_note(place, Internal::This).present(), List::default());
        for index in 0..limits::ARGUMENTS as u32 {
            let argument = self.requested_argument(index);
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
            for emitter in self.fetch_note(place, Internal::Emitters).objects.iter() {
                rest.marks.join(&self.slot(*emitter, Internal::Held).marks.with_effect(emitter.effect));
            }
            let optional = invocation.arguments.items.iter_mut().filter(|item| item.types.has(Types::UNDEFINED));
            optional.for_each(|item| _ = item.join(&rest));
            invocation.arguments.rest = Some(rest);
        }
        invocation.new_target =
            Some(self.fetch_note(place, Internal::NewTarget).present()).filter(|target| !target.is_nothing());
        let callee = self.fetch_note(place, Internal::Target).present();
        (callee, invocation, self.fetch_note(place, Internal::ControlContext).marks)
    }
}
