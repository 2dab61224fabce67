//! What each kind of task does.

use std::panic::{AssertUnwindSafe, catch_unwind};

use dyeline_syntax::ModuleKind;
use dyeline_syntax::ir::{FileId, FunctionId, FunctionKind, Site, Usage};

use super::calls::exits::Exit;
use super::calls::frames::Frame;
use super::control::stack::Catching;
use super::control::state::State;
use super::marks::policy::function_place;
use super::{Invocation, Machine};
use crate::domain::{Class, Flags, Internal, Lattice, List, Marks, Object, Origin, Recording, Value};
use crate::program::{Code, Input};
use crate::report::Report;
use crate::solve::{Purpose, Run, Task, World};
use crate::{Flow, Notice, NoticeCode};

pub fn execute(task: Task, world: World<'_>) -> Run {
    let (_recording, mut machine) = (Recording::start(), Machine::new(task, world));
    let outcome = catch_unwind(AssertUnwindSafe(|| {
        machine.run_passes(Machine::run_task);
        machine.publish()
    }));
    outcome.unwrap_or_else(|_| {
        let failure = Notice { code: NoticeCode::InternalError, site: machine.at.site };
        let unfinished = machine.entered().map(Notice::gap_in);
        let notices = unfinished.chain([failure]).collect();
        machine.take_reads(Report { notices, ..Report::default() })
    })
}

/// Runs a function without its surroundings, with a mark on each parameter.
pub fn run_alone(function: FunctionId, world: World<'_>) -> Report {
    let (_recording, mut machine) = (Recording::start(), Machine::new(Task::Uncalled(function), world));
    machine.is_alone = true;
    let outcome = catch_unwind(AssertUnwindSafe(|| {
        machine.run_passes(|machine| {
            let Some(code) = machine.outline(function) else { return };
            machine.allow_for(code.size);
            let mut arguments = machine.unknown_arguments(code);
            for (index, argument) in arguments.items.iter_mut().enumerate() {
                argument.marks = Marks::of(Origin::Parameter(index), Flow::Data);
            }
            arguments.rest = arguments.items.last().cloned();
            let this = machine.stand_in(u64::MAX);
            machine.call_from_outside(
                &Value::object(Object::new(Class::Closure, 0, function.0)),
                Invocation::with(this, arguments),
            );
        });
    }));
    if outcome.is_ok() { std::mem::take(&mut machine.seen).into_report().with_graph() } else { Report::default() }
}

impl<'a> Machine<'a> {
    /// Runs the task, and again while its fibers have something new to tell each other.
    fn run_passes(&mut self, task: impl Fn(&mut Self)) {
        loop {
            self.set_state(Some(State::default()));
            self.memory.begin_pass();
            self.control.clear();
            self.open_region();
            self.open_region();
            task(self);
            let (thrown, is_live) = (self.control.take_arrival(0), self.is_live);
            if let Some(thrown) = thrown {
                if self.task.is_summary() {
                    // What is thrown is hardly ever used but for its message, so only its marks are handed on.
                    self.is_live = true;
                    let state = std::mem::replace(&mut self.state, thrown.state.clone());
                    let marks = self.reach(&thrown.value);
                    (self.state, self.is_live) = (state, is_live);
                    self.publish_exit(Value::unknown().with_marks(marks), Exit::THROWN);
                }
                self.merge(Some(thrown.state));
            }
            if self.is_live {
                self.expose_to_fibers();
                self.expose_to_tasks();
            }
            let is_settled = self.have_fibers_settled();
            if self.steps.has_run_out() || !is_settled && self.steps.is_running_out() {
                return self.give_up_on_all();
            }
            if is_settled {
                return;
            }
            self.steps.end_pass();
            self.forget_exposure();
        }
    }

    fn run_task(&mut self) {
        let task = self.task;
        match task {
            Task::Load(file) => self.load(file),
            Task::Uncalled(function) => self.run_uncalled(function),
            Task::Call { .. } if self.is_refused(task) => {}
            // The function then runs on its own, as one that nothing calls.
            Task::Call { callee, .. } if self.world.is_scouting && task.is_summary() => {
                self.fetch_note(task.place(), Internal::Exists);
                self.outline(callee.function());
                self.at.site = Site { function: callee.function(), index: 0 };
                self.give_up();
            }
            Task::Call { callee, purpose, .. } => self.run_requested(callee, purpose),
            Task::Reach { object, is_nested, .. } => {
                self.allow_for(0);
                let marks = self.reach_from(object, is_nested);
                if !marks.is_empty() {
                    self.note(self.task.result_place(), Internal::Result, Value::of_marks(marks));
                }
            }
        }
    }

    fn load(&mut self, id: FileId) {
        self.depend_on(Input::Position(id));
        let (Some(file), Some(position)) = (self.file(id), self.world.program.order.position(id)) else { return };
        if !position.waits_for.iter().rev().all(|import| self.is_loaded(*import)) {
            return;
        }

        self.allow_for(0);
        let this = self.begin_module(file);
        if position.is_reentered && file.unit.module.interface.kind == ModuleKind::Es {
            // The modules that it imports may have called its functions already.
            self.state.resumed = self.tick();
        }
        let scope = self.module_scope(id);
        self.outbox.add_root(Value::object(scope));
        let Some(code) = file.unit.module.functions.first().and_then(|function| self.outline(function.id)) else {
            return;
        };
        self.extend_allowance_for(code);
        (self.at.site, self.at.config) = (Site { function: code.function.id, index: 0 }, code.config);
        let frame = Frame::new(
            code,
            scope.sibling(Class::Closure, code.function.id.0),
            Invocation::with(this, List::default()),
        );
        let locals = frame.fresh_locals();
        self.run_frame(frame, locals, 0);
        if self.is_live {
            self.offer_exports(file, position.is_imported);
        }
    }

    fn stand_in(&mut self, salt: u64) -> Value {
        Value::unseen(self.allocate_unseen(salt).with(Flags::STAND_IN))
    }

    fn unknown_arguments(&mut self, code: &Code) -> List {
        let items = (0..code.function.parameters.len()).map(|index| self.stand_in(index as u64));
        List { items: items.collect(), rest: Some(Value::unknown()), shape: Marks::NONE }
    }

    fn call_from_outside(&mut self, callee: &Value, invocation: Invocation) -> Value {
        let result = self.call(callee, Invocation { usage: Usage::Awaited, ..invocation });
        self.drain(&result);
        result
    }

    fn run_uncalled(&mut self, function: FunctionId) {
        let Some(code) = self.outline(function) else { return };
        self.allow_for(code.size);
        self.instruction = Site { function, index: u32::MAX };
        (self.at.site, self.at.config) = (Site { function, index: 0 }, code.config);
        let place = function_place(function);
        let made = self.fetch_note(place, Internal::Closures).shape.objects;
        let closures = if made.is_empty() { vec![Object::new(Class::Closure, 0, function.0)] } else { made.to_vec() };

        if is_constructor(code) {
            return closures.into_iter().for_each(|closure| _ = self.request_instance(closure));
        }
        let invocation = Invocation::with(self.receiver_for(code), self.unknown_arguments(code));
        if invocation.this.is_nothing() {
            return;
        }
        self.call_from_outside(&Value::objects(closures.into_iter().collect()), invocation);
    }

    /// The `this` of a method that nobody calls: an instance of its class, or the object that has it.
    fn receiver_for(&mut self, code: &Code) -> Value {
        if !code.function.uses_this || code.function.kind == FunctionKind::Arrow {
            return Value::unknown();
        }
        let holders = self.fetch_note(function_place(code.function.id), Internal::Holders).shape.objects;
        let mut receiver = if holders.is_empty() { self.stand_in(u64::MAX) } else { Value::NOTHING };
        for holder in holders.iter().copied() {
            let instances = if holder.is_opaque() { Value::NOTHING } else { self.instances_of(holder) };
            if instances.is_nothing() && holder.class != Class::Prototype {
                receiver.join(&Value::object(holder.with(Flags::OPEN)));
            }
            receiver.join(&instances);
        }
        receiver
    }

    fn run_requested(&mut self, target: Object, purpose: Purpose) {
        let code = self.outline(target.function()).filter(|code| code.file.is_some());
        self.allow_for(code.map_or(0, |code| code.size));
        if let Some(code) = code {
            self.at.site = Site { function: code.function.id, index: 0 };
        }
        let (callee, mut invocation, deciding) = self.requested_call();
        _ = self.control.handle_in(
            0,
            if purpose == (Purpose::Summary { catching: true }) { Catching::Everything } else { Catching::Nothing },
        );
        self.control_until(0, &deciding);
        // The same callee may have been described as one object by one caller, and as several by another.
        let callee = Value::objects(
            callee.objects.filter(|each| each.is(Flags::MANY) || !callee.objects.contains(&each.with(Flags::MANY))),
        );
        self.instruction = Site { function: target.function(), index: u32::MAX };
        if !self.task.is_summary() {
            if let Some(code) = self.outline(target.function()).filter(|_| invocation.arguments.items.is_empty()) {
                invocation.arguments = self.spread_unknown(invocation.arguments, code);
            }
            let result = self.call_from_outside(&callee, invocation);
            if purpose == Purpose::Instance {
                // The class's methods need an instance even if the constructor never returns one.
                self.is_live = true;
                let result = if result.objects.is_empty() {
                    Value::object(self.instantiate(Class::Plain, &callee))
                } else {
                    result
                };
                self.note(self.task.result_place(), Internal::Result, result);
            }
            return;
        }
        if let Some(code) = code.filter(|code| code.function.is_generator && target.class == Class::Closure) {
            return self.run_stream(&callee, code, &invocation);
        }
        invocation.usage = if target.class == Class::Closure { Usage::Awaited } else { Usage::Kept };
        let result = self.call(&callee, invocation);
        if self.is_live {
            self.publish_exit(result, Exit::RETURNED);
        }
    }

    /// Gives each parameter an unknown object of its own, so that what is written to it can be read back.
    fn spread_unknown(&mut self, arguments: List, code: &Code) -> List {
        match &arguments.rest {
            Some(rest) if rest.objects.iter().any(|object| object.is_anything()) => {
                self.unknown_arguments(code).map(|own| own.clone().marked(&rest.marks))
            }
            _ => arguments,
        }
    }
}

fn is_constructor(code: &Code) -> bool {
    let function = &code.function;
    let is_capitalised =
        function.name.is_some_and(|name| name.as_str().starts_with(|first: char| first.is_uppercase()));
    matches!(function.kind, FunctionKind::BaseConstructor | FunctionKind::DerivedConstructor)
        || function.kind == FunctionKind::Plain && function.uses_this && is_capitalised && !function.is_generator
}
