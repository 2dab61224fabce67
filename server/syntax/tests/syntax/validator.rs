//! Checks the invariants that `ir.rs` promises the interpreter.

use std::collections::{HashMap, HashSet};

use dyeline_syntax::ir::*;
use dyeline_syntax::limits::MAX_NESTING;
use dyeline_syntax::{Module, Span};

pub fn validate_module(module: &Module, text: &str) {
    let assert_in_text = |span: Span| assert!(text.get(span.start as usize..span.end as usize).is_some(), "{span:?}");
    assert_eq!(module.functions.len(), module.layouts.len());
    validate_functions(&module.functions, false);
    for (function, layout) in module.functions.iter().zip(&module.layouts) {
        assert_in_text(layout.span);
        layout.sites.iter().for_each(|site| assert_in_text(site.span));
        let mut shown = HashSet::new();
        for_each_instruction(&function.body, &mut |instruction| {
            let site = layout.sites[instruction.site as usize];
            if instruction.shown {
                assert!(site.shown && shown.insert(instruction.site));
                assert!(layout.span.start <= site.span.start && site.span.end <= layout.span.end);
            }
        });
        assert_eq!(shown.len(), layout.sites.iter().filter(|site| site.shown).count());
    }
    module.problems.iter().for_each(|problem| assert_in_text(problem.span));
    module.suppressions.iter().for_each(|suppression| assert_in_text(suppression.span));
}

pub fn for_each_instruction<'a>(code: &'a [Instruction], visit: &mut impl FnMut(&'a Instruction)) {
    for instruction in code {
        instruction.op.nested().into_iter().for_each(|nested| for_each_instruction(nested, visit));
        visit(instruction);
    }
}

pub fn validate_functions(functions: &[std::sync::Arc<Function>], is_snippet: bool) {
    // For each function that some closure makes: how many scopes are around it.
    let mut chains = HashMap::from([(functions[0].id, u32::from(is_snippet))]);
    for function in functions {
        let outer_scopes = chains.remove(&function.id).expect("a function follows the one closure that makes it");
        let mut checker = Checker {
            function,
            is_snippet,
            outer_scopes,
            chains: &mut chains,
            defined: vec![false; function.temps as usize],
            trail: Vec::new(),
            scopes: HashMap::new(),
            blocks: 0,
            loops: 0,
            nesting: 0,
        };
        checker.list(&function.body, None, &[]);
    }
    assert!(chains.is_empty(), "a closure names no function");
}

struct Checker<'a> {
    function: &'a Function,
    is_snippet: bool,
    outer_scopes: u32,
    chains: &'a mut HashMap<FunctionId, u32>,
    defined: Vec<bool>,
    /// Every definition so far, in the lists that are still open.
    trail: Vec<Temp>,
    scopes: HashMap<Local, u32>,
    blocks: u32,
    loops: u32,
    nesting: u32,
}

impl Checker<'_> {
    /// What a nested list defines is not defined after it, even if it was before.
    fn list(&mut self, code: &[Instruction], given: Option<Temp>, results: &[Item]) {
        assert!(code.is_empty() || self.nesting <= MAX_NESTING + 1);
        self.nesting += 1;
        let start = self.trail.len();
        given.into_iter().for_each(|temp| self.define(temp));
        code.iter().for_each(|instruction| self.instruction(&instruction.op));
        results.iter().for_each(|item| self.read(item.value));
        self.trail.drain(start..).for_each(|temp| self.defined[temp.0 as usize] = false);
        self.nesting -= 1;
    }

    fn define(&mut self, temp: Temp) {
        self.defined[temp.0 as usize] = true;
        self.trail.push(temp);
    }

    fn read(&self, temp: Temp) {
        assert!(self.defined[temp.0 as usize], "{temp:?} is read before it is defined in {:?}", self.function.name);
    }

    fn key(&self, key: &Key) {
        if let Key::Computed(temp) = key {
            self.read(*temp);
        }
    }

    /// The number of scopes from this one out to the module's, which is not counted.
    fn scope(&self, scope: Scope) -> u32 {
        match scope {
            Scope::Module => {
                assert!(!self.is_snippet);
                0
            }
            Scope::Own(local) => self.scopes[&local],
            Scope::Outer(hops) => {
                assert!(hops < self.outer_scopes);
                self.outer_scopes - hops
            }
        }
    }

    fn variable(&self, variable: &Variable) {
        match variable {
            Variable::Local(local) => assert!(local.0 < self.function.locals),
            Variable::Captured(scope, _) | Variable::Dynamic(scope, _) => _ = self.scope(*scope),
            Variable::Global(_) | Variable::Import { .. } => {}
        }
    }

    fn round(&mut self, each: &Loop, item: Option<Temp>) {
        assert!(each.scratch.start <= each.scratch.end && each.scratch.end <= self.function.locals);
        self.loops += 1;
        self.list(&each.body, item, &[]);
        self.loops -= 1;
    }

    fn instruction(&mut self, op: &Op) {
        let (reads, to) = operands(op);
        reads.into_iter().for_each(|temp| self.read(temp));
        match op {
            Op::Read { variable, .. } | Op::Write { variable, .. } => self.variable(variable),
            Op::NewScope { to, parent } => {
                assert!(to.0 < self.function.locals);
                self.scopes.insert(*to, self.scope(*parent) + 1);
            }
            Op::Closure { function, scope, .. } => {
                let is_at_top = self.function.kind == FunctionKind::TopLevel && self.loops == 0;
                assert!(matches!(scope, Scope::Own(_)) || (is_at_top && *scope == Scope::Module));
                assert!(self.chains.insert(*function, self.scope(*scope)).is_none(), "two functions share an id");
            }
            Op::This { .. } | Op::NewTarget { .. } | Op::Callee { .. } => {
                assert_ne!(self.function.kind, FunctionKind::Arrow);
            }
            Op::Get { key, .. } | Op::Set { key, .. } | Op::Define { key, .. } | Op::Delete { key, .. } => {
                self.key(key)
            }
            Op::CopyProperties { except, .. } => except.iter().for_each(|key| self.key(key)),
            Op::Call { call, .. } => {
                match call.kind {
                    CallKind::Super { new_target } => self.read(new_target),
                    CallKind::Eval { scope } => _ = self.scope(scope),
                    _ => {}
                }
                self.list(&call.setup, None, &call.arguments);
                // The arguments must leave these as they were.
                call.receiver.into_iter().chain([call.callee]).for_each(|temp| self.read(temp));
            }
            Op::Block { body } => {
                self.blocks += 1;
                self.list(body, None, &[]);
                self.blocks -= 1;
            }
            Op::Break { depth } => assert!(*depth < self.blocks),
            Op::Loop(each) => self.round(each, None),
            Op::ForEach { item, each, .. } => self.round(each, Some(*item)),
            Op::Try { body, error, handler } => {
                self.list(body, None, &[]);
                self.list(handler, Some(*error), &[]);
            }
            Op::If { is_loop_test: true, .. } if self.loops == 0 => panic!("a loop test is outside any loop"),
            _ => op.nested().into_iter().for_each(|nested| self.list(nested, None, &[])),
        }
        to.into_iter().for_each(|temp| self.define(temp));
    }
}

/// The temporaries that an instruction reads, but for keys and arguments, and the one that it defines.
fn operands(op: &Op) -> (Vec<Temp>, Option<Temp>) {
    match op {
        Op::Constant { to, .. }
        | Op::Read { to, .. }
        | Op::Closure { to, .. }
        | Op::Argument { to, .. }
        | Op::Rest { to, .. }
        | Op::This { to }
        | Op::NewTarget { to }
        | Op::Callee { to }
        | Op::NewObject { to }
        | Op::NewRegExp { to, .. }
        | Op::NewElement { to, .. }
        | Op::Call { to, .. } => (vec![], Some(*to)),
        Op::Unknown { to, inputs } => (inputs.clone(), Some(*to)),
        Op::NewArray { to, items } => (items.iter().map(|item| item.value).collect(), Some(*to)),
        Op::Get { to, object, receiver, .. } => (receiver.iter().chain([object]).copied().collect(), Some(*to)),
        Op::Delete { to, object: only, .. }
        | Op::PrototypeOf { to, object: only }
        | Op::Unary { to, operand: only, .. }
        | Op::Import { to, specifier: only }
        | Op::Collect { to, source: only }
        | Op::Unpack { to, source: only }
        | Op::Take { to, from: only, .. }
        | Op::Await { to, value: only }
        | Op::Yield { to, value: only, .. } => (vec![*only], Some(*to)),
        Op::Assume { to, value: left, like: right } | Op::Binary { to, left, right, .. } => {
            (vec![*left, *right], Some(*to))
        }
        Op::Write { value: only, .. }
        | Op::Show { value: only }
        | Op::If { condition: only, .. }
        | Op::ForEach { source: only, .. }
        | Op::Return { value: only }
        | Op::Throw { value: only } => (vec![*only], None),
        Op::Set { object, value, .. }
        | Op::Define { object, value, .. }
        | Op::CopyProperties { target: object, source: value, .. }
        | Op::SetPrototype { object, prototype: value } => (vec![*object, *value], None),
        Op::NewScope { .. }
        | Op::Block { .. }
        | Op::Break { .. }
        | Op::Loop(_)
        | Op::Try { .. }
        | Op::Finally { .. } => (vec![], None),
    }
}
