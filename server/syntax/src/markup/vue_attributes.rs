//! The attributes of a Vue template as statements: bindings, listeners, models and references.

use std::collections::BTreeMap;

use swc_ecma_ast::Expr;

use super::translation::Code;
use super::tree::{Attribute, Element, is_among};
use super::vue_template::{Template, pascal_case};
use super::{quoted, span};
use crate::Span;
use crate::tree::unwrapped;

/// The directives that [`Template`] handles as structure, or that have no value.
const STRUCTURAL: &str = "if else else-if for slot pre once cloak";

/// `v-kind:argument.modifiers="value"`, or a short form of it.
#[derive(Clone, Copy)]
pub struct Directive<'t> {
    pub kind: &'t str,
    /// In brackets, it is code.
    pub argument: &'t str,
    argument_span: Span,
    is_synced: bool,
    pub value: Option<Span>,
    name_span: Span,
}

impl<'t> Directive<'t> {
    pub fn of(attribute: &Attribute<'t>) -> Option<Directive<'t>> {
        let Attribute { name, name_span, value } = *attribute;
        let (kind, rest) = match name.split_at_checked(1)? {
            (":" | ".", rest) => ("bind", rest),
            ("@", rest) => ("on", rest),
            ("#", rest) => ("slot", rest),
            _ => {
                let long = name.strip_prefix("v-")?;
                let (kind, rest) = long.split_at(long.find([':', '.']).unwrap_or(long.len()));
                (kind, rest.strip_prefix(':').unwrap_or(rest))
            }
        };
        let length = match rest.rfind(']').filter(|_| rest.starts_with('[')) {
            Some(last) => last + 1,
            None => rest.find('.').filter(|_| kind != "slot").unwrap_or(rest.len()),
        };
        let start = name_span.end as usize - rest.len();
        let (argument, modifiers) = rest.split_at(length);
        let is_synced = modifiers.contains(".sync");
        Some(Directive { kind, argument, argument_span: span(start, start + length), is_synced, value, name_span })
    }

    /// From its name to the end of its value.
    fn whole(&self, source: &str) -> Span {
        let end = self.value.map_or(self.name_span.end, |value| value.end);
        Span { end: end + u32::from(source[end as usize..].starts_with(['"', '\''])), ..self.name_span }
    }
}

pub fn camel_case(name: &str) -> String {
    let mut words = name.split('-');
    let first = words.next().unwrap_or_default().to_owned();
    words.fold(first, |mut joined, word| {
        let mut letters = word.chars();
        joined.extend(letters.next().map(|first| first.to_ascii_uppercase()).into_iter().chain(letters));
        joined
    })
}

fn kebab_case(name: &str) -> String {
    let letter = |it: char| it.is_ascii_uppercase().then_some('-').into_iter().chain([it.to_ascii_lowercase()]);
    name.chars().flat_map(letter).collect()
}

/// The name under which the catalogue knows an attribute of an element.
pub fn property_of(attribute: &str) -> String {
    match attribute.to_ascii_lowercase().as_str() {
        "xlink:href" => "href".into(),
        "formaction" => "formAction".into(),
        "innerhtml" | "inner-html" => "innerHTML".into(),
        _ => attribute.into(),
    }
}

fn directives<'e, 't>(element: &'e Element<'t>) -> impl Iterator<Item = Directive<'t>> + 'e {
    element.attributes.iter().filter_map(Directive::of).filter(|it| !is_among(it.kind, STRUCTURAL))
}

impl Template<'_, '_> {
    /// Writes a directive's argument as an expression.
    pub fn key(&mut self, directive: &Directive, spell: impl Fn(&str) -> String) {
        let Span { start, end } = directive.argument_span;
        match directive.argument.starts_with('[') && directive.argument.ends_with(']') {
            true => match self.out.parse_expression(Span { start: start + 1, end: end - 1 }) {
                Some((code, _)) => self.out.write("(").copy(code).write(")"),
                None => self.out.write("$$unknown"),
            },
            false => self.out.write(&quoted(&spell(directive.argument))),
        };
    }

    fn bound_value(&mut self, directive: &Directive) {
        match directive.value {
            Some(code) => _ = self.filtered(code),
            // `:href` alone is `:href="href"`.
            None if !directive.argument.contains('-') => match self.out.parse_expression(directive.argument_span) {
                Some((code, _)) => _ = self.out.write("(").copy(code).write(")"),
                None => _ = self.out.write("$$unknown"),
            },
            None => {
                let name = camel_case(directive.argument);
                self.out.write(if name.chars().all(char::is_alphabetic) { &name } else { "$$unknown" });
            }
        }
    }

    pub fn native(&mut self, element: &Element) {
        let outer_model = self.model;
        let made = format!("JSX[{}]()", quoted(element.name));
        if element.name == "a" && self.heir == Some(element.name_span) && !self.declares_href {
            self.out.at(element.name_span).write(&format!("{made}.href = $$given.href;"));
        }
        if let Some(model) = directives(element).find(|it| it.kind == "model") {
            self.native_model(element, &model);
        }
        for directive in directives(element) {
            self.out.at(directive.name_span);
            match (directive.kind, directive.argument, directive.value) {
                ("model", ..) | ("bind", "ref", _) => {}
                ("html", _, Some(code)) => _ = self.out.write(&format!("{made}.innerHTML = ")).expression(code),
                ("on", "", Some(code)) => {
                    _ = self.out.write("Object.values(").expression(code).write(" ?? {}).forEach(VUE.listen)")
                }
                ("on", _, Some(code)) => {
                    self.out.write("VUE.listen(");
                    self.handler(code);
                    self.out.write(")");
                }
                ("bind", "", Some(code)) => {
                    _ = self.out.write(&format!("Object.assign({made}, ")).expression(code).write(")")
                }
                ("bind", "class" | "style" | "key", _) => self.bound_value(&directive),
                ("bind", "value", _) if let Some(target) = self.model => {
                    self.out.write("const $$value = ");
                    self.bound_value(&directive);
                    self.out.write("; VUE.later(() => { (").repeat(target).write(") = $$value; })");
                }
                ("bind", name, _) => {
                    let is_attribute = name.starts_with('[') || name.starts_with("on");
                    self.out.write(&made).write(if is_attribute { ".setAttribute(" } else { "[" });
                    self.key(&directive, property_of);
                    self.out.write(if is_attribute { ", " } else { "] = " });
                    self.bound_value(&directive);
                    self.out.write(if is_attribute { ")" } else { "" });
                }
                _ => self.other_directive(&directive),
            }
            self.out.write(";");
        }
        self.reference(element, "VUE.element()");
        self.nodes(&element.children);
        self.model = outer_model;
    }

    fn native_model(&mut self, element: &Element, directive: &Directive) {
        let Some(target) = directive.value.and_then(|code| self.out.target(code)) else { return };
        let is_choice = element.value_of("type", self.out.source).is_some_and(|kind| is_among(kind, "checkbox radio"));
        let entered = if is_choice { "checked" } else { "value" };
        self.out.at(directive.whole(self.out.source)).write("(").copy(target).write(");");
        self.out.write("VUE.later(() => { (").repeat(target).write(&format!(") = VUE.element().{entered}; }});"));
        self.model = Some(target);
    }

    fn other_directive(&mut self, directive: &Directive) {
        let Some(code) = directive.value else { return };
        if is_among(directive.kind, "text show memo html") {
            self.out.expression(code);
            return;
        }
        let own = format!("v{}", pascal_case(directive.kind));
        let spellings = [directive.kind.to_owned(), camel_case(directive.kind)].map(|name| quoted(&name));
        let [written, camel] = &spellings;
        let listed = format!(
            "$$type.directives[{written}] ?? $$type.directives[{camel}] ?? VUE.registered(VUE.directives, {written}, {camel})"
        );
        let definition = if self.names.contains(own.as_str()) { &own } else { &listed };
        self.out.write(&format!("VUE.directive({definition}, ")).expression(code).write(")");
    }

    /// Writes a function. A listener is the name of one, or one written out, or statements that see `$event`.
    fn handler(&mut self, code: Span) {
        let problems = self.out.problems.len();
        let parsed = self.out.parse_expression(code);
        self.out.problems.truncate(problems);
        match parsed.as_ref().map(|(code, expression)| (*code, unwrapped(expression))) {
            Some((code, Expr::Fn(_) | Expr::Arrow(_))) => self.out.expression(code.0),
            Some((code, Expr::Ident(_) | Expr::Member(_))) => {
                self.out.write("((...$$all) => (").copy(code).write(")?.(...$$all))")
            }
            _ => self.out.write("(($event) => ").statements(code).write(")"),
        };
    }

    /// `ref="name"` and `:ref="function"`
    fn reference(&mut self, element: &Element, value: &str) {
        if let Some(code) = element.attribute(":ref").and_then(|it| it.value) {
            self.out.at(code).write("VUE.hand(").expression(code).write(&format!(", {value});"));
        }
        let Some(place) = element.attribute("ref").and_then(|it| it.value) else { return };
        let name = self.out.slice(place);
        let variable = if self.names.contains(name) { format!("{name} = ") } else { String::new() };
        self.out.at(place).write(&format!("{variable}$$vm.$refs[{}] = {value};", quoted(name)));
    }

    /// Fills `$$next` with the plain and bound attributes.
    pub fn props(&mut self, element: &Element) {
        for attribute in &element.attributes {
            self.out.at(attribute.name_span);
            match (Directive::of(attribute), attribute.value) {
                (None, _) if is_among(attribute.name, "class style ref key slot slot-scope") => continue,
                (None, value) => {
                    // With no value it is `true` or an empty string, by the prop's type.
                    let text = value.map(|value| self.out.slice(value)).filter(|text| !text.contains('&'));
                    let value = text.map_or("$$unknown".into(), quoted);
                    self.out.write(&format!("$$next[{}] = {value}", quoted(&camel_case(attribute.name))));
                }
                (Some(it), _) if it.kind != "bind" || is_among(it.argument, "ref is") => continue,
                (Some(it), Some(code)) if it.argument.is_empty() => {
                    self.out.write("Object.assign($$next, ").expression(code).write(")");
                }
                (Some(it), _) if is_among(it.argument, "class style key") => self.bound_value(&it),
                (Some(it), _) => {
                    self.out.write("$$next[");
                    self.key(&it, camel_case);
                    self.out.write("] = ");
                    self.bound_value(&it);
                }
            }
            self.out.write(";");
        }
    }

    /// Makes an instance of `$$tag`.
    pub fn component(&mut self, element: &Element) {
        let inherited = if self.heir == Some(element.name_span) { "...$$given" } else { "" };
        self.out.write(&format!("const $$next = {{{inherited}}};"));
        let mut listeners = BTreeMap::<String, Vec<String>>::new();
        for (index, directive) in directives(element).enumerate() {
            let Some(code) = directive.value else { continue };
            let handler = format!("$$handler{index}");
            self.out.at(directive.whole(self.out.source));
            let events = match (directive.kind, directive.argument) {
                ("on", "") => {
                    self.out.write("VUE.forward($$next, ").expression(code).write(");");
                    continue;
                }
                ("on", event) => {
                    self.out.write(&format!("const {handler} = "));
                    self.handler(code);
                    vec![if event.starts_with('[') { "*" } else { event }.to_owned()]
                }
                ("bind", _) if !directive.is_synced => continue,
                ("model" | "bind", _) => match self.out.target(code) {
                    Some(target) => self.component_model(&directive, target, &handler),
                    None => continue,
                },
                ("html", _) => {
                    self.out.at(directive.name_span).write("JSX.div().innerHTML = ").expression(code).write(";");
                    continue;
                }
                _ => {
                    self.other_directive(&directive);
                    self.out.write(";");
                    continue;
                }
            };
            self.out.write(";");
            // A field reports what the user enters.
            if events.iter().any(|event| is_among(&camel_case(event), "input update:modelValue update:value")) {
                self.out.write(&format!("if (VUE.isField($$tag)) VUE.later({handler}, VUE.element().value);"));
            }
            for event in events.iter().flat_map(|event| [camel_case(event), kebab_case(event)]) {
                let handlers = listeners.entry(event).or_default();
                handlers.extend((!handlers.contains(&handler)).then(|| handler.clone()));
            }
        }
        self.props(element);
        self.out.at(element.name_span);
        for (event, handlers) in listeners {
            let all = format!("(...$$all) => {{ {}(...$$all); }}", handlers.join("(...$$all); "));
            let handler = if let [only] = &handlers[..] { only } else { &all };
            self.out.write(&format!("$$next[{}] = {handler};", quoted(&format!("on:{event}"))));
        }
        self.slot_content(element, true, |this| this.nodes(&element.children));
        self.out.at(element.name_span).write("const $$child = VUE.mount($$tag, $$next, $$vm);");
        self.reference(element, "$$child");
    }

    /// Gives the target as a prop, and declares the handler that writes it. Returns the events that call that.
    fn component_model(&mut self, directive: &Directive, target: Code, handler: &str) -> Vec<String> {
        let prop = camel_case(directive.argument);
        if directive.kind == "model" {
            // Vue 3 has the first name, and Vue 2 the second.
            let props = if prop.is_empty() {
                "$$next.modelValue = $$next.value".into()
            } else {
                format!("$$next[{}]", quoted(&prop))
            };
            self.out.write(&format!("{props} = (")).copy(target).write(");");
        }
        self.out.write(&format!("const {handler} = ($$value) => {{ (")).repeat(target).write(") = $$value; }");
        match prop.as_str() {
            "" => vec!["update:modelValue".into(), "input".into()],
            _ => vec![format!("update:{prop}")],
        }
    }
}
