//! Small questions about swc's tree.

use swc_common::Spanned;
use swc_ecma_ast::*;

use crate::Span;
use crate::ir::Marker;

/// The parser counts bytes from 1.
pub fn span_of(node: &impl Spanned) -> Span {
    let span = node.span();
    Span { start: span.lo.0.saturating_sub(1), end: span.hi.0.max(span.lo.0).saturating_sub(1) }
}

/// What is inside parentheses or a type wrapper.
pub fn wrapped(expression: &Expr) -> Option<&Expr> {
    match expression {
        Expr::Paren(ParenExpr { expr, .. })
        | Expr::TsAs(TsAsExpr { expr, .. })
        | Expr::TsNonNull(TsNonNullExpr { expr, .. })
        | Expr::TsSatisfies(TsSatisfiesExpr { expr, .. })
        | Expr::TsTypeAssertion(TsTypeAssertion { expr, .. })
        | Expr::TsConstAssertion(TsConstAssertion { expr, .. })
        | Expr::TsInstantiation(TsInstantiation { expr, .. }) => Some(expr),
        _ => None,
    }
}

pub fn unwrapped(mut expression: &Expr) -> &Expr {
    while let Some(inner) = wrapped(expression) {
        expression = inner;
    }
    expression
}

pub fn is_identifier(expression: &Expr, name: &str) -> bool {
    matches!(unwrapped(expression), Expr::Ident(identifier) if identifier.sym == *name)
}

/// The text of a string literal, or of a template without holes.
pub fn string_value(expression: &Expr) -> Option<&str> {
    match unwrapped(expression) {
        Expr::Lit(Lit::Str(string)) => string.value.as_str(),
        Expr::Tpl(template) if template.exprs.is_empty() => template.quasis.first()?.cooked.as_ref()?.as_str(),
        _ => None,
    }
}

/// The specifier of `require("…")`.
pub fn required_specifier(expression: &Expr) -> Option<&str> {
    let call = unwrapped(expression).as_call()?;
    let is_require = is_identifier(call.callee.as_expr()?, "require");
    string_value(&call.args.first()?.expr).filter(|_| is_require)
}

/// Splits `a.b["c"]` into `a` and the names of the properties.
pub fn property_path(expression: &Expr) -> (&Expr, Vec<&str>) {
    let mut root = unwrapped(expression);
    let mut properties = Vec::new();
    loop {
        let member = match root {
            Expr::Member(member) => Some(member),
            Expr::OptChain(chain) => chain.base.as_member(),
            _ => None,
        };
        let Some((member, property)) = member.and_then(|member| Some((member, property_name(&member.prop)?))) else {
            properties.reverse();
            return (root, properties);
        };
        properties.push(property);
        root = unwrapped(&member.obj);
    }
}

pub fn property_name(property: &MemberProp) -> Option<&str> {
    match property {
        MemberProp::Ident(name) => Some(&name.sym),
        MemberProp::Computed(computed) => string_value(&computed.expr),
        MemberProp::PrivateName(_) => None,
    }
}

pub fn export_name(name: &ModuleExportName) -> &str {
    match name {
        ModuleExportName::Ident(identifier) => &identifier.sym,
        ModuleExportName::Str(string) => string.value.as_str().unwrap_or_default(),
    }
}

pub fn for_each_bound_name<'a>(pattern: &'a Pat, visit: &mut impl FnMut(&'a Ident)) {
    match pattern {
        Pat::Ident(binding) => visit(&binding.id),
        Pat::Array(array) => array.elems.iter().flatten().for_each(|element| for_each_bound_name(element, visit)),
        Pat::Object(object) => {
            for property in &object.props {
                match property {
                    ObjectPatProp::KeyValue(property) => for_each_bound_name(&property.value, visit),
                    ObjectPatProp::Assign(property) => visit(&property.key.id),
                    ObjectPatProp::Rest(rest) => for_each_bound_name(&rest.arg, visit),
                }
            }
        }
        Pat::Rest(rest) => for_each_bound_name(&rest.arg, visit),
        Pat::Assign(assign) => for_each_bound_name(&assign.left, visit),
        Pat::Expr(_) | Pat::Invalid(_) => {}
    }
}

/// Visits the names that a declaration binds at run time.
pub fn for_each_declared_name<'a>(declaration: &'a Decl, visit: &mut impl FnMut(&'a Ident)) {
    match declaration {
        _ if is_erased(declaration) => {}
        Decl::Class(class) => visit(&class.ident),
        Decl::Fn(function) => visit(&function.ident),
        Decl::Var(variables) => variables.decls.iter().for_each(|each| for_each_bound_name(&each.name, visit)),
        Decl::Using(using) => using.decls.iter().for_each(|each| for_each_bound_name(&each.name, visit)),
        Decl::TsEnum(enumeration) => visit(&enumeration.id),
        Decl::TsModule(namespace) => namespace.id.as_ident().into_iter().for_each(visit),
        Decl::TsInterface(_) | Decl::TsTypeAlias(_) => {}
    }
}

/// Whether a declaration only speaks of types.
pub fn is_erased(declaration: &Decl) -> bool {
    match declaration {
        Decl::Class(class) => class.declare,
        Decl::Fn(function) => function.declare || function.function.body.is_none(),
        Decl::Var(variables) => variables.declare,
        Decl::Using(_) => false,
        Decl::TsEnum(enumeration) => enumeration.declare,
        Decl::TsModule(namespace) => {
            namespace.declare || namespace.global || namespace.body.as_ref().is_none_or(has_only_types)
        }
        Decl::TsInterface(_) | Decl::TsTypeAlias(_) => true,
    }
}

fn has_only_types(body: &TsNamespaceBody) -> bool {
    match body {
        TsNamespaceBody::TsNamespaceDecl(inner) => has_only_types(&inner.body),
        TsNamespaceBody::TsModuleBlock(block) => {
            block.body.iter().all(|item| item.declaration().is_some_and(is_erased))
        }
    }
}

/// An entry of a list of statements, which at the top of a file or namespace may import or export.
pub trait ListItem: Spanned {
    fn statement(&self) -> Option<&Stmt>;

    fn module_declaration(&self) -> Option<&ModuleDecl>;

    fn declaration(&self) -> Option<&Decl> {
        let mut statement = self.statement();
        while let Some(Stmt::Labeled(labeled)) = statement {
            statement = Some(&labeled.body);
        }
        match self.module_declaration() {
            Some(ModuleDecl::ExportDecl(export)) => Some(&export.decl),
            _ => statement?.as_decl(),
        }
    }
}

impl ListItem for Stmt {
    fn statement(&self) -> Option<&Stmt> {
        Some(self)
    }

    fn module_declaration(&self) -> Option<&ModuleDecl> {
        None
    }
}

impl ListItem for ModuleItem {
    fn statement(&self) -> Option<&Stmt> {
        self.as_stmt()
    }

    fn module_declaration(&self) -> Option<&ModuleDecl> {
        self.as_module_decl()
    }
}

/// The string literals that open a list of statements.
pub fn directives(items: &[impl ListItem]) -> impl Iterator<Item = &Str> {
    items.iter().map_while(|item| item.statement()?.as_expr()?.expr.as_lit()?.as_str())
}

pub fn has_use_strict(items: &[impl ListItem]) -> bool {
    directives(items).any(|directive| directive.value.as_str() == Some("use strict"))
}

pub fn is_es_module(items: &[ModuleItem]) -> bool {
    let mut declarations = items.iter().filter_map(ModuleItem::as_module_decl);
    let is_es = |declaration: &ModuleDecl| match declaration {
        ModuleDecl::TsImportEquals(alias) => alias.is_export,
        _ => !declaration.is_ts_namespace_export(),
    };
    // With `export =`, the file's imports are compiled to `require`.
    !declarations.clone().any(ModuleDecl::is_ts_export_assignment) && declarations.any(is_es)
}

/// The local name of an import, and the export that it names: `None` for the namespace.
pub fn imported(specifier: &ImportSpecifier) -> (&Ident, Option<&str>) {
    match specifier {
        ImportSpecifier::Named(it) => (&it.local, Some(it.imported.as_ref().map_or(&it.local.sym, export_name))),
        ImportSpecifier::Default(it) => (&it.local, Some("default")),
        ImportSpecifier::Namespace(it) => (&it.local, None),
    }
}

pub fn key_name(key: &PropName) -> Option<&str> {
    match key {
        PropName::Ident(name) => Some(&name.sym),
        PropName::Str(name) => name.value.as_str(),
        _ => None,
    }
}

/// Whether a function only returns its first argument.
pub fn is_identity_function(function: &Function) -> bool {
    let result = function.body.as_ref().and_then(|body| only_result(&body.stmts));
    !function.is_async && !function.is_generator && is_first_parameter(function.params.iter().map(|it| &it.pat), result)
}

pub fn is_identity_arrow(arrow: &ArrowExpr) -> bool {
    let result = match &*arrow.body {
        ArrowFunctionBody::FunctionBody(body) => only_result(&body.stmts),
        ArrowFunctionBody::Expr(result) => Some(&**result),
    };
    !arrow.is_async && is_first_parameter(arrow.params.iter(), result)
}

fn is_first_parameter<'a>(mut parameters: impl Iterator<Item = &'a Pat>, result: Option<&Expr>) -> bool {
    let (Some(Pat::Ident(first)), Some(result)) = (parameters.next(), result) else { return false };
    let runs_nothing = |other: &Pat| match other {
        Pat::Assign(assign) => assign.left.is_ident() && assign.right.is_lit(),
        _ => other.is_ident() || other.is_rest(),
    };
    is_identifier(result, &first.id.sym) && parameters.all(runs_nothing)
}

/// The operand of a body's `return`, where that is its one statement.
fn only_result(body: &[Stmt]) -> Option<&Expr> {
    match &body[directives(body).count()..] {
        [Stmt::Return(result)] => result.arg.as_deref(),
        _ => None,
    }
}

pub fn marker_of_name(name: &str) -> Option<Marker> {
    match name {
        "trace" => Some(Marker::Trace),
        "untrace" => Some(Marker::Untrace),
        _ => None,
    }
}

/// The value that an object literal gives to `name` after a colon.
pub fn object_property<'a>(object: &'a Expr, name: &str) -> Option<&'a Expr> {
    let entries = unwrapped(object).as_object()?.props.iter().filter_map(|property| property.as_prop()?.as_key_value());
    entries.rev().find(|entry| key_name(&entry.key) == Some(name)).map(|entry| &*entry.value)
}
