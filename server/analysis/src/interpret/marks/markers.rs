//! `trace` and `untrace`.

use dyeline_policy::Kinds;
use dyeline_syntax::ir::Instruction;
use dyeline_syntax::{Name, name};

use crate::domain::{Effect, Marks, Origin, Types, Value};
use crate::interpret::{Invocation, Machine};
use crate::{Flow, NoticeCode, Passage};

impl<'a> Machine<'a> {
    /// Computes the arguments of a `trace` call with its mark in the context.
    pub(in crate::interpret) fn run_traced(&mut self, setup: &'a [Instruction]) {
        self.depending_on(&Marks::of(Origin::Trace(self.at.site), Flow::Control), |machine| {
            machine.run(setup);
            Value::NOTHING
        });
    }

    /// `Ok(None)` where the argument is left out.
    fn constant_word(&mut self, argument: &Value) -> Result<Option<Name>, ()> {
        if argument.is_only(Types::UNDEFINED) {
            return Ok(None);
        }
        argument.as_text().map(Some).ok_or_else(|| self.notice(NoticeCode::LabelNotConstant))
    }

    pub(crate) fn trace(&mut self, invocation: &Invocation) -> Value {
        let label = self.constant_word(&invocation.argument(1)).ok().flatten();
        self.seen.note_trace(self.at.site, label);
        let value =
            invocation.argument(0).without_constants().marked(&Marks::of(Origin::Trace(self.at.site), Flow::Data));
        self.identify(value)
    }

    pub(crate) fn untrace(&mut self, invocation: &Invocation) -> Value {
        let value = invocation.argument(0);
        let words = [1, 2].map(|index| {
            self.constant_word(&invocation.argument(index)).map(|word| word.filter(|word| *word != name!("*")))
        });
        let [Ok(label), Ok(kind)] = words else { return value };
        let kinds = kind.map_or(Kinds::ALL, |kind| self.world.policy.kind(kind.as_str()));
        let given = self.reach(&value);
        self.note_untrace(label, &given);
        let effect = label.map_or_else(|| Effect::sanitize(kinds), |label| Effect::sanitize_label(label, kinds));
        self.passing(value.with_effect(effect), self.at.site, Passage::Sanitized)
    }
}
