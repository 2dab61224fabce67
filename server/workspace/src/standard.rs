//! The names of the language's, the browser's and Node's own functions. None of them is an unknown sanitizer.

const NODE_MODULES: &str = "assert async_hooks buffer child_process cluster console crypto dgram dns events fs http \
    http2 https module net os path perf_hooks process punycode querystring readline stream string_decoder timers tls \
    tty url util v8 vm worker_threads zlib";

const GLOBALS: &str = "Array ArrayBuffer Blob Boolean Buffer DOMParser Date Error File FileReader FormData Headers Intl \
    JSON Map Math Number Object Promise Reflect RegExp Request Response Set String TextDecoder TextEncoder URL \
    URLSearchParams atob btoa decodeURI decodeURIComponent document fetch history localStorage location navigator \
    sessionStorage structuredClone unescape";

/// Methods of strings, arrays, promises and the web's collections.
const METHODS: &str = "at charAt concat entries filter find flat flatMap get getAll getAttribute getItem join json keys map \
    match normalize padEnd padStart pop reduce repeat replace replaceAll reverse shift slice sort splice split substr \
    substring then toLowerCase toString toUpperCase trim trimEnd trimStart values";

fn lists(words: &str, word: &str) -> bool {
    words.split_whitespace().any(|listed| listed == word)
}

pub(crate) fn is_node_module(specifier: &str) -> bool {
    specifier.starts_with("node:") || specifier.split('/').next().is_some_and(|name| lists(NODE_MODULES, name))
}

/// Whether a callee, as it is written, looks like one of them.
pub(crate) fn is_standard(callee: &str) -> bool {
    let callee = callee.trim_start_matches("await ").trim_start_matches("new ").trim_start_matches("window.");
    let (owner, method) = (callee.split(['.', '?']).next(), callee.rsplit_once('.').map(|(_, method)| method));
    owner.is_some_and(|owner| lists(GLOBALS, owner) || method.is_some() && lists(NODE_MODULES, owner))
        || method.is_some_and(|method| lists(METHODS, method))
}
