//! Removes a call of `trace` or `untrace`, and keeps its operand.
//!
//! ```js
//! const total = trace(price + tax, "P") * count;
//! ```
//! becomes
//! ```js
//! const total = (price + tax) * count;
//! ```

use swc_ecma_ast::{AssignOp, CallExpr, Expr};

use super::outline::{Node, NodeKind, Outline, Role, contains, inspect};
use super::unused_definition::unused_definition;
use super::{Change, Document, Edit};
use crate::Span;
use crate::lexical::is_word_part;
use crate::tree::{is_identifier, span_of, string_value, unwrapped};

/// Removes the innermost marker call around the selection, within its statement. The edit's subject is the call.
/// The marker's definition or import goes with its last call. There is no edit where a label could have side effects.
pub fn remove_marker(document: Document, selection: Span) -> Option<Edit> {
    inspect(document, selection, |outline| {
        let mut path = outline.path().take_while(|node| !matches!(node.kind, NodeKind::Statement));
        let (node, call, role) = path.find_map(|node| match node.kind {
            NodeKind::Expression(Expr::Call(call), role) => {
                let callee = call.callee.as_expr()?.as_ident()?;
                outline.marker_named(&callee.sym, node.span).map(|_| (node, call, role))
            }
            _ => None,
        })?;
        let (operand, labels) = call.args.split_first()?;
        let is_inert = |label: &Expr| label.is_lit() || label.is_ident() || string_value(label).is_some();
        if call.args.iter().any(|it| it.spread.is_some()) || !labels.iter().all(|label| is_inert(&label.expr)) {
            return None;
        }
        let (outer, inner) = (node.span, span_of(&operand.expr));
        let unwrap = |(before, after): (String, String)| {
            let kept_start = outer.start + before.len() as u32;
            let kept = Span { start: kept_start, end: kept_start + (inner.end - inner.start) };
            let changes =
                vec![Change::replace(outer.start, inner.start, before), Change::replace(inner.end, outer.end, after)];
            keeps_shape(outline, node, &Edit::new(outer, changes.clone()), kept).then_some(changes)
        };
        let mut changes = match needless_assignment(outline, node, &operand.expr) {
            Some(removal) => vec![removal],
            None => spellings(outline, call, &operand.expr, role).into_iter().find_map(unwrap)?,
        };
        changes.extend(unused_definition(outline, span_of(call.callee.as_expr()?)));
        Some(Edit::new(outer, changes))
    })
}

/// Removes all of `name = trace(name);` at the start of a block, which would leave `name = name;`.
fn needless_assignment(outline: &Outline, call: &Node, operand: &Expr) -> Option<Change> {
    let assignment = outline.parent(call)?;
    let NodeKind::Expression(Expr::Assign(assign), _) = assignment.kind else { return None };
    let statement = outline.parent(assignment).filter(|it| matches!(it.kind, NodeKind::Statement))?.span;
    let before = outline.document.text[..statement.start as usize].trim_end();
    let is_needless = assign.op == AssignOp::Assign && is_identifier(operand, &assign.left.as_ident()?.sym);
    let is_first = statement.start == assignment.span.start
        && before.ends_with('{')
        && !outline.comments.iter().any(|comment| comment.end as usize == before.len());
    (is_needless && is_first).then(|| Change::replace(before.len() as u32, statement.end, ""))
}

/// What could stand before and after the operand in place of the call, from the plainest on.
fn spellings(outline: &Outline, call: &CallExpr, operand: &Expr, role: Role) -> Vec<(String, String)> {
    let (outer, inner) = (span_of(call), span_of(operand));
    let comments = |start, end| -> String {
        let between = outline.comments.iter().filter(|comment| contains(Span { start, end }, **comment));
        let texts = between.map(|comment| outline.document.slice(*comment));
        texts.map(|text| format!("{text}{}", if text.starts_with("//") { outline.newline() } else { " " })).collect()
    };
    let (leading, trailing) = (comments(outer.start, inner.start), comments(inner.end, outer.end));
    let trailing = if trailing.is_empty() { trailing } else { format!(" {}", trailing.trim_end_matches(' ')) };

    // The call gave a plain value. A reference would bring its `this`, or be deleted, or make an `eval` direct.
    let bare = unwrapped(operand);
    let is_member = matches!(bare, Expr::Member(_) | Expr::SuperProp(_) | Expr::OptChain(_));
    let opener = match role {
        Role::Callee if is_member || is_identifier(bare, "eval") => "(0, ",
        Role::Fixed if is_member || bare.is_ident() => "(0, ",
        _ => "(",
    };
    let extends_chain = bare.is_opt_chain() && !operand.is_paren() && role != Role::Value;
    // The parser lets a bare `in` pass in the head of a `for`, but the language does not.
    let statement = outline.path().find(|node| matches!(node.kind, NodeKind::Statement));
    let has_bare_in = statement.is_some_and(|it| outline.document.slice(it.span).starts_with("for"))
        && outline.document.slice(inner).split(|it| !is_word_part(it)).any(|word| word == "in");
    let mut pairs = vec![("", ""), (opener, ")")];
    if opener != "(" || extends_chain || has_bare_in {
        pairs.remove(0);
    }
    // Without semicolons, a line that starts with a bracket would continue the one before.
    let with_prefix = |prefix| pairs.iter().map(move |(open, close)| (prefix, *open, *close));
    let all = with_prefix("").chain(with_prefix(";"));
    all.map(|(prefix, open, close)| (format!("{prefix}{open}{leading}"), format!("{trailing}{close}"))).collect()
}

/// Whether the edited text parses with the operand, now at `kept`, in the place that the call had.
fn keeps_shape(outline: &Outline, call: &Node, edit: &Edit, kept: Span) -> bool {
    let text = edit.apply(outline.document.text);
    let (start, tail) = (call.span.start, outline.document.text.len() as u32 - call.span.end);
    let (old, problems) = (surroundings(outline, call, start, tail), outline.problems);
    let is_kept = inspect(Document { text: &text, ..outline.document }, kept, |edited| {
        let node =
            edited.nodes.iter().find(|node| node.span == kept && matches!(node.kind, NodeKind::Expression(..)))?;
        Some(surroundings(edited, node, start, tail) == old && edited.problems <= problems)
    });
    is_kept == Some(true)
}

/// The nodes around `node` but for parentheses, each by its distances from the two ends of the text. Distances that
/// reach into the edited part, between the first `start` and the last `tail` bytes, are cut off there.
fn surroundings(outline: &Outline, node: &Node, start: u32, tail: u32) -> Vec<(u32, u32)> {
    let length = outline.document.text.len() as u32;
    std::iter::successors(outline.parent(node), |node| outline.parent(node))
        .filter(|node| !matches!(node.kind, NodeKind::Expression(Expr::Paren(_) | Expr::Seq(_), _)))
        .map(|node| (node.span.start.min(start), (length - node.span.end).min(tail)))
        .collect()
}
