//! Puts a call around an expression, for the actions that do so.

use swc_ecma_ast::{Callee, Expr};

use super::outline::{Node, NodeKind, Outline, Role, inspect};
use super::{Change, Document};
use crate::Span;
use crate::lexical::is_word_part;
use crate::tree::{span_of, unwrapped};

/// The expression that the wrapping actions would wrap: the smallest around the selection that can be the
/// argument of a call without a change of meaning. On `m` in `o.m(x)` that is the whole call.
/// There is none on an assignment target, a declared name, a key, a type or a keyword of a statement.
pub fn wrapped_span(document: Document, selection: Span) -> Option<Span> {
    inspect(document, selection, |outline| target(outline).map(subject))
}

pub(super) fn subject(node: &Node) -> Span {
    match node.kind {
        NodeKind::Expression(expression, _) => span_of(without_parentheses(expression)),
        _ => node.span,
    }
}

fn without_parentheses(mut expression: &Expr) -> &Expr {
    while let Expr::Paren(inner) = expression {
        expression = &inner.expr;
    }
    expression
}

pub(super) fn target<'o, 'a>(outline: &'o Outline<'a>) -> Option<&'o Node<'a>> {
    for node in outline.path() {
        let (expression, role) = match node.kind {
            NodeKind::Expression(_, Role::Fixed) | NodeKind::Statement | NodeKind::Other => return None,
            NodeKind::Text | NodeKind::Children => continue,
            NodeKind::Shorthand(_) | NodeKind::AttributeString(_) | NodeKind::BareElement => return Some(node),
            NodeKind::Expression(expression, role) => (expression, role),
        };
        let is_in_parentheses =
            matches!(outline.parent(node), Some(Node { kind: NodeKind::Expression(Expr::Paren(_), _), .. }));
        let needs_parent = match (unwrapped(expression), role) {
            // TypeScript wants `super(…)` to be a statement of its own.
            (Expr::Call(call), _) if matches!(call.callee, Callee::Super(_)) => return None,
            (_, Role::Inseparable) | (Expr::PrivateName(_), _) => true,
            (Expr::Ident(_) | Expr::Member(_) | Expr::SuperProp(_) | Expr::OptChain(_), Role::Callee) => true,
            (Expr::OptChain(_), Role::Object) => !expression.is_paren(),
            // `typeof` does not throw on a name that nothing declares.
            (Expr::Ident(name), Role::TypeOfOperand) => {
                outline.resolve(&name.sym, node.span).is_none_or(|it| it.set_at == u32::MAX)
            }
            (_, Role::Constructed) => !matches!(outline.parent(node)?.kind, NodeKind::Expression(Expr::Member(_), _)),
            _ => false,
        };
        // The parentheses that are there already will serve the call.
        if !needs_parent && !is_in_parentheses {
            return Some(node);
        }
    }
    None
}

/// The changes that turn `node` into `callee(node, …arguments)`, where the arguments are strings.
pub(super) fn wrap(outline: &Outline, node: &Node, callee: &str, arguments: &[&str]) -> Option<Vec<Change>> {
    let rest: String = arguments.iter().map(|argument| format!(", {}", outline.string_literal(argument))).collect();
    let Span { start, end } = node.span;
    let around = |before: String, after: String| vec![Change::insert(start, before), Change::insert(end, after)];
    Some(match node.kind {
        // As a key with a colon, this name would set the prototype.
        NodeKind::Shorthand(name) if name.sym == "__proto__" => {
            around(format!("[{}]: {callee}(", outline.string_literal("__proto__")), format!("{rest})"))
        }
        NodeKind::Shorthand(_) => {
            around(format!("{}: {callee}(", outline.document.slice(node.span)), format!("{rest})"))
        }
        NodeKind::AttributeString(string) => {
            let literal = outline.string_literal(string.value.as_str()?);
            vec![Change::replace(start, end, format!("{{{callee}({literal}{rest})}}"))]
        }
        NodeKind::Expression(expression, role) => {
            let space = if outline.document.text[..start as usize].ends_with(is_word_part) { " " } else { "" };
            let (open, close) = if role == Role::Constructed { ("(", ")") } else { ("", "") };
            let callee = format!("{space}{open}{callee}");
            match expression {
                Expr::Paren(inner) if !inner.expr.is_seq() => {
                    let mut changes =
                        vec![Change::insert(start, callee), Change::insert(span_of(&inner.expr).end, rest)];
                    changes.push(Change::insert(end, close));
                    changes.retain(|change| !change.text.is_empty());
                    changes
                }
                Expr::Seq(_) => around(format!("{callee}(("), format!("){rest}){close}")),
                _ => around(format!("{callee}("), format!("{rest}){close}")),
            }
        }
        _ => around(format!("{{{callee}("), format!("{rest})}}")),
    })
}
