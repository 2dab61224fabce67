//! Appends instructions to the function in hand.
//!
//! Every instruction has a site of its own, so that two allocations never share an identity.

use super::Lowerer;
use super::scope::BindingId;
use crate::ir::*;
use crate::limits::MAX_INSTRUCTIONS;
use crate::{Name, Problem, SiteLayout, Span, name};

/// An open `Block`. Until the function is finished, a `Break` names its block by the block's site.
#[derive(Clone, Copy)]
pub struct Label {
    pub site: SiteIndex,
    start: usize,
}

impl Lowerer<'_> {
    pub(super) fn temp(&mut self) -> Temp {
        let frame = &mut self.frame;
        frame.temps += 1;
        frame.most_temps = frame.most_temps.max(frame.temps);
        Temp(frame.temps - 1)
    }

    /// Frees the temporaries that `lower` takes.
    pub(super) fn transient(&mut self, lower: impl FnOnce(&mut Self)) {
        let temps = self.frame.temps;
        lower(self);
        self.frame.temps = temps;
    }

    /// Lets a long chain start again from the temporary `first`, by moving the result of the last instruction.
    pub(super) fn recycle(&mut self, first: u32, value: Temp) -> Temp {
        const LONG: u32 = 64;
        if self.frame.temps > first + LONG
            && let Some(last) = self.frame.code.last_mut()
            && let Op::Binary { to, .. } | Op::Read { to, .. } | Op::Get { to, .. } | Op::Call { to, .. } = &mut last.op
            && *to == value
        {
            *to = Temp(first);
            self.frame.temps = first + 1;
            self.frame.last_result = Some((Temp(first), last.site));
            return Temp(first);
        }
        value
    }

    pub(super) fn site(&mut self, span: Span) -> SiteIndex {
        self.frame.sites.push(SiteLayout { span, shown: false });
        self.frame.sites.len() as u32 - 1
    }

    /// The site of the expression that was just lowered.
    pub(super) fn site_of_last(&mut self, span: Span) -> SiteIndex {
        match self.frame.code.last() {
            Some(last) if last.shown && self.frame.sites[last.site as usize].span == span => last.site,
            _ => self.site(span),
        }
    }

    pub(super) fn emit(&mut self, op: Op) -> SiteIndex {
        self.instructions += 1;
        if self.instructions == MAX_INSTRUCTIONS {
            self.failure.get_or_insert(Problem::too_many_instructions(self.frame.here));
        }
        let site = self.site(self.frame.here);
        self.frame.code.push(Instruction { op, site, shown: false });
        site
    }

    pub(super) fn value(&mut self, op: impl FnOnce(Temp) -> Op) -> Temp {
        let to = self.temp();
        let site = self.emit(op(to));
        self.frame.last_result = Some((to, site));
        to
    }

    /// Moves the last instruction to `span`.
    pub(super) fn place_last(&mut self, span: Span, shown: bool) {
        let shown = shown && self.translation.is_none_or(|translation| translation.is_written(span));
        if let Some(last) = self.frame.code.last_mut() {
            last.shown = shown;
            self.frame.sites[last.site as usize] = SiteLayout { span, shown };
        }
    }

    /// Shows `value` at `span`, through the instruction that made it where that is the last one.
    pub(super) fn show(&mut self, value: Temp, span: Span) {
        let made_it = |last: &Instruction| !last.shown && self.frame.last_result == Some((value, last.site));
        if !self.frame.code.last().is_some_and(made_it) {
            self.emit(Op::Show { value });
        }
        self.place_last(span, true);
    }

    pub(super) fn nested(&mut self, lower: impl FnOnce(&mut Self)) -> Vec<Instruction> {
        let start = self.frame.code.len();
        self.transient(lower);
        self.take_from(start)
    }

    pub(super) fn take_from(&mut self, start: usize) -> Vec<Instruction> {
        self.frame.code.drain(start..).collect()
    }

    /// Puts what `lower` emits before the instruction at `start`. Its temporaries are ones that nothing there uses.
    pub(super) fn insert_at(&mut self, start: usize, lower: impl FnOnce(&mut Self)) {
        let end = self.frame.code.len();
        self.transient(lower);
        let added = self.frame.code.len() - end;
        self.frame.code[start..].rotate_right(added);
    }

    pub(super) fn branch(&mut self, condition: Temp, then: impl FnOnce(&mut Self), otherwise: impl FnOnce(&mut Self)) {
        let then = self.nested(then);
        let otherwise = self.nested(otherwise);
        self.emit(Op::If { condition, then, otherwise, is_loop_test: false });
    }

    /// The value of `condition ? then : otherwise`.
    pub(super) fn choose(
        &mut self,
        condition: Temp,
        then: impl FnOnce(&mut Self) -> Temp,
        otherwise: impl FnOnce(&mut Self) -> Temp,
    ) -> Temp {
        self.joined(|this, result| {
            this.branch(condition, |this| this.store_result(result, then), |this| this.store_result(result, otherwise));
        })
    }

    /// Gives `lower` a hidden local to write, and reads it afterwards.
    pub(super) fn joined(&mut self, lower: impl FnOnce(&mut Self, BindingId)) -> Temp {
        let top = self.frame.top_local;
        let result = self.synthetic(name!(hidden "result"));
        lower(self, result);
        self.frame.top_local = top;
        self.load(result)
    }

    pub(super) fn store_result(&mut self, binding: BindingId, lower: impl FnOnce(&mut Self) -> Temp) {
        let value = lower(self);
        self.store(binding, value);
    }

    /// The value of `value ?? fallback`.
    pub(super) fn or_if_nullish(&mut self, value: Temp, fallback: impl FnOnce(&mut Self) -> Temp) -> Temp {
        self.joined(|this, result| {
            this.store(result, value);
            let is_nullish = this.unary(Unary::IsNullish, value);
            this.branch(is_nullish, |this| this.store_result(result, fallback), |_| {});
        })
    }

    pub(super) fn unless_nullish(&mut self, value: Temp, lower: impl FnOnce(&mut Self)) {
        let is_nullish = self.unary(Unary::IsNullish, value);
        self.branch(is_nullish, |_| {}, lower);
    }

    pub(super) fn open_block(&mut self) -> Label {
        Label { site: self.site(self.frame.here), start: self.frame.code.len() }
    }

    pub(super) fn jump(&mut self, label: Label) -> Instruction {
        self.frame.used_labels.insert(label.site);
        Instruction { op: Op::Break { depth: label.site }, site: self.site(self.frame.here), shown: false }
    }

    pub(super) fn leave(&mut self, label: Label) {
        let jump = self.jump(label);
        self.frame.code.push(jump);
    }

    /// A block that nothing leaves needs no instruction.
    pub(super) fn close_block(&mut self, label: Label) {
        if self.frame.used_labels.remove(&label.site) {
            let body = self.take_from(label.start);
            self.frame.code.push(Instruction { op: Op::Block { body }, site: label.site, shown: false });
        }
    }

    pub(super) fn constant(&mut self, value: Constant) -> Temp {
        self.value(|to| Op::Constant { to, value })
    }

    pub(super) fn undefined(&mut self) -> Temp {
        self.constant(Constant::Undefined)
    }

    pub(super) fn number(&mut self, value: f64) -> Temp {
        self.constant(Constant::Number(value.to_bits()))
    }

    pub(super) fn unknown(&mut self) -> Temp {
        self.value(|to| Op::Unknown { to, inputs: Vec::new() })
    }

    pub(super) fn unary(&mut self, operator: Unary, operand: Temp) -> Temp {
        self.value(|to| Op::Unary { to, operator, operand })
    }

    pub(super) fn binary(&mut self, operator: Binary, left: Temp, right: Temp) -> Temp {
        self.value(|to| Op::Binary { to, operator, left, right })
    }

    pub(super) fn new_object(&mut self) -> Temp {
        self.value(|to| Op::NewObject { to })
    }

    pub(super) fn get(&mut self, object: Temp, key: Key) -> Temp {
        self.value(|to| Op::Get { to, object, key, receiver: None })
    }

    pub(super) fn get_named(&mut self, object: Temp, name: Name) -> Temp {
        self.get(object, Key::Named(name))
    }

    pub(super) fn set(&mut self, object: Temp, key: Key, value: Temp) {
        let value_site = self.site(self.frame.here);
        self.emit(Op::Set { object, key, value, value_site });
    }

    pub(super) fn define_field(&mut self, object: Temp, key: Key, value: Temp) {
        self.emit(Op::Define { object, key, value, definition: Definition::Field });
    }

    pub(super) fn key_value(&mut self, key: Key) -> Temp {
        match key {
            Key::Named(name) => self.constant(Constant::String(name)),
            Key::Computed(value) => value,
        }
    }

    pub(super) fn collect(&mut self, source: Temp) -> Temp {
        self.value(|to| Op::Collect { to, source })
    }

    pub(super) fn awaited(&mut self, value: Temp) -> Temp {
        self.value(|to| Op::Await { to, value })
    }

    pub(super) fn plain_item(&mut self, value: Temp) -> Item {
        Item { value, spread: false, site: self.site(self.frame.here) }
    }

    /// A call that the source does not spell.
    pub(super) fn call(&mut self, callee: Temp, receiver: Option<Temp>, arguments: &[Temp]) -> Temp {
        self.call_as(callee, receiver, None, arguments)
    }

    pub(super) fn call_method(&mut self, receiver: Temp, method: Name, arguments: &[Temp]) -> Temp {
        let callee = self.get_named(receiver, method);
        self.call_as(callee, Some(receiver), Some(method), arguments)
    }

    fn call_as(&mut self, callee: Temp, receiver: Option<Temp>, method: Option<Name>, arguments: &[Temp]) -> Temp {
        let arguments = arguments.iter().map(|value| self.plain_item(*value)).collect();
        let (kind, usage) = (CallKind::Plain, Usage::Kept);
        let call = Box::new(Call { kind, callee, receiver, method, setup: Vec::new(), arguments, usage });
        self.value(|to| Op::Call { to, call })
    }
}
