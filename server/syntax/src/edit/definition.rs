//! Finds a name for a marker at some place, and defines or imports the marker if the document lacks it.

use swc_ecma_ast::{ModuleDecl, ModuleItem};

use super::outline::{Declaration, Origin, Outline, inspect};
use super::wrap::{subject, target, wrap};
use super::{Change, Document, Edit};
use crate::ir::Marker;
use crate::lexical::{line_end, text_start};
use crate::tree::{ListItem, directives, is_es_module, span_of};
use crate::{Dialect, Span};

pub(super) fn wrap_in_marker(document: Document, selection: Span, marker: Marker, arguments: &[&str]) -> Option<Edit> {
    inspect(document, selection, |outline| {
        let node = target(outline)?;
        let (name, definition) = match available_name(outline, marker, node.span) {
            Some(name) => (name.to_string(), None),
            None => {
                let name = unused_name(outline, marker);
                let definition = define(outline, marker, &name);
                (name, Some(definition))
            }
        };
        let mut changes = wrap(outline, node, &name, arguments)?;
        if let Some(definition) = definition {
            changes.insert(if definition.span.start <= node.span.start { 0 } else { changes.len() }, definition);
        }
        Some(Edit::new(subject(node), changes))
    })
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

fn define(outline: &Outline, marker: Marker, name: &str) -> Change {
    let (own, newline, semicolon) = (own_name(marker), outline.newline(), outline.semicolon());
    if let Some(module) = outline.document.marker_modules.first() {
        let specifier = outline.string_literal(module);
        let is_es = is_es_module(outline.items);
        let binding = if name == own { own.into() } else { format!("{own}{} {name}", if is_es { " as" } else { ":" }) };
        if is_es {
            return at_top(outline, &format!("import {{ {binding} }} from {specifier}"));
        } else if outline.uses_common_js() {
            return at_top(outline, &format!("const {{ {binding} }} = require({specifier})"));
        }
    }
    let signature = match (outline.document.dialect, marker) {
        (Dialect::JavaScript | Dialect::Json, _) => "(value)",
        (_, Marker::Trace) => "<T>(value: T, _label?: string): T",
        (_, Marker::Untrace) => "<T>(value: T, _label?: string, _kind?: string): T",
    };
    let function = format!("function {own}{signature} {{ return value{semicolon} }}");
    if name != own {
        // The function's own name is what makes it a marker.
        return at_top(outline, &format!("const {name} = {function}"));
    }
    // A declaration is hoisted, and at the end it moves no line.
    let text = outline.document.text;
    let separator = if text.ends_with(['\n', '\r']) { "" } else { newline };
    Change::insert(text.len() as u32, format!("{separator}{newline}{function}{newline}"))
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
