//! The templates of Angular's components, in files of their own or in their decorators.
//!
//! ```js
//! ANGULAR.views([/* the classes */], ($$classes) => [() => { /* a template */ }]);
//! ```
//!
//! Nothing calls a template, so it is analysed among the uncalled functions, as the methods of its component are.

use swc_ecma_ast::{Expr, Lit, ModuleItem};

use super::angular_template::view;
use super::tree::{self, Node};
use super::{Framework, Markup, Translation, quoted, span};
use crate::tree::{ListItem, is_identifier, object_property, span_of, unwrapped};
use crate::{Dialect, Problem, Span};

/// Whether markup has Angular's bindings, and is no whole page.
pub fn is_template(text: &str) -> bool {
    let has_any = |words: &[&str]| words.iter().any(|word| text.contains(word));
    let is_of_angular_js = || has_any(&["$ctrl", " ng-if=", " ng-click=", " ng-repeat=", " ng-model="]);
    !has_any(&["<script", "<html", "<body"])
        && (has_any(&[")=\"", "]=\"", " *ng", "@if (", "@for ("]) || text.contains("{{") && !is_of_angular_js())
}

/// A file that is the template of the component in the module `owner`.
pub fn translate(out: &mut Translation, nodes: &[Node], owner: &str) {
    out.write(&format!("import * as $$owner from {};\n", quoted(owner)));
    views(out, "ANGULAR.componentsOf($$owner)", &[nodes]);
}

/// A module followed by the templates that its components have in place, if there are any.
pub fn with_inline_templates<'t>(text: &'t str, items: &[ModuleItem]) -> Result<Option<Translation<'t>>, Problem> {
    let found = items.iter().filter_map(ListItem::declaration).filter_map(inline_template);
    let (classes, places): (Vec<_>, Vec<_>) = found.unzip();
    let Some(first) = places.first().copied() else { return Ok(None) };
    let mut out = Translation::new(text, Vec::new(), Vec::new());
    let mut templates = Vec::new();
    for place in places {
        let tree = tree::parse_part(text, place, Markup::Angular)?;
        out.comments.extend(tree.comments);
        out.problems.extend(tree.problems);
        templates.push(tree.nodes);
    }
    let piece = out.new_piece();
    out.push(text, span(0, text.len()), true, piece).at(first).write("\n;");
    let templates: Vec<_> = templates.iter().map(Vec::as_slice).collect();
    views(&mut out, &format!("[{}]", classes.join(", ")), &templates);
    Ok(Some(out))
}

/// The name of a component's class, and the text of its template where that is spelled with no escapes.
fn inline_template(declaration: &swc_ecma_ast::Decl) -> Option<(&str, Span)> {
    let class = declaration.as_class()?;
    let mut calls = class.class.decorators.iter().filter_map(|decorator| decorator.expr.as_call());
    let call = calls.find(|call| call.callee.as_expr().is_some_and(|callee| is_identifier(callee, "Component")))?;
    let template = unwrapped(object_property(&call.args.first()?.expr, "template")?);
    let written = match template {
        Expr::Tpl(template) if template.exprs.is_empty() => &template.quasis.first()?.raw,
        Expr::Lit(Lit::Str(string)) => string.raw.as_ref()?,
        _ => return None,
    };
    let Span { start, end } = span_of(template);
    (written.contains(['<', '{']) && !written.contains('\\'))
        .then_some((&*class.ident.sym, Span { start: start + 1, end: end - 1 }))
}

fn views(out: &mut Translation, classes: &str, templates: &[&[Node]]) {
    out.dialect = Dialect::TypeScript;
    out.write(&format!("ANGULAR.views({classes}, "));
    out.framework = Framework::Template { start: out.text.len() as u32, has_setup: false };
    out.write("($$classes) => [");
    templates.iter().enumerate().for_each(|(index, nodes)| view(out, index, nodes));
    out.write("]);\n");
}
