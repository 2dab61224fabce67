//! The tree of built-in objects, by dotted path.
//!
//! A path starts with a global, `$intrinsic`, `%Nameless` object or `node:module`. `@@name` is a symbol.

use std::sync::OnceLock;

use dyeline_syntax::Name;
use rustc_hash::FxHashMap;

use super::Outcome;
use crate::domain::{Class, Flags, Lattice, List, Marks, Object, Value};
use crate::interpret::{Invocation, Machine, Question};
use crate::program::{Code, snippets};

pub type Model = fn(&mut Machine<'_>, &Invocation) -> Value;

#[derive(Clone, Copy)]
pub enum Behaviour {
    /// Not a function.
    Data,
    Native(Model),
    Script(&'static Code),
    Derived(Outcome),
    Require,
}

pub struct Builtin {
    /// Its dotted path. An accessor's starts with `get ` or `set `.
    pub path: String,
    pub behaviour: Behaviour,
    pub properties: FxHashMap<Name, Value>,
    pub prototype: Option<Object>,
    pub has_setters: bool,
}

/// The models that the interpreter uses by itself, without a call.
pub struct Hooks {
    /// The standard method that a method of an unseen value is taken for.
    pub assumed_method: fn(&mut Machine<'_>, Name, bool, &Invocation) -> Option<Value>,
    /// Whether an unseen method of this name keeps nothing that it is given.
    pub is_reading: fn(Name) -> bool,
    /// Whether an unseen method of this name is there to keep or pass on what it is given.
    pub is_storing: fn(Name) -> bool,
    /// Whether it makes, finds or moves the nodes of a document.
    pub is_of_nodes: fn(Name) -> bool,
    /// What an unseen method of this name asks, if it is a question.
    pub question: fn(Name) -> Option<Question>,
    /// Changes when a map or set does.
    pub collection_digest: fn(&mut Machine<'_>, Object) -> u64,
    pub collection_items: fn(&mut Machine<'_>, &Value, Object) -> List,
    /// The marks of an iterator's collection, if that has changed since the iterator was made.
    pub marks_since_copy: fn(&mut Machine<'_>, Object) -> Option<Marks>,
}

pub struct Table {
    pub hooks: Hooks,
    entries: Vec<Builtin>,
    paths: FxHashMap<String, Object>,
    pub globals: FxHashMap<Name, Value>,
    pub intrinsics: FxHashMap<Name, Value>,
    pub modules: FxHashMap<u64, Object>,
}

static TABLE: OnceLock<Table> = OnceLock::new();

/// Fills in the table, unless that has been done.
pub fn provide(make: fn() -> Table) {
    TABLE.get_or_init(|| {
        let mut table = make();
        table.finish();
        table
    });
}

pub fn table() -> &'static Table {
    TABLE.get().expect("the models are provided before any analysis")
}

/// The paths that `Owner.{a b}` stands for.
pub fn expand(paths: &str) -> Vec<String> {
    match paths.strip_suffix('}').and_then(|path| path.split_once('{')) {
        Some((owner, names)) => names.split_whitespace().map(|name| format!("{owner}{name}")).collect(),
        None => vec![paths.to_owned()],
    }
}

fn key(step: &str) -> Name {
    if step.starts_with("@@") { Name::hidden(step) } else { Name::new(step) }
}

impl Table {
    pub fn new(hooks: Hooks) -> Table {
        let (entries, paths, globals, intrinsics, modules) = Default::default();
        Table { hooks, entries, paths, globals, intrinsics, modules }
    }

    pub fn entry(&self, builtin: Object) -> &Builtin {
        &self.entries[builtin.member as usize]
    }

    pub fn object_at(&self, path: &str) -> Object {
        self.paths[path]
    }

    fn add_entry(&mut self, path: &str, behaviour: Behaviour) -> Object {
        let properties = FxHashMap::default();
        self.entries.push(Builtin {
            path: path.to_owned(),
            behaviour,
            properties,
            prototype: None,
            has_setters: false,
        });
        Object::new(Class::Builtin, 0, self.entries.len() as u64 - 1)
    }

    /// The object at `path`, which is made if need be.
    fn ensure(&mut self, path: &str) -> Object {
        if let Some(object) = self.paths.get(path) {
            return *object;
        }
        let object = self.add_entry(path, Behaviour::Data);
        self.paths.insert(path.to_owned(), object);
        self.constant(path, Value::object(object));
        if let Some(constructor) = path.strip_suffix(".prototype") {
            let constructor = Value::object(self.ensure(constructor));
            self.constant(&format!("{path}.constructor"), constructor);
        }
        object
    }

    pub fn constant(&mut self, path: &str, value: Value) {
        let (properties, name) = match path.rsplit_once('.') {
            Some((owner, name)) => {
                let owner = self.ensure(owner);
                (&mut self.entries[owner.member as usize].properties, name)
            }
            None if path.starts_with('%') => return,
            None if path.starts_with('$') => (&mut self.intrinsics, path),
            None => match path.strip_prefix("node:").zip(value.as_object()) {
                Some((module, object)) => return self.modules.extend([(Name::new(module).digest(), object)]),
                None => (&mut self.globals, path),
            },
        };
        properties.entry(key(name)).or_default().join(&value);
    }

    /// Defines the function at `path`. `Owner.{a b}` defines several, and `get ` or `set ` in front an accessor.
    pub fn define(&mut self, path: &str, behaviour: Behaviour) {
        if path.ends_with('}') {
            return expand(path).iter().for_each(|path| self.define(path, behaviour));
        }
        for (prefix, role) in [("get ", Flags::GETTER), ("set ", Flags::SETTER)] {
            if let Some((path, (owner, _))) =
                path.strip_prefix(prefix).and_then(|path| Some((path, path.rsplit_once('.')?)))
            {
                let (accessor, owner) = (self.add_entry(&format!("{prefix}{path}"), behaviour), self.ensure(owner));
                self.entries[owner.member as usize].has_setters |= role == Flags::SETTER;
                return self.constant(path, Value::object(accessor.with(role)));
            }
        }
        let object = self.ensure(path);
        self.entries[object.member as usize].behaviour = behaviour;
    }

    pub fn native(&mut self, path: &str, model: Model) {
        self.define(path, Behaviour::Native(model));
    }

    pub fn derived(&mut self, path: &str, outcome: Outcome) {
        self.define(path, Behaviour::Derived(outcome));
    }

    /// Defines the methods of an object literal, each at the path that is its name.
    pub fn script(&mut self, text: &str) {
        for code in snippets::functions_of(text) {
            if let Some(path) = code.function.name {
                self.define(path.as_str(), Behaviour::Script(code));
            }
        }
    }

    pub fn alias(&mut self, path: &str, original: &str) {
        let original = self.ensure(original);
        self.constant(path, Value::object(original));
    }

    pub fn inherit(&mut self, path: &str, prototype: &str) {
        let (object, prototype) = (self.ensure(path), self.ensure(prototype));
        self.entries[object.member as usize].prototype = Some(prototype);
    }

    fn finish(&mut self) {
        let (object, function) = (self.ensure("Object.prototype"), self.ensure("Function.prototype"));
        for (index, entry) in self.entries.iter_mut().enumerate().filter(|(index, _)| *index as u64 != object.member) {
            let is_function = !matches!(entry.behaviour, Behaviour::Data) && index as u64 != function.member;
            entry.prototype.get_or_insert(if is_function { function } else { object });
        }
    }
}
