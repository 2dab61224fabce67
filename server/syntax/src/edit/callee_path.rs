//! Names the function that a call calls, so that it can be declared in the configuration.
//!
//! ```js
//! import { clean } from "./html.js";
//! clean.text(name);
//! ```
//! gives the module `./html.js` and the properties `clean`, `text`.

use swc_ecma_ast::*;

use super::Document;
use super::outline::{NodeKind, Origin, inspect};
use crate::Span;
use crate::tree::*;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CalleePath {
    pub root: CalleeRoot,
    /// The properties that lead from the root to the function. A default import or export is `default`.
    pub properties: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum CalleeRoot {
    /// The global object, so that the first property is a global's name. A script's top-level declarations count.
    Global,
    /// The exports of the module with this specifier, as the document spells it.
    Module(String),
    /// The exports of the document itself.
    ThisFile,
}

/// The path of the callee of the call, `new` or tagged template at `call`, if it starts from a global, an imported or
/// required binding, or an export of this file, and goes on through constant properties only.
pub fn callee_path(document: Document, call: Span) -> Option<CalleePath> {
    inspect(document, call, |outline| {
        let callee = outline.path().find_map(|node| match node.kind {
            NodeKind::Expression(Expr::Call(call), _) => call.callee.as_expr(),
            NodeKind::Expression(Expr::OptChain(chain), _) => chain.base.as_call().map(|call| &call.callee),
            NodeKind::Expression(Expr::New(new), _) => Some(&new.callee),
            NodeKind::Expression(Expr::TaggedTpl(tagged), _) => Some(&tagged.tag),
            _ => None,
        })?;
        // Compilers call an import as `(0, module.name)(…)`.
        let callee = unwrapped(callee).as_seq().and_then(|sequence| sequence.exprs.last()).unwrap_or(callee);
        let (root, properties) = property_path(callee);
        let path = |root, start: &[&str], rest: &[&str]| {
            Some(CalleePath { root, properties: start.iter().chain(rest).map(|it| it.to_string()).collect() })
        };
        if let Some(specifier) = required_specifier(root) {
            return path(CalleeRoot::Module(specifier.into()), &[], &properties);
        }
        let name = &*root.as_ident()?.sym;
        let Some(declaration) = outline.resolve(name, span_of(root)) else {
            return match exports_path(callee) {
                Some(properties) => path(CalleeRoot::ThisFile, &[], &properties),
                None => path(CalleeRoot::Global, &[name], &properties),
            };
        };
        if let Origin::Module { specifier, path: start } = &declaration.origin {
            return path(CalleeRoot::Module(specifier.to_string()), start, &properties);
        }
        if !declaration.is_top_level {
            return None;
        }
        if let Some(start) = outline.items.iter().find_map(|item| exported_as(item, name)) {
            return path(CalleeRoot::ThisFile, &start, &properties);
        }
        path(CalleeRoot::Global, &[name], &properties)
            .filter(|_| !is_es_module(outline.items) && !outline.uses_common_js())
    })
}

/// The properties after `exports` or `module.exports`.
fn exports_path(expression: &Expr) -> Option<Vec<&str>> {
    let (root, properties) = property_path(expression);
    match (&*root.as_ident()?.sym, &properties[..]) {
        ("exports", rest) | ("module", ["exports", rest @ ..]) => Some(rest.to_vec()),
        _ => None,
    }
}

/// The path among the exports at which `item` puts the top-level variable `name`.
fn exported_as<'a>(item: &'a ModuleItem, name: &'a str) -> Option<Vec<&'a str>> {
    let declaration = match item {
        ModuleItem::ModuleDecl(declaration) => declaration,
        ModuleItem::Stmt(statement) => {
            let assignment = statement.as_expr()?.expr.as_assign()?;
            let target = assignment.left.as_simple()?.as_member()?;
            let property = property_name(&target.prop)?;
            let start = match exports_path(&target.obj) {
                Some(start) => [start, vec![property]].concat(),
                None => (is_identifier(&target.obj, "module") && property == "exports").then(Vec::new)?,
            };
            return Some([start, path_in_value(&assignment.right, name)?].concat());
        }
    };
    match declaration {
        ModuleDecl::ExportDecl(export) => {
            let mut is_declared = false;
            for_each_declared_name(&export.decl, &mut |declared| is_declared |= declared.sym == name);
            is_declared.then(|| vec![name])
        }
        ModuleDecl::ExportNamed(export) if export.src.is_none() => {
            let entry =
                export.specifiers.iter().filter_map(|it| it.as_named()).find(|it| export_name(&it.orig) == name)?;
            Some(vec![export_name(entry.exported.as_ref().unwrap_or(&entry.orig))])
        }
        ModuleDecl::ExportDefaultDecl(ExportDefaultDecl {
            decl: DefaultDecl::Fn(FnExpr { ident, .. }) | DefaultDecl::Class(ClassExpr { ident, .. }),
            ..
        }) => (ident.as_ref()?.sym == name).then(|| vec!["default"]),
        ModuleDecl::ExportDefaultExpr(export) => Some([vec!["default"], path_in_value(&export.expr, name)?].concat()),
        ModuleDecl::TsExportAssignment(export) => path_in_value(&export.expr, name),
        _ => None,
    }
}

/// Where the variable `name` is in `value`: the value itself, or a property of an object literal.
fn path_in_value<'a>(value: &'a Expr, name: &'a str) -> Option<Vec<&'a str>> {
    let Expr::Object(object) = unwrapped(value) else { return is_identifier(value, name).then(Vec::new) };
    object.props.iter().find_map(|property| match &**property.as_prop()? {
        Prop::Shorthand(own) => (own.sym == name).then(|| vec![name]),
        Prop::KeyValue(it) => Some([vec![key_name(&it.key)?], path_in_value(&it.value, name)?].concat()),
        _ => None,
    })
}
