//! Applying the policy: what an access path says about a value or a call.

use dyeline_policy::{Check, Dependence, Kinds, Node, Rules, Step};
use dyeline_syntax::ir::{FunctionId, Site};
use dyeline_syntax::{Name, name};
use smallvec::SmallVec;

use crate::domain::{
    Class, Effect, Field, Flags, Internal, Lattice, List, Marks, Object, Objects, Origin, Place, Traits, Types, Value,
};
use crate::interpret::outside::unseen::step_for;
use crate::interpret::{Invocation, Machine, Selector};
use crate::program::{Code, Input, snippets};
use crate::solve::{Purpose, Task};
use crate::{Flow, Passage, limits};

/// Where the store keeps what is known of a function.
pub(in crate::interpret) fn function_place(function: FunctionId) -> Place {
    Place::named((function, "function"))
}

pub(in crate::interpret) fn instances_place(prototype: Object) -> Place {
    Place::named((prototype.place(), Internal::Instances))
}

/// The effect of a sanitizer for `kinds`, whose result has none of the characters that it `escapes`.
fn sanitizing(kinds: Kinds, escapes: Option<&str>) -> Effect {
    let of = |characters: &str| Traits::escaped(|each| characters.contains(each));
    // Unless its entry says more, one for HTML is an escape for text, and any other is good for its kinds anywhere.
    let known = match escapes {
        Some(characters) => of(characters),
        None if kinds == Kinds::ALL => Traits::asked_by(kinds),
        None => of("\"'").when(kinds.meets(Kinds::HTML)) | Traits::asked_by(kinds.without(Kinds::HTML)),
    };
    let is_link = escapes.is_none() && kinds.meets(Kinds::REDIRECT);
    Effect::escape(kinds, known | Traits::NO_SCHEME.when(is_link) | Traits::LITERAL.when(kinds.meets(Kinds::CODE)))
}

/// Whether a call is like `setHeader(name, value)` with a name that is not known. Few names are the one that counts.
fn has_unknown_name(invocation: &Invocation, value: &Value) -> bool {
    let [name, given] = &invocation.arguments.items[..] else { return false };
    given == value && name.may_be(Types::STRING) && name.prefix().is_none() && !name.marks.has_data()
}

impl<'a> Machine<'a> {
    pub(in crate::interpret) fn rules(&mut self, node: Node) -> &'a Rules {
        if node != Node::UNKNOWN {
            self.seen.note_match(node);
        }
        self.world.policy.rules(node, self.at.config)
    }

    /// Applies the sources, sanitizers and decoders at `node` to a value that was just read or returned.
    pub(in crate::interpret) fn apply_rules(&mut self, mut value: Value, node: Node) -> Value {
        if node == Node::UNKNOWN {
            return value;
        }
        let (rules, site) = (self.rules(node), self.at.site);
        match rules.dependence {
            Some(Dependence::Control) => value.marks = value.marks.deciding(site),
            Some(Dependence::Inert) => value = value.with_effect(Effect::inert()),
            None => {}
        }
        if !rules.decodes.is_empty() {
            value = self.passing(value.with_effect(Effect::decode(rules.decodes)), site, Passage::Decoded);
        }
        if !rules.sanitizes.is_empty() {
            let effect = sanitizing(rules.sanitizes, self.world.policy.escapes(node, self.at.config));
            value = self.passing(value.with_effect(effect), site, Passage::Sanitized);
        }
        for label in rules.sources.iter().map(|label| Name::new(label)) {
            self.note_source(site, label);
            value = value.without_constants().marked(&Marks::of(Origin::Source(site, label), Flow::Data));
        }
        if rules.is_object {
            value = value.restricted(Types::NONE).with_types(Types::UNDEFINED);
        }
        if rules.is_text {
            value = Value::ANY_STRING.with_types(Types::UNDEFINED).with_marks(value.marks);
        }
        value
    }

    /// The marks of a request that is given whole to unseen code, as the argument at `site`.
    pub(in crate::interpret) fn marks_of_request(&mut self, argument: &Value, site: Site) -> Marks {
        let (policy, config, label) = (self.world.policy, self.at.config, name!("#REQUEST"));
        let is_source = |(_, part): &(Box<str>, Node)| {
            policy.rules(*part, config).sources.iter().any(|own| **own == *label.as_str())
        };
        let mut described = argument.objects.iter().filter(|object| object.is_opaque() && object.node != Node::UNKNOWN);
        if !described.any(|object| policy.properties(object.node).iter().any(is_source)) {
            return Marks::NONE;
        }
        self.note_source(site, label);
        Marks::of(Origin::Source(site, label), Flow::Data)
    }

    /// The methods that an unknown key may name on what is at `node`, where they take a handler after its route.
    pub(in crate::interpret) fn routing_methods(&self, node: Node) -> Objects {
        let policy = self.world.policy;
        let takes_handler = |method: &Node| {
            [Step::Argument(1), Step::Argument(0)].into_iter().fold(*method, |node, step| policy.step(node, step))
                != Node::UNKNOWN
        };
        let verbs = policy
            .properties(node)
            .iter()
            .filter(|(name, _)| matches!(&**name, "get" | "post" | "put" | "patch" | "delete"));
        verbs.map(|(_, method)| *method).filter(takes_handler).map(|method| Object::ANYTHING.at(method)).collect()
    }

    /// An unseen value at `node`, as the policy has it.
    pub(in crate::interpret) fn unseen_value(&mut self, mut value: Value, node: Node) -> Value {
        if node == Node::UNKNOWN {
            return value;
        }
        let rules = self.rules(node);
        if let Some(id) = rules.shared {
            value = Value::object(Object::new(Class::Unseen, id, 0).at(node)).with_marks(value.marks.as_control());
        }
        let value = self.apply_rules(value, node);
        let Some(code) = rules.model.as_deref().and_then(snippets::model) else { return value };
        let marks = value.marks.as_control();
        let closure = Object::new(Class::Closure, 0, code.function.id.0);
        let model = self.in_round(node.0 as usize, |machine| machine.enter(closure, code, Invocation::of([value]), 0));
        model.marked(&marks)
    }

    /// A value of the project's own, reached by the access path `node`.
    pub(in crate::interpret) fn at_path(&mut self, value: Value, node: Node) -> Value {
        let objects = value
            .objects
            .map(|object| if object.is_opaque() && object.node != Node::UNKNOWN { object } else { object.at(node) });
        self.apply_rules(value.with_objects(objects), node)
    }

    pub(in crate::interpret) fn follow_path(&mut self, value: Value, from: Node, field: Field) -> Value {
        match self.world.policy.step(from, step_for(field)) {
            Node::UNKNOWN => value,
            node => self.at_path(value, node),
        }
    }

    /// The access path that names a project function, however it was reached.
    pub(in crate::interpret) fn path_of(&mut self, function: FunctionId) -> Node {
        self.fetch_note(function_place(function), Internal::Path)
            .objects
            .first()
            .map_or(Node::UNKNOWN, |path| path.node)
    }

    /// Runs `call`, of a known function at `node`, under the rules for its arguments and result.
    pub(in crate::interpret) fn call_along_path(
        &mut self,
        node: Node,
        code: Option<&'a Code>,
        mut invocation: Invocation,
        call: impl FnOnce(&mut Self, Invocation) -> Value,
    ) -> Value {
        for (index, argument) in invocation.arguments.iter().enumerate() {
            // An unknown argument of a callback is described by its path, not sent to it.
            let direct = !self.rules(self.world.policy.step(node, Step::Argument(index))).sinks.is_empty();
            if direct || !argument.may_be_opaque() {
                self.check_argument(node, index, argument, &invocation);
            }
        }
        if let Some(code) = code {
            self.describe_parameters(node, code, 0, &mut invocation.arguments);
        }
        let result = call(self, invocation.clone());
        let result_node = self.world.policy.step(node, Step::Result);
        if self.is_live && self.world.policy.leads_to_sink(result_node) {
            let site = code
                .filter(|code| code.file.is_some())
                .map_or(self.at.site, |code| Site { function: code.function.id, index: 0 });
            self.check_sinks(result_node, &result, site, &invocation, 0);
        }
        let result = if result_node == Node::UNKNOWN { result } else { self.at_path(result, result_node) };
        self.apply_checks(node, &invocation, result)
    }

    /// Gives a callback's unknown parameters what the policy says of them.
    pub(in crate::interpret) fn describe_parameters(
        &mut self,
        node: Node,
        code: &Code,
        skipped: usize,
        arguments: &mut List,
    ) {
        let outer = self.at;
        let count =
            code.function.parameters.len().saturating_sub(skipped).max(if arguments.rest.is_some() { 3 } else { 0 });
        for index in 0..count {
            let parameter = self.world.policy.step(node, Step::Argument(index));
            if parameter == Node::UNKNOWN {
                continue;
            }
            while let Some(rest) = arguments.rest.clone().filter(|_| arguments.items.len() <= index) {
                arguments.items.push(rest);
            }
            let Some(argument) = arguments.items.get_mut(index) else { break };
            if code.file.is_some() {
                let site = code.function.parameters.get(index + skipped).map_or(0, |parameter| parameter.site);
                (self.at.site, self.at.config) = (Site { function: code.function.id, index: site }, code.config);
                // The site is one of the function's, so this run has to follow its changes.
                self.depend_on(Input::Code(code.function.id));
            }
            *argument = self.describe(argument.clone(), parameter, index as u64);
        }
        self.at = outer;
    }

    /// Takes a value to be what is at `node`, in so far as it is unknown.
    fn describe(&mut self, value: Value, node: Node, salt: u64) -> Value {
        let is_vague = |object: Object| object.class == Class::Unseen && object.node == Node::UNKNOWN;
        if !value.objects.iter().any(|object| is_vague(*object)) {
            let is_described = value.may_be_opaque() && self.rules(node).dependence != Some(Dependence::Inert);
            return if is_described { value } else { self.apply_rules(value, node) };
        }
        let described = Value::unseen(self.allocate_unseen(salt).at(node)).marked(&value.marks);
        let known = value.objects.filter(|object| !is_vague(object));
        self.unseen_value(described, node).joined(&Value::objects(known))
    }

    /// A parameter or field whose annotation or decorator names `like`.
    pub(in crate::interpret) fn assume_instance(&mut self, mut value: Value, like: &Value) -> Value {
        for class in like.objects.iter().copied() {
            let node = self.world.policy.step(class.node, Step::Result);
            let is_vague = |object: Object| object.class == Class::Unseen && object.node == Node::UNKNOWN;
            if class.class == Class::Unseen && node != Node::UNKNOWN {
                value = self.describe(value, node, 0);
            } else if class.class == Class::Closure
                && value.objects.iter().any(|object| is_vague(*object))
                && self.is_class(class)
            {
                let instances = self.instances_of(class.sibling(Class::Prototype, class.member));
                let known = value.objects.filter(|object| !is_vague(object));
                value = value.with_objects(known.joined(&instances.objects)).without_identity();
            }
        }
        value
    }

    pub(crate) fn is_class(&mut self, closure: Object) -> bool {
        use dyeline_syntax::ir::FunctionKind::{BaseConstructor, DerivedConstructor};
        !self.is_alone
            && self
                .outline(closure.function())
                .is_some_and(|code| matches!(code.function.kind, BaseConstructor | DerivedConstructor))
    }

    /// The objects that inherit from `prototype`. If the project makes none, one is made from unknown arguments.
    pub(in crate::interpret) fn instances_of(&mut self, prototype: Object) -> Value {
        let place = instances_place(self.public(prototype));
        let mut instances = self.fetch_note(place, Internal::Instances).present();
        let is_unhelpful =
            instances.is_nothing() || instances.objects.len() > limits::INSTANCES || instances.may_be_opaque();
        if is_unhelpful && prototype.class == Class::Prototype {
            let construction = self.request_instance(prototype.sibling(Class::Closure, prototype.member));
            instances = self.fetch_result(construction, Internal::Result);
        }
        Value::objects(instances.objects.map(|instance| instance.with(Flags::OPEN)))
    }

    pub(in crate::interpret) fn request_instance(&mut self, class: Object) -> Task {
        let arguments = List::repeating(Value::unknown(), Marks::NONE);
        let invocation =
            Invocation { new_target: Some(Value::object(class)), ..Invocation::with(Value::UNDEFINED, arguments) };
        let context = std::mem::take(&mut self.state.context);
        let task = self.request_call(class, &invocation, Purpose::Instance, self.closure_context(class, &invocation));
        self.state.context = context;
        task
    }

    /// Runs `call`, whose arguments are those of the users' call but for the first.
    pub(crate) fn past_first_argument(&mut self, call: impl FnOnce(&mut Self) -> Value) -> Value {
        let items = self.at.items;
        if items.len() > 1 && !items[0].spread && !self.code().is_model() {
            self.at.items = &items[1..];
        }
        let result = call(self);
        self.at.items = items;
        result
    }

    /// Where the users' call has its argument with this index.
    pub(in crate::interpret) fn argument_site(&self, index: usize) -> Site {
        let spread = self.at.items.iter().take(index).find(|item| item.spread);
        let item = spread.or(self.at.items.get(index)).or(self.at.items.last());
        item.map_or(self.at.site, |item| Site { index: item.site, ..self.at.site })
    }

    /// Looks for sinks in an argument of the function at `node`. Says whether it has any.
    pub(in crate::interpret) fn check_argument(
        &mut self,
        node: Node,
        index: usize,
        argument: &Value,
        invocation: &Invocation,
    ) -> bool {
        if node == Node::UNKNOWN {
            return false;
        }
        // Arguments whose position is unknown may be at the next few.
        let positions = index..if index < invocation.arguments.items.len() { index + 1 } else { index + 3 };
        let nodes = positions.map(|position| self.world.policy.step(node, Step::Argument(position)));
        let sinks: SmallVec<[Node; 1]> = nodes.filter(|node| self.world.policy.leads_to_sink(*node)).collect();
        sinks.iter().for_each(|node| self.check_sinks(*node, argument, self.argument_site(index), invocation, 0));
        !sinks.is_empty()
    }

    fn check_sinks(&mut self, node: Node, value: &Value, site: Site, invocation: &Invocation, depth: usize) {
        let policy = self.world.policy;
        for sink in &self.rules(node).sinks {
            self.seen.note_sink(site);
            let marks = self.search(value, sink.looks_at);
            let marks =
                if policy.is_implicit(self.at.config) { marks.joined(self.context()) } else { marks.only(Flow::Data) };
            let condition = sink.when.as_deref().filter(|_| !marks.is_empty());
            let verdict = condition.map_or(Value::boolean(true), |condition| self.verdict_of(condition, invocation));
            if !marks.is_empty() && (verdict.may_be_truthy() || verdict.is_nothing()) {
                // Given a string whose start is known, a condition is only unknown where the built-ins have been blurred.
                let first = invocation.argument(0);
                let is_blurred = verdict.may_be_opaque() && first.is_only(Types::STRING) && first.prefix().is_some();
                let is_plain = invocation.arguments.iter().all(|each| each.objects.is_empty());
                let is_unnamed = verdict.may_be_falsy() && depth == 0 && has_unknown_name(invocation, value);
                let is_guess = is_blurred && is_plain || is_unnamed;
                self.note_hit(site, sink.kind, &if is_guess { marks.approximate() } else { marks });
            }
        }
        if depth == limits::PATH_DEPTH {
            return;
        }
        // What a source made may have any property, so it reaches the sinks right inside it.
        let is_open = value.may_be_opaque()
            && value.marks.has_data()
            && depth == 0
            && !policy.properties(node).iter().any(|(name, _)| &**name == "innerHTML");
        let holder =
            Value::objects(value.objects.filter(|object| object.class == Class::Plain || object.class == Class::Array))
                .marked(&if value.may_be_opaque() { value.marks } else { value.marks.as_control() });
        if holder.is_nothing() && !is_open {
            return;
        }
        let named = policy.properties(node).iter().map(|(name, node)| (Field::Named(Name::new(name)), *node));
        for (field, inner) in named.chain([(Field::AnyKey, policy.step(node, Step::UnknownProperty))]) {
            if inner != node && policy.leads_to_sink(inner) {
                let mut found = self.get(&holder, &Selector::of(field));
                // An operator that the source has put there is the `nosql` finding of the same argument.
                if is_open && !matches!(field, Field::Named(name) if name.as_str().starts_with('$')) {
                    found.join(&Value::unknown().marked(&value.marks));
                }
                self.check_sinks(inner, &found, site, invocation, depth + 1);
            }
        }
    }

    /// What a sink's condition says of a call. It leaves no trace on the state.
    fn verdict_of(&mut self, condition: &str, invocation: &Invocation) -> Value {
        let Some(code) = snippets::model(condition).filter(|_| self.is_live) else { return Value::NOTHING };
        let (state, outer) = (self.state.clone(), self.control.stop_catching());
        let function = self.enter(Object::new(Class::Closure, 0, code.function.id.0), code, Invocation::default(), 0);
        // The sink is a method of the receivers that have a path, not of whatever else the value may be.
        let described = invocation.this.objects.filter(|object| object.node != Node::UNKNOWN);
        let this = if described.is_empty() {
            invocation.this.clone()
        } else {
            invocation.this.clone().with_objects(described)
        };
        let verdict = self.call(&function, Invocation::with(this, invocation.arguments.clone()));
        self.set_state(Some(state));
        self.control.restore_handler(outer);
        verdict
    }

    /// Lets the result of a checking function clear its arguments.
    pub(in crate::interpret) fn apply_checks(
        &mut self,
        node: Node,
        invocation: &Invocation,
        mut result: Value,
    ) -> Value {
        for (index, argument) in invocation.arguments.items.iter().enumerate().filter(|_| node != Node::UNKNOWN) {
            match self.rules(self.world.policy.step(node, Step::Argument(index))).check {
                Some(Check::Returns) => {
                    let marks = result.marks.inert();
                    result = self.checking(result.with_marks(marks), argument, true, Effect::inert());
                }
                Some(Check::Throws) if self.is_live => self.assume_checked(argument),
                _ => {}
            }
        }
        result
    }

    /// An unseen component is taken to hand its props on to an element.
    pub(in crate::interpret) fn forward_props(&mut self, props: &Value) {
        let policy = self.world.policy;
        let steps = [Step::Property("JSX"), Step::UnknownProperty, Step::Result];
        let element =
            Object::ANYTHING.at(steps.into_iter().fold(policy.globals(), |node, step| policy.step(node, step)));
        let Some(object) = props.as_object().filter(|object| object.is(Flags::LOCAL)) else { return };
        for field in self.fields(object).into_iter().filter(|field| matches!(field, Field::Named(_))) {
            if policy.step(element.node, step_for(field)) != Node::UNKNOWN {
                let value = self.slot(object, field);
                self.write_along_path(&Value::object(element), element, field, &value, self.at.site);
            }
        }
    }

    /// A write to a property that a path may name: a sink, or the place for a handler.
    pub(in crate::interpret) fn write_along_path(
        &mut self,
        base: &Value,
        object: Object,
        field: Field,
        value: &Value,
        site: Site,
    ) {
        let policy = self.world.policy;
        let node = policy.step(object.node, step_for(field));
        if policy.leads_to_sink(node) && !field.is_wildcard() {
            self.check_sinks(node, value, site, &Invocation::on(base.clone(), [value.clone()]), 0);
        }
        let is_event = matches!(field, Field::Named(name) if name.as_str().starts_with("on") || name == name!("ref"));
        if object.class == Class::Unseen && (is_event || policy.step(node, Step::Argument(0)) != Node::UNKNOWN) {
            self.defer_handler(value, Value::object(object), node);
        }
    }
}
