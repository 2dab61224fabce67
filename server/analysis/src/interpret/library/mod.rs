//! What the interpreter knows of built-ins: a table of objects with their behaviour. `crate::builtins` fills it in.

mod derived;
mod table;

use std::sync::LazyLock;

use dyeline_syntax::Name;
use dyeline_syntax::ir::{FileId, Marker};

use self::table::table;
use crate::domain::{Class, Object, Value};

pub use self::derived::{Fold, Outcome, derive, outcome_of};
pub use self::table::{Behaviour, Hooks, Table, expand, provide};

/// The prototypes that objects have unless they are given another.
#[derive(Clone, Copy, Debug)]
pub enum Prototype {
    Object,
    Function,
    Array,
    Bytes,
    String,
    Number,
    Boolean,
    BigInt,
    Symbol,
    Promise,
    Map,
    Set,
    RegExp,
    Generator,
    AsyncGenerator,
    Iterator,
}

impl Prototype {
    pub fn object(self) -> Object {
        static OBJECTS: LazyLock<[Object; 16]> = LazyLock::new(|| {
            [
                "Object.prototype",
                "Function.prototype",
                "Array.prototype",
                "%Bytes",
                "String.prototype",
                "Number.prototype",
                "Boolean.prototype",
                "BigInt.prototype",
                "Symbol.prototype",
                "Promise.prototype",
                "Map.prototype",
                "Set.prototype",
                "RegExp.prototype",
                "%Generator",
                "%AsyncGenerator",
                "%ListIterator",
            ]
            .map(at)
        });
        OBJECTS[self as usize]
    }
}

pub fn at(path: &str) -> Object {
    table().object_at(path)
}

pub fn path_of(builtin: Object) -> &'static str {
    &table().entry(builtin).path
}

pub fn behaviour(builtin: Object) -> Behaviour {
    table().entry(builtin).behaviour
}

/// Whether `typeof` says "function", where that is known.
pub fn is_function(object: Object) -> Option<bool> {
    (object.class == Class::Builtin).then(|| !matches!(behaviour(object), Behaviour::Data))
}

pub fn property(builtin: Object, name: Name) -> Option<Value> {
    let entry = table().entry(builtin);
    let is_open = matches!(entry.behaviour, Behaviour::Require) && !matches!(name.as_str(), "call" | "apply" | "bind");
    entry.properties.get(&name).cloned().or_else(|| is_open.then(Value::unknown))
}

pub fn has_setters(builtin: Object) -> bool {
    table().entry(builtin).has_setters
}

pub fn prototype_of(object: Object) -> Value {
    let prototype = match object.class {
        Class::Builtin => return table().entry(object).prototype.map_or(Value::NULL, Value::object),
        Class::Scope | Class::Namespace | Class::Token => return Value::NULL,
        Class::Plain | Class::Prototype | Class::Proxy | Class::Unseen => Prototype::Object,
        Class::Closure | Class::Bound | Class::Resolver => Prototype::Function,
        Class::Array => Prototype::Array,
        Class::Bytes => Prototype::Bytes,
        Class::Promise => Prototype::Promise,
        Class::Generator => Prototype::Generator,
        Class::AsyncGenerator => Prototype::AsyncGenerator,
        Class::Iterator => Prototype::Iterator,
        Class::Map => Prototype::Map,
        Class::Set => Prototype::Set,
        Class::RegExp => Prototype::RegExp,
    };
    Value::object(prototype.object())
}

pub fn global(name: Name) -> Option<Value> {
    table().globals.get(&name).cloned()
}

/// A free name that only models can use.
pub fn intrinsic(name: Name) -> Option<Value> {
    table().intrinsics.get(&name).cloned()
}

/// A module of Node that is modelled as a whole, by the digest of its name.
pub fn module(id: u64) -> Option<Value> {
    table().modules.get(&id).filter(|module| is_function(**module) == Some(true)).copied().map(Value::object)
}

/// A modelled member of a module of Node that is otherwise unseen.
pub fn module_member(id: u64, name: Name) -> Option<Value> {
    property(*table().modules.get(&id)?, name)
}

pub fn require_in(file: FileId) -> Value {
    static REQUIRE: LazyLock<Object> = LazyLock::new(|| at("%require"));
    Value::object(Object::new(Class::Builtin, file.0, REQUIRE.member))
}

pub fn marker(marker: Marker) -> Value {
    Value::object(at(if marker == Marker::Trace { "trace" } else { "untrace" }))
}

pub fn is_trace(object: Object) -> bool {
    static TRACE: LazyLock<Object> = LazyLock::new(|| at("trace"));
    object.class == Class::Builtin && object.is_same(*TRACE)
}

pub fn hooks() -> &'static Hooks {
    &table().hooks
}
