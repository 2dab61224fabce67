//! The structure of a Vue template as statements: branches, loops, slots and components.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::braces::{around, outermost};
use super::script::Script;
use super::translation::Code;
use super::tree::{Element, Node, elements, is_among};
use super::vue_attributes::{Directive, camel_case};
use super::{Translation, quoted, trimmed};
use crate::{Problem, Span, Surroundings};

/// Any other tag is a component. So is one that the script declares, unless it is listed here.
const NATIVE_TAGS: &str = "a abbr address area article aside audio b base bdi bdo blockquote body br button canvas \
    caption center cite code col colgroup data datalist dd del details dfn dialog div dl dt em embed fieldset figcaption \
    figure font footer form h1 h2 h3 h4 h5 h6 head header hgroup hr html i iframe img input ins kbd label legend li link \
    main map mark menu meta meter nav noscript object ol optgroup option output p param picture pre progress q rp rt ruby \
    s samp script search section select small source span strong style sub summary sup table tbody td template textarea \
    tfoot th thead time title tr track u ul var video wbr svg animate circle clipPath defs desc ellipse filter \
    foreignObject g image line linearGradient marker mask path pattern polygon polyline radialGradient rect stop symbol \
    text textPath tspan use math";
/// Vue's own components that only show their children.
const TRANSPARENT_TAGS: &str = "Transition TransitionGroup KeepAlive Teleport Suspense";

pub struct Template<'a, 't> {
    pub out: &'a mut Translation<'t>,
    surroundings: &'a dyn Surroundings,
    /// The names that the template sees in the scripts.
    pub names: FxHashSet<&'a str>,
    pub has_options: bool,
    /// The components that are imported automatically: for each variable, the specifier and the first tag.
    pub imports: BTreeMap<String, (String, Span)>,
    /// The target of the `v-model` around, which a bound `value` may be written to.
    pub model: Option<Code>,
    /// The name of the element that gets the attributes that are no props.
    pub heir: Option<Span>,
    /// Whether the scripts speak of `href`, which then is a prop.
    pub declares_href: bool,
}

impl<'a, 't> Template<'a, 't> {
    pub fn new(
        out: &'a mut Translation<'t>,
        surroundings: &'a dyn Surroundings,
        names: FxHashSet<&'a str>,
        has_options: bool,
    ) -> Self {
        let imports = BTreeMap::new();
        Template { out, surroundings, names, has_options, imports, model: None, heir: None, declares_href: false }
    }

    pub fn root(&mut self, template: &Element, scripts: &[&Script]) {
        let language = template.value_of("lang", self.out.source).filter(|language| *language != "html");
        if let Some(language) = language.or(template.attribute("src").map(|_| "another file")) {
            return self.out.problems.push(Problem::unread_language("template", language, template.name_span));
        }
        let mentions = |word| scripts.iter().any(|script| script.mentions(word));
        if let [only] = elements(&template.children).collect::<Vec<_>>()[..] {
            self.heir = (!mentions("inheritAttrs")).then_some(only.name_span);
            self.declares_href = mentions("href");
        }
        self.nodes(&template.children);
    }

    pub fn nodes(&mut self, nodes: &[Node]) {
        let mut follows_if = false;
        for node in nodes {
            follows_if = match node {
                Node::Braces(code) => {
                    self.out.at(*code);
                    self.filtered(*code).write(";\n");
                    false
                }
                Node::Element(element) if element.attribute("v-pre").is_some() => false,
                Node::Element(element) => self.conditional(element, follows_if),
            };
        }
    }

    /// Says whether an `else` can follow.
    fn conditional(&mut self, element: &Element, follows_if: bool) -> bool {
        let is_else = element.attribute("v-else").or(element.attribute("v-else-if")).is_some();
        let condition = element.attribute("v-if").or(element.attribute("v-else-if")).and_then(|it| it.value);
        let each = element.attribute("v-for").and_then(|it| it.value);
        self.out.at(element.name_span).write(if is_else && follows_if { "else " } else { "" });
        // In Vue 2 the condition sees the loop's names. In Vue 3 it cannot use them, so this order suits both.
        let outer_loop = each.filter(|_| !is_else && condition.is_some());
        let mut closers = outer_loop.map_or("", |each| self.open_loop(each)).to_owned();
        if let Some(condition) = condition {
            self.out.at(condition).write("if (").expression(condition).write(") ");
        }
        self.out.write("{");
        closers.push_str(each.filter(|_| outer_loop.is_none()).map_or("", |each| self.open_loop(each)));
        self.slot_content(element, false, |this| this.element(element));
        self.out.at(element.name_span).write("}").write(&closers).write("\n");
        condition.is_some() && outer_loop.is_none()
    }

    /// Returns what closes it.
    fn open_loop(&mut self, code: Span) -> &'static str {
        let source = self.out.source;
        let Some(word) = outermost(source, code, &["in", "of"]).into_iter().next() else {
            self.out.report("`v-for` needs the form `item in list`".into(), code);
            return "";
        };
        let (names, list) = around(code, word);
        let mut names = trimmed(source, names);
        if self.out.slice(names).starts_with('(') && self.out.slice(names).ends_with(')') {
            names = Span { start: names.start + 1, end: names.end - 1 };
        }
        self.out.at(trimmed(source, list)).write("{const $$list = ").expression(list);
        self.out.write("; for (const $$item of VUE.values($$list)) {");
        if let Some(checked) = self.out.check("let [", names, "] = [];") {
            match outermost(source, names, &[",", "="]).is_empty() && checked.0.start < checked.0.end {
                true => self.out.write("let ").copy(checked).write(" = $$item;"),
                false => self.out.write("let [").copy(checked).write("] = [$$item, VUE.key($$list), VUE.key([])];"),
            };
        }
        "}}"
    }

    /// Writes content that may be a scoped slot of the component around. `is_own` says that `element` is that one.
    pub fn slot_content(&mut self, element: &Element, is_own: bool, content: impl FnOnce(&mut Self)) {
        let directive = element.attributes.iter().filter_map(Directive::of).find(|it| it.kind == "slot");
        let scope = match directive {
            Some(directive) => directive.value.filter(|_| is_own != (element.name == "template")),
            None => element.attribute("slot-scope").and_then(|it| it.value).filter(|_| !is_own),
        };
        let Some(scope) = scope else { return content(self) };
        self.out.at(scope).write("$$next['slot:' + ");
        match directive.filter(|it| !it.argument.is_empty()) {
            Some(directive) => self.key(&directive, str::to_owned),
            None => _ = self.out.write(&quoted(element.value_of("slot", self.out.source).unwrap_or("default"))),
        }
        self.out.write("] = (").parameters(scope).write(") => {");
        content(self);
        self.out.at(scope).write("};");
    }

    fn element(&mut self, element: &Element) {
        let is_dynamic = is_among(element.name, "component Component");
        if element.name == "slot" {
            self.outlet(element);
        } else if !is_dynamic
            && (is_among(element.name, NATIVE_TAGS) || is_among(&pascal_case(element.name), TRANSPARENT_TAGS))
        {
            self.native(element);
        } else {
            self.out.at(element.name_span).write("const $$tag = ");
            if is_dynamic {
                self.dynamic_tag(element)
            } else {
                self.tag(element)
            }
            self.out.at(element.name_span).write(";");
            self.component(element);
            self.routing(element);
        }
    }

    /// What the routers' components do with `$$next`. They are told by their tags here: `VUE.registered` and `VUE.mount`
    /// serve every component, so where their callers are merged, any tag could be taken for one of these.
    fn routing(&mut self, element: &Element) {
        let name = pascal_case(element.name);
        if !is_among(&name, "NuxtLink RouterView") || self.surroundings.automatic_component(&name).is_some() {
            return;
        }
        self.out.at(element.name_span);
        if name == "RouterView" {
            self.out.write("VUE.view($$next);");
            return;
        }
        // As with `navigateTo`, the address is taken for a route unless the link says otherwise.
        if !["external", ":external", "v-bind:external"].iter().any(|name| element.attribute(name).is_some()) {
            self.out.write("if (VUE.isSure('external' in $$next)) ");
        }
        self.out.write("JSX.a().href = $$next.to ?? $$next.href;");
    }

    fn dynamic_tag(&mut self, element: &Element) {
        self.out.write("VUE.resolve($$type, ");
        match element.attribute(":is").or(element.attribute("v-bind:is")).and_then(|it| it.value) {
            Some(code) => self.out.expression(code),
            None => self.out.write(&quoted(element.value_of("is", self.out.source).unwrap_or("div"))),
        };
        self.out.write(")");
    }

    fn tag(&mut self, element: &Element) {
        let mut spellings = vec![element.name.to_owned(), camel_case(element.name), pascal_case(element.name)];
        spellings.dedup();
        let is_declared = |name: &&String| name.split('.').next().is_some_and(|root| self.names.contains(root));
        if let Some(name) = spellings.iter().find(is_declared) {
            let mut parts = name.split('.');
            self.out.write(parts.next().unwrap_or_default());
            return parts.for_each(|part| _ = self.out.write(&format!("[{}]", quoted(part))));
        }
        for name in spellings.iter().filter(|_| self.has_options) {
            self.out.write(&format!("$$type.components[{}] ?? ", quoted(name)));
        }
        let name = pascal_case(element.name);
        let is_word = name.chars().all(|it| it.is_ascii_alphanumeric());
        if let Some(specifier) = self.surroundings.automatic_component(&name).filter(|_| is_word) {
            self.out.write(&format!("$$import{name}"));
            self.imports.entry(format!("$$import{name}")).or_insert((specifier, element.name_span));
        } else {
            let names: Vec<_> = spellings.iter().map(|name| quoted(name)).collect();
            self.out.write(&format!("VUE.registered(VUE.components, {}, {})", names[0], names[names.len() - 1]));
        }
    }

    /// `<slot>`: gives the parent's scoped slot its values.
    fn outlet(&mut self, element: &Element) {
        self.out.at(element.name_span).write("const $$next = {};");
        self.props(element);
        let name = quoted(&format!("slot:{}", element.value_of("name", self.out.source).unwrap_or("default")));
        let is_named_by_code = element.attribute(":name").or(element.attribute("v-bind:name")).is_some();
        let key = if is_named_by_code { "'slot:' + $$next.name" } else { &name };
        self.out.at(element.name_span).write(&format!("$$given[{key}]?.($$next);"));
        self.nodes(&element.children);
    }

    /// Writes an expression that may go through the filters of Vue 2: `text | trim | cut(10)`.
    pub fn filtered(&mut self, code: Span) -> &mut Translation<'t> {
        let source = self.out.source;
        let is_single =
            |bar: &Span| !source[..bar.start as usize].ends_with('|') && !source[bar.end as usize..].starts_with('|');
        let bars: Vec<_> = outermost(source, code, &["|"]).into_iter().filter(is_single).collect();
        let ends = bars.iter().skip(1).map(|bar| bar.start).chain([code.end]);
        let filter = |(bar, end): (&Span, u32)| {
            let whole = trimmed(source, Span { start: bar.end, end });
            let text = self.out.slice(whole);
            let name = text.split('(').next().filter(|name| name.starts_with(char::is_alphabetic))?;
            let inside = Span { start: whole.start + name.len() as u32 + 1, end: whole.end - 1 };
            let arguments = (name != text).then_some(inside);
            (name.chars().all(crate::lexical::is_word_part) && (name == text || text.ends_with(')')))
                .then_some((name, arguments))
        };
        let filters: Option<Vec<_>> = bars.iter().zip(ends).map(filter).collect();
        let Some((first, filters)) = bars.first().zip(filters).filter(|_| self.has_options) else {
            return self.out.expression(code);
        };
        for (name, _) in filters.iter().rev() {
            self.out.write(&format!("($$type.filters[{0}] ?? VUE.registered(VUE.filters, {0}, {0}))(", quoted(name)));
        }
        self.out.expression(around(code, *first).0);
        for (_, arguments) in filters {
            if let Some(arguments) = arguments.and_then(|arguments| self.out.check("f(", arguments, ");")) {
                self.out.write(", ").copy(arguments);
            }
            self.out.write(")");
        }
        self.out
    }
}

pub fn pascal_case(name: &str) -> String {
    camel_case(&format!("-{name}"))
}
