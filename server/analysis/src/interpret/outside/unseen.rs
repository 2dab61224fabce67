//! Objects and functions whose code is not part of the project.

use dyeline_policy::{Dependence, Kinds, Node, Step};
use dyeline_syntax::{Name, digest, name};
use smallvec::SmallVec;

use crate::domain::{Class, Effect, Field, Flags, Internal, Lattice, Marks, Object, Objects, Types, Update, Value};
use crate::interpret::{Invocation, Machine, Question, Selector, library};
use crate::{Flow, Passage, limits};

const GLOBAL: Object = Object::new(Class::Unseen, 1, 0);

pub fn is_global(object: Object) -> bool {
    object.is_same(GLOBAL)
}

/// The module object of a package.
pub(in crate::interpret) fn package_object(specifier: Name) -> Object {
    Object::new(Class::Unseen, specifier.digest(), 0)
}

/// A property of an unseen object. It is named by its last two keys, so that `node = node.parent` ends.
fn part(object: Object, field: Field) -> Object {
    if object.is_anything() {
        return Object::ANYTHING;
    }
    let part = object.sibling(Class::Unseen, object.member << 32 | digest(field) >> 32 | 1);
    if object.member >> 32 != 0 || field.is_wildcard() { part.with(Flags::MANY) } else { part }
}

/// Where a model keeps a `$` property of an unseen object: under a name that only the running job knows.
fn private(field: Field) -> Field {
    if let Field::Named(name) = field { Name::hidden(name.as_str()).into() } else { field }
}

pub(in crate::interpret) fn is_private(name: Name) -> bool {
    name.is_hidden() && name.spelling().starts_with('$')
}

pub(in crate::interpret) fn step_for(field: Field) -> Step<'static> {
    match field {
        Field::Named(name) => Step::Property(name.as_str()),
        Field::AnyIndex => Step::Property("0"),
        _ => Step::UnknownProperty,
    }
}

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
    /// The marks in an argument, of which those that unseen code is unlikely to read are approximate.
    fn reach_as_argument(&mut self, argument: &Value) -> Marks {
        let marks = self.reach(argument);
        // Code that is handed a request or a response hardly looks for what the project has hung on it.
        let mut is_exchange = |object: &Object| object.is_opaque() && self.rules(object.node).shared.is_some();
        if marks.has_data() && argument.objects.iter().any(&mut is_exchange) {
            return marks.with_effect_on_data(Effect::approximate()).joined(&argument.marks);
        }
        let props = argument.as_object().filter(|props| props.class == Class::Plain && props.is(Flags::LOCAL));
        // A component renders the elements that are its children, and hardly reads them.
        let Some(props) = props.filter(|_| marks.has_data()) else { return marks };
        if self.slot(props, name!("children")).objects.is_empty() {
            return marks;
        }
        let mut firm = argument.marks;
        for field in self.fields(props) {
            let value = self.slot(props, field).with_effect(props.effect);
            let holds_elements = field == name!("children").into() && self.holds_elements(&value);
            firm.join(&if holds_elements { value.marks } else { self.reach(&value) });
        }
        marks.with_effect_on_data(Effect::approximate()).joined(&firm)
    }

    fn holds_elements(&mut self, children: &Value) -> bool {
        let lists = Value::objects(children.objects.filter(|object| object.class == Class::Array));
        let listed = if lists.is_nothing() { Value::NOTHING } else { self.read_list(&lists).any() };
        let mut all = children.objects.iter().chain(listed.objects.iter());
        all.any(|each| each.class == Class::Unseen && each.is(Flags::LOCAL) && !each.is(Flags::INSTANCE))
    }

    pub(crate) fn global_object(&self) -> Object {
        GLOBAL.at(self.world.policy.globals())
    }

    /// Reads a property of an unseen object whose reference has `marks`.
    pub(in crate::interpret) fn get_unseen(&mut self, object: Object, field: Field, marks: &Marks) -> Value {
        let node = self.world.policy.step(object.node, step_for(field));
        // Models know each other by global names, which no write of the project's is meant for.
        let is_models_own = |machine: &mut Self| machine.code().is_model() && machine.rules(node).model.is_some();
        let mut value = if is_global(object) && (field.is_wildcard() || is_models_own(self)) {
            Value::ABSENT
        } else {
            self.own_property(object, field)
        };
        if is_global(object) {
            value = self.without_foreign_guesses(value);
            if self.describes_calls(node) {
                // A package's function in the place of a standard one is a polyfill or a mock of it.
                let is_vague = |each: Object| each.is_opaque() && each.node == Node::UNKNOWN;
                value.objects = value.objects.map(|each| if is_vague(each) { each.at(node) } else { each });
            }
        }
        if object.is_anything() && self.memory.is_written(self.scratch_object()) {
            value.marks.join(&self.slot(self.scratch_object(), field).marks);
        }
        let may_be_original = value.may_be_absent() || !self.rules(node).sources.is_empty();
        value = value.present();
        if self.code().is_model() && matches!(field, Field::Named(name) if name.as_str().starts_with('$')) {
            let holder = self.holder_of_state(object).unwrap_or(object);
            let mut value = self.read(holder, private(field));
            let may_be_original = value.may_be_absent();
            value = value.present();
            return value.with_types(Types::UNDEFINED.when(may_be_original));
        }
        // A function that the project has put there is taken to be the one that is called.
        let is_replaced = value.objects.iter().any(|each| each.class == Class::Closure) && !value.has_primitives();
        if !may_be_original || is_replaced && node == Node::UNKNOWN {
            let changeable = Types::WILD.when(value.has_primitives() && !is_global(object) && !self.code().is_model());
            return value.with_types(changeable).with_effect(object.effect).marked(&marks.as_control());
        }
        let original = match field {
            Field::Named(name) => self.known_part(object, name, node),
            _ => None,
        };
        let original = original.unwrap_or_else(|| {
            let mut marks = *marks;
            if object.is(Flags::INSTANCE) {
                marks.join(&self.slot(object, Internal::Held).marks.with_effect(object.effect));
            }
            if field == name!("length").into() {
                return Value::ANY_NUMBER.with_types(Types::UNDEFINED).with_marks(marks.inert());
            }
            let mut part = part(object, field).at(node);
            part.effect = object.effect;
            if let Field::Named(name) = field {
                marks.join(&self.other_views_of_content(object, name));
            }
            let routing = if field == Field::AnyKey && object.node != Node::UNKNOWN {
                self.routing_methods(object.node)
            } else {
                Objects::None
            };
            self.unseen_value(Value::unseen(part).with_marks(marks), node).joined(&Value::objects(routing))
        });
        crate::interpret::objects::lookup::absorb(&mut value, original);
        value
    }

    /// An element has one content, which some properties give as markup and others as text.
    fn other_views_of_content(&mut self, element: Object, read: Name) -> Marks {
        let (markup, text) = ([name!("innerHTML"), name!("outerHTML")], [name!("textContent"), name!("innerText")]);
        let mut marks = Marks::NONE;
        for written in markup
            .into_iter()
            .chain(text)
            .filter(|written| *written != read && (markup.contains(&read) || text.contains(&read)))
        {
            let content = self.slot(element, written).marks;
            marks.join(&match (markup.contains(&written), markup.contains(&read)) {
                (true, false) => {
                    content.with_effect_on_data(Effect::decode(Kinds::HTML)).through(self.at.site, Passage::Decoded)
                }
                (false, true) => {
                    content.with_effect_on_data(Effect::sanitize(Kinds::HTML)).through(self.at.site, Passage::Sanitized)
                }
                _ => content,
            });
        }
        marks
    }

    /// The properties of the global object and of Node's modules that are not unseen after all.
    fn known_part(&mut self, object: Object, name: Name, node: Node) -> Option<Value> {
        if object.member != 0 && object.id != GLOBAL.id || object.is(Flags::LOCAL) || object.is_anything() {
            return None;
        }
        if object.member != 0 {
            let is_process = object.member == part(GLOBAL, name!("process").into()).member;
            return library::module_member(package_object(name!("process")).id, name).filter(|_| is_process);
        }
        if !is_global(object) {
            let own = || (name == name!("default")).then(|| self.unseen_value(Value::object(object), object.node));
            return library::module_member(object.id, name).or_else(own);
        }
        if matches!(name.as_str(), "window" | "self" | "globalThis" | "global") {
            return Some(Value::object(object).with_types(Types::WILD.when(name != name!("globalThis"))));
        }
        let builtin = library::global(name);
        let is_marker = name == name!("trace") || name == name!("untrace");
        let declared = if builtin.is_none() || is_marker { self.read_script_global(name) } else { None };
        let value = declared.or(builtin)?;
        Some(if node == Node::UNKNOWN { value } else { self.at_path(value, node) })
    }

    pub(in crate::interpret) fn set_unseen(
        &mut self,
        object: Object,
        field: Field,
        key: &Selector,
        value: Value,
        is_certain: bool,
    ) {
        if let Field::Named(name) = field
            && is_global(object)
            && self.write_script_global(name, &value)
        {
            return;
        }
        if self.code().is_model() && matches!(field, Field::Named(name) if name.as_str().starts_with('$')) {
            let shared = self.holder_of_state(object);
            return self.write(
                shared.unwrap_or(object),
                private(field),
                value,
                Update::strong_if(is_certain || shared.is_some()),
            );
        }
        // Which global an unknown key names is a guess, and every file reads globals.
        let value =
            if is_global(object) && field.is_wildcard() { value.with_effect(Effect::approximate()) } else { value };
        // What is written to a source adds to it, as with cookies.
        let node = self.world.policy.step(object.node, step_for(field));
        let is_certain = is_certain && self.rules(node).sources.is_empty();
        // What is assigned to the whole of `location` loads another page, so this one hardly reads it back.
        let is_navigation = field == name!("location").into() && !self.rules(node).sinks.is_empty();
        let value = if is_navigation { value.with_effect(Effect::approximate()) } else { value };
        if !is_global(object) {
            // It may stand for many, such as the requests or responses of all routes.
            self.note_feeding(object, field);
        }
        self.store(object, field, key, value.with_types(Types::LISTED), is_certain);
        self.register_part(object);
    }

    /// Stands for all values without identity, in this task.
    fn scratch_object(&self) -> Object {
        Object::new(Class::Unseen, digest((self.task, "scratch")), 0)
    }

    /// Data is written to a value without identity. It comes back from any such value that this task reads.
    pub(in crate::interpret) fn set_without_identity(&mut self, key: &Selector, value: &Value) {
        self.give_up();
        for field in key.fields.iter().filter(|field| !field.is_wildcard()) {
            self.write(self.scratch_object(), *field, Value::of_marks(value.marks.approximate()), Update::Weak);
        }
    }

    /// The one object that keeps a model's `$` properties for all at a shared path, such as a job's response.
    fn holder_of_state(&mut self, object: Object) -> Option<Object> {
        self.rules(object.node).shared.map(|id| Object::new(Class::Unseen, id, 0))
    }

    /// Makes what was written to a part of an unseen instance reachable from the instance.
    fn register_part(&mut self, object: Object) {
        if object.member != 0 && object.is(Flags::INSTANCE) {
            self.write(object.sibling(Class::Unseen, 0), Internal::Members, Value::object(object.bare()), Update::Weak);
        }
    }

    /// A JSX element with a lower-case tag. It is its own `props`.
    pub(in crate::interpret) fn make_element(&mut self, tag: Name) -> Value {
        let policy = self.world.policy;
        let steps = [Step::Property("JSX"), Step::Property(tag.as_str()), Step::Result];
        let node = steps.into_iter().fold(policy.globals(), |node, step| policy.step(node, step));
        let element = self.allocate_unseen(0).without(Flags::INSTANCE).at(node);
        self.write(element, name!("props"), Value::object(element.bare()), Update::Strong);
        Value::object(element)
    }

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

    fn describes_calls(&self, node: Node) -> bool {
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
        let is_cleaner = !rules.sanitizes.is_empty() || !rules.decodes.is_empty();
        let mut is_described = is_cleaner || rules.dependence.is_some() || !rules.sources.is_empty();
        let mut given = invocation.arguments.shape.as_control();
        let deciding = invocation.arguments.iter().fold(Marks::NONE, |all, each| all.joined(&each.marks.as_control()));
        let mut requests = Marks::NONE;
        let has_key = self.takes_key(node, invocation);
        for (index, argument) in invocation.arguments.iter().enumerate() {
            let mut marks = argument.marks;
            // Whether it runs the getters and generators in one argument may depend on the others.
            let is_known = argument.objects.iter().any(|object| !object.is_opaque());
            self.depending_on(if is_known { &deciding } else { &Marks::NONE }, |machine| {
                marks = machine.reach_as_argument(argument);
                Value::UNDEFINED
            });
            if !is_described && (node != Node::UNKNOWN || !callees.iter().all(|callee| callee.is_unresolved())) {
                let whole = self.marks_of_request(argument, self.argument_site(index));
                // A wrapper that many functions share gets a request from only some of their callers.
                let is_mixed = self.at.items.iter().take(index + 1).any(|item| item.spread)
                    || argument.objects.iter().any(|object| object.class != Class::Unseen || object.is_nondescript());
                requests.join(&if is_mixed { whole.approximate() } else { whole });
            }
            if self.check_argument(node, index, argument, invocation) {
                is_described = true;
            } else if !is_cleaner {
                self.note_hit(self.argument_site(index), Kinds::NONE, &marks);
            }
            given.join(&if has_key && index == 0 { marks.with_effect_on_data(Effect::approximate()) } else { marks });
        }
        // Middleware passes on the turn, and a service is only told for whom it works.
        let is_middleware = !requests.is_empty() && self.is_middleware_call(invocation);
        let lent = given.joined(&requests.approximate());
        given = if is_middleware { lent } else { given.joined(&requests) };
        let is_unresolved = node == Node::UNKNOWN && callees.iter().all(|callee| callee.is_unresolved());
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

    /// Whether a call is given both a request and its response.
    fn is_middleware_call(&mut self, invocation: &Invocation) -> bool {
        let is_exchange = |each: &&Value| each.objects.iter().any(|object| self.rules(object.node).shared.is_some());
        invocation.arguments.iter().filter(is_exchange).count() > 1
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
