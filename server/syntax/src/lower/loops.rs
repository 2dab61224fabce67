//! Loops.

use swc_ecma_ast as ast;
use swc_ecma_ast::{Expr, ForHead, Lit, Stmt, VarDeclKind, VarDeclOrExpr};

use super::Lowerer;
use super::emit::Label;
use super::scope::{BindingId, BindingKind, ScopeId, ScopeKind};
use super::statement::JumpTarget;
use crate::ir::*;
use crate::tree::{span_of, unwrapped};

/// The scope of `for (let …;;)` and its variables, which each round gets afresh.
type Head<'h> = (ScopeId, &'h [BindingId]);

impl<'a> Lowerer<'a> {
    /// Lowers the code of one round. Until the function is finished, `scratch` names the top local outside it.
    pub(super) fn rounds(&mut self, lower: impl FnOnce(&mut Self)) -> Box<Loop> {
        let below = self.frame.top_local.map_or(0, |top| top.0 + 1);
        let body = self.nested(|this| this.scoped(ScopeKind::Round, lower));
        Box::new(Loop { body, scratch: below..below })
    }

    fn loop_body(&mut self, names: &[&'a str], body: &'a Stmt) {
        let label = self.open_block();
        let outer = self.frame.targets.len();
        let names = names.iter().copied().map(Some).chain([None]);
        self.frame.targets.extend(names.map(|name| JumpTarget { name, is_continue: true, label }));
        self.substatement(body);
        self.frame.targets.truncate(outer);
        self.close_block(label);
    }

    fn loop_test(&mut self, test: &'a Expr, exit: Label) {
        self.transient(|this| {
            let condition = this.expression(test);
            let test = unwrapped(test);
            if !matches!(test, Expr::Lit(Lit::Bool(ast::Bool { value: true, .. }))) {
                let otherwise = vec![this.jump(exit)];
                this.emit(Op::If { condition, then: Vec::new(), otherwise, is_loop_test: !test.is_lit() });
                this.place_last(span_of(test), false);
            }
        });
    }

    pub(super) fn plain_loop(
        &mut self,
        names: &[&'a str],
        test: Option<&'a Expr>,
        body: &'a Stmt,
        update: Option<&'a Expr>,
        head: Option<Head>,
    ) {
        self.breakable(None, |this, exit| {
            let each = this.rounds(|this| {
                test.into_iter().for_each(|test| this.loop_test(test, exit));
                this.loop_body(names, body);
                // With a head to renew, the update follows the round's scope, whose parent is the old head.
                if head.is_none() {
                    update.into_iter().for_each(|update| this.effect(update));
                }
            });
            let each = match head {
                Some(head) => this.with_renewal(each, head, update),
                None => each,
            };
            this.emit(Op::Loop(each));
        });
    }

    fn with_renewal(&mut self, mut each: Box<Loop>, head: Head, update: Option<&'a Expr>) -> Box<Loop> {
        let update = self.rounds(|this| update.into_iter().for_each(|update| this.effect(update)));
        each.body.extend(self.nested(|this| this.renew(head)));
        each.body.extend(update.body);
        each
    }

    /// Copies the captured variables of a loop's head to a new scope, so that earlier closures keep theirs.
    fn renew(&mut self, (scope, variables): Head) {
        let captured: Vec<_> = variables.iter().copied().filter(|id| self.scopes.is_captured(*id)).collect();
        if !captured.is_empty() {
            let values: Vec<_> = captured.iter().map(|id| self.load(*id)).collect();
            self.new_scope(scope);
            captured.into_iter().zip(values).for_each(|(id, value)| self.store(id, value));
        }
    }

    pub(super) fn do_while(&mut self, names: &[&'a str], statement: &'a ast::DoWhileStmt) {
        self.breakable(None, |this, exit| {
            let each = this.rounds(|this| {
                this.loop_body(names, &statement.body);
                this.loop_test(&statement.test, exit);
            });
            this.emit(Op::Loop(each));
        });
    }

    pub(super) fn for_loop(&mut self, names: &[&'a str], statement: &'a ast::ForStmt) {
        let (test, update) = (statement.test.as_deref(), statement.update.as_deref());
        match &statement.init {
            Some(VarDeclOrExpr::VarDecl(variables)) if variables.kind != VarDeclKind::Var => {
                return self.scoped(ScopeKind::LoopHead, |this| {
                    variables.decls.iter().for_each(|it| this.declare_pattern(&it.name, BindingKind::Lexical));
                    let declared = this.scopes.declared_in(this.scope).to_vec();
                    this.variables(variables);
                    let head = (variables.kind == VarDeclKind::Let).then_some((this.scope, &declared[..]));
                    let (start, has_closures) = (this.frame.code.len(), this.scopes[this.scope].has_closures);
                    this.plain_loop(names, test, &statement.body, update, head);
                    // Closures in the initializers keep the variables as they were before the first round.
                    if let Some(head) = head.filter(|_| has_closures) {
                        this.insert_at(start, |this| this.renew(head));
                    }
                });
            }
            Some(VarDeclOrExpr::VarDecl(variables)) => self.variables(variables),
            Some(VarDeclOrExpr::Expr(expression)) => self.effect(expression),
            None => {}
        }
        self.plain_loop(names, test, &statement.body, update, None);
    }

    pub(super) fn for_each(
        &mut self,
        names: &[&'a str],
        iteration: Iteration,
        head: &'a ForHead,
        source: &'a Expr,
        body: &'a Stmt,
    ) {
        let source_span = span_of(unwrapped(source));
        let source = self.expression(source);
        self.breakable(None, |this, _| {
            let item = this.temp();
            let each = this.rounds(|this| {
                this.with_resources(|this, resources| {
                    let (declarators, is_lexical) = match head {
                        ForHead::VarDecl(variables) => (&variables.decls[..], variables.kind != VarDeclKind::Var),
                        ForHead::UsingDecl(using) => (&using.decls[..], true),
                        ForHead::Pat(_) => (&[][..], false),
                    };
                    if let Some(pattern) = head.as_pat().map(|it| &**it).or(declarators.first().map(|it| &it.name)) {
                        if is_lexical {
                            this.declare_pattern(pattern, BindingKind::Lexical);
                        }
                        this.transient(|this| this.bind(pattern, item));
                    }
                    if let ForHead::UsingDecl(using) = head {
                        this.acquire(item, using, resources);
                    }
                    this.loop_body(names, body);
                });
            });
            this.emit(Op::ForEach { iteration, source, item, each });
            this.place_last(source_span, false);
        });
    }
}
