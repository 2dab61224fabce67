//! Finds a name for a marker at some place, and defines or imports the marker if the document lacks it.

use swc_ecma_ast::{ModuleDecl, ModuleItem, Pat};

use super::outline::{Declaration, Origin, Outline, inspect};
use super::wrap::{subject, target, wrap};
use super::{Change, Document, Edit};
use crate::ir::Marker;
use crate::lexical::{line_end, text_start};
use crate::tree::{ListItem, directives, is_es_module, required_specifier, span_of};
use crate::{Dialect, ModuleKind, Span};

/// How the comment starts that gives a marker its type in JavaScript.
pub(super) const TYPE_COMMENT: &str = "/** @type {<T>(value: T";

pub(super) fn wrap_in_marker(document: Document, selection: Span, marker: Marker, arguments: &[&str]) -> Option<Edit> {
    inspect(document, selection, |outline| {
        let node = target(outline)?;
        let (name, definition) = name_at(outline, marker, node.span);
        let mut changes = wrap(outline, node, &name, arguments)?;
        if let Some(definition) = definition {
            changes.insert(if definition.span.start <= node.span.start { 0 } else { changes.len() }, definition);
        }
        Some(Edit::new(subject(node), changes))
    })
}

/// What a marker is called at a place, and the change that makes it so, if one is needed.
pub(super) fn name_at(outline: &Outline, marker: Marker, at: Span) -> (String, Option<Change>) {
    if let Some(name) = available_name(outline, marker, at) {
        return (name.to_string(), None);
    }
    let name = unused_name(outline, marker);
    let definition = import(outline, marker, &name).unwrap_or_else(|| define(outline, marker, &name));
    (name, Some(definition))
}

fn own_name(marker: Marker) -> &'static str {
    match marker {
        Marker::Trace => "trace",
        Marker::Untrace => "untrace",
    }
}

fn available_name<'a>(outline: &Outline<'a>, marker: Marker, at: Span) -> Option<&'a str> {
    let is_ready = |it: &&Declaration| !matches!(it.origin, Origin::Other) && it.set_at <= at.start;
    let mut declared = outline.declarations.iter().filter(is_ready).map(|it| it.name);
    // A file that already calls the global must get it from somewhere.
    let is_called_as_global = outline.references.iter().any(|(name, is_called)| {
        *is_called && name.sym == own_name(marker) && outline.resolve(&name.sym, span_of(*name)).is_none()
    });
    let global = (is_called_as_global && outline.resolve(own_name(marker), at).is_none()).then_some(own_name(marker));
    let is_marker = |name: &&str| outline.resolve(name, at).is_some() && outline.marker_named(name, at) == Some(marker);
    declared.find(is_marker).or(global)
}

fn unused_name(outline: &Outline, marker: Marker) -> String {
    let is_used = |name: &str| {
        outline.declarations.iter().any(|it| it.name == name) || outline.references.iter().any(|(it, _)| it.sym == name)
    };
    let own = own_name(marker);
    let mut name = own.to_string();
    for attempt in 1.. {
        if !is_used(&name) {
            break;
        }
        name = if attempt == 1 { format!("{own}Value") } else { format!("{own}Value{attempt}") };
    }
    name
}

fn import(outline: &Outline, marker: Marker, name: &str) -> Option<Change> {
    let (own, module) = (own_name(marker), *outline.document.marker_modules.first()?);
    let (specifier, loaded_as) = (outline.string_literal(module), outline.document.loaded_as);
    let is_es = is_es_module(outline.items) || (loaded_as == ModuleKind::Es && !outline.uses_common_js());
    let is_common_js = outline.uses_common_js() || loaded_as == ModuleKind::CommonJs;
    let binding = if name == own { own.into() } else { format!("{own}{} {name}", if is_es { " as" } else { ":" }) };
    match outline.items.iter().find_map(|item| last_binding_from(item, module)) {
        Some(last) => Some(Change::insert(last.end, format!(", {binding}"))),
        None if is_es => Some(at_top(outline, &format!("import {{ {binding} }} from {specifier}"))),
        // To TypeScript, `require` makes no module and gives no types.
        None if is_common_js && outline.document.dialect == Dialect::JavaScript => {
            Some(at_top(outline, &format!("const {{ {binding} }} = require({specifier})")))
        }
        None => None,
    }
}

/// The last name in the braces of an item that takes values from `module`.
fn last_binding_from(item: &ModuleItem, module: &str) -> Option<Span> {
    if let Some(ModuleDecl::Import(import)) = item.module_declaration() {
        let takes_values = import.src.value.as_str() == Some(module) && !import.type_only;
        return import.specifiers.last().filter(|last| takes_values && last.is_named()).map(span_of);
    }
    let variable = item.statement()?.as_decl()?.as_var()?.decls.first()?;
    let Pat::Object(pattern) = &variable.name else { return None };
    let is_from_module = required_specifier(variable.init.as_deref()?) == Some(module);
    pattern.props.last().filter(|last| is_from_module && !last.is_rest()).map(span_of)
}

fn define(outline: &Outline, marker: Marker, name: &str) -> Change {
    let (own, newline, semicolon) = (own_name(marker), outline.newline(), outline.semicolon());
    let labels = if marker == Marker::Trace { "_label?: string" } else { "_label?: string, _kind?: string" };
    let is_javascript = outline.document.dialect == Dialect::JavaScript;
    let (comment, signature) = match is_javascript {
        true => (format!("{TYPE_COMMENT}, {}) => T}} */{newline}", labels.replace('_', "")), "(value)".into()),
        false => (String::new(), format!("<T>(value: T, {labels}): T")),
    };
    let function = format!("function {own}{signature} {{ return value{semicolon} }}");
    let is_global = !(is_es_module(outline.items) || (is_javascript && outline.uses_common_js()));
    // The function's own name is what makes it a marker. Only with `var` may two scripts declare the same global.
    if name != own || (is_global && !is_javascript) {
        return at_top(outline, &format!("{comment}{} {name} = {function}", if is_global { "var" } else { "const" }));
    }
    // A declaration is hoisted, and at the end it moves no line.
    let text = outline.document.text;
    let separator = if text.ends_with(['\n', '\r']) { "" } else { newline };
    Change::insert(text.len() as u32, format!("{separator}{newline}{comment}{function}{newline}"))
}

/// Inserts a statement after the file's header comments, directives and imports.
fn at_top(outline: &Outline, statement: &str) -> Change {
    let (text, newline) = (outline.document.text, outline.newline());
    let prologue = directives(outline.items).count();
    let is_import = |item: &&ModuleItem| matches!(item, ModuleItem::ModuleDecl(ModuleDecl::Import(_)));
    let leading = prologue + outline.items[prologue..].iter().take_while(is_import).count();
    let next = outline.items.get(leading).map_or(text.len(), |item| item_start(item) as usize);
    let needs_semicolon = !text[next..].starts_with(char::is_alphabetic);
    let statement = format!("{statement}{}", if needs_semicolon { ";" } else { outline.semicolon() });
    let after = match leading.checked_sub(1) {
        Some(last) => Some(span_of(&outline.items[last]).end as usize),
        None => header_end(outline, next),
    };
    let Some(after) = after else { return Change::insert(text_start(text) as u32, format!("{statement}{newline}")) };
    let end = line_end(text, after);
    let rest = text[after..end].trim();
    match rest.is_empty() || rest.starts_with("//") {
        true => Change::insert(end as u32, format!("{newline}{statement}")),
        false => Change::insert(after as u32, format!("{newline}{statement}{newline}")),
    }
}

/// Decorators may stand before the span of an exported class.
fn item_start(item: &ModuleItem) -> u32 {
    let decorator = item.declaration().and_then(|it| it.as_class()?.class.decorators.first());
    decorator.map_or(u32::MAX, |it| span_of(it).start).min(span_of(item).start)
}

/// The end of the last comment before `code` that is about the file, not about the first statement.
fn header_end(outline: &Outline, code: usize) -> Option<usize> {
    const PRAGMAS: [&str; 7] = ["@flow", "@jsx", "@ts-check", "@ts-nocheck", "@license", "/// <", "/*!"];
    let text = outline.document.text;
    let is_header = |comment: &&Span| {
        let after = &text[comment.end as usize..];
        let gap = &after[..after.len() - after.trim_start().len()];
        gap.matches(outline.newline()).count() > 1
            || PRAGMAS.iter().any(|it| outline.document.slice(**comment).contains(it))
    };
    let comment = outline.comments.iter().take_while(|comment| comment.end as usize <= code).filter(is_header).last();
    let shebang = text[text_start(text)..].starts_with("#!").then(|| line_end(text, 0));
    comment.map(|comment| comment.end as usize).or(shebang)
}
