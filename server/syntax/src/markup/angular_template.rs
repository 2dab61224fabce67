//! An Angular template as statements: blocks, structural directives, bindings and listeners.

use std::collections::BTreeSet;

use super::angular_pipes::expression;
use super::braces::{around, outermost};
use super::tree::{Attribute, Element, Node, elements, is_among};
use super::{Translation, quoted, span, trimmed};
use crate::Span;
use crate::lexical::is_word_part;

/// How the names of Angular's own directives and bindings start, and those of common libraries.
const LIBRARIES: &str = "cdk form inner ion mat ng ngb ngx nz query router";

/// Writes a function for the class at `index` of `$$classes`.
pub fn view(out: &mut Translation, index: usize, template: &[Node]) {
    let mut references = BTreeSet::new();
    collect_references(template, &mut references);
    out.write(&format!("() => {{ const $$vm = ANGULAR.instance($$classes[{index}]), $$context = {{}};"));
    out.write("let $$value; const $any = (it) => it;");
    for name in references {
        if is_name(name) {
            out.write(&format!("let {name};"));
        }
    }
    nodes(out, template);
    out.write("},\n");
}

/// A reference can be used before the element that declares it.
fn collect_references<'t>(nodes: &[Node<'t>], found: &mut BTreeSet<&'t str>) {
    for element in elements(nodes) {
        found.extend(element.attributes.iter().filter_map(|attribute| attribute.name.strip_prefix('#')));
        collect_references(&element.children, found);
    }
}

fn is_name(word: &str) -> bool {
    word.starts_with(|first: char| !first.is_numeric())
        && word.chars().all(is_word_part)
        && !is_among(word, "case class default delete export import in new switch this")
}

fn nodes(out: &mut Translation, nodes: &[Node]) {
    let mut follows_if = false;
    for node in nodes {
        follows_if = match node {
            Node::Braces(code) => {
                expression(out.at(*code), *code).write(";\n");
                false
            }
            Node::Element(element) if element.name.starts_with(['@', '{']) => block(out, element, follows_if),
            Node::Element(element) => {
                if element.attribute("ngNonBindable").is_none() {
                    structure(out, element);
                }
                false
            }
        };
    }
}

/// What comes before the first of these words, and what comes after it.
fn split(out: &Translation, code: Span, words: &[&str]) -> (Span, Option<Span>) {
    let parts = outermost(out.source, code, words).first().map(|word| around(code, *word));
    parts.map_or((code, None), |(before, after)| (before, Some(after)))
}

fn first_name<'t>(out: &Translation<'t>, code: Span) -> Option<(&'t str, Span)> {
    let code = trimmed(out.source, code);
    let name = out.slice(code).split(|it| !is_word_part(it)).next().filter(|name| is_name(name))?;
    Some((name, Span { end: code.start + name.len() as u32, ..code }))
}

/// Writes `let name = `, or nothing where the code starts with no name.
fn declare(out: &mut Translation, code: Span) {
    if let Some((name, place)) = first_name(out, code) {
        let piece = out.new_piece();
        out.write("let ").push(name, place, true, piece).write(" = ");
    }
}

/// `@if (…) { … }` and the like. Says whether an `@else` can follow.
fn block(out: &mut Translation, block: &Element, follows_if: bool) -> bool {
    let has_head = block.content.start < block.content.end;
    out.at(block.name_span).write(if block.name == "@else" && follows_if { "else " } else { "" });
    match block.name {
        "@let" => {
            if let (name, Some(value)) = split(out, block.content, &["="]) {
                declare(out, name);
                expression(out, value).write(";\n");
            }
            return false;
        }
        "@if" | "@else" | "@switch" if has_head => open_condition(out, block.content),
        "@for" => open_loop(out, block.content),
        _ => _ = out.write("{"),
    }
    out.write("{");
    nodes(out, &block.children);
    out.at(block.name_span).write("}}\n");
    has_head && is_among(block.name, "@if @else")
}

/// Both sides stay live, since the router and other unseen code set a component's fields too.
fn open_condition(out: &mut Translation, head: Span) {
    let (condition, _) = split(out, head, &["as", ";"]);
    expression(out.write("if (!($$value = "), condition).write(") === $$unknown) {");
    if let (_, Some(alias)) = split(out, head, &["as"]) {
        declare(out, alias);
        out.write("$$value;");
    }
}

fn open_loop(out: &mut Translation, head: Span) {
    let (item, Some(rest)) = split(out, head, &["of"]) else {
        out.report("a loop needs the form `item of list`".into(), head);
        out.write("{");
        return;
    };
    let (list, _) = split(out, rest, &[";", ",", "as", "trackBy", "let", "index"]);
    expression(out.write("for (const $$item of ANGULAR.values("), list).write(")) {");
    declare(out, split(out, item, &["let"]).1.unwrap_or(item));
    out.write("$$item;");
}

/// An element with its structural directive, or the content of an `<ng-template>`.
fn structure(out: &mut Translation, element: &Element) {
    let directive = element.attributes.iter().find_map(|it| Some((it.name.strip_prefix('*')?, it.value?)));
    out.at(element.name_span);
    match directive {
        Some(("ngIf", head)) => open_condition(out, head),
        Some(("ngFor" | "cdkVirtualFor", head)) => open_loop(out, head),
        Some(("ngTemplateOutlet", head)) => {
            out.write("{");
            if let (_, Some(rest)) = split(out, head, &["context"]) {
                let rest = trimmed(out.source, rest);
                let context = Span { start: rest.start + u32::from(out.slice(rest).starts_with(':')), ..rest };
                give_context(out, split(out, context, &[";"]).0);
            }
        }
        _ => _ = out.write("{"),
    }
    // One job for all of a large template would run out of steps before it came to its listeners.
    let is_apart = !selectors(element).is_empty();
    out.write(if is_apart { "{ ANGULAR.later(() => {" } else { "{{" });
    attributes(out, element);
    out.at(element.name_span).write(if is_apart { "});" } else { "}" });
    // It is shown elsewhere, with the context that an outlet gives it.
    let is_template = element.name == "ng-template";
    out.at(element.name_span).write(if is_template { "ANGULAR.later(() => {" } else { "{" });
    for Attribute { name, name_span, value } in element.attributes.iter().filter(|it| it.name.starts_with("let-")) {
        let key = value.map_or("$implicit", |value| out.slice(value));
        declare(out, Span { start: name_span.end - (name.len() - "let-".len()) as u32, ..*name_span });
        out.write(&format!("$$context[{}] ?? $$unknown;", quoted(key)));
    }
    nodes(out, &element.children);
    out.at(element.name_span).write(if is_template { "}); }}\n" } else { "}}}\n" });
}

fn give_context(out: &mut Translation, context: Span) {
    expression(out.write("Object.assign($$context, "), context).write(");");
}

fn between<'t>(name: &'t str, open: &str, close: &str) -> Option<&'t str> {
    name.strip_prefix(open)?.strip_suffix(close)
}

/// The selectors by which components and directives of the project may apply to an element.
fn selectors(element: &Element) -> Vec<String> {
    let is_of_library =
        |name: &str| is_among(name.split(|it: char| !it.is_lowercase()).next().unwrap_or(name), LIBRARIES);
    let is_custom = |name: &&str| name.contains('-') && !is_of_library(name);
    let is_directive = |name: &&str| {
        name.contains(char::is_uppercase) && name.chars().all(char::is_alphanumeric) && !is_of_library(name)
    };
    let names = element.attributes.iter().map(|attribute| between(attribute.name, "[", "]").unwrap_or(attribute.name));
    Some(element.name).filter(is_custom).into_iter().chain(names.filter(is_directive)).map(quoted).collect()
}

fn attributes(out: &mut Translation, element: &Element) {
    let selectors = selectors(element);
    let owners = if selectors.is_empty() { "[]" } else { "$$owners" };
    if !selectors.is_empty() {
        out.write(&format!("const $$owners = ANGULAR.owners({});", selectors.join(", ")));
    }
    for attribute in &element.attributes {
        let Attribute { name, name_span, value } = *attribute;
        out.at(Span { end: value.map_or(name_span.end, |value| value.end), ..name_span });
        if let Some(reference) = name.strip_prefix('#').filter(|name| is_name(name)) {
            let exported = quoted(value.map_or("", |value| out.slice(value)));
            out.write(&format!("{reference} = ANGULAR.reference({owners}, {exported});"));
        }
        let Some(code) = value else { continue };
        let model = between(name, "[(", ")]");
        if let Some(event) = between(name, "(", ")") {
            open_listener(out, element, owners, event);
            out.statements(code).write(");");
        } else if name == "[ngTemplateOutletContext]" {
            give_context(out, code);
        } else if let Some(input) = model.or(between(name, "[", "]")) {
            let read = if model.is_some() { "ANGULAR.current" } else { "" };
            out.write(&if selectors.is_empty() { "(".into() } else { open_input(input) });
            expression(out.write(read), code).write(");");
        } else if out.slice(code).contains("{{") {
            out.write(&if selectors.is_empty() { "(".into() } else { open_input(name) });
            interpolation(out, code);
            out.write(");");
        }
        if let Some((model, target)) = model.and_then(|model| Some((model, out.target(code)?))) {
            open_listener(out, element, owners, &format!("{model}Change"));
            out.write("{ if (!ANGULAR.setSignal(").repeat(target).write(", $event)) (");
            out.repeat(target).write(") = $event; });");
        }
    }
}

fn open_input(name: &str) -> String {
    format!("ANGULAR.input($$owners, {}, ", quoted(name))
}

fn open_listener(out: &mut Translation, element: &Element, owners: &str, event: &str) {
    let is_text = element.value_of("type", out.source).is_none_or(|kind| !is_among(kind, "checkbox number range"));
    match event {
        "ngModelChange" => out.write(&format!("ANGULAR.entered({is_text}, ($event) => ")),
        _ if owners == "[]" => out.write("ANGULAR.listen(($event) => "),
        _ => out.write(&format!("ANGULAR.output({owners}, {}, ($event) => ", quoted(event))),
    };
}

/// `text {{ value }}` in an attribute.
fn interpolation(out: &mut Translation, whole: Span) {
    let mut at = whole.start as usize;
    let text = &out.source[..whole.end as usize];
    while let Some((before, rest)) = text[at..].split_once("{{")
        && let Some((code, _)) = rest.split_once("}}")
    {
        let start = at + before.len() + 2;
        expression(out.write(&format!("{} + ", quoted(before))), span(start, start + code.len())).write(" + ");
        at = start + code.len() + 2;
    }
    out.write(&quoted(&text[at..]));
}
