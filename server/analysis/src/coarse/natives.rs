//! Calls of built-ins. Those that are written in JavaScript are analysed as they are. Those in Rust have a coarse
//! model in `natives.js`, or else a result that is computed from all their inputs.

use std::sync::LazyLock;

use dyeline_policy::{Kinds, Node};
use dyeline_syntax::{Name, digest, name};
use rustc_hash::FxHashMap;

use super::calls::Call;
use super::dependences::Dependence;
use super::network::{At, Network, Variable};
use super::objects::{Key, Kind, Provenance, Token};
use crate::domain::{Effect, Object, Origin};
use crate::interpret::library::{self, Behaviour, Outcome};
use crate::program::{Code, snippets};
use crate::{Flow, limits};

fn coarse_model(path: &str) -> Option<&'static Code> {
    static MODELS: LazyLock<FxHashMap<String, &'static Code>> = LazyLock::new(|| {
        let models = snippets::functions_of(include_str!("natives.js")).into_iter();
        let named = models.filter_map(|code| Some((code.function.name?, code)));
        named
            .flat_map(|(paths, code)| library::expand(paths.as_str()).into_iter().map(move |path| (path, code)))
            .collect()
    });
    MODELS.get(path).copied()
}

impl<'a> Network<'a> {
    /// The copy of a model for one place in the users' code, or the one that all places share.
    pub fn model_at(&mut self, code: &'a Code, at: At, is_shared: bool) -> Token {
        let key = ((!is_shared).then_some(at.site), code.function.id);
        self.calls.models.get(&key).copied().unwrap_or_else(|| {
            let model = self.add_model(code, at);
            *self.calls.models.entry(key).or_insert(model)
        })
    }

    /// A free name that only models can use.
    pub fn intrinsic(&mut self, name: Name, at: At) -> Variable {
        let token = match (library::intrinsic(name).and_then(|value| value.as_object()), coarse_model(name.as_str())) {
            (Some(builtin), _) => self.objects.builtin(builtin),
            (None, Some(code)) => self.model_at(code, at, false),
            (None, None) => self.objects.builtin(library::Prototype::Iterator.object()),
        };
        self.constant_of(token)
    }

    /// Text that is evaluated on the spot may assign any variable in sight, from any other.
    pub fn note_eval(&mut self, scope: Option<super::modules::ScopeId>, call: &Call<'a>) {
        let any = self.variable();
        self.decide(call.context, any);
        self.copy(call.result, any);
        for variable in scope.into_iter().flat_map(|scope| self.modules.variables_in_sight(scope)).collect::<Vec<_>>() {
            self.copy(variable, any);
            self.copy(any, variable);
        }
        let callee = self.constant_for(Provenance::Builtin(library::at("eval"), Node::UNKNOWN));
        self.call(Call { callee, arguments: smallvec::smallvec![any], ..call.clone() });
    }

    pub fn call_builtin(&mut self, call: Call<'a>, builtin: Object, node: Node) {
        self.check_arguments(&call, node);

        let (path, behaviour) = (library::path_of(builtin), library::behaviour(builtin));
        if self.call_primitive(&call, path) {
            return;
        }
        let model = match (coarse_model(path), behaviour) {
            (Some(code), _) | (None, Behaviour::Script(code)) => code,
            (None, Behaviour::Data) => return,
            (None, behaviour) => return self.derive(&call, path, behaviour, node),
        };
        let model = self.model_at(model, call.at, false);
        if let Provenance::Function(function) = self.objects.provenance(model) {
            if matches!(path, "Array" | "Promise") {
                self.enter(&call, function)
            } else {
                self.call_function(&call, function)
            }
        }
    }

    /// The few built-ins that no model can express. Says whether `path` is one.
    fn call_primitive(&mut self, call: &Call<'a>, path: &str) -> bool {
        let (first, at) = (call.argument(0), call.at);
        let forwarded = Call {
            callee: call.this,
            this: first,
            method: None,
            items: call.items.get(1..).unwrap_or_default(),
            forwards: call.forwards + 1,
            ..call.clone()
        };
        match path {
            "Function.prototype.call" | "Function.prototype.apply"
                if usize::from(call.forwards) == limits::COARSE_FORWARDS =>
            {
                let arguments = call.all_arguments().chain([call.this]).collect();
                self.call_builtin(Call { arguments, ..call.clone() }, library::at("eval"), Node::UNKNOWN);
            }
            "Function.prototype.call" => {
                _ = self.call(Call { arguments: call.arguments.iter().skip(1).copied().collect(), ..forwarded })
            }
            "Function.prototype.apply" => {
                let mut forwarded =
                    Call { arguments: Default::default(), rest: Variable::NOTHING, items: &[], ..forwarded };
                self.spread_into(&mut forwarded, call.argument(1));
                self.call(forwarded);
            }
            "Function.prototype.bind" if call.arguments.len() <= 3 && call.rest == Variable::NOTHING => {
                let model = coarse_model(["bind0", "bind0", "bind1", "bind2"][call.arguments.len()])
                    .map(|code| self.model_at(code, at, false));
                if let Some(Provenance::Function(function)) = model.map(|model| self.objects.provenance(model)) {
                    self.enter(call, function);
                }
            }
            "trace" => {
                let (origin, unknown) = (Origin::Trace(at.site), self.objects.any_text());
                self.add_trace(at.site, self.constant_text(call.argument(1)));
                self.originate(origin, Flow::Data, call.result);
                self.originate(origin, Flow::Control, call.setup_context);
                self.copy(first, call.result);
                self.add(call.result, unknown);
            }
            "untrace" => {
                let [label, kind] =
                    [1, 2].map(|index| self.constant_text(call.argument(index)).filter(|word| *word != name!("*")));
                let kinds = kind.map_or(Kinds::ALL, |kind| self.policy.kind(kind.as_str()));
                let effect =
                    label.map_or_else(|| Effect::sanitize(kinds), |label| Effect::sanitize_label(label, kinds));
                self.copy_with(first, call.result, Dependence::Data(effect));
            }
            "Symbol" | "Symbol.for" => {
                let key = self.constant_text(first).filter(|_| path != "Symbol").map_or(digest(at.site), digest);
                let symbol = self.objects.named(Provenance::Text(Some(Name::hidden(&format!("symbol {key:x}")))));
                self.add(call.result, symbol);
                self.compute(first, call.result);
            }
            "Object.getPrototypeOf" | "Reflect.getPrototypeOf" => {
                let prototype = self.load(first, Key::Prototype, at);
                self.copy(prototype, call.result);
            }
            "Object.setPrototypeOf" => {
                self.set_prototype(first, call.argument(1), call.context, at);
                self.copy(first, call.result);
            }
            "Object.assign" => {
                for source in call.all_arguments().skip(usize::from(!call.arguments.is_empty())) {
                    self.copy_properties(first, source, call.context);
                }
                self.copy(first, call.result);
            }
            "Object.defineProperty" => {
                let [value, getter, setter] = [name!("value"), name!("get"), name!("set")]
                    .map(|name| self.load(call.argument(2), Key::Named(name), at));
                let (got, heirs, chosen) =
                    (self.define_getter(first, getter, at), self.load(first, Key::Heirs, at), self.variable());
                self.copy(got, value);
                self.search(call.argument(2), chosen);
                self.decide(call.context, chosen);
                self.store_computed(first, call.argument(1), value, chosen, at);
                let written = self.load_computed(heirs, call.argument(1), at);
                self.define_setter(first, setter, written, at);
                self.copy(first, call.result);
            }
            "Promise.resolve" | "Promise.reject" => {
                let promise = self.objects.allocate(Kind::Promise);
                let state =
                    if path == "Promise.resolve" { super::properties::FULFILLED } else { super::properties::REJECTED };
                self.put(promise, Key::Named(Name::new(state)), first);
                self.add(call.result, promise);
            }
            "$unknown" | "JSON.rawJSON" => {
                let root = self.objects.unseen_root(true);
                call.all_arguments().for_each(|argument| self.search(argument, call.result));
                self.add_unseen(root, Node::UNKNOWN, call.result, None);
            }
            _ => return false,
        }
        true
    }

    fn derive(&mut self, call: &Call<'a>, path: &str, behaviour: Behaviour, node: Node) {
        let outcome = match behaviour {
            Behaviour::Derived(Outcome::OnText(outcome, _)) => *outcome,
            Behaviour::Derived(outcome) => outcome,
            _ => library::outcome_of(path),
        };
        let inputs = self.variable();
        for input in call.all_arguments().chain([call.this]) {
            match outcome {
                Outcome::Unknown | Outcome::Keeps => self.search(input, inputs),
                Outcome::Boolean => self.compute(input, inputs),
                _ => self.convert(input, inputs),
            }
        }
        let (provenance, effect) = match outcome {
            Outcome::Number | Outcome::Boolean | Outcome::Nothing => (Provenance::Number, Effect::inert()),
            Outcome::Digits => (Provenance::Text(None), Effect::inert()),
            _ => (Provenance::Text(None), Effect::NONE),
        };
        let dependence = match self.dependence_of_result(node, call.at) {
            Dependence::Data(described) => Dependence::Data(effect.then(described)),
            Dependence::Control => Dependence::Control,
        };
        let result = self.objects.named(provenance);
        self.add(call.result, result);
        self.depend(inputs, call.result, dependence);
        self.decide(inputs, call.failures);
        if matches!(outcome, Outcome::Keeps) {
            self.store(call.this, Key::AnyName, inputs, call.context);
        }
    }
}
