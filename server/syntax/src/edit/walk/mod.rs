//! Walks the tree to build an [`Outline`]. It passes over the definitions of markers, which no edit may change.

mod expression;

use swc_common::Spanned;
use swc_ecma_ast::*;

use super::Document;
use super::outline::{Condition, Declaration, Given, Node, NodeKind, Origin, Outline, Role, contains};
use crate::Span;
use crate::tree::*;

pub fn outline<'a>(
    document: Document<'a>,
    items: &'a [ModuleItem],
    comments: &'a [Span],
    problems: usize,
    place: Span,
) -> Outline<'a> {
    let (nodes, declarations, references, conditions) = Default::default();
    let outline = Outline {
        document,
        items,
        comments,
        problems,
        nodes,
        declarations,
        references,
        conditions,
        single_quote_lead: 0,
        semicolon_lead: 0,
    };
    let file = Span { start: 0, end: document.text.len() as u32 };
    let mut walker = Walker { outline, place, parent: None, block: file, function: file, depth: 0 };
    walker.items(items);
    walker.outline
}

struct Walker<'a> {
    outline: Outline<'a>,
    place: Span,
    parent: Option<usize>,
    /// The reach of a `let` and of a `var` that is declared here.
    block: Span,
    function: Span,
    /// How many scopes are open, besides the file's.
    depth: u32,
}

impl<'a> Walker<'a> {
    fn node(&mut self, span: Span, kind: NodeKind<'a>, inside: impl FnOnce(&mut Self)) {
        let parent = self.parent;
        if contains(span, self.place) {
            self.parent = Some(self.outline.nodes.len());
            self.outline.nodes.push(Node { span, kind, parent });
        }
        inside(self);
        self.parent = parent;
    }

    fn other(&mut self, node: Option<&impl Spanned>) {
        node.into_iter().for_each(|node| self.node(span_of(node), NodeKind::Other, |_| {}));
    }

    fn scope(&mut self, span: Span, is_function: bool, inside: impl FnOnce(&mut Self)) {
        let outer = (self.block, self.function);
        (self.block, self.function) = (span, if is_function { span } else { self.function });
        self.depth += 1;
        inside(self);
        self.depth -= 1;
        (self.block, self.function) = outer;
    }

    fn declare(&mut self, name: &'a Ident, scope: Span, origin: Origin<'a>) {
        self.outline.declarations.push(Declaration {
            name: &name.sym,
            scope,
            is_top_level: self.depth == 0,
            set_at: scope.start,
            origin,
            given: None,
        });
    }

    fn condition(&mut self, test: &Expr, until: u32) {
        self.outline.conditions.push(Condition { span: span_of(test), until });
    }

    /// Notes how the variable that `pattern` has just declared gets its value.
    fn give(&mut self, pattern: &'a Pat, given: impl FnOnce(&'a BindingIdent) -> Option<Given<'a>>) {
        if let (Pat::Ident(name), Some(declaration)) = (pattern, self.outline.declarations.last_mut()) {
            declaration.given = given(name);
        }
    }

    fn items(&mut self, items: &'a [impl ListItem]) {
        let prologue = directives(items).count();
        for (index, item) in items.iter().enumerate() {
            match (item.statement(), item.module_declaration()) {
                (Some(Stmt::Expr(directive)), _) if index < prologue => self.expression(&directive.expr, Role::Fixed),
                (Some(statement), _) => self.statement(statement),
                (_, Some(declaration)) => {
                    self.node(span_of(item), NodeKind::Statement, |this| this.module_item(declaration))
                }
                (None, None) => {}
            }
        }
    }

    fn count_quotes(&mut self, string: &Str) {
        self.outline.single_quote_lead +=
            if self.outline.document.slice(span_of(string)).starts_with('\'') { 1 } else { -1 };
    }

    fn module_item(&mut self, declaration: &'a ModuleDecl) {
        match declaration {
            ModuleDecl::Import(import) => {
                self.count_quotes(&import.src);
                let specifier = import.src.value.as_str().unwrap_or_default();
                for (local, name) in import.specifiers.iter().map(imported) {
                    self.declare(local, self.block, Origin::Module { specifier, path: name.into_iter().collect() });
                }
            }
            ModuleDecl::TsImportEquals(alias) => {
                let specifier = alias.module_ref.as_ts_external_module_ref().and_then(|it| it.expr.value.as_str());
                let origin =
                    specifier.map_or(Origin::Other, |specifier| Origin::Module { specifier, path: Vec::new() });
                self.declare(&alias.id, self.block, origin);
            }
            ModuleDecl::ExportDecl(export) => self.declaration(&export.decl),
            ModuleDecl::ExportDefaultDecl(export) => match &export.decl {
                DefaultDecl::Fn(it) => self.function_declaration(it.ident.as_ref(), &it.function),
                DefaultDecl::Class(it) => {
                    it.ident.iter().for_each(|name| self.declare(name, self.block, Origin::Other));
                    self.class(&it.class);
                }
                DefaultDecl::TsInterfaceDecl(_) => {}
            },
            ModuleDecl::ExportDefaultExpr(ExportDefaultExpr { expr, .. })
            | ModuleDecl::TsExportAssignment(TsExportAssignment { expr, .. }) => self.value(expr),
            ModuleDecl::ExportNamed(_) | ModuleDecl::ExportAll(_) | ModuleDecl::TsNamespaceExport(_) => {}
        }
    }

    fn block(&mut self, block: &'a BlockStmt) {
        self.scope(span_of(block), false, |this| block.stmts.iter().for_each(|statement| this.statement(statement)));
    }

    fn statement(&mut self, statement: &'a Stmt) {
        let span = span_of(statement);
        if matches!(statement, Stmt::Expr(_) | Stmt::Return(_) | Stmt::Decl(Decl::Var(_))) {
            self.outline.semicolon_lead += if self.outline.document.slice(span).ends_with(';') { 1 } else { -1 };
        }
        tests_of(statement).into_iter().for_each(|test| self.condition(test, u32::MAX));
        self.node(span, NodeKind::Statement, |this| match statement {
            Stmt::Empty(_) | Stmt::Debugger(_) | Stmt::Break(_) | Stmt::Continue(_) => {}
            Stmt::Block(block) => this.block(block),
            Stmt::Decl(declaration) => this.declaration(declaration),
            Stmt::Expr(ExprStmt { expr, .. }) | Stmt::Throw(ThrowStmt { arg: expr, .. }) => this.value(expr),
            Stmt::Return(result) => this.optional(&result.arg),
            Stmt::Labeled(labeled) => this.statement(&labeled.body),
            Stmt::With(WithStmt { obj: head, body, .. })
            | Stmt::While(WhileStmt { test: head, body, .. })
            | Stmt::DoWhile(DoWhileStmt { test: head, body, .. }) => {
                this.value(head);
                this.statement(body);
            }
            Stmt::If(branch) => {
                this.value(&branch.test);
                this.statement(&branch.cons);
                branch.alt.iter().for_each(|other| this.statement(other));
            }
            Stmt::Switch(switch) => this.scope(span, false, |this| {
                this.value(&switch.discriminant);
                for case in &switch.cases {
                    this.optional(&case.test);
                    case.cons.iter().for_each(|statement| this.statement(statement));
                }
            }),
            Stmt::Try(attempt) => {
                this.block(&attempt.block);
                if let Some(handler) = &attempt.handler {
                    this.scope(span_of(handler), false, |this| {
                        handler.param.iter().for_each(|pattern| this.binding(pattern, this.block, None));
                        this.block(&handler.body);
                    });
                }
                attempt.finalizer.iter().for_each(|block| this.block(block));
            }
            Stmt::For(it) => this.scope(span, false, |this| {
                match &it.init {
                    Some(VarDeclOrExpr::VarDecl(variables)) => this.variables(&variables.decls, variables.kind),
                    Some(VarDeclOrExpr::Expr(expression)) => this.value(expression),
                    None => {}
                }
                this.optional(&it.test);
                this.optional(&it.update);
                this.statement(&it.body);
            }),
            Stmt::ForIn(ForInStmt { left, right, body, .. }) | Stmt::ForOf(ForOfStmt { left, right, body, .. }) => {
                this.scope(span, false, |this| {
                    match left {
                        ForHead::VarDecl(variables) => this.variables(&variables.decls, variables.kind),
                        ForHead::UsingDecl(using) => this.variables(&using.decls, VarDeclKind::Const),
                        ForHead::Pat(pattern) => this.pattern(pattern),
                    }
                    this.value(right);
                    this.statement(body);
                });
            }
        });
    }

    fn declaration(&mut self, declaration: &'a Decl) {
        match declaration {
            _ if is_erased(declaration) => {}
            Decl::Var(variables) => self.variables(&variables.decls, variables.kind),
            Decl::Using(using) => self.variables(&using.decls, VarDeclKind::Const),
            Decl::Fn(function) => self.function_declaration(Some(&function.ident), &function.function),
            _ => {
                for_each_declared_name(declaration, &mut |name| self.declare(name, self.block, Origin::Other));
                let mut body = declaration.as_ts_module().and_then(|namespace| namespace.body.as_ref());
                while let Some(TsNamespaceBody::TsNamespaceDecl(inner)) = body {
                    body = Some(&inner.body);
                }
                if let Some(TsNamespaceBody::TsModuleBlock(block)) = body {
                    self.scope(span_of(block), true, |this| this.items(&block.body));
                }
                declaration.as_class().into_iter().for_each(|class| self.class(&class.class));
            }
        }
    }

    fn function_declaration(&mut self, name: Option<&'a Ident>, function: &'a Function) {
        if let Some(name) = name {
            self.declare(name, self.block, function_origin(&name.sym, is_identity_function(function)));
            if self.block != self.function {
                // Whether it is also a variable of the function around it depends on the mode.
                self.declare(name, self.function, Origin::Other);
                self.outline.declarations.last_mut().into_iter().for_each(|it| it.set_at = u32::MAX);
            }
        }
        if !name.is_some_and(|name| is_marker(&name.sym, is_identity_function(function))) {
            self.function(function);
        }
    }

    fn variables(&mut self, variables: &'a [VarDeclarator], kind: VarDeclKind) {
        for variable in variables {
            let scope = if kind == VarDeclKind::Var { self.function } else { self.block };
            self.binding(&variable.name, scope, variable.init.as_deref());
            self.give(&variable.name, |name| Some(Given::Initializer(name, variable.init.as_deref()?)));
            if !matches!(self.outline.declarations.last(), Some(Declaration { origin: Origin::Marker(_), .. }))
                || !variable.name.is_ident()
            {
                self.optional(&variable.init);
            }
        }
    }

    fn binding(&mut self, pattern: &'a Pat, scope: Span, value: Option<&'a Expr>) {
        for_each_bound_name(pattern, &mut |name| {
            self.declare(name, scope, value.and_then(|value| origin(pattern, name, value)).unwrap_or(Origin::Other));
            if let (Some(value), Some(declaration)) = (value, self.outline.declarations.last_mut()) {
                declaration.set_at = span_of(value).end;
            }
            if let Some(declaration) = self.outline.declarations.last_mut().filter(|_| !pattern.is_ident()) {
                declaration.given = Some(Given::Part(span_of(pattern), value));
            }
        });
        self.pattern(pattern);
    }

    fn pattern(&mut self, pattern: &'a Pat) {
        self.node(span_of(pattern), NodeKind::Other, |this| match pattern {
            Pat::Ident(name) => this.assigned_name(name),
            Pat::Array(array) => array.elems.iter().flatten().for_each(|element| this.pattern(element)),
            Pat::Object(object) => this.object_pattern(object),
            Pat::Rest(rest) => this.pattern(&rest.arg),
            Pat::Assign(assign) => {
                this.pattern(&assign.left);
                this.value(&assign.right);
            }
            Pat::Expr(target) => this.expression(target, Role::Fixed),
            Pat::Invalid(_) => {}
        });
    }

    fn assigned_name(&mut self, name: &'a BindingIdent) {
        self.outline.references.push((&name.id, false));
        self.other(name.type_ann.as_ref());
    }

    fn object_pattern(&mut self, object: &'a ObjectPat) {
        for property in &object.props {
            match property {
                ObjectPatProp::KeyValue(property) => {
                    self.key(&property.key);
                    self.pattern(&property.value);
                }
                ObjectPatProp::Assign(property) => {
                    self.assigned_name(&property.key);
                    self.optional(&property.value);
                }
                ObjectPatProp::Rest(rest) => self.pattern(&rest.arg),
            }
        }
    }

    fn key(&mut self, key: &'a PropName) {
        self.node(span_of(key), NodeKind::Other, |this| {
            key.as_computed().into_iter().for_each(|it| this.value(&it.expr))
        });
    }

    fn decorators(&mut self, decorators: &'a [Decorator]) {
        for decorator in decorators {
            let arguments = decorator.expr.as_call().map_or(&[][..], |call| &call.args);
            self.node(span_of(decorator), NodeKind::Other, |this| this.arguments(arguments));
        }
    }

    fn body(&mut self, body: Option<&'a FunctionBody>) {
        body.into_iter().for_each(|body| self.node(span_of(body), NodeKind::Other, |this| this.items(&body.stmts)));
    }

    fn function(&mut self, function: &'a Function) {
        self.decorators(&function.decorators);
        self.scope(span_of(function), true, |this| {
            this.other(function.type_params.as_ref());
            this.other(function.this_param.as_ref());
            for parameter in &function.params {
                this.decorators(&parameter.decorators);
                this.binding(&parameter.pat, this.block, None);
                this.give(&parameter.pat, |name| Some(Given::Argument(name, function.body.as_ref()?)));
            }
            this.other(function.return_type.as_ref());
            this.body(function.body.as_ref());
        });
    }

    fn class(&mut self, class: &'a Class) {
        self.decorators(&class.decorators);
        self.other(class.type_params.as_ref());
        self.optional(&class.super_class);
        self.other(class.super_type_params.as_ref());
        class.implements.iter().for_each(|interface| self.other(Some(interface)));
        for member in &class.body {
            self.node(span_of(member), NodeKind::Other, |this| match member {
                ClassMember::Constructor(it) => this.scope(span_of(it), true, |this| this.constructor(it)),
                ClassMember::Method(it) => {
                    this.key(&it.key);
                    this.function(&it.function);
                }
                ClassMember::PrivateMethod(it) => this.function(&it.function),
                ClassMember::ClassProp(ClassProp { decorators, value, .. })
                | ClassMember::PrivateProp(PrivateProp { decorators, value, .. })
                | ClassMember::AutoAccessor(AutoAccessor { decorators, value, .. }) => {
                    this.decorators(decorators);
                    this.optional(value);
                }
                ClassMember::StaticBlock(it) => this.scope(span_of(it), true, |this| this.block(&it.body)),
                ClassMember::TsIndexSignature(_) | ClassMember::Empty(_) => {}
            });
        }
    }

    fn constructor(&mut self, constructor: &'a Constructor) {
        for parameter in &constructor.params {
            match parameter {
                ParamOrTsParamProp::Param(parameter) => self.binding(&parameter.pat, self.block, None),
                ParamOrTsParamProp::TsParamProp(property) => match &property.param {
                    TsParamPropParam::Ident(name) => self.declare(name, self.block, Origin::Other),
                    TsParamPropParam::Assign(assign) => {
                        self.binding(&assign.left, self.block, None);
                        self.value(&assign.right);
                    }
                },
            }
        }
        self.body(constructor.body.as_ref());
    }
}

fn tests_of(statement: &Stmt) -> Vec<&Expr> {
    match statement {
        Stmt::If(IfStmt { test, .. })
        | Stmt::While(WhileStmt { test, .. })
        | Stmt::DoWhile(DoWhileStmt { test, .. })
        | Stmt::For(ForStmt { test: Some(test), .. }) => vec![test],
        Stmt::Switch(switch) => {
            switch.cases.iter().filter_map(|case| case.test.as_deref()).chain([&*switch.discriminant]).collect()
        }
        Stmt::Expr(ExprStmt { expr, .. }) if may_assert(expr) => vec![expr],
        _ => Vec::new(),
    }
}

/// Whether a call may be to an assertion, or never return. Its type is usually in another file, so its name decides.
fn may_assert(expression: &Expr) -> bool {
    const VERBS: [&str; 10] =
        ["assert", "invariant", "ensure", "expect", "check", "fail", "throw", "exit", "panic", "unreachable"];
    let Some(callee) = expression.as_call().and_then(|call| call.callee.as_expr()) else { return false };
    let (root, properties) = property_path(callee);
    let mut words = root.as_ident().map(|name| &*name.sym).into_iter().chain(properties);
    words.any(|word| VERBS.iter().any(|verb| word.starts_with(verb)))
}

fn is_marker(name: &str, is_identity: bool) -> bool {
    is_identity && marker_of_name(name).is_some()
}

fn function_origin(name: &str, is_identity: bool) -> Origin<'static> {
    marker_of_name(name).filter(|_| is_identity).map_or(Origin::Other, Origin::Marker)
}

/// Where `name`, which `pattern` binds, comes from when the pattern is given `value`.
fn origin<'a>(pattern: &'a Pat, name: &'a Ident, value: &'a Expr) -> Option<Origin<'a>> {
    let (root, mut path) = property_path(value);
    match (root, pattern) {
        (Expr::Arrow(arrow), Pat::Ident(_)) if path.is_empty() => {
            Some(function_origin(&name.sym, is_identity_arrow(arrow)))
        }
        (Expr::Fn(it), Pat::Ident(_)) if path.is_empty() => {
            Some(function_origin(&it.ident.as_ref().unwrap_or(name).sym, is_identity_function(&it.function)))
        }
        _ => {
            let specifier = required_specifier(root)?;
            path.extend(path_in_pattern(pattern, name)?);
            Some(Origin::Module { specifier, path })
        }
    }
}

fn path_in_pattern<'a>(pattern: &'a Pat, name: &Ident) -> Option<Vec<&'a str>> {
    match pattern {
        Pat::Ident(own) => (own.id.span == name.span).then(Vec::new),
        Pat::Object(object) => object.props.iter().find_map(|property| match property {
            ObjectPatProp::Assign(it) => (it.key.id.span == name.span).then(|| vec![&*it.key.id.sym]),
            ObjectPatProp::KeyValue(it) => Some([vec![key_name(&it.key)?], path_in_pattern(&it.value, name)?].concat()),
            ObjectPatProp::Rest(_) => None,
        }),
        _ => None,
    }
}
