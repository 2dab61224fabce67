//! Removes the definition or import of a marker along with its last call.

use swc_ecma_ast::{Decl, ModuleDecl, ModuleItem, Pat};

use super::Change;
use super::definition::TYPE_COMMENT;
use super::outline::{Outline, contains};
use crate::lexical::{line_end, line_start, text_start};
use crate::tree::{ListItem, for_each_bound_name, imported, span_of};
use crate::{ModuleKind, Span};

/// `callee` is the marker's name in the call that goes. What the file exports stays.
pub(super) fn unused_definition(outline: &Outline, callee: Span) -> Option<Change> {
    let name = outline.document.slice(callee);
    outline.resolve(name, callee).filter(|declaration| declaration.is_top_level)?;
    let (index, parts, own) = outline.items.iter().enumerate().find_map(|(index, item)| {
        let (parts, names): (Vec<_>, Vec<_>) = bindings(item).into_iter().unzip();
        Some((index, parts, names.iter().position(|other| *other == name)?))
    })?;
    let item = &outline.items[index];
    if outline.mentions(name, &[callee, if parts.len() == 1 { span_of(item) } else { parts[own] }]) {
        return None;
    }
    match (own.checked_sub(1), parts.get(own + 1)) {
        (_, Some(next)) => Some(Change::replace(parts[own].start, next.start, "")),
        (Some(previous), None) => Some(Change::replace(parts[previous].end, parts[own].end, "")),
        (None, None) if alone_makes_a_module(outline, index) => {
            let (span, semicolon) =
                (span_of(item), if outline.document.slice(span_of(item)).ends_with(';') { ";" } else { "" });
            Some(Change::replace(span.start, span.end, format!("export {{}}{semicolon}")))
        }
        (None, None) => is_dispensable(outline, index).then(|| without_lines(outline, span_of(item)))?,
    }
}

/// The names that an item binds side by side, each with its part of the text.
fn bindings(item: &ModuleItem) -> Vec<(Span, &str)> {
    if let Some(ModuleDecl::Import(import)) = item.module_declaration() {
        let are_all_named = import.specifiers.iter().all(|it| it.is_named());
        return import
            .specifiers
            .iter()
            .filter(|_| are_all_named)
            .map(|it| (span_of(it), &*imported(it).0.sym))
            .collect();
    }
    let variable = match item.statement().and_then(|statement| statement.as_decl()) {
        Some(Decl::Fn(function)) => return vec![(span_of(item), &function.ident.sym)],
        Some(Decl::Var(variables)) if variables.decls.len() == 1 => &variables.decls[0],
        _ => return Vec::new(),
    };
    let parts: Vec<_> = match &variable.name {
        Pat::Object(pattern) if !pattern.props.iter().any(|it| it.is_rest()) => {
            pattern.props.iter().map(span_of).collect()
        }
        Pat::Ident(_) => vec![span_of(item)],
        _ => Vec::new(),
    };
    let mut names = Vec::new();
    for_each_bound_name(&variable.name, &mut |name| names.push(name));
    let name_in = |part: Span| Some((part, &*names.iter().find(|name| contains(part, span_of(**name)))?.sym));
    parts.into_iter().map(name_in).collect::<Option<_>>().unwrap_or_default()
}

/// Without its only import, the file's top-level names would become globals.
fn alone_makes_a_module(outline: &Outline, index: usize) -> bool {
    outline.document.loaded_as != ModuleKind::Es
        && outline.items[index].is_module_decl()
        && outline.items.iter().filter(|it| it.is_module_decl()).count() == 1
}

/// Whether the statements around the item stay apart without it.
fn is_dispensable(outline: &Outline, index: usize) -> bool {
    let text_of = |index: usize| outline.items.get(index).map(|item| outline.document.slice(span_of(item)));
    let is_closed = index.checked_sub(1).and_then(text_of).is_none_or(|before| before.ends_with(';'));
    let stands_apart =
        |after: &str| after.starts_with(char::is_alphabetic) || (is_closed && !after.starts_with(['"', '\'']));
    text_of(index + 1).is_none_or(stands_apart)
}

/// Removes the lines that hold nothing but `item` and its type comment, and the blank line that set them apart.
fn without_lines(outline: &Outline, item: Span) -> Option<Change> {
    let (text, newline) = (outline.document.text, outline.newline());
    let is_its_type = |comment: &&Span| {
        outline.document.slice(**comment).starts_with(TYPE_COMMENT)
            && text.get(comment.end as usize..item.start as usize).is_some_and(|gap| gap.trim().is_empty())
    };
    let first = outline.comments.iter().find(is_its_type).map_or(item.start, |comment| comment.start) as usize;
    let (start, end) = (line_start(text, first).max(text_start(text)), line_end(text, item.end as usize));
    if !text[start..first].trim().is_empty() || !text[item.end as usize..end].trim().is_empty() {
        return None;
    }
    let after = text[end..].strip_prefix(newline).unwrap_or(&text[end..]);
    let leaves_gap = text[..start].ends_with(&newline.repeat(2)) && (after.is_empty() || after.starts_with(newline));
    let start = if leaves_gap { start - newline.len() } else { start };
    Some(Change::replace(start as u32, (text.len() - after.len()) as u32, ""))
}
