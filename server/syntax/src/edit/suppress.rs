//! Silences a finding with a comment.
//!
//! ```js
//! box.innerHTML = text;
//! ```
//! becomes
//! ```js
//! // dyeline-ignore unsanitized-flow: the server escapes it
//! box.innerHTML = text;
//! ```

use swc_ecma_ast::{Expr, Lit};

use super::outline::{NodeKind, Outline, inspect, point};
use super::{Change, Document, Edit};
use crate::lexical::{indentation, line_start};
use crate::suppression::{DIRECTIVE, read_suppression};
use crate::{Span, Suppression};

/// Comments for other tools that must stay right above their line.
const NEXT_LINE_DIRECTIVES: [&str; 4] = ["-next-line", "@ts-ignore", "@ts-expect-error", "prettier-ignore"];

/// Silences `code` on the line of the finding that starts at `offset`. The comment goes above the line, in braces
/// among JSX children. Where that would change a template or a text, it goes right before the finding. If the
/// line has a suppression already, that one gets the code.
pub fn suppress(document: Document, offset: u32, code: &str, reason: &str) -> Option<Edit> {
    let text = document.text;
    text.get(offset as usize..)?;
    let start = line_start(text, offset as usize);
    let indent = indentation(text, start);
    let first = (start + indent.len()) as u32;
    let reason = reason.split_whitespace().collect::<Vec<_>>().join(" ").replace("*/", "* /");
    let body = format!("{DIRECTIVE} {code}: {reason}");
    let body = body.trim_end();

    let above = inspect(document, point(first), |outline| {
        if let Some(existing) = covering_suppression(outline, start) {
            let at = existing.span.start as usize + document.slice(existing.span).find(DIRECTIVE)? + DIRECTIVE.len();
            let separator = if existing.codes.is_empty() { "" } else { "," };
            return (!existing.codes.iter().any(|it| it == code))
                .then(|| Some(Change::insert(at as u32, format!(" {code}{separator}"))));
        }
        let comment = match line_context(outline, first) {
            Context::Code if offset > first && follows_directive(text, start) => return Some(None),
            Context::Code => format!("// {body}"),
            Context::Children => format!("{{/* {body} */}}"),
            Context::Text => return Some(None),
        };
        Some(Some(Change::insert(start as u32, format!("{indent}{comment}{}", outline.newline()))))
    })?;
    let inline = || {
        inspect(document, point(offset), |outline| {
            let node = outline.path().filter(|node| node.span.start == offset).last()?;
            let is_child = matches!(outline.parent(node).map(|parent| parent.kind), Some(NodeKind::Children));
            Some(Change::insert(offset, if is_child { format!("{{/* {body} */}}") } else { format!("/* {body} */ ") }))
        })
    };
    Some(Edit::new(point(offset), vec![above.or_else(inline)?]))
}

/// What the first character of a line is a part of.
enum Context {
    Code,
    Children,
    /// A comment cannot go before it: a template, a string, a comment, or JSX text that goes on from the line before.
    Text,
}

fn line_context(outline: &Outline, first: u32) -> Context {
    let is_inside = |span: Span| span.start < first && first < span.end;
    if outline.comments.iter().any(|comment| is_inside(*comment)) {
        return Context::Text;
    }
    // Text holds its own ends: a line may start with the `${` or the `</` that follows it.
    let holds = |kind: NodeKind, span: Span| match kind {
        NodeKind::Text | NodeKind::Children => span.start < first,
        _ => is_inside(span),
    };
    let Some(node) = outline.nodes.iter().rfind(|node| holds(node.kind, node.span)) else { return Context::Code };
    match (node.kind, outline.parent(node).map(|parent| parent.kind)) {
        (NodeKind::Children, _) => Context::Children,
        (NodeKind::Text, Some(NodeKind::Children)) => {
            let is_blank = |start, end| outline.document.slice(Span { start, end }).trim_ascii().is_empty();
            if is_blank(node.span.start, first) || is_blank(first, node.span.end) {
                Context::Children
            } else {
                Context::Text
            }
        }
        (NodeKind::Text | NodeKind::AttributeString(_) | NodeKind::Expression(Expr::Lit(Lit::Str(_)), _), _) => {
            Context::Text
        }
        _ => Context::Code,
    }
}

/// Where the line before the one at `start` begins.
fn previous_line_start(text: &str, start: usize) -> usize {
    let before = &text[..start];
    let before = before.strip_suffix('\n').unwrap_or(before);
    line_start(text, before.strip_suffix('\r').unwrap_or(before).len())
}

fn follows_directive(text: &str, start: usize) -> bool {
    let previous = &text[previous_line_start(text, start)..start];
    NEXT_LINE_DIRECTIVES.iter().any(|directive| previous.contains(directive))
}

fn covering_suppression(outline: &Outline, start: usize) -> Option<Suppression> {
    let text = outline.document.text;
    let previous = previous_line_start(text, start);
    outline.comments.iter().filter_map(|comment| read_suppression(text, *comment)).find(|it| {
        let own = line_start(text, it.span.start as usize);
        if it.is_trailing { own == start } else { own == previous && own < start }
    })
}
