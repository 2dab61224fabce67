//! Statements, but for loops and `switch`.

use swc_ecma_ast as ast;
use swc_ecma_ast::{Decl, Expr, Stmt, VarDeclKind};

use super::Lowerer;
use super::emit::Label;
use super::function::Naming;
use super::modules::is_package;
use super::scope::{BindingKind, ScopeKind};
use crate::ir::*;
use crate::tree::{ListItem, for_each_bound_name, is_erased, property_path, required_specifier, span_of};
use crate::{Span, name};

/// Somewhere that `break` or `continue` can go.
pub struct JumpTarget<'a> {
    /// `None` is the target of a jump without a label.
    pub name: Option<&'a str>,
    pub is_continue: bool,
    pub label: Label,
}

/// The value of a `using` declaration, which is disposed of after the code from `start` on.
pub struct Resource {
    value: Temp,
    is_await: bool,
    start: usize,
    span: Span,
}

/// Past this many, the arms of an `else if` chain follow each other instead of nesting.
const NESTED_ARMS: usize = 16;

impl<'a> Lowerer<'a> {
    pub(super) fn statements(&mut self, items: &'a [impl ListItem]) {
        self.with_resources(|this, resources| {
            for item in items {
                match (item.statement(), item.module_declaration()) {
                    (Some(Stmt::Decl(Decl::Using(using))), _) => this.using(using, resources),
                    (Some(statement), _) => this.statement(statement),
                    (_, Some(declaration)) => {
                        this.within(span_of(item), |this| this.transient(|this| this.module_item(declaration)));
                    }
                    (None, None) => {}
                }
            }
        });
    }

    pub(super) fn block(&mut self, statements: &'a [Stmt]) {
        if !statements.iter().any(|statement| statement.declaration().is_some()) {
            return self.statements(statements);
        }
        self.scoped(ScopeKind::Block, |this| {
            this.hoist_block(statements);
            this.statements(statements);
        });
    }

    /// The body of a branch or a loop, where sloppy mode allows a lone function declaration.
    pub(super) fn substatement(&mut self, statement: &'a Stmt) {
        self.block(std::slice::from_ref(statement));
    }

    fn statement(&mut self, statement: &'a Stmt) {
        self.within(span_of(statement), |this| this.transient(|this| this.execute(statement, &[])));
    }

    /// `names` are the labels in front of the statement.
    fn execute(&mut self, statement: &'a Stmt, names: &[&'a str]) {
        match statement {
            Stmt::Empty(_) | Stmt::Debugger(_) => {}
            Stmt::Expr(statement) => match self.frame.completion {
                Some(completion) => self.store_result(completion, |this| this.expression(&statement.expr)),
                None => self.effect(&statement.expr),
            },
            Stmt::Decl(declaration) => self.declaration(declaration),
            Stmt::Block(block) => self.block(&block.stmts),
            Stmt::If(branch) => self.if_chain(branch),
            Stmt::Return(result) => self.return_statement(result.arg.as_deref()),
            Stmt::Throw(throw) => {
                let value = self.expression(&throw.arg);
                self.emit(Op::Throw { value });
            }
            Stmt::Try(attempt) => self.try_statement(attempt),
            Stmt::Break(jump) => self.jump_to(jump.label.as_ref(), false),
            Stmt::Continue(jump) => self.jump_to(jump.label.as_ref(), true),
            Stmt::Labeled(labeled) => {
                let names = [names, &[&*labeled.label.sym]].concat();
                self.breakable(Some(&labeled.label.sym), |this, _| {
                    this.within(span_of(&labeled.body), |this| this.execute(&labeled.body, &names));
                });
            }
            Stmt::Switch(switch) => self.switch(switch),
            Stmt::While(it) => self.plain_loop(names, Some(&it.test), &it.body, None, None),
            Stmt::DoWhile(it) => self.do_while(names, it),
            Stmt::For(it) => self.for_loop(names, it),
            Stmt::ForIn(it) => self.for_each(names, Iteration::Keys, &it.left, &it.right, &it.body),
            Stmt::ForOf(it) => {
                let iteration = if it.is_await { Iteration::AwaitedValues } else { Iteration::Values };
                self.for_each(names, iteration, &it.left, &it.right, &it.body);
            }
            Stmt::With(with) => {
                let object = self.expression(&with.obj);
                self.scoped(ScopeKind::Block, |this| {
                    let holder = this.synthetic(name!(hidden "with"));
                    this.store(holder, object);
                    this.with_objects.push(holder);
                    this.substatement(&with.body);
                    this.with_objects.pop();
                });
            }
        }
    }

    pub(super) fn declaration(&mut self, declaration: &'a Decl) {
        match declaration {
            _ if is_erased(declaration) => {}
            Decl::Var(variables) => self.variables(variables),
            Decl::Fn(function) => self.publish_block_function(&function.ident),
            Decl::Class(class) => self.class_declaration(&class.ident, &class.class),
            Decl::Using(using) => self.with_resources(|this, resources| this.using(using, resources)),
            Decl::TsEnum(enumeration) => self.enumeration(enumeration),
            Decl::TsModule(namespace) => self.namespace_declaration(namespace),
            Decl::TsInterface(_) | Decl::TsTypeAlias(_) => {}
        }
    }

    pub(super) fn class_declaration(&mut self, identifier: &'a ast::Ident, class: &'a ast::Class) {
        let value = self.class(Some(identifier), class, Naming::default(), false);
        let name = self.name(&identifier.sym);
        self.write_name(name, value, span_of(identifier));
    }

    pub(super) fn variables(&mut self, variables: &'a ast::VarDecl) {
        for variable in &variables.decls {
            self.transient(|this| match (&variable.init, variable.name.as_ident()) {
                (None, Some(identifier)) if variables.kind == VarDeclKind::Var => {
                    let name = this.name(&identifier.id.sym);
                    let value = this.read_name(name);
                    this.show(value, this.name_span(identifier));
                }
                (Some(initializer), _) if this.derive(initializer, |this, value| this.bind(&variable.name, value)) => {}
                _ => _ = this.initialize(variable),
            });
        }
    }

    fn initialize(&mut self, variable: &'a ast::VarDeclarator) -> Temp {
        let value = match &variable.init {
            Some(initializer) => {
                self.note_initializer(&variable.name, initializer);
                let naming = self.pattern_naming(&variable.name);
                let value = self.named_expression(initializer, naming);
                let annotation = variable.name.as_ident().and_then(|name| name.type_ann.as_ref());
                self.declare_with(value, annotation.map(|it| &*it.type_ann));
                value
            }
            None => self.undefined(),
        };
        self.bind(&variable.name, value);
        value
    }

    fn note_initializer(&mut self, pattern: &'a ast::Pat, initializer: &'a Expr) {
        if let (Some(name), Expr::Fn(_) | Expr::Arrow(_)) = (pattern.as_ident(), initializer) {
            self.note_function_value(&name.id, initializer);
        } else if let Some(specifier) = required_specifier(property_path(initializer).0) {
            for_each_bound_name(pattern, &mut |identifier| {
                let name = self.name(&identifier.sym);
                if let Some(id) = self.scopes.lookup(name) {
                    self.scopes[id].is_required = true;
                    self.scopes[id].is_from_package = is_package(specifier);
                }
            });
        }
    }

    pub(super) fn using(&mut self, using: &'a ast::UsingDecl, resources: &mut Vec<Resource>) {
        for variable in &using.decls {
            let value = self.initialize(variable);
            self.acquire(value, using, resources);
        }
    }

    pub(super) fn acquire(&mut self, value: Temp, using: &ast::UsingDecl, resources: &mut Vec<Resource>) {
        if self.allows_nesting(resources.len() + 1) {
            self.frame.open_tries += 1;
            resources.push(Resource {
                value,
                is_await: using.is_await,
                start: self.frame.code.len(),
                span: span_of(using),
            });
        }
    }

    /// Disposes of the resources that `lower` acquires, last first, however it ends.
    pub(super) fn with_resources(&mut self, lower: impl FnOnce(&mut Self, &mut Vec<Resource>)) {
        let mut resources = Vec::new();
        lower(self, &mut resources);
        for Resource { value, is_await, start, span } in resources.into_iter().rev() {
            self.frame.open_tries -= 1;
            let outer = std::mem::replace(&mut self.frame.here, span);
            let body = self.take_from(start);
            let finalizer = self.nested(|this| this.unless_nullish(value, |this| this.dispose(value, is_await)));
            self.emit(Op::Finally { body, finalizer, swallows: false, disposes: true });
            self.frame.here = outer;
        }
    }

    fn dispose(&mut self, resource: Temp, is_await: bool) {
        if is_await {
            let method = self.get_named(resource, name!(hidden "@@asyncDispose"));
            let method = self.or_if_nullish(method, |this| this.get_named(resource, name!(hidden "@@dispose")));
            let result = self.call(method, Some(resource), &[]);
            self.awaited(result);
        } else {
            self.call_method(resource, name!(hidden "@@dispose"), &[]);
        }
    }

    fn if_chain(&mut self, first: &'a ast::IfStmt) {
        let arms = std::iter::successors(Some(first), |arm| arm.alt.as_deref()?.as_if_stmt());
        if arms.clone().nth(NESTED_ARMS).is_none() {
            let condition = self.expression(&first.test);
            let otherwise = |this: &mut Self| first.alt.iter().for_each(|statement| this.substatement(statement));
            self.branch(condition, |this| this.substatement(&first.cons), otherwise);
            return self.place_last(span_of(&first.test), false);
        }
        let done = self.open_block();
        for arm in arms {
            self.transient(|this| {
                let condition = this.expression(&arm.test);
                let then = |this: &mut Self| {
                    this.substatement(&arm.cons);
                    this.leave(done);
                };
                this.branch(condition, then, |_| {});
                this.place_last(span_of(&arm.test), false);
            });
            if let Some(last) = arm.alt.as_deref().filter(|statement| !statement.is_if_stmt()) {
                self.substatement(last);
            }
        }
        self.close_block(done);
    }

    pub(super) fn return_statement(&mut self, result: Option<&'a Expr>) {
        let header = self.frame.header;
        let value = match result {
            // An async generator awaits what it returns on the spot.
            Some(result) if header.is_async && header.is_generator => {
                let value = self.used_expression(result, Usage::Awaited);
                self.awaited(value)
            }
            Some(result) if header.is_async && self.frame.open_tries == 0 => {
                self.used_expression(result, Usage::Awaited)
            }
            Some(result) if header.kind == FunctionKind::DerivedConstructor => {
                let value = self.expression(result);
                self.or_if_nullish(value, Self::this)
            }
            Some(result) => self.expression(result),
            None if self.frame.is_constructor() => self.this(),
            None => self.undefined(),
        };
        self.note_result(value);
        self.emit(Op::Return { value });
    }

    fn try_statement(&mut self, attempt: &'a ast::TryStmt) {
        let start = self.frame.code.len();
        self.frame.open_tries += 1;
        self.block(&attempt.block.stmts);
        if let Some(clause) = &attempt.handler {
            let body = self.take_from(start);
            let error = self.temp();
            let handler = self.nested(|this| {
                this.scoped(ScopeKind::Block, |this| {
                    if let Some(pattern) = &clause.param {
                        this.declare_pattern(pattern, BindingKind::Lexical);
                        this.bind(pattern, error);
                    }
                    this.block(&clause.body.stmts);
                });
            });
            self.emit(Op::Try { body, error, handler });
        }
        self.frame.open_tries -= 1;
        if let Some(block) = &attempt.finalizer {
            let body = self.take_from(start);
            let first_site = self.frame.sites.len() as u32;
            let completion = self.frame.completion.take();
            let finalizer = self.nested(|this| this.block(&block.stmts));
            self.frame.completion = completion;
            self.emit(Op::Finally { body, swallows: jumps_out(&finalizer, first_site), finalizer, disposes: false });
        }
    }

    /// Lowers something that a `break` with this label, or with none, leaves.
    pub(super) fn breakable(&mut self, name: Option<&'a str>, lower: impl FnOnce(&mut Self, Label)) {
        let label = self.open_block();
        self.frame.targets.push(JumpTarget { name, is_continue: false, label });
        lower(self, label);
        self.frame.targets.pop();
        self.close_block(label);
    }

    fn jump_to(&mut self, name: Option<&'a ast::Ident>, is_continue: bool) {
        let name = name.map(|name| &*name.sym);
        // Without a target it is a syntax error, which the parser has reported.
        if let Some(target) = self.frame.targets.iter().rfind(|it| it.name == name && it.is_continue == is_continue) {
            self.leave(target.label);
        }
    }
}

/// Whether `code` returns, or leaves a block that was opened before `first_site`.
fn jumps_out(code: &[Instruction], first_site: SiteIndex) -> bool {
    code.iter().any(|instruction| match &instruction.op {
        Op::Return { .. } => true,
        Op::Break { depth: label } => *label < first_site,
        op => op.nested().iter().any(|nested| jumps_out(nested, first_site)),
    })
}
