//! Components that only hand on what is entered in a text field.
//!
//! A design system's field has more users than the analysis can keep apart, so each of them is a source by itself.

use super::slice;
use super::tree::{Attribute, Element, Node, elements, is_among};

fn is_text_field(element: &Element, source: &str) -> bool {
    let name = element.name.to_ascii_lowercase();
    ["input", "textarea", "textfield", "text-field"].iter().any(|kind| name.ends_with(kind))
        && element.value_of("type", source).is_none_or(|kind| !is_among(kind, "checkbox radio number range"))
}

/// Whether some text field among these has an attribute whose name and value fit.
fn has_field(nodes: &[Node], source: &str, fits: &impl Fn(&str, &str) -> bool) -> bool {
    let is_fitting = |it: &Attribute| fits(it.name, it.value.map_or("", |value| slice(source, value).trim()));
    elements(nodes).any(|element| {
        is_text_field(element, source) && element.attributes.iter().any(is_fitting)
            || has_field(&element.children, source, fits)
    })
}

pub fn is_vue_field(nodes: &[Node], source: &str) -> bool {
    let is_model = |name: &str| {
        let mut calls = ["defineModel", "useVModel"].iter().flat_map(|maker| source.match_indices(maker));
        calls.any(|(at, _)| source[..at].trim_end_matches([' ', '=']).rsplit(' ').next() == Some(name))
    };
    let changes_model = source.contains("set(") || source.contains("set:");
    has_field(nodes, source, &|name, code| match name {
        "v-model" | "v-model.trim" | "v-model:value" => !changes_model && is_model(code),
        "@input" | "v-on:input" => code.trim_start_matches('$').strip_prefix("emit(").is_some_and(|arguments| {
            let value = arguments.split_once(',').map_or("", |(_, value)| value.trim_start().trim_start_matches('('));
            value.starts_with("$event.target") && value.ends_with(".value)")
        }),
        _ => false,
    })
}

/// `variable` is the one that holds the prop `value`.
pub fn is_svelte_field(nodes: &[Node], source: &str, variable: &str) -> bool {
    let is_bound =
        |code: &str| if code.is_empty() { variable == "value" } else { code.trim_matches(['{', '}']) == variable };
    has_field(nodes, source, &|name, code| name == "bind:value" && is_bound(code))
}
