//! Functions that are handed to unseen code, which may call them now or later.

use dyeline_policy::{Node, Step};
use dyeline_syntax::ir::{FunctionKind, Usage};
use dyeline_syntax::name;

use crate::domain::{Class, Effect, Field, Flags, Internal, Lattice, List, Marks, Object, Types, Value};
use crate::interpret::{Invocation, Machine};
use crate::program::Code;
use crate::solve::Purpose;
use crate::{Passage, limits};

/// Methods that take a listener, which later gets whatever their receiver has been given by then.
const LISTENING: [&str; 5] = ["on", "once", "addListener", "addEventListener", "subscribe"];

struct Callback {
    /// The function, at the access path where it was handed over.
    function: Value,
    this: Value,
    /// Whether the policy describes it, which it does for handlers.
    is_handler: bool,
    /// Whether it is a property of an argument, such as an event handler among props.
    is_option: bool,
    takes_error: bool,
}

pub(super) fn is_function(object: &Object) -> bool {
    crate::interpret::calls::dispatch::is_callable(*object) && !object.is_opaque()
}

impl Machine<'_> {
    /// Has `function` called in a later job.
    pub(crate) fn defer(&mut self, function: &Value, invocation: &Invocation) {
        if self.is_alone {
            self.maybe(|machine| machine.call(function, invocation.clone()));
            return;
        }
        self.depending_on(&function.marks, |machine| {
            for callee in
                function.objects.iter().filter(|callee| crate::interpret::calls::dispatch::is_callable(**callee))
            {
                match callee.class {
                    Class::Unseen if callee.node == Node::UNKNOWN => {}
                    // A sink has to be met here, where the place is known.
                    Class::Unseen => {
                        _ = machine.maybe(|machine| machine.call(&Value::object(*callee), invocation.clone()))
                    }
                    _ => {
                        _ = machine.request_call(
                            *callee,
                            invocation,
                            Purpose::Later,
                            machine.closure_context(*callee, invocation),
                        )
                    }
                }
            }
            Value::NOTHING
        });
    }

    /// Has a function called later by unseen code, as what is at `node`.
    pub(in crate::interpret) fn defer_handler(&mut self, function: &Value, this: Value, node: Node) {
        let mut found = Vec::new();
        self.find_callbacks(function, &this, node, limits::OPTION_DEPTH, &mut found);
        for callback in found {
            self.defer(
                &callback.function,
                &Invocation::with(callback.this, List::repeating(Value::unknown(), Marks::NONE)),
            );
        }
    }

    fn find_callbacks(&mut self, value: &Value, this: &Value, node: Node, depth: usize, found: &mut Vec<Callback>) {
        let policy = self.world.policy;
        let is_handler = (0..2).any(|index| policy.step(node, Step::Argument(index)) != Node::UNKNOWN);
        self.spend(value.objects.len().saturating_sub(1));
        for object in value.objects.iter().copied() {
            match object.class {
                Class::Proxy if !self.behind_proxies(&Value::object(object)).objects.iter().any(is_function) => {}
                Class::Closure | Class::Bound | Class::Resolver | Class::Proxy if !object.is(Flags::ACCESSOR) => {
                    let code = if object.class == Class::Closure { self.outline(object.function()) } else { None };
                    if !code.is_some_and(|code| {
                        matches!(code.function.kind, FunctionKind::BaseConstructor | FunctionKind::DerivedConstructor)
                    }) {
                        let function = Value::object(if node == Node::UNKNOWN { object } else { object.at(node) })
                            .marked(&value.marks);
                        let takes_error = !is_handler && code.is_some_and(Code::takes_error_first);
                        found.push(Callback {
                            function,
                            this: this.clone(),
                            is_handler,
                            is_option: depth > 0,
                            takes_error,
                        });
                    }
                }
                Class::Unseen if is_handler && object.is(Flags::WRAPPER) => {
                    let functions = self.unwrap_handler(object, node);
                    self.find_callbacks(&functions, this, node, depth, found);
                }
                Class::Plain | Class::Array
                    if depth < limits::OPTION_DEPTH && (object.is(Flags::LOCAL) || node != Node::UNKNOWN) =>
                {
                    if !self.slot(object, Internal::Prototype).is_nothing() {
                        continue;
                    }
                    let holder = if object.class == Class::Plain {
                        Value::object(object.with(Flags::OPEN))
                    } else {
                        this.clone()
                    };
                    for field in self
                        .fields(object)
                        .into_iter()
                        .filter(|field| matches!(field, Field::Named(_) | Field::AnyIndex))
                    {
                        let inner = self.slot(object, field);
                        let node = if object.class == Class::Array {
                            node
                        } else {
                            policy.step(node, super::unseen::step_for(field))
                        };
                        self.find_callbacks(&inner, &holder, node, depth + 1, found);
                    }
                }
                _ => {}
            }
        }
    }

    /// The marks of an unseen call's receiver, and of the lists and objects among its options.
    fn marks_of_contents(&mut self, invocation: &Invocation) -> Marks {
        let mut marks = invocation.this.marks;
        let objects = invocation.arguments.iter().filter_map(|argument| argument.as_object());
        for options in objects.filter(|each| each.class == Class::Plain && each.is(Flags::LOCAL)) {
            for field in self.fields(options).into_iter().filter(|field| *field != name!("children").into()) {
                let option = self.slot(options, field).with_effect(options.effect);
                if option
                    .objects
                    .iter()
                    .any(|each| each.is_opaque() && !option.types.has(Types::STRING) || each.class == Class::Array)
                {
                    marks.join(&self.reach(&option));
                }
            }
        }
        marks.through(self.at.site, Passage::Unseen)
    }

    /// Runs the callbacks of a call of the unseen function at `node`. They receive `marks`, and what each
    /// other returns. Returns the marks that they give back.
    pub(in crate::interpret) fn run_callbacks(
        &mut self,
        node: Node,
        result: Object,
        invocation: &Invocation,
        marks: Marks,
    ) -> Marks {
        let mut callbacks = Vec::new();
        let receivers = invocation.this.objects.filter(|object| object.class == Class::Unseen);
        let this = if receivers.is_empty() {
            Value::unknown()
        } else {
            Value::objects(receivers.clone()).with_types(Types::WILD)
        };
        for (index, argument) in invocation.arguments.iter().enumerate() {
            self.find_callbacks(
                argument,
                &this,
                self.world.policy.step(node, Step::Argument(index)),
                0,
                &mut callbacks,
            );
        }
        if callbacks.is_empty() {
            return Marks::NONE;
        }
        // Parameters are parts of the result, so that what they are given comes out of it.
        let parameter = result.sibling(Class::Unseen, 1).with(Flags::MANY);
        let has_options = marks.has_data() && callbacks.iter().any(|callback| callback.is_option);
        let own = if has_options { self.marks_of_contents(invocation) } else { Marks::NONE };
        let invoke = |callback: &Callback, marks: &Marks| {
            // The handlers among options are told of events and contents, and hardly of settings.
            let guessed = || marks.with_effect_on_data(Effect::approximate());
            let marks = if callback.is_option { guessed().joined(&own) } else { *marks };
            let mut arguments = List::repeating(Value::unseen(parameter).marked(&marks), Marks::NONE);
            // An error seldom quotes what the call was given.
            arguments.items.extend(callback.takes_error.then(|| Value::unseen(parameter).marked(&guessed())));
            Invocation { usage: Usage::Dropped, ..Invocation::with(callback.this.clone(), arguments) }
        };
        let immediate: Vec<&Callback> = callbacks.iter().filter(|callback| !callback.is_handler).collect();
        let owner = self.tick();
        let (mut received, mut returned) = (if immediate.len() > 1 { marks.open(owner) } else { marks }, Marks::NONE);
        // They may never run here, so they get no more effort than a job of their own would.
        let speculation = self.is_loading().then(|| self.steps.begin_speculation());
        let allowance =
            speculation.is_none().then(|| self.steps.allow(self.steps.left().min(limits::CALLBACK_ALLOWANCE)));
        while !immediate.is_empty() && self.is_live && !self.world.is_scouting {
            self.repeat(&received, 0..0, |machine| {
                machine.either(immediate.len(), |machine, index| {
                    let callback = immediate[index];
                    let value = machine
                        .in_round(index, |machine| machine.call(&callback.function, invoke(callback, &received)));
                    returned.join(&machine.reach(&value));
                    Value::NOTHING
                });
            });
            if immediate.len() == 1 || !received.feed(returned, owner) {
                break;
            }
        }
        allowance.into_iter().for_each(|allowance| self.steps.restore(allowance));
        speculation.into_iter().flatten().for_each(|allowance| self.steps.end_speculation(allowance));
        if !self.is_alone || immediate.len() != callbacks.len() {
            let is_listener = invocation.method.is_some_and(|method| LISTENING.contains(&method.as_str()));
            let mut emitters = receivers.filter(|receiver| is_listener && receiver.is(Flags::INSTANCE));
            // What a constructor or a factory makes may pass on to these callbacks what its methods are given.
            let is_factory = invocation.new_target.is_some() || !receivers.iter().any(|each| each.is(Flags::INSTANCE));
            if node == Node::UNKNOWN && is_factory && invocation.usage != Usage::Dropped {
                emitters.join(&Value::object(result).with_effect(Effect::approximate()).objects);
            }
            let invoke = |callback: &Callback, marks: &Marks| Invocation {
                emitters: emitters.clone(),
                is_speculative: !callback.is_handler,
                ..invoke(callback, marks)
            };
            self.depending_on(&received, |machine| {
                callbacks.iter().for_each(|callback| machine.defer(&callback.function, &invoke(callback, &received)));
                Value::NOTHING
            });
        }
        returned.joined(&self.slot(result, Internal::Held).marks)
    }
}
