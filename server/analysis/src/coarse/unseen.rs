//! Unseen code, and what the policy says of it.

use dyeline_policy::{Dependence as Described, LooksAt, Node, Step};
use dyeline_syntax::ir::Site;
use dyeline_syntax::{Name, name};

use super::calls::{Call, CallId};
use super::dependences::Dependence;
use super::network::{At, Network, Use, Variable};
use super::objects::{Key, Kind, Provenance, Token};
use crate::domain::{Effect, Origin};
use crate::interpret::library::{self, Prototype};
use crate::program::snippets;
use crate::{Flow, limits};

#[derive(Clone, Copy)]
pub struct UnseenCall {
    /// The marks of all that is in the arguments and of what callbacks return, and those with the receiver's.
    given: Variable,
    inputs: Variable,
    /// What the call makes.
    root: Token,
}

fn step_for(key: Key) -> Step<'static> {
    match key {
        Key::Named(name) => Step::Property(name.as_str()),
        Key::Elements | Key::AnyIndex => Step::Property("0"),
        _ => Step::UnknownProperty,
    }
}

impl<'a> Network<'a> {
    pub fn load_unseen(&mut self, root: Token, node: Node, key: Key, to: Variable, at: Option<At>) {
        let is_global = root == self.global_root();
        if !(is_global && matches!(key, Key::Properties | Key::Elements)) {
            let written = self.cell(root, key);
            self.copy(written, to);
        }
        if self.objects.is_instance(root) {
            let held = self.cell(root, Key::Held);
            self.compute(held, to);
        }
        let next = self.policy.step(node, step_for(key));
        match key {
            Key::Named(name) if is_global => self.load_global(name, next, to, at),
            Key::Named(name) if name == name!("length") => self.load_from_text(key, to),
            // These call a described function, so its sinks and handlers count.
            Key::Named(name)
                if node != Node::UNKNOWN
                    && next == Node::UNKNOWN
                    && matches!(name.as_str(), "call" | "apply" | "bind") =>
            {
                let standard = self.objects.builtin(Prototype::Function.object());
                self.load_from(standard, key, to, at)
            }
            Key::Named(name) => match self.known_member(root, name) {
                Some(member) => self.add_builtin_value(&member, next, to),
                None if name == name!("default") && !self.objects.is_instance(root) => {
                    self.add_unseen(root, node, to, None)
                }
                None => self.add_unseen(root, next, to, at),
            },
            Key::Properties | Key::Elements if !is_global => self.add_unseen(root, next, to, at),
            _ => {}
        }
    }

    fn load_from_text(&mut self, key: Key, to: Variable) {
        let text = self.objects.any_text();
        self.load_from(text, key, to, None);
    }

    /// Gives `to` what is at `node`, as the policy has it.
    pub fn add_unseen(&mut self, root: Token, node: Node, to: Variable, at: Option<At>) {
        let rules = self.policy.rules(node, at.map_or_else(Default::default, |at| at.config));
        let root = rules.shared.map_or(root, |id| self.named_root(id));
        let value = if rules.is_text { self.objects.any_text() } else { self.objects.unseen(root, node) };
        let Some(at) = at else { return self.add(to, value) };
        if node != Node::UNKNOWN && self.objects.is_instance(root) || rules.shared.is_some() {
            self.calls.paths.entry(node).or_insert(at);
        }
        for label in &rules.sources {
            self.originate(Origin::Source(at.site, Name::new(label)), Flow::Data, to);
        }
        match rules.model.as_deref().and_then(snippets::model) {
            Some(model) => {
                let (model, original) = (
                    self.model_at(
                        model,
                        at,
                        rules.model.as_ref().is_some_and(|text| text.len() > limits::COARSE_MODEL_LENGTH),
                    ),
                    self.constant(value),
                );
                let model = self.constant_of(model);
                let call = Call { arguments: smallvec::smallvec![original], result: to, ..self.plain_call(model, at) };
                self.call(call);
            }
            None => self.add(to, value),
        }
    }

    /// Any value may now be what is at `node`, and have its sources as properties.
    pub fn merge_sources(&mut self, root: Token, node: Node) {
        let (policy, Some(at)) = (self.policy, self.calls.paths.get(&node).copied()) else { return };
        let has_sources = |node: Node| !policy.rules(node, at.config).sources.is_empty();
        for (name, part) in policy.properties(node) {
            if has_sources(*part) || policy.properties(*part).iter().any(|(_, inner)| has_sources(*inner)) {
                let cell = self.cell(Token::ANYTHING, Key::read(Name::new(name)));
                let root = if root == Token::ANYTHING { self.named_root(u64::from(part.0)) } else { root };
                self.add_unseen(root, *part, cell, Some(at));
            }
        }
    }

    /// A write to a property that a path may name: a sink, or the place for a handler.
    pub fn store_unseen(&mut self, node: Node, key: Key, value: Variable, at: At) {
        let Key::Named(name) = key else { return };
        let node = self.policy.step(node, step_for(key));
        self.check_sinks(node, value, at, 0);
        if name.as_str().starts_with("on")
            || name == name!("ref")
            || self.policy.step(node, Step::Argument(0)) != Node::UNKNOWN
        {
            let call = self.plain_call(Variable::NOTHING, at);
            let call = self.register(call);
            self.watch(value, Use::Handed { call, node, depth: limits::OPTION_DEPTH as u8 });
        }
    }

    pub fn check_arguments(&mut self, call: &Call<'a>, node: Node) -> bool {
        let mut has_sinks = false;
        for (index, argument) in call.arguments.iter().enumerate().filter(|_| node != Node::UNKNOWN) {
            let site = call.items.get(index).map_or(call.at.site, |item| Site { index: item.site, ..call.at.site });
            let node = self.policy.step(node, Step::Argument(index));
            has_sinks |= self.policy.leads_to_sink(node);
            self.check_sinks(node, *argument, At { site, ..call.at }, 0);
        }
        has_sinks
    }

    fn check_sinks(&mut self, node: Node, value: Variable, at: At, depth: usize) {
        let policy = self.policy;
        if !policy.leads_to_sink(node) || self.is_primitive(value) || depth > limits::PATH_DEPTH {
            return;
        }
        for sink in &policy.rules(node, at.config).sinks {
            let marks = self.variable();
            if sink.looks_at == LooksAt::Everything {
                self.search(value, marks)
            } else {
                self.compute(value, marks)
            }
            self.add_sink(at, sink, marks);
        }
        for (name, inner) in
            policy.properties(node).iter().filter(|(_, inner)| *inner != node && policy.leads_to_sink(*inner))
        {
            let part = self.variable();
            self.watch(value, Use::Load { key: Key::read(Name::new(name)), to: part, at: None });
            self.check_sinks(*inner, part, at, depth + 1);
        }
    }

    /// What the rules for a call's result do to the marks of its inputs.
    pub fn dependence_of_result(&self, node: Node, at: At) -> Dependence {
        let rules = self.policy.rules(self.policy.step(node, Step::Result), at.config);
        let decoded = if rules.decodes.is_empty() { Effect::NONE } else { Effect::decode(rules.decodes) };
        match rules.dependence {
            Some(Described::Control) => Dependence::Control,
            Some(Described::Inert) => Dependence::Data(Effect::inert()),
            None if node == Node::UNKNOWN => Dependence::Data(Effect::NONE),
            None => Dependence::Data(decoded.then(Effect::sanitize(rules.sanitizes))),
        }
    }

    fn unseen_call(&mut self, id: CallId) -> UnseenCall {
        if let Some(known) = self.calls.unseen.get(&id) {
            return *known;
        }
        let call = self.calls.get(id).clone();
        let (given, inputs, root) = (self.variable(), self.variable(), self.objects.unseen_root(true));
        call.all_arguments().for_each(|argument| self.search(argument, given));
        self.decide(call.context, given);
        [given, call.this, call.callee].into_iter().for_each(|input| self.compute(input, inputs));
        self.compute(inputs, call.failures);
        self.calls.makers.insert(root, (id, Variable::NOTHING));
        self.calls.unseen.insert(id, UnseenCall { given, inputs, root });
        UnseenCall { given, inputs, root }
    }

    pub fn call_unseen(&mut self, id: CallId, call: &Call<'a>, callee: Token, node: Node) {
        let is_first = !self.calls.unseen.contains_key(&id);
        let UnseenCall { given, inputs, root } = self.unseen_call(id);
        let dependence = self.dependence_of_result(node, call.at);
        let is_described = self.check_arguments(call, node) || dependence != Dependence::Data(Effect::NONE);
        let is_reading = |method: Name| {
            (library::hooks().is_reading)(method)
                || library::property(Prototype::String.object(), method).is_some()
                || method == name!("then")
        };
        if (self.objects.is_instance(callee) || callee == Token::ANYTHING)
            && !is_described
            && !call.method.is_some_and(is_reading)
        {
            let held = self.cell_to_write(callee, Key::Held);
            self.compute(given, held);
        }
        self.depend(inputs, call.result, dependence);
        self.add_unseen(root, self.policy.step(node, Step::Result), call.result, Some(call.at));
        if call.new_target != Variable::NOTHING && call.new_target != call.callee {
            self.store(call.this, Key::Prototype, call.result, Variable::NOTHING);
            self.copy(call.this, call.result);
        }
        for (index, argument) in
            call.all_arguments().enumerate().filter(|(_, argument)| !self.is_primitive(*argument)).collect::<Vec<_>>()
        {
            let node = self.policy.step(node, Step::Argument(index));
            if is_first || node != Node::UNKNOWN {
                self.watch(argument, Use::Handed { call: id, node, depth: 0 });
            }
        }
    }

    /// Unseen code calls the functions that it is given, also those in lists and options.
    pub fn hand_over(&mut self, id: CallId, object: Token, node: Node, depth: u8) {
        let (at, policy) = (self.calls.get(id).at, self.policy);
        if node != Node::UNKNOWN {
            self.hand_over_wrapper(id, object, node);
        }
        let Provenance::Function(function) = self.objects.provenance(object) else {
            let is_literal = matches!(self.objects.kind(object), Some(Kind::Record | Kind::Array))
                && !self.objects.is_summary(object);
            if is_literal
                && usize::from(depth) < limits::OPTION_DEPTH
                && (node != Node::UNKNOWN || self.objects.is_made_in(object, at.site.function))
            {
                let is_list = self.objects.kind(object) == Some(Kind::Array);
                let named = policy.properties(node).iter().map(|(name, inner)| (Key::read(Name::new(name)), *inner));
                let other = if is_list {
                    (Key::Elements, node)
                } else {
                    (Key::Properties, policy.step(node, Step::UnknownProperty))
                };
                for (key, node) in named.filter(|_| !is_list).chain([other]) {
                    let inner = self.cell(object, key);
                    self.watch(inner, Use::Handed { call: id, node, depth: depth + 1 });
                }
            }
            return;
        };
        let UnseenCall { given, inputs, root } = self.unseen_call(id);
        let (unknown, held) = (self.variable(), self.cell(root, Key::Held));
        self.add_unseen(root, Node::UNKNOWN, unknown, None);
        self.compute(inputs, unknown);
        self.compute(held, unknown);
        let callee = self.constant_of(object);
        let mut call = Call {
            this: unknown,
            rest: unknown,
            result: self.variable(),
            context: inputs,
            failures: self.calls.get(id).failures,
            ..self.plain_call(callee, at)
        };
        let code = self.calls.function(function).code;
        let count = code.map_or(0, |code| code.function.parameters.len()).max(3);
        for index in (0..count).filter(|_| node != Node::UNKNOWN) {
            let parameter = code.filter(|code| code.file.is_some()).and_then(|code| {
                Some(Site { function: code.function.id, index: code.function.parameters.get(index)?.site })
            });
            let argument = self.variable();
            self.compute(unknown, argument);
            self.add_unseen(
                root,
                policy.step(node, Step::Argument(index)),
                argument,
                Some(At { site: parameter.unwrap_or(at.site), ..at }),
            );
            call.arguments.push(argument);
        }
        // A decorator is handed methods and classes, and has no receiver for them.
        let was_called = self.calls.function(function).is_called;
        self.call_function(&call, function);
        self.calls.function_mut(function).is_called = was_called;
        self.search(call.result, given);
    }
}
