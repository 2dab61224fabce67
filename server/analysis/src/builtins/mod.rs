//! Models of the language's built-ins, and of the few parts of Node that are as basic.
//!
//! Each is one of three things: Rust, JavaScript in `scripts/`, or an [`Outcome`] that is derived from
//! all of the call's inputs. The last is the conservative default.
//!
//! To add one, give its dotted path to `Table::native` or `Table::derived` in the `install` of the file for its kind,
//! or add a method of that name to a script. A native that does more than derive its result from its inputs also
//! needs a line in `coarse/natives.js`. Put a case for it in `tests/cases/language`. Those cases also run in Node 20:
//! if that lacks the built-in, add its name to `RECENT` in `tests/oracle/labels.js`.
//!
//! A built-in `X` has a model already if `typeof X === "function" ? 0 : trace(1)` has no mark. In a script, the
//! functions whose names start with `$` are those of `intrinsics.rs`, and `this.$name` is a property that programs cannot see.

mod array;
mod array_callbacks;
mod assumed;
mod bytes;
mod collections;
mod function;
mod intrinsics;
mod iterators;
mod json;
mod numbers;
mod object;
mod regex_facts;
mod regexp;
mod string;
mod templates;

use dyeline_syntax::Name;

use crate::domain::Value;
use crate::interpret::library::{self, Hooks, Table};

/// Hands the models to the interpreter. It has to come before any analysis.
pub fn provide() {
    library::provide(|| {
        let mut table = Table::new(Hooks {
            assumed_method: assumed::assumed_method,
            is_reading: assumed::is_reading,
            is_storing: assumed::is_storing,
            is_of_nodes: assumed::is_of_nodes,
            question: assumed::question,
            collection_digest: collections::collection_digest,
            collection_items: collections::collection_items,
            marks_since_copy: collections::marks_since_copy,
        });
        install(&mut table);
        table
    });
}

fn install(table: &mut Table) {
    object::install(table);
    function::install(table);
    array::install(table);
    array_callbacks::install(table);
    bytes::install(table);
    string::install(table);
    regexp::install(table);
    numbers::install(table);
    json::install(table);
    collections::install(table);
    iterators::install(table);
    intrinsics::install(table);
    templates::install(table);
    assumed::install(table);
    let custom =
        Name::hidden(&format!("symbol {:x}", dyeline_syntax::digest(Name::new("nodejs.util.promisify.custom"))));
    table.constant("node:util.promisify.custom", Value::text(custom));
    for script in [
        include_str!("scripts/arrays.js"),
        include_str!("scripts/collections.js"),
        include_str!("scripts/iterators.js"),
        include_str!("scripts/node.js"),
        include_str!("scripts/promises.js"),
        include_str!("scripts/reflection.js"),
        include_str!("scripts/urls.js"),
    ] {
        table.script(script);
    }
    for (path, original) in [
        ("Array.prototype.@@iterator", "Array.prototype.values"),
        ("Map.prototype.@@iterator", "Map.prototype.entries"),
        ("Set.prototype.@@iterator", "Set.prototype.values"),
        ("URLSearchParams.prototype.@@iterator", "URLSearchParams.prototype.entries"),
        ("node:events.EventEmitter", "node:events"),
        ("node:events.default", "node:events"),
        ("node:url.URL", "URL"),
        ("node:url.URLSearchParams", "URLSearchParams"),
        ("node:buffer.Buffer", "Buffer"),
        ("node:timers.setTimeout", "setTimeout"),
        ("node:timers.setInterval", "setInterval"),
        ("node:timers.setImmediate", "setImmediate"),
    ] {
        table.alias(path, original);
    }
}
