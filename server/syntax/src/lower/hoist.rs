//! Declares the names of a scope, and makes its functions, before its first statement runs.

use swc_ecma_ast::*;

use super::Lowerer;
use super::scope::{BindingKind, ScopeId};
use crate::ir::Op;
use crate::tree::{ListItem, for_each_bound_name, for_each_declared_name, is_erased, span_of};
use crate::{Name, name};

impl<'a> Lowerer<'a> {
    /// Hoists for a scope that `var` belongs to: a function's body, a top level, a namespace, a static block.
    pub(super) fn hoist_body(&mut self, items: &'a [impl ListItem]) {
        self.frame.var_scope = self.scope;
        self.declare_lexical(items);
        if !self.has_free_vars() {
            for item in items {
                match (item.declaration(), item.statement()) {
                    (Some(Decl::Var(variables)), _) => self.declare_vars(variables),
                    (None, Some(statement)) => self.find_vars(statement),
                    _ => {}
                }
            }
        }
        self.make_functions(items);
    }

    pub(super) fn hoist_block(&mut self, items: &'a [Stmt]) {
        self.declare_lexical(items);
        self.make_functions(items);
    }

    /// Whether `var` declares nothing here, as at the top of evaluated text.
    pub(super) fn has_free_vars(&self) -> bool {
        self.snippet.is_some() && self.scopes[self.frame.var_scope].parent == Some(ScopeId::OUTERMOST)
    }

    pub(super) fn declare_lexical(&mut self, items: &'a [impl ListItem]) {
        for item in items {
            if let Some(declaration) = item.module_declaration() {
                self.declare_module_item(declaration);
            }
            let Some(declaration) = item.declaration() else { continue };
            let is_top = self.scope == self.frame.var_scope;
            let kind = match declaration {
                Decl::Var(variables) if variables.kind == VarDeclKind::Var => continue,
                Decl::Fn(_) if is_top && self.has_free_vars() => continue,
                Decl::Fn(_) if is_top => BindingKind::Var,
                Decl::Class(_) => BindingKind::Class,
                _ => BindingKind::Lexical,
            };
            for_each_declared_name(declaration, &mut |identifier| {
                let name = self.name(&identifier.sym);
                match declaration {
                    Decl::TsEnum(_) | Decl::TsModule(_) => self.declare_undefined(name, kind),
                    Decl::Var(variables) if variables.kind == VarDeclKind::Const => {
                        let id = self.declare_once(name, kind);
                        self.scopes[id].is_constant = true;
                    }
                    _ => _ = self.declare_once(name, kind),
                }
            });
        }
    }

    pub(super) fn declare_pattern(&mut self, pattern: &'a Pat, kind: BindingKind) {
        for_each_bound_name(pattern, &mut |identifier| {
            let name = self.name(&identifier.sym);
            self.declare_once(name, kind);
        });
    }

    /// Declares a variable that may be read before it is assigned.
    fn declare_undefined(&mut self, name: Name, kind: BindingKind) {
        match self.scopes.lookup_in(name, self.scope) {
            // The closures of parameter defaults keep seeing the parameter, not the body's variable.
            Some(old) if self.scopes[old].kind == BindingKind::Parameter && self.scopes[old].is_captured => {
                let new = self.declare(name, kind);
                self.transient(|this| this.store_result(new, |this| this.load(old)));
            }
            Some(old)
                if !matches!(self.scopes[old].kind, BindingKind::Implicit | BindingKind::Import { .. })
                    || name == name!("arguments") => {}
            _ => {
                let new = self.declare(name, kind);
                // Only the locals of the function's own scope start as `undefined`: the others are reused.
                if !self.is_at_function_level() {
                    self.transient(|this| this.store_result(new, Self::undefined));
                }
            }
        }
    }

    fn declare_vars(&mut self, variables: &'a VarDecl) {
        if variables.kind == VarDeclKind::Var && !variables.declare {
            for variable in &variables.decls {
                for_each_bound_name(&variable.name, &mut |identifier| {
                    let name = self.name(&identifier.sym);
                    self.declare_undefined(name, BindingKind::Var);
                });
            }
        }
    }

    fn find_vars(&mut self, statement: &'a Stmt) {
        let mut pending = smallvec::SmallVec::<[&'a Stmt; 16]>::from_elem(statement, 1);
        while let Some(statement) = pending.pop() {
            match statement {
                Stmt::Decl(Decl::Var(variables)) => self.declare_vars(variables),
                // In sloppy mode a block's function is also a variable of the function around it.
                Stmt::Decl(Decl::Fn(function)) if !self.frame.is_strict && function.function.body.is_some() => {
                    let name = self.name(&function.ident.sym);
                    self.declare_undefined(name, BindingKind::Var);
                }
                Stmt::Block(block) => pending.extend(block.stmts.iter().rev()),
                Stmt::If(branch) => pending.extend(branch.alt.as_deref().into_iter().chain([&*branch.cons])),
                Stmt::Switch(switch) => pending.extend(switch.cases.iter().flat_map(|case| &case.cons).rev()),
                Stmt::Try(attempt) => {
                    let handler = attempt.handler.as_ref().map(|handler| &handler.body);
                    let blocks = [Some(&attempt.block), handler, attempt.finalizer.as_ref()];
                    pending.extend(blocks.into_iter().flatten().flat_map(|block| &block.stmts).rev());
                }
                Stmt::For(ForStmt { init, body, .. }) => {
                    if let Some(VarDeclOrExpr::VarDecl(variables)) = init {
                        self.declare_vars(variables);
                    }
                    pending.push(body);
                }
                Stmt::ForIn(ForInStmt { left, body, .. }) | Stmt::ForOf(ForOfStmt { left, body, .. }) => {
                    if let ForHead::VarDecl(variables) = left {
                        self.declare_vars(variables);
                    }
                    pending.push(body);
                }
                Stmt::While(WhileStmt { body, .. })
                | Stmt::DoWhile(DoWhileStmt { body, .. })
                | Stmt::With(WithStmt { body, .. })
                | Stmt::Labeled(LabeledStmt { body, .. }) => pending.push(body),
                _ => {}
            }
        }
    }

    pub(super) fn make_functions(&mut self, items: &'a [impl ListItem]) {
        let functions = items.iter().filter_map(|item| match (item.declaration(), item.module_declaration()) {
            (Some(declaration @ Decl::Fn(it)), _) if !is_erased(declaration) => Some((Some(&it.ident), &*it.function)),
            (_, Some(ModuleDecl::ExportDefaultDecl(ExportDefaultDecl { decl: DefaultDecl::Fn(it), .. }))) => {
                it.function.body.is_some().then_some((it.ident.as_ref(), &*it.function))
            }
            _ => None,
        });
        // Any of these bodies may use another of them as a decorator.
        for (identifier, function) in functions.clone() {
            if let Some(identifier) = identifier {
                self.note_function(identifier, function);
            }
        }
        for (identifier, function) in functions {
            self.within(span_of(function), |this| {
                this.transient(|this| this.function_declaration(identifier, function))
            });
        }
    }

    /// Runs where a block's function is declared in sloppy mode: copies it to the variable of the same name.
    pub(super) fn publish_block_function(&mut self, identifier: &'a Ident) {
        if self.frame.is_strict || self.scope == self.frame.var_scope {
            return;
        }
        let name = self.name(&identifier.sym);
        let variable = match self.scopes.lookup_in(name, self.frame.var_scope) {
            Some(id) if self.scopes[id].kind == BindingKind::Var => self.reference(id),
            None if self.has_free_vars() => self.free_variable(name),
            _ => return,
        };
        let value = self.read_name(name);
        self.emit(Op::Write { variable, value });
    }
}
