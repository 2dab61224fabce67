//! The attributes of Svelte's markup as statements: values, listeners, bindings and actions.

use super::braces::{around, closing_brace, outermost};
use super::tree::{Attribute, Element, is_among, keyword};
use super::vue_attributes::property_of;
use super::{Translation, quoted, span, trimmed};
use crate::Span;

/// The bound properties that hold what the user enters.
const ENTERED: &str = "value files innerHTML innerText textContent";

/// The `kind` and the `name` of `kind:name|modifiers`.
fn directive<'t>(attribute: &Attribute<'t>) -> Option<(&'t str, &'t str)> {
    let (kind, rest) = attribute.name.split_once(':')?;
    is_among(kind, "on bind let use class style transition in out animate").then_some((kind, rest.split('|').next()?))
}

/// Where the name after the colon is.
fn name_span(attribute: &Attribute) -> Span {
    let (kind, name) = directive(attribute).unwrap_or_default();
    let start = attribute.name_span.start as usize + kind.len() + 1;
    span(start, start + name.len())
}

/// What is inside `{…}`, where that is all of a text.
fn braced(source: &str, whole: Span) -> Option<Span> {
    let (start, end) = (whole.start as usize, whole.end as usize);
    let is_whole = source[start..].starts_with('{') && closing_brace(&source[..end], start + 1) == Some(end - 1);
    is_whole.then(|| span(start + 1, end - 1))
}

/// Writes an attribute's value as an expression.
pub fn value(out: &mut Translation, attribute: &Attribute) {
    let Some(whole) = attribute.value else {
        out.write("true");
        return;
    };
    if let Some(code) = braced(out.source, whole) {
        out.expression(code);
        return;
    }
    let (source, mut at) = (&out.source[..whole.end as usize], whole.start as usize);
    out.at(whole);
    while let Some(open) = source[at..].find('{').map(|next| at + next)
        && let Some(close) = closing_brace(source, open + 1)
    {
        out.write(&format!("{} + ", quoted(&source[at..open]))).expression(span(open + 1, close)).write(" + ");
        at = close + 1;
    }
    out.write(&quoted(&source[at..])).at(attribute.name_span);
}

/// Writes code that no edit may wrap, such as the name in `{name}`.
fn fixed(out: &mut Translation, code: Span) {
    match out.parse_expression(code) {
        Some((code, _)) => out.write("(").copy(code).write(")"),
        None => out.write("$$unknown"),
    };
}

/// The target of `bind:name={target}`, or the getter and setter of `bind:name={get, set}`.
fn binding(out: &Translation, attribute: &Attribute) -> (Span, Option<Span>) {
    let code = attribute.value.map_or(name_span(attribute), |value| braced(out.source, value).unwrap_or(value));
    match outermost(out.source, code, &[","]).first() {
        Some(comma) => (around(code, *comma).0, Some(around(code, *comma).1)),
        None => (code, None),
    }
}

fn read_binding(out: &mut Translation, attribute: &Attribute) {
    let (target, setter) = binding(out, attribute);
    fixed(out, target);
    out.write(if setter.is_some() { "?.()" } else { "" });
}

/// Writes `value` to what is bound.
pub fn assign(out: &mut Translation, attribute: &Attribute, value: &str) {
    out.at(Span { end: attribute.value.unwrap_or(attribute.name_span).end, ..attribute.name_span });
    match binding(out, attribute) {
        (_, Some(setter)) => _ = out.expression(setter).write(&format!("({value});")),
        (target, None) => {
            if let Some(target) = out.target(target) {
                out.write("(").repeat(target).write(&format!(") = {value};"));
            }
        }
    }
}

/// The pattern for all of an element's `let:name={pattern}`.
pub fn slot_parameters(out: &mut Translation, element: &Element) {
    out.write("{");
    for attribute in &element.attributes {
        let Some(("let", name)) = directive(attribute) else { continue };
        let pattern = attribute.value.and_then(|value| braced(out.source, value)).unwrap_or(name_span(attribute));
        if let Some(pattern) = out.check("let [", pattern, "] = [];").filter(|it| it.0.start < it.0.end) {
            out.write(&format!("{}: ", quoted(name))).copy(pattern).write(", ");
        }
    }
    out.write("}");
}

/// An attribute that is all in braces.
enum Braced {
    Spread(Span),
    Attachment(Span),
    /// `{name}` is `name={name}`.
    Name(Span),
}

fn braced_attribute(source: &str, attribute: &Attribute) -> Option<Braced> {
    let inside = trimmed(source, braced(source, attribute.name_span)?);
    Some(match &source[inside.start as usize..] {
        text if text.starts_with("...") => Braced::Spread(Span { start: inside.start + 3, ..inside }),
        text if text.starts_with("@attach") => Braced::Attachment(keyword(source, inside).1),
        _ => Braced::Name(inside),
    })
}

pub fn element_attribute(out: &mut Translation, element: &Element, attribute: &Attribute) {
    let made = format!("JSX[{}]()", quoted(if element.name == "svelte:element" { "a" } else { element.name }));
    let set = |out: &mut Translation, name: &str, value: &dyn Fn(&mut Translation)| {
        let is_listener = name.starts_with("on");
        let target = format!("{made}[{}] = ", quoted(&property_of(name)));
        out.write(if is_listener {
            "SVELTE.listen("
        } else if is_among(name, "class style this") {
            ""
        } else {
            &target
        });
        value(out);
        out.write(if is_listener { ")" } else { "" });
    };
    let has_code = attribute.value.is_some_and(|value| out.slice(value).contains('{'));
    out.at(attribute.name_span);
    match (braced_attribute(out.source, attribute), directive(attribute)) {
        (Some(Braced::Spread(code)), _) => {
            _ = out.write(&format!("Object.assign({made}, ")).expression(code).write(")")
        }
        (Some(Braced::Attachment(code)), _) => {
            _ = out.write("SVELTE.later(").expression(code).write(", SVELTE.element())")
        }
        (Some(Braced::Name(name)), _) => set(out, out.slice(name), &|out| fixed(out, name)),
        (_, Some(("let", _))) => return,
        (_, Some(("on", name))) if !has_code => {
            _ = out.write(&format!("SVELTE.listen($$given[{}])", quoted(&format!("on:{name}"))))
        }
        (_, Some(("on", _))) => set(out, "on", &|out| value(out, attribute)),
        (_, Some(("bind", name))) => {
            match name {
                "this" => {}
                "innerHTML" => set(out, name, &|out| read_binding(out, attribute)),
                _ => read_binding(out, attribute),
            }
            let entered = match name {
                "this" => "SVELTE.element()",
                _ if is_among(name, ENTERED) => "SVELTE.element().value",
                "group" => "$$unknown",
                _ => "+$$unknown",
            };
            assign(out.write("; SVELTE.later(() => {"), attribute, entered);
            out.write("})");
        }
        (_, Some(("use", _))) => {
            fixed(out.write("SVELTE.act("), name_span(attribute));
            value(out.write(", "), attribute);
            out.write(")");
        }
        (_, Some(_)) if has_code => value(out, attribute),
        (_, None) if has_code => set(out, attribute.name, &|out| value(out, attribute)),
        _ => return,
    }
    out.write(";");
}

/// Gives an attribute to `$$next`.
pub fn component_attribute(out: &mut Translation, attribute: &Attribute) {
    let target = |name: &str| format!("$$next[{}] = ", quoted(name));
    out.at(attribute.name_span);
    match (braced_attribute(out.source, attribute), directive(attribute)) {
        (Some(Braced::Spread(code)), _) => _ = out.write("Object.assign($$next, ").expression(code).write(")"),
        (Some(Braced::Attachment(code)), _) => {
            _ = out.write("SVELTE.later(").expression(code).write(", SVELTE.element())")
        }
        (Some(Braced::Name(name)), _) => fixed(out.write(&target(out.slice(name))), name),
        (_, Some(("let", _) | ("bind", "this"))) => return,
        (_, Some(("on", name))) => {
            let key = format!("on:{name}");
            out.write(&target(&key));
            match attribute.value {
                Some(_) => value(out, attribute),
                None => _ = out.write(&format!("$$given[{}]", quoted(&key))),
            }
        }
        (_, Some(("bind", name))) => {
            read_binding(out.write(&target(name)), attribute);
            let key = format!("bind:{name}");
            assign(out.write(";").write(&target(&key)).write("($$value) => {"), attribute, "$$value");
            out.write("};");
            // A field reports what the user enters.
            if is_among(name, ENTERED) {
                let handler = format!("$$next[{}]", quoted(&key));
                out.write(&format!("if (SVELTE.isField($$tag)) SVELTE.later({handler}, SVELTE.element().value)"));
            }
        }
        _ => value(out.write(&target(attribute.name)), attribute),
    }
    out.write(";");
}
