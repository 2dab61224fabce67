//! Traces a variable where it gets its value, for the places where it cannot be wrapped.
//!
//! ```ts
//! function greet(name?: string) {
//!   if (!name) return;
//! ```
//! becomes
//! ```ts
//! function greet(name?: string) {
//!   name = trace(name);
//!   if (!name) return;
//! ```

use swc_ecma_ast::{BindingIdent, FunctionBody};

use super::definition::name_at;
use super::keeps_types::{is_tested_by_alias, keeps_types, tested_names};
use super::outline::{Given, NodeKind, Outline, inspect};
use super::wrap::target;
use super::{Change, Document, Edit, trace};
use crate::Span;
use crate::ir::Marker;
use crate::lexical::{indentation, line_end};
use crate::tree::{directives, span_of};

/// Traces the first variable that the expression of [`super::wrapped_span`] tests. The edit's subject is its name.
pub fn trace_declaration(document: Document, selection: Span) -> Option<Edit> {
    inspect(document, selection, |outline| {
        let node = target(outline)?;
        let NodeKind::Expression(expression, _) = node.kind else { return None };
        let trace_value = |subject, value| {
            let edit = keeps_types(document, value).then(|| trace(document, value, None))??;
            Some(Edit { subject, ..edit })
        };
        match tested_names(expression).into_iter().find_map(|name| outline.resolve(name, node.span)?.given)? {
            Given::Initializer(name, value) => trace_value(name_span(document, name), span_of(value)),
            Given::Part(pattern, value) => trace_value(pattern, span_of(value?)),
            // TypeScript follows an alias, or a key, only for a parameter that is never assigned.
            Given::Argument(name, body) if document.slice(span_of(body)).contains(&format!("[{}]", name.sym)) => None,
            Given::Argument(name, _) if is_tested_by_alias(outline, &name.sym) => None,
            Given::Argument(name, body) => reassign(outline, name, body),
        }
    })
}

fn reassign(outline: &Outline, name: &BindingIdent, body: &FunctionBody) -> Option<Edit> {
    let (text, prologue) = (outline.document.text, directives(&body.stmts).count());
    let first = span_of(body.stmts.get(prologue)?);
    let at = prologue.checked_sub(1).map_or(span_of(body).start + 1, |last| span_of(&body.stmts[last]).end);
    let (trace, definition) = name_at(outline, Marker::Trace, first);
    let has_own_line = line_end(text, at as usize) < first.start as usize;
    let stands_apart = has_own_line && outline.document.slice(first).starts_with(char::is_alphabetic);
    let semicolon = if stands_apart { outline.semicolon() } else { ";" };
    let lead = if has_own_line {
        format!("{}{}", outline.newline(), indentation(text, first.start as usize))
    } else {
        " ".into()
    };
    let spelled = &name.sym;
    let statement = Change::insert(at, format!("{lead}{spelled} = {trace}({spelled}){semicolon}"));
    Some(Edit::new(name_span(outline.document, name), definition.into_iter().chain([statement]).collect()))
}

/// The parser's span of a binding takes in its `?` and its type.
fn name_span(document: Document, name: &BindingIdent) -> Span {
    let span = span_of(&name.id);
    document
        .slice(span)
        .find(['?', '!', ':', ' '])
        .map_or(span, |length| Span { end: span.start + length as u32, ..span })
}
