//! The names of the language's, the browser's and Node's own functions. None of them is an unknown sanitizer.

use dyeline_syntax::edit::{CalleePath, CalleeRoot};

use crate::code::callee_path;
use crate::excerpt::{as_written, last_callee, module_name};
use crate::text::Location;

const NODE_MODULES: &str = "assert async_hooks buffer child_process cluster console constants crypto dgram \
    diagnostics_channel dns domain events fs http http2 https inspector module net os path perf_hooks process punycode \
    querystring readline repl stream string_decoder timers tls tty url util v8 vm wasi worker_threads zlib";

const LANGUAGE_GLOBALS: &str = "AggregateError Array ArrayBuffer Atomics BigInt BigInt64Array BigUint64Array Boolean \
    DataView Date Error EvalError Float32Array Float64Array Function Int16Array Int32Array Int8Array Intl Iterator JSON \
    Map Math Number Object Promise Proxy RangeError ReferenceError Reflect RegExp Set SharedArrayBuffer String Symbol \
    SyntaxError Temporal TypeError URIError Uint16Array Uint32Array Uint8Array Uint8ClampedArray WeakMap WeakRef \
    WeakSet WebAssembly decodeURI decodeURIComponent encodeURI encodeURIComponent eval unescape";

const HOST_GLOBALS: &str = "AbortSignal Audio Blob BroadcastChannel Buffer CSS CompressionStream CustomEvent \
    DOMException DOMParser DecompressionStream Event EventSource File FileReader FormData Headers Image MessageEvent \
    Notification Option Range ReadableStream Request Response Text TextDecoder TextEncoder TransformStream URL \
    URLPattern URLSearchParams WebSocket Worker WritableStream XMLHttpRequest XMLSerializer atob btoa caches \
    cookieStore customElements document fetch getComputedStyle getSelection history indexedDB localStorage location \
    matchMedia navigation navigator performance prompt require sessionStorage structuredClone";

/// The names by which a global can be reached as a property.
const GLOBAL_OBJECTS: &str = "global globalThis opener parent self top window";

/// Methods of strings, arrays, promises and the web's collections.
const METHODS: &str = "arrayBuffer at blob catch charAt concat entries fill filter finally find findLast flat flatMap \
    formData get getAll getAttribute getItem join json keys map match matchAll normalize padEnd padStart pop reduce \
    reduceRight repeat replace replaceAll reverse shift slice sort splice split subarray substr substring then toJSON \
    toLocaleLowerCase toLocaleString toLocaleUpperCase toLowerCase toReversed toSorted toSpliced toString toUpperCase \
    toWellFormed trim trimEnd trimLeft trimRight trimStart valueOf values with";

fn lists(words: &str, word: &str) -> bool {
    words.split_whitespace().any(|listed| listed == word)
}

pub(crate) fn is_node_module(specifier: &str) -> bool {
    specifier.starts_with("node:") || specifier.split('/').next().is_some_and(|name| lists(NODE_MODULES, name))
}

/// Whether a callee, as it is written, looks like one of them.
pub(crate) fn is_standard(callee: &str) -> bool {
    let callee = callee.trim_start_matches("await ").trim_start_matches("new ");
    let owner = callee.split(['.', '?', '(']).find(|name| !name.is_empty() && !lists(GLOBAL_OBJECTS, name));
    let method = callee.rsplit_once('.').map(|(_, method)| method);
    let is_owner = |owner: &str| {
        lists(LANGUAGE_GLOBALS, owner)
            || lists(HOST_GLOBALS, owner)
            || method.is_some() && (lists(NODE_MODULES, owner) || lists(NODE_MODULES, module_name(owner)))
    };
    owner.is_some_and(is_owner) || method.is_some_and(|method| lists(METHODS, method))
}

/// The same for the call at a location, which may know a function of Node by a name of its own.
pub(crate) fn calls_standard(call: &Location) -> bool {
    let is_from_node = |path: CalleePath| matches!(path.root, CalleeRoot::Module(module) if is_node_module(&module));
    is_standard(last_callee(&as_written(call.text())))
        || (may_import_from_node(call.source.text.as_str()) && callee_path(call).is_some_and(is_from_node))
}

/// Spares the parsing of most files for the browser, among which are the largest.
fn may_import_from_node(text: &str) -> bool {
    let specifiers = ["from ", "require("].into_iter().flat_map(|lead| text.split(lead).skip(1));
    specifiers.filter_map(|rest| rest.strip_prefix(['"', '\''])?.split(['"', '\'']).next()).any(is_node_module)
}
