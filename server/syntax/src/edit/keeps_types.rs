//! Tells where a call around an expression would cost TypeScript what it knows.
//!
//! ```ts
//! if (!trace(name)) return;
//! name.trim(); // `name` is possibly undefined
//! ```

use swc_ecma_ast::{BinaryOp, BindingIdent, Expr, OptChainBase, UnaryOp};

use super::Document;
use super::outline::{Declaration, Given, Node, NodeKind, Outline, Role, contains, inspect};
use super::wrap::target;
use crate::lexical::is_word_part;
use crate::tree::{is_identifier, property_path, span_of, unwrapped};
use crate::{Dialect, Span};

/// Whether a file that type-checks still does once the expression of [`super::wrapped_span`] is passed through a
/// function that returns its argument. No types are known here, so any call in a condition counts as a type guard.
pub fn keeps_types(document: Document, selection: Span) -> bool {
    inspect(document, selection, |outline| Some(!loses_types(outline, target(outline)?))).unwrap_or(true)
}

pub(super) fn loses_types(outline: &Outline, node: &Node) -> bool {
    let NodeKind::Expression(expression, role) = node.kind else { return false };
    narrows(outline, node, expression)
        || (role == Role::Object
            && (is_narrowed_through(outline, node, expression) || is_assigned_through(outline, node)))
        || is_narrowed_key(outline, node, expression, role)
        || needs_its_place(outline, node, expression, role)
        || has_evolving_type(outline, node, expression, role)
        || is_typed_by_comment(outline, node, expression)
}

/// The variables that a test of `expression` may narrow, or whose properties it may.
pub(super) fn tested_names(expression: &Expr) -> Vec<&str> {
    let parts = match unwrapped(expression) {
        Expr::Unary(unary) if is_test_operator(unary.op) => vec![&*unary.arg],
        Expr::Bin(binary) if is_comparison(binary.op) || binary.op.may_short_circuit() => {
            vec![&*binary.left, &*binary.right]
        }
        Expr::Seq(sequence) => sequence.exprs.last().map(|last| &**last).into_iter().collect(),
        Expr::Assign(assignment) => {
            return assignment
                .left
                .as_ident()
                .map(|name| &*name.sym)
                .into_iter()
                .chain(tested_names(&assignment.right))
                .collect();
        }
        Expr::Call(call) => {
            let receiver = call.callee.as_expr().and_then(|callee| unwrapped(callee).as_member());
            call.args.iter().map(|argument| &*argument.expr).chain(receiver.map(|member| &*member.obj)).collect()
        }
        Expr::OptChain(chain) => match &*chain.base {
            OptChainBase::Call(call) => vec![&*call.callee],
            OptChainBase::Member(member) => vec![&*member.obj],
        },
        other => return root_name(other).into_iter().collect(),
    };
    parts.into_iter().flat_map(tested_names).collect()
}

/// Whether a condition elsewhere stands for a test of `name`, as `isText` does after `const isText = name !== null`.
pub(super) fn is_tested_by_alias(outline: &Outline, name: &str) -> bool {
    aliases(outline).any(|value| tested_names(value).contains(&name))
}

fn narrows(outline: &Outline, node: &Node, expression: &Expr) -> bool {
    let is_constant = unwrapped(expression).is_lit() || is_identifier(expression, "undefined");
    let above = std::iter::successors(Some(node), |inner| outline.parent(inner).filter(|outer| hands_on(outer, inner)));
    let chain: Vec<_> = above.collect();
    let is_on_chain = |span: Span| chain.iter().any(|node| node.span == span);
    let is_alias = aliases(outline).any(|value| is_on_chain(span_of(value)));
    let ends = outline.conditions.iter().filter(|it| is_on_chain(it.span)).map(|it| it.until);
    let until = ends.chain(is_alias.then_some(u32::MAX)).max();
    if is_predicate(outline, chain[chain.len() - 1]) {
        return is_constant || !tested_names(expression).is_empty();
    }
    let Some(until) = until else { return false };
    let later = Span { start: node.span.end, end: until.min(outline.document.text.len() as u32) };
    let is_used_later = |name: &str| match outline.resolve(name, node.span) {
        _ if name == "this" => outline.document.slice(later).contains(name),
        declaration => outline.references.iter().any(|(other, _)| {
            let span = span_of(*other);
            other.sym == name && contains(later, span) && declaration.is_none_or(|it| contains(it.scope, span))
        }),
    };
    // After `const { ok, value } = result`, a test of `ok` tells the type of `value`.
    let pattern_of = |declaration: &Declaration| match declaration.given {
        Some(Given::Part(pattern, _)) => Some(pattern),
        _ => None,
    };
    let has_used_sibling = |name: &str| {
        let pattern = outline.resolve(name, node.span).and_then(pattern_of);
        pattern.is_some() && outline.declarations.iter().any(|it| pattern_of(it) == pattern && is_used_later(it.name))
    };
    let is_assertion = outline
        .parent(chain[chain.len() - 1])
        .is_some_and(|parent| matches!(parent.kind, NodeKind::Statement) && parent.span.start == node.span.start);
    let mut values =
        tested_names(expression).into_iter().filter_map(|name| initializer(outline.resolve(name, node.span)?));
    let holds_test = values.any(|(_, value)| aliases(outline).any(|alias| std::ptr::eq(alias, value)));
    is_constant
        || is_assertion
        || holds_test
        || tested_names(expression).into_iter().any(|name| is_used_later(name) || has_used_sibling(name))
}

/// Whether a test of `outer` is a test of `inner` too.
fn hands_on(outer: &Node, inner: &Node) -> bool {
    let (NodeKind::Expression(outer, _), NodeKind::Expression(inner, role)) = (outer.kind, inner.kind) else {
        return false;
    };
    match outer {
        Expr::Unary(unary) => is_test_operator(unary.op),
        Expr::Bin(binary) => is_comparison(binary.op) || binary.op.may_short_circuit(),
        Expr::Member(_) => role == Role::Object && root_name(inner).is_some(),
        Expr::Call(_) | Expr::OptChain(_) => !tested_names(inner).is_empty(),
        Expr::Paren(_) | Expr::TsNonNull(_) | Expr::TsSatisfies(_) | Expr::Seq(_) | Expr::Assign(_) => true,
        _ => false,
    }
}

/// From `(item) => item !== null`, TypeScript infers a type guard.
fn is_predicate(outline: &Outline, test: &Node) -> bool {
    let is_result = outline.parent(test).is_some_and(|parent| match parent.kind {
        NodeKind::Expression(outer, _) => outer.is_arrow(),
        _ => outline.document.slice(parent.span).starts_with("return"),
    });
    is_result && matches!(test.kind, NodeKind::Expression(expression, _) if is_boolean(expression))
}

/// After `if (user.name)`, it is `user.name` that is known, and not `trace(user).name`.
fn is_narrowed_through(outline: &Outline, node: &Node, expression: &Expr) -> bool {
    let (Some(name), Some(member)) = (root_name(expression), outline.parent(node)) else { return false };
    let plain = |span| outline.document.slice(span).replace(['?', '!'], "");
    let earlier = Span { start: outline.resolve(name, node.span).map_or(0, |it| it.scope.start), end: node.span.start };
    let path = plain(member.span);
    let mut tests = outline.conditions.iter().map(|it| it.span).chain(aliases(outline).map(span_of));
    tests.any(|test| contains(earlier, test) && plain(test).contains(&path))
        || plain(earlier).contains(&format!("{path} = "))
}

/// `if (table[key])` narrows `table[key]`, as long as the key is a name or a constant in both places.
fn is_narrowed_key(outline: &Outline, node: &Node, expression: &Expr, role: Role) -> bool {
    let is_key = role == Role::Value && (expression.is_ident() || expression.is_lit());
    let Some(member) = outline.parent(node).filter(|_| is_key) else { return false };
    match member.kind {
        NodeKind::Expression(whole @ (Expr::Member(_) | Expr::OptChain(_)), _) => {
            narrows(outline, member, whole) || is_narrowed_through(outline, node, whole)
        }
        NodeKind::Other => {
            let rest = &outline.document.text[node.span.end as usize..];
            rest.starts_with("] = ") || rest.starts_with("] ??= ") || rest.starts_with("] ||= ")
        }
        _ => false,
    }
}

/// Whether the expression gets its type from the syntax around it, which a call would come between.
fn needs_its_place(outline: &Outline, node: &Node, expression: &Expr, role: Role) -> bool {
    let document = outline.document;
    let (before, after) = (&document.text[..node.span.start as usize], &document.text[node.span.end as usize..]);
    let parent = outline.parent(node);
    let is_capitalised = |text: &str| text.starts_with(char::is_uppercase);
    match unwrapped(expression) {
        // The arguments of a function that is called at once give its parameters their types.
        Expr::Arrow(arrow) => (role == Role::Callee && !arrow.params.is_empty()) || gets_properties(outline, node),
        Expr::Fn(it) => {
            (role == Role::Callee && !it.function.params.is_empty())
                || document.slice(node.span).contains("this")
                || gets_properties(outline, node)
        }
        // It is a tuple only where it is spread.
        Expr::Array(_) => before.ends_with("..."),
        // The default of `{ size = 1 } = {}` has the pattern's properties.
        Expr::Object(_) => parent.is_some_and(|it| {
            matches!(it.kind, NodeKind::Other)
                && document.slice(it.span).starts_with('{')
                && before.trim_end().ends_with('=')
        }),
        Expr::Lit(_) => matches!(parent, Some(Node { kind: NodeKind::Expression(Expr::Unary(_), _), .. })),
        // A `const enum` is no value. It may be imported, so the spelling decides.
        Expr::Ident(name) => {
            is_capitalised(&name.sym)
                && after.strip_prefix('.').is_some_and(is_capitalised)
                && outline.resolve(&name.sym, node.span).is_some()
        }
        _ => false,
    }
}

/// `const create = () => {}; create.get = …` declares a property only on a bare function.
fn gets_properties(outline: &Outline, function: &Node) -> bool {
    let mut initializers = outline.declarations.iter().filter_map(initializer);
    let Some((variable, _)) = initializers.find(|(_, value)| span_of(*value) == function.span) else { return false };
    outline.references.iter().filter(|(name, _)| name.sym == variable.sym).any(|(name, _)| {
        let property = outline.document.text[span_of(*name).end as usize..].strip_prefix('.');
        let rest = property.map(|text| text.trim_start_matches(is_word_part).trim_start());
        rest.is_some_and(|rest| rest.starts_with('=') && !rest.starts_with("=="))
    })
}

/// `user.name = "a"` narrows `user.name`, and in JavaScript it declares it.
fn is_assigned_through(outline: &Outline, node: &Node) -> bool {
    let mut above = std::iter::successors(outline.parent(node), |inner| outline.parent(inner));
    let whole = above.find(|outer| !matches!(outer.kind, NodeKind::Expression(Expr::Member(_), _)));
    whole.is_some_and(|whole| matches!(whole.kind, NodeKind::Other) && whole.span.start == node.span.start)
}

/// The type of `let items = []` grows with each `items.push(…)`.
fn has_evolving_type(outline: &Outline, node: &Node, expression: &Expr, role: Role) -> bool {
    let is_empty_array = |value: &Expr| value.as_array().is_some_and(|array| array.elems.is_empty());
    let is_empty = |value: &Expr| {
        is_empty_array(value)
            || value.as_object().is_some_and(|object| object.props.is_empty())
            || value.is_null()
            || is_identifier(value, "undefined")
    };
    let untyped =
        |declaration| initializer(declaration).filter(|(name, _)| name.type_ann.is_none()).map(|(_, value)| value);
    match expression {
        Expr::Ident(name) if role == Role::Object => {
            outline.resolve(&name.sym, node.span).and_then(untyped).is_some_and(is_empty_array)
        }
        _ => is_empty(expression) && outline.declarations.iter().filter_map(untyped).any(|it| span_of(it) == node.span),
    }
}

/// JSDoc gives a type to the function or the parentheses that follow it, and not to an argument of a call there.
fn is_typed_by_comment(outline: &Outline, node: &Node, expression: &Expr) -> bool {
    let document = outline.document;
    let before =
        outline.comments.iter().rfind(|it| it.end <= node.span.start && document.slice(**it).starts_with("/**"));
    let Some(comment) = before.filter(|_| document.dialect == Dialect::JavaScript) else { return false };
    let between = document.slice(Span { start: comment.end, end: node.span.start }).trim();
    match expression.as_assign().map_or(expression, |assignment| &assignment.right) {
        Expr::Fn(_) | Expr::Arrow(_) | Expr::Class(_) => !between.contains([';', '{', '(']),
        _ => between.is_empty() && document.slice(node.span).starts_with('('),
    }
}

/// The values of the variables that hold a test, and are tested in its place.
fn aliases<'a>(outline: &Outline<'a>) -> impl Iterator<Item = &'a Expr> {
    outline.declarations.iter().filter_map(|declaration| {
        let (_, value) = initializer(declaration)?;
        let is_named_as_guard = ["is", "has"].iter().any(|verb| declaration.name.starts_with(verb));
        let mut uses = outline.references.iter().map(|(name, _)| *name).filter(|name| name.sym == declaration.name);
        let is_tested = |name| outline.conditions.iter().any(|it| contains(it.span, span_of(name)));
        ((is_boolean(value) || is_named_as_guard) && uses.any(is_tested)).then_some(value)
    })
}

fn initializer<'a>(declaration: &Declaration<'a>) -> Option<(&'a BindingIdent, &'a Expr)> {
    match declaration.given? {
        Given::Initializer(name, value) => Some((name, value)),
        Given::Argument(..) | Given::Part(..) => None,
    }
}

fn is_boolean(expression: &Expr) -> bool {
    match unwrapped(expression) {
        Expr::Unary(unary) => unary.op == UnaryOp::Bang,
        Expr::Bin(binary) if binary.op.may_short_circuit() => is_boolean(&binary.left) || is_boolean(&binary.right),
        Expr::Bin(binary) => is_comparison(binary.op),
        Expr::Call(call) => call.callee.as_expr().is_some_and(|callee| {
            let (root, properties) = property_path(callee);
            properties.last().copied().or(root_name(root)).is_some_and(|name| name.starts_with("is"))
        }),
        _ => false,
    }
}

/// `a` of `a.b[c]`.
fn root_name(expression: &Expr) -> Option<&str> {
    match unwrapped(expression) {
        Expr::Ident(name) => Some(&name.sym),
        Expr::This(_) => Some("this"),
        Expr::Member(member) => root_name(&member.obj),
        Expr::OptChain(chain) => root_name(&chain.base.as_member()?.obj),
        _ => None,
    }
}

fn is_test_operator(operator: UnaryOp) -> bool {
    matches!(operator, UnaryOp::Bang | UnaryOp::TypeOf)
}

fn is_comparison(operator: BinaryOp) -> bool {
    use BinaryOp::*;
    matches!(operator, EqEq | NotEq | EqEqEq | NotEqEq | In | InstanceOf)
}
