//! The markup of a Svelte component as statements: blocks, tags, elements and components.

use super::braces::{around, outermost};
use super::svelte_attributes::{component_attribute, element_attribute, slot_parameters, value};
use super::tree::{Element, Node, elements, keyword};
use super::{Translation, quoted, trimmed};
use crate::Span;

pub fn nodes(out: &mut Translation, nodes: &[Node]) {
    for node in nodes {
        match node {
            Node::Braces(inside) => tag(out, *inside),
            Node::Element(element) if matches!(element.name, "script" | "style") => {}
            Node::Element(block) if block.name.starts_with('#') => self::block(out, block),
            Node::Element(element) => {
                let slot = element.value_of("slot", out.source);
                in_slot(out, element, slot, |out| self::element(out, element));
            }
        }
    }
}

fn tag(out: &mut Translation, inside: Span) {
    let (word, rest) = keyword(out.source, inside);
    out.at(word);
    match out.slice(word) {
        "@html" => _ = out.write("JSX.div().innerHTML = ").expression(rest),
        "@render" => {
            if let Some((code, _)) = out.parse_expression(rest) {
                out.write("(").copy(code).write(")");
            }
        }
        "@const" | "const" | "let" => {
            if let Some(code) = out.check("let ", rest, ";") {
                out.write("let ").copy(code);
            }
        }
        "@debug" => {}
        other if other.starts_with([':', '@']) => out.report(format!("`{other}` has no meaning here"), word),
        _ => _ = out.at(inside).expression(inside),
    }
    out.write(";\n");
}

/// One part of a block, from its keyword to the next.
struct Branch<'n, 't> {
    word: &'t str,
    head: Span,
    children: &'n [Node<'t>],
}

fn branches<'n, 't>(source: &'t str, block: &'n Element<'t>) -> Vec<Branch<'n, 't>> {
    let divider = |node: &Node| match node {
        Node::Braces(inside) => {
            Some(keyword(source, *inside)).filter(|(word, _)| super::slice(source, *word).starts_with(':'))
        }
        Node::Element(_) => None,
    };
    let heads = std::iter::once((block.name_span, block.content)).chain(block.children.iter().filter_map(divider));
    let parts = heads.zip(block.children.split(|node| divider(node).is_some()));
    parts.map(|((word, head), children)| Branch { word: &super::slice(source, word)[1..], head, children }).collect()
}

fn body(out: &mut Translation, children: &[Node]) {
    out.write("{");
    nodes(out, children);
    out.write("}");
}

fn block(out: &mut Translation, block: &Element) {
    let branches = branches(out.source, block);
    out.at(block.name_span);
    match block.name {
        "#if" => conditional(out, &branches),
        "#each" => each(out, &branches),
        "#await" => awaited(out, &branches),
        "#key" => body(out.expression(block.content).write(";"), &block.children),
        "#snippet" => match out.check("function ", block.content, "{}") {
            Some(head) => body(out.write("function ").copy(head), &block.children),
            None => body(out, &block.children),
        },
        other => {
            out.report(format!("`{other}` is no block of Svelte"), block.name_span);
            body(out, &block.children);
        }
    }
    out.write("\n");
}

fn conditional(out: &mut Translation, branches: &[Branch]) {
    let mut follows_if = false;
    for branch in branches {
        let (word, rest) = keyword(out.source, branch.head);
        let condition = if branch.word == "if" { Some(branch.head) } else { (out.slice(word) == "if").then_some(rest) };
        out.write(if follows_if { " else " } else { "" });
        if let Some(condition) = condition {
            out.at(trimmed(out.source, condition)).write("if (").expression(condition).write(") ");
        }
        body(out, branch.children);
        follows_if = condition.is_some();
    }
}

/// `{#each list as item, index (key)}`
fn each(out: &mut Translation, branches: &[Branch]) {
    let (source, head) = (out.source, branches[0].head);
    let word = outermost(source, head, &["as"]).pop().or_else(|| outermost(source, head, &[","]).pop());
    let (list, mut names) = word.map_or((head, Span { start: head.end, ..head }), |word| around(head, word));
    let key = outermost(source, names, &["("]).pop().map(|open| Span { start: open.start, ..names });
    names.end = key.map_or(names.end, |key| key.start);
    let (item, index) = match outermost(source, names, &[","]).pop() {
        Some(comma) => around(names, comma),
        None if word.is_some_and(|word| out.slice(word) == ",") => (Span { end: names.start, ..names }, names),
        None => (names, Span { start: names.end, ..names }),
    };
    out.at(trimmed(source, list)).write("{const $$list = ").expression(list);
    out.write("; for (const $$item of Array.from($$list ?? [])) {");
    declare(out, item, "$$item");
    declare(out, index, "+$$unknown");
    if let Some((key, _)) = key.and_then(|key| out.parse_expression(key)) {
        out.copy(key).write(";");
    }
    body(out, branches[0].children);
    out.write("}");
    branches[1..].iter().for_each(|branch| body(out.write("if (!$$list?.length) "), branch.children));
    out.write("}");
}

fn declare(out: &mut Translation, pattern: Span, value: &str) {
    if !out.slice(pattern).trim().is_empty()
        && let Some(pattern) = out.check("let ", pattern, " = 0;")
    {
        out.write("let ").copy(pattern).write(&format!(" = {value};"));
    }
}

/// `{#await promise}…{:then value}…{:catch error}…`, or `{#await promise then value}`
fn awaited(out: &mut Translation, branches: &[Branch]) {
    let first = &branches[0];
    let word = outermost(out.source, first.head, &["then", "catch"]).into_iter().next();
    let (promise, head) = word.map_or((first.head, first.head), |word| around(first.head, word));
    let first = Branch { word: word.map_or(first.word, |word| out.slice(word)), head, children: first.children };
    out.at(trimmed(out.source, promise)).write("{const $$promise = Promise.resolve(").expression(promise).write(");");
    for branch in std::iter::once(&first).chain(&branches[1..]) {
        if matches!(branch.word, "then" | "catch") {
            out.write(&format!("$$promise.{}(async (", branch.word)).parameters(branch.head).write(") => ");
            body(out, branch.children);
            out.write(");");
        } else {
            body(out, branch.children);
        }
    }
    out.write("}");
}

/// Writes content that takes values from a slot of the component around, if `element` has `let:` for it.
fn in_slot(out: &mut Translation, element: &Element, slot: Option<&str>, content: impl FnOnce(&mut Translation)) {
    let takes_values = element.attributes.iter().any(|attribute| attribute.name.starts_with("let:"));
    let slot = slot.or((element.name == "svelte:fragment").then_some("default")).filter(|_| takes_values);
    out.at(element.name_span);
    if let Some(slot) = slot {
        out.write(&format!("$$next[{}] = async (", quoted(&format!("slot:{slot}"))));
        slot_parameters(out, element);
        out.write(") => ");
    }
    out.write("{");
    content(out);
    out.at(element.name_span).write("};\n");
}

fn element(out: &mut Translation, element: &Element) {
    let own = element.attribute("this");
    match element.name {
        "slot" => {
            out.write("const $$next = {};");
            element.attributes.iter().for_each(|attribute| component_attribute(out, attribute));
            let name = format!("slot:{}", element.value_of("name", out.source).unwrap_or("default"));
            out.at(element.name_span).write(&format!("$$given[{}]?.($$next);", quoted(&name)));
            return body(out, &element.children);
        }
        "svelte:self" => _ = out.write("const $$tag = $$component"),
        "svelte:component" if let Some(own) = own => value(out.write("const $$tag = "), own),
        name if name.starts_with(char::is_uppercase) || name.contains('.') => {
            match out.write("const $$tag = ").parse_expression(element.name_span) {
                Some((code, _)) => out.copy(code),
                None => out.write("$$unknown"),
            };
        }
        _ => {
            element.attributes.iter().for_each(|attribute| element_attribute(out, element, attribute));
            return body(out, &element.children);
        }
    }
    component(out.write(";"), element);
}

fn component(out: &mut Translation, element: &Element) {
    out.at(element.name_span).write("const $$next = {};");
    element.attributes.iter().filter(|it| it.name != "this").for_each(|attribute| component_attribute(out, attribute));
    let slot = element.attribute("slot").is_none().then_some("default");
    in_slot(out, element, slot, |out| {
        nodes(out, &element.children);
        for snippet in elements(&element.children).filter(|child| child.name == "#snippet") {
            let name = out.slice(keyword(out.source, snippet.content).0);
            if out.problems.is_empty() || out.check("function ", snippet.content, "{}").is_some() {
                out.at(snippet.name_span).write(&format!("$$next[{}] = {name};", quoted(name)));
            }
        }
    });
    out.write("const $$child = SVELTE.mount($$tag, $$next);");
    if let Some(bound) = element.attribute("bind:this") {
        super::svelte_attributes::assign(out, bound, "$$child");
    }
}
