//! `switch`. Only cases that fall into each other nest, so a long one stays flat.

use swc_ecma_ast::{Stmt, SwitchCase, SwitchStmt};

use super::Lowerer;
use super::emit::Label;
use super::scope::ScopeKind;
use crate::ir::*;
use crate::tree::{span_of, unwrapped};

impl<'a> Lowerer<'a> {
    pub(super) fn switch(&mut self, switch: &'a SwitchStmt) {
        let subject = self.expression(&switch.discriminant);
        self.scoped(ScopeKind::Block, |this| {
            switch.cases.iter().for_each(|case| this.declare_lexical(&case.cons));
            switch.cases.iter().for_each(|case| this.make_functions(&case.cons));
            this.breakable(None, |this, exit| {
                for run in runs(&switch.cases) {
                    this.transient(|this| this.run_of_cases(subject, run, exit));
                }
            });
        });
    }

    fn matches(&mut self, subject: Temp, case: &'a SwitchCase, then: impl FnOnce(&mut Self)) {
        let Some(test) = &case.test else { return };
        self.transient(|this| {
            let value = this.expression(test);
            let condition = this.binary(Binary::StrictEqual, subject, value);
            this.branch(condition, then, |_| {});
            this.place_last(span_of(unwrapped(test)), false);
        });
    }

    /// Lowers cases that are entered only through their own tests. If none matches, the code after them runs.
    fn run_of_cases(&mut self, subject: Temp, cases: &'a [SwitchCase], exit: Label) {
        let falls_out = cases.last().is_some_and(|last| !ends_in_jump(&last.cons));
        if let [case] = cases {
            let body = |this: &mut Self| {
                this.statements(&case.cons);
                if falls_out {
                    this.leave(exit);
                }
            };
            return if case.test.is_some() { self.matches(subject, case, body) } else { self.statements(&case.cons) };
        }
        let groups: Vec<_> = cases.split_inclusive(|case| !case.cons.is_empty()).collect();
        if !self.allows_nesting(groups.len()) {
            return;
        }
        let unmatched = self.open_block();
        let entries: Vec<_> = groups.iter().map(|_| self.open_block()).collect();
        let mut fallback = unmatched;
        for (group, entry) in groups.iter().zip(&entries) {
            for case in *group {
                self.matches(subject, case, |this| this.leave(*entry));
                if case.test.is_none() {
                    fallback = *entry;
                }
            }
        }
        self.leave(fallback);
        for (group, entry) in groups.iter().zip(entries) {
            self.close_block(entry);
            group.iter().for_each(|case| self.statements(&case.cons));
        }
        if falls_out {
            self.leave(exit);
        }
        self.close_block(unmatched);
    }
}

/// Splits cases where none falls through. The run with `default` comes last, as it takes whatever is left.
fn runs(cases: &[SwitchCase]) -> Vec<&[SwitchCase]> {
    let mut runs: Vec<_> = cases.split_inclusive(|case| ends_in_jump(&case.cons)).collect();
    let Some(position) = runs.iter().position(|run| run.iter().any(|case| case.test.is_none())) else { return runs };
    if runs[position].len() == 1 {
        runs[position..].rotate_left(1);
    } else {
        // Its tests must keep their place among the later ones.
        let start = runs[..position].iter().map(|run| run.len()).sum();
        runs.truncate(position);
        runs.push(&cases[start..]);
    }
    runs
}

fn ends_in_jump(statements: &[Stmt]) -> bool {
    match statements.last() {
        Some(Stmt::Block(block)) => ends_in_jump(&block.stmts),
        last => matches!(last, Some(Stmt::Break(_) | Stmt::Continue(_) | Stmt::Return(_) | Stmt::Throw(_))),
    }
}
