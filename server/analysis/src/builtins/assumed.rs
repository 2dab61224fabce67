//! Methods of unseen values that are taken to be the standard ones of their name.
//!
//! This is what lets `query.length` be a number and `rows.map(…)` keep its callback's result, when
//! nothing says what `query` and `rows` are. Every mark that goes in still comes out.

use dyeline_syntax::Name;

use super::array;
use crate::domain::{Class, Effect, Flags, Lattice, Types, Value};
use crate::interpret::library::{Outcome, Prototype, Table, at, derive};
use crate::interpret::{Invocation, Machine, Question};

pub fn install(table: &mut Table) {
    table.derived("%Assumed.same", Outcome::Unknown);
    table.derived("%Assumed.test", Outcome::Boolean);
    table.native("%Assumed.slice", |machine, call| {
        let piece = derive(machine, call, Outcome::Unknown);
        super::string::as_piece(machine, call, piece)
    });
    // A locale and its options choose a format, and are no part of the text.
    table.native("%Assumed.toLocaleString", |machine, call| {
        let format = derive(machine, call, Outcome::Boolean).marks;
        Value::ANY_STRING.with_marks(machine.reach(&call.this).joined(&format))
    });
    table.native("%Assumed.includes", array::includes);
    table.native("%Assumed.indexOf", array::index_of);
    table.native("%Assumed.has", |machine, call| {
        let (result, content) = (derive(machine, call, Outcome::Boolean), machine.reach(&call.this));
        if content.has_data() { result } else { machine.checking(result, &call.argument(0), true, Effect::inert()) }
    });
}

pub fn assumed_method(machine: &mut Machine<'_>, name: Name, is_described: bool, call: &Invocation) -> Option<Value> {
    let count = if call.arguments.rest.is_some() { usize::MAX } else { call.arguments.items.len() };
    let first = call.argument(0);
    let takes_function = first
        .objects
        .iter()
        .any(|each| matches!(each.class, Class::Closure | Class::Bound | Class::Builtin | Class::Resolver))
        || first.may_be_opaque() && !first.marks.has_data() && name.as_str() == "map";
    // A module or global such as `path` or `_` has functions of its own by these names.
    let is_value = call.this.marks.has_data()
        || call.this.objects.iter().all(|each| {
            each.is(Flags::INSTANCE)
                || each.is(Flags::MANY)
                || each.member >> 32 != 0
                || each.id > 1 && each.member != 0
        });
    let name = name.as_str();
    let (owner, method) = match name {
        "then" | "catch" | "finally" => ("Promise.prototype", name),
        _ if is_described => return None,
        // A package may have a function of its own by this name, which takes the function to call.
        "call" | "apply"
            if machine.is_known_function(&call.this)
                || !first.objects.iter().any(|each| each.class == Class::Closure && !machine.is_class(*each)) =>
        {
            ("Function.prototype", name)
        }
        "bind" if !first.is_only(Types::STRING) => ("Function.prototype", name),
        "includes" | "indexOf" | "has" | "test" if count == 1 => ("%Assumed", name),
        "lastIndexOf" if count == 1 => ("%Assumed", "indexOf"),
        "hasOwnProperty" if count == 1 => ("%Assumed", "has"),
        "toLocaleString" | "toLocaleDateString" | "toLocaleTimeString" => ("%Assumed", "toLocaleString"),
        _ if !is_value => return None,
        "indexOf" | "lastIndexOf" | "includes" if count == 2 => ("String.prototype", name),
        "toString" | "trim" | "trimStart" | "trimEnd" | "toLowerCase" | "toUpperCase" if count == 0 => {
            ("String.prototype", name)
        }
        "charAt" | "charCodeAt" | "codePointAt" | "substring" | "substr" | "startsWith" | "endsWith" | "padStart"
        | "padEnd" | "localeCompare" | "split"
            if count <= 2 =>
        {
            ("String.prototype", name)
        }
        "match" | "matchAll" if count == 1 && first.objects.iter().any(|each| each.class == Class::RegExp) => {
            ("String.prototype", name)
        }
        "replace" | "replaceAll"
            if count == 2
                && (first.is_only(Types::STRING) || !first.objects.is_empty())
                && call.argument(1).objects.iter().all(|each| each.class != Class::Plain) =>
        {
            ("String.prototype", name)
        }
        "toFixed" | "toPrecision" => ("Number.prototype", name),
        "getTime" | "toISOString" if count == 0 => ("Date.prototype", name),
        "join" if count <= 1 && first.is_only(Types::STRING | Types::UNDEFINED) => ("Array.prototype", name),
        "forEach" | "map" | "filter" | "find" | "findIndex" | "findLast" | "some" | "every" | "reduce" | "flatMap"
            if takes_function && count <= 2 =>
        {
            return Some(Value::object(at(&if name == "forEach" {
                "$forEach".to_owned()
            } else {
                format!("Array.prototype.{name}")
            })));
        }
        "slice" | "concat" | "at" | "flat"
            if call.arguments.iter().all(|each| each.objects.iter().all(|each| each.class != Class::Closure)) =>
        {
            ("%Assumed", if name == "slice" { name } else { "same" })
        }
        _ => return added_method(machine, Name::new(name)),
    };
    Some(Value::object(at(&format!("{owner}.{method}"))))
}

/// A method that the project has added to strings or arrays.
fn added_method(machine: &mut Machine<'_>, name: Name) -> Option<Value> {
    let mut added = Value::NOTHING;
    for prototype in [Prototype::String, Prototype::Array].map(Prototype::object) {
        let own = machine.slot(prototype, name);
        added.join(&Value::objects(own.objects.filter(|each| each.class == Class::Closure)).marked(&own.marks));
    }
    (!added.is_nothing()).then(|| added.joined(&Value::unknown()))
}

/// Methods that keep nothing, by their first word. Otherwise one lookup of a marked key would mark all that a
/// shared configuration or logger ever returns.
const READING: [&str; 12] =
    ["get", "has", "is", "find", "fetch", "to", "format", "log", "debug", "info", "warn", "error"];

fn verb(method: Name) -> &'static str {
    let name = method.as_str().trim_start_matches(['$', '_']);
    &name[..name.find(|each: char| !each.is_ascii_lowercase()).unwrap_or(name.len())]
}

pub fn is_reading(method: Name) -> bool {
    READING.contains(&verb(method))
}

/// The first words of the methods of stores, caches, buses, queues and builders.
const STORING: &str = "add append apply assign broadcast cache commit concat define dispatch emit end enqueue enter \
    fire init insert load merge mutate next notify patch post prepend provide publish put queue register reset \
    run save send store trigger unshift update upsert use write";

pub fn is_storing(method: Name) -> bool {
    let verb = verb(method);
    // As in `hset`, `lpush` and `sAdd`.
    let word = if verb.len() == 1 { method.as_str() } else { verb };
    ["set", "push", "add", "Set", "Push", "Add"].iter().any(|end| word.ends_with(end))
        || STORING.split_whitespace().any(|listed| listed == verb)
}

/// The methods that make, find and move the nodes of a document.
const OF_NODES: &str = "appendChild closest createDocumentFragment createElement createElementNS createHTMLDocument \
    getElementById getElementsByClassName getElementsByName getElementsByTagName insertBefore querySelector \
    querySelectorAll removeChild replaceChild";

/// Whether what the method makes or changes is a node, which holds its text as text.
pub fn is_of_nodes(method: Name) -> bool {
    OF_NODES.split_whitespace().any(|listed| listed == method.as_str())
}

pub fn question(method: Name) -> Option<Question> {
    match verb(method) {
        "get" | "fetch" | "find" | "list" | "lookup" | "retrieve" => Some(Question::Lookup),
        "query" | "select" | "where" | "search" | "count" | "scan" | "describe" | "download" | "request" | "send"
        | "execute" => Some(Question::Request),
        _ => None,
    }
}
