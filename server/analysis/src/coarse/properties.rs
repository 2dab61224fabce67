//! Reading and writing properties, and what the language does with objects by itself.

use dyeline_policy::Node;
use dyeline_syntax::{Name, name};

use super::calls::Call;
use super::network::{At, Network, Use, Variable};
use super::objects::{Key, Kind, Provenance, Token};
use crate::domain::{Class, Flags, Types, Value};
use crate::interpret::library::{self, Prototype};

/// The properties in which a promise keeps its outcome. The models use them too.
pub const FULFILLED: &str = "$value";
pub const REJECTED: &str = "$error";

impl Network<'_> {
    /// `base[key]`.
    pub fn load(&mut self, base: Variable, key: Key, at: At) -> Variable {
        let to = self.variable();
        self.compute(base, to);
        self.watch(base, Use::Load { key, to, at: Some(at) });
        to
    }

    pub fn store(&mut self, base: Variable, key: Key, value: Variable, chosen: Variable) {
        self.watch(base, Use::Store { key, value, chosen, at: None });
    }

    pub fn load_computed(&mut self, base: Variable, key: Variable, at: At) -> Variable {
        let value = self.load(base, Key::Elements, at);
        self.decide(key, value);
        self.watch(key, Use::Key { base, value, chosen: None, at, has_met_unknown: false });
        value
    }

    pub fn store_computed(&mut self, base: Variable, key: Variable, value: Variable, chosen: Variable, at: At) {
        self.store(base, Key::AnyIndex, value, chosen);
        self.watch(key, Use::Key { base, value, chosen: Some(chosen), at, has_met_unknown: false });
        if !self.is_primitive(key) {
            let text = self.variable();
            self.convert(key, text);
            self.store(base, Key::Keys, text, Variable::NOTHING);
        }
    }

    /// The target is taken to inherit from the source, so that each property stays under its name.
    pub fn copy_properties(&mut self, target: Variable, source: Variable, chosen: Variable) {
        self.store(target, Key::Prototype, source, chosen);
        // A source that comes from outside has its marks on the reference.
        let marks = self.variable();
        self.compute(source, marks);
        self.store(target, Key::AnyName, marks, chosen);
        self.store(target, Key::Keys, marks, Variable::NOTHING);
    }

    /// The language calls some methods by itself. They are taken for getters.
    pub fn note_hook(&mut self, holder: Variable, name: Name, functions: Variable, at: At) {
        match name.spelling() {
            "toString" | "valueOf" | "toJSON" | "@@toPrimitive" | "@@hasInstance" | "@@replace" | "@@match"
            | "@@split" | "@@search" => {
                let converted = self.define_getter(holder, functions, at);
                let all = self.variable();
                self.search(converted, all);
                self.store(holder, Key::Conversion, all, Variable::NOTHING);
            }
            "then" => {
                let model = self.intrinsic(name!("$thenable"), at);
                let arguments = smallvec::smallvec![functions, self.load(holder, Key::Heirs, at)];
                let call = Call { arguments, ..self.implicit_call(model, at) };
                let given = self.call(call);
                self.store(holder, Key::Named(name!(hidden "$then")), given, Variable::NOTHING);
            }
            _ => {}
        }
    }

    /// `source` where its elements are what it yields, and else an array of that.
    pub fn listed(&mut self, source: Variable, failures: Variable, at: At) -> Variable {
        let list = self.variable();
        self.copy(source, list);
        self.decide(source, failures);
        self.watch(source, Use::Iterate { source, to: list, as_list: true, failures, at, has_met_record: false });
        list
    }

    pub fn put(&mut self, object: Token, key: Key, value: Variable) {
        let cell = self.cell_to_write(object, key);
        self.copy(value, cell);
    }

    pub fn load_from(&mut self, object: Token, key: Key, to: Variable, at: Option<At>) {
        let holder = match (self.objects.provenance(object), key) {
            (Provenance::Unseen { root, node }, _) => return self.load_unseen(root, node, key, to, at),
            (Provenance::Namespace(file), _) => return self.load_export(file, key, to),
            (Provenance::Text(_), Key::Named(name)) if name == name!("length") => {
                let number = self.objects.named(Provenance::Number);
                return self.add(to, number);
            }
            (Provenance::Text(_), Key::Named(name)) if name.index().is_none() => {
                self.objects.builtin(Prototype::String.object())
            }
            (Provenance::Text(_), Key::Named(_) | Key::Elements | Key::Properties) => {
                let character = self.objects.any_text();
                return self.add(to, character);
            }
            (Provenance::Number, Key::Named(_)) => self.objects.builtin(Prototype::Number.object()),
            (Provenance::Require(_), Key::Named(_)) => self.objects.builtin(Prototype::Function.object()),
            (Provenance::Builtin(..), _) if self.objects.is_summary(object) => return self.add(to, object),
            (Provenance::Builtin(builtin, _), Key::Named(_)) => self.objects.builtin(builtin),
            (Provenance::Made | Provenance::Function(_), _) => object,
            _ => return,
        };

        let cell = self.cell(holder, key);
        self.copy(cell, to);
        // Only the program's own loads get the standard methods, or an unknown key would give them all.
        let standard: &[Prototype] = match self.objects.kind(holder) {
            _ if holder == Token::ANYTHING => return self.load_standard(key, to, at),
            Some(Kind::Function) => &[Prototype::Function],
            Some(Kind::Array) => &[Prototype::Array],
            Some(Kind::Promise) => &[Prototype::Promise],
            Some(Kind::Record) => &[Prototype::Object],
            _ => return,
        };
        if let (Key::Named(name), Some(_)) = (key, at)
            && name.index().is_none()
        {
            standard.iter().for_each(|prototype| self.inherit_builtin(prototype.object(), name, to));
        }
    }

    /// What any value may have under a key, besides what the project has written.
    fn load_standard(&mut self, key: Key, to: Variable, at: Option<At>) {
        use Prototype::{Array, Function, Generator, Map, Number, Promise, RegExp, Set, String};
        let Key::Named(name) = key else { return };
        if at.is_some() && name.index().is_none() {
            let prototypes =
                [Array, Function, Generator, Map, Number, Promise, RegExp, Set, String].map(Prototype::object);
            let having = prototypes
                .into_iter()
                .filter(|each| name != name!("constructor") && library::property(*each, name).is_some());
            having.chain([Prototype::Object.object()]).for_each(|prototype| self.inherit_builtin(prototype, name, to));
        }
        let held = self.cell(Token::ANYTHING, Key::Held);
        self.compute(held, to);
    }

    pub fn store_in(&mut self, object: Token, key: Key, value: Variable, chosen: Variable, at: Option<At>) {
        let holder = match (self.objects.provenance(object), key) {
            (Provenance::Unseen { root, node }, _) => {
                at.into_iter().for_each(|at| self.store_unseen(node, key, value, at));
                root
            }
            // Built-ins are only changed by name, or one stray write would reach every object of every project.
            (Provenance::Builtin(builtin, _), Key::Named(_)) => self.objects.builtin(builtin),
            (Provenance::Made | Provenance::Function(_), _) => object,
            _ => return,
        };

        let cell = self.cell_to_write(holder, key);
        self.copy(value, cell);
        self.decide(chosen, cell);
        if key != Key::Keys && chosen != Variable::NOTHING {
            let keys = self.cell_to_write(holder, Key::Keys);
            self.decide(chosen, keys);
            // A shorter array has lost elements.
            if key == Key::Named(name!("length"))
                && (self.objects.kind(holder) == Some(Kind::Array) || self.objects.is_summary(holder))
            {
                let elements = self.cell_to_write(holder, Key::AnyIndex);
                self.decide(cell, elements);
            }
        }
    }

    pub fn add_builtin_value(&mut self, value: &Value, node: Node, to: Variable) {
        if value.has_primitives() {
            let primitive = self.objects.named(if value.may_be(Types::TEXT) {
                Provenance::Text(value.as_text())
            } else {
                Provenance::Number
            });
            self.add(to, primitive);
        }
        for object in value.objects.iter().filter(|object| object.class == Class::Builtin) {
            // What a built-in getter gives is computed from its receiver, whose marks the load adds.
            let token = match object.is(Flags::ACCESSOR) {
                true => self.objects.any_text(),
                false => self.objects.named(Provenance::Builtin(object.bare(), node)),
            };
            self.add(to, token);
        }
    }

    /// `to` gets the marks of all that is reachable from `value`.
    pub fn search(&mut self, value: Variable, to: Variable) {
        self.compute(value, to);
        if !self.is_primitive(value) {
            self.watch(value, Use::Search(to));
        }
    }

    pub fn search_token(&mut self, object: Token, to: Variable) {
        let holder = match self.objects.provenance(object) {
            Provenance::Unseen { root, .. } if self.objects.is_instance(root) => root,
            Provenance::Made => object,
            // A proxy is a function of a model.
            Provenance::Function(function) if self.calls.function(function).code.is_none_or(|code| code.is_model()) => {
                object
            }
            _ => return,
        };
        let contents = self.cell(holder, Key::Contents);
        self.compute(contents, to);
    }

    /// `to` gets the marks of `value` as a primitive, and may be a string unless `value` is a number.
    pub fn convert(&mut self, value: Variable, to: Variable) {
        self.compute(value, to);
        self.watch(value, Use::Convert(to));
    }

    pub fn convert_token(&mut self, object: Token, to: Variable) {
        if self.objects.provenance(object) == Provenance::Number {
            return;
        }
        let text = self.objects.any_text();
        self.add(to, text);
        match self.objects.kind(object) {
            Some(Kind::Record | Kind::Function) => {
                if self.objects.is_summary(object) {
                    let elements = self.cell(object, Key::Elements);
                    self.compute(elements, to);
                }
                let conversion = self.cell(object, Key::Conversion);
                self.compute(conversion, to);
            }
            _ => self.search_token(object, to),
        }
    }

    /// Makes `functions` the getters of a property of `holder`. They may run whenever anything does.
    pub fn define_getter(&mut self, holder: Variable, functions: Variable, at: At) -> Variable {
        let call = Call { this: self.load(holder, Key::Heirs, at), ..self.implicit_call(functions, at) };
        self.call(call)
    }

    /// `written` is what the setters are given.
    pub fn define_setter(&mut self, holder: Variable, functions: Variable, written: Variable, at: At) {
        let this = self.load(holder, Key::Heirs, at);
        let call = Call { this, arguments: smallvec::smallvec![written], ..self.implicit_call(functions, at) };
        self.call(call);
    }

    pub fn set_prototype(&mut self, object: Variable, prototype: Variable, chosen: Variable, at: At) {
        self.store(object, Key::Prototype, prototype, chosen);
        let heirs = self.load(object, Key::Heirs, at);
        self.store(prototype, Key::Heirs, heirs, Variable::NOTHING);
    }

    pub fn wait_for(&mut self, value: Variable, to: Variable, failures: Variable, at: At) {
        self.compute(value, to);
        self.watch(value, Use::Await { to, failures, at });
    }

    pub fn await_token(&mut self, object: Token, to: Variable, failures: Variable, at: At) {
        if self.objects.kind(object) != Some(Kind::Promise) {
            if self.objects.is_record(object) {
                let given = self.cell(object, Key::Named(name!(hidden "$then")));
                self.copy(given, to);
            }
            self.add(to, object);
            if !(self.objects.is_record(object) && self.objects.is_summary(object)) {
                return;
            }
        }
        let [fulfilled, rejected] = [FULFILLED, REJECTED].map(|name| self.cell(object, Key::Named(Name::new(name))));
        if self.objects.is_new_cell(object, Key::Awaited) {
            let (awaited, rejections) =
                (self.cell(object, Key::Awaited), self.cell_to_write(object, Key::Named(Name::new(REJECTED))));
            self.wait_for(fulfilled, awaited, rejections, at);
        }
        let awaited = self.cell(object, Key::Awaited);
        self.copy(awaited, to);
        self.copy(rejected, failures);
    }

    /// What iterating `source` yields. Built-in iterables keep that as their elements.
    pub fn items_of(&mut self, source: Variable, failures: Variable, at: At) -> Variable {
        let to = self.load(source, Key::Elements, at);
        let keys = self.load(source, Key::Keys, at);
        self.decide(keys, to);
        self.decide(to, failures);
        self.watch(source, Use::Iterate { source, to, as_list: false, failures, at, has_met_record: false });
        to
    }

    /// The protocol of iterators, for those that the project has written.
    pub fn run_iterator(&mut self, source: Variable, mut to: Variable, as_list: bool, failures: Variable, at: At) {
        if as_list {
            let array = self.objects.allocate(Kind::Array);
            self.add(to, array);
            to = self.cell(array, Key::AnyIndex);
        }
        let call_method = |network: &mut Self, this: Variable, name: Name| {
            let method = network.load(this, Key::Named(name), at);
            let call = Call { this, failures, ..network.implicit_call(method, at) };
            let (result, awaited) = (network.call(call), network.variable());
            network.wait_for(result, awaited, failures, at);
            awaited
        };
        let iterator = call_method(self, source, name!(hidden "@@iterator"));
        let other = call_method(self, source, name!(hidden "@@asyncIterator"));
        self.copy(other, iterator);
        let (step, _) = (call_method(self, iterator, name!("next")), call_method(self, iterator, name!("return")));
        for item in [self.load(iterator, Key::Elements, at), self.load(step, Key::Named(name!("value")), at)] {
            self.copy(item, to);
        }
        let has_ended = self.load(step, Key::Named(name!("done")), at);
        self.decide(has_ended, to);
    }
}
