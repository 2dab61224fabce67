//! Generators that a run cannot afford to step through.
//!
//! A summary runs such a generator from its start to its end, as if it were a function, and returns all that it yields.
//! Each yield there is a point at which its consumer may read and write anything.

use dyeline_syntax::ir::Usage;

use super::generators::Resumption;
use crate::Flow;
use crate::domain::{Internal, Lattice, Object, Place, Value};
use crate::interpret::calls::exits::Exit;
use crate::interpret::{Invocation, Machine};
use crate::program::Code;

/// Where the summaries of a generator function find what their generators are resumed with.
fn place_of_sent(code: &Code) -> Place {
    Place::named((code.function.id, "sent"))
}

impl<'a> Machine<'a> {
    /// Gives any item of a generator that `callee` has made, or jumps to `done`.
    pub(super) fn resume_stream(
        &mut self,
        generator: Object,
        (callee, code): (Object, &Code),
        (mode, sent): (Resumption, &Value),
        done: usize,
    ) -> Value {
        self.note(place_of_sent(code), Internal::Held, sent.clone());
        let (this, arguments) = (self.slot(generator, Internal::This), self.slot(generator, Internal::Arguments));
        let invocation = Invocation::with(this, self.read_list(&arguments));
        let context = self.call_context(callee, &invocation);
        let item = self.summarise(callee, invocation, context);
        let deciding = item.marks.only(Flow::Control);
        if mode == Resumption::Throw {
            self.may_throw(sent.clone(), &deciding);
        }
        let last = if mode == Resumption::Return { item.clone().joined(sent) } else { item.clone() };
        self.may_jump(done, last.joined(&Value::UNDEFINED), &deciding);
        item
    }

    /// The task of such a summary.
    pub(in crate::interpret) fn run_stream(&mut self, callees: &Value, code: &'a Code, invocation: &Invocation) {
        let invocation = Invocation { usage: Usage::Kept, ..invocation.clone() };
        self.streamed = Value::NOTHING;
        let result = self.either(callees.objects.len(), |machine, index| {
            machine.enter(callees.objects[index], code, invocation.clone(), 0)
        });
        // One that never ends has yielded all the same.
        let is_live = std::mem::replace(&mut self.is_live, true);
        let items = std::mem::take(&mut self.streamed);
        self.publish_exit(if is_live { items.joined(&result) } else { items }, Exit::RETURNED);
        self.is_live = is_live;
    }

    /// A yield there.
    pub(super) fn yield_to_stream(&mut self, item: Value) -> Value {
        let item = self.in_context(item);
        self.streamed.join(&item);
        self.let_others_write();
        let sent = self.fetch_note(place_of_sent(self.code()), Internal::Held).present();
        let deciding = sent.marks.only(Flow::Control);
        if self.is_catching() {
            self.may_throw(sent.clone(), &deciding);
        }
        if self.frame.finalizers > 0 {
            self.may_jump(self.frame.return_target(), sent.clone(), &deciding);
        }
        sent
    }
}
