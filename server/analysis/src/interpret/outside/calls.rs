//! Calls of functions whose code is not part of the project.

use dyeline_policy::{Dependence, Node, Step};
use dyeline_syntax::{Name, name};
use smallvec::SmallVec;

use super::arguments::{Given, describes_result, is_cleaner};
use super::unseen::GLOBAL;
use crate::domain::{Class, Effect, Flags, Internal, Lattice, Marks, Object, Objects, Types, Update, Value};
use crate::interpret::{Invocation, Machine, Question, library};
use crate::{Flow, Passage, limits};

/// What one argument of an unseen call may get of the marks that they were `given`. An only argument has no other.
fn between_arguments(invocation: &Invocation, given: &Marks) -> Marks {
    if invocation.arguments.iter().count() == 1 { given.approximate() } else { *given }
}

/// What the callbacks of an unseen call get of its `inputs`, which include those `given` in its arguments.
fn for_callbacks(node: Node, invocation: &Invocation, inputs: Marks, given: &Marks) -> Marks {
    let receivers = &invocation.this.objects;
    let is_shared = |receiver: &Object| !receiver.is(Flags::LOCAL) && receiver.node == Node::UNKNOWN;
    let is_function = |argument: &Value| argument.objects.iter().any(|each| each.class == Class::Closure);
    // A long-lived client hardly hands its callbacks what it was set up with.
    if node != Node::UNKNOWN || receivers.is_empty() || !receivers.iter().all(is_shared) {
        inputs
    } else if invocation.arguments.iter().all(is_function) {
        inputs.approximate()
    } else {
        inputs.approximate().joined(given)
    }
}

/// Whether a method is named like those of a schema, which seldom keeps what it checks.
fn is_checking(method: Name) -> bool {
    ["parse", "safe", "validate"].iter().any(|verb| method.as_str().starts_with(verb))
}

fn is_packaged(callee: &Object) -> bool {
    callee.id != GLOBAL.id && !callee.is(Flags::INSTANCE) && !callee.is_anything()
}

/// What a call says of the object that it makes.
fn origin_flags(node: Node, callees: &Objects, invocation: &Invocation) -> Flags {
    let is_long_lived = |object: &Object| object.class == Class::Plain && !object.is(Flags::LOCAL);
    if node != Node::UNKNOWN {
        Flags::NONE
    } else if callees.iter().all(|callee| callee.is_unresolved()) {
        Flags::STAND_IN
    } else if invocation.new_target.is_some() && callees.iter().all(is_packaged) {
        Flags::OF_PACKAGE
    } else if invocation.arguments.iter().any(|each| !each.marks.has_data() && each.objects.iter().any(is_long_lived)) {
        Flags::SWEEPING
    } else {
        Flags::NONE
    }
}

fn ends_in_error_first_callback(machine: &mut Machine<'_>, invocation: &Invocation) -> bool {
    let last = invocation.arguments.items.last().and_then(|last| last.as_object());
    let code = last.filter(|last| last.class == Class::Closure).and_then(|last| machine.outline(last.function()));
    invocation.arguments.items.len() > 1 && code.is_some_and(|code| code.function.parameters.len() > 1)
}

impl Machine<'_> {
    /// An unknown result with the marks of all that a call was given.
    pub(crate) fn pass_through(&mut self, invocation: &Invocation) -> Value {
        let marks = invocation.inputs().fold(Marks::NONE, |marks, input| marks.joined(&self.reach(input)));
        Value::unseen(self.allocate_unseen(0)).with_marks(marks)
    }

    /// Calls any of the unseen `callees`, whose value has `marks`.
    pub(in crate::interpret) fn call_unseen(
        &mut self,
        callees: &Objects,
        marks: &Marks,
        invocation: Invocation,
    ) -> Value {
        self.spend(3);
        let mut nodes: SmallVec<[Node; 2]> = callees.iter().map(|callee| callee.node).collect();
        nodes.sort();
        nodes.dedup();
        let is_described = nodes.iter().any(|node| self.describes_calls(*node));
        if let Some(method) = invocation.method.filter(|_| invocation.new_target.is_none())
            && let Some(result) = self.call_assumed(method, is_described, marks, &invocation)
        {
            return result;
        }
        self.either(nodes.len(), |machine, index| {
            // A sink that is only there by a guess gets nothing for certain.
            let mut at_node = callees.iter().filter(|callee| callee.node == nodes[index]);
            if nodes[index] != Node::UNKNOWN
                && at_node.all(|each| each.is(Flags::GUESSED) || each.effect.is_approximate())
            {
                let arguments = invocation.arguments.map(|each| each.clone().with_effect(Effect::approximate()));
                return machine.call_unseen_at(
                    nodes[index],
                    callees,
                    marks,
                    &Invocation { arguments, ..invocation.clone() },
                );
            }
            machine.call_unseen_at(nodes[index], callees, marks, &invocation)
        })
    }

    pub(super) fn describes_calls(&self, node: Node) -> bool {
        let steps = [Step::Result, Step::Argument(0), Step::Argument(1)];
        steps.into_iter().any(|step| self.world.policy.step(node, step) != Node::UNKNOWN)
    }

    /// Whether the policy, or the model that is running, takes an unseen value for a function.
    pub(crate) fn is_known_function(&self, value: &Value) -> bool {
        self.code().is_model() || value.objects.iter().all(|each| each.member != 0 && self.describes_calls(each.node))
    }

    /// A method of an unseen value that has the name of a standard one is taken to be that.
    fn call_assumed(
        &mut self,
        method: Name,
        is_described: bool,
        marks: &Marks,
        invocation: &Invocation,
    ) -> Option<Value> {
        let receiver = invocation.this.clone().with_objects(invocation.this.objects.filter(Object::is_opaque));
        if receiver.objects.is_empty() {
            return None;
        }
        let invocation = Invocation { this: receiver, ..invocation.clone() };
        let callee = (library::hooks().assumed_method)(self, method, is_described, &invocation)?;
        let method = invocation.method.filter(|_| !callee.may_be_opaque());
        let result = self.call(&callee, Invocation { method, ..invocation });
        let open = result.objects.map(|object| {
            if object.is(Flags::LOCAL) && matches!(object.class, Class::Array | Class::Promise) {
                object.with(Flags::OPEN)
            } else {
                object
            }
        });
        Some(result.with_objects(open).marked(&marks.only(Flow::Control)))
    }

    fn call_unseen_at(
        &mut self,
        node: Node,
        callees: &Objects,
        callee_marks: &Marks,
        invocation: &Invocation,
    ) -> Value {
        let result_node = self.world.policy.step(node, Step::Result);
        let rules = self.rules(result_node);
        let is_cleaner = is_cleaner(rules);
        let is_unresolved = node == Node::UNKNOWN && callees.iter().all(|callee| callee.is_unresolved());
        let Given { marks: mut given, requests, has_sinks } = self.hand_over_arguments(node, is_unresolved, invocation);
        let is_described = has_sinks || describes_result(rules);
        // Middleware passes on the turn, and a service is only told for whom it works.
        let is_middleware = !requests.is_empty() && self.is_middleware_call(invocation);
        let lent = given.joined(&requests.approximate());
        given = if is_middleware { lent } else { given.joined(&requests) };
        let is_of_nodes = node == Node::UNKNOWN && invocation.method.is_some_and(library::hooks().is_of_nodes);
        if is_unresolved || is_of_nodes {
            given = given.approximate();
        }
        // Globals and modules keep nothing, and what the project has hung on them is not their input.
        let is_holder = |object: Object| object.is(Flags::INSTANCE) || object.class != Class::Unseen;
        let holders = self.behind_proxies(&invocation.this).objects.filter(is_holder);
        let kept = self.marks_kept_by(&holders, is_unresolved);
        let mut inputs = kept.joined(&invocation.this.marks).joined(callee_marks).joined(&given);
        if is_of_nodes {
            inputs = inputs.with_effect_on_data(Effect::approximate());
        }
        let mut result = self.allocate_unseen(0).at(result_node).with(origin_flags(node, callees, invocation));
        let question = self.question_in(node, invocation);
        let certain = if question == Some(Question::Lookup) { kept } else { Marks::NONE };

        let handed = if rules.dependence == Some(Dependence::Control) { inputs.as_control() } else { inputs };
        // Its errors seldom quote what it was given.
        self.may_fail(&if self.is_catching() {
            handed.with_effect_on_data(Effect::approximate())
        } else {
            Marks::NONE
        });
        let handed = match question {
            Some(_) if ends_in_error_first_callback(self, invocation) => handed.approximate().joined(&certain),
            _ => for_callbacks(node, invocation, handed, &given),
        };
        // What a query's callbacks tell its builder only selects the rows.
        let builder = if rules.dependence == Some(Dependence::Control) { self.allocate_unseen(1) } else { result };
        let returned = self.run_callbacks(node, builder, invocation, handed.through(self.at.site, Passage::Unseen));
        inputs.join(&returned);
        given.join(&returned);
        if !self.is_live {
            return Value::NOTHING;
        }
        if node == Node::UNKNOWN && callees.iter().all(is_packaged) {
            result = self.as_wrapper(result, invocation);
        }
        if question.is_some() {
            let certain = if question == Some(Question::Lookup) { certain.joined(&returned) } else { certain };
            result = self.promise_answer(result, certain.through(self.at.site, Passage::Unseen));
        }
        if !is_described && !invocation.method.is_some_and(library::hooks().is_reading) {
            let holders = if invocation.method.is_some() {
                holders
            } else {
                callees.filter(|callee| callee.is(Flags::INSTANCE)).map(|callee| callee.sibling(Class::Unseen, 0))
            };
            let given =
                if requests.is_empty() || is_unresolved || is_of_nodes { given } else { lent.joined(&returned) };
            let given = given.through(self.at.site, Passage::Unseen);
            // A long-lived service hardly hands one caller what another has only asked it about.
            let is_shared = holders.iter().all(|holder| !holder.is(Flags::LOCAL));
            // Nor does what was only found inside another value.
            let is_part = holders.iter().all(|holder| holder.is_opaque() && holder.member != 0);
            let is_asked = (is_shared || is_part || question.is_some() || invocation.method.is_some_and(is_checking))
                && invocation.method.is_some_and(|method| !(library::hooks().is_storing)(method));
            // It is a guess which of several services is meant.
            let is_guess = is_asked || is_shared && holders.len() > limits::KEEPERS;
            self.keep(&holders, if is_guess { given.with_effect_on_data(Effect::approximate()) } else { given });
            self.open_arguments(invocation, &between_arguments(invocation, &given).guessed());
        }

        let marks = if is_cleaner { inputs } else { inputs.through(self.at.site, Passage::Unseen) };
        // Whatever a parser finds in a URL may come first in a string of its own.
        let is_parser = invocation.method.is_some_and(|method| method.as_str().starts_with("parse"));
        let marks = if is_parser { marks.with_effect_on_data(Effect::cut()) } else { marks };
        let is_object = invocation.new_target.is_some();
        let value = Value::object(result).with_types(Types::WILD.when(!is_object)).with_marks(marks);
        let value = self.unseen_value(value, result_node);
        let value = self.apply_checks(node, invocation, value);
        match &invocation.new_target {
            Some(new_target) if new_target.objects.iter().any(|class| class.class == Class::Closure) => {
                let instance = self.instantiate(Class::Plain, new_target);
                self.write(instance, Internal::Added, value.with_types(Types::WILD), Update::Strong);
                Value::object(instance)
            }
            _ => value,
        }
    }

    /// What an unseen method can find in its receiver. It does not search the project's long-lived objects.
    fn marks_kept_by(&mut self, holders: &Objects, is_unresolved: bool) -> Marks {
        let is_searched =
            |object: Object| object.class != Class::Plain && (object.is(Flags::LOCAL) || object.class != Class::Unseen);
        let searched = holders.filter(is_searched);
        let mut marks = self.reach(&Value::objects(searched.clone()));
        if is_unresolved && searched.iter().any(|holder| !holder.is_opaque()) {
            // A known receiver has its own method, which has been called too.
            marks = marks.with_effect_on_data(Effect::approximate());
        }
        for holder in holders.iter().filter(|holder| !is_searched(**holder)) {
            marks.join(&self.slot(*holder, Internal::Held).marks.with_effect(holder.effect));
        }
        marks
    }

    /// Lets instances keep the marks that their method was given, and those that decided that it was called.
    fn keep(&mut self, holders: &Objects, marks: Marks) {
        holders.iter().for_each(|holder| self.note_feeding(*holder, Internal::Held.into()));
        if marks.is_empty() && self.context().is_empty() {
            return;
        }
        for holder in holders.iter().copied().filter(|holder| holder.class != Class::Builtin) {
            self.write(holder, Internal::Held, Value::of_marks(marks), Update::Weak);
            self.register_part(holder);
        }
    }

    /// Unseen code may add properties to the new objects that it is handed.
    pub(in crate::interpret) fn open_arguments(&mut self, invocation: &Invocation, marks: &Marks) {
        for argument in invocation.arguments.iter().filter(|argument| argument.identity.is_known()) {
            for object in argument
                .objects
                .iter()
                .filter(|object| object.is(Flags::LOCAL) && matches!(object.class, Class::Plain | Class::Array))
            {
                let is_empty_array =
                    object.class == Class::Array && self.slot(*object, name!("length")).as_count() == Some(0);
                if is_empty_array {
                    self.write(
                        *object,
                        name!("length"),
                        Value::ANY_NUMBER.with_marks(marks.as_control()),
                        Update::Weak,
                    );
                }
                if is_empty_array || object.class == Class::Plain {
                    self.write(*object, Internal::Added, Value::unknown().marked(marks), Update::Weak);
                }
            }
        }
    }
}
