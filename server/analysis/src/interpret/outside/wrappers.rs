//! Handlers that reach a framework inside a package's wrapper, as in `app.get("/", withSession(show))`.

use dyeline_policy::{Node, Step};
use dyeline_syntax::ir::Usage;

use super::callbacks::is_function;
use crate::domain::{Flags, Internal, Lattice, Object, Objects, Update, Value};
use crate::interpret::{Invocation, Machine};
use crate::limits;

impl Machine<'_> {
    /// Lets the `result` of a package's function remember the functions that it was made of.
    pub(super) fn as_wrapper(&mut self, result: Object, invocation: &Invocation) -> Object {
        let given = invocation.arguments.iter().flat_map(|argument| argument.objects.iter().copied());
        let wrapped: Objects = given.filter(|each| is_function(each) || each.is(Flags::WRAPPER)).collect();
        if wrapped.is_empty() || invocation.usage != Usage::Kept || invocation.new_target.is_some() {
            return result;
        }
        self.write(result, Internal::Wrapped, Value::objects(wrapped), Update::Weak);
        result.with(Flags::WRAPPER)
    }

    /// The functions inside a wrapper that is handed over as the handler at `node`. They are taken for such handlers,
    /// and whatever else they are given may come from the request.
    pub(super) fn unwrap_handler(&mut self, wrapper: Object, node: Node) -> Value {
        let request = Value::object(Object::ANYTHING.at(self.world.policy.step(node, Step::Argument(0))));
        let marks = self.marks_of_request(&request, self.at.site).approximate();
        let (mut wrappers, mut functions) = (Objects::One(wrapper), Value::NOTHING);
        for _ in 0..limits::WRAPPERS {
            if wrappers.is_empty() {
                break;
            }
            let mut inside = Value::NOTHING;
            for wrapper in wrappers.iter().copied() {
                inside.join(&self.slot(wrapper, Internal::Wrapped));
                self.write(wrapper, Internal::Held, Value::of_marks(marks), Update::Weak);
            }
            wrappers = inside.objects.filter(Object::is_opaque);
            functions.objects.join(&inside.objects.filter(|each| !each.is_opaque()));
        }
        if !wrappers.is_empty() {
            self.give_up();
        }
        functions
    }
}
